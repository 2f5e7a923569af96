"""One history, drawn down the full tables by choosing each term in proportion to its value."""

from typing import NamedTuple

import numpy as np

from ...core.compiling import step
from ...core.lanes import load, store
from ...simulation.layout import COSPECIATION, DUPLICATION, LOSS, NONE, SWITCH
from . import timing
from .model import (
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
from .shapes import LEFT, RIGHT
from .wide import pick
from .work import Work

#: The columns of a history, which has a row for each symbiont node. The lineage began on arc START
#: and split or ended on HOST. After a switch, one daughter began on RECIPIENT.
START, HOST, EVENT, RECIPIENT = range(4)
_LOST_LEFT, _LOST_RIGHT, _STRAIGHT, _CROSSED, _DUPLICATED, _A_JUMPS, _B_JUMPS = range(7)
N_TERMS = 7


class Walker(NamedTuple):
    keeps_time: bool  # leave out the switches that time forbids
    terms: np.ndarray
    targets: np.ndarray
    decay: np.ndarray  # reach, to the power of each number of edges
    edges: np.ndarray
    last_switch: np.ndarray
    is_fresh: np.ndarray
    line: timing.Timeline


@step
def prepare(work: Work, walker: Walker) -> None:
    store(walker.decay, 0, load(work.weights, ONE))
    for edges in range(1, len(walker.decay)):
        store(walker.decay, edges, load(walker.decay, edges - 1) * load(work.weights, REACH))


@step
def walk(
    shape: np.ndarray,
    work: Work,
    walker: Walker,
    random: np.ndarray,
    sharpness: int,
    history: np.ndarray,
    counts: np.ndarray,
) -> bool:
    """Draw all but the hosts of the tips, and say whether it passes the time test.

    One that keeps time fails only at a dead end, and is then incomplete.
    """
    arcs, root, is_timely = work.arcs, shape[-1, LEFT], True
    timing.restart(walker.line, arcs)
    for h in range(len(arcs)):
        start = load(work.weights, STARTS_ON_ROOT if h == 0 else ZERO)
        start = start + load(work.weights, STARTS_ANYWHERE)
        store(walker.targets, h, start * load(work.fresh[root], h))
    history[root, START] = pick(walker.targets, len(arcs), random, sharpness)
    walker.last_switch[root], walker.is_fresh[root] = NONE, True
    for place in range(len(work.order) - 1, -1, -1):
        node = work.order[place]
        a, b, h = shape[node, LEFT], shape[node, RIGHT], int(history[node, START])
        last_switch, is_fresh, is_restricted = (
            walker.last_switch[node],
            walker.is_fresh[node],
            False,
        )
        target = NONE
        while True:
            _weigh_terms(work, walker, node, a, b, h, is_fresh)
            if is_restricted:
                _restrict_switches(work, walker, a, b, h, is_fresh)
            term = pick(walker.terms, N_TERMS, random, sharpness)
            if term == NONE:
                return False
            if term <= _LOST_RIGHT:
                h = arcs[h].left if term == _LOST_LEFT else arcs[h].right
                is_fresh, is_restricted = False, False
                counts[LOSS] += 1
                continue
            if term < _A_JUMPS:
                break
            _weigh_targets(work, walker, a if term == _A_JUMPS else b, h, is_restricted)
            target = pick(walker.targets, len(arcs), random, sharpness)
            if is_restricted or not is_timely:
                break
            timing.look_around(walker.line, arcs, h, last_switch)
            if timing.allows(walker.line, arcs, target):
                break
            if not walker.keeps_time:
                is_timely = False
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
            timing.add_switch(walker.line, arcs, len(arcs) + node, h, target, last_switch)
            last_switch = len(arcs) + node
        history[node, EVENT], history[a, START], history[b, START] = event, a_start, b_start
        walker.is_fresh[a], walker.is_fresh[b] = term == _A_JUMPS, term == _B_JUMPS
        walker.last_switch[a] = walker.last_switch[b] = last_switch
        counts[event] += 1
    return is_timely


@step
def _weigh_terms(
    work: Work, walker: Walker, node: int, a: int, b: int, h: int, is_fresh: bool
) -> None:
    weights, terms, kind = work.weights, walker.terms, work.arcs[h].kind
    left, right = work.arcs[h].left, work.arcs[h].right
    for term in range(N_TERMS):
        store(terms, term, load(weights, ZERO))
    if kind != TIP_ARC and not is_fresh:
        store(terms, _LOST_LEFT, load(weights, kind + IS_LOST) * load(work.stays[node], left))
        store(terms, _LOST_RIGHT, load(weights, kind + IS_LOST) * load(work.stays[node], right))
    if a == NONE:
        store(terms, _DUPLICATED, load(work.fresh[node], h))  # stands for ending here
        return
    splits = load(weights, kind + (FRESH_SPLITS if is_fresh else SPLITS))
    a_stays, b_stays = work.stays[a], work.stays[b]
    duplicates = splits * load(weights, kind + DUPLICATES)
    switches = splits * load(weights, kind + SWITCHES)
    store(terms, _DUPLICATED, duplicates * load(a_stays, h) * load(b_stays, h))
    store(terms, _A_JUMPS, switches * load(work.jumps[a], h) * load(b_stays, h))
    store(terms, _B_JUMPS, switches * load(work.jumps[b], h) * load(a_stays, h))
    if kind != TIP_ARC:
        cospeciates = splits * load(weights, COSPECIATES)
        store(terms, _STRAIGHT, cospeciates * load(a_stays, left) * load(b_stays, right))
        store(terms, _CROSSED, cospeciates * load(a_stays, right) * load(b_stays, left))


@step
def _restrict_switches(work: Work, walker: Walker, a: int, b: int, h: int, is_fresh: bool) -> None:
    weights, kind = work.weights, work.arcs[h].kind
    splits = load(weights, kind + (FRESH_SPLITS if is_fresh else SPLITS))
    switches = splits * load(weights, kind + SWITCHES) * load(work.target_share, h)
    for term, jumper, stayer in ((_A_JUMPS, a, b), (_B_JUMPS, b, a)):
        _weigh_targets(work, walker, jumper, h, True)
        total = load(weights, ZERO)
        for target in range(len(work.arcs)):
            total = total + load(walker.targets, target)
        store(walker.terms, term, switches * total * load(work.stays[stayer], h))


@step
def _weigh_targets(work: Work, walker: Walker, jumper: int, donor: int, restricted: bool) -> None:
    arcs, edges, zero = work.arcs, walker.edges, load(work.weights, ZERO)
    edges[0], above = 0, donor
    while above:
        edges[0], above = edges[0] + 1, arcs[above].parent
    store(walker.targets, 0, zero)
    for h in range(1, len(arcs)):
        is_above = h <= donor < arcs[h].end
        edges[h] = edges[arcs[h].parent] + (-1 if is_above else 1)
        is_apart = not (is_above or donor <= h < arcs[donor].end)
        weight = zero
        if is_apart and (not restricted or timing.allows(walker.line, arcs, h)):
            # The nearest arc apart, the sibling, is two edges away.
            weight = load(work.fresh[jumper], h) * load(walker.decay, edges[h] - 2)
        store(walker.targets, h, weight)
