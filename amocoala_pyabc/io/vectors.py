"""Reading a table of probability vectors: ours, pyABC's, the Java program's or a spreadsheet's."""

import csv
import os
import re
import unicodedata
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from ..core.errors import InputError
from ..core.events import EVENTS, SUM_TOLERANCE
from .text import decode, open_file

_SEPARATORS = ("\t", ";", ",", "|", " ")
_LINES_TO_SAMPLE = 50
_NUMBER = re.compile(r"([+-]?(?:\d+[.,]?\d*|[.,]\d+)(?:[eE][+-]?\d+)?) ?(%?)")
_HEADINGS = {
    "pc": ("pc", "parpc", "pcosp", "cosp", "cospeciation"),
    "pd": ("pd", "parpd", "pdup", "dupl", "duplication"),
    "ps": ("ps", "parps", "pswitch", "swit", "switch", "hostswitch"),
    "pl": ("pl", "parpl", "ploss", "loss"),
}
_EVENT_OF_HEADING = {heading: event for event, names in _HEADINGS.items() for heading in names}
# In the Java program's cluster files, statistics follow the vectors from this row on.
_JAVA_SUMMARY = "Summar"


def read_vectors(path: str | os.PathLike[str]) -> NDArray[np.float64]:
    """The rows of a text table as (pc, pd, ps, pl), each normalised to sum to 1.

    The columns are those that a header names, else the first four.
    """
    text = decode(open_file(path), None, [], [])
    lines = [(number, line) for number, line in text.lines() if line.strip()]
    sample = [line for _, line in lines[:_LINES_TO_SAMPLE]]
    separator = max(_SEPARATORS, key=lambda s: sum(_count_numbers(_cells(x, s)) for x in sample))

    header: list[str] = []
    columns = list(range(len(EVENTS)))
    vectors: list[list[float]] = []
    for number, line in lines:
        place = f"{text.origin}, line {number}"
        cells = _cells(line, separator)
        if not any(cells):
            continue
        if cells[0] == _JAVA_SUMMARY and vectors:
            break
        if named := _named_columns(cells, place):
            header, columns = cells, named
        elif cells[0].startswith("#") and _count_numbers(cells[1:]) < len(EVENTS) - 1:
            continue
        elif vectors or _count_numbers(cells) > 1:
            # R leaves the column of row names out of its header.
            has_row_name = len(header) == len(cells) - 1 and cells[-1] != ""
            vectors.append(_vector(cells[has_row_name:], columns, place))
    if not vectors:
        raise InputError(
            f"{text.origin} holds no vectors. Give one a line, as four numbers: pc, pd, ps, pl."
        )
    table = np.array(vectors)
    return table / table.sum(axis=1, keepdims=True)


def _cells(line: str, separator: str) -> list[str]:
    line = unicodedata.normalize("NFKC", line).replace("\u200b", "")
    if separator == " ":
        line = " ".join(line.split())
    try:
        cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
    except csv.Error:
        cells = line.split(separator)
    return [cell.strip() for cell in cells]


def _number(cell: str) -> float | None:
    if not (match := _NUMBER.fullmatch(cell)):
        return None
    return float(match[1].replace(",", ".")) / (100 if match[2] else 1)


def _count_numbers(cells: Sequence[str]) -> int:
    return sum(_number(cell) is not None for cell in cells)


def _named_columns(cells: Sequence[str], place: str) -> list[int]:
    """Where a header puts each event; empty if the row is no such header."""
    events = [_EVENT_OF_HEADING.get(re.sub(r"[\W_]", "", cell.lower())) for cell in cells]
    if len(set(events) - {None}) < 2:
        return []
    for event in EVENTS:
        if events.count(event) != 1:
            raise InputError(
                f"{place}: the header has {events.count(event)} columns for {event}. "
                "Name each of pc, pd, ps and pl once."
            )
    return [events.index(event) for event in EVENTS]


def _vector(cells: Sequence[str], columns: Sequence[int], place: str) -> list[float]:
    vector = []
    for event, column in zip(EVENTS, columns, strict=True):
        cell = cells[column] if column < len(cells) else ""
        value = _number(cell)
        if value is None:
            found = f"{cell[:40]!r}, not a number" if cell else "missing"
            raise InputError(
                f"{place}: {event} (column {column + 1}) is {found}. Each row needs pc, pd, ps "
                "and pl, as its first four columns or under a header that names them."
            )
        vector.append(value)
    if min(vector) < 0 or abs(sum(vector) - 1) > SUM_TOLERANCE:
        fault = "include a negative value" if min(vector) < 0 else f"sum to {sum(vector):g}"
        raise InputError(
            f"{place}: ({', '.join(f'{value:g}' for value in vector)}) {fault}, but pc, pd, ps and "
            "pl must be at least 0 and sum to 1. Correct the row, or name the columns in a header."
        )
    return vector
