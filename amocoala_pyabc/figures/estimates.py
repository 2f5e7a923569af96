"""The answers of the methods, side by side."""

from typing import Any

from matplotlib.axes import Axes

from ..core.events import EVENTS
from ..results.arguments import METHOD_TITLES, require_answers, require_result
from ..results.result import Result
from . import style
from .canvas import Canvas

_LEVEL = 0.9
_LEFT, _TOP, _RIGHT, _BOTTOM = 66.0, 36.0, 88.0, 32.0
_ABREAST, _PANEL_HEIGHT, _GAP, _BINS = 3, 120.0, 24.0, 25
_MEANINGS = {
    "reconciliation": "90% interval",
    "calibrated": "90% interval",
    "published": "middle 90% of its vectors (no posterior)",
}
_LINES: dict[str, dict[str, Any]] = {
    "reconciliation": {"linewidth": 1.8, "solid_capstyle": "butt"},
    "calibrated": {"linewidth": 2.6, "solid_capstyle": "butt"},
    "published": {"linewidth": 1.0, "solid_capstyle": "butt"},
}
_MARKS: dict[str, dict[str, Any]] = {
    "reconciliation": {"marker": "s", "markersize": 6, "markeredgecolor": "white"},
    "calibrated": {"marker": "o", "markersize": 7.5, "markeredgecolor": "white"},
    "published": {"marker": "D", "markersize": 4.5, "markerfacecolor": "white"},
}


def estimates(result: Result, ax: Axes | None = None) -> Axes:
    """Draw each posterior's mean and 90% interval for the four events; return the axis around them.

    The published scheme gives no posterior, so it is drawn only if it is alone. For a simulator of
    your own, each parameter gets a histogram.
    """
    if require_result(result).calibrated and result.settings.get("simulator"):
        return _histograms(result.calibrated, ax)
    answers = require_answers(result)
    answers = {name: one for name, one in answers.items() if name != "published"} or answers
    canvas = Canvas(ax, 136 + 40 * len(answers))
    ax = canvas.panel(_LEFT, _TOP, canvas.width - _LEFT - _RIGHT, canvas.height - _TOP - _BOTTOM)
    keys = []
    for rank, (method, answer) in enumerate(answers.items()):
        interval = answer.interval(_LEVEL)
        for row, event in enumerate(EVENTS):
            y, colour = (
                row + min(0.36, 0.85 / len(answers)) * (rank - (len(answers) - 1) / 2),
                style.COLOURS[event],
            )
            mean, (low, high) = answer.mean[event], interval.loc[event, ["low", "high"]]
            ax.plot([low, high], [y, y], color=colour, gid=f"{method}-{event}", **_LINES[method])
            ax.plot(mean, y, color=colour, clip_on=False, zorder=3, **_MARKS[method])
            ax.text(
                1.025,
                y,
                f"{mean:.2f} ({low:.2f}\u2013{high:.2f})",
                transform=ax.get_yaxis_transform(),
                size=style.FONT_SIZE - 0.5,
                va="center",
            )
        label = f"{METHOD_TITLES[method]}: mean, {_MEANINGS[method]}"
        keys.append(style.key(label, style.INK, linestyle="-", **_LINES[method], **_MARKS[method]))
    for row in range(1, len(EVENTS)):
        ax.axhline(row - 0.5, color=style.PALE, linewidth=0.5)
    style.plain_frame(ax, "bottom")
    ax.set(xlim=(0, 1), ylim=(len(EVENTS) - 0.5, -0.5))
    ax.set_yticks(range(len(EVENTS)), [style.TITLES[event] for event in EVENTS])
    ax.tick_params("y", length=0, pad=6, labelsize=style.FONT_SIZE)
    ax.set_xlabel("Probability", size=style.FONT_SIZE)
    style.legend(canvas.ax, keys, loc="upper center", handlelength=3)
    return canvas.ax


def _histograms(answer: Any, ax: Axes | None) -> Axes:
    draws, intervals = answer.accepted, answer.interval(_LEVEL)
    abreast, rows = min(len(intervals), _ABREAST), -(-len(intervals) // _ABREAST)
    canvas = Canvas(ax, rows * _PANEL_HEIGHT)
    width, height = (canvas.width - _GAP) / abreast, canvas.height / rows
    for number, (name, (low, high)) in enumerate(intervals.iterrows()):
        row, column = divmod(number, abreast)
        left, top = _GAP + column * width, row * height + _TOP
        panel = canvas.panel(left, top, width - _GAP, height - _TOP - _GAP)
        counts, *_ = panel.hist(draws[name], _BINS, weights=draws["weight"], color=style.GREY)
        mean, y = answer.mean[name], -0.1 * max(counts)
        panel.plot([low, high], [y, y], color=style.INK, **_LINES["calibrated"])
        panel.plot(mean, y, color=style.INK, **_MARKS["calibrated"])
        style.plain_frame(panel, "bottom")
        panel.set(yticks=[], ylim=(2 * y, None))
        panel.locator_params(axis="x", nbins=4)
        panel.xaxis.get_offset_text().set_fontsize(style.FONT_SIZE)
        title = f"{name}\n{mean:.3g} ({low:.3g} to {high:.3g})"
        panel.set_title(title, size=style.FONT_SIZE, parse_math=False)
    return canvas.ax
