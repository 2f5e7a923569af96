"""The dated model run forwards, to make data with a known history."""

from typing import NamedTuple

import numpy as np

from ....core.compiling import compact_kernel, step
from ....core.events import DATED_KINDS
from ....simulation.generator import STATE, below, reseed, uniform
from ....simulation.layout import COSPECIATION, DUPLICATION, LOSS, NONE, SWITCH
from ..generalists import CLASSES, N_CLASSES
from ..histories import EVENT, HOST, RECIPIENT, START
from ..simulation import (
    ForwardSimulator,
    HostArrays,
    Request,
    SimulatedHistory,
    exponential,
    has_spread,
    spread,
)
from ..topology import TreePair
from .parameters import PARAMETERS

#: An attempt is given up after this many events for each tip that its tree may have.
_MOST_EVENTS_A_TIP = 50
_ATTEMPTS_TO_SURVIVE = 2000
#: Two ages are equal if they differ by less than this share of the age of the hosts' root.
_SAME_AGE = 1e-8
_SHIFT = DATED_KINDS.index("shift")
#: In place of an event, for a lineage that dies or is not sampled.
_UNSEEN = -2
#: A lineage has the columns of a history's node, then its mother, how many of its daughters leave a
#: sampled tip, and the last node of the symbiont tree at or above it.
_MOTHER, _HEIRS, _NODE = range(4, 7)

#: The error of an age is tabulated in this many cells, up to `_WIDEST` sigmas either way.
_CELLS, _WIDEST = 128, 8.0
_CELL_WIDTH = 2 * _WIDEST / _CELLS
_MIDDLES = (np.arange(_CELLS) + 0.5) * _CELL_WIDTH - _WIDEST
_NORMAL_DENSITY = np.append(0, np.exp(-np.square(_MIDDLES) / 2))


class _Rates(NamedTuple):
    follow: float
    duplication_rate: float
    switch_rate: float
    extinction_rate: float
    near: float
    sampled: float
    lag: float
    keep: float
    gain_rates: np.ndarray  # by class of symbiont
    youngest_origin: float
    oldest_origin: float


class _Scratch(NamedTuple):
    random: np.ndarray
    lineages: np.ndarray  # in preorder, with those that leave no sampled tip
    ages: np.ndarray  # at which each lineage ends
    waiting: np.ndarray  # a stack of lineages: the mother and the branch
    hazards: np.ndarray


class DatedSimulator(ForwardSimulator):
    """Without a start, the first lineage has an age that is log-uniform between the `origins`."""

    kinds = DATED_KINDS

    def __init__(self, trees: TreePair, origins: tuple[float, float], gives_ages: bool) -> None:
        super().__init__(trees)
        self._origins, self.gives_ages = (float(origins[0]), float(origins[1])), gives_ages

    def _fill(self, vector: np.ndarray, request: Request, history: SimulatedHistory) -> int:
        named, branches = dict(zip(PARAMETERS, vector.tolist(), strict=True)), len(self.hosts.left)
        noise, ratio, horizontal = map(named.pop, ("age_noise", "age_ratio", "horizontal"))
        gain = horizontal / (named["lag"] * (branches + 1) / 2) if named["lag"] else 0.0
        rates = _Rates(
            **named,
            gain_rates=CLASSES * gain,
            youngest_origin=self._origins[0],
            oldest_origin=self._origins[1],
        )
        room, random = _MOST_EVENTS_A_TIP * request.most, np.zeros(1, STATE)
        lineages, waiting = np.empty((room, _NODE + 1), int), np.empty((room + 1, 2), int)
        scratch = _Scratch(random, lineages, np.empty(room), waiting, np.empty(branches))
        size = _simulate(self.hosts, rates, request, scratch, history)
        if size and noise:
            cdfs = np.tile(_NORMAL_DENSITY, (size, 1))
            _add_dating_error(history, ratio, noise, cdfs, random)
        elif size:
            is_split = history.nodes[:size, EVENT] != NONE
            history.given_ages[:size] = ratio * history.ages[:size] * is_split
        return size


