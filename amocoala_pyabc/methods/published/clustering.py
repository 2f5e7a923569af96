"""Clusters of probability vectors, and the vector that stands for each."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from ...core.errors import InputError
from ...core.events import EVENTS
from .tree_cut import UNASSIGNED, dynamic_hybrid_cut

#: The table of distances takes 8 n^2 bytes: 3.2 GB at this size.
MAX_VECTORS = 20_000


def chi_square_distances(vectors: NDArray[np.float64]) -> NDArray[np.float64]:
    """For every two rows, the sum of (x - y)^2 / ((x + y) / 2) over coordinates not both 0."""
    distances = np.empty((len(vectors), len(vectors)))
    for row, vector in zip(distances, vectors, strict=True):
        means = (vectors + vector) / 2
        row[:] = ((vectors - vector) ** 2 / np.where(means > 0, means, 1)).sum(axis=1)
    return distances


def cluster_labels(vectors: ArrayLike) -> NDArray[np.int64]:
    """The cluster of each (pc, pd, ps, pl) row: 1 for the largest, 0 for none.

    Two or three different vectors are too few to form a cluster. Vectors that are all the same
    form one.
    """
    points = np.asarray(vectors, dtype=float).reshape(-1, len(EVENTS))
    if len(points) > MAX_VECTORS:
        raise InputError(
            f"Cannot cluster {len(points):,} vectors: the limit is {MAX_VECTORS:,}, because every "
            "pair is compared. Cluster a random sample of them."
        )
    if (points == points[:1]).all():
        return np.ones(len(points), dtype=np.int64)
    from scipy.cluster.hierarchy import linkage  # late, as a run without clusters needs none
    from scipy.spatial.distance import squareform

    distances = chi_square_distances(points)
    merges = linkage(squareform(distances, checks=False), method="complete")
    return dynamic_hybrid_cut(merges, distances)


def labelled_vectors(vectors: NDArray[np.float64]) -> pd.DataFrame:
    """The vectors, in the same order, with a `cluster` column."""
    return pd.DataFrame(vectors, columns=list(EVENTS)).assign(cluster=cluster_labels(vectors))


def representatives(
    vectors: ArrayLike, labels: ArrayLike, weights: ArrayLike | None = None
) -> pd.DataFrame:
    """One row a cluster: its size, its share of all the weight, and its normalised mean."""
    points = np.asarray(vectors, dtype=float).reshape(-1, len(EVENTS))
    labels = np.asarray(labels, dtype=np.int64)
    weights = np.ones(len(points)) if weights is None else np.asarray(weights, dtype=float)
    clusters = np.unique(labels[labels != UNASSIGNED])
    members = labels == clusters[:, None]
    shares = members @ weights / weights.sum()
    # A cluster whose weights are all 0 still has a place: its plain mean.
    sums = np.where(shares[:, None] > 0, members * weights, members) @ points
    table = pd.DataFrame({"cluster": clusters, "size": members.sum(axis=1), "weight": shares})
    table[list(EVENTS)] = sums / sums.sum(axis=1, keepdims=True)
    return table
