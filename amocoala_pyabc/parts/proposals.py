"""The vectors that a round proposes, and their importance weights."""

from numbers import Real
from typing import Any

import numpy as np
from pyabc.random_variables import RV, Distribution, DistributionBase

from ..core.errors import InputError, RunError
from ..core.events import EVENTS, on_simplex
from ..core.phrases import in_words
from ..engine.seeding import Stream, borrowed_global_state, generator
from ..simulation.generator import simulation_seeds
from ..storage.columns import in_column_order
from .dirichlet import RowPrior, dirichlet_rows
from .parameters import as_parameter, as_rows, has_simplex
from .prior import Dirichlet
from .sparse import NearZeroKernel, powers_of_dirichlet, powers_of_draws
from .transitions import EventTransition

_DRAWS_TO_CHECK_A_PRIOR = 20
_DRAWS_TO_SEE_SPARSITY = 1000
_MOST_DRAWS_A_PROPOSAL = 1000


class UserPrior(DistributionBase):
    """A user's own prior of the four probabilities, called one vector at a time."""

    names: tuple[str, ...] = EVENTS
    _has_simplex = True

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
            if not hasattr(draw, "keys") or set(draw.keys()) != set(self.names):
                names = in_words(self.names)
                raise InputError(f"The prior must draw {names} by name, not {draw!r}.")
            if self._has_simplex and not on_simplex(as_rows(draw))[0]:
                raise InputError(
                    f"The prior drew {dict(draw)}, which is off the simplex. The four "
                    "probabilities must sum to 1, so they cannot be independent: use Dirichlet, "
                    "or a DistributionBase that draws them together."
                )
        return np.vstack([as_rows(draw, self.names) for draw in draws])

    def covers(self, thetas: np.ndarray) -> np.ndarray:
        return self.density(thetas) > 0

    def density(self, thetas: np.ndarray) -> np.ndarray:
        density = np.zeros(len(thetas))
        is_asked = on_simplex(thetas[:, :4]) if self._has_simplex else np.ones(len(thetas))
        for row in np.flatnonzero(is_asked):
            density[row] = self.prior.pdf(as_parameter(thetas[row], self.names))
        return density


class AnyPrior(UserPrior):
    """A user's prior of any parameters. Independent ones from scipy are asked for many at once."""

    def __init__(self, prior: DistributionBase) -> None:
        super().__init__(prior)
        with borrowed_global_state(np.random.default_rng(0)):
            first = prior.rvs()
        named = dict(first) if hasattr(first, "keys") else {}
        if not named or not all(
            isinstance(name, str) and isinstance(value, Real) for name, value in named.items()
        ):
            raise InputError(f"The prior must draw one number for each name, not {first!r}.")
        self.names = in_column_order(named)
        self._has_simplex = has_simplex(self.names, as_rows(named, self.names))
        is_scipys = type(prior) is Distribution and all(
            type(rv) is RV and hasattr(rv.distribution, "pdf") for rv in prior.values()
        )
        self._marginals = [prior[name].distribution for name in self.names] if is_scipys else []

    def draw(self, rng: np.random.Generator, size: int) -> np.ndarray:
        if not self._marginals:
            return super().draw(rng, size)
        return np.column_stack([one.rvs(size, random_state=rng) for one in self._marginals])

    def density(self, thetas: np.ndarray) -> np.ndarray:
        if not self._marginals:
            return super().density(thetas)
        pairs = zip(self._marginals, thetas.T, strict=True)
        return np.prod([one.pdf(values) for one, values in pairs], axis=0)


def of_any_parameters(prior: Any) -> Any:
    """Mark a prior as one whose parameters need not be pc, pd, ps and pl."""
    is_foreign = isinstance(prior, DistributionBase) and type(prior) is not Dirichlet
    return AnyPrior(prior) if is_foreign else prior


def rows_of(prior: DistributionBase) -> RowPrior:
    if type(prior) is Dirichlet:
        return dirichlet_rows(prior)
    own = prior if isinstance(prior, UserPrior) else UserPrior(prior)
    return RowPrior(own.names, own.draw, own.covers, own.density)


def check_prior(prior: Any) -> None:
    """Refuse a prior that could not drive a run."""
    if not isinstance(prior, DistributionBase):
        raise InputError(
            "prior must be a Dirichlet or a pyABC DistributionBase, such as a pyabc.Distribution, "
            f"not {prior!r}."
        )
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
    if isinstance(prior, UserPrior) and not isinstance(prior, AnyPrior):
        prior = prior.prior  # and not a pool of its draws
    rows = rows_of(prior)
    draws = rows.draw(np.random.default_rng(0), _DRAWS_TO_SEE_SPARSITY)
    return powers_of_draws(draws) if rows.names == EVENTS and on_simplex(draws).all() else None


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
        self.names, self._near_zero = self._prior.names, None
        if t > 0 and powers is not None:
            self._near_zero = NearZeroKernel(powers, as_rows(transition.X), transition.w)

    def draw(self, rng: np.random.Generator, size: int) -> np.ndarray:
        if self._transition is None:
            return self._prior.draw(rng, size)
        found = np.empty((0, len(self.names)))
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
