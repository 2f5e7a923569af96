"""A drawn history written out step by step, with every loss and spread."""

import numpy as np

from ...core.events import KINDS
from ...data.history import LINK, Step
from ...data.tanglegram import Tanglegram
from ...data.tree import Tree
from ...simulation.layout import NONE
from .histories import ABSENT, GAINED, INHERITED


def unfold(data: Tanglegram, nodes: np.ndarray, presence: np.ndarray) -> list[Step]:
    """`nodes` and `presence` are as in `Histories`, but numbered as the trees of `data` are."""
    host, symbiont = data.host, data.symbiont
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
            _spread(host, steps, mother, node, end, presence[symbiont.first_tip[node]])
        else:
            step_of[node] = len(steps)
            steps.append(Step(mother, KINDS[event], node, end, recipient))
    return steps


def _spread(
    host: Tree, steps: list[Step], mother: int, node: int, end: int, presence: np.ndarray
) -> None:
    gains_from: dict[int, list[int]] = {}
    if len(gains := np.flatnonzero(presence == GAINED)):
        nearest = _nearest(host, np.flatnonzero((presence == INHERITED) & host.is_tip))
        for gain in gains.tolist():
            gains_from.setdefault(nearest[gain], []).append(gain)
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


def _nearest(host: Tree, tips: np.ndarray) -> list[int]:
    """For each node, the one of `tips` that the fewest edges lead to."""
    best, parents = [(host.n_nodes, NONE)] * host.n_nodes, host.parent.tolist()
    for tip in tips.tolist():
        best[tip] = 0, tip
    for node in range(host.n_nodes - 1, 0, -1):
        best[parents[node]] = min(best[parents[node]], (best[node][0] + 1, best[node][1]))
    for node in range(1, host.n_nodes):
        best[node] = min(best[node], (best[parents[node]][0] + 1, best[parents[node]][1]))
    return [tip for _, tip in best]
