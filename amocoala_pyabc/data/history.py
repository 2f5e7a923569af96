"""One history of a tanglegram, with the names and the support of its nodes."""

from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from .tanglegram import Tanglegram
from .tree import NO_NODE, Tree

if TYPE_CHECKING:
    import pandas as pd

#: The last step of a lineage: the symbiont lives on that host.
LINK = "link"
#: In a simulation, one spread covers a whole host clade. This is its passing a split there.
PASSAGE = "passage"


class Step(NamedTuple):
    """What happened next after the step `mother`, on the branch above the symbiont's `node`.

    `event` is one of `events.DATED_KINDS`, LINK or PASSAGE. Host arcs are named by the node below
    them. Only the steps of a dated history have an `age`, in the unit of the host tree.
    """

    mother: int
    event: str
    node: int
    host: int
    recipient: int = NO_NODE
    age: float | None = None


class Names(NamedTuple):
    """By node. `tip_a` and `tip_b` are the smallest labels on its two sides, or a tip's own."""

    node: list[str]
    tip_a: list[str]
    tip_b: list[str]


class Ages(NamedTuple):
    """Of a dated history, in the unit of the host tree. All but `host` are by symbiont node."""

    host: np.ndarray
    given: np.ndarray  # NaN if the symbionts' dates were not used
    mean: np.ndarray  # over all histories, as is the 90% interval from `low` to `high`
    low: np.ndarray
    high: np.ndarray


class History(NamedTuple):
    """Mothers come before their daughters in `steps`. The arrays are by node."""

    data: Tanglegram
    steps: list[Step]
    host_names: Names
    symbiont_names: Names
    support: np.ndarray  # of cospeciation, duplication and switch
    joint_support: np.ndarray  # of the drawn event with its host and recipient
    frequency: np.ndarray
    host_is_resolved: np.ndarray  # the input did not have this split
    symbiont_is_resolved: np.ndarray
    ages: Ages | None = None


def daughters_of(steps: list[Step]) -> list[list[int]]:
    """For each step, the steps that follow it directly."""
    daughters: list[list[int]] = [[] for _ in steps]
    for number, step in enumerate(steps[1:], start=1):
        daughters[step.mother].append(number)
    return daughters


def node_names(tree: Tree, letter: str, data: Tanglegram) -> Names:
    """Inner nodes are numbered from the root, whichever way round the input had their sides."""
    tip_a, tip_b, sides = [""] * tree.n_nodes, [""] * tree.n_nodes, {}
    for node in reversed(range(tree.n_nodes)):
        if tree.is_tip[node]:
            tip_a[node] = tip_b[node] = tree.tip_names[tree.first_tip[node]]
        else:
            sides[node] = sorted(
                [int(tree.left[node]), int(tree.right[node])], key=tip_a.__getitem__
            )
            tip_a[node], tip_b[node] = (tip_a[side] for side in sides[node])
    labels = {*data.host.tip_names, *data.symbiont.tip_names}
    while any(f"{letter}{number}" in labels for number in range(1, tree.n_tips)):
        letter += "."
    names, waiting, number = list(tip_a), [0], 0
    while waiting:
        if (node := waiting.pop()) in sides:
            number += 1
            names[node] = f"{letter}{number}"
            waiting += sides[node][::-1]
    return Names(names, tip_a, tip_b)


def sorted_by_node(table: "pd.DataFrame") -> "pd.DataFrame":
    """By the names in the column `node`, with S2 before S10."""
    return table.sort_values("node", key=lambda names: names.str.rjust(20), ignore_index=True)
