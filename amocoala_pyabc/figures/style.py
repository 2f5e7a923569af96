"""The colours and lettering that all plots share."""

from collections.abc import Iterable, Sequence
from functools import lru_cache
from typing import Any, NamedTuple

from matplotlib.axes import Axes
from matplotlib.font_manager import FontProperties, findfont
from matplotlib.lines import Line2D
from matplotlib.textpath import text_to_path

from ..core.events import EVENT_NAMES, EVENTS, KIND_NAMES

#: From Okabe and Ito's palette, which stays distinct under colour blindness.
COLOURS = {
    "pc": "#0072B2",
    "pd": "#E69F00",
    "ps": "#D55E00",
    "pl": "#009E73",
    "vertical_spreads": "#CC79A7",
    "horizontal_spreads": "#56B4E9",
}
TITLES = {event: name.capitalize() for event, name in zip(EVENTS, EVENT_NAMES, strict=True)}
INK, GREY, PALE = "#1A1A1A", "#767676", "#D9D9D9"
_SHIFT = "#7A3E0A"

FONT_SIZE = 8.0
#: Tip labels that would have to be smaller are left out.
SMALLEST_FONT = 4.0
#: The smallest labels that journals take, and the distance of rows that have room for them.
PRINT_FONT, PRINT_ROW = 5.0, 5.1
#: Keywords that keep matplotlib from reading a label as a formula.
AS_TEXT: dict[str, Any] = {"parse_math": False, "usetex": False}

_LONGEST_LABEL = 200
_SMALL_FONT = 5.5
_LEGEND: dict[str, Any] = {
    "fontsize": FONT_SIZE - 1,
    "frameon": False,
    "borderaxespad": 0,
    "handlelength": 1.5,
    "handletextpad": 0.7,
    "columnspacing": 1.3,
}


class Look(NamedTuple):
    title: str
    colour: str
    marker: str


#: By kind of event.
LOOKS = {
    kind: Look(name.capitalize(), colour, marker)
    for (kind, name), colour, marker in zip(
        KIND_NAMES.items(), [*COLOURS.values(), _SHIFT], "osDX>Ph", strict=True
    )
}


class Label(NamedTuple):
    text: str
    width: float


def fitted_labels(labels: Iterable[str], size: float, room: float) -> list[Label]:
    """The labels, shortened in the middle to fit `room` points. None at all if `size` is 0."""
    if not size:
        return []
    font, fitted, labels = _font_file(), {}, list(labels)
    for label in set(labels):
        whole = _printable(label)
        length = min(len(whole), _LONGEST_LABEL)
        while (width := size * _width(_shortened(whole, length), font)) > room and length > 1:
            length = max(1, min(length - 1, int(length * room / width) + 1))
        # Hinted and substituted fonts run a little wider than the outlines measured here.
        fitted[label] = Label(_shortened(whole, length), width * 1.06)
    return [fitted[label] for label in labels]


def roomy_labels(labels: Sequence[str], size: float, room: float) -> tuple[list[Label], float]:
    """The same, and their size, which shrinks somewhat before any label is shortened."""
    if size:
        longest = max(labels, key=len)[:_LONGEST_LABEL]
        [width] = text_widths([_printable(longest)], size)
        fitting = 0.95 * size * room / max(width, 1)
        size = min(size, max(fitting, _SMALL_FONT))
    return fitted_labels(labels, size, room), size


def _printable(label: str) -> str:
    return "".join(char if char.isprintable() else " " for char in label)


def _shortened(label: str, length: int) -> str:
    if len(label) <= length:
        return label
    return f"{label[: length // 2]}\u2026{label[len(label) - (length - 1) // 2 :]}"


def text_widths(texts: Iterable[str], size: float) -> list[float]:
    """In points."""
    font = _font_file()
    return [size * _width(text, font) for text in texts]


def _font_file() -> str:
    return findfont(FontProperties(weight="normal"))


@lru_cache(2**15)  # each figure of a run has the same labels
def _width(text: str, _font_file: str) -> float:
    """At a size of one point."""
    font = FontProperties(size=1, weight="normal")
    return text_to_path.get_text_width_height_descent(text, font, ismath=False)[0]


def tip_font_size(row_height: float) -> float:
    """The size of labels in rows this many points apart; 0 if they would be unreadable."""
    size = min(FONT_SIZE, row_height / 1.25)
    return size if size >= SMALLEST_FONT else 0.0


def printable_font_size(row_height: float) -> float:
    """The same, but set closer where that keeps them large enough for print."""
    return max(tip_font_size(row_height), PRINT_FONT * (row_height >= PRINT_FONT))


def plain_frame(ax: Axes, *sides: str) -> None:
    """Keep only the named sides of the frame, with small ticks."""
    for side, spine in ax.spines.items():
        spine.set(visible=side in sides, linewidth=0.6)
    ax.tick_params(labelsize=FONT_SIZE - 1, length=2.5, width=0.6, pad=2)


def key(label: str, colour: Any, marker: Any = None, **look: Any) -> Line2D:
    """A legend entry: a marker if one is given, else a line."""
    look = {"linestyle": "-" if marker is None else "", "markersize": 5} | look
    return Line2D([], [], label=label, color=colour, marker=marker, **look)


def legend(ax: Axes, keys: list[Line2D], **placement: Any) -> None:
    ax.legend(handles=keys, **(_LEGEND | placement))
