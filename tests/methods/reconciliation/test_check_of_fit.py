"""The reconciliation's check of fit: its statistics, its p-value and its words."""

import json
from itertools import combinations, product

import numpy as np
import pytest
from dated_samples import dated_data, dated_tree
from hypothesis import given, settings
from hypothesis import strategies as st
from matplotlib.figure import Figure

import amocoala_pyabc as amo
from amocoala_pyabc.data.ages import node_ages, path_lengths
from amocoala_pyabc.data.tanglegram import from_indices
from amocoala_pyabc.data.tree import Tree
from amocoala_pyabc.methods.reconciliation.context import RunContext
from amocoala_pyabc.methods.reconciliation.fit.check import check_fit
from amocoala_pyabc.methods.reconciliation.fit.result import Fit
from amocoala_pyabc.methods.reconciliation.fit.statistics import observed_statistics
from amocoala_pyabc.methods.reconciliation.topology import LEFT, TreePair
from amocoala_pyabc.methods.reconciliation.undated.simulation import UndatedSimulator

HOST = dated_tree(np.random.default_rng(1), 24, "h", 1)
VECTOR = np.array([0.5, 0.08, 0.17, 0.25, 0.5, 0.5, 0, 0, 0])
ONE_EACH = from_indices(HOST, HOST, [(tip, tip) for tip in range(24)])


def checked(data, vector=VECTOR, **running):
    trees = TreePair.of(data)
    context, roots = RunContext(1, **running), trees.host[-1:, LEFT]
    return check_fit(UndatedSimulator(trees), trees, vector[None], roots, None, context)


def branches_between_tips(tree):
    return path_lengths(Tree(tree.is_tip, tree.tip_names, np.ones(tree.n_nodes)))


@settings(max_examples=60)
@given(st.integers(0, 10**6))
def test_the_statistics_equal_their_definitions(seed):
    data, _ = dated_data(seed, most=12)
    tree, (symbionts, hosts) = data.symbiont, data.link_indices.T
    apart, loads = branches_between_tips(data.host), np.bincount(hosts, minlength=data.n_hosts)
    ranges = [hosts[symbionts == tip] for tip in range(tree.n_tips)]
    cherries = tree.first_tip[tree.tip_count == 2]
    one, other = np.triu_indices(data.n_links, 1)
    x, y = (
        apart[hosts[one], hosts[other]],
        branches_between_tips(tree)[symbionts[one], symbionts[other]],
    )
    widths = [np.mean([apart[p] for p in combinations(own, 2)]) for own in ranges if len(own) > 1]
    ages, trees = node_ages(tree), TreePair.of(data)
    assert observed_statistics(UndatedSimulator(trees).hosts, trees)._asdict() == pytest.approx(
        {
            "empty_hosts": np.mean(loads == 0),
            "most_on_a_host": loads.max(),
            "hosts_per_symbiont": data.n_links / data.n_symbionts,
            "sister_distance": np.mean(
                [np.mean([apart[p] for p in product(*ranges[tip : tip + 2])]) for tip in cherries]
            ),
            "distance_correlation": np.corrcoef(x, y)[0, 1] if x.std() and y.std() else 0,
            "range_distance": np.mean(widths or [0]),
            "median_age": np.median(ages[~tree.is_tip]) / ages[0],
        },
        abs=1e-9,
    )


def test_the_p_value_is_not_too_small_on_data_from_the_model():
    trees = TreePair.of(ONE_EACH)
    simulator, start = UndatedSimulator(trees), (trees.host[-1, LEFT], 0)
    made = (simulator.simulate(VECTOR, np.uint64(seed), (8, 50), 99, start) for seed in range(100))
    p_values = np.array([checked(one.tanglegram(HOST)).p_value for one in made])
    assert np.mean(p_values < 0.05) <= 0.07 and 0.4 < p_values.mean() < 0.7


