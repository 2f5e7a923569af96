"""The result of a run, read from its database and from nothing else."""

import os
from collections.abc import Iterator
from contextlib import suppress
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any
from warnings import warn

import pandas as pd

from ..core.docstrings import documented
from ..core.errors import AmoCoalaError, AmoCoalaWarning, InputError
from ..core.events import EVENT_NAMES, EVENTS
from ..core.phrases import in_words
from ..data.tanglegram import counts, from_record, notable
from ..methods.calibrated.estimate import CalibratedEstimate
from ..methods.estimate import Estimate
from ..methods.published.estimate import PublishedEstimate
from ..methods.reconciliation.estimate import ReconciliationEstimate
from ..methods.registry import METHODS, methods_in
from ..methods.signal.estimate import KEY as SIGNAL_KEY
from ..methods.signal.estimate import Signal, signal_line
from ..simulation.spreads import SpreadTable, spread_table
from ..storage.database import FILE_NAME, Database
from .tables import answer_text

if TYPE_CHECKING:
    from pyabc import History

_NO_SIGNAL_STORED = "This run holds no PACo or ParaFit. `amocoala signal` runs them."


class Result:
    """What a run found, and how it was made. `infer` and `open_result` return one.

    `published`, `calibrated` and `reconciliation` hold each method's answer, or None if it has
    none. `accepted`, `mean` and `history` are those of the first of these that has one. `signal`
    has PACo and ParaFit, or is None if they were left out; `summary()` then says why.
    """

    published: PublishedEstimate | None
    calibrated: CalibratedEstimate | None
    reconciliation: ReconciliationEstimate | None
    signal: Signal | None

    def __init__(self, database: Database) -> None:
        self._database = database
        try:
            self.data = from_record(database.get("data"))
            self.settings: dict[str, Any] = database.get("settings")
            self.seed: int = self.settings["seed"]
            self.preset: str = self.settings.get("preset", "standard")
            self.versions: dict[str, str] = database.get("versions")
            found = {name: method.estimate(database) for name, method in METHODS.items()}
            vars(self).update(found)
            self._estimates = {name: one for name, one in found.items() if one is not None}
            record = database.get(SIGNAL_KEY, {"left_out": _NO_SIGNAL_STORED})
            self._why_no_signal: str | None = record.get("left_out")
            self.signal = None if self._why_no_signal else Signal(self.data, record)
            changes = notable(self.data.changes)
            self.warnings = [*changes, *database.get("warnings", []), *self._warnings()]
        except AmoCoalaError:
            raise
        except (LookupError, TypeError, ValueError) as error:
            raise database.read_error(error) from error

    def _warnings(self) -> Iterator[str]:
        stalls = self._database.get("stalls", {})
        for method in methods_in(self.settings["method"]):
            one = self._estimates.get(method)
            if not (one and one.finished):
                state = f"stopped after round {len(one.epsilons)}" if one else "has no answer"
                cause = stalls.get(method, "Go on with --resume, unless it is still running.")
                yield f"The {method} method {state}. {cause}"
        for estimate in self._estimates.values():
            yield from estimate._warnings(self.data)
        if self.published and self.calibrated:
            yield from _disagreement(self.published, self.calibrated)

    @property
    def _main(self) -> Estimate:
        for estimate in self._estimates.values():
            return estimate
        raise InputError(f"{self._database.path} has no finished round yet. Resume the run.")

    @property
    def accepted(self) -> pd.DataFrame:
        return self._main.accepted

    @property
    def mean(self) -> pd.Series:
        main = self._main
        if main is self.published and len(self._estimates) > 1:
            warn(
                "result.mean is the published scheme's, which is no estimate to quote. Name the "
                "method that you mean, as in result.calibrated.mean or result.reconciliation.mean.",
                AmoCoalaWarning,
                stacklevel=2,
            )
        return main.mean[list(EVENTS)] if main._has_probabilities else main.mean

    @property
    def history(self) -> "History":
        return self._main.history

    @property
    def clusters(self) -> pd.DataFrame:
        if self.published is None:
            raise InputError(
                "Clusters come from the published scheme, of which this run has no round."
            )
        return self.published.clusters

    @cached_property
    def spreads(self) -> SpreadTable:
        """The spread probabilities that the run used."""
        given = self.settings.get("spreads")
        return SpreadTable(**given) if given else spread_table(self.data)

    def summary(self) -> dict[str, Any]:
        """The contents of `summary.json`."""
        return {
            "preset": self.preset,
            "seed": self.seed,
            "warnings": list(self.warnings),
            "data": counts(self.data),
            "signal": self.signal.summary() if self.signal else None,
            "signal_left_out": self._why_no_signal,
            **{name: estimate._summary() for name, estimate in self._estimates.items()},
        }

    def _text(self) -> str:
        signal = signal_line(self.signal) if self.signal else f"left out. {self._why_no_signal}"
        return answer_text(self.data, self.settings, self._estimates, signal)

    def __repr__(self) -> str:
        return "\n".join([self._text(), *(f"Warning: {text}" for text in self.warnings)])

    def _repr_html_(self) -> str:
        from ..report.display import result_html

        return result_html(self)


def estimates_of(result: Result) -> dict[str, Estimate]:
    """The answers that a run has so far, by the name of their method."""
    return result._estimates


def database_of(result: Result) -> Database:
    return result._database


def tables_of(result: Result) -> dict[str, pd.DataFrame]:
    """By the name of their file."""
    tables = {}
    with suppress(InputError):  # histories of least cost have no vectors
        tables["accepted.csv"] = result.accepted
    for estimate in estimates_of(result).values():
        tables |= estimate._tables()
    return tables


def _disagreement(published: Estimate, calibrated: Estimate) -> Iterator[str]:
    mean, interval = published.mean, calibrated.interval(0.9)
    outside = [
        name
        for event, name in zip(EVENTS, EVENT_NAMES, strict=True)
        if not interval["low"][event] <= mean[event] <= interval["high"][event]
    ]
    if outside:
        yield (
            "The published scheme's mean lies outside the calibrated 90% interval for "
            f"{in_words(outside)}."
        )


@documented()
def open_result(path: str | os.PathLike[str]) -> Result:
    """Open a stored run, finished or not. Any earlier release may have made it.

    Parameters:
        path: The run's database, or the folder that holds it.

    Returns:
        The `Result`, as the run returned it.

    Example:
        >>> _ = amo.reconcile(amo.load("demo"), seed=1, db="run.db")
        >>> amo.open_result("run.db").seed
        1
    """
    path = Path(path).expanduser()
    return Result(Database.open(path / FILE_NAME if path.is_dir() else path))
