"""The order of a small host tree, in a table that each switch sweeps from end to end."""

from typing import NamedTuple

import numpy as np

from ..core.compiling import step
from .bitsets import (
    WORD,
    as_table,
    bit_in_word,
    both,
    either,
    load,
    mask_of,
    packed,
    padded,
    repeated,
    store,
    word_of,
)
from .layout import NONE, Workspace, World

_SETS_A_ROW = 16


class Order(NamedTuple):
    """For each node, the set of those no later than it.

    A row of `earlier` has the same word of several sets. Their other words are in the next rows.
    """

    earlier: np.ndarray
    past: np.ndarray


def order_of(is_above: np.ndarray) -> Order:
    by_word = padded(packed(is_above.T).T, _SETS_A_ROW)
    rows = np.concatenate(np.hsplit(by_word, by_word.shape[1] // _SETS_A_ROW))
    return Order(as_table(rows), past=np.zeros(len(by_word), np.uint64))


@step
def _earlier(order: Order, node: int, word: int | np.uint64) -> np.uint64:
    group, column = divmod(np.uint64(node), np.uint64(_SETS_A_ROW))
    return order.earlier[group * np.uint64(len(order.past)) + np.uint64(word)].words[column]


@step
def reset(order: Order, original: Order) -> None:
    for row in range(len(order.earlier)):
        store(order.earlier, row, load(original.earlier, row))


@step
def gather_past(order: Order, world: World, work: Workspace, lineage: int) -> None:
    for word in range(len(order.past)):
        here, past = work.lineages[lineage], np.uint64(0)
        while here.last_switch != NONE:
            here = work.lineages[np.uint32(here.last_switch)]
            past |= _earlier(order, world.arcs[here.target].parent_bit, word)
        order.past[word] = past | _earlier(order, world.arcs[here.arc].parent_bit, word)


@step
def is_past(order: Order, node: int) -> bool:
    return bool(order.past[word_of(node)] & bit_in_word(node))


@step
def reaches(order: Order, node: int, other: int) -> bool:
    return bool(_earlier(order, other, word_of(node)) & bit_in_word(node))


@step
def constrain(order: Order, world: World, donor: int, recipient: int) -> None:
    giver, taker, earlier = world.arcs[donor], world.arcs[recipient], order.earlier
    if giver.left == NONE and taker.left == NONE:
        return
    giver_word, giver_bit = giver.bit // WORD, repeated(earlier, bit_in_word(giver.bit))
    taker_word, taker_bit = taker.bit // WORD, repeated(earlier, bit_in_word(taker.bit))
    for word in range(len(order.past)):
        order.past[word] |= _earlier(order, taker.parent_bit, word)
    first = 0
    while first < len(earlier):
        after_giver = both(load(earlier, first + giver_word), giver_bit)
        after_taker = both(load(earlier, first + taker_word), taker_bit)
        is_later = mask_of(either(after_giver, after_taker))
        for word in range(len(order.past)):
            added = both(repeated(earlier, order.past[word]), is_later)
            store(earlier, first + word, either(load(earlier, first + word), added))
        first += len(order.past)
