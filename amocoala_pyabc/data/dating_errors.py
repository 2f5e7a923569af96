"""The error of the split ages, as the tree files state it."""

from typing import NamedTuple

import numpy as np

from ..core.phrases import counted
from .tanglegram import Tanglegram
from .tree import Tree, common_ancestors
from .uncertainty import SIDES

#: The typical error is taken to be at least this, because dating programs are too sure.
LEAST_ERROR = 0.05


class DatingErrors(NamedTuple):
    """Errors are standard deviations of log ages. The arrays are by node of `symbiont`."""

    symbiont: Tree
    #: The error of a symbiont split's age against a host's: sqrt(s² + H²), where s is the split's
    #: own error and H the median over the host splits. Tips have `median`.
    by_node: np.ndarray
    #: The median of `by_node` over the splits, and at least `LEAST_ERROR`.
    median: float
    #: The file's interval, in the unit of the symbiont tree; NaN where there is none.
    symbiont_low: np.ndarray
    symbiont_high: np.ndarray
    #: Sentences on the splits that had no interval of their own.
    notes: tuple[str, ...]

    def on(self, tree: Tree) -> "DatingErrors":
        """For another tree on the same tips: each node stands for its tips' common ancestor."""
        at = common_ancestors(tree, self.symbiont)
        return self._replace(
            symbiont=tree,
            by_node=self.by_node[at],
            symbiont_low=self.symbiont_low[at],
            symbiont_high=self.symbiont_high[at],
        )


def dating_errors(data: Tanglegram) -> DatingErrors | None:
    """None if neither tree has a usable interval. A split with none takes its tree's median."""
    trees = dict(zip(SIDES, (data.host, data.symbiont), strict=True))
    medians = {side: tree.annotations.median_error for side, tree in trees.items()}
    known = [median for median in medians.values() if median is not None]
    if not known:
        return None
    notes = []
    for (side, tree), other in zip(trees.items(), reversed(SIDES), strict=True):
        if medians[side] is None:
            notes.append(
                f"The {side} tree has no dating intervals, so its splits took the median error of "
                f"the {other} tree."
            )
        elif side == "symbiont" and (lacking := tree.n_tips - 1 - tree.annotations.n_intervals):
            notes.append(
                f"{counted(lacking, 'symbiont split')} with no dating interval took the median "
                "error of the others."
            )
    of_hosts, of_symbionts = (medians[side] or known[0] for side in SIDES)
    given, is_tip = data.symbiont.annotations, data.symbiont.is_tip
    errors = np.hypot(np.nan_to_num(given.error, nan=of_symbionts), of_hosts)
    median = max(float(np.median(errors[~is_tip])), LEAST_ERROR)
    errors[is_tip] = median
    return DatingErrors(data.symbiont, errors, median, given.low, given.high, tuple(notes))
