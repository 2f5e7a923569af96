"""The mathematics of the Dirichlet prior, apart from pyABC, which takes seconds to import."""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np
from scipy.special import gammaln, xlogy

from ..core import checks
from ..core.errors import InputError
from ..core.events import EVENTS, on_simplex

_DRAWS_TO_WEIGH_BOUNDS = 200_000
_LEAST_MASS_IN_BOUNDS = 1e-3
SMALLEST_PROBABILITY = 1e-100  # exactly 0 marks a fixed event, and may have infinite density


class PlainDirichlet:
    """Works on many vectors at once. `prior.Dirichlet` is the same as a pyABC distribution."""

    def __init__(
        self,
        pc: float = 1,
        pd: float = 1,
        ps: float = 1,
        pl: float = 1,
        *,
        bounds: Mapping[str, tuple[float, float]] | None = None,
    ) -> None:
        self.concentrations = tuple(
            checks.number(f"The prior's concentration for {event}", value, 0)
            for event, value in zip(EVENTS, (pc, pd, ps, pl), strict=True)
        )
        self.bounds = _checked_bounds(bounds or {})
        self._free = np.array(self.concentrations) > 0
        if self._free.sum() < 2:
            raise InputError("The prior leaves nothing to estimate: give two events more than 0.")
        self._alpha = np.array(self.concentrations)[self._free]
        self._low, self._high = np.array([self.bounds.get(event, (0, 1)) for event in EVENTS]).T
        self._mass = 1.0
        if self.bounds:
            draws = self._unbounded(np.random.default_rng(0), _DRAWS_TO_WEIGH_BOUNDS)
            self._mass = float(self._covers(draws).mean())
        if self._mass < _LEAST_MASS_IN_BOUNDS:
            raise InputError(
                f"The bounds {self.bounds} hold less than {_LEAST_MASS_IN_BOUNDS:g} of the prior. "
                "Widen them, or fix an event at zero with a concentration of 0."
            )

    def _draw(self, rng: np.random.Generator, size: int) -> np.ndarray:
        found = np.empty((0, len(EVENTS)))
        while len(found) < size:
            draws = self._unbounded(rng, int((size - len(found)) / self._mass))
            found = np.vstack([found, draws[self._covers(draws)] if self.bounds else draws])
        return found[:size]

    def _unbounded(self, rng: np.random.Generator, size: int) -> np.ndarray:
        draws = np.zeros((size, len(EVENTS)))
        draws[:, self._free] = np.maximum(rng.dirichlet(self._alpha, size), SMALLEST_PROBABILITY)
        return draws

    def _covers(self, thetas: np.ndarray) -> np.ndarray:
        covered = on_simplex(thetas)
        for values, free, low, high in zip(
            thetas.T, self._free, self._low, self._high, strict=True
        ):
            covered &= (low <= values) & (values <= high * free)
        return covered

    def _density(self, thetas: np.ndarray) -> np.ndarray:
        free = np.maximum(thetas[:, self._free], SMALLEST_PROBABILITY)
        log_scale = gammaln(self._alpha.sum()) - gammaln(self._alpha).sum() - np.log(self._mass)
        log_density = log_scale + xlogy(self._alpha - 1, free).sum(axis=1)
        return np.exp(np.where(self._covers(thetas), log_density, -np.inf))

    def __repr__(self) -> str:
        shown = (repr(value).removesuffix(".0") for value in self.concentrations)
        bounds = f", bounds={self.bounds}" if self.bounds else ""
        return f"Dirichlet({', '.join(shown)}{bounds})"


class RowPrior(NamedTuple):
    """A prior as functions of many vectors at once. Each is a row, in the order of `names`."""

    names: tuple[str, ...]
    draw: Callable[[np.random.Generator, int], np.ndarray]
    #: Whether each vector may be proposed.
    covers: Callable[[np.ndarray], np.ndarray]
    density: Callable[[np.ndarray], np.ndarray]


def dirichlet_rows(prior: PlainDirichlet) -> RowPrior:
    return RowPrior(EVENTS, prior._draw, prior._covers, prior._density)


def is_our_dirichlet(prior: Any) -> bool:
    """A user's subclass may have a density of its own."""
    return isinstance(prior, PlainDirichlet) and type(prior).__module__.startswith(
        f"{__package__}."
    )


def is_uniform(prior: Any) -> bool:
    is_dirichlet = isinstance(prior, PlainDirichlet)
    return is_dirichlet and set(prior.concentrations) == {1} and not prior.bounds


def _checked_bounds(bounds: Any) -> dict[str, tuple[float, float]]:
    if not isinstance(bounds, Mapping) or any(np.shape(pair) != (2,) for pair in bounds.values()):
        raise InputError(f"bounds must look like {{'ps': (0, 0.3)}}, not {bounds!r}.")
    checked = {}
    for event, (low, high) in bounds.items():
        checks.choice("Each event in the bounds", event, EVENTS)
        low = checks.number(f"The lower bound of {event}", low, 0, 1)
        checked[event] = low, checks.number(f"The upper bound of {event}", high, low, 1, above=True)
    return dict(sorted(checked.items()))
