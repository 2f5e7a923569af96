"""The posterior predictive check: the data's statistics against those of simulated data sets."""

from collections.abc import Callable, Mapping

import numpy as np
import pandas as pd

from .whitening import whitener

#: The model "expects" this central share of its simulations.
EXPECTED = 0.95
#: One statistic is off at this two-sided p-value, which is strict because there are many.
OFF_P_VALUE = 0.01
#: The check as a whole fails below this p-value.
MISFIT_P_VALUE = 0.05


def fit_table(
    observed: Mapping[str, float], simulated: pd.DataFrame, meaning_of: Callable[[str], str]
) -> pd.DataFrame:
    """A row for each statistic. Those that are off come first, the furthest at the top."""
    names = list(observed)
    data, replicates = np.array([*observed.values()], float), simulated[names].to_numpy(float)
    pooled, tail = np.vstack([data, replicates]), (1 - EXPECTED) / 2
    tails = np.minimum((pooled <= data).mean(axis=0), (pooled >= data).mean(axis=0))
    spread = np.where(np.ptp(pooled, axis=0) > 0, pooled.std(axis=0, ddof=1), np.inf)
    z, p_values = (data - replicates.mean(axis=0)) / spread, np.minimum(2 * tails, 1)
    columns = {
        "meaning": [meaning_of(name) for name in names],
        "observed": data,
        "low": np.quantile(replicates, tail, axis=0, method="lower"),
        "median": np.median(replicates, axis=0),
        "high": np.quantile(replicates, 1 - tail, axis=0, method="higher"),
        "z": z,
        "z_given_the_rest": _given_the_rest(pooled),
        "p_value": p_values,
        "off": p_values <= OFF_P_VALUE,
    }
    table = pd.DataFrame(columns, pd.Index(names, name="statistic"))
    return table.iloc[np.lexsort([-abs(z).round(9), p_values > OFF_P_VALUE])]


def _given_the_rest(pooled: np.ndarray) -> np.ndarray:
    """For the first row: each statistic less its regression on the others, in standard errors."""
    whitening = whitener(pooled)
    precision = whitening @ whitening.T
    return precision @ (pooled[0] - pooled.mean(axis=0)) / np.sqrt(np.diag(precision))


def outlier_p_value(observed: np.ndarray, replicates: np.ndarray) -> float:
    """The share of rows whose Mahalanobis distance from the mean is at least that of the data.

    Mean and covariance are those of the data and the replicates together, so all are treated alike.
    """
    pooled = np.vstack([observed, replicates])
    distances = np.square((pooled - pooled.mean(axis=0)) @ whitener(pooled)).sum(axis=1)
    return float(np.mean(distances.round(6) >= distances[0].round(6)))


def shown(value: float) -> str:
    return f"{value:,.0f}" if abs(value) >= 100 or value == round(value) else f"{value:.3g}"
