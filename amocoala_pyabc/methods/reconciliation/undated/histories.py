"""Whole histories, spreads included, for one vector or one set of costs."""

from functools import partial
from typing import NamedTuple

import numpy as np

from ....core.compiling import compact_kernel, step
from ....core.events import KINDS
from ....core.lanes import load, store
from ....data.history import Step
from ....engine.workers import Threads, map_in_order
from ....simulation.generator import STATE, reseed, simulation_seeds
from ....simulation.layout import HORIZONTAL_SPREAD, LOSS, NONE, VERTICAL_SPREAD
from ..histories import (
    ABSENT,
    EVENT,
    GAINED,
    HOST,
    INHERITED,
    INHERITED_FROM_A_GAIN,
    Histories,
    unfold,
)
from ..model import CANDIDATES, Backtracker, Candidates
from ..topology import TreePair
from .backtracking import N_TERMS, Scratch, backtrack, prepare
from .scaled_float import SCALED_FLOAT, pick
from .tables import DPTables, make_tables, with_own_tip_rows
from .time_consistency import make_event_order
from .tip_likelihood import mark_occupied, prune
from .weights import GAINS, KEEPS_BOTH, KEEPS_ONE, MISSES, ZERO

_SHARPEST, _SHARPEST_SPREADS = 3, 5
_NO_PRESENCE, _BY_REACH = np.zeros((0, 0), np.int8), np.zeros((0, 0))


class SpreadRequest(NamedTuple):
    """Histories that lack only their spreads, with the random state that each has reached."""

    states: np.ndarray
    sharpness: int
    sampled: Histories
    presence: np.ndarray


class UndatedBacktracker(Backtracker):
    """`tables` are filled, with all rows kept.

    If more than `reach` decided where switches go, `switch_chances` has their chances.
    """

    def __init__(
        self, trees: TreePair, tables: DPTables, switch_chances: np.ndarray = _BY_REACH
    ) -> None:
        self.trees, self._tables, self._switch_chances = trees, tables, switch_chances

    def sample(
        self,
        seeds: np.ndarray,
        *,
        keep_time: bool = False,
        sharpness: np.ndarray | None = None,
        spread_sharpness: int = 0,
        presence: np.ndarray = _NO_PRESENCE,
    ) -> Histories:
        """The weights of a history's choices are squared `sharpness` times, to favour the likelier.

        With `keep_time`, switches that time forbids are left out. `presence` is by symbiont tip
        and arc, and is filled for the last history.
        """
        trees, tables, size = self.trees, self._tables, len(seeds)
        scratch = _scratch(trees, keep_time, self._switch_chances)
        sampled = _empty_histories(trees, size)
        sharpness = np.zeros(size, np.int64) if sharpness is None else sharpness
        states = np.zeros(size, STATE)
        _sample(trees.symbiont, tables, scratch, seeds, states, sharpness, sampled)
        if trees.has_spreads:
            request = SpreadRequest(states, spread_sharpness, sampled, presence)
            self._add_spreads(with_own_tip_rows(tables), scratch, request)
        return sampled

    def _add_spreads(self, tables: DPTables, scratch: Scratch, request: SpreadRequest) -> None:
        _sample_spreads(self.trees, tables, scratch, request)

    def candidates(self, rng: np.random.Generator, threads: int = 1) -> Candidates:
        """Spreads add nothing to a candidate's support, so they take their likeliest course."""
        return self._candidates(rng, CANDIDATES, _SHARPEST_SPREADS, threads)

    def more_candidates(self, rng: np.random.Generator, threads: int = 1) -> Candidates:
        """The likeliest course of the spreads can have too few losses, so here it is random."""
        return self._candidates(rng, CANDIDATES, 0, threads)

    def _candidates(
        self, rng: np.random.Generator, size: int, spread_sharpness: int, threads: int
    ) -> Candidates:
        """Time-consistent ones, unless every attempt at one meets a dead end.

        Most are sharpened, as on large trees no plain draw comes near the best supported history.
        """
        seeds, sharpness = simulation_seeds(rng, size), np.arange(size) % (_SHARPEST + 1)
        sample = partial(self.sample, keep_time=True, spread_sharpness=spread_sharpness)

        def on_threads() -> Histories:
            rows = np.array_split(np.arange(size), min(threads, size))
            parts = map_in_order(
                Threads(threads), lambda own: sample(seeds[own], sharpness=sharpness[own]), rows
            )
            return _joined(list(parts))

        histories = on_threads()
        penalties = np.where(histories.is_time_consistent, 0, np.inf)
        if not histories.is_time_consistent.any():
            sample = partial(sample, keep_time=False)
            histories, penalties = on_threads(), np.zeros(size)

        def steps(best: int) -> list[Step]:
            trees, one = self.trees, slice(best, best + 1)
            presence = np.zeros((len(trees.first_link) - 1, trees.host_nodes), np.int8)
            again = sample(seeds[one], sharpness=sharpness[one], presence=presence)
            return unfold(trees, again.nodes[0], presence)

        return Candidates(histories, penalties, steps)


