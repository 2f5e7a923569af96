"""Whether the model, at the vectors of its posterior, produces data like the user's."""

import numpy as np

from ...engine.journal import Journal
from ...engine.seeding import Stream, generator
from ...engine.workers import Workers, score_all
from ...simulation.generator import simulation_seeds
from ...storage.columns import Chunk, matrix_of
from .model import LookAlikes
from .whitening import whitener

REPLICATES = 999


def check_fit(
    look_alikes: LookAlikes,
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
    replicates = score_all(workers, look_alikes.attempt_until_kept, drawn, seeds)
    database.drop_scored("fit")
    database.add_scored("fit", 0, Chunk(REPLICATES, replicates))
    names = look_alikes.names
    [observed] = matrix_of(look_alikes.observed(), names)
    database.put(
        statistics=dict(zip(names, observed.tolist(), strict=True)),
        fit_p_value=outlier_p_value(observed, matrix_of(replicates, names)),
    )


def outlier_p_value(observed: np.ndarray, replicates: np.ndarray) -> float:
    """Rank by Mahalanobis distance. The data help to set the scale, as each replicate does."""
    pooled = np.vstack([observed, replicates])
    distances = np.square((pooled - pooled.mean(axis=0)) @ whitener(pooled)).sum(axis=1)
    return float(np.mean(distances.round(6) >= distances[0].round(6)))
