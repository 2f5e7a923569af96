"""The rows that backtracking needs, a few at a time and mothers first.

All rows of two large trees would take gigabytes. So a pass only saves the few that wait for their
mother at some points, and each stretch between two is computed again (Griewank 1992).
"""

import math
from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from ....core.lanes import CHANCES
from ....simulation.layout import NONE
from .likelihood import fill_rows
from .slices import TimeSlices
from .tables import (
    CELL_COLUMNS,
    MIDDLE,
    NOTHING_KEPT,
    SPLIT_COLUMNS,
    Kept,
    Symbionts,
    lane_table,
    make_tables,
    rates_of,
)

#: A stretch has as many rows as fit in these bytes, and at least so many.
_BYTES_A_STRETCH, _FEWEST_ROWS = 16e6, 12
#: A longer part of the plan is cut into at most this many, and these again if need be.
_MOST_PARTS = 8
_TABLES_OF_A_PASS = 13  # by cell, beside the rows


class Checkpoints:
    """Of up to eight vectors, whose rates and `lag` are in the unit of the slices."""

    def __init__(self, slices: TimeSlices, symbionts: Symbionts, vectors: np.ndarray) -> None:
        self._slices, self._symbionts = slices, symbionts
        self.rates = rates_of(vectors, slices)
        self.host, self._rows, self._scratch = make_tables(slices, symbionts)
        self._size, self._has_host_tables = _rows_a_stretch(slices, symbionts), False
        places = self._size + len(self._rows.middle)
        self._kept = Kept(
            lane_table(places, slices.first_cell[-1] * CELL_COLUMNS),
            lane_table(places, slices.living[0] * SPLIT_COLUMNS),
        )
        self._cells = self._kept.cells.reshape(places, -1, CELL_COLUMNS)
        self._splits = self._kept.splits.reshape(places, -1, SPLIT_COLUMNS)
        #: By symbiont node: its place in `kept`, if it is in the stretch or is a daughter of it.
        self.place = np.zeros(len(symbionts.plan), np.int64)

    def kept(self, lane: int) -> Kept:
        """Plain numbers, which change with each stretch."""
        return Kept(self._cells["chances"][..., lane], self._splits["chances"][..., lane])

    def stretches(self, first: int, end: int) -> Iterator[np.ndarray]:
        """Those of a part of the plan, last first. The rows that it uses must be in their slots."""
        plan = self._symbionts.plan
        if end - first <= self._size:
            self._keep(plan[first:end], self._waiting(first, end))
            yield plan[first:end]
            return
        parts = min(math.ceil((end - first) / self._size), _MOST_PARTS)
        *earlier, last = pairwise(np.linspace(first, end, parts + 1).astype(int).tolist())
        saved = []
        for part in earlier:
            saved.append([table[self._waiting(*part)].copy() for table in self._rows])
            self._fill(plan[slice(*part)], NOTHING_KEPT)
        yield from self.stretches(*last)
        for part in reversed(earlier):
            for table, rows in zip(self._rows, saved.pop(), strict=True):
                table[self._waiting(*part)] = rows
            yield from self.stretches(*part)

    def _waiting(self, first: int, end: int) -> slice:
        """The slots of the earlier rows that a part of the plan uses."""
        slots = self._symbionts.plan[:, 1]
        return slice(slots[first:end].min(), slots[first - 1] + 1 if first else 0)

    def _keep(self, plan: np.ndarray, waiting: slice) -> None:
        before = self._rows.before_split[waiting]
        self._cells[self._size :][waiting, :, MIDDLE] = self._rows.middle[waiting]
        self._splits[self._size :][waiting, :, 0] = before[:, 0::2]
        self._splits[self._size :][waiting, :, 1] = before[:, 1::2]
        daughters = self._symbionts.daughters[plan[:, 0]]
        self.place[daughters[daughters != NONE]] = (self._size + plan[:, 1:] + [0, 1])[
            daughters != NONE
        ]
        self.place[plan[:, 0]] = np.arange(len(plan))
        self._fill(plan, self._kept)

    def _fill(self, plan: np.ndarray, kept: Kept) -> None:
        part, tables = self._symbionts._replace(plan=plan), (self.host, self._rows, self._scratch)
        unused = lane_table(1, 2)
        fill_rows(self._slices, part, self.rates, *tables, self._has_host_tables, kept, unused)
        self._has_host_tables = True


def _rows_a_stretch(slices: TimeSlices, symbionts: Symbionts) -> int:
    row = CELL_COLUMNS * CHANCES.itemsize * slices.first_cell[-1]
    return min(max(int(_BYTES_A_STRETCH / row), _FEWEST_ROWS), len(symbionts.plan))


def checkpoint_bytes(slices: TimeSlices, symbionts: Symbionts) -> int:
    """About the most that `Checkpoints` take. Each part uses two earlier rows on average."""
    size, slots = _rows_a_stretch(slices, symbionts), int(symbionts.plan[:, 1].max()) + 1
    levels = math.ceil(math.log(len(symbionts.plan) / size, _MOST_PARTS))
    rows = slots + 2 * _MOST_PARTS * levels
    tables = CELL_COLUMNS * (size + slots) + 2 * rows + _TABLES_OF_A_PASS
    return tables * CHANCES.itemsize * int(slices.first_cell[-1])
