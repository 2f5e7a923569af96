"""The result of a run, read from its database and from nothing else."""

import os
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

import pandas as pd

from ..core.errors import AmoCoalaError, InputError
from ..data.tanglegram import counts, from_record
from ..simulation.spreads import SpreadTable, spread_table
from ..storage.database import FILE_NAME, Database
from . import cautions
from .estimates import CalibratedEstimate, Estimate, PublishedEstimate, finished_rounds

if TYPE_CHECKING:
    from pyabc import History

AnyEstimate = TypeVar("AnyEstimate", bound=Estimate)


class Result:
    """What a run found, and how it was made. `infer` and `open_result` return one.

    `published` and `calibrated` hold each method's answer, or None if it has no finished round.
    `accepted`, `mean` and `history` are the published scheme's, or else the calibrated method's.
    """

    def __init__(self, database: Database) -> None:
        self._database = database
        try:
            self.data = from_record(database.get("data"))
            self.settings: dict[str, Any] = database.get("settings")
            self.seed: int = self.settings["seed"]
            self.preset: str = self.settings["preset"]
            self.versions: dict[str, str] = database.get("versions")
            self.published = self._estimate(PublishedEstimate)
            self.calibrated = self._estimate(CalibratedEstimate)
            self.warnings = [*self.data.changes, *database.get("warnings", []), *self._cautions()]
        except AmoCoalaError:
            raise
        except (LookupError, TypeError, ValueError) as error:
            raise database.read_error(error) from error

    def _estimate(self, kind: type[AnyEstimate]) -> AnyEstimate | None:
        run_id = self._database.get("run_ids", {}).get(kind._method)
        return kind(self._database, run_id) if finished_rounds(self._database, run_id) else None

    def _cautions(self) -> list[str]:
        found, stalls = [], self._database.get("stalls", {})
        for method, estimate in (("published", self.published), ("calibrated", self.calibrated)):
            if self.settings["method"] in (method, "both") and not (estimate and estimate.finished):
                state = (
                    f"stopped after round {len(estimate.epsilons)}" if estimate else "has no answer"
                )
                cause = stalls.get(method, "Go on with --resume.")
                found.append(f"The {method} method {state}. {cause}")
        if self.published:
            found += cautions.about_published(self.published)
        if self.calibrated:
            found += cautions.about_calibrated(self.calibrated, self.data)
        if self.published and self.calibrated:
            found += cautions.about_both(self.published, self.calibrated)
        return found

    @property
    def _main(self) -> Estimate:
        if estimate := self.published or self.calibrated:
            return estimate
        raise InputError(f"{self._database.path} has no finished round yet. Resume the run.")

    @property
    def accepted(self) -> pd.DataFrame:
        return self._main.accepted

    @property
    def mean(self) -> pd.Series:
        return self._main.mean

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
        given = self.settings["spreads"]
        return SpreadTable(**given) if given else spread_table(self.data)

    def summary(self) -> dict[str, Any]:
        """The contents of `summary.json`."""
        estimates = filter(None, (self.published, self.calibrated))
        return {
            "preset": self.preset,
            "seed": self.seed,
            "warnings": list(self.warnings),
            "data": counts(self.data),
            **{estimate._method: estimate._summary() for estimate in estimates},
        }

    def __repr__(self) -> str:
        from .tables import answer_text

        return "\n".join([answer_text(self), *(f"Warning: {text}" for text in self.warnings)])

    def _repr_html_(self) -> str:
        from ..report.display import result_html

        return result_html(self)


def open_result(path: str | os.PathLike[str]) -> Result:
    """The result stored in a run's database, or in the folder that holds it."""
    path = Path(path).expanduser()
    return Result(Database.open(path / FILE_NAME if path.is_dir() else path))
