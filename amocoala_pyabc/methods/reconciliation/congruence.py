"""The least cost of the data with their host tips shuffled, eight shuffles to a pass."""

from collections.abc import Sequence

import numpy as np

from ...core.compiling import kernel
from ...core.lanes import COSTS, DOUBLE_LANES, lane, load
from ...storage.steps import Arrays
from .effort import Effort, in_tasks
from .model import cost_unit, costs_of
from .planning import lay_out_hosts
from .recursion import sum_histories
from .shapes import LEFT
from .work import Problem, Work, make_work


def congruence_p_value(
    problem: Problem, costs: Sequence[float], cost: float, shuffles: int, effort: Effort
) -> float | None:
    """The share of the shuffles, and of the data themselves, that cost no more than `cost`."""
    if not shuffles:
        return None
    tasks, hosts = (
        in_tasks(np.arange(shuffles), problem.cells),
        np.arange(problem.host_nodes // 2 + 1),
    )

    def batch(number: int) -> Arrays:
        orders = np.tile(hosts, (len(tasks[number]), 1))
        orders = effort.generator("shuffles", number).permuted(orders, axis=1)
        return {"costs": shuffled_costs(problem, costs, orders)}

    found = np.concatenate([one["costs"] for one in effort.each("congruence", batch, len(tasks))])
    return float(1 + np.sum(found < cost + cost_unit(costs) / 2)) / (1 + shuffles)


def shuffled_costs(problem: Problem, costs: Sequence[float], orders: np.ndarray) -> np.ndarray:
    """Each row of `orders` gives, for each host tip, the tip that takes over its symbionts."""
    work = make_work(problem, COSTS, 1)
    work.weights["costs"], work.target_share["costs"] = costs_of(costs)[:, None], 0
    groups = -(-len(orders) // DOUBLE_LANES)
    found = np.empty((groups, DOUBLE_LANES))
    _each_group(problem, work, np.resize(orders, (*found.shape, orders.shape[1])), found)
    return found.ravel()[: len(orders)] * cost_unit(costs)


@kernel
def _each_group(problem: Problem, work: Work, orders: np.ndarray, found: np.ndarray) -> None:
    for group in range(len(orders)):
        lay_out_hosts(problem.host, work)
        for host in range(orders.shape[2]):
            work.stack[host] = work.arc_of[0, host]
        for version in range(DOUBLE_LANES):
            for host in range(orders.shape[2]):
                work.arc_of[version, host] = work.stack[orders[group, version, host]]
        sum_histories(problem, work, False)
        for version in range(DOUBLE_LANES):
            found[group, version] = lane(load(work.answer, problem.symbiont[-1, LEFT]), version)
