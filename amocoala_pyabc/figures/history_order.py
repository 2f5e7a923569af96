"""The x positions of an undated history: an order of its events that time allows.

x counts columns. A host split has a column for each lineage that passes it. A *moment* is a host
split, numbered by its node, or a step between splits, numbered from the last host node on.
"""

from graphlib import CycleError, TopologicalSorter

import numpy as np

from ..data.history import LINK
from ..data.tree import NO_NODE
from .age_labels import Ruler
from .history_layout import AT_A_SPLIT, Layout

_BETWEEN_EVENTS = 1.5


class EventOrder:
    """Puts each moment midway between the earliest and the latest place that it can have."""

    ruler: Ruler | None = None

    def __init__(self, layout: Layout) -> None:
        self._layout, self._arcs = layout, layout.host.n_nodes
        self._moments = [
            step.host if step.event in (*AT_A_SPLIT, LINK) else self._arcs + number
            for number, step in enumerate(layout.steps)
        ]
        #: The moments that are drawn, and so need room of their own.
        self._drawn = set(layout.splits) | {
            self._arcs + number
            for number in range(len(layout.steps))
            if layout.has_arrow(number)
            or (layout.is_shown[number] and number not in layout.without_arrow)
        }
        self._share_of, self.columns = self._place_moments()

    def shares(self) -> tuple[np.ndarray, np.ndarray]:
        steps = [self._share_of.get(moment, 1.0) for moment in self._moments]
        return np.array(steps), np.array([self._share_of.get(h, 1.0) for h in range(self._arcs)])

    def _place_moments(self) -> tuple[dict[int, float], float]:
        """How far along each moment is, from 0 to 1, and the columns that all of them need."""
        layout, arcs = self._layout, self._arcs
        split_widths = np.maximum(layout.lanes - 1, 0) * ~layout.host.is_tip
        half = dict.fromkeys(self._moments, 0.0) | dict(enumerate(split_widths / 2))
        before, order = self._sorted_moments()
        after: dict[int, set[int]] = {one: set() for one in order}
        for later, earlier in before.items():
            for one in earlier:
                after[one].add(later)
        # Tips all end at the present, so they take no part in the order.
        order = [one for one in order if one >= arcs or not layout.host.is_tip[one]]
        spans: dict[int, slice] = {}
        for _ in range(2):  # the second time, with upright lines kept off each other
            early = self._packed(order, before, half, spans)
            late = self._packed(order[::-1], after, half, spans)
            share = {one: early[one] / (early[one] + late[one]) for one in order}
            order.sort(key=share.__getitem__)
            spans = spans or self._spans(order)
        return share, max(early[one] + late[one] for one in order)

    def _sorted_moments(self) -> tuple[dict[int, set[int]], list[int]]:
        """The moments that must precede each, and an order that obeys them all.

        A jump arrives when it leaves, so its arrow is upright. Where no order allows that for all
        jumps, one on each cycle of constraints is left untimed, and its arrow slants.
        """
        timed = {
            number
            for number, step in enumerate(self._layout.steps)
            if step.event == "switch"
            or (step.recipient != NO_NODE and self._layout.host.is_tip[step.recipient])
        } - self._layout.without_arrow
        while True:
            before = self._constraints(timed)
            try:
                return before, list(TopologicalSorter(before).static_order())
            except CycleError as error:
                timed.remove(max(timed.intersection(one - self._arcs for one in error.args[1])))

    def _constraints(self, timed: set[int]) -> dict[int, set[int]]:
        parent, steps, moments = self._layout.host.parent, self._layout.steps, self._moments
        before = {arc: {int(parent[arc])} - {NO_NODE} for arc in range(self._arcs)}
        for number, step in enumerate(steps):
            own, mother = before.setdefault(moments[number], set()), steps[step.mother]
            is_timed = mother.event == "switch" and step.mother in timed
            if number and (mother.recipient != step.host or is_timed):
                own.add(moments[step.mother])
            if moments[number] >= self._arcs:
                for arc in (step.host, step.recipient) if number in timed else (step.host,):
                    own.update({int(parent[arc])} - {NO_NODE})
                    before[arc].add(moments[number])
        return before

    def _spans(self, order: list[int]) -> dict[int, slice]:
        """The half lanes that each upright line passes."""
        spans, arcs, layout = {}, self._arcs, self._layout
        for one in order:
            ys = (
                layout.band_y[layout.sides[one]]
                if one < arcs
                else layout.y[layout.daughters[one - arcs]]
            )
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
        occupied_to = np.zeros(int(2 * self._layout.height) + 2)
        for one in order:
            clear = [distance[other] + half[other] for other in before[one] if other in distance]
            edge = max([0.5, *clear])
            if one not in self._drawn:
                distance[one] = edge
                continue
            edge += _BETWEEN_EVENTS
            if spans:
                edge = max(edge, occupied_to[spans[one]].max() + 1)
                occupied_to[spans[one]] = edge + 2 * half[one]
            distance[one] = edge + half[one]
        return distance
