"""What every method must do. A new method needs only its line in `QUICK`."""

import inspect
import json

import numpy as np
import pyabc
import pytest
from small_runs import EVENTS

import amocoala_pyabc as amo
from amocoala_pyabc.engine.progress import Progress
from amocoala_pyabc.methods.interface import Running
from amocoala_pyabc.methods.plan import make_plan
from amocoala_pyabc.methods.registry import METHODS
from amocoala_pyabc.workflows.run_folder import run_into

QUICK = {
    "published": {"draws": 100, "trees": 10, "tolerances": (0.2, 0.5), "rejections_factor": 1000},
    "calibrated": {"particles": 30, "simulations": 300},
    "reconciliation": {"histories": 50, "shuffles": 9},
}


@pytest.fixture(scope="module", params=METHODS)
def name(request):
    return request.param


@pytest.fixture(scope="module")
def folder(name, small, tmp_path_factory):
    folder = tmp_path_factory.mktemp(name)
    run_into(folder, small, name, {"seed": 1} | QUICK[name], Running(threads=1))
    return folder


def test_its_estimate_is_weighted_vectors_on_the_simplex(name, folder):
    result = amo.open_result(folder)
    estimate = getattr(result, name)
    assert [m for m in METHODS if getattr(result, m) is not None] == [name]
    assert estimate.finished and estimate.evaluations >= len(estimate.scored) > 0
    assert np.allclose(estimate.accepted[EVENTS].sum(axis=1), 1)
    mean = np.average(estimate.accepted[EVENTS], axis=0, weights=estimate.accepted["weight"])
    assert np.allclose(result.mean[EVENTS], mean)
    low, high = estimate.interval(0.9).to_numpy().T
    assert (low <= estimate.median).all() and (estimate.median <= high).all()
    assert 1 <= estimate.effective_sample_size <= len(estimate.accepted) + 1e-6
    assert isinstance(estimate.history, pyabc.History)
    vectors, weights = estimate.history.get_distribution()
    assert np.allclose(weights @ vectors[EVENTS], mean)


def test_it_writes_the_files_that_it_declares(name, folder):
    common = {"run.db", "accepted.csv", "summary.json", "report.html"}
    common |= {"tanglegram.pdf", "residuals.pdf", "signal_links.csv"}
    written = {path.name for path in folder.glob("[!.]*")}
    assert written >= common | set(METHODS[name].outputs) - {"roots.csv"}
    assert not written & {file for m in METHODS if m != name for file in METHODS[m].outputs}
    assert json.loads((folder / "summary.json").read_text()) == amo.open_result(folder).summary()
    assert METHODS[name].title in (folder / "report.html").read_text("utf-8")


def test_neither_threads_nor_an_interruption_change_what_a_seed_gives(
    name, small, folder, tmp_path
):
    show, calls = Progress.show, []

    def press_ctrl_c_soon(*arguments):
        calls.append(show(*arguments))
        if len(calls) == 3:
            raise KeyboardInterrupt

    with pytest.MonkeyPatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(Progress, "show", press_ctrl_c_soon)
        amo.infer(small, method=name, seed=1, db=tmp_path, threads=2, **QUICK[name])
    resumed = amo.infer(small, db=tmp_path, resume=True, threads=2)
    assert resumed.summary() == amo.open_result(folder).summary()


def test_it_keeps_an_event_at_zero_if_the_prior_does(name, small):
    result = amo.infer(small, method=name, seed=1, prior=amo.Dirichlet(1, 0, 1, 1), **QUICK[name])
    assert result.accepted["pd"].max() == 0 < result.mean["ps"]


def test_it_makes_truths_to_be_tested_on(name, small):
    settings = make_plan(name, {}, {}).settings[name]
    theta, data = METHODS[name].truths(small, settings, 5)(np.random.default_rng(1))
    assert theta.sum() == pytest.approx(1) and data.host == small.host and data.n_symbionts >= 5


def test_its_settings_are_keywords_that_the_docstring_explains(name):
    text = " ".join(amo.infer.__doc__.split())
    for setting, how in METHODS[name].settings.declared().items():
        assert setting in inspect.signature(amo.infer).parameters
        assert how["help"] and f" {setting}: {how.get('doc', how['help'])}" in text
