"""Trying a user's own parts, so that one that cannot work is refused before simulating."""

from collections.abc import Iterable
from copy import deepcopy
from typing import Any

import numpy as np
import pandas as pd
from pyabc.distance import Distance

from ..core.errors import InputError
from ..core.events import EVENTS
from .proposals import by_rows
from .transitions import EventTransition

_PARTICLES = 40
_PROPOSALS = 500


def try_transition(transition: EventTransition, prior: Any) -> None:
    """Fit a copy to draws from the prior, and see that it can propose something."""
    rng, rows, kernel = np.random.default_rng(0), by_rows(prior), deepcopy(transition)
    particles = pd.DataFrame(rows._draw(rng, _PARTICLES), columns=EVENTS)
    fitted = ", ".join(particles.columns[particles.any()][:-1])
    remedy = f"It must perturb {fitted}, and no other event: the last follows from those."
    try:
        kernel.fit(particles, np.full(_PARTICLES, 1 / _PARTICLES))
        proposals = kernel._draw(rng, _PROPOSALS)
    except (KeyError, TypeError, ValueError) as error:
        raise InputError(
            f"The transition fails on draws from the prior ({error!r}). {remedy}"
        ) from error
    if not np.isfinite(proposals).all():
        raise InputError(f"The transition proposes values that are not numbers. {remedy}")
    if not any(rows._covers(proposal[np.newaxis])[0] for proposal in proposals):
        raise InputError(
            f"None of {_PROPOSALS} perturbed vectors has a prior density above 0. Use a narrower "
            "transition, or a prior with a density around its draws: an event can be fixed at 0, "
            "but at no other value."
        )


def try_distance(distance: Any, names: Iterable[str], observed: dict[str, float]) -> None:
    """Call a plain function once. A pyABC `Distance` cannot be called before it is initialised."""
    if distance is None or isinstance(distance, Distance):
        return
    statistics = dict.fromkeys(names, 0.5) | {"failed": 0.0}
    try:
        float(distance(dict(statistics), dict(observed)))
    except (AttributeError, KeyError, TypeError) as error:
        raise InputError(
            f"The distance fails ({error!r}). It must give a number for two dicts: the simulated "
            f"{', '.join(statistics)}, and the observed {', '.join(observed)}. To compare two "
            "trees, use metric=."
        ) from error
