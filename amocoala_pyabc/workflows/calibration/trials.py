"""Running a method on one synthetic set after another."""

import hashlib
import json
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from scipy.stats import uniform

from ...core import checks
from ...core.docstrings import documented
from ...core.errors import InputError, Stalled
from ...core.events import EVENTS
from ...core.phrases import in_words
from ...core.weighted import effective_sample_size, quantiles
from ...data.dating_errors import dating_errors
from ...data.tanglegram import Tanglegram, to_record
from ...data.uncertainty import SIDES
from ...engine.progress import progress_display
from ...engine.seeding import Stream, generator
from ...methods.interface import Running
from ...methods.plan import make_plan
from ...methods.registry import METHODS
from ...simulation.simulator import require_tanglegram
from ..analysis import infer
from .scores import Calibration

TRUTHS = 100
_LARGEST_AGE_ERROR = 2
_UNSCORED = {"histories": 1, "shuffles": 0}
#: The settings of an analysis that cannot be put to the test, and why.
_NOT_OFFERED = {
    "spreads": "Each synthetic set estimates its own spreads",
    "costs": "Histories of least cost have no probabilities to test",
} | dict.fromkeys(("host_traits", "within", "predictors"), "The synthetic sets have no host traits")
Row = dict[str, float]
Method = str | Callable[[Tanglegram, int], pd.DataFrame]


@documented()
def calibrate(
    data: Tanglegram,
    *,
    method: Method | None = None,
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
            with a column for each parameter and, if it likes, "weight". Default: "calibrated", or
            with `dates` "reconciliation".
        truths: The number of sets. Each takes as long as one analysis.
        min_symbionts: The smallest set. Default: half the symbionts of `data`.
        options: The method's settings, as for `infer`. With a `simulator` and its `prior`, the sets
            come from those.

    Returns:
        A `Calibration`, with the `coverage` of the 90% intervals and the `error` of the means.
        With `dates="shared"`, its `timing` says how often the timing test finds cospeciation.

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
        self,
        data: Tanglegram,
        method: Method | None,
        min_symbionts: int | None,
        options: dict[str, Any],
    ) -> None:
        require_tanglegram(data)
        dates = options.get("dates")
        if method is None:
            method = "calibrated" if dates is None else "reconciliation"
        if not callable(method):
            checks.choice("method", method, METHODS)
        for option, why in _NOT_OFFERED.items():
            if options.get(option) is not None:
                raise InputError(f"{why}. Leave {option} out.")
        if dates is not None and method != "reconciliation":
            raise InputError("Only the reconciliation uses dates. Leave method out.")
        if method == "reconciliation":
            unscored = _UNSCORED if dates is None else {"shuffles": 0}
            options = options | {n: low for n, low in unscored.items() if options.get(n) is None}
        errors = dates in ("shared", "relative") and dating_errors(data)
        if errors and options.get("age_error") is None:  # synthetic trees state no intervals
            options = options | {"age_error": min(errors.median, _LARGEST_AGE_ERROR)}
        name = "calibrated" if callable(method) else method
        plan = make_plan(name, options, {})
        fewest = max(2, data.n_symbionts // 2) if min_symbionts is None else min_symbionts
        self._truths = METHODS[name].truths(data, plan.settings[name], fewest)
        self._method, self._options = method, options
        self.record: dict[str, Any] = plan.record | {
            "method": "user's own" if callable(method) else method,
            "min_symbionts": int(fewest),
        }
        self._without_cospeciation = None
        if dates is not None:  # they shape the truths, so resuming must notice a change
            lengths = json.dumps([to_record(data)[side].get("lengths") for side in SIDES])
            self.record["branch_lengths"] = hashlib.sha256(lengths.encode()).hexdigest()[:12]
        if dates == "shared":
            settings = _never_following(plan.settings[name])
            self._without_cospeciation = METHODS[name].truths(data, settings, fewest)

    def run(self, done: int, truths: int, running: Running) -> Iterator[Row]:
        """One row for each trial from number `done` on."""
        truths = checks.whole_number("truths", truths, 1, 100_000)
        with progress_display(running.progress) as display:
            for number in range(done, truths):
                display.show("Calibration", number / truths, f"{number} of {truths} truths")
                yield self._trial(generator(self.record["seed"], Stream.TRUTHS, number), running)
            display.show("Calibration", 1, f"{truths} truths")

    def _trial(self, rng: np.random.Generator, running: Running) -> Row:
        theta, data = self._truths(rng)
        truth = pd.Series(theta, None if isinstance(theta, dict) else EVENTS)
        seed = int(rng.integers(10**9))
        if callable(self._method):
            return _row(truth, data, _checked(self._method(data, seed), list(truth.index)))
        answer = self._answer(data, seed, running)
        if self._options.get("dates") is None:
            return _row(truth, data, answer and answer.accepted)
        count = {"cospeciations": float(truth.pop("cospeciations"))}
        row = _row(truth, data, answer and answer.accepted) | count
        if self._without_cospeciation:
            other = self._answer(self._without_cospeciation(rng)[1], seed, running)
            row |= {"timing_found": _finds(answer), "timing_found_without": _finds(other)}
        return row

    def _answer(self, data: Tanglegram, seed: int, running: Running) -> Any:
        options: dict[str, Any] = self._options | {"seed": seed, "threads": running.threads}
        try:
            result = infer(data, method=str(self._method), client=running.client, **options)
        except Stalled as error:
            result = error.result  # a user would be left with the finished rounds, if any
        return getattr(result, str(self._method))


def _never_following(settings: Any) -> Any:
    """The dated model's settings, but that no lineage cospeciates."""
    # Not fixed at 0, since it may be the only parameter that the user left free.
    priors = settings.own_priors | {"follow": uniform(0, 1e-300)}
    return replace(settings, prior=priors, fix=None)


def _finds(answer: Any) -> float:
    """Whether the timing test finds cospeciation."""
    return float(answer.timing in ("some", "most")) if answer else np.nan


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
