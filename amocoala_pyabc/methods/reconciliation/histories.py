"""Whole histories, spreads included, for one vector or one set of costs."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...core.compiling import kernel, step
from ...core.lanes import load, store
from ...simulation.generator import STATE, reseed
from ...simulation.layout import HORIZONTAL_SPREAD, LOSS, NONE, VERTICAL_SPREAD
from .endings import mark_occupied, prune
from .model import GAINS, KEEPS_BOTH, KEEPS_ONE, MISSES, ZERO
from .tables import classes_for, fill_for_costs, fill_for_vector
from .timing import make_timeline
from .walk import EVENT, HOST, N_TERMS, Walker, prepare, walk
from .wide import WIDE, pick
from .work import Problem, Work, make_work

#: How an arc came to have a symbiont, once its lineage had ended.
ABSENT, INHERITED, GAINED, INHERITED_FROM_A_GAIN = range(4)
N_KINDS = 6
_SHARPEST_SPREADS = 5


class Histories(NamedTuple):
    """Arcs are given by their numbers in the host's shape."""

    nodes: np.ndarray  # by history, symbiont node and the columns of `walk`
    counts: np.ndarray
    is_timely: np.ndarray
    gained: np.ndarray  # for each link, in how many of them it came by a horizontal spread
    presence: np.ndarray  # of the last history, by symbiont tip and arc; empty unless asked for


class Tables:
    """The full tables of `source`, which is a vector or a tuple of costs."""

    def __init__(self, problem: Problem, source: np.ndarray | Sequence[float]) -> None:
        self._problem = problem
        if isinstance(source, np.ndarray):
            self._work = make_work(problem, WIDE, classes_for(problem, source), keep="all")
            fill_for_vector(problem, self._work, source, False)
        else:
            self._work = make_work(problem, WIDE, 1, keep="all")
            fill_for_costs(problem, self._work, source)

    def draw(
        self,
        seeds: np.ndarray,
        *,
        keep_time: bool = False,
        sharpness: np.ndarray | None = None,
        presence: bool = False,
    ) -> Histories:
        """One history for each seed. A `sharpness` above 0 favours the likelier choices."""
        problem, size = self._problem, len(seeds)
        arcs, nodes = problem.host_nodes, len(problem.symbiont) - 1
        walker = Walker(
            keep_time,
            terms=np.empty(N_TERMS, WIDE),
            targets=np.empty(arcs, WIDE),
            decay=np.empty(arcs, WIDE),
            edges=np.empty(arcs, np.int32),
            last_switch=np.empty(nodes, np.int64),
            is_fresh=np.empty(nodes, np.bool_),
            line=make_timeline(arcs, nodes),
        )
        drawn = Histories(
            nodes=np.full((size, nodes, 4), NONE, np.int16),
            counts=np.zeros((size, N_KINDS), np.int64),
            is_timely=np.empty(size, np.bool_),
            gained=np.zeros(len(problem.links), np.int64),
            presence=np.zeros((len(problem.first_link) - 1 if presence else 0, arcs), np.int8),
        )
        sharpness = np.zeros(size, np.int64) if sharpness is None else sharpness
        _draw(problem, self._work, walker, seeds, np.zeros(size, STATE), sharpness, drawn)
        return drawn


@kernel
def _draw(
    problem: Problem,
    work: Work,
    walker: Walker,
    seeds: np.ndarray,
    states: np.ndarray,
    sharpness: np.ndarray,
    drawn: Histories,
) -> None:
    prepare(work, walker)
    for i in range(len(seeds)):
        reseed(states[i:], seeds[i])
        drawn.is_timely[i] = walk(
            problem.symbiont,
            work,
            walker,
            states[i:],
            sharpness[i],
            drawn.nodes[i],
            drawn.counts[i],
        )
    origin = walker.edges
    for tip in range(len(problem.first_link) - 1):
        hosts = problem.links[problem.first_link[tip] : problem.first_link[tip + 1]]
        if len(hosts) == 1:
            continue
        prune(work.ending, work, hosts)
        count = mark_occupied(work, hosts)
        for i in range(len(seeds)):
            if walker.keeps_time and not drawn.is_timely[i]:
                continue
            end = drawn.nodes[i, tip, HOST]
            # Spreads have no say in which history is shown, so it gets their likeliest course.
            lean = _SHARPEST_SPREADS * walker.keeps_time
            _spread(work, walker, count, end, states[i:], lean, drawn.counts[i])
            for link in range(len(hosts)):
                gained = origin[work.arc_of[0, hosts[link]]] != INHERITED
                drawn.gained[problem.first_link[tip] + link] += gained
            for h in work.stack[: count if len(drawn.presence) else 0]:
                drawn.presence[tip, work.arcs[h].id] = origin[h]
    for history in drawn.nodes:
        for row in history:
            for column in range(len(row)):
                if column != EVENT and row[column] != NONE:
                    row[column] = work.arcs[row[column]].id


@step
def _spread(
    work: Work,
    walker: Walker,
    count: int,
    end: int,
    random: np.ndarray,
    sharpness: int,
    counts: np.ndarray,
) -> None:
    """Draw how one symbiont reached its hosts from the arc `end`, over `count` occupied arcs."""
    arcs, weights, terms, origin = work.arcs, work.weights, walker.terms, walker.edges
    for kind in range(work.classes):
        present, left, right = work.present[kind], arcs[end].left, arcs[end].right
        under = load(present, end) if left == NONE else load(present, left) * load(present, right)
        store(terms, kind, load(work.outside[kind], end) * under)
    kind = pick(terms, work.classes, random, sharpness)
    present, missed = work.present[kind], work.missed[kind]
    for h in work.stack[:count]:
        origin[h] = INHERITED if h == end else ABSENT
    for h in work.stack[:count]:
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
        heirs = 0 if h == end else pick(terms, 3, random, sharpness)
        counts[VERTICAL_SPREAD if heirs == 0 else LOSS] += 1
        passed_on = INHERITED if origin[h] == INHERITED else INHERITED_FROM_A_GAIN
        if heirs != 2:
            origin[left] = passed_on
        if heirs != 1:
            origin[right] = passed_on
