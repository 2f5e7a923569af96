"""Scored parameter vectors as a dict of arrays, which is far faster to slice than a DataFrame."""

from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np

from ..core.events import EVENTS

Columns = dict[str, np.ndarray]

#: Every other column is a statistic. `position` counts the proposals of a round from 0.
BOOKKEEPING = ("position", *EVENTS, "distance", "accepted")
#: Starts the columns that take the place of the four events for a user's own simulator.
PARAMETER = "parameter:"


class Chunk(NamedTuple):
    """The rows of consecutive proposals, up to `end`. A discarded attempt has no row."""

    end: int
    columns: Columns


def select(columns: Columns, rows: Any) -> Columns:
    return {name: values[rows] for name, values in columns.items()}


def concatenate(parts: Sequence[Columns]) -> Columns:
    return {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}


def matrix_of(columns: Columns, names: Sequence[str]) -> np.ndarray:
    return np.column_stack([columns[name] for name in names])


def columns_of(names: Sequence[str], matrix: np.ndarray) -> Columns:
    return dict(zip(names, matrix.T, strict=True))


def in_column_order(parameters: Iterable[str]) -> tuple[str, ...]:
    """The events first, then the other names as pyABC sorts them."""
    names = set(parameters)
    return *(event for event in EVENTS if event in names), *sorted(names - set(EVENTS))


def vector_columns(columns: Iterable[str]) -> Sequence[str]:
    return [name for name in columns if name.startswith(PARAMETER)] or EVENTS


def thetas_of(columns: Columns) -> np.ndarray:
    return matrix_of(columns, vector_columns(columns))


def statistics_of(columns: Columns, row: int) -> dict[str, float]:
    names = (name for name in columns if name not in BOOKKEEPING and not name.startswith(PARAMETER))
    return {name: float(columns[name][row]) for name in names}
