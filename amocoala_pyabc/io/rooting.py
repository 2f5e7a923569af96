"""Rooting a draft tree on an outgroup or at its midpoint."""

import math
from collections.abc import Collection

from .draft import DraftTree, Node


def root_on_outgroup(tree: DraftTree, outgroup: Collection[str]) -> bool:
    """Root between `outgroup` and the other tips. False if no root can part them."""
    ingroup = [tip for tip in tree.root.tips() if tip.name not in outgroup]
    if not ingroup:
        return False
    # Seen from any tip outside it, an outgroup is a clade or some children of a polytomy.
    _root_above(tree, ingroup[0])
    n_tips: dict[Node, int] = {}
    n_outgroup: dict[Node, int] = {}
    for node in reversed(tree.root.preorder()):
        n_tips[node] = sum(n_tips[child] for child in node.children) or 1
        n_outgroup[node] = sum(n_outgroup[child] for child in node.children)
        n_outgroup[node] += not node.children and node.name in outgroup
        if n_outgroup[node] == len(outgroup):
            break
    if n_tips[node] > n_outgroup[node]:
        inside = [child for child in node.children if n_outgroup[child]]
        if any(n_tips[child] > n_outgroup[child] for child in inside):
            return False
        group = Node(children=inside)
        node.children = [child for child in node.children if not n_outgroup[child]] + [group]
        node = group
    _root_above(tree, node)
    return True


def root_at_midpoint(tree: DraftTree) -> bool:
    """Root halfway along the longest path between tips. False without branch lengths."""
    if any(node.length is None for node in tree.root.preorder()[1:]):
        return False
    depth = _depths(tree)
    one_end = max(tree.root.tips(), key=depth.__getitem__)
    if not 0 < depth[one_end] < math.inf:
        return False
    _root_above(tree, one_end)
    depth, parent = _depths(tree), _parents(tree)
    node = max((tip for tip in tree.root.tips() if tip is not one_end), key=depth.__getitem__)
    halfway = (depth[node] - depth[one_end]) / 2
    while parent[node] is not tree.root and depth[parent[node]] > halfway:
        node = parent[node]
    _root_above(tree, node)
    return True


def _depths(tree: DraftTree) -> dict[Node, float]:
    depth = {tree.root: 0.0}
    for node in tree.root.preorder():
        for child in node.children:
            # Neighbour joining can give negative lengths.
            depth[child] = depth[node] + max(child.length or 0.0, 0.0)
    return depth


def _parents(tree: DraftTree) -> dict[Node, Node]:
    return {child: node for node in tree.root.preorder() for child in node.children}


def _root_above(tree: DraftTree, below: Node) -> None:
    """Put the root on the arc above `below`, turning round the arcs up to the old root."""
    parent = _parents(tree)
    tree.root = new_parent = Node(children=[below])
    child, length = below, None if below.length is None else 0.0
    while child in parent:
        node = parent[child]
        node.children.remove(child)
        new_parent.children.append(node)
        node.length, length = length, node.length
        child = new_parent = node
    tree.remove_single_children()
