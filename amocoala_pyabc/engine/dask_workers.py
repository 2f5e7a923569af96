"""Workers on a Dask cluster."""

import logging
import pickle
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError
from contextlib import contextmanager
from typing import Any

import cloudpickle
import distributed
import numpy as np

from .._version import __version__
from ..core.errors import InputError, RunError
from .workers import SECONDS_WITHOUT_WORKERS, Job, timed

CONNECT_SECONDS = 10
_SECONDS_BETWEEN_COUNTS = 2.0


@contextmanager
def connected(client: Any) -> Iterator[Any]:
    """The given client, or one for the scheduler at the given address."""
    if not isinstance(client, str):
        yield client
        return
    try:
        if not client.strip():
            raise ValueError("it is empty")
        own = distributed.Client(client, timeout=CONNECT_SECONDS, set_as_default=False)
    except ValueError as error:
        raise InputError(
            f"{client!r} is not the address of a Dask scheduler ({error}). "
            "It looks like tcp://127.0.0.1:8786."
        ) from error
    except TypeError as error:
        raise InputError(
            f"Cannot connect to {client}: {error}. Name your certificates in Dask's configuration, "
            "under distributed.comm.tls."
        ) from error
    except OSError as error:
        raise RunError(
            f"Cannot reach a Dask scheduler at {client} within {CONNECT_SECONDS} s. "
            "Check the address, and that `dask scheduler` is running there."
        ) from error
    try:
        yield own
    finally:
        # Closing a client that is trying to reconnect would log a traceback.
        logger = logging.getLogger("distributed.client")
        was_disabled, logger.disabled = logger.disabled, True
        try:
            own.close()
        finally:
            logger.disabled = was_disabled


class DaskWorkers:
    task_seconds = 0.25

    def __init__(self, client: Any) -> None:
        if not isinstance(client, distributed.Client):
            raise InputError(f"client must be a distributed.Client, not {client!r}.")
        self._client = client
        self._shipped: tuple[Any, Any] | None = None
        self._tasks: set[Any] = set()
        self._count, self._counted_at = 0, -np.inf

    def count(self) -> int:
        if time.monotonic() - self._counted_at > _SECONDS_BETWEEN_COUNTS:
            with _plain_errors():
                self._count = sum(self._client.nthreads().values())
            self._counted_at = time.monotonic()
        return max(self._count, 1)

    def submit(self, job: Callable[..., Any], *arguments: Any) -> Any:
        with _plain_errors():
            if self._shipped is None or self._shipped[0] is not job:
                # Unlike scattered data, a task's result is rebuilt if its workers are lost.
                parcel = _packed(job), __version__
                self._shipped = job, self._client.submit(_unpacked, *parcel, pure=False)
            task = self._client.submit(timed, self._shipped[1], *arguments, pure=False)
        self._tasks.add(task)
        return task

    def wait(self, tasks: Sequence[Any]) -> None:
        last_had_workers = time.monotonic()
        while not (any(task.done() for task in tasks) or self._finishes_soon(tasks[0])):
            self.count()
            if self._count:
                last_had_workers = time.monotonic()
            elif time.monotonic() - last_had_workers > SECONDS_WITHOUT_WORKERS:
                raise RunError(
                    f"The Dask cluster has had no worker for {SECONDS_WITHOUT_WORKERS:g} s. "
                    "Start one with `dask worker ADDRESS --dashboard-address 127.0.0.1:0`, where "
                    "amocoala-pyabc is installed, then resume."
                )

    def result(self, task: Any) -> tuple[Any, float]:
        self.wait([task])
        self._tasks.discard(task)
        with _plain_errors():
            error = task.exception()
            if not isinstance(error, OSError):
                return task.result()
        raise error  # from the user's own code on a worker, and no sign of a lost connection

    def _finishes_soon(self, task: Any) -> bool:
        with _plain_errors():
            try:
                task.exception(timeout=_SECONDS_BETWEEN_COUNTS)
            except TimeoutError:
                return False
        return True

    def rest(self) -> None:
        self._tasks.clear()  # Dask drops a task when nothing refers to it


def _packed(job: Callable[..., Any]) -> bytes:
    try:
        return cloudpickle.dumps(job)
    except (TypeError, pickle.PicklingError) as error:
        raise InputError(
            f"Your own simulator, metric or statistic cannot be sent to Dask workers ({error}). "
            "Let it hold no open file, lock or connection, or use threads."
        ) from error


def _unpacked(payload: bytes, version: str) -> Job:
    """Runs on a worker."""
    if version != __version__:
        raise RunError(
            f"A Dask worker has amocoala-pyabc {__version__}, and this run {version}. Install the "
            "same version on every worker, then resume."
        )
    try:
        job: Job = pickle.loads(payload)
    except ImportError as error:
        raise RunError(
            f"A Dask worker cannot load this analysis ({error}). Install that module on every "
            "worker, then resume."
        ) from error
    return job


@contextmanager
def _plain_errors() -> Iterator[None]:
    try:
        yield
    except distributed.KilledWorker as error:
        raise RunError(
            "Several Dask workers died on the same task. Check that they have amocoala-pyabc and "
            "enough memory, then resume."
        ) from error
    except (OSError, CancelledError, distributed.client.ClosedClientError) as error:
        raise RunError(
            "The connection to the Dask scheduler was lost. Start it again, then resume."
        ) from error
    except RuntimeError as error:
        if "deserialization of the task graph" not in str(error):
            raise
        raise RunError(
            "The Dask scheduler cannot load this analysis. Install the same version of "
            "amocoala-pyabc on the scheduler and on every worker, then resume."
        ) from error
