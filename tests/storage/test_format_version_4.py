"""Every release opens and resumes format 4: dating intervals, traits, the timing test, histories.

Never write `fixtures/folders4` again. The files beside its folders are the inputs, and what the
stopped runs gave when they were not stopped.
"""

import json
from pathlib import Path

import pandas as pd
import pytest
from calling import amocoala
from small_runs import query
from stored_folders import assert_has_numbers, assert_has_table, in_a_copy_of

import amocoala_pyabc as amo

pytestmark = pytest.mark.filterwarnings("ignore::amocoala_pyabc.AmoCoalaWarning")
in_a_copy = in_a_copy_of("folders4")


def test_a_finished_run_with_intervals_and_predictors_opens_whole():
    result = amo.open_result("finished")
    assert_has_numbers(result, "finished/summary.json")
    found = result.reconciliation
    assert_has_table(found.events, "finished/events.csv")
    assert_has_table(found.places, "finished/places.csv")
    assert_has_table(found.histories.head(40), "finished/histories.csv")
    assert found.timing == "most" and found.clade("Lice").counts["low"]["cospeciation"] == 2
    assert list(found.effects.index) == ["region", "host_distance"]
    assert found.between("region")["mean"].sum() == pytest.approx(found.counts["mean"]["switch"])
    assert "What steers host switches? No effect was found for region." in repr(result)
    assert len(found.replicates) >= 200 and "log_prior" in found.to_arviz()
    assert amocoala("report finished").exit_code == 0


def test_a_run_stopped_in_its_timing_test_goes_on():
    assert query("stopped/run.db", "SELECT name FROM amocoala_steps WHERE name LIKE 'ages alone%'")
    assert amocoala("reconcile host.nwk symbiont.nwk links.csv -o stopped --resume").exit_code == 0
    found = amo.open_result("stopped").reconciliation
    expected = json.loads(Path("stopped-summary.json").read_text())["reconciliation"]
    assert (found.timing, found.age_error) == (expected["timing"], expected["age_error"])
    assert found.log_evidence == pytest.approx(expected["log_evidence"], abs=0.2)
    assert set(found.accepted["sampled"]) == {0.9}


def test_a_stopped_dated_screen_keeps_its_rows_and_goes_on():
    assert query("screen/screen.db", "SELECT count(*) FROM amocoala_steps") == [(1,)]
    assert amocoala("screen host.nwk clades.nwk clade-links.csv -o screen --resume").exit_code == 0
    found, expected = pd.read_csv("screen/clades.csv"), pd.read_csv("screen-clades.csv")
    pd.testing.assert_frame_equal(found[list(expected)][:1], expected[:1])
    assert found["timing"].to_list() == expected["timing"].to_list()


def test_a_run_of_a_users_simulator_opens_without_its_code():
    result = amo.open_result("own")
    assert_has_numbers(result, "own/summary.json")
    assert list(result.calibrated.history.get_distribution()[0]) == ["p"]
