"""The calibrated method on a process that the user wrote."""

import os
import re
import signal

import cloudpickle
import numpy as np
import own_processes
import pyabc
import pytest
from own_processes import HOSTS, PRIOR, exact_mean_and_deviation, strayed, straying
from sklearn.neighbors import KNeighborsRegressor
from small_runs import EVENTS, after_first_save, assert_same, in_child

import amocoala_pyabc as amo
from amocoala_pyabc.methods.calibrated import fit

DATA = straying({"strays": 0.3}, np.random.default_rng(1))
OWN = {"simulator": straying, "prior": PRIOR}
QUICK = {"seed": 1, "particles": 30, "simulations": 150, "threads": 1}


@pytest.fixture(scope="module")
def plain():
    return amo.infer(DATA, **OWN, **QUICK)


@pytest.fixture
def few_replicates(monkeypatch):
    monkeypatch.setattr(fit, "REPLICATES", 49)


def test_the_result_has_the_users_names(plain):
    found = plain.calibrated
    assert list(found.accepted) == ["strays", "weight", "distance"]
    assert list(plain.mean.index) == list(found.interval().index) == ["strays"]
    assert {"strays", "predicted_strays"} < set(found.scored)
    assert found.replicates.columns[0] == "strays" and found.fit_p_value > 0.05
    assert list(plain.summary()["calibrated"]["interval90"]) == ["strays"]
    assert type(plain.history) is pyabc.History
    vectors, weights = plain.history.get_distribution()
    assert weights @ vectors["strays"] == pytest.approx(found.mean["strays"])
    assert "strays" in amo.plots.estimates(plain).child_axes[0].get_title()


def test_the_terminal_and_the_report_claim_nothing_of_amocoalas_model(plain, tmp_path):
    amo.write_report(plain, tmp_path / "report.html")
    page, mean = (tmp_path / "report.html").read_text("utf-8"), plain.mean["strays"]
    assert f"strays {mean:.3g}" in page and "under a simulator of our own" in page
    assert "Costs for parsimony" not in page and "under the AmoCoala model" not in page
    assert re.search(rf"^strays +{mean:.3g} ", repr(plain), re.M)
    with pytest.raises(amo.InputError, match="used a simulator of your own"):
        amo.event_costs(plain, "jane")


@pytest.mark.parametrize("seed", [1, 2])
def test_the_posterior_is_the_exact_one_on_any_scale(seed, few_replicates):
    def scaled(parameters, rng):
        return straying({"strays": parameters["t"] * 1e6 + 2}, rng)

    prior = pyabc.Distribution(
        **{"t": pyabc.RV("uniform", -2e-6, 1e-6), 'an "idle" one': pyabc.RV("norm", 1e4, 1e3)}
    )
    sizes = {"seed": seed, "particles": 300, "simulations": 2000, "threads": 1}
    only = {"statistics": {"strayed": strayed}, "builtin_statistics": []}
    found = amo.infer(DATA, simulator=scaled, prior=prior, **sizes, **only).calibrated
    draws, error = found.accepted, 4 / np.sqrt(found.effective_sample_size)
    for values, (mean, deviation) in [
        (draws["t"] * 1e6 + 2, exact_mean_and_deviation(DATA)),
        (draws['an "idle" one'], (1e4, 1e3)),
    ]:
        standard = (values - mean) / deviation
        assert abs(np.average(standard, weights=draws["weight"])) < error < 0.4
        assert np.average(standard**2, weights=draws["weight"]) == pytest.approx(1, abs=1.5 * error)


def test_processes_and_dask_give_the_same(plain, dask_client):
    assert_same(amo.infer(DATA, **OWN, **QUICK | {"threads": 2}), plain)
    cloudpickle.register_pickle_by_value(own_processes)
    try:
        assert_same(amo.infer(DATA, **OWN, **QUICK | {"threads": None}, client=dask_client), plain)
    finally:
        cloudpickle.unregister_pickle_by_value(own_processes)


def run_until_killed(db):
    with after_first_save(lambda: os.kill(os.getpid(), signal.SIGKILL), stage="calibrated"):
        amo.infer(DATA, **OWN, **QUICK, db=db)


def test_a_killed_run_resumes_to_the_same_with_the_same_simulator_only(plain, tmp_path):
    assert in_child(run_until_killed, tmp_path) == -signal.SIGKILL
    assert not amo.open_result(tmp_path).calibrated.finished
    with pytest.raises(amo.InputError, match="pass the same simulator= again"):
        amo.infer(DATA, prior=PRIOR, db=tmp_path, resume=True)
    with pytest.raises(amo.InputError, match="simulator is"):
        amo.infer(DATA, **OWN | {"simulator": lambda *a: straying(*a)}, db=tmp_path, resume=True)
    assert_same(amo.infer(DATA, **OWN, db=tmp_path, resume=True, threads=1), plain)


