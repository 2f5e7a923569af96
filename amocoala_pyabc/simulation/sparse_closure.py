"""The time order of a large host tree, as two bit matrices of which a switch changes few rows.

A switch puts one set of nodes before another. Each matrix is the transpose of the other, so it
tells which rows of the other lack the new relations. The public functions are described where
`time_consistency` calls them.
"""

from typing import Any, NamedTuple

import numpy as np

from ..core.compiling import lowest_bit, step
from ..core.lanes import load, repeated, store
from .bitsets import (
    WORD,
    as_table,
    both,
    contains,
    either,
    is_empty,
    occupied_words,
    packed,
    padded,
    without,
)
from .layout import NONE, Workspace, World

_WORDS_A_REGISTER = 4

# The rows of Order.sets. FUTURE holds the nodes that are later than all of PAST.
PAST, FUTURE, BEFORE, AFTER, CHANGED_EARLIER, CHANGED_LATER = _SETS = range(6)


class Order(NamedTuple):
    """Row v of `earlier` is the set of nodes no later than v, and `later` is its transpose."""

    earlier: np.ndarray
    later: np.ndarray
    sets: np.ndarray


def order_of(is_above: np.ndarray) -> Order:
    empty_sets = np.zeros((len(_SETS), len(is_above)), bool)
    earlier = is_above.T.copy()
    earlier[-1] = True  # the row that all tips share: nothing is ever new to it
    tables = earlier, is_above, empty_sets
    return Order(*(as_table(padded(packed(table), _WORDS_A_REGISTER)) for table in tables))


@step
def reset(order: Order, original: Order) -> None:
    _restore(order.earlier, original.earlier, order.sets, CHANGED_EARLIER)
    _restore(order.later, original.later, order.sets, CHANGED_LATER)


@step
def _restore(table: np.ndarray, original: np.ndarray, sets: np.ndarray, changed: int) -> None:
    for word, rows in enumerate(sets[changed].words):
        while rows:
            row = word * WORD + np.int64(lowest_bit(rows))
            rows &= rows - np.uint64(1)
            store(table, row, load(original, row))
    store(sets, changed, repeated(sets, 0))


@step
def gather_past(order: Order, world: World, work: Workspace, lineage: int) -> None:
    here = work.lineages[lineage]
    above = world.arcs[here.arc].parent_bit
    past, future = load(order.earlier, above), load(order.later, above)
    while here.last_switch != NONE:
        here = work.lineages[np.uint32(here.last_switch)]
        above = world.arcs[here.target].parent_bit
        past = either(past, load(order.earlier, above))
        future = both(future, load(order.later, above))
    above = world.arcs[here.arc].parent_bit
    store(order.sets, PAST, either(past, load(order.earlier, above)))
    store(order.sets, FUTURE, both(future, load(order.later, above)))


@step
def is_past(order: Order, node: int) -> bool:
    return contains(order.sets, PAST, node)


@step
def reaches(order: Order, node: int, other: int) -> bool:
    return contains(order.later, node, other)


@step
def constrain(order: Order, world: World, donor: int, recipient: int) -> None:
    """Add u <= v, where that is new, for each u in either arc's past and each v after either."""
    earlier, later, sets = order.earlier, order.later, order.sets
    donor_end, recipient_end = world.arcs[donor].bit, world.arcs[recipient].bit
    above = world.arcs[recipient].parent_bit
    ends = either(load(later, donor_end), load(later, recipient_end))
    after = without(ends, both(load(sets, FUTURE), load(later, above)))
    if is_empty(after):
        return
    past = either(load(sets, PAST), load(earlier, above))
    before = without(past, both(load(earlier, donor_end), load(earlier, recipient_end)))
    store(sets, BEFORE, before)
    store(sets, AFTER, after)
    _add_to_rows(order.later, sets, BEFORE, after)
    _add_to_rows(order.earlier, sets, AFTER, before)
    store(sets, CHANGED_LATER, either(load(sets, CHANGED_LATER), before))
    store(sets, CHANGED_EARLIER, either(load(sets, CHANGED_EARLIER), after))


@step
def _add_to_rows(table: np.ndarray, sets: np.ndarray, which_rows: int, members: Any) -> None:
    for first in range(0, len(sets[which_rows].words), WORD):
        words = occupied_words(load(sets, which_rows), first)
        while words:
            word = first + lowest_bit(words)
            words &= words - 1
            rows = sets[which_rows].words[np.uint64(word)]
            while rows:
                row = word * WORD + np.int64(lowest_bit(rows))
                rows &= rows - np.uint64(1)
                store(table, row, either(load(table, row), members))
