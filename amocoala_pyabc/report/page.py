"""`report.html`: one file with the answer, the data, the plots, the costs and the methods."""

import os
import re
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from markupsafe import Markup
from matplotlib.axes import Axes

from ..core.errors import RunError
from ..core.files import write_text
from ..figures.canvas import PAGE_HEIGHT, TALLEST, rendered
from ..figures.clusters import clusters
from ..figures.estimates import estimates
from ..figures.fit import fit
from ..figures.history import example_history, history, history_height
from ..figures.history_layout import HistoryLayout
from ..figures.rounds import rounds
from ..figures.tanglegram import tanglegram, tanglegram_height
from ..results import costs
from ..results.arguments import answers
from ..results.result import Result
from . import wording
from .templates import render


class _Figure(NamedTuple):
    """A plot that fits a page, and the same at full height if that is more than a page."""

    page: Markup
    tall: Markup | None = None


def write_report(result: Result, path: str | os.PathLike[str]) -> None:
    """Write the report of `result` to the file `path`, replacing it. It works offline."""
    found = answers(result)
    html = render(
        "report.html.j2",
        result=result,
        summary=result.summary(),
        answers=found,
        headline=wording.headline(result),
        figures=_figures(result),
        costs=_costs(result) if found else [],
        methods=wording.methods(result),
        references=wording.references(result),
        settings=wording.shown_settings(result),
    )
    write_text(Path(path), html)


def _figures(result: Result) -> dict[str, _Figure]:
    figures = {"tanglegram": _tree_figure(tanglegram, result, tanglegram_height(result.data))}
    if answers(result):
        figures["estimates"] = _Figure(_svg(estimates, result))
        # The mean of good vectors can be a bad one. The report then says why it has no history.
        with suppress(RunError):
            simulation = example_history(result)
            height = history_height(HistoryLayout(result.data.host, simulation.reconciliation))
            figures["history"] = _tree_figure(history, simulation, height)
    if result.calibrated is not None and result.calibrated.fit is not None:
        figures["fit"] = _Figure(_svg(fit, result))
    if result.published is not None:
        figures["rounds"] = _Figure(_svg(rounds, result))
        figures["clusters"] = _Figure(_svg(clusters, result))
    return figures


def _tree_figure(plot: Callable[[Any, Axes], Axes], source: Any, height: float) -> _Figure:
    tall = _svg(plot, source) if round(height) > PAGE_HEIGHT else None
    return _Figure(_svg(plot, source, PAGE_HEIGHT), tall)


def _svg(plot: Callable[[Any, Axes], Axes], source: Any, tallest: float = TALLEST) -> Markup:
    """The plot as an element of the page, so that its labels can be searched and copied."""
    svg = rendered(partial(plot, source), "svg", tallest, f"{plot.__name__} {tallest}").decode()
    # Group names repeat from plot to plot, and ids must be unique in a page.
    svg = re.sub(r'<g id="', '<g class="', svg[svg.index("<svg") :])
    return Markup(svg)


def _costs(result: Result) -> list[dict[str, Any]]:
    vectors = costs.estimated_vectors(result)
    return [
        {
            "name": name,
            "table": (table := costs.cost_table(vectors, tool)),
            "explanation": costs.EXPLANATIONS[tool],
            "warnings": costs.cost_warnings(table),
        }
        for tool, name in costs.TOOL_NAMES.items()
    ]
