"""The recursion in wide numbers, for one vector or one set of costs."""

from collections.abc import Sequence

import numpy as np

from ...core.compiling import kernel
from . import wide
from .model import N_CLASSES, PARAMETERS, chances_of, cost_unit, costs_of
from .planning import lay_out_hosts
from .recursion import sum_histories, sum_reach
from .shapes import LEFT
from .work import Problem, Work, make_work

_REACH, _HORIZONTAL = map(PARAMETERS.index, ("reach", "horizontal"))


def classes_for(problem: Problem, vectors: np.ndarray) -> int:
    return N_CLASSES if problem.has_spreads or vectors[..., _HORIZONTAL].any() else 0


def fill_for_vector(problem: Problem, work: Work, vector: np.ndarray, every_root: bool) -> None:
    shares = np.empty((2, problem.host_nodes))
    _lay_out(problem, work, vector[_REACH], shares)
    work.weights[:] = wide.from_chances(chances_of(vector[None], problem.host_nodes)[:, 0])
    work.target_share[:] = wide.from_chances(shares[0])
    _fill(problem, work, every_root)


def fill_for_costs(problem: Problem, work: Work, costs: Sequence[float]) -> None:
    _lay_out(problem, work, 1.0, np.empty((2, problem.host_nodes)))
    work.weights[:] = wide.from_costs(costs_of(costs))
    work.target_share[:] = wide.from_costs(np.zeros(problem.host_nodes))
    _fill(problem, work, False)


def least_cost(problem: Problem, costs: Sequence[float]) -> tuple[float, float]:
    """The cost, and the decimal logarithm of the number of histories that have it."""
    work = make_work(problem, wide.WIDE, 1)
    fill_for_costs(problem, work, costs)
    units, optima = wide.cost_and_count(work.answer[problem.symbiont[-1, LEFT]])
    return float(f"{units * cost_unit(costs):.14g}"), optima


@kernel
def _lay_out(problem: Problem, work: Work, reach: float, shares: np.ndarray) -> None:
    lay_out_hosts(problem.host, work)
    sum_reach(work, shares[0], reach, shares[1])


@kernel
def _fill(problem: Problem, work: Work, every_root: bool) -> None:
    sum_histories(problem, work, every_root)
