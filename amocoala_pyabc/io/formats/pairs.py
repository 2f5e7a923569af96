"""Links as one pair a row: an eMPRess mapping, or a table with columns of labels."""

from collections import Counter
from collections.abc import Iterator, Sequence
from functools import cache, partial
from itertools import product

from ...core.errors import InputError
from ...core.phrases import counted, in_words, listed, shown
from ..parsed import SIDES, ParsedLinks, Side
from .cells import NO_LABEL, Taxa, opposite
from .columns import REMEDY, Column, Named, find_named
from .headings import Evidence, is_just_a_side, is_observation, side_named, stem
from .pair_header import FirstRows, is_comment
from .pair_values import ValueColumn
from .readings import Reading
from .table import SPACES, Row, Table, passed_over

_MOST_CANDIDATES = 6
_FILLERS = NO_LABEL | {"and", "&"}
_OF_EITHER_SIDE = (Evidence.OTHER_SIDE, Evidence.MENTIONS_SIDE, Evidence.NAMES_SIDE)


def pair_readings(table: Table, taxa: Taxa, named: Named, repair: bool) -> list[Reading]:
    """A reading for each choice of host and symbiont columns, however the header is aligned."""
    first_rows = FirstRows(table, taxa, named)
    readings: list[Reading] = []
    for headings in first_rows.alignments() if first_rows.width > 1 else ():
        width = max(first_rows.width, len(headings or ()))
        columns = [
            Column(
                at,
                None if headings is None else "".join(headings[at : at + 1]),
                first_rows.body,
                taxa,
            )
            for at in range(width)
        ]
        for hosts, symbionts in _choices(columns, named):
            used: dict[Side, list[Column]] = {"host": hosts, "symbiont": symbionts}
            readings.append(Pairs(first_rows, columns, used, named, repair))
    return readings


def _choices(columns: list[Column], named: Named) -> Iterator[tuple[list[Column], list[Column]]]:
    given: dict[Side, list[Column]] = {}
    for side, names in named.items():
        indices = find_named(names, [column.heading for column in columns])
        if indices is None or max(indices) >= len(columns):
            return
        given[side] = [columns[at] for at in indices]
    free = [column for column in columns if not any(column in used for used in given.values())]
    starts = {side: given.get(side, [])[:1] or _candidates(free, side) for side in SIDES}
    for side in SIDES:
        # Even if one side matches no tip, a reading must be found, to report its labels.
        others = starts[opposite(side)]
        if side not in given and (
            not starts[side] or (len(others) == 1 and starts[side] == others)
        ):
            rest = [column for column in free if column not in others[:1]]
            rest.sort(key=partial(_rank, side), reverse=True)
            starts[side] = [*starts[side], *rest[:1]]
    for host, symbiont in product(starts["host"], starts["symbiont"]):
        hosts = given.get("host") or _with_continuation(host, symbiont, free, "host")
        symbionts = given.get("symbiont") or _with_continuation(symbiont, host, free, "symbiont")
        if len(hosts) > 1 and len(symbionts) > 1 and not given:
            hosts, symbionts = [host], [symbiont]
        if set(hosts).isdisjoint(symbionts):
            yield hosts, symbionts


def _rank(side: Side, column: Column) -> tuple[int, ...]:
    evidence = column.evidence(side)
    return (
        evidence >= Evidence.MENTIONS_SIDE,
        column.fit[side],
        evidence,
        not column.holds_codes,
        column.n_filled,
    )


def _candidates(columns: list[Column], side: Side) -> list[Column]:
    headed = [column for column in columns if column.evidence(side) >= Evidence.MENTIONS_SIDE]
    # Numbers match tips by chance, so they never replace a column whose heading names the side.
    fitting = [
        column
        for column in columns
        if column.fit[side]
        and not (column.holds_codes and is_observation(column.heading))
        and not (column.holds_codes and headed and column.evidence(side) not in _OF_EITHER_SIDE)
    ]
    most = max((c.fit[side] for c in fitting if c.evidence(side) > Evidence.ROW_NUMBERS), default=0)
    good = [column for column in fitting if 2 * column.fit[side] > most or column in headed]
    if any(not column.holds_codes for column in good):
        good = [c for c in good if not c.holds_codes or c.evidence(side) >= Evidence.NONE]
    return sorted(good, key=lambda column: -column.evidence(side))[:_MOST_CANDIDATES]


def _with_continuation(
    first: Column, other: Column, columns: list[Column], side: Side
) -> list[Column]:
    """`first` and the further columns of its side: "host 2", or unheaded cells to its right."""
    shared = stem(first.heading) if stem(first.heading) != stem(other.heading) else None

    def goes_on(column: Column) -> bool:
        if column.heading:
            holds_labels = column.fit[side] > 0 or not column.holds_codes
            is_alike = bool(shared) and stem(column.heading) == shared
            return is_alike and holds_labels and column.evidence(side) >= Evidence.NONE
        is_ragged_letters = column.n_filled < len(column.rows) and not any(
            cell[0].isdigit() for cell in column.cells
        )
        return (
            column.index > first.index > other.index
            and 2 * column.fit[side] >= column.n_filled > 0
            and (not column.holds_codes or is_ragged_letters)
            and not (first.holds_codes and any(map(column.taxa.is_list, column.cells)))
        )

    return [c for c in columns if c is first or (c is not other and goes_on(c))]


