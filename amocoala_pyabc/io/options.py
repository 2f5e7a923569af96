"""The reading options: the one declaration behind `read`'s keywords, their checks and the flags.

`--help` reads this, so it imports nothing heavy.
"""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, fields
from numbers import Real
from typing import TYPE_CHECKING, Any

from ..core.checks import choice, number, whole_number
from ..core.errors import InputError

if TYPE_CHECKING:
    from .parsed import Side

_SIDES: list["Side"] = ["host", "symbiont"]


def _option(kind: Any, help: str, metavar: str | None = None, **more: Any) -> Any:
    """`kind` is a type or a list of choices. A `repeatable` flag gives a list."""
    declared = {"kind": kind, "help": help, "metavar": metavar, **more}
    return field(default=False if kind is bool else None, metadata=declared)


@dataclass
class Options:
    """Making one checks the values, and gives each its plain form."""

    repair: bool = _option(
        bool,
        "Ignore links to unknown taxa, and take a root with three children or more for a polytomy.",
    )
    seed: int = _option(int, "The seed from which polytomies are resolved.", shown=0)
    host_outgroup: list[str] = _option(
        str, "Root the host tree on this tip, or on the clade of several.", "TIP", repeatable=True
    )
    symbiont_outgroup: list[str] = _option(
        str, "The same for the symbiont tree.", "TIP", repeatable=True
    )
    midpoint: str | None = _option(
        [*_SIDES, "both"], "Root this tree halfway along its longest path."
    )
    symbiont_root: str | None = _option(
        ["unknown"], "Have the reconciliation weigh all rootings of the symbiont tree."
    )
    collapse_length: float | None = _option(
        float, "Turn inner branches of this length or less into polytomies.", "X"
    )
    #: From 0 to 1, once it is checked.
    collapse_support: float | None = _option(
        float, "Turn inner branches with less support into polytomies; 70 and 0.7 are alike.", "X"
    )
    #: A share of the trees if below 1, else their number.
    burn_in: float | None = _option(
        str,
        "Drop this share (0.25 or 25%) or number of trees from the start of a sample.",
        "AMOUNT",
        shown="25% of a chain, else 0",
    )
    prune_hosts: bool = _option(
        bool, "Drop the hosts that have no symbiont. This can raise the count of cospeciations."
    )
    first_column: "Side | None" = _option(
        _SIDES, "What the first column of the links names, where the labels cannot tell."
    )
    host_column: list[str | int] = _option(
        str,
        "The column of the links that names hosts, by heading or number from 1. For a matrix, that "
        "of the row labels.",
        "COLUMN",
        repeatable=True,
    )
    symbiont_column: list[str | int] = _option(
        str, "The same for symbionts. Either may be several columns.", "COLUMN", repeatable=True
    )
    encoding: str | None = _option(
        str, "Code page of the files that are not Unicode, such as cp1250.", "NAME"
    )
    #: No option: the analysis takes any root and any polytomy, so reading need not speak of them.
    only_path_lengths: bool = False

    def __post_init__(self) -> None:
        for name, declared in DECLARED.items():
            if isinstance(declared["kind"], list) and getattr(self, name) is not None:
                choice(name, getattr(self, name), declared["kind"])
        self.seed = checked_seed(self.seed)
        self.host_outgroup = _labels(self.host_outgroup)
        self.symbiont_outgroup = _labels(self.symbiont_outgroup)
        self.host_column = _columns("host_column", self.host_column)
        self.symbiont_column = _columns("symbiont_column", self.symbiont_column)
        if self.collapse_length is not None:
            self.collapse_length = number("collapse_length", self.collapse_length, 0)
        if self.collapse_support is not None:
            support = number("collapse_support", self.collapse_support, 0, 100)
            self.collapse_support = support / 100 if support > 1 else support
        if self.burn_in is not None:
            self.burn_in = _burn_in(self.burn_in)
        if self.encoding is not None:
            _check_encoding(self.encoding)
        for side in _SIDES:
            if self.outgroup(side) and self.at_midpoint(side):
                raise InputError(
                    f"The {side} tree can have one root: give --{side}-outgroup or --midpoint "
                    f"{self.midpoint}, not both."
                )
        if self.symbiont_root and (self.symbiont_outgroup or self.at_midpoint("symbiont")):
            raise InputError(
                "The root of the symbiont tree is either chosen or unknown: give --symbiont-root "
                "unknown without --symbiont-outgroup, and --midpoint only for the host."
            )

    def outgroup(self, side: "Side") -> list[str]:
        return self.host_outgroup if side == "host" else self.symbiont_outgroup

    def at_midpoint(self, side: "Side") -> bool:
        return self.midpoint in (side, "both")

    @property
    def columns(self) -> dict["Side", list[str | int]]:
        """Those of the links that the user named, for the sides that have any."""
        named = zip(_SIDES, (self.host_column, self.symbiont_column), strict=True)
        return {side: columns for side, columns in named if columns}


DECLARED: dict[str, Mapping[str, Any]] = {f.name: f.metadata for f in fields(Options) if f.metadata}


def checked_seed(seed: int | None) -> int:
    """With no seed, the same files always read as the same data."""
    return 0 if seed is None else whole_number("seed", seed, low=0)


def _labels(outgroup: Any) -> list[str]:
    if isinstance(outgroup, str) or not isinstance(outgroup, Iterable):
        return [] if outgroup is None else [str(outgroup)]
    return [str(label) for label in outgroup]


def _columns(name: str, given: Any) -> list[str | int]:
    columns: list[str | int] = []
    for column in given if isinstance(given, list | tuple) else [given] * (given is not None):
        if isinstance(column, str) and not re.fullmatch(r"\s*(-?[0-9]{1,9})?\s*", column):
            columns.append(column.strip())
        else:
            is_digits = isinstance(column, str) and column.strip()
            columns.append(
                whole_number(f"{name}, if no heading,", int(column) if is_digits else column)
            )
    return columns


def _burn_in(burn_in: Any) -> float:
    value = burn_in
    if isinstance(value, str) and (typed := re.fullmatch(r"(\d*\.?\d+) ?(%?)", value.strip())):
        value = float(typed[1]) / (100 if typed[2] else 1)
        value = None if typed[2] and value >= 1 else value
    if isinstance(value, Real) and not isinstance(value, bool):
        value = float(value)
        if 0 <= value < 1 or (value >= 1 and value.is_integer()):
            return float(value)
    raise InputError(
        "burn_in must be a share of the trees, such as 0.25 or 25%, or a whole number of trees, "
        f"not {burn_in!r}."
    )


def _check_encoding(encoding: str) -> None:
    try:
        b"    ".decode(encoding, errors="ignore")
    except (LookupError, TypeError, ValueError):
        raise InputError(
            f"There is no encoding {encoding!r}. Common ones are cp1252, cp1250 and mac_roman."
        ) from None
