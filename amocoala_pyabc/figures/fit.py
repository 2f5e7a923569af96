"""The data's statistics, against tanglegrams simulated from the posterior."""

import math
import textwrap

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from ..core import checks
from ..core.errors import InputError
from ..methods.calibrated import misfit
from ..methods.predictive_check import EXPECTED
from ..results.arguments import require_result
from ..results.result import Result
from . import style
from .canvas import Canvas

_MOST_OF_CALIBRATED = 6
_HEAD, _PANEL, _TITLE, _AXIS, _GAP = 30.0, 115.0, 32.0, 20.0, 12.0
_MOST_BARS = 40
_LETTER_WIDTH = 0.56  # of the font's size
_EXPECTED_GREY = "#A6A6A6"


def fit(result: Result, ax: Axes | None = None, *, method: str | None = None) -> Axes:
    """Draw a check of fit: the data's statistics among those of simulated data. Returns the axis.

    `method` is "calibrated", for the six statistics that AmoCoala's model reproduces worst, or
    "reconciliation". By default it is the first of those whose check the run holds.
    """
    title, rows, replicates = _check_of(require_result(result), method)
    columns = 3 if len(rows) in (5, 6) else 4
    lines = math.ceil(len(rows) / columns)
    canvas = Canvas(ax, _HEAD + lines * _PANEL)
    width, height = canvas.width / columns, (canvas.height - _HEAD) / lines
    canvas.ax.text(_GAP, 2, title, size=style.FONT_SIZE, weight="bold", va="top", **style.AS_TEXT)
    letters = max(8, int((width - 1.5 * _GAP) / (_LETTER_WIDTH * (style.FONT_SIZE - 0.5))))
    for place, (name, row) in enumerate(rows.iterrows()):
        down, across = divmod(place, columns)
        left, top = across * width + _GAP, _HEAD + down * height + _TITLE
        panel = canvas.panel(left, top, width - 2 * _GAP, height - _TITLE - _AXIS)
        _histogram(panel, replicates[name].to_numpy(), row, 6 if columns == 3 else 4)
        meaning = row["meaning"][0].upper() + row["meaning"][1:]
        meaning = textwrap.fill(meaning, letters, max_lines=3, placeholder="\u2026")
        panel.set_title(meaning, size=style.FONT_SIZE - 0.5, loc="left", pad=5, **style.AS_TEXT)
    keys = [
        style.key(f"Simulations: middle {EXPECTED:.0%}", _EXPECTED_GREY, "s"),
        style.key("Your data", style.INK, "o", markerfacecolor="white"),
        style.key("Your data, off", style.INK, "o"),
    ]
    corner = {"bbox_to_anchor": (_GAP, _HEAD / 2), "bbox_transform": canvas.ax.transData}
    style.legend(canvas.ax, keys, loc="upper left", ncols=len(keys), borderpad=0, **corner)
    return canvas.ax


def _check_of(result: Result, method: str | None) -> tuple[str, pd.DataFrame, pd.DataFrame]:
    """The title, the rows of the table to show, and the replicates."""
    if method is not None:
        checks.choice("method", method, ("calibrated", "reconciliation"))
    calibrated, reconciliation = result.calibrated, result.reconciliation
    if method != "reconciliation" and calibrated and calibrated.fit is not None:
        rows = misfit.rows_to_show(calibrated.fit)[:_MOST_OF_CALIBRATED]
        return "Check of fit: the calibrated method's model", rows, calibrated.replicates
    if method != "calibrated" and reconciliation and reconciliation.fit is not None:
        model = "dated" if reconciliation.dates else "undated"
        title = f"Check of fit: the reconciliation's {model} model"
        return title, reconciliation.fit, reconciliation.replicates
    if method != "calibrated" and reconciliation and reconciliation.replicates is not None:
        raise InputError(
            "The reconciliation's check of fit could not make enough simulations, so there is "
            "nothing to draw. The run's warnings say more."
        )
    raise InputError(
        "This plot shows a check of fit, whose simulations this run does not hold. Finish the "
        f'run, or make a new one with method="{method or "calibrated"}"'
        + (" and no costs." if method == "reconciliation" else "." if method else ", or reconcile.")
    )


def _histogram(ax: Axes, simulated: np.ndarray, row: pd.Series, ticks: int) -> None:
    values = np.append(simulated, row["observed"])
    low, span = values.min(), np.ptp(values)
    is_count = bool((values == values.round()).all())
    # Counts, and shares of a count, need bars that each hold equally many of the possible values.
    unit = 1 if is_count or not span else np.diff(np.unique(values)).min()
    units = (values - low) / unit
    if np.abs(units - units.round()).max() < 0.1:
        step = unit * np.ceil((span / unit + 1) / _MOST_BARS)
        edges = low - unit / 2 + step * np.arange((span + unit / 2) // step + 2)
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
    locator = MaxNLocator(ticks, steps=[1, 2, 5, 10], integer=is_count, min_n_ticks=1)
    ax.xaxis.set_major_locator(locator)
    ax.set(ylim=(0, 1.15 * heights.max()), yticks=[])
