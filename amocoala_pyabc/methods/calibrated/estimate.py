"""What the calibrated method found."""

from collections.abc import Iterator
from typing import Any

import pandas as pd

from ...data.tanglegram import Tanglegram
from ...storage.database import Database
from ..abc_estimate import AbcEstimate

MISFIT_P_VALUE = 0.05
FEWEST_EFFECTIVE_DRAWS = 200
# In units of the learned summary's own error; a round of a well-fitting model ends near 1.
WIDEST_EPSILON = 2.0
# Multiple associations for each symbiont. docs/calibrated.md has the coverage on either side.
MANY_ASSOCIATIONS = 0.5


class CalibratedEstimate(AbcEstimate):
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

    def _tables(self) -> dict[str, pd.DataFrame]:
        return {"posterior.csv": self.accepted}

    def _columns(self) -> list[list[str]]:
        ends = (f"{low:.3f} to {high:.3f}" for low, high in self.interval(0.9).to_numpy())
        return [["calibrated mean", *(f"{p:.3f}" for p in self.mean)], ["90% interval", *ends]]

    def _note(self) -> str:
        fit = "" if self.fit_p_value is None else f" Fit p-value {self.fit_p_value:.2g}."
        return f"effective sample size {self.effective_sample_size:.0f}.{fit}"

    def _cautions(self, data: Tanglegram) -> Iterator[str]:
        if data.multiple_associations > MANY_ASSOCIATIONS * data.n_symbionts:
            yield (
                "With this many multiple associations, spreads copy much of your own symbiont tree "
                "into each simulation. The calibrated intervals can then be too narrow, and lean "
                "from cospeciation toward loss. Measure that with `amocoala calibrate`."
            )
        if self.fit_p_value is not None and self.fit_p_value < MISFIT_P_VALUE:
            yield (
                "The model rarely produces data like yours (posterior predictive p = "
                f"{self.fit_p_value:.2g}), so its probabilities may not describe what happened."
            )
        if self.finished and self.epsilons[-1] > WIDEST_EPSILON:
            yield (
                "The calibrated method could not resolve the posterior: its nearest simulations "
                f"stay {self.epsilons[-1]:.1f} standard errors from your data, where under 1 is "
                "usual. Its intervals are rough; more --simulations may help."
            )
        if self.effective_sample_size < FEWEST_EFFECTIVE_DRAWS:
            yield (
                f"The calibrated posterior rests on {self.effective_sample_size:.0f} effective "
                f"draws, under the {FEWEST_EFFECTIVE_DRAWS} that steady intervals need. "
                "Raise --particles and --simulations."
            )


read = CalibratedEstimate._read
