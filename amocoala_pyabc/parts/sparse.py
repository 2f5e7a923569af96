"""Proposals for a sparse prior, whose density grows without bound as an event nears zero.

A kernel of one scale never proposes 1e-5, where such a prior may have much of its mass, and no
weight can make up for that.
"""

import numpy as np
from scipy.special import gammaln, logsumexp

from ..core.events import EVENTS
from .dirichlet import SMALLEST_PROBABILITY

#: Above this concentration an ordinary kernel's weights are steady.
SPARSE_CONCENTRATION = 0.8
# Measured between two quantiles, a bounded density can seem to have a concentration of 0.65.
_SPARSE_POWER = 0.55
_LOW_QUANTILES, _HIGH_QUANTILE = np.array([0.02, 0.1, 0.3]), 0.8
_MOST_EVENTS_SEEN = 10_000


def powers_of_dirichlet(concentrations: tuple[float, ...]) -> np.ndarray | None:
    """For each event, the power of x by which P(event < x) falls near 0. None unless sparse."""
    is_sparse = any(0 < alpha < SPARSE_CONCENTRATION for alpha in concentrations)
    return np.minimum(concentrations, 1) if is_sparse else None


def powers_of_draws(draws: np.ndarray) -> np.ndarray | None:
    """The same, estimated from draws of any prior."""
    levels = [*_LOW_QUANTILES, _HIGH_QUANTILE]
    *lows, high = np.log(np.maximum(np.quantile(draws, levels, axis=0), SMALLEST_PROBABILITY))
    spans = np.maximum(high - np.array(lows), 1e-9)
    powers = (np.log(_HIGH_QUANTILE / _LOW_QUANTILES)[:, None] / spans).min(axis=0)
    return np.where(powers < _SPARSE_POWER, powers, 1) if powers.min() < _SPARSE_POWER else None


class NearZeroKernel:
    """Around each particle, the Dirichlet posterior after a few events in its proportions.

    An event that is rare in the particle is seen 0 times, and so keeps the prior's shape near 0.
    The density is the sum over particles i of w_i Dirichlet(powers + round(n theta_i)), where the
    number of events n matches the variance of the particles.
    """

    def __init__(self, powers: np.ndarray, particles: np.ndarray, weights: np.ndarray) -> None:
        free = np.flatnonzero(particles.any(axis=0))
        parents = particles[:, free]
        mean = weights @ parents
        variance = (weights @ np.square(parents - mean)).sum()
        seen = np.clip(mean @ (1 - mean) / max(variance, 1e-12) - len(free), 1, _MOST_EVENTS_SEEN)
        self._alphas = powers[free] + np.round(seen * parents)
        self._free, self._weights = free, weights

    def draw(self, rng: np.random.Generator, size: int) -> np.ndarray:
        alphas = self._alphas[rng.choice(len(self._alphas), size, p=self._weights)]
        # In logarithms, as a gamma variate of a small shape underflows.
        logs = np.log(rng.gamma(alphas + 1)) - rng.exponential(size=alphas.shape) / alphas
        shares = np.exp(logs - logsumexp(logs, axis=1, keepdims=True))
        draws = np.zeros((size, len(EVENTS)))
        draws[:, self._free] = np.maximum(shares, SMALLEST_PROBABILITY)
        return draws

    def density(self, thetas: np.ndarray) -> np.ndarray:
        logs = np.log(np.maximum(thetas[:, self._free], SMALLEST_PROBABILITY))
        scales = gammaln(self._alphas.sum(axis=1)) - gammaln(self._alphas).sum(axis=1)
        terms = np.einsum("ne,pe->np", logs, self._alphas - 1) + scales
        return np.exp(logsumexp(terms, axis=1, b=self._weights))
