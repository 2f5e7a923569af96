"""The order of a large host tree, in two tables of which a switch changes only a few rows.

`earlier[v]` is the set of nodes no later than v, and `later` is its transpose. A switch puts one
set of nodes before another, and each table tells which rows of the other do not yet say so.
"""

import numpy as np

from ..core.compiling import lowest_bit, step
from .bitsets import (
    BLOCK,
    WORD,
    both,
    contains,
    either,
    load,
    n_blocks,
    occupied_words,
    store,
    without,
)
from .layout import (
    AFTER,
    BEFORE,
    CHANGED_EARLIER,
    CHANGED_LATER,
    FUTURE,
    NONE,
    PAST,
    Workspace,
    World,
)


@step
def reset(world: World, work: Workspace) -> None:
    _restore(work.earlier, world.earlier, work.sets, CHANGED_EARLIER)
    _restore(work.later, world.later, work.sets, CHANGED_LATER)


@step
def _restore(table: np.ndarray, original: np.ndarray, sets: np.ndarray, changed: int) -> None:
    for word in range(sets.shape[1]):
        for block in range(n_blocks(table)):
            rows = sets[changed, word]
            while rows:
                row = word * WORD + np.int64(lowest_bit(rows))
                rows &= rows - np.uint64(1)
                store(table, row, block, load(original, row, block))
        sets[changed, word] = 0


@step
def gather_past(world: World, work: Workspace, lineage: int) -> None:
    """Also fill FUTURE, with the nodes that are already later than all of PAST."""
    arcs, earlier, later = world.arcs, work.earlier, work.later
    for block in range(n_blocks(earlier)):
        here = work.lineages[lineage]
        above = arcs[here.arc].parent_bit
        past, future = load(earlier, above, block), load(later, above, block)
        while here.last_switch != NONE:
            here = work.lineages[np.uint32(here.last_switch)]
            for above in (arcs[here.arc].parent_bit, arcs[np.uint32(here.target)].parent_bit):
                past = either(past, load(earlier, above, block))
                future = both(future, load(later, above, block))
        store(work.sets, PAST, block, past)
        store(work.sets, FUTURE, block, future)


@step
def reaches(work: Workspace, node: int, other: int) -> bool:
    return contains(work.later, node, other)


@step
def constrain(world: World, work: Workspace, donor: int, recipient: int) -> None:
    giver, taker, sets = world.arcs[donor], world.arcs[np.uint32(recipient)], work.sets
    if taker.left != NONE:
        _put_past_before(work, taker.bit)
    if giver.left != NONE:
        # The donor has its own past already, and gains that of the recipient.
        for block in range(n_blocks(sets)):
            store(sets, PAST, block, load(work.earlier, taker.parent_bit, block))
            store(sets, FUTURE, block, load(work.later, taker.parent_bit, block))
        _put_past_before(work, giver.bit)


@step
def _put_past_before(work: Workspace, node: int) -> None:
    sets = work.sets
    for block in range(n_blocks(sets)):
        before = without(load(sets, PAST, block), load(work.earlier, node, block))
        after = without(load(work.later, node, block), load(sets, FUTURE, block))
        store(sets, BEFORE, block, before)
        store(sets, AFTER, block, after)
        store(sets, CHANGED_LATER, block, either(load(sets, CHANGED_LATER, block), before))
        store(sets, CHANGED_EARLIER, block, either(load(sets, CHANGED_EARLIER, block), after))
    _add_to_rows(work.later, sets, BEFORE, AFTER)
    _add_to_rows(work.earlier, sets, AFTER, BEFORE)


@step
def _add_to_rows(table: np.ndarray, sets: np.ndarray, which_rows: int, added: int) -> None:
    for block in range(n_blocks(sets)):
        members = load(sets, added, block)
        if not occupied_words(members):
            continue
        for block_of_rows in range(n_blocks(sets)):
            words = occupied_words(load(sets, which_rows, block_of_rows))
            while words:
                word = block_of_rows * BLOCK + lowest_bit(words)
                words &= words - 1
                rows = sets[which_rows, np.uint64(word)]
                while rows:
                    row = word * WORD + np.int64(lowest_bit(rows))
                    rows &= rows - np.uint64(1)
                    store(table, row, block, either(load(table, row, block), members))
