"""The rows of a pass in stages. Those of one stage need none of each other."""

from itertools import groupby
from typing import NamedTuple

import numpy as np

from ....simulation.layout import NONE
from ..topology import LEFT, PARENT, RIGHT, preorder


class Plan(NamedTuple):
    #: For each row: its daughters' slots or NONE, its own, and the node of its answer.
    rows: np.ndarray
    #: For each stage: its first row, the end of the inner rows that need W, and its end.
    stages: np.ndarray
    slots: int


def plan_of(topology: np.ndarray, every_root: bool, keep_rows: bool = False) -> Plan:
    """With `keep_rows`, a node's slot is its number. Otherwise slots are used again."""
    rows = _rows(topology, every_root)
    last_use = {a: stage for stage, *daughters, _ in sorted(rows.values()) for a in daughters}

    def needs_product(row: int) -> bool:
        return row in last_use and rows[row][1] != NONE

    order = sorted(rows, key=lambda row: (rows[row][0], not needs_product(row)))
    slot, free, slots, stages = {NONE: NONE}, list[int](), 0, []
    freed_after: dict[int, list[int]] = {}
    for stage, group in groupby(order, lambda row: rows[row][0]):
        own, first = list(group), len(slot) - 1
        stages.append((first, first + sum(map(needs_product, own)), first + len(own)))
        for row in own:
            slot[row] = row if keep_rows else free.pop() if free else slots
            slots = max(slots, slot[row] + 1)
            freed_after.setdefault(last_use.get(row, stage), []).append(slot[row])
        free += freed_after.get(stage, [])
    table = [(slot[rows[row][1]], slot[rows[row][2]], slot[row], rows[row][3]) for row in order]
    return Plan(np.array(table), np.array(stages), slots)


def _rows(topology: np.ndarray, every_root: bool) -> dict[int, tuple[int, int, int, int]]:
    """By a row's number: its stage, the numbers of its daughters' rows, and its node.

    A subtree's row has the number of its node, and is made as late as it can be, so that few rows
    wait. For `every_root`, more rows hold the rest of the tree, and join the two.
    """
    links, (root, *others), depth = topology.tolist(), preorder(topology), {}
    depth[root] = 0
    for node in others:
        depth[node] = depth[links[node][PARENT]] + 1
    rows = {node: (-depth[node], links[node][LEFT], links[node][RIGHT], node) for node in depth}
    rest = {}
    for node in others if every_root else ():
        parent = links[node][PARENT]
        rest[node] = sister = links[parent][LEFT] + links[parent][RIGHT] - node
        if parent != root:
            rest[node] = len(rows)
            rows[len(rows)] = depth[node], rest[parent], sister, root
        rows[len(rows)] = depth[node] + 1, rest[node], node, node
    return rows
