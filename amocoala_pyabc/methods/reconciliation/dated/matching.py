"""The ratios of ages that the splits which match by shape suggest, for the sampler to try."""

import numpy as np

from ....simulation.layout import NONE
from ..topology import PARENT, TreePair, preorder
from .parameters import RATIO_WINDOW

_MOST_RATIOS, _FEWEST_SPLITS = 2, 2


def matched_ratios(trees: TreePair, host_ages: np.ndarray, ages: np.ndarray) -> list[float]:
    """The commonest logarithms of a symbiont split's age over that of its host split.

    A split matches the last common ancestor of its hosts if neither daughter has the same one.
    """
    parents, place = trees.host[:, PARENT].tolist(), np.argsort(preorder(trees.host)).tolist()

    def ancestor(one: int, other: int) -> int:
        while one != other:
            one, other = (
                (parents[one], other) if place[one] > place[other] else (one, parents[other])
            )
        return one

    host_of, logs = {}, []
    for node in reversed(preorder(trees.symbiont)):
        left, right = trees.symbiont[node, :PARENT].tolist()
        if left == NONE:
            hosts = trees.links[trees.first_link[node] : trees.first_link[node + 1]].tolist()
            host_of[node] = ancestor(
                min(hosts, key=place.__getitem__), max(hosts, key=place.__getitem__)
            )
            continue
        host_of[node] = host = ancestor(host_of[left], host_of[right])
        if host not in (host_of[left], host_of[right]):
            logs.append(np.log(ages[node] / host_ages[host]))
    found, left_over = list[float](), np.array(logs)
    # A ratio that far fewer splits share than the commonest one cannot compete with it.
    fewest = float(_FEWEST_SPLITS)
    while len(found) < _MOST_RATIOS and len(left_over):
        is_near = abs(left_over - left_over[:, None]) < RATIO_WINDOW
        commonest = left_over[is_near[is_near.sum(axis=1).argmax()]]
        if len(commonest) < fewest:
            break
        found.append(float(np.median(commonest)))
        fewest = max(fewest, len(commonest) / 2)
        left_over = left_over[abs(left_over - found[-1]) > 2 * RATIO_WINDOW]
    return found
