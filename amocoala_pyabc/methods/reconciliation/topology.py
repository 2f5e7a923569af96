"""A tree as an array that can be rearranged, with the same numbers for its tips in every version.

A *topology* has a row for each node, tips first, and a last row whose LEFT is the root. The inner
nodes that resolve one polytomy share a REGION.
"""

from collections.abc import Sequence
from typing import NamedTuple, Self

import numpy as np

from ...data.ages import length_kind, node_ages, node_depths
from ...data.tanglegram import Tanglegram, uncertainty_of
from ...data.tree import Tree
from ...simulation.layout import NONE

LEFT, RIGHT, PARENT, REGION = range(4)


class TreePair(NamedTuple):
    """Two topologies. Symbiont tip i lives on the hosts `links[first_link[i] : first_link[i + 1]]`.

    The ages are by node, and 0 in a tree without branch lengths.
    """

    host: np.ndarray
    symbiont: np.ndarray
    first_link: np.ndarray
    links: np.ndarray
    host_ages: np.ndarray
    symbiont_ages: np.ndarray

    @classmethod
    def of(cls, data: Tanglegram) -> Self:
        symbionts, hosts = data.link_indices.T
        uncertainty = uncertainty_of(data)
        return cls(
            topology_of(data.host, data.host.tip_names),
            topology_of(data.symbiont, data.symbiont.tip_names),
            np.searchsorted(symbionts, np.arange(data.n_symbionts + 1)),
            hosts.copy(),
            ages_of(data.host, uncertainty.host.soft),
            ages_of(data.symbiont, uncertainty.symbiont.soft),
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


def topology_of(tree: Tree, names: Sequence[str], soft: np.ndarray | None = None) -> np.ndarray:
    """Tip i is `names[i]`. A `soft` node is in the region of its parent."""
    number_of = {name: number for number, name in enumerate(names)}
    ids = np.full(tree.n_nodes + 1, NONE)  # the last entry maps NONE to itself
    ids[tree.tip_nodes] = [number_of[name] for name in tree.tip_names]
    ids[np.flatnonzero(~tree.is_tip)] = np.arange(tree.n_tips, tree.n_nodes)
    regions = np.where(tree.is_tip, NONE, ids[:-1])
    for node in np.flatnonzero(soft) if soft is not None else ():
        regions[node] = regions[tree.parent[node]]
    topology = np.full((tree.n_nodes + 1, 4), NONE, np.int32)
    topology[ids[:-1]] = np.column_stack(
        [ids[tree.left], ids[tree.right], ids[tree.parent], regions]
    )
    topology[-1, LEFT], topology[ids[0], PARENT] = ids[0], tree.n_nodes
    return topology


def ages_of(tree: Tree, soft: np.ndarray | None) -> np.ndarray:
    """By node of the tree's topology."""
    if length_kind(tree) in ("none", "partial"):
        return np.zeros(tree.n_nodes)
    return by_topology_node(tree, node_ages(tree, soft))


def by_topology_node(tree: Tree, values: np.ndarray) -> np.ndarray:
    """Reorder values that are by node of `tree`."""
    return values[np.argsort(~tree.is_tip, kind="stable")]


def preorder(topology: np.ndarray) -> list[int]:
    children, nodes, waiting = topology[:, :PARENT].tolist(), [], [int(topology[-1, LEFT])]
    while waiting:
        nodes.append(node := waiting.pop())
        if children[node][LEFT] != NONE:
            waiting += children[node][::-1]
    return nodes


def preorder_numbers(topology: np.ndarray) -> np.ndarray:
    """The number of each node in `tree_of(topology)`. A last entry maps NONE to itself."""
    return np.append(np.argsort(preorder(topology)), NONE)


def tree_of(topology: np.ndarray, names: Sequence[str]) -> Tree:
    nodes = preorder(topology)
    return Tree([n < len(names) for n in nodes], [names[n] for n in nodes if n < len(names)])


def resolved_tree(topology: np.ndarray, given: Tree) -> Tree:
    """A resolution of the polytomies of `given`, with its branch lengths if it has them all."""
    tree, nodes = tree_of(topology, given.tip_names), preorder(topology)
    if length_kind(given) in ("none", "partial"):
        return tree
    depths = by_topology_node(given, node_depths(given))[nodes]
    return Tree(tree.is_tip.tolist(), tree.tip_names, depths - depths[tree.parent.clip(0)])


def clades(topology: np.ndarray) -> list[int]:
    """The tips under each node, as the bits of a number."""
    children, tips = topology[:, :PARENT].tolist(), [0] * (len(topology) - 1)
    for node in reversed(preorder(topology)):
        left, right = children[node]
        tips[node] = 1 << node if left == NONE else tips[left] | tips[right]
    return tips


def splits(topology: np.ndarray, is_unrooted: bool) -> list[int]:
    """`clades`, or for an unrooted tree a number for the two sides of each branch."""
    every_tip = (1 << len(topology) // 2) - 1
    return [min(tips, every_tip ^ tips) if is_unrooted else tips for tips in clades(topology)]


def rooted_above(topology: np.ndarray, node: int) -> np.ndarray:
    """The same unrooted tree, with its root on the branch above `node`."""
    root, path = int(topology[-1, LEFT]), [node]
    while topology[path[-1], PARENT] != root:
        path.append(int(topology[path[-1], PARENT]))
    if len(path) == 1:
        return topology
    path.append(int(topology[root, LEFT] + topology[root, RIGHT]) - path[-1])
    turned = topology.copy()
    turned[root, :PARENT], turned[path[:2], PARENT] = path[:2], root
    for lower, middle, upper in zip(path, path[1:], path[2:], strict=False):
        turned[middle, int(topology[middle, RIGHT] == lower)] = upper
        turned[upper, PARENT] = middle
    return turned


def count_soft(topology: np.ndarray) -> int:
    """The number of nodes that only resolve a polytomy."""
    regions = topology[topology[:, REGION] != NONE, REGION]
    return len(regions) - len(np.unique(regions))


def in_polytomy(topology: np.ndarray) -> np.ndarray:
    """By node, whether it is one of the nodes that resolve a polytomy."""
    regions = topology[:-1, REGION]
    return (regions != NONE) & (np.bincount(regions + 1)[regions + 1] > 1)
