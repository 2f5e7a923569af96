"""The calibrated method from start to end: learn a summary, run ABC-SMC on it, check the fit."""

from copy import deepcopy
from functools import partial

from pyabc import ABCSMC

from ...data.tanglegram import Tanglegram
from ...engine.journal import Journal
from ...engine.runs import run_rounds
from ...parts.dry_runs import try_distance, try_transition, try_weights
from ...parts.epsilon import LargestKeptEpsilon
from ...parts.parameters import as_rows
from ...parts.samplers import workers_for
from ...parts.transitions import WideTransition
from ..interface import Run, Running
from ..truths import simulator_truths
from .fit import check_fit
from .model import SizeMatchedSimulator, SummaryDistance, SummaryModel
from .names import PREDICTED
from .sampler import NearestSampler
from .settings import CalibratedSettings
from .statistics import Statistics
from .stopping_rule import resolution, should_stop
from .training import Training

truths = simulator_truths


def prepare(data: Tanglegram, settings: CalibratedSettings, running: Running) -> Run:
    run = CalibratedRun(data, settings, running)
    return Run(run.go_on, run.try_parts(), [Statistics(data).of_data])


class CalibratedRun:
    def __init__(self, data: Tanglegram, settings: CalibratedSettings, running: Running) -> None:
        workers = workers_for(running.threads, running.client)
        self._settings, self._workers = settings, workers
        self._size_matched = SizeMatchedSimulator(
            data,
            root_probability=settings.root_probability,
            spreads=settings.spreads,
            own_statistics=settings.statistics,
        )
        self._sampler = NearestSampler(settings.prior, settings.seed, settings.simulations, workers)
        # A run changes these parts, and the caller may want to use them again.
        self._transition = deepcopy(settings.calibrated_transition) or WideTransition()
        self._distance = deepcopy(settings.calibrated_distance)

    def try_parts(self) -> list[str]:
        """Refuse those of the user's parts that cannot work, and give warnings about the rest."""
        settings, observed = self._settings, dict.fromkeys(PREDICTED, 0.25)
        self._size_matched.own.of_data(self._size_matched.data)
        try_distance(
            self._distance, dict(zip(PREDICTED, (0.4, 0.3, 0.2, 0.1), strict=True)), observed
        )
        try_transition(self._transition, settings.prior)
        return try_weights(self._transition, settings.prior, settings.particles)

    def go_on(self, journal: Journal) -> None:
        """Go on from whatever the database holds. The fit's p-value marks the end."""
        database, settings = journal.database, self._settings
        if database.get("fit_p_value") is not None:
            return
        training = Training(self._size_matched, self._sampler, settings)
        summary = training.summary(Journal(database, "training", journal.progress))
        self._sampler.model = model = SummaryModel(self._size_matched, summary, settings.inputs)
        observed = model.observed()
        in_errors = SummaryDistance(observed, summary.whitening)
        abc = ABCSMC(
            model,
            self._sampler.prior,
            in_errors if self._distance is None else self._distance,
            population_size=settings.particles,
            transitions=self._transition,
            eps=LargestKeptEpsilon(),
            sampler=self._sampler,
        )
        is_finished = partial(should_stop, database, in_errors)
        run_rounds(abc, journal, seed=settings.seed, observed=observed, is_finished=is_finished)
        database.put(resolution=resolution(database, in_errors, abc.history.max_t))
        vectors, weights = abc.history.get_distribution()
        posterior = as_rows(vectors), weights
        check_fit(self._size_matched, *posterior, settings.seed, self._workers, journal)
