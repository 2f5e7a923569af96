"""Priors as transforms of standard normal points, with the user's own in place of any default."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from numbers import Real
from typing import Any

import numpy as np
from scipy.special import ndtr

from ...core import checks
from ...core.errors import InputError
from ...core.phrases import rounded
from ...engine.seeding import borrowed_global_state

Quantiles = Callable[[np.ndarray], np.ndarray]
#: The lowest and highest value of each parameter, by its name.
Limits = Mapping[str, tuple[float, float]]
#: Farther from 0, a normal's tail is lost in rounding.
FARTHEST = 8.0
_DRAWS_FOR_QUANTILES = 20_000
_MOST_DRAWS_FOR_MASS, _ERROR_OF_MASS = 250_000, 0.03
_STEP = 1e-3


class PriorTransform(ABC):
    """Maps points, whose prior is a standard normal or close to one, to vectors of parameters.

    The samplers work on points. That folds in the long tails of a sparse prior, and leaves the
    posterior no heavier than a normal.
    """

    #: The parameter that each axis of a point sets, given the other axes.
    axes: list[str]
    #: Ends the message that no history is possible under this prior.
    remedy = "Widen the prior."

    @property
    def dimensions(self) -> int:
        return len(self.axes)

    @abstractmethod
    def vectors(self, points: np.ndarray) -> np.ndarray:
        """One row of the model's parameters for each point."""

    def log_density(self, points: np.ndarray, vectors: np.ndarray) -> np.ndarray:
        """The prior density of each point, up to a constant."""
        return -np.square(points).sum(axis=1) / 2

    def log_mass(self, rng: np.random.Generator) -> tuple[float, float]:
        """The logarithm of the integral of `log_density`, and its Monte Carlo error."""
        ratios = np.empty(0)
        while len(ratios) < _MOST_DRAWS_FOR_MASS:
            points = rng.standard_normal((max(len(ratios), 1000), self.dimensions))
            logs = (
                self.log_density(points, self.vectors(points)) + np.square(points).sum(axis=1) / 2
            )
            ratios = np.append(ratios, np.exp(logs))
            if ratios.any() and ratios.std() < _ERROR_OF_MASS * ratios.mean() * len(ratios) ** 0.5:
                break
        log_mass = math.log(ratios.mean()) + self.dimensions / 2 * math.log(2 * math.pi)
        return log_mass, ratios.std() / ratios.mean() / len(ratios) ** 0.5

    def log_priors(self, points: np.ndarray, names: Sequence[str]) -> np.ndarray:
        """The density of each point's vector, whose columns have these `names`, up to a constant.

        The Jacobian of `vectors` is triangular, so only each axis's own slope counts. A parameter
        with a discrete prior has no slope, and adds nothing.
        """
        logs = self.log_density(points, vectors := self.vectors(points))
        for axis, name in enumerate(self.axes):
            step = _STEP * (np.arange(self.dimensions) == axis) * np.sign(points[:, [axis]])
            rise = abs(self.vectors(points - step) - vectors)[:, list(names).index(name)]
            flat = np.exp(-np.square(points[:, axis]) / 2)
            logs = logs - np.log(np.where(rise > 0, rise / _STEP, flat))
        return logs

    def starts(self) -> list[tuple[np.ndarray, np.ndarray]]:
        """For each region of the prior, the centre and the scales of its first points.

        Where the posterior may have several modes, the sampler explores each region apart.
        """
        return [(np.zeros(self.dimensions), np.ones(self.dimensions))]

    def region_of(self, points: np.ndarray) -> np.ndarray:
        return np.zeros(len(points), int)

    def sample(self, rng: np.random.Generator, size: int) -> np.ndarray:
        return self.vectors(rng.standard_normal((size, self.dimensions)))


class OwnPriors:
    """The values and distributions that a user has given for the parameters in `limits`.

    `unused` has the parameters that play no part, with the values that stand for that.
    """

    def __init__(self, given: Mapping[str, Any], limits: Limits, unused: Mapping[str, float]):
        self.fixed, self._quantiles = dict(unused), dict[str, Quantiles]()
        #: Completes "the parameter was ...", for a methods paragraph.
        self.words: dict[str, str] = {}
        self.warnings = [
            f"{name} plays no part in the model of these data and settings, so what you gave for "
            "it was not used."
            for name in given
            if name in unused
        ]
        for name in (name for name in limits if name in given and name not in unused):
            if isinstance(value := checks.plain(given[name]), Real):
                self.fixed[name] = checks.number(name, value, *limits[name])
                self.words[name] = f"fixed at {self.fixed[name]:g}"
            else:
                self._quantiles[name] = _quantiles_of(name, value, limits[name])
                self.words[name] = _in_words(value, self._quantiles[name])

    def values(self, name: str, normal: np.ndarray) -> np.ndarray | None:
        """For the values of its axis; None if the parameter has its default prior."""
        quantiles = self._quantiles.get(name)
        return None if quantiles is None else quantiles(ndtr(normal.clip(-FARTHEST, FARTHEST)))


def _quantiles_of(name: str, variable: Any, limits: tuple[float, float]) -> Quantiles:
    if hasattr(variable, "ppf"):
        quantiles = variable.ppf
    elif hasattr(variable, "rvs"):
        with borrowed_global_state(np.random.default_rng(0)):
            quantiles = partial(np.quantile, [variable.rvs() for _ in range(_DRAWS_FOR_QUANTILES)])
    else:
        raise InputError(f"The prior of {name} must be a number or a pyabc.RV, not {variable!r}.")
    (low, high), (least, most) = quantiles(np.array([1e-4, 1 - 1e-4])), limits
    if not least <= low <= high <= most:
        raise InputError(
            f"The prior of {name} reaches from {low:.3g} to {high:.3g}, but {name} lies "
            f"between {least:g} and {most:g}. Choose a distribution within those limits."
        )
    return partial(_clipped, quantiles, limits)


def _clipped(quantiles: Quantiles, limits: tuple[float, float], levels: np.ndarray) -> np.ndarray:
    return np.clip(quantiles(levels), *limits)


def _in_words(variable: Any, quantiles: Quantiles) -> str:
    least, low, median, high, most = map(rounded, quantiles(np.array([0, 0.025, 0.5, 0.975, 1])))
    family = getattr(variable, "name", "")
    if family == "uniform":
        return f"uniform from {least} to {most}"
    kind = f"scipy's {family} distribution" if family else "a distribution of our own"
    return f"given {kind}, with a median of {median} and 95% between {low} and {high}"
