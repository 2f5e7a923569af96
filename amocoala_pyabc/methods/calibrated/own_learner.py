"""A summary learned by the user's scikit-learn regressor. It is never stored, but learned again."""

from typing import Any

import numpy as np
import pandas as pd
from sklearn.base import clone, is_classifier
from sklearn.multioutput import MultiOutputRegressor

from ...core.errors import InputError
from ..whitening import in_standard_errors
from .summary import as_target, interruptible_training

# A forest all but repeats what it was trained on, so its errors are measured on other rows.
_HELD_OUT = 0.1
_FEWEST_HELD_OUT = 10
# Drops the rounding that depends on how many rows are predicted at once.
_DECIMALS = 9


def check_learner(learner: Any) -> None:
    needed = "fit", "predict", "get_params"
    is_estimator = not isinstance(learner, type) and all(hasattr(learner, n) for n in needed)
    if not is_estimator or is_classifier(learner):
        raise InputError(
            "learner must be a scikit-learn regressor, such as "
            f"sklearn.ensemble.RandomForestRegressor(), not {learner!r}."
        )


class OwnSummary:
    #: A call of `predict` can cost as much as a thousand rows.
    batch = 2000

    def __init__(
        self, learner: Any, statistics: pd.DataFrame, thetas: np.ndarray, sum_to_1: bool, seed: int
    ) -> None:
        self._names, self._free = list(statistics), np.asarray(thetas.any(axis=0))
        self._sum_to_1 = sum_to_1
        held = max(_FEWEST_HELD_OUT, int(_HELD_OUT * len(thetas)))
        targets = thetas[held:, self._free]
        self._learner = _fitted(_seeded(learner, seed), statistics[held:], targets)
        errors = self.predict(statistics[:held].to_numpy()) - thetas[:held]
        self.whitening = in_standard_errors(errors)

    def predict(self, statistics: np.ndarray) -> np.ndarray:
        predicted = np.zeros((len(statistics), len(self._free)))
        if len(statistics):
            free = np.asarray(self._learner.predict(pd.DataFrame(statistics, columns=self._names)))
            free = free[:, np.newaxis] if free.ndim == 1 else free
            if free.shape != (len(statistics), self._free.sum()) or not np.isfinite(free).all():
                raise InputError(
                    "The learner must predict a finite number for each parameter. If it needs "
                    "scaled input, put it in a pipeline behind a StandardScaler."
                )
            if self._sum_to_1:
                # Events learned one by one miss that sum, by noise that whitening would magnify.
                free = free - free.mean(axis=1, keepdims=True) + 1 / free.shape[1]
            predicted[:, self._free] = free
        return predicted.round(_DECIMALS)


def _seeded(learner: Any, seed: int) -> Any:
    copy = clone(learner)
    unset = (
        name
        for name, value in copy.get_params().items()
        if name.split("__")[-1] == "random_state" and value is None
    )
    return copy.set_params(**dict.fromkeys(unset, seed))


def _fitted(learner: Any, statistics: pd.DataFrame, targets: np.ndarray) -> Any:
    """One that takes a single target is fitted once for each parameter."""
    try:
        with interruptible_training():
            try:
                return clone(learner).fit(statistics, as_target(targets))
            except ValueError:
                return MultiOutputRegressor(learner).fit(statistics, targets)
    except Exception as error:
        raise InputError(
            f"The learner cannot be fitted to {len(targets):,} simulations: {error!r}. Mend its "
            "options, and start a new run."
        ) from error
