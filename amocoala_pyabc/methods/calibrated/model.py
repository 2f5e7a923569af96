"""The pyABC model and distance of the calibrated method: one tanglegram for each vector."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, Protocol

import numpy as np

from ...core.events import EVENTS
from ...data.tanglegram import Tanglegram
from ...engine.seeding import Stream
from ...parts.distance import ColumnDistance
from ...parts.model import SeededJob, SeededModel
from ...simulation.early_stopping import trees_needed
from ...simulation.ghosts import without_repeats
from ...simulation.layout import Forest
from ...simulation.simulator import Simulator
from ...simulation.spreads import SpreadTable, spread_table
from ...storage.columns import Columns, columns_of, matrix_of, vector_columns
from .names import STATISTICS, predicted_names
from .own_learner import OwnSummary
from .own_statistics import OwnStatistics
from .statistics import Statistics
from .summary import Summary

#: An attempt is rejected unmeasured if its number of symbionts is off by more than this share.
SIZE_TOLERANCE = 0.2
_MOST_ATTEMPTS_A_REPLICATE = 20_000


class MeasuringSimulator(Protocol):
    """What the method needs of a model: tanglegrams, as rows of the statistics in `names`."""

    parameters: tuple[str, ...]
    names: tuple[str, ...]
    #: Proposals are drawn this many at a time, so it is part of what a seed gives.
    block: int

    def observed(self) -> Columns: ...

    def attempt_once(self, thetas: np.ndarray, seeds: np.ndarray) -> Columns: ...

    def attempt_until_kept(self, thetas: np.ndarray, seeds: np.ndarray) -> Columns: ...

    def why_few_are_kept(self) -> str: ...


class SizeMatchedSimulator:
    """Simulates tanglegrams of about the size of `data`, and measures them.

    Ghosts hold one symbiont for each set of hosts. Repeated sets come from duplications and
    switches. If spreads copied them, simulations would match the data without those events.
    """

    parameters: tuple[str, ...] = EVENTS
    block = 20_000

    def __init__(
        self,
        data: Tanglegram,
        *,
        root_probability: float = 1.0,
        spreads: SpreadTable | None = None,
        own_statistics: Mapping[str, Callable[[Tanglegram], float]] | None = None,
    ) -> None:
        margin = max(1, round(SIZE_TOLERANCE * data.n_symbionts))
        self.data, self.tips = data, (max(1, data.n_symbionts - margin), data.n_symbionts + margin)
        for_ghosts = without_repeats(data)
        table = spread_table(data) if spreads is None else spreads
        self.simulator = Simulator(for_ghosts, root_probability=root_probability, spreads=table)
        self.simulator.max_tips = self.tips[1]
        self.statistics, self.own = Statistics(for_ghosts), OwnStatistics(own_statistics or {})
        self.names = (*STATISTICS, *(own_statistics or ()))

    def observed(self) -> Columns:
        row = [*Statistics(self.data).of_data(), *self.own.of_data(self.data)]
        return columns_of(self.names, np.array([row]))

    def attempt_once(self, thetas: np.ndarray, seeds: np.ndarray) -> Columns:
        work = self.simulator.workspace()
        forest, rows, _ = self.simulator.grow(
            work, thetas, seeds, trees=len(thetas), tips=self.tips
        )
        return {"position": rows.copy()} | columns_of(self.names, self._measure(forest))

    def attempt_until_kept(self, thetas: np.ndarray, seeds: np.ndarray) -> Columns:
        work, needed = self.simulator.workspace(), trees_needed(1, _MOST_ATTEMPTS_A_REPLICATE, True)
        measured = []
        for theta, seed in zip(thetas, seeds, strict=True):
            forest, _, _ = self.simulator.grow(
                work, [theta], [seed], trees=1, tips=self.tips, needed=needed
            )
            measured.append(self._measure(forest))
        rows = np.flatnonzero([len(one) for one in measured])
        return {"position": rows} | columns_of(self.names, np.vstack(measured))

    def _measure(self, forest: Forest) -> np.ndarray:
        own = self.own.of_forest(self.simulator.data, forest)
        return np.hstack([self.statistics.of_forest(forest), own])

    def why_few_are_kept(self) -> str:
        data = self.data
        return (
            f"On this tree of {data.n_hosts} hosts the model almost never grows the "
            f"{self.tips[0]} to {self.tips[1]} symbionts that would resemble your "
            f"{data.n_symbionts}. Try --root-probability 0.5, --prune-hosts, a wider prior, "
            "or a part of the trees."
        )


class SummaryModel(SeededModel):
    """For each vector one attempt, reduced to the vector that `summary` predicts from it."""

    def __init__(
        self,
        simulator: MeasuringSimulator,
        summary: Summary | OwnSummary,
        inputs: Sequence[str],
    ) -> None:
        model = "AmoCoala" if isinstance(simulator, SizeMatchedSimulator) else "User's own"
        super().__init__(f"{model}, one tanglegram a vector")
        self._predicted = predicted_names(simulator.parameters)
        self._simulator, self.summary, self._inputs = simulator, summary, inputs

    def observed(self) -> dict[str, float]:
        predicted = self.summary.predict(matrix_of(self._simulator.observed(), self._inputs))
        return dict(zip(self._predicted, predicted[0].tolist(), strict=True))

    def summarise(self, measured: Columns) -> Columns:
        """The same rows, with the predictions in place of the statistics."""
        predicted = self.summary.predict(matrix_of(measured, self._inputs))
        vectors = {name: measured[name] for name in vector_columns(measured)}
        return {"position": measured["position"]} | vectors | columns_of(self._predicted, predicted)

    def _job(self, summarise: Callable[[Any], dict]) -> SeededJob:
        # Workers only measure, so a user's learner stays in this process.
        why = self._simulator.why_few_are_kept()
        return SeededJob(
            self._simulator.attempt_once, Stream.CALIBRATED, self._simulator.block, why
        )


class SummaryDistance(ColumnDistance):
    """How far a prediction lies from the one for the data, in the summary's standard errors."""

    def __init__(self, observed: Mapping[str, float], whitening: np.ndarray) -> None:
        self._observed, self._whitening = observed, whitening

    def _of_columns(self, statistics: Mapping[str, Any]) -> Any:
        gaps = [statistics[name] - value for name, value in self._observed.items()]
        along_axes = (sum(map(np.multiply, gaps, axis)) for axis in self._whitening.T)
        return np.sqrt(sum(map(np.square, along_axes)))

    def get_config(self) -> dict[str, Any]:
        return {"name": type(self).__name__, "whitening": self._whitening.tolist()}
