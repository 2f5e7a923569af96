"""Whether a cell beside a pair says that the pair is no link."""

import re
from collections import Counter
from collections.abc import Callable, Iterator
from functools import cache, cached_property

from .cells import MISSING, NO_LABEL, presence
from .columns import Column
from .headings import (
    counts_organisms,
    is_about_something_else,
    is_observation,
    is_plain_observation,
    is_sampling_effort,
)
from .table import Row

_YEAR = re.compile(r"(1[6-9]|20)\d\d")
_LONE_ZERO = re.compile(r"(?<![\d.,])0(?![\d.,])")


class ValueColumn:
    """A further column in a table of pairs. A 0 or a "no" in it can mean that there is no link."""

    def __init__(
        self,
        column: Column,
        labels: tuple[Column, Column],
        rows: Callable[[], Iterator[Row]],
        is_grid: Callable[[], bool],
    ) -> None:
        """`labels` hold the pairs, and `rows` gives the whole table.

        `is_grid` tells whether it lists every possible pair, as a matrix in long form does.
        """
        self.column, self.labels, self.rows, self.is_grid = column, labels, rows, is_grid
        self.is_observation = is_observation(column.heading)
        self._is_irrelevant = is_about_something_else(column.heading)
        #: "infected" ranks above "n", which beside it is the sample size.
        self.rank = self.is_observation * (1 if is_sampling_effort(column.heading) else 2)
        self._cancels_cached = cache(self._cancels)

    def cancels(self, row: Row) -> bool | None:
        """Whether this column says that the row is no link; None if that is unclear."""
        return self._cancels_cached(row.cell(self.column.index))

    def _cancels(self, cell: str) -> bool | None:
        meaning = presence(cell)
        if meaning or self._is_irrelevant:
            return False
        if meaning is None:
            return None if self.is_observation and _LONE_ZERO.search(cell) else False
        readable, positive = self._readable, self._positive
        if not positive:
            return False
        is_zero = bool(cell) and cell.lower() not in MISSING
        # In a list of records, a measure that was not reported is not a zero. Among numbers, a dash
        # means that too.
        is_dash = cell in NO_LABEL and not self._is_yes_or_no
        if (is_dash or not is_zero) and not self.is_grid():
            return False
        if is_plain_observation(self.column.heading):
            return True
        if self.is_observation:
            return None if self._looks_like_a_trait else True
        if all(map(_YEAR.fullmatch, positive)) or (is_zero and cell not in readable):
            return False
        if len(readable) < len(self._cells):
            is_mostly_values = 2 * sum(readable.values()) > sum(self._cells.values())
            return None if is_zero and is_mostly_values else False
        heading = self.column.heading
        is_sure = not heading or counts_organisms(heading) or self.is_grid()
        return True if is_sure and not self._looks_like_a_trait else None

    def is_unreported(self, row: Row) -> bool:
        """Whether this column may hold counts, and has NA or a dash in the row."""
        may_count = self.is_observation or not self.column.heading
        is_missing = row.cell(self.column.index).lower() in NO_LABEL
        return may_count and is_missing and bool(self._positive)

    def affirms(self, row: Row) -> bool:
        """Whether this column says that the row is a link."""
        cell = row.cell(self.column.index)
        if not presence(cell) or self._is_irrelevant or _YEAR.fullmatch(cell):
            return False
        # In a table of all possible pairs, a column that is never 0 cannot be marking the links.
        is_never_zero = len(self._positive) == len(self._cells)
        return self.is_observation or not (is_never_zero and self.is_grid())

    @cached_property
    def _is_yes_or_no(self) -> bool:
        return all(value in ("1", "1.0") or not value[0].isdigit() for value in self._positive)

    @cached_property
    def _looks_like_a_trait(self) -> bool:
        """Whether it says yes or no, and a tip with several partners always has the same."""
        if not self._is_yes_or_no:
            return False
        left, right, own = (column.index for column in (*self.labels, self.column))
        said = {(row.cell(left), row.cell(right), presence(row.cell(own))) for row in self.rows()}
        said = {one for one in said if self.column.taxa.names(one[0])}
        return len({one[-1] for one in said}) > 1 and any(
            len(said) > len({(one[at], one[-1]) for one in said}) == len({one[at] for one in said})
            for at in (0, 1)
        )

    @cached_property
    def _cells(self) -> dict[str, int]:
        """Count the values in the first rows, or in all rows if the first lack a yes or a no."""
        for rows in (self.column.rows, self.rows()):
            counts = Counter(row.cell(self.column.index) for row in rows)
            cells = {cell: n for cell, n in counts.items() if cell and cell.lower() not in MISSING}
            if {True, False} <= set(map(presence, cells)):
                break
        return cells

    @cached_property
    def _readable(self) -> dict[str, int]:
        """The cells that are values. F and N mean no only in a column that also has T or Y."""
        letters = {cell.lower() for cell in self._cells if len(cell) == 1 and cell.isalpha()}
        codes = letters.difference(*(pair for pair in ("tf", "yn") if letters >= set(pair)))
        codes -= {"t", "y", "x"} if len(letters) == 1 else set()
        return {
            cell: n
            for cell, n in self._cells.items()
            if presence(cell) is not None and cell.lower() not in codes
        }

    @cached_property
    def _positive(self) -> list[str]:
        return [value for value in self._readable if presence(value)]