@compact_kernel
def _simulate(
    hosts: HostArrays, rates: _Rates, request: Request, scratch: _Scratch, history: SimulatedHistory
) -> int:
    random, is_root = scratch.random, request.start != NONE
    reseed(random, request.seed)
    for _ in range(request.attempts):
        branch, age, lineages = request.start, request.start_age, 0
        if not is_root:
            span = rates.oldest_origin / rates.youngest_origin
            age = rates.youngest_origin * span ** uniform(random)
            branch = _living_branch(hosts, 0, age, random)
        # The model is conditioned on a sampled tip, wherever its first lineage starts.
        for _ in range(1 if is_root else _ATTEMPTS_TO_SURVIVE):
            lineages, tips = _grow(hosts, rates, branch, age, is_root, request.most, scratch)
            if tips:
                break
        if not request.fewest <= tips <= request.most:
            continue
        size, tip = _prune(scratch, lineages, history), 0
        if is_root and scratch.lineages[0, _HEIRS] < 2:
            continue
        for node in range(size):
            if history.nodes[node, EVENT] == NONE:
                end, age = history.nodes[node, HOST], history.ages[node]
                hazards, rate = scratch.hazards, rates.gain_rates[below(random, N_CLASSES)]
                for h in range(len(hazards)):
                    hazards[h] = rate * max(min(age, hosts.top_age[h]) - hosts.age[h], 0.0)
                linked, counts = history.linked[tip], history.counts
                spread(hosts, end, rates.keep, rates.keep, hazards, random, linked, counts)
                tip += 1
        if has_spread(history.counts) or not request.needs_spreads:
            return size
    return 0


@step
def _grow(
    hosts: HostArrays,
    rates: _Rates,
    branch: int,
    age: float,
    is_root: bool,
    most: int,
    scratch: _Scratch,
) -> tuple[int, int]:
    """Return the numbers of lineages and of sampled tips; over `most` tips if it grew too large.

    If the first lineage `is_root`, it splits at once.
    """
    random, waiting = scratch.random, scratch.waiting
    waiting[0, 0], waiting[0, 1] = NONE, branch
    size, tips, left_to_do = 0, 0, 1
    while left_to_do:
        if tips > most or size == len(scratch.ages):
            return size, most + 1
        left_to_do -= 1
        mother, branch = waiting[left_to_do, 0], waiting[left_to_do, 1]
        if is_root and not size:
            event, age = _root_event(hosts, rates, branch, age, random)
        else:
            event, age = _event(hosts, rates, branch, scratch.ages[mother] if size else age, random)
        own, first, second = scratch.lineages[size], branch, branch
        own[START], own[HOST], own[EVENT], own[RECIPIENT] = branch, branch, event, NONE
        own[_MOTHER], own[_HEIRS], scratch.ages[size] = mother, 0, age
        if event == COSPECIATION:
            first, second = hosts.left[branch], hosts.right[branch]
        elif event == LOSS:
            second = hosts.left[branch] if uniform(random) < 0.5 else hosts.right[branch]
        elif event == SWITCH:
            own[RECIPIENT] = second = _target(hosts, rates.near, branch, age, random)
        if event >= 0:
            waiting[left_to_do, 0], waiting[left_to_do, 1] = size, second
            waiting[left_to_do + 1, 0], waiting[left_to_do + 1, 1] = size, first
            left_to_do += 1 if event == LOSS else 2
        size, tips = size + 1, tips + (event == NONE)
    return size, tips


@step
def _event(
    hosts: HostArrays, rates: _Rates, branch: int, age: float, random: np.ndarray
) -> tuple[int, float]:
    """What next happens to a lineage, and when. NONE makes it a sampled tip."""
    splits = rates.duplication_rate + (rates.switch_rate if branch else 0.0)
    total, stop_age = splits + rates.extinction_rate, 0.0
    event_age = age - exponential(random) / max(total, 1e-300)
    if rates.lag:
        still_splitting = -np.expm1(-(age / rates.lag) * (age / rates.lag)) * uniform(random)
        stop_age = rates.lag * np.sqrt(-np.log1p(-still_splitting))
    coin = uniform(random)
    if stop_age >= max(event_age, hosts.age[branch]):
        return NONE if coin < rates.sampled else _UNSEEN, stop_age
    if hosts.age[branch] >= event_age:
        return COSPECIATION if coin < rates.follow else LOSS, hosts.age[branch]
    if coin * total >= splits:
        return _UNSEEN, event_age
    return DUPLICATION if coin * total < rates.duplication_rate else SWITCH, event_age


@step
def _root_event(
    hosts: HostArrays, rates: _Rates, branch: int, age: float, random: np.ndarray
) -> tuple[int, float]:
    """The kind of a split that is known to happen at `age`, and that age free of rounding."""
    if hosts.left[branch] != NONE and age - hosts.age[branch] < _SAME_AGE * hosts.age[0]:
        return COSPECIATION, hosts.age[branch]
    splits = rates.duplication_rate + rates.switch_rate
    switches = branch > 0 and uniform(random) * splits < rates.switch_rate
    return SWITCH if switches else DUPLICATION, min(age, hosts.top_age[branch])


