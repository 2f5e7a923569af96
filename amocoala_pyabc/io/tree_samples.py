"""A file of several trees as a sample: its burn-in, its compact form and its main tree."""

import math
import re
from collections.abc import Collection, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ..core.errors import InputError
from ..core.phrases import counted, listed, shown
from ..data.ages import common_ancestor_ages, length_kind
from ..data.tanglegram import ABOUT_LENGTHS
from ..data.tree import Tree, read_only
from ..data.uncertainty import INNER, SOFT, TIP, TreeSample, TreeUncertainty
from . import limits
from .annotating import annotate, inspect
from .parsed import ListedTree, ParsedTree, Side
from .tree_preparation import OTHER_METHODS_USE, TreePreparer

DEFAULT_BURN_IN = 0.25
_TREES_FOR_MEAN_AGES = 200
_LONGEST_BRANCH = float(np.finfo(np.float32).max)

# MrBayes writes gen.500, or rep.500 before version 3.2, and BEAST writes STATE_500. Programs that
# save a chain again may turn the underscore into a space, or put the name of its run in front.
_STEP_OF_CHAIN = re.compile(
    r"(?:.*[._ ])?(?:(?:gen|state|iteration)[._ ]|rep\.)(?P<step>\d{1,18})", re.IGNORECASE
)


class SelectedTrees(NamedTuple):
    """The trees of a file that are used."""

    #: A parsed tree from which the tips are taken: the one marked *, or else the first.
    first: ParsedTree
    #: Empty if the file gives one tree.
    sample: Sequence[ListedTree] = ()
    starred: ListedTree | None = None


def select_trees(
    tree: ParsedTree, side: Side, burn_in: float | None, changes: list[str]
) -> SelectedTrees:
    """Choose the trees to use from the file whose first tree is `tree`, and drop the burn-in."""
    trees = tree.file_trees
    if len(trees) < 2:
        return SelectedTrees(tree)
    stars = [each for each in trees if each.is_starred]
    starred = stars[0] if len(stars) == 1 else None
    if starred:
        main, other = starred.read(), trees[starred is trees[0]].read()
        if set(main.tip_names) != set(other.tip_names):
            changes.append(
                f"Took the {side} tree marked * alone, as its file has trees with other tips."
            )
            return SelectedTrees(main)
    # MrBayes writes its consensus twice, the second time without support.
    if len(trees) == 2 and not burn_in and tree.has_topology_of(trees[1].read()):
        return SelectedTrees(starred.read() if starred else tree)
    if not starred and len({each.weight for each in trees}) > 1:
        raise InputError(
            f"{tree.origin} gives its trees different weights ([&W]), but the trees of a sample "
            "count alike. Give the sample itself, such as MrBayes's .t file, or one tree."
        )
    kept = _after_burn_in(trees, burn_in, tree.origin, side, changes)
    if len(kept) * len(tree.tip_names) > limits.MAX_TIPS_IN_SAMPLE:
        raise limits.sample_too_large(tree.origin)
    if len({each.weight for each in kept}) > 1 and starred:
        changes.append(f"Took the {side} tree marked * alone, as the others have unequal weights.")
        return SelectedTrees(starred.read())
    return SelectedTrees((starred or kept[0]).read(), kept, starred)


def _after_burn_in(
    trees: Sequence[ListedTree], burn_in: float | None, origin: str, side: Side, changes: list[str]
) -> list[ListedTree]:
    chains = _chains(trees)
    amount = DEFAULT_BURN_IN * bool(chains) if burn_in is None else burn_in
    chains = chains or [list(trees)]
    trees = [tree for chain in chains for tree in chain]
    kept: list[ListedTree] = []
    for chain in chains:
        kept += chain[int(amount if amount >= 1 else round(amount * len(chain), 6)) :]
    if not kept:
        raise InputError(
            f"{origin} holds {len(trees):,} trees, and --burn-in {amount:g} leaves none. Give "
            "fewer, or a share such as 25%."
        )
    if n_dropped := len(trees) - len(kept):
        which = "the first" if len(chains) == 1 else f"from the starts of {len(chains)} chains"
        cause = ", as their names show a chain; --burn-in sets this" if burn_in is None else ""
        changes.append(
            f"Dropped {which} {n_dropped:,} of {len(trees):,} {side} trees "
            f"({n_dropped / len(trees):.0%}) as burn-in{cause}."
        )
    return kept


