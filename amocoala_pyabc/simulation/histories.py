"""Single simulated histories, with everything that happened in them."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from ..core import checks
from ..core.errors import InputError, RunError
from ..core.events import EVENTS, KINDS, as_theta
from ..data.history import LINK, PASSAGE, History, Step, node_names
from ..data.tanglegram import Tanglegram
from ..data.tree import LabelledTree
from . import ghosts
from .early_stopping import trees_needed
from .generator import simulation_seeds
from .layout import HORIZONTAL_SPREAD, NONE, SWITCH
from .simulator import Simulator
from .spreads import SpreadTable

MAX_ATTEMPTS = 100_000
#: The name of this model, beside those of the reconciliation.
AMOCOALA = "amocoala"


@dataclass(frozen=True)
class Simulation:
    """One simulated symbiont tree, and how it came about.

    `events` counts each kind of event. `parameters` are those of the `model`, by name, and `theta`
    is (pc, pd, ps, pl) if it has them.

    `splits` has a row for each split, named as in a reconciliation's `events`: its true `event`,
    `host` and `recipient` and, in the dated model, its true `age` and the `given_age` that the
    tree shows. It is None for AmoCoala's model, whose spreads copy splits that have no event.

    `reconciliation` has one row for each lineage, parents first: its `parent` row, the `event`
    that ended it, the host arcs on which it began (`start`) and ended (`host`), and the `target`
    arc of a switch or horizontal spread. Each host node that it passed on the way is one loss.
    In the dated model it may also have shifted hosts on the way.
    """

    tanglegram: Tanglegram
    tree: LabelledTree
    events: dict[str, int]
    reconciliation: pd.DataFrame
    theta: tuple[float, ...]
    seed: int
    model: str = AMOCOALA
    parameters: dict[str, float] = field(default_factory=dict)
    splits: pd.DataFrame | None = None

    @property
    def labels(self) -> dict[str, frozenset[str]]:
        """The hosts of each simulated symbiont."""
        return self.tanglegram.links


def simulate(
    data: Tanglegram,
    theta: Any,
    *,
    seed: int | None = None,
    rules: str = "program",
    root_probability: float = 1.0,
    size_factor: float = 2.0,
    spreads: SpreadTable | None = None,
    min_symbionts: int = 1,
) -> Simulation:
    """One history of AmoCoala's model on the host tree of `data`, with `theta` = (pc, pd, ps, pl).

    Discarded attempts, and trees with fewer than `min_symbionts` tips, are tried again.
    """
    simulator = Simulator(
        data,
        rules=rules,
        root_probability=root_probability,
        size_factor=size_factor,
        spreads=spreads,
    )
    return next(histories(simulator, theta, checks.seed_or_new(seed), min_symbionts))


def histories(simulator: Simulator, theta: Any, seed: int, min_tips: int) -> Iterator[Simulation]:
    """An endless series of independent histories for one vector."""
    theta, data = as_theta(theta), simulator.data
    tips = checks.whole_number("min_symbionts", min_tips, 1, simulator.max_tips), simulator.max_tips
    work, rng = simulator.workspace(), np.random.default_rng(seed)
    needed = trees_needed(1, MAX_ATTEMPTS, True)
    while True:
        seeds = simulation_seeds(rng, 1)
        forest, _, _ = simulator.grow(work, [theta], seeds, trees=1, tips=tips, needed=needed)
        if len(forest.counts) == 0:
            raise RunError(
                f"None of {MAX_ATTEMPTS:,} attempts gave a tree of {tips[0]} to {tips[1]} tips. "
                "Lower pd and ps or raise --size-factor if the trees grow too large; "
                "lower pl or --min-symbionts if they stay too small."
            )
        tree = ghosts.labelled_tree(data, forest.nodes)
        yield Simulation(
            tanglegram=ghosts.tanglegram(data, tree, "synthetic"),
            tree=tree,
            events=dict(zip(KINDS, forest.counts[0].tolist(), strict=False)),
            reconciliation=_reconciliation(work.lineages[: len(forest.nodes)]),
            theta=tuple(theta.tolist()),
            seed=seed,
            parameters=dict(zip(EVENTS, theta.tolist(), strict=True)),
        )


def as_history(simulation: Simulation) -> History:
    """The steps of a simulation. Everything in it is certain, so all support is 1."""
    if simulation.model != AMOCOALA:
        raise InputError(
            f"Only a simulation of AmoCoala's model can be drawn as a history, and this one is of "
            f"the {simulation.model} model. Draw its `tanglegram` with plots.tanglegram."
        )
    data, steps = simulation.tanglegram, list[Step]()
    host, tree = data.host, data.symbiont
    last_step, unborn = {NONE: NONE}, {NONE: [0]}  # by row: its last step, its daughters' nodes
    rows: Any = simulation.reconciliation.itertuples()
    for row in rows:
        mother, node, arc = last_step[row.parent], unborn[row.parent].pop(), row.start
        while arc != row.host:
            steps.append(Step(mother, "loss", node, arc))
            mother = len(steps) - 1
            arc = int(host.right[arc] if row.host >= host.right[arc] else host.left[arc])
        last_step[row.Index], unborn[row.Index] = len(steps), [tree.right[node], tree.left[node]]
        steps.append(
            Step(mother, LINK if row.event == "stop" else row.event, node, arc, row.target)
        )
        if row.event.endswith("spread"):
            _follow_spread(data, steps)
    # A ghost is drawn as one lineage, and labelled with the range of its tips.
    names = node_names(tree, "S", data)
    for node in np.flatnonzero(~tree.is_tip).tolist():
        names.node[node] = f"{tree.clade(node)[0]}\u2013{tree.clade(node)[-1]}"
    ones = np.ones(tree.n_nodes)
    as_given = np.zeros(host.n_nodes, bool), np.zeros(tree.n_nodes, bool)
    support = np.ones((tree.n_nodes, 3)), ones, ones
    return History(data, steps, node_names(host, "H", data), names, *support, *as_given)


def _follow_spread(data: Tanglegram, steps: list[Step]) -> None:
    """Add the steps from the last one, a spread, down to the hosts of its ghost."""
    host, (_, _, node, arc, target) = data.host, steps[-1][:5]
    hosts = {name for tip in data.symbiont.clade(node) for name in data.links[tip]}
    clades = (host.left[arc], host.right[arc]) if target == NONE else (arc, target)
    waiting = [(len(steps) - 1, clade) for clade in clades]
    while waiting:
        mother, arc = waiting.pop()
        if hosts.intersection(host.clade(arc)):
            if not host.is_tip[arc]:
                waiting += [(len(steps), host.left[arc]), (len(steps), host.right[arc])]
            steps.append(Step(mother, LINK if host.is_tip[arc] else PASSAGE, node, int(arc)))


def _reconciliation(lineages: np.ndarray) -> pd.DataFrame:
    mothers = np.flatnonzero(lineages["node"] >= 0)
    parent = np.full(len(lineages), NONE)
    parent[lineages["node"][mothers]] = parent[lineages["node"][mothers] + 1] = mothers
    has_target = np.isin(lineages["event"], (SWITCH, HORIZONTAL_SPREAD))
    return pd.DataFrame(
        {
            "parent": parent,
            "event": ["stop" if event == NONE else KINDS[event] for event in lineages["event"]],
            "start": lineages["start"].astype(int),
            "host": lineages["arc"].astype(int),
            "target": np.where(has_target, lineages["target"].astype(int), NONE),
        }
    )
