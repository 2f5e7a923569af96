import numpy as np
import pytest
from hypothesis import given, settings
from strategies import seeds, tanglegrams

import amocoala_pyabc as amo
from amocoala_pyabc.methods.calibrated.likelihood import anchors
from amocoala_pyabc.methods.calibrated.model import LookAlikes
from amocoala_pyabc.methods.calibrated.statistics import COUNTS, STATISTICS, Statistics
from amocoala_pyabc.simulation import ghosts
from amocoala_pyabc.simulation.generator import simulation_seeds
from amocoala_pyabc.simulation.simulator import Simulator


def measure(data):
    return dict(zip(STATISTICS, Statistics(data).of_data(), strict=True))


def test_the_counts_of_a_tanglegram_worked_out_on_paper():
    links = {"p": ["a"], "q": ["b"], "r": ["c", "d"], "s": ["c"]}
    found = measure(amo.read("((a,b),((c,d),(e,f)));", "((p,q),(r,s));", links))
    expected = {
        "symbionts": 4,
        "shared_symbionts": 1,
        "extra_links": 1,
        "hosts_with_none": 2,
        "hosts_with_one": 3,
        "hosts_with_two": 1,
        "most_on_a_host": 2,
        "empty_host_clades": 1,
        "cherries": 2,
        "cherries_on_one_host": 0,
        "cherries_on_sister_hosts": 1,
        "total_depth": 8,
        "splits_on_one_origin": 0,
        "splits_nested": 1,
        "splits_with_the_hosts": 1,
        "splits_at_the_root": 1,
        "arcs_skipped": 2**0.5 + 1 + 3**0.5,
        "origin_sizes": np.log(2 * 2 * 6),
    }
    assert {name: found[name] for name in COUNTS} == pytest.approx(expected)


@settings(max_examples=40)
@given(tanglegrams, seeds)
def test_a_simulation_measures_the_same_when_it_is_read_back_as_data(data, seed):
    """So nothing of how a tree was simulated, such as which part is a ghost, can leak in."""
    simulator = Simulator(data, size_factor=4)
    forest = simulator.batch(np.array([0.5, 0.1, 0.2, 0.2]), seed, 3, 500, True).forest
    rows = Statistics(data).of_forest(forest)
    for row, start, end in zip(rows, forest.starts, forest.starts[1:], strict=False):
        tree = ghosts.labelled_tree(data, forest.nodes[start:end])
        again = Statistics(ghosts.tanglegram(data, tree, "")).of_data()
        assert row == pytest.approx(again, rel=1e-4, abs=1e-4)


@pytest.mark.parametrize(
    ("event", "symbionts", "hosts"),
    [
        (0, "(((p,q),(r,s)),((t,u),(v,w)));", "abcdefgh"),
        (1, "(((p,q),(r,s)),((t,u),(v,w)));", "aaaaaaaa"),
        (2, "(p,(q,(r,(s,(t,(u,(v,w)))))));", "aecgbfdh"),
    ],
)
def test_the_likelihoods_peak_at_the_event_that_explains_the_data(event, symbionts, hosts):
    links = dict(zip("pqrstuvw", hosts, strict=True))
    data = amo.read("(((a,b),(c,d)),((e,f),(g,h)));", symbionts, links)
    best = anchors()[Statistics(data).of_data()[len(COUNTS) :].argmax()]
    assert best[event] == best.max()


@given(tanglegrams)
def test_the_tree_for_ghosts_is_a_subtree_with_each_set_of_hosts_once(data):
    thinned = ghosts.without_repeats(data)
    assert sorted(map(sorted, thinned.links.values())) == sorted(
        map(sorted, {*data.links.values()})
    )
    assert amo.masst(thinned, data) == thinned.n_links


def test_look_alikes_keep_the_size_of_the_data_when_all_symbionts_share_their_hosts():
    data = amo.read("((a,b),(c,d));", "((p,q),(r,(s,t)));", dict.fromkeys("pqrst", ("a", "c")))
    rng = np.random.default_rng(1)
    columns = LookAlikes(data).attempt_once(rng.dirichlet([1] * 4, 500), simulation_seeds(rng, 500))
    assert set(columns["symbionts"]) == {4, 5, 6}
    assert columns["shared_symbionts"].any()
