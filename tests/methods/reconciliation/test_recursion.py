"""The compiled recursion and its histories, against plain twins and published values."""

import math

import numpy as np
import pandas as pd
import pytest
from conftest import FIXTURES, public_data
from enumeration import KINDS, assert_yields, every_history, passes_time_test
from hypothesis import given, settings
from hypothesis import strategies as st
from tree_lists import random_binary_tree

import amocoala_pyabc as amo
from amocoala_pyabc.data.tanglegram import from_indices
from amocoala_pyabc.data.tree import Tree
from amocoala_pyabc.methods.reconciliation.histories import unfold
from amocoala_pyabc.methods.reconciliation.parsimony.congruence import shuffled_costs
from amocoala_pyabc.methods.reconciliation.parsimony.least_cost import (
    LeastCostBacktracker,
    cost_unit,
    least_cost,
)
from amocoala_pyabc.methods.reconciliation.problem import problem_of
from amocoala_pyabc.methods.reconciliation.settings import ReconciliationSettings
from amocoala_pyabc.methods.reconciliation.topology import TreePair, preorder
from amocoala_pyabc.methods.reconciliation.undated.likelihood import Likelihood
from amocoala_pyabc.methods.reconciliation.undated.model import UndatedModel
from amocoala_pyabc.methods.reconciliation.undated.weights import PARAMETERS
from amocoala_pyabc.simulation.generator import simulation_seeds

VECTOR = np.array([0.3, 0.2, 0.3, 0.2, 0.6, 0.4, 0.25, 0.35, 0.8])
NAMED = dict(zip(PARAMETERS, VECTOR, strict=True))
USUAL = (0, 1, 2, 1, 1, 2)
TINY = [
    ("((a,b),c);", "((x,y),z);", {"x": "a", "y": "c", "z": "b"}),
    ("((a,b),c);", "((x,y),z);", {"x": ["a", "c"], "y": "a", "z": ["a", "b"]}),
    ("((a,b),(c,d));", "(x,y);", {"x": ["a", "b", "d"], "y": ["b", "c"]}),
    ("(((a,b),c),d);", "(x,y);", {"x": "a", "y": "a"}),
]


def reference(name):
    rows = pd.read_csv(FIXTURES / "reference/reconciliation" / name, sep="\t").to_dict("records")
    return pytest.mark.parametrize("row", rows, ids=[row["file"] for row in rows])


def read(file):
    kind, _, rest = file.partition("/")
    return amo.read(FIXTURES / file if (FIXTURES / file).exists() else public_data(kind) / rest)


@reference("likelihoods.tsv")
def test_likelihoods_equal_the_reference(row):
    found = amo.log_likelihood(read(row["file"]), row)
    assert found == pytest.approx(row["log_likelihood"], abs=1e-4)


@reference("least_costs.tsv")
def test_least_costs_equal_the_reference(row):
    trees = TreePair.of(read(row["file"]))
    assert least_cost(trees, [row[kind] for kind in KINDS])[0] == row["least_cost"]


@reference("posteriors.tsv")
def test_posteriors_agree_with_the_reference(row):
    found = amo.reconcile(read(row["file"]), seed=1, shuffles=0).reconciliation
    assert found.effective_sample_size >= 400
    for name in list(PARAMETERS)[:-1]:
        assert found.mean[name] == pytest.approx(row[name], abs=0.04)
    assert found.mean["horizontal"] == pytest.approx(row["horizontal"], rel=0.25)
    for kind in KINDS[:3]:
        assert found.counts["mean"][kind] == pytest.approx(row[kind], abs=0.5 + 0.03 * row[kind])


@pytest.mark.filterwarnings("ignore::amocoala_pyabc.AmoCoalaWarning")
@pytest.mark.parametrize(
    ("folder", "cost", "optima"),
    [
        ("jane_tree/gopher_louse", 7, 2),
        ("jane_nexus/PocketGopherChewingLice2002", 13, 1),
        ("coala_nexus/blattabacterium", 32, 32),
        ("jane_tree/seabird_louse", 12, 6),
        ("jane_tree/Ficus-Ceratosolen", 13, 18),
        ("jane_tree/Vidua", 29, 300),
        ("jane_nexus/PrimateLentivirus2001", 8, 2),
        ("empress/heliconius", 6, 1),
        ("jane_nexus/RodentPinwormsHostTree3Expanded2003", 12, 3),
        ("coala_nexus/SFC", 21, 40),
        ("coala_nexus/Wolbachia", 604, 1.01e47),
    ],
)
def test_costs_and_numbers_of_optima_are_those_of_empress(field_sets, folder, cost, optima):
    found, log10_optima = least_cost(TreePair.of(amo.read(*field_sets[folder])), USUAL)
    assert found == cost
    assert 10**log10_optima == pytest.approx(optima, rel=0.005 if optima > 1e9 else 1e-9)


@pytest.fixture(scope="module", params=range(len(TINY)))
def tiny(request):
    data = amo.Tanglegram(*TINY[request.param])
    chances, counts, events = zip(*every_history(data, NAMED), strict=True)
    return data, np.array(chances), np.array(counts), events


