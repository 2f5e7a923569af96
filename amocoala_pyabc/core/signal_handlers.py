"""A passing change to what a signal, such as Ctrl-C, does."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any


@contextmanager
def signal_handler(number: signal.Signals, handler: Any) -> Iterator[None]:
    """Only the main thread may set a handler, so on another this does nothing."""
    may_handle = threading.current_thread() is threading.main_thread()
    previous = signal.signal(number, handler) if may_handle else None
    try:
        yield
    finally:
        if previous is not None:
            signal.signal(number, previous)
