"""The Dynamic Hybrid cut of a complete-linkage dendrogram (Langfelder, Zhang and Horvath 2008).

The settings are fixed to those of the published method: clusters of two or more points, and the
defaults of R's dynamicTreeCut otherwise.
"""

from dataclasses import dataclass, field
from math import isqrt
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

UNASSIGNED = 0

# The floor is this quantile of the merge heights; the shares are of the span above the floor.
FLOOR_QUANTILE = 0.05
CUT_SHARE = 0.99
SCATTER_SHARE = 0.73
GAP_SHARE = 0.75 * (1 - SCATTER_SHARE)


class _Limits(NamedTuple):
    floor: float
    cut: float
    scatter: float
    gap: float


@dataclass(eq=False)
class _Clump:
    """A branch with no split inside: a candidate cluster. Its first points are its core."""

    points: list[int]
    #: The height at which it meets a branch that it stays distinct from.
    top: float
    absorbed: bool = False
    #: Absorbed only for joining under the floor, so its points are later placed together.
    cohesive: bool = False

    @property
    def size(self) -> int:
        return len(self.points)


@dataclass(eq=False)
class _Fork:
    """A branch that holds distinct clumps, and stray points that belong to none of them."""

    clumps: list[_Clump]
    size: int
    strays: list[int] = field(default_factory=list)


def dynamic_hybrid_cut(merges: NDArray[np.float64], distances: NDArray[np.float64]) -> NDArray:
    """Label the points of a scipy complete linkage: 1 for the largest cluster, 0 for none."""
    labels = np.full(len(distances), UNASSIGNED)
    limits = _limits(merges[:, 2])
    below_cut = merges[merges[:, 2] <= limits.cut]
    if len(below_cut) < 2:
        return labels

    clumps, forks = _grow_branches(below_cut, distances, limits)
    clusters = [clump for clump in clumps if _is_cluster(clump, distances, limits)]
    for label, clump in enumerate(clusters, start=1):
        labels[clump.points] = label

    party = np.arange(len(labels))
    for number, clump in enumerate(clumps, start=len(labels)):
        if clump.cohesive:
            party[clump.points] = number
    for fork in forks:
        _place_strays(fork, [c for c in clusters if c in fork.clumps], party, distances, labels)
    return _numbered_by_size(labels)


def _limits(heights: NDArray[np.float64]) -> _Limits:
    floor = heights[max(round(FLOOR_QUANTILE * len(heights)), 1) - 1]
    cut = floor + CUT_SHARE * (heights[-1] - floor)
    return _Limits(floor, cut, floor + SCATTER_SHARE * (cut - floor), GAP_SHARE * (cut - floor))


def _core_scatter(clump: _Clump, distances: NDArray[np.float64]) -> float:
    """The mean distance between two points of the core."""
    core = clump.points[: 2 + isqrt(clump.size - 2)]
    return float(distances[np.ix_(core, core)].sum() / (len(core) * (len(core) - 1)))


def _is_cluster(clump: _Clump, distances: NDArray[np.float64], limits: _Limits) -> bool:
    if clump.absorbed:
        return False
    scatter = _core_scatter(clump, distances)
    return scatter < limits.scatter and clump.top - scatter > limits.gap


def _grow_branches(
    merges: NDArray[np.float64], distances: NDArray[np.float64], limits: _Limits
) -> tuple[list[_Clump], list[_Fork]]:
    """Replay the merges from the bottom, and return every clump and fork that arose."""
    n_points = len(distances)
    clumps: list[_Clump] = []
    forks: list[_Fork] = []
    branches: list[_Clump | _Fork] = []
    for first, second, height, _ in merges.tolist():
        low, high = sorted((int(first), int(second)))
        if high < n_points:
            clumps.append(_Clump([low, high], top=limits.cut))
            branch: _Clump | _Fork = clumps[-1]
        elif low < n_points:
            branch = _add_points(branches[high - n_points], [low])
        else:
            pair = branches[low - n_points], branches[high - n_points]
            smaller, larger = sorted(pair, key=lambda side: side.size)
            branch = _join(smaller, larger, height, distances, limits)
            if isinstance(branch, _Fork) and branch not in pair:
                forks.append(branch)
        branches.append(branch)
    return clumps, forks


def _add_points(branch: _Clump | _Fork, points: list[int]) -> _Clump | _Fork:
    if isinstance(branch, _Clump):
        branch.points += points
    else:
        branch.strays += points
        branch.size += len(points)
    return branch


def _join(
    smaller: _Clump | _Fork,
    larger: _Clump | _Fork,
    height: float,
    distances: NDArray[np.float64],
    limits: _Limits,
) -> _Clump | _Fork:
    """Dissolve a clump that does not stand out into the other branch; else make a fork."""
    for branch, other in ((smaller, larger), (larger, smaller)):
        if isinstance(branch, _Clump):
            scatter = _core_scatter(branch, distances)
            indistinct = scatter > limits.scatter or height - scatter < limits.gap
            if indistinct or height < limits.floor:
                branch.absorbed, branch.cohesive = True, not indistinct
                return _add_points(other, branch.points)

    fork = _Fork([], smaller.size + larger.size)
    for branch in (smaller, larger):
        if isinstance(branch, _Clump):
            branch.top = height
            fork.clumps.append(branch)
        else:
            fork.clumps += branch.clumps
    return fork


def _place_strays(
    fork: _Fork,
    clusters: list[_Clump],
    party: NDArray,
    distances: NDArray[np.float64],
    labels: NDArray,
) -> None:
    """Give each party of strays to the fork's cluster that is nearest on average.

    Complete linkage keeps all of a fork within the cut height, so none is too far to join.
    """
    if not clusters:
        return
    strays = np.array(fork.strays, dtype=int)
    for number in np.unique(party[strays]):
        points = strays[party[strays] == number]
        gaps = [distances[np.ix_(points, cluster.points)].mean() for cluster in clusters]
        labels[points] = labels[clusters[int(np.argmin(gaps))].points[0]]


def _numbered_by_size(labels: NDArray) -> NDArray:
    sizes = np.bincount(labels)[1:]
    renumbered = np.full(len(sizes) + 1, UNASSIGNED)
    renumbered[1 + np.argsort(-sizes, kind="stable")] = np.arange(1, len(sizes) + 1)
    return renumbered[labels]
