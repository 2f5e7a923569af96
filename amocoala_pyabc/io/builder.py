"""Building a `Tanglegram` from parsed input: the checks, and the changes that were asked for."""

import warnings
from collections import Counter
from collections.abc import Iterable, Sequence

import numpy as np

from ..core.errors import AmoCoalaWarning, InputError
from ..core.phrases import counted, listed, shown
from ..data.tanglegram import HOW_READ, Tanglegram, from_indices, notable
from ..data.tree import Tree
from ..data.uncertainty import TreeUncertainty, Uncertainty
from .annotating import annotate, inspect
from .labels import UNWRITABLE, TipIndex, is_changed_by_r
from .matching import Match, match_links
from .options import Options
from .parsed import SIDES, ParsedInput, ParsedTree, Side
from .tree_preparation import TreePreparer
from .tree_samples import prepare_sample, select_trees

# `changes` is the run's only record of what was left out, so it lists more labels than an error.
_LABELS_IN_A_CHANGE = 100


def build_tanglegram(
    parsed: ParsedInput, options: Options, name: str, changes: Iterable[str] = ()
) -> Tanglegram:
    """Build the tanglegram, or raise one error that lists every problem."""
    return _TanglegramBuilder(parsed, options, changes).build(name)


def match_shared_links(
    parsed: ParsedInput, options: Options, changes: Iterable[str]
) -> tuple[np.ndarray, list[str], list[str]]:
    """Check a host tree and links that serve many symbiont trees, whose tips `parsed` gathers.

    Returns the matrix of symbionts by hosts, the hosts' names, and the changes. The links may name
    other symbionts too, since one table may serve screens of different clades.
    """
    builder = _TanglegramBuilder(parsed, options, changes)
    builder.may_be_unknown.add("symbiont")
    match = builder.check(["host"])
    raise_problems(builder.problems, builder.notes + builder.how_read)
    assert match
    return match.linked, builder.tips["host"].names, builder.changes + builder.how_read


def warn_of(changes: Iterable[str], depth: int = 3) -> None:
    """Give each change as a warning. `depth` makes it point at the user's own call."""
    for change in notable(changes):
        warnings.warn(change, AmoCoalaWarning, stacklevel=depth)


def label_problems(tree: ParsedTree, role: str, allow_repeats: bool = False) -> list[str]:
    problems = []
    names = tree.tip_names
    repeated = [name for name, count in Counter(names).items() if count > 1]
    if repeated and not allow_repeats:
        problems.append(
            f"{tree.origin}: the {role} has {counted(len(repeated), 'label')} on more than one "
            f"tip: {listed(repeated, shown)}. Give each tip a label of its own."
        )
    if unusable := [name for name in names if not name or UNWRITABLE.search(name)]:
        problems.append(
            f"{tree.origin}: the {role} has labels that are empty or hold a tab or another "
            f"control character: {listed(unusable, shown)}. Rename these tips."
        )
    return problems


def raise_problems(problems: Sequence[str], notes: Iterable[str] = ()) -> None:
    """If there are problems, raise one `InputError` that lists them all, and then the notes."""
    if problems:
        count = [f"The input has {len(problems)} problems."] if len(problems) > 1 else []
        raise InputError("\nNote: ".join(["\n- ".join([*count, *problems]), *notes]))


