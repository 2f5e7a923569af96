"""What one method found: the last finished round of its pyABC run."""

from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from ..core import checks
from ..core.events import EVENTS
from ..core.weighted import effective_sample_size, quantiles
from ..methods.published.clustering import cluster_labels, representatives
from ..storage.database import Database, check_path

_PARTICLES = """
SELECT populations.t, particles.id, particles.w, samples.distance, parameters.name, parameters.value
FROM populations
JOIN models ON models.population_id = populations.id
JOIN particles ON particles.model_id = models.id
JOIN samples ON samples.particle_id = particles.id
JOIN parameters ON parameters.particle_id = particles.id
WHERE populations.abc_smc_id = ? AND populations.t >= 0
"""
_SPREADS = ["vertical_spreads", "horizontal_spreads"]


def finished_rounds(database: Database, run_id: int | None) -> int:
    with database.reading() as connection:
        query = "SELECT count(*) FROM populations WHERE abc_smc_id = ? AND t >= 0"
        return int(connection.execute(query, [run_id]).fetchone()[0])


class Estimate:
    """The weighted vectors of a method's last finished round.

    `epsilons` has the largest distance that each round kept. `evaluations` counts the vectors
    that those rounds proposed. `finished` is false if the run stopped early.
    """

    _method: str
    finished: bool

    def __init__(self, database: Database, run_id: int) -> None:
        self._database, self._run_id = database, run_id
        with database.reading() as connection:
            rows = connection.execute(_PARTICLES, [run_id]).fetchall()
            query = "SELECT sum(nr_samples) FROM populations WHERE abc_smc_id = ?"
            self.evaluations: int = connection.execute(query, [run_id]).fetchone()[0]
        table = pd.DataFrame(rows, columns=["t", "id", "weight", "distance", "name", "value"])
        self.epsilons: list[float] = table.groupby("t")["distance"].max().tolist()
        last = table[table["t"] == table["t"].max()]
        vectors = last.pivot(index="id", columns="name", values="value")[list(EVENTS)]
        scores = last.groupby("id")[["weight", "distance"]].first()
        self.accepted = vectors.join(scores).reset_index(drop=True).rename_axis(columns=None)
        self._vectors, self._weights = vectors.to_numpy(float), scores["weight"].to_numpy(float)

    @property
    def mean(self) -> pd.Series:
        return pd.Series(np.average(self._vectors, axis=0, weights=self._weights), EVENTS)

    @property
    def median(self) -> pd.Series:
        """The median of each event on its own, so the four need not sum to 1."""
        return pd.Series(quantiles(self._vectors, self._weights, 0.5), EVENTS)

    def interval(self, level: float = 0.9) -> pd.DataFrame:
        """For each event, the `low` and `high` ends of the central `level` of the weight."""
        tail = (1 - checks.number("level", level, 0, 1, above=True)) / 2
        ends = quantiles(self._vectors, self._weights, [tail, 1 - tail])
        return pd.DataFrame(ends, index=EVENTS, columns=["low", "high"])

    @property
    def effective_sample_size(self) -> float:
        return effective_sample_size(self._weights)

    @cached_property
    def scored(self) -> pd.DataFrame:
        """Every vector that the finished rounds scored, with its statistics and its fate."""
        table = pd.DataFrame(self._database.scored(self._method, 0, len(self.epsilons) - 1))
        table.insert(0, "round", table.pop("t") + 1)
        return table.drop(columns="position").astype({"failed": bool} if "failed" in table else {})

    @cached_property
    def history(self) -> Any:
        """This method's run as a plain `pyabc.History`."""
        from pyabc import History

        check_path(self._database.path)
        history = History(self._database.url, _id=self._run_id, create=False)
        history.run_database = self._database  # a temporary file lasts as long as this object
        return history

    def _summary(self) -> dict[str, Any]:
        return {
            "finished": self.finished,
            "epsilons": self.epsilons,
            "evaluations": self.evaluations,
            "effective_sample_size": self.effective_sample_size,
            "mean": self.mean.to_dict(),
            "median": self.median.to_dict(),
        }


class PublishedEstimate(Estimate):
    """The vectors that the published scheme kept, and their `clusters`."""

    _method = "published"

    def __init__(self, database: Database, run_id: int) -> None:
        super().__init__(database, run_id)
        self.finished = len(self.epsilons) >= len(database.get("settings")["tolerances"])
        kept = self.scored[self.scored["kept"] & (self.scored["round"] == len(self.epsilons))]
        self.accepted[_SPREADS] = kept.sort_values("distance", kind="stable")[_SPREADS].to_numpy()
        self.accepted["cluster"] = labels = cluster_labels(self._vectors)
        self.clusters = representatives(self._vectors, labels, self._weights)

    def _summary(self) -> dict[str, Any]:
        return super()._summary() | {"clusters": self.clusters.to_dict("records")}


class CalibratedEstimate(Estimate):
    """Weighted draws from the posterior, and the `fit_p_value` of the model once it is finished."""

    _method = "calibrated"

    def __init__(self, database: Database, run_id: int) -> None:
        super().__init__(database, run_id)
        self.fit_p_value: float | None = database.get("fit_p_value")
        self.finished = self.fit_p_value is not None

    def _summary(self) -> dict[str, Any]:
        intervals = {
            f"interval{percent}": self.interval(percent / 100).T.to_dict("list")
            for percent in (90, 95)
        }
        return super()._summary() | intervals | {"fit_p_value": self.fit_p_value}
