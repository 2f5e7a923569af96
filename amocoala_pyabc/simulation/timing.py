"""Which switches time allows.

One host node is no later than another if it reaches it in the graph of host arcs and past
switches. That order is kept in bit sets, by `sweeping` for a small host tree and by `patching`
for a large one. Only inner nodes need a set and a bit, because no edge ever leaves a tip. All
tips share a spare bit that is never set, and its set, which stays empty.
"""

import numpy as np

from ..core.compiling import step
from ..data.tree import Tree
from . import patching, sweeping
from .bitsets import BLOCK, WORD, contains, packed
from .generator import below
from .layout import NONE, PAST, Workspace, World

# Most arcs are allowed, so a few blind draws nearly always spare us the full list.
BLIND_DRAWS = 8
#: Above this many hosts, finding the sets that a switch changes is faster than sweeping them all.
MOST_HOSTS_TO_SWEEP = 2 * WORD


def timing_bits(host: Tree) -> np.ndarray:
    """The bit of each host node."""
    return np.where(host.is_tip, host.n_tips - 1, np.cumsum(~host.is_tip) - 1)


def host_order(host: Tree) -> tuple[np.ndarray, np.ndarray]:
    """The tables `earlier` and `later` of the host tree alone. Sweeping needs no `later`."""
    is_above = np.zeros((host.n_tips, host.n_tips), bool)
    # In preorder, the inner nodes of a clade follow each other.
    for bit, n_tips in enumerate(host.tip_count[~host.is_tip].tolist()):
        is_above[bit, bit : bit + n_tips - 1] = True
    earlier, later = packed(is_above.T), packed(is_above)
    if host.n_tips <= MOST_HOSTS_TO_SWEEP:
        earlier, later = earlier.T, later[:0]
    return _in_whole_blocks(earlier), _in_whole_blocks(later)


def _in_whole_blocks(table: np.ndarray) -> np.ndarray:
    return np.ascontiguousarray(np.pad(table, ((0, 0), (0, -table.shape[1] % BLOCK))))


@step
def _is_swept(work: Workspace) -> bool:
    return len(work.later) == 0


@step
def reset_timing(world: World, work: Workspace) -> None:
    if _is_swept(work):
        sweeping.reset(world, work)
    else:
        patching.reset(world, work)


@step
def gather_past(world: World, work: Workspace, lineage: int) -> None:
    """Put in the set PAST every node that is no later than this lineage.

    A switch that the lineage inherits matters only while it stays on the same arc. Once it has
    moved down, the node above its arc is already later than both parents of that switch.
    """
    if _is_swept(work):
        sweeping.gather_past(world, work, lineage)
    else:
        patching.gather_past(world, work, lineage)


@step
def constrain(world: World, work: Workspace, donor: int, recipient: int) -> None:
    """After `gather_past`: record that the two arcs were alive at the same time."""
    if world.arcs[donor].left == NONE and world.arcs[recipient].left == NONE:
        return
    if _is_swept(work):
        sweeping.constrain(world, work, donor, recipient)
    else:
        patching.constrain(world, work, donor, recipient)


@step
def _reaches(work: Workspace, bit: int, other_bit: int) -> bool:
    if _is_swept(work):
        return sweeping.reaches(work, bit, other_bit)
    return patching.reaches(work, bit, other_bit)


@step
def allows(world: World, work: Workspace, donor: int, recipient: int) -> bool:
    """After `gather_past`: are the arcs apart, and can they be alive at the same time?"""
    giver, taker = world.arcs[donor], world.arcs[np.uint32(recipient)]
    has_ended = contains(work.sets, PAST, taker.bit)
    is_yet_to_start = _reaches(work, giver.bit, taker.parent_bit)
    return not ((recipient == donor) | has_ended | is_yet_to_start)


@step
def draw_switch_target(world: World, work: Workspace, lineage: int) -> int:
    """An arc drawn uniformly among those that time allows, or NONE."""
    donor = work.lineages[lineage].arc
    if donor == 0:
        return NONE
    gather_past(world, work, lineage)
    for _ in range(BLIND_DRAWS):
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
        taker = world.arcs[np.uint64(recipient)]
        work.allowed[np.uint64(n_allowed)] = recipient
        n_allowed += (recipient != donor) & (not contains(work.sets, PAST, taker.bit))
        recipient += 2 * taker.host_tips - 1 if _reaches(work, donor_bit, taker.bit) else 1
    return n_allowed
