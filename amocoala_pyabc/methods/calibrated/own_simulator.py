"""A process that the user wrote, simulated and measured in place of AmoCoala's model."""

import traceback
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from ...core.errors import InputError
from ...data.tanglegram import Tanglegram
from ...storage.columns import PARAMETER, Columns, columns_of
from .names import STATISTICS, predicted_names
from .own_statistics import OwnStatistics
from .statistics import Statistics

Process = Callable[[dict[str, float], np.random.Generator], Tanglegram | None]

_MOST_ATTEMPTS_A_REPLICATE = 1000
# The other columns of the tables in which users get the parameters.
_TAKEN = "weight", "distance", "round", "accepted", "kept"


class OwnSimulator:
    """Unlike with AmoCoala's model, every tanglegram is measured, whatever its size."""

    block = 500

    def __init__(
        self,
        data: Tanglegram,
        process: Process,
        parameters: Sequence[str],
        own_statistics: Mapping[str, Callable[[Tanglegram], float]] | None = None,
    ) -> None:
        self._data, self._process, self.parameters = data, process, tuple(parameters)
        self._own = OwnStatistics(own_statistics or {})
        self.names = (*STATISTICS, *(own_statistics or ()))
        _check_names(self.parameters, {*_TAKEN, *self.names, *predicted_names(parameters)})

    def simulate(self, theta: np.ndarray, seed: int) -> Tanglegram | None:
        vector = dict(zip(self.parameters, theta.tolist(), strict=True))
        try:
            simulated = self._process(dict(vector), np.random.default_rng(seed))
        except Exception as error:
            raise InputError(
                f"The simulator raised {error!r}{_place_of(error)}. Repeat that with "
                f"{_call(vector, seed)}. It should return None for an attempt that fails."
            ) from error
        if not isinstance(simulated, Tanglegram | None):
            raise InputError(
                f"The simulator must return a Tanglegram or None, but {_call(vector, seed)} gave a "
                f"{type(simulated).__name__}. Build one with amo.Tanglegram(host, symbiont, links)."
            )
        return simulated

    def check_repeats(self, thetas: np.ndarray) -> None:
        for seed, theta in enumerate(thetas):
            if self.simulate(theta, seed) != self.simulate(theta, seed):
                raise InputError(
                    "The simulator gave two different results for one vector and one seed, so no "
                    "run could be repeated or resumed. Let it draw only from the rng that it gets."
                )

    def observed(self) -> Columns:
        return columns_of(self.names, np.array([self._measure(self._data, "your data")]))

    def attempt_once(self, thetas: np.ndarray, seeds: np.ndarray) -> Columns:
        return self._attempts(thetas, seeds, 1)

    def attempt_until_kept(self, thetas: np.ndarray, seeds: np.ndarray) -> Columns:
        return self._attempts(thetas, seeds, _MOST_ATTEMPTS_A_REPLICATE)

    def _attempts(self, thetas: np.ndarray, seeds: np.ndarray, most: int) -> Columns:
        kept, rows = [], []
        for position, (theta, seed) in enumerate(zip(thetas, seeds.tolist(), strict=True)):
            attempts = (self.simulate(theta, seed + attempt) for attempt in range(most))
            if (simulated := next(filter(None, attempts), None)) is not None:
                kept.append(position)
                rows.append(self._measure(simulated, "a simulation"))
        return (
            {"position": np.array(kept, int)}
            | columns_of([PARAMETER + name for name in self.parameters], thetas[kept])
            | columns_of(self.names, np.reshape(rows, (len(rows), len(self.names))))
        )

    def _measure(self, data: Tanglegram, which: str) -> list[float]:
        return [*Statistics(data).of_data(), *self._own.of_data(data, which)]

    def why_few_are_kept(self) -> str:
        return "Your simulator almost always returns None. Narrow the prior to where it succeeds."


def _check_names(parameters: Sequence[str], taken: set[str]) -> None:
    lower = [name.lower() for name in parameters]
    for name in parameters:
        if not name.isprintable() or not name:
            raise InputError(f"The name of a parameter must be printable text, not {name!r}.")
        if name in taken:
            raise InputError(
                f"The result's tables have a column {name!r} of their own. Give that parameter "
                "another name."
            )
        if lower.count(name.lower()) > 1:
            raise InputError(
                f"The database cannot tell the parameter {name!r} from one that differs only in "
                "case. Rename one of them."
            )


def _call(vector: dict[str, float], seed: int) -> str:
    return f"simulator({vector}, numpy.random.default_rng({seed}))"


def _place_of(error: Any) -> str:
    """The line of the simulator itself, as a traceback does not come back from every worker."""
    frames = traceback.extract_tb(error.__traceback__)[1:2]
    return "".join(f" in {frame.name}, line {frame.lineno}" for frame in frames)
