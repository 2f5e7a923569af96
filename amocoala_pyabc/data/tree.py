"""A rooted binary tree as flat, read-only arrays."""

import math
from collections.abc import Callable, Hashable, Iterable, Sequence
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .annotations import Annotations

NO_NODE = -1


def read_only(values: Any, dtype: Any = np.int32) -> NDArray[Any]:
    """Copy `values` into an array that cannot be changed."""
    array = np.array(values, dtype=dtype)
    array.flags.writeable = False
    return array


class Tree:
    """A rooted binary tree with its nodes numbered in preorder.

    The root is node 0, the subtree of node v is the range `v : v + 2 * tip_count[v] - 1`, and
    its tips are `first_tip[v] : first_tip[v] + tip_count[v]` in `tip_names`.

    `lengths` is None, or has the length of the branch above each node: 0 for the root, and NaN
    where it is unknown. `==` compares topologies and names, and ignores lengths and
    `annotations`.
    """

    def __init__(
        self, is_tip: Sequence[bool], tip_names: Sequence[str], lengths: ArrayLike | None = None
    ) -> None:
        """`is_tip` lists the nodes in preorder, which fixes the shape of a binary tree."""
        n_nodes = len(is_tip)
        left, right, parent = ([NO_NODE] * n_nodes for _ in range(3))
        tip_count = [1] * n_nodes
        subtrees: list[int] = []
        for node in reversed(range(n_nodes)):
            if not is_tip[node]:
                if len(subtrees) < 2:
                    raise ValueError("is_tip does not describe a binary tree")
                left[node], right[node] = subtrees.pop(), subtrees.pop()
                parent[left[node]] = parent[right[node]] = node
                tip_count[node] = tip_count[left[node]] + tip_count[right[node]]
            subtrees.append(node)
        if len(subtrees) != 1 or tip_count[0] != len(tip_names):
            raise ValueError("is_tip does not describe a binary tree with these tips")

        self.tip_names = tuple(tip_names)
        self.is_tip = read_only(is_tip, bool)
        self.left, self.right, self.parent = read_only(left), read_only(right), read_only(parent)
        self.tip_count = read_only(tip_count)
        self.first_tip = read_only(np.cumsum(self.is_tip) - self.is_tip)
        self.tip_nodes = read_only(np.flatnonzero(self.is_tip))
        self.lengths: NDArray[np.float64] | None = None
        if lengths is not None:
            given = np.asarray(lengths, float)
            if given.shape != (n_nodes,) or (given[1:] < 0).any():
                raise ValueError("lengths needs one value for each node, and none below 0")
            self.lengths = read_only(np.append(0.0, given[1:]), float)

    @property
    def n_tips(self) -> int:
        return len(self.tip_names)

    @property
    def n_nodes(self) -> int:
        return len(self.is_tip)

    @cached_property
    def depth(self) -> NDArray[np.int32]:
        """The number of arcs from the root to each node."""
        depth = [0] * self.n_nodes
        for node, parent in enumerate(self.parent.tolist()[1:], start=1):
            depth[node] = depth[parent] + 1
        return read_only(depth)

    @cached_property
    def annotations(self) -> Annotations:
        """The clade names and dating intervals of the tree's file. Reading sets them."""
        # As a cached property they are no part of the digests that stored runs hold.
        return Annotations.none(self.n_nodes)

    def clade(self, node: int) -> tuple[str, ...]:
        """The names of the tips under `node`."""
        first = self.first_tip[node]
        return self.tip_names[first : first + self.tip_count[node]]

    def newick(self, quote: Callable[[str], str], *, lengths: bool = False) -> str:
        """The tree with each tip name passed through `quote`, and its `lengths` if asked for."""
        endings = [""] * self.n_nodes
        if lengths and self.lengths is not None:
            endings[1:] = ["" if math.isnan(x) else f":{x:.15g}" for x in self.lengths[1:].tolist()]
        parts: list[str] = []
        names, parent, right = iter(self.tip_names), self.parent.tolist(), self.right.tolist()
        for node, is_tip in enumerate(self.is_tip.tolist()):
            if not is_tip:
                parts.append("(")
                continue
            parts.append(quote(next(names)) + endings[node])
            while node and node == right[parent[node]]:
                node = parent[node]
                parts.append(")" + endings[node])
            parts.append("," if node else ";")
        return "".join(parts)

    def to_ete(self) -> Any:
        """The same tree as an `ete3.Tree`. Without lengths, each branch has ete3's default of 1."""
        import ete3

        nodes = [ete3.Tree() for _ in range(self.n_nodes)]
        for node, parent in enumerate(self.parent.tolist()[1:], start=1):
            nodes[parent].add_child(nodes[node])
        for node, name in zip(self.tip_nodes, self.tip_names, strict=True):
            nodes[node].name = name
        if self.lengths is not None:
            for copy, length in zip(nodes, self.lengths.tolist(), strict=True):
                copy.dist = length
        return nodes[0]

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Tree):
            return NotImplemented
        return self.tip_names == other.tip_names and np.array_equal(self.is_tip, other.is_tip)

    def __hash__(self) -> int:
        return hash((self.tip_names, self.is_tip.tobytes()))

    def __repr__(self) -> str:
        return f"<Tree of {self.n_tips} tips>"


def common_ancestors(tree: Tree, other: Tree) -> np.ndarray:
    """For each node of `tree`, the most recent common ancestor of its tips in `other`."""
    inner = np.flatnonzero(~other.is_tip)
    # By tip: its common ancestor with the tip before it.
    splits = np.zeros(other.n_tips, int)
    splits[other.first_tip[other.right[inner]]] = inner
    position = {name: at for at, name in enumerate(other.tip_names)}
    tips, found = np.array([position[name] for name in tree.tip_names]), np.zeros(tree.n_nodes, int)
    found[tree.tip_nodes] = other.tip_nodes[tips]
    for node in np.flatnonzero(~tree.is_tip):
        clade = tips[tree.first_tip[node] :][: tree.tip_count[node]]
        found[node] = splits[clade.min() + 1 : clade.max() + 1].min()
    return found


def clade_names(tree: Tree, given: Tree) -> list[str]:
    """By node of `tree`: the name of the same clade in `given`, which has the same tips, or ""."""
    if not any(names := given.annotations.names):
        return [""] * tree.n_nodes
    found = common_ancestors(tree, given)
    is_same = given.tip_count[found] == tree.tip_count
    return [names[node] * same for node, same in zip(found, is_same.tolist(), strict=True)]


class LabelledTree(Tree):
    """A rooted binary tree with one set of hosts for each tip, in `labels`."""

    def __init__(
        self,
        is_tip: Sequence[bool],
        tip_names: Sequence[str],
        labels: Iterable[Iterable[Hashable]],
        lengths: ArrayLike | None = None,
    ) -> None:
        super().__init__(is_tip, tip_names, lengths)
        self.labels = tuple(frozenset(label) for label in labels)

    @property
    def weight(self) -> int:
        """The total size of the tip labels."""
        return sum(map(len, self.labels))

    def to_ete(self) -> Any:
        """The same tree as an `ete3.Tree`, each tip with the feature `hosts`."""
        tree = super().to_ete()
        for tip, label in zip(tree.iter_leaves(), self.labels, strict=True):
            tip.add_feature("hosts", label)
        return tree
