"""The Java program's tables: tab-separated, with four decimals."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from ...core.events import EVENTS

_VECTOR_COLUMNS = [*EVENTS, "vertical_spreads", "horizontal_spreads", "distance"]
_CLUSTER_HEADER = ("----", "-Cosp-", "-Dupl-", "-Swit-", "-Loss-", "-Dist-")
_BLANK = "------"


def vector_table(vectors: pd.DataFrame) -> str:
    """A `.simul` or `.accep` file. It has no header, and seven columns under every metric."""
    return "".join(_line(row) for row in vectors[_VECTOR_COLUMNS].to_numpy(float))


def cluster_tables(accepted: pd.DataFrame) -> dict[int, str]:
    """The `.clust` file of each value of `cluster`, 0 included, by that value.

    A vector is named by its line in the `.accep` file, and the statistics are those of the
    values as that file prints them.
    """
    printed = accepted[[*EVENTS, "distance"]].map(lambda value: float(_cell(value)))
    printed.index = pd.RangeIndex(1, len(printed) + 1)
    labels = accepted["cluster"].to_numpy()
    return {int(label): _cluster_table(printed[labels == label]) for label in np.unique(labels)}


def _cluster_table(members: pd.DataFrame) -> str:
    members = members.sort_values("pc", kind="stable")
    rows: list[Iterable[str | float]] = [_CLUSTER_HEADER]
    rows += [(str(line), *values) for line, *values in members.itertuples()]
    if len(members) > 1:
        statistics = {
            "Min": members.min(),
            "Q1": members.quantile(0.25),
            "Med": members.median(),
            "Mean": members.mean(),
            "Q3": members.quantile(0.75),
            "Max": members.max(),
        }
        blanks = [_BLANK] * members.shape[1]
        rows += [("Summar", *blanks), *((name, *row) for name, row in statistics.items())]
        rows.append(("Normal", *blanks))
        for name, statistic in (("Nmed", "Med"), ("Nmean", "Mean")):
            vector = statistics[statistic][list(EVENTS)]
            rows.append((name, *(vector / vector.sum()), _BLANK))
    return "".join(_line(row) for row in rows)


def _line(values: Iterable[str | float]) -> str:
    return "\t".join(map(_cell, values)) + "\n"


def _cell(value: str | float) -> str:
    return value if isinstance(value, str) else f"{value:.4f}"
