"""What may steer host switches: traits of the hosts, and values for pairs of hosts."""

import base64
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import combinations
from typing import Any, Literal, NamedTuple

import numpy as np

from ..core.errors import InputError
from ..core.phrases import shown
from .ages import has_placeholder_lengths, length_kind, path_lengths
from .tree import Tree, read_only

#: The predictor that holds relatedness fixed: the length of the path between two hosts.
HOST_DISTANCE = "host_distance"
#: Two predictors whose correlation over the pairs of hosts is stronger are nearly the same.
_LARGEST_CORRELATION = 0.9
_STORED = np.dtype("<f8")


class Predictor(NamedTuple):
    name: str
    kind: Literal["categories", "numbers", "matrix"]
    #: A row for each host, with NaN where a value is missing. It holds a number, a 0 or 1 for each
    #: of the `categories`, or a value for each recipient host.
    values: np.ndarray
    categories: tuple[str, ...] = ()

    @property
    def has_value(self) -> np.ndarray:
        """By host."""
        if self.kind != "matrix":
            return np.isfinite(self.values).any(axis=1)
        is_known = np.isfinite(self.pairs())
        return np.asarray(is_known.any(axis=0) | is_known.any(axis=1))

    def pairs(self) -> np.ndarray:
        """By donor and recipient, before scaling. NaN on the diagonal, and where it is unknown."""
        if self.kind == "categories":
            pairs = np.minimum(self.values @ self.values.T, 1)
        else:
            pairs = abs(self.values - self.values.T) if self.kind == "numbers" else +self.values
        np.fill_diagonal(pairs, np.nan)
        return pairs

    def standardised(self) -> np.ndarray:
        """`pairs` less their mean and, but for categories, over their standard deviation."""
        pairs = self.pairs()
        scale = 1 if self.kind == "categories" else np.nanstd(pairs)
        return np.nan_to_num((pairs - np.nanmean(pairs)) / scale)

    def of_hosts(self, rows: Sequence[int]) -> "Predictor":
        values = self.values[list(rows)]
        return self._replace(values=values[:, list(rows)] if self.kind == "matrix" else values)

    def fault(self) -> str | None:
        """Why its effect cannot be estimated, if so."""
        pairs, n_hosts, n_known = self.pairs(), len(self.values), int(self.has_value.sum())
        known = pairs[np.isfinite(pairs)]
        if 2 * n_known < n_hosts or not len(known):
            return (
                f"has no value for {n_hosts - n_known:,} of the {n_hosts:,} hosts. Add the values"
            )
        if 2 * len(known) < n_known * (n_known - 1):
            return "has no value for over half of the pairs of hosts. Write 0 where a blank means 0"
        if not np.isclose(known.min(), known.max(), rtol=1e-9, atol=0):
            return None
        if self.kind == "categories" and not known.any():
            return "is different for every host, so no two share a category. Use wider categories"
        return "is the same for all pairs of hosts, so it can explain nothing. Give one that varies"

    def record(self) -> dict[str, Any]:
        values = base64.b64encode(self.values.astype(_STORED).tobytes()).decode()
        return {**self._asdict(), "values": values, "categories": list(self.categories)}

    @classmethod
    def of_record(cls, record: Mapping[str, Any], n_hosts: int) -> "Predictor":
        values = np.frombuffer(base64.b64decode(record["values"]), _STORED).reshape(n_hosts, -1)
        return cls(record["name"], record["kind"], values, tuple(record["categories"]))


