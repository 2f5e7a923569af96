"""Whether the branch lengths of two trees can serve as dates."""

from collections.abc import Iterator

import numpy as np

from ....core.errors import InputError
from ....data.ages import (
    LARGEST_AGE_RATIO,
    depth_range,
    has_placeholder_lengths,
    length_kind,
    root_age,
)
from ....data.tree import Tree
from ..problem import Problem

_TREES_TO_CHECK_IN_A_SAMPLE = 200


def check_dates(problem: Problem) -> list[str]:
    """Refuse trees that the chosen mode of dates cannot use, and return warnings."""
    dates = str(problem.settings.dates)
    if problem.root_is_unknown:
        raise InputError(
            "--dates needs the symbiont tree's root, which is unknown here. Root the tree with "
            "--symbiont-outgroup TIP or --midpoint symbiont, or leave out --dates."
        )
    warnings: dict[str, str] = {}
    for side in _dated_sides(problem):
        for name, tree in _trees(problem, side):
            _require_lengths(tree, name, side, dates)
            if not (depths := depth_range(tree)).is_level:
                uneven = (
                    f"{name} is not level: the tip {depths.deepest_tip} is {depths.height:.4g} "
                    f"from the root, and {depths.shallowest_tip} is {depths.least_depth:.4g}."
                )
                if dates != "relative":
                    raise InputError(
                        f"{uneven} --dates {dates} needs depths within 2% of each other. Date the "
                        "tree, or use --dates relative, which takes lengths in substitutions"
                        + (", or --dates host." if side == "symbiont" else ".")
                    )
                warnings.setdefault(side, f"{uneven} Its ages are means over its tips, and rough.")
    if dates == "shared":
        host, symbiont = root_age(problem.host), root_age(problem.symbiont)
        if max(host, symbiont) > LARGEST_AGE_RATIO * min(host, symbiont):
            warnings["roots"] = (
                f"The hosts' root is {host:.4g} old and the symbionts' {symbiont:.4g}. If the two "
                "trees are not in one unit, use --dates relative."
            )
    return list(warnings.values())


def refuse_placeholder_lengths(problem: Problem) -> None:
    """They give a likelihood, but no answer about time."""
    for side in _dated_sides(problem):
        for name, tree in _trees(problem, side):
            if has_placeholder_lengths(tree):
                raise InputError(
                    f"{name} has branch lengths that are no times: they are all equal or follow "
                    "from its shape, as in a cladogram or after ape's compute.brlen. Give a dated "
                    f"tree, {_other_remedies(side)}"
                )


def _dated_sides(problem: Problem) -> tuple[str, ...]:
    return ("host",) if problem.settings.dates == "host" else ("host", "symbiont")


def _trees(problem: Problem, side: str) -> Iterator[tuple[str, Tree]]:
    source = f" of {problem.name}" if problem.name else ""
    yield f"The {side} tree{source}", getattr(problem, side)
    if sample := problem.uncertainty.of(side).sample:
        places = np.linspace(0, len(sample) - 1, _TREES_TO_CHECK_IN_A_SAMPLE).astype(int)
        for index in np.unique(places).tolist():
            yield (
                f"Tree {index + 1} of the {side} sample{source}, after burn-in,",
                sample[index].tree,
            )


def _require_lengths(tree: Tree, name: str, side: str, dates: str) -> None:
    if (kind := length_kind(tree)) in ("none", "partial"):
        fault = "has no branch lengths" if kind == "none" else "lacks the length of some branches"
        raise InputError(
            f"{name} {fault}, and --dates {dates} needs them all. Give a tree with lengths, "
            + _other_remedies(side)
        )


def _other_remedies(side: str) -> str:
    return (
        "use --dates host if the host tree is dated, " * (side == "symbiont")
        + "or leave out --dates."
    )
