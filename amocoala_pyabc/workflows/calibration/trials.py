"""Running a method on one synthetic set after another."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
import pandas as pd

from ...core import checks
from ...core.docstrings import documented
from ...core.errors import InputError, Stalled
from ...core.events import EVENTS
from ...core.phrases import in_words
from ...core.weighted import effective_sample_size, quantiles
from ...data.tanglegram import Tanglegram
from ...engine.progress import progress_display
from ...engine.seeding import Stream, generator
from ...methods.interface import Running
from ...methods.plan import make_plan
from ...methods.registry import METHODS
from ...simulation.simulator import require_tanglegram
from ..analysis import infer
from .scores import Calibration

TRUTHS = 100
_UNSCORED = {"histories": 1, "shuffles": 0}
Row = dict[str, float]
Method = str | Callable[[Tanglegram, int], pd.DataFrame]


@documented()
def calibrate(
    data: Tanglegram,
    *,
    method: Method = "calibrated",
    truths: int = TRUTHS,
    min_symbionts: int | None = None,
    seed: int | None = None,
    threads: int | None = None,
    client: Any = None,
    progress: bool = False,
    **options: Any,
) -> Calibration:
    """Simulate data sets from known parameters, and see how well `method` recovers them.

    Parameters:
        data: A `Tanglegram`, on whose host tree the sets are simulated.
        method: "calibrated", "published" or "reconciliation", each tested on data from its own
            model. Or a function of a tanglegram and a seed that returns a DataFrame of draws,
            with a column for each parameter and, if it likes, "weight".
        truths: The number of sets. Each takes as long as one analysis.
        min_symbionts: The smallest set. Default: half the symbionts of `data`.
        options: The method's settings, as for `infer`. With a `simulator` and its `prior`, the sets
            come from those.

    Returns:
        A `Calibration`, with the `coverage` of the 90% intervals and the `error` of the means.

    Example:
        >>> check = amo.calibrate(amo.load("demo"), method="reconciliation", truths=2, seed=1)
        >>> len(check.trials)
        2
    """
    trials = Trials(data, method, min_symbionts, options | {"seed": seed})
    rows = trials.run(0, truths, Running(threads, client, None, progress))
    return Calibration(pd.DataFrame(rows), trials.record)


class Trials:
    """Trial i is the same however many others are made, and in whatever order."""

    def __init__(
        self, data: Tanglegram, method: Method, min_symbionts: int | None, options: dict[str, Any]
    ) -> None:
        require_tanglegram(data)
        if not callable(method):
            checks.choice("method", method, METHODS)
        if options.get("spreads") is not None:
            raise InputError("Each synthetic set estimates its own spreads. Leave spreads out.")
        if options.get("dates") is not None:
            raise InputError("The dated model has no pc, pd, ps and pl to test. Leave dates out.")
        if options.get("costs") is not None:
            raise InputError(
                "Histories of least cost have no probabilities to test. Leave costs out."
            )
        if method == "reconciliation":  # only its posterior is scored
            options = options | {n: low for n, low in _UNSCORED.items() if options.get(n) is None}
        name = "calibrated" if callable(method) else method
        plan = make_plan(name, options, {})
        fewest = max(2, data.n_symbionts // 2) if min_symbionts is None else min_symbionts
        self._truths = METHODS[name].truths(data, plan.settings[name], fewest)
        self._method, self._options = method, options
        self.record: dict[str, Any] = plan.record | {
            "method": "user's own" if callable(method) else method,
            "min_symbionts": int(fewest),
        }

    def run(self, done: int, truths: int, running: Running) -> Iterator[Row]:
        """One row for each trial from number `done` on."""
        truths = checks.whole_number("truths", truths, 1, 100_000)
        with progress_display(running.progress) as display:
            for number in range(done, truths):
                display.show("Calibration", number / truths, f"{number} of {truths} truths")
                rng = generator(self.record["seed"], Stream.TRUTHS, number)
                theta, data = self._truths(rng)
                truth = pd.Series(theta, None if isinstance(theta, dict) else EVENTS)
                yield self._trial(truth, data, int(rng.integers(10**9)), running)
            display.show("Calibration", 1, f"{truths} truths")

    def _trial(self, truth: pd.Series, data: Tanglegram, seed: int, running: Running) -> Row:
        if callable(self._method):
            return _row(truth, data, _checked(self._method(data, seed), list(truth.index)))
        options: dict[str, Any] = self._options | {"seed": seed, "threads": running.threads}
        try:
            result = infer(data, method=self._method, client=running.client, **options)
        except Stalled as error:
            result = error.result  # a user would be left with the finished rounds, if any
        answer = getattr(result, self._method)
        return _row(truth, data, answer.accepted if answer else None)


def _checked(draws: Any, names: list[str]) -> pd.DataFrame:
    if not isinstance(draws, pd.DataFrame) or not set(names) <= set(draws) or draws.empty:
        raise InputError(
            f"A method must return a DataFrame of draws with the columns {in_words(names)}, "
            f"not {draws!r}."
        )
    return draws if "weight" in draws else draws.assign(weight=1.0)


def _row(truth: pd.Series, data: Tanglegram, draws: pd.DataFrame | None) -> Row:
    names, theta = list(truth.index), truth.to_numpy()
    found = dict.fromkeys(("mean", "low", "high", "rank"), np.full(len(names), np.nan))
    effective = 0.0
    if draws is not None:
        vectors, weights = draws[names].to_numpy(float), draws["weight"].to_numpy(float)
        found["mean"] = np.average(vectors, axis=0, weights=weights)
        found["low"], found["high"] = quantiles(vectors, weights, [0.05, 0.95]).T
        found["rank"] = np.average(vectors < theta, axis=0, weights=weights)
        effective = effective_sample_size(weights)
    return {"symbionts": data.n_symbionts, "effective_sample_size": effective} | {
        f"{kind}_{name}": float(value)
        for kind, values in ({"true": theta} | found).items()
        for name, value in zip(names, values, strict=True)
    }
