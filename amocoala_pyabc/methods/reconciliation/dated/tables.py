"""The arrays of one pass over two dated trees, for eight vectors at once."""

from typing import NamedTuple

import numpy as np

from ....core.lanes import CHANCES, DOUBLE_LANES, aligned_zeros
from ....simulation.layout import NONE
from ..generalists import CLASSES, N_CLASSES
from ..topology import LEFT, PARENT, RIGHT, TreePair, preorder
from .slices import TimeSlices

# The rows of a table of rates. They are the parameters, but that the last three become: the
# chance S(0) that a lineage is still splitting at the present, `keep`, and the mean rate of gains.
FOLLOW, DUPLICATION_RATE, SWITCH_RATE, EXTINCTION_RATE, NEAR, SAMPLED = range(6)
AGE_NOISE, AGE_RATIO, SPLITS_AT_PRESENT, KEEP, GAIN_RATE = range(6, 11)
LAG, HORIZONTAL = SPLITS_AT_PRESENT, GAIN_RATE

# The rows of a table about stopping, which has a column for each slice: S at its middle and at its
# old end, the integral of S'/S, the log of the chance of stopping in it, the share of that in its
# young half, and for each class the chance of no gain in half of it.
S_MIDDLE, S_OLD_END, HAZARD, LOG_STOPS, EARLY_SHARE, NO_GAIN = range(6)

# What is kept for backtracking, by cell: the value that comes up from the slice below, the events
# of the slice, the value at its middle, and the shifts of the slice.
CARRIED, SOURCE, MIDDLE, SHIFTED = range(4)
# The same by host split: the values of its two daughters, and the cospeciation term.
COSPECIATES = 2
CELL_COLUMNS, SPLIT_COLUMNS = 4, 3

#: In the first slice S'/S has no finite integral. This value gives the right E to first order.
_FIRST_HAZARD = 3.0
_MEAN_STOP_IN_LAGS = np.sqrt(np.pi) / 2
#: Every class then gains every host at once. A higher rate would only drown the sums in rounding.
_MOST_GAINS_A_SLICE = 1e4


class Symbionts(NamedTuple):
    """The symbiont tree, and the host nodes above the hosts of each tip."""

    plan: np.ndarray  # daughters first: a node, and the slot of its row. Its daughters were in
    # that slot and the next.
    daughters: np.ndarray
    log_age: np.ndarray
    noise_scale: np.ndarray  # the error of each age, over `age_noise`
    has_ages: bool
    only_host: np.ndarray  # by tip; NONE if it has several
    first_occupied: np.ndarray
    occupied: np.ndarray  # daughters first
    host_daughters: np.ndarray


class Rates(NamedTuple):
    """By group of eight vectors."""

    parameters: np.ndarray
    stopping: np.ndarray
    can_stop: bool


class HostTables(NamedTuple):
    """What depends on the host tree and the vectors alone. All but the last are by cell."""

    pull: np.ndarray  # (the age of split j - t)^-near, placed as `log_gap` is
    switch_share: np.ndarray  # the switch rate over the summed pull of all targets
    decay: np.ndarray  # of P, over half the slice
    mean_decay: np.ndarray  # the same for what arises evenly during that half
    shift: np.ndarray  # `switch_share` x E x the slice's width
    survival: np.ndarray  # 1 - E at the slice's middle
    extinct: np.ndarray  # E of the two daughters of each split


class Rows(NamedTuple):
    """By slot: what a mother needs of her daughters."""

    middle: np.ndarray  # by cell: S P at the slice's middle
    switched: np.ndarray  # by cell: the switch rate x S P*
    before_split: np.ndarray  # S P of the two daughters of each host split
    in_order: np.ndarray  # by slice: the chance that the subtree's ages are in order, and younger
    scale: np.ndarray  # a power of two that brings the row near 1, and one for `in_order`


class Scratch(NamedTuple):
    by_position: np.ndarray
    split_density: np.ndarray  # by slice: f integrated over it
    stop_source: np.ndarray  # by cell, for one tip
    ratio: np.ndarray  # by class and cell: B / A
    top_ratio: np.ndarray  # by host node
    log_absent: np.ndarray  # by class and slice: the log of the product of A


class Kept(NamedTuple):
    """For each row of a stretch of the plan. Empty unless histories are wanted."""

    cells: np.ndarray
    splits: np.ndarray


NOTHING_KEPT = Kept(np.empty((1, 0), CHANCES), np.empty((1, 0), CHANCES))


