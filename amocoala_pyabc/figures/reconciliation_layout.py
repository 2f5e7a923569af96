"""Where the steps of a reconciled history lie inside the host tree.

Each host arc is a band with a lane for each lineage, and each host split a column with one too.
y counts lanes from the top. x counts columns of the same width, in an order that time allows.
"""

from graphlib import CycleError, TopologicalSorter

import numpy as np

from ..data.history import LINK, History
from ..data.tree import NO_NODE

AT_A_SPLIT = ("cospeciation", "loss", "vertical_spread")
_BETWEEN_BANDS = 0.7
_BETWEEN_EVENTS = 1.5
_SWEEPS = 4
#: Beyond this many, the arrows of horizontal spreads would hide all else.
MOST_SPREAD_ARROWS = 40


class Layout:
    """`y` places each step, and `band_y` the middle of each host arc."""

    def __init__(self, history: History) -> None:
        self.host, self.steps = history.data.host, history.steps
        self.daughters: list[list[int]] = [[] for _ in self.steps]
        for number, step in enumerate(self.steps[1:], start=1):
            self.daughters[step.mother].append(number)
        spreads = {n for n, step in enumerate(self.steps) if step.event == "horizontal_spread"}
        #: The steps that get a mark where they arrive, and neither an arrow nor room for one.
        self.without_arrow = spreads if len(spreads) > MOST_SPREAD_ARROWS else set()
        self.sides, self.rank = self._turn_hosts()
        self.lane, self.lanes = self._fill_lanes()
        self.band_y, self.height = self._stack_bands()
        arcs = np.array([step.host for step in self.steps])
        self.y = self.band_y[arcs] + self.lane - (self.lanes[arcs] - 1) / 2
        at_arc = (*AT_A_SPLIT, LINK)
        # A moment is a host split, by its node, or a step between splits.
        self._moments = [
            step.host if step.event in at_arc else self.host.n_nodes + number
            for number, step in enumerate(self.steps)
        ]
        self._share_of, self.columns = self._order_moments()

    def _turn_hosts(self) -> tuple[np.ndarray, np.ndarray]:
        """The upper and lower daughter of each node, turned to make the arrows short."""
        host = self.host
        sides = np.column_stack([host.left, host.right])
        jumps = [(step.host, step.recipient) for step in self.steps if step.recipient != NO_NODE]
        ends, times = np.unique(np.array(jumps, int).reshape(-1, 2), axis=0, return_counts=True)
        rank, size = host.first_tip + host.tip_count / 2, 2 * host.tip_count - 1
        shortest = times @ abs(np.diff(rank[ends]))
        for _ in range(_SWEEPS):
            for node in np.flatnonzero(~host.is_tip):
                (upper, lower), turned = sides[node], rank.copy()
                turned[upper : upper + size[upper]] += host.tip_count[lower]
                turned[lower : lower + size[lower]] -= host.tip_count[upper]
                if (length := times @ abs(np.diff(turned[ends]))) < shortest:
                    sides[node], rank, shortest = (lower, upper), turned, length
        return sides, rank

    def _fill_lanes(self) -> tuple[np.ndarray, np.ndarray]:
        """Lineages keep their order down the tree, and a newcomer takes the side it came from."""
        host, steps = self.host, self.steps
        entering: list[list[int]] = [[] for _ in range(host.n_nodes)]
        arriving: list[list[int]] = [[] for _ in range(host.n_nodes)]
        entering[steps[0].host].append(0)
        for number, step in enumerate(steps[1:], start=1):
            if steps[step.mother].recipient == step.host:
                arriving[step.host].append(number)
        lane, lanes = np.zeros(len(steps)), np.zeros(host.n_nodes, int)
        for arc in range(host.n_nodes):
            from_above = [
                n for n in arriving[arc] if self.rank[steps[steps[n].mother].host] < self.rank[arc]
            ]
            from_below = sorted(set(arriving[arc]).difference(from_above))
            visited, waiting = [], [*from_above[::-1], *entering[arc], *from_below][::-1]
            while waiting:
                visited.append(number := waiting.pop())
                if steps[number].event in (*AT_A_SPLIT, LINK):
                    lane[number], lanes[arc] = lanes[arc], lanes[arc] + 1
                    for daughter in self.daughters[number]:
                        entering[steps[daughter].host].append(daughter)
                else:
                    waiting += [d for d in self.daughters[number][::-1] if steps[d].host == arc]
            for number in reversed(visited):
                if stay := [lane[d] for d in self.daughters[number] if steps[d].host == arc]:
                    lane[number] = sum(stay) / len(stay)
            if not host.is_tip[arc]:  # turning down and then right reverses the order
                entering[self.sides[arc, 1]].reverse()
        return lane, lanes

    def _stack_bands(self) -> tuple[np.ndarray, float]:
        host, inner = self.host, np.flatnonzero(~self.host.is_tip)
        own = np.maximum(self.lanes, 1) + _BETWEEN_BANDS
        above, below, offset = own / 2, own / 2, np.zeros(host.n_nodes)
        for node in inner[::-1]:
            upper, lower = self.sides[node]
            gap = below[upper] + above[lower]
            # Midway, unless that would lead straight into the band of a crowded daughter.
            offset[lower] = min(max(gap / 2, own[lower] / 2), gap - own[upper] / 2)
            offset[upper] = offset[lower] - gap
            above[node] = max(above[node], above[upper] - offset[upper])
            below[node] = max(below[node], below[lower] + offset[lower])
        y = np.full(host.n_nodes, above[0])
        for node in range(1, host.n_nodes):
            y[node] = y[host.parent[node]] + offset[node]
        return y, float(above[0] + below[0])

    def place_in_time(self, columns: float) -> tuple[np.ndarray, np.ndarray]:
        """The x of each step, and of the middle of each split, given `self.columns` or more."""
        split_x = np.array([self._share_of.get(arc, 1) for arc in range(self.host.n_nodes)])
        step_x = columns * np.array([self._share_of.get(one, 1) for one in self._moments], float)
        for number, step in enumerate(self.steps):
            if step.event in AT_A_SPLIT:
                step_x[number] += self.lane[number] - (self.lanes[step.host] - 1) / 2
        return step_x, columns * split_x

    def _order_moments(self) -> tuple[dict[int, float], float]:
        """How far along each moment is, from 0 to 1, and the columns that all of them need."""
        host, moment, arcs = self.host, self._moments, self.host.n_nodes
        half = dict.fromkeys(moment, 0.0) | dict(
            enumerate(np.maximum(self.lanes - 1, 0) / 2 * ~host.is_tip)
        )
        try:
            before = self._constraints(moment, timed=True)
            order = list(TopologicalSorter(before).static_order())
        except CycleError:  # a history that fails the time test; the report says so
            before = self._constraints(moment, timed=False)
            order = list(TopologicalSorter(before).static_order())
        after: dict[int, set[int]] = {one: set() for one in order}
        for later, earlier in before.items():
            for one in earlier:
                after[one].add(later)
        # Tips all end at the present, so they take no part in the order.
        order = [one for one in order if one >= arcs or not host.is_tip[one]]
        spans: dict[int, slice] = {}
        for _ in range(2):  # the second time, with upright lines kept off each other
            early = self._packed(order, before, half, spans)
            late = self._packed(order[::-1], after, half, spans)
            share = {one: early[one] / (early[one] + late[one]) for one in order}
            order.sort(key=share.__getitem__)
            spans = spans or self._spans(order)
        return share, max(early[one] + late[one] for one in order)

    def _constraints(self, moment: list[int], timed: bool) -> dict[int, set[int]]:
        host, steps = self.host, self.steps
        before = {arc: {int(host.parent[arc])} - {NO_NODE} for arc in range(host.n_nodes)}
        for number, step in enumerate(steps):
            own, mother = before.setdefault(moment[number], set()), steps[step.mother]
            is_free = mother.event == "horizontal_spread" or not timed
            if number and not (is_free and mother.recipient == step.host):
                own.add(moment[step.mother])
            arcs = [step.host] if moment[number] >= host.n_nodes else []
            if arcs and timed and step.recipient != NO_NODE and number not in self.without_arrow:
                # A spread is not timed, and is drawn upright only between tips.
                arcs += [step.recipient] * bool(
                    step.event == "switch" or host.is_tip[step.recipient]
                )
            for arc in arcs:
                own.update({int(host.parent[arc])} - {NO_NODE})
                before[arc].add(moment[number])
        return before

    def _spans(self, order: list[int]) -> dict[int, slice]:
        """The half lanes that each upright line passes."""
        spans, arcs = {}, self.host.n_nodes
        for one in order:
            ys = self.band_y[self.sides[one]] if one < arcs else self.y[self.daughters[one - arcs]]
            spans[one] = slice(int(2 * ys.min()), int(2 * ys.max()) + 2)
        return spans

    def _packed(
        self,
        order: list[int],
        before: dict[int, set[int]],
        half: dict[int, float],
        spans: dict[int, slice],
    ) -> dict[int, float]:
        """How far each moment must be from the end at which `order` starts."""
        distance: dict[int, float] = {}
        skyline = np.zeros(int(2 * self.height) + 2)
        for one in order:
            clear = [distance[other] + half[other] for other in before[one] if other in distance]
            edge = max([0.5, *clear])
            if one - self.host.n_nodes in self.without_arrow:
                distance[one] = edge
                continue
            edge += _BETWEEN_EVENTS
            if spans:
                edge = max(edge, skyline[spans[one]].max() + 1)
                skyline[spans[one]] = edge + 2 * half[one]
            distance[one] = edge + half[one]
        return distance
