"""The dated kernels, against published values, a plain twin and forward simulations."""

import math
from collections import Counter, defaultdict

import numpy as np
import pandas as pd
import pytest
from conftest import FIXTURES, public_data
from dated_forward import simulate
from dated_samples import assert_possible_in_time, dated_data
from dated_twin import twin_log_likelihood
from enumeration import assert_yields
from hypothesis import given, settings
from hypothesis import strategies as st

import amocoala_pyabc as amo
from amocoala_pyabc.core.events import DATED_KINDS
from amocoala_pyabc.methods.reconciliation.context import RunContext
from amocoala_pyabc.methods.reconciliation.dated.model import DatedModel
from amocoala_pyabc.methods.reconciliation.dated.parameters import PARAMETERS
from amocoala_pyabc.methods.reconciliation.histories import EVENT
from amocoala_pyabc.methods.reconciliation.problem import problem_of
from amocoala_pyabc.methods.reconciliation.settings import ReconciliationSettings
from amocoala_pyabc.methods.reconciliation.topology import preorder
from amocoala_pyabc.simulation.generator import simulation_seeds

REFERENCE = pd.read_csv(FIXTURES / "reference/reconciliation/dated_likelihoods.tsv", sep="\t")
VALUES = [0.5, 0.1, 0.25, 0.15, 1.5, 0.7, 0.0, 1.0, 0.0, 0.0, 0.0]
ONE_HOST = dict(zip(PARAMETERS, VALUES, strict=True))
SEVERAL_HOSTS = ONE_HOST | {"lag": 1.2, "keep": 0.6, "horizontal": 0.8}


def model_of(data, dates):
    return DatedModel(problem_of(data, ReconciliationSettings(dates=dates)))


@pytest.mark.parametrize("row", REFERENCE.to_dict("records"), ids=REFERENCE["file"])
def test_likelihoods_equal_the_reference(row):
    data = amo.read(public_data("dated").parent / row["file"])
    expected, model = row["log_likelihood"], model_of(data, row["dates"])
    assert amo.log_likelihood(data, row, dates=row["dates"]) == pytest.approx(expected, abs=0.05)
    as_sampled = model.log_likelihoods(np.array([model.vector_of(row)]), RunContext(0))
    assert as_sampled[0] == pytest.approx(expected, abs=0.3)


@settings(max_examples=9)
@given(st.integers(0, 10**6))
@pytest.mark.parametrize("dates", ["shared", "relative", "host"])
def test_the_kernel_equals_its_twin(dates, seed):
    data, rng = dated_data(seed, most=5)
    model = model_of(data, dates)
    [vector] = model.prior.vectors(rng.uniform(-1, 1, (1, model.prior.dimensions)))
    expected = twin_log_likelihood(data, dict(zip(PARAMETERS, vector, strict=True)), dates)
    assert model.refined(4).exact_log_likelihoods(vector[None])[0] == pytest.approx(
        expected, abs=0.02
    )


def form(data, node):
    tree = data.symbiont
    if tree.is_tip[node]:
        return "".join(sorted(data.links[tree.clade(node)[0]]))
    return f"({','.join(sorted(form(data, u) for u in (tree.left[node], tree.right[node])))})"


