"""The resolutions of polytomies that allow the least cost, found by simulated annealing."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ....core.compiling import kernel
from ....core.lanes import lane, load
from ....simulation.generator import STATE, reseed, simulation_seeds, uniform
from ....storage.columns import concatenate
from ....storage.steps import Arrays
from ..context import RunContext
from ..inference.posterior import threads_for
from ..rearrangement import Moves, make_moves, moves_a_sweep, propose, scattered, undo
from ..topology import LEFT, RIGHT, TreePair
from ..undated.scaled_float import LEVEL, LEVELS_A_COST, LOG_OF_A_LEVEL, MANTISSA, SCALED_FLOAT
from ..undated.scaled_tables import fill_for_costs, fill_tables
from ..undated.tables import DPTables, make_tables
from ..undated.traversal import index_hosts
from .least_cost import cost_unit, costs_of

_SEARCHES, _FEWEST_SEARCHES = 8, 2
_SWEEPS, _FEWEST_SWEEPS = 120, 20
#: Below this many cells a sweep is so quick that more are made, for finer clade frequencies.
_FEW_CELLS, _SWEEPS_ON_FEW_CELLS = 1000, 800
#: The searches of one data set pass over about this many cells at most.
_CELLS_IN_ALL = 1e10
#: The first temperature, as a share of the largest cost, and the last, of the smallest above 0.
_HOT, _COLD = 0.5, 0.1


class Cheapest(NamedTuple):
    pairs: list[TreePair]
    searches_agree: bool  # at least half of them, and more than one, reached this cost


def cheapest_resolutions(
    trees: TreePair, costs: Sequence[float], every_root: bool, context: RunContext
) -> Cheapest:
    """Resolutions with the least cost found, each as often as it has histories of that cost.

    Each search is a Metropolis chain with the target optima x exp(-least cost / temperature). It
    cools in its first half, and is sampled in the second.
    """
    searches = int(np.clip(10 * context.share * _SEARCHES, _FEWEST_SEARCHES, _SEARCHES))
    most = _SWEEPS_ON_FEW_CELLS if trees.cells < _FEW_CELLS else _SWEEPS
    sweeps = int(np.clip(10 * context.share * most, _FEWEST_SWEEPS, most))
    passes = context.share * _CELLS_IN_ALL / trees.cells / (3 if every_root else 1)
    attempts = int(np.clip(passes / searches / sweeps, 1, moves_a_sweep(trees)))
    hot, cold = _HOT * max(costs), _COLD * min(cost for cost in costs if cost > 0)
    cooling = np.geomspace(hot, cold, sweeps // 2) / cost_unit(costs)

    def search(number: int) -> Arrays:
        rng = context.generator("search", number)
        own, random = scattered(trees, rng), np.zeros(1, STATE)
        tables = make_tables(own, SCALED_FLOAT, 1, keep="rows" if every_root else "")
        fill_for_costs(own, tables, costs_of(costs), every_root)
        moves, states = make_moves(own, every_root), []
        temperatures = [*cooling, *[cooling[-1]] * len(cooling)]
        for temperature, seed in zip(temperatures, simulation_seeds(rng, sweeps), strict=False):
            units = _sweep(own, tables, moves, attempts, temperature, seed, random)
            states.append((units, own.host.astype(np.int16), own.symbiont.astype(np.int16)))
        columns = map(np.array, zip(*states[len(cooling) :], strict=True))
        return dict(zip(("units", "hosts", "symbionts"), columns, strict=True))

    threads = threads_for(32 * trees.cells) if every_root else context.threads
    each = context.each("cheapest resolutions", search, searches, dict, threads)
    found = concatenate(each)
    is_least = found["units"] == found["units"].min()
    pairs = [
        trees._replace(host=host.astype(np.int32), symbiont=symbiont.astype(np.int32))
        for host, symbiont in zip(
            found["hosts"][is_least], found["symbionts"][is_least], strict=True
        )
    ]
    reached = is_least.reshape(searches, -1).any(axis=1).sum()
    return Cheapest(pairs, bool(reached >= max(2, searches / 2)))


@kernel
def _sweep(
    trees: TreePair,
    tables: DPTables,
    moves: Moves,
    attempts: int,
    temperature: float,
    seed: np.uint64,
    random: np.ndarray,
) -> float:
    """Change `trees` in place by Metropolis updates, and return their least cost in units."""
    reseed(random, seed)
    units = log_optima = 0.0
    for attempt in range(attempts + 1):
        if attempt and not propose(trees, moves, random):
            continue
        index_hosts(trees.host, tables)
        fill_tables(trees, tables, moves.every_root)
        root = trees.symbiont[-1, LEFT]
        total = load(tables.answer, trees.symbiont[root, LEFT] if moves.every_root else root)
        for node in range(len(tables.answer) if moves.every_root else 0):
            if (
                node != root
                and node != trees.symbiont[root, LEFT]
                and node != trees.symbiont[root, RIGHT]
            ):
                total = total + load(tables.answer, node)
        # As in `cost_and_count`.
        new_units = np.rint(lane(total, LEVEL) / LEVELS_A_COST)
        levels = lane(total, LEVEL) - new_units * LEVELS_A_COST
        new_log = math.log(lane(total, MANTISSA)) - levels * LOG_OF_A_LEVEL
        log_ratio = new_log - log_optima - (new_units - units) / temperature
        if attempt and math.log(uniform(random)) > log_ratio:
            undo(trees, moves)
        else:
            units, log_optima = new_units, new_log
    return units
