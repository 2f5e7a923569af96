"""The order in which a pass visits the two trees, and the slot that each row gets.

The work is done by steps that take plain arrays, so it is compiled once for all kinds of number.
"""

import numpy as np

from ....core.compiling import kernel, step
from ....simulation.layout import NONE
from ..topology import LEFT, PARENT, RIGHT
from .tables import ARC, SPARE_ROWS, DPTables
from .weights import INNER_ARC, ROOT_ARC, TIP_ARC


def arcs_of(topology: np.ndarray) -> np.ndarray:
    """The `arcs` of `DPTables`, for use outside a pass."""
    arcs = np.empty(len(topology) - 1, ARC)
    _fill_arcs(topology, arcs, *np.empty((2, len(topology)), np.int32))
    return arcs


@kernel
def _fill_arcs(
    topology: np.ndarray, arcs: np.ndarray, arc_of: np.ndarray, stack: np.ndarray
) -> None:
    _number_hosts(topology, arcs, arc_of, stack)


@step
def index_hosts(topology: np.ndarray, tables: DPTables) -> None:
    """Number the host nodes in preorder, and fill `arcs` and `arc_of`."""
    _number_hosts(topology, tables.arcs, tables.arc_of[0], tables.stack)


@step
def _number_hosts(
    topology: np.ndarray, arcs: np.ndarray, arc_of: np.ndarray, stack: np.ndarray
) -> None:
    stack[0], waiting = topology[-1, LEFT], 1
    for h in range(len(arcs)):
        waiting -= 1
        node = arcs[h].id = stack[waiting]
        arc_of[node] = h
        if topology[node, LEFT] != NONE:
            stack[waiting], stack[waiting + 1] = topology[node, RIGHT], topology[node, LEFT]
            waiting += 2
    for h in range(len(arcs) - 1, -1, -1):
        arc = arcs[h]
        arc.parent = arc_of[topology[arc.id, PARENT]] if h else NONE
        arc.left, arc.right, arc.end, arc.kind = NONE, NONE, h + 1, TIP_ARC
        if topology[arc.id, LEFT] != NONE:
            arc.left, arc.right = h + 1, arc_of[topology[arc.id, RIGHT]]
            arc.end, arc.kind = arcs[arc.right].end, INNER_ARC if h else ROOT_ARC


@step
def plan_rows(topology: np.ndarray, tables: DPTables, every_root: bool) -> int:
    """Fill `order` and `plan`, and count the rows. With enough slots, a node's is its number."""
    order, slot, stack, plan = tables.order, tables.slot, tables.stack, tables.plan
    _order_symbionts(topology, order, slot, stack)
    _plan_inside_pass(topology, order, slot, stack, plan, len(tables.stays))
    return _plan_outside_pass(topology, order, slot, plan) if every_root else len(slot)


@step
def _plan_inside_pass(
    topology: np.ndarray,
    order: np.ndarray,
    slot: np.ndarray,
    stack: np.ndarray,
    plan: np.ndarray,
    free: int,
) -> None:
    keeps_rows = free >= len(slot) + SPARE_ROWS
    for spare in range(free):
        stack[spare] = spare
    for count, node in enumerate(order):
        a = b = NONE
        if topology[node, LEFT] != NONE:
            a, b = slot[topology[node, LEFT]], slot[topology[node, RIGHT]]
        slot[node] = node if keeps_rows else stack[free - 1]
        _add(plan, count, (a, b, slot[node], node))
        if not keeps_rows and a != NONE:
            stack[free - 1], stack[free] = a, b
        free += -1 if a == NONE else 1


@step
def _order_symbionts(
    topology: np.ndarray, order: np.ndarray, sizes: np.ndarray, stack: np.ndarray
) -> None:
    """Daughters before their mother, and the larger daughter first, so that few rows wait."""
    order[0], listed = topology[-1, LEFT], 1
    for place in range(len(order)):
        if topology[order[place], LEFT] != NONE:
            order[listed], order[listed + 1] = (
                topology[order[place], LEFT],
                topology[order[place], RIGHT],
            )
            listed += 2
    for place in range(len(order) - 1, -1, -1):
        left, right = topology[order[place], LEFT], topology[order[place], RIGHT]
        sizes[order[place]] = 1 if left == NONE else sizes[left] + sizes[right]
    stack[0], waiting = topology[-1, LEFT], 1
    for place in range(len(order) - 1, -1, -1):
        waiting -= 1
        node = order[place] = stack[waiting]
        left, right = topology[node, LEFT], topology[node, RIGHT]
        if left != NONE:
            larger = left if sizes[left] >= sizes[right] else right
            stack[waiting], stack[waiting + 1] = larger, left + right - larger
            waiting += 2


@step
def _plan_outside_pass(
    topology: np.ndarray, order: np.ndarray, slot: np.ndarray, plan: np.ndarray
) -> int:
    """Outside pass, which scores every rooting.

    Going down, a node's row is replaced by that of the rest of the tree, as in Felsenstein's
    pruning with a moving root. Joining the two gives the answer for a root above that node.
    """
    root, count = topology[-1, LEFT], len(slot)
    one, other, unused = count, count + 1, count + 2
    left, right = topology[root, LEFT], topology[root, RIGHT]
    count = _add(plan, count, (slot[left], slot[right], unused, left))
    slot[left], slot[right] = slot[right], slot[left]
    for place in range(len(slot) - 2, -1, -1):
        node = order[place]
        left, right = topology[node, LEFT], topology[node, RIGHT]
        if left != NONE:
            for child, sister, rest in ((left, right, one), (right, left, other)):
                count = _add(plan, count, (slot[node], slot[sister], rest, root))
                count = _add(plan, count, (rest, slot[child], unused, child))
            one, slot[left] = slot[left], one
            other, slot[right] = slot[right], other
    return count


@step
def _add(plan: np.ndarray, count: int, row: tuple[int, int, int, int]) -> int:
    plan[count, 0], plan[count, 1], plan[count, 2], plan[count, 3] = row
    return count + 1
