"""The compiled loops that grow many trees and pack the ones that are kept."""

import numpy as np

from ..core.compiling import kernel, step
from .generator import reseed
from .layout import N_COUNTS, N_LINEAGES, TIPS, Forest, Workspace, World
from .rules import grow_tree


@step
def _keep(work: Workspace, forest: Forest, tree: int) -> None:
    start, n_lineages = forest.starts[tree], work.cursor[N_LINEAGES]
    for lineage in range(n_lineages):
        forest.nodes[start + lineage] = work.lineages[lineage].node
    forest.starts[tree + 1] = start + n_lineages
    for column in range(N_COUNTS):
        forest.counts[tree, column] = work.counts[column]


@kernel
def grow_forest(
    world: World,
    work: Workspace,
    thetas: np.ndarray,
    seeds: np.ndarray,
    min_tips: int,
    needed: np.ndarray,
    forest: Forest,
    attempt_of: np.ndarray,
) -> tuple[int, int]:
    """Make one attempt for each entry of `needed`, until `forest` is full.

    `thetas` and `seeds` have one row for each attempt, or one for all.
    A tree with fewer than `min_tips` tips is discarded too. Give up after attempt i if fewer
    than `needed[i]` trees are kept. Return the numbers of trees kept and of attempts made.
    """
    kept = attempts = forest.starts[0] = 0
    while kept < len(forest.counts) and attempts < len(needed):
        if attempts < len(seeds):
            reseed(work.random, seeds[attempts])
        row = thetas[min(attempts, len(thetas) - 1)]
        grown = grow_tree(world, work, (row[0], row[1], row[2], row[3]))
        if grown and work.counts[TIPS] >= min_tips:
            _keep(work, forest, kept)
            attempt_of[kept] = attempts
            kept += 1
        attempts += 1
        if kept < needed[attempts - 1]:
            break
    return kept, attempts
