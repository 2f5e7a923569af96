"""From a draft to a tanglegram: every check, and every change that was asked for."""

import re
import warnings
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from ..core.errors import AmoCoalaWarning, InputError
from ..core.phrases import counted, listed, shown
from ..data.tanglegram import Tanglegram
from .draft import SIDES, Draft, DraftTree, Node, Side
from .labels import TipIndex
from .matching import Match, match_links
from .repairs import DEFAULT_SEED, resolve_polytomies
from .rooting import root_at_midpoint, root_on_outgroup

_UNWRITABLE = re.compile(r"[\x00-\x1f\x7f-\x9f\u2028\u2029\ufeff\ud800-\udfff]")
# A change is the run's record of what was left out, so it names more than an error does.
_LABELS_IN_A_CHANGE = 100


@dataclass(frozen=True)
class Options:
    repair: bool = False
    seed: int = DEFAULT_SEED
    outgroups: Mapping[Side, Sequence[str]] = field(default_factory=dict)
    midpoint: Sequence[Side] = ()
    prune_hosts: bool = False
    first_column: Side | None = None


def assemble(draft: Draft, options: Options, name: str, changes: Iterable[str] = ()) -> Tanglegram:
    """Build the tanglegram, or raise one error that lists every problem."""
    return _Assembly(draft, options, changes).build(name)


def warn_of(changes: Iterable[str], depth: int = 3) -> None:
    """Warn on behalf of the caller's caller."""
    for change in changes:
        warnings.warn(change, AmoCoalaWarning, stacklevel=depth)


def described(polytomy: Node) -> str:
    """A node by one tip from each of its children."""
    return f"({listed(polytomy.children, lambda child: shown(child.first_tip().name), 4)})"


def label_problems(tree: DraftTree, role: str, allow_repeats: bool = False) -> list[str]:
    problems = []
    names = tree.tip_names
    repeated = [name for name, count in Counter(names).items() if count > 1]
    if repeated and not allow_repeats:
        problems.append(
            f"{tree.origin}: the {role} has {counted(len(repeated), 'label')} on more than one "
            f"tip: {listed(repeated, shown)}. Give each tip a label of its own."
        )
    if unusable := [name for name in names if not name or _UNWRITABLE.search(name)]:
        problems.append(
            f"{tree.origin}: the {role} has labels that are empty or hold a tab or another "
            f"control character: {listed(unusable, shown)}. Rename these tips."
        )
    return problems


def refuse(problems: Sequence[str], notes: Iterable[str] = ()) -> None:
    if problems:
        count = [f"The input has {len(problems)} problems."] if len(problems) > 1 else []
        raise InputError("\nNote: ".join(["\n- ".join([*count, *problems]), *notes]))


