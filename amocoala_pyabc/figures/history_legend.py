"""How a history shows its events and their support, and the key to that."""

from collections import Counter
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import to_rgb
from matplotlib.lines import Line2D

from ..core.events import KINDS, possible_kinds
from ..data.history import History
from . import style

BAND, RESOLVED_BAND, COLLAPSED = "#E3E3E3", "#F7EFD2", "#BDBDBD"
SURE, LIKELY, WEAK = 0.9, 0.5, 0.2
#: The strength of a colour, by the least support of a placement that gets it.
STRENGTHS = {LIKELY: 1.0, WEAK: 0.55, 0.0: 0.28}


def fill_of(support: float) -> str:
    return "full" if support >= SURE else "left" if support >= LIKELY else "empty"


def strength_of(support: float) -> float:
    return next(strength for least, strength in STRENGTHS.items() if support >= least)


def paled(colour: str, strength: float) -> tuple[float, ...]:
    """Mixed with white, as a transparent mark would show the lines under it."""
    return tuple(1 - strength * (1 - np.array(to_rgb(colour))))


def mark(kind: str, fill: str, size: float, colour: Any) -> dict[str, Any]:
    marker = style.LOOKS[kind].marker
    return {
        "marker": marker,
        "markersize": size * (0.82 if marker in "sD" else 1),
        "markeredgewidth": size / 7 if kind in KINDS[:3] else 0,
        "color": colour,
        "markerfacecolor": "white" if fill == "empty" else colour,
        "markerfacecoloralt": "white",
        "fillstyle": "left" if fill == "left" else "full",
    }


def _key(label: str, kind: str, fill: str = "full", colour: str = "") -> Line2D:
    look = mark(kind, fill, 5.5, colour or style.LOOKS[kind].colour)
    return Line2D([], [], label=label, linestyle="", **look)


def draw_counts(ax: Axes, history: History, title: str) -> None:
    counts = Counter(step.event for step in history.steps)
    keys = [_key(f"{style.LOOKS[kind].title} ({counts[kind]:,})", kind) for kind in KINDS]
    heading = {"title": title, "title_fontsize": style.FONT_SIZE, "alignment": "left"}
    style.legend(ax, keys, loc="lower left", ncols=3, **heading)


def draw_legend(ax: Axes, history: History) -> None:
    kinds = possible_kinds(history.data.multiple_associations > 0, history.ages is not None)
    keys = [_key(style.LOOKS[kind].title, kind) for kind in kinds]
    levels = {"full": f"\u2265 {SURE}", "left": f"\u2265 {LIKELY}", "empty": f"< {LIKELY}"}
    support = [
        _key(f"Event's support {level}", "cospeciation", fill, style.GREY)
        for fill, level in levels.items()
    ]
    places = [
        style.key(
            f"Event and place \u2265 {least}" if least else f"Event and place < {WEAK}",
            paled(style.LOOKS["switch"].colour, strength),
            "D",
            markersize=4,
            linestyle="-",
            linewidth=1.1,
        )
        for least, strength in STRENGTHS.items()
    ]
    lines = []
    if history.host_is_resolved.any():
        lines.append(style.key("Host split not in the input", RESOLVED_BAND, linewidth=6))
    if history.symbiont_is_resolved.any():
        lines.append(style.key("Symbiont split not in the input", style.INK, lw=1, linestyle=":"))
    rows, blank = max(3, -(-len(keys) // 2)), [style.key("", "none")]
    groups = (keys, support, places, lines)
    keys = [key for group in groups for key in group + blank * (-len(group) % rows)]
    spacing = {
        "columnspacing": 0.7,
        "handletextpad": 0.4,
        "fontsize": 6.5,
        "labelspacing": 0.5 if rows == 3 else 0.3,
    }
    style.legend(ax, keys, loc="lower left", ncols=len(keys) // rows, **spacing)
