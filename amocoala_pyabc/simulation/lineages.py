"""What each event does to the tree being grown. `rules` decides which event happens."""

import numpy as np

from ..core.compiling import step
from .generator import uniform
from .layout import (
    COSPECIATION,
    DUPLICATION,
    FIRST_OF_TWINS,
    HORIZONTAL_SPREAD,
    JUST_SWITCHED,
    LINKS,
    LOSS,
    N_LINEAGES,
    NONE,
    ORDINARY,
    QUEUE_HEAD,
    QUEUE_TAIL,
    SWITCH,
    TIPS,
    VERTICAL_SPREAD,
    Workspace,
    World,
    ending,
)
from .time_consistency import constrain


@step
def _enqueue(work: Workspace, lineage: int) -> None:
    work.queue[np.uint64(work.cursor[QUEUE_TAIL] & (len(work.queue) - 1))] = lineage
    work.cursor[QUEUE_TAIL] += 1


@step
def dequeue(work: Workspace) -> int:
    lineage = work.queue[np.uint64(work.cursor[QUEUE_HEAD] & (len(work.queue) - 1))]
    work.cursor[QUEUE_HEAD] += 1
    return lineage


@step
def start_lineage(work: Workspace, arc: int, origin: int, last_switch: int) -> None:
    lineage = work.cursor[N_LINEAGES]
    work.cursor[N_LINEAGES] += 1
    new = work.lineages[np.uint64(lineage)]
    new.start = new.arc = arc
    new.origin, new.forced_arc, new.last_switch = origin, NONE, last_switch
    _enqueue(work, lineage)


@step
def _split(work: Workspace, lineage: int, event: int) -> None:
    mother = work.lineages[lineage]
    mother.event, mother.node = event, work.cursor[N_LINEAGES]
    work.counts[event] += 1
    work.counts[TIPS] += 1


@step
def cospeciate(world: World, work: Workspace, lineage: int) -> None:
    arc = world.arcs[work.lineages[lineage].arc]
    _split(work, lineage, COSPECIATION)
    start_lineage(work, arc.left, ORDINARY, NONE)
    start_lineage(work, arc.right, ORDINARY, NONE)


@step
def duplicate(work: Workspace, lineage: int) -> None:
    mother = work.lineages[lineage]
    _split(work, lineage, DUPLICATION)
    start_lineage(work, mother.arc, FIRST_OF_TWINS, mother.last_switch)
    start_lineage(work, mother.arc, ORDINARY, mother.last_switch)


@step
def switch(world: World, work: Workspace, lineage: int, target: int) -> None:
    mother = work.lineages[lineage]
    mother.target = target
    constrain(world, work, mother.arc, target)
    _split(work, lineage, SWITCH)
    for _ in range(2):
        start_lineage(work, mother.arc, ORDINARY, lineage)
    # Either daughter may be the one that leaves. Indexing by the draw avoids a branch.
    leaver = work.lineages[np.uint64(mother.node + (uniform(work.random) < 0.5))]
    leaver.start = leaver.arc = target
    leaver.origin = JUST_SWITCHED


@step
def lose(world: World, work: Workspace, lineage: int) -> None:
    survivor = work.lineages[lineage]
    arc = world.arcs[survivor.arc]
    lower_arc = arc.left if uniform(work.random) < 0.5 else arc.right
    if survivor.forced_arc != NONE:
        lower_arc = survivor.forced_arc
    binds_its_sister = (survivor.origin == FIRST_OF_TWINS) & (not world.article_rules)
    # If the first daughter of a duplication is lost, a loss of the second takes the same arc. Any
    # other lineage writes to its own record here, which is reset below; that avoids a branch.
    work.lineages[np.uint64(lineage + binds_its_sister)].forced_arc = lower_arc
    survivor.arc, survivor.origin = lower_arc, ORDINARY
    survivor.forced_arc = survivor.last_switch = NONE
    work.counts[LOSS] += 1
    _enqueue(work, lineage)


@step
def stop(work: Workspace, lineage: int) -> None:
    tip = work.lineages[lineage]
    tip.event, tip.node = NONE, ending(tip.arc, NONE)
    work.counts[LINKS] += 1


@step
def spread_vertically(world: World, work: Workspace, lineage: int) -> None:
    ghost = work.lineages[lineage]
    clade = world.clades[ghost.arc]
    ghost.event, ghost.node = VERTICAL_SPREAD, ending(ghost.arc, NONE)
    work.counts[VERTICAL_SPREAD] += 1
    work.counts[TIPS] += clade.ghost_tips - 1
    work.counts[LINKS] += clade.ghost_links


@step
def spread_horizontally(world: World, work: Workspace, lineage: int, pull: int) -> None:
    ghost, target = work.lineages[lineage], world.pulls[pull].target
    ghost.event, ghost.target, ghost.node = HORIZONTAL_SPREAD, target, ending(ghost.arc, target)
    work.counts[HORIZONTAL_SPREAD] += 1
    work.counts[TIPS] += world.pulls[pull].ghost_tips - 1
    work.counts[LINKS] += world.clades[ghost.arc].ghost_links + world.clades[target].ghost_links