class _Assembly:
    def __init__(self, draft: Draft, options: Options, changes: Iterable[str]) -> None:
        self.trees: dict[Side, DraftTree] = {"host": draft.host, "symbiont": draft.symbiont}
        self.tips = {side: TipIndex(tree.tip_names) for side, tree in self.trees.items()}
        self.links, self.options = draft.links, options
        #: What the readers guessed or skipped, which may be the cause of a problem.
        self.guesses = [*changes, *draft.links.changes]
        self.changes = list(self.guesses)
        self.problems: list[str] = []
        self.reported_roots: set[Node] = set()

    def build(self, name: str) -> Tanglegram:
        # Rooting comes before pruning, because an outgroup often has no link.
        for side, tree in self.trees.items():
            self._check_is_only_tree(side)
            tree.remove_single_children()
            self.problems += label_problems(tree, f"{side} tree")
            self._root(side)
        try:
            match = match_links(self.links, self.tips, self.options.first_column)
        except InputError as error:
            self.problems.append(str(error))
        else:
            self._check_links(match)
            if match.n_links:
                self._drop_unlinked(match)
        for side in SIDES:
            self._make_binary(side)
        refuse(self.problems, self.guesses)

        host, symbiont = (self.trees[side].binary() for side in SIDES)
        rows = [self.tips["symbiont"].position[tip] for tip in symbiont.tip_names]
        columns = [self.tips["host"].position[tip] for tip in host.tip_names]
        links = np.argwhere(match.linked[np.ix_(rows, columns)])
        return Tanglegram._from_indices(host, symbiont, links, name=name, changes=self.changes)

    def _check_is_only_tree(self, side: Side) -> None:
        tree = self.trees[side]
        if tree.n_in_file > 1 and self.options.repair:
            self.changes.append(f"Took the first of {tree.n_in_file} {side} trees in their file.")
        elif tree.n_in_file > 1:
            self.problems.append(
                f"{tree.origin} holds {tree.n_in_file} {side} trees that differ. Save the one to "
                "use in a file of its own, or let --repair take the first."
            )

    def _root(self, side: Side) -> None:
        tree = self.trees[side]
        n_children = len(tree.root.children)
        remedy = f"--{side}-outgroup TIP or --midpoint {side}"
        if not n_children:
            return
        if self.options.outgroups.get(side):
            self._root_on_outgroup(side)
        elif side in self.options.midpoint:
            if root_at_midpoint(tree):
                self.changes.append(f"Rooted the {side} tree at its midpoint.")
            else:
                self.problems.append(
                    f"{tree.origin}: the {side} tree lacks the branch lengths that a midpoint "
                    f"needs. Root it with --{side}-outgroup TIP instead."
                )
        elif n_children > 2 and not self.options.repair:
            self.reported_roots.add(tree.root)
            self.problems.append(
                f"{tree.origin}: the root of the {side} tree has {n_children} children "
                f"{described(tree.root)}, so the tree is probably unrooted. Root it with {remedy}, "
                "or let --repair resolve the root at random."
            )
        elif n_children > 2 or tree.marked_unrooted:
            sign = f"had {n_children} children at its root" if n_children > 2 else "is marked [&U]"
            self.changes.append(
                f"The {side} tree {sign}, so its root may be arbitrary. The results depend on "
                f"the root: choose it with {remedy}."
            )

    def _root_on_outgroup(self, side: Side) -> None:
        tree, tips = self.trees[side], self.tips[side]
        labels = [label for cell in self.options.outgroups[side] for label in tips.split(cell)]
        if unknown := [label for label in labels if len(tips.candidates(label)) != 1]:
            self.problems.append(
                f"{tree.origin}: the outgroup {listed(unknown, lambda x: self._missed(x, side))} "
                f"is not a tip of the {side} tree. Correct --{side}-outgroup."
            )
            return
        outgroup = sorted({tips.candidates(label)[0] for label in labels})
        if root_on_outgroup(tree, set(outgroup)):
            self.changes.append(f"Rooted the {side} tree on the outgroup {_named(outgroup)}.")
        else:
            self.problems.append(
                f"{tree.origin}: no branch of the {side} tree parts the outgroup "
                f"{listed(outgroup, shown)} from the other tips. Name a whole clade, or one tip."
            )

    def _check_links(self, match: Match) -> None:
        if not match.n_links:
            self.problems.append(self._no_link_matches(match))
            return
        if not self.options.first_column and self.links.first_side not in (None, match.first_side):
            self.changes.append(
                f"Read the links with the {match.first_side} first, as the labels demand, "
                "although their form says the opposite. Check that the host tree and the "
                "symbiont tree are not swapped."
            )
        for side in SIDES:
            self._check_column(match, side)

    def _check_column(self, match: Match, side: Side) -> None:
        column, origin = match.columns[side], self.links.origin
        if column.loose:
            label, tip = next(iter(column.loose.items()))
            self.changes.append(
                f"Matched {counted(len(column.loose), f'{side} label')} despite case, spacing or "
                f"underscores, such as {shown(label)} to {shown(tip)}."
            )
        if column.ambiguous:
            self.problems.append(
                f"{origin}: more than one tip of the {side} tree fits "
                f"{self._all_missed(column.ambiguous, side)}. Spell each exactly as in the tree."
            )
        unknown = f"{counted(len(column.unknown), side)} that the {side} tree lacks"
        if column.unknown and self.options.repair:
            self.changes.append(f"Ignored the links of {unknown}: {_named(list(column.unknown))}.")
        elif column.unknown:
            self.problems.append(
                f"{origin}: the links name {unknown}: {self._all_missed(column.unknown, side)}. "
                "Correct the labels, or use --repair to ignore these links."
            )

    def _no_link_matches(self, match: Match) -> str:
        if not any(self.links.partners.values()):
            return f"{self.links.origin} holds no links. Give each symbiont at least one host."
        lines = [f"{self.links.origin}: no link joins a host tip to a symbiont tip."]
        for side in SIDES:
            if missed := match.columns[side].unknown | match.columns[side].ambiguous:
                lines += [
                    f"Not in the {side} tree: {self._all_missed(missed, side, 5)}.",
                    f"The tips of that tree are {listed(self.tips[side].names, shown, 5)}.",
                ]
        lines.append("Use the same labels in the links as in the trees; --repair cannot mend this.")
        return "\n  ".join(lines)

    def _all_missed(self, lines: dict[str, int], side: Side, most: int = 20) -> str:
        return listed(list(lines), lambda label: self._missed(label, side, lines[label]), most)

    def _missed(self, label: str, side: Side, line: int = 0) -> str:
        """A label that found no single tip, with its place and what it may have meant."""
        hints = [f"{self.links.unit} {line}"] if line else []
        if candidates := self.tips[side].candidates(label):
            hints.append(f"could be {listed(candidates, shown, 4)}")
        elif nearest := self.tips[side].nearest(label):
            hints.append(f"did you mean {shown(nearest)}?")
        return shown(label) + (f" ({'; '.join(hints)})" if hints else "")

    def _drop_unlinked(self, match: Match) -> None:
        self._drop("symbiont", match.linked, "host")
        if self.options.prune_hosts:
            self._drop("host", match.linked.T, "symbiont")

    def _drop(self, side: Side, linked: np.ndarray, partner: Side) -> None:
        """Drop the tips of one tree whose rows in `linked` are empty."""
        names = self.tips[side].names
        if dropped := [names[tip] for tip in np.flatnonzero(~linked.any(axis=1))]:
            self.trees[side].keep_tips(set(names).difference(dropped))
            self.changes.append(
                f"Dropped {counted(len(dropped), side)} with no {partner}: {_named(dropped)}."
            )

    def _make_binary(self, side: Side) -> None:
        tree, options = self.trees[side], self.options
        polytomies = tree.polytomies()
        if not tree.root.children:
            which = "tip" if len(self.tips[side].names) == 1 else "linked tip"
            self.problems.append(
                f"{tree.origin}: the {side} tree has only one {which}, {shown(tree.root.name)}. "
                "At least two are needed."
            )
        elif polytomies and options.repair:
            resolve_polytomies(tree, side, options.seed)
            self.changes.append(
                f"Resolved {counted(len(polytomies), 'polytomy', 'polytomies')} of the {side} "
                f"tree at random (seed {options.seed})."
            )
        elif polytomies := [node for node in polytomies if node not in self.reported_roots]:
            self.problems.append(
                f"{tree.origin}: the {side} tree has "
                f"{counted(len(polytomies), 'polytomy', 'polytomies')}, where the branches to "
                f"these tips meet: {listed(polytomies, described)}. Give a binary tree, or use "
                "--repair to resolve them at random."
            )


def _named(labels: Sequence[str]) -> str:
    return listed(labels, shown, _LABELS_IN_A_CHANGE)
