"""The sheets of an .xlsx workbook, as tables."""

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
from ..parsed import SIDES
from ..text import File
from .cells import Taxa, cell_text, presence
from .delimited import table_of_cells
from .table import Row, Table

_MERGED = re.compile(rb"""mergeCell\s+ref=["']([A-Z]{1,3}\d{1,7}:[A-Z]{1,3}\d{1,7})["']""")


def sheets_of(file: File, taxa: Taxa) -> dict[str, Table]:
    """The visible sheets that are not empty, by title."""
    if not (sheets := _read_sheets(file, taxa)):
        raise InputError(f"{file.path} has no visible sheet with a table. Add or unhide one.")
    return {
        title: table_of_cells(f"{file.path}, sheet {shown(title)}", rows, taxa)
        for title, rows in sheets.items()
    }


def table_of_workbook(file: File, taxa: Taxa, changes: list[str]) -> Table:
    """The sheet that holds the links."""
    sheets = sheets_of(file, taxa)
    counts = {title: table.count_tips(taxa) for title, table in sheets.items()}
    fitting = [title for title in sheets if all(counts[title])]
    if len(fitting) > 1:
        fitting = [title for title in fitting if _may_hold_links(sheets[title], taxa)] or fitting
    if len(fitting) > 1:
        raise InputError(
            f"{file.path}: the sheets {listed(fitting, shown)} all name hosts and symbionts. "
            "Hide or delete all but the one to use."
        )
    title = fitting[0] if fitting else max(sheets, key=lambda title: sum(counts[title]))
    if len(sheets) > 1:
        changes.append(f"Read the links from the sheet {shown(title)} of {file.name}.")
    return sheets[title]


def _may_hold_links(table: Table, taxa: Taxa) -> bool:
    """False for a sheet that only lists the tips of both trees, say with their traits."""
    rows = table.sample
    of_hosts, of_symbionts = places = [
        {(row.number, at) for row in rows for at, c in enumerate(row.cells) if taxa.names(c, side)}
        for side in SIDES
    ]
    host_rows, symbiont_rows = ({number for number, _ in each} for each in places)
    host_columns, symbiont_columns = ({at for _, at in each} for each in places)
    in_one_row = [len(each) == 1 for each in (host_rows, symbiont_rows)]
    if len(host_columns | symbiont_columns) == 1 or len(host_rows | symbiont_rows) == 1:
        return False
    if host_rows.isdisjoint(symbiont_rows):
        # A matrix has one side across and the other down. Two lists both run the same way.
        is_down = [len(each) == 1 for each in (host_columns, symbiont_columns)]
        return not (all(in_one_row) or all(is_down)) or len(of_hosts | of_symbionts) == 2
    # Two lists side by side have their own values, and then an empty column, between them.
    left, right = sorted([host_columns, symbiont_columns], key=min)
    between = [any(row.cell(at) for row in rows) for at in range(max(left) + 1, min(right))]
    return not (between[:1] == [True] and between[-1:] == [False])


def _read_sheets(file: File, taxa: Taxa) -> dict[str, list[Row]]:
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
                sheet.title: _sheet_rows(sheet, saved[sheet.title], file, taxa)
                for sheet in typed.worksheets
                if sheet.sheet_state == "visible"
            }
    except InputError:
        raise
    except Exception as error:  # A damaged archive fails in any of a dozen ways.
        raise InputError(
            f"{file.path} is damaged, or is an archive but no .xlsx workbook "
            f"({type(error).__name__}). Save the table again as .xlsx or CSV."
        ) from error
    return {title: rows for title, rows in sheets.items() if rows}


def _sheet_rows(typed: Any, saved: Any, file: File, taxa: Taxa) -> list[Row]:
    from openpyxl.utils import get_column_letter

    origin = f"{file.path}, sheet {shown(typed.title)}"
    filled = dict(_filled_cells(typed, saved, origin))
    widths = {number: max(cells) for number, cells in filled.items()}
    width, merged = max(widths.values(), default=0), []
    # A merged tip or value counts in each cell that it covers. A merged title stays one cell.
    numbers = sorted(filled)
    for left, top, right, bottom in _merged_areas(typed):
        value = filled.get(top, {}).get(left, "")
        if value and (taxa.names(value) or presence(value) is not None):
            right = min(right, width)
            for number in numbers[bisect_left(numbers, top) : bisect_right(numbers, bottom)]:
                merged.append((number, left, right, value))
                widths[number] = max(widths[number], right)
    if sum(widths.values()) > limits.MAX_CELLS_IN_SHEET:
        raise InputError(
            f"{origin} has values as far right as column {get_column_letter(width)}, and so is "
            f"larger than the limit of {limits.MAX_CELLS_IN_SHEET:,} cells. Delete the columns "
            "that hold no links, or save the links as one pair a row."
        )
    rows = {number: [""] * widths[number] for number in numbers}
    for number, cells in filled.items():
        for column, text in cells.items():
            rows[number][column - 1] = text
    for number, left, right, value in merged:
        rows[number][left - 1 : right] = [value] * (right - left + 1)
    return [Row(number, cells) for number, cells in rows.items()]


def _merged_areas(sheet: Any) -> list[tuple[int, int, int, int]]:
    """A sheet that is opened for reading only does not list its merged cells."""
    from openpyxl.utils import range_boundaries

    with sheet._get_source() as source:
        return [range_boundaries(area.decode()) for area in _MERGED.findall(source.read())]


def _filled_cells(typed: Any, saved: Any, origin: str) -> Iterator[tuple[int, dict[int, str]]]:
    """Each row's cells that are not blank, by column from 1. A formula gives its saved result."""
    saved_rows = _stored_rows(saved)
    for number, cells in _stored_rows(typed):
        if formulas := [at for at, cell in enumerate(cells) if cell["data_type"] == "f"]:
            cells = next(row for at, row in saved_rows if at == number)
        for cell in (cells[at] for at in formulas):
            if cell["value"] is None and cell["data_type"] != "str":
                raise InputError(
                    f"{origin}, row {number}, column {cell['column']}: this formula has no saved "
                    "result. Open the workbook in a spreadsheet program and save it again."
                )
        texts = {c["column"]: sys.intern(text) for c in cells if (text := cell_text(c["value"]))}
        if texts:
            yield number, texts


def _stored_rows(sheet: Any) -> Iterator[tuple[int, list[dict[str, Any]]]]:
    """Only the cells that the file holds.

    openpyxl's `iter_rows` pads a row up to its last formatted cell, which may be the 16,384th.
    """
    from openpyxl.worksheet._reader import WorkSheetParser

    book = sheet.parent
    with sheet._get_source() as source:
        yield from WorkSheetParser(
            source, sheet._shared_strings, book.data_only, book.epoch, book._date_formats
        ).parse()
