"""`amo.signal` and `amocoala signal`, and the signal in a run."""

import csv
import json
import random
import re
import subprocess
import sys
import warnings

import pandas as pd
import pytest
from calling import amocoala, assert_refused
from clades import null_clade, random_tree
from hypothesis import given, settings
from hypothesis import strategies as st
from strategies import seeds

import amocoala_pyabc as amo
from amocoala_pyabc.methods.signal import run as signal_run
from amocoala_pyabc.methods.signal.settings import CORRECTIONS, NULLS
from amocoala_pyabc.workflows import signal as workflow

HOST = "((a:1,b:2):1,((c:1,d:3):2,e:1):1);"
SYMBIONT = "((v:1,w:1):2,((x:2,y:1):1,z:4):1);"
LINKS = {"v": "a", "w": ["b", "c"], "x": "c", "y": "d", "z": "e"}
QUICK = {"seed": 1, "histories": 20, "costs": (0, 1, 2, 1)}
FLAGS = "--seed 1 --histories 20 --costs 0,1,2,1 -q"


def numbers(found, *, without=()):
    links = found.links.sort_values(["symbiont", "host"]).drop(
        columns=["symbiont", "host", *without]
    )
    return [found.paco_ss, found.paco_p_value, found.parafit_p_value, *links.to_numpy().ravel()]


def quiet_signal(*inputs, **options):
    with warnings.catch_warnings(action="ignore", category=amo.AmoCoalaWarning):
        return amo.signal(*inputs, seed=1, **options)


def without_lengths(newick):
    return re.sub(r":[\d.]+", "", newick)


@pytest.fixture
def study(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "h.nwk").write_text(HOST)
    (tmp_path / "s.nwk").write_text(SYMBIONT.replace("z", "'=1+<i>'"))
    (tmp_path / "l.csv").write_text("symbiont,host\nv,a\nw,b\nw,c\nx,c\ny,d\n=1+<i>,e\n")
    return "h.nwk s.nwk l.csv"


@settings(max_examples=30)
@given(seeds, st.sampled_from(CORRECTIONS), st.sampled_from(list(NULLS)))
def test_the_unit_of_length_changes_nothing(seed, correction, null):
    hosts, symbionts = [f"h{i}" for i in range(7)], [f"s{i}" for i in range(9)]
    links = {s: [hosts[i % 7], hosts[i * seed % 7]] for i, s in enumerate(symbionts)}

    def scaled(*scales):
        trees = (
            random_tree(random.Random(seed + len(tips)), tips, scale) + ";"
            for tips, scale in zip((hosts, symbionts), scales, strict=True)
        )
        found = quiet_signal(*trees, links, correction=correction, null=null, permutations=199)
        return numbers(found, without=["parafit_f1"])

    for scales in ((1e-6, 1), (1, 1e6), (1e6, 1e-6)):
        assert scaled(*scales) == pytest.approx(scaled(1, 1), abs=1e-7)


@pytest.mark.parametrize("written", [str, without_lengths])
@pytest.mark.parametrize(
    ("host", "options"),
    [
        ("(b:2,a:1,(e:1,(d:3,c:1):2):2);", {}),
        ("((e:1,(a:1,b:2):2):1.5,(c:1,d:3):0.5);", {}),
        ("(((a:1,b:2):0.5,out:7):0.5,((c:1,d:3):2,e:1):1);", {}),
        ("(((a:1,b:2):1,((c:1,d:3):2,e:1):1):4,out:1);", {"prune_hosts": True}),
        (HOST, {"host_outgroup": "d", "symbiont_root": "unknown"}),
    ],
)
def test_roots_and_unlinked_hosts_play_no_part(host, options, written):
    found = quiet_signal(written(host), written(SYMBIONT), LINKS, **options)
    expected = quiet_signal(written(HOST), written(SYMBIONT), LINKS)
    assert numbers(found) == pytest.approx(numbers(expected), abs=1e-7)


@pytest.mark.filterwarnings("ignore:Resolved")
@pytest.mark.parametrize("seed", range(4))
def test_without_lengths_each_branch_of_the_input_counts_as_1(seed):
    data = amo.read("((a,b,c),(d,e));", SYMBIONT, LINKS, seed=seed)
    with pytest.warns(amo.AmoCoalaWarning, match="host tree has no branch lengths"):
        found = amo.signal(data, seed=1)
    with warnings.catch_warnings(action="error"):
        expected = amo.signal("(a:1,b:1,c:1,(d:1,e:1):1);", SYMBIONT, LINKS, seed=1)
    assert numbers(found) == pytest.approx(numbers(expected), abs=1e-7)


