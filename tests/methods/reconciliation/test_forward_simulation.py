"""The compiled forward simulators, against their plain twins, the likelihood and the histories."""

import math
from collections import defaultdict

import dated_forward
import numpy as np
import pytest
from dated_samples import dated_data, dated_tree
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.stats import ks_2samp
from undated_forward import PlainSimulator

import amocoala_pyabc as amo
from amocoala_pyabc.data.ages import node_ages
from amocoala_pyabc.data.tanglegram import from_indices
from amocoala_pyabc.methods.reconciliation.dated import parameters as dated
from amocoala_pyabc.methods.reconciliation.dated.simulation import DatedSimulator
from amocoala_pyabc.methods.reconciliation.fit.statistics import observed_statistics
from amocoala_pyabc.methods.reconciliation.histories import EVENT, HOST, RECIPIENT
from amocoala_pyabc.methods.reconciliation.problem import problem_of
from amocoala_pyabc.methods.reconciliation.sampling import model_for
from amocoala_pyabc.methods.reconciliation.settings import ReconciliationSettings
from amocoala_pyabc.methods.reconciliation.topology import LEFT, TreePair, preorder
from amocoala_pyabc.methods.reconciliation.undated import weights as undated
from amocoala_pyabc.methods.reconciliation.undated.simulation import UndatedSimulator
from amocoala_pyabc.simulation.generator import simulation_seeds
from amocoala_pyabc.simulation.layout import COSPECIATION, NONE, SWITCH

UNDATED = dict(
    zip(undated.PARAMETERS, [0.3, 0.2, 0.3, 0.2, 0.6, 0.4, 0.25, 0.35, 0.8], strict=True)
)
ONE_HOST = dict(
    zip(dated.PARAMETERS, [0.5, 0.1, 0.25, 0.15, 1.5, 0.7, 0.3, 1.2, 0, 0, 0], strict=True)
)
SEVERAL_HOSTS = ONE_HOST | {"lag": 1.2, "keep": 0.6, "horizontal": 0.8}
TINY = amo.Tanglegram("((a:1,b:1):2.5,(c:2,d:2):1.5);", "(x,y);", {"x": "a", "y": "b"})
ORIGINS = 0.007, 7
each_model = pytest.mark.parametrize(
    "parameters", [UNDATED, ONE_HOST, SEVERAL_HOSTS], ids=["undated", "dated", "dated, spreads"]
)


def simulator_for(data, parameters):
    trees = TreePair.of(data)
    return DatedSimulator(trees, ORIGINS, True) if "near" in parameters else UndatedSimulator(trees)


def histories(data, parameters, attempts, tips, start=None):
    simulator, vector = simulator_for(data, parameters), np.array([*parameters.values()])
    seeds = simulation_seeds(np.random.default_rng(1), attempts)
    return [made for seed in seeds if (made := simulator.simulate(vector, seed, tips, 1, start))]


def forms(made):
    """Of each subtree, in a way that ignores the order of daughters."""
    rows, daughters, found = list(made.linked), defaultdict(list), []
    for node, is_tip in reversed(list(enumerate(made.is_tip))):
        own = str(np.flatnonzero(rows.pop())) if is_tip else str(sorted(daughters[node]))
        daughters[made.parents[node]].append(own)
        found.append((own, not is_tip and len(set(daughters[node])) == 1))
    return found[-1][0], sum(is_twin for _, is_twin in found)


@each_model
def test_data_and_their_events_come_as_often_as_the_likelihood_says(parameters):
    attempts, seen, dates = 30_000, defaultdict(list), "host" if "near" in parameters else None
    for made in histories(TINY, parameters, attempts, (2, 3)):
        seen[forms(made)].append(made)
    gaps, rng = [], np.random.default_rng(2)
    for (_, twins), alike in sorted(seen.items(), key=lambda item: len(item[1]))[-25:]:
        data = alike[0].tanglegram(TINY.host)
        expected = attempts * math.exp(amo.log_likelihood(data, parameters, dates=dates)) / 2**twins
        gaps.append((len(alike) - expected) / math.sqrt(expected))

        model = model_for(problem_of(data, ReconciliationSettings(dates=dates))).refined(2)
        backtracker = model.backtracker(np.array([*parameters.values()]))
        sampled = backtracker.sample(simulation_seeds(rng, 2000))
        ages = sampled.ages[:, model.trees.symbiont[-1, LEFT]] if dates else np.zeros(2000)
        exact = np.column_stack([sampled.counts, ages])
        ours = np.mean([[*made.counts, made.ages[0]] for made in alike], axis=0)
        errors = np.sqrt((exact.var(axis=0) + 0.01) * (1 / len(alike) + 1 / len(exact)))
        assert np.abs((ours - exact.mean(axis=0)) / errors).max() < 4.5
    assert np.abs(gaps).max() < 4 and np.mean(np.square(gaps)) < 1.9


