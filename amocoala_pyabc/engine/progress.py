"""Showing how far a run has come, on standard error."""

import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from numba.core import event
from rich.console import Console
from rich.progress import BarColumn, TaskProgressColumn, TextColumn, TimeElapsedColumn
from rich.progress import Progress as Bars

_SECONDS_BETWEEN_LOG_LINES = 30


class Progress:
    """Shows nothing."""

    def show(self, stage: str, share_done: float, detail: str) -> None: ...


class _ProgressBars(Progress):
    def __init__(self, bars: Bars) -> None:
        self._bars = bars
        self._task_of: dict[str, Any] = {}

    def show(self, stage: str, share_done: float, detail: str) -> None:
        if stage not in self._task_of:
            self._task_of[stage] = self._bars.add_task(stage, total=1, detail=detail)
        self._bars.update(self._task_of[stage], completed=share_done, detail=detail)


class _ProgressLines(Progress):
    """For a log file, where a bar cannot be redrawn."""

    def __init__(self, console: Console) -> None:
        self._console, self._shown_at = console, time.monotonic()

    def show(self, stage: str, share_done: float, detail: str) -> None:
        if share_done >= 1 or time.monotonic() - self._shown_at > _SECONDS_BETWEEN_LOG_LINES:
            self._console.out(f"{stage}: {int(100 * share_done)}%, {detail}", highlight=False)
            self._shown_at = time.monotonic()


class _CompileNotice(event.Listener):
    def __init__(self, console: Console) -> None:
        self._console, self._is_said = console, False

    def on_start(self, _event: event.Event) -> None:
        if not self._is_said:
            self._is_said = True
            notice = "Compiling for this machine. It takes up to 30 s, and only this once."
            self._console.out(notice, highlight=False)

    def on_end(self, _event: event.Event) -> None: ...


@contextmanager
def compile_notice(console: Console | None = None) -> Iterator[None]:
    """Say so if numba has to compile, which it does when its cache is empty."""
    with event.install_listener("numba:compile", _CompileNotice(console or Console(stderr=True))):
        yield


@contextmanager
def progress_display(is_wanted: bool) -> Iterator[Progress]:
    if not is_wanted:
        yield Progress()
        return
    console = Console(stderr=True)
    with compile_notice(console):
        if not (console.is_terminal or console.is_jupyter):
            yield _ProgressLines(console)
            return
        columns = TextColumn("{task.description}"), BarColumn(20), TaskProgressColumn()
        with Bars(
            *columns,
            TimeElapsedColumn(),
            TextColumn("{task.fields[detail]}"),
            console=console,
            refresh_per_second=4,
            redirect_stdout=False,
        ) as bars:
            yield _ProgressBars(bars)
