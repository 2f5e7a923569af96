"""The likelihood of many vectors, eight to a pass."""

import math
import threading
from typing import NamedTuple

import numpy as np
from scipy.special import logsumexp

from ....core.compiling import kernel, step
from ....core.lanes import CHANCES, DOUBLE_LANES, lane, load, store, with_lane
from ..topology import LEFT, RIGHT, TreePair
from . import scaled_float
from .recursion import inside_pass, sum_reach
from .scaled_tables import classes_for, fill_for_vector
from .tables import DPTables, make_tables
from .traversal import index_hosts
from .weights import N_WEIGHTS, REACH, chances_of


class Values(NamedTuple):
    """Where a row underflowed, a value `is_bound`: no lower than the true one."""

    log_likelihoods: np.ndarray
    is_bound: np.ndarray


class Likelihood:
    """For any topologies of one tanglegram. With `every_root`, the mean over symbiont rootings."""

    def __init__(self, trees: TreePair, every_root: bool = False) -> None:
        self.trees, self.every_root = trees, every_root
        self._of_thread = threading.local()

    def __reduce__(self) -> tuple[type, tuple[object, ...]]:
        return Likelihood, (self.trees, self.every_root)  # the tables stay with their threads

    def tables(self, vectors: np.ndarray, kind: np.dtype = CHANCES) -> DPTables:
        known = vars(self._of_thread).setdefault("tables", {})
        key = kind, classes_for(self.trees, vectors)
        if key not in known:
            known[key] = make_tables(self.trees, *key, keep="rows" if self.every_root else "")
        tables: DPTables = known[key]
        return tables

    def in_lanes(self, trees: TreePair, vectors: np.ndarray) -> Values:
        """In plain floats, which is quick but can underflow."""
        weights = weights_in_lanes(vectors, trees.host_nodes)
        values = Values(*(np.empty((len(weights), DOUBLE_LANES), t) for t in (float, bool)))
        scratch = np.empty((2, trees.host_nodes))
        _each_group(trees, self.tables(vectors), self.every_root, weights, scratch, values)
        return Values(*(column.ravel()[: len(vectors)] for column in values))

    def by_root(self, trees: TreePair, vector: np.ndarray) -> np.ndarray:
        """In scaled floats, for a root above each symbiont node; -inf where there is none."""
        tables, topology = self._filled(trees, vector), trees.symbiont
        root, values = topology[-1, LEFT], scaled_float.logarithm(tables.answer)
        if not self.every_root:
            return np.where(np.arange(len(values)) == root, values, -np.inf)
        values[[root, topology[root, RIGHT]]] = -np.inf
        return values - math.log(len(values) - 2)

    def _filled(self, trees: TreePair, vector: np.ndarray) -> DPTables:
        tables = self.tables(vector, scaled_float.SCALED_FLOAT)
        fill_for_vector(trees, tables, vector, self.every_root)
        return tables

    def exact(self, trees: TreePair, vector: np.ndarray) -> float:
        return float(logsumexp(self.by_root(trees, vector)))

    def refined(
        self, trees: TreePair, vectors: np.ndarray, values: Values, margin: float = math.inf
    ) -> np.ndarray:
        """Replace each bound by its value, unless it is over `margin` below a known one."""
        found, doubtful = values.log_likelihoods.copy(), np.flatnonzero(values.is_bound)
        best = found[~values.is_bound].max(initial=-np.inf)
        for row in doubtful[np.argsort(-found[doubtful], kind="stable")]:
            if found[row] >= best - margin:
                found[row] = self.exact(trees, vectors[row])
                best = max(best, found[row])
        return found


def weights_in_lanes(vectors: np.ndarray, host_nodes: int) -> np.ndarray:
    """One table of weights for each eight vectors."""
    groups = -(-len(vectors) // DOUBLE_LANES)
    chances = chances_of(np.resize(vectors, (groups * DOUBLE_LANES, vectors.shape[1])), host_nodes)
    by_group = chances.reshape(N_WEIGHTS, groups, DOUBLE_LANES).swapaxes(0, 1)
    return np.ascontiguousarray(by_group).view(CHANCES)[..., 0]


@kernel
def _each_group(
    trees: TreePair,
    tables: DPTables,
    every_root: bool,
    weights: np.ndarray,
    scratch: np.ndarray,
    values: Values,
) -> None:
    for group in range(len(weights)):
        found = values.log_likelihoods[group]
        one_pass(trees, tables, every_root, weights[group], scratch, found)
        for version in range(DOUBLE_LANES):
            values.is_bound[group, version] = tables.has_underflowed[version]


@step
def one_pass(
    trees: TreePair,
    tables: DPTables,
    every_root: bool,
    weights: np.ndarray,
    scratch: np.ndarray,
    found: np.ndarray,
) -> None:
    """Write each lane's log-likelihood to `found`, and mark bounds in `tables.has_underflowed`."""
    index_hosts(trees.host, tables)
    for row in range(N_WEIGHTS):
        store(tables.weights, row, load(weights, row))
    for version in range(DOUBLE_LANES):
        tables.has_underflowed[version] = False
        sum_reach(tables.arcs, scratch[0], lane(load(weights, REACH), version), scratch[1])
        for h in range(len(tables.arcs)):
            shares = with_lane(load(tables.target_share, h), version, scratch[0, h])
            store(tables.target_share, h, shares)
    inside_pass(trees, tables, every_root)
    read_answers(trees.symbiont, tables, every_root, found)


@step
def read_answers(
    topology: np.ndarray, tables: DPTables, every_root: bool, found: np.ndarray
) -> None:
    for version in range(DOUBLE_LANES):
        found[version] = _log_answer(topology, tables, every_root, version)
        if math.isnan(found[version]) or found[version] == np.inf:
            found[version], tables.has_underflowed[version] = 0, True


@step
def _log_answer(topology: np.ndarray, tables: DPTables, every_root: bool, version: int) -> float:
    root, largest, total = topology[-1, LEFT], -np.inf, 0.0
    for node in range(len(tables.answer)):
        if (node != root and node != topology[root, RIGHT]) if every_root else node == root:
            chance = max(lane(load(tables.answer, node), version), 1e-300)
            value = math.log(chance) + tables.answer_scale[node, version]
            if value > largest:
                largest, total = value, total * math.exp(largest - value)
            total += math.exp(value - largest)
    return largest + math.log(total / (len(tables.answer) - 2 if every_root else 1))
