"""Every release opens and resumes format 2, and lets format 1 gain a reconciliation.

Never write `fixtures/folders2` again.
"""

import json
import shutil

import pandas as pd
import pytest
from calling import amocoala
from conftest import FIXTURES
from small_runs import query
from stored_folders import in_a_copy_of, numbers

import amocoala_pyabc as amo

pytestmark = pytest.mark.filterwarnings("ignore::amocoala_pyabc.AmoCoalaWarning")
STORED = FIXTURES / "folders2"
in_a_copy = in_a_copy_of("folders2")


def test_a_finished_run_of_all_methods_opens_whole():
    result = amo.open_result("finished")
    expected = numbers(json.loads((STORED / "finished/summary.json").read_text()))
    found = numbers(result.summary())
    assert {name: found[name] for name in expected} == pytest.approx(expected)
    events = pd.read_csv("finished/events.csv", keep_default_na=False)
    pd.testing.assert_frame_equal(
        result.reconciliation.events[list(events)], events, check_dtype=False
    )
    assert amocoala("report finished").exit_code == 0


def test_a_reconciliation_stopped_half_way_through_a_sample_of_trees_goes_on():
    assert query("stopped/run.db", "SELECT count(*) FROM amocoala_steps") == [(2,)]
    data = amo.open_result("stopped").data
    found = amo.reconcile(data, db="stopped", resume=True).reconciliation
    expected = json.loads((STORED / "stopped-summary.json").read_text())["reconciliation"]
    assert found.mean[:4].to_dict() == pytest.approx(
        dict(list(expected["mean"].items())[:4]), abs=0.03
    )
    # At the best root the trees match, but for one horizontal spread.
    assert len(found.roots) > 1 and found.least_cost == 2


def test_format_1_opens_unchanged_and_gains_a_reconciliation_by_resuming(small):
    stored = FIXTURES / "folders1/finished"
    before = amo.open_result(shutil.copytree(stored, "old")).summary()
    assert query("old/run.db", "SELECT value FROM amocoala_meta WHERE key = 'format_version'") == [
        ("1",)
    ]
    assert amocoala("run INPUT -o old --resume --method reconciliation").exit_code == 0
    after = amo.open_result("old")
    assert after.settings["method"] == "all"
    assert after.reconciliation._summary() == amo.reconcile(small, seed=1).reconciliation._summary()
    assert all(after.summary()[method] == before[method] for method in ("published", "calibrated"))
