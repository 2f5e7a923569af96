"""Two pyABC samplers: one that a seed repeats on any workers, and one that keeps the best."""

import math
from abc import abstractmethod
from collections.abc import Callable, Generator, Sequence
from contextlib import closing
from typing import Any

import numpy as np
from pyabc.acceptor import UniformAcceptor
from pyabc.inference_util import AnalysisVars
from pyabc.population import Particle, Sample
from pyabc.sampler import Sampler

from ..core import checks
from ..core.errors import InputError, RunError, Stalled
from ..distance.metrics import FAILED_DISTANCE
from ..engine.rounds import Goal, Round, Watcher, collect
from ..engine.workers import Threads, Workers, in_order
from ..storage.columns import Chunk, Columns, concatenate, statistics_of, thetas_of
from .distance import ColumnDistance
from .model import SeededJob, SeededModel
from .parameters import as_parameter
from .presets import REJECTIONS_FACTOR, TOLERANCES
from .proposals import Proposals, SeededProposals, sparse_powers
from .pyabc_samplers import StockSampler
from .schedule import Schedule
from .transitions import require_density

Chunks = Generator[Chunk, None, None]

# SeededSampler alone gives up when fewer than one proposal in this many is accepted.
_MOST_REJECTIONS_A_PARTICLE = 1000


class RoundSampler(Sampler):
    """What our samplers share: score proposals in order, and keep the nearest that are accepted."""

    weighted = True

    def __init__(self) -> None:
        super().__init__()
        self._watcher = Watcher()
        self._cached_job: tuple[Any, Any, SeededJob] | None = None
        self._cached_powers: tuple[Any, np.ndarray | None] = None, None

    @abstractmethod
    def _goal(self, n: int, t: int) -> Goal: ...

    @abstractmethod
    def _chunks(self, job: SeededJob, proposals: Proposals, t: int, current: Round) -> Chunks: ...

    def check_analysis_variables(self, distance_function: Any, eps: Any, acceptor: Any) -> None:
        if type(acceptor) is not UniformAcceptor or acceptor.use_complete_history:
            raise InputError(
                f"{type(self).__name__} accepts a vector when its distance is at most epsilon. "
                "For another acceptor, give pyabc.ABCSMC one of pyABC's samplers."
            )

    def sample_until_n_accepted(
        self,
        n: int,
        simulate_one: Callable,
        t: int,
        *,
        max_eval: float = math.inf,
        all_accepted: bool = False,
        ana_vars: AnalysisVars,
    ) -> Sample:
        model = self._only_model(ana_vars)
        transition = ana_vars.transitions[0]
        proposals = self._proposals(ana_vars.parameter_priors[0], transition, t)
        if self.weighted:
            require_density(transition)
        job, goal = self._job(model, ana_vars.summary_statistics), self._goal(n, t)

        def judged(current: Round) -> Chunks:
            with closing(self._chunks(job, proposals, t, current)) as chunks:
                for end, columns in chunks:
                    yield Chunk(end, columns | _judgement(columns, proposals.names, t, ana_vars))

        limited = goal._replace(
            max_rejections=min(goal.max_rejections, max_eval - goal.accepted + 1)
        )
        scored = collect(limited, judged, self._watcher, t)
        self.nr_evaluations_ = scored.evaluations
        if scored.is_complete:
            return self._nearest(n, t, concatenate(scored.parts), proposals)
        if limited != goal:  # the caller's own stopping rule, which pyABC reports
            return Sample(ok=False)
        raise Stalled(self._why_stalled(scored, t, job))

    def _only_model(self, ana_vars: AnalysisVars) -> SeededModel:
        if len(ana_vars.models) != 1 or not isinstance(ana_vars.models[0], SeededModel):
            raise InputError(
                f"{type(self).__name__} runs one CophylogenyModel. For other models, or several, "
                "give pyabc.ABCSMC one of pyABC's samplers."
            )
        return ana_vars.models[0]

    def _proposals(self, prior: Any, transition: Any, t: int) -> Proposals:
        return Proposals(prior, transition, t, self._sparse_powers(prior))

    def _sparse_powers(self, prior: Any) -> np.ndarray | None:
        if self.weighted and self._cached_powers[0] is not prior:
            self._cached_powers = prior, sparse_powers(prior)
        return self._cached_powers[1]

    def _job(self, model: SeededModel, summarise: Callable) -> SeededJob:
        # The same job for every round, so that Dask ships it once.
        if self._cached_job is None or self._cached_job[:2] != (model, summarise):
            self._cached_job = model, summarise, model._job(summarise)
        return self._cached_job[2]

    def _nearest(self, n: int, t: int, columns: Columns, proposals: Proposals) -> Sample:
        accepted, thetas = np.flatnonzero(columns["accepted"]), thetas_of(columns)
        kept = accepted[np.argsort(columns["distance"][accepted], kind="stable")[:n]]
        self._watcher.mark_kept(t, columns["position"][kept])
        weights = proposals.weights(thetas[kept]) if self.weighted else np.ones(n)
        if not 0 < weights.sum() < math.inf:
            raise RunError(
                f"Round {t + 1} has no usable importance weights. Check that the prior's and the "
                "transition's pdf are finite and above 0 where they draw."
            )

        def particle(row: int, weight: float, is_kept: bool) -> Particle:
            statistics, distance = statistics_of(columns, row), float(columns["distance"][row])
            vector = as_parameter(thetas[row], proposals.names)
            return Particle(0, vector, weight, statistics, distance, is_kept)

        sample = self._create_empty_sample()
        for row, weight in zip(kept, (weights / weights.sum()).tolist(), strict=True):
            sample.append(particle(row, weight, True))
        if sample.record_rejected:  # adaptive distances ask for them
            for row in np.setdiff1d(np.flatnonzero(~_failed(columns)), kept):
                sample.append(particle(row, 0, False))
        return sample

    def _why_stalled(self, scored: Round, t: int, job: SeededJob) -> str:
        succeeded = sum(int((~_failed(part)).sum()) for part in scored.parts)
        failed, too_far = scored.evaluations - succeeded, succeeded - scored.accepted
        advice = (
            job.why_vectors_fail
            if failed >= too_far
            else "Epsilon is about as low as these data allow. Use the finished rounds, or resume "
            "with a larger --rejections-factor."
        )
        return (
            f"Round {max(t, 0) + 1} gave up after {scored.evaluations:,} vectors: it needs "
            f"{scored.goal.accepted:,} and accepted {scored.accepted:,}, as {failed:,} failed and "
            f"{too_far:,} scored above epsilon. {advice}"
        )


