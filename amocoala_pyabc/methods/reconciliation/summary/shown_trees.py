"""The one pair of binary, rooted trees that tables and figures show."""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from ....data.tree import Tree
from ....data.uncertainty import TreeUncertainty
from ....simulation.layout import NONE, SWITCH
from ..histories import EVENT
from ..problem import Problem
from ..samples import SampledHistories
from ..topology import (
    LEFT,
    PARENT,
    REGION,
    RIGHT,
    TreePair,
    clades,
    in_polytomy,
    rooted_above,
    splits,
    topology_of,
)
from .pooling import node_of_each


class Shown(NamedTuple):
    """A topology, with three arrays by node."""

    topology: np.ndarray
    frequency: np.ndarray
    is_resolved: np.ndarray  # its split was not in the input
    root_chances: np.ndarray


def main_pair_to_resolve(problem: Problem) -> TreePair | None:
    """The main trees, if they are open and need histories of their own to settle them.

    That is so with a sample of trees, whose pooled histories are mostly on other trees.
    """
    host, symbiont, root_unknown = problem.uncertainty
    is_open = host.soft.any() or symbiont.soft.any() or root_unknown
    return problem.pair(None, None) if is_open and (host.sample or symbiont.sample) else None


def shown_trees(
    problem: Problem, sampled: SampledHistories, on_main: SampledHistories | None
) -> tuple[Shown, Shown]:
    """The host and the symbiont tree. `on_main` has histories on `main_pair_to_resolve`.

    Both resolutions come from one sampled history. Chosen apart, each could be well supported and
    yet contradict the other.
    """
    main, sizes = problem.trees, sampled.sizes
    if problem.uncertainty.is_certain:
        return _certain(main.host), _certain(main.symbiont)
    of_host, of_symbiont, is_unrooted = problem.uncertainty
    host, symbiont, own_chances = main.host, main.symbiont, None
    if on_main or of_host.soft.any() or of_symbiont.soft.any():
        source = on_main or sampled
        batch = _most_credible(source, [sampled, on_main] if on_main else [sampled], is_unrooted)
        host, symbiont = (side[batch].astype(np.int32) for side in (source.hosts, source.unrooted))
        own_chances = source.root_chances[batch]
    root_chances = np.zeros(problem.symbiont.n_nodes)
    if is_unrooted:
        symbiont, root_chances = _rooted(symbiont, own_chances, sampled)
    return (
        Shown(
            host,
            _frequency(host, problem.host, of_host, False, sampled.hosts, sizes),
            _is_resolved(host, problem.host, of_host, False),
            np.zeros(problem.host.n_nodes),
        ),
        Shown(
            symbiont,
            _frequency(
                symbiont, problem.symbiont, of_symbiont, is_unrooted, sampled.symbionts, sizes
            ),
            _is_resolved(symbiont, problem.symbiont, of_symbiont, is_unrooted),
            root_chances,
        ),
    )


def _certain(topology: np.ndarray) -> Shown:
    nodes = len(topology) - 1
    return Shown(topology, np.ones(nodes), np.zeros(nodes, bool), np.zeros(nodes))


def _most_credible(
    candidates: SampledHistories, every: list[SampledHistories], is_unrooted: bool
) -> int:
    """The batch of the candidate history whose clades and events are commonest in `every`.

    The score is the log clade credibility of both trees, plus the log support of the history's
    events in the symbionts' polytomies. The candidates are the last histories of `every`.
    """
    sizes = np.concatenate([one.sizes for one in every])
    batch = np.repeat(np.arange(len(sizes)), sizes)

    def clade_numbers(topologies: list[np.ndarray], as_splits: bool) -> np.ndarray:
        number: dict[int, int] = {}
        rows = [
            [number.setdefault(tips, len(number)) for tips in splits(topology, as_splits)]
            for topology in np.concatenate(topologies)
        ]
        return np.array(rows)[batch]

    rooted = clade_numbers([one.symbionts for one in every], False)
    symbionts = clade_numbers([one.symbionts for one in every], True) if is_unrooted else rooted
    scores = np.zeros(len(batch))
    for numbers in clade_numbers([one.hosts for one in every], False), symbionts:
        ordered = np.sort(numbers, axis=1)
        # The two branches at the root of an unrooted tree are one split, which counts once.
        is_first = np.diff(ordered, axis=1, prepend=-1) > 0
        scores += (np.log(np.bincount(ordered[is_first])[ordered]) * is_first).sum(axis=1)
    events = np.concatenate([one.nodes[..., EVENT] for one in every]).clip(0)
    is_open = np.array([in_polytomy(tree) for one in every for tree in one.symbionts])[batch]
    # One more history, with the events in their overall shares, keeps a rare clade's from being 1.
    overall = np.bincount(events[is_open], minlength=SWITCH + 1) / max(is_open.sum(), 1)
    keys = rooted * len(overall) + events
    times = np.bincount(keys.ravel())[keys] + overall[events]
    scores += (np.log(times / (np.bincount(rooted.ravel())[rooted] + 1)) * is_open).sum(axis=1)
    first = len(batch) - len(candidates.nodes)
    return int(batch[first + np.argmax(scores[first:])] - batch[first])


def _rooted(
    topology: np.ndarray, own_chances: np.ndarray | None, sampled: SampledHistories
) -> tuple[np.ndarray, np.ndarray]:
    """The tree at its likeliest root, and the pooled chance of a root above each of its nodes.

    `own_chances` are those on this pair of trees alone. With them, the root must suit both.
    """
    chance_of = defaultdict[int, float](float)
    shares = sampled.sizes / sampled.sizes.sum()
    for one, chances, share in zip(sampled.unrooted, sampled.root_chances, shares, strict=True):
        for split, chance in zip(splits(one, True), chances.tolist(), strict=True):
            chance_of[split] += chance * share
    weights = np.array([chance_of[split] if split else -1 for split in splits(topology, True)])
    if own_chances is not None:
        weights = (weights + shares.min()) * own_chances
    topology = rooted_above(topology, int(np.argmax(weights)))
    chances = np.array([chance_of[split] for split in splits(topology, True)], float)
    chances[topology[topology[-1, LEFT], RIGHT]] = 0  # its sister stands for their one branch
    return topology, chances


def _is_resolved(
    topology: np.ndarray, main: Tree, uncertainty: TreeUncertainty, is_unrooted: bool
) -> np.ndarray:
    given = topology_of(main, main.tip_names, uncertainty.soft)
    regions = given[:-1, REGION]
    is_soft = (regions == given[given[:-1, PARENT], REGION]) & (regions != NONE)
    own = zip(splits(given, is_unrooted), is_soft, strict=True)
    in_input = {split for split, soft in own if not soft}
    return np.array([split not in in_input for split in splits(topology, is_unrooted)])


def _frequency(
    topology: np.ndarray,
    main: Tree,
    uncertainty: TreeUncertainty,
    is_unrooted: bool,
    topologies: np.ndarray,
    sizes: np.ndarray,
) -> np.ndarray:
    """Of each clade: in the whole sample if that is binary and rooted, else in the histories."""
    if (frequency := uncertainty.frequency) is None or is_unrooted or uncertainty.has_polytomies:
        return sizes @ (node_of_each(topologies, topology) != NONE) / sizes.sum()
    places = zip(main.first_tip.tolist(), main.tip_count.tolist(), strict=True)
    main_clades = (((1 << count) - 1) << first for first, count in places)
    of_clade = dict(zip(main_clades, frequency, strict=True))
    return np.array([of_clade[tips] for tips in clades(topology)])
