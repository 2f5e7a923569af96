"""`reconcile` and `log_likelihood`."""

import os
from collections.abc import Mapping, Sequence
from typing import Any, overload

import numpy as np
import pandas as pd

from ..data.tanglegram import Tanglegram
from ..methods.reconciliation.problem import problem_of
from ..methods.reconciliation.sampling import model_for
from ..methods.reconciliation.settings import ReconciliationSettings
from ..results.result import Result
from ..simulation.simulator import require_tanglegram
from .analysis import infer


def reconcile(
    data: Tanglegram,
    *,
    costs: Sequence[float] | None = None,
    histories: int | None = None,
    shuffles: int | None = None,
    tree_samples: int | None = None,
    dates: str | None = None,
    age_error: float | None = None,
    prior: Any = None,
    fix: Mapping[str, float] | None = None,
    seed: int | None = None,
    threads: int | None = None,
    client: Any = None,
    db: str | os.PathLike[str] | None = None,
    resume: bool = False,
    progress: bool = False,
) -> Result:
    """Reconcile the two trees of `data`. The answer is in the result's `reconciliation`.

    With four or six `costs` the histories are those of least cost, and there is no posterior.
    With `dates`, one of "shared", "relative" and "host", the dated model is used, and `prior` may
    be a `pyabc.Distribution` over any of its parameters.
    This is `infer` with the method "reconciliation".
    """
    return infer(**locals(), method="reconciliation")


@overload
def log_likelihood(
    data: Tanglegram, parameters: Mapping[str, float], *, dates: str | None = None
) -> float: ...
@overload
def log_likelihood(
    data: Tanglegram, parameters: pd.DataFrame, *, dates: str | None = None
) -> Any: ...
def log_likelihood(data: Tanglegram, parameters: Any, *, dates: str | None = None) -> Any:
    """The natural logarithm of the chance of `data` under the reconciliation's model.

    `parameters` maps pc, pd, ps, pl, tip_activity, reach, vertical, keep and horizontal to
    numbers or, with `dates`, the parameters of the dated model. A DataFrame with those columns
    gives a Series. Only the main trees of `data` count.
    """
    require_tanglegram(data)
    model = model_for(problem_of(data, ReconciliationSettings(dates=dates)))
    is_table = isinstance(parameters, pd.DataFrame)
    rows = parameters.to_dict("records") if is_table else [parameters]
    if not rows:
        return pd.Series([], dtype=float, name="log_likelihood")
    found = model.exact_log_likelihoods(np.array([model.vector_of(row) for row in rows]))
    return (
        pd.Series(found, parameters.index, name="log_likelihood") if is_table else float(found[0])
    )
