"""The support of each event, and the one history to show."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...simulation.generator import simulation_seeds
from ...simulation.layout import COSPECIATION, DUPLICATION, NONE, SWITCH
from .histories import Histories, Tables
from .pooling import MISSING
from .walk import EVENT, HOST, RECIPIENT
from .work import Problem

CANDIDATES = 200
_SHARPEST = 3
_SPAN = 2**16  # more than any number in a history


class Choice(NamedTuple):
    """`support` is by node and event; `joint` is for the drawn event, host and recipient."""

    history: Histories
    support: np.ndarray
    joint: np.ndarray


def choose(
    problem: Problem,
    source: np.ndarray | Sequence[float],
    pooled: np.ndarray,
    rng: np.random.Generator,
) -> Choice:
    """Of candidates that pass the time test: the cheapest, given costs, then the best supported.

    Candidates lean more or less toward the likelier terms, or on large trees none would come near
    the best. Only if every one meets a dead end is time not kept.
    """
    tables, has_costs = Tables(problem, source), not isinstance(source, np.ndarray)
    is_unseen = (pooled[..., EVENT] == MISSING).all(axis=0)
    if is_unseen.any():  # a clade of the main tree that no sampled tree has
        extra = tables.draw(simulation_seeds(rng, CANDIDATES)).nodes
        extra[:, ~is_unseen] = MISSING
        pooled = np.concatenate([pooled, extra])
    has_node = pooled[..., EVENT] != MISSING
    histories = has_node.sum(axis=0)
    keys, times = np.unique(_keys(pooled)[has_node], return_counts=True)
    events = (COSPECIATION, DUPLICATION, SWITCH, NONE)
    support = np.array(
        [(pooled[..., EVENT] == event).sum(axis=0) / histories for event in events]
    ).T

    seeds = simulation_seeds(rng, 5 * CANDIDATES if has_costs else CANDIDATES)
    sharpness = np.arange(len(seeds)) % (_SHARPEST + 1)
    candidates = tables.draw(seeds, keep_time=True, sharpness=sharpness)
    usable, keep_time = candidates.is_timely, bool(candidates.is_timely.any())
    if not keep_time:
        candidates, usable = tables.draw(seeds, sharpness=sharpness), ~usable
    wanted = _keys(candidates.nodes)
    places = np.searchsorted(keys, wanted).clip(max=len(keys) - 1)
    joint = np.where(keys[places] == wanted, times[places], 0) / histories
    costs = (candidates.counts @ source).round(9) if has_costs else np.zeros(len(seeds))
    of_event = support[np.arange(len(support)), candidates.nodes[..., EVENT]]
    best = np.lexsort((-(joint + of_event).sum(axis=1), costs, ~usable))[:1]
    history = tables.draw(
        seeds[best], keep_time=keep_time, sharpness=sharpness[best], presence=True
    )
    return Choice(history, support[:, :3], joint[best[0]])


def _keys(histories: np.ndarray) -> np.ndarray:
    keys = np.arange(histories.shape[1])
    for column in (EVENT, HOST, RECIPIENT):
        keys = keys * _SPAN + (histories[..., column] - MISSING)
    return keys