def _chains(trees: Sequence[ListedTree]) -> list[list[ListedTree]]:
    """The trees of each MCMC run in the file; nothing unless their names are steps of a chain."""
    names = [_STEP_OF_CHAIN.fullmatch(tree.name) for tree in trees]
    # A summary marked * may stand beside a chain. ape marks every tree so.
    if not all(name or tree.is_starred for name, tree in zip(names, trees, strict=True)):
        return []
    chains: list[list[ListedTree]] = []
    latest: dict[str, tuple[int, list[ListedTree]]] = {}
    for name, tree in zip(names, trees, strict=True):
        if name:
            run, step = tree.run, int(name["step"])
            last_step, chain = latest.get(run, (math.inf, []))
            if step < last_step:  # a new run, or one that was joined on and counts from 0 again
                chains.append(chain := [])
            chain.append(tree)
            latest[run] = step, chain
    return chains


def prepare_sample(
    selected: SelectedTrees, preparer: TreePreparer, changes: list[str]
) -> tuple[Tree, TreeUncertainty]:
    """Prepare all trees. The main one is marked *, or has the maximum clade credibility."""
    side, trees = preparer.side, selected.sample
    sample = _prepare_all(trees, preparer, selected.first.origin)
    totals = preparer.changes(f"the {len(trees):,} {side} trees")
    clades = _Clades(sample, unrooted=preparer.root_unknown)
    chosen = selected.starred or trees[clades.most_credible()]
    preparer.counts.clear()
    parsed = _read_checked(chosen, preparer, selected.first.origin)
    inspect(parsed)
    preparer.root(parsed)
    tree, soft = preparer.soft_tree(parsed)
    has_one_topology = len(set(clades.topologies().tolist())) == 1
    changes += preparer.changes(f"the {side} tree") if has_one_topology else totals
    # A sample of one topology is not kept, so its main tree must stand for all its ages.
    needs_ages = length_kind(tree) != "dated" or (has_one_topology and not selected.starred)
    is_wanted = (needs_ages or has_one_topology) and not preparer.root_unknown
    ages = _sampled_ages(tree, sample) if is_wanted else None
    if needs_ages and ages is not None:
        tree = _with_ages(tree, soft, ages.mean(axis=0))
        changes.append(f"{ABOUT_LENGTHS}gave the {side} tree the mean node ages of its sample.")
    # Where the topologies differ, the reconciliation pools the trees, each with its own ages.
    changes += annotate(tree, soft, parsed, side, ages if has_one_topology else None)
    if has_one_topology:
        return tree, TreeUncertainty(soft)
    why = "is marked *" if selected.starred else "has the highest clade credibility"
    use = f"The reconciliation pools trees from the sample; {OTHER_METHODS_USE} only the main tree,"
    changes.append(
        f"Read a sample of {counted(len(trees), f'{side} tree')}. "
        f"{'Its main tree is' if preparer.options.only_path_lengths else use} {chosen.title}, "
        f"which {why}."
    )
    main = _Clades(_as_sample(tree, soft, sample.names), unrooted=preparer.root_unknown)
    frequency = np.where(main.is_trivial[:, 0], 1.0, clades.frequency(main.keys[:, 0]))
    return tree, TreeUncertainty(soft, sample, read_only(frequency, float))


def _sampled_ages(tree: Tree, sample: TreeSample) -> np.ndarray | None:
    """If the sample is dated: for some of its trees, the age of each node's common ancestor.

    Their means are the ages of Heled and Bouckaert (2013), with which no branch can be negative.
    """
    rows = np.unique(np.linspace(0, len(sample) - 1, _TREES_FOR_MEAN_AGES).round().astype(int))
    trees = [sample[row].tree for row in rows] if sample.lengths is not None else []
    dated = [each for each in trees if length_kind(each) == "dated"]
    if len(dated) < max(2, len(trees) - 1):  # the tree marked * may be the one that is not dated
        return None
    return np.array([common_ancestor_ages(tree, each) for each in dated])


def _with_ages(tree: Tree, soft: np.ndarray, ages: np.ndarray) -> Tree:
    for node in np.flatnonzero(soft):
        ages[node] = ages[tree.parent[node]]
    return Tree(tree.is_tip.tolist(), tree.tip_names, ages[tree.parent] - ages)


def _read_checked(entry: ListedTree, preparer: TreePreparer, first_origin: str) -> ParsedTree:
    tree = entry.read()
    nodes = tree.root.top_down()
    names = [node.name for node in nodes if not node.children]
    expected = preparer.tips.position.keys()
    if len(names) != len(expected) or set(names) != expected:
        raise _other_tips(tree.origin, tree.tip_names, expected, first_origin)
    if 1 in [len(node.children) for node in nodes]:
        tree.remove_single_children()
    return tree


