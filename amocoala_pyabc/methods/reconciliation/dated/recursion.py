"""The sum over all dated histories, as `docs/models.md` states it."""

import math
from typing import Any

import numpy as np

from ....core.compiling import kernel, step
from ....core.lane_math import LOG_2, exp, exponent, filled, log, normal_cdf, power_of_two
from ....core.lanes import load, store
from .extinction import over_targets, sum_clades
from .slices import TimeSlices
from .tables import (
    AGE_NOISE,
    AGE_RATIO,
    CARRIED,
    CELL_COLUMNS,
    COSPECIATES,
    DUPLICATION_RATE,
    EARLY_SHARE,
    FOLLOW,
    MIDDLE,
    S_MIDDLE,
    S_OLD_END,
    SHIFTED,
    SOURCE,
    SPLIT_COLUMNS,
    HostTables,
    Rows,
    Scratch,
)

#: The density f of a given age is a normal in the log with this weight, plus a floor for outliers.
NORMAL_SHARE, OUTLIER_DENSITY = 0.99, 0.001
ROW, ORDER = 0, 1


@kernel
def weigh_split_ages(
    slices: TimeSlices,
    log_age: float,
    noise_scale: float,
    rates: np.ndarray,
    rows: Rows,
    slot: int,
    density: np.ndarray,
    twos: np.ndarray,
) -> None:
    """Integrate f(y | t) over each slice, and take one step of the pass that gives Z.

    Z is the chance that ages drawn around the given ones fall in the order of the tree. It uses
    the slices as the likelihood does, so their errors cancel where splits are close in time.
    """
    noise, centre = load(rates, AGE_NOISE) * noise_scale, log_age - log(load(rates, AGE_RATIO))
    size, per_noise = NORMAL_SHARE * exp(centre + 0.5 * noise * noise), 1.0 / noise
    scale = load(rows.scale[slot], ORDER) * load(rows.scale[slot + 1], ORDER)
    in_time = in_log_time = total = filled(0.0)
    for i in range(len(density)):
        z = (slices.log_bounds[i + 1] - centre) * per_noise
        older, outliers = normal_cdf(z - noise), slices.bounds[i + 1] - slices.bounds[i]
        store(density, i, size * (older - in_time) + OUTLIER_DENSITY * outliers)
        in_time, older = older, normal_cdf(z) if i + 1 < len(density) else filled(1.0)
        daughters = load(rows.in_order[slot], i) * load(rows.in_order[slot + 1], i) * scale
        here, in_log_time = (older - in_log_time) * daughters, older
        store(rows.in_order[slot], i, total + 0.5 * here)
        total = total + here
    store(rows.scale[slot], ORDER, 1.0 / total)
    store(twos, 0, load(twos, 0) - log(total) * (1 / LOG_2))


