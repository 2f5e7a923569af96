"""Storing a population in pyABC's tables, a table at a time."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, Self

from pyabc import History
from pyabc.population import Population
from pyabc.storage import db_model
from sqlalchemy import func, insert, select


class BulkHistory(History):
    """Writes the rows that pyABC would, without its ten objects for each particle.

    It takes one model, and needs an open session.
    """

    @contextmanager
    def in_one_session(self) -> Iterator[Self]:
        """Otherwise pyABC would set up a new engine for each of its queries."""
        self._make_session()
        try:
            yield self
        finally:
            self._close_session()

    def append_population(
        self,
        t: int,
        current_epsilon: float,
        population: Population,
        nr_simulations: int,
        model_names: list[str],
        wall_time: float | None = None,
    ) -> None:
        session = self._session
        share = float(population.get_model_probabilities().loc[0, "p"])
        model = db_model.Model(m=0, name=model_names[0], p_model=share)
        sizes = {"nr_samples": nr_simulations, "epsilon": current_epsilon, "wall_time": wall_time}
        session.add(db_model.Population(abc_smc_id=self.id, t=t, models=[model], **sizes))
        session.flush()
        last_particle, last_sample = (
            session.scalar(select(func.max(table.id))) or 0
            for table in (db_model.Particle, db_model.Sample)
        )
        particles, samples = list[dict[str, Any]](), list[dict[str, Any]]()
        parameters, statistics = list[dict[str, Any]](), list[dict[str, Any]]()
        for number, one in enumerate(population.particles, 1):
            particle, sample = last_particle + number, last_sample + number
            particles.append({"id": particle, "model_id": model.id, "w": one.weight})
            samples.append({"id": sample, "particle_id": particle, "distance": one.distance})
            for name, value in one.parameter.items():
                parameters.append({"particle_id": particle, "name": name, "value": value})
            for name, value in one.sum_stat.items():
                statistics.append({"sample_id": sample, "name": name, "value": value})
        session.execute(insert(db_model.Particle.__table__), particles)
        session.execute(insert(db_model.Sample.__table__), samples)
        session.execute(insert(db_model.Parameter.__table__), parameters)
        session.execute(insert(db_model.SummaryStatistic.__table__), statistics)
        session.commit()