def _other_tips(
    origin: str, names: list[str], expected: Collection[str], first_origin: str
) -> InputError:
    present = set(names)
    differences = {
        "lacks": [name for name in expected if name not in present],
        "also has": [name for name in names if name not in expected],
        "repeats": sorted({a for a, b in pairwise(sorted(names)) if a == b}),
    }
    found = " and ".join(
        f"{how} {listed(tips, shown)}" for how, tips in differences.items() if tips
    )
    return InputError(
        f"{origin}: this tree {found}, unlike {first_origin}. The trees of a sample need the same "
        "tips. Prune them alike, or save the tree to use in a file of its own."
    )


def _prepare_all(
    trees: Sequence[ListedTree], preparer: TreePreparer, first_origin: str
) -> TreeSample:
    names = [name for name in preparer.tips.names if preparer.kept is None or name in preparer.kept]
    position = {name: at for at, name in enumerate(names)}
    kinds = np.empty((len(trees), 2 * len(names) - 1), np.uint8)
    tips = np.empty((len(trees), len(names)), np.uint16)
    lengths = np.full(kinds.shape, np.nan, np.float32)
    for row, entry in enumerate(trees):
        tree = _read_checked(entry, preparer, first_origin)
        preparer.root(tree, is_main=False)
        nodes, soft, own_lengths = preparer.make_binary(tree)
        if own_lengths is not None:
            lengths[row] = np.where(own_lengths <= _LONGEST_BRANCH, own_lengths, np.nan)
        kinds[row] = [(SOFT if node in soft else INNER) if node.children else TIP for node in nodes]
        tips[row] = [position[node.name] for node in nodes if not node.children]
    return TreeSample(names, kinds, tips, None if np.isnan(lengths).all() else lengths)


def _as_sample(tree: Tree, soft: np.ndarray, names: Sequence[str]) -> TreeSample:
    kinds = np.where(tree.is_tip, TIP, np.where(soft, SOFT, INNER))
    alone = TreeSample(tree.tip_names, [kinds], [range(tree.n_tips)])
    return TreeSample(names, alone.kinds, alone.tips_among(names))


class _Clades:
    """The clades of a sample, each as the sum of its tips' random 64-bit keys.

    Arrays have a row for each node and a column for each tree. The chance that two of a million
    clades share a key is 3e-8.
    """

    def __init__(self, sample: TreeSample, unrooted: bool) -> None:
        (n_trees, n_nodes), n_tips = sample.kinds.shape, len(sample.names)
        is_tip, trees = (sample.kinds == TIP).T, np.arange(n_trees)
        tip_keys = np.random.default_rng(0).integers(2**64, size=n_tips, dtype=np.uint64)
        self.keys = keys = np.zeros((n_nodes, n_trees), np.uint64)
        keys.T[is_tip.T] = tip_keys[sample.tips.ravel()]
        sizes = np.ones((n_nodes, n_trees), np.int16)
        for node in reversed(range(n_nodes - 1)):
            inner = trees[~is_tip[node]]
            right = node + 2 * sizes[node + 1, inner]
            keys[node, inner] = keys[node + 1, inner] + keys[right, inner]
            sizes[node, inner] = sizes[node + 1, inner] + sizes[right, inner]
        self.is_trivial = is_tip | (sizes >= n_tips - unrooted)
        #: True for the splits that the input had, and not for those that resolve polytomies.
        self.is_split = (sample.kinds == INNER).T & ~self.is_trivial
        if unrooted:
            np.minimum(keys, keys[0] - keys, out=keys)
            self.is_split[1] = False
        self._known, self._counts = np.unique(keys[self.is_split], return_counts=True)

    def frequency(self, keys: np.ndarray) -> np.ndarray:
        if not len(self._known):
            return np.zeros(keys.shape)
        at = np.searchsorted(self._known, keys).clip(max=len(self._known) - 1)
        return np.where(self._known[at] == keys, self._counts[at], 0) / self.keys.shape[1]

    def most_credible(self) -> int:
        """The first tree with the largest product of its clades' frequencies."""
        credibility = np.zeros(self.keys.shape[1])
        for keys, is_split in zip(self.keys, self.is_split, strict=True):
            credibility[is_split] += np.log(self.frequency(keys[is_split]))
        # Rounding differs with the order in which a tree lists its clades.
        return int(np.argmax(credibility >= credibility.max() - 1e-9))

    def topologies(self) -> np.ndarray:
        """A hash of each tree's topology."""
        total = np.zeros(self.keys.shape[1], np.uint64)
        for keys, is_split in zip(self.keys, self.is_split, strict=True):
            # Plain sums of keys would agree whenever each tip has the same depth.
            mixed = (keys ^ (keys >> np.uint64(31))) * (keys | np.uint64(1))
            total += mixed * is_split
        return total
