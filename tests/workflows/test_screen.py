"""`amo.screen` and `amocoala screen`."""

import json
import os
import random
import re
import signal
import subprocess
import sys
import threading
import time
from pathlib import Path

import pandas as pd
import psutil
import pytest
from calling import amocoala, assert_refused
from clades import random_tree, sisters_on_random_hosts

import amocoala_pyabc as amo
from amocoala_pyabc.core.events import KINDS
from amocoala_pyabc.data.tanglegram import uncertainty_of
from amocoala_pyabc.engine.workers import Threads
from amocoala_pyabc.io import limits
from amocoala_pyabc.io.reading import as_tree
from amocoala_pyabc.methods.reconciliation.dated.model import DatedModel
from amocoala_pyabc.methods.reconciliation.wording import VERDICTS
from amocoala_pyabc.methods.signal.p_values import q_values
from amocoala_pyabc.storage.database import Database
from amocoala_pyabc.workflows.screening import rows

pytestmark = pytest.mark.filterwarnings("ignore::amocoala_pyabc.AmoCoalaWarning")
HOSTS = [f"h{i}" for i in range(12)]
HOST = random_tree(random.Random(1), HOSTS) + ";"
QUICK = {"seed": 1, "histories": 20, "threads": 1}
FLAGS = "--seed 1 --histories 20 --threads 1 -q"
Q_VALUES = ["paco_q_value", "congruence_q_value"]


def study(n_clades):
    """The first clade copies the host tree, and the others know nothing of it."""
    rng = random.Random(2)
    trees, links = {"copy": HOST.replace("h", "s")}, {h.replace("h", "s"): [h] for h in HOSTS}
    for number in range(1, n_clades):
        trees[f"c{number}"], own = sisters_on_random_hosts(rng, rng.sample(HOSTS, 5), f"c{number}")
        links |= own
    return trees, links


def write(trees, links):
    Path("trees").mkdir()
    Path("host.nwk").write_text(HOST)
    for name, tree in trees.items():
        Path("trees", f"{name}.nwk").write_text(tree)
    lines = [f"{symbiont},{host}\n" for symbiont, hosts in links.items() for host in hosts]
    Path("links.csv").write_text("".join(["symbiont,host\n", *lines]))
    return "screen host.nwk trees links.csv"


def table(*inputs, **options):
    return amo.screen(*inputs, **QUICK | options).clades.set_index("clade")


@pytest.fixture(autouse=True)
def in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture(scope="module")
def four():
    return amo.screen(HOST, *study(4), **QUICK)


@pytest.mark.parametrize("options", [{}, {"costs": (0, 1, 2, 1), "shuffles": 99}])
def test_a_row_has_the_numbers_of_the_clades_full_analysis(options):
    screen = amo.screen(HOST, *study(2), **QUICK, **options)
    row, full = screen.clades.iloc[1], amo.reconcile(screen.data["c1"], **QUICK, **options)
    assert (row.hosts, full.data.n_hosts, row.links) == (5, 5, full.data.n_links)
    assert (row.paco_r2, row.paco_p_value) == (full.signal.paco_r2, full.signal.paco_p_value)
    assert row.congruence_p_value == full.reconciliation.congruence_p_value
    for kind, mean, low, high, _ in full.reconciliation.counts.itertuples():
        assert row[[kind, f"{kind}_low", f"{kind}_high"]].tolist() == [mean, low, high]


def test_drawing_goes_on_for_a_strong_signal_only_and_as_far_as_the_clades_need(four):
    copy, *others = amo.screen(HOST, *study(6), **QUICK, costs=(0, 1, 2, 1)).clades.itertuples()
    assert copy.paco_p_value == copy.congruence_p_value == 1e-4 and copy.cospeciation > 9
    assert all(round(row.paco_p_value * 1000, 6).is_integer() for row in others)
    assert four.clades["paco_p_value"][0] == four.clades["congruence_p_value"][0] == 1e-3
    assert four.clades["paco_q_value"].equals(pd.Series(q_values(four.clades.paco_p_value.values)))
    assert four.summary()["clades"] == {
        **{"given": 4, "analysed": 4},
        **{"with_signal": 1, "congruent": 1, "both": 1},
    }


