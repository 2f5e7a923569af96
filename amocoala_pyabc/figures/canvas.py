"""Where a plot is drawn: the user's axis, a new pyplot figure, or a figure kept off the screen."""

import io
import re
import warnings
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from html import escape
from typing import Any

import matplotlib.style
import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PathCollection
from matplotlib.figure import Figure
from matplotlib.path import Path

from ..core.errors import AmoCoalaWarning, InputError
from .plain_labels import Lettering, PlainLabels
from .style import AS_TEXT

POINTS_PER_INCH = 72
#: A journal's full text width and height, in points: 180 by 235 mm.
PAGE_WIDTH, PAGE_HEIGHT = 510.0, 666.0
#: The tallest page that PDF readers show.
TALLEST = 14_400.0
_NARROWEST, _LOWEST = 120.0, 72.0

_FOR_FILES: dict[Any, Any] = {"svg.fonttype": "none", "pdf.fonttype": 42}
_HELVETICA: dict[Any, Any] = {"pdf.use14corefonts": True, "font.weight": "medium"}
_MISSING_GLYPH = "Glyph .* missing|Matplotlib currently does not"
_NO_METADATA = {
    "svg": dict.fromkeys(["Creator", "Date", "Format", "Type"]),
    "pdf": {"CreationDate": None},
}


class _Offscreen(Figure):
    """A figure unknown to pyplot, which takes the size that its plot asks for."""

    def __init__(self, tallest: float = TALLEST) -> None:
        super().__init__()
        self.tallest = tallest
        self.hints: list[str] = []  # as SVG elements


class Canvas:
    """An axis used as a blank sheet, measured in points from its top left corner.

    Labels and legends go inside it, so no figure size can clip them.
    """

    def __init__(self, ax: Axes | None, height: float, width: float = PAGE_WIDTH) -> None:
        self.ax = ax = _axis(ax, height, width)
        dots_per_point = ax.figure.dpi / POINTS_PER_INCH
        self.width, self.height = ax.bbox.width / dots_per_point, ax.bbox.height / dots_per_point
        if self.width < _NARROWEST or self.height < _LOWEST:
            raise self._too_small()
        ax.set(xlim=(0, self.width), ylim=(self.height, 0), xticks=[], yticks=[])
        ax.set_axis_off()
        self._labels = PlainLabels()
        if isinstance(ax.figure, _Offscreen):
            ax.add_artist(self._labels)

    def panel(self, left: float, top: float, width: float, height: float) -> Axes:
        self.require_room(min(width, height))
        bottom = self.height - top - height
        return self.ax.inset_axes(
            (left / self.width, bottom / self.height, width / self.width, height / self.height)
        )

    def require_room(self, points_left: float) -> None:
        if points_left <= 0:
            raise self._too_small()

    def lines(self, lines: Sequence[Sequence[Any]], **look: Any) -> None:
        """Lines that look alike."""
        if lines:
            path = PathCollection([one_path(lines)], facecolors="none", zorder=2, **look)
            self.ax.add_collection(path, autolim=False)

    def label(self, x: float, y: float, text: str, lettering: Lettering) -> None:
        """One of many labels. On the user's own figure it is a `Text`, which they can edit."""
        if isinstance(self.ax.figure, _Offscreen):
            self._labels.add(x, y, text, lettering)
        else:
            self.ax.text(x, y, text, **lettering._asdict(), **AS_TEXT)

    def hint(self, x: float, y: float, radius: float, text: str) -> None:
        """What a browser shows when the pointer is near that place of an SVG."""
        if isinstance(figure := self.ax.figure, _Offscreen):
            place = f'cx="{x:.1f}" cy="{y:.1f}" r="{radius:.1f}"'
            figure.hints.append(
                f'<circle {place} opacity="0"><title>{escape(text)}</title></circle>'
            )

    def _too_small(self) -> InputError:
        width, height = self.width / POINTS_PER_INCH, self.height / POINTS_PER_INCH
        return InputError(
            f"An axis of {width:.1f} by {height:.1f} inches has no room for this plot and its "
            "labels. Give one of 5 by 3.5 inches or more, or leave out ax."
        )


