"""The numbers in the cells of a table, with a point or a comma as the decimal mark."""

import math
import re
import unicodedata
from collections.abc import Collection

from .cells import NO_LABEL

_NO_VALUE = NO_LABEL | {"", "?", "unknown"}
_GROUPING_MARKS = re.compile(r"(?<=\d)[ '\u2019](?=\d{3}(?!\d))")


def _number_pattern(decimal: str, thousands: str) -> re.Pattern[str]:
    whole = rf"[1-9]\d?\d?(?:\{thousands}\d{{3}})+|\d+"
    return re.compile(rf"[-+]?(?:(?:{whole})(?:\{decimal}\d*)?|\{decimal}\d+)(?:[eE][-+]?\d+)?")


_PATTERNS = {".": _number_pattern(".", ","), ",": _number_pattern(",", ".")}


def has_no_value(cell: str) -> bool:
    return cell.lower() in _NO_VALUE


def number_in(cell: str, decimal: str) -> float | None:
    """None if the cell is no finite number with this decimal mark."""
    text = unicodedata.normalize("NFKC", cell).replace("\u2212", "-").removesuffix("%").strip()
    if not _PATTERNS[decimal].fullmatch(text := _GROUPING_MARKS.sub("", text)):
        return None
    number = float(text.replace("," if decimal == "." else ".", "").replace(",", "."))
    return number + 0.0 if math.isfinite(number) else None


def decimal_mark(cells: Collection[str], separator: str | None) -> str | None:
    """The mark under which most cells are numbers. None if 1,234 could be read either way."""
    if not any("," in cell for cell in cells):
        return "."
    points, commas = (sum(number_in(cell, mark) is not None for cell in cells) for mark in ".,")
    if points != commas:
        return "." if points > commas else ","
    if all(number_in(cell, ".") == number_in(cell, ",") for cell in cells):
        return "."
    # Spreadsheets separate cells with semicolons where the comma marks decimals.
    return "," if separator == ";" else None
