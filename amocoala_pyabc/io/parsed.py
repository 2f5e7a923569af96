"""Trees and links as a file gives them, before any check.

No function here is recursive, because a tree may be thousands of nodes deep.
"""

from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import dataclass, field, replace
from typing import Literal, NamedTuple

import numpy as np

from ..data.tree import Tree
from ..data.uncertainty import SIDES as SIDES
from ..data.uncertainty import Side as Side


@dataclass(eq=False, repr=False, slots=True)
class Node:
    name: str = ""
    length: float | None = None
    children: list["Node"] = field(default_factory=list)
    #: The support of the branch above, from a bootstrap or a posterior.
    support: float | None = None
    #: Next to a root that was put on a branch: the length of that branch on the root's other side.
    #: Collapsing judges the whole branch. Infinite for a branch that must never be collapsed.
    length_beyond_root: float = 0.0
    #: Of an inner node: all that follows its closing bracket, if that holds a [comment].
    comment: str = ""
    #: Of an inner node: the name of its clade, from its label or comment, if it has one.
    clade_name: str = ""

    @property
    def whole_length(self) -> float | None:
        return None if self.length is None else self.length + self.length_beyond_root

    def preorder(self) -> list["Node"]:
        nodes, stack = [], [self]
        while stack:
            node = stack.pop()
            nodes.append(node)
            if node.children:
                stack += node.children[::-1]
        return nodes

    def top_down(self) -> list["Node"]:
        """Each node after its parent. This takes a third of the time of `preorder`."""
        nodes = [self]
        for node in nodes:
            nodes += node.children
        return nodes

    def tips(self) -> list["Node"]:
        return [node for node in self.preorder() if not node.children]

    def copy(self) -> "Node":
        """This node and all below it."""
        nodes = [replace(self)]
        for node in nodes:
            node.children = [replace(child) for child in node.children]
            nodes += node.children
        return nodes[0]

    def absorb_parent_branch(self, parent: "Node") -> None:
        """Join this branch to that of a parent which has no other child and is being removed."""
        if self.length is not None and parent.length is not None:
            self.length += parent.length
        self.length_beyond_root += parent.length_beyond_root
        self.support = larger_support(self, parent)


def larger_support(one: Node, other: Node) -> float | None:
    """The support of the one branch that results from joining these two."""
    return max((n.support for n in (one, other) if n.support is not None), default=None)


class ListedTree(NamedTuple):
    """One of the trees in a file."""

    name: str
    #: Its number and name, for messages.
    title: str
    is_starred: bool
    weight: str
    #: Parses the tree. Each call returns a new copy.
    read: Callable[[], "ParsedTree"]
    #: Which run it is from, if the file has a column for that.
    run: str = ""


@dataclass(eq=False)
class ParsedTree:
    """A tree whose nodes may have any number of children."""

    root: Node
    origin: str
    marked_unrooted: bool = False
    #: All the trees of the file. Only its first tree carries this list.
    file_trees: Sequence[ListedTree] = ()
    #: True if the lengths are only the 1 that ete3 gives a branch by default.
    has_default_lengths: bool = False
    #: True if an inner node has a label in quotes, which is not how programs write support.
    has_quoted_node_labels: bool = False
    #: As the file has the tree, before rooting and pruning. None until it has been inspected.
    has_placeholder_lengths: bool | None = None

    @property
    def tip_names(self) -> list[str]:
        return [tip.name for tip in self.root.tips()]

    def copy(self) -> "ParsedTree":
        return replace(self, root=self.root.copy())

    def inner_labels(self) -> dict[str, int]:
        """The number of children of each inner node that has a name, and not just its support."""
        inner = (node for node in self.root.top_down() if node.children and node.name)
        return {n.name: len(n.children) for n in inner if not n.name.replace(".", "").isdecimal()}

    def keep_tips(self, names: Collection[str]) -> None:
        """Remove all other tips, and every node with one child. One tip must remain."""
        top = Node(children=[self.root])
        gone: set[Node] = set()
        for node in reversed(top.top_down()):
            if not node.children:
                if node.name not in names:
                    gone.add(node)
                continue
            if not gone.isdisjoint(node.children):
                node.children = [
                    child.children[0] if child in gone else child
                    for child in node.children
                    if child.children or child not in gone
                ]
                if len(node.children) == 1 and node.length is None and node is not top:
                    node.children[0].length = None  # a sum with an unknown part is unknown
            if len(node.children) < 2:
                gone.add(node)
                if node.children:
                    node.children[0].absorb_parent_branch(node)
        (self.root,) = top.children

    def remove_single_children(self) -> None:
        self.keep_tips(set(self.tip_names))

    def polytomies(self) -> list[Node]:
        return [node for node in self.root.preorder() if len(node.children) > 2]

    def has_topology_of(self, other: "ParsedTree") -> bool:
        """Whether the two differ at most in the order of children."""
        numbers: dict[object, int] = {}

        def number(tree: ParsedTree) -> int:
            of: dict[Node, int] = {}
            for node in reversed(tree.root.preorder()):
                key = tuple(sorted(of[child] for child in node.children)) or node.name
                of[node] = numbers.setdefault(key, len(numbers))
            return of[tree.root]

        return number(self) == number(other)

    def lengths(self, preorder: Sequence[Node]) -> tuple[np.ndarray | None, int]:
        """The tree's `Tree.lengths`, and how many of them were negative and are now 0."""
        lengths = np.array([node.length for node in preorder], float)
        lengths[np.isinf(lengths)] = np.nan
        lengths[0] = 0
        # Lengths that were all written as 0 stay, so that they can be told from none.
        if self.has_default_lengths or (np.isnan(lengths).any() and not (lengths > 0).any()):
            return None, 0
        return np.maximum(lengths, 0), int((lengths < 0).sum())

    def binary(self) -> Tree:
        nodes = self.root.preorder()
        return Tree([not node.children for node in nodes], self.tip_names, self.lengths(nodes)[0])


class ParsedLinks:
    """Pairs of labels. `first_side` is the tree of each pair's first label, if the source says."""

    def __init__(self, origin: str, first_side: Side | None = None, unit: str = "line") -> None:
        self.origin, self.first_side, self.unit = origin, first_side, unit
        #: Where `first_side` comes from. Unless that is an option, labels can overrule it.
        self.stated_by: Literal["convention", "format", "heading", "option"] = "format"
        #: For a table: how it was read, given the side that its first labels turn out to be.
        self.describe: Callable[[Side], str] | None = None
        self.partners: dict[str, list[str]] = {}
        #: The row and column labels of a matrix, also those with no link.
        self.matrix_labels: set[str] = set()
        #: The line on which each first and each second label appears first; 0 if there is none.
        self.lines: tuple[dict[str, int], dict[str, int]] = ({}, {})
        self.changes: list[str] = []
        self._shared: dict[str, str] = {}

    def add(self, first: str, seconds: Iterable[str], line: int = 0) -> None:
        partners = self.partners.setdefault(first, [])
        self.lines[0].setdefault(first, line)
        for second in seconds:
            # Links share one string for each label, which keeps large matrices small.
            if second not in self._shared:
                self._shared[second] = second
                self.lines[1].setdefault(second, line)
            partners.append(self._shared[second])


class ParsedInput(NamedTuple):
    host: ParsedTree
    symbiont: ParsedTree
    links: ParsedLinks
