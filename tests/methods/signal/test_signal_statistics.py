"""The parts of PACo and ParaFit against their definitions, computed plainly."""

import random
from collections import Counter
from itertools import permutations, product, repeat

import numpy as np
import pytest
from clades import null_clade, random_tree
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.linalg import orthogonal_procrustes
from scipy.stats import chisquare, false_discovery_control
from strategies import seeds

import amocoala_pyabc as amo
from amocoala_pyabc.data.ages import path_lengths
from amocoala_pyabc.io.reading import as_tree
from amocoala_pyabc.methods.signal import p_values
from amocoala_pyabc.methods.signal.coordinates import principal_coordinates
from amocoala_pyabc.methods.signal.linked import linked_tips
from amocoala_pyabc.methods.signal.links import HostOrders, Links
from amocoala_pyabc.methods.signal.nulls import can_move, draw
from amocoala_pyabc.methods.signal.paco import Paco
from amocoala_pyabc.methods.signal.parafit import ParaFit
from amocoala_pyabc.methods.signal.quasiswap import refuse_if_slow
from amocoala_pyabc.methods.signal.settings import CORRECTIONS, NULLS, SignalSettings


def random_paths(rng, size):
    return path_lengths(as_tree(random_tree(rng, [f"t{i}" for i in range(size)]) + ";"))


def links_of(matrix):
    return Links(*np.nonzero(matrix), *np.shape(matrix))


def as_links(draws, links):
    if not isinstance(draws, HostOrders):
        return draws
    hosts = draws.orders[:, links.hosts]
    return links._replace(hosts=hosts, symbionts=np.tile(links.symbionts, (len(hosts), 1)))


def plain_r2(x, y, matrix):
    rows = [side[tips] for side, tips in zip((x, y), np.nonzero(matrix), strict=True)]
    rows = [np.pad(r - r.mean(axis=0), [(0, 0), (0, 20 - r.shape[1])]) for r in rows]
    if min(map(np.linalg.norm, rows)) < 1e-9:
        return 0
    return orthogonal_procrustes(*(r / np.linalg.norm(r) for r in rows))[1] ** 2


def plain_parafit(x, y, matrix):
    return ((x.T @ matrix @ y) ** 2).sum()


@given(seeds, st.integers(3, 25))
def test_the_cailliez_constant_is_the_largest_eigenvalue_of_his_matrix(seed, size):
    paths, centring = random_paths(random.Random(seed), size), np.eye(size) - 1 / size
    gram, linear = (centring @ (-d / 2) @ centring for d in (paths**2, paths))
    constant = 0
    if np.linalg.eigvalsh(gram)[0] < -1e-9:
        his = np.block([[0 * gram, 2 * gram], [-np.eye(size), -4 * linear]])
        constant = np.linalg.eigvals(his).real.max()
    points = principal_coordinates(paths, "cailliez")
    found = np.linalg.norm(points[:, None] - points, axis=2)
    np.testing.assert_allclose(found, paths + constant * (1 - np.eye(size)), atol=1e-7)


@settings(max_examples=40)
@given(seeds, st.integers(3, 9), st.integers(3, 9), st.sampled_from(list(NULLS)))
def test_every_draw_is_scored_as_the_definitions_say(seed, n_hosts, n_symbionts, null):
    rng, sizes = np.random.default_rng(seed), (n_hosts, n_symbionts)
    x, y = (principal_coordinates(random_paths(random.Random(seed), n), "lingoes") for n in sizes)
    matrix = rng.random(sizes) < 0.15
    matrix[np.arange(max(sizes)) % n_hosts, np.arange(max(sizes)) % n_symbionts] = True
    links = links_of(matrix)
    paco, parafit, draws = Paco(x, y, links), ParaFit(x, y, links), draw(null, links, 5, rng)
    moved = as_links(draws, links)
    r2 = [plain_r2(x, y, one) for one in moved.matrix()]
    np.testing.assert_allclose(paco.r2_of(draws), r2, atol=1e-6)
    for least in np.linspace(0.013, 0.913, 10):
        assert paco.reaches(draws, least).tolist() == [one >= least for one in r2]
    assert (paco.residuals() ** 2).sum() == pytest.approx(1 - plain_r2(x, y, matrix), abs=1e-6)
    for one, statistic, f1, hosts, symbionts in zip(
        moved.matrix(), *parafit.of(draws), *moved[:2], strict=True
    ):
        assert statistic == pytest.approx(plain_parafit(x, y, one))
        one[hosts[-1], symbionts[-1]] = 0
        assert f1[-1] == pytest.approx(statistic - plain_parafit(x, y, one))


@pytest.mark.parametrize(("null", "axes"), [("r0", [1]), ("c0", [0]), ("quasiswap", [0, 1])])
def test_a_null_draws_evenly_among_the_matrices_that_it_allows(null, axes):
    matrix = np.array([[1, 1, 0, 0], [0, 1, 1, 1], [1, 0, 0, 0]])
    allowed = [
        cells
        for cells in product((0, 1), repeat=12)
        if all((np.reshape(cells, (3, 4)).sum(axis) == matrix.sum(axis)).all() for axis in axes)
    ]
    drawn = draw(null, links_of(matrix), 6000, np.random.default_rng(1)).matrix()
    counts = Counter(map(tuple, drawn.reshape(-1, 12).astype(int).tolist()))
    assert sorted(counts) == allowed
    if null == "quasiswap":  # which is nearly even, not exactly
        assert max(counts.values()) < 1.5 * min(counts.values())
    else:
        assert chisquare(list(counts.values())).pvalue > 0.001


