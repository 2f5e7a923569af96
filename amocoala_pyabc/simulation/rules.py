"""The two rule sets, step by step as `docs/method.md` lists them."""

import numpy as np

from ..core.compiling import step
from .generator import uniform
from .layout import (
    COSPECIATION,
    DUPLICATION,
    FIRST,
    HORIZONTAL_SPREAD,
    JUST_SWITCHED,
    LOSS,
    N_COUNTS,
    N_LINEAGES,
    NONE,
    ORIGINS,
    QUEUE_HEAD,
    QUEUE_TAIL,
    SWITCH,
    TIPS,
    VERTICAL_SPREAD,
    Workspace,
    World,
)
from .lineages import (
    cospeciate,
    dequeue,
    duplicate,
    lose,
    spread_horizontally,
    spread_vertically,
    start_lineage,
    stop,
    switch,
)
from .time_consistency import allows, constrain, draw_switch_target, gather_past, reset_order

Theta = tuple[float, float, float, float]

# What a rule can choose besides the events that are counted.
STOP, DEAD_END = N_COUNTS, N_COUNTS + 1

# 1 or 0, by a lineage's origin. Multiplying by these avoids a branch that is hard to predict.
_MAY_SWITCH = np.isin(ORIGINS, [FIRST], invert=True).astype(float)
_MAY_BE_LOST = np.isin(ORIGINS, [FIRST, JUST_SWITCHED], invert=True).astype(float)


@step
def grow_tree(world: World, work: Workspace, theta: Theta) -> bool:
    """Make one attempt at a symbiont tree in `work`. False if it is discarded."""
    reset_order(world, work)
    for column in range(N_COUNTS):
        work.counts[column] = 0
    work.counts[TIPS] = 1
    work.cursor[QUEUE_HEAD] = work.cursor[QUEUE_TAIL] = work.cursor[N_LINEAGES] = 0
    start_lineage(work, _first_arc(world, work), FIRST, NONE)

    while work.cursor[QUEUE_HEAD] != work.cursor[QUEUE_TAIL]:
        lineage = dequeue(work)
        if world.article_rules:
            event, target = _article_rules(world, work, theta, lineage)
        else:
            event, target = _program_rules(world, work, theta, lineage)

        if event == STOP:
            stop(work, lineage)
        elif event == COSPECIATION:
            cospeciate(world, work, lineage)
        elif event == DUPLICATION:
            duplicate(work, lineage)
        elif event == SWITCH:
            switch(world, work, lineage, target)
        elif event == LOSS:
            lose(world, work, lineage)
        elif event == VERTICAL_SPREAD:
            spread_vertically(world, work, lineage)
        elif event == HORIZONTAL_SPREAD:
            spread_horizontally(world, work, lineage, target)
        if event == DEAD_END or work.counts[TIPS] > world.max_tips:
            return False
    return True


@step
def _first_arc(world: World, work: Workspace) -> int:
    """Stay with probability q, or else descend to a child drawn in proportion to its tips."""
    arc = 0
    while world.arcs[arc].left != NONE and not _happens(work, world.root_probability):
        node = world.arcs[arc]
        goes_left = uniform(work.random) * node.host_tips < world.arcs[node.left].host_tips
        arc = node.left if goes_left else node.right
    return arc


@step
def _program_rules(world: World, work: Workspace, theta: Theta, lineage: int) -> tuple[int, int]:
    """The next event of a lineage in the Java program, and its target if it has one."""
    pc, pd, ps, pl = theta
    origin, arc = work.lineages[lineage].origin, world.arcs[work.lineages[lineage].arc]
    if _happens(work, arc.horizontal):
        return HORIZONTAL_SPREAD, _draw_pull(world, work, lineage)
    if arc.left == NONE:
        if arc.parent_is_covered:
            return STOP, NONE
        return _event_on_a_tip(world, work, theta, lineage)
    if arc.vertical == 1:
        return VERTICAL_SPREAD, NONE
    weights = pc, pd, ps * _MAY_SWITCH[origin], pl * _MAY_BE_LOST[origin]
    return _one_of_four(world, work, weights, lineage)


@step
def _article_rules(world: World, work: Workspace, theta: Theta, lineage: int) -> tuple[int, int]:
    """The next event of a lineage as the article prints it, and its target if it has one."""
    donor = work.lineages[lineage].arc
    arc = world.arcs[donor]
    if arc.left == NONE:
        return STOP, NONE
    if _happens(work, arc.horizontal):
        pull = _draw_pull_in_time(world, work, lineage)
        if pull != NONE:
            constrain(world, work, donor, world.pulls[pull].target)
            return HORIZONTAL_SPREAD, pull
    if _happens(work, arc.vertical):
        return VERTICAL_SPREAD, NONE
    return _one_of_four(world, work, theta, lineage)


@step
def _one_of_four(world: World, work: Workspace, weights: Theta, lineage: int) -> tuple[int, int]:
    """Draw an event in proportion to `weights`, leaving out a switch that has no target."""
    pc, pd, ps, pl = weights
    while pc + pd + ps + pl > 0:
        draw = uniform(work.random) * (pc + pd + ps + pl)
        if draw < pc:
            return COSPECIATION, NONE
        if draw < pc + pd:
            return DUPLICATION, NONE
        if draw >= pc + pd + ps:
            return LOSS, NONE
        target = draw_switch_target(world, work, lineage)
        if target != NONE:
            return SWITCH, target
        ps = 0.0
    return DEAD_END, NONE


@step
def _event_on_a_tip(world: World, work: Workspace, theta: Theta, lineage: int) -> tuple[int, int]:
    """On a tip, the program duplicates or switches only while that event is below its share."""
    _, pd, ps, _ = theta
    counts = work.counts
    so_far = counts[COSPECIATION] + counts[DUPLICATION] + counts[SWITCH] + counts[LOSS]
    open_duplication = pd * (counts[DUPLICATION] < pd * so_far)
    open_switch = ps * (counts[SWITCH] < ps * so_far)
    draw = uniform(work.random)
    if draw >= open_duplication + open_switch:
        return STOP, NONE
    if draw < open_duplication:
        return DUPLICATION, NONE
    target = draw_switch_target(world, work, lineage)
    return (STOP if target == NONE else SWITCH), target


@step
def _happens(work: Workspace, probability: float) -> bool:
    return uniform(work.random) < probability


@step
def _draw_pull(world: World, work: Workspace, lineage: int) -> int:
    """The target g of a horizontal spread from h, with probability pull(h, g) / sum of pulls.

    Found by binary search in the cumulative sums, and returned as an index of `world.pulls`.
    """
    clade = world.clades[work.lineages[lineage].arc]
    first = int(np.int64(clade.first_pull))
    candidates = int(np.int64(clade.end_pull)) - first
    point = uniform(work.random) * world.pulls[first + candidates - 1].running_total
    while candidates > 1:
        half = candidates >> 1
        first += half * (world.pulls[first + half - 1].running_total <= point)
        candidates -= half
    return first


@step
def _draw_pull_in_time(world: World, work: Workspace, lineage: int) -> int:
    """The same, among the targets that time allows; NONE if there is none."""
    donor = work.lineages[lineage].arc
    gather_past(world, work, lineage)
    for pull in range(world.clades[donor].first_pull, world.clades[donor].end_pull):
        if allows(world, work, donor, world.pulls[pull].target):
            break
    else:
        return NONE
    while True:
        pull = _draw_pull(world, work, lineage)
        if allows(world, work, donor, world.pulls[pull].target):
            return pull
