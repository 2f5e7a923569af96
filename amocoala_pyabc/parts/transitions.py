"""Kernels that perturb a vector, and keep its pc, pd, ps and pl on the simplex.

An event that is 0 in every particle stays 0, and another parameter with one value keeps it.
"""

import warnings
from abc import abstractmethod
from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd
from pyabc import Parameter
from pyabc.transition import DiscreteTransition, GridSearchCV, Transition
from scipy.spatial.distance import cdist

from ..core import checks
from ..core.errors import AmoCoalaWarning, InputError
from ..core.events import EVENTS
from ..engine.seeding import borrowed_global_state, generator_from_global_state
from ..storage.columns import in_column_order
from .parameters import as_parameter, as_rows, has_simplex, like_input

_SAME_SUM = 1e-12
_LEAST_VARIANCE = 1e-8
# Importance weights cannot make up for a kernel that leaves most of the target unvisited.
_NARROWEST_WEIGHTED_KERNEL = 0.05


class EventTransition(Transition):
    """What our kernels share: each moves the free parameters alone, of many vectors at once."""

    _moves_events_only = False

    def fit(self, X: pd.DataFrame, w: np.ndarray) -> None:
        self._names = in_column_order(X.columns)
        if self._moves_events_only and self._names != EVENTS:
            raise InputError(
                f"{type(self).__name__} moves pc, pd, ps and pl alone, and these vectors have "
                f"{', '.join(self._names)}. Use WideTransition or SimplexTransition."
            )
        thetas = as_rows(X, self._names)
        events = len(EVENTS) if self._moves_events_only or has_simplex(self._names, thetas) else 0
        others = events + np.flatnonzero(np.ptp(thetas[:, events:], axis=0))
        # The events go last, as the last free one follows from the rest.
        self._free = np.append(others, np.flatnonzero(thetas[:, :events].any(axis=0)))
        self._others, self._independent = len(others), len(self._free) - bool(events)
        self._fixed, self._parents = thetas[0], thetas[:, self._free]
        self._prepare()

    def rvs_single(self) -> Parameter:
        return as_parameter(self._draw(generator_from_global_state(), 1)[0], self._names)

    def rvs(self, size: int | None = None) -> Parameter | pd.DataFrame:
        if size is None:
            return self.rvs_single()
        draws = self._draw(generator_from_global_state(), size)
        return pd.DataFrame(draws, columns=self._names)[list(self.X.columns)]

    def pdf(self, x: Any) -> Any:
        return like_input(x, self._density(as_rows(x, self._names)))

    def __repr__(self) -> str:
        options = ", ".join(f"{name}={value!r}" for name, value in self.get_params(False).items())
        return f"{type(self).__name__}({options})"

    def _draw(self, rng: np.random.Generator, size: int) -> np.ndarray:
        draws = np.tile(self._fixed, (size, 1))
        draws[:, self._free] = self._draw_free(rng, size)
        return draws

    def _density(self, thetas: np.ndarray) -> np.ndarray:
        moves_a_fixed_one = np.delete(thetas != self._fixed, self._free, axis=1).any(axis=1)
        return np.where(moves_a_fixed_one, 0, self._density_of_free(thetas[:, self._free]))

    def _with_last_event(self, points: np.ndarray) -> np.ndarray:
        if self._independent == len(self._free):
            return points
        return np.column_stack([points, 1 - np.einsum("ni->n", points[:, self._others :])])

    def _pick_parents(self, rng: np.random.Generator, size: int) -> np.ndarray:
        return self._parents[rng.choice(len(self._parents), size, p=self.w)]

    def _prepare(self) -> None:
        """Adapt to the particles just fitted."""

    @abstractmethod
    def _draw_free(self, rng: np.random.Generator, size: int) -> np.ndarray: ...

    @abstractmethod
    def _density_of_free(self, points: np.ndarray) -> np.ndarray: ...


