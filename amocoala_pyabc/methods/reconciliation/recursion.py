"""The sum over all histories, as `docs/reconciliation.md` states it, in any kind of number."""

import math
from typing import Any

import numpy as np

from ...core.compiling import step
from ...core.lanes import CHANCES, COSTS, DOUBLE_LANES, by_kind, lane, load, store, with_lane
from ...simulation.layout import NONE
from .endings import fill_ending
from .model import (
    COSPECIATES,
    DUPLICATES,
    ENDS,
    FRESH_SPLITS,
    IS_LOST,
    ONE,
    REACH,
    SPLITS,
    STARTS_ANYWHERE,
    STARTS_ON_ROOT,
    SWITCHES,
    ZERO,
)
from .planning import plan_rows
from .wide import WIDE
from .work import Problem, Work

_SMALLEST_ROW = 1e-280


@step
def sum_histories(problem: Problem, work: Work, every_root: bool) -> None:
    """Fill `answer` at the root or, for `every_root`, above each node but the root's right child.

    The hosts must be laid out, and `weights` and `target_share` filled.
    """
    for row in work.plan[: plan_rows(problem.symbiont, work, every_root)]:
        a, b, into, node = row[0], row[1], row[2], row[3]
        if a == NONE:
            hosts = problem.links[problem.first_link[node] : problem.first_link[node + 1]]
            fill_ending(work.ending, work, hosts)
        _fill_row(work, a, b, into, node)


@step
def _fill_row(work: Work, a: int, b: int, into: int, above: int) -> None:
    """From the rows in slots `a` and `b`, or from `ending` if they are NONE."""
    arcs, weights, below = work.arcs, work.weights, work.below
    stays, fresh = work.stays[into], work.fresh[min(into, len(work.fresh) - 1)]
    a_stays, a_jumps, b_stays, b_jumps = work.stays[a], work.jumps[a], work.stays[b], work.jumps[b]
    total = load(weights, ZERO)
    for h in range(len(arcs) - 1, -1, -1):
        left, right, kind = arcs[h].left, arcs[h].right, arcs[h].kind
        if a == NONE:
            new = old = load(weights, kind + ENDS) * load(work.ending, h)
        else:
            both_stay = load(a_stays, h) * load(b_stays, h)
            one_jumps = load(a_stays, h) * load(b_jumps, h) + load(b_stays, h) * load(a_jumps, h)
            new = old = (
                load(weights, kind + DUPLICATES) * both_stay
                + load(weights, kind + SWITCHES) * one_jumps
            )
            if left != NONE:
                straight = load(a_stays, left) * load(b_stays, right)
                crossed = load(a_stays, right) * load(b_stays, left)
                splits = new + load(weights, COSPECIATES) * (straight + crossed)
                new = splits * load(weights, kind + FRESH_SPLITS)
                old = splits * load(weights, kind + SPLITS)
        store(fresh, h, new)
        total = total + new
        if left != NONE:
            old = old + load(weights, kind + IS_LOST) * (load(stays, left) + load(stays, right))
            new = new + load(weights, REACH) * (load(below, left) + load(below, right))
        store(stays, h, old)
        store(below, h, new)
    for version in range(DOUBLE_LANES):
        scales = work.log_scale[:, version]
        scales[into] = scales[-1] if a == NONE else scales[a] + scales[b]
        work.answer_scale[above, version] = scales[into]
    from_root = load(weights, STARTS_ON_ROOT) * load(fresh, 0)
    store(work.answer, above, from_root + load(weights, STARTS_ANYWHERE) * total)
    scale, floor = _rescaling(stays, work, (into, total))
    _fill_jumps(work, into, scale, floor)


@step
def _fill_jumps(work: Work, into: int, scale: Any, floor: Any) -> None:
    arcs, below, stays, jumps = work.arcs, work.below, work.stays[into], work.jumps[into]
    store(jumps, 0, load(work.weights, ZERO))
    for h in range(len(arcs)):
        left, right, apart = arcs[h].left, arcs[h].right, load(jumps, h)
        store(jumps, h, _rescaled(jumps, apart * load(work.target_share, h), (scale, floor)))
        store(stays, h, _rescaled(stays, load(stays, h), (scale, floor)))
        if left != NONE:
            farther = apart * load(work.weights, REACH)
            store(jumps, left, farther + load(below, right))
            store(jumps, right, farther + load(below, left))


@step
def _to_a_sum_of_one(_row: np.ndarray, work: Work, slot_and_total: Any) -> Any:
    """A row that has underflowed is filled up, which makes the answer an upper bound."""
    into, total = slot_and_total
    floor = load(work.weights, ZERO)
    for version in range(DOUBLE_LANES):
        if lane(total, version) < _SMALLEST_ROW:
            total, floor = with_lane(total, version, _SMALLEST_ROW), with_lane(floor, version, 1.0)
            work.is_lost[version] = True
        work.log_scale[into, version] += math.log(lane(total, version))
    return load(work.weights, ONE) / total, floor


@step
def _not_at_all(_row: np.ndarray, work: Work, _slot_and_total: Any) -> Any:
    return load(work.weights, ONE), load(work.weights, ZERO)


@step
def _scaled(_row: np.ndarray, number: Any, rescaling: Any) -> Any:
    return number * rescaling[0] + rescaling[1]


@step
def _as_it_is(_row: np.ndarray, number: Any, _rescaling: Any) -> Any:
    return number


_rescaling = by_kind({CHANCES: _to_a_sum_of_one, COSTS: _not_at_all, WIDE: _not_at_all})
_rescaled = by_kind({CHANCES: _scaled, COSTS: _as_it_is, WIDE: _as_it_is})


@step
def sum_reach(work: Work, into: np.ndarray, reach: float, below: np.ndarray) -> None:
    """The plain `target_share` of each arc. The root has no target, and any share will do."""
    arcs = work.arcs
    for h in range(len(arcs) - 1, -1, -1):
        left, right = arcs[h].left, arcs[h].right
        below[h] = 1 if left == NONE else 1 + reach * (below[left] + below[right])
    into[0] = 0
    for h in range(len(arcs)):
        left, right, apart = arcs[h].left, arcs[h].right, into[h]
        into[h] = 1 / apart if h else 1
        if left != NONE:
            into[left], into[right] = reach * apart + below[right], reach * apart + below[left]
