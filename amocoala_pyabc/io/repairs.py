"""The two random changes to the input: resolving polytomies, and keeping one host."""

import numpy as np

from ..core.phrases import counted
from ..data.tanglegram import Tanglegram, from_indices, uncertainty_of
from .options import checked_seed
from .parsed import SIDES, Node, ParsedTree, Side

_SINGLE_HOST_STREAM = len(SIDES)


def resolve_polytomies(tree: ParsedTree, side: Side, seed: int) -> set[Node]:
    """Join random pairs of each polytomy's children until two are left. Returns the new nodes."""
    rng = np.random.default_rng([seed, SIDES.index(side)])
    added = set()
    for node in tree.polytomies():
        while len(node.children) > 2:
            pair = [node.children.pop(rng.integers(len(node.children))) for _ in range(2)]
            node.children.append(Node(length=0.0, children=pair))
            added.add(node.children[-1])
    return added


def single_host(data: Tanglegram, seed: int | None = None) -> Tanglegram:
    """Keep one host of each symbiont, chosen at random. The result's `changes` says so."""
    seed = checked_seed(seed)
    if not data.multiple_associations:
        return data
    n_hosts = np.bincount(data.link_indices[:, 0])
    first_link = np.cumsum(n_hosts) - n_hosts
    kept = first_link + np.random.default_rng([seed, _SINGLE_HOST_STREAM]).integers(n_hosts)
    change = (
        f"Kept one random host for each symbiont (seed {seed}), which removed "
        f"{counted(data.multiple_associations, 'link')}."
    )
    return from_indices(
        data.host,
        data.symbiont,
        data.link_indices[kept],
        name=data.name,
        changes=(*data.changes, change),
        uncertainty=uncertainty_of(data),
    )
