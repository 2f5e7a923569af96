"""What the reconciliation found."""

from collections.abc import Iterator
from functools import cached_property
from typing import Any
from warnings import warn

import numpy as np
import pandas as pd

from ...core.errors import AmoCoalaWarning, InputError
from ...core.events import KINDS
from ...data.history import History, Names, sorted_by_node
from ...data.nodes import NodeName
from ...data.tanglegram import Tanglegram
from ...storage.database import Database
from ..estimate import Estimate
from .exploring import CladeCounts, Explorer
from .findings import Findings
from .record import Record
from .wording import warnings_of

_KEY = "reconciliation"
_POSTERIOR = ("accepted", "_vectors", "_weights")
# Beyond this, a float no longer holds a count exactly.
_LARGEST_EXACT_LOG = 12


class ReconciliationEstimate(Estimate):
    """What happened in the history of your trees, and how sure that is. See `reconcile`.

    Quote `counts` with their intervals, `events` for single splits and, with dates, `timing`.
    `mean`, `interval()` and `draws()` describe the model's parameters; with `costs` there are none.

    Attributes:
        data: The trees that the tables and figures show: your own, with any polytomies and an
            unknown root settled as the histories best support.
        dates: The mode of the dated model, or None.
        timing: Did hosts and symbionts split at the same time? "most", "some", "no evidence",
            "offset" or "cannot tell". None without dates.
        age_error: The relative error of the ages, from you or the files. None if it was estimated.
        undated_counts: With dates, the `counts` that the shapes of the trees alone give.
        ages_alone_counts: Those that the ages alone give, if the timing test needed them.
        free_error_counts: Those with an estimated error, if `age_error` came from the files.
        fit: For each statistic of the data, its value and the range that the model expects.
        fit_p_value: Of all those statistics together. Near 0, the model does not fit.
        replicates: The statistics of each data set that the check of fit simulated.
        least_cost: The cost of the cheapest history, with `costs`.
        congruence_p_value: Of the congruence test, which permutes hosts within any groups.
        congruence_p_value_unrestricted: With `within`, the same with all hosts permuted.
        time_feasible_share: The share of the histories whose switches are all possible in time.
    """

    def __init__(self, database: Database, record: Record) -> None:
        self._database, self._record = database, record
        self._findings = findings = Findings(record, database)
        self.finished, self.epsilons, self._names = True, [], tuple(findings.parameters)
        self.data, self.dates, self.costs = findings.data, findings.dates, findings.costs
        self.timing, self.age_error = findings.timing, findings.age_error
        self.undated_counts: pd.DataFrame | None = findings.undated_counts
        self.ages_alone_counts: pd.DataFrame | None = findings.ages_alone_counts
        self.free_error_counts: pd.DataFrame | None = findings.free_error_counts
        check = findings.fit
        self.fit, self.fit_p_value = (check.table, check.p_value) if check else (None, None)
        self.replicates = check.replicates if check else None
        self.congruence_p_value_unrestricted = record.congruence_p_value_unrestricted
        self.least_cost, self.congruence_p_value = record.least_cost, record.congruence_p_value
        self.time_feasible_share = record.time_feasible_share
        self._has_draws = record.posterior is not None
        self.evaluations = record.posterior.evaluations if record.posterior else 0
        if self._has_draws:
            kept = self.scored[self.scored["accepted"]]
            kept = kept.drop(columns=["accepted", "log_prior"], errors="ignore")
            self.accepted = kept.assign(weight=kept["weight"] / kept["weight"].sum())
            self.accepted.index = pd.RangeIndex(len(kept))
            self._vectors = kept[list(self._names)].to_numpy()
            self._weights = self.accepted["weight"].to_numpy()

    def __getattr__(self, name: str) -> Any:
        if name in _POSTERIOR:
            raise InputError(
                "This reconciliation was made with costs, so it has histories and no posterior. "
                "See its counts and events, or leave out the costs."
            )
        raise AttributeError(f"{type(self).__name__!r} object has no attribute {name!r}")

    @property
    def effective_sample_size(self) -> float:
        return posterior.effective_sample_size if (posterior := self._record.posterior) else 0.0

    @property
    def optima(self) -> float:
        """The number of histories that have the least cost; infinite if no float can hold it."""
        log = self._record.log10_optima
        return round(10**log) if log < _LARGEST_EXACT_LOG else 10**log if log < 308 else np.inf

    @cached_property
    def scored(self) -> pd.DataFrame:
        """Every vector whose likelihood was stored, with its weight."""
        if not self._has_draws:
            return self.accepted
        table = pd.DataFrame(self._database.scored(_KEY, 0, 0))
        return table.drop(columns=["t", "position", "kept"])

    @cached_property
    def history(self) -> Any:
        """The posterior as a `pyabc.History` of one generation, held in memory."""
        from pyabc import History as Run
        from pyabc import Parameter, Particle, Population

        run: Any = Run("sqlite://")
        run.store_initial_data(None, {}, {}, {}, [_KEY], "", "", "")
        vectors = self.accepted[list(self._names)].to_dict("records")
        particles = [
            Particle(0, Parameter(vector), weight, {}, 0.0)
            for vector, weight in zip(vectors, self._weights.tolist(), strict=True)
        ]
        run.append_population(0, 0.0, Population(particles), self.evaluations, [_KEY])
        return run

    @property
    def _drawn(self) -> History:
        return self._findings.history

    @property
    def counts(self) -> pd.DataFrame:
        """By kind of event: the `mean`, a 90% interval, and the number in the `drawn` history."""
        return self._findings.counts

    @cached_property
    def events(self) -> pd.DataFrame:
        """For each inner symbiont node: the support of each event, and its part in the history."""
        drawn, hosts = self._drawn, [*self._drawn.host_names.node, ""]
        steps = [step for step in drawn.steps if step.event in KINDS[:3]]
        nodes = [step.node for step in steps]
        table = _named(drawn.symbiont_names, nodes)
        table[list(KINDS[:3])] = drawn.support[nodes]
        table = table.assign(
            event=[step.event for step in steps],
            host=[hosts[step.host] for step in steps],
            recipient=[hosts[step.recipient] for step in steps],
            support=drawn.joint_support[nodes],
            frequency=drawn.frequency[nodes],
            in_input=~drawn.symbiont_is_resolved[nodes],
        )
        if ages := drawn.ages:
            columns = {"given_age": ages.given, "age": ages.mean, "age_low": ages.low}
            for name, values in (columns | {"age_high": ages.high}).items():
                table[name] = values[nodes]
        table["best_event"] = table[list(KINDS[:3])].idxmax(axis=1)
        table["name"] = [self.data.symbiont.annotations.names[node] for node in nodes]
        return sorted_by_node(table)

    @cached_property
    def hosts(self) -> pd.DataFrame:
        """The two tips that find each inner host node."""
        nodes = np.flatnonzero(~self.data.host.is_tip).tolist()
        table = _named(self._drawn.host_names, nodes)
        table["frequency"] = np.array(self._record.host_frequency)[nodes]
        table["in_input"] = ~self._drawn.host_is_resolved[nodes]
        if ages := self._drawn.ages:
            table["age"] = ages.host[nodes]
        table["name"] = [self.data.host.annotations.names[node] for node in nodes]
        return sorted_by_node(table)

    @cached_property
    def switches(self) -> pd.DataFrame:
        """The `expected` number of switches from each `donor` to each `recipient`."""
        names, switches = np.array(self._drawn.host_names.node, object), self._record.switches
        table = pd.DataFrame(
            {"donor": names[switches.donor], "recipient": names[switches.recipient]}
        )
        table["expected"] = np.array(switches.expected, float)
        return table.sort_values("expected", ascending=False, kind="stable", ignore_index=True)

    @cached_property
    def spreads(self) -> pd.DataFrame:
        """For each link, the chance that it came by a horizontal spread."""
        data, links = self.data, self.data.link_indices.tolist()
        rows = [(data.symbiont.tip_names[s], data.host.tip_names[h]) for s, h in links]
        table = pd.DataFrame(rows, columns=["symbiont", "host"])
        return table.assign(horizontal_spread=self._record.gained)

    @cached_property
    def roots(self) -> pd.DataFrame:
        """If the symbionts' root was unknown: its `probability` on the branch above each `node`."""
        chances = np.array(self._record.root_chances)
        nodes = np.argsort(-chances, kind="stable")[: np.count_nonzero(chances)].tolist()
        return _named(self._drawn.symbiont_names, nodes).assign(probability=chances[nodes])

    @cached_property
    def histories(self) -> pd.DataFrame:
        """A row for each sampled `history` and split: `node`, `event`, `host`, `recipient`, `age`.

        `node` is empty where a history's own tree has a clade that the shown tree lacks.
        """
        return self._explorer.histories()

    @cached_property
    def places(self) -> pd.DataFrame:
        """For each split, its five likeliest pairs of `event` and `host`, with their `support`."""
        return self._explorer.places()

    @cached_property
    def host_switches(self) -> pd.DataFrame:
        """For each host branch, the switches `arriving` and `leaving`, with 90% intervals."""
        return self._explorer.host_switches()

    def clade(self, node: NodeName) -> CladeCounts:
        """The `counts` of events in one clade of symbionts.

        A node is given by its name, such as "S3", by its name in your tree, or by a list of tips.
        """
        return self._explorer.clade(node)

    def chance_within(self, node: NodeName, host_node: NodeName) -> float:
        """The chance that this symbiont split lay on that host branch, or below it."""
        return self._explorer.chance_within(node, host_node)

    @property
    def effects(self) -> pd.DataFrame | None:
        """By predictor: the `mean` of its effect on switches, and its 90% interval.

        `odds_ratio`, `odds_low` and `odds_high` are their exponentials. None without predictors.
        """
        return steering.effects if (steering := self._findings.steering) else None

    def between(self, column: str) -> pd.DataFrame:
        """The `mean` number of switches from each `donor` category to each `recipient` one.

        `column` is a predictor of categories. `low` and `high` are the ends of a 90% interval.
        """
        if (steering := self._findings.steering) is None:
            raise InputError(f"This run has no predictors. Run it with predictors=[{column!r}].")
        return steering.between(column)

    @property
    def _explorer(self) -> Explorer:
        if (stored := self._findings.stored_histories) is None:
            raise InputError(
                "The release that made this run kept only a summary of its histories. Reconcile "
                "the same input again, into a new folder or with --overwrite."
            )
        return Explorer(stored, self._drawn, self._findings.model.kinds)

    @property
    def log_evidence(self) -> float | None:
        """The log marginal likelihood. Where there is none, a warning says why.

        Compare it between priors or predictors on the same data in the same mode of dates, and
        never dated with undated. It is no test of cospeciation: `timing` is.
        """
        posterior = self._record.posterior
        why = posterior.why_no_evidence if posterior else "Histories of least cost have none."
        if why:
            warn(f"This run has no log evidence. {why}", AmoCoalaWarning, stacklevel=2)
        return posterior.log_evidence if posterior else None

    @property
    def log_evidence_error(self) -> float | None:
        """The Monte Carlo standard error of `log_evidence`."""
        return posterior.log_evidence_error if (posterior := self._record.posterior) else None

    def _log_terms(self) -> pd.DataFrame:
        return self.scored[self.scored["accepted"]].filter(["log_likelihood", "log_prior"])

    def _summary(self) -> dict[str, Any]:
        found: dict[str, Any] = {"finished": True}
        if posterior := self._record.posterior:
            found = super()._summary() | {"interval90": self.interval(0.9).T.to_dict("list")}
            del found["epsilons"]
            found["log_evidence"] = posterior.log_evidence
            found["log_evidence_error"] = posterior.log_evidence_error
            found["log_evidence_left_out"] = posterior.why_no_evidence
        if self.dates:
            found |= {"dates": self.dates, "timing": self.timing, "age_error": self.age_error}
            for name in "undated_counts", "ages_alone_counts", "free_error_counts":
                found[name] = None if (table := getattr(self, name)) is None else _as_json(table)
        if check := self._findings.fit:
            found |= {"fit_p_value": self.fit_p_value, "fit": check.summary()}
        if self.effects is not None:
            found["effects"] = self.effects.to_dict("index")
        if self.congruence_p_value_unrestricted is not None:
            found["congruence_p_value_unrestricted"] = self.congruence_p_value_unrestricted
        return found | {
            "counts": _as_json(self.counts),
            "time_feasible_share": self.time_feasible_share,
            "costs": self.costs.to_dict(),
            "least_cost": self.least_cost,
            "log10_optima": self._record.log10_optima,
            "cost_of_drawn_history": self._findings.drawn_cost,
            "congruence_p_value": self.congruence_p_value,
        }

    def _tables(self) -> dict[str, pd.DataFrame]:
        names = ["events", "hosts", "switches", "spreads", *["roots"] * (len(self.roots) > 0)]
        names += ["places", "host_switches"] * (self._findings.stored_histories is not None)
        tables = {f"{name}.csv": getattr(self, name) for name in names}
        tables |= steering.tables() if (steering := self._findings.steering) else {}
        return tables | {"trees.csv": _tree_table(self._drawn)}

    def _columns(self) -> list[list[str]]:
        return self._mean_and_interval("reconciliation mean") if self._has_probabilities else []

    def _note(self) -> str:
        note = f"least cost {self.least_cost:g}"
        if self.congruence_p_value is not None:
            note += f"; congruence p-value {self.congruence_p_value:.2g}"
        if self.congruence_p_value_unrestricted is not None:
            note += (
                f" within groups, and {self.congruence_p_value_unrestricted:.2g} among all hosts"
            )
        if self.fit_p_value is not None:
            note += f"; its model's fit p-value {self.fit_p_value:.2g}"
        size = f"effective sample size {self.effective_sample_size:.0f}; " * self._has_draws
        mode = f"dates {self.dates}; " if self.dates else ""
        return f"{mode}{size}{note}."

    def _warnings(self, data: Tanglegram) -> Iterator[str]:
        return warnings_of(self._findings, data)