@pytest.mark.parametrize("parameters", [ONE_HOST, SEVERAL_HOSTS], ids=["one host", "several"])
def test_likelihoods_and_histories_are_those_of_forward_simulations(parameters):
    host = amo.Tanglegram("((a:1,b:1):2,(c:2,d:2):1);", "(x,y);", {"x": "a", "y": "b"}).host
    rng, attempts, seen = np.random.default_rng(1), 40_000, defaultdict(list)
    for _ in range(attempts):
        if made := simulate(host, parameters, (0.006, 6), rng, (2, 3)):
            seen[form(made.data, 0)].append(made)
    gaps = []
    for alike in sorted(seen.values(), key=len)[-25:]:
        data, tree = alike[0].data, alike[0].data.symbiont
        inner = np.flatnonzero(~tree.is_tip)
        twins = sum(form(data, tree.left[u]) == form(data, tree.right[u]) for u in inner)
        expected = (
            attempts * math.exp(amo.log_likelihood(data, parameters, dates="host")) / 2**twins
        )
        gaps.append((len(alike) - expected) / math.sqrt(expected))

        model = model_of(data, "host").refined(2)
        sampled = model.backtracker(np.array([*parameters.values()])).sample(
            simulation_seeds(rng, 4000)
        )
        root = preorder(model.trees.symbiont)[0]
        ours = np.column_stack(
            [
                *(sampled.nodes[:, root, EVENT] == event for event in range(3)),
                sampled.ages[:, root],
                sampled.counts[:, 5],
            ]
        )
        theirs = [
            [
                *(one.events[0] == kind for kind in DATED_KINDS[:3]),
                one.ages[0],
                one.horizontal_spreads,
            ]
            for one in alike
        ]
        errors = np.sqrt((ours.var(axis=0) + 0.01) / len(alike))
        assert np.abs((np.mean(theirs, axis=0) - ours.mean(axis=0)) / errors).max() < 4.5
    assert np.abs(gaps).max() < 4 and np.mean(np.square(gaps)) < 1.9


@settings(max_examples=40)
@given(st.integers(0, 10**6), st.sampled_from(["shared", "host"]))
def test_every_history_yields_the_data_and_is_possible_in_time(seed, dates):
    data, rng = dated_data(seed, most=60 if seed % 8 == 0 else 12)
    model = model_of(data, dates)
    backtracker = model.backtracker(model.prior.sample(rng, 1)[0])
    for one in simulation_seeds(rng, 5):
        steps, counts = backtracker.steps(one), backtracker.sample(np.array([one])).counts[0]
        assert_yields(data, steps)
        assert_possible_in_time(data.host, steps)
        times = Counter(step.event for step in steps)
        assert [times[kind] for kind in DATED_KINDS] == counts.tolist()


def test_the_splits_of_one_slice_are_spread_evenly_over_it():
    data = amo.Tanglegram("(a:1,b:1);", "(((w,x),y),z);", dict.fromkeys("wxyz", "a"))
    model, rng = model_of(data, "host"), np.random.default_rng(1)
    vector = np.array(model.vector_of(ONE_HOST | {"duplication_rate": 30}))
    ages = model.backtracker(vector).sample(simulation_seeds(rng, 200_000)).ages
    ages, bounds = np.sort(ages[:, 4:7]), model._times
    own = np.searchsorted(bounds.oldest, ages)
    places = (ages - bounds.youngest[own]) / (bounds.oldest - bounds.youngest)[own]
    together = places[own[:, 0] == own[:, 2]]
    assert len(together) > 300
    assert together.mean(axis=0) == pytest.approx([0.25, 0.5, 0.75], abs=0.04)


@pytest.mark.parametrize("dates", ["shared", "host"])
def test_rates_too_high_for_the_slices_do_not_beat_sensible_ones(dates):
    """Switches and extinctions that cancel once let every split happen in one slice for free."""
    data = amo.read(public_data("dated") / "several-hosts-27.nex")
    model, sensible = model_of(data, dates), REFERENCE.iloc[-1].to_dict() | {"age_noise": 0.4}
    rates = [{}, *({"switch_rate": rate, "extinction_rate": rate} for rate in (30, 3000, 3e5))]
    rates += [{"duplication_rate": rate, "extinction_rate": 0.6 * rate} for rate in (30, 3000)]
    vectors = np.array([model.vector_of(sensible | change) for change in rates])
    best, *others = model.log_likelihoods(vectors, RunContext(0))
    assert max(others) < best - 20


def test_data_that_no_allowed_event_explains_are_impossible():
    data = amo.Tanglegram("((a:1,b:1):1,c:2);", "(x:1,y:1);", {"x": "a", "y": "a"})
    frozen = ONE_HOST | {"duplication_rate": 0, "switch_rate": 0, "age_noise": 0.2}
    assert amo.log_likelihood(data, frozen, dates="shared") == -math.inf
    assert amo.log_likelihood(data, frozen | {"duplication_rate": 0.1}, dates="shared") > -10
