"""An estimate that is the last finished round of a pyABC run."""

from collections.abc import Iterator
from functools import cached_property
from typing import Any, TypeVar

import pandas as pd

from ..parts.descriptions import rebuild
from ..parts.sparse import powers_of_dirichlet
from ..storage.columns import PARAMETER, in_column_order
from ..storage.database import Database, check_path
from .estimate import Estimate

_PARTICLES = """
SELECT populations.t, particles.id, particles.w, samples.distance, parameters.name, parameters.value
FROM populations
JOIN models ON models.population_id = populations.id
JOIN particles ON particles.model_id = models.id
JOIN samples ON samples.particle_id = particles.id
JOIN parameters ON parameters.particle_id = particles.id
WHERE populations.abc_smc_id = ? AND populations.t >= 0
"""

Kind = TypeVar("Kind", bound="AbcEstimate")


class AbcEstimate(Estimate):
    _method: str

    def __init__(self, database: Database, run_id: int) -> None:
        self._database, self._run_id = database, run_id
        with database.reading() as connection:
            rows = connection.execute(_PARTICLES, [run_id]).fetchall()
            query = "SELECT sum(nr_samples) FROM populations WHERE abc_smc_id = ?"
            self.evaluations = connection.execute(query, [run_id]).fetchone()[0]
        table = pd.DataFrame(rows, columns=["t", "id", "weight", "distance", "name", "value"])
        self.epsilons = table.groupby("t")["distance"].max().tolist()
        last = table[table["t"] == table["t"].max()]
        self._names = in_column_order(last["name"])
        vectors = last.pivot(index="id", columns="name", values="value")[list(self._names)]
        scores = last.groupby("id")[["weight", "distance"]].first()
        self.accepted = vectors.join(scores).reset_index(drop=True).rename_axis(columns=None)
        self._vectors, self._weights = vectors.to_numpy(float), scores["weight"].to_numpy(float)

    def _sparse_prior_warnings(self) -> Iterator[str]:
        """For a weighted run that release 1.0 stored."""
        prior = self._database.get("settings")["prior"]
        is_mended = self._method in self._database.get("near_zero_proposals", [])
        if is_mended or len(self.epsilons) < 2 or not prior.startswith("Dirichlet("):
            return
        if powers_of_dirichlet(rebuild("prior", prior).concentrations) is not None:
            yield (
                f"The release that made this run proposed too few vectors near 0 for the prior "
                f"{prior}, so the {self._method} method overstates rare events. Run it again."
            )

    @cached_property
    def scored(self) -> pd.DataFrame:
        """Every vector that the finished rounds scored, with its statistics and its fate."""
        table = pd.DataFrame(self._database.scored(self._method, 0, len(self.epsilons) - 1))
        table.insert(0, "round", table.pop("t") + 1)
        table = table.drop(columns="position").astype({"failed": bool} if "failed" in table else {})
        return table.rename(columns=lambda name: name.removeprefix(PARAMETER))

    @cached_property
    def history(self) -> Any:
        """This method's run as a plain `pyabc.History`."""
        from pyabc import History

        check_path(self._database.path)
        history = History(self._database.url, _id=self._run_id, create=False)
        history.run_database = self._database  # a temporary file lasts as long as this object
        return history


def read_estimate(kind: type[Kind], method: str, database: Database) -> Kind | None:
    """None until the method has finished a round."""
    run_id = database.get("run_ids", {}).get(method)
    if run_id is None:
        return None
    with database.reading() as connection:
        query = "SELECT 1 FROM populations WHERE abc_smc_id = ? AND t >= 0"
        has_a_round = connection.execute(query, [run_id]).fetchone()
    return kind(database, run_id) if has_a_round else None
