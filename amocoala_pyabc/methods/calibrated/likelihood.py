"""The likelihood of a tanglegram under a simpler model, at sixteen fixed vectors at once.

The simpler model has the four events but no spreads, no time constraints and no running counts,
so one pass sums over all its reconciliations. It need not be right: its values are only
statistics, and the learner finds out from simulations what they say about the real model.
"""

import math
from itertools import combinations
from typing import NamedTuple

import numpy as np

from ...core.compiling import step
from ...core.lanes import LANES, every_lane, load, store
from ...simulation.layout import NONE
from .expansion import Expanded

_RARE = 0.05
# The program lets a tip duplicate or switch only while that event is below its share.
_OPEN_ON_TIPS = 0.5
# Keeps every product far from the denormal floats, which are slow.
_FLOOR = 1e-12
_FACTORS_A_LOGARITHM = 6

_PC, _PD, _PS, _PL, _TIP_PD, _TIP_PS, _TIP_STOP, _WITHOUT_LOSS = range(8)


def anchors() -> np.ndarray:
    """The middles of the corners, edges, faces and whole of the simplex, and one vector more."""
    vectors = [[0.6, 0.1, 0.1, 0.2]]
    for size in range(1, 5):
        share = (1 - _RARE * (4 - size)) / size
        for common in combinations(range(4), size):
            vectors.append([share if event in common else _RARE for event in range(4)])
    return np.array(vectors)


class Tables(NamedTuple):
    """Each slot of `stays` and `jumps` belongs to a symbiont subtree whose mother is still to do.

    `stays[slot, h]` is the chance that a lineage on arc h gives that subtree. `jumps[slot, h]` is
    the same for a lineage that switches away from h. Both are divided by the subtree's total.
    """

    rates: np.ndarray
    stays: np.ndarray
    jumps: np.ndarray
    arrivals: np.ndarray  # the chance for a lineage that has just switched in, summed over a clade
    totals: np.ndarray
    waiting: np.ndarray


def make_tables(n_host_nodes: int, max_tips: int) -> Tables:
    pc, pd, ps, pl = anchors().T
    on_tips = _OPEN_ON_TIPS * pd, _OPEN_ON_TIPS * ps
    # Either daughter of a duplication can give either subtree; a loss takes one of two arcs.
    rates = [pc, 2 * pd, ps, pl / 2, 2 * on_tips[0], on_tips[1], 1 - sum(on_tips), 1 / (1 - pl)]
    # The larger daughter goes first, so few subtrees wait at once.
    slots = max_tips.bit_length() + 2, n_host_nodes, LANES
    return Tables(
        rates=np.array(rates, np.float32),
        stays=np.empty(slots, np.float32),
        jumps=np.empty(slots, np.float32),
        arrivals=np.empty((n_host_nodes, LANES), np.float32),
        totals=np.empty((2 * max_tips, LANES), np.float32),
        waiting=np.empty(2 * max_tips + 1, np.int64),
    )


@step
def log_likelihoods(
    hosts: np.ndarray, tree: Expanded, root: int, tables: Tables, out: np.ndarray
) -> None:
    """Write the log-likelihood at each anchor to `out`, summed over where the root may start."""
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
            _fill_mother(hosts, tables, slot)
        store(tables.totals, node, load(tables.arrivals, 0))
        _normalise(hosts, tables, slot)
        slot += 1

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
    stays, arrivals, rates = tables.stays[slot], tables.arrivals, tables.rates
    link, first_link = tree.nodes[node].end_link - 1, tree.nodes[node].first_link
    for h in range(len(hosts) - 1, -1, -1):
        left, right = hosts[h].left, hosts[h].right
        if left == NONE:
            is_host = (link >= first_link) & (tree.links[max(link, first_link)] == h)
            link -= is_host
            chance = load(rates, _TIP_STOP) * every_lane(is_host + _FLOOR)
            store(stays, h, chance)
            store(arrivals, h, chance)
        else:
            store(
                stays,
                h,
                load(rates, _PL) * (load(stays, left) + load(stays, right)) + every_lane(_FLOOR),
            )
            store(arrivals, h, load(arrivals, left) + load(arrivals, right))


@step
def _fill_mother(hosts: np.ndarray, tables: Tables, slot: int) -> None:
    """From the daughters in `slot` and the next one, into `slot`."""
    a, b, mother = tables.stays[slot], tables.stays[slot + 1], tables.stays[-1]
    a_jumps, b_jumps = tables.jumps[slot], tables.jumps[slot + 1]
    arrivals, rates = tables.arrivals, tables.rates
    for h in range(len(hosts) - 1, -1, -1):
        left, right = hosts[h].left, hosts[h].right
        both_stay = load(a, h) * load(b, h)
        one_jumps = load(a, h) * load(b_jumps, h) + load(b, h) * load(a_jumps, h)
        if left == NONE:
            splits = load(rates, _TIP_PD) * both_stay + load(rates, _TIP_PS) * one_jumps
            store(mother, h, splits)
            store(arrivals, h, splits)
        else:
            part = load(a, left) * load(b, right) + load(a, right) * load(b, left)
            splits = (
                load(rates, _PC) * part
                + load(rates, _PD) * both_stay
                + load(rates, _PS) * one_jumps
            )
            store(mother, h, splits + load(rates, _PL) * (load(mother, left) + load(mother, right)))
            below = load(arrivals, left) + load(arrivals, right)
            store(arrivals, h, splits * load(rates, _WITHOUT_LOSS) + below)
    for h in range(len(hosts)):
        store(a, h, load(mother, h))


@step
def _normalise(hosts: np.ndarray, tables: Tables, slot: int) -> None:
    stays, jumps, arrivals = tables.stays[slot], tables.jumps[slot], tables.arrivals
    scale, floor = every_lane(1) / load(arrivals, 0), every_lane(_FLOOR)
    # Going down, `arrivals` turns from the sum under a node into the sum apart from it.
    store(arrivals, 0, every_lane(0))
    for h in range(len(hosts)):
        left, right, apart = hosts[h].left, hosts[h].right, load(arrivals, h)
        store(stays, h, load(stays, h) * scale + floor)
        store(jumps, h, apart * scale * every_lane(hosts[h].target_share) + floor)
        if left != NONE:
            under_left = load(arrivals, left)
            store(arrivals, left, apart + load(arrivals, right))
            store(arrivals, right, apart + under_left)
