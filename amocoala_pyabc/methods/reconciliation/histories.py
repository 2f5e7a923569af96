"""Sampled histories as arrays, and one of them written out step by step."""

from typing import NamedTuple

import numpy as np

from ...core.events import KINDS
from ...data.history import LINK, Step
from ...data.tree import Tree
from ...simulation.layout import NONE
from .topology import TreePair, preorder, preorder_numbers, tree_of

#: The columns of a history, which has a row for each symbiont node. The lineage began on arc START
#: and split or ended on HOST. After a switch, one daughter began on RECIPIENT.
START, HOST, EVENT, RECIPIENT = range(4)
#: How an arc came to have a symbiont, once its lineage had ended.
ABSENT, INHERITED, GAINED, INHERITED_FROM_A_GAIN = range(4)


class Histories(NamedTuple):
    """Nodes and arcs are given by their numbers in the topologies."""

    nodes: np.ndarray  # by history, symbiont node and column
    node_counts: np.ndarray  # the same by kind of event: at the node, and on the branch above it
    is_time_consistent: np.ndarray
    gained: np.ndarray  # for each link, in how many of them it came by a horizontal spread
    ages: np.ndarray | None = None  # by history and symbiont node, if the model has time

    @property
    def counts(self) -> np.ndarray:
        """By history and kind of event."""
        return self.node_counts.sum(axis=1)


def unfold(trees: TreePair, history: np.ndarray, presence: np.ndarray | None = None) -> list[Step]:
    """The steps of one history, with every loss and spread, and with nodes numbered in preorder.

    `presence` is by symbiont tip and arc, and is needed if a symbiont has several hosts.
    """
    host, symbiont = (tree_of(one, [""] * (len(one) // 2)) for one in (trees.host, trees.symbiont))
    order, arcs = preorder(trees.symbiont), preorder(trees.host)
    if (history[:, HOST] == NONE).any():
        raise ValueError("this history met a dead end, and is incomplete")
    nodes = history[order]
    for column in (START, HOST, RECIPIENT):
        nodes[:, column] = preorder_numbers(trees.host)[nodes[:, column]]
    if presence is None:
        presence = np.full((symbiont.n_tips, host.n_nodes), ABSENT)
    steps: list[Step] = []
    step_of = {NONE: NONE}
    for node, (start, end, event, recipient) in enumerate(nodes.tolist()):
        passed, arc = [], end
        while arc != start:
            passed.append(arc := int(host.parent[arc]))
        mother = step_of[int(symbiont.parent[node])]
        for arc in reversed(passed):
            steps.append(Step(mother, "loss", node, arc))
            mother = len(steps) - 1
        if symbiont.is_tip[node]:
            own = presence[order[node], arcs]
            add_spreads(host, steps, mother, node, end, own, _nearest_donors(host, own))
        else:
            step_of[node] = len(steps)
            steps.append(Step(mother, KINDS[event], node, end, recipient))
    return steps


def add_spreads(
    host: Tree,
    steps: list[Step],
    mother: int,
    node: int,
    end: int,
    presence: np.ndarray,
    donors: dict[int, int],
) -> None:
    """Append the steps of the tip `node` from the arc `end` on. `donors` has that of each gain."""
    gains_from: dict[int, list[int]] = {}
    for gain, donor in donors.items():
        gains_from.setdefault(donor, []).append(gain)
    waiting = [(mother, end)]
    while waiting:
        mother, arc = waiting.pop()
        for gain in gains_from.get(arc, ()):
            steps.append(Step(mother, "horizontal_spread", node, arc, gain))
            waiting.append((mother := len(steps) - 1, gain))
        if host.is_tip[arc]:
            steps.append(Step(mother, LINK, node, arc))
            continue
        daughters = int(host.right[arc]), int(host.left[arc])
        heirs = [daughter for daughter in daughters if presence[daughter] not in (ABSENT, GAINED)]
        steps.append(Step(mother, "vertical_spread" if len(heirs) == 2 else "loss", node, arc))
        waiting += [(len(steps) - 1, heir) for heir in heirs]


def _nearest_donors(host: Tree, presence: np.ndarray) -> dict[int, int]:
    """For each gain, the host tip that inherited the symbiont and is the fewest edges away."""
    if not (gains := np.flatnonzero(presence == GAINED).tolist()):
        return {}
    best, parents = [(host.n_nodes, NONE)] * host.n_nodes, host.parent.tolist()
    for tip in np.flatnonzero((presence == INHERITED) & host.is_tip).tolist():
        best[tip] = 0, tip
    for node in range(host.n_nodes - 1, 0, -1):
        best[parents[node]] = min(best[parents[node]], (best[node][0] + 1, best[node][1]))
    for node in range(1, host.n_nodes):
        best[node] = min(best[node], (best[parents[node]][0] + 1, best[parents[node]][1]))
    return {gain: best[gain][1] for gain in gains}
