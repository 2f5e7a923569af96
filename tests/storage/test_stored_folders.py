"""Every release opens and resumes the folders that the release of format 1 wrote.

Never write `fixtures/folders1` again. The files beside its folders are what that release gave when
it was not stopped.
"""

import json
import shutil
import sys

import pandas as pd
import pytest
from calling import amocoala
from conftest import FIXTURES
from sklearn.linear_model import Ridge
from stored_parts import FewLosses, own_parts

import amocoala_pyabc as amo

pytestmark = pytest.mark.filterwarnings("ignore::amocoala_pyabc.AmoCoalaWarning")
STORED = FIXTURES / "folders1"
WHOLE = json.loads((STORED / "finished" / "summary.json").read_text())


@pytest.fixture(autouse=True)
def in_a_copy(tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(STORED, tmp_path / "copy"))


def assert_same_answer(found, expected):
    assert found["finished"] and found["evaluations"] == expected["evaluations"]
    assert found["epsilons"] == pytest.approx(expected["epsilons"])
    assert found["mean"] == pytest.approx(expected["mean"])


def test_a_finished_folder_opens_and_gets_a_report():
    assert amocoala("report finished").exit_code == 0
    assert amocoala("run INPUT -o finished --resume").exit_code == 0
    for method in ("published", "calibrated"):
        assert_same_answer(amo.open_result("finished").summary()[method], WHOLE[method])


def test_a_run_killed_in_mid_round_ends_as_if_it_had_not_been():
    assert not amo.open_result("killed").published.finished
    assert amocoala("run INPUT -o killed --resume").exit_code == 0
    result = amo.open_result("killed")
    assert result.settings["method"] == "both" and result.calibrated.finished
    assert_same_answer(result.summary()["published"], WHOLE["published"])


@pytest.mark.skipif(sys.version_info[:2] != (3, 11), reason="the digests are of 3.11's bytecode")
def test_a_run_with_the_users_own_prior_and_kernel_resumes_with_the_same_ones(small):
    with pytest.raises(amo.InputError, match="prior is"):
        amo.infer(small, db="own-parts", resume=True, **own_parts() | {"prior": FewLosses(0.4)})
    result = amo.infer(small, db="own-parts", resume=True, **own_parts())
    expected = json.loads((STORED / "own-parts-summary.json").read_text())
    assert_same_answer(result.summary()["published"], expected["published"])


def test_half_a_calibration_goes_on():
    sizes = "-N 100 -M 10 -t 0.2,0.5 --rejections-factor 1000"
    done = amocoala(f"calibrate INPUT -o calibrate --method published -n 4 --resume {sizes}")
    assert done.exit_code == 0
    pd.testing.assert_frame_equal(
        *map(pd.read_csv, ["calibrate/trials.csv", "calibrate-trials.csv"])
    )


def test_a_setting_that_is_newer_than_a_stored_run_cannot_be_slipped_in(small):
    with pytest.raises(amo.InputError, match=r"learner is .*, and was None"):
        amo.infer(small, db="killed", resume=True, learner=Ridge())
