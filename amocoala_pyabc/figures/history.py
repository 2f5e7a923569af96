"""The plots of one history: the reconciled one, or one that is simulated."""

from math import inf

from matplotlib.axes import Axes

from ..core import checks
from ..core.errors import InputError
from ..core.events import EVENTS
from ..data.nodes import NodeName
from ..results.arguments import require_answers
from ..results.result import Result
from ..simulation.histories import Simulation, as_history, simulate
from .canvas import PAGE_HEIGHT, height_of
from .history_drawing import HistoryFigure
from .history_view import View, view_of

# A tree of a few tips would show nothing of the process.
_FEWEST_SYMBIONTS = 8


def example_history(result: Result, seed: int | None = None) -> Simulation:
    """A history simulated as the run did, at the calibrated mean or else the published one."""
    found = require_answers(result)
    method = next(name for name in ("calibrated", "published", *found) if name in found)
    # The calibrated method always simulates under the default rules.
    own_rules = ("rules", "size_factor") if method == "published" else ()
    return simulate(
        result.data,
        found[method].mean,
        seed=result.seed if seed is None else seed,
        spreads=result.spreads,
        min_symbionts=min(_FEWEST_SYMBIONTS, (result.data.n_symbionts + 1) // 2),
        **{
            name: value
            for name, value in result.settings.items()
            if name in ("root_probability", *own_rules)
        },
    )


def reconciliation(
    result: Result,
    ax: Axes | None = None,
    *,
    clade: NodeName | None = None,
    host_clade: NodeName | None = None,
    min_support: float = 0,
    time_unit: str | None = None,
    collapse: bool = True,
) -> Axes:
    """Draw one typical history of the reconciliation, and return the axis.

    The fill of a mark shows the support of its event. Marks, lines and arrows are pale where few
    histories put that event on those hosts. With dates, the history lies on an axis of ages, whose
    unit `time_unit` names.

    `clade` shows one clade of symbionts, and `host_clade` one of hosts. Give a node's name, its
    name in your tree, or a list of tips. Switches whose support, with their donor and recipient,
    is under `min_support` get no arrow.

    A new figure is 180 mm wide and at most 235 mm tall; above about 100 tips, host clades are
    collapsed to fit. With `collapse=False` it grows instead. On a given axis the labels shrink to
    fit, and are left out below 4 points.
    """
    view = view_of(result, clade, host_clade, min_support, time_unit)
    tallest = max(PAGE_HEIGHT, height_of(ax)) if checks.flag("collapse", collapse) else inf
    return HistoryFigure(view, tallest).draw(ax)


def reconciled_figure(result: Result) -> HistoryFigure:
    """The whole history, on one page."""
    return HistoryFigure(view_of(result), PAGE_HEIGHT)


def history(
    source: Result | Simulation, ax: Axes | None = None, *, seed: int | None = None
) -> Axes:
    """Draw one simulated history on the host tree, and return the axis.

    For a `Result`, the history is simulated at the calibrated mean, or else the published one,
    with `seed` or else the run's. It illustrates the model and does not reconcile the data.
    """
    if isinstance(source, Simulation) and seed is not None:
        raise InputError("A Simulation is drawn as it is. Give the seed to simulate instead.")
    simulation = source if isinstance(source, Simulation) else example_history(source, seed)
    return simulated_figure(simulation).draw(ax)


def simulated_figure(simulation: Simulation) -> HistoryFigure:
    theta = (f"{event} = {p:.2f}" for event, p in zip(EVENTS, simulation.theta, strict=True))
    return HistoryFigure(View(as_history(simulation)), simulated_with=", ".join(theta))
