"""Letting one of pyABC's own samplers do the simulating for a round of ours."""

import time
import warnings
from collections.abc import Generator
from functools import partial
from itertools import count
from multiprocessing import ProcessError
from typing import Any

import numpy as np
from pyabc.population import Particle
from pyabc.sampler import Sampler
from redis import RedisError
from redis import TimeoutError as RedisSilence

from ..core.errors import AmoCoalaWarning, InputError, RunError
from ..core.events import EVENTS
from ..engine.rounds import Round
from ..engine.seeding import restored_global_state
from ..engine.workers import SECONDS_WITHOUT_WORKERS, Job
from ..simulation.generator import simulation_seeds
from ..storage.columns import Chunk, statistics_of
from .model import SeededJob
from .parameters import as_parameter
from .proposals import Proposals

_SMALLEST_CHUNK = 16
_CHUNK_SECONDS = 5.0
_SECONDS_BETWEEN_COUNTS = 0.2


class StockSampler:
    """Asks for chunks in which every vector counts as accepted, and leaves the real test to us.

    That way failures are recorded too, and a round that accepts nothing still ends.
    """

    def __init__(self, sampler: Any) -> None:
        if not isinstance(sampler, Sampler) or hasattr(sampler, "_chunks"):
            raise InputError(
                "sampler must be a SeededSampler or one of pyABC's own, such as "
                f"pyabc.MulticoreEvalParallelSampler(), not {sampler!r}."
            )
        if getattr(sampler, "look_ahead", False):
            raise InputError(
                "A look-ahead sampler starts a round before the last one has chosen its best "
                "vectors. Make the sampler with look_ahead=False."
            )
        self._sampler = sampler
        self._calls = count()  # the Redis sampler needs a new generation number for each call

    def _chunks(
        self, job: SeededJob, proposals: Proposals, _t: int, current: Round
    ) -> Generator[Chunk, None, None]:
        score_one = partial(_score_one, job.run, proposals)
        score_one()  # loads the compiled code once, before any sampler forks
        largest = _SMALLEST_CHUNK
        while True:
            goal, start = current.goal, current.evaluations
            missing = max(goal.scored - current.scored, goal.accepted - current.accepted)
            size, started = min(largest, max(missing, _SMALLEST_CHUNK)), time.monotonic()
            rows = [dict(one.parameter) | one.sum_stat for one in self._sample(size, score_one)]
            if time.monotonic() - started < _CHUNK_SECONDS / 2:
                largest = max(largest, 4 * size)
            columns = {name: np.array([row[name] for row in rows]) for name in (*EVENTS, *rows[0])}
            yield Chunk(start + size, {"position": start + np.arange(size)} | columns)

    def _sample(self, size: int, score_one: Any) -> list[Particle]:
        try:
            if hasattr(self._sampler, "n_worker"):
                self._wait_for_a_redis_worker()
            with restored_global_state():  # some samplers reseed it in this very process
                sample = self._sampler.sample_until_n_accepted(
                    size, score_one, next(self._calls), all_accepted=True
                )
        except RedisSilence as error:
            raise RunError(
                "No result has come from the Redis workers for too long. Check that they and the "
                "server still run, then resume."
            ) from error
        except ProcessError as error:
            raise RunError(
                f"A process of {type(self._sampler).__name__} died. See what it printed, or give "
                "it more memory, then resume."
            ) from error
        except RedisError as error:
            raise RunError(
                f"Cannot use the Redis server ({error}). Check that it runs, then resume."
            ) from error
        return sample.accepted_particles

    def _wait_for_a_redis_worker(self) -> None:
        if self._sampler.n_worker():
            return
        warnings.warn(
            "No worker is listening to the Redis server. The run waits for one: start it with "
            "abc-redis-worker.",
            AmoCoalaWarning,
            stacklevel=2,
        )
        deadline = time.monotonic() + SECONDS_WITHOUT_WORKERS
        while not self._sampler.n_worker():
            if time.monotonic() > deadline:
                raise RunError(
                    f"The Redis server has had no worker for {SECONDS_WITHOUT_WORKERS:g} s. "
                    "Start one with abc-redis-worker, then resume."
                )
            time.sleep(_SECONDS_BETWEEN_COUNTS)


def _score_one(job: Job, proposals: Proposals) -> Particle:
    rng = np.random.default_rng()  # these samplers tell a worker no index to seed it by
    thetas = proposals.draw(rng, 1)
    statistics = statistics_of(job(thetas, simulation_seeds(rng, 1)), 0)
    return Particle(0, as_parameter(thetas[0]), 1.0, statistics, np.inf)
