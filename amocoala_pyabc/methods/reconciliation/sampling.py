"""From a problem to its samples: which models are fitted, and in what order."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from .context import RunContext
from .inference.mcmc import DIAGNOSED
from .inference.tree_samples import reconcile_pairs, resolved_pairs
from .model import Model
from .models import MODELS
from .parsimony.histories import cheapest_histories
from .problem import Problem
from .record import Posterior, Search
from .samples import CheapestHistories, Samples
from .undated.model import UndatedModel

#: Of the pairs from samples of trees, this share must fail to converge before a warning is given.
_SHARE_OF_PAIRS_TO_WARN = 0.1


class Fits(NamedTuple):
    """The samples of the chosen model and, if that is another, of the undated one."""

    samples: Samples
    undated: Samples | None
    posterior: Posterior


def model_for(problem: Problem) -> Model:
    return next(model for model in MODELS if model.is_chosen_by(problem.settings))(problem)


def topology_model(problem: Problem, model: Model) -> Model:
    """The model that resolves polytomies, and that weighs roots."""
    if model.samples_topologies:
        return model
    settings = problem.settings
    prior = None if settings.has_dated_prior else settings.prior
    undated = replace(settings, dates=None, age_error=None, prior=prior)
    return UndatedModel(replace(problem, settings=undated))


def fit_models(problem: Problem, model: Model, context: RunContext) -> Fits:
    """The undated model goes first: it resolves polytomies, and is there to compare with."""
    settings, first = problem.settings, topology_model(problem, model)
    pairs = problem.pairs(settings.tree_samples, context.generator("pairs"))
    samples = reconcile_pairs(first, pairs, [1] * len(pairs), settings.histories, context)
    undated = None
    if first is not model:
        undated, own = samples, context._replace(prefix=f"{model.name} ")
        samples = reconcile_pairs(model, *resolved_pairs(pairs, undated), settings.histories, own)
    is_unsettled = _is_common(samples.unsettled)
    if undated:  # its chains chose the resolutions, which are diagnosed last
        is_unsettled[-1] |= _is_common(undated.unsettled.any(axis=1))
    posterior = Posterior(
        pairs=len(samples.effective),
        evaluations=int(samples.evaluations.sum()),
        effective_sample_size=float(samples.effective.sum()),
        unsettled=np.array([*model.parameters, *DIAGNOSED])[is_unsettled].tolist(),
        refinement=int(samples.refinement.max()),
        is_too_coarse=bool(_is_common(samples.is_too_coarse)),
        own_priors=list(settings.prior) if settings.has_dated_prior else [],
    )
    return Fits(samples, undated, posterior)


def find_cheapest(problem: Problem, context: RunContext) -> tuple[CheapestHistories, Search]:
    pairs = problem.pairs(problem.settings.tree_samples, context.generator("pairs"))
    found = cheapest_histories(problem, pairs, problem.settings.histories, context)
    return found, Search(len(found.searches_agree), not _is_common(~found.searches_agree))


def _is_common(faults_by_pair: ArrayLike) -> np.ndarray:
    return np.mean(np.asarray(faults_by_pair), axis=0) >= _SHARE_OF_PAIRS_TO_WARN