def backtracker(data, source):
    if isinstance(source, tuple):
        return LeastCostBacktracker(TreePair.of(data), source)
    return UndatedModel(problem_of(data, ReconciliationSettings())).backtracker(source)


def assert_drawn_as(tiny, source, weights):
    data, _, counts, events = tiny
    trees, weights = TreePair.of(data), weights / weights.sum()
    drawn = backtracker(data, source).sample(simulation_seeds(np.random.default_rng(1), 40_000))
    assert drawn.counts.mean(axis=0) == pytest.approx(weights @ counts, abs=0.025)
    for node, own in enumerate(preorder(trees.symbiont)):
        for code, kind in enumerate(KINDS[:3]):
            expected = weights @ [one.get(node) == kind for one in events]
            assert np.mean(drawn.nodes[:, own, 2] == code) == pytest.approx(expected, abs=0.01)


def test_the_likelihood_and_the_histories_are_those_of_a_full_list(tiny):
    data, chances, *_ = tiny
    trees, expected = TreePair.of(data), pytest.approx(math.log(chances.sum()))
    assert amo.log_likelihood(data, NAMED) == expected
    assert Likelihood(trees).exact(trees, VECTOR) == expected
    assert_drawn_as(tiny, VECTOR, chances)


@pytest.mark.parametrize("costs", [USUAL, (1, 1, 1, 0, 0, 1), (0.3, 0.1, 0.7, 0.2, 0.5, 0.4)])
def test_least_costs_are_those_of_a_full_list(tiny, costs):
    data, _, counts, _ = tiny
    totals = (counts @ costs).round(9)
    cost, log10_optima = least_cost(TreePair.of(data), costs)
    assert (cost, round(10**log10_optima)) == (totals.min(), np.sum(totals == totals.min()))
    assert_drawn_as(tiny, costs, 1.0 * (totals == totals.min()))


def random_data(seed):
    rng = np.random.default_rng(seed)
    host, symbiont = (random_binary_tree(rng, rng.integers(2, 14), letter) for letter in "hs")
    linked = rng.random((symbiont.n_tips, host.n_tips)) < rng.choice([0, 0.2, 0.9])
    linked[np.arange(len(linked)), rng.integers(host.n_tips, size=len(linked))] = True
    return from_indices(host, symbiont, np.argwhere(linked)), rng


@settings(max_examples=40)
@given(st.integers(0, 10**6), st.booleans(), st.booleans())
def test_every_history_yields_the_data_and_knows_if_time_allows_it(seed, by_cost, keep_time):
    data, rng = random_data(seed)
    trees = TreePair.of(data)
    tables = backtracker(data, USUAL if by_cost else VECTOR)
    for one in simulation_seeds(rng, 15):
        presence = np.zeros((data.n_symbionts, trees.host_nodes), np.int8)
        drawn = tables.sample(np.array([one]), keep_time=keep_time, presence=presence)
        steps = unfold(trees, drawn.nodes[0], presence)
        assert_yields(data, steps)
        assert [sum(step.event == kind for step in steps) for kind in KINDS] == list(
            drawn.counts[0]
        )
        assert drawn.is_time_consistent[0] == passes_time_test(data.host, steps) >= keep_time
        if by_cost and not keep_time:
            assert drawn.counts[0] @ USUAL == least_cost(trees, USUAL)[0]


@settings(max_examples=40)
@given(st.integers(0, 10**6))
def test_lanes_give_what_scaled_floats_give(seed):
    data, rng = random_data(seed)
    trees = TreePair.of(data)
    vectors = np.hstack(
        [rng.dirichlet([0.5] * 4, 11), rng.random((11, 4)), 3 / rng.random((11, 1))]
    )
    likelihood = Likelihood(trees)
    quick = likelihood.in_lanes(trees, vectors)
    exact = np.array([likelihood.exact(trees, vector) for vector in vectors])
    assert quick.log_likelihoods[~quick.is_bound] == pytest.approx(exact[~quick.is_bound])
    assert quick.is_bound.sum() < 3
    orders = np.array([rng.permutation(data.n_hosts) for _ in range(9)])
    moved = (least_cost(trees._replace(links=order[trees.links]), USUAL)[0] for order in orders)
    assert shuffled_costs([trees], USUAL, orders, False)[0] * cost_unit(USUAL) == pytest.approx(
        list(moved)
    )


def test_a_chance_far_below_the_smallest_float_is_exact():
    """Two symbionts at the two ends of a ladder: one cospeciation, then a loss at every rung."""
    rungs = 1500
    host = Tree([False] * (rungs + 1) + [True] * (rungs + 2), list(map(str, range(rungs + 2))))
    symbiont = Tree([False, True, True], ["x", "y"])
    data = from_indices(host, symbiont, [(0, 0), (1, rungs + 1)])
    parameters = dict.fromkeys(PARAMETERS, 0) | {"pc": 0.9, "pl": 0.1}
    expected = math.log(0.5 + 0.5 / host.n_nodes) + rungs * math.log(0.05)
    assert amo.log_likelihood(data, parameters) == pytest.approx(expected)
    assert amo.log_likelihood(data, parameters | {"pc": 1, "pl": 0}) == -math.inf
