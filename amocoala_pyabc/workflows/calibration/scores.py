"""What a set of trials says about a method."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from scipy.stats import binom, kstest

from ...core.errors import RunError
from ...core.events import EVENT_NAMES, EVENTS
from ...results.tables import aligned

if TYPE_CHECKING:
    from matplotlib.axes import Axes

LEVEL = 0.9
#: Each of the three tests of a parameter may raise this share of false alarms.
ALARM = 0.002
_IN_WORDS = dict(zip(EVENTS, EVENT_NAMES, strict=True))


class Calibration:
    """`trials` has one row for each truth: the true vector, the mean and the 90% interval that
    the method gave, and the rank of the truth, which is the weight of the draws below it.
    """

    def __init__(self, trials: pd.DataFrame, settings: dict[str, Any]) -> None:
        self.trials, self.settings = trials, settings
        self._answered = trials.dropna()
        if self._answered.empty:
            raise RunError(
                f"The method gave no answer on any of the {len(trials)} synthetic sets. "
                "`amocoala run` on your data will say why."
            )
        # A parameter that the prior fixes is always recovered.
        truths = trials.filter(regex="^true_")
        varies = truths.nunique() > 1 if len(truths) > 1 else truths.any()
        self._free = [name.removeprefix("true_") for name in truths.columns[varies]]

    def _columns(self, kind: str) -> pd.DataFrame:
        names = [f"{kind}_{name}" for name in self._free]
        return self._answered[names].set_axis(self._free, axis=1)

    @property
    def error(self) -> float:
        """The mean Euclidean distance from the estimated mean to the truth."""
        gaps = self._columns("mean") - self._columns("true")
        return float(np.linalg.norm(gaps, axis=1).mean())

    @property
    def constant_error(self) -> float:
        """The same for always answering the mean of the truths, whatever the data."""
        truths = self._columns("true")
        return float(np.linalg.norm(truths - truths.mean(), axis=1).mean())

    @property
    def coverage(self) -> pd.Series:
        """For each parameter, the share of truths inside the 90% interval."""
        truths = self._columns("true")
        return ((self._columns("low") <= truths) & (truths <= self._columns("high"))).mean()

    @property
    def timing(self) -> pd.DataFrame | None:
        """In how many `sets` the timing test `found` cospeciation, by their true share of it.

        Each truth adds a second set, simulated without cospeciation. None unless dates are shared.
        """
        if "timing_found" not in (trials := self._answered):
            return None
        found, share = trials["timing_found"], trials["cospeciations"] / (trials["symbionts"] - 1)
        groups = {
            "none": pd.concat([trials["timing_found_without"], found[share == 0]]),
            "up to half": found[(share > 0) & (share <= 0.5)],
            "over half": found[share > 0.5],
        }
        rows = {name: {"sets": len(one), "found": int(one.sum())} for name, one in groups.items()}
        return pd.DataFrame(rows).T.rename_axis("cospeciations")

    @property
    def warnings(self) -> list[str]:
        """Each departure from a calibrated posterior that chance does not explain."""
        found = list(self._departures())
        if unanswered := len(self.trials) - len(self._answered):
            found.append(f"The method gave no answer on {unanswered} of the synthetic sets.")
        return found

    def _departures(self) -> Iterator[str]:
        count, ranks = len(self._answered), self._columns("rank")
        for event, share in self.coverage.items():
            name, inside = _IN_WORDS.get(event, event), round(share * count)
            covered = f"{inside} of {count} truths lie inside, where 90% should"
            if binom.cdf(inside, count, LEVEL) < ALARM:
                yield f"The intervals for {name} are too narrow, or misplaced: {covered}."
            elif binom.sf(inside - 1, count, LEVEL) < ALARM:
                yield f"The intervals for {name} are too wide: {covered}."
            elif kstest(ranks[event], "uniform").pvalue < ALARM:
                what = f"{name} probability" if event in EVENTS else name
                yield f"The ranks of the true {what} are not uniform."

    def summary(self) -> dict[str, Any]:
        """The contents of `calibration.json`."""
        return {
            "settings": self.settings,
            "truths": len(self.trials),
            "error": self.error,
            "constant_error": self.constant_error,
            "coverage90": self.coverage.to_dict() | {"overall": float(self.coverage.mean())},
            **({} if self.timing is None else {"timing": self.timing.to_dict("index")}),
            "warnings": self.warnings,
        }

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """For each parameter: the estimates against the truths, coverage, and the ranks."""
        from ...figures.calibration import plot_calibration

        return plot_calibration(
            self._columns("true"), self._columns("mean"), self._columns("rank"), ax
        )

    def __repr__(self) -> str:
        return "\n".join([as_text(self), *(f"Warning: {text}" for text in self.warnings)])


def as_text(found: Calibration) -> str:
    """For a terminal, without the warnings."""
    names = [*(_IN_WORDS.get(name, name) for name in found.coverage.index), "overall"]
    shares = [f"{share:.1%}" for share in (*found.coverage, found.coverage.mean())]
    blocks = [
        f"Method {found.settings['method']}, {len(found.trials)} truths, seed "
        f"{found.settings['seed']}.\nMean error {found.error:.3f}; a constant guess has "
        f"{found.constant_error:.3f}.",
        aligned([["", *names], ["inside the 90% interval", *shares]]),
    ]
    if (timing := found.timing) is not None:
        counts = [f"{row.found} of {row.sets} sets" for row in timing.itertuples()]
        heads = "True cospeciations among the splits", "the timing test finds some in"
        blocks.append(aligned([[heads[0], *timing.index], [heads[1], *counts]]))
    return "\n\n".join(blocks)
