"""The outcome of the check of fit: what is stored, and its table and p-value."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any, Self

import numpy as np
import pandas as pd

from ...predictive_check import MISFIT_P_VALUE, fit_table, outlier_p_value
from . import wording

#: With fewer replicates there is no table and no p-value.
FEWEST_REPLICATES = 200
#: These enter the overall p-value as logarithms. Their long upper tails would hide a low value.
_SKEWED = "most_on_a_host", "hosts_per_symbiont"


def symbiont_range(symbionts: int) -> tuple[int, int]:
    """The fewest and most symbionts of a replicate."""
    return math.ceil(symbionts * 3 / 4), symbionts * 4 // 3


@dataclass(frozen=True)
class Fit:
    """The statistics of the data and of the replicates, by name, after their `symbionts`."""

    hosts: int
    observed: dict[str, float]
    simulated: dict[str, list[float]]

    @classmethod
    def from_record(cls, record: Mapping[str, Any]) -> Self:
        return cls(**record)

    def to_record(self) -> dict[str, Any]:
        """The JSON form that a run's database stores. It is part of the database format."""
        return {field.name: getattr(self, field.name) for field in fields(self)}

    @cached_property
    def replicates(self) -> pd.DataFrame:
        """A row for each simulated data set, with its number of symbionts and its statistics."""
        columns = {name: np.array(values) for name, values in self.simulated.items()}
        return pd.DataFrame(columns | {"symbionts": columns["symbionts"].astype(int)})

    @cached_property
    def p_value(self) -> float | None:
        """Of all the statistics together."""
        if len(self.simulated["symbionts"]) < FEWEST_REPLICATES:
            return None
        columns = {name: [value, *self.simulated[name]] for name, value in self._statistics.items()}
        pooled = np.column_stack([np.log(v) if n in _SKEWED else v for n, v in columns.items()])
        return outlier_p_value(pooled[0], pooled[1:])

    @cached_property
    def table(self) -> pd.DataFrame | None:
        if self.p_value is None:
            return None
        table = fit_table(self._statistics, self.replicates, wording.MEANINGS.__getitem__)
        return table.assign(group=[wording.GROUPS[name] for name in table.index])

    @property
    def _statistics(self) -> dict[str, float]:
        return {name: value for name, value in self.observed.items() if name != "symbionts"}

    @property
    def fails(self) -> bool:
        return self.p_value is not None and self.p_value < MISFIT_P_VALUE

    @property
    def reasons(self) -> list[str]:
        """A sentence for each statistic that made the check fail."""
        return wording.reasons(self.table, self.hosts) if self.fails else []

    @property
    def advice(self) -> list[str]:
        """For each group that failed, what that does to the answer and what to do."""
        return wording.advice(self.table) if self.fails else []

    @property
    def warning(self) -> str | None:
        """None if the check was made and passed."""
        if self.p_value is None:
            is_full = self.observed["empty_hosts"] == 0
            fewest, most = symbiont_range(int(self.observed["symbionts"]))
            return (
                "The reconciliation's fit could not be checked. The check needs "
                f"{FEWEST_REPLICATES} simulated data sets with {fewest:,} to {most:,} symbionts, "
                f"and the fitted model gave {len(self.replicates) or 'none'} in thousands of "
                "attempts. That it so rarely makes a tree of your size is a poor fit in itself, so "
                "take the intervals as rough."
                + " None of your hosts is empty, which can make it count too many cospeciations."
                * is_full
            )
        if not self.fails:
            return None
        opening = (
            "The reconciliation's model rarely produces data like yours (check of fit, p = "
            f"{self.p_value:.2g})."
        )
        return " ".join([opening, *self.reasons, *self.advice])

    def summary(self) -> dict[str, Any]:
        """For `summary.json`."""
        return {
            "replicates": len(self.replicates),
            "reasons": self.reasons,
            "advice": self.advice,
            "statistics": {} if self.table is None else self.table.to_dict("index"),
        }
