"""What branch lengths say: the ages of nodes, the depths of tips and the distances between tips."""

import math
from typing import Literal, NamedTuple

import numpy as np

from .tree import Tree, common_ancestors

LengthKind = Literal["none", "partial", "phylogram", "dated"]

#: The tips of a dated tree differ in depth by at most this share of its height.
LEVEL_TOLERANCE = 0.02
#: Where one root is this many times as old as the other, the trees probably differ in their unit.
LARGEST_AGE_RATIO = 20
#: No inner node is younger than this share of the root's age, so that its age has a logarithm.
YOUNGEST_SPLIT = 1e-4

# Fewer splits than this may follow a rule for placeholder lengths by chance.
_FEWEST_SPLITS_FOR_A_RULE = 5
# Lengths in files are rounded, so they follow a rule only to within this share.
_ROUNDING = 1e-3


class DepthRange(NamedTuple):
    """The tips that are farthest from the root and nearest to it."""

    deepest_tip: str
    #: The depth of the deepest tip.
    height: float
    shallowest_tip: str
    least_depth: float

    @property
    def is_level(self) -> bool:
        return self.height - self.least_depth <= LEVEL_TOLERANCE * self.height


def length_kind(tree: Tree) -> LengthKind:
    """Whether the tree has no lengths, lacks some, or has all; and if all, whether they are times.

    A tree is "dated" if its tips are level, unless it `has_placeholder_lengths`. Lengths that are
    all 0 count as none.
    """
    if tree.lengths is None or not (tree.lengths > 0).any():
        return "none"
    if np.isnan(tree.lengths).any():
        return "partial"
    is_dated = depth_range(tree).is_level and not has_placeholder_lengths(tree)
    return "dated" if is_dated else "phylogram"


def has_placeholder_lengths(tree: Tree) -> bool:
    """Whether the lengths are those that programs give a tree that has none.

    They are all equal, or the ages follow from the tree's shape by one of these rules:

    - Grafen's (ape's `compute.brlen`): a node above k tips has an age in proportion to a power of
      k - 1. Nee's has log k in its place.
    - Pagel's, as in a cladogram: nearly every node stands one step above its highest daughter.
    - Nearly every inner branch is one step long, and the tips are drawn out to one level.
    """
    if tree.lengths is None or np.isnan(lengths := tree.lengths).any() or not lengths.any():
        return False
    if tree.annotations.had_placeholder_lengths:
        return True
    distinct = np.unique(lengths[lengths > 0])
    # The two branches of a dated tree with two tips are equal in any case.
    if len(distinct) == 1 and (tree.n_tips > 2 or distinct[0] == 1):
        return True
    if not depth_range(tree).is_level:
        return False
    # A branch of length 0 only resolves a polytomy.
    splits = np.append(0, np.flatnonzero(~tree.is_tip & (lengths > 0)))
    depths, sizes = node_depths(tree), tree.tip_count[splits]
    ages = depths.max() - depths[splits]
    if len(splits) < _FEWEST_SPLITS_FOR_A_RULE:
        # The root of `compute.brlen` has the age 1, which makes chance unlikely here too.
        if tree.n_tips > 3 and np.allclose(ages, (sizes - 1) / (tree.n_tips - 1), atol=1e-5):
            return True
        return len(splits) > 3 and abs(ages[0] - 1) < 1e-5 and _follow_clade_sizes(ages, sizes)
    # By node: the shortest branch to a daughter, which for a polytomy is any of its daughters.
    steps = np.where(tree.is_tip | (lengths > 0), lengths, np.inf)
    to_daughter = np.full(tree.n_nodes, np.inf)
    for node, parent in reversed(list(enumerate(tree.parent.tolist()))[1:]):
        step = steps[node] if steps[node] < np.inf else to_daughter[node]
        to_daughter[parent] = min(to_daughter[parent], step)
    return (
        _follow_clade_sizes(ages / ages[0], sizes)
        or _are_nearly_all_equal(to_daughter[splits])
        or _are_nearly_all_equal(lengths[splits[1:]])
    )


def _follow_clade_sizes(ages: np.ndarray, sizes: np.ndarray) -> bool:
    """Whether the ages, as shares of the root's, are Grafen's or Nee's. The root comes first."""
    grafen, oldest = (sizes - 1) / (sizes[0] - 1), 1 + ages[1:].argmax()
    power = np.log(max(ages[oldest], YOUNGEST_SPLIT)) / np.log(grafen[oldest])
    rules = (grafen**power, np.log(sizes) / np.log(sizes[0]))
    return any(np.allclose(ages, rule, rtol=0, atol=_ROUNDING) for rule in rules)


