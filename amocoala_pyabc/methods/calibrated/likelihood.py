"""The likelihood of a tanglegram under a simpler model, at sixteen fixed vectors at once.

The simpler model has the four events but no spreads, no time constraints and no running counts,
so one pass sums over all its reconciliations. It need not be right: its values are only
statistics, and the learner finds out from simulations what they say about the real model.

It is the dynamic programme of undated DTL models such as ALE's, without extinction. For a symbiont
node u with daughters a and b, on a host arc h with the arcs l and r below it:

    split(u, h) = pc [P(a, l) P(b, r) + P(a, r) P(b, l)] + 2 pd P(a, h) P(b, h)
                  + ps [P(a, h) J(b, h) + P(b, h) J(a, h)]
    P(u, h)     = split(u, h) + pl / 2 [P(u, l) + P(u, r)]
    A(u, h)     = split(u, h) / (1 - pl), as a lineage that has just switched cannot be lost
    J(u, h)     = mean of A(u, g) over the arcs g apart from h
    likelihood  = sum over h of A(root, h)

On a tip arc there is no loss, pd and ps are halved, and a symbiont tip has 1 - (pd + ps) / 2 in
place of split(u, h). Each node's values are divided by their total, against underflow.

A lineage always leaves a descendant under its own arc. So a subtree can start only on the paths
from its hosts up to the root, and the pass visits no other arc. Off the paths of the smaller
daughter b, all that is left of split(u, h) is ps P(a, h) J(b, h), and most arcs are of that kind.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from ...core.compiling import lowest_bit, step
from ...core.lanes import LANES, aligned_zeros, every_lane, load, store
from ...simulation.layout import NONE
from .expansion import Expanded
from .names import COMMON_EVENTS

_RARE = 0.05
# The program lets a tip duplicate or switch only while that event is below its share.
_OPEN_ON_TIPS = 0.5
# Keeps every product far from the denormal floats, which are slow.
_FLOOR = 1e-15
_FACTORS_A_LOGARITHM = 6

_WORD = 64

# The rows of `rates`. The first three are followed by their values on a tip arc.
_PD, _PS, _WITHOUT_LOSS, _PC, _PL, _TIP_STOP = 0, 2, 4, 6, 7, 8


def fixed_vectors() -> np.ndarray:
    """The middles of the corners, edges, faces and whole of the simplex, and one vector more."""
    vectors = [[0.6, 0.1, 0.1, 0.2]]
    for common in COMMON_EVENTS:
        share = (1 - _RARE * (4 - len(common))) / len(common)
        vectors.append([share if event in common else _RARE for event in range(4)])
    return np.array(vectors)


class Tables(NamedTuple):
    """A stack of slots, one for each subtree whose parent is yet to be computed; 0 when free.

    Host node h has row h + 1, so that NONE has a row too, which stays 0.
    """

    rates: np.ndarray
    stays: np.ndarray  # by slot: P(u, h)
    arrivals: np.ndarray  # by slot: A(u, g), summed over the clade of h
    paths: np.ndarray  # by slot: the bit set of the arcs that it has filled
    apart: np.ndarray  # for two daughters: their arrivals, summed over the arcs apart from this
    visited: np.ndarray  # the arcs of one set of paths, in preorder
    splits: np.ndarray  # for each of those, split(u, h)
    off_paths: np.ndarray  # the arcs that only the larger daughter has filled, in preorder
    tops: np.ndarray  # for each, the highest of them on its way to the root, with the same jumps
    totals: np.ndarray
    waiting: np.ndarray


def make_tables(n_host_nodes: int, max_tips: int) -> Tables:
    pc, pd, ps, pl = fixed_vectors().T
    tip_pd, tip_ps = _OPEN_ON_TIPS * pd, _OPEN_ON_TIPS * ps
    # Either daughter of a duplication can give either subtree; a loss takes one of two arcs.
    by_arc = [2 * pd, 2 * tip_pd, ps, tip_ps, 1 / (1 - pl), np.ones(LANES)]
    # The larger daughter goes first, so few subtrees wait at once.
    slots, rows = max_tips.bit_length() + 1, n_host_nodes + 1
    return Tables(
        rates=np.array([*by_arc, pc, pl / 2, 1 - tip_pd - tip_ps], np.float32),
        stays=_rows(slots, rows),
        arrivals=_rows(slots, rows),
        paths=np.zeros((slots, n_host_nodes // _WORD + 1), np.uint64),
        apart=_rows(2, rows),
        visited=np.empty(n_host_nodes, np.int64),
        splits=_rows(n_host_nodes),
        off_paths=np.empty(n_host_nodes, np.int64),
        tops=np.empty(n_host_nodes, np.int64),
        totals=_rows(2 * max_tips),
        waiting=np.empty(2 * max_tips + 1, np.int64),
    )


def _rows(*shape: int) -> np.ndarray:
    return aligned_zeros((*shape, LANES), np.float32)


@step
def log_likelihoods(
    hosts: np.ndarray, tree: Expanded, root: int, tables: Tables, out: np.ndarray
) -> None:
    """Write the log-likelihood at each fixed vector to `out`, summed over the root's arcs."""
    waiting, n_waiting, slot = tables.waiting, 1, 0
    waiting[0] = root
    while n_waiting:
        n_waiting -= 1
        node = waiting[n_waiting]
        if node >= 0 and tree.nodes[node].left != NONE:
            # Come back to it, marked as ~node, once its daughters are done.
            waiting[n_waiting] = ~node
            waiting[n_waiting + 1] = tree.nodes[node].right
            waiting[n_waiting + 2] = tree.nodes[node].left
            n_waiting += 3
            continue
        if node >= 0:
            _fill_tip(hosts, tree, node, tables, slot)
        else:
            node, slot = ~node, slot - 2
            scale = every_lane(1) / (
                load(tables.arrivals[slot], 1) * load(tables.arrivals[slot + 1], 1)
            )
            n_visited = _list_paths(tables, slot + 1)
            _find_splits(hosts, tables, slot, n_visited, scale)
            _fill_off_paths(hosts, tables, slot, _join_paths(hosts, tables, slot), scale)
            _fill_mother(hosts, tables, slot, n_visited)
        store(tables.totals, node, load(tables.arrivals[slot], 1))
        slot += 1
    _free_first_slot(tables)

    for lane in range(LANES):
        out[lane] = 0
        for first in range(0, root + 1, _FACTORS_A_LOGARITHM):
            product = 1.0
            for node in range(first, min(first + _FACTORS_A_LOGARITHM, root + 1)):
                product *= tables.totals[node, lane]
            out[lane] += math.log(product)


