"""A stored reconciliation as the terminal, the figures and the report ask about it."""

from collections import Counter
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from ...core.events import KINDS, possible_kinds
from ...data.history import Ages, History, Step, node_names
from ...data.predictors import Predictors
from ...data.tanglegram import from_record
from ...storage.database import Database
from .fit.result import Fit
from .models import MODELS
from .predictors.steering import Steering
from .record import Record
from .settings import USUAL_COSTS
from .summary.shown_history import count_intervals
from .summary.stored_histories import StoredHistories
from .timing import CANNOT_TELL, NO_EVIDENCE

_FEW_POSSIBLE_IN_TIME = 0.05


class Findings:
    """The side of a `ReconciliationEstimate` that is no part of the public interface."""

    def __init__(self, record: Record, database: Database) -> None:
        self._database, settings = database, database.get("settings")
        self.record, self.data = record, from_record(record.trees)
        self.model = {model.name: model for model in MODELS}[record.model]
        #: What each parameter means, by its name.
        self.parameters = record.parameters or self.model.parameters
        self.dates: str | None = settings.get("dates")
        self.costs = pd.Series(settings.get("costs") or USUAL_COSTS, KINDS)
        #: None for histories of least cost.
        self.posterior = record.posterior
        self.fit = Fit.from_record(record.fit) if record.fit else None
        self.age_error = record.dating.age_error if record.dating else settings.get("age_error")
        self.undated_counts = _count_table(record.undated and record.undated.counts, KINDS)
        dating, kinds = record.dating, self.model.kinds
        self.ages_alone_counts = _count_table(dating and dating.ages_alone_counts, kinds)
        self.free_error_counts = _count_table(dating and dating.free_error_counts, kinds)

    @property
    def timing(self) -> str | None:
        """A dated run of format 3 has no timing test, and so only the answers that need none."""
        if self.record.dating or not self.dates:
            return self.record.dating.timing if self.record.dating else None
        if self.dates != "shared":
            return CANNOT_TELL
        return None if self.counts["low"]["cospeciation"] else NO_EVIDENCE

    @cached_property
    def stored_histories(self) -> StoredHistories | None:
        """None before format 4."""
        stored = self._database.get("histories")
        try:
            return None if stored is None else StoredHistories.from_json(stored)
        except (LookupError, TypeError, ValueError) as error:
            raise self._database.read_error(error) from error

    @cached_property
    def steering(self) -> Steering | None:
        """What steers host switches. None without predictors."""
        if not (effects := self.record.effects):
            return None
        assert self.stored_histories
        predictors = Predictors.of_record(self._database.get("settings")["host_traits"])
        return Steering(predictors, effects, self.data, self.stored_histories, bool(self.dates))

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
        return _count_table(self.record.counts, kinds).assign(drawn=[drawn[k] for k in kinds])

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


def _count_table(counts: Any, kinds: tuple[str, ...]) -> Any:
    """By kind of event: the `mean` over the histories, and a 90% interval. None for no counts."""
    if counts is None:
        return None
    low, high = count_intervals(counts)
    return pd.DataFrame({"mean": np.mean(counts, axis=0), "low": low, "high": high}, list(kinds))
