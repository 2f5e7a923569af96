"""A tree as an array that can be rearranged, with the same numbers for its tips in every version.

A *shape* has a row for each node, tips first, and a last row whose LEFT is the root. The inner
nodes that resolve one polytomy share a REGION.
"""

from collections.abc import Sequence

import numpy as np

from ...core.compiling import step
from ...data.tree import Tree
from ...simulation.generator import below
from ...simulation.layout import NONE

LEFT, RIGHT, PARENT, REGION = range(4)
_LONGEST_WALK_BITS = 6


def shape_of(tree: Tree, names: Sequence[str], soft: np.ndarray | None = None) -> np.ndarray:
    """Tip i is `names[i]`. A `soft` node is in the region of its parent."""
    number_of = {name: number for number, name in enumerate(names)}
    ids = np.full(tree.n_nodes + 1, NONE)  # the last entry maps NONE to itself
    ids[tree.tip_nodes] = [number_of[name] for name in tree.tip_names]
    ids[np.flatnonzero(~tree.is_tip)] = np.arange(tree.n_tips, tree.n_nodes)
    regions = np.where(tree.is_tip, NONE, ids[:-1])
    for node in np.flatnonzero(soft) if soft is not None else ():
        regions[node] = regions[tree.parent[node]]
    shape = np.full((tree.n_nodes + 1, 4), NONE, np.int32)
    shape[ids[:-1]] = np.column_stack([ids[tree.left], ids[tree.right], ids[tree.parent], regions])
    shape[-1, LEFT], shape[ids[0], PARENT] = ids[0], tree.n_nodes
    return shape


def preorder(shape: np.ndarray) -> list[int]:
    children, nodes, waiting = shape[:, :PARENT].tolist(), [], [int(shape[-1, LEFT])]
    while waiting:
        nodes.append(node := waiting.pop())
        if children[node][LEFT] != NONE:
            waiting += children[node][::-1]
    return nodes


def tree_of(shape: np.ndarray, names: Sequence[str]) -> Tree:
    nodes = preorder(shape)
    return Tree([n < len(names) for n in nodes], [names[n] for n in nodes if n < len(names)])


def clades(shape: np.ndarray) -> list[int]:
    """The tips under each node, as the bits of a number."""
    children, tips = shape[:, :PARENT].tolist(), [0] * (len(shape) - 1)
    for node in reversed(preorder(shape)):
        left, right = children[node]
        tips[node] = 1 << node if left == NONE else tips[left] | tips[right]
    return tips


def rooted_above(shape: np.ndarray, node: int) -> np.ndarray:
    """The same unrooted tree, with its root on the branch above `node`."""
    root, path = int(shape[-1, LEFT]), [node]
    while shape[path[-1], PARENT] != root:
        path.append(int(shape[path[-1], PARENT]))
    if len(path) == 1:
        return shape
    path.append(int(shape[root, LEFT] + shape[root, RIGHT]) - path[-1])
    turned = shape.copy()
    turned[root, :PARENT], turned[path[:2], PARENT] = path[:2], root
    for lower, middle, upper in zip(path, path[1:], path[2:], strict=False):
        turned[middle, int(shape[middle, RIGHT] == lower)] = upper
        turned[upper, PARENT] = middle
    return turned


def count_soft(shape: np.ndarray) -> int:
    regions = shape[shape[:, REGION] != NONE, REGION]
    return len(regions) - len(np.unique(regions))


@step
def sibling(shape: np.ndarray, node: int) -> int:
    parent = shape[node, PARENT]
    return shape[parent, LEFT] + shape[parent, RIGHT] - node


@step
def _replace_child(shape: np.ndarray, parent: int, old: int, new: int) -> None:
    shape[parent, LEFT if shape[parent, LEFT] == old else RIGHT] = new
    shape[new, PARENT] = parent


@step
def _prune(shape: np.ndarray, node: int) -> None:
    """Take `node` out with its parent, whose other child closes the gap."""
    joint = shape[node, PARENT]
    _replace_child(shape, shape[joint, PARENT], joint, sibling(shape, node))


@step
def _graft(shape: np.ndarray, node: int, beside: int) -> None:
    joint = shape[node, PARENT]
    _replace_child(shape, shape[beside, PARENT], beside, joint)
    shape[joint, RIGHT if shape[joint, LEFT] == node else LEFT] = beside
    shape[beside, PARENT] = joint


@step
def move(shape: np.ndarray, node: int, beside: int) -> None:
    _prune(shape, node)
    _graft(shape, node, beside)


@step
def move_at_random(shape: np.ndarray, node: int, random: np.ndarray) -> None:
    """Let the branch of `node` wander within its polytomy. A move is as likely as its reverse."""
    region, place = shape[shape[node, PARENT], REGION], sibling(shape, node)
    _prune(shape, node)
    for _ in range(1 + below(random, 1 << below(random, _LONGEST_WALK_BITS))):
        direction, parent = below(random, 4), shape[place, PARENT]
        if direction <= RIGHT:
            if shape[place, REGION] == region:
                place = shape[place, direction]
        elif shape[parent, REGION] == region:
            place = parent if direction == PARENT else sibling(shape, place)
    _graft(shape, node, place)


@step
def is_movable(shape: np.ndarray, node: int) -> bool:
    """Whether the parent of `node` is part of a polytomy."""
    joint = shape[node, PARENT]
    region = shape[joint, REGION]
    return region != NONE and (
        shape[shape[joint, PARENT], REGION] == region
        or shape[shape[joint, LEFT], REGION] == region
        or shape[shape[joint, RIGHT], REGION] == region
    )
