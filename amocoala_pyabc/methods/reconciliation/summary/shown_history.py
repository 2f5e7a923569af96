"""The support of each event, and the one history to show."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ....data.history import Step
from ....simulation.generator import simulation_seeds
from ....simulation.layout import COSPECIATION, DUPLICATION, NONE, SWITCH
from ..histories import EVENT, HOST, RECIPIENT
from ..model import Backtracker
from .pooling import MISSING

_SPAN = 2**16  # more than any number in a history
#: The backtracker is asked this often at most, while no candidate has typical counts.
_MOST_ROUNDS = 3
_FEWEST_FOR_SUPPORT = 50


class Choice(NamedTuple):
    """`support` is by node and event; `joint` is for the shown event, host and recipient."""

    steps: list[Step]
    is_time_consistent: bool
    is_typical: bool
    support: np.ndarray
    joint: np.ndarray


class _Support:
    """The shares of the pooled histories, among those whose tree has the node."""

    def __init__(self, pooled: np.ndarray) -> None:
        has_node = pooled[..., EVENT] != MISSING
        self._histories = has_node.sum(axis=0)
        self._keys, self._times = np.unique(_keys(pooled)[has_node], return_counts=True)
        events = (COSPECIATION, DUPLICATION, SWITCH, NONE)
        times = [(pooled[..., EVENT] == event).sum(axis=0) for event in events]
        self.of_events = (np.array(times) / self._histories).T

    def joint(self, histories: np.ndarray) -> np.ndarray:
        """By history and node: the support of its event, host and recipient together."""
        wanted = _keys(histories)
        places = np.searchsorted(self._keys, wanted).clip(max=len(self._keys) - 1)
        return np.where(self._keys[places] == wanted, self._times[places], 0) / self._histories


def count_intervals(counts: ArrayLike) -> np.ndarray:
    """The two ends of the 90% interval of each kind of event, from the counts by history."""
    return np.quantile(np.asarray(counts), [0.05, 0.95], axis=0, method="inverted_cdf")


def choose(
    backtracker: Backtracker,
    pooled: np.ndarray,
    counts: np.ndarray,
    rng: np.random.Generator,
    threads: int,
) -> Choice:
    """The best candidate: by the lowest penalty, then the most typical counts, then support.

    The best supported history alone has too many of the commonest event. Counts are typical if
    they lie inside the intervals of `counts`, and otherwise by how many events they miss them.
    """
    support = _Support(_with_rare_clades(pooled, backtracker, rng))
    best_rank, nodes = None, np.arange(pooled.shape[1])
    low, high = count_intervals(counts)
    for number in range(_MOST_ROUNDS):
        draw = backtracker.more_candidates if number else backtracker.candidates
        histories, penalties, steps = draw(rng, threads)
        misses = abs(histories.counts - histories.counts.clip(low, high)).sum(axis=1)
        joint = support.joint(histories.nodes)
        scores = (joint + support.of_events[nodes, histories.nodes[..., EVENT]]).sum(axis=1)
        best = int(np.lexsort((-scores, misses, penalties))[0])
        rank = penalties[best], misses[best], -scores[best]
        if best_rank is None or rank < best_rank:
            best_rank, is_consistent = rank, bool(histories.is_time_consistent[best])
            choice = Choice(
                steps(best),
                is_consistent,
                not misses[best],
                support.of_events[:, :3],
                joint[best],
            )
        if not best_rank[1]:
            break
    return choice


def _with_rare_clades(
    pooled: np.ndarray, backtracker: Backtracker, rng: np.random.Generator
) -> np.ndarray:
    """Add histories on the shown trees for each clade that few of the sampled trees have.

    Otherwise the one history that has a clade would give its event a support of 1.
    """
    seen = (pooled[..., EVENT] != MISSING).sum(axis=0)
    lacking = np.where(seen < len(pooled), _FEWEST_FOR_SUPPORT - seen, 0)
    if lacking.max() <= 0:
        return pooled
    extra = backtracker.sample(simulation_seeds(rng, lacking.max())).nodes
    extra[np.arange(len(extra))[:, None] >= lacking] = MISSING
    return np.concatenate([pooled, extra])


def _keys(histories: np.ndarray) -> np.ndarray:
    """By history and node: one number for the node, its event, its host and its recipient."""
    keys = np.arange(histories.shape[1])
    for column in (EVENT, HOST, RECIPIENT):
        keys = keys * _SPAN + (histories[..., column] - MISSING)
    return keys
