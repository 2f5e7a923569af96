"""Histories on differing trees, brought onto the one pair of trees that is shown."""

import numpy as np

from ....simulation.layout import NONE, SWITCH
from ..histories import EVENT, HOST, RECIPIENT
from ..samples import SampledHistories
from ..topology import LEFT, PARENT, clades

#: In a pooled history: the tree of that history has no such clade.
MISSING = -2


def node_of_each(topologies: np.ndarray, shown: np.ndarray) -> np.ndarray:
    """For each topology and each node of `shown`, its own node with that clade, or NONE."""
    wanted, rows = clades(shown), {}
    for topology in topologies:
        if (key := topology.tobytes()) not in rows:
            node_with = {tips: node for node, tips in enumerate(clades(topology))}
            rows[key] = [node_with.get(tips, NONE) for tips in wanted]
    return np.array([rows[topology.tobytes()] for topology in topologies])


def enclosing_nodes(topologies: np.ndarray, shown: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Map the nodes of each topology to `shown`.

    The first array has the smallest shown clade that holds the node's tips, and the second says
    whether the two clades are equal.
    """
    wanted, children = clades(shown), shown[:, :PARENT].tolist()
    node_with, rows = {tips: (node, True) for node, tips in enumerate(wanted)}, {}

    def find(tips: int) -> tuple[int, bool]:
        if tips not in node_with:
            lower = [int(shown[-1, LEFT])]
            while lower:
                node = lower[0]
                lower = [child for child in children[node] if wanted[child] & tips == tips]
            node_with[tips] = node, False
        return node_with[tips]

    for topology in topologies:
        if (key := topology.tobytes()) not in rows:
            rows[key] = [*map(find, clades(topology)), (NONE, True)]  # the last maps NONE to itself
    table = np.array([rows[topology.tobytes()] for topology in topologies], np.int16)
    return table[..., 0], table[..., 1] > 0


def pool(
    sampled: SampledHistories, host: np.ndarray, symbiont: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The histories renumbered for the shown trees, and a table of their switches.

    A clade that a history's own trees lack, or that the shown host tree lacks, is MISSING. The
    table has a row of donor, recipient and mean count for each switch.
    """
    nodes, batch = sampled.nodes, sampled.batch_of_history
    enclosing, is_same = enclosing_nodes(sampled.hosts, host)
    which, where = np.nonzero(nodes[..., EVENT] == SWITCH)
    ends = enclosing[batch[which, None], nodes[which, where][:, [HOST, RECIPIENT]]].astype(int)
    pairs, times = np.unique(ends[:, 0] * len(host) + ends[:, 1], return_counts=True)
    switches = np.column_stack([*np.divmod(pairs, len(host)), times / len(nodes)])
    own = node_of_each(sampled.symbionts, symbiont)[batch]
    pooled = np.take_along_axis(nodes, own[..., None], axis=1)
    same = np.where(is_same, enclosing, MISSING)
    for column in (HOST, RECIPIENT):
        pooled[..., column] = same[batch[:, None], pooled[..., column]]
    pooled[own == NONE] = MISSING
    return pooled, switches
