"""The y positions of a history's steps inside the host tree.

Each host arc is a band with a lane for each lineage. y counts lanes from the top. A collapsed
clade takes one lane, as do all hosts outside the clade that is shown. The report's
`explorer_layout.js` stacks the bands in the same way.
"""

from heapq import heappop, heappush
from math import inf

import numpy as np

from ..data.history import LINK, PASSAGE, History, daughters_of
from ..data.nodes import subtree
from ..data.tree import NO_NODE

AT_A_SPLIT = ("cospeciation", "loss", "vertical_spread", PASSAGE)
_BETWEEN_BANDS = 0.7
#: Gaps between bands may take room only while the lanes need less than this share of it.
_ROOMY = 0.78
#: Where room is short, the band of an inner arc is at most this many lanes thick.
_THICKEST = 10
#: The room above the host tree for the band of the hosts outside it.
_OUTSIDE = 2.0
_ROTATION_PASSES = 4
#: Beyond this many, the arrows of horizontal spreads would hide all else.
MOST_SPREAD_ARROWS = 40


class Layout:
    """`y` places each step, and `band_y` the middle of each host arc.

    It shows the host clade `root`, and collapses its smallest clades until `height` is at most
    `most_lanes`. With `collapse_empty`, so are all clades that no lineage enters.
    """

    def __init__(
        self, history: History, root: int = 0, most_lanes: float = inf, collapse_empty: bool = False
    ) -> None:
        self.host, self.steps, self.root = history.data.host, history.steps, root
        self.host_ages = history.ages.host if history.ages else None
        self.daughters = daughters_of(self.steps)
        spreads = {n for n, step in enumerate(self.steps) if step.event == "horizontal_spread"}
        #: The steps that get a mark where they arrive, and neither an arrow nor room for one.
        self.without_arrow = spreads if len(spreads) > MOST_SPREAD_ARROWS else set()
        self.sides, self.rank = self._rotate_hosts()
        self.lane, self._all_lanes = self._fill_lanes()
        self._arcs = arcs = np.array([step.host for step in self.steps])
        self._fit(most_lanes, collapse_empty)
        #: Steps inside a collapsed clade, or outside `root`, are not shown.
        self.is_shown, self.band_of_step = self.is_open[arcs], self.band[arcs]
        from_middle = (self.lane - (self._all_lanes[arcs] - 1) / 2) * self.is_shown
        from_middle *= self.lanes[arcs] / np.maximum(self._all_lanes[arcs], 1)
        self.y = self.band_y[arcs] + from_middle
        #: Lineages pass a host split side by side, this many columns from its middle.
        self.offset = from_middle * [step.event in AT_A_SPLIT for step in self.steps]

    def has_arrow(self, number: int) -> bool:
        """Whether that step jumps from one band to another."""
        step = self.steps[number]
        if step.recipient == NO_NODE or number in self.without_arrow:
            return False
        return bool(self.band[step.host] != self.band[step.recipient])

    def _fit(self, most_lanes: float, collapse_empty: bool) -> None:
        is_empty = (self._steps_below() == 0) & collapse_empty
        thickest, rows = inf, inf
        while True:
            self._collapse(self._opened(rows, is_empty), thickest)
            self._stack_bands(0)
            if self.height <= most_lanes or rows <= 2:
                break
            if thickest == inf:
                thickest = _THICKEST
            else:
                rows = min(rows - 1, int(most_lanes))
        spare = (_ROOMY * most_lanes - self.height) / (len(self.rows) + 1)
        self._stack_bands(min(max(spare, 0), _BETWEEN_BANDS))

    def _steps_below(self) -> np.ndarray:
        before = np.append(0, np.bincount(self._arcs, minlength=self.host.n_nodes).cumsum())
        nodes = np.arange(self.host.n_nodes)
        return before[nodes + 2 * self.host.tip_count - 1] - before[nodes]

    def _opened(self, rows: float, stays_closed: np.ndarray) -> np.ndarray:
        """Open the clades with the most steps, and then the hosts with several symbionts."""
        host, steps_below = self.host, self._steps_below()
        is_open, waiting, used = np.zeros(host.n_nodes, bool), [(False, 0, self.root)], 1
        while waiting:
            is_tip, _, node = heappop(waiting)
            added = max(self._all_lanes[node] - 1, 0) if is_tip else 1
            if used + added > rows or (stays_closed[node] and not is_tip and node != self.root):
                continue
            is_open[node], used = True, used + added
            for daughter in () if is_tip else self.sides[node].tolist():
                heappush(waiting, (bool(host.is_tip[daughter]), -steps_below[daughter], daughter))
        return is_open

    def _collapse(self, is_open: np.ndarray, thickest: float) -> None:
        host = self.host
        self.is_open = is_open
        #: For each arc: itself, the collapsed clade that holds it, or NO_NODE outside `root`.
        self.band = np.full(host.n_nodes, NO_NODE)
        for node in subtree(host, self.root):
            parent = host.parent[node]
            self.band[node] = node if node == self.root or is_open[parent] else self.band[parent]
        has_band = self.band == np.arange(host.n_nodes)
        self.collapsed: list[int] = np.flatnonzero(has_band & ~is_open).tolist()
        self.splits: list[int] = np.flatnonzero(is_open & ~host.is_tip).tolist()
        #: The bands that reach the labels: open tips and collapsed clades.
        self.rows: list[int] = np.flatnonzero(has_band & (host.is_tip | ~is_open)).tolist()
        lanes = np.where(host.is_tip, self._all_lanes, np.minimum(self._all_lanes, thickest))
        self.lanes = np.where(is_open, lanes, 1)
        self.has_outside = any(
            self.has_arrow(number) and NO_NODE in self.band[[step.host, step.recipient]]
            for number, step in enumerate(self.steps if self.root else ())
        )

    def _rotate_hosts(self) -> tuple[np.ndarray, np.ndarray]:
        """The upper and lower daughter of each node, rotated to make the arrows short."""
        host = self.host
        sides = np.column_stack([host.left, host.right])
        jumps = [(step.host, step.recipient) for step in self.steps if step.recipient != NO_NODE]
        ends, times = np.unique(np.array(jumps, int).reshape(-1, 2), axis=0, return_counts=True)
        rank, size = host.first_tip + host.tip_count / 2, 2 * host.tip_count - 1
        shortest = times @ abs(np.diff(rank[ends]))
        for _ in range(_ROTATION_PASSES):
            for node in np.flatnonzero(~host.is_tip):
                (upper, lower), rotated = sides[node], rank.copy()
                rotated[upper : upper + size[upper]] += host.tip_count[lower]
                rotated[lower : lower + size[lower]] -= host.tip_count[upper]
                if (length := times @ abs(np.diff(rotated[ends]))) < shortest:
                    sides[node], rank, shortest = (lower, upper), rotated, length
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
                if steps[number].event in (*AT_A_SPLIT, LINK, "shift"):
                    lane[number], lanes[arc] = lanes[arc], lanes[arc] + 1
                    for daughter in self.daughters[number] * (steps[number].event != "shift"):
                        entering[steps[daughter].host].append(daughter)
                else:
                    waiting += [d for d in self.daughters[number][::-1] if steps[d].host == arc]
            for number in reversed(visited):
                if stay := [lane[d] for d in self.daughters[number] if steps[d].host == arc]:
                    lane[number] = sum(stay) / len(stay)
            if not host.is_tip[arc]:  # turning down and then right reverses the order
                entering[self.sides[arc, 1]].reverse()
        return lane, lanes

    def _stack_bands(self, between: float) -> None:
        host, self.between_bands = self.host, between
        own = np.maximum(self.lanes, 1) + between
        above, below, offset = own / 2, own / 2, np.zeros(host.n_nodes)
        for node in self.splits[::-1]:
            upper, lower = self.sides[node]
            gap = below[upper] + above[lower]
            # Midway, unless that would lead straight into the band of a crowded daughter.
            offset[lower] = min(max(gap / 2, own[lower] / 2), gap - own[upper] / 2)
            offset[upper] = offset[lower] - gap
            above[node] = max(above[node], above[upper] - offset[upper])
            below[node] = max(below[node], below[lower] + offset[lower])
        self.band_y = y = np.full(host.n_nodes, _OUTSIDE / 2)
        y[self.root] = above[self.root] + _OUTSIDE * self.has_outside
        for node in subtree(host, self.root)[1:]:
            y[node] = y[host.parent[node]] + offset[node]
        self.height = float(y[self.root] + below[self.root])
