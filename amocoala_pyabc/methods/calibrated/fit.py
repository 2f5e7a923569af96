"""Whether the model, at the vectors of its posterior, produces data like the user's."""

import numpy as np

from ...engine.journal import Journal
from ...engine.seeding import Stream, generator
from ...engine.workers import Workers, score_all
from ...simulation.generator import simulation_seeds
from ...storage.columns import Chunk, matrix_of
from ..predictive_check import outlier_p_value
from .model import MeasuringSimulator

REPLICATES = 999


def check_fit(
    simulator: MeasuringSimulator,
    thetas: np.ndarray,
    weights: np.ndarray,
    seed: int,
    workers: Workers,
    journal: Journal,
) -> None:
    """Store replicates of the data, and the share of them that are at least as unusual."""
    rng, database = generator(seed, Stream.FIT_CHECK), journal.database
    drawn = rng.choice(thetas, REPLICATES, p=weights / weights.sum())
    seeds = simulation_seeds(rng, REPLICATES)
    replicates = score_all(workers, simulator.attempt_until_kept, drawn, seeds)
    database.drop_scored("fit")
    database.add_scored("fit", 0, Chunk(REPLICATES, replicates))
    names = simulator.names
    [observed] = matrix_of(simulator.observed(), names)
    database.put(
        statistics=dict(zip(names, observed.tolist(), strict=True)),
        fit_p_value=outlier_p_value(observed, matrix_of(replicates, names)),
    )
