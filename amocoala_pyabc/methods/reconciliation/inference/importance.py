"""The posterior for fixed trees, by adaptive multiple importance sampling (Cornuet et al. 2012).

Each round proposes from a mixture fitted to all points so far, with the likelihood raised to as
high a power as they can bear. Every point is weighed against all the rounds' proposals together.
Each region of the prior is tempered on its own, so that one mode cannot hide another, and
is left as soon as it proves to hold next to nothing.
"""

import math
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy.special import logsumexp

from ....core.errors import Stalled
from ....core.weighted import effective_sample_size
from ..context import RunContext
from ..model import Model
from ..priors import PriorTransform
from .mixture import Mixture

MOST_ROUNDS = 60
_POINTS_TO_FIT_AN_AXIS = 12
#: Where likelihoods are costly, fewer place the centre of a proposal, and give its shape.
_POINTS_TO_CENTRE_AN_AXIS, _POINTS_TO_SHAPE_AN_AXIS = 2, 6
#: A second call starts at this share of a proposal's power, which its heavy tails suit.
_POWER_KEPT = 0.7
_MOST_DRAWS_A_POINT = 20_000
_LEAST_SHARE, _NEGLIGIBLE_MASS = 0.15, 1e-3
_POINTS_TO_VERIFY = 8


class Draws(NamedTuple):
    points: np.ndarray
    vectors: np.ndarray
    log_likelihoods: np.ndarray
    weights: np.ndarray
    #: The marginal likelihood, times the mass of `PriorTransform.log_density`. NaN from MCMC.
    log_evidence: float = math.nan


@dataclass
class Region:
    """The state of the sampler in one region of the prior."""

    proposal: Mixture
    power: float = 0.0  # of the likelihood that the proposal was fitted to
    rounds_at_one: int = 0
    mass: float = 1.0
    is_left: bool = False


def sample_posterior(
    model: Model, context: RunContext, enough: float, size: int, regions: list[Region] | None = None
) -> Draws:
    """Rounds of `size` vectors, until they count as `enough` effective ones.

    The list `regions` is filled, and lets a second call start where this one ended.
    """
    prior = model.prior
    proposals: list[tuple[Mixture, float]] = []
    regions = [] if regions is None else regions
    resumed = [Region(one.proposal, one.power * _POWER_KEPT) for one in regions]
    fresh = [Region(Mixture.at(*one)) for one in prior.starts()]
    regions[:] = resumed if len(resumed) == len(fresh) else fresh  # other trees can have more
    points, vectors = np.empty((0, prior.dimensions)), np.empty((0, len(model.parameters)))
    log_priors = logs = log_proposed = np.empty(0)
    # The rounds of a costly model are half as large.
    shares, most_rounds = _shares(regions), MOST_ROUNDS * (1 + model.is_costly)
    for number in range(most_rounds):
        rng, known, earlier = context.generator("round", number), len(points), len(proposals)
        for region, share in zip(regions, shares, strict=True):
            if share:
                new, new_vectors, new_priors, attempts = _propose(
                    region.proposal, prior, rng, round(share * size)
                )
                proposals.append((region.proposal, np.log(attempts)))
                points, vectors = np.vstack([points, new]), np.vstack([vectors, new_vectors])
                log_priors = np.append(log_priors, new_priors)
        of_known = [
            log_proposed,
            *(q.log_density(points[:known]) + n for q, n in proposals[earlier:]),
        ]
        of_new = [q.log_density(points[known:]) + n for q, n in proposals]
        log_proposed = np.concatenate(
            [np.logaddexp.reduce(one, axis=0) for one in (of_known, of_new)]
        )
        logs = np.append(logs, _log_likelihoods(model, vectors[known:], context, number))
        if logs.max() == -np.inf:
            raise Stalled(
                "No history of these trees has only the events that the prior allows. "
                + prior.remedy
            )
        log_ratios = log_priors - log_proposed
        weights, labels = _weights(log_ratios, logs, 1.0), prior.region_of(points)
        for label, region in enumerate(regions):
            region.rounds_at_one += region.power == 1
            region.mass = weights[labels == label].sum()
        effective = effective_sample_size(weights)
        power = min(1 if one.is_left else one.power for one in regions)
        is_explored = all(region.rounds_at_one for region in regions)
        is_done = (effective >= enough and is_explored) or number + 1 == most_rounds
        done = 1 if is_done else min(0.6 * power**0.25 + 0.4 * min(effective / enough, 1), 0.99)
        context.show("posterior", done, f"{len(logs):,} vectors, {effective:,.0f} effective")
        if is_done:
            break
        shares, log_evidence = _shares(regions, effective >= enough), logsumexp(log_ratios + logs)
        for label, (region, share) in enumerate(zip(regions, shares, strict=True)):
            if not (own := (labels == label) & (logs > -np.inf)).any():
                region.power = 1
            elif share:
                weigh = partial(_weights, np.where(own, log_ratios, -np.inf), logs)
                needed = _POINTS_TO_CENTRE_AN_AXIS if model.is_costly else _POINTS_TO_FIT_AN_AXIS
                region.power = _highest_power(weigh, region.power, needed * prior.dimensions)
                fit = _fitted_to_few if model.is_costly else Mixture.fitted
                region.proposal = fit(points, weigh(region.power), rng)
                most = _log_evidence_bound(log_ratios[own], logs[own], region.power, prior)
                region.is_left = most < log_evidence + math.log(_NEGLIGIBLE_MASS)
                if region.is_left:
                    region.rounds_at_one, shares[label] = 1, 0
        if effective >= enough and all(region.rounds_at_one for region in regions):
            context.show("posterior", 1, f"{len(logs):,} vectors, {effective:,.0f} effective")
            break
        shares = shares / shares.sum() if shares.any() else _shares(regions)
    log_evidence = logsumexp(log_ratios + logs) - Mixture.log_constant(prior.dimensions)
    return Draws(points, vectors, logs, weights, float(log_evidence))


