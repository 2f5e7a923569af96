"""The probabilities of vertical and horizontal spreads, estimated from the data before a run."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..core import checks
from ..core.docstrings import documented
from ..core.errors import InputError
from ..data.tanglegram import Tanglegram
from ..data.tree import Tree, read_only

_NODES_AT_ONCE = 256


class SpreadTable:
    """The two spread probabilities of each host node, indexed like the nodes of `data.host`."""

    def __init__(self, vertical: ArrayLike, horizontal: ArrayLike) -> None:
        try:
            table = read_only([vertical, horizontal], float)
        except (TypeError, ValueError):
            table = np.empty(0)
        if table.ndim != 2 or not np.all((table >= 0) & (table <= 1)):
            raise InputError(
                "A spread table is two equally long lists of probabilities from 0 to 1, one entry "
                "for each host node. Start from spread_table(data) and change copies of its arrays."
            )
        self.vertical, self.horizontal = table

    def perturbed(self, noise: float = 0.1, *, seed: int | None = None) -> "SpreadTable":
        """The article's robustness check: add U[-noise, noise] to each non-zero probability."""
        noise = checks.number("noise", noise, 0, 1)
        table = np.array([self.vertical, self.horizontal])
        shifts = np.random.default_rng(checks.seed_or_new(seed)).uniform(-noise, noise, table.shape)
        return SpreadTable(*np.where(table > 0, np.clip(table + shifts, 0, 1), 0))

    def __repr__(self) -> str:
        return f"<SpreadTable of {len(self.vertical)} host nodes>"


class Pulls(NamedTuple):
    """The nodes that a horizontal spread from one host node can reach."""

    targets: np.ndarray
    pulls: np.ndarray
    ghost_tips: np.ndarray


def sum_over_clades(tree: Tree, by_tip: np.ndarray) -> np.ndarray:
    """Turn one row for each tip into one row for each node, the sum over its tips."""
    by_node = np.empty((tree.n_nodes, *by_tip.shape[1:]), by_tip.dtype)
    by_node[tree.tip_nodes] = by_tip
    for node in np.flatnonzero(~tree.is_tip)[::-1]:
        by_node[node] = by_node[tree.left[node]] + by_node[tree.right[node]]
    return by_node


def links_by_clade(data: Tanglegram) -> NDArray[np.int16]:
    """For each host node and each symbiont, how many of its hosts lie under that node."""
    links = np.zeros((data.n_hosts, data.n_symbionts), np.int16)
    links[data.link_indices[:, 1], data.link_indices[:, 0]] = 1
    return sum_over_clades(data.host, links)


@documented()
def spread_table(data: Tanglegram) -> SpreadTable:
    """Estimate the spread probabilities of every host node from the observed links.

    With on(h) the symbionts that have a host under h (Sinaimeri et al. 2022):

        vertical(h)   = mean over on(h) of (its hosts under h - 1) / (tips under h - 1)
        pull(h, g)    = Jaccard(on(h), on(g)) * vertical(g), for g apart from h
        horizontal(h) = min(1, vertical(h) * sum over g of pull(h, g))

    Returns:
        A `SpreadTable`, to give as `spreads` to `simulate`, `score` or `infer`.

    Example:
        >>> data = amo.load("demo")
        >>> len(amo.spread_table(data).vertical) == data.host.n_nodes
        True
    """
    links = links_by_clade(data)
    symbionts = np.count_nonzero(links, axis=1)
    extra_links = links.sum(axis=1) - symbionts
    # One division of whole numbers, because the rules ask whether the result is exactly 1.
    vertical = extra_links / np.maximum(symbionts * (data.host.tip_count - 1), 1)
    vertical[data.host.is_tip] = 1
    total_pull = [row.pulls.sum() for row in pulls_by_node(data.host, links, vertical)]
    return SpreadTable(vertical, np.minimum(1, vertical * total_pull))


def pulls_by_node(host: Tree, links: np.ndarray, vertical: np.ndarray) -> Iterator[Pulls]:
    """For each host node h in turn, the nodes g apart from it with pull(h, g) above 0."""
    symbionts = np.count_nonzero(links, axis=1)
    # Only a symbiont with several hosts can live under two nodes that are apart.
    lives_on = (links[:, links[0] > 1] > 0).astype(np.float32)
    nodes = np.arange(host.n_nodes)
    subtree_end = nodes + 2 * host.tip_count - 1
    for first in range(0, host.n_nodes, _NODES_AT_ONCE):
        shared_counts = lives_on[first : first + _NODES_AT_ONCE] @ lives_on.T
        for node, shared in enumerate(shared_counts.astype(np.int64), start=first):
            apart = (nodes >= subtree_end[node]) | (subtree_end <= node)
            targets = np.flatnonzero(apart & (shared > 0) & (vertical > 0))
            either = symbionts[node] + symbionts[targets] - shared[targets]
            yield Pulls(targets, shared[targets] / either * vertical[targets], either)
