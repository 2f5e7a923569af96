"""The posterior and the histories for one pair of trees."""

import math
from collections.abc import Sequence
from typing import cast

import numpy as np

from ....core.weighted import effective_sample_size, resample
from ....simulation.generator import simulation_seeds
from ..context import RunContext
from ..histories import Histories
from ..model import Backtracker, Model, TopologyModel
from ..samples import SampledHistories, Samples
from ..topology import LEFT, TreePair, count_soft, rooted_above
from .importance import Draws, Region, sample_posterior
from .mcmc import DIAGNOSED, run_chains

#: The effective sample size that a posterior must reach, or be said not to have.
ENOUGH = 400
#: A vector with less weight is stored, but is not among the accepted ones.
NEGLIGIBLE_WEIGHT = 1e-9
_HISTORIES_A_VECTOR = 10
#: Below this many cells a pass is so quick that we take more vectors than we must.
_FEW_CELLS = 40_000
#: Below this many, chains go on until a clade's frequency has a standard error of about 0.01.
_VERY_FEW_CELLS, _ENOUGH_ON_VERY_FEW = 1000, 2200
_FEWEST_EFFECTIVE_A_PAIR = 60
_DRAWS_OF_ALL_PAIRS = 4000
_BYTES_FOR_TABLES = 2e9
_VECTORS_TO_CHECK, _ERROR_TO_WARN = 32, 3.0


def reconcile_pair(
    model: Model, histories: int, context: RunContext, start: Sequence[Region] = ()
) -> Samples:
    """One of many pairs has a small `context.share`, and returns few, evenly weighted vectors."""
    trees, is_small = model.trees, model.cells < _FEW_CELLS
    every_root = model.root_is_unknown
    has_polytomies = (
        model.samples_topologies and count_soft(trees.host) + count_soft(trees.symbiont) > 0
    )
    if every_root:
        context = context._replace(threads=min(context.threads, threads_for(128 * trees.cells)))
    enough = max(ENOUGH * context.share, _FEWEST_EFFECTIVE_A_PAIR)
    enough *= 2.5 if is_small and context.share == 1 else 1
    refinement, is_too_coarse = 1, False
    if has_polytomies:
        if model.cells < _VERY_FEW_CELLS and context.share == 1 and not context.counts_only:
            enough = _ENOUGH_ON_VERY_FEW
        chains = run_chains(cast(TopologyModel, model), context, enough)
        draws, effective, unsettled = chains.draws, chains.effective, chains.unsettled
    else:
        size = 256 if context.share < 1 or model.is_costly else 1024 if is_small else 512
        draws, refinement, is_too_coarse = _refined_posterior(model, context, enough, size, start)
        model = model.refined(refinement)
        effective = effective_sample_size(draws.weights)
        unsettled = np.zeros(len(model.parameters) + len(DIAGNOSED), bool)
    # Open trees vary with the vector, so more vectors tell their clades' frequencies better.
    histories_a_vector = 1 if has_polytomies else 2 if every_root else _HISTORIES_A_VECTOR
    takes_more = is_small and not context.counts_only
    vectors = math.ceil(histories / (histories_a_vector if takes_more else _HISTORIES_A_VECTOR))
    picked = resample(draws.weights, vectors, context.generator("vectors"))

    at_once = model.vectors_at_once

    def histories_of(task: int) -> SampledHistories:
        """Where the trees vary with the vector, a task has just one."""
        numbers = range(vectors)[task * at_once : (task + 1) * at_once]
        rows, own = picked[numbers], trees
        if has_polytomies:
            own = trees._replace(
                host=chains.hosts[rows[0]].astype(np.int32),
                symbiont=chains.symbionts[rows[0]].astype(np.int32),
            )
        chosen, seeds = draws.vectors[rows], []
        chances = model.on(own).root_chances(chosen[0]) if every_root else given_root(own)
        for number in numbers:
            rng = context.generator("histories", number)
            rooted = with_random_root(own, chances, rng)
            seeds.append(simulation_seeds(rng, len(range(number, histories, vectors))))
        sampled = model.on(rooted).histories(chosen, seeds)
        return SampledHistories.joined([_batch(one, rooted, own, chances) for one in sampled])

    # The name keeps a saved task from being taken for one of another size.
    step = (
        "resolved " * has_polytomies
        + "histories"
        + f" ({at_once} vectors at a time)" * (at_once > 1)
    )
    tasks, threads = math.ceil(vectors / at_once), threads_for(model.table_bytes)
    batches = context.each(step, histories_of, tasks, SampledHistories, threads)
    rows, weights = np.arange(len(draws.weights)), draws.weights
    if context.share < 1:
        kept = math.ceil(_DRAWS_OF_ALL_PAIRS * context.share)
        rows = resample(draws.weights, kept, context.generator("draws"))
        weights, effective = np.full(kept, context.share / kept), min(effective, kept)
    log_priors = np.full(len(rows), np.nan)
    if not context.counts_only:
        points = draws.points[rows][has_weight := weights > NEGLIGIBLE_WEIGHT]
        log_priors[has_weight] = model.prior.log_priors(points, list(model.parameters))
    return Samples(
        **vars(SampledHistories.joined(batches)),
        vectors=draws.vectors[rows],
        log_likelihoods=draws.log_likelihoods[rows],
        log_priors=log_priors,
        weights=weights,
        batch_vectors=draws.vectors[picked],
        effective=np.array([effective]),
        evaluations=np.array([len(draws.weights)]),
        unsettled=unsettled[None],
        refinement=np.array([refinement]),
        is_too_coarse=np.array([is_too_coarse]),
        log_evidence=np.array([draws.log_evidence]),
    )


