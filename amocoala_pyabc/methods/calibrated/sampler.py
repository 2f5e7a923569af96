"""The rounds of the calibrated method: simulate many tanglegrams, and keep the nearest."""

from contextlib import closing
from typing import Any

import numpy as np
from pyabc.random_variables import DistributionBase

from ...core.events import on_simplex
from ...engine.rounds import Goal, Round
from ...engine.seeding import Stream, generator
from ...engine.workers import Job, Workers, in_order
from ...parts.model import SeededJob
from ...parts.prior import Dirichlet
from ...parts.proposals import Proposals, SeededProposals, UserPrior
from ...parts.samplers import Chunks, RoundSampler
from ...storage.columns import Chunk, concatenate, select, thetas_of
from .model import SummaryModel
from .settings import CalibratedSettings
from .summary import Summary

# Attempts for each simulation asked for. After the first number, a round makes do with what it
# has if that fills a population. After the second, it gives up.
_USUAL_ATTEMPTS = 200
_MOST_ATTEMPTS = 2000
_MOST_CHUNKS_GATHERED = 40


def goal_of(needed: int, simulations: int) -> Goal:
    return Goal(needed, simulations, _MOST_ATTEMPTS * simulations, _USUAL_ATTEMPTS * simulations)


class PooledPrior(UserPrior):
    """A user's prior, which is too slow to call for each of millions of attempts.

    Training and round 1 resample a pool of its draws. Later rounds, from which the answer comes,
    ask its density, but only for the attempts that were kept.
    """

    def __init__(self, prior: DistributionBase, seed: int, size: int) -> None:
        super().__init__(prior)
        self._pool = super().draw(generator(seed, Stream.PRIOR_POOL), size)

    def draw(self, rng: np.random.Generator, size: int) -> np.ndarray:
        return self._pool[rng.integers(len(self._pool), size=size)]

    def covers(self, thetas: np.ndarray) -> np.ndarray:
        return on_simplex(thetas)


class NearestSampler(RoundSampler):
    """Keeps the nearest of `simulations` tanglegrams in each round, with importance weights."""

    #: What training and round 1 propose.
    from_prior: Proposals
    model: SummaryModel

    def __init__(self, settings: CalibratedSettings, block: int, workers: Workers) -> None:
        super().__init__()
        self._seed, self._simulations = settings.seed, settings.simulations
        self.prior, self._block, self._workers = settings.marked_prior, block, workers
        # A user's simulator is never called outside the prior, and is slower than that anyway.
        if type(self.prior) is not Dirichlet and settings.simulator is None:
            self.prior = PooledPrior(self.prior, self._seed, self._simulations)
        #: The network's training simulations, while they are in memory.
        self.training: Chunk | None = None

    def measure(
        self, job: Job, proposals: Proposals, stream: Stream, t: int, current: Round
    ) -> Chunks:
        take = SeededProposals(proposals, self._seed, stream, t, self._block).take
        return in_order(self._workers, job, take, current.evaluations)

    def _proposals(self, prior: DistributionBase, transition: Any, t: int) -> Proposals:
        return super()._proposals(prior, transition, t) if t > 0 else self.from_prior

    def _goal(self, n: int, t: int) -> Goal:
        goal = goal_of(n, self._simulations)
        return goal if t >= 0 else goal._replace(scored=n)  # an adaptive distance's first sample

    def _chunks(self, job: SeededJob, proposals: Proposals, t: int, current: Round) -> Chunks:
        model = self.model
        # Round 1 draws from the prior as training did, and only shapes the next round's proposals.
        # So it takes the same simulations, unless a user's learner may have memorised them.
        is_training = t == 0 and isinstance(model.summary, Summary)
        if is_training and self.training and current.evaluations == 0:
            yield Chunk(self.training.end, model.summarise(self.training.columns))
        stream, gathered = Stream.TRAINING if is_training else job.stream, []
        with closing(self.measure(job.run, proposals, stream, t, current)) as chunks:
            for end, columns in chunks:
                if t > 0 and isinstance(self.prior, PooledPrior):
                    columns = select(columns, self.prior.density(thetas_of(columns)) > 0)
                gathered.append(columns)
                wanted = min(model.summary.batch, current.goal.scored - current.scored)
                rows = sum(len(part["position"]) for part in gathered)
                if rows >= wanted or len(gathered) >= _MOST_CHUNKS_GATHERED:
                    yield Chunk(end, model.summarise(concatenate(gathered)))
                    gathered = []

    def _why_stalled(self, scored: Round, t: int, job: SeededJob) -> str:
        advice = (
            job.why_vectors_fail
            if scored.scored < scored.goal.scored
            else "Use the finished rounds, or start again with more --simulations."
        )
        return (
            f"Round {t + 1} gave up after {scored.evaluations:,} attempts: it needs "
            f"{scored.goal.accepted:,} near your data and found {scored.accepted:,}. {advice}"
        )
