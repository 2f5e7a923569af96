"""The sheet of an .xlsx workbook that holds the links."""

import re
import sys
import warnings
import zipfile
from bisect import bisect_left, bisect_right
from collections.abc import Iterator
from contextlib import closing
from io import BytesIO
from typing import Any

from ...core.errors import InputError
from ...core.phrases import listed, shown
from .. import limits
from ..text import File
from .cells import Taxa, cell_text, presence
from .table import Row, Table, table_of_cells

_MERGED = re.compile(rb"""mergeCell\s+ref=["']([A-Z]{1,3}\d{1,7}:[A-Z]{1,3}\d{1,7})["']""")


def table_of_workbook(file: File, taxa: Taxa, changes: list[str]) -> Table:
    sheets = {
        title: table_of_cells(f"{file.path}, sheet {shown(title)}", rows, taxa)
        for title, rows in _read_sheets(file, taxa).items()
    }
    if not sheets:
        raise InputError(f"{file.path} has no visible sheet with links. Add or unhide one.")
    counts = {title: table.count_tips(taxa) for title, table in sheets.items()}
    fitting = [title for title in sheets if all(counts[title])]
    if len(fitting) > 1:
        raise InputError(
            f"{file.path}: the sheets {listed(fitting, shown)} all name hosts and symbionts. "
            "Hide or delete all but the one to use."
        )
    title = fitting[0] if fitting else max(sheets, key=lambda title: sum(counts[title]))
    if len(sheets) > 1:
        changes.append(f"Read the links from the sheet {shown(title)} of {file.name}.")
    return sheets[title]


def _read_sheets(file: File, taxa: Taxa) -> dict[str, list[Row]]:
    """The visible sheets that are not empty."""
    import openpyxl

    def opened(data_only: bool) -> Any:
        stream = BytesIO(file.content)
        return closing(openpyxl.load_workbook(stream, read_only=True, data_only=data_only))

    try:
        unpacked = sum(part.file_size for part in zipfile.ZipFile(BytesIO(file.content)).filelist)
        if unpacked > limits.MAX_FILE_BYTES:
            raise limits.file_too_large(f"{file.path}, once unpacked,")
        # openpyxl warns of the styles and extensions that it drops.
        with (
            warnings.catch_warnings(action="ignore"),
            opened(False) as typed,
            opened(True) as saved,
        ):
            sheets = {
                sheet.title: _unmerged(list(_rows(sheet, saved[sheet.title], file)), sheet, taxa)
                for sheet in typed.worksheets
                if sheet.sheet_state == "visible"
            }
    except InputError:
        raise
    except Exception as error:  # A damaged archive fails in any of a dozen ways.
        raise InputError(
            f"{file.path} is damaged, or is an archive but no .xlsx workbook "
            f"({type(error).__name__}). Save the links again as .xlsx or CSV."
        ) from error
    return {title: rows for title, rows in sheets.items() if rows}


def _unmerged(rows: list[Row], sheet: Any, taxa: Taxa) -> list[Row]:
    """Repeat a merged tip or value in each cell that it covers. A merged title stays one cell."""
    from openpyxl.utils import range_boundaries

    # A sheet that is opened for reading only does not list its merged cells.
    with sheet._get_source() as source:
        areas = _MERGED.findall(source.read())
    numbers = [row.number for row in rows]
    width = max((row.width for row in rows), default=0)
    for area in areas:
        left, top, right, bottom = range_boundaries(area.decode())
        covered = rows[bisect_left(numbers, top) : bisect_right(numbers, bottom)]
        value = covered[0].cell(left - 1) if covered and covered[0].number == top else ""
        if value and (taxa.names(value) or presence(value) is not None):
            right = min(right, width)
            for row in covered:
                row.cells.extend([""] * (right - len(row.cells)))
                row.cells[left - 1 : right] = [value] * (right - left + 1)
    return rows


def _rows(typed: Any, saved: Any, file: File) -> Iterator[Row]:
    """The rows of a sheet, with each formula replaced by the result that was saved with it."""
    # Some programs state the size of a sheet wrongly.
    typed.reset_dimensions()
    saved.reset_dimensions()
    saved_rows = enumerate(saved.iter_rows(), start=1)
    n_cells = 0
    for number, cells in enumerate(typed.iter_rows(), start=1):
        # Blank cells take no room in the file, but would take a separator each in CSV.
        n_cells += len(cells) + 1
        if n_cells > limits.MAX_FILE_BYTES:
            raise limits.file_too_large(f"{file.path}, once unpacked,")
        if formulas := [column for column, cell in enumerate(cells) if cell.data_type == "f"]:
            cells = next(row for at, row in saved_rows if at == number)
        for column in formulas:
            if cells[column].value is None and cells[column].data_type != "str":
                raise InputError(
                    f"{file.path}, sheet {shown(typed.title)}, row {number}, column {column + 1}: "
                    "this formula has no saved result. Open the workbook in a spreadsheet "
                    "program and save it again."
                )
        row = Row(number, [sys.intern(cell_text(cell.value)) for cell in cells])
        if row.width:
            yield Row(number, row.cells[: row.width])
