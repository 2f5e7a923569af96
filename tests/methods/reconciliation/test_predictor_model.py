"""The model with predictors, against published values, a plain twin and its own simulator."""

import math
from collections import defaultdict
from dataclasses import replace

import numpy as np
import pandas as pd
import predictor_twin
import pytest
from conftest import FIXTURES
from enumeration import KINDS, assert_yields, passes_time_test
from hypothesis import given, settings
from hypothesis import strategies as st
from tree_lists import random_binary_tree

import amocoala_pyabc as amo
from amocoala_pyabc.data.predictors import Predictor, Predictors
from amocoala_pyabc.data.tanglegram import from_indices
from amocoala_pyabc.data.tree import Tree
from amocoala_pyabc.methods.reconciliation.histories import EVENT, HOST, RECIPIENT, unfold
from amocoala_pyabc.methods.reconciliation.predictors.likelihood import (
    PredictorLikelihood,
    host_layout,
)
from amocoala_pyabc.methods.reconciliation.predictors.model import PredictorModel
from amocoala_pyabc.methods.reconciliation.problem import problem_of
from amocoala_pyabc.methods.reconciliation.settings import ReconciliationSettings
from amocoala_pyabc.methods.reconciliation.topology import (
    TreePair,
    preorder_numbers,
    rooted_above,
    topology_of,
)
from amocoala_pyabc.methods.reconciliation.undated.likelihood import Likelihood
from amocoala_pyabc.methods.reconciliation.undated.weights import PARAMETERS
from amocoala_pyabc.simulation.generator import simulation_seeds
from amocoala_pyabc.simulation.layout import NONE, SWITCH

NAMED = dict(zip(PARAMETERS, [0.3, 0.2, 0.3, 0.2, 0.6, 0.4, 0.25, 0.35, 0.8], strict=True))
NAMED |= {"spread_reach": 0.3, "effect_x": 1.2, "effect_y": -0.7}
VECTOR = np.array([*NAMED.values()])
REFERENCE = pd.read_csv(FIXTURES / "reference/reconciliation/predictor_likelihoods.tsv", sep="\t")
seeds = st.integers(0, 10**6)


def model_of(data, predictors):
    return PredictorModel(
        replace(problem_of(data, ReconciliationSettings()), predictors=predictors)
    )


def random_predictors(host, rng):
    """They are not symmetric, so a donor taken for a recipient shows."""
    shape = host.n_tips, host.n_tips
    return Predictors(
        host.tip_names, tuple(Predictor(n, "matrix", rng.random(shape)) for n in "xy")
    )


def random_case(seed, hosts=(2, 10), symbionts=(2, 14)):
    rng = np.random.default_rng(seed)
    host = random_binary_tree(rng, rng.integers(*hosts), "h")
    symbiont = random_binary_tree(rng, rng.integers(*symbionts), "s")
    linked = rng.random((symbiont.n_tips, host.n_tips)) < rng.choice([0, 0.2, 0.9])
    linked[np.arange(len(linked)), rng.integers(host.n_tips, size=len(linked))] = True
    return from_indices(host, symbiont, np.argwhere(linked)), random_predictors(host, rng), rng


def random_vectors(rng, size):
    events, chances = rng.dirichlet([0.5] * 4, size), rng.random((size, 4))
    spreads = np.column_stack([rng.exponential(2, size), rng.random(size)])
    return np.hstack([events, chances, spreads, rng.normal(0, 1.5, (size, 2))])


@pytest.mark.parametrize("row", REFERENCE.to_dict("records"), ids=REFERENCE["file"])
def test_likelihoods_equal_the_reference(row):
    data = amo.read(file := FIXTURES / row["file"])
    named = {"region": "region", "distance": file.with_suffix(".distances.csv")}
    traits = file.with_suffix(".traits.csv")
    found = amo.log_likelihood(data, row, host_traits=traits, predictors=named)
    assert found == pytest.approx(row["log_likelihood"], abs=1e-5)


@settings(max_examples=40)
@given(seeds, st.sampled_from(list(NAMED)[4:10]), st.sampled_from([0.0, 1.0, 0.5]))
def test_lanes_and_scaled_floats_give_what_the_plain_twin_gives(seed, name, edge):
    data, predictors, _ = random_case(seed, (2, 8), (2, 8))
    named, trees = NAMED | {name: edge}, TreePair.of(data)
    matrices, vector = (
        dict(zip("xy", predictors.matrices, strict=True)),
        np.array([*named.values()]),
    )
    expected = pytest.approx(predictor_twin.log_likelihood(data, matrices, named), abs=1e-6)
    assert model_of(data, predictors).exact_log_likelihoods(vector[None])[0] == expected
    likelihood = PredictorLikelihood(trees, host_layout(trees, predictors.matrices))
    assert likelihood.exact(trees, vector) == expected


@settings(max_examples=15)
@given(seeds)
def test_without_effects_it_is_the_plain_model(seed):
    data, predictors, rng = random_case(seed, (2, 70), (2, 40))
    vectors = random_vectors(rng, 11)
    vectors[:, len(PARAMETERS) :] = 1, 0, 0
    plain = amo.log_likelihood(data, pd.DataFrame(vectors, columns=list(NAMED)))
    found = model_of(data, predictors).exact_log_likelihoods(vectors)
    assert found == pytest.approx(plain.to_numpy(), rel=1e-8)


