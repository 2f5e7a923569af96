"""What a tree's file says of its inner nodes: their names, and the intervals of their ages."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np


class Annotations(NamedTuple):
    """By node of a tree. A node that only resolves a polytomy has its interval, but no name."""

    #: "" for a tip, and for a clade with no name. No name occurs twice.
    names: tuple[str, ...]
    #: The interval of the node's age, in the unit of the branch lengths; NaN if there is none.
    low: np.ndarray
    high: np.ndarray
    #: The standard deviation of the node's log age; NaN likewise.
    error: np.ndarray
    #: The file's tree had placeholder lengths, which pruning or rooting has since disguised.
    had_placeholder_lengths: bool = False

    @classmethod
    def none(cls, n_nodes: int) -> "Annotations":
        return cls.of_record({}, n_nodes)

    @property
    def n_intervals(self) -> int:
        return int(np.isfinite(self.error).sum())

    @property
    def median_error(self) -> float | None:
        return float(np.nanmedian(self.error)) if self.n_intervals else None

    def record(self) -> dict[str, Any]:
        """The JSON form, empty if there is nothing to say. It is part of the database format."""
        rows = np.column_stack([self.low, self.high, self.error]).tolist()
        record = {
            "names": [[node, name] for node, name in enumerate(self.names) if name],
            "intervals": [[node, *row] for node, row in enumerate(rows) if not np.isnan(row[-1])],
            "had_placeholder_lengths": self.had_placeholder_lengths,
        }
        return {key: value for key, value in record.items() if value}

    @classmethod
    def of_record(cls, record: Mapping[str, Any], n_nodes: int) -> "Annotations":
        names, columns = dict(record.get("names", ())), np.full((3, n_nodes), np.nan)
        for node, *row in record.get("intervals", ()):
            columns[:, node] = row
        columns.flags.writeable = False
        low, high, error = columns
        by_node = tuple(str(names.get(node, "")) for node in range(n_nodes))
        return cls(by_node, low, high, error, bool(record.get("had_placeholder_lengths")))
