"""A simulated tree with each spread replaced by its ghost, so that it has the form of real data."""

from typing import NamedTuple

import numpy as np

from ...core.compiling import step
from ...data.tanglegram import Tanglegram
from ...simulation.layout import NONE, clades_of

#: One record for each host node, in preorder.
HOST = np.dtype(
    [
        ("left", np.int32),  # NONE for a tip
        ("right", np.int32),
        ("parent", np.int32),
        ("sibling", np.int32),
        ("end", np.int32),  # the first node after its subtree
        ("depth", np.int32),
        ("target_share", np.float32),  # one over the number of nodes apart from it
        ("log_tips", np.float64),
    ],
    align=True,
)

#: One record for each node of a symbiont tree. A tip's hosts are a range of the list of links.
SYMBIONT = np.dtype(
    [(field, np.int64) for field in ("left", "right", "tips", "first_link", "end_link", "origin")]
)


class Observed(NamedTuple):
    hosts: np.ndarray
    symbionts: np.ndarray  # in preorder
    links: np.ndarray  # host nodes


class Expanded(NamedTuple):
    """A symbiont tree with daughters before their mothers, the larger daughter on the left."""

    nodes: np.ndarray
    links: np.ndarray
    used: np.ndarray  # the numbers of nodes and of links
    node_of_lineage: np.ndarray
    node_of_observed: np.ndarray


def observed_arrays(data: Tanglegram) -> Observed:
    host, symbiont = data.host, data.symbiont
    hosts, symbionts = np.zeros(host.n_nodes, HOST), np.zeros(symbiont.n_nodes, SYMBIONT)
    hosts["left"], hosts["right"], hosts["parent"] = host.left, host.right, host.parent
    hosts["sibling"] = (host.left + host.right)[host.parent] - np.arange(host.n_nodes)
    hosts["sibling"][0] = NONE
    hosts["end"] = np.arange(host.n_nodes) + 2 * host.tip_count - 1
    hosts["depth"], hosts["log_tips"] = host.depth, np.log(host.tip_count)
    hosts["target_share"] = 1 / np.maximum(host.n_nodes - host.depth - 2 * host.tip_count + 1, 1)
    symbionts["left"], symbionts["right"] = symbiont.left, symbiont.right
    symbionts["first_link"] = np.searchsorted(data.link_indices[:, 0], symbiont.first_tip)
    symbionts["end_link"] = np.searchsorted(data.link_indices[:, 0], symbiont.first_tip + 1)
    return Observed(hosts, symbionts, host.tip_nodes[data.link_indices[:, 1]])


def empty_tree(observed: Observed, max_tips: int) -> Expanded:
    most_hosts = np.max(observed.symbionts["end_link"] - observed.symbionts["first_link"])
    return Expanded(
        nodes=np.empty(2 * max_tips, SYMBIONT),
        links=np.empty(max_tips * most_hosts, np.int32),
        used=np.empty(2, np.int64),
        node_of_lineage=np.empty(2 * max_tips, np.int64),
        node_of_observed=np.empty(len(observed.symbionts), np.int64),
    )


@step
def expand(observed: Observed, codes: np.ndarray, tree: Expanded) -> int:
    """Write out one tree of a `Forest`, and return its root."""
    tree.used[0] = tree.used[1] = 0
    node_of = tree.node_of_lineage
    for lineage in range(len(codes) - 1, -1, -1):
        code = codes[lineage]
        if code >= 0:
            node_of[lineage] = _join(tree, node_of[code], node_of[code + 1])
            continue
        clade, second = clades_of(code)
        if second == NONE and observed.hosts[clade].left == NONE:
            _add_link(tree, clade)
            node_of[lineage] = _add_tip(tree, tree.used[1] - 1)
        else:
            node_of[lineage] = _add_ghost(
                observed, tree, clade, clade if second == NONE else second
            )
    return node_of[0]


@step
def _add_ghost(observed: Observed, tree: Expanded, clade: int, second: int) -> int:
    end, second_end = observed.hosts[clade].end, observed.hosts[second].end
    node_of = tree.node_of_observed
    for original in range(len(node_of) - 1, -1, -1):
        symbiont, first_link = observed.symbionts[original], tree.used[1]
        if symbiont.left != NONE:
            left, right = node_of[symbiont.left], node_of[symbiont.right]
            has_both = left != NONE and right != NONE
            node_of[original] = _join(tree, left, right) if has_both else max(left, right)
            continue
        for link in range(symbiont.first_link, symbiont.end_link):
            host = observed.links[link]
            if clade <= host < end or second <= host < second_end:
                _add_link(tree, host)
        node_of[original] = _add_tip(tree, first_link) if tree.used[1] > first_link else NONE
    return node_of[0]


@step
def _add_link(tree: Expanded, host: int) -> None:
    tree.links[tree.used[1]] = host
    tree.used[1] += 1


@step
def _add_tip(tree: Expanded, first_link: int) -> int:
    tip = tree.nodes[tree.used[0]]
    tip.left, tip.tips, tip.first_link, tip.end_link = NONE, 1, first_link, tree.used[1]
    tree.used[0] += 1
    return tree.used[0] - 1


@step
def _join(tree: Expanded, left: int, right: int) -> int:
    if tree.nodes[left].tips < tree.nodes[right].tips:
        left, right = right, left
    mother = tree.nodes[tree.used[0]]
    mother.left, mother.right = left, right
    mother.tips = tree.nodes[left].tips + tree.nodes[right].tips
    tree.used[0] += 1
    return tree.used[0] - 1
