"""Reading the predictors of host switches, and the groups of `--within`."""

import os
from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from ..core.errors import InputError
from ..core.phrases import counted, listed, rounded, shown
from ..data.predictors import HOST_DISTANCE, Predictor, Predictors
from ..data.tree import Tree
from .datasets import locate_traits
from .formats.columns import is_called
from .formats.delimited import table_of_text
from .formats.host_matrix import Matrix, matrix_header
from .formats.host_tables import Hosts, HostTable
from .formats.host_traits import Traits
from .formats.links import table_of_frame
from .formats.table import Table
from .formats.workbook import sheets_of
from .labels import UNWRITABLE, TipIndex
from .text import File, decode, open_file

_PATH = str | os.PathLike


def read_predictors(
    host: Tree | Sequence[str],
    host_traits: Any = None,
    predictors: Any = None,
    within: str | None = None,
    *,
    encoding: str | None = None,
) -> Predictors | None:
    """None if nothing is given. The caller gives the result's `warnings`.

    `host_traits` is a path or a DataFrame. `predictors` lists its columns and other files, or maps
    names to those, to DataFrames or to Series. Where `host` is only the hosts' names, the result
    must be put `on` a tree before use.
    """
    sources = _named_sources(predictors)
    if host_traits is None and not sources and within is None:
        return None
    if not isinstance(within, str | None):
        raise InputError(f"within must name one column of host_traits, not {within!r:.80}.")
    names = host.tip_names if isinstance(host, Tree) else tuple(host)
    wanted = [each for each in (*sources.values(), within) if isinstance(each, str)]
    reader = _Reader(names, host_traits, wanted, encoding)
    if not sources and within is None:
        raise InputError(
            f"--host-traits needs --predictor COLUMN or --within COLUMN. {reader.columns()}"
        )
    given = tuple(reader.predictor(name, source) for name, source in sources.items())
    grouping = None if within is None else reader.grouping(within)
    found = Predictors(names, given, grouping, tuple(reader.notes), reader.warnings())
    if isinstance(host, Tree) and HOST_DISTANCE in (found := found.on(host)).names:
        note = f"Added {HOST_DISTANCE}, the path length between hosts, to hold relatedness fixed."
        found = replace(found, notes=(*found.notes, note))
    return found


def predictor_files(host_traits: Any = None, predictors: Any = None) -> list[Path]:
    """The files that `read_predictors` may read, which no output may replace."""
    sources = [host_traits, *_named_sources(predictors).values()]
    paths = [Path(os.path.expanduser(each)) for each in sources if isinstance(each, _PATH)]
    return [path for path in paths if os.path.isfile(path)]


def _named_sources(predictors: Any) -> dict[str, Any]:
    """A column has its own name, and a file is named by its stem."""
    if isinstance(predictors, Mapping):
        named = [(str(name), source) for name, source in predictors.items()]
    else:
        is_list = isinstance(predictors, Iterable) and not hasattr(predictors, "to_numpy")
        listing = list(predictors) if is_list and not isinstance(predictors, str) else [predictors]
        listing = [] if predictors is None else listing
        if not all(isinstance(source, _PATH) for source in listing):
            raise InputError(
                "predictors must list columns of host_traits or files. Give a DataFrame or a "
                'Series its name in a mapping, as in predictors={"distance": frame}.'
            )
        named = [(_name_of(source), source) for source in listing]
    for name, count in Counter(name for name, _ in named).items():
        if name == HOST_DISTANCE:
            raise InputError(
                f"{HOST_DISTANCE} is the path length in the host tree, which is added by itself. "
                "Leave it out, or give your predictor another name."
            )
        if count > 1 or not name.strip() or UNWRITABLE.search(name):
            raise InputError(
                f"The predictor {shown(name)} needs a plain name of its own. Give it once, or "
                "rename the file."
            )
    return dict(named)


def _name_of(source: Any) -> str:
    is_file = not isinstance(source, str) or os.path.isfile(os.path.expanduser(source))
    return Path(File(os.fspath(source), b"").name).stem if is_file else str(source)


