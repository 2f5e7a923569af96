"""Running tasks, such as slices of the proposals, on workers, with the results in order.

Each proposal carries its own seed, so how they are sliced changes the speed and nothing else.
"""

import time
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from typing import Any, Protocol

import numpy as np

from ..core.events import EVENTS
from ..storage.columns import PARAMETER, Chunk, Columns, columns_of, concatenate

#: Takes vectors and their seeds. Gives statistics, and the `position` of the vector of each row.
#: Vectors that are not (pc, pd, ps, pl) it gives back too, in `PARAMETER` columns.
Job = Callable[[np.ndarray, np.ndarray], Columns]

#: Gives up to `size` vectors and their seeds from `start` on; none when there are no more.
Take = Callable[[int, int], tuple[np.ndarray, np.ndarray]]

#: How long a run waits on a cluster that has no worker.
SECONDS_WITHOUT_WORKERS = 120.0
_TASKS_IN_FLIGHT_A_WORKER = 3


class Workers(Protocol):
    #: How long one task should take: long enough to hide the cost of sending it.
    task_seconds: float

    def count(self) -> int: ...

    def submit(self, job: Callable[..., Any], *arguments: Any) -> Any: ...

    def result(self, task: Any) -> tuple[Any, float]:
        """What the job returned, and the seconds that it took."""

    def wait(self, tasks: Sequence[Any]) -> None:
        """Return when one of the tasks is `done()`."""

    def rest(self) -> None:
        """No more results of the submitted tasks are wanted."""


class Threads:
    task_seconds = 0.025

    def __init__(self, threads: int) -> None:
        self._threads = threads
        self._pool: ThreadPoolExecutor | None = None

    def count(self) -> int:
        return self._threads

    def submit(self, job: Callable[..., Any], *arguments: Any) -> Future:
        self._pool = self._pool or ThreadPoolExecutor(self._threads, "amocoala")
        return self._pool.submit(timed, job, *arguments)

    def result(self, task: Future) -> tuple[Any, float]:
        return task.result()

    def wait(self, tasks: Sequence[Future]) -> None:
        wait(tasks, return_when=FIRST_COMPLETED)

    def rest(self) -> None:
        if self._pool:
            self._pool.shutdown(wait=False, cancel_futures=True)
        self._pool = None


def timed(job: Callable[..., Any], *arguments: Any) -> tuple[Any, float]:
    started = time.perf_counter()
    return job(*arguments), time.perf_counter() - started


def map_in_order(
    workers: Workers, function: Callable[[Any], Any], tasks: Iterable[Any]
) -> Iterator[Any]:
    """The result of `function` on each task."""
    if isinstance(workers, Threads) and workers.count() == 1:
        yield from map(function, tasks)
        return
    try:
        pending = deque(workers.submit(function, task) for task in tasks)
        while pending:
            yield workers.result(pending.popleft())[0]
    finally:
        workers.rest()


def in_order(
    workers: Workers, job: Job, take: Take, start: int = 0
) -> Generator[Chunk, None, None]:
    """Score the proposals from `start` on, working a little ahead of whoever reads the chunks."""
    pending: deque[tuple[int, np.ndarray, Any]] = deque()
    size, recent_vectors, recent_seconds = 1, 0.0, 0.0
    try:
        while True:
            # The first task goes alone, so that the job builds its tables only once.
            room = _TASKS_IN_FLIGHT_A_WORKER * workers.count() if recent_vectors else 1
            while len(pending) < room:
                thetas, seeds = take(start, size)
                if len(thetas) == 0:
                    break
                pending.append((start, thetas, workers.submit(job, thetas, seeds)))
                start += len(thetas)
            if not pending:
                return
            first, thetas, task = pending.popleft()
            columns, seconds = workers.result(task)
            # The first task's time includes those tables, so it says nothing of the pace.
            recent_seconds = 0.7 * recent_seconds + (seconds if recent_vectors else 0) + 1e-6
            recent_vectors = 0.7 * recent_vectors + len(thetas)
            wanted = int(workers.task_seconds * recent_vectors / recent_seconds)
            size = max(1, min(wanted, 2 * size))
            is_named = any(name.startswith(PARAMETER) for name in columns)
            vectors = {} if is_named else columns_of(EVENTS, thetas[columns["position"]])
            place = {"position": first + columns.pop("position")}
            yield Chunk(first + len(thetas), place | vectors | columns)
    finally:
        workers.rest()


def score_all(
    workers: Workers,
    job: Job,
    thetas: np.ndarray,
    seeds: np.ndarray,
    show: Callable[[int], None] = lambda done: None,
) -> Columns:
    """Score a fixed list of vectors, and `show` how many are done."""

    def take(start: int, size: int) -> tuple[np.ndarray, np.ndarray]:
        return thetas[start : start + size], seeds[start : start + size]

    parts = []
    for end, columns in in_order(workers, job, take):
        parts.append(columns)
        show(end)
    return concatenate(parts)
