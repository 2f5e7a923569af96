"""Simulations from the reconciliation's models, as users get them."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from ..core import checks
from ..core.errors import InputError, RunError
from ..core.events import EVENTS, KINDS
from ..data.ages import length_kind
from ..data.history import node_names, sorted_by_node
from ..data.tanglegram import Tanglegram, from_indices, labelled_symbionts
from ..data.tree import Tree
from ..methods.reconciliation.dated.parameters import LIMITS
from ..methods.reconciliation.histories import EVENT, HOST, RECIPIENT, START
from ..methods.reconciliation.model import Model
from ..methods.reconciliation.problem import problem_of
from ..methods.reconciliation.sampling import model_for
from ..methods.reconciliation.settings import ReconciliationSettings
from ..methods.reconciliation.simulation import SimulatedHistory
from ..simulation.generator import simulation_seeds
from ..simulation.histories import MAX_ATTEMPTS, Simulation

# Ctrl-C is heard between two calls of the compiled code.
_ATTEMPTS_A_CALL = 100
_MOST_SYMBIONTS = 100_000


def simulations(
    data: Tanglegram, named: Any, name: str, seed: int, fewest: int, size_factor: float
) -> Iterator[Simulation]:
    """An endless series of independent histories from the model with this `name`."""
    model, rng = _model_on(data.host, name), np.random.default_rng(seed)
    parameters, simulator = _checked(named, model), model.simulator()
    assert simulator is not None
    fewest = checks.whole_number("min_symbionts", fewest, 1, _MOST_SYMBIONTS)
    size_factor = checks.number("size_factor", size_factor, 1, 1000, above=True)
    most = min(round(size_factor * max(data.n_symbionts, data.n_hosts, fewest)), _MOST_SYMBIONTS)
    vector = np.array([*parameters.values()])
    while True:
        seeds = simulation_seeds(rng, MAX_ATTEMPTS // _ATTEMPTS_A_CALL)
        attempts = (simulator.simulate(vector, s, (fewest, most), _ATTEMPTS_A_CALL) for s in seeds)
        if (made := next(filter(None, attempts), None)) is None:
            raise RunError(
                f"None of {MAX_ATTEMPTS:,} attempts gave a tree of {fewest:,} to {most:,} tips. "
                "If the trees grow too large, have fewer duplications and switches, or raise "
                "--size-factor. If they stay too small, have more, or lower --min-symbionts."
            )
        tanglegram = made.tanglegram(data.host)
        yield Simulation(
            tanglegram=tanglegram,
            tree=labelled_symbionts(tanglegram),
            events=dict(zip(model.kinds, made.counts.tolist(), strict=True)),
            reconciliation=_lineages(made),
            theta=tuple(parameters[event] for event in EVENTS if event in parameters),
            seed=seed,
            model=name,
            parameters=parameters,
            splits=_splits(made, tanglegram, name == "dated"),
        )


def _model_on(host: Tree, name: str) -> Model:
    """The user's symbionts play no part, so two stand in for them."""
    if name == "dated" and length_kind(host) != "dated":
        raise InputError(
            "The dated model needs a host tree whose branch lengths are times, and this one's are "
            'not: `amocoala check` says why. Give a dated tree, or choose model="undated".'
        )
    data = from_indices(host, Tree([False, True, True], ["a", "b"]), [(0, 0), (1, 1)])
    settings = ReconciliationSettings(dates="host" if name == "dated" else None)
    return model_for(problem_of(data, settings))


def _checked(named: Any, model: Model) -> dict[str, float]:
    values = dict(zip(model.parameters, map(float, model.vector_of(named)), strict=True))
    if model.name == "dated":
        # A model of the hosts' dates alone passes over these two. Here the noise may be 0.
        for name, low in (("age_noise", 0), ("age_ratio", LIMITS["age_ratio"][0])):
            if name in named:
                values[name] = checks.number(name, checks.plain(named[name]), low, LIMITS[name][1])
        if values["horizontal"] and not values["lag"]:
            raise InputError(
                "horizontal has no effect while lag is 0, since only a lineage that has stopped "
                "splitting spreads. Give a lag above 0, or leave out horizontal."
            )
    return values


def _lineages(made: SimulatedHistory) -> pd.DataFrame:
    events = np.where(made.is_tip, "stop", np.array(KINDS)[made.nodes[:, EVENT]])
    arcs = {"start": START, "host": HOST, "target": RECIPIENT}
    by_arc = {name: made.nodes[:, column] for name, column in arcs.items()}
    return pd.DataFrame({"parent": made.parents, "event": events, **by_arc})


def _splits(made: SimulatedHistory, data: Tanglegram, is_dated: bool) -> pd.DataFrame:
    """With the names and the order of rows of a reconciliation's `events`."""
    hosts = np.array([*node_names(data.host, "H", data).node, ""])
    columns = node_names(data.symbiont, "S", data)._asdict() | {
        "event": np.array(KINDS)[made.nodes[:, EVENT]],
        "host": hosts[made.nodes[:, HOST]],
        "recipient": hosts[made.nodes[:, RECIPIENT]],
    }
    columns |= {"age": made.ages, "given_age": made.given_ages} if is_dated else {}
    return sorted_by_node(pd.DataFrame(columns)[~made.is_tip])