class EventsAndStrays(pyabc.DistributionBase):
    def rvs(self):
        return pyabc.Parameter(**amo.Dirichlet(1, 0, 1, 1).rvs(), strays=np.random.random())

    def pdf(self, x):
        return float(0 <= x["strays"] <= 1)


def test_four_events_and_a_fifth_parameter_with_a_learner_and_a_kernel(few_replicates):
    parts = {"learner": KNeighborsRegressor(), "transition": pyabc.MultivariateNormalTransition()}
    result = amo.infer(DATA, simulator=straying, prior=EventsAndStrays(), **parts, **QUICK)
    draws = result.accepted
    assert list(result.mean.index) == [*EVENTS, "strays"] and result.calibrated.finished
    assert np.allclose(draws[EVENTS].sum(axis=1), 1) and (draws[EVENTS] >= 0).all(axis=None)
    assert not draws["pd"].any()


def test_other_host_trees_failed_attempts_and_our_likelihood_as_a_statistic(few_replicates):
    vector = dict.fromkeys(EVENTS, 0.25) | {"tip_activity": 0.5, "reach": 1}
    vector |= dict.fromkeys(["vertical", "keep", "horizontal"], 0)

    def only_occupied(parameters, rng):
        if parameters["strays"] > 0.8:
            return None
        links, hosts = straying(parameters, rng).links, HOSTS.to_ete()
        hosts.prune(sorted(set().union(*links.values())))
        return amo.Tanglegram(hosts, HOSTS, links)

    found = amo.infer(
        only_occupied({"strays": 0.3}, np.random.default_rng(1)),
        simulator=only_occupied,
        prior=PRIOR,
        statistics={"ours": lambda one: amo.log_likelihood(one, vector), "n": lambda x: x.n_hosts},
        learner=KNeighborsRegressor(),
        **QUICK | {"particles": 20, "simulations": 60},
    ).calibrated
    assert found.scored["strays"].max() <= 0.8 and found.evaluations > len(found.scored)
    assert found.replicates["n"].nunique() > 2 and not found.replicates["hosts_with_none"].any()
    assert found.replicates["ours"].corr(found.replicates["strays"]) < 0


def test_the_check_of_fit_names_what_the_simulator_cannot_make(small, few_replicates):
    result = amo.infer(small, **OWN, **QUICK)
    assert result.calibrated.fit.loc["extra_links", "p_value"] < 0.05
    assert any(text.startswith("Your simulator rarely produces") for text in result.warnings)
    assert "published" not in " ".join(result.warnings)


def test_an_exception_comes_with_the_call_that_repeats_it():
    def simulator(parameters, rng):
        if parameters["strays"] > 0.5 and rng.random() < 0.05:
            raise ZeroDivisionError("no host left")
        return straying(parameters, rng)

    with pytest.raises(amo.InputError, match=r"no host left.* in simulator, line \d+") as error:
        amo.infer(DATA, simulator=simulator, prior=PRIOR, **QUICK)
    call = re.search(r"simulator\(.*\)\)", str(error.value))[0]
    with pytest.raises(ZeroDivisionError):
        eval(call, {"simulator": simulator, "numpy": np})


def uniform(*names):
    return pyabc.Distribution(**dict.fromkeys(names, pyabc.RV("uniform", 0, 1)))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"simulator": "mine"}, "must be a function"),
        ({"simulator": lambda *_: HOSTS}, "must return a Tanglegram or None"),
        ({"simulator": lambda p, _: straying(p, np.random.default_rng())}, "only from the rng"),
        ({"method": "both"}, "Only the calibrated method"),
        ({"root_probability": 0.5}, "would do nothing with your simulator"),
        ({"prior": dict(PRIOR)}, "such as a pyabc.Distribution"),
        ({"prior": uniform("strays", "weight")}, "column 'weight'"),
        ({"prior": uniform("strays", "k", "K")}, "only in case"),
        ({"prior": pyabc.Distribution(**PRIOR, n=pyabc.RV("randint", 1, 5))}, "continuous prior"),
        ({"transition": amo.AddNormaliseTransition(0.1)}, "Use WideTransition"),
    ],
)
def test_what_cannot_work_is_refused_before_anything_is_written(options, message, tmp_path):
    with pytest.raises(amo.InputError, match=message):
        amo.infer(DATA, **OWN | QUICK | options, db=tmp_path / "run.db")
    assert not (tmp_path / "run.db").exists()


def test_calibrate_takes_a_simulator(few_replicates):
    found = amo.calibrate(DATA, **OWN, **QUICK, truths=3)
    assert list(found.coverage.index) == ["strays"] and "strays" in repr(found)
    assert (abs(found.trials["mean_strays"] - found.trials["true_strays"]) < 0.4).all()
    assert found.plot().child_axes[0].get_title() == "strays"
