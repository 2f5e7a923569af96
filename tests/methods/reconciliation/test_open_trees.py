"""Polytomies, an unknown root and samples of trees, against lists of every tree."""

from collections import Counter
from itertools import product

import numpy as np
import pandas as pd
import pytest
from enumeration import assert_yields
from tree_lists import binary_trees, clades, newick, splits

import amocoala_pyabc as amo
from amocoala_pyabc.engine.progress import Progress
from amocoala_pyabc.methods.reconciliation import rearrangement
from amocoala_pyabc.methods.reconciliation.estimate import findings_of
from amocoala_pyabc.methods.reconciliation.inference import mcmc
from amocoala_pyabc.methods.reconciliation.inference.diagnostics import (
    clade_rhat_ess,
    rank_rhat,
    rhat_ess,
)
from amocoala_pyabc.methods.reconciliation.problem import problem_of
from amocoala_pyabc.methods.reconciliation.settings import ReconciliationSettings
from amocoala_pyabc.methods.reconciliation.topology import TreePair
from amocoala_pyabc.methods.reconciliation.undated import model
from amocoala_pyabc.methods.reconciliation.undated.likelihood import Likelihood
from amocoala_pyabc.methods.reconciliation.undated.weights import PARAMETERS
from amocoala_pyabc.simulation.generator import STATE

pytestmark = pytest.mark.filterwarnings("ignore::amocoala_pyabc.AmoCoalaWarning")
HOST = "(((a,b),c),(d,e));"
LINKS = {name.upper(): name for name in "abcde"}
MANY = {"seed": 1, "histories": 3000, "shuffles": 0}


def weighed(hosts, symbionts, links=LINKS, size=20_000):
    """Each pair of trees with its posterior chance, and the posterior mean."""
    rng = np.random.default_rng(1)
    draws = np.hstack([rng.dirichlet([1] * 4, size), rng.random((size, 2)), np.zeros((size, 3))])
    pairs = [amo.Tanglegram(host, symbiont, links) for host, symbiont in product(hosts, symbionts)]
    treess = map(TreePair.of, pairs)
    weights = np.exp([Likelihood(one).in_lanes(one, draws).log_likelihoods for one in treess])
    chances = weights.sum(axis=1) / weights.sum()
    return list(zip(pairs, chances, strict=True)), np.average(draws, 0, weights.sum(axis=0))


def assert_clades_agree(found, pairs):
    for side, table in (("host", found.hosts), ("symbiont", found.events)):
        chance, tree = Counter(), getattr(found.data, side)
        for data, weight in pairs:
            chance.update(dict.fromkeys(clades(getattr(data, side)), weight))
        for row in table.itertuples():
            clade = min((c for c in clades(tree) if {row.tip_a, row.tip_b} <= c), key=len)
            assert row.frequency == pytest.approx(chance[clade], abs=0.05)


def test_resolutions_are_weighed_as_a_full_list_weighs_them():
    data = amo.read("((a,b,c),(d,e));", "((A,B,C,D),E);", LINKS, seed=1)
    hosts = [newick((tree, ("d", "e"))) for tree in binary_trees("abc")]
    pairs, mean = weighed(hosts, [newick((tree, "E")) for tree in binary_trees("ABCD")])
    found = amo.reconcile(data, **MANY).reconciliation
    assert found.effective_sample_size >= 1600  # so that 0.05 is four standard errors
    assert found.mean[list(PARAMETERS)].to_numpy() == pytest.approx(mean, abs=0.03)
    assert_clades_agree(found, pairs)
    assert (~found.events["in_input"]).sum() == 2 and (~found.hosts["in_input"]).sum() == 1
    assert frozenset("ABC") in clades(found.data.symbiont)
    assert_yields(found.data, findings_of(found).history.steps)


