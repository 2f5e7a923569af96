"""What the forward simulators of the models share. Here all nodes are numbered in preorder."""

from abc import ABC, abstractmethod
from typing import NamedTuple

import numpy as np

from ...core.compiling import step
from ...data.tanglegram import Tanglegram, from_indices
from ...data.tree import Tree
from ...simulation.generator import uniform
from ...simulation.layout import HORIZONTAL_SPREAD, LOSS, NONE, VERTICAL_SPREAD
from .histories import EVENT
from .topology import LEFT, PARENT, RIGHT, TreePair, preorder, preorder_numbers


class HostArrays(NamedTuple):
    """The host tree. The subtree of node h is `h : end[h]`, and the root's top age is infinite."""

    left: np.ndarray
    right: np.ndarray
    parent: np.ndarray
    sibling: np.ndarray
    end: np.ndarray
    age: np.ndarray
    top_age: np.ndarray


class Request(NamedTuple):
    """What a kernel is to simulate. With a `start` of NONE, the model's prior picks the start."""

    seed: np.uint64
    fewest: int
    most: int
    attempts: int
    needs_spreads: bool
    start: int
    start_age: float


class SimulatedHistory(NamedTuple):
    """A symbiont tree with its links, and what happened at each of its nodes."""

    parents: np.ndarray
    nodes: np.ndarray  # with the columns of a sampled history; a tip's event is NONE
    ages: np.ndarray  # of a split, or of when a tip stopped splitting; 0 in a model without time
    given_ages: np.ndarray  # with the error of dating, and 0 for a tip
    linked: np.ndarray  # by symbiont tip and host node
    counts: np.ndarray  # by the model's kinds of event

    @property
    def is_tip(self) -> np.ndarray:
        return self.nodes[:, EVENT] == NONE

    def tanglegram(self, host: Tree) -> Tanglegram:
        """On `host`, the tree that was simulated on. The given ages become branch lengths."""
        ages, names = self.given_ages, [f"s{tip + 1}" for tip in range(len(self.linked))]
        lengths = ages[self.parents.clip(0)] - ages if ages.any() else None
        symbiont = Tree(self.is_tip.tolist(), names, lengths)
        links = np.argwhere(self.linked[:, host.tip_nodes])
        return from_indices(host, symbiont, links, name="synthetic")


class ForwardSimulator(ABC):
    """Runs a model forwards on the host tree of `trees`. Several threads may share one."""

    kinds: tuple[str, ...]
    #: Whether the model says anything about the ages that the data give.
    gives_ages = False

    def __init__(self, trees: TreePair) -> None:
        order, self._numbers = preorder(trees.host), preorder_numbers(trees.host)
        left, right, parent = (self._numbers[trees.host[order, c]] for c in (LEFT, RIGHT, PARENT))
        parent[0], nodes, age = NONE, np.arange(len(order)), trees.host_ages[order]
        end = nodes + 1
        for node in np.flatnonzero(left != NONE)[::-1].tolist():
            end[node] = end[right[node]]
        sibling, top_age = left[parent] + right[parent] - nodes, np.append(age, np.inf)[parent]
        self.hosts = HostArrays(left, right, parent, sibling, end, age, top_age)

    def simulate(
        self,
        vector: np.ndarray,
        seed: np.uint64,
        tips: tuple[int, int],
        attempts: int = 1,
        start: tuple[int, float] | None = None,
        needs_spreads: bool = False,
    ) -> SimulatedHistory | None:
        """The first attempt that gives from `tips[0]` to `tips[1]` symbionts, if there is one.

        `start` is where a sampled history has its root: a node of `trees.host`, and an age. With
        `needs_spreads`, some symbiont must have several hosts.
        """
        (fewest, most), nodes = tips, 2 * tips[1] - 1
        first = (int(self._numbers[start[0]]), float(start[1])) if start else (NONE, 0.0)
        room = SimulatedHistory(
            np.empty(nodes, np.int64),
            np.empty((nodes, 4), np.int64),
            np.zeros(nodes),
            np.zeros(nodes),
            np.empty((most, len(self.hosts.left)), np.int8),
            np.empty(len(self.kinds), np.int64),
        )
        request = Request(seed, fewest, most, attempts, needs_spreads, *first)
        if not (size := self._fill(vector, request, room)):
            return None
        by_node = (column[:size] for column in room[:4])
        return SimulatedHistory._make((*by_node, room.linked[: (size + 1) // 2], room.counts))

    @abstractmethod
    def _fill(self, vector: np.ndarray, request: Request, history: SimulatedHistory) -> int:
        """Write a history, and return its number of nodes; 0 if no attempt met the request."""


@step
def exponential(random: np.ndarray) -> float:
    return float(-np.log(1.0 - uniform(random)))


@step
def spread(
    hosts: HostArrays,
    end: int,
    keep_at_end: float,
    keep: float,
    hazards: np.ndarray,
    random: np.ndarray,
    linked: np.ndarray,
    counts: np.ndarray,
) -> None:
    """Mark the hosts of a symbiont whose lineage stopped splitting on the branch `end`.

    A branch h that does not inherit it gains it with the chance 1 - exp(-hazards[h]).
    """
    for h in range(len(linked)):
        linked[h] = h == end
    until_gain = exponential(random)
    for h in range(len(linked)):
        if not linked[h]:
            until_gain -= hazards[h]
            if until_gain >= 0:
                continue
            linked[h], until_gain = 1, exponential(random)
            counts[HORIZONTAL_SPREAD] += 1
        if hosts.left[h] != NONE:
            linked[h] = 0
            if uniform(random) < (keep_at_end if h == end else keep):
                linked[hosts.left[h]] = linked[hosts.right[h]] = 1
                counts[VERTICAL_SPREAD] += 1
            else:
                linked[hosts.left[h] if uniform(random) < 0.5 else hosts.right[h]] = 1
                counts[LOSS] += 1


@step
def has_spread(counts: np.ndarray) -> bool:
    return bool(counts[VERTICAL_SPREAD] + counts[HORIZONTAL_SPREAD] > 0)
