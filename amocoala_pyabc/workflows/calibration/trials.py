"""Running a method on one synthetic set after another."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
import pandas as pd

from ...core import checks
from ...core.errors import InputError, Stalled
from ...core.events import EVENTS
from ...core.weighted import effective_sample_size, quantiles
from ...data.tanglegram import Tanglegram
from ...engine.progress import progress_display
from ...methods.settings import resolve
from ...simulation.simulator import require_tanglegram
from ..analysis import infer
from .scores import Calibration
from .truths import Truth, Truths

TRUTHS = 100
Method = str | Callable[[Tanglegram, int], pd.DataFrame]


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
    """Simulate `truths` data sets on the host tree of `data`, and see how `method` does on them.

    `method` is "calibrated", "published", or a function of a tanglegram and a seed that returns
    draws in the columns pc, pd, ps, pl and, if it likes, weight. A set has at least
    `min_symbionts`, by default half as many as `data`. The other options are those of `infer`.
    """
    trials = Trials(data, method, min_symbionts, options | {"seed": seed})
    rows = trials.run(0, truths, threads=threads, client=client, progress=progress)
    return Calibration(pd.DataFrame(rows), trials.record)


class Trials:
    """Trial i is the same however many others are made, and in whatever order."""

    def __init__(
        self, data: Tanglegram, method: Method, min_symbionts: int | None, options: dict[str, Any]
    ) -> None:
        require_tanglegram(data)
        if not callable(method):
            checks.choice("method", method, ("calibrated", "published"))
        if options.get("spreads") is not None:
            raise InputError("Each synthetic set estimates its own spreads. Leave spreads out.")
        name = "calibrated" if callable(method) else method
        settings, record = resolve(name, options, {})
        if name == "calibrated":
            settings.rules = "program"
        fewest = max(2, data.n_symbionts // 2) if min_symbionts is None else min_symbionts
        self._truths = Truths(data, settings, fewest)
        self._method, self._options = method, options
        self.record = record | {
            "method": "user's own" if callable(method) else method,
            "min_symbionts": int(fewest),
        }

    def run(
        self, done: int, truths: int, *, progress: bool = False, **workers: Any
    ) -> Iterator[dict[str, float]]:
        """One row for each trial from number `done` on."""
        truths = checks.whole_number("truths", truths, 1, 100_000)
        with progress_display(progress) as display:
            for number in range(done, truths):
                display.show("Calibration", number / truths, f"{number} of {truths} truths")
                truth = self._truths.draw(number)
                yield _row(truth, self._draws(truth, workers))
            display.show("Calibration", 1, f"{truths} truths")

    def _draws(self, truth: Truth, workers: dict[str, Any]) -> pd.DataFrame | None:
        if callable(self._method):
            return _checked(self._method(truth.data, truth.seed))
        options: dict[str, Any] = self._options | workers | {"seed": truth.seed}
        try:
            return infer(truth.data, method=self._method, **options).accepted
        except Stalled as error:
            # A user would be left with the finished rounds, if any.
            answer = error.result.published or error.result.calibrated
            return answer.accepted if answer else None


def _checked(draws: Any) -> pd.DataFrame:
    if not isinstance(draws, pd.DataFrame) or not set(EVENTS) <= set(draws) or draws.empty:
        raise InputError(
            "A method must return a DataFrame of draws with the columns pc, pd, ps and pl, "
            f"not {draws!r}."
        )
    return draws if "weight" in draws else draws.assign(weight=1.0)


def _row(truth: Truth, draws: pd.DataFrame | None) -> dict[str, float]:
    found = dict.fromkeys(("mean", "low", "high", "rank"), np.full(len(EVENTS), np.nan))
    effective = 0.0
    if draws is not None:
        vectors, weights = draws[list(EVENTS)].to_numpy(float), draws["weight"].to_numpy(float)
        found["mean"] = np.average(vectors, axis=0, weights=weights)
        found["low"], found["high"] = quantiles(vectors, weights, [0.05, 0.95]).T
        found["rank"] = np.average(vectors < truth.theta, axis=0, weights=weights)
        effective = effective_sample_size(weights)
    return {"symbionts": truth.data.n_symbionts, "effective_sample_size": effective} | {
        f"{kind}_{event}": float(value)
        for kind, values in ({"true": truth.theta} | found).items()
        for event, value in zip(EVENTS, values, strict=True)
    }
