"""Whole dated histories, with an age for every event, for some vectors."""

import math
from collections.abc import Iterable, Iterator, Sequence
from functools import partial

import numpy as np

from ....core.events import DATED_KINDS
from ....core.lanes import DOUBLE_LANES
from ....data.history import Step
from ....data.tree import Tree
from ....engine.workers import Threads, map_in_order
from ....simulation.generator import STATE, simulation_seeds
from ....simulation.layout import COSPECIATION, DUPLICATION, NONE, SWITCH
from ..generalists import N_CLASSES
from ..histories import GAINED, HOST, INHERITED, Histories, add_spreads
from ..model import Backtracker, Candidates
from ..topology import PARENT, TreePair, preorder, preorder_numbers, tree_of
from .backtracking import STEP_COLUMNS, Trace, Weights, backtrack, date_steps
from .checkpoints import Checkpoints, checkpoint_bytes
from .slices import HostTimes, TimeSlices
from .spreads import Spreads, sample_spreads
from .tables import (
    DUPLICATION_RATE,
    EARLY_SHARE,
    FOLLOW,
    GAIN_RATE,
    KEEP,
    MIDDLE,
    S_MIDDLE,
    Symbionts,
)

#: The most memory that sampling histories may take for a thread, and for all threads of one call.
LARGEST_TABLES = 2e9
_CANDIDATES_A_VECTOR = 100
#: Of the candidates that are sampled together, with about two steps for each node.
_BYTES_A_NODE = 64_000
#: A thread's allocator holds on to much of what it has freed, and other threads cannot use that.
_ALLOWANCE = 5 / 3
#: Steps start with this many rows for each node, and grow by this factor. Unused rows are free.
_MORE_ROOM = 3
_SPLITS = COSPECIATION, DUPLICATION, SWITCH