def test_a_row_does_not_depend_on_the_other_clades_or_on_the_form_of_the_input(four):
    trees, links = study(4)
    expected = four.clades.set_index("clade").drop(columns=Q_VALUES).loc[["c3", "c1"]]
    nexus = "".join(f"tree {name} = {trees[name]}\n" for name in expected.index)
    Path("two.nex").write_text(f"#NEXUS\nbegin trees;\n{nexus}end;\n")
    matrix = pd.DataFrame({s: {h: int(h in hosts) for h in HOSTS} for s, hosts in links.items()})
    matrix.to_csv("matrix.csv")
    with pytest.warns(amo.AmoCoalaWarning, match="Ignored the links of"):
        found = table(HOST, "two.nex", "matrix.csv")
    pd.testing.assert_frame_equal(found.drop(columns=Q_VALUES), expected)
    assert list(table(HOST, trees["c1"] + "\n" + trees["c2"], links).index) == ["tree1", "tree2"]


def test_a_clade_that_cannot_be_used_has_its_reason_and_stops_no_other(four):
    trees, links = study(4)
    shape = "((Xa:1,Xb:1):1,(Xc:1,Xd:2):1);"
    bad = {
        "few": (shape, "It has 3 hosts, and --min-hosts is 4"),
        "flat": (re.sub(r"\d", "0", shape), "length 0"),
        "patchy": (shape.replace("Xb:1", "Xb"), "some branches only"),
        "full": (shape, "Every linked host has every symbiont"),
        "broken": ("((a,b),", "line 1"),
        "unlinked": (shape, "It has 0 hosts"),
        "one": (shape.replace("Xa", "both"), "'both' is also in 'other'"),
        "other": (shape.replace("Xa", "both"), "'both' is also in 'one'"),
        "twice": (shape, "2 clades have the name 'twice'"),
    }
    for name, (tree, _) in bad.items():
        trees[name] = tree.replace("X", name)
        hosts = {"few": [["h1"], ["h2"], ["h3"], ["h3"]], "full": [HOSTS[:4]] * 4}
        own = zip("abcd", hosts.get(name, [[host] for host in HOSTS[:4]]), strict=True)
        links |= {name + tip: hosts for tip, hosts in own if name != "unlinked"}
    command = write(trees, links | {"both": ["h0"]})
    Path("trees/twice.tre").write_text("(p,(q,r));")
    outcome = amocoala(f"{command} -o out {FLAGS}")
    assert outcome.exit_code == 0 and "10 clades could not be used" in outcome.stderr
    found = pd.read_csv("out/clades.csv", index_col="clade", float_precision="round_trip")
    for name, (_, words) in bad.items():
        assert found.loc[[name], "problem"].str.contains(words).all()
        assert found.loc[[name], "paco_r2":"horizontal_spread_high"].isna().all(axis=None)
    expected = four.clades.set_index("clade").loc[:, "hosts":"horizontal_spread_high"].astype(float)
    expected = expected.drop("copy")  # whose drawing goes further in a larger screen
    assert found.loc[expected.index, expected.columns].astype(float).equals(expected)
    assert json.loads(Path("out/summary.json").read_text())["clades"]["given"] == 14


