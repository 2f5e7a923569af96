"""What the calibrated method found."""

from collections.abc import Iterator
from functools import cached_property, partial
from typing import Any

import pandas as pd

from ...data.tanglegram import Tanglegram
from ...storage.columns import vector_columns
from ...storage.database import Database
from ..abc_estimate import AbcEstimate, read_estimate
from ..estimate import MANY_ASSOCIATIONS
from ..predictive_check import MISFIT_P_VALUE, fit_table
from . import misfit
from .names import meaning_of

FEWEST_EFFECTIVE_DRAWS = 200
# In units of the learned summary's own error; a run of a well-fitting model ends under 1.
# At this epsilon the intervals are a fifth too wide.
WIDEST_EPSILON = 1.5
_REASONS_IN_A_WARNING = 3


class CalibratedEstimate(AbcEstimate):
    """`result.calibrated`: weighted draws from the posterior, with all that an `Estimate` has.

    A finished run also has its check of fit. A `fit_p_value` under 0.05 says that the model rarely
    produces data like yours, and `fit` compares each statistic of the data with the `replicates`
    simulated from the posterior. Those two are None for a run in database format 1.
    """

    _method = "calibrated"

    def __init__(self, database: Database, run_id: int) -> None:
        super().__init__(database, run_id)
        self.fit_p_value: float | None = database.get("fit_p_value")
        self._is_own = database.get("settings").get("simulator") is not None
        self.finished = self.fit_p_value is not None
        self._observed: dict[str, float] | None = database.get("statistics")
        self._resolution: float = database.get("resolution", self.epsilons[-1])

    @cached_property
    def replicates(self) -> pd.DataFrame | None:
        """The vector and the statistics of each tanglegram that the check of fit simulated."""
        if self._observed is None:
            return None
        table = pd.DataFrame(self._database.scored("fit", 0, 0))
        names = [*self._names, *self._observed]
        return table[[*vector_columns(table), *self._observed]].set_axis(names, axis=1)

    @cached_property
    def fit(self) -> pd.DataFrame | None:
        """For each statistic: its value, the range that the model expects, and if it is `off`."""
        if self._observed is None:
            return None
        return fit_table(self._observed, self.replicates, meaning_of)

    @property
    def _has_probabilities(self) -> bool:
        return not self._is_own

    @property
    def _misfits(self) -> bool:
        return self.fit_p_value is not None and self.fit_p_value < MISFIT_P_VALUE

    @cached_property
    def _reasons(self) -> list[str]:
        return misfit.reasons(self.fit) if self._misfits and self.fit is not None else []

    @property
    def _cause(self) -> str | None:
        return misfit.likely_cause(self.fit) if self._reasons else None

    def _summary(self) -> dict[str, Any]:
        intervals = {
            f"interval{percent}": self.interval(percent / 100).T.to_dict("list")
            for percent in (90, 95)
        }
        summary = super()._summary() | intervals | {"fit_p_value": self.fit_p_value}
        if self.fit is not None:
            summary["fit"] = {
                "reasons": self._reasons,
                "likely_cause": self._cause,
                "statistics": self.fit.to_dict("index"),
            }
        return summary

    def _tables(self) -> dict[str, pd.DataFrame]:
        return {"posterior.csv": self.accepted}

    def _columns(self) -> list[list[str]]:
        if not self._is_own:
            return self._mean_and_interval("calibrated mean")
        ends = (f"{low:.3g} to {high:.3g}" for low, high in self.interval(0.9).to_numpy())
        return [["calibrated mean", *(f"{x:.3g}" for x in self.mean)], ["90% interval", *ends]]

    def _note(self) -> str:
        fit = "" if self.fit_p_value is None else f" Fit p-value {self.fit_p_value:.2g}."
        return f"effective sample size {self.effective_sample_size:.0f}.{fit}"

    def _warnings(self, data: Tanglegram) -> Iterator[str]:
        if not self._is_own and data.multiple_associations > MANY_ASSOCIATIONS * data.n_symbionts:
            yield (
                "With this many multiple associations, spreads copy much of your own symbiont tree "
                "into each simulation. The calibrated intervals can then be too narrow, and lean "
                "from cospeciation toward loss. Measure that with `amocoala calibrate`."
            )
        yield from self._sparse_prior_warnings()
        if self._misfits:
            yield " ".join(filter(None, self._words_of_misfit()))
        if self.finished and self._resolution > WIDEST_EPSILON:
            why = (
                "The model does not make data like yours, so more --simulations are unlikely to "
                "help. Do not report its intervals."
                if self._misfits
                else "Its intervals are rough; more --simulations may help."
            )
            yield (
                "The calibrated method could not resolve the posterior: its nearest simulations "
                f"stay {self._resolution:.1f} standard errors from your data, where under 1 is "
                f"usual. {why}"
            )
        if self.effective_sample_size < FEWEST_EFFECTIVE_DRAWS:
            yield (
                f"The calibrated posterior rests on {self.effective_sample_size:.0f} effective "
                f"draws, under the {FEWEST_EFFECTIVE_DRAWS} that steady intervals need. "
                "Raise --particles and --simulations."
            )

    def _words_of_misfit(self) -> Iterator[str | None]:
        model = "Your simulator" if self._is_own else "AmoCoala's model"
        yield (
            f"{model} rarely produces data like yours (posterior predictive p = "
            f"{self.fit_p_value:.2g})."
        )
        yield from self._reasons[:_REASONS_IN_A_WARNING]
        yield self._cause
        yield (
            f"So the calibrated {'parameters' if self._is_own else 'probabilities'} are the "
            "model's nearest imitation of your data, and their intervals need not hold the true "
            "ones."
        )
        if not self._is_own:
            yield "The published scheme and its costs rest on the same model, and are no safer."


read = partial(read_estimate, CalibratedEstimate, "calibrated")
