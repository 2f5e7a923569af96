"""The undated model run forwards, plainly: the twin of the compiled simulator."""

from functools import cache

import numpy as np

from amocoala_pyabc.data.tanglegram import Tanglegram, from_indices
from amocoala_pyabc.data.tree import Tree
from amocoala_pyabc.methods.reconciliation.undated.weights import N_CLASSES, gain_rates


class PlainSimulator:
    def __init__(self, host: Tree) -> None:
        self._host, self._apart = host, cache(self._arcs_apart)
        self._daughters = np.column_stack([host.left, host.right]).tolist()

    def simulate(
        self, vector: np.ndarray, rng: np.random.Generator, tips: tuple[int, int]
    ) -> Tanglegram | None:
        """None unless the symbiont tree has from `tips[0]` to `tips[1]` tips."""
        pc, pd, ps, pl, activity, reach, vertical, keep, horizontal = vector.tolist()
        first = 0 if rng.random() < 0.5 else int(rng.integers(self._host.n_nodes))
        waiting, is_tip, ends = [(first, True)], [], []
        while waiting:
            arc, is_fresh = waiting.pop()
            left, right = self._daughters[arc]
            if left < 0:
                weights = [0, activity * pd, activity * ps, 0]
            else:
                weights = [pc, pd, ps * (arc > 0), pl * (not is_fresh)]
                if sum(weights) == 0:
                    return None
                weights = [weight * (1 - vertical) / sum(weights) for weight in weights]
            coin = rng.random()
            event = sum(coin >= sum(weights[: kind + 1]) for kind in range(4))
            if event == 0:
                waiting += [(left, False), (right, False)]
            elif event == 1:
                waiting += [(arc, False), (arc, False)]
            elif event == 2:
                targets, edges = self._apart(arc)
                pulls = np.cumsum(reach ** (edges - 2))
                target = targets[np.searchsorted(pulls, rng.random() * pulls[-1])]
                waiting += [(arc, False), (int(target), True)]
            elif event == 3:
                waiting.append((left if rng.random() < 0.5 else right, False))
                continue
            else:
                ends.append(arc)
            is_tip.append(event == 4)
            if len(ends) + len(waiting) > tips[1]:
                return None
        if len(ends) < tips[0]:
            return None
        gains = -np.expm1(-gain_rates(horizontal, self._host.n_nodes))
        links = [
            (tip, host)
            for tip, arc in enumerate(ends)
            for host in self._hosts(arc, keep, gains[rng.integers(N_CLASSES)], rng)
        ]
        symbiont = Tree(is_tip, [f"s{number + 1}" for number in range(len(ends))])
        return from_indices(self._host, symbiont, links, name="synthetic")

    def _hosts(self, end: int, keep: float, gain: float, rng: np.random.Generator) -> np.ndarray:
        host = self._host
        is_above = (np.arange(host.n_nodes) <= end) & (end < self._subtree_ends())
        present = (rng.random(host.n_nodes) < gain) & ~is_above
        present[end] = True
        waiting = np.flatnonzero(present).tolist()
        while waiting:
            node = waiting.pop()
            if not host.is_tip[node]:
                heirs = self._daughters[node]
                if node != end and rng.random() >= keep:
                    heirs = [heirs[rng.integers(2)]]
                waiting += [heir for heir in heirs if not present[heir]]
                present[heirs] = True
        return np.flatnonzero(present[host.tip_nodes])

    def _subtree_ends(self) -> np.ndarray:
        return np.arange(self._host.n_nodes) + 2 * self._host.tip_count - 1

    def _arcs_apart(self, arc: int) -> tuple[np.ndarray, np.ndarray]:
        """Those arcs, and the number of edges to each."""
        depth, ends, nodes = self._host.depth, self._subtree_ends(), np.arange(self._host.n_nodes)
        shared_depth = np.zeros(len(nodes), int)
        for above in np.flatnonzero((nodes <= arc) & (arc < ends)):
            shared_depth[above : ends[above]] = depth[above]
        targets = np.flatnonzero((ends <= arc) | (nodes >= ends[arc]))
        return targets, (depth + depth[arc] - 2 * shared_depth)[targets]
