"""The article's histograms: what each round of the published scheme simulated and accepted."""

from functools import partial

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.ticker import MaxNLocator

from ..core import checks
from ..core.events import EVENTS
from ..results.arguments import require_published
from ..results.result import Result
from . import style
from .canvas import Canvas

_BINS, _COLUMNS = 20, 4
_LEFT, _RIGHT, _TOP, _BETWEEN, _BELOW = 50.0, 10.0, 8.0, 18.0, 40.0
_ROUND_HEIGHT, _LOWEST_PANEL, _LOWEST_KEY = 42.0, 90.0, 19.0
# Each half of a round's strip may fill this much of it.
_REACH = 0.45
_SIMULATED = "#B8B8B8"
_AXIS_LABELS = style.TITLES | {
    "vertical_spreads": "Vertical spreads\nper tree",
    "horizontal_spreads": "Horizontal spreads\nper tree",
    "distance": "Distance",
}


def rounds(result: Result, ax: Axes | None = None, *, round: int | None = None) -> Axes:
    """Draw histograms of the events, spreads and distance, and return the axis that holds them.

    Every finished round is shown, or only `round`, counted from 1. Accepted vectors rise above
    a round's line and all simulated ones hang below it, each scaled to its tallest bar.
    """
    published = require_published(result)
    numbers = list(range(1, len(published.epsilons) + 1))
    if round is not None:
        numbers = [checks.whole_number("round", round, 1, len(numbers))]
    scored = published.scored[published.scored["round"].isin(numbers)]
    panel_height = max(_ROUND_HEIGHT * len(numbers), _LOWEST_PANEL)
    canvas = Canvas(ax, _TOP + 2 * (panel_height + _BELOW))
    width = (canvas.width - _LEFT - _RIGHT + _BETWEEN) / _COLUMNS
    height = (canvas.height - _TOP) / 2

    for place, (column, label) in enumerate(_AXIS_LABELS.items()):
        row, position = divmod(place, _COLUMNS)
        corner = _LEFT + position * width, _TOP + row * height
        panel = canvas.panel(*corner, width - _BETWEEN, height - _BELOW)
        # A failed vector has no trees, so its spreads and distance are only placeholders.
        shown = scored if column in EVENTS else scored[~scored["failed"]]
        _draw_histograms(panel, shown, column, numbers)
        panel.set_xlabel(label, size=style.FONT_SIZE - 0.5, labelpad=3)
        if position == 0:
            panel.set_yticks(range(len(numbers)), [f"Round {number}" for number in numbers])
            panel.tick_params("y", length=0, pad=6, labelsize=style.FONT_SIZE)
    _draw_key(canvas, scored, _LEFT + (_COLUMNS - 1) * width, _TOP + height, height - _BELOW)
    return canvas.ax


def _draw_histograms(panel: Axes, scored: pd.DataFrame, column: str, numbers: list[int]) -> None:
    low, high = (0, 1) if column in EVENTS else (scored[column].min(), scored[column].max())
    if column.endswith("spreads"):
        low, high = 0, high or 1
    ticks = MaxNLocator(3, steps=[1, 2, 5, 10]).tick_values(low, high + 0.1 * (high == low))
    edges = np.linspace(ticks[0], ticks[-1], _BINS + 1)
    outlines = []
    for row, number in enumerate(numbers):
        simulated = scored[scored["round"] == number]
        for vectors, side in ((simulated[simulated["kept"]], -1), (simulated, 1)):
            counts, _ = np.histogram(vectors[column].clip(edges[0], edges[-1]), edges)
            bars = side * _REACH * counts / max(counts.max(), 1)
            outlines.append(np.column_stack([edges.repeat(2), row + np.pad(bars.repeat(2), 1)]))
    colours = [style.COLOURS.get(column, style.INK), _SIMULATED]
    panel.add_collection(PolyCollection(outlines, facecolors=colours, linewidths=0, gid=column))
    panel.hlines(range(len(numbers)), edges[0], edges[-1], color=style.INK, linewidth=0.4)
    style.plain_frame(panel, "bottom")
    panel.set(xlim=edges[[0, -1]], ylim=(len(numbers) - 0.45, -0.5), yticks=[])
    panel.set_xticks(ticks, [f"{tick:zg}" for tick in np.round(ticks, 10)])


def _draw_key(canvas: Canvas, scored: pd.DataFrame, left: float, top: float, height: float) -> None:
    counts = scored.groupby("round")["kept"].agg(["sum", "size"])
    write = partial(canvas.ax.text, size=style.FONT_SIZE - 1, va="center")
    strip = height / (len(counts) + 0.05)
    if strip < _LOWEST_KEY:
        write(left, top + height / 2, "\u25b2 accepted\n\u25bc simulated")
        return
    for row, (kept, simulated) in enumerate(counts.itertuples(index=False)):
        y = top + (row + 0.5) * strip
        write(left, y - 5, f"\u25b2 {kept:,} accepted", color=style.INK)
        write(left, y + 5, f"\u25bc {simulated:,} simulated", color=style.GREY)
