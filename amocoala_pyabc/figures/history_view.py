"""Which part of a history a figure shows, and the notes that tell the reader so."""

from typing import NamedTuple

import numpy as np

from ..core import checks
from ..core.errors import InputError
from ..core.events import KINDS
from ..core.phrases import counted, shown
from ..data.history import History, Names, Step
from ..data.nodes import NodeName, common_ancestor, find_node, full_name
from ..data.predictors import Predictors
from ..data.tree import NO_NODE, Tree
from ..methods.reconciliation.estimate import findings_of
from ..results.arguments import require_reconciliation
from ..results.result import Result
from .history_layout import Layout


class View(NamedTuple):
    """`history` has only the steps of the chosen clade. It is shown on the host clade `root`."""

    history: History
    root: int = 0
    title: str = ""
    min_support: float = 0
    time_unit: str | None = None
    #: The name of a trait, and the categories of each host tip in it.
    trait: tuple[str, list[tuple[str, ...]]] | None = None

    @property
    def is_one_clade(self) -> bool:
        return self.history.steps[0].node != 0

    @property
    def most_notes(self) -> int:
        return bool(self.title) + 1 + bool(self.min_support)

    def is_too_weak(self, step: Step, support: float) -> bool:
        return step.event in ("switch", "shift") and support < self.min_support

    def notes(self, layout: Layout) -> list[str]:
        """A line for each thing that the figure leaves out."""
        notes, steps = [self.title] * bool(self.title), self.history.steps
        if layout.collapsed:
            is_split = np.array([step.event in KINDS[:3] for step in steps])
            is_split &= layout.band_of_step != NO_NODE
            what = "hosts" if layout.host.is_tip[layout.collapsed].all() else "clades of hosts"
            notes.append(f"Triangles are collapsed {what}.")
            if hidden := (is_split & ~layout.is_shown).sum():
                notes[-1] += (
                    f" They hold {hidden:,} of the {counted(is_split.sum(), 'symbiont split')}; "
                    "switches within one triangle are not drawn."
                )
        if self.min_support:
            supports, _ = placement_support(self.history)
            weak = sum(
                layout.has_arrow(number) and self.is_too_weak(step, supports[number])
                for number, step in enumerate(steps)
            )
            notes.append(
                f"Switches with a support under {self.min_support:g} for their donor and recipient "
                f"have no arrow ({weak:,} here)."
            )
        return notes


def view_of(
    result: Result,
    clade: NodeName | None = None,
    host_clade: NodeName | None = None,
    min_support: float = 0,
    time_unit: str | None = None,
) -> View:
    """Check the options of `plots.reconciliation`."""
    found = require_reconciliation(result)
    history, host, root, titles = findings_of(found).history, found.data.host, 0, []
    min_support = checks.number("min_support", min_support, 0, 1)
    if time_unit is not None and not isinstance(time_unit, str):
        raise InputError(f'time_unit must be a name such as "Myr", not {time_unit!r}.')
    if time_unit and not found.dates:
        raise InputError(
            "This reconciliation used no dates, so its figure has no axis of time. Leave out the "
            "unit of time, or reconcile with dates."
        )
    if clade is not None:
        node, title = _inner_node(found.data.symbiont, history.symbiont_names, clade, "symbiont")
        history = history._replace(steps=_steps_from(history.steps, node))
        root = common_ancestor(host, [step.host for step in history.steps])
        root = int(host.parent[root]) if host.is_tip[root] else root
        titles.append(title)
    if host_clade is not None:
        root, title = _inner_node(host, history.host_names, host_clade, "host")
        titles.append(title)
    title = f"Only {', on '.join(titles)}." if titles else ""
    trait = next(iter(host_categories(result).items()), None)
    return View(history, root, title, min_support, time_unit, trait)


def host_categories(result: Result) -> dict[str, list[tuple[str, ...]]]:
    """For each trait of categories that the run used, those of each tip of the shown host tree."""
    if not (record := result.settings.get("host_traits")):
        return {}
    traits, tips = Predictors.of_record(record), require_reconciliation(result).data.host.tip_names
    row = {name: at for at, name in enumerate(traits.hosts)}
    return {name: [of[row[tip]] for tip in tips] for name, of in traits.categories.items()}


def placement_support(history: History) -> tuple[np.ndarray, np.ndarray]:
    """By step: the support of its event on its hosts, and that of the branch that leads to it.

    A branch, with the losses and unseen switches on it, is as sure as the weaker of its two ends.
    """
    tree, nodes = history.data.symbiont, [step.node for step in history.steps]
    of_node = np.where(tree.is_tip, 1, history.joint_support)
    of_branch = np.minimum(of_node, of_node[tree.parent.clip(min=0)])[nodes]
    is_split = [step.event in KINDS[:3] for step in history.steps]
    return np.where(is_split, of_node[nodes], of_branch), of_branch


def _inner_node(tree: Tree, names: Names, wanted: NodeName, side: str) -> tuple[int, str]:
    node = find_node(tree, names, wanted, side)
    if tree.is_tip[node]:
        raise InputError(
            f"{shown(names.node[node])} is a single {side}, and a figure needs a clade. The "
            f"smallest that holds it is {shown(names.node[tree.parent[node]])}."
        )
    return node, f"the {tree.tip_count[node]:,} {side}s of {full_name(tree, names, node)}"


def _steps_from(steps: list[Step], node: int) -> list[Step]:
    """The split of that symbiont node and all that follows it, numbered anew."""
    numbers: dict[int, int] = {}
    for number, step in enumerate(steps):
        if step.mother in numbers or (step.node == node and step.event in KINDS[:3]):
            numbers[number] = len(numbers)
    return [steps[old]._replace(mother=numbers.get(steps[old].mother, NO_NODE)) for old in numbers]