@step
def _fill_tip(hosts: np.ndarray, tree: Expanded, node: int, tables: Tables, slot: int) -> None:
    """A symbiont with several hosts counts as living on any one of them."""
    stays, arrivals, paths = tables.stays[slot], tables.arrivals[slot], tables.paths[slot]
    stops, is_lost = load(tables.rates, _TIP_STOP), load(tables.rates, _PL)
    for link in range(tree.nodes[node].first_link, tree.nodes[node].end_link):
        h, chance = np.int64(tree.links[link]), stops
        while h != NONE:
            store(stays, h + 1, load(stays, h + 1) + chance)
            store(arrivals, h + 1, load(arrivals, h + 1) + stops)
            paths[np.uint64(h) // np.uint64(_WORD)] |= np.uint64(1) << np.uint64(h & (_WORD - 1))
            h, chance = hosts[np.uint64(h)].parent, chance * is_lost + every_lane(_FLOOR)


@step
def _list_paths(tables: Tables, slot: int) -> int:
    """List the slot's paths in `visited`, and count them."""
    n_visited = 0
    for word in range(tables.paths.shape[1]):
        bits = tables.paths[slot, word]
        while bits:
            tables.visited[np.uint64(n_visited)] = word * _WORD + np.int64(lowest_bit(bits))
            bits &= bits - np.uint64(1)
            n_visited += 1
    return n_visited


@step
def _join_paths(hosts: np.ndarray, tables: Tables, slot: int) -> int:
    """Move the next slot's paths into this one's. List and count the arcs that are off them."""
    paths, n_off, top, end = tables.paths, 0, 0, 0
    for word in range(paths.shape[1]):
        bits = paths[slot, word] & ~paths[slot + 1, word]
        paths[slot, word], paths[slot + 1, word] = bits | paths[slot + 1, word], 0
        while bits:
            h = word * _WORD + int(np.int64(lowest_bit(bits)))
            bits &= bits - np.uint64(1)
            top, end = max(top, h * (h >= end)), max(end, hosts[np.uint64(h)].end)
            tables.off_paths[np.uint64(n_off)], tables.tops[np.uint64(n_off)] = h, top
            n_off += 1
    return n_off


@step
def _find_splits(hosts: np.ndarray, tables: Tables, slot: int, n_visited: int, scale: Any) -> None:
    """split(u, h) on each visited arc, from the daughters in `slot` and the next one."""
    a, b, rates = tables.stays[slot], tables.stays[slot + 1], tables.rates
    a_arrivals, b_arrivals = tables.arrivals[slot], tables.arrivals[slot + 1]
    a_apart, b_apart = tables.apart[0], tables.apart[1]
    for place in range(n_visited):
        h = tables.visited[place]
        host = hosts[np.uint64(h)]
        left, right, on_tip = host.left + 1, host.right + 1, np.int64(host.left == NONE)
        a_jumps = load(a_apart, host.parent + 1) + load(a_arrivals, host.sibling + 1)
        b_jumps = load(b_apart, host.parent + 1) + load(b_arrivals, host.sibling + 1)
        store(a_apart, h + 1, a_jumps)
        store(b_apart, h + 1, b_jumps)
        a_stays, b_stays = load(a, h + 1), load(b, h + 1)
        cospeciates = load(a, left) * load(b, right) + load(a, right) * load(b, left)
        one_jumps = (a_stays * b_jumps + b_stays * a_jumps) * every_lane(host.target_share)
        splits = (
            load(rates, _PC) * cospeciates
            + load(rates, _PD + on_tip) * a_stays * b_stays
            + load(rates, _PS + on_tip) * one_jumps
        )
        store(tables.splits, place, splits * scale + every_lane(_FLOOR))


@step
def _fill_off_paths(hosts: np.ndarray, tables: Tables, slot: int, n_off: int, scale: Any) -> None:
    """The mother's values where only the daughter in `slot` can start, and the other must jump."""
    stays, arrivals, rates = tables.stays[slot], tables.arrivals[slot], tables.rates
    b_apart, b_arrivals = tables.apart[1], tables.arrivals[slot + 1]
    for place in range(n_off - 1, -1, -1):
        h, top = tables.off_paths[np.uint64(place)], hosts[np.uint64(tables.tops[np.uint64(place)])]
        host = hosts[np.uint64(h)]
        b_jumps = load(b_apart, top.parent + 1) + load(b_arrivals, top.sibling + 1)
        one_jumps = load(stays, h + 1) * b_jumps * every_lane(host.target_share)
        splits = load(rates, _PS + np.int64(host.left == NONE)) * one_jumps
        _fill_arc(hosts, rates, stays, arrivals, h, splits * scale + every_lane(_FLOOR))


@step
def _fill_mother(hosts: np.ndarray, tables: Tables, slot: int, n_visited: int) -> None:
    """The mother's values on the visited arcs, which frees the next slot."""
    stays, arrivals, rates = tables.stays[slot], tables.arrivals[slot], tables.rates
    other_stays, other_arrivals = tables.stays[slot + 1], tables.arrivals[slot + 1]
    for place in range(n_visited - 1, -1, -1):
        h = tables.visited[np.uint64(place)]
        _fill_arc(hosts, rates, stays, arrivals, h, load(tables.splits, place))
        store(other_stays, h + 1, every_lane(0))
        store(other_arrivals, h + 1, every_lane(0))


@step
def _fill_arc(
    hosts: np.ndarray, rates: np.ndarray, stays: Any, arrivals: Any, h: int, splits: Any
) -> None:
    """P(u, h) and A(u, h), once the arcs below h have theirs."""
    left, right = hosts[np.uint64(h)].left + 1, hosts[np.uint64(h)].right + 1
    arrives = splits * load(rates, _WITHOUT_LOSS + np.int64(left == 0))
    store(stays, h + 1, splits + load(rates, _PL) * (load(stays, left) + load(stays, right)))
    store(arrivals, h + 1, arrives + load(arrivals, left) + load(arrivals, right))


@step
def _free_first_slot(tables: Tables) -> None:
    for place in range(_list_paths(tables, 0)):
        store(tables.stays[0], tables.visited[place] + 1, every_lane(0))
        store(tables.arrivals[0], tables.visited[place] + 1, every_lane(0))
    for word in range(tables.paths.shape[1]):
        tables.paths[0, word] = 0
