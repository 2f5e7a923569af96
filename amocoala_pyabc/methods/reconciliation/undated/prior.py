"""The prior of the undated model: one for the four events, and one for each other parameter."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from scipy.special import betaincinv, ndtr

from ....core.errors import InputError
from ....core.events import EVENTS
from ....parts.dirichlet import (
    SMALLEST_PROBABILITY,
    PlainDirichlet,
    RowPrior,
    dirichlet_rows,
    is_our_dirichlet,
)
from ..priors import OwnPriors, PriorTransform
from .weights import LIMITS

_DRAWS_TO_MATCH_A_PRIOR = 2000
# Farther out, a normal's tail is below the smallest probability.
_FARTHEST = 30.0

#: By the name of each parameter after the events: its value, given a standard normal point.
Defaults = Mapping[str, Callable[[np.ndarray], np.ndarray]]


def _uniform_odds(normal: np.ndarray) -> np.ndarray:
    return np.asarray(ndtr(normal) / ndtr(-normal))


DEFAULTS: Defaults = dict.fromkeys(LIMITS, ndtr) | {"horizontal": _uniform_odds}


class UndatedPrior(PriorTransform):
    remedy = "Give every event a concentration above 0, and fix fewer parameters."

    def __init__(self, prior: Any, own: OwnPriors, defaults: Defaults = DEFAULTS) -> None:
        self._defaults, self._names = defaults, [*EVENTS, *defaults]
        self._base, self._is_dirichlet = prior, is_our_dirichlet(prior)
        if self._is_dirichlet:
            self._prior = dirichlet_rows(prior)
        else:
            from ....parts.proposals import rows_of

            self._prior = rows_of(prior)
            self._base = _broader_dirichlet(self._prior)
        self._free = np.flatnonzero(self._base.concentrations)
        self._own, self.axes = own, [EVENTS[event] for event in self._free[:-1]]
        self.axes += [name for name in defaults if name not in own.fixed]

    def vectors(self, points: np.ndarray) -> np.ndarray:
        """The four probabilities come from the first axes, by stick breaking."""
        points = points.clip(-_FARTHEST, _FARTHEST)
        lower, upper = ndtr(points).T, ndtr(-points).T
        vectors, rest = np.zeros((len(points), len(self._names))), np.ones(len(points))
        alphas = np.array(self._base.concentrations)[self._free]
        for axis, event in enumerate(self._free[:-1]):
            share, left_over = _beta(
                alphas[axis], alphas[axis + 1 :].sum(), lower[axis], upper[axis]
            )
            vectors[:, event], rest = rest * share, rest * left_over
        vectors[:, self._free[-1]] = rest
        vectors[:, self._free] = np.maximum(vectors[:, self._free], SMALLEST_PROBABILITY)
        for name, value in self._own.fixed.items():
            vectors[:, self._names.index(name)] = value
        for axis, name in list(enumerate(self.axes))[len(self._free) - 1 :]:
            own = self._own.values(name, points[:, axis])
            values = self._defaults[name](points[:, axis]) if own is None else own
            vectors[:, self._names.index(name)] = values
        return vectors

    def sample(self, rng: np.random.Generator, size: int) -> np.ndarray:
        vectors = super().sample(rng, size)
        vectors[:, : len(EVENTS)] = self._prior.draw(rng, size)
        return vectors

    def log_density(self, points: np.ndarray, vectors: np.ndarray) -> np.ndarray:
        thetas, normal = vectors[:, : len(EVENTS)], -np.square(points).sum(axis=1) / 2
        if self._is_dirichlet:
            return np.where(self._prior.covers(thetas), normal, -np.inf)
        with np.errstate(divide="ignore"):
            ratio = np.log(self._prior.density(thetas)) - np.log(
                dirichlet_rows(self._base).density(thetas)
            )
        return np.where(np.isfinite(ratio), normal + ratio, -np.inf)


def _beta(a: float, b: float, lower: np.ndarray, upper: np.ndarray) -> tuple[np.ndarray, ...]:
    """A quantile of Beta(a, b) and one minus it, each exact where it is small."""
    if a == 1:
        logs = np.where(lower < 0.5, np.log1p(-np.minimum(lower, 0.5)), np.log(upper)) / b
        return -np.expm1(logs), np.exp(logs)
    share, rest = betaincinv(a, b, lower), betaincinv(b, a, upper)
    return np.where(share < rest, share, 1 - rest), np.where(share < rest, 1 - share, rest)


def _broader_dirichlet(prior: RowPrior) -> PlainDirichlet:
    """One with the mean of a user's prior and half its concentration, to propose from."""
    draws = prior.draw(np.random.default_rng(0), _DRAWS_TO_MATCH_A_PRIOR)
    for event, values in zip(EVENTS, draws.T, strict=True):
        if values.any() and np.mean(values == np.median(values)) + np.mean(values == 0) > 0.01:
            raise InputError(
                f"The prior gives {event} one exact value in many of its draws, so it has no "
                "density to sample. Fix an event at 0 in every draw, or in none."
            )
    mean = draws.mean(axis=0)
    concentration = (mean * (1 - mean)).sum() / draws.var(axis=0).sum() - 1
    return PlainDirichlet(*(mean * concentration / 2))