def test_of_a_sample_the_main_tree_is_used():
    other = "((v:1,x:1):2,((w:2,y:1):1,z:4):1);"
    found = quiet_signal(HOST, "\n".join([other, SYMBIONT, SYMBIONT]), LINKS)
    assert found.notes == ["PACo and ParaFit used only the main symbiont tree of the sample."]
    assert numbers(found) == pytest.approx(numbers(quiet_signal(HOST, SYMBIONT, LINKS)))


def test_threads_change_nothing_and_the_seed_does():
    data = null_clade(random.Random(1), 20)
    one, two, other = (amo.signal(data, seed=s, threads=t) for s, t in ((1, 1), (1, 2), (2, 1)))
    assert numbers(one) == numbers(two) != numbers(other)


UNUSABLE = [
    (HOST, SYMBIONT, dict.fromkeys("vwx", "a") | dict.fromkeys("yz", "b"), "3 linked hosts"),
    (HOST, "(v:1,w:1);", {"v": ["a", "b"], "w": "c"}, "3 linked symbionts"),
    (re.sub(r"\d", "0", HOST), SYMBIONT, LINKS, "host tree have length 0"),
    (f"({re.sub('[0-9]', '0', HOST[:-1])}:1,out:1);", SYMBIONT, LINKS, "host tree have length 0"),
    (HOST, SYMBIONT.replace("y:1", "y"), LINKS, "some branches only: .* above 'y'"),
    (HOST, SYMBIONT.replace("y:1", "y:1e200"), LINKS, "1e.200, which is too large"),
    (re.sub(r"(\d)", r"\1e-200", HOST), SYMBIONT, LINKS, "3e-200, which is too small"),
    (HOST, SYMBIONT, dict.fromkeys(LINKS, ("a", "b", "c")), "Every linked host has every"),
]


@pytest.mark.parametrize(("host", "symbiont", "links", "words"), UNUSABLE)
@pytest.mark.filterwarnings("ignore::amocoala_pyabc.AmoCoalaWarning")
def test_unusable_data_are_refused_but_stop_no_reconciliation(host, symbiont, links, words):
    with pytest.raises(amo.InputError, match=words):
        amo.signal(host, symbiont, links)
    result = amo.reconcile(amo.read(host, symbiont, links), **QUICK)
    assert result.reconciliation and result.signal is result.summary()["signal"] is None
    assert re.search(words, result.summary()["signal_left_out"]) and re.search(words, repr(result))
    with pytest.raises(amo.InputError, match=words):
        amo.plots.residuals(result)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"null": "quasiswap"}, "perfectly nested"),
        ({"null": "r1"}, "null must be one of"),
        ({"correction": "none"}, "correction must be one of"),
        ({"permutations": 0}, "permutations must be"),
        ({"nperm": 9}, "no option nperm"),
    ],
)
def test_bad_options_are_refused(options, words):
    nested = {"v": ["a", "b", "c"], "w": ["a", "b"], "x": "a", "y": "a", "z": "a"}
    with pytest.raises(amo.InputError, match=words):
        amo.signal(HOST, SYMBIONT, nested, **options)


def test_a_run_stores_the_signal_that_its_seed_gives(tmp_path):
    data = amo.Tanglegram(HOST, SYMBIONT, LINKS)
    amo.reconcile(data, **QUICK, db=tmp_path)
    stored, alone = amo.open_result(tmp_path).signal, amo.signal(data, seed=1)
    assert stored.summary() == alone.summary()
    pd.testing.assert_frame_equal(stored.links, alone.links)


def test_a_signal_that_would_outlast_the_run_is_left_out(study, monkeypatch, tmp_path):
    assert workflow.is_quick_enough(null_clade(random.Random(1), 300), {"seed": 1})
    assert not workflow.is_quick_enough(null_clade(random.Random(1), 1500), {"seed": 1})
    monkeypatch.setattr(workflow, "expected_seconds", lambda *_: 1e6)
    monkeypatch.setattr(workflow, "_MOST_TIPS", 4)
    assert "`amocoala signal`" in amocoala(f"reconcile {study} -o out {FLAGS}").stdout
    assert "<code>amocoala signal</code>" in (tmp_path / "out/report.html").read_text()
    assert (tmp_path / "out/tanglegram.pdf").exists()
    assert not (tmp_path / "out/signal_links.csv").exists()


