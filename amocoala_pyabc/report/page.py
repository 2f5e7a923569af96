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

from ..core.docstrings import documented
from ..core.errors import RunError
from ..core.files import write_text
from ..core.outputs import refuse_inputs
from ..figures.ages import ages
from ..figures.canvas import PAGE_HEIGHT, TALLEST, rendered
from ..figures.clusters import clusters
from ..figures.effects import effects
from ..figures.estimates import estimates
from ..figures.fit import fit
from ..figures.history import example_history, reconciled_figure, simulated_figure
from ..figures.history_drawing import HistoryFigure
from ..figures.history_layout import MOST_SPREAD_ARROWS
from ..figures.residuals import residuals
from ..figures.rounds import rounds
from ..figures.support import support
from ..figures.tanglegram import tanglegram, tanglegram_height
from ..methods.signal.estimate import Signal
from ..results import costs
from ..results.arguments import answers, require_result
from ..results.result import Result, database_of
from ..storage.database import FIRST_FORMAT_WITH_LENGTHS
from . import wording
from .explorer import explorer_data, script
from .reconciliation_wording import congruence_statistic
from .signal_wording import signal_paragraph, signal_references
from .templates import render


class _Figure(NamedTuple):
    """A plot that fits a page, and the same at full height if that is more than a page."""

    page: Markup
    tall: Markup | None = None


#: Figures that no later method changes, by name, for a run that writes its report several times.
Drawn = dict[str, _Figure]


@documented()
def write_report(result: Result, path: str | os.PathLike[str]) -> None:
    """Write the report of a result as one HTML file, which works offline.

    Parameters:
        path: The file to write. It is replaced if it exists.

    Returns:
        Nothing.

    Example:
        >>> result = amo.reconcile(amo.load("demo"), seed=1, histories=50, shuffles=0)
        >>> amo.write_report(result, "report.html")
    """
    refuse_inputs([Path(path)], [database_of(require_result(result)).path])
    write_text(Path(path), report_html(result, {}))


def report_html(result: Result, drawn: Drawn) -> str:
    found = answers(result)
    stores_lengths = database_of(result).get("format_version") >= FIRST_FORMAT_WITH_LENGTHS
    return render(
        "report.html.j2",
        result=result,
        summary=result.summary(),
        answers=found,
        headline=wording.headline(result),
        stores_lengths=stores_lengths,
        figures=_figures(result, drawn),
        costs_in_words=wording.costs_in_words(result),
        shown_history=wording.shown_history(result),
        congruence_statistic=congruence_statistic(result),
        MOST_SPREAD_ARROWS=MOST_SPREAD_ARROWS,
        costs=_costs(result) if found.keys() - {"reconciliation"} else [],
        host_names=wording.host_names(result),
        explorer=explorer_data(result) if result.reconciliation else None,
        script=script() if result.reconciliation else None,
        methods=wording.methods(result),
        references=wording.references(result),
        settings=wording.shown_settings(result.settings),
    )


def signal_html(found: Signal, summary: dict[str, Any]) -> str:
    """The report of `amocoala signal`."""
    return render(
        "signal_report.html.j2",
        signal=found,
        summary=summary,
        figures={
            "tanglegram": _tree_figure(tanglegram, found, tanglegram_height(found.data)),
            "residuals": one_figure(residuals, found),
        },
        methods=[signal_paragraph(found)],
        references=signal_references(found),
    )


def _figures(result: Result, drawn: Drawn) -> Drawn:
    if "tanglegram" not in drawn:
        drawn["tanglegram"] = _tree_figure(tanglegram, result, tanglegram_height(result.data))
    if result.signal and "residuals" not in drawn:
        drawn["residuals"] = one_figure(residuals, result)
    if result.reconciliation and "reconciliation" not in drawn:
        drawn["reconciliation"] = one_figure(HistoryFigure.draw, reconciled_figure(result))
        drawn["support"] = _Figure(_svg(support, result, PAGE_HEIGHT))
        if result.reconciliation.dates:
            drawn["ages"] = one_figure(ages, result)
        if result.reconciliation.effects is not None:
            drawn["effects"] = one_figure(effects, result)
        if result.reconciliation.fit is not None:
            drawn["reconciliation-fit"] = one_figure(_reconciliations_fit, result)
    figures = dict(drawn)
    if answers(result) or result.calibrated:
        figures["estimates"] = one_figure(estimates, result)
    if answers(result) and not result.reconciliation:
        # The mean of good vectors can be a bad one. The report then says why it has no history.
        with suppress(RunError):
            shown = simulated_figure(example_history(result))
            figures["history"] = _tree_figure(HistoryFigure.draw, shown, shown.height)
    if result.calibrated is not None and result.calibrated.fit is not None:
        figures["fit"] = one_figure(fit, result)
    if result.published is not None and "rounds" not in drawn:
        own = {plot.__name__: one_figure(plot, result) for plot in (rounds, clusters)}
        figures |= own
        drawn |= own if result.published.finished else {}
    return figures


def _reconciliations_fit(result: Result, ax: Axes) -> Axes:
    return fit(result, ax, method="reconciliation")


def one_figure(plot: Callable[[Any, Axes], Axes], source: Any) -> _Figure:
    return _Figure(_svg(plot, source))


def _tree_figure(plot: Callable[[Any, Axes], Axes], source: Any, height: float) -> _Figure:
    """One that no page could hold with its labels comes only at the size of a page."""
    tall = _svg(plot, source) if PAGE_HEIGHT < round(height) <= 1.5 * TALLEST else None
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
