"""The article's histograms, from our runs."""

from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

import amocoala_pyabc as amo
from amocoala_pyabc import plots
from amocoala_pyabc.core.events import EVENTS
from amocoala_pyabc.distance.terms import SPREADS
from amocoala_pyabc.figures import style

from . import article
from .experiments import Run
from .tables import Records, nearest_clusters, of_kind

_DPI = 110
_LABELS = style.TITLES | {
    "distance": "Distance to the truth",
    "vertical_spreads": "Vertical spreads",
    "horizontal_spreads": "Horizontal spreads",
}


def write_figures(records: Records, runs: Path, folder: Path) -> None:
    figures = {
        "self_test": _self_test(records),
        "coala": _accepted(records, ("AP", "SFC"), {"java": "AmoCoala", "coala": "Coala"}),
        "perturbed": _accepted(
            records, article.DATA_SETS, {"java": "as estimated", "perturbed": "perturbed"}
        ),
    }
    for data in article.DATA_SETS:
        figures[f"rounds_{data}"] = figure = Figure((7.1, 4.8))
        result = amo.open_result(Run("java", data, 1).file(runs, ".db"))
        plots.rounds(result, figure.add_axes((0, 0, 1, 1)))
    for name, figure in figures.items():
        figure.savefig(folder / f"{name}.png", dpi=_DPI)


def _self_test(records: Records) -> Figure:
    vectors = article.SELF_TEST_VECTORS
    tables = {f"Vector {number}": nearest_clusters(records, number) for number in vectors}
    figure, axes = _histograms(tables, ("distance", *EVENTS))
    for row, table, theta in zip(axes, tables.values(), vectors.values(), strict=True):
        for ax, mean in zip(row, table.mean(), strict=True):
            ax.axvline(mean, color="black", linestyle="--", linewidth=0.8)
        for ax, true in zip(row[1:], theta, strict=True):
            ax.axvline(true, color="red", linewidth=1, clip_on=False, zorder=3)
    figure.suptitle("The nearest cluster of each run. Red: truth. Dashed: mean.", size=9)
    return figure


def _accepted(records: Records, data_sets: tuple[str, ...], experiments: dict[str, str]) -> Figure:
    tables = {
        f"{data}\n{label}": pd.concat(
            pd.DataFrame(run["accepted"]) for run in of_kind(records, experiment, data)
        )
        for data in data_sets
        for experiment, label in experiments.items()
    }
    figure, _ = _histograms(tables, (*EVENTS, *SPREADS))
    figure.suptitle("The vectors of the last round, all seeds together", size=9)
    return figure


def _histograms(
    tables: dict[str, pd.DataFrame], columns: tuple[str, ...]
) -> tuple[Figure, np.ndarray]:
    figure = Figure((8, 0.9 * len(tables) + 0.7), layout="constrained")
    axes = figure.subplots(len(tables), len(columns), sharex="col")
    for place, column in enumerate(columns):
        top = max(1, *(table[column].max() for table in tables.values()))
        for ax, table in zip(axes[:, place], tables.values(), strict=True):
            _histogram(ax, table[column], top, plots.COLOURS.get(column, style.GREY))
        axes[-1, place].set_xlabel(_LABELS[column], size=style.FONT_SIZE)
    for ax, label in zip(axes[:, 0], tables, strict=True):
        ax.set_ylabel(label, size=style.FONT_SIZE)
    return figure, axes


def _histogram(ax: Axes, values: pd.Series, top: float, colour: str) -> None:
    ax.hist(values, np.linspace(0, top, 21).tolist(), color=colour)
    ax.set_xlim(0, top)
    ax.locator_params(axis="y", integer=True, nbins=2)
    style.plain_frame(ax, "left", "bottom")
