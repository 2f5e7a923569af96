"""What the reconciliation found."""

from collections.abc import Iterator
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from ...core.errors import InputError
from ...core.events import KINDS
from ...data.history import History, Names
from ...data.tanglegram import Tanglegram
from ...storage.database import Database
from ..estimate import Estimate
from .findings import Findings, count_table
from .record import Record

_KEY = "reconciliation"
_POSTERIOR = ("accepted", "_vectors", "_weights")
# Beyond this, a float no longer holds a count exactly.
_LARGEST_EXACT_LOG = 12


class ReconciliationEstimate(Estimate):
    """The posterior of the parameters, the support of each event, and one history of `data`.

    `data` has the trees that the tables and figures show: the user's own, with any polytomies and
    an unknown root settled as the histories best support. With `costs` there is no posterior.
    `dates` is the mode of the dated model, or None.
    """

    def __init__(self, database: Database, record: Record) -> None:
        self._database, self._record = database, record
        self._findings = findings = Findings(record, database.get("settings"))
        self.finished, self.epsilons, self._names = True, [], tuple(findings.parameters)
        self.data, self.dates, self.costs = findings.data, findings.dates, findings.costs
        self.least_cost, self.congruence_p_value = record.least_cost, record.congruence_p_value
        self.time_feasible_share = record.time_feasible_share
        self._has_draws = record.posterior is not None
        self.evaluations = record.posterior.evaluations if record.posterior else 0
        if self._has_draws:
            kept = self.scored[self.scored["accepted"]].drop(columns="accepted")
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
    def _possible_counts(self) -> pd.DataFrame:
        return self._findings.possible_counts

    @property
    def _few_possible_in_time(self) -> str:
        return self._findings.few_possible_in_time

    @property
    def _model(self) -> Any:
        return self._findings.model

    @property
    def counts(self) -> pd.DataFrame:
        """By kind of event: the `mean`, a 90% interval, and the number in the `drawn` history."""
        return self._findings.counts

    @cached_property
    def undated_counts(self) -> pd.DataFrame | None:
        """After a run with dates: the `counts` that the shapes of the trees alone give."""
        return count_table(undated.counts, KINDS) if (undated := self._record.undated) else None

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
        return _by_name(table)

    @cached_property
    def hosts(self) -> pd.DataFrame:
        """The two tips that find each inner host node."""
        nodes = np.flatnonzero(~self.data.host.is_tip).tolist()
        table = _named(self._drawn.host_names, nodes)
        table["frequency"] = np.array(self._record.host_frequency)[nodes]
        table["in_input"] = ~self._drawn.host_is_resolved[nodes]
        if ages := self._drawn.ages:
            table["age"] = ages.host[nodes]
        return _by_name(table)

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

    def _summary(self) -> dict[str, Any]:
        posterior: dict[str, Any] = {"finished": True}
        if self._has_draws:
            posterior = super()._summary() | {"interval90": self.interval(0.9).T.to_dict("list")}
            del posterior["epsilons"]
        if self.undated_counts is not None:
            posterior |= {"dates": self.dates, "undated_counts": _as_json(self.undated_counts)}
        return posterior | {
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
        tables = {f"{name}.csv": getattr(self, name) for name in names}
        return tables | {"trees.csv": _tree_table(self._drawn)}

    def _columns(self) -> list[list[str]]:
        return self._mean_and_interval("reconciliation mean") if self._has_probabilities else []

    def _note(self) -> str:
        note = f"least cost {self.least_cost:g}"
        if self.congruence_p_value is not None:
            note += f"; congruence p-value {self.congruence_p_value:.2g}"
        size = f"effective sample size {self.effective_sample_size:.0f}; " * self._has_draws
        mode = f"dates {self.dates}; " if self.dates else ""
        return f"{mode}{size}{note}."

    def _cautions(self, data: Tanglegram) -> Iterator[str]:
        return self._findings.warnings(data)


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


def _by_name(table: pd.DataFrame) -> pd.DataFrame:
    return table.sort_values("node", key=lambda names: names.str.rjust(20), ignore_index=True)