def test_one_symbiont_on_each_host_fails_and_the_empty_hosts_are_counted():
    fit = checked(ONE_EACH)
    row = fit.table.loc["empty_hosts"]
    assert fit.fails and row["off"] and row["group"] == "sampling"
    low, high = round(24 * row["low"]), round(24 * row["high"])
    assert f"None of your 24 hosts is empty; the model expects {low} to {high} " in fit.warning
    assert sum("more evenly" in sentence for sentence in fit.advice) == 1
    assert len(fit.replicates) == 400 and fit.replicates["symbionts"].between(18, 32).all()
    assert {"hosts_per_symbiont", "range_distance", "median_age"}.isdisjoint(fit.table.index)


def test_crowded_hosts_get_the_opposite_advice():
    fit = checked(from_indices(HOST, HOST, [(tip, tip // 12) for tip in range(24)]))
    assert "22 of your 24 hosts are empty" in fit.warning and "crowd on fewer hosts" in fit.warning
    assert "more evenly" not in fit.warning


def test_ranges_of_close_relatives_fail_where_spreads_go_anywhere():
    cherries = HOST.first_tip[HOST.tip_count == 2]
    links = [*ONE_EACH.link_indices, *((tip, tip + 1) for tip in cherries)]
    fit = checked(from_indices(HOST, HOST, links), np.append(VECTOR[:-1], 0.4))
    assert fit.table.loc["range_distance", "off"] and "closer relatives" in fit.warning
    assert (fit.replicates["hosts_per_symbiont"] > 1).all()


def test_a_failure_of_the_combination_names_the_oddest_statistic():
    shared, own = np.random.default_rng(1).normal(size=(2, 400))
    names = "symbionts", "sister_distance", "distance_correlation"
    simulated = dict(zip(names, ([20] * 400, shared, shared + own / 10), strict=True))
    fit = Fit(20, dict(zip(names, (20, 1, -1), strict=True)), simulated)
    [reason], [advice] = fit.reasons, fit.advice
    assert reason.startswith("No statistic is far off on its own") and "One set of rates" in advice


def test_too_few_simulations_give_no_verdict_and_say_so():
    fit = checked(ONE_EACH, np.array([0, 1, 0, 0, 1, 0.5, 0, 0, 0]))
    assert (fit.p_value, fit.table, fit.fails, fit.reasons) == (None, None, False, [])
    assert "could not be checked" in fit.warning and "18 to 32 symbionts" in fit.warning
    assert fit.summary()["replicates"] == 0


def test_threads_and_storing_change_nothing():
    fit = checked(ONE_EACH)
    stored = Fit.from_record(json.loads(json.dumps(checked(ONE_EACH, threads=3).to_record())))
    assert stored == fit and json.dumps(stored.summary()) == json.dumps(fit.summary())


def test_two_hosts_and_two_symbionts_can_be_checked():
    fit = checked(amo.Tanglegram("(a,b);", "(x,y);", {"x": "a", "y": "b"}))
    assert fit.p_value > 0.05 and fit.warning is None and np.isfinite(fit.table["z"]).all()


@pytest.mark.parametrize(("dates", "model"), [(None, "undated"), ("host", "dated")])
def test_a_run_with_only_a_reconciliation_draws_its_own_check(dates, model):
    data = amo.load("demo-dated")
    result = amo.reconcile(data, dates=dates, seed=1, shuffles=0, histories=100)
    warned = " ".join(result.warnings)
    assert ("check of fit, p =" in warned) == (result.reconciliation.fit_p_value < 0.05)
    assert not dates or "None of your 22 hosts is empty" in warned
    table, ax = result.reconciliation.fit, Figure(figsize=(7, 3.5)).add_subplot()
    assert "median_age" not in table.index and amo.plots.fit(result, ax) is ax
    assert [text.get_text() for text in ax.texts] == [
        f"Check of fit: the reconciliation's {model} model"
    ]
    marked = [panel.lines[0].get_xdata()[0] for panel in ax.child_axes]
    assert marked == table["observed"].tolist()
    with pytest.raises(amo.InputError, match='method="calibrated"'):
        amo.plots.fit(result, method="calibrated")
