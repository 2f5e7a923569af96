"""The dated model run forwards, plainly: the twin of the compiled simulator."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from amocoala_pyabc.data.ages import node_ages
from amocoala_pyabc.data.tanglegram import Tanglegram, from_indices
from amocoala_pyabc.data.tree import Tree
from amocoala_pyabc.methods.reconciliation.generalists import CLASSES

_MOST_EVENTS_A_TIP = 50
_ATTEMPTS_TO_SURVIVE = 2000
_GRID_POINTS = 20_000


class KnownHistory(NamedTuple):
    """By symbiont node: the event of a split and its true age; "" and 0 for a tip."""

    data: Tanglegram
    events: list[str]
    ages: np.ndarray
    horizontal_spreads: int


@dataclass
class _Node:
    age: float = 0.0
    event: str = ""
    daughters: list["_Node"] = field(default_factory=list)
    hosts: list[int] = field(default_factory=list)
    gains: int = 0


class _TooLarge(Exception):
    pass


def simulate(
    host: Tree,
    parameters: Mapping[str, float],
    origins: tuple[float, float],
    rng: np.random.Generator,
    tips: tuple[int, int],
) -> KnownHistory | None:
    """None unless there are from `tips[0]` to `tips[1]` symbionts.

    The first lineage starts at an age that is log-uniform between the two `origins`.
    """
    process, age = _Process(host, parameters, rng), math.exp(rng.uniform(*np.log(origins)))
    branch = int(rng.choice(process.living(age)))
    try:
        for _ in range(_ATTEMPTS_TO_SURVIVE):  # the model is conditioned on a sampled tip
            process.events_left = _MOST_EVENTS_A_TIP * tips[1]
            if root := process.lineage(branch, age):
                break
        else:
            return None
    except (_TooLarge, RecursionError):
        return None
    nodes, waiting = [], [root]
    while waiting:
        nodes.append(waiting.pop())
        waiting += nodes[-1].daughters[::-1]
    if not tips[0] <= (size := (len(nodes) + 1) // 2) <= tips[1]:
        return None
    shape = Tree([not node.daughters for node in nodes], [f"s{n + 1}" for n in range(size)])
    ages = np.array([node.age for node in nodes])
    given = noisy_ages(shape, ages * parameters["age_ratio"], parameters["age_noise"], rng)
    symbiont = Tree(shape.is_tip.tolist(), shape.tip_names, given[shape.parent.clip(0)] - given)
    ends = [node for node in nodes if not node.daughters]
    links = [(tip, host.first_tip[h]) for tip, node in enumerate(ends) for h in node.hosts]
    data = from_indices(host, symbiont, links, name="synthetic")
    return KnownHistory(data, [node.event for node in nodes], ages, sum(n.gains for n in ends))


class _Process:
    def __init__(
        self, host: Tree, parameters: Mapping[str, float], rng: np.random.Generator
    ) -> None:
        self._host, self._of, self._rng, self.events_left = host, parameters, rng, 0
        self._ages = node_ages(host)
        self._top_ages = np.append(self._ages, np.inf)[host.parent]
        self._split_ages = np.empty((host.n_nodes, host.n_nodes))
        for node in range(host.n_nodes):
            clade = slice(node, node + 2 * host.tip_count[node] - 1)
            self._split_ages[clade, clade] = self._ages[node]

    def living(self, age: float) -> np.ndarray:
        return np.flatnonzero((self._ages < age) & (age <= self._top_ages))

    def lineage(self, branch: int, age: float) -> _Node | None:
        """What a lineage that is still splitting leaves in the sample."""
        of, rng = self._of, self._rng
        while True:
            self.events_left -= 1
            if self.events_left < 0:
                raise _TooLarge
            rates = [
                of["duplication_rate"],
                of["switch_rate"] * (branch > 0),
                of["extinction_rate"],
            ]
            event_age = age - rng.exponential() / max(sum(rates), 1e-300)
            stop_age = self._stop_age(age)
            age = max(event_age, stop_age, self._ages[branch])
            if age == stop_age:  # with no lag, at the present
                is_sampled = rng.random() < of["sampled"]
                return self._symbiont(branch, age) if is_sampled else None
            if age == event_age:
                coin = rng.random() * sum(rates)
                if coin >= rates[0] + rates[1]:
                    return None
                event, branches = "duplication", [branch, branch]
                if coin >= rates[0]:
                    event, branches = "switch", [branch, self._target(branch, age)]
            else:
                event, branches = "cospeciation", self._daughters(branch)
                if rng.random() >= of["follow"]:
                    branch = branches[rng.integers(2)]
                    continue
            heirs = [heir for daughter in branches if (heir := self.lineage(daughter, age))]
            return _Node(age, event, heirs) if len(heirs) == 2 else next(iter(heirs), None)

    def _stop_age(self, age: float) -> float:
        if not (lag := self._of["lag"]):
            return 0.0
        still_splitting = -math.expm1(-((age / lag) ** 2)) * self._rng.random()
        return lag * math.sqrt(-math.log1p(-still_splitting))

    def _daughters(self, branch: int) -> list[int]:
        return [int(self._host.left[branch]), int(self._host.right[branch])]

    def _target(self, donor: int, age: float) -> int:
        others = (living := self.living(age))[living != donor]
        pulls = np.cumsum((self._split_ages[donor, others] - age) ** -self._of["near"])
        return int(others[np.searchsorted(pulls, self._rng.random() * pulls[-1])])

    def _symbiont(self, branch: int, age: float) -> _Node:
        """The tip whose lineage stopped splitting on `branch`."""
        if not self._of["lag"]:
            return _Node(hosts=[branch])
        rng, tip = self._rng, _Node()
        gain = self._of["horizontal"] * rng.choice(CLASSES) / (self._of["lag"] * self._host.n_tips)
        waiting = [(int(h), age, h == branch) for h in self.living(age)]
        while waiting:
            h, start, has_it = waiting.pop()
            if not has_it and rng.exponential() < gain * (start - self._ages[h]):
                has_it, tip.gains = True, tip.gains + 1
            if self._host.is_tip[h]:
                tip.hosts += [h] * bool(has_it)
                continue
            loser = rng.integers(2) if rng.random() >= self._of["keep"] else None
            for side, daughter in enumerate(self._daughters(h)):
                waiting.append((daughter, self._ages[h], has_it and side != loser))
        return tip


def noisy_ages(tree: Tree, ages: np.ndarray, noise: float, rng: np.random.Generator) -> np.ndarray:
    """Lognormal errors on the ages of the splits, given that the ages stay in order."""
    if not noise or tree.n_tips == 1:
        return ages
    inner, given = np.flatnonzero(~tree.is_tip), np.zeros(len(ages))
    logs = np.log(ages[inner])
    grid = np.linspace(logs.min() - 6 * noise, logs.max() + 6 * noise, _GRID_POINTS)
    cdfs = np.ones((len(ages), len(grid)))  # of each node's age, with its subtree in order
    for node, centre in zip(inner[::-1], logs[::-1], strict=True):
        density = np.exp(-np.square((grid - centre) / noise) / 2)
        cdf = np.cumsum(density * cdfs[tree.left[node]] * cdfs[tree.right[node]])
        cdfs[node] = cdf / cdf[-1]
    for node in inner:
        oldest = given[tree.parent[node]] if node else grid[-1]
        given[node] = np.interp(
            rng.random() * np.interp(oldest, grid, cdfs[node]), cdfs[node], grid
        )
    return np.where(tree.is_tip, 0, np.exp(given))
