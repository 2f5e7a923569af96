"""The dating intervals and clade names that programs write in the [&...] comment of a node."""

import math
import re
from typing import NamedTuple

_NUMBER = r"\s*+([-+]?(?:\d++\.?\d*+|\.\d++)(?:[eE][-+]?\d++)?)\s*+"
# BEAST and RevBayes write height_95%_HPD or age_95%_HPD, and R's treeio turns their 95% into 0.95.
# MrBayes writes height_95%HPD or age_95%CredInt, MCMCTree 95%HPD or 95%, and LSD2 the last two.
_KEY = (
    r"(?:(?:CA)?height|age)_(?P<percent>\d\d(?:\.\d++)?%|0\.\d++)_?(?:HPD|CredInt)|95%(?:_?HPD)?"
    r"|CI_height|CI_date"
)
_INTERVAL = re.compile(
    rf"""[&,]\s*+"?(?P<key>{_KEY})"?\s*+=\s*+"?\{{{_NUMBER},{_NUMBER}\}}""", re.IGNORECASE
)
_DATE = re.compile(rf"""[&,]date="?{_NUMBER}["\],]""")
_NAME = re.compile(r"""[&,:]!?(?:node_name|name|label)=(?:"([^"]*+)"|([^,:\]]*+))""")


class Interval(NamedTuple):
    low: float
    high: float
    #: The chance that the age lies in it.
    level: float = 0.95


def has_interval_or_name(text: str) -> bool:
    """A quick test of a whole tree, which may err towards True."""
    return any(sign in text for sign in ("HPD", "95%", "CI_", "name="))


def intervals_in(comment: str) -> dict[str, Interval]:
    """By key in lower case. That of "ci_date" holds dates, which run forward in time."""
    found = {}
    for match in _INTERVAL.finditer(comment):
        percent = match["percent"] or "95%"
        level = float(percent.removesuffix("%")) / (100 if "%" in percent else 1)
        if level > 0:
            found[match["key"].lower()] = Interval(float(match[3]), float(match[4]), level)
    return found


def date_in(comment: str) -> float:
    """LSD2's date of the node; NaN if there is none, or if it is a day of the calendar."""
    return float(found[1]) if (found := _DATE.search(comment)) else math.nan


def names_in(comment: str) -> list[str]:
    return [(quoted or bare).strip() for quoted, bare in _NAME.findall(comment)]
