"""The statistics of a tanglegram that the check compares. Distances are numbers of branches."""

from typing import NamedTuple

import numpy as np

from ....core.compiling import compact_kernel, step
from ....simulation.layout import NONE
from ..simulation import HostArrays
from ..topology import PARENT, TreePair, preorder, preorder_numbers


class Statistics(NamedTuple):
    """`wording.MEANINGS` says what each is."""

    empty_hosts: float
    most_on_a_host: float
    hosts_per_symbiont: float
    sister_distance: float
    distance_correlation: float
    range_distance: float
    median_age: float


def observed_statistics(hosts: HostArrays, trees: TreePair) -> Statistics:
    order, tips = np.array(preorder(trees.symbiont)), len(trees.first_link) - 1
    parents = preorder_numbers(trees.symbiont)[trees.symbiont[order, PARENT]]
    linked = np.zeros((tips, trees.host_nodes), np.int8)
    symbionts = np.repeat(np.arange(tips), np.diff(trees.first_link))
    linked[symbionts, preorder_numbers(trees.host)[trees.links]] = 1
    return statistics_of(hosts, parents, linked[order[order < tips]], trees.symbiont_ages[order])


def statistics_of(
    hosts: HostArrays, parents: np.ndarray, linked: np.ndarray, ages: np.ndarray
) -> Statistics:
    """Of a symbiont tree in preorder, whose tips have the age 0 and the rows of `linked`."""
    stack = np.empty((len(linked) + 1, len(hosts.left)), np.int64)
    scratch = np.zeros((3, max(len(parents), len(hosts.left))), np.int64)
    splits = np.sort(ages)[len(linked) :]
    median = (splits[len(splits) // 2] + splits[(len(splits) - 1) // 2]) / 2
    of_links = _of_links(hosts.left, hosts.parent, parents, linked, stack, scratch)
    return Statistics(*of_links, median / ages[0] if ages[0] else 0.0)


@compact_kernel
def _of_links(
    host_left: np.ndarray,
    host_parents: np.ndarray,
    parents: np.ndarray,
    linked: np.ndarray,
    stack: np.ndarray,
    scratch: np.ndarray,
) -> tuple[float, float, float, float, float, float]:
    """All but the ages, in hosts x symbionts steps however many links there are.

    A sum of distances over pairs of links is a sum, over branches, of the pairs that each branch
    separates. So it needs only the number of links that are under both a symbiont node and a host
    node, which the rows of `stack` hold for the symbiont clades that await their sister.
    """
    (tips, arcs), under_host, under = linked.shape, scratch[0], scratch[1]
    for tip in range(tips):
        for h in range(arcs):
            under_host[h] += linked[tip, h]
    empty = most = 0
    for h in range(arcs - 1, 0, -1):
        if host_left[h] == NONE:
            empty, most = empty + (under_host[h] == 0), max(most, under_host[h])
        under_host[host_parents[h]] += under_host[h]
    links, top, tip, cherries, generalists = under_host[0], 0, tips, 0, 0
    sisters = ranges = products = 0.0
    for node in range(len(parents) - 1, -1, -1):
        separated = 0
        if _is_tip(parents, node):
            own, top, tip = stack[top], top + 1, tip - 1
            for h in range(arcs):
                own[h] = linked[tip, h]
            for h in range(arcs - 1, 0, -1):
                if own[h]:
                    own[host_parents[h]] += own[h]
            if own[0] > 1:
                for h in range(arcs):
                    separated += own[h] * (own[0] - own[h])
                ranges += 2 * separated / (own[0] * (own[0] - 1))
                generalists += 1
        else:
            own, other, top = stack[top - 2], stack[top - 1], top - 1
            if _is_tip(parents, node + 1) and _is_tip(parents, node + 2):
                for h in range(arcs):
                    separated += own[h] * (other[0] - other[h]) + other[h] * (own[0] - own[h])
                sisters += separated / (own[0] * other[0])
                cherries += 1
            for h in range(arcs):
                own[h] += other[h]
        under[node], by_both = own[0], 0
        for h in range(arcs):
            only_symbiont, only_host = own[0] - own[h], under_host[h] - own[h]
            by_both += own[h] * (links - own[0] - only_host) + only_symbiont * only_host
        products += by_both
    pairs = links * (links - 1) / 2
    host_mean, host_variance = _moments(host_parents, under_host, scratch[2])
    mean, variance = _moments(parents, under, scratch[2])
    covariance, scale = products / pairs - host_mean * mean, host_variance * variance
    return (
        empty / ((arcs + 1) // 2),
        float(most),
        links / tips,
        sisters / cherries,
        covariance / np.sqrt(scale) if scale > 1e-12 else 0.0,
        ranges / max(generalists, 1),
    )


@step
def _is_tip(parents: np.ndarray, node: int) -> bool:
    return node + 1 == len(parents) or bool(parents[node + 1] != node)


@step
def _moments(parents: np.ndarray, under: np.ndarray, depths: np.ndarray) -> tuple[float, float]:
    """The mean and variance of the distance between two links, given the links `under` each node.

    The sum of squares counts, for each ordered pair of branches, the pairs of links that both
    separate: n m for disjoint clades of n and m links, and n (links - m) if n lies within m.
    """
    links, total, of_all, nested = under[0], 0.0, 0.0, 0.0
    for node in range(len(parents)):
        depths[node] = 0
    for node in range(len(parents) - 1, 0, -1):
        own = float(under[node])
        total, of_all = total + own * (links - own), of_all + own
        nested += (own + 2 * depths[node]) * (links - 2 * own)
        depths[parents[node]] += depths[node] + under[node]
    pairs = links * (links - 1) / 2
    return total / pairs, (of_all * of_all + nested) / pairs - (total / pairs) * (total / pairs)
