"""`reconcile` and `log_likelihood`."""

import os
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from ..core.docstrings import documented
from ..data.tanglegram import Tanglegram
from ..methods.host_traits import with_traits_read
from ..methods.reconciliation.problem import problem_of
from ..methods.reconciliation.sampling import model_for
from ..methods.reconciliation.settings import FREE_ERROR, ReconciliationSettings
from ..methods.registry import DECLARED
from ..results.result import Result
from ..simulation.simulator import require_tanglegram
from .analysis import infer


@documented(DECLARED)
def reconcile(
    data: Tanglegram,
    *,
    costs: Sequence[float] | None = None,
    histories: int | None = None,
    shuffles: int | None = None,
    tree_samples: int | None = None,
    dates: str | None = None,
    age_error: float | str | None = None,
    prior: Any = None,
    fix: Mapping[str, float] | None = None,
    host_traits: Any = None,
    predictors: Any = None,
    within: str | None = None,
    seed: int | None = None,
    threads: int | None = None,
    client: Any = None,
    db: str | os.PathLike[str] | None = None,
    resume: bool = False,
    progress: bool = False,
) -> Result:
    """Find what happened at each split of the symbiont tree, and how sure that is.

    This is `infer` with the method "reconciliation".

    Parameters:
        prior: A `Dirichlet` for the four events, or a mapping from the names of other parameters
            to a number or a `pyabc.RV`, as in {"reach": 1}. It may hold a Dirichlet as "events".

    Returns:
        A `Result`. Its `reconciliation` holds the answer, and its `signal` PACo and ParaFit.

    Example:
        >>> found = amo.reconcile(amo.load("demo"), seed=1).reconciliation
        >>> list(found.counts.loc["cospeciation"].index)
        ['mean', 'low', 'high', 'drawn']
    """
    return infer(**locals(), method="reconciliation")


@documented(DECLARED)
def log_likelihood(
    data: Tanglegram,
    parameters: Any,
    *,
    dates: str | None = None,
    age_error: float | str | None = FREE_ERROR,
    host_traits: Any = None,
    predictors: Any = None,
) -> Any:
    """The natural logarithm of the chance of `data` under the reconciliation's model.

    Only the main trees of `data` count.

    Parameters:
        parameters: A mapping from pc, pd, ps, pl, tip_activity, reach, vertical, keep and
            horizontal to numbers or, with `dates`, from the parameters of the dated model. A
            DataFrame has those as columns.
        age_error: By default all splits have the error `age_noise`. With None, it is scaled split
            by split as the files' dating intervals are, which is what `reconcile` does.

    Returns:
        A number, or a Series for a DataFrame.

    Example:
        >>> vector = dict(pc=0.6, pd=0.1, ps=0.2, pl=0.1, tip_activity=0.3, reach=1)
        >>> spreads = dict(vertical=0.1, keep=0.5, horizontal=0.2)
        >>> amo.log_likelihood(amo.load("demo"), vector | spreads) < 0
        True
    """
    require_tanglegram(data)
    options = {"dates": dates, "host_traits": host_traits, "predictors": predictors}
    if dates in ("shared", "relative"):
        options["age_error"] = age_error
    model = model_for(
        problem_of(data, ReconciliationSettings(**with_traits_read(options, data.host)))
    )
    is_table = isinstance(parameters, pd.DataFrame)
    rows = parameters.to_dict("records") if is_table else [parameters]
    if not rows:
        return pd.Series([], dtype=float, name="log_likelihood")
    found = model.exact_log_likelihoods(np.array([model.vector_of(row) for row in rows]))
    return (
        pd.Series(found, parameters.index, name="log_likelihood") if is_table else float(found[0])
    )
