"""How many events of each kind the histories have."""

from typing import Any

from matplotlib.axes import Axes

from ..methods.reconciliation.estimate import findings_of
from ..results.arguments import require_reconciliation
from ..results.result import Result
from . import style
from .canvas import Canvas

_HEIGHT = 130.0
_LEFT, _TOP, _RIGHT, _BOTTOM = 80.0, 6.0, 8.0, 30.0
_KEY, _DOUBLE_ROW = 16.0, 23.0
_POINTS_A_LETTER = 4.6
_DOT: dict[str, Any] = {"ms": 6.5, "mec": "white"}
_UNDATED_DOT: dict[str, Any] = {"ms": 4, "mfc": "white"}


def counts_height(result: Result) -> float:
    found = require_reconciliation(result)
    if found.dates is None:
        return _HEIGHT
    return _KEY + _TOP + _DOUBLE_ROW * len(findings_of(found).possible_counts) + _BOTTOM


def counts(result: Result, ax: Axes | None = None) -> Axes:
    """Draw the mean number of each kind of event, with its 90% interval, and return the axis.

    After a run with dates, the count without them is drawn in grey under each.
    """
    found = require_reconciliation(result)
    table, undated = findings_of(found).possible_counts, found.undated_counts
    kinds, bars = table.index, list[tuple[Any, ...]]()
    for row, kind in enumerate(kinds):
        is_double = undated is not None and kind in undated.index
        bars.append((row - 0.2 * is_double, kind, False, *table.loc[kind].iloc[:3]))
        if undated is not None and is_double:
            bars.append((row + 0.2, kind, True, *undated.loc[kind]))
    texts = [f"{mean:,.1f} ({low:,.0f}\u2013{high:,.0f})" for *_, mean, low, high in bars]
    canvas, top = Canvas(ax, counts_height(result)), _TOP + _KEY * (undated is not None)
    right = _RIGHT + _POINTS_A_LETTER * max(map(len, texts))
    ax = canvas.panel(_LEFT, top, canvas.width - _LEFT - right, canvas.height - top - _BOTTOM)
    for (y, kind, is_undated, mean, low, high), text in zip(bars, texts, strict=True):
        colour, width, dot, gid = style.LOOKS[kind].colour, 2.6, _DOT, kind
        place: dict[str, Any] = {"transform": ax.get_yaxis_transform(), "va": "center"}
        if is_undated:
            colour, width, dot, gid = style.GREY, 1.0, _UNDATED_DOT, f"undated-{kind}"
            place["color"] = colour
        ax.plot([low, high], [y, y], color=colour, lw=width, solid_capstyle="butt", gid=gid)
        ax.plot(mean, y, "o", color=colour, clip_on=False, zorder=3, **dot)
        ax.text(1.03, y, text, size=style.FONT_SIZE - 0.5, **place)
    style.plain_frame(ax, "bottom")
    ax.set(xlim=(0, 1.03 * max(max(bar[3:]) for bar in bars)), ylim=(len(kinds) - 0.4, -0.6))
    ax.set_yticks(range(len(kinds)), [style.LOOKS[kind].title for kind in kinds])
    ax.locator_params(axis="x", integer=True, nbins=4)
    ax.tick_params("y", length=0, pad=6, labelsize=style.FONT_SIZE)
    ax.set_xlabel("Events: mean and 90% interval", size=style.FONT_SIZE, labelpad=2)
    if undated is not None:
        keys = [
            style.key("With dates", style.INK, "o", linestyle="-", lw=2.6, markersize=6.5, mec="w"),
            style.key("Without dates", style.GREY, "o", linestyle="-", lw=1, markersize=4, mfc="w"),
        ]
        style.legend(canvas.ax, keys, loc="upper center", ncols=2, handlelength=2.5, borderpad=0.7)
    return canvas.ax
