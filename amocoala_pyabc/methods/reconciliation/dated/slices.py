"""Time cut into slices, and the host branches that live in each.

Ages are in units of the age of the hosts' root. The branches of a slice have the *positions* 0, 1,
and so on: host split j, counting from the oldest, leaves one daughter at its own position and puts
the other at j + 1. A *cell* is one branch in one slice.
"""

import math
from collections.abc import Callable
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ....simulation.layout import NONE
from ..topology import LEFT, PARENT, RIGHT, preorder

#: Takes ages to a scale on which each slice should be 1 wide. It rises, and is 0 at 0.
SliceScale = Callable[[np.ndarray], np.ndarray]
#: The host tree above a slice of n branches. Its *clades* are those branches, by position, and then
#: each older split j as n + j. Entry k of a slice describes branch k, and split k if there is one.
CLADES = np.dtype(
    [
        (name, np.uint16)
        for name in ("mother", "sister", "left", "right", "split_mother", "split_sister")
    ]
)


class TimeSlices(NamedTuple):
    """Slice 0 ends at the present. Host splits lie on the boundaries between slices."""

    bounds: np.ndarray
    log_bounds: np.ndarray
    living: np.ndarray  # by slice, the number of branches
    first_cell: np.ndarray
    origin_chance: np.ndarray  # by slice, of the first lineage starting on any one of its branches
    length_below: np.ndarray  # by slice, of all host branches below its middle
    split_position: np.ndarray  # by split
    log_split_age: np.ndarray  # by split, as given
    log_gap: np.ndarray  # at `first_cell[i] + j`: from the middle of slice i up to split j
    clades: np.ndarray  # by cell
    position: np.ndarray  # these three are by host node
    first_slice: np.ndarray
    end_slice: np.ndarray  # the first slice that is older than the branch


class HostTimes(NamedTuple):
    """What turns cells back into host branches and into the ages of the host tree as given."""

    branch: np.ndarray  # by cell
    daughters: np.ndarray  # these three are by host node
    age: np.ndarray
    top_age: np.ndarray
    youngest: np.ndarray  # by slice: between these two ages, just its branches live
    oldest: np.ndarray


def cut_into_slices(
    host: np.ndarray,
    ages: np.ndarray,
    origins: tuple[float, float],
    scale: SliceScale,
    merged_width: float,
) -> tuple[TimeSlices, HostTimes]:
    """Slices up to the older of the two `origins`, between which the first lineage starts.

    Host splits within `merged_width` of each other, on `scale`, share the boundary at their mean.
    """
    # A stable sort keeps a mother before her daughters where their ages are equal.
    inner = np.array([node for node in preorder(host) if host[node, LEFT] != NONE])
    split_node = inner[np.argsort(-ages[inner], kind="stable")]
    position = np.zeros(len(ages), np.int64)
    for split, node in enumerate(split_node.tolist()):
        position[host[node, LEFT]], position[host[node, RIGHT]] = position[node], split + 1

    groups = _close_groups(ages[split_node][::-1], scale, merged_width)
    groups = [np.zeros(1), *groups, np.array(origins[1:])]
    bounds, youngest, oldest, first_slices = [0.0], list[float](), list[float](), []
    for lower, upper in pairwise(groups):
        shares = _even_shares(lower.mean(), upper.mean(), scale)
        bounds += (lower.mean() + shares[1:] * (upper.mean() - lower.mean())).tolist()
        free = lower.max() + shares * (upper.min() - lower.max())
        youngest, oldest = [*youngest, *free[:-1]], [*oldest, *free[1:]]
        first_slices += [len(bounds) - 1] * len(upper)
    edges, first_slice = np.array(bounds), np.zeros(len(ages) + 1, np.int64)
    first_slice[[*split_node[::-1], -1]] = first_slices  # the last entry is the root's parent
    end_slice = first_slice[host[:-1, PARENT]]

    slices, middles = np.arange(len(edges) - 1), (edges[1:] + edges[:-1]) / 2
    is_alive = (first_slice[:-1] <= slices[:, None]) & (slices[:, None] < end_slice)
    living = is_alive.sum(axis=1)
    first_cell = np.append(0, np.cumsum(living))
    branch, log_gap = np.empty(first_cell[-1], np.int64), np.zeros(first_cell[-1])
    clades = np.zeros(first_cell[-1], CLADES)
    for i, first in enumerate(first_cell[:-1]):
        nodes, older = np.flatnonzero(is_alive[i]), split_node[: living[i] - 1]
        branch[first + position[nodes]] = nodes
        log_gap[first : first + len(older)] = np.log(edges[first_slice[older]] - middles[i])
        in_order = np.append(branch[first : first_cell[i + 1]], older)
        _describe_clades(host, in_order, clades[first : first_cell[i + 1]])
    origin_chance = np.diff(np.log(edges.clip(*origins))) / math.log(origins[1] / origins[0])
    lengths = np.diff(edges) * living
    time_slices = TimeSlices(
        bounds=edges,
        log_bounds=np.log(np.maximum(edges, 1e-100)),
        living=living,
        first_cell=first_cell,
        origin_chance=origin_chance / living,
        length_below=np.cumsum(lengths) - lengths / 2,
        split_position=position[split_node],
        log_split_age=np.log(ages[split_node]),
        log_gap=log_gap,
        clades=clades,
        position=position,
        first_slice=first_slice[:-1],
        end_slice=end_slice,
    )
    by_node = (
        host[:-1, :PARENT].astype(np.int64),
        ages,
        np.append(ages, edges[-1])[host[:-1, PARENT]],
    )
    return time_slices, HostTimes(branch, *by_node, np.array(youngest), np.array(oldest))


def _describe_clades(host: np.ndarray, nodes: np.ndarray, into: np.ndarray) -> None:
    """Mothers are numbered as splits. The root's sister is one more clade, which is empty."""
    count, clade_of = len(into), np.zeros(len(host), np.int64)
    clade_of[nodes] = np.arange(len(nodes))
    left, right = clade_of[host[nodes[count:], :PARENT]].T
    mother, sister = np.zeros(len(nodes)), np.full(len(nodes), len(nodes))
    mother[left] = mother[right] = np.arange(count - 1)
    sister[left], sister[right] = right, left
    into["mother"], into["split_mother"][:-1] = mother[:count], mother[count:]
    into["sister"], into["split_sister"][:-1] = sister[:count], sister[count:]
    into["left"][:-1], into["right"][:-1] = left, right


def _close_groups(rising_ages: np.ndarray, scale: SliceScale, width: float) -> list[np.ndarray]:
    places, starts = scale(rising_ages), [0]
    while (end := np.searchsorted(places, places[starts[-1]] + width, "right")) < len(places):
        starts.append(int(end))
    return np.split(rising_ages, starts[1:])


def _even_shares(young: float, old: float, scale: SliceScale) -> np.ndarray:
    """From 0 to 1: where to cut between two ages so that no slice is wider than 1 on `scale`."""
    shares = np.append(0, np.geomspace(1e-9, 1, 400))
    places = scale(young + shares * (old - young))
    count = max(1, math.ceil(places[-1] - places[0]))
    cuts = np.linspace(places[0], places[-1], count + 1)[1:-1]
    return np.array([0, *np.interp(cuts, places, shares), 1])
