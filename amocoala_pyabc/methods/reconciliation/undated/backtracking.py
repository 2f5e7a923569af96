"""Stochastic backtracking: each term of the recursion is chosen in proportion to its value."""

from typing import NamedTuple

import numpy as np

from ....core.compiling import step
from ....core.lanes import load, store
from ....simulation.layout import COSPECIATION, DUPLICATION, LOSS, NONE, SWITCH
from ..histories import EVENT, HOST, RECIPIENT, START
from ..topology import LEFT, RIGHT
from . import time_consistency
from .scaled_float import of_float, pick
from .tables import DPTables
from .weights import (
    COSPECIATES,
    DUPLICATES,
    FRESH_SPLITS,
    IS_LOST,
    ONE,
    REACH,
    SPLITS,
    STARTS_ANYWHERE,
    STARTS_ON_ROOT,
    SWITCHES,
    TIP_ARC,
    ZERO,
)

_LOST_LEFT, _LOST_RIGHT, _STRAIGHT, _CROSSED, _DUPLICATED, _A_JUMPS, _B_JUMPS = range(7)
N_TERMS = 7


class Scratch(NamedTuple):
    keeps_time: bool  # leave out the switches that time forbids
    terms: np.ndarray
    targets: np.ndarray
    decay: np.ndarray  # reach, to the power of each number of edges
    switch_chances: np.ndarray  # by donor and recipient, in place of `decay`; or else empty
    edges: np.ndarray
    last_switch: np.ndarray
    is_fresh: np.ndarray
    order: time_consistency.EventOrder


@step
def prepare(tables: DPTables, scratch: Scratch) -> None:
    store(scratch.decay, 0, load(tables.weights, ONE))
    for edges in range(1, len(scratch.decay)):
        store(scratch.decay, edges, load(scratch.decay, edges - 1) * load(tables.weights, REACH))


@step
def backtrack(
    topology: np.ndarray,
    tables: DPTables,
    scratch: Scratch,
    random: np.ndarray,
    sharpness: int,
    history: np.ndarray,
    counts: np.ndarray,
) -> bool:
    """Sample a history but for its spreads, and say whether it is time-consistent.

    One that keeps time fails only at a dead end, and is then incomplete.
    """
    arcs, root, is_time_consistent = tables.arcs, topology[-1, LEFT], True
    time_consistency.restart(scratch.order, arcs)
    for h in range(len(arcs)):
        start = load(tables.weights, STARTS_ON_ROOT if h == 0 else ZERO)
        start = start + load(tables.weights, STARTS_ANYWHERE)
        store(scratch.targets, h, start * load(tables.fresh[root], h))
    history[root, START] = pick(scratch.targets, len(arcs), random, sharpness)
    scratch.last_switch[root], scratch.is_fresh[root] = NONE, True
    for place in range(len(tables.order) - 1, -1, -1):
        node = tables.order[place]
        a, b, h = topology[node, LEFT], topology[node, RIGHT], int(history[node, START])
        last_switch, is_fresh, is_restricted = (
            scratch.last_switch[node],
            scratch.is_fresh[node],
            False,
        )
        target = NONE
        while True:
            _weigh_terms(tables, scratch, node, a, b, h, is_fresh)
            if is_restricted:
                _restrict_switches(tables, scratch, a, b, h, is_fresh)
            term = pick(scratch.terms, N_TERMS, random, sharpness)
            if term == NONE:
                return False
            if term <= _LOST_RIGHT:
                h = arcs[h].left if term == _LOST_LEFT else arcs[h].right
                is_fresh, is_restricted = False, False
                counts[node, LOSS] += 1
                continue
            if term < _A_JUMPS:
                break
            _weigh_targets(tables, scratch, a if term == _A_JUMPS else b, h, is_restricted)
            target = pick(scratch.targets, len(arcs), random, sharpness)
            if is_restricted or not is_time_consistent:
                break
            time_consistency.mark_reachable(scratch.order, arcs, h, last_switch)
            if time_consistency.allows(scratch.order, arcs, target):
                break
            if not scratch.keeps_time:
                is_time_consistent = False
                break
            # Choosing again among what is allowed equals having left the rest out at once.
            is_restricted = True
        history[node, HOST], history[node, EVENT], history[node, RECIPIENT] = h, NONE, NONE
        if a == NONE:
            continue
        event, a_start, b_start = DUPLICATION, h, h
        if term == _STRAIGHT:
            event, a_start, b_start = COSPECIATION, arcs[h].left, arcs[h].right
        elif term == _CROSSED:
            event, a_start, b_start = COSPECIATION, arcs[h].right, arcs[h].left
        elif term >= _A_JUMPS:
            event, history[node, RECIPIENT] = SWITCH, target
            a_start, b_start = (target, h) if term == _A_JUMPS else (h, target)
            time_consistency.add_switch(
                scratch.order, arcs, len(arcs) + node, h, target, last_switch
            )
            last_switch = len(arcs) + node
        history[node, EVENT], history[a, START], history[b, START] = event, a_start, b_start
        scratch.is_fresh[a], scratch.is_fresh[b] = term == _A_JUMPS, term == _B_JUMPS
        scratch.last_switch[a] = scratch.last_switch[b] = last_switch
        counts[node, event] += 1
    return is_time_consistent