def test_iq_trees_folder_is_read_as_it_is():
    links = {f"s{i}": [f"h{i}"] for i in range(5)}
    command = write({}, links)
    Path("trees/a.fa.treefile").write_text("(s0:1,s1:2,((s2:1,s3:1)90/97:1,s4:3)88/70:1);")
    for name in ("a.fa", "a.fa.log", "a.fa.ckp.gz", "a.fa.contree", ".hidden"):
        Path("trees", name).write_text("no tree")
    outcome = amocoala(f"{command} -o out {FLAGS}")
    assert "1 symbiont tree for unrooted" in outcome.stderr and "over 4 files" in outcome.stderr
    [row] = pd.read_csv("out/clades.csv").itertuples()
    assert amocoala(f"{command} -o one --only a.fa {FLAGS}").exit_code == 0
    full = amo.open_result("one")
    assert len(full.reconciliation.roots) > 1 and full.data.n_hosts == 5
    assert row.congruence_p_value == full.reconciliation.congruence_p_value
    assert row.switch == pytest.approx(full.reconciliation.counts["mean"]["switch"], abs=0.7)
    assert_refused(amocoala(f"{command} -o two --only a.f"), "did you mean 'a.fa'")


def test_with_dates_the_report_names_the_model_and_an_unrooted_clade_is_told_to_root():
    dated = "((a:1,b:1):2,((c:1,d:1):1,e:2):1);"
    trees = {"rooted": dated.upper(), "unrooted": "(p:1,q:1,(r:1,(s:1,t:2):1):1);"}
    command = write(trees, dict(zip("ABCDEpqrst", "abcde" * 2, strict=True)))
    Path("host.nwk").write_text(dated)
    outcome = amocoala(f"{command} -o out --dates shared --shuffles 0 {FLAGS}")
    assert "congruence" not in outcome.stdout and "--midpoint symbiont" in outcome.stderr
    assert pd.read_csv("out/clades.csv", index_col="clade")["cospeciation"]["rooted"] > 3
    html = Path("out/report.html").read_text("utf-8")
    assert "its dated model" in html and "pnas.1202997109" in html
    timing = pd.read_csv("out/clades.csv", index_col="clade")["timing"].dropna().to_dict()
    assert amocoala(f"{command} -o one --only rooted --dates shared {FLAGS}").exit_code == 0
    assert timing == {"rooted": (word := amo.open_result("one").reconciliation.timing)}
    assert outcome.stdout.count(word) == 1 and f">{VERDICTS[word]}</td>" in html


def test_dated_rows_that_were_stored_without_a_timing_test_say_so(monkeypatch):
    counts = dict.fromkeys(KINDS, (1.0, 0, 2))
    monkeypatch.setattr(rows, "row_of", lambda *_: {"paco_r2": 1, "counts": counts, "notes": []})
    outcome = amocoala(f"{write(*study(2))} -o out --dates shared {FLAGS}")
    assert "2 clades of this screen had no timing test" in outcome.stderr
    html = Path("out/report.html").read_text("utf-8")
    assert html.count(">Not tested</td>") == 2 and "by the ages alone" not in html


def test_a_dated_clade_whose_ages_are_offset_gets_a_warning(monkeypatch):
    monkeypatch.setattr(rows, "row_of", lambda *_: {"paco_r2": 1, "timing": "offset"})
    [warning] = amo.screen(HOST, *study(1), **QUICK, dates="shared").warnings
    assert warning.startswith("In 1 clade, such as 'copy', the splits keep step")


def test_clades_that_are_all_too_large_for_the_dated_model_are_refused(monkeypatch):
    monkeypatch.setattr(DatedModel, "table_bytes", 10**12)
    host = "((a:1,b:1):2,((c:1,d:1):1,e:2):1);"
    with pytest.raises(amo.InputError, match=r"No clade can be used.\n.* MB"):
        amo.screen(
            host, {"X": host.upper()}, {t.upper(): t for t in "abcde"}, dates="shared", db="x"
        )
    assert not Path("x").exists()


def test_one_outgroup_may_root_many_trees():
    trees, links = study(3)
    trees = {name: f"{tree[:-2]},out:1);" for name, tree in trees.items()} | {"copy": trees["copy"]}
    screen = amo.screen(HOST, trees, links, symbiont_outgroup="out", **QUICK)
    assert "--symbiont-outgroup" in screen.clades["problem"][0]
    for name in ("c1", "c2"):
        tree, expected = screen.data[name].symbiont, as_tree(study(3)[0][name])
        assert {frozenset(tree.clade(v)) for v in range(tree.n_nodes)} == {
            frozenset(expected.clade(v)) for v in range(expected.n_nodes)
        }