def _axis(ax: Axes | None, height: float, width: float) -> Axes:
    """The user's axis as it is, or one that fills a figure of ours, `height` points tall."""
    if ax is None:
        from matplotlib import pyplot

        ax = pyplot.figure(layout="none").add_axes((0, 0, 1, 1))
    elif not isinstance(ax, Axes):
        raise InputError(f"ax must be one matplotlib axis, not {type(ax).__name__}.")
    elif not isinstance(ax.figure, _Offscreen) or ax not in ax.figure.axes:
        return ax
    figure: Any = ax.figure
    tallest = getattr(figure, "tallest", TALLEST)
    height, width = min(height, tallest), PAGE_WIDTH if tallest <= PAGE_HEIGHT else width
    figure.set_size_inches(width / POINTS_PER_INCH, height / POINTS_PER_INCH)
    return ax


def height_of(ax: Axes | None) -> float:
    """Of the user's own axis, in points. Any other takes the size of its plot, and gives 0."""
    if not isinstance(ax, Axes) or isinstance(ax.figure, _Offscreen):
        return 0
    return float(ax.bbox.height * POINTS_PER_INCH / ax.figure.dpi)


def one_path(parts: Sequence[Any]) -> Path:
    """Lines, or outlines that all turn the same way, as one path: quicker to draw, and smaller."""
    codes = np.full(sum(map(len, parts)), Path.LINETO)
    codes[np.cumsum([0, *map(len, parts[:-1])])] = Path.MOVETO
    return Path([point for part in parts for point in part], codes)


def fits_helvetica(labels: Iterable[str]) -> bool:
    """Whether the font that every PDF reader has can set these labels."""
    text = "".join(labels)
    return text.encode("cp1252", "ignore").decode("cp1252") == text


@contextmanager
def _missing_glyphs_explained(kind: str) -> Iterator[None]:
    """One warning in place of matplotlib's for each letter. A browser has fonts of its own."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.filterwarnings("always", _MISSING_GLYPH)
        yield
    others = [one for one in caught if not re.match(_MISSING_GLYPH, str(one.message))]
    for one in others:
        warnings.warn_explicit(one.message, one.category, one.filename, one.lineno)
    if kind == "pdf" and len(others) < len(caught):
        warnings.warn(
            "Some labels have letters that the font of the PDF files lacks, and show there as "
            "boxes. The report and the tables have them right. For a figure, use amo.plots with a "
            "font that has them in matplotlib's font.family.",
            AmoCoalaWarning,
            stacklevel=1,
        )


def rendered(
    draw: Callable[[Axes], object],
    kind: str,
    tallest: float = TALLEST,
    name: str = "",
    *,
    in_helvetica: bool = False,
) -> bytes:
    """A plot as an "svg" or "pdf" file, the same whatever the user's matplotlib settings.

    The ids inside an SVG depend on `name`, so that several can share a page. A PDF
    `in_helvetica` embeds no font, which takes most of the time of a small one.
    """
    settings = _FOR_FILES | {"svg.hashsalt": name}
    with matplotlib.style.context(["default", settings]), _missing_glyphs_explained(kind):
        figure = _Offscreen(tallest)
        ax = figure.add_axes((0, 0, 1, 1))
        if in_helvetica:  # only now, as a new axis would seek this weight in its own font, and warn
            matplotlib.rcParams.update(_HELVETICA)
        draw(ax)
        file = io.BytesIO()
        figure.savefig(file, format=kind, metadata=_NO_METADATA[kind])
    hints = "\n".join([*figure.hints, "</svg>"]).encode(errors="replace")
    return file.getvalue().replace(b"</svg>", hints) if kind == "svg" else file.getvalue()


def pdf_of_pages(pages: Iterable[Callable[[Axes], object]]) -> bytes:
    """Like `rendered`, with a page for each plot."""
    from matplotlib.backends.backend_pdf import PdfPages

    file = io.BytesIO()
    with (
        matplotlib.style.context(["default", _FOR_FILES]),
        _missing_glyphs_explained("pdf"),
        PdfPages(file, metadata=_NO_METADATA["pdf"]) as pdf,
    ):
        for draw in pages:
            draw((figure := _Offscreen()).add_axes((0, 0, 1, 1)))
            pdf.savefig(figure)
    return file.getvalue()