class SeededSampler(RoundSampler):
    """Ordinary ABC-SMC sampling, on threads or on a Dask `client`.

    One `seed` gives the same particles however many workers there are.
    """

    def __init__(self, seed: int | None = None, *, threads: int | None = None, client: Any = None):
        super().__init__()
        self.seed = checks.seed_or_new(seed)
        self._workers = workers_for(threads, client)

    def _goal(self, n: int, t: int) -> Goal:
        return Goal(n, max_rejections=_MOST_REJECTIONS_A_PARTICLE * n)

    def _chunks(self, job: SeededJob, proposals: Proposals, t: int, current: Round) -> Chunks:
        seeded = SeededProposals(proposals, self.seed, job.stream, t, job.block)
        return in_order(self._workers, job.run, seeded.take, current.evaluations)


class KeepBestSampler(RoundSampler):
    """The published scheme: collect more vectors than a round needs, and keep the best.

    `sampler` does the simulating: a `SeededSampler` by default, or any of pyABC's. A population
    is the best `tolerances[t]` of what its round collects. With `draws`, the first round scores
    that many and each later one collects as many as the first kept. A round gives up after
    `rejections_factor` rejections for each vector it collects. Weights are equal unless `weighted`.
    """

    def __init__(
        self,
        sampler: Sampler | None = None,
        *,
        tolerances: Sequence[float] = TOLERANCES,
        draws: int | None = None,
        weighted: bool = False,
        rejections_factor: int = REJECTIONS_FACTOR,
    ) -> None:
        super().__init__()
        self.sampler = SeededSampler() if sampler is None else sampler
        self._source = (
            self.sampler if isinstance(self.sampler, SeededSampler) else StockSampler(self.sampler)
        )
        self.weighted = checks.flag("weighted", weighted)
        self._schedule = Schedule(tolerances, draws)
        self._rejections_factor = checks.whole_number("rejections_factor", rejections_factor)

    def _goal(self, n: int, t: int) -> Goal:
        collected = self._schedule.collected(n, t)
        limit = self._rejections_factor * collected
        # The first round counts its failures among its draws, and draws more only if it must.
        return Goal(n, collected, limit) if t == 0 else Goal(collected, max_rejections=limit)

    def _chunks(self, job: SeededJob, proposals: Proposals, t: int, current: Round) -> Chunks:
        return self._source._chunks(job, proposals, t, current)

    def set_analysis_id(self, analysis_id: str) -> None:
        super().set_analysis_id(analysis_id)
        self.sampler.set_analysis_id(analysis_id)

    def check_analysis_variables(self, distance_function: Any, eps: Any, acceptor: Any) -> None:
        super().check_analysis_variables(distance_function, eps, acceptor)
        self.sampler.check_analysis_variables(distance_function, eps, acceptor)

    def stop(self) -> None:
        self.sampler.stop()


def workers_for(threads: int | None, client: Any) -> Workers:
    if client is None:
        return Threads(checks.threads_or_all(threads))
    if threads is not None:
        raise InputError("Give threads or a Dask cluster, not both: its workers set their own.")
    from ..engine.dask_workers import DaskWorkers

    return DaskWorkers(client)


def _failed(columns: Columns) -> np.ndarray:
    return (
        columns["failed"] > 0 if "failed" in columns else np.zeros(len(columns["position"]), bool)
    )


def _judgement(columns: Columns, names: Sequence[str], t: int, ana_vars: AnalysisVars) -> Columns:
    """The distance of each vector, and whether it is accepted. A failed one never is."""
    failed, measure = _failed(columns), ana_vars.distance_function
    if t < 0:  # pyABC's calibration sample, drawn before the distance and epsilon are set
        return {"distance": np.full(len(failed), math.inf), "accepted": ~failed}
    if isinstance(measure, ColumnDistance) and type(measure).__call__ is ColumnDistance.__call__:
        distances = measure._of_columns(columns)
    else:
        distances, thetas = np.full(len(failed), FAILED_DISTANCE), thetas_of(columns)
        for row in np.flatnonzero(~failed).tolist():
            vector = as_parameter(thetas[row], names)
            value = measure(statistics_of(columns, row), ana_vars.x_0, t, vector)
            distances[row] = checks.number("The value of the distance", value, -math.inf)
    return {"distance": distances, "accepted": ~failed & (distances <= ana_vars.eps(t))}
