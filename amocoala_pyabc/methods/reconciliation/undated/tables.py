"""The dynamic programming tables of one pass over two trees."""

from typing import Any, NamedTuple

import numpy as np

from ....core.lanes import COSTS, DOUBLE_LANES, aligned_zeros
from ..topology import TreePair
from .weights import N_CLASSES, N_WEIGHTS

#: One record for each host node, in preorder. `end` is the first node after its subtree.
ARC = np.dtype([(name, np.int32) for name in ("left", "right", "parent", "end", "kind", "id")])
SPARE_ROWS = 3


class DPTables(NamedTuple):
    """A row holds a number for each host arc, about one symbiont subtree.

    Rows are kept in slots, which a pass reuses unless all rows are wanted. P, F, W and E are the
    symbols of `docs/models.md`.
    """

    classes: int  # 0 if no symbiont can spread
    arcs: np.ndarray
    arc_of: np.ndarray  # by lane and host node; only shuffles differ from lane to lane
    order: np.ndarray  # symbiont nodes, daughters first
    slot: np.ndarray
    plan: np.ndarray  # for each row: its daughters' slots or NONE, its own, and its node
    stack: np.ndarray
    weights: np.ndarray
    target_share: np.ndarray  # one over the summed reach of the arcs apart from each
    stays: np.ndarray  # P: the subtree's weight from a lineage on the arc
    fresh: np.ndarray  # F: from a lineage that has just arrived; one row unless all are kept
    jumps: np.ndarray  # W: from a lineage that switches away from the arc
    below: np.ndarray  # F summed over each host subtree, on the way to W
    ending: np.ndarray  # E: the weight of a tip's hosts, from a lineage that ends on the arc
    present: np.ndarray  # these three are by class; see `tip_likelihood`
    missed: np.ndarray
    outside: np.ndarray
    occupied: np.ndarray
    log_scale: np.ndarray  # what each row, and each answer, was divided by
    has_underflowed: np.ndarray  # the lanes in which a whole row underflowed
    answer: np.ndarray  # by the symbiont node above which the root is
    answer_scale: np.ndarray


def make_tables(
    trees: TreePair, kind: np.dtype, classes: int, *, keep: str = "", slots: int = 0
) -> DPTables:
    """`keep` may be "rows", as rootings need, or "all", as histories do.

    A caller that plans its own pass says how many `slots` that takes.
    """
    arcs, nodes = trees.host_nodes, len(trees.symbiont) - 1
    slots = slots or (nodes if keep else nodes.bit_length()) + SPARE_ROWS

    def table(*shape: int) -> np.ndarray:
        return aligned_zeros(shape, kind)

    return DPTables(
        classes=classes,
        arcs=np.empty(arcs, ARC),
        arc_of=np.empty((DOUBLE_LANES if kind == COSTS else 1, arcs), np.int32),
        order=np.empty(nodes, np.int32),
        slot=np.empty(nodes, np.int64),
        plan=np.empty((3 * nodes, 4), np.int64),
        stack=np.empty(max(arcs, nodes) + slots, np.int32),
        weights=table(N_WEIGHTS),
        target_share=table(arcs),
        stays=table(slots, arcs),
        fresh=table(slots if keep == "all" else 1, arcs),
        jumps=table(slots, arcs),
        below=table(arcs),
        ending=table(arcs),
        present=table(N_CLASSES, arcs),
        missed=table(N_CLASSES, arcs),
        outside=table(N_CLASSES, arcs),
        occupied=np.zeros(arcs, np.bool_),
        log_scale=np.zeros((slots + N_CLASSES, DOUBLE_LANES)),
        has_underflowed=np.zeros(DOUBLE_LANES, np.bool_),
        answer=table(nodes),
        answer_scale=np.zeros((nodes, DOUBLE_LANES)),
    )


def with_own_tip_rows(tables: DPTables) -> DPTables:
    """The same filled rows, with new ones for a tip's hosts, so that threads can share the rest."""
    written = "below", "ending", "present", "missed", "outside", "occupied", "stack"
    old = {name: getattr(tables, name) for name in written}
    new: dict[str, Any] = {name: aligned_zeros(one.shape, one.dtype) for name, one in old.items()}
    return tables._replace(**new)
