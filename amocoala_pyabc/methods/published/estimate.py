"""What the published scheme found."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import pandas as pd

from ...data.tanglegram import Tanglegram
from ...storage.database import Database
from ..abc_estimate import AbcEstimate, read_estimate
from .clustering import cluster_labels, representatives

_SPREADS = ["vertical_spreads", "horizontal_spreads"]


class PublishedEstimate(AbcEstimate):
    """`result.published`: the vectors that the published scheme kept. They are no posterior.

    It has all that an `Estimate` has. `accepted` also gives each vector's `distance`, mean numbers
    of spreads and `cluster`, and `clusters` has each cluster's size and representative.
    """

    _method = "published"

    def __init__(self, database: Database, run_id: int) -> None:
        super().__init__(database, run_id)
        self._settings = database.get("settings")
        self.finished = len(self.epsilons) >= len(self._settings["tolerances"])
        kept = self.scored[self.scored["kept"] & (self.scored["round"] == len(self.epsilons))]
        self.accepted[_SPREADS] = kept.sort_values("distance", kind="stable")[_SPREADS].to_numpy()
        self.accepted["cluster"] = labels = cluster_labels(self._vectors)
        self.clusters = representatives(self._vectors, labels, self._weights)

    def _summary(self) -> dict[str, Any]:
        return super()._summary() | {"clusters": self.clusters.to_dict("records")}

    def _tables(self) -> dict[str, pd.DataFrame]:
        return {"clusters.csv": self.clusters}

    def _columns(self) -> list[list[str]]:
        return [["published mean", *(f"{p:.3f}" for p in self.mean)]]

    def _note(self) -> str:
        epsilons = ", ".join(f"{epsilon:.4f}" for epsilon in self.epsilons)
        note = f"kept {len(self.accepted)} of {self.evaluations:,} vectors; epsilons {epsilons}."
        effective = f" Effective sample size {self.effective_sample_size:.0f}."
        return note + effective * self._settings["weighted"]

    def _warnings(self, data: Tanglegram) -> Iterator[str]:
        if self._settings["weighted"]:
            yield from self._sparse_prior_warnings()
        size, effective = len(self.accepted), self.effective_sample_size
        if effective < size / 4:
            yield (
                f"The published scheme's {size} weighted vectors count as only {effective:.0f}. "
                "Draw more with -N, or use a wider kernel."
            )


read = partial(read_estimate, PublishedEstimate, "published")
