"""Writing a packed tree out in full, with the ghost of each spread in its place."""

import numpy as np

from ..data.tanglegram import Tanglegram, from_indices
from ..data.tree import LabelledTree, Tree
from .layout import NONE, clades_of

#: A tree as its nodes in preorder: None for an inner node, the host tips for a tip.
Preorder = list[list[int] | None]


def ghost(data: Tanglegram, clades: list[int]) -> Preorder:
    """The observed symbiont tree, cut down to its links with the hosts under `clades`."""
    host = data.host
    covered = np.zeros(host.n_tips, bool)
    for clade in clades:
        covered[host.first_tip[clade] : host.first_tip[clade] + host.tip_count[clade]] = True
    return _cut_down(data.symbiont, data.link_indices[covered[data.link_indices[:, 1]]])


def without_repeats(data: Tanglegram) -> Tanglegram:
    """The same data with one symbiont, the last, for each different set of hosts."""
    last_with = {hosts: tip for tip, hosts in enumerate(data.links.values())}
    links = data.link_indices[np.isin(data.link_indices[:, 0], list(last_with.values()))]
    return tanglegram(data, _labelled(data, _cut_down(data.symbiont, links)), data.name)


def _cut_down(symbiont: Tree, links: np.ndarray) -> Preorder:
    labels: dict[int, list[int]] = {}
    for tip, host_tip in links.tolist():
        labels.setdefault(int(symbiont.tip_nodes[tip]), []).append(host_tip)

    survivors_before = np.cumsum([0, *(node in labels for node in symbiont.tip_nodes.tolist())])
    first, end = symbiont.first_tip, symbiont.first_tip + symbiont.tip_count
    survives = survivors_before[end] > survivors_before[first]
    stays = np.where(symbiont.is_tip, survives, survives[symbiont.left] & survives[symbiont.right])
    return [labels.get(node) for node in np.flatnonzero(stays).tolist()]


def unpack(data: Tanglegram, nodes: np.ndarray) -> Preorder:
    """One tree of a `Forest`."""
    preorder: Preorder = []
    codes, waiting = nodes.tolist(), [0]
    while waiting:
        code = codes[waiting.pop()]
        if code >= 0:
            preorder.append(None)
            waiting += [code + 1, code]
            continue
        clades = [clade for clade in clades_of.py_func(code) if clade != NONE]  # type: ignore[attr-defined]
        if len(clades) == 1 and data.host.is_tip[clades[0]]:
            preorder.append([int(data.host.first_tip[clades[0]])])
        else:
            preorder += ghost(data, clades)
    return preorder


def labelled_tree(data: Tanglegram, nodes: np.ndarray) -> LabelledTree:
    """One tree of a `Forest`, its tips named s1, s2, ... and labelled with host names."""
    return _labelled(data, unpack(data, nodes))


def _labelled(data: Tanglegram, preorder: Preorder) -> LabelledTree:
    labels = [[data.host.tip_names[tip] for tip in tips] for tips in preorder if tips]
    names = [f"s{number}" for number in range(1, len(labels) + 1)]
    return LabelledTree([tips is not None for tips in preorder], names, labels)


def tanglegram(data: Tanglegram, tree: LabelledTree, name: str) -> Tanglegram:
    """A simulated tree on the host tree of `data`."""
    tip_of = {host: tip for tip, host in enumerate(data.host.tip_names)}
    links = [(tip, tip_of[str(host)]) for tip, hosts in enumerate(tree.labels) for host in hosts]
    return from_indices(data.host, tree, links, name=name)
