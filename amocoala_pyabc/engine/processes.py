"""Workers in processes of their own, for jobs that spend too long in Python to share a thread."""

import multiprocessing
import os
import pickle
import signal
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Future, wait
from contextlib import contextmanager
from typing import Any

import cloudpickle
import loky

from ..core.errors import RunError
from ..core.signal_handlers import signal_handler
from .workers import timed

_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")


def can_use_processes(job: Callable[..., Any]) -> bool:
    """A user's part may hold what cannot be sent, and a daemon may start no process."""
    try:
        cloudpickle.dumps(job)
    except (TypeError, pickle.PicklingError):
        return False
    return not multiprocessing.current_process().daemon


class Processes:
    """loky's processes, unlike those of `multiprocessing`, do not run the user's script again."""

    task_seconds = 0.25

    def __init__(self, processes: int) -> None:
        self._processes = processes
        self._pool: Any = None

    def count(self) -> int:
        return self._processes

    def submit(self, job: Callable[..., Any], *arguments: Any) -> Future:
        with _plain_errors():
            if self._pool is not None:
                return self._pool.submit(timed, job, *arguments)
            # The first task starts the processes. They inherit this, and so print no traceback
            # on Ctrl-C while they import.
            with signal_handler(signal.SIGINT, signal.SIG_IGN):
                pool = self._pool = loky.ProcessPoolExecutor(
                    self._processes, initializer=_serve, initargs=(os.getpid(),), env=_ONE_THREAD
                )
                return pool.submit(timed, job, *arguments)

    def wait(self, tasks: Sequence[Future]) -> None:
        wait(tasks, return_when=FIRST_COMPLETED)

    def result(self, task: Future) -> tuple[Any, float]:
        with _plain_errors():
            return task.result()

    def rest(self) -> None:
        if self._pool:
            self._pool.shutdown(kill_workers=True)
        self._pool = None


@contextmanager
def _plain_errors() -> Iterator[None]:
    try:
        yield
    except BrokenExecutor as error:
        raise RunError(
            "A worker process died, perhaps for lack of memory. Resume with fewer --threads."
        ) from error


def _serve(parent: int) -> None:
    """Leave Ctrl-C to the parent, and do not outlive a parent that was killed."""

    def watch() -> None:
        while os.getppid() == first_parent:
            time.sleep(1)
        os._exit(1)

    # On Windows a launcher may stand between the two processes.
    first_parent = os.getppid() if os.name == "nt" else parent
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=watch, daemon=True).start()