class _Reader:
    def __init__(
        self, hosts: Sequence[str], host_traits: Any, wanted: Sequence[str], encoding: str | None
    ) -> None:
        """`wanted` has all that may be a column of `host_traits`."""
        self.hosts, self.encoding = Hosts(hosts), encoding
        self.notes: list[str] = []
        self._warnings: list[str] = []
        self._tables: list[HostTable] = []
        self.traits = None
        #: The columns of a DataFrame that are categories even if they hold numbers.
        self._categorical = [
            str(column)
            for column in getattr(host_traits, "columns", ())
            if str(getattr(host_traits, "dtypes", {}).get(column)) == "category"
        ]
        if host_traits is not None:

            def has_column(table: Table) -> bool:
                cells = (cell for row in table.sample for cell in row.cells)
                return any(is_called(cell, name) for cell in cells for name in wanted)

            source = locate_traits(host_traits)
            table, name = self._table(source, "host_traits", has_column)
            self._tables.append(traits := Traits(table, self.hosts, name, wanted))
            self.traits = traits

    def warnings(self) -> tuple[str, ...]:
        of_tables = [warning for table in self._tables for warning in table.warnings]
        return tuple(dict.fromkeys(of_tables + self._warnings))

    def columns(self) -> str:
        if self.traits is None:
            return "For a column, give its table with --host-traits."
        return f"{self.traits.table.origin} has the columns {listed(self.traits.columns, shown)}."

    def predictor(self, name: str, source: Any) -> Predictor:
        table: HostTable
        if isinstance(source, str) and self.traits and self.traits.has(source):
            table = self.traits
            as_categories = any(is_called(column, source) for column in self._categorical)
            found, place = table.read(source, name, as_categories)
        elif isinstance(source, str) and not os.path.exists(os.path.expanduser(source)):
            raise InputError(
                f"The predictor {shown(source)} is neither a column nor a file. {self.columns()}"
            )
        else:
            table, (found, place) = self._own_table(name, source)
        lacking = self._lacking(~found.has_value, table)
        if fault := found.fault():
            refusal = f"the predictor {shown(name)} {fault}, or leave it out."
            which = f" It lacks {lacking}." if lacking else ""
            raise InputError(f"{table.table.origin}: {refusal}{which}")
        self.notes.append(f"Read the predictor {shown(name)} from {place}: {_described(found)}.")
        known = found.pairs()[np.ix_(found.has_value, found.has_value)]
        n_pairs = int(np.isnan(known).sum()) - len(known)
        gaps = [f"{counted(len(found.values) - len(known), 'host')}: {lacking}"] * bool(lacking)
        gaps += [f"{counted(n_pairs, 'ordered pair')} of hosts"] * bool(n_pairs)
        self._warnings += [
            f"The predictor {shown(name)} has no value for {gap}. Its mean stands in."
            for gap in gaps
        ]
        return found

    def grouping(self, column: str) -> Predictor:
        if not (self.traits and self.traits.has(column)):
            raise InputError(f"--within {shown(column)} is no column. {self.columns()}")
        found, place = self.traits.read(column, column, as_categories=True)
        n_categories = np.nansum(found.values, axis=1)
        faults = [
            f"{fault} for {self._lacking(which, self.traits)}"
            for fault, which in (("none", n_categories == 0), ("several", n_categories > 1))
            if which.any()
        ]
        if faults:
            raise InputError(
                f"{self.traits.table.origin}: --within needs one category for each host, but "
                f"{shown(column)} has {', and '.join(faults)}. Give each host one category. "
                "--prune-hosts drops those that have no symbiont."
            )
        self.notes.append(f"Read the groups of --within from {place}: {_described(found)}.")
        return found

    def _own_table(self, name: str, source: Any) -> tuple[HostTable, tuple[Predictor, str]]:
        """A matrix, or a table with one trait."""
        is_series = hasattr(source, "to_frame") and source.index.nlevels == 1
        as_categories = is_series and source.dtype.name == "category"
        if is_series:
            source = source.rename_axis("host").to_frame("value").reset_index()
        hosts = self.hosts.index
        table, origin = self._table(
            source, f"the table of {shown(name)}", lambda t: bool(matrix_header(t.sample, hosts))
        )
        if header := matrix_header(table.sample, hosts):
            self._tables.append(matrix := Matrix(table, self.hosts, origin))
            return matrix, matrix.read(name, header)
        self._tables.append(traits := Traits(table, self.hosts, origin))
        if len(traits.columns) != 1:
            raise InputError(
                f"{table.origin} is no square matrix with hosts at the head of its columns, and "
                "no table with one trait. Give one of those. For a table of several traits, use "
                "--host-traits FILE --predictor COLUMN."
            )
        return traits, traits.read(traits.columns[0], name, as_categories)

    def _table(self, source: Any, origin: str, fits: Callable[[Table], bool]) -> tuple[Table, str]:
        """A table and its name. Of several sheets that name hosts, the one that `fits`."""
        if table := table_of_frame(source, origin, self.hosts):
            return table, origin
        if not isinstance(source, _PATH):
            raise InputError(
                f"Expected a path or a DataFrame with the hosts' names as {origin}, not "
                f"{type(source).__name__}."
            )
        if not (file := open_file(source)).is_workbook:
            text = decode(file, self.encoding, self.hosts.index.names, self._warnings)
            return table_of_text(text, self.hosts), file.name
        sheets = sheets_of(file, self.hosts)
        titles = [title for title, sheet in sheets.items() if sheet.count_tips(self.hosts)[0]]
        titles = [title for title in titles if fits(sheets[title])] or titles[:1] or [*sheets][:1]
        if len(titles) > 1:
            raise InputError(
                f"{file.path}: the sheets {listed(titles, shown)} could all be {origin}. Hide or "
                "delete all but the one to use."
            )
        sheet = f" (sheet {shown(titles[0])})" if len(sheets) > 1 else ""
        return sheets[titles[0]], file.name + sheet

    def _lacking(self, which: np.ndarray, table: HostTable) -> str:
        """Some hosts for a message, each with the table's label that may be a misspelling of it."""
        others = TipIndex(table.others)

        def with_hint(host: int) -> str:
            nearest = others.nearest(name := self.hosts.index.names[host])
            return shown(name) + (f" (the table has {shown(nearest)})" if nearest else "")

        return listed(np.flatnonzero(which).tolist(), with_hint)


def _described(found: Predictor) -> str:
    hosts = f"for {found.has_value.sum():,} of the {len(found.values):,} hosts"
    if found.kind == "categories":
        sizes = dict(zip(found.categories, np.nansum(found.values, axis=0), strict=True))
        names = listed(found.categories, lambda name: f"{shown(name)} ({sizes[name]:,.0f})", 6)
        n_several = int((np.nansum(found.values, axis=1) > 1).sum())
        several = f", of which {n_several:,} {'has' if n_several == 1 else 'have'} several"
        kinds = counted(len(sizes), "category", "categories")
        return f"{kinds} {hosts}{several * bool(n_several)}. They are {names}"
    span = f"from {rounded(np.nanmin(found.values))} to {rounded(np.nanmax(found.values))}"
    unit = f"One unit of its effect is {rounded(np.nanstd(found.pairs()))}"
    if found.kind == "numbers":
        return f"numbers {span}, {hosts}. {unit} in the difference between two hosts"
    return f"a matrix of values {span}, {hosts}. {unit}"
