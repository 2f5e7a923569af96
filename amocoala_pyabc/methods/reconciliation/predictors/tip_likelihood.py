"""E, the weight of a symbiont's hosts, where the chance of a gain depends on the lineage's end.

Each arc on which a lineage can have ended then takes a pass of its own over the occupied arcs:
those above the symbiont's hosts.
"""

from typing import NamedTuple

import numpy as np

from ....core.compiling import kernel, step
from ....core.lane_math import LOG_2, exp, exponent, filled, log, power_of_two, where_less
from ....core.lanes import CHANCES, aligned_zeros, load, store
from ....simulation.layout import NONE
from ..generalists import N_CLASSES
from ..model import IMPOSSIBLE
from ..topology import TreePair
from ..undated.weights import KEEPS_BOTH, KEEPS_ONE
from .targets import GAIN_RATE, HostPairs, weigh_spreads

#: Below this rate, 1 - exp(-rate) is better taken from its series.
_SMALL_RATE = 1e-3


class Ranges(NamedTuple):
    """Lists of arcs in preorder, one for each symbiont tip. `first_...` says where each starts."""

    first_occupied: np.ndarray
    occupied: np.ndarray
    daughters: np.ndarray  # of those: NONE at a tip, and the number of arcs if it is not occupied
    first_end: np.ndarray
    ends: np.ndarray  # where the lineage can have ended: on a host, or where two occupied arcs meet
    tips: np.ndarray  # of each end
    by_arc: np.ndarray  # the positions in `ends`, sorted by their arcs


class Pruning(NamedTuple):
    """In lanes, for one end. The tables by arc and class are as in `undated/tip_likelihood.py`."""

    weights: np.ndarray  # see `undated/weights.py`
    coefficients: np.ndarray
    pull: np.ndarray  # by arc, from `weigh_spreads`
    gains: np.ndarray
    misses: np.ndarray
    present: np.ndarray  # this and `missed` share a power of two that keeps their sum near 1
    missed: np.ndarray
    by_class: np.ndarray


def occupied_arcs(trees: TreePair, arcs: np.ndarray) -> np.ndarray:
    """By symbiont tip and arc."""
    tips = np.repeat(np.arange(len(trees.first_link) - 1), np.diff(trees.first_link))
    hosts_before = np.zeros((tips[-1] + 1, len(arcs) + 1), np.int16)
    hosts_before[tips, np.argsort(arcs["id"])[trees.links] + 1] = 1
    np.cumsum(hosts_before, axis=1, out=hosts_before)
    return np.asarray(hosts_before[:, arcs["end"]] > hosts_before[:, :-1])


def ranges_of(trees: TreePair, arcs: np.ndarray) -> Ranges:
    is_occupied = occupied_arcs(trees, arcs)
    tips, occupied = map(np.ascontiguousarray, np.nonzero(is_occupied))
    daughters = np.column_stack([arcs["left"], arcs["right"]])[occupied]
    is_empty = (daughters != NONE) & ~is_occupied[tips[:, None], daughters]
    daughters[is_empty], is_end = len(arcs), ~is_empty.any(axis=1)
    every_tip = np.arange(len(is_occupied) + 1)
    return Ranges(
        np.searchsorted(tips, every_tip),
        occupied,
        daughters,
        np.searchsorted(tips[is_end], every_tip),
        occupied[is_end],
        tips[is_end],
        np.argsort(occupied[is_end], kind="stable"),
    )


def make_pruning(weights: np.ndarray, coefficients: np.ndarray, host_nodes: int) -> Pruning:
    by_arc_and_class = aligned_zeros((4, host_nodes + 1, N_CLASSES), CHANCES)
    by_arc_and_class[3, -1]["chances"] = 1  # an arc that is not occupied was missed
    pull, by_class = (aligned_zeros((size,), CHANCES) for size in (host_nodes, N_CLASSES))
    return Pruning._make((weights, coefficients, pull, *by_arc_and_class, by_class))


@kernel
def fill_log_endings(pairs: HostPairs, ranges: Ranges, work: Pruning, into: np.ndarray) -> None:
    """The logarithm of E for each of `ranges.ends`."""
    end = NONE
    for entry in ranges.by_arc:
        if ranges.ends[entry] != end:
            end = ranges.ends[entry]
            weigh_spreads(work.pull, pairs, work.coefficients, end)
            for h in range(len(work.pull)):
                fill_gains(work, h)
        prune(pairs, ranges, work, ranges.tips[entry], end)
        largest, total = filled(IMPOSSIBLE), filled(0.0)
        for kind in range(N_CLASSES):
            own = load(work.by_class, kind)
            largest = where_less(largest, own, own, largest)
        for kind in range(N_CLASSES):
            total = total + exp(load(work.by_class, kind) - largest)
        store(into, entry, largest + log(total / N_CLASSES))


@step
def fill_gains(work: Pruning, h: int) -> None:
    """Each class has three times the rate of the one before, so one exponential serves all."""
    rate = load(work.coefficients, GAIN_RATE) * load(work.pull, h)
    miss = exp(0.0 - rate)
    gain = where_less(rate, _SMALL_RATE, rate * (1.0 - rate * (0.5 - rate * (1 / 6))), 1.0 - miss)
    for kind in range(N_CLASSES):
        store(work.gains[h], kind, gain)
        store(work.misses[h], kind, miss)
        gain, miss = gain * (1.0 + miss * (1.0 + miss)), miss * miss * miss


@step
def prune(pairs: HostPairs, ranges: Ranges, work: Pruning, tip: int, end: int) -> None:
    """Fill `present` and `missed`, and `by_class` with the logarithm of each class's E.

    `pull` must be that of `end`, and the gains filled. At `end` and above, `missed` carries the
    weight of the hosts so far up to the root.
    """
    keeps_both, keeps_one = load(work.weights, KEEPS_BOTH), load(work.weights, KEEPS_ONE)
    zero, one, empty_pull = filled(0.0), filled(1.0), filled(pairs.spread_targets[end])
    for kind in range(N_CLASSES):
        store(work.by_class, kind, zero)
    for place in range(ranges.first_occupied[tip + 1] - 1, ranges.first_occupied[tip] - 1, -1):
        h, left, right = (
            ranges.occupied[place],
            ranges.daughters[place, 0],
            ranges.daughters[place, 1],
        )
        empty_pull, is_above = empty_pull - load(work.pull, h), pairs.spread_powers[end, h] == NONE
        for kind in range(N_CLASSES):
            both = has = one
            lacks = zero
            if left != NONE:
                a, b = load(work.present[left], kind), load(work.present[right], kind)
                not_a, not_b = load(work.missed[left], kind), load(work.missed[right], kind)
                both, lacks = a * b, not_a * not_b
                has = keeps_both * both + keeps_one * (a * not_b + b * not_a)
            if is_above:
                has, missed = zero, both if h == end else lacks
            else:
                missed = load(work.gains[h], kind) * has + load(work.misses[h], kind) * lacks
            twos = exponent(has + missed)
            scale = power_of_two(0.0 - twos)
            store(work.present[h], kind, has * scale)
            store(work.missed[h], kind, missed * scale)
            store(work.by_class, kind, load(work.by_class, kind) + twos)
    empty_rate = load(work.coefficients, GAIN_RATE) * empty_pull  # none of those arcs gained it
    for kind in range(N_CLASSES):
        at_root = load(work.missed[0], kind)
        logs = log(at_root) + load(work.by_class, kind) * LOG_2 - empty_rate
        store(work.by_class, kind, where_less(0.0, at_root, logs, IMPOSSIBLE))
        empty_rate = empty_rate * 3.0
