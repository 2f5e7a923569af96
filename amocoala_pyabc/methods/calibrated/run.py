"""The calibrated method from start to end: learn a summary, run ABC-SMC on it, check the fit."""

from contextlib import closing
from functools import partial

import numpy as np
from pyabc import ABCSMC, History
from pyabc.weighted_statistics import effective_sample_size

from ...core.errors import Stalled
from ...data.tanglegram import Tanglegram
from ...engine.journal import Journal
from ...engine.rounds import Goal, Round, Watcher, collect
from ...engine.runs import run_rounds
from ...engine.seeding import Stream, generator
from ...engine.workers import in_order
from ...parts.epsilon import LargestKeptEpsilon
from ...parts.parameters import as_rows
from ...parts.proposals import Proposals, SeededProposals
from ...parts.samplers import Chunks, workers_for
from ...parts.transitions import WideTransition
from ...storage.columns import Chunk, Columns, concatenate, thetas_of
from ...storage.database import Database
from ..interface import Run, Running
from ..truths import simulator_truths
from .fit import fit_p_value
from .model import BLOCK, LookAlikes, SummaryDistance, SummaryModel, statistics_matrix
from .sampler import NearestSampler, goal_of
from .settings import CalibratedSettings
from .summary import Summary, learn_summary

MOST_ROUNDS = 8
#: The rounds end once one leaves epsilon above this share of the one before.
SLOW_PROGRESS = 0.85
#: Below this many standard errors, epsilon widens the intervals by less than 5%, and another
#: round is worth its time only while epsilon still halves.
SMALL_EPSILON = 0.7
_EXACT_MATCH = 1e-6
#: A round whose weight sits on a few draws is followed by another, with a kernel fitted to them.
LEAST_EFFECTIVE_SHARE = 0.4

# A few attempts show whether the full number would be in vain.
_PILOT = Goal(accepted=10, max_rejections=400_000)


truths = simulator_truths


def prepare(data: Tanglegram, settings: CalibratedSettings, running: Running) -> Run:
    return Run(CalibratedRun(data, settings, running).go_on)


class CalibratedRun:
    def __init__(self, data: Tanglegram, settings: CalibratedSettings, running: Running) -> None:
        workers = workers_for(running.threads, running.client)
        self._settings, self._workers = settings, workers
        self._look_alikes = LookAlikes(
            data, root_probability=settings.root_probability, spreads=settings.spreads
        )
        self._sampler = NearestSampler(settings.prior, settings.seed, settings.simulations, workers)

    def go_on(self, journal: Journal) -> None:
        """Go on from whatever the database holds. The fit's p-value marks the end."""
        database, seed = journal.database, self._settings.seed
        if database.get("fit_p_value") is not None:
            return
        summary = self._summary(Journal(database, "training", journal.progress))
        model = SummaryModel(self._look_alikes, summary)
        observed = model.observed()
        abc = ABCSMC(
            model,
            self._sampler.prior,
            SummaryDistance(observed, summary.whitening),
            population_size=self._settings.particles,
            transitions=WideTransition(),
            eps=LargestKeptEpsilon(),
            sampler=self._sampler,
        )
        is_finished = partial(_has_settled, database)
        run_rounds(abc, journal, seed=seed, observed=observed, is_finished=is_finished)
        vectors, weights = abc.history.get_distribution()
        p_value = fit_p_value(self._look_alikes, as_rows(vectors), weights, seed, self._workers)
        database.put(fit_p_value=p_value)

    def _summary(self, journal: Journal) -> Summary:
        database, settings = journal.database, self._settings
        if database.get("summary") is None:
            self._prior_look_alikes(_PILOT, Watcher())
            goal = goal_of(2 * settings.particles, settings.simulations)
            columns = self._prior_look_alikes(goal, journal)
            seed = int(generator(settings.seed, Stream.LEARNER).integers(2**32))
            summary = learn_summary(statistics_matrix(columns), thetas_of(columns), seed)
            database.put(summary=summary.to_record())
        database.drop_scored(journal.stage)
        return Summary.from_record(database.get("summary"))

    def _prior_look_alikes(self, goal: Goal, watcher: Watcher) -> Columns:
        proposals = Proposals(self._sampler.prior, WideTransition(), 0)
        take = SeededProposals(proposals, self._settings.seed, Stream.TRAINING, 0, BLOCK).take

        def all_accepted(current: Round) -> Chunks:
            job = self._look_alikes.attempt_once
            with closing(in_order(self._workers, job, take, current.evaluations)) as chunks:
                for end, columns in chunks:
                    accepted = np.ones(len(columns["position"]), bool)
                    yield Chunk(end, columns | {"accepted": accepted})

        found = collect(goal, all_accepted, watcher, 0)
        if not found.is_complete:
            raise Stalled(
                f"Only {found.scored:,} of {found.evaluations:,} attempts were of use. "
                + self._look_alikes.why_few_are_kept()
            )
        return concatenate(found.parts)


def _has_settled(database: Database, history: History) -> bool:
    last = history.max_t
    if last < 1:
        return False
    query = "SELECT max(distance) FROM amocoala_calibrated WHERE kept AND t = ?"
    with database.reading() as connection:
        before, now = (connection.execute(query, [t]).fetchone()[0] for t in (last - 1, last))
    is_slow = now >= (0.5 if now < SMALL_EPSILON else SLOW_PROGRESS) * before
    _, weights = history.get_distribution()
    is_steady = effective_sample_size(weights) >= LEAST_EFFECTIVE_SHARE * len(weights)
    return ((is_slow or now < _EXACT_MATCH) and is_steady) or last + 1 >= MOST_ROUNDS