@step
def _weigh_terms(
    tables: DPTables, scratch: Scratch, node: int, a: int, b: int, h: int, is_fresh: bool
) -> None:
    weights, terms, kind = tables.weights, scratch.terms, tables.arcs[h].kind
    left, right = tables.arcs[h].left, tables.arcs[h].right
    for term in range(N_TERMS):
        store(terms, term, load(weights, ZERO))
    if kind != TIP_ARC and not is_fresh:
        store(terms, _LOST_LEFT, load(weights, kind + IS_LOST) * load(tables.stays[node], left))
        store(terms, _LOST_RIGHT, load(weights, kind + IS_LOST) * load(tables.stays[node], right))
    if a == NONE:
        store(terms, _DUPLICATED, load(tables.fresh[node], h))  # stands for ending here
        return
    splits = load(weights, kind + (FRESH_SPLITS if is_fresh else SPLITS))
    a_stays, b_stays = tables.stays[a], tables.stays[b]
    duplicates = splits * load(weights, kind + DUPLICATES)
    switches = splits * load(weights, kind + SWITCHES)
    store(terms, _DUPLICATED, duplicates * load(a_stays, h) * load(b_stays, h))
    store(terms, _A_JUMPS, switches * load(tables.jumps[a], h) * load(b_stays, h))
    store(terms, _B_JUMPS, switches * load(tables.jumps[b], h) * load(a_stays, h))
    if kind != TIP_ARC:
        cospeciates = splits * load(weights, COSPECIATES)
        store(terms, _STRAIGHT, cospeciates * load(a_stays, left) * load(b_stays, right))
        store(terms, _CROSSED, cospeciates * load(a_stays, right) * load(b_stays, left))


@step
def _restrict_switches(
    tables: DPTables, scratch: Scratch, a: int, b: int, h: int, is_fresh: bool
) -> None:
    weights, kind = tables.weights, tables.arcs[h].kind
    splits = load(weights, kind + (FRESH_SPLITS if is_fresh else SPLITS))
    switches = splits * load(weights, kind + SWITCHES) * load(tables.target_share, h)
    for term, jumper, stayer in ((_A_JUMPS, a, b), (_B_JUMPS, b, a)):
        _weigh_targets(tables, scratch, jumper, h, True)
        total = load(weights, ZERO)
        for target in range(len(tables.arcs)):
            total = total + load(scratch.targets, target)
        store(scratch.terms, term, switches * total * load(tables.stays[stayer], h))


@step
def _weigh_targets(
    tables: DPTables, scratch: Scratch, jumper: int, donor: int, restricted: bool
) -> None:
    arcs, edges, zero = tables.arcs, scratch.edges, load(tables.weights, ZERO)
    edges[0], above = 0, donor
    while above:
        edges[0], above = edges[0] + 1, arcs[above].parent
    store(scratch.targets, 0, zero)
    for h in range(1, len(arcs)):
        is_above = h <= donor < arcs[h].end
        edges[h] = edges[arcs[h].parent] + (-1 if is_above else 1)
        is_apart = not (is_above or donor <= h < arcs[donor].end)
        weight = zero
        if is_apart and (not restricted or time_consistency.allows(scratch.order, arcs, h)):
            # The nearest arc apart, the sibling, is two edges away.
            weight = load(scratch.decay, edges[h] - 2)
            if len(scratch.switch_chances):
                weight = of_float(scratch.targets, scratch.switch_chances[donor, h], 0.0)
            weight = load(tables.fresh[jumper], h) * weight
        store(scratch.targets, h, weight)
