"""The published scheme, put together from its pyABC parts."""

import warnings
from copy import deepcopy
from functools import partial
from typing import Any

from pyabc import ABCSMC, History
from pyabc.sampler import Sampler

from ...core.errors import AmoCoalaWarning, InputError
from ...data.tanglegram import Tanglegram
from ...distance.metrics import warm_up
from ...distance.terms import COUNT_TERMS
from ...engine.runs import run_rounds
from ...parts.distance import CophylogenyDistance
from ...parts.dry_runs import try_distance, try_transition, try_weights
from ...parts.epsilon import LargestKeptEpsilon
from ...parts.model import CophylogenyModel
from ...parts.samplers import KeepBestSampler, SeededSampler
from ...parts.schedule import Schedule
from ...parts.transitions import narrow_kernel_warning
from ..interface import Run, Running
from ..truths import Truths, simulator_truths
from .settings import PublishedSettings

_PARTICLES_TO_TRY = 200


class PublishedABC(ABCSMC):
    """Knows its observation and its number of rounds, for users who call `new` and `run`."""

    def __init__(self, *parts: Any, settings: PublishedSettings, observed: dict, **more: Any):
        super().__init__(*parts, **more)
        self.x_0 = self._observed = observed
        # Rounds that the user chose hold beside pyABC's other limits.
        self._rounds, self._rounds_are_given = len(settings.tolerances), settings.rounds is not None

    def new(self, db: str, observed_sum_stat: dict | None = None, **options: Any) -> History:
        return super().new(db, observed_sum_stat or self._observed, **options)

    def load(self, db: str, abc_id: int = 1, observed_sum_stat: dict | None = None) -> History:
        history = super().load(db, abc_id, observed_sum_stat)
        self.x_0 = self.x_0 or self._observed
        return history

    def run(
        self,
        minimum_epsilon: float | None = None,
        max_nr_populations: Any = None,
        *limits: Any,
        **named_limits: Any,
    ) -> History:
        """Without `max_nr_populations`, run those of the scheme's rounds that are left."""
        if max_nr_populations is None:
            has_limits = minimum_epsilon is not None or limits or named_limits
            max_nr_populations = float("inf")
            if self._rounds_are_given or not has_limits:
                max_nr_populations = self._rounds - (self.history.max_t + 1)
            if max_nr_populations <= 0:  # pyABC would still run one
                return self.history
        return super().run(minimum_epsilon, max_nr_populations, *limits, **named_limits)


def prepare(data: Tanglegram, settings: PublishedSettings, running: Running) -> Run:
    sampler = simulating_sampler(settings, running)
    abc = published_abc(data, settings, sampler)
    go_on = partial(
        run_rounds,
        abc,
        seed=settings.seed,
        observed=abc.x_0,
        is_finished=lambda history: history.max_t + 1 >= len(settings.tolerances),
    )
    # A user's own tree distance is never called outside the run.
    metric = 4 if callable(settings.metric) else settings.metric
    return Run(go_on, warnings_about(settings, sampler), [partial(warm_up, data, metric)])


def own_abc(data: Tanglegram, settings: PublishedSettings, running: Running) -> PublishedABC:
    abc = published_abc(data, settings, simulating_sampler(settings, running))
    for warning in _weight_warnings(settings):
        warnings.warn(warning, AmoCoalaWarning, stacklevel=3)
    return abc


def truths(data: Tanglegram, settings: PublishedSettings, fewest: int) -> Truths:
    return simulator_truths(data, settings, fewest, settings.rules)


def simulating_sampler(settings: PublishedSettings, running: Running) -> Sampler:
    threads, client, sampler, _ = running
    if sampler is None:
        return SeededSampler(settings.seed, threads=threads, client=client)
    if isinstance(sampler, SeededSampler | KeepBestSampler):
        raise InputError(
            f"A {type(sampler).__name__} is made for you here. Pass its seed, threads, client "
            "and tolerances as options, or use it in a pyabc.ABCSMC of your own."
        )
    if client is not None:
        raise InputError("Give a sampler or a Dask client, not both: each runs the simulations.")
    if threads is not None:
        raise InputError("Give a sampler or threads, not both: a sampler has workers of its own.")
    return sampler


def published_abc(data: Tanglegram, settings: PublishedSettings, sampler: Sampler) -> PublishedABC:
    model = CophylogenyModel(
        data,
        rules=settings.rules,
        trees=settings.trees,
        root_probability=settings.root_probability,
        size_factor=settings.size_factor,
        attempts_factor=settings.attempts_factor,
        exact_failures=settings.exact_failures,
        spreads=settings.spreads,
    )
    ours = CophylogenyDistance(data, settings.metric, weights=settings.metric_weights)
    # A run changes these parts, and the caller may want to use them again.
    distance, transition, epsilon, sizes = deepcopy(
        (settings.distance, settings.transition, settings.epsilon, settings.population_size)
    )
    schedule = Schedule(settings.tolerances, settings.draws)
    keeps_best = epsilon is None
    # What the data would score against themselves: 0 on every term of the metric.
    observed = dict.fromkeys(ours.get_config()["weights"], 0.0)
    abc = PublishedABC(
        model,
        settings.prior,
        ours if distance is None else distance,
        population_size=sizes or (schedule if keeps_best else schedule(0)),
        summary_statistics=ours.summary_statistics,
        transitions=transition,
        eps=LargestKeptEpsilon() if keeps_best else epsilon,
        sampler=KeepBestSampler(
            sampler,
            tolerances=settings.tolerances if keeps_best else (1,),
            draws=settings.draws if keeps_best and sizes is None else None,
            weighted=settings.weighted,
            rejections_factor=settings.rejections_factor,
        ),
        observed=observed,
        settings=settings,
    )
    try_transition(transition, settings.prior)
    simulated = dict.fromkeys([*COUNT_TERMS, *observed, "share_kept"], 0.5) | {"failed": 0.0}
    try_distance(distance, simulated, observed, " To compare two trees, use metric=.")
    return abc


def warnings_about(settings: PublishedSettings, sampler: Sampler) -> list[str]:
    """What the user should know about a choice of parts that is allowed."""
    found = _weight_warnings(settings)
    if not isinstance(sampler, SeededSampler):
        found.append(
            f"{type(sampler).__name__} does not follow the seed, so the published scheme's vectors "
            "will differ from run to run. Threads and Dask repeat exactly."
        )
    return found


def _weight_warnings(settings: PublishedSettings) -> list[str]:
    kernel = settings.transition
    if not settings.weighted:
        return []
    found = try_weights(kernel, settings.prior, _PARTICLES_TO_TRY)
    if warning := narrow_kernel_warning(kernel):
        return [f"{warning} Leave transition out to get a wide one."]
    return found
