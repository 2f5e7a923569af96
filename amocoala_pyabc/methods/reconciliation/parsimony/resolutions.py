"""The binary trees that uncertain input stands for, chosen without looking at the links.

Each tree is first put in a canonical form, so that the choice cannot depend on how a file ordered
the children of a node, or where it rooted an unrooted tree.
"""

import math
from collections.abc import Iterator, Sequence
from itertools import product
from typing import NamedTuple

import numpy as np

from ....simulation.layout import NONE
from ..problem import Problem
from ..topology import PARENT, REGION, TreePair

#: A tree with polytomies: the children of each inner node, daughters before mothers. With n tips,
#: the inner node at position i has the number n + i.
Multifurcating = list[list[int]]


class Resolutions(NamedTuple):
    pairs: list[TreePair]
    weights: np.ndarray  # they sum to 1
    is_complete: bool  # every pair that the input allows is there


def resolutions_of(problem: Problem, most: int, rng: np.random.Generator) -> Resolutions:
    """All pairs of binary trees if there are at most `most`; otherwise a uniform sample of them.

    The tips of uncertain trees are numbered in the order of their names.
    """
    if (uncertainty := problem.uncertainty).is_certain:
        return Resolutions([problem.trees], np.ones(1), True)
    hosts, symbionts = (_ranks(tree.tip_names) for tree in (problem.host, problem.symbiont))
    linked_symbionts, linked_hosts = problem.link_indices.T
    links = np.column_stack([symbionts[linked_symbionts], hosts[linked_hosts]])
    links = links[np.lexsort(links.T[::-1])]
    first_link = np.searchsorted(links[:, 0], np.arange(len(symbionts) + 1))
    sampled = problem.pairs(min(most, problem.settings.tree_samples), rng)
    is_complete = len(sampled) == math.prod(len(side.sample or [0]) for side in uncertainty[:2])
    pairs, weights, most_each = [], [], most // len(sampled)
    for pair in sampled:
        pair = pair._replace(first_link=first_link, links=links[:, 1].astype(pair.links.dtype))
        host = _canonical(pair.host, hosts, False)
        symbiont = _canonical(pair.symbiont, symbionts, uncertainty.symbiont_root_unknown)
        # The i-th child of a node can join the 2i - 3 branches of the children before it.
        branches = [2 * i - 3 for node in host + symbiont for i in range(3, len(node) + 1)]
        if math.prod(branches) <= most_each:
            choices = list(product(*map(range, branches)))
        else:
            choices = rng.integers(branches, size=(most_each, len(branches))).tolist()
            is_complete = False
        for own in map(iter, choices):
            pairs.append(pair._replace(host=_resolve(host, own), symbiont=_resolve(symbiont, own)))
        weights += [1 / len(choices) / len(sampled)] * len(choices)
    return Resolutions(pairs, np.array(weights), is_complete)


def _ranks(names: Sequence[str]) -> np.ndarray:
    return np.argsort(sorted(range(len(names)), key=names.__getitem__))


def _canonical(topology: np.ndarray, ranks: np.ndarray, is_unrooted: bool) -> Multifurcating:
    """Children go by their lowest tip. An unrooted tree is rooted above its lowest tip."""
    n_tips, above_root = len(ranks), len(topology) - 1
    # The nodes of one polytomy merge into one, which is named after their region.
    merged = [*ranks.tolist(), *topology[n_tips:-1, REGION].tolist(), above_root]
    neighbours: dict[int, list[int]] = {node: [] for node in merged}
    for node, parent in enumerate(topology[:-1, PARENT].tolist()):
        if merged[node] != merged[parent] and not (is_unrooted and parent == above_root):
            neighbours[merged[node]].append(merged[parent])
            neighbours[merged[parent]].append(merged[node])
    start = 0 if is_unrooted else above_root
    top_down = [top := neighbours[start][0]]
    neighbours[top].remove(start)
    for node in top_down:
        for child in neighbours[node]:
            neighbours[child].remove(node)
            top_down.append(child)
    lowest: dict[int, int] = {}
    for node in reversed(top_down):
        lowest[node] = min((lowest[child] for child in neighbours[node]), default=node)
    top_down = [top]
    for node in top_down:
        neighbours[node].sort(key=lowest.__getitem__)
        # The old root of an unrooted tree has one child left, and is skipped.
        neighbours[node] = [_skip_single(neighbours, child) for child in neighbours[node]]
        top_down += neighbours[node]
    inner = [node for node in reversed(top_down) if len(neighbours[node]) > 1]
    number = {node: n_tips + position for position, node in enumerate(inner)}
    tree = [[number.get(child, child) for child in neighbours[node]] for node in inner]
    return [*tree, [0, n_tips + len(tree) - 1 if tree else 1]] if is_unrooted else tree


def _skip_single(children: dict[int, list[int]], node: int) -> int:
    return children[node][0] if len(children[node]) == 1 else node


def _resolve(tree: Multifurcating, choices: Iterator[int]) -> np.ndarray:
    """The topology in which each child after the second joins the branch that `choices` names.

    Uniform choices give every resolution the same chance (stepwise addition, Remy 1985).
    """
    n_tips = sum(map(len, tree)) - len(tree) + 1
    above_root, tops = 2 * n_tips - 1, list(range(n_tips))
    rows = [[NONE, NONE, above_root, NONE] for _ in tops]
    for first, *others in tree:
        nodes = [top := tops[first]]
        for child in map(tops.__getitem__, others):
            beside, joint = nodes[next(choices) if len(nodes) > 1 else 0], len(rows)
            parent = rows[beside][PARENT]
            rows.append([beside, child, parent, joint])
            if beside == top:
                top = joint
            else:
                rows[parent][rows[parent].index(beside)] = joint
            rows[beside][PARENT] = rows[child][PARENT] = joint
            nodes += child, joint
        tops.append(top)
    return np.array([*rows, [tops[-1], NONE, NONE, NONE]], np.int32)