def warm_up_spreads(trees: TreePair) -> None:
    """Compile the sampling of spreads, by a call for no history on tables that are not filled."""
    tables, none = make_tables(trees, SCALED_FLOAT, 0), _empty_histories(trees, 0)
    no_tips = trees._replace(first_link=trees.first_link[:1])
    request = SpreadRequest(np.zeros(0, STATE), 0, none, _NO_PRESENCE)
    _sample_spreads(no_tips, tables, _scratch(trees, False, _BY_REACH), request)


def _scratch(trees: TreePair, keep_time: bool, switch_chances: np.ndarray) -> Scratch:
    arcs, nodes = trees.host_nodes, len(trees.symbiont) - 1
    return Scratch(
        keep_time,
        terms=np.empty(N_TERMS, SCALED_FLOAT),
        targets=np.empty(arcs, SCALED_FLOAT),
        decay=np.empty(arcs, SCALED_FLOAT),
        switch_chances=switch_chances,
        edges=np.empty(arcs, np.int32),
        last_switch=np.empty(nodes, np.int64),
        is_fresh=np.empty(nodes, np.bool_),
        order=make_event_order(arcs, nodes),
    )


def _empty_histories(trees: TreePair, size: int) -> Histories:
    return Histories(
        nodes=np.full((size, len(trees.symbiont) - 1, 4), NONE, np.int16),
        node_counts=np.zeros((size, len(trees.symbiont) - 1, len(KINDS)), np.int16),
        is_time_consistent=np.empty(size, np.bool_),
        gained=np.zeros(len(trees.links), np.int64),
    )


def _joined(parts: list[Histories]) -> Histories:
    nodes, counts, is_time_consistent, gained, _ = zip(*parts, strict=True)
    return Histories(
        np.vstack(nodes), np.vstack(counts), np.hstack(is_time_consistent), np.sum(gained, axis=0)
    )


@compact_kernel
def _sample(
    topology: np.ndarray,
    tables: DPTables,
    scratch: Scratch,
    seeds: np.ndarray,
    states: np.ndarray,
    sharpness: np.ndarray,
    sampled: Histories,
) -> None:
    prepare(tables, scratch)
    for i in range(len(seeds)):
        reseed(states[i:], seeds[i])
        sampled.is_time_consistent[i] = backtrack(
            topology,
            tables,
            scratch,
            states[i:],
            sharpness[i],
            sampled.nodes[i],
            sampled.node_counts[i],
        )
    # Arcs were numbered in preorder so far. Give them their numbers in the topology.
    for history in sampled.nodes:
        for row in history:
            for column in range(len(row)):
                if column != EVENT and row[column] != NONE:
                    row[column] = tables.arcs[row[column]].id