def _shares(regions: list[Region], only_unexplored: bool = False) -> np.ndarray:
    """Of the next round: even until each region is explored, and then by its posterior mass."""
    shares = np.array([max(one.mass, _LEAST_SHARE) if one.rounds_at_one else 1 for one in regions])
    is_spared = [only_unexplored or one.mass < _NEGLIGIBLE_MASS for one in regions]
    shares[np.logical_and(is_spared, [one.rounds_at_one for one in regions])] = 0
    return shares / shares.sum()


def _fitted_to_few(points: np.ndarray, weights: np.ndarray, rng: np.random.Generator) -> Mixture:
    """A mean takes far fewer points than a covariance, so only the latter gets flatter weights.

    The power can then rise in about half as many rounds.
    """
    points, weights = points[weights > 0], weights[weights > 0]
    flatten = partial(_weights, np.zeros(len(weights)), np.log(weights))
    flatter = flatten(_highest_power(flatten, 0, _POINTS_TO_SHAPE_AN_AXIS * points.shape[1]))
    mixture = Mixture.fitted(points, flatter, rng)
    return mixture._replace(centres=mixture.centres + (weights - flatter) @ points)


def _log_evidence_bound(
    log_ratios: np.ndarray, log_likelihoods: np.ndarray, power: float, prior: PriorTransform
) -> float:
    """The most that a region can hold once it is explored, judged from its points at `power`.

    The evidence is that at `power`, times at most the highest likelihood to the rest of the power.
    Around a normal mode, points at `power` lie dimensions / (2 power) below the highest on average,
    and their best far less. We allow half of that average above the best.
    """
    highest = log_likelihoods.max() + prior.dimensions / (4 * power)
    return float(logsumexp(log_ratios + power * log_likelihoods) + (1 - power) * highest)


def _propose(
    proposal: Mixture, prior: PriorTransform, rng: np.random.Generator, size: int
) -> tuple[np.ndarray, np.ndarray, np.ndarray, int]:
    """Points that the prior covers, their vectors and prior densities, and the draws it took."""
    batches: list[tuple[np.ndarray, ...]] = []
    found = 0
    while found < size:
        if len(batches) == _MOST_DRAWS_A_POINT:
            raise Stalled("Almost no proposed vector has a prior density above 0. Widen the prior.")
        points = proposal.draw(rng, size)
        vectors = prior.vectors(points)
        batches.append((points, vectors, log_priors := prior.log_density(points, vectors)))
        found += int(np.isfinite(log_priors).sum())
    points, vectors, log_priors = map(np.concatenate, zip(*batches, strict=True))
    kept = np.flatnonzero(np.isfinite(log_priors))[:size]
    return points[kept], vectors[kept], log_priors[kept], int(kept[-1]) + 1


def _log_likelihoods(
    model: Model, vectors: np.ndarray, context: RunContext, number: int
) -> np.ndarray:
    """A saved round holds no vectors, and another release may have proposed others. So test it."""
    name = f"{context.prefix}round {number}"
    if (saved := context.steps.get(name)) and len(logs := saved["log_likelihoods"]) == len(vectors):
        rows = np.linspace(0, len(logs) - 1, _POINTS_TO_VERIFY).astype(int)
        if np.allclose(logs[rows], model.log_likelihoods(vectors[rows], context), 0, 1e-8):
            return logs
    logs = model.log_likelihoods(vectors, context)
    context.steps.put(name, {"log_likelihoods": logs})
    return logs


def _weights(log_ratios: np.ndarray, log_likelihoods: np.ndarray, power: float) -> np.ndarray:
    logs = log_ratios + max(power, 1e-12) * log_likelihoods
    weights = np.exp(logs - logs.max())
    return weights / weights.sum()


def _highest_power(weigh: partial[np.ndarray], low: float, needed: float) -> float:
    if effective_sample_size(weigh(1.0)) >= needed:
        return 1.0
    low, high = max(low, 1e-9), 1.0
    while high > 1.02 * low:
        middle = (low * high) ** 0.5
        is_bearable = effective_sample_size(weigh(middle)) >= needed
        low, high = (middle, high) if is_bearable else (low, middle)
    return low
