"""Stochastic backtracking through the slices: each term is chosen in proportion to its value."""

from typing import NamedTuple

import numpy as np

from ....core.compiling import kernel, step
from ....simulation.generator import reseed, uniform
from ....simulation.layout import COSPECIATION, DUPLICATION, LOSS, NONE, SWITCH
from ..histories import EVENT, HOST, RECIPIENT, START
from .slices import HostTimes, TimeSlices
from .tables import CARRIED, COSPECIATES, MIDDLE, SHIFTED, SOURCE, Kept

SHIFT = 6
#: Where a lineage is: among the host splits at the old end of its slice, then before the slice's
#: events, at its middle, and after the shifts of its young half.
_AT_SPLITS, _OLD_END, _AT_MIDDLE, _YOUNG_HALF = range(4)
STEP_COLUMNS = 8
#: The columns of `Trace.steps`. The last counts the steps of that slice from this one down.
_HISTORY, _EVENT, _NODE, _HOST, _RECIPIENT, _MOTHER, _SLICE, _IN_SLICE = range(STEP_COLUMNS)


class Weights(NamedTuple):
    """The tables of one vector, as plain numbers."""

    follow: float
    duplication_rate: float
    pull: np.ndarray
    switch_share: np.ndarray
    mean_decay: np.ndarray
    extinct: np.ndarray
    early_share: np.ndarray
    origins: np.ndarray  # by cell, summed up to it


class Trace(NamedTuple):
    """All but `steps` and `step_ages` are by history. Those are of all, mothers first."""

    states: np.ndarray  # of its random numbers
    starts: np.ndarray  # by slot: the slice, position, phase, split and mother of a lineage to come
    nodes: np.ndarray
    counts: np.ndarray  # by node and kind of event
    ages: np.ndarray  # by node: of its split, or of when it stopped splitting
    slices: np.ndarray  # by node: in which that happened
    steps: np.ndarray  # with those of the root's stem, and the event NONE where a lineage stops
    step_ages: np.ndarray


