"""Where the lineages of a simulated history lie on the host tree.

x runs from 0 before the root to 1 at the tips, in an order of events that time allows. y is
counted in lanes: each host arc is a band with one lane for each lineage that it carries.
"""

from collections import Counter
from collections.abc import Hashable
from graphlib import CycleError, TopologicalSorter
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..data.tree import Tree

SPREADS = ("vertical_spread", "horizontal_spread")
#: The share of one step in time that a host split takes.
SPLIT = 0.6
_LANES_BETWEEN_BANDS = 2.0
_START, _PRESENT = ("start", 0), ("present", 0)

Moment = tuple[str, int]


class Point(NamedTuple):
    """A moment, in one lane of one host arc."""

    moment: Moment
    arc: int
    lane: int


class HistoryLayout:
    """`stretches` follow host arcs and `jumps` leave them; each is (kind, start, end)."""

    def __init__(self, host: Tree, reconciliation: pd.DataFrame) -> None:
        self.host = host
        self.stretches: list[tuple[str, Point, Point]] = []
        self.jumps: list[tuple[str, Point, Point]] = []
        self.events: list[tuple[str, Point]] = []
        self.lanes: Counter[int] = Counter()
        self._follow_lineages(reconciliation)
        self._x, self.step = self._order_moments()
        self.y, self.height = self._stack_bands()

    def place(self, point: Point) -> tuple[float, float]:
        offset = point.lane - (self.lanes[point.arc] - 1) / 2
        return self._x[point.moment], self.y[point.arc] + offset

    def route(self, start: Point, end: Point) -> list[tuple[float, float]]:
        """The corners of a stretch, which bends where it enters a lower arc or changes lane."""
        (x0, y0), (x1, y1) = self.place(start), self.place(end)
        return [(x0, y0), (x0 + SPLIT * self.step, y1), (x1, y1)]

    def band(self, arc: int) -> list[tuple[float, float]]:
        """The outline of a host arc."""
        above = max(int(self.host.parent[arc]), 0)
        x0, x1 = self._x[self._top(arc)], self._x[self._bottom(arc)]
        spine = [(x0, above), (x0 + SPLIT * self.step, arc), (x1, arc)]
        return [
            (x, self.y[node] + side * max(self.lanes[node] - 1, 0) / 2)
            for side in (1, -1)
            for x, node in spine[::side]
        ]

    def _top(self, arc: int) -> Moment:
        return self._bottom(int(self.host.parent[arc])) if arc else _START

    def _bottom(self, arc: int) -> Moment:
        return _PRESENT if self.host.is_tip[arc] else ("split", arc)

    def _new_lane(self, moment: Moment, arc: int) -> Point:
        self.lanes[arc] += 1
        return Point(moment, arc, self.lanes[arc] - 1)

    def _follow_lineages(self, reconciliation: pd.DataFrame) -> None:
        rows: list[Any] = list(reconciliation.itertuples(index=False))
        daughters: list[list[int]] = [[] for _ in rows]
        for index, row in enumerate(rows[1:], start=1):
            daughters[row.parent].append(index)

        # Depth first, so that relatives get neighbouring lanes. True: it keeps its mother's lane.
        waiting = [(0, self._new_lane(self._top(rows[0].start), rows[0].start), True)]
        while waiting:
            index, point, keeps_lane = waiting.pop()
            row = rows[index]
            for arc in self._arcs_between(row.start, row.host):
                point, keeps_lane = self._extend(point, self._bottom(arc), arc, keeps_lane), False
                self.events.append(("loss", point))
            at_bottom = row.event in ("cospeciation", "stop")
            moment = self._bottom(row.host) if at_bottom else ("event", index)
            point = self._extend(point, moment, row.host, keeps_lane)
            self.events.append((row.event, point))

            starts = [point]
            if row.target >= 0:
                starts.append(self._new_lane(("arrival", index), row.target))
                self.jumps.append((row.event, point, starts[1]))
            if row.event in SPREADS:
                for start in starts:
                    self._cover_clade(row.event, start)
            for rank, daughter in reversed(list(enumerate(daughters[index]))):
                start = starts[-1] if rows[daughter].start == row.target else point
                stays = row.event == "switch" or (row.event == "duplication" and rank == 0)
                waiting.append((daughter, start, stays))

    def _arcs_between(self, start: int, end: int) -> list[int]:
        """The arcs from `start` down to the one above `end`."""
        arcs = []
        while end != start:
            end = int(self.host.parent[end])
            arcs.append(end)
        return arcs[::-1]

    def _extend(
        self, point: Point, moment: Moment, arc: int, keeps_lane: bool, kind: str = "lineage"
    ) -> Point:
        end = Point(moment, arc, point.lane) if keeps_lane else self._new_lane(moment, arc)
        self.stretches.append((kind, point, end))
        return end

    def _cover_clade(self, kind: str, start: Point) -> None:
        ends = {int(self.host.parent[start.arc]): start}
        for arc in range(start.arc, start.arc + 2 * self.host.tip_count[start.arc] - 1):
            above = ends[int(self.host.parent[arc])]
            ends[arc] = self._extend(above, self._bottom(arc), arc, arc == start.arc, kind)

    def _order_moments(self) -> tuple[dict[Moment, float], float]:
        """The x of each moment, and the distance between two that follow one another."""
        orders = {(self._top(arc), self._bottom(arc)) for arc in range(self.host.n_nodes)}
        for _, start, end in self.stretches:
            orders.add((start.moment, end.moment))
            for point in (start, end):
                if point.moment[0] in ("event", "arrival"):
                    orders.add((self._top(point.arc), point.moment))
                    orders.add((point.moment, self._bottom(point.arc)))

        # A jump arrives at the moment it leaves. The simulator's test of time is weaker than one
        # order of all events, and skips spreads, so some jumps must be freed and drawn slanted.
        same: dict[Any, Moment] = {end.moment: start.moment for _, start, end in self.jumps}
        while True:
            merged = sorted({(same.get(a, a), same.get(b, b)) for a, b in orders})
            try:
                earliest = _longest_paths(merged)
                break
            except CycleError as error:
                tied = [index for kind, index in error.args[1] if kind == "event"]
                del same[max(("arrival", index) for index in tied if ("arrival", index) in same)]
        to_present = _longest_paths([(b, a) for a, b in merged])
        steps = earliest[_PRESENT]
        x = {m: (earliest[m] + steps - to_present[m]) / (2 * steps) for m in earliest}
        # Jumps at one moment would be drawn over one another, so they share what a split leaves.
        crowds: dict[float, list[Moment]] = {}
        for event in same.values():
            crowds.setdefault(x[event], []).append(event)
        for crowd in crowds.values():
            for rank, event in enumerate(crowd):
                x[event] += (1 - SPLIT) / steps * rank / len(crowd)
        return x | {arrival: x[event] for arrival, event in same.items()}, 1 / steps

    def _stack_bands(self) -> tuple[np.ndarray, float]:
        """The middle of each band, and the height of them all."""
        host, inner = self.host, np.flatnonzero(~self.host.is_tip)
        needs = np.array([max(self.lanes[arc], 1) for arc in range(host.n_nodes)], dtype=float)
        needs += _LANES_BETWEEN_BANDS
        for node in inner[::-1]:
            needs[node] = max(needs[node], needs[host.left[node]] + needs[host.right[node]])
        y = np.full(host.n_nodes, needs[0] / 2)
        for node in inner:
            left, right = host.left[node], host.right[node]
            y[left], y[right] = y[node] - needs[right] / 2, y[node] + needs[left] / 2
        return y, float(needs[0])


def _longest_paths(orders: list[tuple[Any, Any]]) -> dict[Any, int]:
    """For each item, the longest chain of (earlier, later) pairs that ends in it."""
    before: dict[Hashable, list[Hashable]] = {}
    for earlier, later in orders:
        before.setdefault(later, []).append(earlier)
    length: dict[Any, int] = {}
    for item in TopologicalSorter(before).static_order():
        length[item] = max((length[earlier] + 1 for earlier in before.get(item, ())), default=0)
    return length
