"""The data's most unusual statistics, against tanglegrams simulated from the posterior."""

import textwrap

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from ..core.errors import InputError
from ..methods.calibrated import misfit
from ..methods.predictive_check import EXPECTED
from ..results.arguments import require_result
from ..results.result import Result
from . import style
from .canvas import Canvas

_COLUMNS, _ROWS = 3, 2
_LEGEND, _TITLE, _AXIS, _GAP = 20.0, 32.0, 20.0, 12.0
_MOST_BARS = 40
_LETTER_WIDTH = 0.56  # of the font's size
_EXPECTED_GREY = "#A6A6A6"


def fit(result: Result, ax: Axes | None = None) -> Axes:
    """Draw the six statistics that the model reproduces worst; return the axis around them."""
    estimate = require_result(result).calibrated
    if estimate is None or estimate.fit is None or estimate.replicates is None:
        raise InputError(
            "This plot shows the calibrated method's check of fit, whose simulations this run does "
            'not hold. Finish the run, or make a new one with method="calibrated".'
        )
    canvas = Canvas(ax, 250)
    width, height = canvas.width / _COLUMNS, (canvas.height - _LEGEND) / _ROWS
    letters = max(8, int((width - _GAP) / (_LETTER_WIDTH * (style.FONT_SIZE - 0.5))))
    rows = misfit.rows_to_show(estimate.fit)[: _COLUMNS * _ROWS]
    for place, (name, row) in enumerate(rows.iterrows()):
        down, across = divmod(place, _COLUMNS)
        left, top = across * width + _GAP, _LEGEND + down * height + _TITLE
        panel = canvas.panel(left, top, width - 2 * _GAP, height - _TITLE - _AXIS)
        _histogram(panel, estimate.replicates[name].to_numpy(), row)
        meaning = row["meaning"][0].upper() + row["meaning"][1:]
        title = textwrap.fill(meaning, letters, max_lines=3, placeholder="\u2026")
        panel.set_title(title, size=style.FONT_SIZE - 0.5, loc="left", pad=5, **style.AS_TEXT)
    keys = [
        style.key(f"Simulations: middle {EXPECTED:.0%}", _EXPECTED_GREY, "s"),
        style.key("Your data", style.INK, "o", markerfacecolor="white"),
        style.key("Your data, off", style.INK, "o"),
    ]
    style.legend(canvas.ax, keys, loc="upper center", ncols=len(keys))
    return canvas.ax


def _histogram(ax: Axes, simulated: np.ndarray, row: pd.Series) -> None:
    values = np.append(simulated, row["observed"])
    low, span = values.min(), np.ptp(values)
    is_count = bool((values == values.round()).all())
    if is_count:
        step = np.ceil((span + 1) / _MOST_BARS)
        edges = low - 0.5 + step * np.arange(span // step + 2)
    else:
        edges = np.histogram_bin_edges(values, _MOST_BARS)
    expected = simulated[(row["low"] <= simulated) & (simulated <= row["high"])]
    heights = np.histogram(simulated, edges)[0]
    ax.stairs(heights, edges, fill=True, color=style.PALE, linewidth=0)
    ax.stairs(np.histogram(expected, edges)[0], edges, fill=True, color=_EXPECTED_GREY, linewidth=0)
    ax.plot(
        [row["observed"]] * 2,
        [0, 1.08 * heights.max()],
        color=style.INK,
        linewidth=1.1,
        marker="o",
        markevery=[1],
        markersize=5,
        markerfacecolor=style.INK if row["off"] else "white",
        clip_on=False,
        gid=f"observed-{row.name}",
    )
    style.plain_frame(ax, "bottom")
    ax.xaxis.set_major_locator(MaxNLocator(6, steps=[1, 2, 5, 10], integer=is_count, min_n_ticks=1))
    ax.set(ylim=(0, 1.15 * heights.max()), yticks=[])
