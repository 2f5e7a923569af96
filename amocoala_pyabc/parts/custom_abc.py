"""Checks of a `pyabc.ABCSMC` that a user put together around one of pyABC's own samplers.

After its first round pyABC weighs by the user's kernels and priors, and cannot know that some of
those give wrong weights on the simplex.
"""

import warnings
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from pyabc.inference_util import AnalysisVars
from pyabc.population import Sample
from pyabc.sampler import Sampler

from ..core.errors import AmoCoalaWarning, InputError
from ..core.events import EVENTS
from .dirichlet import PlainDirichlet, dirichlet_rows
from .model import CophylogenyModel
from .prior import Dirichlet
from .proposals import of_any_parameters, rows_of, sparse_powers
from .transitions import AddNormaliseTransition, PairTransferTransition

_DRAWS_TO_INTEGRATE = 4000
_LARGEST_LOG_RATIO = 0.05
_WIDE = "Give pyabc.ABCSMC transitions=[amo.WideTransition(), ...], one for each model."
_ONE_ROUND = "run one round, which is plain rejection, with eps=pyabc.ConstantEpsilon(...)"


def add_checks(sampler: Sampler) -> None:
    """Have `sampler` check the parts before it samples. pyABC shows them to no other part."""
    if not hasattr(sampler, "_chunks") and "sample_until_n_accepted" not in vars(sampler):
        vars(sampler)["sample_until_n_accepted"] = partial(_checked_sample, sampler)


def _checked_sample(
    sampler: Sampler, n: int, simulate_one: Callable, t: int, **options: Any
) -> Sample:
    parts = options.get("ana_vars")
    if parts and all(isinstance(model, CophylogenyModel) for model in parts.models):
        _check(parts, t)
    return type(sampler).sample_until_n_accepted(sampler, n, simulate_one, t, **options)


def _check(parts: AnalysisVars, t: int) -> None:
    if len(set(map(id, parts.transitions))) < len(parts.models):
        raise InputError(f"Models cannot share a transition. {_WIDE}")
    if t < 1:
        return
    priors = [of_any_parameters(prior) for prior in parts.parameter_priors]
    is_sparse = any(sparse_powers(prior) is not None for prior in priors)
    if len(parts.models) > 1:
        _check_choice_of_models(parts, priors, is_sparse)
    elif is_sparse:
        warnings.warn(
            "The prior has much of its mass very near 0, where pyABC's samplers do not propose, "
            "so the weighted vectors will miss it. Use sampler=amo.SeededSampler().",
            AmoCoalaWarning,
            stacklevel=2,
        )


def _check_choice_of_models(parts: AnalysisVars, priors: list[Any], is_sparse: bool) -> None:
    wrong = "The probabilities of the models would be wrong from round 2 on"
    for kernel in parts.transitions:
        name = type(kernel).__name__
        if type(kernel).__module__.startswith("pyabc."):
            raise InputError(
                f"{wrong}: {name} perturbs four probabilities that must sum to 1. {_WIDE} "
                "Or wrap each in amo.SimplexTransition."
            )
        if isinstance(kernel, AddNormaliseTransition | PairTransferTransition):
            raise InputError(
                f"{wrong}: {name} reaches less of a model with more free events. {_WIDE}"
            )
    if is_sparse:
        raise InputError(
            f"{wrong}: a prior has much of its mass very near 0, where pyABC's samplers do not "
            f"propose. Fix that event at 0 in a model of its own, or {_ONE_ROUND}."
        )
    if any(rows_of(prior).names != EVENTS for prior in priors):
        return  # only the simplex is integrated over
    masses, errors = np.array([_mass(prior) for prior in priors]).T
    if (masses - 4 * errors).max() > (masses + 4 * errors).min() * np.exp(_LARGEST_LOG_RATIO):
        shown = ", ".join(f"{mass:.2g}" for mass in masses)
        raise InputError(
            f"{wrong}: the priors' densities integrate to about {shown}. Scale each pdf so that "
            f"it integrates to 1 over all free events but the last, or {_ONE_ROUND}."
        )


def _mass(prior: Any) -> tuple[float, float]:
    """The integral of the prior's pdf, and its standard error."""
    rows, rng = rows_of(prior), np.random.default_rng(0)
    if type(prior) is Dirichlet:
        return 1.0, 0.0
    draws = rows.draw(rng, 200)
    mean = draws.mean(axis=0)
    # Half of the points are drawn about the prior's mean, in case it is narrow.
    seen = max(mean @ (1 - mean) / draws.var(axis=0).sum() / 2 - 1, 0)
    halves = [dirichlet_rows(PlainDirichlet(*((mean > 0) + n * mean))) for n in (0, seen)]
    points = np.vstack([half.draw(rng, _DRAWS_TO_INTEGRATE // 2) for half in halves])
    ratios = rows.density(points) / np.mean([half.density(points) for half in halves], axis=0)
    return ratios.mean(), ratios.std() / np.sqrt(len(ratios))
