"""Statistics that the user wrote, measured on the data and on every simulation."""

import math
from collections.abc import Callable, Mapping
from itertools import pairwise
from numbers import Real
from typing import Any

import numpy as np

from ...core.errors import InputError
from ...data.tanglegram import Tanglegram
from ...simulation import ghosts
from ...simulation.layout import Forest
from ...storage.columns import BOOKKEEPING, PARAMETER
from .names import STATISTICS

_TAKEN = (*STATISTICS, *BOOKKEEPING, "t", "kept")


def check_statistics(statistics: Any) -> dict[str, Callable[[Tanglegram], float]]:
    if not isinstance(statistics, Mapping) or not all(map(callable, statistics.values())):
        raise InputError(
            "statistics must map names to functions of a Tanglegram, as in "
            f"{{'links': lambda data: data.n_links}}, not {statistics!r}."
        )
    taken = set(_TAKEN)
    for name in statistics:
        if not isinstance(name, str) or not name.isprintable() or not name:
            raise InputError(f"The name of a statistic must be printable text, not {name!r}.")
        if name.lower() in taken or name.startswith(PARAMETER):  # SQLite's columns ignore case
            raise InputError(f"The name {name!r} is taken. Give that statistic another.")
        taken.add(name.lower())
    return dict(statistics)


class OwnStatistics:
    def __init__(self, functions: Mapping[str, Callable[[Tanglegram], float]]) -> None:
        self._functions = functions

    def of_data(self, data: Tanglegram, which: str = "your data") -> list[float]:
        row: list[float] = []
        for name, function in self._functions.items():
            try:
                value = function(data)
            except Exception as error:
                raise InputError(
                    f"The statistic {name!r} fails on {_described(data, which)}: {error!r}. It "
                    "must work for any tanglegram that the model can give."
                ) from error
            if not isinstance(value, Real | np.bool_) or not math.isfinite(value):
                raise InputError(
                    f"The statistic {name!r} gives {value!r} for {_described(data, which)}. It "
                    "must give one finite number for any tanglegram."
                )
            row.append(float(value))
        return row

    def of_forest(self, for_ghosts: Tanglegram, forest: Forest) -> np.ndarray:
        rows = np.empty((len(forest.counts), len(self._functions)))
        if self._functions:
            for row, (start, end) in zip(rows, pairwise(forest.starts), strict=True):
                tree = ghosts.labelled_tree(for_ghosts, forest.nodes[start:end])
                row[:] = self.of_data(ghosts.tanglegram(for_ghosts, tree, ""), "a simulation")
        return rows


def _described(data: Tanglegram, which: str) -> str:
    return f"{which} ({data.n_symbionts} symbionts, {data.n_links} links)"
