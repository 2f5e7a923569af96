"""Time consistency: which host switches a simulated history may still make.

Write u <= v if host node u is no later than v. The host tree gives parent(v) <= v. A switch from
arc d to arc r says that both were alive together, so it adds parent(d) <= r and parent(r) <= d,
and the same for the arcs of the earlier switches of that lineage. A switch is allowed if this
makes no cycle (Stolzer et al. 2012; "Time" in `docs/method.md`).

The transitive closure of <= is kept in bit sets: by `dense_closure` for a small host tree, and by
`sparse_closure` for a large one. Only inner nodes need a set and a bit, because no edge ever leaves
a tip. All tips share a spare bit that no inner node's set holds, and a set that never changes.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from ..core.compiling import by_types, step
from ..data.tree import Tree
from . import dense_closure, sparse_closure
from .generator import below
from .layout import NONE, Workspace, World

# Most arcs are allowed, so a target is first sought by rejection sampling, with this many draws.
REJECTION_DRAWS = 8
#: Above this many hosts, finding the sets that a switch changes is faster than updating them all.
MOST_HOSTS_FOR_DENSE = 128


def closure_bits(host: Tree) -> np.ndarray:
    """The bit of each host node."""
    return np.where(host.is_tip, host.n_tips - 1, np.cumsum(~host.is_tip) - 1)


def host_order(host: Tree) -> dense_closure.Order | sparse_closure.Order:
    """The order of the host tree alone."""
    is_above = np.zeros((host.n_tips, host.n_tips), bool)
    # In preorder, the inner nodes of a clade follow each other.
    for bit, n_tips in enumerate(host.tip_count[~host.is_tip].tolist()):
        is_above[bit, bit : bit + n_tips - 1] = True
    if host.n_tips <= MOST_HOSTS_FOR_DENSE:
        return dense_closure.order_of(is_above)
    return sparse_closure.order_of(is_above)


def _by_order(if_dense: Callable, if_sparse: Callable) -> Callable[..., Any]:
    """A compiled function that calls one of these two, chosen by the type of its `order`."""
    of_class = {dense_closure.Order: if_dense, sparse_closure.Order: if_sparse}
    return by_types(lambda order, *_: of_class[order.instance_class])


_reset = _by_order(dense_closure.reset, sparse_closure.reset)
_gather_past = _by_order(dense_closure.gather_past, sparse_closure.gather_past)
_is_past = _by_order(dense_closure.is_past, sparse_closure.is_past)
_reaches = _by_order(dense_closure.reaches, sparse_closure.reaches)
_constrain = _by_order(dense_closure.constrain, sparse_closure.constrain)


@step
def reset_order(world: World, work: Workspace) -> None:
    _reset(work.order, world.order)


@step
def gather_past(world: World, work: Workspace, lineage: int) -> None:
    """Store in `work.order` the lineage's past: every host node that is no later than it.

    A switch that the lineage inherits matters only while it stays on the same arc. Once it has
    moved down, the node above its arc is already later than both parents of that switch. Each
    switch in such a series starts from an arc of the one before, so only the first donor is new.
    """
    _gather_past(work.order, world, work, lineage)


@step
def constrain(world: World, work: Workspace, donor: int, recipient: int) -> None:
    """After `gather_past`: record that the two arcs were alive at the same time."""
    _constrain(work.order, world, donor, np.uint32(recipient))


@step
def allows(world: World, work: Workspace, donor: int, recipient: int) -> bool:
    """After `gather_past`: are the arcs apart, and can they be alive at the same time?"""
    donor_arc, recipient_arc = world.arcs[donor], world.arcs[np.uint32(recipient)]
    has_ended = _is_past(work.order, recipient_arc.bit)
    is_yet_to_start = _reaches(work.order, donor_arc.bit, recipient_arc.parent_bit)
    return not ((recipient == donor) | has_ended | is_yet_to_start)


@step
def draw_switch_target(world: World, work: Workspace, lineage: int) -> int:
    """An arc drawn uniformly among those that time allows, or NONE."""
    donor = work.lineages[lineage].arc
    if donor == 0:
        return NONE
    gather_past(world, work, lineage)
    for _ in range(REJECTION_DRAWS):
        recipient = 1 + below(work.random, len(world.arcs) - 1)
        if allows(world, work, donor, recipient):
            return recipient
    n_allowed = _list_allowed(world, work, donor)
    place = below(work.random, n_allowed)
    return work.allowed[place] if n_allowed else NONE


@step
def _list_allowed(world: World, work: Workspace, donor: int) -> int:
    """Fill `work.allowed` in preorder, passing over the clades that are yet to start."""
    n_allowed, recipient, donor_bit = 0, 1, world.arcs[donor].bit
    while recipient < len(world.arcs):
        recipient_arc = world.arcs[np.uint64(recipient)]
        work.allowed[np.uint64(n_allowed)] = recipient
        n_allowed += (recipient != donor) & (not _is_past(work.order, recipient_arc.bit))
        recipient += (
            2 * recipient_arc.host_tips - 1
            if _reaches(work.order, donor_bit, recipient_arc.bit)
            else 1
        )
    return n_allowed
