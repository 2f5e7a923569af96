"""`score`: the distances of given vectors."""

from typing import Any

import numpy as np
import pandas as pd

from ..core import checks
from ..core.docstrings import documented
from ..core.errors import InputError
from ..core.events import EVENTS, as_theta
from ..data.tanglegram import Tanglegram
from ..distance.metrics import Metric, TreeFunction
from ..distance.terms import SPREADS
from ..engine.progress import progress_display
from ..engine.seeding import Stream, generator
from ..engine.workers import Threads, score_all
from ..methods.registry import DECLARED
from ..parts.presets import ATTEMPTS_FACTOR, METRIC_WEIGHTS, TREES, preset_named
from ..parts.scoring import Effort, batch_statistics
from ..simulation.generator import simulation_seeds
from ..simulation.simulator import Simulator
from ..simulation.spreads import SpreadTable


@documented(DECLARED)
def score(
    data: Tanglegram,
    vectors: Any,
    *,
    preset: str = "standard",
    rules: str | None = None,
    metric: str | int | TreeFunction | None = None,
    metric_weights: tuple[float, float] = METRIC_WEIGHTS,
    trees: int = TREES,
    root_probability: float = 1.0,
    size_factor: float = 2.0,
    attempts_factor: int = ATTEMPTS_FACTOR,
    exact_failures: bool = False,
    spreads: SpreadTable | None = None,
    seed: int | None = None,
    threads: int | None = None,
    progress: bool = False,
) -> pd.DataFrame:
    """Score given vectors as the published scheme would.

    Parameters:
        vectors: A DataFrame with the columns pc, pd, ps and pl, or a list of such vectors.

    Returns:
        A DataFrame with each vector, its mean numbers of spreads and its distance. A failed
        vector has distance 1 and no spreads.

    Example:
        >>> table = amo.score(amo.load("demo"), [(0.7, 0.1, 0.1, 0.1)], trees=20, seed=1)
        >>> bool(0 < table["distance"][0] < 1)
        True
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
    with progress_display(checks.flag("progress", progress), only_if_long=True) as display:

        def show(done: int) -> None:
            display.show("Scoring", done / len(thetas), f"{done:,} of {len(thetas):,} vectors")

        columns = score_all(workers, job, thetas, seeds, show)
    table = pd.DataFrame({name: columns[name] for name in (*EVENTS, *SPREADS)})
    return table.assign(distance=measure.weigh(columns))