class DatedBacktracker(Backtracker):
    """`vectors` are in the unit of the slices, which is `unit` in that of the host tree.

    It holds no tables: each call computes them, for eight vectors at a time.
    """

    def __init__(
        self,
        trees: TreePair,
        slices: TimeSlices,
        times: HostTimes,
        symbionts: Symbionts,
        vectors: np.ndarray,
        unit: float,
    ) -> None:
        self.trees, self._slices, self._times, self._symbionts = trees, slices, times, symbionts
        self._vectors, self._unit = vectors, unit

    def sample(self, seeds: np.ndarray, threads: int = 1) -> Histories:
        """The vectors get even shares of the seeds, in order."""
        parts = self.sample_each(np.array_split(seeds, len(self._vectors)), threads)
        nodes, counts, timely, gained, ages = zip(*parts, strict=True)
        joined, total = np.concatenate, np.sum(gained, axis=0)
        return Histories(joined(nodes), joined(counts), joined(timely), total, joined(ages))

    def sample_each(self, seeds: Sequence[np.ndarray], threads: int = 1) -> list[Histories]:
        """For each vector, the histories of its own seeds."""

        def of_group(rows: np.ndarray) -> list[Histories]:
            sampled = self._sample(self._vectors[rows], [seeds[row] for row in rows])
            return [self._histories(*one) for one in sampled]

        room = LARGEST_TABLES // table_bytes(self._slices, self._symbionts)
        workers = Threads(int(np.clip(room, 1, threads)))
        groups = np.array_split(np.arange(len(seeds)), math.ceil(len(seeds) / DOUBLE_LANES))
        return [one for group in map_in_order(workers, of_group, groups) for one in group]

    def candidates(self, rng: np.random.Generator, threads: int = 1) -> Candidates:
        seeds = simulation_seeds(rng, _CANDIDATES_A_VECTOR * len(self._vectors))
        return Candidates(
            self.sample(seeds, threads),
            np.zeros(len(seeds)),
            lambda i: self.steps(seeds[i], i // _CANDIDATES_A_VECTOR),
        )

    def _histories(self, trace: Trace, spreads: Iterable[Spreads]) -> Histories:
        trees, gained = self.trees, np.zeros(len(self.trees.links), np.int64)
        for tip, own in enumerate(spreads):
            links = slice(*trees.first_link[tip : tip + 2])
            gained[links] = own.gained[trees.links[links]]
        always = np.ones(len(trace.nodes), bool)
        return Histories(trace.nodes, trace.counts, always, gained, trace.ages * self._unit)

    def _sample(
        self, vectors: np.ndarray, seeds: Sequence[np.ndarray]
    ) -> Iterator[tuple[Trace, Iterator[Spreads]]]:
        """For each of up to eight vectors. Its spreads add to its trace as they are taken."""
        slices, times, symbionts = self._slices, self._times, self._symbionts
        checkpoints, root = Checkpoints(slices, symbionts, vectors), symbionts.plan[-1, 0]
        traces, sizes = [self._empty_trace(len(own)) for own in seeds], [0] * len(seeds)
        scratch, weights = np.empty((2, self.trees.host_nodes + N_CLASSES)), list[Weights]()
        for plan in checkpoints.stretches(0, len(symbionts.plan)):
            weights = weights or [self._weights(checkpoints, lane) for lane in range(len(seeds))]
            for lane, own in enumerate(seeds):
                stretch = plan, symbionts.daughters, root, checkpoints.kept(lane), checkpoints.place
                walk, done = partial(backtrack, slices, times, *stretch, weights[lane], own), 0
                while done < len(own):
                    done, sizes[lane] = walk(scratch, traces[lane], done, sizes[lane])
                    if done < len(own):
                        traces[lane] = _with_more_room(traces[lane], sizes[lane])
        for lane, (trace, size) in enumerate(zip(traces, sizes, strict=True)):
            trace = trace._replace(steps=trace.steps[:size], step_ages=trace.step_ages[:size])
            date_steps(times, trace.steps, trace.step_ages, trace.ages)
            rates = _lane(checkpoints.rates.parameters[0], lane)
            tips = range(len(symbionts.only_host) * checkpoints.rates.can_stop)
            yield trace, map(partial(self._spreads, trace, rates, scratch[0]), tips)

    def _empty_trace(self, size: int) -> Trace:
        nodes, slots = len(self._symbionts.plan), self._symbionts.plan[:, 1].max() + 1
        return Trace(
            states=np.zeros(size, STATE),
            starts=np.empty((size, slots, 5), np.int64),
            nodes=np.full((size, nodes, 4), NONE, np.int16),
            counts=np.zeros((size, nodes, len(DATED_KINDS)), np.int16),
            ages=np.empty((size, nodes)),
            slices=np.empty((size, nodes), np.int32),
            steps=np.empty((_MORE_ROOM * size * nodes, STEP_COLUMNS), np.int32),
            step_ages=np.empty(_MORE_ROOM * size * nodes),
        )

    def _weights(self, checkpoints: Checkpoints, lane: int) -> Weights:
        """While the root's row is kept."""
        slices, host, root = self._slices, checkpoints.host, self._symbionts.plan[-1, 0]
        rates = _lane(checkpoints.rates.parameters[0], lane)
        stopping = _lane(checkpoints.rates.stopping[0], lane)
        origins = np.repeat(slices.origin_chance / stopping[S_MIDDLE], slices.living)
        origins *= checkpoints.kept(lane).cells[checkpoints.place[root], :, MIDDLE]
        return Weights(
            rates[FOLLOW],
            rates[DUPLICATION_RATE],
            _lane(host.pull, lane),
            _lane(host.switch_share, lane),
            _lane(host.mean_decay, lane),
            _lane(host.extinct, lane),
            stopping[EARLY_SHARE],
            np.cumsum(origins / (_lane(host.survival, lane) + 1e-300)),
        )

    def _spreads(self, trace: Trace, rates: np.ndarray, terms: np.ndarray, tip: int) -> Spreads:
        symbionts, hosts = self._symbionts, self.trees.host_nodes
        occupied = symbionts.occupied[slice(*symbionts.first_occupied[tip : tip + 2])]
        ratios, chances = np.zeros((2, N_CLASSES, hosts)), (rates[KEEP], rates[GAIN_RATE])
        own = Spreads(np.zeros(hosts, np.int8), np.zeros(hosts), np.zeros(hosts, int), *ratios)
        sample_spreads(self._slices, self._times, tip, occupied, *chances, terms, trace, own)
        return own

    def steps(self, seed: np.uint64, vector: int = 0) -> list[Step]:
        """The history of one seed at one of the vectors, with nodes numbered in preorder."""
        [(trace, spreads)] = self._sample(self._vectors[[vector]], [np.array([seed])])
        trees, arcs = self.trees, preorder(self.trees.host)
        host = tree_of(trees.host, [""] * (len(trees.host) // 2))
        arc_of, node_of = (preorder_numbers(one).tolist() for one in (trees.host, trees.symbiont))
        host_ages, steps, last_step = self._times.age[arcs], list[Step](), dict[int, int]()

        def mother_of(node: int) -> int:
            return last_step.get(node, last_step.get(trees.symbiont[node, PARENT], NONE))

        for (_, event, node, arc, recipient, *_), age in zip(
            trace.steps.tolist(), trace.step_ages.tolist(), strict=True
        ):
            if event == NONE or (node_of[node] == 0 and event not in _SPLITS):
                continue
            place = node_of[node], arc_of[arc], arc_of[recipient]
            steps.append(Step(mother_of(node), DATED_KINDS[event], *place, age))
            last_step[node] = len(steps) - 1
        nothing = np.zeros(len(arcs))
        for tip in range(len(trees.first_link) - 1):
            own, first = next(spreads, None), len(steps)
            presence, ages = (
                (own.presence[arcs], own.gain_ages[arcs]) if own else (nothing, nothing)
            )
            donors = _donors(host, host_ages, presence, ages)
            end = arc_of[trace.nodes[0, tip, HOST]]
            add_spreads(host, steps, mother_of(tip), node_of[tip], end, presence, donors)
            steps[first:] = [
                step._replace(
                    age=host_ages[step.host] if step.recipient == NONE else ages[step.recipient]
                )
                for step in steps[first:]
            ]
        return [step._replace(age=float(step.age or 0) * self._unit) for step in steps]


def table_bytes(slices: TimeSlices, symbionts: Symbionts) -> int:
    in_use = checkpoint_bytes(slices, symbionts) + _BYTES_A_NODE * len(symbionts.plan)
    return int(_ALLOWANCE * in_use)


def _donors(
    host: Tree, host_ages: np.ndarray, presence: np.ndarray, gain_ages: np.ndarray
) -> dict[int, int]:
    """For each gain, oldest first: the nearest branch of that time that had inherited the symbiont.

    The model does not say where a gain came from.
    """
    donors, heirs = {}, np.flatnonzero(presence == INHERITED)
    top_ages = np.append(host_ages, np.inf)[host.parent]
    for gain in sorted(np.flatnonzero(presence == GAINED).tolist(), key=lambda h: -gain_ages[h]):
        alive = heirs[(host_ages[heirs] <= gain_ages[gain]) & (gain_ages[gain] <= top_ages[heirs])]
        above = gain
        while not (
            under := alive[(above <= alive) & (alive < above + 2 * host.tip_count[above] - 1)]
        ).size:
            above = host.parent[above]
        donors[gain] = int(under[0])
    return donors


def _with_more_room(trace: Trace, size: int) -> Trace:
    rows = _MORE_ROOM * len(trace.steps)
    steps, ages = np.empty((rows, STEP_COLUMNS), trace.steps.dtype), np.empty(rows)
    steps[:size], ages[:size] = trace.steps[:size], trace.step_ages[:size]
    return trace._replace(steps=steps, step_ages=ages)


def _lane(table: np.ndarray, lane: int) -> np.ndarray:
    return table["chances"][..., lane].copy()
