"""Which switches time allows.

`earlier[:, v]` is the bit set of the host nodes known to be no later than node v: those that
reach v in the graph of host arcs and past switches. Only inner nodes need a set and a bit,
because no edge ever leaves a tip. All tips share one spare bit that is never set.
"""

import numpy as np

from ..core.compiling import step
from ..data.tree import Tree
from .generator import below
from .layout import NONE, Workspace, World

_WORD = 64
_ONE = np.uint64(1)

# Most arcs are allowed, so a few blind draws nearly always spare us the full list.
BLIND_DRAWS = 8


def timing_bits(host: Tree) -> np.ndarray:
    """The bit of each host node."""
    return np.where(host.is_tip, host.n_tips - 1, np.cumsum(~host.is_tip) - 1)


def ancestor_sets(host: Tree) -> np.ndarray:
    """The timing sets of the host tree alone."""
    n_inner = host.n_tips - 1
    bits = timing_bits(host).tolist()
    sets = np.zeros((n_inner // _WORD + 1, n_inner), np.uint64)
    for node in np.flatnonzero(~host.is_tip):
        bit = bits[node]
        if node > 0:
            sets[:, bit] = sets[:, bits[host.parent[node]]]
        sets[bit // _WORD, bit] |= np.uint64(1 << bit % _WORD)
    return sets


@step
def _bit_of(word: np.uint64, bit: int) -> np.uint64:
    return (word >> np.uint64(bit & (_WORD - 1))) & _ONE


@step
def reset_timing(world: World, work: Workspace) -> None:
    for word in range(world.ancestors.shape[0]):
        for node in range(world.ancestors.shape[1]):
            work.earlier[word, node] = world.ancestors[word, node]


@step
def gather_past(world: World, work: Workspace, lineage: int) -> None:
    """Put in `work.past` every node that is no later than this lineage.

    A switch that the lineage inherits matters only while it stays on the same arc. Once it has
    moved down, the node above its arc is already later than both parents of that switch.
    """
    arcs, earlier, here = world.arcs, work.earlier, work.lineages[lineage]
    for word in range(len(work.past)):
        past = earlier[word, arcs[here.arc].parent_bit]
        ancestor = here.last_switch
        while ancestor != NONE:
            switch = work.lineages[ancestor]
            past |= earlier[word, arcs[switch.arc].parent_bit]
            past |= earlier[word, arcs[switch.target].parent_bit]
            ancestor = switch.last_switch
        work.past[word] = past


@step
def allows(world: World, work: Workspace, donor: int, recipient: int) -> bool:
    """After `gather_past`: are the arcs apart, and can they be alive at the same time?"""
    giver, taker = world.arcs[donor], world.arcs[recipient]
    has_ended = _bit_of(work.past[taker.bit // _WORD], taker.bit)
    is_yet_to_start = _bit_of(work.earlier[giver.bit // _WORD, taker.parent_bit], giver.bit)
    return bool((recipient != donor) & ((has_ended | is_yet_to_start) == 0))


@step
def draw_switch_target(world: World, work: Workspace, lineage: int) -> int:
    """An arc drawn uniformly among those that time allows, or NONE."""
    donor, n_arcs = work.lineages[lineage].arc, len(world.arcs)
    if donor == 0:
        return NONE
    gather_past(world, work, lineage)
    for _ in range(BLIND_DRAWS):
        recipient = 1 + below(work.random, n_arcs - 1)
        if allows(world, work, donor, recipient):
            return recipient
    n_allowed = 0
    for recipient in range(1, n_arcs):
        n_allowed += allows(world, work, donor, recipient)
    to_skip = below(work.random, n_allowed)
    for recipient in range(1, n_arcs):
        to_skip -= allows(world, work, donor, recipient)
        if to_skip < 0:
            return recipient
    return NONE


@step
def constrain(world: World, work: Workspace, donor: int, recipient: int) -> None:
    """After `gather_past`: record that the two arcs were alive at the same time."""
    giver, taker = world.arcs[donor], world.arcs[recipient]
    if giver.left == NONE and taker.left == NONE:
        return
    earlier, affected = work.earlier, work.affected
    giver_bit, taker_bit = giver.bit, taker.bit
    for node in range(len(affected)):
        is_later = _bit_of(earlier[giver_bit // _WORD, node], giver_bit)
        is_later |= _bit_of(earlier[taker_bit // _WORD, node], taker_bit)
        affected[node] = np.uint64(0) - is_later  # all ones or all zeros, so the loops vectorise
    for word in range(len(work.past)):
        past = work.past[word] | earlier[word, taker.parent_bit]
        if past:
            for node in range(len(affected)):
                earlier[word, node] |= past & affected[node]
