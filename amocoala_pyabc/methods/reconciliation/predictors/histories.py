"""Histories with predictors. Only the sampling of their spreads differs from the undated one."""

from typing import Any

import numpy as np

from ....core.compiling import compact_kernel, step
from ....core.lanes import lane, load, store
from ....simulation.layout import HORIZONTAL_SPREAD, NONE
from ..generalists import N_CLASSES
from ..histories import ABSENT, GAINED, HOST, INHERITED
from ..topology import TreePair
from ..undated.backtracking import Scratch
from ..undated.histories import SpreadRequest, UndatedBacktracker, pass_on, record_spreads
from ..undated.likelihood import weights_in_lanes
from ..undated.scaled_float import of_float, pick
from ..undated.tables import DPTables
from ..undated.weights import KEEPS_BOTH, KEEPS_ONE
from .likelihood import HostLayout, PredictorLikelihood
from .recursion import of_log
from .targets import coefficients_of, weigh_spreads
from .tip_likelihood import Pruning, fill_gains, make_pruning, prune


class PredictorBacktracker(UndatedBacktracker):
    def __init__(self, trees: TreePair, layout: HostLayout, vector: np.ndarray) -> None:
        super().__init__(trees, *PredictorLikelihood(trees, layout).for_histories(trees, vector))
        self._layout, self._vector = layout, vector

    def _add_spreads(self, tables: DPTables, scratch: Scratch, request: SpreadRequest) -> None:
        vectors, arcs = self._vector[None], self.trees.host_nodes
        work = make_pruning(
            weights_in_lanes(vectors, arcs)[0], coefficients_of(vectors, arcs), arcs
        )
        _sample_spreads(self.trees, tables, self._layout, work, scratch, request)


@compact_kernel
def _sample_spreads(
    trees: TreePair,
    tables: DPTables,
    layout: HostLayout,
    work: Pruning,
    scratch: Scratch,
    request: SpreadRequest,
) -> None:
    ranges, sampled, origin = layout.ranges, request.sampled, scratch.edges
    for tip in range(len(trees.first_link) - 1):
        if trees.first_link[tip + 1] - trees.first_link[tip] == 1:
            continue
        first, last = ranges.first_occupied[tip], ranges.first_occupied[tip + 1]
        for i in range(len(request.states)):
            if scratch.keeps_time and not sampled.is_time_consistent[i]:
                continue
            end, random = tables.arc_of[0, sampled.nodes[i, tip, HOST]], request.states[i:]
            weigh_spreads(work.pull, layout.pairs, work.coefficients, end)
            for h in ranges.occupied[first:last]:
                fill_gains(work, h)
                origin[h] = INHERITED if h == end else ABSENT
            prune(layout.pairs, ranges, work, tip, end)
            for kind in range(N_CLASSES):
                store(scratch.terms, kind, of_log(scratch.terms, _first(work.by_class, kind)))
            kind = pick(scratch.terms, N_CLASSES, random, request.sharpness)
            choice, counts = (scratch.terms, random, request.sharpness), sampled.node_counts[i, tip]
            for place in range(first, last):
                h = ranges.occupied[place]
                if origin[h] == ABSENT and layout.pairs.spread_powers[end, h] != NONE:
                    gained = _first(work.gains[h], kind) * _first(work.present[h], kind)
                    if _one_of((_first(work.missed[h], kind) - gained, gained, 0.0), choice) == 1:
                        origin[h] = GAINED
                        counts[HORIZONTAL_SPREAD] += 1
                if origin[h] != ABSENT and ranges.daughters[place, 0] != NONE:
                    weights = _heirs(work, ranges.daughters[place], kind)
                    heirs = 0 if h == end else _one_of(weights, choice)
                    pass_on(tables.arcs, origin, h, heirs, counts)
            record_spreads(trees, tables, origin, tip, ranges.occupied[first:last], request)


@step
def _first(table: np.ndarray, row: int) -> float:
    """All lanes hold the same vector."""
    return float(lane(load(table, row), 0))


@step
def _heirs(work: Pruning, daughters: np.ndarray, kind: int) -> tuple[float, float, float]:
    """The weights of passing to both daughters, to the left one and to the right one."""
    left, right, keeps_one = daughters[0], daughters[1], _first(work.weights, KEEPS_ONE)
    a, b = _first(work.present[left], kind), _first(work.present[right], kind)
    return (
        _first(work.weights, KEEPS_BOTH) * a * b,
        keeps_one * a * _first(work.missed[right], kind),
        keeps_one * b * _first(work.missed[left], kind),
    )


@step
def _one_of(weights: tuple[float, float, float], choice: Any) -> int:
    terms, random, sharpness = choice
    for option in range(len(weights)):
        store(terms, option, of_float(terms, weights[option], 0.0))
    return pick(terms, len(weights), random, sharpness)
