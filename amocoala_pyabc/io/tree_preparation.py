"""Turning a parsed tree into a rooted binary tree.

The steps are, in order: root it, prune the unlinked tips, collapse weak branches, and resolve
polytomies at random. Rooting and pruning keep the path lengths between tips, and collapsing keeps
each tip's distance from the root.
"""

import math
from collections import Counter
from collections.abc import Collection
from dataclasses import dataclass, field

import numpy as np

from ..core.errors import InputError
from ..core.phrases import counted, listed, shown
from ..data.tanglegram import ABOUT_LENGTHS
from ..data.tree import read_only
from ..data.uncertainty import SoftTree
from .labels import TipIndex
from .options import Options
from .parsed import Node, ParsedTree, Side, larger_support
from .repairs import resolve_polytomies
from .rooting import root_at_midpoint, root_on_outgroup

#: For messages: the methods that use the main tree alone, and ignore its uncertainty.
OTHER_METHODS_USE = "the two ABC methods use"


def describe_node(polytomy: Node) -> str:
    """A node for a message: it lists the children, and names one tip of each clade."""

    def child_named(child: Node) -> str:
        tips = child.tips()
        name = shown(tips[0].name)
        return f"the clade of {len(tips):,} tips with {name}" if child.children else name

    return f"({listed(polytomy.children, child_named, 4)})"


