"""Links as an association matrix, either way round."""

from collections.abc import Collection

from ...core.phrases import listed, shown
from ..draft import SIDES, DraftLinks, Side
from .cells import MISSING, Taxa, opposite, presence, side_named
from .table import SPACES, Row, Table

_LABEL_COLUMNS_SEARCHED = 10
_HEADER_ROWS_SEARCHED = 40
_TOTALS = frozenset({"total", "totals", "sum", "grand total", "all"})


class Matrix:
    """A table seen as a matrix. `n_tips` says how many tips it names when it is read so."""

    def __init__(self, table: Table, taxa: Taxa) -> None:
        self.table, self.taxa = table, taxa
        self.label_column = self._find_label_column()
        self.n_tips, self.row_side, self.header = self._find_header()
        body = [row for row in table.sample if row.number > self.header.number and row.width > 1]
        self.body = [row for row in body if row.cell(self.label_column) in taxa] or body
        cells = [cell for row in self.body for cell in row.cells[self.label_column + 1 :] if cell]
        self.holds_values = 2 * sum(presence(cell) is not None for cell in cells) > len(cells)
        #: Where blank stands for zero, a row may stop after its last link.
        self.writes_zeros = table.separator == SPACES or any(
            presence(cell) is False for cell in set(cells)
        )
        self.headings = self._aligned_headings()

    def fits_better_than(self, n_tips_as_pairs: int) -> bool:
        if not self.holds_values:
            return False
        corner, *labels = self.headings[self.label_column :] or [""]
        if corner in self.taxa.of[self.row_side] and not side_named(corner):
            return self.n_tips > n_tips_as_pairs
        heads_columns = self.taxa.count(labels, opposite(self.row_side)) > 1
        return heads_columns or self.n_tips >= n_tips_as_pairs

    def read(self) -> DraftLinks:
        table, first = self.table, self.label_column + 1
        links = DraftLinks(table.origin, side_named(self.headings[first - 1]), table.unit)
        headings = self.headings[first:]
        skipped = {heading: None for heading in headings if self._is_total(heading)}
        has_missing = False
        for row in table.rows():
            label, cells = row.cell(first - 1), row.cells[first:]
            if row.number <= self.header.number or row.cells == self.header.cells:
                continue
            meanings = {cell: presence(cell) for cell in set(cells)}
            is_remark = not any(cells) or None in meanings.values() or label.startswith("#")
            is_remark = is_remark or self._is_too_short(row)
            if self._is_total(label) or (is_remark and label not in self.taxa):
                skipped[label] = None
                continue
            self._check_length(row)
            has_missing = has_missing or self._has_missing(row, meanings)
            if None in meanings.values():
                skipped |= dict.fromkeys(self._text_columns(row))
            partners = [h for h, cell in zip(headings, cells, strict=False) if meanings[cell]]
            if partners and not (label and all(partners)):
                raise table.error(row, "a link has no row label or no column label. Add the label.")
            if partners := [p for p in partners if p not in skipped or p in self.taxa]:
                links.add(label, partners, row.number)
        links.lines[1].update(dict.fromkeys(links.lines[1], self.header.number))
        if skipped:
            links.changes.append(
                "Skipped the rows and columns of the matrix that hold totals or text: "
                f"{listed(list(skipped), shown)}."
            )
        if has_missing:
            links.changes.append("Read the missing values of the matrix (NA or blank) as no link.")
        return links

    def _has_missing(self, row: Row, values: Collection[str]) -> bool:
        """A blank is a missing value only where other cells spell out their zeros."""
        if any(value.lower() in MISSING for value in values):
            return True
        if not self.writes_zeros or ("" not in values and row.width >= len(self.headings)):
            return False
        columns = range(self.label_column + 1, len(self.headings))
        return any(not row.cell(c) and self.headings[c] in self.taxa for c in columns)

    def _is_total(self, label: str) -> bool:
        return label.lower() in _TOTALS and label not in self.taxa

    def _is_too_short(self, row: Row) -> bool:
        is_text = self.table.separator is not None
        return is_text and self.writes_zeros and len(row.cells) < len(self.headings)

    def _check_length(self, row: Row) -> None:
        if self._is_too_short(row) or row.width > len(self.headings):
            raise self.table.error(
                row,
                f"this {self.table.unit} has {row.width} cells, but the header ({self.table.unit} "
                f"{self.header.number}) calls for {len(self.headings)}. Give every column a label "
                "and every row one value a column.",
            )

    def _text_columns(self, row: Row) -> list[str]:
        """The headings over text in this row. Under a tip, text is an error."""
        headings = []
        for column in range(self.label_column + 1, row.width):
            if presence(row.cells[column]) is not None:
                continue
            headings.append(self.headings[column])
            if headings[-1] in self.taxa:
                raise self.table.error(
                    row,
                    f"cannot tell whether {shown(row.cells[column])}, under {shown(headings[-1])}, "
                    "marks a link. Write 0 for no link, and 1 or a count for a link.",
                )
        return headings

    def _find_label_column(self) -> int:
        columns = [
            [row.cell(column) for row in self.table.sample]
            for column in range(_LABEL_COLUMNS_SEARCHED)
        ]
        counts = [max(self.taxa.count(cells, side) for side in SIDES) for cells in columns]
        if max(counts) < 2:
            counts = [sum(presence(cell) is None for cell in cells) for cells in columns]
        return next(column for column, count in enumerate(counts) if 2 * count >= max(counts))

    def _find_header(self) -> tuple[int, Side, Row]:
        """The header that names most tips. It cannot come below a row that has a tip's label."""
        sample = self.table.sample
        labels = [row.cell(self.label_column) for row in sample]
        choices = []
        for position, row in enumerate(sample[:_HEADER_ROWS_SEARCHED]):
            n_labels = sum(presence(cell) is None for cell in row.cells)
            for side in SIDES:
                n_tips = self.taxa.count(labels[position + 1 :], side)
                n_tips += self.taxa.count(row.cells, opposite(side))
                choices.append(((n_tips, n_labels), side, row))
            if labels[position] in self.taxa and row.width > 1:
                break
        (n_tips, _), side, row = max(choices, key=lambda choice: choice[0])
        return n_tips, side, row

    def _aligned_headings(self) -> list[str]:
        """The header, with each label over its own values."""
        headings = self.header.cells[: self.header.width]
        corner = self.header.cell(self.label_column)
        body_width = max((row.width for row in self.body), default=0)
        if self.table.separator == SPACES:
            # A corner of several words, such as "Host species", makes the header too long.
            extra = len(headings) - body_width
            if 0 < extra < len(headings) and self._only_tips_after(headings, extra + 1):
                return [" ".join(headings[: extra + 1]), *headings[extra + 1 :]]
        # R's write.table leaves out the corner.
        is_column_label = corner in self.taxa.of[opposite(self.row_side)]
        if corner and (is_column_label or not side_named(corner)):
            last_may_be_blank = not self.writes_zeros and headings.count(corner) == 1
            if body_width == len(headings) + 1 or (
                is_column_label and last_may_be_blank and corner not in self.taxa.of[self.row_side]
            ):
                return ["", *headings]
        return headings + [""] * (self.label_column + 1 - len(headings))

    def _only_tips_after(self, headings: list[str], position: int) -> bool:
        return all((cell in self.taxa) == (at >= position) for at, cell in enumerate(headings))
