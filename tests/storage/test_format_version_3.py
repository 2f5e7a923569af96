"""Every release opens and resumes format 3: branch lengths, dates, the signal and screens.

Never write `fixtures/folders3` again. The files beside its folders are the inputs, and what the
stopped runs gave when they were not stopped.
"""

import json

import pandas as pd
import pytest
from calling import amocoala
from conftest import FIXTURES
from small_runs import query
from stored_folders import assert_has_numbers, assert_has_table, in_a_copy_of

import amocoala_pyabc as amo

pytestmark = pytest.mark.filterwarnings("ignore::amocoala_pyabc.AmoCoalaWarning")
STORED = FIXTURES / "folders3"
in_a_copy = in_a_copy_of("folders3")


def test_a_finished_dated_run_opens_whole():
    result = amo.open_result("finished")
    assert_has_numbers(result, "finished/summary.json")
    assert_has_table(result.reconciliation.events, "finished/events.csv")
    assert_has_table(result.signal.links, "finished/signal_links.csv")
    assert result.reconciliation.dates == "shared" and result.settings["age_error"] == 0.2
    assert result.data.host.lengths[1:].tolist() == [3, 3, 2, 2, 5, 4, 4, 4]
    assert amocoala("report finished").exit_code == 0


def test_a_dated_run_stopped_half_way_through_a_sample_of_trees_goes_on():
    assert query("stopped/run.db", "SELECT name FROM amocoala_steps WHERE name LIKE 'dated%'")
    command = "reconcile host.nwk symbionts.nwk links.csv -o stopped --resume"
    assert amocoala(command).exit_code == 0
    found = amo.open_result("stopped").reconciliation
    expected = json.loads((STORED / "stopped-summary.json").read_text())["reconciliation"]
    assert found.counts["mean"][:3].to_dict() == pytest.approx(
        {kind: expected["counts"][kind]["mean"] for kind in found.counts.index[:3]}, abs=0.4
    )
    assert found.dates == "shared" and found.events["frequency"].min() < 1


def test_a_stopped_screen_keeps_its_rows_and_goes_on():
    assert query("screen/screen.db", "SELECT count(*) FROM amocoala_steps") == [(1,)]
    command = "screen host.nwk clades.nwk clade-links.csv -o screen --resume"
    assert amocoala(command).exit_code == 0
    found, expected = pd.read_csv("screen/clades.csv"), pd.read_csv(STORED / "screen-clades.csv")
    pd.testing.assert_frame_equal(found[list(expected)][:1], expected[:1])
    assert found["paco_r2"].to_list() == pytest.approx(expected["paco_r2"].to_list())
