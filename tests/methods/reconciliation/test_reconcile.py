"""`reconcile`: priors, bad input, odd data and resuming."""

import numpy as np
import pandas as pd
import pyabc
import pytest
from enumeration import assert_yields, passes_time_test
from input_samples import read_quietly
from small_runs import EVENTS, FewSwitches, query

import amocoala_pyabc as amo
from amocoala_pyabc.data.tanglegram import from_indices
from amocoala_pyabc.data.tree import Tree
from amocoala_pyabc.engine.progress import Progress
from amocoala_pyabc.methods.reconciliation.estimate import findings_of
from amocoala_pyabc.methods.reconciliation.inference import importance
from amocoala_pyabc.methods.reconciliation.undated.model import UndatedModel
from amocoala_pyabc.methods.reconciliation.undated.weights import PARAMETERS

BALANCED = "(((a,b),(c,d)),((e,f),(g,h)));"
QUICK = {"seed": 1, "histories": 20, "shuffles": 7}


@pytest.fixture(scope="module")
def twins():
    return amo.Tanglegram(BALANCED, BALANCED.upper(), {name.upper(): name for name in "abcdefgh"})


def assert_sound(result):
    found = result.reconciliation
    assert_yields(found.data, findings_of(found).history.steps)
    assert passes_time_test(found.data.host, findings_of(found).history.steps)
    assert found.data.links == result.data.links
    for table in (found.accepted, found.counts, found.events, found.switches, found.spreads):
        assert np.isfinite(table.select_dtypes("number")).all(axis=None)
    assert np.allclose(found.events[["cospeciation", "duplication", "switch"]].sum(axis=1), 1)
    means = found.counts["mean"]
    assert means.iloc[:3].sum() == pytest.approx(result.data.n_symbionts - 1)
    assert means.iloc[4:].sum() == pytest.approx(result.data.multiple_associations)
    assert found.switches["expected"].sum() == pytest.approx(means["switch"])
    assert found.spreads["horizontal_spread"].sum() >= means["horizontal_spread"] - 1e-9


@pytest.mark.parametrize(
    "prior",
    [
        amo.Dirichlet(1, 1, 0.1, 1),
        amo.Dirichlet(0.05, 0.05, 0.05, 0.05),
        amo.Dirichlet(2, 0, 3, 1),
        amo.Dirichlet(bounds={"pc": (0.1, 0.3), "pl": (0.3, 1)}),
        FewSwitches(0.05),
    ],
    ids=["sparse", "all sparse", "a zero", "bounds", "own"],
)
def test_the_posterior_is_the_prior_weighed_by_the_likelihood(twins, prior):
    from amocoala_pyabc.parts.proposals import rows_of

    rng, size = np.random.default_rng(1), 20_000
    draws = np.hstack([rows_of(prior).draw(rng, size), rng.random((size, 2)), np.zeros((size, 3))])
    draws = pd.DataFrame(draws, columns=list(PARAMETERS))
    weights = np.exp(amo.log_likelihood(twins, draws))
    found = amo.reconcile(twins, prior=prior, **QUICK).reconciliation
    assert found.effective_sample_size >= 400
    assert found.mean.to_numpy() == pytest.approx(np.average(draws, 0, weights), abs=0.03)
    for limit in (1e-2, 1e-5):
        share = found.accepted["weight"][found.accepted["ps"] < limit].sum()
        assert share == pytest.approx(np.average(draws["ps"] < limit, weights=weights), abs=0.05)


def test_a_point_mass_is_refused(twins):
    class HalfOnZero(pyabc.DistributionBase):
        def rvs(self):
            theta = np.random.dirichlet([1] * 4) * [1, 1, np.random.randint(2), 1]
            return pyabc.Parameter(dict(zip(EVENTS, theta / theta.sum(), strict=True)))

        def pdf(self, x):
            return 1.0

    with pytest.raises(amo.InputError, match="ps"):
        amo.reconcile(twins, prior=HalfOnZero())


def test_a_prior_that_allows_no_history_is_named():
    data = amo.Tanglegram("((a,b),c);", "(x,y);", {"x": "a", "y": "a"})
    with pytest.raises(amo.RunError, match="only the events that the prior allows"):
        amo.reconcile(data, prior=amo.Dirichlet(1, 0, 0, 1))


def test_too_few_effective_draws_are_admitted(small, monkeypatch):
    monkeypatch.setattr(importance, "MOST_ROUNDS", 1)
    assert any("under the 400" in text for text in amo.reconcile(small, **QUICK).warnings)


def test_identical_trees_are_congruent_cospeciation(twins):
    found = amo.reconcile(twins, seed=1).reconciliation
    assert (found.least_cost, found.optima) == (0, 1) and found.congruence_p_value < 0.02
    assert set(found.events["event"]) == {"cospeciation"} and found.events["support"].min() > 0.7
    named = found.events.merge(found.hosts, left_on="host", right_on="node")
    assert (
        (named["tip_a_x"] + named["tip_b_x"])
        .str.lower()
        .equals(named["tip_a_y"] + named["tip_b_y"])
    )


