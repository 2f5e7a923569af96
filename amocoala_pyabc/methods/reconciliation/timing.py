"""The time test of one history, as a graph that must stay free of cycles.

Its points are the host nodes and the switches. A switch comes after the switch that its lineage
last inherited and after the tops of its two arcs, and before their bottoms.
"""

from typing import NamedTuple

import numpy as np

from ...core.compiling import step
from ...simulation.layout import NONE

LATER, EARLIER = 0, 1
_EDGES_A_SWITCH = 5


class Timeline(NamedTuple):
    """Linked lists of edges, in both directions."""

    first_edge: np.ndarray
    next_edge: np.ndarray
    far_end: np.ndarray
    n_edges: np.ndarray
    reached: np.ndarray  # by direction
    queue: np.ndarray


def make_timeline(host_nodes: int, symbiont_nodes: int) -> Timeline:
    points, edges = host_nodes + symbiont_nodes, host_nodes + _EDGES_A_SWITCH * symbiont_nodes
    lists = (np.empty((2, size), np.int32) for size in (points, edges, edges))
    first_edge, next_edge, far_end = lists
    marks, queue = np.empty((2, points), np.bool_), np.empty(points, np.int32)
    return Timeline(first_edge, next_edge, far_end, np.zeros(1, np.int64), marks, queue)


@step
def restart(line: Timeline, arcs: np.ndarray) -> None:
    line.n_edges[0] = 0
    for point in range(len(line.queue)):
        line.first_edge[LATER, point] = line.first_edge[EARLIER, point] = NONE
    for h in range(1, len(arcs)):
        _order(line, arcs[h].parent, h)


@step
def _order(line: Timeline, earlier: int, later: int) -> None:
    edge = line.n_edges[0]
    line.n_edges[0] += 1
    line.far_end[LATER, edge], line.far_end[EARLIER, edge] = later, earlier
    line.next_edge[LATER, edge], line.first_edge[LATER, earlier] = (
        line.first_edge[LATER, earlier],
        edge,
    )
    line.next_edge[EARLIER, edge], line.first_edge[EARLIER, later] = (
        line.first_edge[EARLIER, later],
        edge,
    )


@step
def look_around(line: Timeline, arcs: np.ndarray, donor: int, last_switch: int) -> None:
    """Mark what must be later than the donor arc, and what is earlier than the lineage on it."""
    for direction in range(2):
        reached, queue, size = line.reached[direction], line.queue, 1
        for point in range(len(reached)):
            reached[point] = False
        queue[0] = donor if direction == LATER else arcs[donor].parent
        if direction == EARLIER and last_switch != NONE:
            queue[1], size, reached[last_switch] = last_switch, 2, True
        reached[queue[0]] = True
        while size:
            size -= 1
            edge = line.first_edge[direction, queue[size]]
            while edge != NONE:
                point, edge = line.far_end[direction, edge], line.next_edge[direction, edge]
                if not reached[point]:
                    queue[size], size, reached[point] = point, size + 1, True


@step
def allows(line: Timeline, arcs: np.ndarray, recipient: int) -> bool:
    """After `look_around`, for an arc apart from the donor."""
    return not (line.reached[EARLIER, recipient] or line.reached[LATER, arcs[recipient].parent])


@step
def add_switch(
    line: Timeline, arcs: np.ndarray, point: int, donor: int, recipient: int, last_switch: int
) -> None:
    for side in range(2):
        arc = recipient if side else donor
        _order(line, arcs[arc].parent, point)
        _order(line, point, arc)
    if last_switch != NONE:
        _order(line, last_switch, point)
