"""The vectors that a round proposes, and their importance weights."""

from typing import Any

import numpy as np
from pyabc.random_variables import DistributionBase

from ..core.errors import InputError, RunError
from ..core.events import EVENTS, on_simplex
from ..engine.seeding import Stream, borrowed_global_state, generator
from ..simulation.generator import simulation_seeds
from .dirichlet import RowPrior, dirichlet_rows
from .parameters import as_parameter, as_rows
from .prior import Dirichlet
from .sparse import NearZeroKernel, powers_of_dirichlet, powers_of_draws
from .transitions import EventTransition

_DRAWS_TO_CHECK_A_PRIOR = 20
_DRAWS_TO_SEE_SPARSITY = 1000
_MOST_DRAWS_A_PROPOSAL = 1000


class UserPrior(DistributionBase):
    """A user's own prior, called one vector at a time."""

    def __init__(self, prior: DistributionBase) -> None:
        self.prior = prior

    def rvs(self, *args: Any, **kwargs: Any) -> Any:
        return self.prior.rvs(*args, **kwargs)

    def pdf(self, x: Any) -> Any:
        return self.prior.pdf(x)

    def draw(self, rng: np.random.Generator, size: int) -> np.ndarray:
        with borrowed_global_state(rng):
            draws = [self.prior.rvs() for _ in range(size)]
        for draw in draws:
            if not hasattr(draw, "keys") or sorted(draw.keys()) != sorted(EVENTS):
                raise InputError(f"The prior must draw pc, pd, ps and pl by name, not {draw!r}.")
            if not on_simplex(as_rows(draw))[0]:
                raise InputError(
                    f"The prior drew {dict(draw)}, which is off the simplex. The four "
                    "probabilities must sum to 1, so they cannot be independent: use Dirichlet, "
                    "or a DistributionBase that draws them together."
                )
        return np.vstack([as_rows(draw) for draw in draws])

    def covers(self, thetas: np.ndarray) -> np.ndarray:
        return self.density(thetas) > 0

    def density(self, thetas: np.ndarray) -> np.ndarray:
        density = np.zeros(len(thetas))
        for row in np.flatnonzero(on_simplex(thetas)):
            density[row] = self.prior.pdf(as_parameter(thetas[row]))
        return density

    _draw, _density = draw, density


def rows_of(prior: DistributionBase) -> RowPrior:
    if type(prior) is Dirichlet:
        return dirichlet_rows(prior)
    own = prior if isinstance(prior, UserPrior) else UserPrior(prior)
    return RowPrior(EVENTS, own.draw, own.covers, own.density)


def by_rows(prior: DistributionBase) -> Any:
    return prior if type(prior) is Dirichlet or isinstance(prior, UserPrior) else UserPrior(prior)


def check_prior(prior: Any) -> None:
    """Refuse a prior that could not drive a run."""
    if not isinstance(prior, DistributionBase):
        raise InputError(f"prior must be a Dirichlet or a pyABC DistributionBase, not {prior!r}.")
    rows = rows_of(prior)
    draws, again = (rows.draw(np.random.default_rng(0), _DRAWS_TO_CHECK_A_PRIOR) for _ in range(2))
    if not np.all(rows.density(draws) > 0):
        raise InputError(
            "The prior's pdf is not above 0 at some of its own draws. Mend one of them."
        )
    if not np.array_equal(draws, again):
        raise InputError(
            "The prior has a random generator of its own, so no seed could repeat the run. Let "
            "its rvs draw from numpy.random or scipy.stats, as pyABC's own priors do."
        )


def sparse_powers(prior: DistributionBase) -> np.ndarray | None:
    """How each event's prior falls off near 0. None if an ordinary kernel will do."""
    if type(prior) is Dirichlet:
        return powers_of_dirichlet(prior.concentrations)
    own = UserPrior(prior.prior if isinstance(prior, UserPrior) else prior)
    return powers_of_draws(own.draw(np.random.default_rng(0), _DRAWS_TO_SEE_SPARSITY))


class Proposals:
    """Draws from the prior in the first round, and from the fitted transition after it.

    With the `powers` of a sparse prior, half of the later draws come from a `NearZeroKernel`.
    """

    def __init__(
        self, prior: DistributionBase, transition: Any, t: int, powers: np.ndarray | None = None
    ) -> None:
        if not isinstance(transition, EventTransition):
            raise InputError(
                f"{type(transition).__name__} would perturb four probabilities that must sum "
                "to 1. Wrap it in SimplexTransition."
            )
        self._prior, self._transition = rows_of(prior), transition if t > 0 else None
        self._near_zero = None
        if t > 0 and powers is not None:
            self._near_zero = NearZeroKernel(powers, as_rows(transition.X), transition.w)

    def draw(self, rng: np.random.Generator, size: int) -> np.ndarray:
        if self._transition is None:
            return self._prior.draw(rng, size)
        found = np.empty((0, len(EVENTS)))
        for _ in range(_MOST_DRAWS_A_PROPOSAL):
            draws = self._transition._draw(rng, size)
            if self._near_zero:
                replaced = rng.random(size) < 0.5
                draws[replaced] = self._near_zero.draw(rng, int(replaced.sum()))
            found = np.vstack([found, draws[self._prior.covers(draws)]])
            if len(found) >= size:
                return found[:size]
        raise RunError(
            f"Fewer than 1 in {_MOST_DRAWS_A_PROPOSAL} perturbed vectors has a prior density above "
            "0. Use a narrower transition, or a prior with a density around its draws."
        )

    def weights(self, thetas: np.ndarray) -> np.ndarray:
        """Prior density over proposal density, up to a constant."""
        if self._transition is None:
            return np.ones(len(thetas))
        proposed = self._transition._density(thetas)
        if self._near_zero:
            proposed = proposed + self._near_zero.density(thetas)
        return self._prior.density(thetas) / proposed


class SeededProposals:
    """The proposals of one round as an endless list, the same however it is read."""

    def __init__(self, proposals: Proposals, seed: int, stream: Stream, t: int, block: int) -> None:
        self._proposals, self._block = proposals, block
        self._key = seed, stream, t + 1  # pyABC's calibration round is -1
        self._current: tuple[int, np.ndarray, np.ndarray] | None = None

    def take(self, start: int, size: int) -> tuple[np.ndarray, np.ndarray]:
        number, offset = divmod(start, self._block)
        if self._current is None or self._current[0] != number:
            rng = generator(*self._key, number)
            seeds = simulation_seeds(rng, self._block)
            self._current = number, self._proposals.draw(rng, self._block), seeds
        _, thetas, seeds = self._current
        return thetas[offset : offset + size], seeds[offset : offset + size]