def test_matching_polytomies_are_weighed_as_a_full_list_weighs_them():
    """E shares its host with B, so the clades differ in their chances."""
    data = amo.read("((a,b,c,d),e);", "(((A,E),B,C,D),F);", LINKS | {"E": "b", "F": "e"})
    hosts = [newick((tree, "e")) for tree in binary_trees("abcd")]
    symbionts = [newick((tree, "F")).replace("A", "(A,E)") for tree in binary_trees("ABCD")]
    pairs, _ = weighed(hosts, symbionts, data.links, 4000)
    assert_clades_agree(amo.reconcile(data, seed=1, shuffles=0).reconciliation, pairs)


def stars(tips, **options):
    host, links = f"({','.join(tips)});", {tip.upper(): tip for tip in tips}
    return amo.read(host, host.upper(), links, repair=True, **options)


@pytest.mark.parametrize("root", [{}, {"symbiont_root": "unknown"}], ids=["rooted", "unrooted"])
def test_two_stars_give_each_clade_the_share_that_symmetry_allows(root):
    """A binary tree on five tips has one or two of the ten pairs, so each has at most 0.2."""
    found = amo.reconcile(stars("abcde", **root), seed=1, shuffles=0).reconciliation
    assert not findings_of(found).posterior.unsettled
    for table in (found.hosts, found.events):
        assert table["frequency"][1:].max() < 0.2 + 0.03


def test_chains_that_are_stuck_on_their_resolutions_say_so(monkeypatch):
    make_moves = rearrangement.make_moves
    monkeypatch.setattr(model, "make_moves", lambda *a: make_moves(*a)._replace(are_joint=False))
    monkeypatch.setattr(mcmc, "_MOST_EPOCHS", 12)
    result = amo.reconcile(stars("abcdefgh"), seed=1, histories=20, shuffles=0)
    assert any("did not converge" in text and "the resolutions" in text for text in result.warnings)
    assert result.reconciliation.effective_sample_size < 100


@pytest.mark.parametrize("root", [{}, {"symbiont_root": "unknown"}], ids=["rooted", "unrooted"])
def test_a_move_of_both_trees_is_as_likely_as_its_reverse(root):
    links = LINKS | {"B": ["b", "c"], "D": ["d", "e"]}
    data = amo.read("((a,b,c,d),e);", "((A,B,C,D),E);", links, **root)
    rng, random = np.random.default_rng(1), np.zeros(1, STATE)
    [given] = problem_of(data, ReconciliationSettings()).pairs(1, rng)
    moves = rearrangement.make_moves(given, bool(root))

    def state(trees):
        return np.stack(trees[:2]).tobytes()

    def joint_moves_from(start):
        host, symbiont = np.frombuffer(start, np.int32).reshape(2, -1, 4).copy()
        trees, reached = given._replace(host=host, symbiont=symbiont), Counter()
        for _ in range(3000):
            if rearrangement.propose(trees, moves, random):
                reached[state(trees)] += moves.last[:, 0].min() >= 0
                rearrangement.undo(trees, moves)
        assert state(trees) == start
        return +reached

    starts = [state(rearrangement.scattered(given, rng)) for _ in range(100)]
    both_ways = [
        (times, joint_moves_from(end)[start])
        for start in starts
        for end, times in joint_moves_from(start).items()
    ]
    assert len(both_ways) > 10
    assert all(abs(there - back) < 4 * (there + back) ** 0.5 for there, back in both_ways)
    assert np.divide(*np.sum(both_ways, axis=0)) == pytest.approx(1, abs=0.2)


@pytest.mark.parametrize("seed", [1, 3])
def test_the_two_resolutions_that_are_shown_agree(seed):
    host, symbiont = (
        "(((a,b,c,d,e,f,g,h),(i,j)),(r,s,t,u,v,w,x,y,z));",
        "((A,B,C,D,E,F,G,H),(I,J));",
    )
    data = amo.read(host, symbiont, {tip.upper(): tip for tip in "abcdefghij"}, seed=seed)
    found = amo.reconcile(data, seed=seed, histories=200, shuffles=0).reconciliation
    assert set(found.events["event"]) == {"cospeciation"} and found.least_cost == 0
    lower = {frozenset(tip.lower() for tip in clade) for clade in clades(found.data.symbiont)}
    assert lower <= clades(found.data.host)


