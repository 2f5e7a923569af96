"""The dated likelihood of many vectors, eight to a pass."""

import numpy as np

from ....core.compiling import kernel
from ....core.lane_math import LOG_2, filled
from ....core.lanes import load, store
from ....simulation.layout import NONE
from .extinction import fill_host_tables
from .recursion import ORDER, ROW, fill_row, weigh_split_ages
from .slices import TimeSlices
from .tables import (
    NOTHING_KEPT,
    S_MIDDLE,
    SAMPLED,
    SPLITS_AT_PRESENT,
    HostTables,
    Kept,
    Rates,
    Rows,
    Scratch,
    Symbionts,
    lane_table,
    make_tables,
    rates_of,
)
from .tip_likelihood import fill_stop_source


def inside_pass(slices: TimeSlices, symbionts: Symbionts, vectors: np.ndarray) -> np.ndarray:
    """The log-likelihoods."""
    rates, tables = rates_of(vectors, slices), make_tables(slices, symbionts)
    found = lane_table(len(rates.parameters), 2)
    fill_rows(slices, symbionts, rates, *tables, False, NOTHING_KEPT, found)
    twos, chances = found["chances"].swapaxes(0, 1)
    with np.errstate(divide="ignore", invalid="ignore"):
        logs = (np.log(chances) + LOG_2 * twos).ravel()[: len(vectors)]
    return np.where(np.isfinite(logs), logs, -np.inf)


@kernel
def fill_rows(
    slices: TimeSlices,
    symbionts: Symbionts,
    all_rates: Rates,
    host: HostTables,
    rows: Rows,
    scratch: Scratch,
    has_host_tables: bool,
    kept: Kept,
    found: np.ndarray,
) -> None:
    """Go through the plan for each group of eight vectors.

    The likelihood is the mean over origins of P[root] / (1 - E), over Z. If the plan is whole, each
    row of `found` gets a power of two, and the likelihood divided by it.
    """
    for group in range(len(found)):
        rates, twos = all_rates.parameters[group], found[group]
        stopping = all_rates.stopping[group if all_rates.can_stop else 0]
        store(twos, 0, filled(0.0))
        if not has_host_tables:
            fill_host_tables(slices, rates, stopping, host, scratch.by_position)
        for i in range(len(slices.living)):
            store(scratch.split_density, i, filled(slices.bounds[i + 1] - slices.bounds[i]))
        for row in range(len(symbionts.plan)):
            node, slot, log_age = symbionts.plan[row, 0], symbionts.plan[row, 1], np.nan
            noise_scale = symbionts.noise_scale[node]
            is_tip = node < len(symbionts.only_host)
            for p in range(slices.living[0]):
                store(scratch.by_position[0], p, filled(0.0))
            if is_tip:
                for i in range(len(slices.living)):
                    store(rows.in_order[slot], i, filled(1.0))
                store(rows.scale[slot], ORDER, filled(1.0))
                store(rows.scale[slot], ROW, filled(1.0))
                if symbionts.only_host[node] != NONE:
                    start = load(rates, SAMPLED) * load(rates, SPLITS_AT_PRESENT)
                    store(scratch.by_position[0], slices.position[symbionts.only_host[node]], start)
                if all_rates.can_stop:
                    first, end = symbionts.first_occupied[node], symbionts.first_occupied[node + 1]
                    occupied, daughters = symbionts.occupied[first:end], symbionts.host_daughters
                    fill_stop_source(slices, occupied, daughters, rates, stopping, scratch, twos)
            elif symbionts.has_ages:
                log_age = symbionts.log_age[node]
                weigh_split_ages(
                    slices, log_age, noise_scale, rates, rows, slot, scratch.split_density, twos
                )
            cells, splits = kept.cells[row % len(kept.cells)], kept.splits[row % len(kept.cells)]
            fill_row(
                slices,
                is_tip,
                log_age,
                noise_scale,
                rates,
                stopping,
                host,
                rows,
                slot,
                scratch,
                cells,
                splits,
                twos,
            )
        total = filled(0.0)
        for i in range(len(slices.living)):
            weight = slices.origin_chance[i] / load(stopping[S_MIDDLE], i)
            for cell in range(slices.first_cell[i], slices.first_cell[i + 1]):
                survival = load(host.survival, cell) + 1e-300
                total = total + weight * load(rows.middle[0], cell) / survival
        store(twos, 1, total * load(rows.scale[0], ROW))
