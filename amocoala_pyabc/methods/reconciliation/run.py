"""The reconciliation from start to end. `docs/database.md` describes what it stores."""

from collections.abc import Callable
from functools import partial

import numpy as np
from threadpoolctl import threadpool_limits

from ...core import checks
from ...core.errors import RunError
from ...core.events import EVENTS
from ...data.tanglegram import Tanglegram
from ...engine.journal import Journal
from ...parts.dirichlet import is_uniform
from ...storage.columns import Chunk
from ...storage.steps import Steps
from ..interface import Run, Running
from ..truths import Truths
from .context import RunContext
from .inference.posterior import reconcile_pair
from .model import CANDIDATES, Model
from .parsimony.congruence import CongruenceTest
from .parsimony.histories import cheapest_histories
from .parsimony.least_cost import LeastCostBacktracker, least_cost, scale_warnings
from .problem import Problem, problem_of
from .record import Congruence, Record
from .samples import CheapestHistories, SampledHistories, Samples
from .sampling import Models, find_cheapest, fit_models, model_for, models_for
from .settings import ReconciliationSettings
from .summary.shown_trees import main_pair_to_resolve
from .summary.summarise import summarise
from .topology import TreePair
from .warm_ups import warm_ups

_MOST_ATTEMPTS = 200_000
_NEGLIGIBLE_WEIGHT = 1e-9
_SHARE_FOR_MAIN_TREES = 0.1


def prepare(data: Tanglegram, settings: ReconciliationSettings, running: Running) -> Run:
    models = models_for(problem := problem_of(data, settings))
    warnings = models.warnings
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
                    record = _by_least_cost(problem, context._replace(client=None))
                else:
                    record, samples = _by_posterior(problem, models, context)
                    journal.save(0, _vector_rows(models.chosen, samples))
        except BaseException:
            steps.save()
            raise
        database.put(**{journal.stage: record.to_json()})
    steps.drop()


def _by_posterior(problem: Problem, models: Models, context: RunContext) -> tuple[Record, Samples]:
    samples, undated, posterior = fit_models(problem, models, context)
    context = context._replace(client=None)
    on_main = _on_main(
        problem,
        context,
        lambda main, own: reconcile_pair(models.first.on(main), CANDIDATES, own),
        Samples,
    )
    model = models.chosen.refined(posterior.refinement)
    vectors = model.typical_vectors(samples.vectors, samples.weights)
    context.show("best history", 0, "choosing")
    shown, record = summarise(
        problem,
        samples,
        lambda trees: map(model.on(trees).backtracker, vectors),
        on_main,
        context,
        model.given_ages,
        undated,
    )
    context.show("best history", 1, "chosen")
    record = partial(record, model=model.name, posterior=posterior)
    return _with_parsimony(record, problem, shown, context), samples


def _by_least_cost(problem: Problem, context: RunContext) -> Record:
    cheapest, search = find_cheapest(problem, context)
    on_main = _on_main(
        problem,
        context,
        lambda main, own: cheapest_histories(problem, [main], CANDIDATES, own),
        CheapestHistories,
    )
    costs = problem.settings.costs_or_usual
    shown, record = summarise(
        problem, cheapest, lambda trees: [LeastCostBacktracker(trees, costs)], on_main, context
    )
    return _with_parsimony(partial(record, search=search), problem, shown, context)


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


def _with_parsimony(
    record: partial[Record], problem: Problem, shown: TreePair, context: RunContext
) -> Record:
    """The least cost is that of the `shown` trees, so it never exceeds the shown history's."""
    settings, p_value, congruence = problem.settings, None, None
    cost, optima = least_cost(shown, settings.costs_or_usual, problem.root_is_unknown)
    if settings.shuffles:
        test = CongruenceTest(problem, context.generator("resolutions"))
        p_value = test.p_value(settings.shuffles, context)
        if not problem.uncertainty.is_certain:
            congruence = Congruence(len(test.pairs), test.observed)
    return record(
        least_cost=cost, log10_optima=optima, congruence_p_value=p_value, congruence=congruence
    )


def _vector_rows(model: Model, samples: Samples) -> Chunk:
    weights, size = samples.weights, len(samples.weights)
    columns = {"position": np.arange(size)} | model.by_name(samples.vectors)
    columns |= {"log_likelihood": samples.log_likelihoods, "weight": weights}
    return Chunk(size, columns | {"accepted": weights > _NEGLIGIBLE_WEIGHT})


def truths(data: Tanglegram, settings: ReconciliationSettings, fewest: int) -> Truths:
    """With multiple associations if `data` has them, as the analysis goes by that."""
    model, most = model_for(problem_of(data, settings)), 2 * data.n_symbionts
    tips = checks.whole_number("min_symbionts", fewest, 2, most), most

    def draw(rng: np.random.Generator) -> tuple[np.ndarray, Tanglegram]:
        for _ in range(_MOST_ATTEMPTS // 100):
            for vector in model.prior.sample(rng, 100):
                made = model.simulate(vector, rng, tips)
                if made and (made.multiple_associations > 0) == model.trees.has_spreads:
                    return vector[: len(EVENTS)], made
        raise RunError(
            f"None of {_MOST_ATTEMPTS:,} attempts gave a tree of {tips[0]} to {tips[1]} tips. "
            "Lower --min-symbionts."
        )

    return draw
