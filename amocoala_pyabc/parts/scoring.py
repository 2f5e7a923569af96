"""Turning vectors into statistics: the work that threads and Dask workers do."""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple, Self

import numpy as np
import pandas as pd

from ..core import checks
from ..core.errors import InputError
from ..core.events import EVENTS, as_theta
from ..data.tanglegram import Tanglegram
from ..distance.metrics import DEFAULT_WEIGHTS, Metric, TreeFunction
from ..distance.terms import SPREADS
from ..engine.seeding import Stream, generator
from ..engine.workers import Job, Threads, score_all
from ..simulation.generator import simulation_seeds
from ..simulation.simulator import Simulator, TreeBatch
from ..simulation.spreads import SpreadTable
from ..storage.columns import Columns
from .presets import ATTEMPTS_FACTOR, TREES, preset_named

# The trees of one vector are held at once, at up to 8 bytes a tip.
MAX_TREES = 1_000_000


class Effort(NamedTuple):
    """How long to simulate for one vector."""

    trees: int
    attempts: int
    exact: bool

    @classmethod
    def checked(cls, trees: Any, attempts_factor: Any, exact: Any) -> Self:
        trees = checks.whole_number("trees (-M)", trees, 1, MAX_TREES)
        factor = checks.whole_number("attempts_factor", attempts_factor, 1, 1000)
        return cls(trees, trees * factor, checks.flag("exact_failures", exact))


def batch_statistics(
    simulator: Simulator, effort: Effort, summarise: Callable[[TreeBatch], dict]
) -> Job:
    """The job that simulates a batch of trees for each vector and summarises it."""
    return partial(_summarise_each, simulator, effort, summarise)


def _summarise_each(
    simulator: Simulator,
    effort: Effort,
    summarise: Callable[[TreeBatch], dict],
    thetas: np.ndarray,
    seeds: np.ndarray,
) -> Columns:
    rows = []
    for theta, seed in zip(thetas, seeds, strict=True):
        batch = simulator.batch(theta, seed, *effort)
        rows.append(summarise(batch) | {"failed": float(batch.failed)})
    try:
        statistics = {name: np.array([float(row[name]) for row in rows]) for name in rows[0]}
    except (KeyError, TypeError, ValueError):
        raise InputError(
            "summary_statistics must give the same names for every batch, failed or not, and "
            "one number for each name."
        ) from None
    return {"position": np.arange(len(rows)), **statistics}


def score(
    data: Tanglegram,
    vectors: Any,
    *,
    preset: str = "standard",
    rules: str | None = None,
    metric: str | int | TreeFunction | None = None,
    metric_weights: tuple[float, float] = DEFAULT_WEIGHTS,
    trees: int = TREES,
    root_probability: float = 1.0,
    size_factor: float = 2.0,
    attempts_factor: int = ATTEMPTS_FACTOR,
    exact_failures: bool = False,
    spreads: SpreadTable | None = None,
    seed: int | None = None,
    threads: int | None = None,
) -> pd.DataFrame:
    """The mean numbers of spreads and the distance of each (pc, pd, ps, pl) in `vectors`.

    A failed vector has distance 1 and no spreads. The options are those of `infer`.
    """
    chosen = preset_named(preset)
    simulator = Simulator(
        data,
        rules=chosen.rules if rules is None else rules,
        root_probability=root_probability,
        size_factor=size_factor,
        spreads=spreads,
    )
    measure = Metric(data, chosen.metric if metric is None else metric, metric_weights)
    effort = Effort.checked(trees, attempts_factor, exact_failures)
    rows = vectors.to_dict("records") if isinstance(vectors, pd.DataFrame) else vectors
    thetas = np.array([as_theta(vector) for vector in rows])
    if len(thetas) == 0:
        raise InputError("There is no vector to score.")
    seeds = simulation_seeds(generator(checks.seed_or_new(seed), Stream.SCORE), len(thetas))
    workers = Threads(checks.threads_or_all(threads))
    job = batch_statistics(simulator, effort, measure.summarise)
    columns = score_all(workers, job, thetas, seeds)
    table = pd.DataFrame({name: columns[name] for name in (*EVENTS, *SPREADS)})
    return table.assign(distance=measure.weigh(columns))
