"""The effects of the predictors on host switches."""

import numpy as np
from matplotlib.axes import Axes

from ..core.errors import InputError
from ..core.phrases import rounded
from ..data.predictors import HOST_DISTANCE
from ..methods.reconciliation.estimate import findings_of
from ..results.arguments import require_reconciliation
from ..results.result import Result
from . import style
from .canvas import Canvas
from .plain_labels import Lettering

_ROW, _TOP, _BOTTOM, _GAP = 24.0, 6.0, 32.0, 8.0
_NAMES, _NUMBERS = 112.0, 92.0
_MOST_TICKS = 7


def effects(result: Result, ax: Axes | None = None) -> Axes:
    """Draw each predictor's odds ratio with its 90% interval, and return the axis.

    A dot is full where the interval leaves out 1. `host_distance` is grey, as it only holds
    relatedness fixed.
    """
    steering = findings_of(require_reconciliation(result)).steering
    if steering is None:
        raise InputError("This plot needs a reconciliation with predictors, and this run has none.")
    table = steering.effects
    canvas = Canvas(ax, _TOP + _ROW * max(len(table), 2) + _BOTTOM)
    height, right = canvas.height - _TOP - _BOTTOM, canvas.width - _NUMBERS
    panel = canvas.panel(_NAMES, _TOP, right - _NAMES, height)
    labels = style.fitted_labels(table.index, style.FONT_SIZE, _NAMES - 2 * _GAP)
    for rank, (name, row) in enumerate(table.iterrows()):
        colour = style.GREY if name == HOST_DISTANCE else style.LOOKS["switch"].colour
        fill = "white" if row["low"] <= 0 <= row["high"] else colour
        panel.plot([row["low"], row["high"]], [rank] * 2, color=colour, lw=2, gid=f"effect-{rank}")
        panel.plot(row["mean"], rank, "o", color=colour, mfc=fill, ms=6)
        y, unit = _TOP + height * (rank + 0.5) / len(table), steering.units[str(name)]
        canvas.label(_GAP, y - 4, labels[rank].text, Lettering(style.FONT_SIZE))
        canvas.label(_GAP, y + 5, unit, Lettering(style.FONT_SIZE - 1.5, style.GREY))
        odds, *ends = (rounded(row[f"odds_{part}"], 2) for part in ("ratio", "low", "high"))
        numbers = "{} ({}\u2013{})".format(odds, *ends)
        canvas.label(right + _GAP, y, numbers, Lettering(style.FONT_SIZE))
    panel.axvline(0, color=style.INK, lw=0.6, ls="--", zorder=0)
    low, high = min(table["low"].min(), -0.7), max(table["high"].max(), 0.7)
    base = 2 if high - low < _MOST_TICKS * np.log(2) else 10
    stride = np.log(base) * np.ceil((high - low) / np.log(base) / _MOST_TICKS)
    ticks = stride * np.arange(np.ceil(low / stride), np.floor(high / stride) + 1)
    panel.set_xticks(ticks, [rounded(np.exp(tick)) for tick in ticks])
    margin = 0.04 * (high - low)
    panel.set(xlim=(low - margin, high + margin), ylim=(len(table) - 0.5, -0.5), yticks=[])
    style.plain_frame(panel, "bottom")
    panel.set_xlabel("Odds ratio of a switch, with its 90% interval", size=style.FONT_SIZE)
    return canvas.ax