@compact_kernel
def _sample_spreads(
    trees: TreePair, tables: DPTables, scratch: Scratch, request: SpreadRequest
) -> None:
    states, sharpness, sampled = request.states, request.sharpness, request.sampled
    for tip in range(len(trees.first_link) - 1):
        hosts = trees.links[trees.first_link[tip] : trees.first_link[tip + 1]]
        if len(hosts) == 1:
            continue
        prune(tables.ending, tables, hosts)
        count = mark_occupied(tables, hosts)
        for i in range(len(states)):
            if scratch.keeps_time and not sampled.is_time_consistent[i]:
                continue
            end = tables.arc_of[0, sampled.nodes[i, tip, HOST]]
            _spread(tables, scratch, count, end, states[i:], sharpness, sampled.node_counts[i, tip])
            record_spreads(trees, tables, scratch.edges, tip, tables.stack[:count], request)


@step
def record_spreads(
    trees: TreePair,
    tables: DPTables,
    origin: np.ndarray,
    tip: int,
    occupied: np.ndarray,
    request: SpreadRequest,
) -> None:
    """`origin` says how each of the `occupied` arcs came by the symbiont `tip`."""
    for link in range(trees.first_link[tip], trees.first_link[tip + 1]):
        request.sampled.gained[link] += origin[tables.arc_of[0, trees.links[link]]] != INHERITED
    for h in occupied[: len(occupied) if len(request.presence) else 0]:
        request.presence[tip, tables.arcs[h].id] = origin[h]


@step
def _spread(
    tables: DPTables,
    scratch: Scratch,
    count: int,
    end: int,
    random: np.ndarray,
    sharpness: int,
    counts: np.ndarray,
) -> None:
    """Sample how one symbiont reached its hosts from the arc `end`, over `count` occupied arcs."""
    arcs, weights, terms = tables.arcs, tables.weights, scratch.terms
    origin = scratch.edges  # free again, and reused for how each arc came by the symbiont
    for kind in range(tables.classes):
        present, left, right = tables.present[kind], arcs[end].left, arcs[end].right
        under = load(present, end) if left == NONE else load(present, left) * load(present, right)
        store(terms, kind, load(tables.outside[kind], end) * under)
    kind = pick(terms, tables.classes, random, sharpness)
    present, missed = tables.present[kind], tables.missed[kind]
    for h in tables.stack[:count]:
        origin[h] = INHERITED if h == end else ABSENT
    for h in tables.stack[:count]:
        left, right = arcs[h].left, arcs[h].right
        if origin[h] == ABSENT and not h <= end < arcs[h].end:
            lacks = (
                load(weights, ZERO) if left == NONE else load(missed, left) * load(missed, right)
            )
            store(terms, 0, load(weights, MISSES + kind) * lacks)
            store(terms, 1, load(weights, GAINS + kind) * load(present, h))
            if pick(terms, 2, random, sharpness) == 1:
                origin[h] = GAINED
                counts[HORIZONTAL_SPREAD] += 1
        if origin[h] == ABSENT or left == NONE:
            continue
        store(terms, 0, load(weights, KEEPS_BOTH) * load(present, left) * load(present, right))
        store(terms, 1, load(weights, KEEPS_ONE) * load(present, left) * load(missed, right))
        store(terms, 2, load(weights, KEEPS_ONE) * load(present, right) * load(missed, left))
        pass_on(arcs, origin, h, 0 if h == end else pick(terms, 3, random, sharpness), counts)


@step
def pass_on(arcs: np.ndarray, origin: np.ndarray, h: int, heirs: int, counts: np.ndarray) -> None:
    """The `heirs` of the symbiont on arc `h` are 0 for both daughters, 1 the left, 2 the right."""
    counts[VERTICAL_SPREAD if heirs == 0 else LOSS] += 1
    passed_on = INHERITED if origin[h] == INHERITED else INHERITED_FROM_A_GAIN
    if heirs != 2:
        origin[arcs[h].left] = passed_on
    if heirs != 1:
        origin[arcs[h].right] = passed_on