def test_every_clade_of_the_right_size_is_taken_from_a_large_tree(monkeypatch):
    monkeypatch.setattr(limits, "MAX_TIPS", 12)
    tree = "((((a:1,b:1):1,(c:1,d:2):1)Genus:1,e:1)95/100:1,(f:1,g:1,(h:1,i:3):1):1,"
    tree += "((j:1,k:1):1,(l:1,m:1):1):1);"
    links = dict(zip("abcdefghijklm", [*HOSTS, "h11"], strict=True))
    screen = amo.screen(HOST, tree, links, clades=(4, 5), **QUICK)
    found = screen.clades[["clade", "tip_a", "tip_b", "symbionts", "hosts"]].to_numpy().tolist()
    assert found == [
        ["node15", "a", "e", 5, 5],
        ["Genus", "a", "c", 4, 4],
        ["node19", "f", "g", 4, 4],
        ["node21", "j", "l", 4, 3],
    ]
    assert list(screen.data) == ["node15", "Genus", "node19"] and "unrooted" in screen.warnings[0]
    assert screen.clades["notes"][2] == (
        "Resolved 1 polytomy of the symbiont tree. The reconciliation weighs all resolutions."
    )
    assert not any(uncertainty_of(d).symbiont_root_unknown for d in screen.data.values())
    rerooted = amo.screen(HOST, tree, links, clades=(8, 9), symbiont_outgroup="a", **QUICK)
    assert sorted(data.n_symbionts for data in rerooted.data.values()) == [8, 9]


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("host.nwk trees/c1.nwk links.csv -o out", "holds one tree. Give --clades"),
        ("host.nwk trees links.csv -o out --clades 4,9", "takes one large tree"),
        ("host.nwk trees/c1.nwk links.csv -o out --clades 40,90", "no clade has 40 to 90"),
        ("host.nwk trees/c1.nwk links.csv -o out --clades 9,4", "MAX of clades must be"),
        ("host.nwk trees/c1.nwk links.csv -o out --clades 9", "two numbers of tips"),
        ("host.nwk trees links.csv -o out --min-hosts 13", "No clade can be used"),
        ("host.nwk trees links.csv -o out --min-hosts 2", "min_hosts must be"),
        ("host.nwk trees links.csv -o out --host-outgroup x", "outgroup 'x' is not a tip"),
        ("host.nwk trees links.csv -o trees --overwrite", "Give -o another folder"),
        ("host.nwk trees/c1.nwk trees/copy.nwk links.csv -o out", "give their folder"),
        ("host.nwk empty links.csv -o out", "holds no tree"),
        ("star.nwk trees links.csv -o out", "probably unrooted"),
        ("fewer.nwk trees links.csv -o out", "1 host that the host tree lacks"),
    ],
)
def test_a_fault_that_all_clades_share_is_an_error(arguments, words):
    write(*study(2))
    Path("empty").mkdir()
    Path("star.nwk").write_text(f"({','.join(HOSTS)});")
    Path("fewer.nwk").write_text(HOST.replace("h11", "other"))
    assert_refused(amocoala(f"screen {arguments}"), words)
    assert not Path("out").exists()


def test_an_interrupted_screen_goes_on_with_its_settings_and_only_its_input(monkeypatch):
    command, calls, row_of = write(*study(4)), [], rows.row_of

    def interrupted_once(settings, data):
        calls.append(data.name)
        if len(calls) == 3:
            raise KeyboardInterrupt
        return row_of(settings, data)

    assert amocoala(f"{command} -o whole --correction sqrt {FLAGS}").exit_code == 0
    monkeypatch.setattr(rows, "row_of", interrupted_once)
    assert_refused(amocoala(f"{command} -o out --correction sqrt {FLAGS}"), "--resume", 1)
    assert_refused(amocoala(f"{command} -o out"), "go on with what it holds with --resume")
    assert_refused(amocoala(f"{command} -o out --resume --null r0"), "null is r0, and was hosts")
    assert_refused(amocoala(f"{command} -o out --resume --histories 9"), "histories is 9")
    assert_refused(amocoala(f"{command} -o out --resume --midpoint symbiont"), "with other data")
    assert amocoala(f"{command} -o out --resume --threads 1").exit_code == 0
    assert calls == ["c1", "c2", "c3", "c3", "copy"]
    for name in ("clades.csv", "summary.json", "report.html", "clades.pdf"):
        assert Path("out", name).read_bytes() == Path("whole", name).read_bytes()


