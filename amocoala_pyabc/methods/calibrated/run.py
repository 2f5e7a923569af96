"""The calibrated method from start to end: learn a summary, run ABC-SMC on it, check the fit."""

from copy import deepcopy
from functools import partial

import numpy as np
from pyabc import ABCSMC

from ...data.tanglegram import Tanglegram
from ...engine.journal import Journal
from ...engine.processes import Processes, can_use_processes
from ...engine.runs import run_rounds
from ...engine.workers import Threads, Workers
from ...parts.dry_runs import try_distance, try_transition, try_weights
from ...parts.epsilon import LargestKeptEpsilon
from ...parts.parameters import as_rows
from ...parts.proposals import rows_of
from ...parts.samplers import workers_for
from ...parts.transitions import WideTransition
from ..interface import Run, Running
from ..truths import Truths, own_truths, simulator_truths
from .fit import check_fit
from .model import MeasuringSimulator, SizeMatchedSimulator, SummaryDistance, SummaryModel
from .names import predicted_names
from .own_simulator import OwnSimulator
from .sampler import NearestSampler
from .settings import CalibratedSettings
from .statistics import Statistics
from .stopping_rule import resolution, should_stop
from .training import Training

_VECTORS_TO_TRY = 10


def prepare(data: Tanglegram, settings: CalibratedSettings, running: Running) -> Run:
    run = CalibratedRun(data, settings, running)
    return Run(run.go_on, run.try_parts(), [Statistics(data).of_data])


def truths(data: Tanglegram, settings: CalibratedSettings, fewest: int) -> Truths:
    simulator = _simulator(data, settings)
    if isinstance(simulator, OwnSimulator):
        return own_truths(simulator.simulate, rows_of(settings.marked_prior), fewest)
    return simulator_truths(data, settings, fewest)


def _simulator(data: Tanglegram, settings: CalibratedSettings) -> MeasuringSimulator:
    if settings.simulator is not None:
        parameters = rows_of(settings.marked_prior).names
        return OwnSimulator(data, settings.simulator, parameters, settings.statistics)
    return SizeMatchedSimulator(
        data,
        root_probability=settings.root_probability,
        spreads=settings.spreads,
        own_statistics=settings.statistics,
    )


class _LastingProcesses(Processes):
    """Starting them takes seconds, so they stay from round to round."""

    def rest(self) -> None: ...

    def close(self) -> None:
        super().rest()


class CalibratedRun:
    def __init__(self, data: Tanglegram, settings: CalibratedSettings, running: Running) -> None:
        self._settings, self._simulator = settings, _simulator(data, settings)
        workers = workers_for(running.threads, running.client)
        # A simulator in Python holds the GIL, so threads would only take turns.
        has_threads = isinstance(workers, Threads) and workers.count() > 1
        if settings.simulator and has_threads and can_use_processes(self._simulator.attempt_once):
            workers = _LastingProcesses(workers.count())
        self._workers: Workers = workers
        self._sampler = NearestSampler(settings, self._simulator.block, workers)
        # A run changes these parts, and the caller may want to use them again.
        self._transition = deepcopy(settings.calibrated_transition) or WideTransition()
        self._distance = deepcopy(settings.calibrated_distance)

    def try_parts(self) -> list[str]:
        """Refuse those of the user's parts that cannot work, and give warnings about the rest."""
        prior, predicted = self._settings.marked_prior, predicted_names(self._simulator.parameters)
        self._simulator.observed()
        simulated = {name: 0.4 / rank for rank, name in enumerate(predicted, 1)}
        try_distance(self._distance, simulated, dict.fromkeys(predicted, 0.25))
        if isinstance(self._simulator, OwnSimulator):
            draws = rows_of(prior).draw(np.random.default_rng(0), _VECTORS_TO_TRY)
            self._simulator.check_repeats(draws)
        try_transition(self._transition, prior)
        return try_weights(self._transition, prior, self._settings.particles)

    def go_on(self, journal: Journal) -> None:
        """Go on from whatever the database holds. The fit's p-value marks the end."""
        try:
            if journal.database.get("fit_p_value") is None:
                self._run(journal)
        finally:
            if isinstance(self._workers, _LastingProcesses):
                self._workers.close()

    def _run(self, journal: Journal) -> None:
        database, settings = journal.database, self._settings
        training = Training(self._simulator, self._sampler, settings)
        summary = training.summary(Journal(database, "training", journal.progress))
        self._sampler.model = model = SummaryModel(self._simulator, summary, settings.inputs)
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
        posterior = as_rows(vectors, self._simulator.parameters), weights
        check_fit(self._simulator, *posterior, settings.seed, self._workers, journal)
