"""Showing how far a run has come and how long is left, on standard error."""

import threading
import time
from collections import defaultdict
from collections.abc import Iterator
from contextlib import closing, contextmanager
from typing import Any

from numba.core import event
from rich.console import Console
from rich.progress import BarColumn, TaskProgressColumn, TextColumn, TimeElapsedColumn
from rich.progress import Progress as Bars

#: Work that is over sooner than this is not worth a word on its way.
SECONDS_TO_BE_LONG = 3
_SECONDS_BETWEEN_LOG_LINES = 30
_COMPILING = "Compiling for this machine. It takes some seconds, and is kept for next time."


class Progress:
    """Shows nothing."""

    def show(self, stage: str, share_done: float, detail: str) -> None: ...


class _WorkClock(event.Listener):
    """Seconds, less those in which numba was compiling or loading code."""

    def __init__(self) -> None:
        self._lock, self._depth = threading.Lock(), 0
        self._stopped_at = self._seconds_stopped = 0.0

    def on_start(self, _event: event.Event) -> None:
        with self._lock:
            if not self._depth:
                self._stopped_at = time.monotonic()
            self._depth += 1

    def on_end(self, _event: event.Event) -> None:
        with self._lock:
            if self._depth == 1:
                self._seconds_stopped += time.monotonic() - self._stopped_at
            self._depth = max(self._depth - 1, 0)  # another thread may have begun before us

    def now(self) -> float:
        with self._lock:
            return (self._stopped_at if self._depth else time.monotonic()) - self._seconds_stopped


class _Pace:
    """How fast one stage advances. A resumed stage gets no credit for where it starts."""

    def __init__(self) -> None:
        self._marks: list[tuple[float, float]] = []  # when each share was first reported

    def seconds_left(self, share_done: float, now: float) -> float | None:
        marks = self._marks
        if marks and share_done < marks[-1][1]:  # the stage has started again
            marks.clear()
        if not marks or share_done > marks[-1][1]:
            marks[2:] = [(now, share_done)]
        if len(marks) == 1 or share_done >= 1:
            return None
        # The first advance may have waited for workers, so it counts only while it is alone.
        since, share_then = marks[-2]
        return (now - since) * (1 - share_done) / (share_done - share_then)


def _in_words(seconds: float) -> str:
    if seconds <= 90:
        return f"{max(1, round(seconds))} s"
    hours, minutes = divmod(round(seconds / 60), 60)
    return f"{hours} h {minutes} min" if hours else f"{minutes} min"


class _Display(Progress):
    """Adds the time left to each detail, and draws nothing for the first `delay` seconds."""

    def __init__(self, delay: float) -> None:
        self._silent_until = time.monotonic() + delay
        self._pace_of: defaultdict[str, _Pace] = defaultdict(_Pace)
        self.clock = _WorkClock()

    def show(self, stage: str, share_done: float, detail: str) -> None:
        if (seconds := self._pace_of[stage].seconds_left(share_done, self.clock.now())) is not None:
            detail += f", about {_in_words(seconds)} left"
        if time.monotonic() >= self._silent_until:
            self._draw(stage, share_done, detail)

    def _draw(self, stage: str, share_done: float, detail: str) -> None:
        raise NotImplementedError

    def close(self) -> None: ...


class _ProgressBars(_Display):
    def __init__(self, console: Console, delay: float) -> None:
        super().__init__(delay)
        self._bars = Bars(
            TextColumn("{task.description}"),
            BarColumn(20),
            TaskProgressColumn(),
            TimeElapsedColumn(),
            TextColumn("{task.fields[detail]}"),
            console=console,
            refresh_per_second=4,
            redirect_stdout=False,
        )
        self._task_of: dict[str, Any] = {}

    def _draw(self, stage: str, share_done: float, detail: str) -> None:
        if stage not in self._task_of:
            self._task_of[stage] = self._bars.add_task(stage, total=1, detail=detail)
            self._bars.start()
        self._bars.update(self._task_of[stage], completed=share_done, detail=detail)

    def close(self) -> None:
        if self._task_of:
            self._bars.stop()


class _ProgressLines(_Display):
    """For a log file, where a bar cannot be redrawn."""

    def __init__(self, console: Console, delay: float) -> None:
        super().__init__(delay)
        self._console, self._due_at = console, time.monotonic() + SECONDS_TO_BE_LONG

    def _draw(self, stage: str, share_done: float, detail: str) -> None:
        if share_done >= 1 or time.monotonic() >= self._due_at:
            self._console.out(f"{stage}: {int(100 * share_done)}%, {detail}", highlight=False)
            wait = SECONDS_TO_BE_LONG if share_done >= 1 else _SECONDS_BETWEEN_LOG_LINES
            self._due_at = time.monotonic() + wait


class _CompileNotice(event.Listener):
    def __init__(self, console: Console) -> None:
        self._console, self._is_said = console, False

    def on_start(self, _event: event.Event) -> None:
        if not self._is_said:
            self._is_said = True
            self._console.out(_COMPILING, highlight=False)

    def on_end(self, _event: event.Event) -> None: ...


@contextmanager
def compile_notice(console: Console | None = None) -> Iterator[None]:
    """Say so if numba has to compile, which it does when its cache is empty."""
    with event.install_listener("numba:compile", _CompileNotice(console or Console(stderr=True))):
        yield


@contextmanager
def progress_display(is_wanted: bool, *, only_if_long: bool = False) -> Iterator[Progress]:
    if not is_wanted:
        yield Progress()
        return
    console, delay = Console(stderr=True), SECONDS_TO_BE_LONG if only_if_long else 0
    kind = _ProgressBars if console.is_terminal or console.is_jupyter else _ProgressLines
    with (
        compile_notice(console),
        closing(kind(console, delay)) as display,
        event.install_listener("numba:compiler_lock", display.clock),
    ):
        yield display
