"""Whether the model, at the vectors of its posterior, produces data like the user's."""

import numpy as np

from ...engine.seeding import Stream, generator
from ...engine.workers import Workers, score_all
from ...simulation.generator import simulation_seeds
from .model import LookAlikes, statistics_matrix
from .summary import whitener

REPLICATES = 999


def fit_p_value(
    look_alikes: LookAlikes, thetas: np.ndarray, weights: np.ndarray, seed: int, workers: Workers
) -> float:
    """The share of replicates whose statistics are at least as unusual as those of the data."""
    rng = generator(seed, Stream.FIT_CHECK)
    drawn = rng.choice(thetas, REPLICATES, p=weights / weights.sum())
    seeds = simulation_seeds(rng, REPLICATES)
    replicates = statistics_matrix(score_all(workers, look_alikes.attempt_until_kept, drawn, seeds))
    return outlier_p_value(look_alikes.observed(), replicates)


def outlier_p_value(observed: np.ndarray, replicates: np.ndarray) -> float:
    """Rank by Mahalanobis distance. The data help to set the scale, as each replicate does."""
    pooled = np.vstack([observed, replicates])
    distances = np.square((pooled - pooled.mean(axis=0)) @ whitener(pooled)).sum(axis=1)
    return float(np.mean(distances.round(6) >= distances[0].round(6)))
