"""Checks of the numbers and names that users give as options."""

import math
import os
import secrets
from collections.abc import Collection
from numbers import Integral, Real
from typing import Any

from .errors import InputError

_MAX_SEED = 2**63 - 1


def whole_number(name: str, value: Any, low: int = 1, high: float = math.inf) -> int:
    """`value` as an int from `low` to `high`."""
    if isinstance(value, bool) or not isinstance(value, Integral) or not low <= int(value) <= high:
        span = f"of at least {low}" if high == math.inf else f"from {low} to {high}"
        raise InputError(f"{name} must be a whole number {span}, not {value!r}.")
    return int(value)


def number(
    name: str, value: Any, low: float, high: float = math.inf, *, above: bool = False
) -> float:
    """`value` as a finite float from `low`, or `above` it, to `high`."""
    is_number = isinstance(value, Real) and not isinstance(value, bool) and math.isfinite(value)
    if not is_number or not low <= value <= high or (above and value == low):
        span = f"above {low:g}" if above else f"of at least {low:g}"
        span += "" if high == math.inf else f" and at most {high:g}"
        kind = "a finite number" if low == -math.inf else f"a number {span}"
        raise InputError(f"{name} must be {kind}, not {value!r}.")
    return float(value)


def plain(value: Any) -> Any:
    """A numpy scalar as the Python one that JSON can store; anything else as it is."""
    return value.item() if getattr(value, "ndim", None) == 0 else value


def flag(name: str, value: Any) -> bool:
    if value not in (True, False):
        raise InputError(f"{name} must be True or False, not {value!r}.")
    return bool(value)


def choice(name: str, value: Any, choices: Collection[Any]) -> None:
    """Refuse a `value` that is not among `choices`."""
    if isinstance(value, bool) or value not in list(choices):
        raise InputError(f"{name} must be one of {', '.join(map(str, choices))}, not {value!r}.")


def seed_or_new(seed: Any) -> int:
    """The given seed, or a fresh one that is short enough to type."""
    if seed is None:
        return secrets.randbelow(10**9)
    return whole_number("seed", seed, 0, _MAX_SEED)


def threads_or_all(threads: Any) -> int:
    """The given number of threads, or one for each core that this process may use."""
    if threads is not None:
        return whole_number("threads", threads, 1, 1024)
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1
