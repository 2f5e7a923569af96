"""What a cell of a links table can mean: a tip, a value or a heading."""

import re
import unicodedata
from collections.abc import Iterable
from functools import lru_cache
from typing import Any

from ..draft import SIDES, Side
from ..labels import TipIndex

MISSING = frozenset({"na", "n/a", "#n/a", "<na>", "nan", "null", "none"})

_YES = frozenset({"true", "t", "yes", "y", "x", "+", "present", "\u2713", "\u2714"})
_NO = frozenset({"", "false", "f", "no", "n", "-", "\u2013", "\u2014", ".", "absent"})
# Spreadsheets save TRUE and FALSE in the user's language.
_YES |= {"wahr", "vrai", "vero", "verdadero", "verdadeiro", "waar"}
_NO |= {"falsch", "faux", "falso", "onwaar"}
# Only zero or not matters, so a comma may mark decimals or thousands.
_NUMBER = re.compile(r"'?([-+]?)([.,]?[0-9][0-9.,' ]*+)(e[-+]?[0-9]+)?\s?%?")
_SIDE_WORD = re.compile(
    r"(?<![a-z])(?:(host)|symbiont|parasite|pathogen|guest|associate)s?(?![a-z])", re.IGNORECASE
)


def cell_text(value: Any) -> str:
    """A value as it would be typed. Spreadsheets and pandas turn the label 7 into 7.0."""
    if isinstance(value, str):
        return value.strip()
    if isinstance(value, float) and value.is_integer():
        return str(int(value))
    text = str(value)
    return "" if text in ("None", "nan", "<NA>", "NaT") else text


@lru_cache(maxsize=10_000)
def presence(cell: str) -> bool | None:
    """Whether a value marks a link; None if the cell is no value."""
    cell = unicodedata.normalize("NFKC", cell).lower()
    if cell in _YES or cell in _NO or cell in MISSING:
        return cell in _YES
    number = _NUMBER.fullmatch(cell)
    if not number:
        return None
    is_zero = not re.search("[1-9]", number[2])
    return None if number[1] == "-" and not is_zero else not is_zero


def side_named(heading: str) -> Side | None:
    """The side that a heading such as "Host species" or "host/parasite" names first."""
    word = _SIDE_WORD.search(heading)
    return None if not word else "host" if word[1] else "symbiont"


def opposite(side: Side) -> Side:
    return "symbiont" if side == "host" else "host"


class Taxa:
    """The tips of both trees. A table's layout is the one that makes its cells name them."""

    def __init__(self, hosts: Iterable[str], symbionts: Iterable[str]) -> None:
        self.of: dict[Side, TipIndex] = {"host": TipIndex(hosts), "symbiont": TipIndex(symbionts)}

    def __contains__(self, cell: str) -> bool:
        return cell in self.of["host"] or cell in self.of["symbiont"]

    def names(self, cell: str, side: Side | None = None) -> bool:
        """Whether the cell is a tip or a list of tips, of `side` or of either tree."""
        return any(self.count([cell], each) for each in ([side] if side else SIDES))

    def count(self, cells: Iterable[str], side: Side) -> int:
        """How many different tips of one tree these cells name."""
        tips = self.of[side]
        return len({label for cell in set(cells) for label in tips.split(cell) if label in tips})
