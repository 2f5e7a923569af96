"""The order in which a pass visits the two trees, and the slot that each row gets."""

import numpy as np

from ...core.compiling import step
from ...simulation.layout import NONE
from .model import INNER_ARC, ROOT_ARC, TIP_ARC
from .shapes import LEFT, PARENT, RIGHT
from .work import SPARE_ROWS, Work


@step
def lay_out_hosts(shape: np.ndarray, work: Work) -> None:
    arcs, arc_of, stack, waiting = work.arcs, work.arc_of[0], work.stack, 1
    stack[0] = shape[-1, LEFT]
    for h in range(len(arcs)):
        waiting -= 1
        node = arcs[h].id = stack[waiting]
        arc_of[node] = h
        if shape[node, LEFT] != NONE:
            stack[waiting], stack[waiting + 1] = shape[node, RIGHT], shape[node, LEFT]
            waiting += 2
    for h in range(len(arcs) - 1, -1, -1):
        arc = arcs[h]
        arc.parent = arc_of[shape[arc.id, PARENT]] if h else NONE
        arc.left, arc.right, arc.end, arc.kind = NONE, NONE, h + 1, TIP_ARC
        if shape[arc.id, LEFT] != NONE:
            arc.left, arc.right = h + 1, arc_of[shape[arc.id, RIGHT]]
            arc.end, arc.kind = arcs[arc.right].end, INNER_ARC if h else ROOT_ARC


@step
def plan_rows(shape: np.ndarray, work: Work, every_root: bool) -> int:
    """Fill `order` and `plan`, and count the rows. With enough slots, a node's is its number."""
    _order_symbionts(shape, work)
    slot, stack, free = work.slot, work.stack, len(work.stays)
    keeps_rows = free >= len(slot) + SPARE_ROWS
    for spare in range(free):
        stack[spare] = spare
    for count, node in enumerate(work.order):
        a = b = NONE
        if shape[node, LEFT] != NONE:
            a, b = slot[shape[node, LEFT]], slot[shape[node, RIGHT]]
        slot[node] = node if keeps_rows else stack[free - 1]
        _add(work, count, (a, b, slot[node], node))
        if not keeps_rows and a != NONE:
            stack[free - 1], stack[free] = a, b
        free += -1 if a == NONE else 1
    return _plan_other_roots(shape, work) if every_root else len(slot)


@step
def _order_symbionts(shape: np.ndarray, work: Work) -> None:
    """Daughters before their mother, and the larger daughter first, so that few rows wait."""
    order, sizes, stack = work.order, work.slot, work.stack
    order[0], listed = shape[-1, LEFT], 1
    for place in range(len(order)):
        if shape[order[place], LEFT] != NONE:
            order[listed], order[listed + 1] = shape[order[place], LEFT], shape[order[place], RIGHT]
            listed += 2
    for place in range(len(order) - 1, -1, -1):
        left, right = shape[order[place], LEFT], shape[order[place], RIGHT]
        sizes[order[place]] = 1 if left == NONE else sizes[left] + sizes[right]
    stack[0], waiting = shape[-1, LEFT], 1
    for place in range(len(order) - 1, -1, -1):
        waiting -= 1
        node = order[place] = stack[waiting]
        left, right = shape[node, LEFT], shape[node, RIGHT]
        if left != NONE:
            larger = left if sizes[left] >= sizes[right] else right
            stack[waiting], stack[waiting + 1] = larger, left + right - larger
            waiting += 2


@step
def _plan_other_roots(shape: np.ndarray, work: Work) -> int:
    """Going down, each node's slot turns from its subtree into the rest of the tree."""
    slot, root, count = work.slot, shape[-1, LEFT], len(work.slot)
    one, other, unused = count, count + 1, count + 2
    left, right = shape[root, LEFT], shape[root, RIGHT]
    count = _add(work, count, (slot[left], slot[right], unused, left))
    slot[left], slot[right] = slot[right], slot[left]
    for place in range(len(slot) - 2, -1, -1):
        node = work.order[place]
        left, right = shape[node, LEFT], shape[node, RIGHT]
        if left != NONE:
            for child, sister, rest in ((left, right, one), (right, left, other)):
                count = _add(work, count, (slot[node], slot[sister], rest, root))
                count = _add(work, count, (rest, slot[child], unused, child))
            one, slot[left] = slot[left], one
            other, slot[right] = slot[right], other
    return count


@step
def _add(work: Work, count: int, row: tuple[int, int, int, int]) -> int:
    plan = work.plan[count]
    plan[0], plan[1], plan[2], plan[3] = row
    return count + 1
