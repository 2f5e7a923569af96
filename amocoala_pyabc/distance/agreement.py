"""The compiled recurrence for MASST, the maximum agreement set-labelled subtree.

For nodes u and v of the two trees, with daughters u1, u2 and v1, v2 (Sinaimeri et al. 2022):

    MASST(u, v) = the number of labels that u and v share, if both are tips; otherwise the most of
        MASST(u1, v), MASST(u2, v), MASST(u, v1), MASST(u, v2),
        MASST(u1, v1) + MASST(u2, v2), MASST(u1, v2) + MASST(u2, v1)

One tree is the fixed `Reference`. For a node u of the other tree, its *row* holds MASST(u, v)
for every node v of the reference, and its *support* the inner v at which that is above 0.
"""

from typing import NamedTuple

import numpy as np

from ..core.compiling import kernel, lowest_bit, step
from ..data.tree import Tree
from ..simulation.bitsets import WORD, packed
from ..simulation.layout import NONE, Forest, clades_of

_ONE = np.uint64(1)
_VECTOR = 32  # rows are padded to whole vector registers


class Reference(NamedTuple):
    """The fixed tree, its inner nodes first and after their children, and the rows of endings.

    An *ending* is a tip of a simulated tree: one host, or the ghost of one or two host clades.
    The row of an ending is `rows[clade]`. For two clades it is `ghost_rows` of each, summed.
    `sole_tips[clade]` is the tip that the row agrees with, if that is one tip in one label, or else
    NONE. Such a row is all 0 and 1, so it is read from `agrees`, which takes less of the cache.
    """

    children: np.ndarray
    parents: np.ndarray
    siblings: np.ndarray
    sole_tips: np.ndarray
    agrees: np.ndarray
    rows: np.ndarray
    ghost_rows: np.ndarray
    supports: np.ndarray


class Scratch(NamedTuple):
    """A pool of rows. A row is freed once its node's parent has used it."""

    rows: np.ndarray
    supports: np.ndarray
    slot_of: np.ndarray
    free_slots: np.ndarray


