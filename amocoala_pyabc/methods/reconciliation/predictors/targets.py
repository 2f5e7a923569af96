"""Where a switch or a horizontal spread goes. Arcs are numbered in preorder.

From arc h, an arc g that may be reached has the weight

    reach^max(edges(h, g) - 2, 0) exp(the sum of effect[k] x[k, h, g])

with `spread_reach` in place of `reach` for a spread. The likelihood, the histories and the
simulator all take their chances from here.
"""

from typing import Any, NamedTuple

import numpy as np

from ....core.compiling import kernel, step
from ....core.lane_math import exp, filled, where_less
from ....core.lanes import CHANCES, DOUBLE_LANES, aligned_zeros, lane, load, store
from ....simulation.layout import NONE
from ..model import IMPOSSIBLE
from ..undated.weights import PARAMETERS, column, gain_rates
from .effects import tip_shares

#: The rows of a table of coefficients. `GAIN_RATE` is that of the lowest class of symbiont.
LOG_REACH, LOG_SPREAD_REACH, GAIN_RATE, EFFECTS = range(4)
#: Stands for the logarithm of a reach of 0, whose zeroth power must still be 1.
_LOG_OF_ZERO = -1e12


class HostPairs(NamedTuple):
    """By donor and recipient arc. The power of the reach is NONE where nothing can go."""

    values: np.ndarray  # and by predictor
    switch_powers: np.ndarray
    spread_powers: np.ndarray
    spread_targets: np.ndarray  # by arc: the number of arcs that a spread can reach


def host_pairs(arcs: np.ndarray, matrices: np.ndarray) -> HostPairs:
    """`matrices` are by predictor and pair of host tips, and `arcs` is as in `DPTables`."""
    parents, numbers = arcs["parent"], np.arange(len(arcs))
    shares = tip_shares(parents, np.argsort(arcs["id"])[: matrices.shape[-1]])
    values = np.stack([shares @ matrix @ shares.T for matrix in matrices], axis=-1)
    is_under = (numbers[:, None] <= numbers) & (numbers < arcs["end"][:, None])
    edges = np.empty(is_under.shape, np.int16)
    edges[0] = is_under.sum(axis=0) - 1
    for h in range(1, len(arcs)):
        edges[h] = edges[parents[h]] + np.where(is_under[h], -1, 1)
    spread_powers = np.where(is_under.T, NONE, np.maximum(edges - 2, 0))
    switch_powers = np.where(is_under, NONE, spread_powers)
    powers = np.array([switch_powers, spread_powers], np.int16, order="C")
    return HostPairs(values, powers[0], powers[1], len(arcs) - 1.0 - edges[0])


def coefficients_of(vectors: np.ndarray, host_nodes: int) -> np.ndarray:
    """A table for up to eight vectors, in which `spread_reach` and the effects come last."""
    vectors = np.resize(vectors, (DOUBLE_LANES, vectors.shape[-1]))
    spread_reach, *effects = vectors.T[len(PARAMETERS) :]
    with np.errstate(divide="ignore"):
        logs = np.log([column(vectors, "reach"), spread_reach]).clip(_LOG_OF_ZERO)
    rate = gain_rates(column(vectors, "horizontal"), host_nodes)[0]
    return np.array([*logs, rate, *effects]).view(CHANCES)[:, 0]


def target_tables(pairs: HostPairs, vector: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For one vector, by donor and recipient: `weigh_switches` and `weigh_spreads`."""
    arcs = len(pairs.values)
    switches, spreads = np.empty((2, arcs, arcs))
    rows = aligned_zeros((2, arcs), CHANCES)
    _fill_tables(pairs, coefficients_of(vector, arcs), rows, switches, spreads)
    return switches, spreads


@kernel
def _fill_tables(
    pairs: HostPairs,
    coefficients: np.ndarray,
    rows: np.ndarray,
    switches: np.ndarray,
    spreads: np.ndarray,
) -> None:
    for h in range(len(switches)):
        weigh_switches(rows[0], pairs, coefficients, h)
        weigh_spreads(rows[1], pairs, coefficients, h)
        for g in range(len(switches)):
            switches[h, g], spreads[h, g] = lane(load(rows[0], g), 0), lane(load(rows[1], g), 0)


@step
def weigh_switches(row: np.ndarray, pairs: HostPairs, coefficients: np.ndarray, h: int) -> None:
    """The chance that a switch from `h` goes to each arc apart from it. The root has none."""
    log_reach = load(coefficients, LOG_REACH)
    _weigh(row, pairs.switch_powers[h], log_reach, pairs.values[h], coefficients, 1.0)


@step
def weigh_spreads(row: np.ndarray, pairs: HostPairs, coefficients: np.ndarray, h: int) -> None:
    """What multiplies each arc's rate of gain, for a lineage that ends on `h`.

    It is 0 for `h` and its ancestors, and has a mean of 1 over the other arcs.
    """
    log_reach, total = load(coefficients, LOG_SPREAD_REACH), pairs.spread_targets[h]
    _weigh(row, pairs.spread_powers[h], log_reach, pairs.values[h], coefficients, total)


@step
def _weigh(
    row: np.ndarray,
    powers: np.ndarray,
    log_reach: Any,
    values: np.ndarray,
    coefficients: np.ndarray,
    total: float,
) -> None:
    """Weights that sum to `total`. They are taken relative to the largest, so none overflows."""
    largest = filled(IMPOSSIBLE / 2)
    for g in range(len(row)):
        weight = filled(IMPOSSIBLE)
        if powers[g] != NONE:
            weight = log_reach * powers[g]
            for k in range(values.shape[1]):
                weight = weight + load(coefficients, EFFECTS + k) * values[g, k]
        store(row, g, weight)
        largest = where_less(largest, weight, weight, largest)
    summed = filled(0.0)
    for g in range(len(row)):
        store(row, g, exp(load(row, g) - largest))
        summed = summed + load(row, g)
    scale = total / where_less(summed, 0.5, 1.0, summed)
    for g in range(len(row)):
        store(row, g, load(row, g) * scale)
