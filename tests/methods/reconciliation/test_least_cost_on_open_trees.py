"""`costs` with polytomies, an unknown root or a sample, against lists of every tree."""

from collections import Counter
from itertools import product

import numpy as np
import pytest
from enumeration import assert_yields
from tree_lists import binary_trees, clades, newick, splits

import amocoala_pyabc as amo
from amocoala_pyabc.methods.reconciliation.estimate import findings_of
from amocoala_pyabc.methods.reconciliation.parsimony import search
from amocoala_pyabc.methods.reconciliation.parsimony.least_cost import least_cost
from amocoala_pyabc.methods.reconciliation.topology import TreePair

pytestmark = pytest.mark.filterwarnings("ignore::amocoala_pyabc.AmoCoalaWarning")
COSTS = (0, 1, 2, 1, 1, 2)
HOST = "(((a,b),c),(d,e));"
LINKS = {name.upper(): name for name in "abcde"}


def reconcile(data, **options):
    return amo.reconcile(data, costs=COSTS, seed=1, shuffles=0, **options)


def assert_as_listed(data, hosts, symbionts):
    pairs = [amo.Tanglegram(*trees, data.links) for trees in product(hosts, symbionts)]
    costs, logs = np.array([least_cost(TreePair.of(pair), COSTS) for pair in pairs]).T
    weights = 10**logs * (costs == costs.min())
    assert np.count_nonzero(weights) > 1
    found = reconcile(data).reconciliation
    assert found.least_cost == findings_of(found).drawn_cost == costs.min()
    assert found.counts["mean"] @ found.costs == pytest.approx(costs.min())
    assert_yields(found.data, findings_of(found).history.steps)
    for side, table in (("host", found.hosts), ("symbiont", found.events)):
        chance, shown = Counter(), clades(getattr(found.data, side))
        for pair, weight in zip(pairs, weights / weights.sum(), strict=True):
            chance.update(dict.fromkeys(clades(getattr(pair, side)), weight))
        for row in table.itertuples():
            clade = min((c for c in shown if {row.tip_a, row.tip_b} <= c), key=len)
            assert row.frequency == pytest.approx(chance[clade], abs=0.05)
    return found, weights.sum()


def test_histories_come_from_all_the_cheapest_rootings():
    data = amo.read(HOST, "((A,B),D,(C,E));", LINKS, symbiont_root="unknown")
    every = map(newick, binary_trees("ABCDE"))
    wanted = splits(data.symbiont)
    rootings = [one for one in every if splits(amo.Tanglegram(HOST, one, LINKS).symbiont) == wanted]
    found, optima = assert_as_listed(data, [HOST], rootings)
    assert found.optima == round(optima) and len(found.roots) > 1


def test_histories_come_from_all_the_cheapest_resolutions():
    data = amo.read("((a,b,c,d),e);", "(((A,E),B,C,D),F);", LINKS | {"E": "b", "F": "e"})
    hosts = [newick((tree, "e")) for tree in binary_trees("abcd")]
    symbionts = [newick((tree, "F")).replace("A", "(A,E)") for tree in binary_trees("ABCD")]
    assert_as_listed(data, hosts, symbionts)


def test_the_trees_of_a_sample_are_pooled_evenly(tmp_path):
    other = "(((A,D),C),(B,E));"
    (tmp_path / "trees.nwk").write_text("\n".join([HOST.upper()] * 3 + [other]))
    found = reconcile(amo.read(HOST, tmp_path / "trees.nwk", LINKS)).reconciliation
    dearer = reconcile(amo.Tanglegram(HOST, other, LINKS)).reconciliation.least_cost
    assert found.counts["mean"] @ found.costs == pytest.approx(dearer / 4) and dearer > 0


def test_searches_that_end_apart_say_so(monkeypatch):
    monkeypatch.setattr(search, "_CELLS_IN_ALL", 1)
    names = [f"t{number}" for number in range(40)]
    ladder = "(" * 39 + names[0] + "".join(f",{name})" for name in names[1:]) + ";"
    star = f"(({','.join(names[:-1]).upper()}),T39);"
    data = amo.read(ladder, star, {name.upper(): name for name in names})
    assert any("a cheaper one may exist" in text for text in reconcile(data, histories=20).warnings)


def test_threads_do_not_change_the_answer():
    data = amo.read("((a,b,c),(d,e));", "(A,D,C,(B,E));", LINKS, symbiont_root="unknown")
    one, two = (reconcile(data, histories=50, threads=n).reconciliation for n in (1, 2))
    assert one._summary() == two._summary() and one.events.equals(two.events)