@each_model
def test_larger_trees_are_like_those_of_the_plain_twin(parameters):
    rng, tips = np.random.default_rng(3), (4, 20)
    host = dated_tree(rng, 12, "h", 3.5)
    data = from_indices(host, TINY.symbiont, TINY.link_indices)
    hosts = simulator_for(data, parameters).hosts
    if "near" in parameters:
        plain = (dated_forward.simulate(host, parameters, ORIGINS, rng, tips) for _ in range(6000))
        plain = [made.data for made in plain if made]
    else:
        twin, vector = PlainSimulator(host), np.array([*parameters.values()])
        plain = [made for _ in range(6000) if (made := twin.simulate(vector, rng, tips))]
    compiled = [made.tanglegram(host) for made in histories(data, parameters, 6000, tips)]
    assert len(plain) > 300 and abs(len(plain) - len(compiled)) < 4 * math.sqrt(2 * len(plain))
    ours, theirs = (
        np.round([[one.n_symbionts, *observed_statistics(hosts, TreePair.of(one))] for one in s], 9)
        for s in (compiled, plain)
    )
    assert ks_2samp(ours, theirs, method="asymp").pvalue.min() > 0.001


@pytest.mark.parametrize("noise", [0.002, 0.6])
def test_given_ages_have_the_error_of_the_plain_twin(noise):
    host = dated_tree(rng := np.random.default_rng(4), 12, "h", 3.5)
    data = from_indices(host, TINY.symbiont, TINY.link_indices)
    copying = dict.fromkeys(ONE_HOST, 0.0) | {"follow": 1, "sampled": 1}
    copying |= {"age_noise": noise, "age_ratio": 2}
    start, inner = (TreePair.of(data).host[-1, LEFT], 3.5), ~data.host.is_tip
    ours = np.array([made.given_ages for made in histories(data, copying, 3000, (2, 12), start)])
    true = 2 * node_ages(data.host)
    theirs = np.array([dated_forward.noisy_ages(data.host, true, noise, rng) for _ in range(300)])
    assert ks_2samp(ours[:, inner], theirs[:, inner], method="asymp").pvalue.min() > 0.001


@each_model
def test_starting_again_from_the_root_of_a_history_keeps_the_distribution(parameters):
    simulator, vector = simulator_for(TINY, parameters), np.array([*parameters.values()])
    nodes, changes = preorder(TreePair.of(TINY).host), []
    for seed, made in enumerate(histories(TINY, parameters, 20_000, (2, 12))):
        start = nodes[made.nodes[0, HOST]], made.ages[0]
        again = simulator.simulate(vector, np.uint64(seed), (2, 12), 10_000, start)
        assert (again.nodes[0, HOST], again.ages[0]) == (made.nodes[0, HOST], made.ages[0])
        changes.append(
            [*(again.counts - made.counts), again.nodes[0, EVENT] - made.nodes[0, EVENT]]
        )
    assert len(changes) > 1000
    assert (np.abs(np.sum(changes, axis=0)) <= 4 * np.linalg.norm(changes, axis=0)).all()


@settings(max_examples=60)
@given(st.integers(0, 10**6), st.sampled_from([None, "shared"]))
def test_any_vector_gives_a_possible_history_with_consistent_counts(seed, dates):
    data, rng = dated_data(seed, most=12)
    [vector] = model_for(problem_of(data, ReconciliationSettings(dates=dates))).prior.sample(rng, 1)
    simulator, spreads = simulator_for(data, ONE_HOST if dates else UNDATED), seed % 2 == 0
    if not (made := simulator.simulate(vector, np.uint64(seed), (2, 15), 200, None, spreads)):
        return
    simulated, hosts = made.tanglegram(data.host), simulator.hosts
    assert 2 <= simulated.n_symbionts <= 15 and all(simulated.links.values())
    assert made.parents.tolist() == simulated.symbiont.parent.tolist()
    assert made.counts[:3].tolist() == [np.sum(made.nodes[:, EVENT] == e) for e in range(3)]
    assert spreads <= made.counts[4:6].sum() == simulated.multiple_associations
    for (_, host, event, recipient), age in zip(made.nodes, made.ages, strict=True):
        assert (recipient != NONE) == (event == SWITCH)
        if event == SWITCH:
            assert hosts.end[host] <= recipient or hosts.end[recipient] <= host
        if dates and event == COSPECIATION:
            assert age == hosts.age[host]
    for column in (HOST, RECIPIENT) if dates else ():
        there = made.nodes[:, column] != NONE
        branches, ages = made.nodes[there, column], made.ages[there]
        assert ((hosts.age[branches] <= ages) & (ages <= hosts.top_age[branches])).all()
