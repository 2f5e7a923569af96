"""Means and quantiles of weighted vectors."""

import numpy as np
from numpy.typing import ArrayLike


def quantiles(vectors: np.ndarray, weights: np.ndarray, levels: ArrayLike) -> np.ndarray:
    """One row for each column of `vectors`. Each value stands at the middle of its weight."""
    vectors, weights = vectors[weights > 0], weights[weights > 0]
    rows = []
    for values in vectors.T:
        order = np.argsort(values, kind="stable")
        middles = (np.cumsum(weights[order]) - weights[order] / 2) / weights.sum()
        rows.append(np.interp(np.asarray(levels, float), middles, values[order]))
    return np.array(rows)


def effective_sample_size(weights: np.ndarray) -> float:
    """The number of equally weighted draws that would give a mean as precise."""
    return float(weights.sum() ** 2 / (weights**2).sum())


def resample(weights: np.ndarray, size: int, rng: np.random.Generator) -> np.ndarray:
    """Rows by systematic resampling."""
    places = (np.arange(size) + rng.random()) / size * weights.sum()
    return np.searchsorted(np.cumsum(weights), places).clip(max=len(weights) - 1)
