"""From a problem to its samples: which models are fitted, and in what order."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ...core.errors import InputError
from ...core.phrases import in_words
from ...parts.dirichlet import is_our_dirichlet
from .context import RunContext
from .dated.checks import refuse_placeholder_lengths
from .dated.model import DatedModel
from .inference.mcmc import DIAGNOSED
from .inference.tree_samples import have_polytomies, reconcile_pairs, resolved_pairs
from .model import Model
from .models import MODELS
from .parsimony.histories import cheapest_histories
from .predictors.model import PredictorModel
from .problem import Problem
from .record import Dating, Posterior, Search
from .samples import CheapestHistories, Samples
from .timing import judge_dates
from .undated.model import UndatedModel

#: Of the pairs from samples of trees, this share must fail to converge before a warning is given.
_SHARE_OF_PAIRS_TO_WARN = 0.1


class Models(NamedTuple):
    chosen: Model
    #: The undated model, with any predictors. It is there to compare with, or else is `chosen`.
    first: Model
    #: It resolves polytomies for the others. Without predictors it is `first`.
    resolver: Model

    @property
    def warnings(self) -> list[str]:
        each = (text for model in self for text in [*model.warnings, *model.own_priors.warnings])
        return list(dict.fromkeys(each))


class Fits(NamedTuple):
    """The samples of the chosen model and, if that is another, of the undated one."""

    samples: Samples
    undated: Samples | None
    posterior: Posterior
    dating: Dating | None


def model_for(problem: Problem) -> Model:
    """The one model whose likelihood is meant."""
    if problem.predictors and problem.settings.dates:
        raise InputError("The dated model takes no predictors. Leave out dates, or the predictors.")
    return _chosen_model(problem)


def _chosen_model(problem: Problem) -> Model:
    return next(model for model in MODELS if model.is_chosen_by(problem.settings))(problem)


def models_for(problem: Problem) -> Models:
    """Refuse what they cannot do. A prior goes to the chosen model if that has its parameter."""
    first = chosen = _chosen_model(problem)
    if problem.settings.dates:
        refuse_placeholder_lengths(problem)
    others = {n: one for n, one in problem.own_priors.items() if n not in chosen.parameters}
    if not (chosen.samples_topologies or isinstance(chosen, PredictorModel)):
        undated = PredictorModel if problem.predictors else UndatedModel
        first = undated(replace(problem, own_priors=others))
    if unknown := [str(name) for name in others if name not in first.parameters]:
        hint = " The dated model's own need --dates." * (first is chosen)
        if first is not chosen:
            hint = f" The undated model beside it has {in_words(list(first.parameters))}."
        raise InputError(
            f"The prior or --fix names {in_words(unknown)}, which the {chosen.name} model does not "
            f"have. Its parameters are {in_words(list(chosen.parameters))}.{hint}"
        )
    chosen.require_room()
    first.require_room()
    given = problem.own_priors if first is chosen else others
    resolver = UndatedModel(replace(problem, own_priors=given)) if problem.predictors else first
    return Models(chosen, first, resolver)


def fit_models(problem: Problem, models: Models, context: RunContext) -> Fits:
    settings, (model, first, resolver) = problem.settings, models
    pairs = problem.pairs(settings.tree_samples, context.generator("pairs"))
    resolved, resolving, undated, dating = (pairs, [1] * len(pairs)), None, None, None
    if first is resolver or have_polytomies(pairs):
        samples = resolving = reconcile_pairs(resolver, *resolved, settings.histories, context)
        resolved = resolved_pairs(pairs, resolving)

    def fit(other: Model, name: str) -> Samples:
        counts_only = context.counts_only or other is not model
        own = context._replace(prefix=f"{name} ", counts_only=counts_only)
        return reconcile_pairs(other, *resolved, settings.histories, own)

    if first is not resolver:
        samples = fit(first, "predictors'")
    if first is not model:
        undated, samples = samples, fit(model, model.name)
        if isinstance(model, DatedModel):
            dating = judge_dates(problem, model, samples, fit, not context.counts_only)
    is_unsettled = _is_common(samples.unsettled)
    if resolving and resolving is not samples:  # the resolutions are diagnosed last
        is_unsettled[-1] |= _is_common(resolving.unsettled.any(axis=1))
    posterior = Posterior(
        pairs=len(samples.effective),
        evaluations=int(samples.evaluations.sum()),
        effective_sample_size=float(samples.effective.sum()),
        unsettled=np.array([*model.parameters, *DIAGNOSED])[is_unsettled].tolist(),
        refinement=int(samples.refinement.max()),
        is_too_coarse=bool(_is_common(samples.is_too_coarse)),
        own_priors=model.own_priors.words,
        first_priors={} if first is model else first.own_priors.words,
        event_prior=repr(events) if is_our_dirichlet(events := settings.event_prior) else None,
    )
    posterior.why_no_evidence = _why_no_evidence(problem)
    if not (posterior.why_no_evidence or context.counts_only):
        log_mass, error = model.prior.log_mass(context.generator("prior mass"))
        posterior.log_evidence = float(samples.log_evidence[0] - log_mass)
        variance = np.square(samples.weights).sum() - 1 / len(samples.weights) + error**2
        posterior.log_evidence_error = float(max(variance, 0) ** 0.5)
    return Fits(samples, undated, posterior, dating)


def _why_no_evidence(problem: Problem) -> str | None:
    sides = problem.uncertainty.host, problem.uncertainty.symbiont
    if any(side.sample for side in sides):
        return (
            "The trees of a sample are pooled evenly, and not weighed by their likelihood. Give "
            "one tree a side."
        )
    if any(side.has_polytomies for side in sides):
        return (
            "Polytomies are resolved by Markov chains, which give no marginal likelihood. Give "
            "trees that are fully resolved."
        )
    return None


def find_cheapest(problem: Problem, context: RunContext) -> tuple[CheapestHistories, Search]:
    pairs = problem.pairs(problem.settings.tree_samples, context.generator("pairs"))
    found = cheapest_histories(problem, pairs, problem.settings.histories, context)
    return found, Search(len(found.searches_agree), not _is_common(~found.searches_agree))


def _is_common(faults_by_pair: ArrayLike) -> np.ndarray:
    return np.mean(np.asarray(faults_by_pair), axis=0) >= _SHARE_OF_PAIRS_TO_WARN
