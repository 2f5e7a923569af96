"""A square matrix with a value for each pair of hosts."""

from collections.abc import Sequence

import numpy as np

from ...core.errors import InputError
from ...core.phrases import shown
from ...data.predictors import Predictor
from ..labels import TipIndex
from .host_tables import ROWS_TO_SEARCH, HostTable
from .numbers import has_no_value, number_in
from .table import Row

_AS_NUMBER = {"true": "1", "yes": "1", "false": "0", "no": "0"}
_Labels = list[tuple[Row, str]]


def matrix_header(rows: Sequence[Row], hosts: TipIndex) -> Row | None:
    """The first row that names three hosts or more."""
    counts = ((row, sum(c in hosts for c in set(row.cells))) for row in rows[:ROWS_TO_SEARCH])
    return next((row for row, n_hosts in counts if n_hosts > 2), None)


class Matrix(HostTable):
    """The hosts head the columns. The rows' labels, or one triangle, may be left out."""

    def read(self, name: str, header: Row) -> tuple[Predictor, str]:
        """The matrix, and how it was read."""
        body = [row for row in self.rows if row.number > header.number and self._holds_data(row)]
        last = max((row.width for row in body), default=1) - 1
        if (
            any(self._is_name(row.cell(last)) for row in body)
            and header.cell(last) not in self.hosts
        ):
            header, *body = (
                Row(row.number, [row.cell(last), *row.cells[:last]]) for row in (header, *body)
            )
        first = [row.cell(0) for row in body]
        is_labelled = self._has_row_labels(header, body)
        has_corner = not header.cell(0) or (
            is_labelled and header.cell(0) not in self.hosts and header.cell(0) not in first
        )
        columns = [(header, label) for label in header.cells[has_corner : header.width]]
        # R and pandas number the rows that have no names.
        is_numbered = first in ([str(n + at) for n in range(len(body))] for at in (0, 1))
        is_numbered &= has_corner or all(row.width > len(columns) for row in body)
        values = [row.cells[is_labelled or is_numbered : row.width] for row in body]
        labels = first if is_labelled else self._labels_by_order(columns, values)
        lengths = [len(cells) for cells in values]
        if any(lengths == list(range(len(columns) - at, -1, -1))[: len(body)] for at in (0, 1)):
            # An upper triangle, without the blanks on its left.
            values = [[""] * (len(columns) - len(cells)) + cells for cells in values]
        matrix = self._filled(list(zip(body, labels, strict=True)), columns, values)
        np.fill_diagonal(matrix, np.nan)
        how = self.name + ("" if is_labelled else ", with its rows in the order of its columns")
        if not (np.isfinite(matrix) & np.isfinite(matrix.T)).any():
            matrix = np.where(np.isnan(matrix), matrix.T, matrix)
            how += ", from one triangle"
        elif not np.allclose(matrix, matrix.T, atol=0, equal_nan=True):
            how += "; it is not symmetric, and its rows are the donors"
            if not np.nan_to_num(matrix).astype(bool)[np.nan_to_num(matrix.T) != 0].any():
                self.warnings.append(
                    f"In {self.name} each pair of hosts has 0 in one direction. If those zeros "
                    "only fill an unused triangle, leave them blank."
                )
        return Predictor(name, "matrix", matrix), how

    def _holds_data(self, row: Row) -> bool:
        """False for a note, which is one cell of words."""
        cell = row.cell(0)
        is_value = has_no_value(cell) or any(number_in(cell, mark) is not None for mark in ".,")
        return row.width > 1 or is_value or cell in self.hosts

    def _is_name(self, cell: str) -> bool:
        return cell in self.hosts and number_in(cell, ".") is None

    def _has_row_labels(self, header: Row, body: Sequence[Row]) -> bool:
        first = {row.cell(0) for row in body}
        if any(map(self._is_name, first)):
            return True
        # Where tips are numbers, values match them too. But labels come once, and take a column.
        is_wider = header.cell(0) not in first or any(row.width > header.width for row in body)
        return len(first) == len(body) and first <= set(header.cells) - {""} and is_wider

    def _labels_by_order(self, columns: _Labels, values: list[list[str]]) -> list[str]:
        labels, n_filled = [label for _, label in columns], [sum(map(bool, v)) for v in values]
        # A triangle without its diagonal has one row that is blank.
        if n_filled == list(range(1, len(labels))):
            return labels[1:]
        if n_filled == list(range(len(labels) - 1, 0, -1)):
            return labels[:-1]
        if len(values) != len(labels):
            raise InputError(
                f"{self.table.origin} has {len(labels):,} columns and {len(values):,} rows, and "
                "no row starts with a host. Give a square matrix with each host's name before its "
                "row."
            )
        return labels

    def _filled(self, rows: _Labels, columns: _Labels, values: list[list[str]]) -> np.ndarray:
        found = self._positions(rows + columns)
        donors, recipients = found[: len(rows)], found[len(rows) :]
        for labels, hosts in ((rows, donors), (columns, recipients)):
            seen = set()
            for (row, label), host in zip(labels, hosts, strict=True):
                if host is not None and host in seen:
                    raise self.table.error(
                        row, f"{shown(label)} comes twice. Give each host one row and one column."
                    )
                seen.add(host)
        used: list[tuple[int, int, str]] = []
        cells: dict[str, Row] = {}
        for (row, _), donor, in_row in zip(rows, donors, values, strict=True):
            if len(in_row) > len(columns):
                raise self.table.error(
                    row,
                    f"{len(in_row):,} values stand under {len(columns):,} labels. Head each column "
                    "with its host, and name the rows as the tree does or not at all.",
                )
            for recipient, cell in zip(recipients, in_row, strict=False):
                if donor is not None and recipient not in (None, donor):
                    used.append((donor, recipient or 0, _AS_NUMBER.get(cell.lower(), cell)))
                    cells.setdefault(used[-1][2], row)
        numbers = self._numbers(cells, "A matrix takes numbers, and NA or a blank for no value.")
        matrix = np.full((len(self.hosts.names),) * 2, np.nan)
        for donor, recipient, cell in used:
            matrix[donor, recipient] = numbers[cell]
        return matrix
