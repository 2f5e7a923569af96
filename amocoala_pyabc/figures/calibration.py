"""The error, coverage and rank plots of a calibration."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from scipy.stats import binom

from ..core.events import EVENTS
from .canvas import Canvas
from .style import COLOURS, FONT_SIZE, GREY, INK, PALE, TITLES, plain_frame

_HEIGHT = 400.0
_LEFT, _GAP, _TOP, _BELOW = 42.0, 24.0, 18.0, 36.0
_ABREAST, _WIDEST = 4, 200.0
#: Truths whose largest is this many times their median get logarithmic axes.
_SKEWED = 10
_RANK_BINS = 10
#: Grey bands hold this share of what a calibrated method would give.
_BAND = 0.99


def plot_calibration(
    true: pd.DataFrame, mean: pd.DataFrame, rank: pd.DataFrame, ax: Axes | None
) -> Axes:
    """Three panels for each parameter, one under the other, and up to four parameters abreast."""
    abreast, bands = min(len(true.columns), _ABREAST), -(-len(true.columns) // _ABREAST)
    canvas = Canvas(ax, _HEIGHT * bands)
    width = min((canvas.width - _LEFT + _GAP - 8) / abreast - _GAP, _WIDEST)
    height = (canvas.height / bands - _TOP) / 3 - _BELOW
    for number, name in enumerate(true):
        band, column = divmod(number, _ABREAST)
        left, top = _LEFT + column * (width + _GAP), _TOP + band * canvas.height / bands
        panels = [
            canvas.panel(left, top + row * (height + _BELOW), width, height) for row in range(3)
        ]
        across = "True value", "Level of the interval", "Rank of the truth"
        up = "Estimated mean", "Share of truths inside", "Number of truths"
        for panel, x_label, y_label in zip(panels, across, up, strict=True):
            plain_frame(panel, "left", "bottom")
            panel.set_xlabel(x_label, fontsize=FONT_SIZE, labelpad=2)
            panel.set_ylabel("" if column else y_label, fontsize=FONT_SIZE)
        is_event = name in EVENTS
        colour = COLOURS[name] if is_event else INK
        panels[0].set_title(
            TITLES[name] if is_event else name, fontsize=FONT_SIZE + 1, parse_math=False
        )
        _errors(panels[0], true[name], mean[name], colour)
        _coverage(panels[1], rank[name].to_numpy(), colour)
        _ranks(panels[2], rank[name].to_numpy(), colour)
        for panel in panels[1:]:
            panel.set(xlim=(0, 1), xticks=[0, 0.5, 1])
    return canvas.ax


def _errors(ax: Axes, true: pd.Series, mean: pd.Series, colour: str) -> None:
    values = pd.concat([true, mean])
    ends = values.min(), values.max()
    if true.name in EVENTS and values.between(0, 1).all():
        ends = 0, 1
        ax.set(xlim=ends, ylim=ends, xticks=[0, 0.5, 1], yticks=[0, 0.5, 1])
    elif true.min() > 0 and ends[0] > 0 and true.max() > _SKEWED * true.median():
        ax.set(xscale="log", yscale="log")
        ax.minorticks_off()
    else:
        ax.locator_params(nbins=3)
    ax.plot(ends, ends, color=GREY, linewidth=0.6)
    ax.scatter(true, mean, s=6, color=colour, alpha=0.7, linewidths=0)


def _coverage(ax: Axes, ranks: np.ndarray, colour: str) -> None:
    levels = np.linspace(0.01, 0.99, 99)
    low, high = binom.interval(_BAND, len(ranks), levels)
    ax.fill_between(levels, low / len(ranks), high / len(ranks), color=PALE, linewidth=0)
    ax.plot(levels, (abs(ranks[:, None] - 0.5) <= levels / 2).mean(axis=0), color=colour)
    ax.set(ylim=(0, 1), yticks=[0, 0.5, 1])


def _ranks(ax: Axes, ranks: np.ndarray, colour: str) -> None:
    ax.axhspan(*binom.interval(_BAND, len(ranks), 1 / _RANK_BINS), color=PALE, linewidth=0)
    edges = np.linspace(0, 1, _RANK_BINS + 1).tolist()
    ax.hist(np.clip(ranks, 0, 1), edges, color=colour, rwidth=0.85, zorder=2)
    ax.locator_params(axis="y", integer=True, nbins=4)
