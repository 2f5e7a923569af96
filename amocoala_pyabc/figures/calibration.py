"""The error, coverage and rank plots of a calibration."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from scipy.stats import binom

from .canvas import Canvas
from .style import COLOURS, FONT_SIZE, GREY, PALE, TITLES, plain_frame

_HEIGHT = 400.0
_LEFT, _GAP, _TOP, _BELOW = 42.0, 24.0, 18.0, 36.0
_RANK_BINS = 10
#: Grey bands hold this share of what a calibrated method would give.
_BAND = 0.99


def plot_calibration(
    true: pd.DataFrame, mean: pd.DataFrame, rank: pd.DataFrame, ax: Axes | None
) -> Axes:
    canvas, events = Canvas(ax, _HEIGHT), list(true)
    width = (canvas.width - _LEFT + _GAP - 8) / len(events) - _GAP
    height = (canvas.height - _TOP) / 3 - _BELOW
    for column, event in enumerate(events):
        left = _LEFT + column * (width + _GAP)
        panels = [
            canvas.panel(left, _TOP + row * (height + _BELOW), width, height) for row in range(3)
        ]
        _errors(panels[0], true[event], mean[event], COLOURS[event])
        _coverage(panels[1], rank[event].to_numpy(), COLOURS[event])
        _ranks(panels[2], rank[event].to_numpy(), COLOURS[event])
        panels[0].set_title(TITLES[event], fontsize=FONT_SIZE + 1)
        across = "True probability", "Level of the interval", "Rank of the truth"
        up = "Estimated mean", "Share of truths inside", "Number of truths"
        for panel, x_label, y_label in zip(panels, across, up, strict=True):
            plain_frame(panel, "left", "bottom")
            panel.set(xlim=(0, 1), xticks=[0, 0.5, 1])
            panel.set_xlabel(x_label, fontsize=FONT_SIZE, labelpad=2)
            panel.set_ylabel("" if column else y_label, fontsize=FONT_SIZE)
    return canvas.ax


def _errors(ax: Axes, true: np.ndarray, mean: np.ndarray, colour: str) -> None:
    ax.plot([0, 1], [0, 1], color=GREY, linewidth=0.6)
    ax.scatter(true, mean, s=6, color=colour, alpha=0.7, linewidths=0)
    ax.set(ylim=(0, 1), yticks=[0, 0.5, 1])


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
