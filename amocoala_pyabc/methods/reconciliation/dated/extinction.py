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
def sum_clades(clades: np.ndarray, pull: np.ndarray, sums: np.ndarray, outside: np.ndarray) -> None:
    """Prepare `over_targets`, given a value for each branch of a slice at the start of `sums`.

    The pull between two branches is that of their last common split. So one pass up the splits
    sums each clade, and one pass down sums value x pull over all that lies outside each. Both
    write in order and only read from afar: the other way round takes three times as long.
    """
    count = len(clades)
    for j in range(count - 2, -1, -1):
        own = clades[np.uint64(j)]
        store(sums, count + j, load(sums, own["left"]) + load(sums, own["right"]))
    store(sums, 2 * count - 1, filled(0.0))
    store(outside, 0, filled(0.0))
    for j in range(1, count - 1):
        mother, sister = clades[j]["split_mother"], clades[j]["split_sister"]
        store(outside, j, load(outside, mother) + load(pull, mother) * load(sums, sister))


@step
def over_targets(
    clades: np.ndarray, pull: np.ndarray, sums: np.ndarray, outside: np.ndarray, p: int
) -> Any:
    """The sum, over all branches but that at `p`, of value x pull."""
    mother = clades[p]["mother"]
    return load(outside, mother) + load(pull, mother) * load(sums, clades[p]["sister"])


@kernel
def fill_host_tables(
    slices: TimeSlices, rates: np.ndarray, stopping: np.ndarray, host: HostTables, by: np.ndarray
) -> None:
    """Integrate U = 1 - E from the present back, by the exponential midpoint rule.

        dU/dt = (d U + s U*) (1 - U) - e U + (S'/S) (sampled - U)

    At a host split, U = follow (1 - E[l] E[r]) + (1 - follow) (U[l] + U[r]) / 2. U is used and not
    E, since the likelihood is divided by it and it can be tiny.
    """
    survival, sums, next_sums, outside = by[0], by[1], by[2], by[3]
    follow, sampled = load(rates, FOLLOW), load(rates, SAMPLED)
    d, e = load(rates, DUPLICATION_RATE), load(rates, EXTINCTION_RATE)
    for p in range(slices.living[0]):
        store(survival, p, sampled)
    positions = slices.split_position
    for i in range(len(slices.living)):
        count, first = slices.living[i], slices.first_cell[i]
        width, clades = (
            slices.bounds[i + 1] - slices.bounds[i],
            slices.clades[first : first + count],
        )
        pull, stops = host.pull[first:], load(stopping[HAZARD], i) * (1 / width)
        s = load(rates, SWITCH_RATE) * (1.0 if count > 1 else 0.0)
        for p in range(count):
            store(pull, p, exp(load(rates, NEAR) * -slices.log_gap[first + p]))
            store(sums, p, filled(1.0))
        # Three sums over the targets: of 1, of U at the slice's young end, and of U at its middle.
        for stage in range(3):
            sum_clades(clades, pull, sums, outside)
            for p in range(count):
                cell, start = first + p, load(survival, p)
                targets = over_targets(clades, pull, sums, outside, p)
                if stage == 0:
                    store(host.switch_share, cell, s / (targets + 1e-300))
                    store(next_sums, p, start)
                    continue
                own = start if stage == 1 else load(host.survival, cell)
                switched = load(host.switch_share, cell) * targets
                gains = d * own + switched
                later = _relax(start, gains + stops * sampled, gains + stops + e, width * stage / 2)
                if stage == 1:
                    store(host.survival, cell, later)
                    store(next_sums, p, later)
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
            sums, next_sums = next_sums, sums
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
