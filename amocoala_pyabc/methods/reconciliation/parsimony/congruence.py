"""The congruence test: the least cost of the data, against that with their host tips shuffled."""

from collections.abc import Sequence

import numpy as np

from ....core.compiling import kernel
from ....core.lanes import COSTS, DOUBLE_LANES, lane, load
from ....core.permutations import permutations_within
from ....storage.steps import Arrays
from ..context import RunContext, in_tasks
from ..inference.posterior import threads_for
from ..problem import Problem
from ..topology import LEFT, RIGHT, TreePair
from ..undated.recursion import inside_pass
from ..undated.tables import DPTables, make_tables
from ..undated.traversal import index_hosts
from .least_cost import cost_unit, costs_of
from .resolutions import resolutions_of

#: The cells that one shuffle of uncertain trees may cost, and the pairs of trees that it gets.
_CELLS_A_SHUFFLE, _FEWEST_PAIRS, _MOST_PAIRS = 2_000_000, 4, 400
_STANDARD_ERRORS_OF_A_TIE = 2
_ROUNDING = 1e-3  # in cost units


class CongruenceTest:
    """The statistic is the least cost over any rootings, averaged over pairs of binary trees.

    The pairs resolve polytomies and come from samples of trees. They are drawn once, without
    looking at the links, and serve the data and every shuffle alike: trees resolved to suit the
    links would make any data look congruent.
    """

    def __init__(self, problem: Problem, rng: np.random.Generator) -> None:
        self._costs, self._n_hosts = problem.settings.costs_or_usual, problem.host.n_tips
        self.every_root, names = problem.root_is_unknown, problem.host.tip_names
        # As `resolutions_of` numbers the tips.
        self._groups = problem.settings.groups(
            names if problem.uncertainty.is_certain else sorted(names)
        )
        cells = problem.trees.cells * (3 if self.every_root else 1)
        most = min(max(_CELLS_A_SHUFFLE // cells, _FEWEST_PAIRS), _MOST_PAIRS)
        self.pairs, self._weights, self._is_complete = resolutions_of(problem, most, rng)
        #: What the time of one shuffle grows with.
        self.cells = cells * len(self.pairs)
        self._of_data = self._units(np.arange(self._n_hosts)[None])
        #: The statistic of the data.
        units = self._weights @ self._of_data[:, 0]
        self.observed = float(f"{units * cost_unit(self._costs):.14g}")

    def shuffles(self, rng: np.random.Generator, size: int) -> np.ndarray:
        """Each row gives, for each host tip, the tip that takes over its symbionts."""
        if self._groups is not None:
            return permutations_within(self._groups, size, rng)
        return rng.permuted(np.tile(np.arange(self._n_hosts), (size, 1)), axis=1)

    def is_as_extreme(self, shuffles: np.ndarray) -> np.ndarray:
        """For each shuffle, whether it costs no more than the data.

        If the pairs are only a sample, a mean within its sampling error of the data's is a tie.
        Otherwise the seed would rank shuffles that differ only inside a polytomy.
        """
        excess = self._units(shuffles) - self._of_data
        mean, margin, size = self._weights @ excess, _ROUNDING, len(self.pairs)
        if size > 1 and not self._is_complete:
            variance = self._weights**2 @ (excess - mean) ** 2 * size / (size - 1)
            margin += _STANDARD_ERRORS_OF_A_TIE * np.sqrt(variance)
        return mean <= margin

    def p_value(self, shuffles: int, context: RunContext) -> float:
        """The share of the shuffles, and of the data themselves, that cost no more than those."""
        tasks = in_tasks(np.arange(shuffles), self.cells)

        def batch(number: int) -> Arrays:
            own = self.shuffles(context.generator("shuffles", number), len(tasks[number]))
            return {"is_as_extreme": self.is_as_extreme(own)}

        threads = threads_for(128 * self.pairs[0].cells) if self.every_root else context.threads
        found = context.each("congruence test", batch, len(tasks), dict, threads)
        return float(1 + sum(one["is_as_extreme"].sum() for one in found)) / (1 + shuffles)

    def _units(self, shuffles: np.ndarray) -> np.ndarray:
        return shuffled_costs(self.pairs, self._costs, shuffles, self.every_root)


def shuffled_costs(
    pairs: Sequence[TreePair], costs: Sequence[float], shuffles: np.ndarray, every_root: bool
) -> np.ndarray:
    """The least cost by pair and shuffle, in whole cost units."""
    tables = make_tables(pairs[0], COSTS, 1, keep="rows" if every_root else "")
    tables.weights["costs"], tables.target_share["costs"] = costs_of(costs)[:, None], 0
    found = np.full((len(pairs), -(-len(shuffles) // DOUBLE_LANES), DOUBLE_LANES), np.inf)
    in_groups = np.resize(shuffles, (*found.shape[1:], shuffles.shape[1]))
    for trees, own in zip(pairs, found, strict=True):
        _each_group(trees, tables, every_root, in_groups, own)
    return found.reshape(len(pairs), -1)[:, : len(shuffles)]


@kernel
def _each_group(
    trees: TreePair, tables: DPTables, every_root: bool, shuffles: np.ndarray, found: np.ndarray
) -> None:
    """One pass scores a group of eight shuffles, each in its own lane."""
    root = trees.symbiont[-1, LEFT]
    for group in range(len(shuffles)):
        index_hosts(trees.host, tables)
        for host in range(shuffles.shape[2]):
            tables.stack[host] = tables.arc_of[0, host]
        for version in range(DOUBLE_LANES):
            for host in range(shuffles.shape[2]):
                tables.arc_of[version, host] = tables.stack[shuffles[group, version, host]]
        inside_pass(trees, tables, every_root)
        for node in range(len(tables.answer)):
            is_branch = node != root and node != trees.symbiont[root, RIGHT]
            if is_branch if every_root else node == root:
                for version in range(DOUBLE_LANES):
                    cost = lane(load(tables.answer, node), version)
                    found[group, version] = min(found[group, version], cost)
