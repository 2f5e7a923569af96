"""The sum over all histories, as `docs/models.md` states it, in any kind of number."""

import math
from typing import Any

import numpy as np

from ....core.compiling import step
from ....core.lanes import CHANCES, COSTS, DOUBLE_LANES, by_kind, lane, load, store, with_lane
from ....simulation.layout import NONE
from ..topology import TreePair
from .scaled_float import SCALED_FLOAT
from .tables import DPTables
from .tip_likelihood import fill_tip_likelihood
from .traversal import plan_rows
from .weights import (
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

_SMALLEST_ROW = 1e-280


@step
def inside_pass(trees: TreePair, tables: DPTables, every_root: bool) -> None:
    """Fill `answer` at the root or, for `every_root`, above each node but the root's right child.

    The hosts must be laid out, and `weights` and `target_share` filled.
    """
    for row in tables.plan[: plan_rows(trees.symbiont, tables, every_root)]:
        a, b, into, node = row[0], row[1], row[2], row[3]
        if a == NONE:
            hosts = trees.links[trees.first_link[node] : trees.first_link[node + 1]]
            fill_tip_likelihood(tables.ending, tables, hosts)
        scale, floor = fill_row(tables, a, b, into, node)
        _fill_jumps(tables, into, scale, floor)


@step
def fill_row(tables: DPTables, a: int, b: int, into: int, above: int) -> Any:
    """P and F of one symbiont node, from its daughters in slots `a` and `b`, or from E at a tip.

    With l and r the daughters of the host arc h:

        S = 2 pd P[a,h] P[b,h] + ps (P[a,h] W[b,h] + P[b,h] W[a,h])
        C = pc (P[a,l] P[b,r] + P[a,r] P[b,l])
        F = vertical E + (1 - vertical) (C + S) / Z
        P = vertical E + (1 - vertical) (C + S + pl (P[u,l] + P[u,r]) / 2) / (Z + pl)

    It is an undated DTL recursion like that of ALE (Szollosi et al. 2015), without extinction.
    Returns the factor and the floor with which the row must still be `rescaled`.
    """
    arcs, weights, below = tables.arcs, tables.weights, tables.below
    stays, fresh = tables.stays[into], tables.fresh[min(into, len(tables.fresh) - 1)]
    a_stays, a_jumps, b_stays, b_jumps = (
        tables.stays[a],
        tables.jumps[a],
        tables.stays[b],
        tables.jumps[b],
    )
    total = load(weights, ZERO)
    for h in range(len(arcs) - 1, -1, -1):
        left, right, kind = arcs[h].left, arcs[h].right, arcs[h].kind
        if a == NONE:
            new = old = load(weights, kind + ENDS) * load(tables.ending, h)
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
        scales = tables.log_scale[:, version]
        scales[into] = scales[-1] if a == NONE else scales[a] + scales[b]
        tables.answer_scale[above, version] = scales[into]
    from_root = load(weights, STARTS_ON_ROOT) * load(fresh, 0)
    store(tables.answer, above, from_root + load(weights, STARTS_ANYWHERE) * total)
    return _rescaling(stays, tables, (into, total))


@step
def _fill_jumps(tables: DPTables, into: int, scale: Any, floor: Any) -> None:
    """W[h] = the mean of F[g] over the arcs g apart from h, weighted by reach^edges(h, g)."""
    arcs, below, stays, jumps = tables.arcs, tables.below, tables.stays[into], tables.jumps[into]
    store(jumps, 0, load(tables.weights, ZERO))
    for h in range(len(arcs)):
        left, right, apart = arcs[h].left, arcs[h].right, load(jumps, h)
        store(jumps, h, rescaled(jumps, apart * load(tables.target_share, h), (scale, floor)))
        store(stays, h, rescaled(stays, load(stays, h), (scale, floor)))
        if left != NONE:
            farther = apart * load(tables.weights, REACH)
            store(jumps, left, farther + load(below, right))
            store(jumps, right, farther + load(below, left))


@step
def _normalise(_row: np.ndarray, tables: DPTables, slot_and_total: Any) -> Any:
    """A row that has underflowed is filled up, which makes the answer an upper bound."""
    into, total = slot_and_total
    floor = load(tables.weights, ZERO)
    for version in range(DOUBLE_LANES):
        if lane(total, version) < _SMALLEST_ROW:
            total, floor = with_lane(total, version, _SMALLEST_ROW), with_lane(floor, version, 1.0)
            tables.has_underflowed[version] = True
        tables.log_scale[into, version] += math.log(lane(total, version))
    return load(tables.weights, ONE) / total, floor


@step
def _no_rescaling(_row: np.ndarray, tables: DPTables, _slot_and_total: Any) -> Any:
    return load(tables.weights, ONE), load(tables.weights, ZERO)


@step
def _scaled(_row: np.ndarray, number: Any, rescaling: Any) -> Any:
    return number * rescaling[0] + rescaling[1]


@step
def _unscaled(_row: np.ndarray, number: Any, _rescaling: Any) -> Any:
    return number


_rescaling = by_kind({CHANCES: _normalise, COSTS: _no_rescaling, SCALED_FLOAT: _no_rescaling})
rescaled = by_kind({CHANCES: _scaled, COSTS: _unscaled, SCALED_FLOAT: _unscaled})


@step
def sum_reach(arcs: np.ndarray, into: np.ndarray, reach: float, below: np.ndarray) -> None:
    """One over the sum of reach^edges, by arc. The root has no target, and any share will do."""
    for h in range(len(arcs) - 1, -1, -1):
        left, right = arcs[h].left, arcs[h].right
        below[h] = 1 if left == NONE else 1 + reach * (below[left] + below[right])
    into[0] = 0
    for h in range(len(arcs)):
        left, right, apart = arcs[h].left, arcs[h].right, into[h]
        into[h] = 1 / apart if h else 1
        if left != NONE:
            into[left], into[right] = reach * apart + below[right], reach * apart + below[left]
