"""Finding the node of a tree that a user means."""

from collections.abc import Iterable, Sequence
from difflib import get_close_matches

from ..core.errors import InputError
from ..core.phrases import listed, shown
from .history import Names
from .tree import Tree

#: A node's name, or several names, which stand for their most recent common ancestor.
NodeName = str | Iterable[str]


def find_node(tree: Tree, names: Names, wanted: NodeName, side: str) -> int:
    """The number of that node. `side` is "host" or "symbiont", for the errors."""
    several = list(wanted) if isinstance(wanted, Iterable) and not isinstance(wanted, str) else None
    labels = [wanted] if several is None else several
    if not labels or not all(isinstance(label, str) for label in labels):
        raise InputError(
            f"A {side} node is given by its name, such as {shown(names.node[0])}, or by a list of "
            f"tips, not by {wanted!r}."
        )
    return common_ancestor(tree, [_named(tree, names, str(label), side) for label in labels])


def common_ancestor(tree: Tree, nodes: Sequence[int]) -> int:
    node, last = min(nodes), max(nodes)
    while last not in subtree(tree, node):
        node = int(tree.parent[node])
    return node


def subtree(tree: Tree, node: int) -> range:
    """The node and all below it."""
    return range(node, node + 2 * int(tree.tip_count[node]) - 1)


def full_name(tree: Tree, names: Names, node: int) -> str:
    """As in "Primates (H12)", or "H12" if the user's tree does not name it."""
    given = tree.annotations.names[node]
    return f"{given} ({names.node[node]})" if given else names.node[node]


def _named(tree: Tree, names: Names, label: str, side: str) -> int:
    known = names.node, tree.annotations.names
    found = sorted({of.index(label) for of in known if label and label in of})
    if len(found) == 1:
        return found[0]
    if found:
        pairs = (f"[{shown(names.tip_a[node])}, {shown(names.tip_b[node])}]" for node in found)
        raise InputError(
            f"{shown(label)} names one {side} node in your tree and another in the report. Give "
            f"the tips of the one that you mean: {' or '.join(pairs)}."
        )
    near = get_close_matches(label, [*known[0], *filter(None, known[1])], 3)
    raise InputError(
        f"The {side} tree has no node or tip {shown(label)}. "
        + (f"The nearest names are {listed(near, shown)}. " if near else "")
        + f"Give a name from the report, such as {shown(names.node[0])}, or a list of tips."
    )
