"""What the tables of traits and the matrices of hosts share: labels and numbers."""

from collections.abc import Iterable, Sequence

import numpy as np

from ...core.errors import InputError
from ...core.phrases import counted, listed, shown
from ..parsed import Side
from .cells import Taxa
from .numbers import decimal_mark, has_no_value, number_in
from .table import Row, Table

# Titles, and hosts that the tree lacks, may stand above the first row that is of use.
ROWS_TO_SEARCH = 30


class Hosts(Taxa):
    """The tips of the host tree. Here a cell names one host, and never a list of them."""

    def __init__(self, names: Iterable[str]) -> None:
        super().__init__(names, ())
        self.index = self.of["host"]

    def tips(self, cell: str, side: Side) -> frozenset[str]:
        return frozenset(self.of[side].candidates(cell))


class HostTable:
    """A table, and what reading it has shown so far."""

    def __init__(self, table: Table, hosts: Hosts, name: str) -> None:
        """`name` is for sentences that are stored, and so has no folder."""
        self.table, self.hosts, self.name = table, hosts.index, name
        self.rows = list(table.rows())
        self.warnings: list[str] = []
        #: The labels that are no tips.
        self.others: list[str] = []
        if not any(cell in hosts for row in self.rows for cell in row.cells):
            cells = [cell for row in self.rows[:ROWS_TO_SEARCH] for cell in row.cells]
            words = [cell for cell in dict.fromkeys(cells) if any(map(str.isalpha, cell))]
            raise InputError(
                f"{table.origin}: none of its labels is a tip of the host tree. It has "
                f"{listed(words, shown, 5) or 'no labels'}, and the tips are "
                f"{listed(self.hosts.names, shown, 5)}. Name the hosts as the tree does."
            )

    def _positions(self, labels: Sequence[tuple[Row, str]]) -> list[int | None]:
        """The host of each label, or None."""
        found: list[int | None] = []
        loose = {}
        for row, label in labels:
            if len(tips := self.hosts.candidates(label)) > 1:
                raise self.table.error(
                    row,
                    f"more than one tip of the host tree fits {self.hosts.with_hint(label)}. "
                    "Spell it exactly as in the tree.",
                )
            found.append(self.hosts.position[tips[0]] if tips else None)
            if not tips:
                self.others.append(label)
            elif not self.hosts.exact(label):
                loose[label] = tips[0]
        for label, tip in list(loose.items())[:1]:
            self.warnings.append(
                f"Matched {counted(len(loose), 'host label')} of {self.name} despite case, spacing "
                f"or punctuation, such as {shown(label)} to {shown(tip)}."
            )
        return found

    def _numbers(self, cells: dict[str, Row], remedy: str) -> dict[str, float]:
        """The number in each cell, given a row that has it."""
        mark, numbers = decimal_mark(cells, self.table.separator), {}
        for cell, row in cells.items():
            if mark is None and "," in cell:
                raise self.table.error(
                    row,
                    f"the comma in {shown(cell)} may mark decimals or thousands. Write decimals "
                    "with a point, and no mark for thousands.",
                )
            if (number := number_in(cell, mark or ".")) is None and not has_no_value(cell):
                raise self.table.error(row, f"{shown(cell)} is not a number. {remedy}")
            numbers[cell] = np.nan if number is None else number
        return numbers
