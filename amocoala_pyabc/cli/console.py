"""How errors and warnings reach a person at a terminal."""

import atexit
import gc
import io
import signal
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache

import click

from ..core.errors import AmoCoalaError, AmoCoalaWarning, InputError, RunError
from ..core.garbage_collection import rare_collections
from ..core.signal_handlers import signal_handler

EXIT_CANNOT_FINISH = 1
EXIT_BAD_INPUT = 2


def warn(message: str) -> None:
    click.echo(f"Warning: {message}", err=True)


@contextmanager
def resumable() -> Iterator[None]:
    """Treat a job scheduler's SIGTERM as Ctrl-C, so that the run saves its progress on both."""
    try:
        with signal_handler(signal.SIGTERM, signal.default_int_handler):
            yield
    except KeyboardInterrupt:
        raise RunError("Interrupted. Give the same command with --resume to go on.") from None


@contextmanager
def as_a_command() -> Iterator[None]:
    """Set up the process. Our errors and warnings become plain sentences, with no traceback."""
    atexit.register(gc.freeze)  # skips the last collection; our files are closed by then
    _escape_what_cannot_be_printed()
    with warnings.catch_warnings(), rare_collections():
        warnings.simplefilter("always", AmoCoalaWarning)
        warn_once = cache(warn)  # several files may give the same warning
        warnings.showwarning = lambda message, *_details, **_more: warn_once(str(message))
        try:
            yield
        except AmoCoalaError as error:
            click.echo(f"Error: {error}", err=True)
            sys.exit(EXIT_BAD_INPUT if isinstance(error, InputError) else EXIT_CANNOT_FINISH)


def _escape_what_cannot_be_printed() -> None:
    """A Windows pipe or a bare locale has few characters, and names may have any."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            takes_any_name = stream.encoding == "utf-8" and stream.errors == "surrogateescape"
            if not takes_any_name:
                stream.reconfigure(errors="backslashreplace")