@dataclass(eq=False)
class TreePreparer:
    """Prepares all host trees, or all symbiont trees, alike. `counts` tallies what it changed."""

    side: Side
    options: Options
    tips: TipIndex
    #: The tips that stay, once the links are known; None for all.
    kept: Collection[str] | None = None
    counts: Counter[str] = field(default_factory=Counter)
    _outgroup: list[str] = field(default_factory=list)

    @property
    def root_unknown(self) -> bool:
        return self.side == "symbiont" and bool(self.options.symbiont_root)

    def root(self, tree: ParsedTree, subject: str = "", is_main: bool = True) -> str | None:
        """Root the tree as the options ask. Returns a sentence for `changes` about `subject`.

        Rooting comes before pruning, because the outgroup may be among the pruned tips.
        """
        chooses = self.options.outgroup(self.side) or self.options.at_midpoint(self.side)
        if not (is_main and (chooses or self.root_unknown)):
            return self._root(tree, subject, is_main)
        old_root, before = tree.root, {node: set(node.children) for node in tree.root.top_down()}
        change = self._root(tree, subject, is_main)
        if set(tree.root.children) == before[old_root]:  # it is where it was
            tree.root.comment, tree.root.clade_name = old_root.comment, old_root.clade_name
        for node in tree.root.top_down()[1:]:
            if set(node.children) != before.get(node):
                node.clade_name = ""  # it named another clade
        return change

    def _root(self, tree: ParsedTree, subject: str, is_main: bool) -> str | None:
        side, n_children = self.side, len(tree.root.children)
        if self.options.collapse_support is not None:
            self.counts["numbered"] += _drop_node_numbers(tree)
            _scale_support(tree)
        if not n_children:
            return None
        if self.options.outgroup(side):
            self._root_on_outgroup(tree)
            return f"Rooted {subject} on the outgroup {listed(self._outgroup, shown, 100)}."
        if self.options.at_midpoint(side):
            if not root_at_midpoint(tree):
                raise InputError(
                    f"{tree.origin}: the {side} tree lacks the branch lengths that a midpoint "
                    f"needs. Root it with --{side}-outgroup TIP instead."
                )
            _join_root_branches(tree.root)
            return f"Rooted {subject} at its midpoint."
        if self.options.only_path_lengths:
            return None
        if self.root_unknown:
            # The other trees of a sample need no root, as all their rootings are weighed.
            place = "at its midpoint" if is_main and root_at_midpoint(tree) else "as it is written"
            return (
                "Took the root of the symbiont tree as unknown. The reconciliation weighs all "
                f"rootings; {OTHER_METHODS_USE} the tree rooted {place}."
            )
        remedy = f"--{side}-outgroup TIP or --midpoint {side}"
        if side == "symbiont":
            remedy += ", or weigh all rootings with --symbiont-root unknown"
        if n_children > 2 and not self.options.repair:
            raise InputError(
                f"{tree.origin}: the root of the {side} tree has {n_children} children "
                f"{describe_node(tree.root)}, so the tree is probably unrooted. Root it with "
                f"{remedy}, or let --repair take the root for a polytomy."
            )
        if n_children > 2 or tree.marked_unrooted:
            sign = f"had {n_children} children at its root" if n_children > 2 else "is marked [&U]"
            return (
                f"The {side} tree {sign}, so its root may be arbitrary. The results depend on "
                f"the root: choose it with {remedy}."
            )
        return None

    def make_binary(self, tree: ParsedTree) -> tuple[list[Node], set[Node], np.ndarray | None]:
        """Returns the nodes in preorder, those that only resolve a polytomy, and the lengths."""
        nodes, soft = self._prune_collapse_resolve(tree)
        lengths, n_negative = tree.lengths(nodes)
        self.counts["negative"] += n_negative
        return nodes, soft, lengths

    def _prune_collapse_resolve(self, tree: ParsedTree) -> tuple[list[Node], set[Node]]:
        if self.kept is not None:
            tree.keep_tips(self.kept)
        if self.root_unknown:
            _join_root_branches(tree.root)
        collapses = (self.options.collapse_length, self.options.collapse_support) != (None, None)
        collapsed = self._collapse(tree) if collapses else []
        if self.root_unknown and len(tree.root.children) == 3:
            # Three branches meet at every node of an unrooted tree, so this is no polytomy.
            first, *others = tree.root.children
            tree.root.children = [first, Node(children=others)]
            _join_root_branches(tree.root)
        nodes = tree.root.preorder()
        zero = [node for node in nodes if node.children and node.whole_length == 0]
        self.counts["zero"] += self._count_branches(tree, zero)
        # A collapsed branch adds its length to those below it, so every tip keeps its depth.
        for node, children in collapsed:
            for child in children:
                if child.length is not None:
                    child.length = None if node.length is None else child.length + node.length
        n_tips = len(self.tips.names if self.kept is None else self.kept)
        if len(nodes) == 2 * n_tips - 1:
            return nodes, set()
        self.counts["polytomies"] += sum(len(node.children) > 2 for node in nodes)
        soft = resolve_polytomies(tree, self.side, self.options.seed)
        if self.root_unknown and not soft.issuperset(tree.root.children):
            soft.difference_update(tree.root.children)
        return tree.root.preorder(), soft

    def soft_tree(self, tree: ParsedTree) -> SoftTree:
        nodes, soft, _ = self.make_binary(tree)
        return SoftTree(tree.binary(), read_only([node in soft for node in nodes], bool))

    def changes(self, subject: str) -> list[str]:
        """Sentences on what was done so far to `subject`, which names one tree or a sample."""
        counts, options, changes = self.counts, self.options, []
        limits = []
        if counts["numbered"]:
            changes.append(
                f"Took the labels of the inner nodes of {subject} for node numbers, not support, "
                "as they are all different and are quoted or consecutive."
            )
        for limit, measure, words in (
            (options.collapse_length, "length", "length at most {:g}"),
            (options.collapse_support, "support", "support below {:.4g}%"),
        ):
            if limit is not None and counts[measure]:
                limits.append(words.format(limit * (100 if measure == "support" else 1)))
            elif limit is not None and counts["inner"]:
                changes.append(
                    f"No inner branch of {subject} has a {measure} value, so --collapse-{measure} "
                    "did nothing there."
                )
        if limits:
            changes.append(
                f"Collapsed {_branches(counts['collapsed'])} of {subject} with "
                f"{' or '.join(limits)}."
            )
        if counts["zero"] and not options.only_path_lengths:
            changes.append(
                f"Took {_branches(counts['zero'])} of length 0 in {subject} for real splits. "
                "Programs write polytomies so: --collapse-length 0 reads them as polytomies."
            )
        if counts["negative"]:
            negative = counted(counts["negative"], "negative length")
            changes.append(f"{ABOUT_LENGTHS}took {negative} in {subject} as 0.")
        if counts["polytomies"] and not options.only_path_lengths:
            changes.append(
                f"Resolved {counted(counts['polytomies'], 'polytomy', 'polytomies')} of {subject} "
                f"at random (seed {options.seed}). The reconciliation weighs all resolutions; "
                f"{OTHER_METHODS_USE} only this one."
            )
        return changes

    def _root_on_outgroup(self, tree: ParsedTree) -> None:
        self._outgroup = self._outgroup or self._outgroup_tips(tree)
        if not root_on_outgroup(tree, set(self._outgroup)):
            raise InputError(
                f"{tree.origin}: no branch of the {self.side} tree parts the outgroup "
                f"{listed(self._outgroup, shown)} from the other tips. Name a whole clade, or "
                "one tip."
            )
        # The user vouches for this split, so it is never collapsed.
        for child in tree.root.children:
            child.length_beyond_root = child.support = math.inf

    def _outgroup_tips(self, tree: ParsedTree) -> list[str]:
        side, tips = self.side, self.tips
        labels = [label for cell in self.options.outgroup(side) for label in tips.split(cell)]
        if unknown := [label for label in labels if len(tips.candidates(label)) != 1]:
            raise InputError(
                f"{tree.origin}: the outgroup {listed(unknown, tips.with_hint)} is not a tip of "
                f"the {side} tree. Correct --{side}-outgroup."
            )
        return sorted({tips.candidates(label)[0] for label in labels})

    def _collapse(self, tree: ParsedTree) -> list[tuple[Node, list[Node]]]:
        """Remove the weak branches. Returns their nodes, top down, with the children they had."""
        longest, least = self.options.collapse_length, self.options.collapse_support
        inner = [node for node in tree.root.top_down()[1:] if node.children]
        lengths = {n: x for n in inner if (x := n.whole_length) is not None and x < math.inf}
        support = {n: n.support for n in inner if n.support is not None and n.support < math.inf}
        weak = {node for node in lengths if longest is not None and lengths[node] <= longest}
        weak |= {node for node in support if least is not None and support[node] < least}
        self.counts.update(
            inner=sum(node.length_beyond_root != math.inf for node in inner),
            length=len(lengths),
            support=len(support),
            collapsed=self._count_branches(tree, weak),
        )
        removed = [(node, node.children) for node in inner if node in weak]
        for node in (*reversed(inner), tree.root) if weak else ():
            if not weak.isdisjoint(node.children):
                node.children = [
                    below
                    for child in node.children
                    for below in (child.children if child in weak else [child])
                ]
        return removed

    def _count_branches(self, tree: ParsedTree, below: Collection[Node]) -> int:
        """Count the branches above these nodes. The two at an arbitrary root count as one."""
        children = tree.root.children
        are_one = self.root_unknown and len(children) == 2 and children[0] in below
        return len(below) - (tree.root in below) - are_one


