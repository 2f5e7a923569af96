"""The undated recursion, with W as the product of a table of switches and F.

The rows of one stage share one pass over that table, which for large trees fits in no cache.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from ....core.compiling import kernel, step
from ....core.lane_math import exp, filled, where_less
from ....core.lanes import CHANCES, DOUBLE_LANES, by_kind, lane, load, store
from ....simulation.layout import NONE
from ..model import IMPOSSIBLE
from ..undated.likelihood import read_answers
from ..undated.recursion import fill_row, rescaled
from ..undated.scaled_float import LEVEL, LOG_OF_A_LEVEL, MANTISSA, SCALED_FLOAT, of_float
from ..undated.tables import DPTables
from ..undated.weights import ZERO
from .targets import HostPairs, weigh_switches
from .tip_likelihood import Ranges
from .traversal import Plan

#: A product keeps the sums of this many donors and rows in registers.
_TILE = 4
#: A tip's row is scaled by no less, so that one with no possible end underflows as a whole.
_LOWEST_LOG = -1e20


class Steered(NamedTuple):
    """What the predictors put into one pass."""

    plan: Plan
    ranges: Ranges
    log_endings: np.ndarray
    #: In lanes, by donor and recipient. For scaled floats it is plain, by recipient and donor.
    switches: np.ndarray
    sums: np.ndarray  # a plain float for each arc


@kernel
def pass_in_lanes(
    topology: np.ndarray,
    tables: DPTables,
    steered: Steered,
    pairs: HostPairs,
    coefficients: np.ndarray,
    every_root: bool,
    found: np.ndarray,
) -> None:
    """Write each lane's log-likelihood to `found`, and mark bounds in `tables.has_underflowed`."""
    for h in range(len(tables.arcs)):
        weigh_switches(steered.switches[h], pairs, coefficients, h)
    _inside_pass(tables, steered)
    read_answers(topology, tables, every_root, found)


@kernel
def pass_in_scaled_floats(tables: DPTables, steered: Steered) -> None:
    _inside_pass(tables, steered)


@step
def _inside_pass(tables: DPTables, steered: Steered) -> None:
    zero, rows = load(tables.weights, ZERO), steered.plan.rows
    for stage in steered.plan.stages:
        for row in rows[stage[0] : stage[2]]:
            a, b, into, node = row[0], row[1], row[2], row[3]
            if a == NONE:
                for h in range(len(tables.arcs)):
                    store(tables.ending, h, zero)
                _fill_ending(tables.ending, tables, steered, node)
            scale, floor = fill_row(tables, a, b, into, node)
            stays, fresh, jumps = tables.stays[into], tables.fresh[into], tables.jumps[into]
            for h in range(len(tables.arcs)):
                store(stays, h, rescaled(stays, load(stays, h), (scale, floor)))
                store(fresh, h, rescaled(fresh, load(fresh, h), (scale, zero)))
                store(jumps, h, floor)
            if a == NONE:
                _add_tip_jumps(jumps, fresh, steered, node)
        _add_jumps(tables.jumps, tables.fresh, steered, rows[stage[0] : stage[1]])


@step
def _ending_in_lanes(ending: np.ndarray, tables: DPTables, steered: Steered, tip: int) -> None:
    ranges, largest = steered.ranges, filled(_LOWEST_LOG)
    for entry in range(ranges.first_end[tip], ranges.first_end[tip + 1]):
        own = load(steered.log_endings, entry)
        largest = where_less(largest, own, own, largest)
    for entry in range(ranges.first_end[tip], ranges.first_end[tip + 1]):
        store(ending, ranges.ends[entry], exp(load(steered.log_endings, entry) - largest))
    for version in range(DOUBLE_LANES):
        tables.log_scale[-1, version] = lane(largest, version)


@step
def _scaled_ending(ending: np.ndarray, _tables: DPTables, steered: Steered, tip: int) -> None:
    ranges = steered.ranges
    for entry in range(ranges.first_end[tip], ranges.first_end[tip + 1]):
        store(ending, ranges.ends[entry], of_log(ending, lane(load(steered.log_endings, entry), 0)))