def make_reference(tree: Tree, rows: np.ndarray, ghost_rows: np.ndarray | None = None) -> Reference:
    """Lay out `tree`, and `rows` that have one column for each of its nodes in preorder."""
    inner = np.flatnonzero(~tree.is_tip)[::-1]
    place = np.argsort(np.concatenate([inner, tree.tip_nodes]))
    children = np.column_stack([place[tree.left[inner]], place[tree.right[inner]]])

    def arranged(table: np.ndarray) -> np.ndarray:
        padded = np.zeros((len(table), -(-tree.n_nodes // _VECTOR) * _VECTOR), table.dtype)
        padded[:, place] = table
        return padded

    rows = arranged(rows)
    parents, siblings = np.zeros((2, tree.n_nodes), np.uint32)
    parents[children], siblings[children] = np.arange(len(inner))[:, np.newaxis], children[:, ::-1]
    on_tips = rows[:, len(inner) :]
    return Reference(
        children=children.astype(np.uint32),
        parents=parents,
        siblings=siblings,
        sole_tips=np.where(on_tips.sum(axis=1) == 1, len(inner) + on_tips.argmax(axis=1), NONE),
        agrees=(rows > 0).view(np.uint8),
        rows=rows,
        ghost_rows=rows if ghost_rows is None else arranged(ghost_rows),
        supports=packed(rows[:, : len(inner)] > 0),
    )


def row_type(weight: int) -> type:
    """The narrowest type for the rows of a reference tree of this weight."""
    return np.int16 if weight <= np.iinfo(np.int16).max else np.int32


def make_scratch(reference: Reference, max_nodes: int) -> Scratch:
    # Stored rows belong to disjoint inner nodes, each with two tips or more. A join needs three.
    slots = (max_nodes + 1) // 4 + 3
    return Scratch(
        rows=np.empty((slots, reference.rows.shape[1]), reference.rows.dtype),
        supports=np.empty((slots, reference.supports.shape[1]), np.uint64),
        slot_of=np.empty(max_nodes, np.uint32),
        free_slots=np.arange(slots, dtype=np.uint32),
    )


def masst_sizes(reference: Reference, forest: Forest) -> np.ndarray:
    """MASST of each tree of `forest` against the reference."""
    sizes = np.empty(len(forest.starts) - 1, np.int64)
    scratch = make_scratch(reference, int(np.diff(forest.starts).max(initial=1)))
    _fill_sizes(reference, scratch, forest.nodes, forest.starts, sizes)
    return sizes


@kernel
def _fill_sizes(
    reference: Reference, scratch: Scratch, nodes: np.ndarray, starts: np.ndarray, sizes: np.ndarray
) -> None:
    for tree in range(len(sizes)):
        sizes[tree] = masst_size(reference, scratch, nodes[starts[tree] : starts[tree + 1]])


@step
def masst_size(reference: Reference, scratch: Scratch, nodes: np.ndarray) -> int:
    """MASST of one packed tree against the reference."""
    free, used = scratch.free_slots, 0
    _ensure_row(reference, scratch, nodes, 0, used)
    for node in range(len(nodes) - 1, -1, -1):
        if nodes[node] < 0:
            continue
        first = np.uint32(nodes[node])
        second = first + _ONE
        tip, other_tip = _sole_tip(reference, nodes[first]), _sole_tip(reference, nodes[second])
        if tip != NONE and other_tip != NONE and tip != other_tip:
            # A cherry agrees with any two tips, so its row is the sum of theirs.
            clade, other_clade = clades_of(nodes[first])[0], clades_of(nodes[second])[0]
            _write_sum(reference, scratch, reference.agrees, clade, other_clade, free[used])
            scratch.slot_of[node] = free[used]
            used += 1
            continue
        if tip != NONE:
            first, second = second, first
        used = _ensure_row(reference, scratch, nodes, first, used)
        if max(tip, other_tip) != NONE:
            scratch.slot_of[node] = scratch.slot_of[first]
            _join_with_tip(reference, scratch, scratch.slot_of[first], clades_of(nodes[second])[0])
            continue
        used = _ensure_row(reference, scratch, nodes, second, used)
        left, right, joined = scratch.slot_of[first], scratch.slot_of[second], free[used]
        _join(reference, scratch, left, right, joined)
        scratch.slot_of[node] = joined
        free[used], free[used - 1] = left, right
        used -= 1
    root_slot = scratch.slot_of[0]
    free[0] = root_slot
    return scratch.rows[root_slot, max(len(reference.children) - 1, 0)]


@step
def _ensure_row(
    reference: Reference, scratch: Scratch, nodes: np.ndarray, node: int | np.integer, used: int
) -> int:
    """Write an ending's row in a free slot; an inner node has one. Return the slots then used."""
    if nodes[node] >= 0:
        return used
    scratch.slot_of[node] = scratch.free_slots[used]
    _write_ending(reference, scratch, nodes[node], scratch.free_slots[used])
    return used + 1


@step
def _sole_tip(reference: Reference, code: int) -> int:
    clade, second = clades_of(code)
    return reference.sole_tips[clade] if code < 0 and second == NONE else NONE


@step
def _join_with_tip(reference: Reference, scratch: Scratch, slot: int, clade: int) -> None:
    """Turn a row into its parent's, whose other daughter agrees with just one tip.

    Only the path from that tip to the root can change.
    """
    row, node = scratch.rows[slot], np.uint32(reference.sole_tips[clade])
    row[node] = max(row[node], 1)
    root, best_beside = max(len(reference.children) - 1, 0), 0
    while node != root:
        best_beside = max(best_beside, row[reference.siblings[node]])
        node = reference.parents[node]
        row[node] = max(row[node], 1 + best_beside)
    for word in range(scratch.supports.shape[1]):
        scratch.supports[slot, word] |= reference.supports[clade, word]


@step
def _write_ending(reference: Reference, scratch: Scratch, code: int, slot: int) -> None:
    clade, second = clades_of(code)
    if second != NONE:
        _write_sum(reference, scratch, reference.ghost_rows, clade, second, slot)
        return
    row, source = scratch.rows[slot], reference.rows[clade]
    for node in range(len(row)):
        row[node] = source[node]
    for word in range(scratch.supports.shape[1]):
        scratch.supports[slot, word] = reference.supports[clade, word]


@step
def _write_sum(
    reference: Reference, scratch: Scratch, rows: np.ndarray, clade: int, second: int, slot: int
) -> None:
    row, source, addend = scratch.rows[slot], rows[clade], rows[second]
    for node in range(len(row)):
        row[node] = source[node] + addend[node]
    for word in range(scratch.supports.shape[1]):
        support = reference.supports[clade, word] | reference.supports[second, word]
        scratch.supports[slot, word] = support


@step
def _join(reference: Reference, scratch: Scratch, left: int, right: int, joined: int) -> None:
    """The row of a node from those of its daughters.

    Where only one daughter agrees with anything under v, its value stands. So the recurrence
    is needed only where both supports meet, which on a large tree is a small part of it.
    """
    one, other, row = scratch.rows[left], scratch.rows[right], scratch.rows[joined]
    for node in range(len(row)):
        row[node] = max(one[node], other[node])
    supports = scratch.supports
    for word in range(supports.shape[1]):
        supports[joined, word] = supports[left, word] | supports[right, word]
        both = supports[left, word] & supports[right, word]
        while both:
            inner = np.uint64(word * WORD) + lowest_bit(both)
            both &= both - _ONE
            a, b = reference.children[inner, 0], reference.children[inner, 1]
            paired = max(one[a] + other[b], one[b] + other[a])
            row[inner] = max(paired, row[inner], row[a], row[b])
