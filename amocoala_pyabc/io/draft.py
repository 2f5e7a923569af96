"""Trees and links as a file gives them, before any check. Nothing here recurses."""

from collections.abc import Collection, Iterable
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from ..data.tree import Tree

Side = Literal["host", "symbiont"]
SIDES: tuple[Side, Side] = ("host", "symbiont")


@dataclass(eq=False, repr=False, slots=True)
class Node:
    name: str = ""
    length: float | None = None
    children: list["Node"] = field(default_factory=list)

    def preorder(self) -> list["Node"]:
        nodes, stack = [], [self]
        while stack:
            nodes.append(stack.pop())
            stack.extend(reversed(nodes[-1].children))
        return nodes

    def tips(self) -> list["Node"]:
        return [node for node in self.preorder() if not node.children]

    def first_tip(self) -> "Node":
        node = self
        while node.children:
            node = node.children[0]
        return node


@dataclass(eq=False)
class DraftTree:
    """A tree whose nodes may have any number of children."""

    root: Node
    origin: str
    marked_unrooted: bool = False
    #: Above 1, this is the first of that many trees in its file, and they differ.
    n_in_file: int = 1

    @property
    def tip_names(self) -> list[str]:
        return [tip.name for tip in self.root.tips()]

    def keep_tips(self, names: Collection[str]) -> None:
        """Remove all other tips, and every node with one child. One tip must remain."""
        stands_for: dict[Node, Node] = {}
        for node in reversed(self.root.preorder()):
            if not node.children:
                if node.name in names:
                    stands_for[node] = node
                continue
            node.children = [stands_for[child] for child in node.children if child in stands_for]
            if len(node.children) > 1:
                stands_for[node] = node
            elif node.children:
                stands_for[node] = child = node.children[0]
                if child.length is not None and node.length is not None:
                    child.length += node.length
        self.root = stands_for[self.root]

    def remove_single_children(self) -> None:
        self.keep_tips(set(self.tip_names))

    def polytomies(self) -> list[Node]:
        return [node for node in self.root.preorder() if len(node.children) > 2]

    def binary(self) -> Tree:
        return Tree([not node.children for node in self.root.preorder()], self.tip_names)


class DraftLinks:
    """Pairs of labels. `first_side` is the tree of each pair's first label, if the source says."""

    def __init__(self, origin: str, first_side: Side | None = None, unit: str = "line") -> None:
        self.origin, self.first_side, self.unit = origin, first_side, unit
        self.partners: dict[str, list[str]] = {}
        #: The line on which each first and each second label appears first; 0 if there is none.
        self.lines: tuple[dict[str, int], dict[str, int]] = ({}, {})
        self.changes: list[str] = []
        self._shared: dict[str, str] = {}

    def add(self, first: str, seconds: Iterable[str], line: int = 0) -> None:
        partners = self.partners.setdefault(first, [])
        self.lines[0].setdefault(first, line)
        for second in seconds:
            # One string a label, so that a link costs one pointer.
            if second not in self._shared:
                self._shared[second] = second
                self.lines[1].setdefault(second, line)
            partners.append(self._shared[second])


class Draft(NamedTuple):
    host: DraftTree
    symbiont: DraftTree
    links: DraftLinks