def test_threads_and_dask_give_the_same_table(four, dask_client):
    for running in ({"threads": 2}, {"client": dask_client}):
        pd.testing.assert_frame_equal(
            amo.screen(HOST, *study(4), **QUICK | running).clades, four.clades
        )


@pytest.mark.skipif(sys.platform == "win32", reason="needs SIGKILL")
def test_killed_among_its_processes_and_resumed_it_gives_the_same_table():
    command = write(*study(40)) + " --seed 1 --histories 20 -q"
    code = "from amocoala_pyabc.cli import main; main()"
    words = [sys.executable, "-c", code, *command.split(), "-o", "out", "--threads", "2"]

    def saved():
        database = Database(Path("out/screen.db"))
        if not (database.path.exists() and database.has_table("amocoala_steps")):
            return 0
        with database.reading() as connection:
            return connection.execute("SELECT count(*) FROM amocoala_steps").fetchone()[0]

    with subprocess.Popen(words, stderr=subprocess.PIPE) as process:
        while saved() < 5:
            assert process.poll() is None
            time.sleep(0.02)
        process.send_signal(signal.SIGKILL)
        process.communicate(timeout=120)  # the pipe closes when no worker is left
    assert saved() < 40
    assert amocoala(f"{command} -o out --resume --threads 1").exit_code == 0
    assert amocoala(f"{command} -o whole --threads 1").exit_code == 0
    assert Path("out/clades.csv").read_text() == Path("whole/clades.csv").read_text()


def test_in_python_a_db_keeps_the_rows(four, monkeypatch):
    amo.screen(HOST, *study(4), **QUICK, db="kept.db")
    with pytest.raises(amo.InputError, match="resume=True"):
        amo.screen(HOST, *study(4), db="kept.db")
    monkeypatch.setattr(rows, "row_of", lambda *_: pytest.fail("a row was computed again"))
    again = amo.screen(HOST, *study(4), db="kept.db", resume=True)
    pd.testing.assert_frame_equal(again.clades, four.clades)
    with pytest.raises(amo.InputError, match="no option draws"):
        amo.screen(HOST, *study(4), draws=5)


def test_it_says_where_a_perfect_match_could_not_have_been_found():
    host = "(((a:1,b:1):1,(c:1,d:1):1):1,(((e:1,f:2):1,g:1):2,((h:1,i:3):1,j:2):1):1);"
    trees = {name: "((Xa:1,Xb:1):1,(Xc:1,Xd:1):1);".replace("X", name) for name in "XY"}
    links = {name + tip: tip for name in trees for tip in "abcd"}
    small = amo.screen(host, trees, links, **QUICK)
    assert small.clades["paco_p_value"].tolist() == pytest.approx([8 / 24] * 2, abs=0.05)
    assert [text.split(":")[0] for text in small.warnings] == [
        "No clade could have been found by PACo",
        "No clade could have been found by the congruence test",
    ]
    links |= {tip.upper(): tip for tip in "abcdefghij"}
    mixed = amo.screen(host, trees | {"Z": host.upper()}, links, **QUICK)
    assert mixed.warnings[0].startswith("2 of the 3 clades could not have been found by PACo")


