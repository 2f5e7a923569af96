"""The order of a small host tree, in a table that each switch sweeps from end to end.

`earlier[:, v]` is the set of nodes no later than v, so a block holds one word of several sets.
"""

import numpy as np

from ..core.compiling import step
from .bitsets import bit_in_word, both, either, load, mask_of, n_blocks, repeated, store, word_of
from .layout import NONE, PAST, Workspace, World


@step
def reset(world: World, work: Workspace) -> None:
    for word in range(len(work.earlier)):
        for block in range(n_blocks(work.earlier)):
            store(work.earlier, word, block, load(world.earlier, word, block))


@step
def gather_past(world: World, work: Workspace, lineage: int) -> None:
    arcs, earlier = world.arcs, work.earlier
    for word in range(len(earlier)):
        here = work.lineages[lineage]
        past = earlier[word, arcs[here.arc].parent_bit]
        while here.last_switch != NONE:
            here = work.lineages[np.uint32(here.last_switch)]
            past |= earlier[word, arcs[here.arc].parent_bit]
            past |= earlier[word, arcs[np.uint32(here.target)].parent_bit]
        work.sets[PAST, word] = past


@step
def reaches(work: Workspace, node: int, other: int) -> bool:
    return bool(work.earlier[word_of(node), other] & bit_in_word(node))


@step
def constrain(world: World, work: Workspace, donor: int, recipient: int) -> None:
    giver, taker, earlier = world.arcs[donor], world.arcs[np.uint32(recipient)], work.earlier
    giver_word, giver_bit = word_of(giver.bit), repeated(bit_in_word(giver.bit))
    taker_word, taker_bit = word_of(taker.bit), repeated(bit_in_word(taker.bit))
    for word in range(len(earlier)):
        past = repeated(work.sets[PAST, word] | earlier[word, taker.parent_bit])
        for block in range(n_blocks(earlier)):
            after_giver = both(load(earlier, giver_word, block), giver_bit)
            after_taker = both(load(earlier, taker_word, block), taker_bit)
            added = both(past, mask_of(either(after_giver, after_taker)))
            store(earlier, word, block, either(load(earlier, word, block), added))