@pytest.mark.parametrize("command", ["signal --seed 1", f"reconcile {FLAGS}"])
def test_both_commands_write_the_same_files(study, tmp_path, command):
    assert amocoala(f"{command} {study} -o out").exit_code == 0
    expected, out = amo.signal(*study.split(), seed=1), tmp_path / "out"
    assert json.loads((out / "summary.json").read_text())["signal"] == expected.summary()
    header, *rows = csv.reader((out / "signal_links.csv").read_text().splitlines())
    assert header == list(expected.links) and rows[-1][:2] == ["'=1+<i>", "e"]
    assert [float(row[2]) for row in rows] == expected.links["paco_residual"].tolist()
    for name in ("tanglegram.pdf", "residuals.pdf"):
        assert (out / name).read_bytes().startswith(b"%PDF")
    html = (out / "report.html").read_text()
    assert "<i>" not in html and "Balbuena et al. 2013" in html and "Balbuena JA" in html


def test_the_command_replaces_only_its_own_files(study, tmp_path):
    assert amocoala(f"signal {study} -o out --null c0").exit_code == 0
    assert "duplications alone" in (tmp_path / "out/report.html").read_text()
    assert_refused(amocoala(f"signal {study} -o out"), "already holds files")
    assert amocoala(f"signal {study} -o out --overwrite").exit_code == 0
    (tmp_path / "out/tanglegram.pdf").write_text("mine")
    assert_refused(amocoala(f"signal {study} -o out --overwrite"), "did not write")
    assert_refused(amocoala(f"signal {study} -o l.csv"), "is a file")
    assert_refused(amocoala("signal h.nwk s.nwk absent.csv -o new"), "Cannot read")
    assert not (tmp_path / "new").exists()


def test_a_run_goes_round_a_figure_of_the_users_and_keeps_its_folder(study, tmp_path):
    (tmp_path / "tanglegram.pdf").write_text("mine")
    outcome = amocoala(f"reconcile {study} -o . --overwrite {FLAGS}")
    assert outcome.exit_code == 0 and "Left out tanglegram.pdf" in outcome.stderr
    assert (tmp_path / "tanglegram.pdf").read_text() == "mine"
    assert_refused(amocoala(f"signal {study} -o . --overwrite"), "holds another analysis")


def test_a_label_that_helvetica_lacks_gets_an_embedded_font(study, tmp_path):
    """In a new process, as matplotlib warns of a font only once."""
    command = [sys.executable, "-m", "amocoala_pyabc.cli", "signal", *study.split(), "-o", "out"]
    for label, is_embedded in (("\u00e9", False), ("\u03b1", True)):
        for name in ("h.nwk", "l.csv"):
            text = (tmp_path / name).read_text("utf-8")
            (tmp_path / name).write_text(re.sub(r"\b[a\u00e9]\b", label, text), "utf-8")
        done = subprocess.run([*command, "--overwrite"], capture_output=True, check=True)
        assert done.stderr == b""
        assert (b"FontFile2" in (tmp_path / "out/tanglegram.pdf").read_bytes()) == is_embedded


def test_on_large_trees_a_run_stops_pacos_draws_only_where_its_p_value_is_not_small(monkeypatch):
    monkeypatch.setattr(workflow, "expected_seconds", lambda *_: 1e6)
    monkeypatch.setattr(signal_run, "_LARGEST_BLOCK", 7)
    unrelated = null_clade(random.Random(1), 12)
    one, two = (amo.reconcile(unrelated, **QUICK, shuffles=0, threads=n).signal for n in (1, 2))
    whole = amo.signal(unrelated, seed=1)
    [draws] = re.findall(r"PACo stopped after (\d+) draws", one.notes[0])
    assert one.summary() == two.summary() and one.paco_p_value == 10 / int(draws)
    assert amo.signal(unrelated, seed=1, permutations=int(draws)).paco_p_value == 11 / (
        1 + int(draws)
    )
    assert numbers(one)[2:] == numbers(whole)[2:]
    host = random_tree(random.Random(1), tips := [f"t{i}" for i in range(12)]) + ";"
    twins = amo.Tanglegram(host, host.replace("t", "s"), {t.replace("t", "s"): t for t in tips})
    found = amo.reconcile(twins, **QUICK, shuffles=0).signal
    assert (found.paco_p_value, found.notes) == (0.001, [])
