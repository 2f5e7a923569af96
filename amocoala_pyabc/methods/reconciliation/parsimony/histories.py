"""Histories of least cost, on trees that may have polytomies, lack a root, or be a sample."""

import math
from collections.abc import Sequence

import numpy as np

from ....core.weighted import resample
from ..context import RunContext
from ..inference.posterior import given_root, history_batch, with_random_root
from ..problem import Problem
from ..samples import CheapestHistories, SampledHistories
from ..topology import TreePair, count_soft
from .least_cost import LeastCostBacktracker, cheapest_rootings
from .search import cheapest_resolutions

_HISTORIES_A_BATCH = 100
#: Each batch has its own resolution and root. The most batches, and the cells of them all.
_MOST_BATCHES, _FEWEST_BATCHES, _CELLS_OF_BATCHES = 1000, 20, 50_000_000


def cheapest_histories(
    problem: Problem, pairs: Sequence[TreePair], histories: int, context: RunContext
) -> CheapestHistories:
    """As many for each pair, evenly among those of least cost on any resolution and rooting."""
    costs, every_root = problem.settings.costs_or_usual, problem.root_is_unknown
    if len(pairs) == 1:
        return _of_pair(pairs[0], costs, every_root, histories, context)

    def one(pair: int) -> CheapestHistories:
        own = RunContext(context.seed, (*context.place, pair), share=1 / len(pairs))
        return _of_pair(pairs[pair], costs, every_root, math.ceil(histories / len(pairs)), own)

    each = context.each("cheapest tree pairs", one, len(pairs), CheapestHistories)
    return CheapestHistories.joined(each)


def _of_pair(
    trees: TreePair, costs: Sequence[float], every_root: bool, histories: int, context: RunContext
) -> CheapestHistories:
    resolved, searches_agree = [trees], True
    if has_polytomies := count_soft(trees.host) + count_soft(trees.symbiont) > 0:
        resolved, searches_agree = cheapest_resolutions(trees, costs, every_root, context)
    step, size, backtracker = "histories", _HISTORIES_A_BATCH, None
    if has_polytomies or every_root:
        most = np.clip(_CELLS_OF_BATCHES // trees.cells, _FEWEST_BATCHES, _MOST_BATCHES)
        step, size = "cheapest histories", math.ceil(histories / math.ceil(most * context.share))
    else:
        backtracker = LeastCostBacktracker(trees, costs)
    batches = math.ceil(histories / size)
    picked = resample(np.ones(len(resolved)), batches, context.generator("resolutions"))

    def batch(number: int) -> SampledHistories:
        rng, own = context.generator("histories", number), resolved[picked[number]]
        chances = cheapest_rootings(own, costs, True)[2] if every_root else given_root(own)
        rooted = with_random_root(own, chances, rng)
        source = backtracker or LeastCostBacktracker(rooted, costs)
        return history_batch(source, own, chances, min(size, histories - number * size), rng)

    found = SampledHistories.joined(context.each(step, batch, batches, SampledHistories, 1))
    return CheapestHistories(**vars(found), searches_agree=np.array([searches_agree]))
