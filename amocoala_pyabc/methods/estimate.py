"""What any method found, and how that is put into words and tables."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from ..core import checks
from ..core.errors import InputError
from ..core.events import EVENTS
from ..core.weighted import effective_sample_size, quantiles, resample
from ..data.tanglegram import Tanglegram

#: Multiple associations for each symbiont, beyond which no method has been shown to be right.
MANY_ASSOCIATIONS = 0.5


class Estimate(ABC):
    """The weighted vectors of a method's last finished round, in `accepted`.

    `epsilons` has the largest distance that each round kept. `evaluations` counts the vectors
    that those rounds proposed, which are in `scored`. `finished` is false if the run stopped early.
    """

    accepted: pd.DataFrame
    epsilons: list[float]
    evaluations: int
    finished: bool
    scored: pd.DataFrame
    history: Any
    _names: tuple[str, ...] = EVENTS  # the columns of `_vectors`
    _has_draws = True
    _vectors: np.ndarray
    _weights: np.ndarray

    @property
    def _has_probabilities(self) -> bool:
        """Whether it estimates pc, pd, ps and pl."""
        return self._has_draws and set(EVENTS) <= set(self._names)

    @property
    def mean(self) -> pd.Series:
        return pd.Series(np.average(self._vectors, axis=0, weights=self._weights), self._names)

    @property
    def median(self) -> pd.Series:
        """The median of each event on its own, so the four need not sum to 1."""
        return pd.Series(quantiles(self._vectors, self._weights, 0.5), self._names)

    def interval(self, level: float = 0.9) -> pd.DataFrame:
        """For each event, the `low` and `high` ends of the central `level` of the weight."""
        tail = (1 - checks.number("level", level, 0, 1, above=True)) / 2
        ends = quantiles(self._vectors, self._weights, [tail, 1 - tail])
        return pd.DataFrame(ends, index=self._names, columns=["low", "high"])

    @property
    def effective_sample_size(self) -> float:
        return effective_sample_size(self._weights)

    def draws(self, n: int = 1000, *, seed: int | None = None) -> pd.DataFrame:
        """`n` evenly weighted vectors, in random order.

        Use these for a mean or a plot of your own. The rows of `accepted` each have a `weight`,
        and mislead without it. Vectors repeat if `n` is large beside `effective_sample_size`.
        """
        return pd.DataFrame(self._vectors[self._resampled(n, seed)], columns=self._names)

    def to_arviz(self, *, seed: int | None = 0) -> Any:
        """The posterior as ArviZ's `InferenceData`, with any log prior and log likelihood.

        It holds half as many draws as `effective_sample_size`, so that ArviZ cannot take them for
        more than they are worth. Parameters that do not vary are left out.
        """
        try:
            import arviz
        except ImportError:
            raise InputError("to_arviz needs ArviZ. Install it with: pip install arviz") from None
        rows = self._resampled(2 * max(int(self.effective_sample_size / 4), 4), seed).reshape(2, -1)
        columns = zip(self._names, self._vectors.T, strict=True)
        groups = {"posterior": {name: one[rows] for name, one in columns if np.ptp(one)}}
        groups |= {name: {"total": one.to_numpy()[rows]} for name, one in self._log_terms().items()}
        if not arviz.__version__.startswith("0."):  # it then has xarray's DataTree in its place
            return arviz.from_dict(groups)
        return arviz.InferenceData(**{name: arviz.dict_to_dataset(g) for name, g in groups.items()})

    def _resampled(self, n: int, seed: int | None) -> np.ndarray:
        rng = np.random.default_rng(checks.seed_or_new(seed))
        return rng.permutation(resample(self._weights, checks.whole_number("n", n, 1, 10**8), rng))

    def _log_terms(self) -> pd.DataFrame:
        """By row of `accepted`: its `log_prior` and its `log_likelihood`, if those are known."""
        return pd.DataFrame()

    def _summary(self) -> dict[str, Any]:
        return {
            "finished": self.finished,
            "epsilons": self.epsilons,
            "evaluations": self.evaluations,
            "effective_sample_size": self.effective_sample_size,
            "mean": self.mean.to_dict(),
            "median": self.median.to_dict(),
        }

    def _mean_and_interval(self, name: str) -> list[list[str]]:
        events = list(EVENTS)
        ends = (
            f"{low:.3f} to {high:.3f}" for low, high in self.interval(0.9).loc[events].to_numpy()
        )
        return [[name, *(f"{p:.3f}" for p in self.mean[events])], ["90% interval", *ends]]

    @abstractmethod
    def _tables(self) -> dict[str, pd.DataFrame]:
        """By the name of their file."""

    @abstractmethod
    def _warnings(self, data: Tanglegram) -> Iterator[str]:
        """What a reader should be told before trusting the answer."""

    @abstractmethod
    def _columns(self) -> list[list[str]]:
        """For the terminal: each is a heading, and a cell for each event."""

    @abstractmethod
    def _note(self) -> str:
        """A line under those columns."""
