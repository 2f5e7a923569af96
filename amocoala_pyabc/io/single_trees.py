"""Single trees from and to Newick."""

import re
from typing import Any

from ..core.phrases import listed
from ..data.tree import Tree
from .assembly import label_problems, refuse
from .shaping import described
from .sources import draft_tree

_PLAIN = re.compile(r"""[^\s()\[\]{},:;=#'"\u2018\u201c]+""")


def as_tree(tree: Any, *, allow_repeats: bool = False) -> Tree:
    """A binary `Tree` from an ete3 tree, a Newick string or a `Tree`.

    `allow_repeats` lets several tips have one name.
    """
    draft = draft_tree(tree, "the tree")
    trees = [each for each in draft.listed if each.is_starred] or draft.listed
    draft = trees[0].read() if len(draft.listed) > 1 else draft
    problems = label_problems(draft, "tree", allow_repeats)
    if not all(draft.has_shape_of(other.read()) for other in trees[1:]):
        problems.append(f"The text holds {len(trees):,} trees that differ. Give one tree.")
    draft.remove_single_children()
    if polytomies := draft.polytomies():
        problems.append(
            "The tree must be rooted and binary, but the branches to these tips meet in one "
            f"node: {listed(polytomies, described)}. Root the tree or resolve the polytomies."
        )
    refuse(problems)
    return draft.binary()


def quote(label: str) -> str:
    """A label as standard Newick needs it, for `Tree.newick`."""
    return label if _PLAIN.fullmatch(label) else in_quotes(label)


def in_quotes(label: str, mark: str = "'") -> str:
    return mark + label.replace(mark, 2 * mark) + mark
