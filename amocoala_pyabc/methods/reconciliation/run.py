"""The reconciliation from start to end. `docs/database.md` describes what it stores."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

from ...core import checks
from ...core.errors import RunError
from ...core.events import EVENTS
from ...core.permutations import too_few_permutations
from ...data.dating_errors import dating_errors
from ...data.tanglegram import Tanglegram, pruning_warnings
from ...engine.journal import Journal
from ...parts.dirichlet import is_uniform
from ...simulation.generator import simulation_seeds
from ...simulation.layout import COSPECIATION
from ...storage.columns import Chunk
from ...storage.steps import Steps
from ..interface import Run, Running
from ..truths import Truths
from .context import RunContext
from .fit.check import check_fit
from .fit.result import Fit
from .histories import HOST
from .inference.posterior import NEGLIGIBLE_WEIGHT, reconcile_pair
from .model import CANDIDATES, Model
from .parsimony.congruence import CongruenceTest
from .parsimony.histories import cheapest_histories
from .parsimony.least_cost import LeastCostBacktracker, least_cost, scale_warnings
from .predictors.effects import effects_of
from .problem import Problem, problem_of
from .record import Congruence, Record
from .samples import CheapestHistories, SampledHistories, Samples
from .sampling import Models, find_cheapest, fit_models, models_for
from .settings import ReconciliationSettings
from .summary.pooling import enclosing_nodes
from .summary.shown_trees import main_pair_to_resolve
from .summary.summarise import Summary, summarise
from .topology import LEFT, PARENT, TreePair, preorder
from .warm_ups import warm_ups

_MOST_ATTEMPTS = 200_000
_SHARE_FOR_MAIN_TREES = 0.1


def prepare(data: Tanglegram, settings: ReconciliationSettings, running: Running) -> Run:
    models = models_for(problem := problem_of(data, settings))
    warnings = models.warnings + pruning_warnings(data)
    warnings += settings.host_traits.warnings if settings.host_traits else []
    if problem.age_error_is_stated and (errors := dating_errors(data)):
        warnings += errors.notes
    warnings += too_few_permutations(settings.groups(data.host.tip_names))
    if settings.costs and (settings.fix or not is_uniform(settings.prior)):
        warnings.append("The prior plays no part in the histories of least cost.")
    if settings.costs and settings.has_default_spread_costs and data.multiple_associations:
        warnings += scale_warnings(settings.costs)
    context = RunContext(settings.seed, threads=checks.threads_or_all(running.threads))
    go_on = partial(_go_on, problem, models, context._replace(client=running.client))
    return Run(go_on, warnings, warm_ups(models.chosen, settings, data.n_hosts))


def _go_on(problem: Problem, models: Models, context: RunContext, journal: Journal) -> None:
    database, steps = journal.database, Steps(journal.database)
    if database.get(journal.stage) is None:
        context = context._replace(progress=journal.progress, steps=steps)
        database.drop_scored(journal.stage)
        try:
            with threadpool_limits(1):  # the same sums on any number of cores
                if problem.settings.costs:
                    summary = _by_least_cost(problem, context._replace(client=None))
                else:
                    summary, samples = _by_posterior(problem, models, context)
                    journal.save(0, _vector_rows(models.chosen, samples))
                record = _with_parsimony(problem, summary, context._replace(client=None))
        except BaseException:
            steps.save()
            raise
        database.put(histories=summary.histories.to_json(), **{journal.stage: record.to_json()})
    steps.drop()


def _by_posterior(problem: Problem, models: Models, context: RunContext) -> tuple[Summary, Samples]:
    samples, undated, posterior, dating = fit_models(problem, models, context)
    context = context._replace(client=None)
    on_main = _on_main(
        problem,
        context,
        lambda main, own: reconcile_pair(models.resolver.on(main), CANDIDATES, own),
        Samples,
    )
    model = models.chosen.refined(posterior.refinement)
    context.show("best history", 0, "choosing")
    summary = summarise(
        problem,
        samples,
        lambda trees: model.on(trees).typical_backtracker(samples.vectors, samples.weights),
        on_main,
        context,
        model.given_ages,
        undated,
    )
    context.show("best history", 1, "chosen")
    if dating:
        dating.noise_scale = problem.noise_scale[preorder(summary.trees.symbiont)].tolist()
    fit = _check_of_fit(model.on(summary.trees), samples, context)
    record = partial(
        summary.record,
        model=model.name,
        parameters=dict(model.parameters),
        posterior=posterior,
        dating=dating,
        effects=problem.predictors
        and effects_of(problem.predictors, models.first, undated or samples),
        fit=fit.to_record() if fit else None,
    )
    return summary._replace(record=record), samples


def _check_of_fit(model: Model, samples: Samples, context: RunContext) -> Fit | None:
    """On the model's trees. A history on other trees starts on the branch that is most alike."""
    if (simulator := model.simulator()) is None:
        return None
    trees, batch = model.trees, samples.batch_of_history
    at_root = np.arange(len(batch)), samples.symbionts[batch, -1, LEFT]
    hosts = enclosing_nodes(samples.hosts, trees.host)[0][batch, samples.nodes[at_root][:, HOST]]
    ages = None
    if samples.ages is not None:
        oldest = np.append(trees.host_ages, np.inf)[trees.host[hosts, PARENT]]
        ages = samples.ages[at_root].clip(trees.host_ages[hosts], oldest)
    return check_fit(
        simulator, trees, samples.batch_vectors[batch], hosts.astype(int), ages, context
    )