def test_a_clade_that_few_histories_have_gets_no_sure_support_from_them():
    data = amo.read(
        "(a,b,c,d,e,f);", "(A,B,C,D,E,F);", dict(zip("ABCDEF", "aabbcc", strict=True)), repair=True
    )
    events = amo.reconcile(data, seed=1, histories=2, shuffles=0).reconciliation.events
    rare = events[events["frequency"] == 0.5][["cospeciation", "duplication", "switch"]]
    assert len(rare) and rare.max(axis=1).min() < 1


@pytest.mark.parametrize("symbionts", ["(A,B,(C,(D,E)));", "((A,B,C),D,E);", "(A,B,C,(D,E));"])
def test_rootings_are_weighed_as_a_full_list_weighs_them(symbionts):
    data = amo.read(HOST, symbionts, LINKS, symbiont_root="unknown")
    needed = (
        splits(data.symbiont)
        if symbionts.count("(") == 3
        else {frozenset(map(frozenset, ["ABC", "DE"]))}
    )
    every = (newick(tree) for tree in binary_trees("ABCDE"))
    fitting = [one for one in every if needed <= splits(amo.Tanglegram(HOST, one, LINKS).symbiont)]
    assert len(fitting) == (7 if len(needed) == 2 else 21)
    pairs, mean = weighed([HOST], fitting)
    found = amo.reconcile(data, **MANY).reconciliation
    assert found.mean[list(PARAMETERS)].to_numpy() == pytest.approx(mean, abs=0.03)
    assert_clades_agree(found, pairs)
    assert clades(found.data.symbiont) == clades(max(pairs, key=lambda pair: pair[1])[0].symbiont)
    at_root = {frozenset("ABC"), frozenset("DE")}
    expected = sum(chance for one, chance in pairs if at_root <= clades(one.symbiont))
    assert found.roots["probability"][0] == pytest.approx(expected, abs=0.03)


@pytest.fixture
def sample(tmp_path):
    def read(*trees):
        (tmp_path / "trees.nwk").write_text("\n".join(trees))
        return amo.read(HOST, tmp_path / "trees.nwk", LINKS)

    return read


SAME, OTHER = HOST.upper(), "(((A,D),C),(B,E));"


def test_a_sample_of_identical_trees_gives_the_one_tree_answer(sample):
    one, many = (amo.reconcile(sample(*[SAME] * n), seed=1).reconciliation for n in (1, 30))
    assert one._summary() == many._summary() and one.events.equals(many.events)


def test_the_trees_of_a_sample_are_pooled_evenly(sample):
    same, other = (amo.reconcile(sample(tree), **MANY).reconciliation for tree in (SAME, OTHER))
    found = amo.reconcile(sample(*[SAME, SAME, SAME, OTHER] * 3), **MANY).reconciliation
    assert found.mean.to_numpy() == pytest.approx(0.75 * same.mean + 0.25 * other.mean, abs=0.03)
    expected = 0.75 * same.counts["mean"] + 0.25 * other.counts["mean"]
    assert found.counts["mean"].to_numpy() == pytest.approx(expected, abs=0.2)
    assert found.events["frequency"].tolist() == [1, 0.75, 0.75, 0.75]
    among_those = found.events["cospeciation"][1:].to_numpy()
    assert among_those == pytest.approx(same.events["cospeciation"][1:], abs=0.05)


