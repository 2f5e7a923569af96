"""From a tanglegram to what the tests work on: the linked tips, their coordinates and links."""

from typing import NamedTuple

import numpy as np

from ...core.errors import InputError
from ...core.phrases import counted, shown
from ...data.ages import path_lengths
from ...data.tanglegram import Tanglegram, uncertainty_of
from ...data.tree import Tree
from .coordinates import principal_coordinates
from .links import Links
from .nulls import can_move
from .settings import FEWEST_TIPS, SignalSettings

#: ParaFit grows as the fourth power of the lengths, and must fit in a float.
_SHORTEST_SCALE, _LONGEST_SCALE = 1e-60, 1e60


class LinkedTips(NamedTuple):
    """Tips and links are in the order of their names. The random draws, and so the p-values, then
    do not depend on how a tree was written, rooted or resolved."""

    hosts: np.ndarray
    symbionts: np.ndarray
    links: Links
    #: For each link of the tanglegram, its place in `links`.
    places: np.ndarray
    warnings: list[str]
    #: The group of each host, if hosts are permuted within groups.
    groups: np.ndarray | None


def linked_tips(data: Tanglegram, settings: SignalSettings) -> LinkedTips:
    """Refuse data on which the tests mean nothing."""
    symbiont_tips, host_tips = data.link_indices.T
    (host_tips, hosts), (symbiont_tips, symbionts) = (
        _by_name(data.host, host_tips, "host"),
        _by_name(data.symbiont, symbiont_tips, "symbiont"),
    )
    order = np.lexsort((hosts, symbionts))
    links = Links(hosts[order], symbionts[order], len(host_tips), len(symbiont_tips))
    if not can_move("hosts", links):
        raise InputError(
            "Every linked host has every symbiont, so no null model can move a link, and there is "
            "nothing to test. Check the table of links: any number above 0 counts as a link."
        )
    if not can_move(settings.null, links):
        raise InputError(
            f"The null {settings.null} cannot move these links: they are perfectly nested, so no "
            "other matrix has the same row and column sums. Use another null, such as hosts."
        )
    if settings.null == "quasiswap":
        from .quasiswap import refuse_if_slow  # late, as it loads compiled code

        refuse_if_slow(links, settings.permutations)
    distances, warnings = [], []
    for side, tips in (("host", host_tips), ("symbiont", symbiont_tips)):
        tree, uncertainty = getattr(data, side), uncertainty_of(data).of(side)
        if uncertainty.sample:
            warnings.append(f"PACo and ParaFit used only the main {side} tree of the sample.")
        if tree.lengths is None:
            warnings.append(
                f"The {side} tree has no branch lengths, so PACo and ParaFit counted each branch "
                "as 1."
            )
        distances.append(_distances(tree, tips, uncertainty.soft, side))
    of_hosts, of_symbionts = (principal_coordinates(d, settings.correction) for d in distances)
    groups = settings.groups([data.host.tip_names[tip] for tip in host_tips])
    return LinkedTips(of_hosts, of_symbionts, links, np.argsort(order), warnings, groups)


def _by_name(tree: Tree, tip_of_link: np.ndarray, side: str) -> tuple[np.ndarray, np.ndarray]:
    """The linked tips in the order of their names, and each link's place among them."""
    tips = np.array(sorted(set(tip_of_link.tolist()), key=tree.tip_names.__getitem__))
    if len(tips) < FEWEST_TIPS:
        raise InputError(
            f"PACo and ParaFit need at least {FEWEST_TIPS} linked {side}s, and the data have "
            f"{counted(len(tips), f'linked {side}')}. Add taxa, or check the links."
        )
    place = np.empty(tree.n_tips, int)
    place[tips] = np.arange(len(tips))
    return tips, place[tip_of_link]


def _distances(tree: Tree, tips: np.ndarray, soft: np.ndarray | None, side: str) -> np.ndarray:
    """The path lengths between `tips`."""
    # The linked tips under a node are those from `first` up to `end`, in the tree's own order.
    first, end = np.searchsorted(np.sort(tips), [tree.first_tip, tree.first_tip + tree.tip_count])
    is_on_a_path = (first < end) & (end - first < len(tips))
    if tree.lengths is not None:
        lengths = np.where(is_on_a_path, tree.lengths, 0)
    else:
        # Branches that part the linked tips alike are one branch: the two at a root, and those
        # between which only unlinked tips leave. A branch that resolves a polytomy is none.
        split = np.where(
            first == 0, end * (len(tips) + 1) + len(tips), first * (len(tips) + 1) + end
        )
        real = np.flatnonzero(is_on_a_path if soft is None else is_on_a_path & ~soft)
        lengths = np.zeros(tree.n_nodes)
        lengths[real[np.unique(split[real], return_index=True)[1]]] = 1
    if len(unknown := np.flatnonzero(np.isnan(lengths))):
        below = tree.clade(unknown[0])
        place = f"the clade from {shown(below[0])} to " * (len(below) > 1) + shown(below[-1])
        raise InputError(
            f"The {side} tree has lengths on some branches only: none on "
            f"{counted(len(unknown), 'branch', 'branches')}, such as the one above {place}. Give "
            "every branch a length, or remove them all to count each branch as 1."
        )
    if not lengths.any():
        raise InputError(
            f"All branches between the linked tips of the {side} tree have length 0, so no two of "
            "them differ. Give real lengths, or remove them all to count each branch as 1."
        )
    if not _SHORTEST_SCALE <= (longest := lengths.max()) <= _LONGEST_SCALE:
        raise InputError(
            f"The longest branch of the {side} tree is {longest:.3g}, which is too "
            f"{'large' if longest > 1 else 'small'} to compute with. Check its lengths, or "
            "give them in another unit."
        )
    return path_lengths(Tree(tree.is_tip.tolist(), tree.tip_names, lengths))[np.ix_(tips, tips)]