@kernel
def fill_row(
    slices: TimeSlices,
    is_tip: bool,
    log_age: float,
    noise_scale: float,
    rates: np.ndarray,
    stopping: np.ndarray,
    host: HostTables,
    rows: Rows,
    slot: int,
    scratch: Scratch,
    kept_cells: np.ndarray,
    kept_splits: np.ndarray,
    twos: np.ndarray,
) -> None:
    """Integrate S P of one symbiont node from the present back, given its start in `scratch`.

        dP/dt = (-k + 2 d E + s E*) P + s E P* + source
        source = f (2 d Pa Pb + s (Pa Pb* + Pb Pa*)), or (S'/S) sampled G at a tip

    These are the DTL equations of Tofigh (2009) and Szollosi et al. (2012), with the density f of
    the split's given age. Each slice is one step of the exponential midpoint rule, which is exact
    to second order. Every term is positive, so histories can be sampled from it, and rates too high
    for the slices lose likelihood and never gain it. `log_age` is NaN if ages are not used.
    """
    by = scratch.by_position
    value, young_sums, middle_sums, outside = by[0], by[1], by[2], by[3]
    positions = slices.split_position
    middle, switched, other = rows.middle[slot], rows.switched[slot], slot + (not is_tip)
    other_middle, other_switched = rows.middle[other], rows.switched[other]
    before, other_before = rows.before_split[slot], rows.before_split[other]
    follow, doubled = load(rates, FOLLOW), 2.0 * load(rates, DUPLICATION_RATE)
    scale, total = load(rows.scale[slot], ROW) * load(rows.scale[other], ROW), filled(0.0)
    noise, centre = load(rates, AGE_NOISE) * noise_scale, log_age - log(load(rates, AGE_RATIO))
    for i in range(len(slices.living)):
        count, first = slices.living[i], slices.first_cell[i]
        pull, clades = host.pull[first:], slices.clades[first : first + count]
        early = load(stopping[EARLY_SHARE], i) if is_tip else filled(0.5)
        density = load(scratch.split_density, i) * scale / load(stopping[S_MIDDLE], i)
        for p in range(count):
            cell = first + p
            if is_tip:
                events = load(scratch.stop_source, cell)
            else:
                a, b = load(middle, cell), load(other_middle, cell)
                events = a * (doubled * b + load(other_switched, cell)) + b * load(switched, cell)
                events = events * density
            carried = load(host.decay, cell) * load(value, p)
            young = carried + load(host.mean_decay, cell) * early * events
            store(value, p, carried + events)
            store(young_sums, p, young)
            if len(kept_cells):
                store(kept_cells, CELL_COLUMNS * cell + CARRIED, carried)
                store(kept_cells, CELL_COLUMNS * cell + SOURCE, events)
        sum_clades(clades, pull, young_sums, outside)
        for p in range(count):
            cell, targets = first + p, over_targets(clades, pull, young_sums, outside, p)
            half_shift = load(host.mean_decay, cell) * load(host.shift, cell) * 0.5
            midway = load(young_sums, p) + half_shift * targets
            store(middle, cell, midway)
            store(middle_sums, p, midway)
            total = total + midway
        sum_clades(clades, pull, middle_sums, outside)
        for p in range(count):
            cell, targets = first + p, over_targets(clades, pull, middle_sums, outside, p)
            store(switched, cell, load(host.switch_share, cell) * targets)
            shifted = load(host.shift, cell) * targets
            store(value, p, load(host.decay, cell) * (load(value, p) + shifted))
            if len(kept_cells):
                store(kept_cells, CELL_COLUMNS * cell + MIDDLE, load(middle_sums, p))
                store(kept_cells, CELL_COLUMNS * cell + SHIFTED, shifted)

        for j in range(count - 2, slices.living[min(i + 1, len(slices.living) - 1)] - 2, -1):
            together = filled(0.0)
            if not is_tip:
                straight = load(before, 2 * j) * load(other_before, 2 * j + 1)
                crossed = load(before, 2 * j + 1) * load(other_before, 2 * j)
                together = follow * (straight + crossed) * scale / load(stopping[S_OLD_END], i)
                if not math.isnan(log_age):
                    together = together * _age_density(slices.log_split_age[j] - centre, noise)
            one, two, alone = load(value, positions[j]), load(value, j + 1), (1.0 - follow) * 0.5
            store(before, 2 * j, one)
            store(before, 2 * j + 1, two)
            one_way = one * (alone + follow * load(host.extinct, 2 * j + 1))
            other_way = two * (alone + follow * load(host.extinct, 2 * j))
            store(value, positions[j], one_way + other_way + together)
            if len(kept_splits):
                store(kept_splits, SPLIT_COLUMNS * j, one)
                store(kept_splits, SPLIT_COLUMNS * j + 1, two)
                store(kept_splits, SPLIT_COLUMNS * j + COSPECIATES, together)
    store(rows.scale[slot], ROW, power_of_two(0.0 - exponent(total + 1e-150)))
    store(twos, 0, load(twos, 0) + exponent(total + 1e-150))


@step
def _age_density(log_gap: Any, noise: Any) -> Any:
    """f, where the log of the given age is `log_gap` away from what the true age predicts."""
    per_noise = 1.0 / noise
    z = log_gap * per_noise
    return exp(-0.5 * z * z) * per_noise * (NORMAL_SHARE / math.sqrt(2 * math.pi)) + OUTLIER_DENSITY
