import json

import numpy as np
import pandas as pd
import pyabc
import pytest
from click.testing import CliRunner
from strategies import random_tanglegram

import amocoala_pyabc as amo
from amocoala_pyabc.cli import main
from amocoala_pyabc.core.events import EVENTS
from amocoala_pyabc.workflows.calibration.trials import Trials

TINY = ["--particles", "20", "--simulations", "200", "-q"]


@pytest.fixture(scope="module")
def rescaled():
    """The real posterior, with its draws moved toward or away from their mean."""
    posteriors = {}

    def calibrate(factor):
        def method(data, seed):
            if seed not in posteriors:
                sizes = {"particles": 100, "simulations": 2000, "threads": 1}
                posteriors[seed] = amo.infer(data, method="calibrated", seed=seed, **sizes)
            result = posteriors[seed]
            draws = result.mean + factor * (result.accepted[list(EVENTS)] - result.mean)
            return draws.assign(weight=result.accepted["weight"])

        return amo.calibrate(random_tanglegram(1, 14, 14), method=method, truths=20, seed=1)

    return calibrate


def test_the_real_posterior_passes_and_beats_a_constant_guess(rescaled):
    calibration = rescaled(1)
    assert calibration.warnings == []
    assert calibration.error < 0.8 * calibration.constant_error


def test_a_posterior_made_too_narrow_is_flagged(rescaled):
    calibration = rescaled(0.25)
    assert sum("too narrow" in warning for warning in calibration.warnings) == 4
    assert "Warning: The intervals for loss are too narrow" in repr(calibration)


def test_intervals_that_hold_everything_are_flagged_as_too_wide(small):
    corners = pd.DataFrame(np.tile(np.eye(4), (10, 1)), columns=EVENTS)
    calibration = amo.calibrate(small, method=lambda data, seed: corners, truths=100, seed=1)
    assert sum("too wide" in warning for warning in calibration.warnings) == 4


def test_both_methods_get_the_same_truths_of_the_asked_size(small):
    one, other = (Trials(small, method, 8, {"seed": 3}) for method in ("calibrated", "published"))
    for number in range(10):
        (theta, data), same = (t._truths(np.random.default_rng(number)) for t in (one, other))
        assert np.array_equal(theta, same[0]) and data == same[1]
        assert data.n_symbionts >= 8


def test_a_method_that_returns_no_draws_is_refused(small):
    with pytest.raises(amo.InputError, match="DataFrame of draws"):
        amo.calibrate(small, method=lambda data, seed: [0.25] * 4, truths=1, seed=1)


def command(folder, *options):
    return CliRunner().invoke(main, ["calibrate", "dataset:demo", "-o", str(folder), *options])


def test_the_command_resumes_to_the_same_trials_and_refuses_changes(tmp_path):
    whole, parts = tmp_path / "whole", tmp_path / "parts"
    assert command(whole, "-n", "2", "--seed", "1", *TINY).exit_code == 0
    assert command(parts, "-n", "1", "--seed", "1", *TINY).exit_code == 0
    assert "--resume" in command(parts, "-n", "2", *TINY).stderr
    assert "seed is 2, and was 1" in command(parts, "--resume", "--seed", "2", *TINY).stderr
    assert "inside the 90% interval" in command(parts, "-n", "2", "--resume", *TINY).stdout
    assert (parts / "trials.csv").read_text() == (whole / "trials.csv").read_text()
    assert (parts / "calibration.pdf").read_bytes().startswith(b"%PDF")

    (parts / "progress.json").write_text("[]")
    refused = command(parts, "--resume", *TINY)
    assert (refused.exit_code, "damaged" in refused.stderr) == (2, True)


def test_the_command_tests_the_published_scheme_too(tmp_path):
    sizes = ["-N", "200", "-M", "10", "--prior", "1,0,1,1", "--seed", "1"]
    assert command(tmp_path, "--method", "published", "-n", "2", *sizes).exit_code == 0
    summary = json.loads((tmp_path / "calibration.json").read_text())
    assert summary["settings"]["method"] == "published"
    assert list(summary["coverage90"]) == ["pc", "ps", "pl", "overall"]


def test_with_dates_the_timing_test_is_tried_with_cospeciation_and_without():
    fix = {"duplication_rate": 0.001, "switch_rate": 0.03, "extinction_rate": 0.001, "near": 0}
    fix |= {"sampled": 1, "age_noise": 0.02, "age_ratio": 1}
    prior = pyabc.Distribution(follow=pyabc.RV("beta", 2, 1))
    options = {"prior": prior, "fix": fix, "histories": 100, "threads": 1}
    found = amo.calibrate(amo.load("demo-dated"), dates="shared", truths=3, seed=1, **options)
    assert list(found.coverage.index) == ["follow"]
    assert found.timing["sets"].sum() == 6 and found.timing["sets"]["none"] >= 3
    assert found.timing["found"]["none"] == 0 < found.timing["found"].sum()
    assert json.loads(json.dumps(found.summary()))["timing"]["none"]["found"] == 0
    assert "the timing test finds" in repr(found)


def test_a_dated_calibration_is_not_resumed_on_other_ages_or_with_another_method():
    data = amo.load("demo-dated")
    older = data.symbiont.to_ete()
    for node in older.traverse():
        node.dist *= 1.1
    records = [
        Trials(one, None, None, {"dates": "host", "seed": 1}).record
        for one in (data, amo.Tanglegram(data.host, older, data.links))
    ]
    assert records[0]["method"] == "reconciliation" and records[0] != records[1]
    with pytest.raises(amo.InputError, match="Only the reconciliation uses dates"):
        amo.calibrate(data, method="calibrated", dates="shared")
