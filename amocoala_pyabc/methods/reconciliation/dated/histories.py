"""Whole dated histories, with an age for every event, for one vector."""

import numpy as np

from ....core.events import DATED_KINDS
from ....data.history import Step
from ....data.tree import Tree
from ....simulation.generator import STATE, simulation_seeds
from ....simulation.layout import COSPECIATION, DUPLICATION, NONE, SWITCH
from ..generalists import N_CLASSES
from ..histories import GAINED, HOST, INHERITED, Histories, add_spreads
from ..model import Backtracker, Candidates
from ..topology import PARENT, TreePair, preorder, preorder_numbers, tree_of
from .backtracking import STEP_COLUMNS, Trace, Weights, backtrack
from .likelihood import inside_pass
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
    make_kept,
)

_CANDIDATES_A_VECTOR = 100
_SPLITS = COSPECIATION, DUPLICATION, SWITCH


class DatedBacktracker(Backtracker):
    """`vector` is in the unit of the slices, which is `unit` in that of the host tree."""

    def __init__(
        self,
        trees: TreePair,
        slices: TimeSlices,
        times: HostTimes,
        symbionts: Symbionts,
        vector: np.ndarray,
        unit: float,
    ) -> None:
        self.trees, self._slices, self._times, self._symbionts = trees, slices, times, symbionts
        self._kept, self._unit = make_kept(slices, len(symbionts.plan)), unit
        _, rates, host = inside_pass(slices, symbionts, vector[None], self._kept)
        self._rates, stopping = _first_lane(rates.parameters[0]), _first_lane(rates.stopping[0])
        self._can_stop = rates.can_stop
        origins = np.repeat(slices.origin_chance / stopping[S_MIDDLE], slices.living)
        origins *= self._kept.cells[symbionts.plan[-1, 0], :, MIDDLE]
        self._weights = Weights(
            self._rates[FOLLOW],
            self._rates[DUPLICATION_RATE],
            _first_lane(host.pull),
            _first_lane(host.switch_share),
            _first_lane(host.mean_decay),
            _first_lane(host.extinct),
            stopping[EARLY_SHARE],
            np.cumsum(origins / (_first_lane(host.survival) + 1e-300)),
        )

    def sample(self, seeds: np.ndarray) -> Histories:
        trace, _, spreads = self._sample(seeds)
        trees, gained = self.trees, np.zeros(len(self.trees.links), np.int64)
        for tip, own in spreads.items():
            links = slice(*trees.first_link[tip : tip + 2])
            gained[links] = own.gained[trees.links[links]]
        always = np.ones(len(seeds), bool)
        return Histories(trace.nodes, trace.counts, always, gained, trace.ages * self._unit)

    def candidates(self, rng: np.random.Generator, threads: int = 1) -> Candidates:
        seeds = simulation_seeds(rng, _CANDIDATES_A_VECTOR)
        return Candidates(self.sample(seeds), np.zeros(len(seeds)), lambda i: self.steps(seeds[i]))

    def _sample(self, seeds: np.ndarray) -> tuple[Trace, int, dict[int, Spreads]]:
        slices, times, symbionts = self._slices, self._times, self._symbionts
        size, nodes, hosts = len(seeds), len(symbionts.plan), self.trees.host_nodes
        most_steps = nodes * (2 * len(slices.living) + hosts + 1)  # memory is taken as it is used
        trace = Trace(
            nodes=np.full((size, nodes, 4), NONE, np.int16),
            counts=np.zeros((size, nodes, len(DATED_KINDS)), np.int16),
            ages=np.empty((size, nodes)),
            slices=np.empty((size, nodes), np.int64),
            steps=np.empty((most_steps, STEP_COLUMNS), np.int64),
            step_ages=np.empty(most_steps),
        )
        states, scratch = np.zeros(size, STATE), np.empty((2, hosts + N_CLASSES))
        tree, starts = (symbionts.plan, symbionts.daughters), np.empty((nodes, 5), np.int64)
        steps = backtrack(
            slices, times, *tree, self._kept, self._weights, seeds, states, starts, scratch, trace
        )
        spreads, ratios = {}, np.empty((2, N_CLASSES, hosts))
        for tip in range(len(symbionts.only_host) * self._can_stop):
            occupied = symbionts.occupied[slice(*symbionts.first_occupied[tip : tip + 2])]
            ratios[:] = 0
            own = Spreads(np.zeros(hosts, np.int8), np.zeros(hosts), np.zeros(hosts, int), *ratios)
            rates = self._rates[KEEP], self._rates[GAIN_RATE]
            sample_spreads(slices, times, tip, occupied, *rates, states, scratch[0], trace, own)
            spreads[tip] = own
        return trace, steps, spreads

    def steps(self, seed: np.uint64) -> list[Step]:
        """The history of one seed, with nodes numbered in preorder."""
        trace, size, spreads = self._sample(np.array([seed]))
        trees, arcs = self.trees, preorder(self.trees.host)
        host = tree_of(trees.host, [""] * (len(trees.host) // 2))
        arc_of, node_of = (preorder_numbers(one).tolist() for one in (trees.host, trees.symbiont))
        host_ages, steps, last_step = self._times.age[arcs], list[Step](), dict[int, int]()

        def mother_of(node: int) -> int:
            return last_step.get(node, last_step.get(trees.symbiont[node, PARENT], NONE))

        for (event, node, arc, recipient, *_), age in zip(
            trace.steps[:size].tolist(), trace.step_ages[:size].tolist(), strict=True
        ):
            if event == NONE or (node_of[node] == 0 and event not in _SPLITS):
                continue
            place = node_of[node], arc_of[arc], arc_of[recipient]
            steps.append(Step(mother_of(node), DATED_KINDS[event], *place, age))
            last_step[node] = len(steps) - 1
        nothing = np.zeros(len(arcs))
        for tip in range(len(trees.first_link) - 1):
            own, first = spreads.get(tip), len(steps)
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


def _first_lane(table: np.ndarray) -> np.ndarray:
    return table["chances"][..., 0].copy()