@dataclass(frozen=True, eq=False)
class Predictors:
    """The predictors of one analysis, and the groups within which hosts are shuffled.

    Every array is in the order of `hosts`. `==` compares names and values, and no sentences.
    """

    hosts: tuple[str, ...]
    #: In the user's order, and then `HOST_DISTANCE`.
    predictors: tuple[Predictor, ...] = ()
    #: Exactly one category for each host.
    grouping: Predictor | None = None
    #: How each was read.
    notes: tuple[str, ...] = ()
    #: Of the files. `warnings` adds those of the values.
    reading_warnings: tuple[str, ...] = ()

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(one.name for one in self.predictors)

    @property
    def kinds(self) -> dict[str, str]:
        return {one.name: one.kind for one in self.predictors}

    @cached_property
    def matrices(self) -> np.ndarray:
        """By predictor, donor and recipient: centred and scaled, and 0 where there is no value."""
        matrices = read_only([one.standardised() for one in self.predictors], float)
        return matrices.reshape(-1, len(self.hosts), len(self.hosts))

    @property
    def categories(self) -> dict[str, tuple[tuple[str, ...], ...]]:
        """For each column of categories that is used, those of each host."""
        return {
            one.name: tuple(
                tuple(one.categories[at] for at in np.flatnonzero(row == 1)) for row in one.values
            )
            for one in (*self.predictors, self.grouping)
            if one and one.kind == "categories"
        }

    @property
    def within(self) -> str | None:
        return self.grouping.name if self.grouping else None

    @property
    def groups(self) -> np.ndarray | None:
        """The number of each host's group."""
        return self.grouping.values.argmax(axis=1) if self.grouping else None

    @property
    def warnings(self) -> tuple[str, ...]:
        return (*self.reading_warnings, *self._warnings_of_values())

    def _warnings_of_values(self) -> Iterator[str]:
        if self.predictors and HOST_DISTANCE not in self.names:
            yield (
                "The host tree has no real branch lengths, so relatedness is held fixed only "
                "roughly. A predictor that follows it may seem to have an effect of its own."
            )
        named = zip(self.names, self.matrices, strict=True)
        for (one, x), (other, y) in combinations(named, 2):
            correlation = np.vdot(x, y) / np.linalg.norm(x) / np.linalg.norm(y)
            if abs(correlation) > _LARGEST_CORRELATION:
                yield (
                    f"The predictors {shown(one)} and {shown(other)} are nearly the same "
                    f"(correlation {correlation:.2f}), so their effects cannot be told apart."
                )

    def on(self, host: Tree) -> "Predictors":
        """For a tree of some or all of the hosts, with its own `HOST_DISTANCE`.

        Raises `InputError` if a predictor can have no effect among these hosts.
        """
        position = {name: at for at, name in enumerate(self.hosts)}
        rows = [position[name] for name in host.tip_names]
        given = [one.of_hosts(rows) for one in self.predictors if one.name != HOST_DISTANCE]
        for one in given:
            if fault := one.fault():
                raise InputError(f"The predictor {shown(one.name)} {fault}, or leave it out.")
        has_lengths = length_kind(host) in ("dated", "phylogram")
        if given and has_lengths and not has_placeholder_lengths(host):
            distance = Predictor(HOST_DISTANCE, "matrix", path_lengths(host))
            given += [] if distance.fault() else [distance]
        grouping = self.grouping.of_hosts(rows) if self.grouping else None
        return replace(self, hosts=host.tip_names, predictors=tuple(given), grouping=grouping)

    def record(self) -> dict[str, Any]:
        """The JSON form. It is part of the database format."""
        return {
            **self._values(),
            "notes": list(self.notes),
            "warnings": list(self.reading_warnings),
        }

    def _values(self) -> dict[str, Any]:
        return {
            "hosts": list(self.hosts),
            "predictors": [one.record() for one in self.predictors],
            "within": self.grouping.record() if self.grouping else None,
        }

    @classmethod
    def of_record(cls, record: Mapping[str, Any]) -> "Predictors":
        hosts = tuple(record["hosts"])
        return cls(
            hosts,
            tuple(Predictor.of_record(one, len(hosts)) for one in record["predictors"]),
            record["within"] and Predictor.of_record(record["within"], len(hosts)),
            tuple(record["notes"]),
            tuple(record["warnings"]),
        )

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Predictors) and self._values() == other._values()

    def __repr__(self) -> str:
        return f"<Predictors {list(self.names)} of {len(self.hosts)} hosts, within={self.within!r}>"
