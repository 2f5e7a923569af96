"""The answers of the methods, side by side."""

from typing import Any

from matplotlib.axes import Axes

from ..core.events import EVENTS
from ..results.arguments import METHOD_TITLES, require_answers
from ..results.result import Result
from . import style
from .canvas import Canvas

_LEVEL = 0.9
_LEFT, _TOP, _RIGHT, _BOTTOM = 66.0, 36.0, 88.0, 32.0
_MEANINGS = {
    "reconciliation": "90% interval",
    "calibrated": "90% interval",
    "published": "middle 90% of its vectors",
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
    """Draw each method's mean and 90% interval for the four events; return the axis around them."""
    answers = require_answers(result)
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
