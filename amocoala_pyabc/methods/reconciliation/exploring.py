"""Questions about single nodes and clades, answered from the histories that a run has kept."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from ...core.errors import InputError
from ...core.events import KINDS
from ...core.phrases import shown
from ...data.history import History
from ...data.nodes import NodeName, find_node, subtree
from ...data.tree import NO_NODE
from .summary.stored_histories import StoredHistories

_PLACES_A_SPLIT = 5


class CladeCounts(NamedTuple):
    """One clade of symbionts: its first split and all below that, without its stem."""

    node: str
    #: In the user's tree, or "".
    name: str
    tips: tuple[str, ...]
    #: The share of the histories that have this clade. `counts` are among those.
    frequency: float
    #: By kind of event: the `mean`, and the 90% interval from `low` to `high`.
    counts: pd.DataFrame


class Explorer:
    def __init__(self, stored: StoredHistories, history: History, kinds: tuple[str, ...]) -> None:
        self.stored, self._history, self._kinds = stored, history, kinds
        self._host, self._symbiont = history.data.host, history.data.symbiont
        # The last name stands for no node.
        self._hosts = np.array([*history.host_names.node, ""], object)
        self._nodes = np.array([*history.symbiont_names.node, ""], object)

    def histories(self) -> pd.DataFrame:
        stored = self.stored
        columns = {
            "history": np.arange(1, len(stored.node) + 1).repeat(stored.node.shape[1]),
            "node": self._nodes[stored.node.ravel()],
            "event": np.array(KINDS, object)[stored.event.ravel()],
            "host": self._hosts[stored.host.ravel()],
            "recipient": self._hosts[stored.recipient.ravel()],
        }
        ages = {} if stored.age is None else {"age": stored.age.ravel().astype(float)}
        return pd.DataFrame(columns | ages)

    def clade(self, wanted: NodeName) -> CladeCounts:
        node = self._split(wanted)
        table = pd.DataFrame(self.stored.clade_counts[node], self._kinds, ["mean", "low", "high"])
        return CladeCounts(
            self._nodes[node],
            self._symbiont.annotations.names[node],
            self._symbiont.clade(node),
            float((self.stored.node == node).any(axis=1).mean()),
            table.astype({"low": int, "high": int}),
        )

    def chance_within(self, wanted: NodeName, host_wanted: NodeName) -> float:
        hosts = self.stored.host[self.stored.node == self._split(wanted)]
        below = subtree(
            self._host, find_node(self._host, self._history.host_names, host_wanted, "host")
        )
        return float(np.mean((below.start <= hosts) & (hosts < below.stop)))

    def places(self) -> pd.DataFrame:
        nodes, events, hosts, support = self.stored.places(_PLACES_A_SPLIT)
        columns = {"node": self._nodes[nodes], "event": np.array(KINDS, object)[events]}
        return pd.DataFrame(columns | {"host": self._hosts[hosts], "support": support})

    def host_switches(self) -> pd.DataFrame:
        found = self.stored.branch_switches(self._host).reshape(self._host.n_nodes, -1)
        names = [f"{way}{end}" for way in ("arriving", "leaving") for end in ("", "_low", "_high")]
        table = pd.DataFrame(found, columns=names).astype({n: int for n in names if "_" in n})
        table.insert(0, "host", self._hosts[:NO_NODE])
        return table.sort_values("leaving", ascending=False, kind="stable", ignore_index=True)

    def _split(self, wanted: NodeName) -> int:
        node = find_node(self._symbiont, self._history.symbiont_names, wanted, "symbiont")
        if self._symbiont.is_tip[node]:
            raise InputError(
                f"{shown(self._nodes[node])} is one symbiont, and so has no split. Give an inner "
                "node, or two tips or more."
            )
        if not (self.stored.node == node).any():
            raise InputError(
                f"None of the sampled histories is on a tree with the clade {self._nodes[node]}. "
                "Ask about a larger clade, or raise --tree-samples."
            )
        return node
