"""A stored reconciliation as the terminal, the figures and the report ask about it."""

from collections import Counter
from collections.abc import Iterator, Mapping
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from ...core.events import KIND_NAMES, KINDS, possible_kinds
from ...core.phrases import in_words
from ...data.history import Ages, History, Step, node_names
from ...data.tanglegram import Tanglegram, from_record
from ..estimate import MANY_ASSOCIATIONS
from .inference.posterior import ENOUGH
from .models import MODELS
from .record import Record
from .settings import USUAL_COSTS
from .summary.shown_history import count_intervals

_FEW_POSSIBLE_IN_TIME = 0.05


class Findings:
    """The side of a `ReconciliationEstimate` that is no part of the public interface."""

    def __init__(self, record: Record, settings: Mapping[str, Any]) -> None:
        self.record, self.data = record, from_record(record.trees)
        self.model = {model.name: model for model in MODELS}[record.model]
        #: What each parameter means, by its name.
        self.parameters = self.model.parameters
        self.dates: str | None = settings.get("dates")
        self.costs = pd.Series(settings.get("costs") or USUAL_COSTS, KINDS)
        #: None for histories of least cost.
        self.posterior = record.posterior

    @cached_property
    def history(self) -> History:
        """The one that is shown."""
        record, data, ages = self.record, self.data, None
        if record.ages:
            unused = np.full(data.symbiont.n_nodes, np.nan)
            ages = Ages(**{name: np.array(one or unused) for name, one in record.ages.items()})
        steps = record.steps
        return History(
            data,
            list(map(Step, *(steps[field] for field in Step._fields if field in steps))),
            node_names(data.host, "H", data),
            node_names(data.symbiont, "S", data),
            np.array(record.support),
            np.array(record.joint_support),
            np.array(record.frequency),
            np.isin(np.arange(data.host.n_nodes), record.resolved_hosts),
            np.isin(np.arange(data.symbiont.n_nodes), record.resolved_symbionts),
            ages,
        )

    @cached_property
    def counts(self) -> pd.DataFrame:
        drawn, kinds = Counter(self.record.steps["event"]), self.model.kinds
        return count_table(self.record.counts, kinds).assign(drawn=[drawn[k] for k in kinds])

    @property
    def possible_counts(self) -> pd.DataFrame:
        """`counts` without the kinds of event that these data cannot have."""
        has_spreads, is_dated = self.data.multiple_associations > 0, self.dates is not None
        return self.counts.loc[possible_kinds(has_spreads, is_dated)]

    @property
    def matches_by_shape(self) -> tuple[np.ndarray, np.ndarray]:
        """By symbiont node: the host split that it most often cospeciates with, and how often."""
        undated = self.record.undated
        assert undated, "only a run with dates has them"
        return np.array(undated.matched_host), np.array(undated.match_support)

    @property
    def drawn_cost(self) -> float:
        return float(f"{self.counts['drawn'][list(KINDS)] @ self.costs:.14g}")

    @property
    def few_possible_in_time(self) -> str:
        """A sentence if few of the counted histories pass the time test, and otherwise empty."""
        share, histories = self.record.time_feasible_share, len(self.record.counts)
        if share >= _FEW_POSSIBLE_IN_TIME:
            return ""
        possible = round(share * histories)
        return (
            f"{f'Only {possible:,}' if possible else 'None'} of the {histories:,} histories behind "
            f"the counts {'are' if possible > 1 else 'is'} possible in time."
        )

    def warnings(self, data: Tanglegram) -> Iterator[str]:
        if data.multiple_associations > MANY_ASSOCIATIONS * data.n_symbionts:
            risk = (
                "the dated model leans heavily on its rules for gaining and keeping hosts"
                if self.dates
                else "the reconciliation tends to read splits among symbionts that share their "
                "hosts as duplications"
            )
            yield (
                f"With this many multiple associations, {risk}. On simulated data of this kind it "
                "took some cospeciations for switches."
            )
        if (posterior := self.posterior) and posterior.unsettled:
            yield (
                "The sampling of polytomies did not converge: independent chains disagree on "
                f"{in_words(posterior.unsettled)}. Counts and support are rough, and probably "
                "understate cospeciation. Resolve the largest polytomies, or analyse a part of "
                "the trees."
            )
        if posterior and posterior.is_too_coarse:
            yield (
                "Events follow each other faster than the dated model's slices of time can "
                "resolve, and thinner ones would take too long. Its counts and rates are rough."
            )
        if self.record.search and not self.record.search.agrees:
            yield (
                "Independent searches for the cheapest resolutions of the polytomies ended at "
                "different costs, so a cheaper one may exist, and support may be too high. Resolve "
                "the largest polytomies, or see whether another seed agrees."
            )
        if posterior and posterior.effective_sample_size < ENOUGH:
            yield (
                f"The reconciliation's posterior rests on {posterior.effective_sample_size:.0f} "
                f"effective draws, under the {ENOUGH} that it aims for. Its intervals are rough; "
                "see whether another seed agrees."
            )
        yield from self._warnings_about_histories()

    def _warnings_about_histories(self) -> Iterator[str]:
        least_cost = self.record.least_cost
        if few := self.few_possible_in_time:
            yield (
                f"{few} A history is impossible if its switches need hosts that cannot have lived "
                "at the same time. Treat the counts and the support of switches as rough."
            )
        if not self.record.passes_time_test:
            yield (
                "No history was found whose switches are all possible in time, so the one shown "
                "is not. Give every event a concentration above 0."
            )
        elif not self.posterior and self.drawn_cost > least_cost * (1 + 1e-6):
            yield (
                f"No history of the least cost, {least_cost:g}, was found whose switches are "
                f"all possible in time. The one shown is possible, and costs {self.drawn_cost:g}."
            )
        elif self.record.is_typical is False:
            timely = "" if self.dates else "is possible in time and "
            outside = [
                f"{drawn:,} for {KIND_NAMES[kind]} (90%: {low:,} to {high:,})"
                for kind, _, low, high, drawn in self.counts.itertuples()
                if not low <= drawn <= high
            ]
            yield (
                f"No history was found that {timely}has all its counts inside "
                f"their intervals. The one shown has {in_words(outside)}. Quote the counts, and "
                "not the figure."
            )


def count_table(counts: list[list[int]], kinds: tuple[str, ...]) -> pd.DataFrame:
    """By kind of event: the `mean` over the histories, and a 90% interval."""
    low, high = count_intervals(counts)
    return pd.DataFrame({"mean": np.mean(counts, axis=0), "low": low, "high": high}, list(kinds))