def findings_of(estimate: ReconciliationEstimate) -> Findings:
    return estimate._findings


def read(database: Database) -> ReconciliationEstimate | None:
    stored = database.get(_KEY)
    return None if stored is None else ReconciliationEstimate(database, Record.from_json(stored))


def _as_json(counts: pd.DataFrame) -> dict[str, Any]:
    return {row[0]: {"mean": row[1], "interval90": list(row[2:4])} for row in counts.itertuples()}


def _named(names: Names, nodes: list[int]) -> pd.DataFrame:
    return pd.DataFrame(
        {name: [of[node] for node in nodes] for name, of in names._asdict().items()}
    )


def _tree_table(history: History) -> pd.DataFrame:
    """The nodes of both trees in preorder, each with its parent and the length of its branch."""
    data, rows = history.data, []
    sides = (
        ("host", data.host, history.host_names.node),
        ("symbiont", data.symbiont, history.symbiont_names.node),
    )
    for side, tree, names in sides:
        rows.append((side, names[0], "", np.nan))
        for node in range(1, tree.n_nodes):
            length = np.nan if tree.lengths is None else tree.lengths[node]
            rows.append((side, names[node], names[tree.parent[node]], length))
    return pd.DataFrame(rows, columns=["tree", "node", "parent", "length"])
