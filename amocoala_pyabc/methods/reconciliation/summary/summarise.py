"""From sampled histories to the record of a run, with nodes numbered as in a `Tree`."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from ....data.history import Step
from ....data.tanglegram import from_indices, to_record
from ....data.tree import clade_names
from ..context import RunContext
from ..model import Backtracker
from ..problem import Problem
from ..record import Record, Switches
from ..samples import SampledHistories
from ..topology import TreePair, preorder, preorder_numbers, resolved_tree, tree_of
from .ages import ages_record, undated_record
from .pooling import pool
from .shown_history import choose
from .shown_trees import shown_trees
from .stored_histories import StoredHistories


class Summary(NamedTuple):
    #: The shown trees: with the node numbers of the problem's, and numbered anew.
    trees: TreePair
    renumbered: TreePair
    #: It lacks what only the run knows, such as the congruence test.
    record: partial[Record]
    histories: StoredHistories


def summarise(
    problem: Problem,
    sampled: SampledHistories,
    backtracker: Callable[[TreePair], Backtracker],
    on_main: SampledHistories | None,
    context: RunContext,
    given_ages: np.ndarray | None = None,
    undated: SampledHistories | None = None,
) -> Summary:
    """The shown history is one of those that the `backtracker` of the shown trees offers."""
    host, symbiont = shown_trees(problem, sampled, on_main)
    pooled, switches = pool(sampled, host.topology, symbiont.topology)
    trees = problem.trees._replace(host=host.topology, symbiont=symbiont.topology)
    choice = choose(
        backtracker(trees), pooled, sampled.counts, context.generator("choice"), context.threads
    )

    arcs, nodes = np.array(preorder(trees.host)), np.array(preorder(trees.symbiont))
    host_tips = arcs[arcs < problem.host.n_tips]
    symbiont_tips = nodes[nodes < problem.symbiont.n_tips]
    symbionts, hosts = problem.link_indices.T
    links = np.column_stack([np.argsort(symbiont_tips)[symbionts], np.argsort(host_tips)[hosts]])
    shown = from_indices(
        resolved_tree(trees.host, problem.host),
        tree_of(trees.symbiont, problem.symbiont.tip_names)
        if problem.root_is_unknown
        else resolved_tree(trees.symbiont, problem.symbiont),
        links,
        name=problem.name,
    )
    for tree, given in (shown.host, problem.host), (shown.symbiont, problem.symbiont):
        tree.annotations = tree.annotations._replace(names=tuple(clade_names(tree, given)))
    donors, recipients = preorder_numbers(trees.host)[switches[:, :2].astype(int)].T.tolist()
    gained = sampled.gained.sum(axis=0) / len(pooled)
    record = partial(
        Record,
        trees=to_record(shown),
        steps=dict(zip(Step._fields, map(list, zip(*choice.steps, strict=True)), strict=True)),
        passes_time_test=choice.is_time_consistent,
        is_typical=choice.is_typical,
        support=choice.support[nodes].tolist(),
        joint_support=choice.joint[nodes].tolist(),
        frequency=symbiont.frequency[nodes].tolist(),
        host_frequency=host.frequency[arcs].tolist(),
        root_chances=symbiont.root_chances[nodes].tolist(),
        resolved_hosts=np.flatnonzero(host.is_resolved[arcs]).tolist(),
        resolved_symbionts=np.flatnonzero(symbiont.is_resolved[nodes]).tolist(),
        switches=Switches(donors, recipients, switches[:, 2].tolist()),
        gained=gained[np.lexsort(links.T[::-1])].tolist(),
        counts=sampled.counts.tolist(),
        time_feasible_share=sampled.is_timely.mean(),
        ages=ages_record(sampled, trees, given_ages, choice.steps),
        undated=undated_record(undated, trees) if undated else None,
    )
    return Summary(trees, TreePair.of(shown), record, StoredHistories.of(sampled, trees))
