"""Links as one pair a row: an eMPRess mapping or a two-column table."""

from collections import Counter

from ...core.errors import InputError
from ...core.phrases import listed, shown
from ..draft import SIDES, DraftLinks, Side
from .cells import MISSING, Taxa, opposite, presence, side_named
from .table import Row, Table

_COLUMNS_SEARCHED = 100
# Two of labels, and one of counts or row numbers.
_MOST_PLAIN_COLUMNS = 3
# More unknown pairs than this at the top are links to unknown taxa, not titles.
_MOST_TITLES = 5


class Pairs:
    """A table seen as pairs. `n_tips` says how many tips it names when it is read so."""

    def __init__(self, table: Table, taxa: Taxa) -> None:
        self.table, self.taxa = table, taxa
        self.sample = [row for row in table.sample if not self._is_comment(row)]
        self.width = min(max((row.width for row in self.sample), default=0), _COLUMNS_SEARCHED)
        if self.width < 2:
            raise InputError(
                f"{table.origin} holds no links. Expected one pair a {table.unit}, such as "
                "symbiont:host or symbiont,host, or a matrix with row and column labels."
            )
        self.left, self.right, self.right_side = self._find_columns()
        self.n_tips = taxa.count(self._column(self.right), self.right_side) + taxa.count(
            self._column(self.left), opposite(self.right_side)
        )

    def fits_throughout(self) -> bool:
        """Whether the table is narrow, and every row below its titles is a pair of tips."""
        sides = opposite(self.right_side), self.right_side
        body = self.sample[len(self._titles()) :] if self.width <= _MOST_PLAIN_COLUMNS else []
        return bool(body) and all(all(map(self.taxa.names, self._pair(row), sides)) for row in body)

    def read(self) -> DraftLinks:
        table = self.table
        titles = self._titles()
        links = DraftLinks(table.origin, self._stated_side(titles), table.unit)
        self._report_titles(titles, links)
        values, ignored = self._other_columns(self.sample[len(titles) :], links)
        unpaired, zero = [], []
        for row in table.rows():
            is_title = titles and (row.number <= titles[-1].number or row.cells == titles[-1].cells)
            if is_title or self._is_comment(row):
                continue
            first = row.cell(self.left)
            seconds = [
                cell
                for column, cell in enumerate(row.cells[self.right :], start=self.right)
                if column not in ignored and not self._is_blank(cell)
            ]
            if not first and links.partners and any(map(self.taxa.names, seconds)):
                raise table.error(
                    row,
                    f"the cell before {shown(seconds[0])} is blank or merged, which may mean "
                    f"the same as above. Fill it in, or delete the {table.unit} if it is no link.",
                )
            if self._is_blank(first) or not seconds:
                unpaired.append(row.number)
            elif values and self._says_no_link(row, values):
                zero.append(row.number)
            else:
                links.add(first, seconds, row.number)
        for numbers, cause in ((unpaired, "that hold no pair"), (zero, "whose value is 0 or none")):
            if numbers:
                links.changes.append(
                    f"Skipped the {table.unit}s of the links {cause}: {listed(numbers, str)}."
                )
        return links

    def _column(self, column: int) -> list[str]:
        return [row.cell(column) for row in self.sample]

    def _is_comment(self, row: Row) -> bool:
        return row.cells[0].startswith("#") and row.cells[0] not in self.taxa

    def _is_blank(self, cell: str) -> bool:
        return not cell or (cell.lower() in MISSING and cell not in self.taxa)

    def _find_columns(self) -> tuple[int, int, Side]:
        """The two columns that name tips, and the tree of the one to the right."""
        columns = list(range(self.width))
        if self.width > 2 and self._starts_with_row_numbers():
            del columns[0]
        n_rows = {
            (column, side): self._count_rows(column, side) for column in columns for side in SIDES
        }

        def leftmost_good(choices: list[int], side: Side) -> int:
            # Where tips are numbers, a column of counts matches too; labels come before counts.
            most = max(n_rows[column, side] for column in choices)
            if not most:
                return max(choices, key=self._count_labels)
            return next(column for column in choices if 2 * n_rows[column, side] > most)

        _, side = max(n_rows, key=n_rows.__getitem__)
        one = leftmost_good(columns, side)
        other = leftmost_good([column for column in columns if column != one], opposite(side))
        return (other, one, side) if other < one else (one, other, opposite(side))

    def _count_rows(self, column: int, side: Side) -> int:
        cells = Counter(self._column(column))
        return sum(n_rows for cell, n_rows in cells.items() if self.taxa.names(cell, side))

    def _count_labels(self, column: int) -> int:
        return sum(presence(cell) is None for cell in self._column(column))

    def _starts_with_row_numbers(self) -> bool:
        """R and pandas write row numbers under a heading that is blank or left out."""
        header, *body = [row for row in self.sample if row.width > 1]
        has_no_heading = not header.cell(0) or header.width == self.width - 1
        return has_no_heading and self._are_row_numbers(0, body) and not header.cell(0).isdecimal()

    def _are_row_numbers(self, column: int, rows: list[Row]) -> bool:
        cells = [row.cell(column) for row in rows]
        return all(cell.isdecimal() for cell in cells) and len(set(cells)) == len(cells)

    def _pair(self, row: Row) -> tuple[str, str]:
        return row.cell(self.left), row.cell(self.right)

    def _titles(self) -> list[Row]:
        """The rows above the first link."""
        titles: list[Row] = []
        for row in self.sample:
            n_known = sum(self.taxa.names(cell) for cell in self._pair(row))
            is_header = {side_named(cell) for cell in self._pair(row) if cell.isalpha()} == {*SIDES}
            if n_known == 2 or (n_known == 1 and not is_header):
                break
            titles.append(row)
        full = [position for position, row in enumerate(titles) if all(self._pair(row))]
        if full and (len(full) > _MOST_TITLES or len(titles) == len(self.sample)):
            return titles[: full[0] + (len(full) > 1)]
        return titles

    def _report_titles(self, titles: list[Row], links: DraftLinks) -> None:
        """Say so where a title could also be a link with both labels misspelt."""
        full = [row for row in titles if all(self._pair(row))]
        if len(full) == 1:
            left, right = self._pair(full[0])
            left_tips, right_tips = (
                self.taxa.of[opposite(self.right_side)],
                self.taxa.of[self.right_side],
            )
            is_heading = any(side_named(cell) and cell.isalpha() for cell in (left, right))
            if is_heading or not (left_tips.nearest(left) and right_tips.nearest(right)):
                return
        if full:
            pairs = listed(full, lambda row: " with ".join(map(shown, self._pair(row))))
            links.changes.append(f"Took these for headings of the links, not for taxa: {pairs}.")

    def _stated_side(self, titles: list[Row]) -> Side | None:
        if titles:
            header = titles[-1]
            is_short = self.left > 0 and header.width == self.width - 1 and bool(header.cell(0))
            left, right = (side_named(header.cell(c - is_short)) for c in (self.left, self.right))
            if left != right:
                return left or (right and opposite(right))
        return "symbiont" if self.table.separator == ":" else None

    def _other_columns(self, body: list[Row], links: DraftLinks) -> tuple[list[int], set[int]]:
        """The columns of values, and all that hold no labels. The others go on listing tips."""
        values, ignored, reported = [], set(), []
        for column in range(max((row.width for row in body), default=0)):
            cells = [row.cell(column) for row in body if row.cell(column)]
            if column in (self.left, self.right) or not cells:
                continue
            n_values = sum(presence(cell) is not None for cell in cells)
            n_tips = sum(self.taxa.names(cell, self.right_side) for cell in cells)
            if column < self.left and self._are_row_numbers(column, body):
                continue
            if 2 * n_values > len(cells):
                values.append(column)
            elif column > self.right and 2 * n_tips >= len(cells):
                continue
            else:
                self._check_holds_no_links(column, body)
            ignored.add(column)
            reported.append(column + 1)
        if reported and (len(values), len(reported)) != (1, 1):
            links.changes.append(
                f"Read the links from columns {self.left + 1} and {self.right + 1}, and no labels "
                f"from {listed(reported, str)}."
            )
        return values, ignored

    def _check_holds_no_links(self, column: int, body: list[Row]) -> None:
        """A column that is left out may repeat the tips of its row, but not name other tips."""
        filled = [row for row in body if row.cell(column)]
        for tips in self.taxa.of.values():
            others = [
                row
                for row in filled
                if tips.candidates(row.cell(column))
                not in ([], *map(tips.candidates, self._pair(row)))
            ]
            if 2 * len(others) > len(filled):
                raise self.table.error(
                    others[0],
                    f"column {column + 1} names tips, such as {shown(others[0].cell(column))}, as "
                    f"columns {self.left + 1} and {self.right + 1} do. Keep the links in two "
                    f"columns, one pair a {self.table.unit}.",
                )

    def _says_no_link(self, row: Row, values: list[int]) -> bool:
        """A matrix in long form lists its zeros too."""
        zeros = [c for c in values if row.cell(c) and presence(row.cell(c)) is False]
        if zeros and len(values) > 1:
            raise self.table.error(
                row,
                f"column {zeros[0] + 1} holds {shown(row.cell(zeros[0]))}, which may mean that "
                "this pair is no link. Keep only the two columns of labels, and at most one "
                "column of counts. A matrix needs its row labels in the first column.",
            )
        return bool(zeros)