def _refined_posterior(
    model: Model, context: RunContext, enough: float, size: int, start: Sequence[Region]
) -> tuple[Draws, int, bool]:
    """Sample again, from the last proposals, for as long as the model's steps prove too coarse.

    Returns the draws, the refinement that they needed, and whether even that is too coarse.
    """
    refinement, regions = 1, list(start)
    while True:
        own = context._replace(prefix=context.prefix + f"(x{refinement}) " * (refinement > 1))
        finer = model.refined(refinement)
        draws = sample_posterior(finer, own, enough, size, regions)
        rows = resample(draws.weights, _VECTORS_TO_CHECK, context.generator("check"))
        error, bias = finer.discretisation_error(
            draws.vectors[rows], draws.log_likelihoods[rows], context
        )
        if error <= 1 or not finer.can_be_refined:
            draws = draws._replace(log_evidence=draws.log_evidence - bias)
            return draws, refinement, error > _ERROR_TO_WARN
        refinement *= 2


def given_root(trees: TreePair) -> np.ndarray:
    return 1.0 * (np.arange(len(trees.symbiont) - 1) == trees.symbiont[-1, LEFT])


def with_random_root(trees: TreePair, chances: np.ndarray, rng: np.random.Generator) -> TreePair:
    if (above := rng.choice(len(chances), p=chances)) == trees.symbiont[-1, LEFT]:
        return trees
    return trees._replace(symbiont=rooted_above(trees.symbiont, above))


def history_batch(
    backtracker: Backtracker,
    unrooted: TreePair,
    root_chances: np.ndarray,
    size: int,
    rng: np.random.Generator,
) -> SampledHistories:
    sampled = backtracker.sample(simulation_seeds(rng, size))
    return _batch(sampled, backtracker.trees, unrooted, root_chances)


def _batch(
    sampled: Histories, trees: TreePair, unrooted: TreePair, root_chances: np.ndarray
) -> SampledHistories:
    return SampledHistories(
        nodes=sampled.nodes,
        node_counts=sampled.node_counts,
        is_timely=sampled.is_time_consistent,
        ages=sampled.ages,
        sizes=np.array([len(sampled.nodes)]),
        hosts=trees.host[None],
        symbionts=trees.symbiont[None],
        unrooted=unrooted.symbiont[None],
        root_chances=root_chances[None],
        gained=sampled.gained[None],
    )


def threads_for(size_in_bytes: float) -> int:
    return max(1, int(_BYTES_FOR_TABLES // size_in_bytes))
