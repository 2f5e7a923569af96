"""Samples of trees: each pair of them is reconciled, and their answers are pooled."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from ..context import RunContext
from ..model import Model
from ..samples import Samples
from ..topology import TreePair, clades, count_soft
from .importance import Region, sample_posterior
from .posterior import reconcile_pair

#: A model that cannot sample resolutions itself pools about this many.
RESOLUTIONS = 20
#: Of the posterior on the first pair, from whose proposal all pairs may start.
_EFFECTIVE_FOR_A_START, _ROUND = 400, 256


def reconcile_pairs(
    model: Model,
    pairs: Sequence[TreePair],
    times: Sequence[int],
    histories: int,
    context: RunContext,
) -> Samples:
    """The posterior and the histories, with each pair weighed by the `times` that it stands."""
    if len(pairs) == 1:
        return reconcile_pair(model.on(pairs[0]), histories, context._replace(client=None))
    start: list[Region] = []
    if model.is_costly and len(model.prior.starts()) == 1:  # so no pair has a mode of its own
        pilot = context._replace(prefix=f"{context.prefix}first ", client=None)
        sample_posterior(model.on(pairs[0]), pilot, _EFFECTIVE_FOR_A_START, _ROUND, start)
    one = partial(_one_of_many, model, pairs, times, histories, start, context.seed, context.place)
    return Samples.joined(context.each("tree pairs", one, len(pairs), Samples))


def _one_of_many(
    model: Model,
    pairs: Sequence[TreePair],
    times: Sequence[int],
    histories: int,
    start: Sequence[Region],
    seed: int,
    place: tuple[int, ...],
    pair: int,
) -> Samples:
    context = RunContext(seed, place=(*place, pair), share=times[pair] / sum(times))
    own = math.ceil(histories * times[pair] / sum(times))
    sampled = reconcile_pair(model.on(pairs[pair]), own, context, start)
    return replace(sampled, pairs=np.full(len(sampled.sizes), pair))


def have_polytomies(pairs: Sequence[TreePair]) -> bool:
    return any(count_soft(trees.host) + count_soft(trees.symbiont) for trees in pairs)


def resolved_pairs(pairs: Sequence[TreePair], sampled: Samples) -> tuple[list[TreePair], list[int]]:
    """The pairs with their polytomies resolved as in `sampled`, and the times that each stands."""
    if not have_polytomies(pairs):
        return list(pairs), [1] * len(pairs)
    each, resolved, times = math.ceil(RESOLUTIONS / len(pairs)), {}, Counter[Any]()
    pair_of_batch = np.zeros(len(sampled.sizes)) if sampled.pairs is None else sampled.pairs
    for number, trees in enumerate(pairs):
        batches = np.flatnonzero(pair_of_batch == number)
        for batch in batches[((np.arange(each) + 0.5) / each * len(batches)).astype(int)]:
            host, symbiont = sampled.hosts[batch], sampled.unrooted[batch]
            key = number, frozenset(clades(host)), frozenset(clades(symbiont))
            resolved[key] = trees._replace(host=host, symbiont=symbiont)
            times[key] += 1
    return list(resolved.values()), list(times.values())
