"""`amocoala reconcile`, its files, and its place in `run`."""

import json
import shlex
from collections import Counter
from pathlib import Path
from xml.etree import ElementTree

import dendropy
import pandas as pd
import pyabc
import pytest
from calling import amocoala, assert_refused
from result_samples import ODD_LABELS, odd_file

import amocoala_pyabc as amo
from amocoala_pyabc.engine.journal import Journal

SIZES = "-N 100 -M 10 -t 0.2,0.5 --rejections-factor 1000 --particles 20 --simulations 200"


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("reconciled")
    done = amocoala(f"reconcile {shlex.quote(str(odd_file()))} -o {folder} --seed 1")
    assert done.exit_code == 0 and "host switch" in done.stdout
    return folder


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_the_tables_are_the_estimates_with_formulas_kept_as_text(folder):
    found = amo.open_result(folder).reconciliation
    for name in ("events", "hosts", "switches", "spreads"):
        table = pd.read_csv(folder / f"{name}.csv", keep_default_na=False)
        assert not table.isin(["=1+1"]).any(axis=None)
        pd.testing.assert_frame_equal(
            table.replace("'=1+1", "=1+1"), getattr(found, name), check_dtype=False
        )
    assert "'=1+1" in (folder / "spreads.csv").read_text()


def test_dendropy_reads_the_symbiont_tree_with_its_support(folder):
    found = amo.open_result(folder).reconciliation
    tree = dendropy.Tree.get(path=folder / "symbiont.tre", schema="nexus")
    assert {taxon.label for taxon in tree.taxon_namespace} == set(found.data.symbiont.tip_names)
    for row in found.events.itertuples():
        notes = tree.mrca(taxon_labels=[row.tip_a, row.tip_b]).annotations.values_as_dict()
        assert (notes["name"], notes["event"]) == (row.node, row.event)
        assert float(notes["switch"]) == pytest.approx(row.switch, abs=1e-3)


def test_the_xml_has_binary_trees_a_leaf_for_each_link_and_every_event(folder):
    found, root = amo.open_result(folder).reconciliation, ElementTree.parse(folder / "history.xml")
    assert {len(clade.findall("clade")) for clade in root.iter("clade")} == {0, 2}
    hosts = [name.text for name in root.find("spTree").iter("name")]
    assert len(set(hosts)) == found.data.host.n_nodes and ODD_LABELS["h01"] in hosts
    events = [event for record in root.iter("eventsRec") for event in record]
    assert all(next(iter(event.attrib.values())) in hosts for event in events)
    links = sorted(
        (leaf.get("geneName"), leaf.get("speciesLocation")) for leaf in root.iter("leaf")
    )
    assert links == sorted((s, h) for s, own in found.data.links.items() for h in own)
    tags, drawn = Counter(event.tag for event in events), found.counts["drawn"]
    assert (
        tags["branchingOut"] == tags["transferBack"] == drawn["switch"] + drawn["horizontal_spread"]
    )
    assert tags["speciation"] == drawn[["cospeciation", "loss", "vertical_spread"]].sum()
    assert (tags["loss"], tags["duplication"]) == (drawn["loss"], drawn["duplication"])


def test_pyabc_opens_a_file_that_it_has_never_written_to(folder):
    assert pyabc.History(f"sqlite:///{folder / 'run.db'}").all_runs() == []


def test_the_printed_least_cost_command_runs_with_every_link(folder):
    [line] = [
        row
        for row in amocoala(f"costs {folder} --for amocoala").stdout.splitlines()
        if "--costs" in row
    ]
    assert amocoala(line.removeprefix("amocoala ")).exit_code == 0
    result = amo.open_result(shlex.split(line)[-1])
    assert result.data == amo.open_result(folder).data
    assert result.reconciliation.counts["mean"].iloc[4:].sum() == pytest.approx(11)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ("--costs 0,1,2", "four numbers"),
        ("--costs 0,1,x,1", "not a list"),
        ("--histories 0", "histories must"),
    ],
)
def test_bad_options_leave_no_folder(options, words):
    assert_refused(amocoala(f"reconcile INPUT -o out {options}"), words)
    assert not Path("out").exists()


def test_ctrl_c_in_a_later_method_keeps_the_reconciliation_and_its_report(monkeypatch):
    def press_ctrl_c(*_):
        raise KeyboardInterrupt

    with monkeypatch.context() as patch:
        patch.setattr(Journal, "show", press_ctrl_c)
        assert amocoala(f"run INPUT -o out --seed 1 {SIZES}").exit_code == 1
    early = json.loads(Path("out/summary.json").read_text())
    assert "published" not in early and Path("out/history.pdf").exists()
    assert "Of 10 splits" in Path("out/report.html").read_text("utf-8")
    assert amocoala("run INPUT -o out --resume").exit_code == 0
    result = amo.open_result("out")
    assert result.summary()["reconciliation"] == early["reconciliation"]
    assert (result.published.history.id, result.calibrated.history.id) == (1, 2)


def test_a_default_run_ends_well_if_only_the_reconciliation_cannot_be_had():
    done = amocoala(f"run INPUT -o out --seed 1 --prior 1,0,0,1 {SIZES}")
    assert done.exit_code == 0 and "only the events that the prior allows" in done.stderr
    assert amo.open_result("out").published.finished
