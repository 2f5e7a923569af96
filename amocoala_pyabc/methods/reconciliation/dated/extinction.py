"""The targets of a switch, and E: the chance that a lineage leaves no sampled tip."""

from typing import Any

import numpy as np

from ....core.compiling import kernel, step
from ....core.lane_math import exp, filled, log, where_less
from ....core.lanes import load, store
from .slices import TimeSlices
from .tables import (
    DUPLICATION_RATE,
    EXTINCTION_RATE,
    FOLLOW,
    HAZARD,
    NEAR,
    SAMPLED,
    SWITCH_RATE,
    HostTables,
)


@step
def sum_over_targets(
    values: np.ndarray, left: np.ndarray, pull: np.ndarray, positions: np.ndarray
) -> None:
    """Replace each branch's value by the sum, over all other branches, of value x pull.

    The pull between two branches is that of their last common split. So one pass up the splits at
    `positions` sums each clade, and one pass down hands each side the sum of the other.
    """
    for j in range(len(positions) - 1, -1, -1):
        own = load(values, positions[j])
        store(left, j, own)
        store(values, positions[j], own + load(values, j + 1))
    store(values, 0, filled(0.0))
    for j in range(len(positions)):
        outside, weight = load(values, positions[j]), load(pull, j)
        store(values, positions[j], outside + weight * load(values, j + 1))
        store(values, j + 1, outside + weight * load(left, j))


@kernel
def fill_host_tables(
    slices: TimeSlices, rates: np.ndarray, stopping: np.ndarray, host: HostTables, by: np.ndarray
) -> None:
    """Integrate U = 1 - E from the present back, by the exponential midpoint rule.

        dU/dt = (d U + s U*) (1 - U) - e U + (S'/S) (sampled - U)

    At a host split, U = follow (1 - E[l] E[r]) + (1 - follow) (U[l] + U[r]) / 2. U is used and not
    E, since the likelihood is divided by it and it can be tiny.
    """
    survival, sums, left = by[0], by[1], by[2]
    follow, sampled = load(rates, FOLLOW), load(rates, SAMPLED)
    d, e = load(rates, DUPLICATION_RATE), load(rates, EXTINCTION_RATE)
    for p in range(slices.living[0]):
        store(survival, p, sampled)
    for i in range(len(slices.living)):
        count, first = slices.living[i], slices.first_cell[i]
        width, positions = (
            slices.bounds[i + 1] - slices.bounds[i],
            slices.split_position[: count - 1],
        )
        pull, stops = host.pull[first:], load(stopping[HAZARD], i) * (1 / width)
        s = load(rates, SWITCH_RATE) * (1.0 if count > 1 else 0.0)
        for p in range(count):
            store(pull, p, exp(load(rates, NEAR) * -slices.log_gap[first + p]))
            store(sums, p, filled(1.0))
        # Three sums over the targets: of 1, of U at the slice's young end, and of U at its middle.
        for stage in range(3):
            sum_over_targets(sums, left, pull, positions)
            for p in range(count):
                cell, start = first + p, load(survival, p)
                if stage == 0:
                    store(host.switch_share, cell, s / (load(sums, p) + 1e-300))
                    store(sums, p, start)
                    continue
                own = start if stage == 1 else load(host.survival, cell)
                switched = load(host.switch_share, cell) * load(sums, p)
                gains = d * own + switched
                later = _relax(start, gains + stops * sampled, gains + stops + e, width * stage / 2)
                if stage == 1:
                    store(host.survival, cell, later)
                    store(sums, p, later)
                else:
                    store(survival, p, later)
                    growth = (d - e - 2.0 * d * own - switched) * (width / 2)
                    # P / U falls at least as fast as splits occur. In too wide a slice it would
                    # seem not to, and huge rates would then gain likelihood at every split.
                    most = log((later + 1e-300) / (start + 1e-300)) + (stops - gains) * width
                    most = most * 0.5
                    growth = where_less(growth, most, growth, most)
                    store(host.decay, cell, exp(growth))
                    mean = (exp(growth) - 1.0) / growth
                    store(
                        host.mean_decay, cell, where_less(growth, -1e-3, mean, 1.0 + growth * 0.5)
                    )
                    store(host.shift, cell, load(host.switch_share, cell) * (1.0 - own) * width)
        for j in range(count - 2, slices.living[min(i + 1, len(slices.living) - 1)] - 2, -1):
            one, other = load(survival, positions[j]), load(survival, j + 1)
            store(host.extinct, 2 * j, 1.0 - one)
            store(host.extinct, 2 * j + 1, 1.0 - other)
            either = one + other - one * other
            store(survival, positions[j], follow * either + (1.0 - follow) * (one + other) * 0.5)


@step
def _relax(start: Any, inflow: Any, outflow: Any, time: float) -> Any:
    """The solution of dU/dt = inflow - outflow U."""
    limit = inflow / (outflow + 1e-300)
    return limit + (start - limit) * exp(outflow * -time)
