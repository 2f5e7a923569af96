"""How many vectors each round of the published scheme collects and keeps."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from pyabc.populationstrategy import PopulationStrategy

from ..core import checks
from ..core.errors import InputError


class Schedule(PopulationStrategy):
    """The population sizes for `draws` and `tolerances`. The last tolerance repeats."""

    def __init__(self, tolerances: Sequence[float], draws: int | None) -> None:
        super().__init__()
        self.tolerances = check_tolerances(tolerances)
        self.draws = None if draws is None else checks.whole_number("draws (-N)", draws)

    def __call__(self, t: int | None = None) -> int:
        first = _round_up(self.tolerances[0] * (self.draws or 0))
        return first if t is None or t <= 0 else _round_up(self._tolerance(t) * first)

    def collected(self, kept: int, t: int) -> int:
        """The number of vectors from which round `t` picks the `kept` best."""
        if t < 0:
            return kept
        if self.draws is None:
            return _round_up(kept / self._tolerance(t))
        return max(kept, self.draws if t == 0 else self(0))

    def _tolerance(self, t: int) -> float:
        return self.tolerances[min(t, len(self.tolerances) - 1)]

    def get_config(self) -> dict[str, Any]:
        return {"name": "KeepBest", "draws": self.draws, "tolerances": self.tolerances}


def check_tolerances(tolerances: Any) -> tuple[float, ...]:
    if np.ndim(tolerances) != 1 or len(tolerances) == 0:
        raise InputError(f"tolerances (-t) must list one share for each round, not {tolerances!r}.")
    return tuple(checks.number("Each tolerance (-t)", t, 0, 1, above=True) for t in tolerances)


def _round_up(value: float) -> int:
    return max(1, math.ceil(round(value, 9)))  # 0.07 * 100 is a hair above 7