def test_with_costs_there_are_histories_and_no_posterior(small):
    result = amo.reconcile(small, costs=[0, 2, 3, 1, 0, 1], **QUICK)
    found = result.reconciliation
    assert found.counts["mean"] @ found.costs == pytest.approx(found.least_cost) == 18
    assert "mean" not in result.summary()["reconciliation"] and "least cost 18" in repr(result)
    with pytest.raises(amo.InputError, match="no posterior"):
        _ = result.mean
    with pytest.warns(amo.AmoCoalaWarning, match="prior plays no part"):
        amo.reconcile(small, costs=[0, 2, 3, 1], prior=amo.Dirichlet(2, 1, 1, 1), **QUICK)


def test_a_least_cost_that_time_forbids_is_said_so():
    trees = "((a,(b,c)),((d,(e,f)),g));", "((A,B),((((C,D),(E,F)),(G,H)),I));"
    data = amo.Tanglegram(*trees, dict(zip("ABCDEFGHI", "agefcdffe", strict=True)))
    result = amo.reconcile(data, costs=(0, 3, 1, 3), **QUICK)
    found = result.reconciliation
    assert passes_time_test(found.data.host, findings_of(found).history.steps)
    assert found.time_feasible_share == 0 and found.counts["drawn"] @ found.costs > found.least_cost
    assert any("No history of the least cost" in text for text in result.warnings)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"costs": (0, 1, 2)}, "four numbers"),
        ({"costs": "0121"}, "four numbers"),
        ({"costs": (0, -1, 2, 1)}, "cost of a duplication"),
        ({"costs": (0, 1, np.nan, 1)}, "cost of a switch"),
        ({"costs": (0, 1, 2, 1, 1, np.inf)}, "cost of a horizontal spread"),
        ({"costs": (0,) * 6}, "every cost 0"),
        ({"costs": (0, 1, 1e9, 1)}, "million times"),
        ({"histories": 0}, "histories must be"),
        ({"shuffles": -1}, "shuffles must be"),
    ],
)
def test_bad_settings_are_refused(small, options, words):
    with pytest.raises(amo.InputError, match=words):
        amo.reconcile(small, **options)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"reach": 1.5}, "reach must"),
        ({"pc": 0.9}, "simplex"),
        ({"horizontal": np.nan}, "horizontal must"),
    ],
)
def test_bad_parameters_are_refused(small, change, words):
    good = dict.fromkeys(PARAMETERS, 0.25)
    with pytest.raises(amo.InputError, match=words):
        amo.log_likelihood(small, good | change)
    with pytest.raises(amo.InputError, match="lack tip_activity"):
        amo.log_likelihood(small, dict.fromkeys(EVENTS, 0.25))


def ladder(size, letter):
    return Tree([False] * (size - 1) + [True] * size, [f"{letter}{n}" for n in range(size)])


@pytest.mark.parametrize(
    ("hosts", "symbionts", "links"),
    [
        (2, 2, [(0, 0), (1, 0)]),
        (2000, 3, [(0, 0), (1, 1999), (2, 1000)]),
        (3, 2000, [(tip, tip % 3) for tip in range(2000)]),
        (400, 2, [(0, 7), *((1, host) for host in range(400))]),
    ],
    ids=["two tips on one host", "host ladder", "symbiont ladder", "on every host"],
)
def test_extreme_shapes_are_reconciled(hosts, symbionts, links):
    data = from_indices(ladder(hosts, "h"), ladder(symbionts, "s"), links)
    assert_sound(amo.reconcile(data, **QUICK))


def test_every_public_set_of_moderate_size_has_a_history_that_time_allows(field_sets):
    readable = (files for name, files in field_sets.items() if "unmatched" not in name)
    sets = [read_quietly(*files, repair=True) for files in readable]
    moderate = [data for data in sets if data.n_hosts <= 100]
    assert len(moderate) >= 45
    for data in moderate:
        assert_sound(amo.reconcile(data, **QUICK))


def test_a_resumed_run_does_not_repeat_its_finished_steps(small, tmp_path, monkeypatch):
    def press_ctrl_c(_, stage, share, detail):
        if "histories" in stage and share > 0:
            raise KeyboardInterrupt

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(Progress, "show", press_ctrl_c)
        amo.reconcile(small, db=tmp_path, **QUICK)
    expected = amo.reconcile(small, **QUICK).summary()
    scored, score = [], UndatedModel.log_likelihoods
    monkeypatch.setattr(
        UndatedModel,
        "log_likelihoods",
        lambda model, vectors, *more: scored.extend(vectors) or score(model, vectors, *more),
    )
    assert amo.reconcile(small, db=tmp_path, resume=True).summary() == expected
    assert len(scored) < expected["reconciliation"]["evaluations"] / 50
    assert not query(
        tmp_path / "run.db", "SELECT 1 FROM sqlite_master WHERE name = 'amocoala_steps'"
    )
