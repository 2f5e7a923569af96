"""Where the steps of a reconciliation run, are shown, and are kept for a run that resumes."""

import math
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from typing import Any, NamedTuple, TypeVar

import numpy as np

from ...core.lanes import DOUBLE_LANES
from ...engine.progress import Progress
from ...engine.seeding import Stream, generator
from ...engine.workers import Threads, map_in_order
from ...storage.steps import Steps

Task = TypeVar("Task")
Outcome = TypeVar("Outcome")
#: A task of this many cells takes some tens of milliseconds.
_CELLS_A_TASK = 3_000_000


class RunContext(NamedTuple):
    """By default there is no progress bar, no checkpoint and one thread."""

    seed: int
    place: tuple[int, ...] = ()  # sets its random streams apart
    share: float = 1.0  # of the whole answer
    threads: int = 1
    client: Any = None
    progress: Progress = Progress()
    steps: Steps = Steps(None)
    counts_only: bool = False  # nobody will ask for more than the counts of events
    prefix: str = ""  # sets the steps of a second model apart, on screen and in the database

    def generator(self, purpose: str, number: int = 0) -> np.random.Generator:
        return generator(self.seed, Stream.RECONCILIATION, *purpose.encode(), number, *self.place)

    def show(self, step: str, share_done: float, detail: str) -> None:
        self.progress.show(f"Reconciliation, {self.prefix}{step}", share_done, detail)

    def map(
        self, function: Callable[[Task], Outcome], tasks: Iterable[Task], most: float = math.inf
    ) -> Iterator[Outcome]:
        """In order, on the Dask workers or else on at most `most` threads."""
        if self.client is None:
            return map_in_order(Threads(int(max(1, min(self.threads, most)))), function, tasks)
        from ...engine.dask_workers import DaskWorkers

        return map_in_order(DaskWorkers(self.client), function, tasks)

    def each(
        self,
        step: str,
        compute: Callable[[int], Outcome],
        count: int,
        kind: Callable[..., Any],
        most: float = math.inf,
        shown: bool = True,
    ) -> list[Outcome]:
        """`count` tasks that are shown as they end, and not done again on resuming.

        Each gives a `kind`: a dataclass of arrays, or a dict of them.
        """
        found = {}
        for number in range(count):
            if saved := self.steps.get(f"{self.prefix}{step} {number}"):
                with suppress(TypeError):  # an older release saved other fields: do it again
                    found[number] = kind(**saved)
        missing = [number for number in range(count) if number not in found]
        show = self.show if shown else lambda *_: None
        show(step, 1 - len(missing) / max(count, 1), "starting")
        for number, one in zip(missing, self.map(compute, missing, most), strict=True):
            found[number], fields = one, one if isinstance(one, dict) else vars(one)
            arrays = {name: values for name, values in fields.items() if values is not None}
            self.steps.put(f"{self.prefix}{step} {number}", arrays)
            show(step, (number + 1) / count, f"{number + 1:,} of {count:,}")
        return [found[number] for number in range(count)]


def in_tasks(rows: np.ndarray, cells: int) -> list[np.ndarray]:
    """Split `rows` into tasks that fill whole lanes, given the cells of one pass."""
    size = DOUBLE_LANES * int(np.clip(_CELLS_A_TASK // cells, 1, 32))
    return [rows[start : start + size] for start in range(0, len(rows), size)]
