"""The sampled histories that a run keeps, and what they say of single nodes and clades."""

import base64
import math
import zlib
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from ....data.tree import Tree
from ....simulation.layout import NONE, SWITCH
from ..histories import EVENT, HOST, RECIPIENT
from ..samples import SampledHistories
from ..topology import LEFT, RIGHT, TreePair, preorder, preorder_numbers
from .pooling import enclosing_nodes, node_of_each
from .shown_history import count_intervals

#: Beyond this many histories times nodes, an even share of the histories is kept.
_MOST_ENTRIES = 20_000_000
_TYPES = {"node": "<i2", "event": "i1", "host": "<i2", "recipient": "<i2", "age": "<f4"}
_TYPES["clade_counts"] = "<f8"
_SPLIT_KINDS = SWITCH + 1


@dataclass
class StoredHistories:
    """All but `clade_counts` are by history and split, with nodes of the shown trees in preorder.

    A history may be on other trees. A `node` that the shown tree lacks is then NONE, and a host
    branch that it lacks is the branch above the smallest shown clade that holds its tips.
    """

    node: np.ndarray
    event: np.ndarray
    host: np.ndarray
    recipient: np.ndarray
    #: By symbiont node and kind of event: the mean and the 90% interval of the count in its clade.
    #: NaN for a tip, and for a clade that no history has.
    clade_counts: np.ndarray
    age: np.ndarray | None = None

    @classmethod
    def of(cls, sampled: SampledHistories, shown: TreePair) -> Self:
        tips, size = len(shown.first_link) - 1, len(sampled.nodes)
        rows = np.arange(0, size, math.ceil(size * max(tips, shown.host_nodes) / _MOST_ENTRIES))
        batch, splits = sampled.batch_of_history[rows], sampled.nodes[rows, tips:]
        own = node_of_each(sampled.symbionts, shown.symbiont)[:, preorder(shown.symbiont)]
        shown_node = np.full((len(own), own.shape[1] + 1), NONE)  # the last takes the missing ones
        np.put_along_axis(shown_node, own, np.arange(own.shape[1]), axis=1)
        hosts = preorder_numbers(shown.host)[enclosing_nodes(sampled.hosts, shown.host)[0]]
        return cls(
            shown_node[:, tips:-1][batch],
            splits[..., EVENT],
            hosts[batch[:, None], splits[..., HOST]],
            hosts[batch[:, None], splits[..., RECIPIENT]],
            _clade_counts(sampled, own),
            None if sampled.ages is None else sampled.ages[rows, tips:],
        )

    def to_json(self) -> dict[str, Any]:
        """Each array is stored column by column, in which it varies least."""
        return {
            name: [one.shape, base64.b64encode(zlib.compress(content, 3)).decode()]
            for name, one in vars(self).items()
            if one is not None
            for content in [one.astype(_TYPES[name]).tobytes("F")]
        }

    @classmethod
    def from_json(cls, stored: dict[str, Any]) -> Self:
        arrays = {}
        for name, (shape, text) in stored.items():
            size = math.prod(shape) * np.dtype(_TYPES[name]).itemsize
            try:
                content = zlib.decompressobj().decompress(base64.b64decode(text), size + 1)
            except zlib.error as error:
                raise ValueError("its histories are damaged") from error
            arrays[name] = np.frombuffer(content, _TYPES[name]).reshape(shape, order="F")
        return cls(**arrays)

    def places(self, most: int) -> tuple[np.ndarray, ...]:
        """The node, event, host and support of the `most` likeliest places of each split."""
        has_node, span = self.node != NONE, int(self.host.max()) + 1
        node = self.node[has_node].astype(int)
        keys = (node * _SPLIT_KINDS + self.event[has_node]) * span + self.host[has_node]
        keys, times = np.unique(keys, return_counts=True)
        order = np.lexsort((-times, keys // span // _SPLIT_KINDS))
        rest, hosts = np.divmod(keys[order], span)
        nodes, events = np.divmod(rest, _SPLIT_KINDS)
        kept = np.arange(len(nodes)) - np.searchsorted(nodes, nodes) < most
        support = times[order] / np.bincount(node)[nodes]
        return nodes[kept], events[kept], hosts[kept], support[kept]

    def branch_switches(self, host: Tree) -> np.ndarray:
        """By host node, then arriving and leaving: the mean and the 90% interval on its branch."""
        ends = (self._tally(end, self.event == SWITCH, host) for end in (self.recipient, self.host))
        return np.stack([_mean_and_interval(one) for one in ends], axis=1)

    def host_clade_counts(self, host: Tree) -> np.ndarray:
        """By host node and kind: the mean and the 90% interval on its branch or below it.

        The kinds are the three of a split, then switches into the clade and out of it.
        """
        ends, is_switch = np.arange(host.n_nodes) + 2 * host.tip_count - 1, self.event == SWITCH

        def in_clades(places: np.ndarray, counted: np.ndarray) -> np.ndarray:
            sums = np.pad(self._tally(places, counted, host).cumsum(axis=1), [(0, 0), (1, 0)])
            return sums[:, ends] - sums[:, :-1]

        keys = self.host.astype(int) * host.n_nodes + np.where(is_switch, self.recipient, self.host)
        pairs, pair_of = np.unique(keys, return_inverse=True)
        ancestors, others = np.divmod(pairs, host.n_nodes)
        while (is_outside := (others < ancestors) | (others >= ends[ancestors])).any():
            ancestors[is_outside] = host.parent[ancestors[is_outside]]
        within = in_clades(ancestors[pair_of].reshape(keys.shape), is_switch)
        kinds = [in_clades(self.host, self.event == kind) for kind in range(_SPLIT_KINDS)]
        kinds += [in_clades(self.recipient, is_switch) - within, kinds[SWITCH] - within]
        return np.stack([_mean_and_interval(one) for one in kinds], axis=1)

    @staticmethod
    def _tally(places: np.ndarray, counted: np.ndarray, host: Tree) -> np.ndarray:
        """By history and host node."""
        keys = (np.arange(len(places))[:, None] * host.n_nodes + places)[counted]
        return np.bincount(keys, minlength=len(places) * host.n_nodes).reshape(len(places), -1)


def _mean_and_interval(counts: np.ndarray) -> np.ndarray:
    """Over the first axis, into a new last one."""
    return np.stack([counts.mean(axis=0), *count_intervals(counts)], axis=-1)


def _clade_counts(sampled: SampledHistories, own: np.ndarray) -> np.ndarray:
    """`own` has, by batch, its own number for each shown node. A clade's stem is no part of it."""
    tips, batch = (own.shape[1] + 1) // 2, sampled.batch_of_history
    below = sampled.node_counts.astype(np.int32)
    topologies, kind = np.unique(sampled.symbionts, axis=0, return_inverse=True)
    for number, topology in enumerate(topologies):
        rows = np.flatnonzero(kind.ravel()[batch] == number)
        sums = below[rows].swapaxes(0, 1).copy()
        for node in (node for node in reversed(preorder(topology)) if node >= tips):
            sums[node] += sums[topology[node, LEFT]] + sums[topology[node, RIGHT]]
        below[rows] = sums.swapaxes(0, 1)
    below[..., _SPLIT_KINDS:] -= sampled.node_counts[..., _SPLIT_KINDS:]
    found = np.full((own.shape[1], below.shape[2], 3), np.nan)
    for node in np.flatnonzero((own >= tips).any(axis=0)).tolist():
        rows = np.flatnonzero(own[batch, node] != NONE)
        found[node] = _mean_and_interval(below[rows, own[batch[rows], node]])
    return found