@step
def of_log(table: np.ndarray, logarithm: float) -> Any:
    """A scaled float for `table`."""
    if logarithm <= IMPOSSIBLE:
        return of_float(table, 0.0, 0.0)
    level = np.floor(-logarithm / LOG_OF_A_LEVEL)
    return of_float(table, math.exp(logarithm + level * LOG_OF_A_LEVEL), level)


@step
def _tip_jumps_in_lanes(jumps: np.ndarray, fresh: np.ndarray, steered: Steered, tip: int) -> None:
    """A tip's F is 0 but at its few ends."""
    ranges = steered.ranges
    for h in range(len(jumps)):
        total = load(jumps, h)
        for g in ranges.ends[ranges.first_end[tip] : ranges.first_end[tip + 1]]:
            total = total + load(steered.switches[h], g) * load(fresh, g)
        store(jumps, h, total)


@step
def _jumps_in_lanes(
    jumps: np.ndarray, fresh: np.ndarray, steered: Steered, rows: np.ndarray
) -> None:
    """A matrix product, tile by tile. One over the edge repeats a row, and drops its sums."""
    switches, arcs, zero = steered.switches, jumps.shape[1], filled(0.0)
    for h in range(0, arcs, _TILE):
        t0, t1 = switches[h], switches[min(h + 1, arcs - 1)]
        t2, t3 = switches[min(h + 2, arcs - 1)], switches[min(h + 3, arcs - 1)]
        for row in range(0, len(rows), _TILE):
            last = len(rows) - 1
            f0, f1 = fresh[rows[row, 2]], fresh[rows[min(row + 1, last), 2]]
            f2, f3 = fresh[rows[min(row + 2, last), 2]], fresh[rows[min(row + 3, last), 2]]
            w0 = w1 = w2 = w3 = zero, zero, zero, zero
            for g in range(arcs):
                to_g = load(t0, g), load(t1, g), load(t2, g), load(t3, g)
                w0, w1 = _added(w0, to_g, load(f0, g)), _added(w1, to_g, load(f1, g))
                w2, w3 = _added(w2, to_g, load(f2, g)), _added(w3, to_g, load(f3, g))
            tile = w0, w1, w2, w3
            for down in range(min(_TILE, len(rows) - row)):
                into = jumps[rows[row + down, 2]]
                for across in range(min(_TILE, arcs - h)):
                    store(into, h + across, load(into, h + across) + tile[down][across])


@step
def _added(sums: Any, chances: Any, factor: Any) -> Any:
    return (
        sums[0] + chances[0] * factor,
        sums[1] + chances[1] * factor,
        sums[2] + chances[2] * factor,
        sums[3] + chances[3] * factor,
    )


@step
def _scaled_row_jumps(jumps: np.ndarray, fresh: np.ndarray, steered: Steered, _tip: int) -> None:
    """One product in plain floats for each level that F has, and it has few."""
    sums, level = steered.sums, -np.inf
    while level < np.inf:
        higher = np.inf
        for h in range(len(sums)):
            sums[h] = 0
        for g in range(len(sums)):
            own, mantissa = lane(load(fresh, g), LEVEL), lane(load(fresh, g), MANTISSA)
            if own == level:
                to_g = steered.switches[g]
                for h in range(len(sums)):
                    sums[h] += to_g[h] * mantissa
            elif own > level:
                higher = min(higher, own)
        for h in range(len(sums)):
            store(jumps, h, load(jumps, h) + of_float(jumps, sums[h], level))
        level = higher


@step
def _scaled_jumps(jumps: np.ndarray, fresh: np.ndarray, steered: Steered, rows: np.ndarray) -> None:
    for row in rows:
        _scaled_row_jumps(jumps[row[2]], fresh[row[2]], steered, NONE)


_fill_ending = by_kind({CHANCES: _ending_in_lanes, SCALED_FLOAT: _scaled_ending})
_add_tip_jumps = by_kind({CHANCES: _tip_jumps_in_lanes, SCALED_FLOAT: _scaled_row_jumps})
_add_jumps = by_kind({CHANCES: _jumps_in_lanes, SCALED_FLOAT: _scaled_jumps})
