"""A table of the hosts' traits."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence

import numpy as np

from ...core.errors import InputError
from ...core.phrases import shown
from ...data.predictors import Predictor
from ..labels import UNWRITABLE
from .columns import column_named, find_named, is_called
from .headings import Evidence, evidence_of
from .host_tables import ROWS_TO_SEARCH, Hosts, HostTable
from .numbers import has_no_value, number_in
from .table import Row, Table


class Traits(HostTable):
    """A column of hosts, and a column for each trait. A host may have several rows."""

    def __init__(self, table: Table, hosts: Hosts, name: str, wanted: Sequence[str] = ()) -> None:
        """`wanted` has the headings that will be asked for. They help to find the header."""
        super().__init__(table, hosts, name)
        header = self._header(wanted)
        body = [r for r in self.rows if r.number > header.number and r.cells != header.cells]
        self.headings = header.cells
        self.host_column = self._host_column(body, wanted)
        if self._lacks_first_heading(body):
            self.headings = ["", *header.cells]
            self.host_column = self._host_column(body, wanted)
        labels = [(row, row.cell(self.host_column)) for row in body]
        self._of_hosts: list[tuple[Row, int]] = []
        for (row, label), host in zip(labels, self._positions(labels), strict=True):
            if host is not None:
                self._of_hosts.append((row, host))
            if host is not None and table.separator and row.width > len(self.headings):
                raise table.error(
                    row,
                    f"this line has more cells than the header in {table.place(header)}. Give "
                    f"each column a heading, and quote a cell that holds {table.separator!r}.",
                )
            if not label and self._of_hosts and sum(map(bool, row.cells)) > self.host_column:
                raise table.error(
                    row, "the host is blank, which may mean the same as above. Fill it in."
                )

    def _header(self, wanted: Sequence[str]) -> Row:
        first = next(row for row in self.rows if any(cell in self.hosts for cell in row.cells))

        def fit(row: Row) -> tuple[bool, int, int]:
            n_filled = sum(map(bool, row.cells))
            n_wanted = sum(any(is_called(cell, name) for cell in row.cells) for name in wanted)
            return bool(n_wanted), row.width >= max(2, first.width - 1), n_wanted and n_filled

        above = [row for row in self.rows[:ROWS_TO_SEARCH] if row.number < first.number]
        # Where tips are numbers, a title or a heading may match one by chance.
        named = [row for row in self.rows[:ROWS_TO_SEARCH] if fit(row)[0]]
        if not above and not named:
            raise self.table.error(first, "the table has no header. Add one, such as host,region.")
        return max(above + named, key=fit)

    def _host_column(self, body: Sequence[Row], wanted: Sequence[str]) -> int:
        found = Counter(at for at, _ in {*self._host_cells(body)})
        if not found:
            raise InputError(
                f"{self.table.origin} has no column of hosts below its header. Give a row for each "
                "host, and a column for each trait."
            )

        def fit(at: int) -> tuple[bool, bool, int, int]:
            heading = "".join(self.headings[at : at + 1])
            is_trait = any(is_called(heading, name) for name in wanted)
            names_hosts = evidence_of(heading, "host") == Evidence.NAMES_SIDE
            return not is_trait, names_hosts and 2 * found[at] > max(found.values()), found[at], -at

        return max(found, key=fit)

    def _host_cells(self, rows: Sequence[Row]) -> Iterable[tuple[int, str]]:
        return ((at, c) for row in rows for at, c in enumerate(row.cells) if c in self.hosts)

    def _lacks_first_heading(self, body: Sequence[Row]) -> bool:
        """R's write.table gives the row names no heading."""
        over_hosts = "".join(self.headings[self.host_column : self.host_column + 1])
        rows = [row for row in body if row.cell(self.host_column) in self.hosts]
        return (
            all(len(row.cells) == len(self.headings) + 1 for row in rows)
            and any(row.cells[-1] for row in rows)
            and evidence_of(over_hosts, "host") not in (Evidence.LABELS, Evidence.NAMES_SIDE)
        )

    @property
    def columns(self) -> list[str]:
        return [cell for at, cell in enumerate(self.headings) if cell and at != self.host_column]

    def has(self, heading: str) -> bool:
        return find_named([heading], self.headings) is not None

    def read(self, heading: str, name: str, as_categories: bool) -> tuple[Predictor, str]:
        """One trait, and where it stands. Cells that are mostly numbers are numbers."""
        at, *others = find_named([heading], self.headings) or []
        if others:
            raise InputError(
                f"{self.table.origin} has several columns headed {shown(heading)}. Rename all but "
                "one."
            )
        place = f"{column_named(at, self.headings[at])} of {self.name}"
        filled = [(r, host, r.cell(at)) for r, host in self._of_hosts if r.cell(at)]
        cells = {cell: row for row, _, cell in reversed(filled) if not has_no_value(cell)}
        for cell in filter(UNWRITABLE.search, cells):
            raise self.table.error(
                cells[cell], f"{shown(cell)} holds a line break or a control character. Remove it."
            )
        n_numbers = sum(any(number_in(cell, mark) is not None for mark in ".,") for cell in cells)
        if as_categories or 2 * n_numbers <= len(cells):
            if all(re.fullmatch("[A-Z]{2}", c) for c in cells) and "NA" in (f[2] for f in filled):
                self.warnings.append(
                    f"Took NA in {place} for no value. If it is a code, such as that of North "
                    "America, spell it otherwise."
                )
            return self._categories(name, [(h, c) for _, h, c in filled if c in cells]), place
        remedy = f"Leave only numbers or NA under {shown(heading)}, or give categories as words."
        numbers, values = self._numbers(cells, remedy), np.full((len(self.hosts.names), 1), np.nan)
        for row, host, cell in filled:
            if cell in cells and np.isfinite(values[host, 0]) and values[host, 0] != numbers[cell]:
                raise self.table.error(
                    row,
                    f"{shown(self.hosts.names[host])} has a second number under {shown(heading)}. "
                    "Give each host one number. If they are codes of categories, use words.",
                )
            values[host] = numbers.get(cell, values[host])
        return Predictor(name, "numbers", values), place

    def _categories(self, name: str, cells: Sequence[tuple[int, str]]) -> Predictor:
        """Semicolons always part categories, and commas or bars where a part also stands alone."""
        parts = [(host, part.strip()) for host, cell in cells for part in cell.split(";")]
        alone = {_category_key(part) for _, part in parts}
        spelling: dict[str, str] = {}
        members = []
        for host, part in sorted(parts, key=lambda each: each[1]):
            pieces = [piece.strip() for piece in re.split("[,|]", part)]
            for piece in [part] if alone.isdisjoint(map(_category_key, pieces)) else pieces:
                if not has_no_value(piece):
                    members.append((host, spelling.setdefault(_category_key(piece), piece)))
        numbers = {category: at for at, category in enumerate(sorted(spelling.values()))}
        values = np.zeros((len(self.hosts.names), max(len(numbers), 1)))
        for host, category in members:
            values[host, numbers[category]] = 1
        values[~values.any(axis=1)] = np.nan
        return Predictor(name, "categories", values, tuple(numbers))


def _category_key(category: str) -> str:
    return " ".join(category.casefold().replace("_", " ").split())