def test_quasiswap_can_move_all_matrices_but_those_that_their_margins_fix():
    matrices = np.reshape(list(product((0, 1), repeat=9)), (-1, 3, 3))
    margins = [(*one.sum(0), *one.sum(1)) for one in matrices]
    for matrix, own in zip(matrices, margins, strict=True):
        if all(own):
            assert can_move("quasiswap", links_of(matrix)) == (margins.count(own) > 1)


def test_p_values_count_ties_as_all_permutations_of_the_hosts_do():
    tree = "(({0}1:1,{0}2:1):1,({0}3:1,{0}4:1):1);"
    links = {f"s{i}": f"h{i}" for i in range(1, 5)}
    found = amo.signal(tree.format("h"), tree.format("s"), links, permutations=9999, seed=1)
    # Eight of the 24 orders of the hosts match as well as the observed one.
    assert found.paco_ss == pytest.approx(0, abs=1e-12)
    assert found.paco_p_value == found.parafit_p_value == pytest.approx(1 / 3, abs=0.015)


def test_p_values_of_links_are_those_of_all_permutations_of_the_hosts():
    found = amo.signal(data := null_clade(random.Random(1), 5), permutations=9999, seed=1)
    x, y, links, places, *_ = linked_tips(data, SignalSettings())
    parafit = ParaFit(x, y, links)
    _, f1 = parafit.of(HostOrders(np.array(list(permutations(range(5))))))
    exact = (f1 >= parafit.f1 - 1e-9).mean(axis=0)[places]
    np.testing.assert_allclose(found.links["parafit_p_value"], exact, atol=0.02)


def test_sisters_on_one_host_mislead_c0_and_not_the_default():
    rng = random.Random(1)
    clades = [null_clade(rng, 12) for _ in range(200)]

    def rejected(null, clades):
        found = [amo.signal(c, null=null, permutations=99, seed=i) for i, c in enumerate(clades)]
        p_values = np.array([[one.paco_p_value, one.parafit_p_value] for one in found])
        return (p_values <= 0.05).mean(axis=0)

    assert (abs(rejected("hosts", clades) - 0.05) < 0.04).all()
    assert rejected("c0", clades[:30])[0] > 0.6


@given(st.lists(st.floats(0.001, 1) | st.just(np.nan), max_size=30))
def test_q_values_are_those_of_scipy(values):
    p = np.array(values)
    q, is_test = p_values.q_values(p), ~np.isnan(p)
    assert np.isnan(q[~is_test]).all()
    np.testing.assert_allclose(q[is_test], false_discovery_control(p[is_test]))


@pytest.mark.parametrize("batch", [7, 999, 5000])
@pytest.mark.parametrize(
    ("every", "expected"),
    [(10, 100 / 1000), (500, 10 / 5000), (20_000, 5 / 100_000)],
)
def test_sequential_drawing_stops_where_it_should(batch, every, expected):
    is_extreme = np.arange(1, 110_001) % every == 0
    batches = (is_extreme[start : start + batch] for start in range(0, 110_000, batch))
    assert p_values.sequential_p_value(batches, 999, 99_999) == expected


def test_sequential_p_values_are_even_under_the_null():
    rng = np.random.default_rng(1)
    found = [
        p_values.sequential_p_value((rng.random(100) < chance for chance in repeat(data)), 49, 499)
        for data in (np.arange(4000) + 0.5) / 4000
    ]
    for level in (0.01, 0.05, 0.1, 0.5):
        assert np.mean(np.array(found) <= level) == pytest.approx(level, rel=0.15)


def test_quasiswap_refuses_links_that_it_could_hardly_move_and_takes_dense_ones():
    nested = np.tril(np.ones((40, 40), bool))
    nested[0, -1], nested[-1, 0] = True, False
    with pytest.raises(amo.InputError, match="nearly nested"):
        refuse_if_slow(links_of(nested), 999)
    refuse_if_slow(links_of(np.random.default_rng(1).random((100, 100)) < 0.5), 1_000_000)


@settings(max_examples=60)
@given(seeds, st.integers(3, 30), st.integers(3, 30), st.sampled_from(CORRECTIONS))
def test_the_shortcuts_for_many_hosts_change_no_outcome(seed, n_hosts, n_symbionts, correction):
    rng, sizes = np.random.default_rng(seed), (n_hosts, n_symbionts)
    x, y = (principal_coordinates(random_paths(random.Random(seed), n), correction) for n in sizes)
    matrix = rng.random(sizes) < 0.03
    matrix[np.arange(max(sizes)) % n_hosts, np.arange(max(sizes)) % n_symbionts] = True
    links = links_of(matrix)
    paco, parafit, draws = Paco(x, y, links), ParaFit(x, y, links), draw("hosts", links, 20, rng)
    draws.orders[0] = np.arange(n_hosts)
    r2, (_, f1) = paco.r2_of(draws), parafit.of(draws)
    assert (paco.upper_bounds(draws) >= r2 * (1 - 1e-9)).all()
    with pytest.MonkeyPatch.context() as patch:
        for name in ("paco.MANY_HOSTS", "parafit.MANY_HOSTS", "parafit._CELLS_A_DOT"):
            patch.setattr(f"amocoala_pyabc.methods.signal.{name}", 0)
        for least in (r2.min() / 2, np.median(r2) * (1 - 1e-7), 1.1 * r2.max()):
            assert paco.reaches(draws, least).tolist() == (r2 >= least).tolist()
        np.testing.assert_allclose(parafit.of(draws)[1], f1, atol=1e-11 * abs(f1).max())


def test_the_bound_settles_every_draw_where_large_trees_match():
    x = principal_coordinates(random_paths(random.Random(1), 120), "cailliez")
    paco = Paco(x, x, links := links_of(np.eye(120)))
    assert paco.upper_bounds(draw("hosts", links, 50, np.random.default_rng(1))).max() < paco.r2
