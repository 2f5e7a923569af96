"""The rounds of the calibrated method: simulate many look-alikes, and keep the nearest."""

from contextlib import closing

import numpy as np
from pyabc.random_variables import DistributionBase

from ...core.events import on_simplex
from ...engine.rounds import Goal, Round
from ...engine.seeding import Stream, generator
from ...engine.workers import Job, Workers, in_order
from ...parts.model import SeededModel
from ...parts.prior import Dirichlet
from ...parts.proposals import Proposals, SeededProposals, UserPrior
from ...parts.samplers import Chunks, RoundSampler
from ...storage.columns import Chunk, select, thetas_of

# Attempts for each simulation asked for. After the first number, a round makes do with what it
# has if that fills a population. After the second, it gives up.
_USUAL_ATTEMPTS = 200
_MOST_ATTEMPTS = 2000


def goal_of(needed: int, simulations: int) -> Goal:
    return Goal(needed, simulations, _MOST_ATTEMPTS * simulations, _USUAL_ATTEMPTS * simulations)


class PooledPrior(UserPrior):
    """A user's prior, which is too slow to call for each of millions of attempts.

    Training and round 1 resample a pool of its draws. Later rounds, from which the answer comes,
    ask its density, but only for the attempts that were kept.
    """

    def __init__(self, prior: DistributionBase, seed: int, size: int) -> None:
        super().__init__(prior)
        self._pool = super()._draw(generator(seed, Stream.PRIOR_POOL), size)

    def _draw(self, rng: np.random.Generator, size: int) -> np.ndarray:
        return self._pool[rng.integers(len(self._pool), size=size)]

    def _covers(self, thetas: np.ndarray) -> np.ndarray:
        return on_simplex(thetas)


class NearestSampler(RoundSampler):
    """Keeps the nearest of `simulations` look-alikes in each round, with importance weights."""

    def __init__(self, prior: DistributionBase, seed: int, simulations: int, workers: Workers):
        super().__init__()
        self.prior = prior if type(prior) is Dirichlet else PooledPrior(prior, seed, simulations)
        self._seed, self._simulations, self._workers = seed, simulations, workers

    def _goal(self, n: int, t: int) -> Goal:
        return goal_of(n, self._simulations)

    def _chunks(
        self, model: SeededModel, job: Job, proposals: Proposals, t: int, current: Round
    ) -> Chunks:
        seeded = SeededProposals(proposals, self._seed, model._stream, t, model._block)
        with closing(in_order(self._workers, job, seeded.take, current.evaluations)) as chunks:
            for end, columns in chunks:
                if t > 0 and isinstance(self.prior, PooledPrior):
                    columns = select(columns, self.prior._density(thetas_of(columns)) > 0)
                yield Chunk(end, columns)

    def _why_stalled(self, scored: Round, t: int, model: SeededModel) -> str:
        advice = (
            model._why_vectors_fail()
            if scored.scored < scored.goal.scored
            else "Use the finished rounds, or start again with more --simulations."
        )
        return (
            f"Round {t + 1} gave up after {scored.evaluations:,} attempts: it needs "
            f"{scored.goal.accepted:,} near your data and found {scored.accepted:,}. {advice}"
        )