class AddNormaliseTransition(EventTransition):
    """The article's kernel: add U[-width, width] to each probability and divide by the sum."""

    _moves_events_only = True

    def __init__(self, width: float = 0.01) -> None:
        self.width = checks.number("The kernel's width", width, 0, 1, above=True)

    def pdf(self, x: Any) -> Any:
        if warning := narrow_kernel_warning(self):
            warnings.warn(f"{warning} Use WideTransition.", AmoCoalaWarning, stacklevel=1)
        return super().pdf(x)

    def _box(self, parents: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        # Drawing again while a coordinate is negative is drawing from the box cut off at 0.
        return np.maximum(parents - self.width, 0), parents + self.width

    def _draw_free(self, rng: np.random.Generator, size: int) -> np.ndarray:
        moved = rng.uniform(*self._box(self._pick_parents(rng, size)))
        return moved / moved.sum(axis=1, keepdims=True)

    def _density_of_free(self, points: np.ndarray) -> np.ndarray:
        """Integrate each box along the ray of vectors that normalise to the point.

        With k events, and the ray inside a parent's box from t0 to t1 times the point, that
        parent adds w (t1^k - t0^k) / (k * volume of the box).
        """
        low, high = self._box(self._parents)
        events, volume = len(self._free), np.prod(high - low, axis=1)
        density = np.zeros(len(points))
        for row in np.flatnonzero((points >= 0).all(axis=1)):
            ray = np.maximum(points[row], 1e-30)
            enters, leaves = (low / ray).max(axis=1), (high / ray).min(axis=1)
            density[row] = self.w @ (np.maximum(leaves**events - enters**events, 0) / volume)
        return density / events


class PairTransferTransition(EventTransition):
    """The Java program's kernel: in two random pairs of events, move U[-width, width] across.

    It reaches only three planes through each parent, and `pdf` is the density on those planes.
    That cannot be set against a prior's density, so it gives no importance weights.
    """

    _moves_events_only = True

    def __init__(self, width: float = 0.01) -> None:
        self.width = checks.number("The kernel's width", width, 0, 1, above=True)

    def _pairings(self) -> np.ndarray:
        if len(self._free) == len(EVENTS):
            return np.array([[(0, 1), (2, 3)], [(0, 2), (1, 3)], [(0, 3), (1, 2)]])
        return np.array([[pair] for pair in combinations(range(len(self._free)), 2)])

    def _draw_free(self, rng: np.random.Generator, size: int) -> np.ndarray:
        moved, rows = self._pick_parents(rng, size), np.arange(size)
        for taker, giver in rng.choice(self._pairings(), size).transpose(1, 2, 0):
            most_back, most_on = np.minimum([moved[rows, taker], moved[rows, giver]], self.width)
            transfer = rng.uniform(-most_back, most_on)
            moved[rows, taker] += transfer
            moved[rows, giver] -= transfer
        return moved

    def _density_of_free(self, points: np.ndarray) -> np.ndarray:
        room, pairings = np.minimum(self._parents, self.width), self._pairings()
        density = np.zeros(len(points))
        for row in np.flatnonzero((points >= 0).all(axis=1)):
            shift = points[row] - self._parents
            pair_shifts = shift[:, pairings]
            on_plane = (abs(pair_shifts.sum(axis=3)) < _SAME_SUM).all(axis=2)
            in_reach = (abs(shift) <= self.width + _SAME_SUM).all(axis=1, keepdims=True)
            area = np.maximum(room[:, pairings].sum(axis=3).prod(axis=2), 1e-300)
            density[row] = self.w @ (on_plane * in_reach / area).mean(axis=1)
        return density


class WideTransition(EventTransition):
    """A normal kernel with `scaling` times the covariance of the particles.

    It covers the whole target, as importance weights require. Like pyABC's own kernels, it
    leaves it to the prior to turn down a draw off the simplex. The default scaling is that of
    Beaumont et al. (2009). It takes any parameters, beside the four events or in their place.
    """

    def __init__(self, scaling: float = 2.0) -> None:
        self.scaling = checks.number("The kernel's scaling", scaling, 0, above=True)

    def _prepare(self) -> None:
        parents = self._parents[:, : self._independent]
        centred = parents - self.w @ parents
        covariance = self.scaling * np.einsum("p,pi,pj->ij", self.w, centred, centred)
        # A parameter that is no probability may be of any scale.
        scales = np.where(np.arange(self._independent) < self._others, parents.var(axis=0), 1)
        self._root = np.linalg.cholesky(covariance + _LEAST_VARIANCE * np.diag(scales))

    def _draw_free(self, rng: np.random.Generator, size: int) -> np.ndarray:
        noise = np.einsum("ij,nj->ni", self._root, rng.standard_normal((size, len(self._root))))
        return self._with_last_event(self._pick_parents(rng, size)[:, : self._independent] + noise)

    def _density_of_free(self, points: np.ndarray) -> np.ndarray:
        whitening = np.linalg.inv(self._root).T
        whitened = (rows[:, : self._independent] @ whitening for rows in (points, self._parents))
        scale = np.prod(np.diag(self._root) * np.sqrt(2 * np.pi))
        return (np.exp(-cdist(*whitened, "sqeuclidean") / 2) * self.w).sum(axis=1) / scale


class SimplexTransition(EventTransition):
    """Any pyABC transition, fitted to all but the last free event, which follows from the rest."""

    def __init__(self, transition: Transition) -> None:
        is_transition = isinstance(transition, Transition | GridSearchCV)
        if not is_transition or isinstance(transition, EventTransition | DiscreteTransition):
            raise InputError(
                "SimplexTransition wraps one of pyABC's continuous transitions, such as "
                f"pyabc.LocalTransition(), not {transition!r}."
            )
        self.transition = transition

    def _named(self, points: np.ndarray) -> pd.DataFrame:
        return pd.DataFrame(points[:, : self._independent], columns=self._moved)

    def _prepare(self) -> None:
        self._moved = [self._names[at] for at in self._free[: self._independent]]
        self.transition.fit(self._named(self._parents), self.w)

    def _draw_free(self, rng: np.random.Generator, size: int) -> np.ndarray:
        with borrowed_global_state(rng):
            draws = self.transition.rvs(size)
        return self._with_last_event(draws[self._moved].to_numpy(float))

    def _density_of_free(self, points: np.ndarray) -> np.ndarray:
        return np.atleast_1d(self.transition.pdf(self._named(points)))


def as_event_transition(transition: Any) -> EventTransition:
    return transition if isinstance(transition, EventTransition) else SimplexTransition(transition)


def narrow_kernel_warning(kernel: Any) -> str | None:
    if isinstance(kernel, AddNormaliseTransition) and kernel.width < _NARROWEST_WEIGHTED_KERNEL:
        return (
            f"A kernel of width {kernel.width:g} reaches too little of the target for importance "
            "weights to be right."
        )
    return None


def require_density(
    transition: Any,
    remedy: str = "Use another transition, or switch the weights off (weighted=False).",
) -> None:
    if isinstance(transition, PairTransferTransition):
        raise InputError(
            "Pair transfers reach only three planes through each vector, so they have no density "
            f"to divide a prior by. {remedy}"
        )
