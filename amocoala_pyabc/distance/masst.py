"""MASST between any two set-labelled trees, and the references that the simulator needs."""

from collections.abc import Hashable, Set
from typing import Any

import numpy as np

from ..core.errors import InputError
from ..data.tanglegram import Tanglegram, labelled_symbionts
from ..data.tree import LabelledTree, Tree
from ..io.reading import as_tree
from ..simulation.histories import Simulation
from ..simulation.layout import Forest
from ..simulation.spreads import links_by_clade, sum_over_clades
from .agreement import Reference, make_reference, masst_sizes, row_type

_MAX_TIPS = 2**15


def masst(a: Any, b: Any) -> int:
    """The weight of a maximum agreement set-labelled subtree of two rooted binary trees.

    Parameters:
        a: A `Tanglegram` (its symbionts, labelled with their hosts), a `Simulation`, a
            `LabelledTree`, nested pairs with a set at each tip, or an ete3 tree or Newick string,
            whose tips are labelled with their `hosts` or their name.
        b: The other tree, in any of those forms.

    Returns:
        The number of labels in that subtree.

    Example:
        >>> amo.masst((({"x"}, {"y", "z"}), {"w"}), (({"x"}, {"y"}), {"w"}))
        3
    """
    one, other = _as_labelled(a), _as_labelled(b)
    tips_with: dict[Hashable, list[int]] = {}
    for tip, label in enumerate(other.labels):
        for host in label:
            tips_with.setdefault(host, []).append(tip)
    overlaps: np.ndarray = np.zeros((other.n_nodes, one.n_tips), row_type(other.weight))
    for tip, label in enumerate(one.labels):
        for host in label & tips_with.keys():
            overlaps[other.tip_nodes[tips_with[host]], tip] += 1
    for node in np.flatnonzero(~other.is_tip)[::-1]:
        overlaps[node] = np.maximum(overlaps[other.left[node]], overlaps[other.right[node]])
    return int(masst_sizes(make_reference(other, overlaps.T), pack(one))[0])


def symbiont_reference(data: Tanglegram) -> Reference:
    """The observed symbiont tree, ready to be compared with trees simulated on its hosts.

    No ghost is ever built for this. A ghost is a part of the observed tree, so its agreement
    with a clade of that tree is simply the number of links that the two have in common.
    """
    by_symbiont: np.ndarray = links_by_clade(data).T.astype(row_type(data.n_links))
    ghost_rows = sum_over_clades(data.symbiont, by_symbiont).T
    rows = np.where(data.host.is_tip[:, np.newaxis], ghost_rows > 0, ghost_rows)
    return make_reference(data.symbiont, rows, ghost_rows if data.multiple_associations else None)


def pack(tree: Tree) -> Forest:
    """`tree` as a forest of one, in which tip i ends on row i of the reference."""
    inner = np.flatnonzero(~tree.is_tip)
    place = np.zeros(tree.n_nodes, int)
    place[tree.left[inner]] = 1 + 2 * np.arange(len(inner))
    place[tree.right[inner]] = place[tree.left[inner]] + 1
    nodes = np.empty(tree.n_nodes, np.int32)
    nodes[place[inner]] = place[tree.left[inner]]
    nodes[place[tree.tip_nodes]] = -1 - np.arange(tree.n_tips)
    return Forest(nodes, np.array([0, tree.n_nodes], np.int64), np.empty((1, 0), np.int32))


def _as_labelled(tree: Any) -> LabelledTree:
    if isinstance(tree, Simulation):
        return tree.tree
    if isinstance(tree, LabelledTree):
        return tree
    if isinstance(tree, Tanglegram):
        return labelled_symbionts(tree)
    if isinstance(tree, str):
        tree = as_tree(tree, allow_repeats=True)
    if isinstance(tree, Tree):
        return LabelledTree(tree.is_tip.tolist(), tree.tip_names, ([n] for n in tree.tip_names))

    is_tip, labels, waiting = [], [], [tree]
    while waiting:
        node = waiting.pop()
        if hasattr(node, "children"):
            node = node.children or frozenset(getattr(node, "hosts", [node.name]))
        is_tip.append(isinstance(node, Set))
        if is_tip[-1]:
            labels.append(node)
        elif isinstance(node, tuple | list) and len(node) == 2:
            waiting += reversed(node)
        else:
            raise InputError(
                "masst needs rooted binary trees: each node is a pair of subtrees or a set of "
                f"labels, and {node!r:.80} is neither."
            )
    if len(labels) > _MAX_TIPS:
        raise InputError(f"masst takes trees of up to {_MAX_TIPS} tips, not {len(labels)}.")
    return LabelledTree(is_tip, [str(tip) for tip in range(len(labels))], labels)