@kernel
def backtrack(
    slices: TimeSlices,
    times: HostTimes,
    plan: np.ndarray,
    daughters: np.ndarray,
    root: int,
    kept: Kept,
    place: np.ndarray,
    weights: Weights,
    seeds: np.ndarray,
    scratch: np.ndarray,
    trace: Trace,
    first_history: int,
    size: int,
) -> tuple[int, int]:
    """Take the history of each seed through a stretch of the plan, but for its spreads.

    It adds to the `size` steps that there are while it has room, and returns the next history and
    the new size. The terms are those of `recursion.fill_row`, in reverse. A history begins at the
    root of the symbiont tree: what its stem did is not counted, since the data say nothing of it.
    """
    terms, pull = scratch[0], scratch[1]
    most_steps = len(plan) * (2 * len(slices.living) + slices.living[0])
    for history in range(first_history, len(seeds)):
        if size + most_steps > len(trace.steps):
            return history, size
        random, nodes, starts = trace.states[history:], trace.nodes[history], trace.starts[history]
        for row in range(len(plan) - 1, -1, -1):
            node, slot = plan[row, 0], plan[row, 1]
            if node == root:
                reseed(random, seeds[history])
                cell, i = 0, 0
                chosen = uniform(random) * weights.origins[-1]
                while weights.origins[cell] <= chosen and cell + 1 < len(weights.origins):
                    cell += 1
                    i += cell == slices.first_cell[i + 1]
                _set(starts[0], i, cell - slices.first_cell[i], _AT_MIDDLE, 0)
                nodes[root, START], starts[0, 4] = times.branch[cell], NONE
            a, b, cells = daughters[node, 0], daughters[node, 1], kept.cells[place[node]]
            i, p, phase, j = starts[slot, 0], starts[slot, 1], starts[slot, 2], starts[slot, 3]
            host, mother, has_ended = int(nodes[node, START]), starts[slot, 4], False
            while not has_ended:
                count, first, event, recipient = slices.living[i], slices.first_cell[i], NONE, NONE
                if phase == _AT_SPLITS:
                    while j < count - 1 and slices.split_position[j] != p:
                        j += 1
                    if j == count - 1:
                        phase = _OLD_END
                        continue
                    split, alone = kept.splits[place[node], j], (1 - weights.follow) / 2
                    terms[0] = split[0] * (alone + weights.follow * weights.extinct[2 * j + 1])
                    terms[1] = split[1] * (alone + weights.follow * weights.extinct[2 * j])
                    terms[2] = split[COSPECIATES]
                    side, age, within = pick(terms, 3, random), times.age[host], NONE
                    event, has_ended = (COSPECIATION, True) if side == 2 else (LOSS, False)
                    if has_ended:
                        at_a, at_b = kept.splits[place[a], j], kept.splits[place[b], j]
                        terms[0], terms[1] = at_a[0] * at_b[1], at_a[1] * at_b[0]
                        side = pick(terms, 2, random)
                        for k in range(2):
                            way = side ^ k
                            _set(starts[slot + k], i, j + 1 if way else p, _AT_SPLITS, j + 1)
                            nodes[daughters[node, k], START] = times.daughters[host, way]
                    p, j = j + 1 if side else p, j + 1
                    next_host = times.daughters[host, side]
                else:
                    early = weights.early_share[i] if a == NONE else 0.5
                    own = cells[first + p]
                    terms[0], terms[1], terms[2] = own[CARRIED], own[SOURCE], own[SHIFTED]
                    if phase != _OLD_END:
                        terms[1] = weights.mean_decay[first + p] * early * own[SOURCE]
                        terms[2] = own[MIDDLE] - (terms[0] + terms[1]) if phase == _AT_MIDDLE else 0
                    term = pick(terms, 3, random)
                    if term == 0 and i:
                        i, phase, j = i - 1, _AT_SPLITS, count - 1
                        continue
                    age, within = (uniform(random), i) if term else (0.0, NONE)
                    if term == 0 or (term == 1 and a == NONE):
                        size = _add(
                            trace, size, history, (NONE, node, host, NONE, mother, within), age
                        )
                        break
                    _pull_from(p, slices.split_position[: count - 1], weights.pull[first:], pull)
                    if term == 2:
                        for g in range(count):
                            own, share = cells[first + g], weights.mean_decay[first + g] * early
                            young = own[CARRIED] + share * own[SOURCE]
                            pull[g] *= own[MIDDLE] if phase == _OLD_END else young
                        event, p, phase = SHIFT, pick(pull, count, random), phase + 1
                        recipient = next_host = times.branch[first + p]
                    else:
                        # A duplication, or a switch of either daughter to any target.
                        of_a = kept.cells[place[a], first:, MIDDLE]
                        of_b = kept.cells[place[b], first:, MIDDLE]
                        for g in range(count):
                            rate = weights.switch_share[first + p] * pull[g]
                            terms[2 * g] = rate * of_a[g] * of_b[p]
                            terms[2 * g + 1] = rate * of_b[g] * of_a[p]
                        terms[2 * p] = 2 * weights.duplication_rate * of_a[p] * of_b[p]
                        term = pick(terms, 2 * count, random)
                        for k in range(2):
                            g = term // 2 if term % 2 == k else p
                            _set(starts[slot + k], i, g, _AT_MIDDLE, 0)
                            nodes[daughters[node, k], START] = times.branch[first + g]
                        event, has_ended, next_host = DUPLICATION, True, host
                        if term // 2 != p:
                            event, recipient = SWITCH, times.branch[first + term // 2]
                trace.counts[history, node, event] += has_ended or node != root
                size = _add(
                    trace, size, history, (event, node, host, recipient, mother, within), age
                )
                mother = size - 1
                if has_ended:
                    nodes[node, EVENT], nodes[node, RECIPIENT] = event, recipient
                    starts[slot, 4] = starts[slot + 1, 4] = mother
                else:
                    host = next_host
            nodes[node, HOST], trace.slices[history, node] = host, i
            if node == root:
                nodes[root, START] = host
    return len(seeds), size


@step
def _add(
    trace: Trace, size: int, history: int, row: tuple[int, int, int, int, int, int], age: float
) -> int:
    """For a step within a slice, `age` is still a uniform number."""
    own = trace.steps[size]
    own[_EVENT], own[_NODE], own[_HOST], own[_RECIPIENT], own[_MOTHER], own[_SLICE] = row
    own[_HISTORY], own[_IN_SLICE], trace.step_ages[size] = history, 1, age
    return size + 1


@kernel
def date_steps(
    times: HostTimes, steps: np.ndarray, step_ages: np.ndarray, node_ages: np.ndarray
) -> None:
    """Within a slice, ages are uniform given their order: the oldest of k lies at U^(1/k)."""
    for n in range(len(steps) - 1, 0, -1):
        mother = steps[n, _MOTHER]
        if mother != NONE and steps[mother, _SLICE] == steps[n, _SLICE]:
            steps[mother, _IN_SLICE] += steps[n, _IN_SLICE]
    for n in range(len(steps)):
        i, mother = steps[n, _SLICE], steps[n, _MOTHER]
        if i != NONE:
            low, high = times.youngest[i], times.oldest[i]
            high = min(high, step_ages[mother]) if mother != NONE else high
            step_ages[n] = low + (high - low) * step_ages[n] ** (1 / steps[n, _IN_SLICE])
        node_ages[steps[n, _HISTORY], steps[n, _NODE]] = step_ages[n]


@step
def _set(row: np.ndarray, first: int, second: int, third: int, fourth: int) -> None:
    row[0], row[1], row[2], row[3] = first, second, third, fourth


@step
def _pull_from(donor: int, positions: np.ndarray, pull: np.ndarray, into: np.ndarray) -> None:
    """The pull of each branch on a switch from the position `donor`, and 0 for that itself."""
    # Going up, mark the splits above the donor with the position of its side: 0 or 1, plus 1.
    for j in range(len(positions) - 1, -1, -1):
        into[j + 1] = 2 if donor == j + 1 else 1 if donor == positions[j] else 0
        donor = positions[j] if into[j + 1] else donor
    into[0] = 0
    for j in range(len(positions)):
        side, into[j + 1] = into[j + 1], into[positions[j]]
        if side:
            into[j + 1 if side == 1 else positions[j]] = pull[j]


@step
def pick(terms: np.ndarray, count: int, random: np.ndarray) -> int:
    """One of the first `count` terms, in proportion to its value."""
    remaining, chosen = 0.0, 0
    for term in range(count):
        remaining += terms[term]
    remaining *= uniform(random)
    for term in range(count):
        if terms[term] > 0:
            chosen, remaining = term, remaining - terms[term]
            if remaining < 0:
                break
    return chosen
