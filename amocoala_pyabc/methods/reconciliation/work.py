"""The arrays of one pass over two trees."""

import math
from typing import NamedTuple, Self

import numpy as np

from ...core.lanes import COSTS, DOUBLE_LANES
from ...data.tanglegram import Tanglegram
from .model import N_CLASSES, N_WEIGHTS
from .shapes import shape_of

#: One record for each host node, in preorder. `end` is the first node after its subtree.
ARC = np.dtype([(name, np.int32) for name in ("left", "right", "parent", "end", "kind", "id")])
SPARE_ROWS = 3
_CACHE_LINE = 64


class Problem(NamedTuple):
    """Two shapes. Symbiont tip i lives on the hosts `links[first_link[i] : first_link[i + 1]]`."""

    host: np.ndarray
    symbiont: np.ndarray
    first_link: np.ndarray
    links: np.ndarray

    @classmethod
    def of(cls, data: Tanglegram) -> Self:
        symbionts, hosts = data.link_indices.T
        return cls(
            shape_of(data.host, data.host.tip_names),
            shape_of(data.symbiont, data.symbiont.tip_names),
            np.searchsorted(symbionts, np.arange(data.n_symbionts + 1)),
            hosts.copy(),
        )

    @property
    def host_nodes(self) -> int:
        return len(self.host) - 1

    @property
    def cells(self) -> int:
        """What the work of a pass grows with."""
        return self.host_nodes * (len(self.symbiont) - 1)

    @property
    def has_spreads(self) -> bool:
        return len(self.links) >= len(self.first_link)


class Work(NamedTuple):
    """A *row* holds a number for each host arc, about one symbiont subtree, and sits in a slot."""

    classes: int  # 0 if no symbiont can spread
    arcs: np.ndarray
    arc_of: np.ndarray  # by lane and host node; only shuffles differ from lane to lane
    order: np.ndarray  # symbiont nodes, daughters first
    slot: np.ndarray
    plan: np.ndarray  # for each row: its daughters' slots or NONE, its own, and its node
    stack: np.ndarray
    weights: np.ndarray
    target_share: np.ndarray  # one over the summed reach of the arcs apart from each
    stays: np.ndarray  # the subtree's weight from a lineage on the arc
    fresh: np.ndarray  # the same from a lineage that has just arrived; one row unless all are kept
    jumps: np.ndarray  # the same from a lineage that switches away from the arc
    below: np.ndarray
    ending: np.ndarray  # the weight of a tip's hosts, from a lineage that ends on the arc
    present: np.ndarray  # these three are by class; see `endings`
    missed: np.ndarray
    outside: np.ndarray
    occupied: np.ndarray
    log_scale: np.ndarray  # what each row, and each answer, was divided by
    is_lost: np.ndarray  # the lanes in which a whole row underflowed
    answer: np.ndarray  # by the symbiont node above which the root is
    answer_scale: np.ndarray


def make_work(problem: Problem, kind: np.dtype, classes: int, *, keep: str = "") -> Work:
    """`keep` may be "rows", as rootings need, or "all", as histories do."""
    arcs, nodes = problem.host_nodes, len(problem.symbiont) - 1
    slots = (nodes if keep else nodes.bit_length()) + SPARE_ROWS
    return Work(
        classes=classes,
        arcs=np.empty(arcs, ARC),
        arc_of=np.empty((DOUBLE_LANES if kind == COSTS else 1, arcs), np.int32),
        order=np.empty(nodes, np.int32),
        slot=np.empty(nodes, np.int64),
        plan=np.empty((3 * nodes, 4), np.int64),
        stack=np.empty(max(arcs, nodes) + slots, np.int32),
        weights=_aligned(kind, N_WEIGHTS),
        target_share=_aligned(kind, arcs),
        stays=_aligned(kind, slots, arcs),
        fresh=_aligned(kind, slots if keep == "all" else 1, arcs),
        jumps=_aligned(kind, slots, arcs),
        below=_aligned(kind, arcs),
        ending=_aligned(kind, arcs),
        present=_aligned(kind, N_CLASSES, arcs),
        missed=_aligned(kind, N_CLASSES, arcs),
        outside=_aligned(kind, N_CLASSES, arcs),
        occupied=np.zeros(arcs, np.bool_),
        log_scale=np.zeros((slots + N_CLASSES, DOUBLE_LANES)),
        is_lost=np.zeros(DOUBLE_LANES, np.bool_),
        answer=_aligned(kind, nodes),
        answer_scale=np.zeros((nodes, DOUBLE_LANES)),
    )


def _aligned(kind: np.dtype, *shape: int) -> np.ndarray:
    size = math.prod(shape) * kind.itemsize
    memory = np.empty(size + _CACHE_LINE, np.uint8)
    start = -memory.__array_interface__["data"][0] % _CACHE_LINE
    return memory[start : start + size].view(kind).reshape(shape)