def test_a_clade_that_passes_a_test_is_listed_before_those_that_pass_none(four, monkeypatch):
    p_values = {"paco": [0.001, 0.2, 0.3, 0.9], "congruence": [0.9, 0.02, 0.03, 0.9]}
    table = four.clades.copy()
    for test, values in p_values.items():
        table[f"{test}_p_value"] = values
        table[f"{test}_q_value"] = q_values(table[f"{test}_p_value"].to_numpy())
    monkeypatch.setattr(four, "clades", table)
    assert re.findall(r"^ *(c\w+) +\d", repr(four), re.M) == ["copy", "c1", "c2", "c3"]


def test_each_kind_of_warning_about_clades_is_shown(monkeypatch):
    def with_warnings(settings, data):
        texts = {"copy": ["Rough."], "c1": ["Only 40 slices."], "c2": ["Rough.", "Only 9 slices."]}
        return {"paco_r2": 0.5, "paco_p_value": 0.5, "notes": texts[data.name]}

    monkeypatch.setattr(rows, "row_of", with_warnings)
    assert amo.screen(HOST, *study(3), **QUICK).warnings == [
        "3 clades came with notes; see the column `notes`. The first is 'copy': Rough.",
        "Also in `notes`, for 'c1' and 1 other clade: Only 40 slices.",
    ]


def test_clades_that_finish_behind_a_slow_one_are_handed_over_first(monkeypatch):
    class Plain:  # not `Threads`, for which a screen would start processes
        def __getattr__(self, name):
            return getattr(threads, name)

    threads, may_end = Threads(2), threading.Event()
    monkeypatch.setattr(rows, "row_of", lambda _, name: name != "slow" or may_end.wait(60))
    batches, finished = (
        rows.rows_as_they_finish(None, dict(enumerate(["slow", *"ab"])), Plain()),
        {},
    )
    while len(finished) < 2:
        finished |= next(batches)
    may_end.set()
    assert sorted(finished) == [1, 2] and list(batches) == [{0: True}]


@pytest.mark.skipif(sys.platform == "win32", reason="needs process groups")
def test_ctrl_c_while_the_workers_start_ends_it_with_one_sentence():
    command = write(*study(20)) + " -o out --seed 1 --histories 20 --threads 2 -q"
    words = [sys.executable, "-m", "amocoala_pyabc.cli", *command.split()]
    with subprocess.Popen(words, stderr=subprocess.PIPE, text=True, process_group=0) as process:
        parent = psutil.Process(process.pid)
        while sum("LokyProcess" in " ".join(c.cmdline()) for c in parent.children()) < 2:
            assert process.poll() is None
            time.sleep(0.05)
        time.sleep(0.3)
        os.killpg(process.pid, signal.SIGINT)
        _, printed = process.communicate(timeout=120)
    assert printed == "Error: Interrupted. Give the same command with --resume to go on.\n"


def test_a_screen_that_counted_unlinked_tips_keeps_the_rows_of_the_clades_that_remain(monkeypatch):
    tree = "((((a:1,b:1):1,(c:1,d:2):1):1,e:1):1,((f:1,g:1):1,(h:1,i:3):1):1);"
    inputs = HOST, tree, dict(zip("abcdefghi", HOSTS, strict=False))
    options = QUICK | {"clades": (4, 5), "costs": (0, 1, 2, 1), "db": "kept.db"}
    whole, calls, row_of = amo.screen(*inputs, **options), [], rows.row_of
    database = Database(Path("kept.db"))
    _, second, third = database.get("clades")
    database.put(clades=["a clade that is no longer taken", second, third])
    with pytest.raises(amo.InputError, match="with other data"):
        amo.screen(*inputs, **options, resume=True)
    with database.writing() as connection:
        connection.execute("DELETE FROM amocoala_meta WHERE key = 'annotated'")
    monkeypatch.setattr(rows, "row_of", lambda *job: calls.append(job[1].name) or row_of(*job))
    for _ in range(2):
        pd.testing.assert_frame_equal(
            amo.screen(*inputs, **options, resume=True).clades, whole.clades
        )
    assert calls == [whole.clades["clade"][0]]
