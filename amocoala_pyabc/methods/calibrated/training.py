"""The simulations from the prior, and the summary that is learned from them."""

from contextlib import closing

import numpy as np
import pandas as pd
from scipy.stats import rankdata

from ...core.errors import InputError, Stalled
from ...engine.journal import Journal
from ...engine.rounds import Goal, Round, Watcher, collect
from ...engine.seeding import Stream, generator
from ...parts.proposals import Proposals
from ...parts.samplers import Chunks
from ...parts.transitions import WideTransition
from ...storage.columns import Chunk, Columns, concatenate, matrix_of, thetas_of
from .model import MeasuringSimulator
from .own_learner import OwnSummary
from .sampler import NearestSampler, goal_of
from .settings import CalibratedSettings
from .summary import Summary, learn_summary
from .thinning import ThinnedPrior

# A pilot shows whether the full number of attempts would be in vain, and where they succeed.
_PILOT = Goal(accepted=10, max_rejections=400_000, budget=200_000)
_PILOT_SHARE = 0.025
_FEWEST_TO_THIN_BY = 100


class Training:
    def __init__(
        self,
        simulator: MeasuringSimulator,
        sampler: NearestSampler,
        settings: CalibratedSettings,
    ) -> None:
        self._simulator, self._sampler, self._settings = simulator, sampler, settings
        self._seed = int(generator(settings.seed, Stream.LEARNER).integers(2**32))

    def summary(self, journal: Journal) -> Summary | OwnSummary:
        self._sampler.from_prior = self._proposals()
        return self._network(journal) if self._settings.learner is None else self._own(journal)

    def _proposals(self) -> Proposals:
        prior, settings = self._sampler.prior, self._settings
        plain = Proposals(prior, WideTransition(), 0)
        # Thinning is for the four probabilities.
        share = _PILOT_SHARE if settings.simulator is None else 0
        pilot = _PILOT._replace(scored=round(share * settings.simulations))
        succeeded = thetas_of(self._collect(pilot, plain, Watcher(), Stream.PILOT).columns)
        if len(succeeded) < _FEWEST_TO_THIN_BY:
            return plain
        return ThinnedPrior(prior, succeeded, generator(settings.seed, Stream.PILOT))

    def _network(self, journal: Journal) -> Summary:
        database = journal.database
        if database.get("summary") is None:
            self._sampler.training = simulated = self._simulations(journal)
            statistics = matrix_of(simulated.columns, self._settings.inputs)
            summary = learn_summary(statistics, self._targets(simulated.columns), self._seed)
            database.put(summary=summary.to_record())
        database.drop_scored(journal.stage)
        return Summary.from_record(database.get("summary"))

    def _own(self, journal: Journal) -> OwnSummary:
        """The simulations stay stored, and the same learner must learn the same from them."""
        columns, inputs = self._simulations(journal).columns, self._settings.inputs
        table = pd.DataFrame({name: columns[name] for name in inputs})
        targets, sum_to_1 = self._targets(columns), self._settings.simulator is None
        summary = OwnSummary(self._settings.learner, table, targets, sum_to_1, self._seed)
        predicted = summary.predict(matrix_of(self._simulator.observed(), inputs))[0]
        stored = journal.database.get("summary")
        if stored is None:
            record = {"predicted": predicted.tolist(), "whitening": summary.whitening.tolist()}
            journal.database.put(summary=record)
        elif not np.allclose(stored["predicted"], predicted, rtol=0, atol=1e-6):
            raise InputError(
                "Cannot resume: fitted again to the same simulations, the learner predicts "
                "something else. Use the versions of the libraries that began the run, or start "
                "a new one with a learner that repeats."
            )
        return summary

    def _targets(self, columns: Columns) -> np.ndarray:
        """A user's parameters may be of any scale and tail, so their quantiles are predicted."""
        thetas = thetas_of(columns)
        if self._settings.simulator is None:
            return thetas
        return rankdata(thetas, axis=0) / (len(thetas) + 1)

    def _simulations(self, journal: Journal) -> Chunk:
        goal = goal_of(2 * self._settings.particles, self._settings.simulations)
        return self._collect(goal, self._sampler.from_prior, journal, Stream.TRAINING)

    def _collect(self, goal: Goal, proposals: Proposals, watcher: Watcher, stream: Stream) -> Chunk:
        job = self._simulator.attempt_once

        def all_accepted(current: Round) -> Chunks:
            measured = self._sampler.measure(job, proposals, stream, 0, current)
            with closing(measured) as chunks:
                for end, columns in chunks:
                    accepted: Columns = {"accepted": np.ones(len(columns["position"]), bool)}
                    yield Chunk(end, columns | accepted)

        found = collect(goal, all_accepted, watcher, 0, is_scratch=self._settings.learner is None)
        if not found.is_complete:
            raise Stalled(
                f"Only {found.scored:,} of {found.evaluations:,} attempts were of use. "
                + self._simulator.why_few_are_kept()
            )
        return Chunk(found.evaluations, concatenate(found.parts))
