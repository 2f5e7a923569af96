"""The likelihood of many vectors, eight to a pass."""

import math
import threading
from typing import NamedTuple

import numpy as np
from scipy.special import logsumexp

from ...core.compiling import kernel, step
from ...core.lanes import CHANCES, DOUBLE_LANES, lane, load, store, with_lane
from . import wide
from .model import N_WEIGHTS, REACH, chances_of
from .planning import lay_out_hosts
from .recursion import sum_histories, sum_reach
from .shapes import LEFT, RIGHT
from .tables import classes_for, fill_for_vector
from .work import Problem, Work, make_work


class Values(NamedTuple):
    """Where a row underflowed, a value `is_bound`: no lower than the true one."""

    log_likelihoods: np.ndarray
    is_bound: np.ndarray


class Likelihood:
    """For any shapes of one tanglegram. With `every_root`, the mean over symbiont rootings."""

    def __init__(self, problem: Problem, every_root: bool = False) -> None:
        self.problem, self.every_root = problem, every_root
        #: The work of one pass, in cells.
        self.cost = problem.cells * (1 + problem.has_spreads) * (3 if every_root else 1)
        self._of_thread = threading.local()

    def work(self, vectors: np.ndarray, kind: np.dtype = CHANCES) -> Work:
        known = vars(self._of_thread).setdefault("works", {})
        key = kind, classes_for(self.problem, vectors)
        if key not in known:
            known[key] = make_work(self.problem, *key, keep="rows" if self.every_root else "")
        work: Work = known[key]
        return work

    def quick(self, problem: Problem, vectors: np.ndarray) -> Values:
        weights = weights_in_lanes(vectors, problem.host_nodes)
        values = Values(*(np.empty((len(weights), DOUBLE_LANES), t) for t in (float, bool)))
        scratch = np.empty((2, problem.host_nodes))
        _each_group(problem, self.work(vectors), self.every_root, weights, scratch, values)
        return Values(*(column.ravel()[: len(vectors)] for column in values))

    def by_root(self, problem: Problem, vector: np.ndarray) -> np.ndarray:
        """In wide numbers, for a root above each symbiont node; -inf where there is none."""
        work, shape = self.work(vector, wide.WIDE), problem.symbiont
        fill_for_vector(problem, work, vector, self.every_root)
        root, values = shape[-1, LEFT], wide.logarithm(work.answer)
        if not self.every_root:
            return np.where(np.arange(len(values)) == root, values, -np.inf)
        values[[root, shape[root, RIGHT]]] = -np.inf
        return values - math.log(len(values) - 2)

    def exact(self, problem: Problem, vector: np.ndarray) -> float:
        return float(logsumexp(self.by_root(problem, vector)))

    def settled(
        self, problem: Problem, vectors: np.ndarray, values: Values, margin: float = math.inf
    ) -> np.ndarray:
        """Replace each bound by its value, unless it is over `margin` below a known one."""
        found, doubtful = values.log_likelihoods.copy(), np.flatnonzero(values.is_bound)
        best = found[~values.is_bound].max(initial=-np.inf)
        for row in doubtful[np.argsort(-found[doubtful], kind="stable")]:
            if found[row] >= best - margin:
                found[row] = self.exact(problem, vectors[row])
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
    problem: Problem,
    work: Work,
    every_root: bool,
    weights: np.ndarray,
    scratch: np.ndarray,
    values: Values,
) -> None:
    for group in range(len(weights)):
        found = values.log_likelihoods[group]
        one_pass(problem, work, every_root, weights[group], scratch, found)
        for version in range(DOUBLE_LANES):
            values.is_bound[group, version] = work.is_lost[version]


@kernel
def one_pass(
    problem: Problem,
    work: Work,
    every_root: bool,
    weights: np.ndarray,
    scratch: np.ndarray,
    found: np.ndarray,
) -> None:
    """Write the log-likelihood in each lane to `found`, and mark bounds in `work.is_lost`."""
    lay_out_hosts(problem.host, work)
    for row in range(N_WEIGHTS):
        store(work.weights, row, load(weights, row))
    for version in range(DOUBLE_LANES):
        work.is_lost[version] = False
        sum_reach(work, scratch[0], lane(load(weights, REACH), version), scratch[1])
        for h in range(len(work.arcs)):
            shares = with_lane(load(work.target_share, h), version, scratch[0, h])
            store(work.target_share, h, shares)
    sum_histories(problem, work, every_root)
    for version in range(DOUBLE_LANES):
        found[version] = _log_answer(problem.symbiont, work, every_root, version)
        if math.isnan(found[version]) or found[version] == np.inf:
            found[version], work.is_lost[version] = 0, True


@step
def _log_answer(shape: np.ndarray, work: Work, every_root: bool, version: int) -> float:
    root, largest, total = shape[-1, LEFT], -np.inf, 0.0
    for node in range(len(work.answer)):
        if (node != root and node != shape[root, RIGHT]) if every_root else node == root:
            chance = max(lane(load(work.answer, node), version), 1e-300)
            value = math.log(chance) + work.answer_scale[node, version]
            if value > largest:
                largest, total = value, total * math.exp(largest - value)
            total += math.exp(value - largest)
    return largest + math.log(total / (len(work.answer) - 2 if every_root else 1))