def _are_nearly_all_equal(steps: np.ndarray) -> bool:
    n_equal = np.isclose(steps, np.median(steps), rtol=_ROUNDING, atol=0).sum()
    # A few steps may be equal by chance, so a small tree is allowed no exception.
    n_exceptions = len(steps) // 5 if len(steps) > 7 else 0
    return bool(n_equal >= max(len(steps) - n_exceptions, _FEWEST_SPLITS_FOR_A_RULE))


def node_ages(tree: Tree, soft: np.ndarray | None = None) -> np.ndarray:
    """The age of each node, in the unit of the branch lengths. Tips have age 0.

    An inner node's age is the mean, over its daughters, of the daughter's age plus its branch.
    It is raised to the age of the oldest daughter, and to `YOUNGEST_SPLIT` of the root's age. On a
    dated tree this is the node's height above the tips. `soft` marks the nodes that only resolve a
    polytomy. They get its age, so that the ages suit every other resolution too.
    """
    lengths, ages = _complete_lengths(tree).tolist(), [0.0] * tree.n_nodes
    lefts, rights = tree.left.tolist(), tree.right.tolist()
    soft_nodes = [] if soft is None else np.flatnonzero(soft).tolist()
    is_soft = set(soft_nodes)
    for node in np.flatnonzero(~tree.is_tip)[::-1].tolist():
        if node in is_soft:
            continue
        below = [lefts[node], rights[node]]
        for child in below:
            below += [lefts[child], rights[child]] * (child in is_soft)
        daughters = [child for child in below if child not in is_soft]
        mean = math.fsum(ages[child] + lengths[child] for child in daughters) / len(daughters)
        ages[node] = max(mean, *(ages[child] for child in daughters))
    for node in soft_nodes:
        ages[node] = ages[tree.parent[node]]
    return np.where(tree.is_tip, 0.0, np.maximum(ages, YOUNGEST_SPLIT * ages[0]))


def root_age(tree: Tree) -> float:
    return float(node_ages(tree)[0])


def common_ancestor_ages(tree: Tree, dated: Tree) -> np.ndarray:
    """For each node of `tree`, the age in `dated` of its tips' most recent common ancestor."""
    return node_ages(dated)[common_ancestors(tree, dated)]


def tip_depths(tree: Tree) -> np.ndarray:
    """The length of the path from the root to each tip, in the order of `tip_names`."""
    return node_depths(tree)[tree.tip_nodes]


def depth_range(tree: Tree) -> DepthRange:
    depths = tip_depths(tree)
    deepest, shallowest = (tree.tip_names[tip] for tip in (depths.argmax(), depths.argmin()))
    return DepthRange(deepest, float(depths.max()), shallowest, float(depths.min()))


def path_lengths(tree: Tree) -> np.ndarray:
    """The patristic distances: the length of the path between each two tips, as a square array."""
    lengths, paths = _complete_lengths(tree), np.zeros((tree.n_tips, tree.n_tips))
    # Sums upwards from the tips keep short paths exact, where differences of depths would not.
    to_node = np.zeros(tree.n_tips)
    for node in np.flatnonzero(~tree.is_tip)[::-1]:
        first, middle = tree.first_tip[node], tree.first_tip[tree.right[node]]
        left, right = slice(first, middle), slice(middle, first + tree.tip_count[node])
        to_node[left] += lengths[tree.left[node]]
        to_node[right] += lengths[tree.right[node]]
        paths[left, right] = to_node[left, None] + to_node[right]
        paths[right, left] = paths[left, right].T
    return paths


def node_depths(tree: Tree) -> np.ndarray:
    """The length of the path from the root to each node."""
    depths = _complete_lengths(tree).tolist()
    for node, parent in enumerate(tree.parent.tolist()[1:], start=1):
        depths[node] += depths[parent]
    return np.array(depths)


def _complete_lengths(tree: Tree) -> np.ndarray:
    if tree.lengths is None or np.isnan(tree.lengths).any():
        raise ValueError("every branch of the tree needs a length; see length_kind")
    return tree.lengths
