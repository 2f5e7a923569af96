"""Collecting scored vectors until a round has enough, saving them on the way."""

import math
import time
from collections.abc import Callable, Generator
from contextlib import closing
from typing import NamedTuple

import numpy as np

from ..storage.columns import Chunk, Columns, concatenate, select

SECONDS_BETWEEN_SAVES = 20.0


class Goal(NamedTuple):
    """A round ends once `accepted` vectors are, and `scored` are or `budget` are proposed."""

    accepted: int
    scored: int = 0
    max_rejections: float = math.inf
    budget: float = math.inf


class Watcher:
    """Follows the rounds of a run. This one neither stores nor shows anything."""

    def saved(self, t: int) -> Chunk | None:
        """What an earlier attempt at round `t` had scored."""
        return None

    def save(self, t: int, chunk: Chunk) -> None: ...

    def mark_kept(self, t: int, positions: np.ndarray) -> None: ...

    def show(self, t: int, share_done: float, evaluations: int) -> None: ...


class Round:
    """The vectors scored so far, cut at the very proposal that met the goal or the limit."""

    def __init__(self, goal: Goal) -> None:
        self.goal = goal
        self.evaluations = self.scored = self.accepted = 0
        self.is_complete = False
        self.parts: list[Columns] = []

    @property
    def has_stalled(self) -> bool:
        return not self.is_complete and self.evaluations - self.accepted >= self.goal.max_rejections

    @property
    def share_done(self) -> float:
        goal = self.goal
        effort = (
            max(self.scored / goal.scored, self.evaluations / goal.budget) if goal.scored else 1
        )
        return min(self.accepted / goal.accepted, effort, 1)

    def add(self, chunk: Chunk) -> None:
        goal, (end, columns) = self.goal, chunk
        evaluations = columns["position"] + 1
        accepted = self.accepted + np.cumsum(columns["accepted"])
        scored = self.scored + np.arange(1, len(evaluations) + 1)
        meets_goal = (
            (accepted >= goal.accepted)
            & ((scored >= goal.scored) | (evaluations >= goal.budget))
            & (evaluations - accepted < goal.max_rejections)
        )
        if meets_goal.any():
            last = int(meets_goal.argmax())
            end, columns = int(evaluations[last]), select(columns, slice(last + 1))
            self.is_complete = True
        elif end - self.accepted - columns["accepted"].sum() >= goal.max_rejections:
            rejections_before = evaluations - 1 - (accepted - columns["accepted"])
            columns = select(columns, rejections_before < goal.max_rejections)
            end = math.ceil(goal.max_rejections) + self.accepted + int(columns["accepted"].sum())
        self.parts.append(columns)
        self.evaluations = end
        self.scored += len(columns["accepted"])
        self.accepted += int(columns["accepted"].sum())


def collect(
    goal: Goal,
    chunks_from: Callable[[Round], Generator[Chunk, None, None]],
    watcher: Watcher,
    t: int,
    *,
    is_scratch: bool = False,
) -> Round:
    """Go on from what `watcher` has saved, until the round is complete or has stalled.

    A round that `is_scratch` is about to be dropped, so its last rows are saved only if it stops.
    """
    current = Round(goal)
    if saved := watcher.saved(t):
        current.add(saved)
    n_saved, saved_at = len(current.parts), time.monotonic()

    def save() -> None:
        nonlocal n_saved, saved_at
        if unsaved := current.parts[n_saved:]:
            n_saved, saved_at = len(current.parts), time.monotonic()
            columns = concatenate(unsaved)
            # Ctrl-C can land between adding the rows and counting them.
            end = max(current.evaluations, int(columns["position"].max(initial=-1)) + 1)
            watcher.save(t, Chunk(end, columns))

    try:
        with closing(chunks_from(current)) as chunks:
            watcher.show(t, current.share_done, current.evaluations)
            while not (current.is_complete or current.has_stalled):
                current.add(next(chunks))
                watcher.show(t, current.share_done, current.evaluations)
                if time.monotonic() - saved_at >= SECONDS_BETWEEN_SAVES:
                    save()
    finally:
        if not (is_scratch and current.is_complete):
            save()
    return current
