"""Dry runs of a user's own parts, so that one that cannot work is refused before simulating."""

from collections.abc import Sequence
from copy import deepcopy
from typing import Any

import numpy as np
import pandas as pd
from pyabc.distance import Distance, NoDistance, StochasticKernel

from ..core.errors import InputError
from ..core.events import EVENTS
from ..core.weighted import effective_sample_size
from .parameters import has_simplex
from .prior import Dirichlet
from .proposals import Proposals, rows_of, sparse_powers
from .transitions import EventTransition, WideTransition

_PARTICLES = 40
_PROPOSALS = 500
_DRAWS = 1000
_LEAST_POINT_MASS = 0.01
# A vector whose weight is this many times the mean is all but never proposed.
_OUT_OF_REACH = 30
_MOST_OUT_OF_REACH = 0.05
# Kolmogorov's statistic exceeds this, in its standard units, about once in 100,000 times.
_LARGEST_GAP = 2.5


def try_transition(transition: EventTransition, prior: Any) -> None:
    """Fit a copy to draws from the prior, and see that it can propose something."""
    rng, rows, kernel = np.random.default_rng(0), rows_of(prior), deepcopy(transition)
    particles = pd.DataFrame(rows.draw(rng, _PARTICLES), columns=rows.names)
    moved, rest = list(particles.columns[particles.nunique() > 1]), ""
    if has_simplex(rows.names, particles.to_numpy()):
        moved.remove([name for name in moved if name in EVENTS][-1])
        rest = ", and no other event: the last follows from those"
    remedy = f"It must perturb {', '.join(moved)}{rest}."
    try:
        kernel.fit(particles, np.full(_PARTICLES, 1 / _PARTICLES))
        proposals = kernel._draw(rng, _PROPOSALS)
    except InputError:
        raise
    except (KeyError, TypeError, ValueError) as error:
        raise InputError(
            f"The transition fails on draws from the prior ({error!r}). {remedy}"
        ) from error
    if not np.isfinite(proposals).all():
        raise InputError(f"The transition proposes values that are not numbers. {remedy}")
    if not any(rows.covers(proposal[np.newaxis])[0] for proposal in proposals):
        if rows.names != EVENTS:  # a discrete parameter is the likely cause
            _refuse_point_masses(rows.names, rows.draw(rng, _DRAWS))
        raise InputError(
            f"None of {_PROPOSALS} perturbed vectors has a prior density above 0. Use a narrower "
            "transition, or a prior with a density around its draws: an event can be fixed at 0, "
            "but at no other value."
        )


def try_weights(transition: EventTransition, prior: Any, particles: int) -> list[str]:
    """Sample the prior itself through the kernel, and say how that fails to give the prior."""
    if type(prior) is Dirichlet and repr(transition) == repr(WideTransition()):
        return []
    rng, rows, kernel = np.random.default_rng(0), rows_of(prior), deepcopy(transition)
    parents, draws = np.split(rows.draw(rng, particles + _DRAWS), [particles])
    if type(prior) is not Dirichlet:
        _refuse_point_masses(rows.names, draws)
    kernel.fit(pd.DataFrame(parents, columns=rows.names), np.full(particles, 1 / particles))
    proposals = Proposals(prior, kernel, 1, sparse_powers(prior))
    proposed = proposals.draw(rng, _DRAWS)
    with np.errstate(divide="ignore", invalid="ignore"):
        weights, needed = proposals.weights(proposed), proposals.weights(draws)
    if not 0 < weights.sum() < np.inf:
        return []  # the first weighted round stops, and says why
    missed = np.mean(~(needed <= _OUT_OF_REACH * weights.mean()))
    if missed > _MOST_OUT_OF_REACH:
        return [
            f"The kernel all but never proposes where {missed:.0%} of the prior lies, so the "
            "weighted vectors will miss that part. Use a wider kernel, or a prior without narrow "
            "peaks, such as one on the logarithm of a rate."
        ]
    noise = np.sqrt(1 / _DRAWS + 1 / effective_sample_size(weights))
    gaps = [_largest_gap(*pair, weights) for pair in zip(draws.T, proposed.T, strict=True)]
    if max(gaps) > _LARGEST_GAP * noise:
        return [
            f"Weighted proposals do not give back the prior's own draws of "
            f"{rows.names[np.argmax(gaps)]}, so the answer will be wrong. Check that the pdf of "
            "your prior or kernel is the density of its rvs, over all free events but the last."
        ]
    return []


def _refuse_point_masses(names: Sequence[str], draws: np.ndarray) -> None:
    for name, column in zip(names, draws.T, strict=True):
        values, counts = np.unique(column, return_counts=True)
        share = counts.max() / len(column)
        if column.any() and share >= _LEAST_POINT_MASS:
            remedy = (
                "Run that case and the rest as two models, or use a sparse prior such as "
                "Dirichlet(1, 1, 0.1, 1)."
                if name in EVENTS
                else "Give it a continuous prior, and round or fix it in your simulator."
            )
            raise InputError(
                f"The prior puts {share:.0%} of its mass on exactly {name} = "
                f"{values[counts.argmax()]:g}. A point has no density, so importance weights "
                f"would lose it after round 1. {remedy}"
            )


def _largest_gap(plain: np.ndarray, weighted: np.ndarray, weights: np.ndarray) -> float:
    """Between the two distribution functions."""
    points = np.quantile(plain, np.linspace(0.02, 0.98, 49))[:, None]
    shares = np.average(weighted <= points, axis=1, weights=weights)
    return float(abs((plain <= points).mean(axis=1) - shares).max())


def check_distance(distance: Any, hint: str = "") -> None:
    is_no_distance = isinstance(distance, type | NoDistance | StochasticKernel)
    if is_no_distance or not (distance is None or callable(distance)):
        raise InputError(
            "distance must be a pyABC Distance or a function of two dicts of statistics, not "
            f"{distance!r}.{hint}"
        )


def try_distance(
    distance: Any, simulated: dict[str, float], observed: dict[str, float], hint: str = ""
) -> None:
    """Call a plain function once. A pyABC `Distance` cannot be called before it is initialised."""
    if distance is None or isinstance(distance, Distance):
        return
    try:
        float(distance(dict(simulated), dict(observed)))
    except (AttributeError, KeyError, TypeError) as error:
        raise InputError(
            f"The distance fails ({error!r}). It must give a number for two dicts: the simulated "
            f"{', '.join(simulated)}, and the observed {', '.join(observed)}.{hint}"
        ) from error
