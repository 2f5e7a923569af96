"""The undated model run forwards, to make data with a known history."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ....core.compiling import compact_kernel, step
from ....core.events import KINDS
from ....simulation.generator import STATE, below, reseed, uniform
from ....simulation.layout import COSPECIATION, DUPLICATION, LOSS, NONE, SWITCH
from ..generalists import N_CLASSES
from ..histories import EVENT, HOST, RECIPIENT, START
from ..simulation import (
    ForwardSimulator,
    HostArrays,
    Request,
    SimulatedHistory,
    has_spread,
    spread,
)
from ..topology import TreePair
from .weights import PARAMETERS, gain_rates

#: In place of an event, where the parameters allow none.
_STUCK = -2
#: Gives a vector's tables `switches` and `spreads`.
Targets = Callable[[np.ndarray], tuple[np.ndarray, np.ndarray]]


class _Chances(NamedTuple):
    pc: float
    pd: float
    ps: float
    pl: float
    tip_activity: float
    reach: float
    vertical: float
    keep: float
    gain_rates: np.ndarray  # by class of symbiont
    # By donor and recipient, and empty without predictors.
    switches: np.ndarray  # the chance that a switch goes there
    spreads: np.ndarray  # what multiplies the rate of a gain


class _Scratch(NamedTuple):
    random: np.ndarray
    waiting: np.ndarray  # a stack of lineages: the mother's node, the arc, and whether it is fresh
    within: np.ndarray  # by arc, the sum of reach^edges over its subtree
    apart: np.ndarray  # by arc, the sum of reach^(edges - 2) over the arcs apart from it
    hazards: np.ndarray


class UndatedSimulator(ForwardSimulator):
    kinds = KINDS

    def __init__(self, trees: TreePair, targets: Targets | None = None) -> None:
        super().__init__(trees)
        self._targets = targets

    def _fill(self, vector: np.ndarray, request: Request, history: SimulatedHistory) -> int:
        named, arcs = dict(zip(PARAMETERS, vector.tolist(), strict=False)), len(self.hosts.left)
        switches, spreads = self._targets(vector) if self._targets else np.empty((2, 0, 0))
        rates = gain_rates(named.pop("horizontal"), arcs)
        chances = _Chances(**named, gain_rates=rates, switches=switches, spreads=spreads)
        waiting = np.empty((request.most, 3), int)
        scratch = _Scratch(np.zeros(1, STATE), waiting, *np.empty((3, arcs)))
        return _simulate(self.hosts, chances, request, scratch, history)


@compact_kernel
def _simulate(
    hosts: HostArrays,
    chances: _Chances,
    request: Request,
    scratch: _Scratch,
    history: SimulatedHistory,
) -> int:
    random, arcs = scratch.random, len(hosts.left)
    reseed(random, request.seed)
    _weigh_targets(hosts, chances.reach, scratch)
    for _ in range(request.attempts):
        start = request.start
        if start == NONE:
            start = 0 if uniform(random) < 0.5 else below(random, arcs)
        size, tip = _grow(hosts, chances, start, request.most, scratch, history), 0
        if size < 2 * request.fewest - 1:
            continue
        for node in range(size):
            if history.nodes[node, EVENT] == NONE:
                end, rate = history.nodes[node, HOST], chances.gain_rates[below(random, N_CLASSES)]
                for h in range(arcs):
                    scratch.hazards[h] = 0.0 if h <= end < hosts.end[h] else rate
                for h in range(len(chances.spreads)):
                    scratch.hazards[h] *= chances.spreads[end, h]
                linked, counts = history.linked[tip], history.counts
                spread(hosts, end, 1.0, chances.keep, scratch.hazards, random, linked, counts)
                tip += 1
        if has_spread(history.counts) or not request.needs_spreads:
            return size
    return 0


@step
def _grow(
    hosts: HostArrays,
    chances: _Chances,
    start: int,
    most: int,
    scratch: _Scratch,
    history: SimulatedHistory,
) -> int:
    """Grow one tree and return its number of nodes; 0 if it would get over `most` tips."""
    random, waiting, counts = scratch.random, scratch.waiting, history.counts
    for kind in range(len(counts)):
        counts[kind] = 0
    _put(waiting[0], NONE, start, 1)
    size, left_to_do, tips = 0, 1, 1
    while left_to_do:
        left_to_do -= 1
        lineage, node = waiting[left_to_do], history.nodes[size]
        history.parents[size], arc, is_fresh = lineage[0], lineage[1], lineage[2]
        node[START] = arc
        while True:
            event = _event(hosts, chances, arc, is_fresh, random)
            if event != LOSS:
                break
            arc, is_fresh = hosts.left[arc] if uniform(random) < 0.5 else hosts.right[arc], 0
            counts[LOSS] += 1
        node[HOST], node[EVENT], node[RECIPIENT] = arc, event, NONE
        if event != NONE:
            if event == _STUCK or tips == most:
                return 0
            first = second = arc
            if event == COSPECIATION:
                first, second = hosts.left[arc], hosts.right[arc]
            elif event == SWITCH:
                if len(chances.switches):
                    node[RECIPIENT] = second = _by_chance(chances.switches[arc], random)
                else:
                    node[RECIPIENT] = second = _target(hosts, chances.reach, arc, scratch)
            _put(waiting[left_to_do], size, second, int(event == SWITCH))
            _put(waiting[left_to_do + 1], size, first, 0)
            left_to_do, tips = left_to_do + 2, tips + 1
            counts[event] += 1
        size += 1
    return size


@step
def _put(lineage: np.ndarray, mother: int, arc: int, is_fresh: int) -> None:
    lineage[0], lineage[1], lineage[2] = mother, arc, is_fresh


@step
def _event(
    hosts: HostArrays, chances: _Chances, arc: int, is_fresh: int, random: np.ndarray
) -> int:
    """What a lineage does next on `arc`; NONE if it ends there."""
    coin, pc, pd = uniform(random), chances.pc, chances.pd
    if hosts.left[arc] == NONE:
        if coin >= chances.tip_activity * (pd + chances.ps):
            return NONE
        return DUPLICATION if coin < chances.tip_activity * pd else SWITCH
    if coin < chances.vertical:
        return NONE
    splits = pc + pd + (chances.ps if arc else 0.0)
    total = splits + (0.0 if is_fresh else chances.pl)
    coin = uniform(random) * total
    if coin < splits:
        return COSPECIATION if coin < pc else DUPLICATION if coin < pc + pd else SWITCH
    return LOSS if total else _STUCK


@step
def _by_chance(chances: np.ndarray, random: np.ndarray) -> int:
    chosen, remaining = NONE, uniform(random)
    for option in range(len(chances)):
        if chances[option] > 0 and remaining >= 0:
            chosen, remaining = option, remaining - chances[option]
    return chosen


@step
def _weigh_targets(hosts: HostArrays, reach: float, scratch: _Scratch) -> None:
    within, apart = scratch.within, scratch.apart
    for h in range(len(within) - 1, -1, -1):
        under = 0.0 if hosts.left[h] == NONE else within[hosts.left[h]] + within[hosts.right[h]]
        within[h] = 1 + reach * under
    apart[0] = 0.0
    for h in range(1, len(apart)):
        apart[h] = within[hosts.sibling[h]] + reach * apart[hosts.parent[h]]


@step
def _target(hosts: HostArrays, reach: float, donor: int, scratch: _Scratch) -> int:
    """Where a switch goes: an arc apart from `donor`, in proportion to reach^edges.

    It climbs to the fork where the path turns down, and descends from there.
    """
    random, within, h = scratch.random, scratch.within, donor
    while uniform(random) * scratch.apart[h] > within[hosts.sibling[h]]:
        h = hosts.parent[h]
    h = hosts.sibling[h]
    while True:
        coin = uniform(random) * within[h] - 1
        if coin < 0:
            return int(h)
        h = hosts.left[h] if coin < reach * within[hosts.left[h]] else hosts.right[h]