@settings(max_examples=20)
@given(seeds)
def test_an_unknown_root_gets_the_mean_over_all_rootings(seed):
    data, predictors, rng = random_case(seed, symbionts=(3, 12))
    trees, vectors = TreePair.of(data), random_vectors(rng, 3)
    layout = host_layout(trees, predictors.matrices)
    every, one = PredictorLikelihood(trees, layout, True), PredictorLikelihood(trees, layout)
    logs = every.by_root(trees, vectors[0])
    nodes = np.flatnonzero(np.isfinite(logs))
    assert len(nodes) == 2 * data.n_symbionts - 3
    for node in nodes:
        rooted = trees._replace(symbiont=rooted_above(trees.symbiont, node))
        assert logs[node] + math.log(len(nodes)) == pytest.approx(one.exact(rooted, vectors[0]))
    found = every.refined(trees, vectors, every.in_lanes(trees, vectors))
    assert found == pytest.approx([every.exact(trees, vector) for vector in vectors])


def test_on_another_host_tree_the_ancestors_get_their_own_values():
    links = {"x": ["a", "c"], "y": "d", "z": ["b", "e"]}
    first = amo.Tanglegram("((a,b),(c,(d,e)));", "((x,y),z);", links)
    other = amo.Tanglegram("(((e,a),c),(d,b));", "((x,y),z);", links)
    predictors = random_predictors(first.host, np.random.default_rng(1))
    model = model_of(first, predictors)
    before = model.exact_log_likelihoods(VECTOR[None])
    moved = model.on(model.trees._replace(host=topology_of(other.host, first.host.tip_names)))
    matrices = dict(zip("xy", predictors.on(other.host).matrices, strict=True))
    expected = predictor_twin.log_likelihood(other, matrices, NAMED)
    assert moved.exact_log_likelihoods(VECTOR[None]) == pytest.approx([expected])
    assert model.exact_log_likelihoods(VECTOR[None]) == before != pytest.approx([expected])


def test_a_chance_far_below_the_smallest_float_is_exact():
    """A symbiont on each of 300 hosts, by rare gains; and two at the ends of a long ladder."""
    rng, rungs = np.random.default_rng(1), 400
    ladder = Tree([False] * (rungs + 1) + [True] * (rungs + 2), list(map(str, range(rungs + 2))))
    pair, predictors = Tree([False, True, True], ["x", "y"]), random_predictors(ladder, rng)
    rare_gains = [0.3, 0.2, 0.3, 0.2, 0.6, 0.4, 0, 0, 1e-3]
    only_losses = [0.999, 0, 0, 0.001, 0, 0.5, 0, 0, 0]
    for hosts, plain in ((range(300), rare_gains), ([0], only_losses)):
        data = from_indices(ladder, pair, [*((0, h) for h in hosts), (1, rungs + 1)])
        expected = Likelihood(trees := TreePair.of(data)).exact(trees, np.array(plain))
        [found] = model_of(data, predictors).exact_log_likelihoods(np.array([[*plain, 1, 0, 0]]))
        assert found == pytest.approx(expected) and -math.inf < found < -1000


def test_data_and_their_histories_come_as_often_as_the_simulator_makes_them():
    tiny = amo.Tanglegram("((a,b),(c,d));", "(x,y);", {"x": "a", "y": "b"})
    rng, attempts, seen = np.random.default_rng(3), 30_000, defaultdict(list)
    predictors = random_predictors(tiny.host, rng)
    simulator = model_of(tiny, predictors).simulator()
    for seed in simulation_seeds(rng, attempts):
        if made := simulator.simulate(VECTOR, seed, (2, 2)):
            seen[tuple(sorted(row.tobytes() for row in made.linked))].append(made)

    def recipients(roots):
        return (roots[:, [EVENT]] == SWITCH) & (roots[:, [RECIPIENT]] == np.arange(7))

    gaps = []
    for (one, other), alike in sorted(seen.items(), key=lambda item: len(item[1]))[-30:]:
        model = model_of(alike[0].tanglegram(tiny.host), predictors)
        chance = math.exp(model.exact_log_likelihoods(VECTOR[None])[0]) / (1 + (one == other))
        gaps.append((len(alike) - attempts * chance) / math.sqrt(attempts * chance))

        sampled = model.backtracker(VECTOR).sample(simulation_seeds(rng, 3000))
        roots, numbers = sampled.nodes[:, 2], preorder_numbers(model.trees.host)
        roots[:, [HOST, RECIPIENT]] = numbers[roots[:, [HOST, RECIPIENT]]]
        exact = np.hstack([sampled.counts, recipients(roots)])
        ours = [made.counts for made in alike], recipients(np.array([m.nodes[0] for m in alike]))
        errors = np.sqrt((exact.var(axis=0) + 0.01) * (1 / len(alike) + 1 / len(exact)))
        assert np.abs((np.hstack(ours).mean(axis=0) - exact.mean(axis=0)) / errors).max() < 4.5
    assert np.abs(gaps).max() < 4 and np.mean(np.square(gaps)) < 1.9


@settings(max_examples=25)
@given(seeds, st.booleans())
def test_every_history_yields_the_data_and_knows_if_time_allows_it(seed, keep_time):
    data, predictors, rng = random_case(seed)
    backtracker = model_of(data, predictors).backtracker(VECTOR)
    for one in simulation_seeds(rng, 10):
        presence = np.zeros((data.n_symbionts, data.host.n_nodes), np.int8)
        drawn = backtracker.sample(np.array([one]), keep_time=keep_time, presence=presence)
        if (drawn.nodes[0, :, HOST] == NONE).any():  # a dead end, which cannot be unfolded
            assert keep_time and not drawn.is_time_consistent[0]
            continue
        steps = unfold(backtracker.trees, drawn.nodes[0], presence)
        assert_yields(data, steps)
        assert [sum(step.event == kind for step in steps) for kind in KINDS] == [*drawn.counts[0]]
        assert drawn.is_time_consistent[0] == passes_time_test(data.host, steps) >= keep_time