@pytest.mark.parametrize("costs", [None, (0, 1, 2, 1)], ids=["posterior", "costs"])
@pytest.mark.parametrize("open_side", ["symbiont", "host", "unrooted symbiont"])
def test_the_main_tree_of_a_sample_is_resolved_to_suit_the_other(tmp_path, open_side, costs):
    ladder, trees = (
        "(((((a,b),c),d),e),(f,(g,h)));",
        "((a,b,c,d,e),(f,(g,h)));((a,b,c,d,e),(g,(f,h)));",
    )
    file, links = tmp_path / "trees.nwk", {tip.upper(): tip for tip in "abcdefgh"}
    file.write_text(trees if open_side == "host" else trees.upper())
    both = (file, ladder.upper()) if open_side == "host" else (ladder, file)
    root = {"symbiont_root": "unknown"} if "unrooted" in open_side else {}
    data = amo.read(*both, links, **root)
    found = amo.reconcile(data, seed=1, histories=200, shuffles=0, costs=costs).reconciliation
    assert set(found.events["event"]) == {"cospeciation"} and found.least_cost == 0
    assert found.events["cospeciation"].min() > 0.4
    table = found.hosts if open_side == "host" else found.events
    assert table["frequency"][~table["in_input"]].tolist() == pytest.approx([1] * 3, abs=0.15)


def test_dask_threads_and_resuming_give_one_answer(sample, dask_client, tmp_path, monkeypatch):
    data, options = sample(SAME, OTHER, "((A,B,C),(D,E));"), {"seed": 1, "histories": 30}

    def press_ctrl_c(_, stage, share, detail):
        if "pairs" in stage and share > 0.5:
            raise KeyboardInterrupt

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(Progress, "show", press_ctrl_c)
        amo.reconcile(data, db=tmp_path, threads=1, **options)
    with pytest.raises(amo.InputError, match="their polytomies, samples or root"):
        amo.reconcile(amo.Tanglegram(data.host, data.symbiont, LINKS), db=tmp_path, resume=True)
    resumed = amo.reconcile(data, db=tmp_path, resume=True, threads=2).reconciliation
    on_dask = amo.reconcile(data, client=dask_client, **options).reconciliation
    assert resumed._summary() == on_dask._summary()
    pd.testing.assert_frame_equal(resumed.events, on_dask.events)


def test_chains_that_are_too_short_say_what_did_not_converge(monkeypatch):
    monkeypatch.setattr(mcmc, "_CELLS_IN_ALL", 1)
    names = [f"t{number}" for number in range(40)]
    ladder = "(" * 39 + names[0] + "".join(f",{name})" for name in names[1:]) + ";"
    star = f"(({','.join(names[:-1]).upper()}),T39);"
    data = amo.read(ladder, star, {name.upper(): name for name in names})
    warnings = amo.reconcile(data, seed=1, histories=20, shuffles=0).warnings
    assert any("did not converge" in text and "the likelihood" in text for text in warnings)


def test_the_diagnosis_tells_stuck_and_slow_chains_from_good_ones():
    good = np.random.default_rng(1).normal(size=(4, 1000, 1))
    assert rhat_ess(good)[0] > 3000 and not rhat_ess(good)[1].any()
    assert rhat_ess(good + np.arange(4)[:, None, None])[1].all()
    assert 300 < rhat_ess(good[:, :100].repeat(10, axis=1))[0] < 500


@pytest.mark.parametrize("digits", [0, 8])
def test_the_r_hat_is_that_of_arviz_and_sees_a_chain_of_another_width(digits):
    import arviz

    chains = (3 * np.random.default_rng(1).standard_cauchy((4, 500))).round(digits)
    chains[0] *= 5
    halves = np.concatenate([chains[:, :250], chains[:, 250:]])
    assert rank_rhat(halves) == pytest.approx(arviz.rhat(chains), rel=1e-9)
    assert rhat_ess(chains[..., None])[1].all()


def test_the_diagnosis_sees_chains_that_each_keep_their_own_clades():
    good = np.random.default_rng(1).integers(5, size=(4, 500, 2)) + np.array([0, 5])
    assert clade_rhat_ess(good)[0] > 1500 and not clade_rhat_ess(good)[1]
    good[..., 1] = 5 + np.arange(4)[:, None]
    assert clade_rhat_ess(good)[0] < 10 and clade_rhat_ess(good)[1]
