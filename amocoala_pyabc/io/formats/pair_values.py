"""Whether a cell beside a pair says that the pair is no link."""

import re
from collections import Counter
from collections.abc import Callable, Iterator
from functools import cache, cached_property

from .cells import MISSING, presence
from .columns import Column
from .headings import counts_organisms, is_about_something_else, is_effort, is_finding
from .table import Row

_YEAR = re.compile(r"(1[6-9]|20)\d\d")
_LONE_ZERO = re.compile(r"(?<![\d.,])0(?![\d.,])")


class Values:
    """A column beside the pairs. Only counts, or yes and no, can cancel a link."""

    def __init__(
        self, column: Column, rows: Callable[[], Iterator[Row]], is_grid: Callable[[], bool]
    ) -> None:
        """`rows` gives the whole table. `is_grid` tells whether it lists every possible pair."""
        self.column, self.rows, self.is_grid = column, rows, is_grid
        self._verdict = cache(self._cancels)

    def cancels(self, row: Row) -> bool | None:
        """None if the column may or may not be one of counts."""
        return self._verdict(row.cell(self.column.index))

    def _cancels(self, cell: str) -> bool | None:
        heading, meaning = self.column.heading, presence(cell)
        if meaning or is_about_something_else(heading):
            return False
        if meaning is None:
            return None if is_finding(heading) and _LONE_ZERO.search(cell) else False
        readable = self._readable
        positive = [value for value in readable if presence(value)]
        if not positive:
            return False
        is_zero = bool(cell) and cell.lower() not in MISSING
        if is_finding(heading):
            return bool(cell) or self.is_grid()
        if all(map(_YEAR.fullmatch, positive)) or (is_zero and cell not in readable):
            return False
        if len(readable) < len(self._cells):
            is_mostly_values = 2 * sum(readable.values()) > sum(self._cells.values())
            return None if is_zero and is_mostly_values else False
        if not cell:
            return self.is_grid()
        is_yes_or_no = all(value in ("1", "1.0") or not value[0].isdigit() for value in positive)
        is_sure = not heading or counts_organisms(heading)
        is_sure = is_sure or (is_yes_or_no and len(positive) < len(readable))
        return True if is_sure or self.is_grid() else None

    def affirms(self, row: Row, against: list[Column]) -> bool:
        """Whether this cell is as good a sign of a link as those columns are of none."""
        heading, cell = self.column.heading, row.cell(self.column.index)
        if not presence(cell) or is_about_something_else(heading) or _YEAR.fullmatch(cell):
            return False
        # Some column must mark the pairs of a whole grid that are no links, and this one does not.
        if all(map(presence, self._cells)) and not is_finding(heading) and self.is_grid():
            return False
        return _weight(heading) >= max((_weight(column.heading) for column in against), default=0)

    @cached_property
    def _cells(self) -> dict[str, int]:
        """The first rows tell, unless they hold only one of yes and no."""
        for rows in (self.column.rows, self.rows()):
            counts = Counter(row.cell(self.column.index) for row in rows)
            cells = {cell: n for cell, n in counts.items() if cell and cell.lower() not in MISSING}
            if {True, False} <= set(map(presence, cells)):
                break
        return cells

    @cached_property
    def _readable(self) -> dict[str, int]:
        """F is false only beside T, and N is no only beside Y. Otherwise they are codes."""
        letters = {cell.lower() for cell in self._cells if len(cell) == 1 and cell.isalpha()}
        codes = letters.difference(*(pair for pair in ("tf", "yn") if letters >= set(pair)))
        codes -= {"t", "y", "x"} if len(letters) == 1 else set()
        return {
            cell: n
            for cell, n in self._cells.items()
            if presence(cell) is not None and cell.lower() not in codes
        }


def _weight(heading: str) -> int:
    """Beside "infected", a column "n" is the sample size."""
    return is_finding(heading) * (1 if is_effort(heading) else 2)