def symbionts_of(trees: TreePair, ages: np.ndarray | None, noise_scale: np.ndarray) -> Symbionts:
    tree, tips = trees.symbiont, len(trees.first_link) - 1
    daughters, sizes = tree[:-1, :PARENT].astype(np.int64), np.ones(len(tree), int)
    for node in reversed(preorder(tree)):
        if node >= tips:
            sizes[node] = sizes[daughters[node]].sum()
            if sizes[daughters[node, LEFT]] < sizes[daughters[node, RIGHT]]:
                daughters[node] = daughters[node, ::-1]  # the larger first, so that few rows wait
    plan, waiting = [], [(int(tree[-1, LEFT]), 0)]
    while waiting:
        plan.append(row := waiting.pop())
        if row[0] >= tips:
            waiting += zip(daughters[row[0]].tolist(), (row[1], row[1] + 1), strict=True)
    hosts = np.split(trees.links, trees.first_link[1:-1])
    rank, parents = np.argsort(preorder(trees.host)), trees.host[:, PARENT].tolist()
    occupied = [sorted(_above(own, parents), key=lambda node: -rank[node]) for own in hosts]
    return Symbionts(
        plan=np.array(plan[::-1]),
        daughters=daughters,
        log_age=np.zeros(len(daughters)) if ages is None else np.log(np.maximum(ages, 1e-100)),
        noise_scale=noise_scale,
        has_ages=ages is not None,
        only_host=np.array([own[0] if len(own) == 1 else NONE for own in hosts], np.int64),
        first_occupied=np.cumsum([0, *map(len, occupied)]),
        occupied=np.concatenate(occupied),
        host_daughters=trees.host[:-1, :PARENT].astype(np.int64),
    )


def _above(hosts: np.ndarray, parents: list[int]) -> set[int]:
    found = set()
    for node in hosts.tolist():
        while node != len(parents) - 1 and node not in found:
            found.add(node)
            node = parents[node]
    return found


def rates_of(vectors: np.ndarray, slices: TimeSlices) -> Rates:
    """`vectors` have their rates and `lag` in the unit of the slices."""
    groups = -(-len(vectors) // DOUBLE_LANES)
    rows = np.resize(vectors, (groups, DOUBLE_LANES, vectors.shape[1])).swapaxes(1, 2).copy()
    lag, widths = rows[:, LAG, None].copy(), np.diff(slices.bounds)[:, None]
    can_stop = bool(lag.any())
    stopping = np.zeros((groups if can_stop else 1, NO_GAIN + N_CLASSES, len(widths), DOUBLE_LANES))
    stopping[:, [S_MIDDLE, S_OLD_END]] = 1
    rows[:, SPLITS_AT_PRESENT] = lag[:, 0] == 0
    if can_stop:
        stops, lag = lag > 0, np.maximum(lag, 1e-50)
        # Gains are counted from the middle of the slice in which a lineage stops. A lag far shorter
        # than the first slice must not get more of them than it would in its own short time.
        counted_lag = np.maximum(lag[:, 0], widths[0] / 2 / _MEAN_STOP_IN_LAGS)
        gain = rows[:, GAIN_RATE] * stops[:, 0] / (counted_lag * slices.living[0])
        rows[:, GAIN_RATE] = np.minimum(gain, _MOST_GAINS_A_SLICE / widths[0])
        ends = slices.bounds[:, None]
        young, middle, old = (
            np.square(t / lag) for t in (ends[:-1], ends[1:] - widths / 2, ends[1:])
        )
        stopping[:, S_MIDDLE], stopping[:, S_OLD_END] = -np.expm1(-middle), -np.expm1(-old)
        stopping[:, HAZARD, 1:] = np.diff(np.log(stopping[:, S_OLD_END]), axis=1)
        stopping[:, HAZARD, 0] = _FIRST_HAZARD * stops[:, 0]
        whole = -np.expm1(young - old)
        stopping[:, LOG_STOPS] = np.where(stops, np.log(whole) - young, -1e100)
        stopping[:, EARLY_SHARE] = -np.expm1(young - middle) / whole
        gains = rows[:, GAIN_RATE, None, None] * CLASSES[:, None, None]
        stopping[:, NO_GAIN:] = np.exp(-gains * widths / 2)
    return Rates(rows.view(CHANCES)[..., 0], stopping.view(CHANCES)[..., 0], can_stop)


def lane_table(*shape: int) -> np.ndarray:
    return aligned_zeros(shape, CHANCES)


def make_tables(slices: TimeSlices, symbionts: Symbionts) -> tuple[HostTables, Rows, Scratch]:
    cells, count, hosts = slices.first_cell[-1], len(slices.living), slices.living[0]
    slots = int(symbionts.plan[:, 1].max()) + 1
    host = HostTables(*(lane_table(size) for size in [cells] * 6 + [2 * hosts]))
    rows = Rows(*(lane_table(slots, size) for size in (cells, cells, 2 * hosts, count, 2)))
    shapes = (
        (4, 2 * hosts),
        (count,),
        (cells,),
        (N_CLASSES, cells),
        (2 * hosts,),
        (N_CLASSES + 1, count + 1),
    )
    return host, rows, Scratch(*(lane_table(*shape) for shape in shapes))
