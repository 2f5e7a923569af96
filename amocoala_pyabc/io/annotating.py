"""Giving a prepared tree the clade names and dating intervals of its file."""

import math
import re
from collections import Counter
from collections.abc import Sequence
from statistics import NormalDist

import numpy as np

from ..core.phrases import counted, listed, shown
from ..data.ages import has_placeholder_lengths, length_kind, node_ages
from ..data.annotations import Annotations
from ..data.tanglegram import ABOUT_LENGTHS
from ..data.tree import Tree, read_only
from .formats.newick import support_of
from .formats.node_comments import Interval, date_in, intervals_in, names_in
from .labels import UNWRITABLE
from .parsed import Node, ParsedTree, Side
from .repairs import resolve_polytomies

# Support such as 100/NA or ASTRAL's pp1=0.9, tags such as #H1, and the words for "no name".
_NO_NAME = re.compile(r"[-\d.*]*/|#|.*=|(unknown|unnamed|noname|none|null|nan?)\Z", re.IGNORECASE)
_GTDB_SUPPORT = re.compile(r"^[\d.]+:")
# An age is far from its interval if it lies outside by more than the interval's own width, on the
# log scale. That margin is kept between these two.
_MARGINS = math.log(1.1), math.log(1.5)
# An error below this is only rounding: the age was fixed, and the file does not say how sure it is.
_LEAST_ERROR = 1e-5
_FEWEST_TREES_FOR_ERRORS = 3


def inspect(tree: ParsedTree) -> None:
    """Note what only the whole tree shows, before it is rooted or pruned."""
    if tree.has_placeholder_lengths is not None:
        return
    nodes = tree.root.top_down()
    inner = [node for node in nodes if node.children]
    names = [_name_of(node) for node in inner]
    n_uses = Counter(names + [node.name for node in nodes if not node.children])
    for node, name in zip(inner, names, strict=True):
        node.clade_name = name if n_uses[name] == 1 else ""
    resolved = tree.copy()
    resolve_polytomies(resolved, "host", seed=0)
    tree.has_placeholder_lengths = has_placeholder_lengths(resolved.binary())


def _name_of(node: Node) -> str:
    for label in (node.name, *names_in(node.comment)):
        name = _GTDB_SUPPORT.sub("", label).strip()
        is_word = any(map(str.isalpha, name)) and support_of(name) is None
        if is_word and not (_NO_NAME.match(name) or UNWRITABLE.search(name)):
            return name
    return ""


def annotate(
    tree: Tree,
    soft: np.ndarray,
    parsed: ParsedTree,
    side: Side,
    sampled_ages: np.ndarray | None = None,
) -> list[str]:
    """Set the annotations of `tree`, which is `parsed` once it is binary. Returns warnings.

    `sampled_ages` has a row of node ages for each tree of a sample with this topology. Their spread
    stands in where the tree has no intervals of its own.
    """
    nodes = parsed.root.preorder()
    columns, faults = _stated_intervals(tree, soft, nodes)
    if sampled_ages is not None and np.isnan(columns).all():
        columns = _sampled_intervals(sampled_ages, tree)
    columns[:, ~(columns[-1] > _LEAST_ERROR)] = np.nan
    for node in np.flatnonzero(soft):
        columns[:, node] = columns[:, tree.parent[node]]
    low, high, error = read_only(columns, float)
    is_disguised = bool(parsed.has_placeholder_lengths) and not has_placeholder_lengths(tree)
    names = tuple(node.clade_name for node in nodes)
    tree.annotations = Annotations(names, low, high, error, is_disguised)
    if not faults:
        return []

    def described(node: int) -> str:
        left, right = (tree.clade(child[node])[0] for child in (tree.left, tree.right))
        return f"the split of {shown(left)} from {shown(right)} ({faults[node]})"

    return [
        f"{ABOUT_LENGTHS}passed over {counted(len(faults), 'dating interval')} of the {side} tree: "
        f"{listed(list(faults), described, 3)}."
    ]


def _stated_intervals(
    tree: Tree, soft: np.ndarray, nodes: Sequence[Node]
) -> tuple[np.ndarray, dict[int, str]]:
    """Rows of the low ends, high ends and errors; and what is wrong with each unusable interval."""
    columns = np.full((3, tree.n_nodes), np.nan)
    by_key: dict[str, dict[int, Interval]] = {}
    for node, parsed in enumerate(nodes):
        for key, interval in intervals_in(parsed.comment).items():
            by_key.setdefault(key, {})[node] = interval
    if not by_key or length_kind(tree) in ("none", "partial"):
        return columns, {}
    ages = node_ages(tree, soft)
    if dates := by_key.get("ci_date"):
        presents = [date_in(nodes[node].comment) + ages[node] for node in dates]
        present = 0.0 if np.isnan(presents).all() else float(np.nanmedian(presents))
        for node, (early, late, level) in dates.items():
            dates[node] = Interval(present - late, present - early, level)
    # A file may give each interval in time and in substitutions. Take the one in the tree's unit.
    faults = {
        key: {node: why for node, one in found.items() if (why := _fault(one, ages[node]))}
        for key, found in by_key.items()
    }
    best = max(
        by_key,
        key=lambda key: (len(by_key[key]) - len(faults[key]), "95" in key, "height_" in key[:7]),
    )
    for node, (low, high, level) in by_key[best].items():
        if node not in faults[best]:
            n_sigmas = 2 * round(NormalDist().inv_cdf((1 + level) / 2), 3)
            columns[:, node] = low, high, math.log(high / low) / n_sigmas
    return columns, faults[best]


def _fault(interval: Interval, age: float) -> str:
    low, high, _ = interval
    ends = f"{low:.4g} to {high:.4g}"
    if low > high:
        return f"{ends} is reversed"
    if not 0 < low <= high < math.inf or high / low == math.inf:
        return f"{ends} is not {'above 0' if low <= 0 else 'finite'}"
    margin = math.exp(np.clip(math.log(high / low), *_MARGINS))
    return "" if low / margin <= age <= high * margin else f"{ends} is far from its age, {age:.4g}"


def _sampled_intervals(ages: np.ndarray, tree: Tree) -> np.ndarray:
    columns, inner = np.full((3, tree.n_nodes), np.nan), ~tree.is_tip
    if len(ages) >= _FEWEST_TREES_FOR_ERRORS:
        columns[:2, inner] = np.quantile(ages[:, inner], [0.025, 0.975], axis=0)
        columns[2, inner] = np.log(ages[:, inner]).std(axis=0, ddof=1)
    return columns