class _TanglegramBuilder:
    def __init__(self, parsed: ParsedInput, options: Options, changes: Iterable[str]) -> None:
        self.links, self.options = parsed.links, options
        #: What the readers guessed or skipped, which may be the cause of a problem.
        self.notes = [*changes, *parsed.links.changes]
        self.changes = list(self.notes)
        self.how_read: list[str] = []
        self.problems: list[str] = []
        #: The sides whose labels are ignored if their tree lacks them.
        self.may_be_unknown = set(SIDES if options.repair else ())
        if options.columns and parsed.links.stated_by != "option" and not parsed.links.describe:
            self.problems.append(
                f"{parsed.links.origin} is no table, so it has no columns to name. Leave out "
                "--host-column and --symbiont-column."
            )
        self.selected = {
            side: select_trees(tree, side, options.burn_in, self.changes)
            for side, tree in zip(SIDES, parsed[:2], strict=True)
        }
        if options.burn_in and max(len(tree.file_trees) for tree in parsed[:2]) < 2:
            self.changes.append("--burn-in did nothing, as each file holds one tree.")
        self.trees = {side: selected.first for side, selected in self.selected.items()}
        self.tips = {side: TipIndex(tree.tip_names) for side, tree in self.trees.items()}
        self.inner_labels = {side: tree.inner_labels() for side, tree in self.trees.items()}
        self.preparers = {side: TreePreparer(side, options, self.tips[side]) for side in SIDES}

    def check(self, sides: Iterable[Side]) -> Match | None:
        """Root these trees and match the links, and note any problems."""
        for side in sides:
            self.trees[side].remove_single_children()
            inspect(self.trees[side])
            self.problems += label_problems(self.trees[side], f"{side} tree")
            self._root(side)
        try:
            match = match_links(self.links, self.tips, self.options.first_column)
        except InputError as error:
            self.problems.append(str(error))
            return None
        self._check_links(match)
        return match

    def build(self, name: str) -> Tanglegram:
        if (match := self.check(SIDES)) and match.n_links:
            self._drop_unlinked(match)
        for side in SIDES:
            self._check_has_two_tips(side)
        raise_problems(self.problems, self.notes + self.how_read)
        assert match

        (host, of_host), (symbiont, of_symbiont) = map(self._main_tree, SIDES)
        rows = [self.tips["symbiont"].position[tip] for tip in symbiont.tip_names]
        columns = [self.tips["host"].position[tip] for tip in host.tip_names]
        return from_indices(
            host,
            symbiont,
            np.argwhere(match.linked[np.ix_(rows, columns)]),
            name=name,
            changes=self.changes + self.how_read,
            uncertainty=Uncertainty(of_host, of_symbiont, bool(self.options.symbiont_root)),
        )

    def _root(self, side: Side) -> None:
        subject = f"{'each' if self.selected[side].sample else 'the'} {side} tree"
        try:
            if change := self.preparers[side].root(self.trees[side], subject):
                self.changes.append(change)
        except InputError as error:
            self.problems.append(str(error))

    def _main_tree(self, side: Side) -> tuple[Tree, TreeUncertainty]:
        preparer = self.preparers[side]
        if self.selected[side].sample:
            return prepare_sample(self.selected[side], preparer, self.changes)
        tree, soft = preparer.soft_tree(self.trees[side])
        self.changes += preparer.changes(f"the {side} tree")
        self.changes += annotate(tree, soft, self.trees[side], side)
        return tree, TreeUncertainty(soft)

    def _check_links(self, match: Match) -> None:
        if self.links.describe:
            self.how_read.append(HOW_READ + self.links.describe(match.first_side))
        if not match.n_links:
            self.problems.append(self._no_link_matches(match))
            return
        is_stated = not self.options.first_column and self.links.stated_by != "convention"
        if is_stated and self.links.first_side not in (None, match.first_side):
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
            slips = "case, spacing or underscores"
            if any(map(is_changed_by_r, column.loose, column.loose.values())):
                slips = "case, spacing, or the dots and X of R's column names"
            self.changes.append(
                f"Matched {counted(len(column.loose), f'{side} label')} despite {slips}, "
                f"such as {shown(label)} to {shown(tip)}."
            )
        if column.repeats:
            label, bare = next(iter(column.repeats.items()))
            self.problems.append(
                f"{origin}: {listed(list(column.repeats), shown)} may be how R or pandas number a "
                f"repeated name, so {shown(label)} may be a second {shown(bare)} and not the tip "
                f"{shown(column.loose[label])}. Spell these labels exactly as in the {side} tree."
            )
        if column.ambiguous:
            self.problems.append(
                f"{origin}: more than one tip of the {side} tree fits "
                f"{self._with_hints(column.ambiguous, side)}. Spell each exactly as in the tree."
            )
        unknown = f"{counted(len(column.unknown), side)} that the {side} tree lacks"
        if column.unknown and side in self.may_be_unknown:
            self.changes.append(f"Ignored the links of {unknown}: {_named(list(column.unknown))}.")
            self.changes += self._inner_nodes_among(column.unknown, side)
        elif column.unknown:
            self.problems.append(
                f"{origin}: the links name {unknown}: {self._with_hints(column.unknown, side)}. "
                "Correct the labels, or use --repair to ignore these links."
            )
            self.notes += self._inner_nodes_among(column.unknown, side)

    def _inner_nodes_among(self, unknown: Iterable[str], side: Side) -> list[str]:
        """Explain the labels of links that are in the tree, but on no tip."""
        n_children = self.inner_labels[side]
        index = TipIndex(n_children)
        found = {label: n_children[name] for label in unknown for name in index.candidates(label)}
        sentences = []
        if clades := [label for label, n in found.items() if n > 1]:
            sentences.append(
                f"In the {side} tree, {listed(clades, shown)} names an inner node, and only tips "
                "can be linked. Link the tips of that clade instead."
            )
        if ancestors := [label for label, n in found.items() if n == 1]:
            sentences.append(
                f"In the {side} tree, {listed(ancestors, shown)} is a sampled ancestor (an inner "
                "node with one child), and only tips can be linked. Save the tree with sampled "
                "ancestors as tips on branches of length 0."
            )
        return sentences

    def _no_link_matches(self, match: Match) -> str:
        if not any(self.links.partners.values()):
            return f"{self.links.origin} holds no links. Give each symbiont at least one host."
        lines = [f"{self.links.origin}: no link joins a host tip to a symbiont tip."]
        for side in SIDES:
            if missed := match.columns[side].unknown | match.columns[side].ambiguous:
                lines += [
                    f"Not in the {side} tree: {self._with_hints(missed, side, 5)}.",
                    f"The tips of that tree are {listed(self.tips[side].names, shown, 5)}.",
                    *self._inner_nodes_among(missed, side),
                ]
        lines.append("Use the same labels in the links as in the trees; --repair cannot mend this.")
        return "\n  ".join(lines)

    def _with_hints(self, lines: dict[str, int], side: Side, most: int = 20) -> str:
        def with_hint(label: str) -> str:
            place = f"{self.links.unit} {lines[label]}" if lines[label] else ""
            return self.tips[side].with_hint(label, place)

        return listed(list(lines), with_hint, most)

    def _drop_unlinked(self, match: Match) -> None:
        self._drop("symbiont", match.linked, "host")
        if self.options.prune_hosts:
            self._drop("host", match.linked.T, "symbiont")

    def _drop(self, side: Side, linked: np.ndarray, partner: Side) -> None:
        """Drop the tips of one tree whose rows in `linked` are empty."""
        names = self.tips[side].names
        if dropped := [names[tip] for tip in np.flatnonzero(~linked.any(axis=1))]:
            self.preparers[side].kept = set(names).difference(dropped)
            self.changes.append(
                f"Dropped {counted(len(dropped), side)} with no {partner}: {_named(dropped)}."
            )

    def _check_has_two_tips(self, side: Side) -> None:
        tree, kept = self.trees[side], self.preparers[side].kept
        names = list(kept or tree.tip_names)
        if len(names) == 1:
            self.problems.append(
                f"{tree.origin}: the {side} tree has only one {'linked tip' if kept else 'tip'}, "
                f"{shown(names[0])}. At least two are needed."
            )


def _named(labels: Sequence[str]) -> str:
    return listed(labels, shown, _LABELS_IN_A_CHANGE)