class Pairs(Reading):
    def __init__(
        self,
        first_rows: FirstRows,
        columns: list[Column],
        used: dict[Side, list[Column]],
        named: Named,
        repair: bool,
    ) -> None:
        self.first_rows, self.table, self.taxa = first_rows, first_rows.table, first_rows.taxa
        self.columns, self.named, self.repair = columns, named, repair
        self.left_side = min(SIDES, key=lambda side: used[side][0].index)
        self.left, self.right = used[self.left_side], used[opposite(self.left_side)]
        self.others = [c for c in columns if c not in self.left and c not in self.right]
        cells = {side: {cell for c in used[side] for cell in c.cells} for side in SIDES}
        counts = [self.taxa.count(cells[side], side) for side in SIDES]
        self.n_tips = sum(counts)
        heads_tips = sum(column.heading in self.taxa for column in columns) > 1
        self.is_complete = (
            min(counts) > 1
            and bool(first_rows.body[0].cell(self.left[0].index))
            and not heads_tips
            and all(self.taxa.names(cell, side) for side in SIDES for cell in cells[side])
        )
        self.heading_score = (
            sum(used[side][0].evidence(side) for side in SIDES) + self._row_names_bonus()
        )
        self.problem = next(self._problems(used), None)

    def __str__(self) -> str:
        return f"pairs in {in_words([str(column) for column in (*self.left, *self.right)])}"

    def _row_names_bonus(self) -> float:
        """Where the header is a cell short, prefer to read 1, 2, 3 as R's row names."""
        first = self.columns[0]
        if first in self.left or first.evidence("host") != Evidence.ROW_NUMBERS:
            return 0
        return 0.5 * (first.counts_up or not any(first.fit.values()))

    def _problems(self, used: dict[Side, list[Column]]) -> Iterator[InputError]:
        for side, column in product(SIDES, self.others):
            if side not in self.named and (row := column.competing_row(used[side], side)):
                yield self.table.error(
                    row,
                    f"{column} names tips, such as {shown(row.cell(column.index))}, as "
                    f"{self.left[0]} and {self.right[0]} do. {REMEDY} Repeat one of them if "
                    "several columns list partners.",
                )

    def read(self) -> ParsedLinks:
        table, taxa = self.table, self.taxa
        links = ParsedLinks(table.origin, unit=table.unit)
        self._state_order(links)
        left, right = ([column.index for column in side] for side in (self.left, self.right))
        is_grid = cache(self._is_grid)
        values = [
            ValueColumn(column, (self.left[0], self.right[0]), self._rows, is_grid)
            for column in self.others
            if is_observation(column.heading)
            or not (column.is_serial and (column.index < left[0] or column.counts_up))
        ]
        n_columns, unpaired = len(self.columns), []
        cancelled: dict[Column, list[int]] = {}
        n_unreported: Counter[Column] = Counter()
        for row in self._rows():
            if values and (column := self._cancelled_by(row, values, links)):
                cancelled.setdefault(column, []).append(row.number)
                continue
            firsts, seconds = self._labels(row, left), self._labels(row, right)
            if len(row.cells) > n_columns:
                seconds += self._labels(row, range(n_columns, len(row.cells)))
            if not (firsts and seconds):
                self._check_is_no_ditto(row, firsts, seconds, bool(links.partners))
                unpaired.append(row.number)
            elif firsts[0] in taxa or not self._is_late_header(row, firsts[0], seconds[0]):
                for first in firsts:
                    links.add(first, seconds, row.number)
                n_unreported.update(each.column for each in values if each.is_unreported(row))
        skipped = {"that hold no pair": unpaired} | {
            f"whose value in {column} is 0 or none": rows for column, rows in cancelled.items()
        }
        links.changes += [
            f"Skipped the {table.unit}s of the links {cause}: {listed(numbers, str)}."
            for cause, numbers in skipped.items()
            if numbers
        ]
        links.changes += [
            f"Took {counted(n, 'pair')} with no value in {column} for links. Write 0 for no link."
            for column, n in n_unreported.items()
        ]
        self._describe(links, cancelling=list(cancelled))
        return links

    def _rows(self) -> Iterator[Row]:
        header, titles = self.first_rows.header, {row.number for row in self.first_rows.titles}
        for row in self.table.rows():
            is_header = header and row.cells == header.cells
            if not (is_header or row.number in titles or is_comment(row, self.taxa)):
                yield row

    def _labels(self, row: Row, columns: Sequence[int]) -> list[str]:
        labels = []
        for column in columns:
            cell = row.cell(column)
            if cell and (cell.lower() not in _FILLERS or cell in self.taxa):
                labels.append(cell)
        return labels

    def _is_grid(self) -> bool:
        """Whether this is a matrix in long form, which lists the pairs that are no links too."""
        pairs = {
            (row.cell(self.left[0].index), row.cell(self.right[0].index)) for row in self._rows()
        }
        n_left, n_right = (len({pair[at] for pair in pairs}) for at in (0, 1))
        return min(n_left, n_right) > 1 and len(pairs) == n_left * n_right

    def _cancelled_by(
        self, row: Row, values: list[ValueColumn], links: ParsedLinks
    ) -> Column | None:
        against = [each for each in values if each.cancels(row) is not False]
        if not against:
            return None
        sure = [each for each in against if each.cancels(row)]
        in_favour = [each for each in values if each not in against and each.affirms(row)]
        if sure and max(e.rank for e in sure) > max((e.rank for e in in_favour), default=-1):
            return sure[0].column
        if any(e.is_observation for e in in_favour) and not any(e.is_observation for e in against):
            return None
        suspect = against[0].column
        if len(self.named) < len(SIDES):
            raise self.table.error(
                row,
                f"{suspect} holds {shown(row.cell(suspect.index))}, which may mean that "
                "this pair is no link. If so, keep that one column of values and head it 'count' "
                "or 'present'. If it is a trait or a measure, give both "
                "--host-column and --symbiont-column.",
            )
        change = f"Took pairs for links although {suspect} holds 0 or no value beside them."
        links.changes += [change] * (change not in links.changes)
        return None

    def _check_is_no_ditto(
        self, row: Row, firsts: list[str], seconds: list[str], has_above: bool
    ) -> None:
        """A blank beside a tip may mean "as above". NA does not, nor does an empty list."""
        tip = next(filter(self.taxa.names, firsts + seconds), None)
        blank = (self.right if firsts else self.left)[0]
        if not (tip and has_above) or row.cell(blank.index):
            return
        if firsts and (self.repair or self.table.is_frame or self._lists_partners()):
            return
        raise self.table.error(
            row,
            f"the cell {'after' if firsts else 'before'} {shown(tip)} is blank or merged, which "
            "may mean the same as above. Fill it in, or write NA if there is no link"
            + ("; --repair skips such pairs." if firsts else "."),
        )

    def _lists_partners(self) -> bool:
        if self.table.separator == ":":
            return True
        is_listing = len(self.right) > 1 or any(map(self.taxa.is_list, self.right[0].cells))
        return (
            is_listing and self.table.separator != SPACES and max(self.left[0].cells.values()) < 2
        )

    def _is_late_header(self, row: Row, first: str, second: str) -> bool:
        """A second header is passed over, unless it turns the columns round."""
        if not (is_just_a_side(first) and is_just_a_side(second)) or second in self.taxa:
            return False
        if side_named(first) != (self._headed_side() or self.left_side):
            raise self.table.error(
                row, "this header puts the sides in another order. Use one order throughout."
            )
        return True

    def _headed_side(self) -> Side | None:
        left, right = (side_named(side[0].heading) for side in (self.left, self.right))
        return (left or (right and opposite(right))) if left != right else None

    def _state_order(self, links: ParsedLinks) -> None:
        if self.named:
            links.first_side, links.stated_by = self.left_side, "option"
        elif side := self._headed_side():
            links.first_side, links.stated_by = side, "heading"
        elif self.table.separator == ":":
            lists = [cell for cell in self.right[0].cells if self.taxa.is_list(cell)]
            # eMPRess writes symbiont:host, but lists come either way round, as in host:a;b.
            links.first_side = None if any(";" in cell for cell in lists) else "symbiont"
            links.stated_by = "convention" if lists else "format"

    def _describe(self, links: ParsedLinks, cancelling: list[Column]) -> None:
        table, header = self.table, self.first_rows.header
        ambiguous = [
            r for r in (*self.first_rows.titles, header) if r and self.first_rows.may_be_link(r)
        ]
        if ambiguous:
            rows = listed(ambiguous, lambda row: " with ".join(map(shown, filter(None, row.cells))))
            links.changes.append(f"Took these for headings of the links, not for taxa: {rows}.")
        unused = [
            str(column) for column in self.others if column.cells and column not in cancelling
        ]
        notes = [row for row in table.sample if is_comment(row, self.taxa)]
        left, right = (in_words([str(c) for c in side]) for side in (self.left, self.right))
        top = f"the header in {table.place(header)}" if header else "no header"
        rest = passed_over(unused, sorted(self.first_rows.titles + notes), table.unit)
        if rest or not table.is_frame:
            links.describe = lambda first: (
                f"pairs, with {first}s in {left}, {opposite(first)}s in {right}, and {top}.{rest}"
            )