def _by_least_cost(problem: Problem, context: RunContext) -> Summary:
    cheapest, search = find_cheapest(problem, context)
    on_main = _on_main(
        problem,
        context,
        lambda main, own: cheapest_histories(problem, [main], CANDIDATES, own),
        CheapestHistories,
    )
    costs = problem.settings.costs_or_usual
    summary = summarise(
        problem, cheapest, lambda trees: LeastCostBacktracker(trees, costs), on_main, context
    )
    return summary._replace(record=partial(summary.record, search=search))


def _on_main(
    problem: Problem,
    context: RunContext,
    histories: Callable[[TreePair, RunContext], SampledHistories],
    kind: type[SampledHistories],
) -> SampledHistories | None:
    """Histories that only serve to resolve and root the main trees of a sample."""
    if (main := main_pair_to_resolve(problem)) is None:
        return None
    own = RunContext(context.seed, tuple(b"main"), _SHARE_FOR_MAIN_TREES, context.threads)
    return context.each("main trees", lambda _: histories(main, own), 1, kind)[0]


def _with_parsimony(problem: Problem, summary: Summary, context: RunContext) -> Record:
    """The least cost is that of the shown trees, so it never exceeds the shown history's."""
    settings, every_root = problem.settings, problem.root_is_unknown
    cost, optima = least_cost(summary.renumbered, settings.costs_or_usual, every_root)
    record = summary.record(least_cost=cost, log10_optima=optima, congruence_p_value=None)
    if settings.shuffles:
        test = CongruenceTest(problem, context.generator("resolutions"))
        record.congruence_p_value = test.p_value(settings.shuffles, context)
        if not problem.uncertainty.is_certain:
            record.congruence = Congruence(len(test.pairs), test.observed)
    if settings.shuffles and settings.within:
        problem = replace(problem, settings=settings.unrestricted())
        test = CongruenceTest(problem, context.generator("resolutions"))
        p_value = test.p_value(settings.shuffles, context._replace(prefix="unrestricted "))
        record.congruence_p_value_unrestricted = p_value
    return record


def _vector_rows(model: Model, samples: Samples) -> Chunk:
    weights, size = samples.weights, len(samples.weights)
    columns = {"position": np.arange(size)} | model.by_name(samples.vectors)
    columns |= {"log_likelihood": samples.log_likelihoods, "log_prior": samples.log_priors}
    return Chunk(size, columns | {"weight": weights, "accepted": weights > NEGLIGIBLE_WEIGHT})


def truths(data: Tanglegram, settings: ReconciliationSettings, fewest: int) -> Truths:
    """With multiple associations if `data` has them, as the analysis goes by that."""
    model, most = models_for(problem_of(data, settings)).chosen, 2 * data.n_symbionts
    tips = checks.whole_number("min_symbionts", fewest, 2, most), most
    simulator, has_spreads = model.simulator(), model.trees.has_spreads
    assert simulator is not None

    def draw(rng: np.random.Generator) -> tuple[Any, Tanglegram]:
        for _ in range(_MOST_ATTEMPTS // 100):
            vectors = model.prior.sample(rng, 100)
            for vector, seed in zip(vectors, simulation_seeds(rng, 100), strict=True):
                if made := simulator.simulate(vector, seed, tips, needs_spreads=has_spreads):
                    truth: Any = vector[: len(EVENTS)]
                    if settings.dates:
                        truth = dict(zip(model.parameters, vector.tolist(), strict=True))
                        truth["cospeciations"] = int(made.counts[COSPECIATION])
                    return truth, made.tanglegram(data.host)
        raise RunError(
            f"None of {_MOST_ATTEMPTS:,} attempts gave a tree of {tips[0]} to {tips[1]} tips. "
            "Lower --min-symbionts."
        )

    return draw
