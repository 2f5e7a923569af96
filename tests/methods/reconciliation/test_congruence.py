"""The congruence test on uncertain trees."""

from itertools import permutations, product

import numpy as np
import pytest
from tree_lists import binary_trees, newick, random_tree, splits

import amocoala_pyabc as amo
from amocoala_pyabc.methods.reconciliation.context import RunContext
from amocoala_pyabc.methods.reconciliation.parsimony.congruence import CongruenceTest
from amocoala_pyabc.methods.reconciliation.parsimony.least_cost import least_cost
from amocoala_pyabc.methods.reconciliation.problem import problem_of
from amocoala_pyabc.methods.reconciliation.settings import USUAL_COSTS, ReconciliationSettings
from amocoala_pyabc.methods.reconciliation.topology import TreePair

pytestmark = pytest.mark.filterwarnings("ignore::amocoala_pyabc.AmoCoalaWarning")
HOST = "(((a,b),c),(d,e));"
UNROOTED = {"symbiont_root": "unknown"}


def read(host, symbiont, tips="abcde", **options):
    return amo.read(host, symbiont, {name.upper(): name for name in tips}, **options)


def congruence(data, seed=1):
    return CongruenceTest(
        problem_of(data, ReconciliationSettings(tree_samples=400)), np.random.default_rng(seed)
    )


def p_value(data, seed=1, shuffles=999):
    return congruence(data, seed).p_value(shuffles, RunContext(seed))


def cost(host, symbiont, hosts="abcde"):
    data = amo.Tanglegram(host, symbiont, dict(zip("ABCDE", hosts, strict=True)))
    return least_cost(TreePair.of(data), USUAL_COSTS)[0]


def test_where_an_unrooted_tree_was_written_does_not_matter():
    written = "(((A,B),C),D,E);", "(A,B,(C,(D,E)));", "(E,(D,(C,(B,A))));", "((E,D),C,(B,A));"
    found = [
        amo.reconcile(read(HOST, tree, **UNROOTED), seed=1, histories=20).reconciliation
        for tree in written
    ]
    [(p, least)] = {(one.congruence_p_value, one.least_cost) for one in found}
    # Eight of the 120 orders of the hosts give the same unrooted tree.
    assert least == 0 and p == pytest.approx(8 / 120, abs=0.025)


@pytest.mark.parametrize("root", [{}, UNROOTED])
def test_how_a_polytomy_was_written_or_first_resolved_does_not_matter(root):
    written = [
        ("((a,b,c,d,e),(f,(g,h)));", "((A,B,C,F),(D,E,G,H));"),
        ("(((h,g),f),(e,c,a,d,b));", "((H,E,G,D),(F,C,A,B));"),
    ]
    if root:
        written.append((written[0][0], "(A,F,(D,E,G,H),B,C);"))
    sets = (read(*trees, "abcdefgh", seed=seed, **root) for trees in written for seed in range(4))
    assert len({p_value(data, shuffles=99) for data in sets}) == 1


@pytest.mark.parametrize(
    ("host", "symbiont"),
    [
        ("(((((a,b),c),d),e),(f,(g,h)));", "((A,B,C,D,F),(E,G,H));"),
        ("((a,b,c,d),(e,f,g,h));", "((A,B,C,D),(E,F,G,H));"),
        ("((a,b,c,d,e),(f,g,h));", "((A,B,C,D,E,F),(G,H));"),
    ],
)
def test_the_seed_moves_the_p_value_little(host, symbiont):
    found = [p_value(read(host, symbiont, "abcdefgh", seed=seed), seed) for seed in range(6)]
    assert np.ptp(found) < 0.08


def test_trees_with_no_split_show_no_congruence():
    data = read("(a,b,c,d,e);", "(A,B,C,D,E);", repair=True)
    assert min(p_value(data, seed) for seed in range(5)) > 0.5


def test_the_statistic_is_the_mean_over_resolutions_of_the_least_over_rootings():
    hosts = [newick((tree, ("d", "e"))) for tree in binary_trees("abc")]
    rootings = {}
    for tree in map(newick, binary_trees("ABCDE")):
        own = frozenset(splits(read(HOST, tree).symbiont))
        if frozenset(map(frozenset, ["AC", "BDE"])) in own:
            rootings.setdefault(own, []).append(tree)

    def statistic(order):
        pairs = product(hosts, rootings.values())
        return np.mean([min(cost(host, tree, order) for tree in trees) for host, trees in pairs])

    test = congruence(read("((a,b,c),(d,e));", "((A,C),B,D,E);", **UNROOTED))
    assert len(test.pairs) == 9 and test.observed == pytest.approx(statistic("abcde"))
    orders = np.array(list(permutations(range(5))))[::11]
    expected = [statistic(["abcde"[i] for i in order]) <= test.observed + 1e-9 for order in orders]
    assert test.is_as_extreme(orders).tolist() == expected and 1 < sum(expected) < len(orders)


def test_the_trees_of_a_sample_count_evenly(tmp_path):
    trees = [HOST.upper(), "(((A,D),C),(B,E));", "((A,B,C),(D,E));"]
    (tmp_path / "trees.nwk").write_text("\n".join(trees))
    resolved = np.mean([cost(HOST, newick((tree, ("D", "E")))) for tree in binary_trees("ABC")])
    expected = (cost(HOST, trees[0]) + cost(HOST, trees[1]) + resolved) / 3
    assert congruence(read(HOST, tmp_path / "trees.nwk")).observed == pytest.approx(expected)


def test_two_unrooted_tips_are_one_tree():
    assert p_value(read("(a,b);", "(A,B);", "ab", **UNROOTED)) == 1


@pytest.mark.parametrize(("widest", "root"), [(4, {}), (2, UNROOTED)], ids=["polytomies", "root"])
def test_unrelated_trees_are_seldom_called_congruent(widest, root):
    rng, tips = np.random.default_rng(1), "abcdefghij"
    found = []
    for seed in range(200):
        trees = random_tree(rng, tips, widest), random_tree(rng, tips.upper(), widest)
        found.append(p_value(read(*trees, tips, seed=seed, **root), seed, 39))
    assert 0 < np.mean(np.array(found) <= 0.05) <= 0.08


def test_matching_trees_with_polytomies_are_called_congruent():
    host = "((a,b,c),((d,e,f),(g,(h,i,j))));"
    assert p_value(read(host, host.upper(), "abcdefghij")) < 0.01
