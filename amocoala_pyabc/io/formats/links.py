"""Links from a table of either layout, or from Python objects."""

from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from ...core.errors import InputError
from ..options import Options
from ..parsed import ParsedLinks
from .cells import Taxa, cell_text
from .columns import no_such_column
from .delimited import table_of_cells
from .matrix import matrix_readings
from .pairs import pair_readings
from .readings import links_of_best
from .table import Row, Table


def links_of_table(table: Table, taxa: Taxa, options: Options) -> ParsedLinks:
    named = options.columns
    layouts = [
        matrix_readings(table, taxa, named),
        pair_readings(table, taxa, named, options.repair),
    ]
    if any(layouts):
        return links_of_best(layouts, taxa, options.first_column)
    if wide := [row for row in table.sample if row.width > 1 and named]:
        raise no_such_column(table.origin, named, wide[0])
    raise InputError(
        f"{table.origin} holds no links. Expected one pair a {table.unit}, such as "
        "symbiont:host or symbiont,host, or a matrix with row and column labels."
    )


def links_of_object(links: Any, origin: str, taxa: Taxa, options: Options) -> ParsedLinks:
    """Read a DataFrame, a mapping or Series of symbiont to hosts, or an iterable of pairs."""
    if table := table_of_frame(links, origin, taxa):
        return links_of_table(table, taxa, options)
    parsed = ParsedLinks(origin, "symbiont" if isinstance(links, Mapping) else None)
    for pair in _members(links.items() if hasattr(links, "items") else links):
        members = _members(pair)
        if len(members) != 2 or not all(map(_is_label, _members(members[1]))):
            raise InputError(
                f"Expected links as {origin}: a path, a mapping of each symbiont to its host or "
                f"hosts, a list of pairs or a DataFrame. Found {pair!r:.80}."
            )
        # A set has no order of its own, and messages should not change from run to run.
        if seconds := sorted(filter(None, map(cell_text, _members(members[1])))):
            parsed.add(cell_text(members[0]), seconds)
    return parsed


def table_of_frame(frame: Any, origin: str, taxa: Taxa) -> Table | None:
    """None unless it is a DataFrame, or a Series with several levels in its index."""
    if getattr(getattr(frame, "index", None), "nlevels", 1) > 1:
        # Grouping by host and symbiont puts the pairs in the index.
        frame = frame.reset_index(allow_duplicates=True)
    if not (hasattr(frame, "columns") and hasattr(frame, "itertuples")):
        return None
    return table_of_cells(origin, _rows_of_frame(frame), taxa, is_frame=True)


def _is_label(value: Any) -> bool:
    return isinstance(value, str | bytes) or not isinstance(value, Iterable)


def _members(value: Any) -> list[Any]:
    if isinstance(value, Mapping):
        raise InputError("Links cannot be nested mappings. Map each symbiont to a list of hosts.")
    return [value] if _is_label(value) else list(value)


def _rows_of_frame(frame: Any) -> Iterator[Row]:
    """The frame as its CSV file would look, less the labels that pandas made up."""
    default_index, default_columns = (
        type(axis).__name__ == "RangeIndex" for axis in (frame.index, frame.columns)
    )
    is_numeric = all(getattr(kind, "kind", "O") in "biuf" for kind in frame.dtypes)
    has_index = not default_index or (is_numeric and len(frame.columns) > 2)
    if not default_columns or (has_index and is_numeric):
        corner = [frame.index.name] if has_index else []
        yield Row(0, [cell_text(label) for label in (*corner, *frame.columns)])
    for number, values in enumerate(frame.itertuples(index=has_index, name=None), start=1):
        yield Row(number, [_frame_cell(value) for value in values])


def _frame_cell(value: Any) -> str:
    if isinstance(value, list | tuple | set | frozenset):
        return ";".join(sorted(map(cell_text, value)))
    return cell_text(value)