def _branches(number: int) -> str:
    return counted(number, "inner branch", "inner branches")


def _join_root_branches(root: Node) -> None:
    """The two branches at the root were one, so collapsing must treat them alike."""
    if len(root.children) != 2:
        return
    one, other = root.children
    if one.length is not None or other.length is not None:
        one.length, other.length = one.length or 0.0, other.length or 0.0
    if one.children and other.children:
        one.length_beyond_root, other.length_beyond_root = other.length or 0.0, one.length or 0.0
        one.support = other.support = larger_support(one, other)
    else:  # the branch of a tip
        one.length_beyond_root = other.length_beyond_root = one.support = other.support = math.inf


def _drop_node_numbers(tree: ParsedTree) -> bool:
    """Forget labels that number the nodes, as TimeTree's and ape's do. True if there were any."""
    nodes = tree.root.top_down()
    inner = [node for node in nodes if node.children]
    labelled = [node for node in inner if node.name and node.support is not None]
    if not labelled or not all(node.name.isdecimal() for node in labelled):
        return False
    numbers = sorted({node.support or 0 for node in labelled})
    if len(numbers) < len(labelled):
        return False
    n_tips = len(nodes) - len(inner)
    # Numbering starts at 0 or 1, or goes on after the tips. The root's label may be left out.
    is_consecutive = len(numbers) >= max(3, len(inner) - 1) and any(
        first <= numbers[0] and numbers[-1] < first + len(inner)
        for first in (0, 1, n_tips, n_tips + 1)
    )
    if not (tree.has_quoted_node_labels or is_consecutive):
        return False
    for node in labelled:
        node.support = None
    return True


def _scale_support(tree: ParsedTree) -> None:
    """Turn percentages into shares, so that one limit serves bootstraps and posteriors."""
    support = {node: node.support for node in tree.root.top_down() if node.support is not None}
    largest = max(support.values(), default=0)
    if largest > 100:
        raise InputError(
            f"{tree.origin}: an inner node is labelled {largest:g}, but support runs from 0 to 1 "
            "or to 100. Rescale the labels, or leave out --collapse-support."
        )
    if largest > 1:
        for node, value in support.items():
            node.support = value / 100