@step
def _target(hosts: HostArrays, near: float, donor: int, age: float, random: np.ndarray) -> int:
    """Another living branch, in proportion to (the age of its split from `donor` - age)^-near."""
    h, total, clade = donor, 0.0, hosts.sibling[donor]
    while h:
        gap = max((hosts.top_age[h] - age) / hosts.age[0], _SAME_AGE)
        pull = _count_living(hosts, hosts.sibling[h], age) * gap**-near
        total += pull
        if uniform(random) * total < pull:
            clade = hosts.sibling[h]
        h = hosts.parent[h]
    return _living_branch(hosts, clade, age, random)


@step
def _count_living(hosts: HostArrays, clade: int, age: float) -> int:
    """Each split of the clade that is older than `age` has added one branch."""
    ages, count = hosts.age[clade : hosts.end[clade]], 1
    for h in range(len(ages)):
        count += ages[h] >= age
    return count


@step
def _living_branch(hosts: HostArrays, clade: int, age: float, random: np.ndarray) -> int:
    """One of the clade's branches that live at `age`, evenly."""
    to_pass, h = below(random, _count_living(hosts, clade, age)), clade
    while to_pass or hosts.age[h] >= age:
        if hosts.age[h] >= age:
            h += 1
        else:
            to_pass, h = to_pass - 1, hosts.end[h]
    return int(h)


@step
def _prune(scratch: _Scratch, lineages: int, history: SimulatedHistory) -> int:
    """Write the tree of the sampled tips, count its events, and return its number of nodes.

    As in a sampled history, what happened above the root is not counted.
    """
    rows, counts, size = scratch.lineages, history.counts, 0
    for kind in range(len(counts)):
        counts[kind] = 0
    for n in range(lineages - 1, 0, -1):
        rows[rows[n, _MOTHER], _HEIRS] += rows[n, _HEIRS] > 0 or rows[n, EVENT] == NONE
    for n in range(lineages):
        own, mother = rows[n], rows[rows[n, _MOTHER] if n else 0]
        if not own[_HEIRS] and own[EVENT] != NONE:
            continue
        own[_NODE] = mother[_NODE] if n else NONE
        if own[_NODE] != NONE and mother[_HEIRS] == 1:
            counts[LOSS] += mother[EVENT] == COSPECIATION or mother[EVENT] == LOSS
            counts[_SHIFT] += mother[RECIPIENT] == own[HOST]
            own[START] = mother[START]
        if own[_HEIRS] != 1:
            history.parents[size], history.ages[size], own[_NODE] = (
                own[_NODE],
                scratch.ages[n],
                size,
            )
            for column in range(_MOTHER):
                history.nodes[size, column] = own[column]
            if own[EVENT] != NONE:
                counts[own[EVENT]] += 1
            size += 1
    return size


@compact_kernel
def _add_dating_error(
    history: SimulatedHistory, ratio: float, noise: float, cdfs: np.ndarray, random: np.ndarray
) -> None:
    """Give the splits lognormal errors, on the condition that their ages stay in order.

    Row u of `cdfs` comes as the density of u's error, in sigmas. A pass up the tree turns it into
    the distribution function of that error, given that u's subtree is in order. A pass down then
    draws each age below its parent's.
    """
    ages, given = history.ages, history.given_ages
    for node in range(len(cdfs) - 1, -1, -1):
        if history.nodes[node, EVENT] != NONE:
            cdf, parent = cdfs[node], history.parents[node]
            for cell in range(_CELLS):
                cdf[cell + 1] += cdf[cell]
            if node:
                gap, scale = np.log(ages[parent] / ages[node]) / noise, 1 / cdf[_CELLS]
                for cell in range(_CELLS):
                    error = gap + (cell + 0.5) * _CELL_WIDTH - _WIDEST
                    cdfs[parent, cell + 1] *= scale * _interpolated(cdf, error)
    for node in range(len(cdfs)):
        if history.nodes[node, EVENT] != NONE:
            cdf, middle, cell = cdfs[node], ratio * ages[node], 0
            oldest = given[history.parents[node]] if node else np.inf
            level = (1 - uniform(random)) * _interpolated(cdf, np.log(oldest / middle) / noise)
            while cell < _CELLS - 1 and cdf[cell + 1] < level:
                cell += 1
            place = cell + (level - cdf[cell]) / max(cdf[cell + 1] - cdf[cell], 1e-300)
            given[node] = min(middle * np.exp(noise * (place * _CELL_WIDTH - _WIDEST)), oldest)


@step
def _interpolated(cdf: np.ndarray, error: float) -> float:
    place = min(max((error + _WIDEST) / _CELL_WIDTH, 0.0), _CELLS - 1e-9)
    cell = int(place)
    return float(cdf[cell] + (place - cell) * (cdf[cell + 1] - cdf[cell]))
