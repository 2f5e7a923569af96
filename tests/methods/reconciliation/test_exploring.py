"""The histories that a run keeps, and the questions about one clade."""

import shutil

import numpy as np
import pytest
from conftest import FIXTURES

import amocoala_pyabc as amo
from amocoala_pyabc.data.nodes import subtree
from amocoala_pyabc.methods.reconciliation.estimate import findings_of

pytestmark = pytest.mark.filterwarnings("ignore::amocoala_pyabc.AmoCoalaWarning")
HOST = "((((a:2,b:2)Apes:3,c:5):3,(d:4,e:4):4):2,((f:3,g:3):4,h:7):3);"
SYMBIONT = "((((A:2,B:2):3,C:5)Lice:3,(D:4,E:4):4):2,((F:3,G:3):4,H:7):3);"
LINKS = dict(zip("ABCDEFGH", ["a", "b", "f", ["d", "h"], "e", "a", "g", "h"], strict=True))
OPEN = HOST.replace("((f:3,g:3):4,h:7)", "(f:7,g:7,h:7)"), "(((A,B,C)Lice,D,E),(F,G,H));"
CASES = {
    "undated": (HOST, SYMBIONT, {}),
    "dated": (HOST, SYMBIONT, {"dates": "shared"}),
    "least cost": (HOST, SYMBIONT, {"costs": (0, 1, 2, 1)}),
    "polytomies": (*OPEN, {}),
}


@pytest.fixture(scope="module", params=CASES)
def found(request):
    host, symbiont, options = CASES[request.param]
    data = amo.read(host, symbiont, LINKS, seed=1)
    return amo.reconcile(data, seed=1, histories=200, shuffles=0, **options).reconciliation


def test_the_histories_give_the_support_and_the_switches(found):
    rows, events = found.histories, found.events.set_index("node")
    assert len(rows) == 200 * 7 and ("age" in rows) == bool(found.dates)
    common = events.index[events["frequency"] > 0.3]
    shares = (rows["event"] == "switch").groupby(rows["node"]).mean()
    assert shares[common].to_numpy() == pytest.approx(events["switch"][common])
    switches = rows[rows["event"] == "switch"].groupby(["host", "recipient"]).size() / 200
    assert (
        switches.to_dict() == found.switches.set_index(["donor", "recipient"])["expected"].to_dict()
    )
    leaving = found.host_switches.set_index("host")["leaving"]
    assert leaving[leaving > 0].to_dict() == pytest.approx(switches.groupby("host").sum().to_dict())
    assert (events.apply(lambda row: row[row["best_event"]], axis=1) >= 1 / 3).all()


def test_the_whole_tree_is_a_clade_with_the_counts_of_the_run(found):
    assert found.clade("S1").counts.equals(found.counts.drop(columns="drawn"))


def test_a_clade_is_found_by_any_of_its_names_and_counts_its_own_splits(found):
    clade = found.clade("Lice")
    assert sorted(clade.tips) == ["A", "B", "C"] and clade.name == "Lice"
    assert found.clade(clade.node).counts.equals(found.clade(["A", "B", "C"]).counts)
    assert clade.counts["mean"][:3].sum() == pytest.approx(2)
    assert clade.counts["high"][["vertical_spread", "horizontal_spread"]].sum() == 0


def test_the_chance_within_a_host_clade_sums_the_places_in_it(found):
    assert found.chance_within("Lice", "H1") == 1
    node, apes = found.clade("Lice").node, found.hosts.set_index("name")["node"]["Apes"]
    rows = found.histories.query(f"node == {node!r}")
    assert found.chance_within("Lice", "Apes") == rows["host"].isin([apes, "a", "b"]).mean()
    best = found.places.query(f"node == {node!r}").iloc[0]
    assert best["support"] == rows.groupby(["event", "host"]).size().max() / len(rows)


def test_host_clades_count_the_switches_that_cross_their_edge(found):
    findings, host = findings_of(found), found.data.host
    counts, names = findings.stored_histories.host_clade_counts(host), findings.history.host_names
    rows = found.histories.query("event == 'switch'")
    for node in range(host.n_nodes):
        inside = [names.node[one] for one in subtree(host, node)]
        leaves, arrives = (rows[end].isin(inside) for end in ("host", "recipient"))
        expected = [leaves.sum(), (arrives & ~leaves).sum(), (leaves & ~arrives).sum()]
        assert counts[node, 2:, 0] == pytest.approx(np.array(expected) / 200)


@pytest.mark.parametrize(("node", "words"), [("A", "one symbiont"), ("Lise", "nearest.*Lice")])
def test_what_is_no_split_is_refused(found, node, words):
    with pytest.raises(amo.InputError, match=words):
        found.clade(node)


def test_a_run_stored_without_histories_says_what_to_do(tmp_path):
    folder = shutil.copytree(FIXTURES / "folders3/finished", tmp_path / "copy")
    with pytest.raises(amo.InputError, match="Reconcile the same input again"):
        amo.open_result(folder).reconciliation.clade("S1")
