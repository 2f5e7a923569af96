"""The calibrated method with the user's statistics, learner, kernel and distance."""

import json

import numpy as np
import pyabc
import pytest
from sklearn.base import BaseEstimator, RegressorMixin
from sklearn.ensemble import RandomForestClassifier, RandomForestRegressor
from sklearn.linear_model import BayesianRidge, Ridge
from small_runs import CALIBRATED, EVENTS, SMALL, assert_same, calibrated_run, interrupted, query

import amocoala_pyabc as amo

TINY = CALIBRATED | {"particles": 20, "simulations": 200, "threads": 1}


def host_sets(data):
    return len(set(data.links.values()))


def on_pc_alone(simulated, observed):
    return 1000 * abs(simulated["predicted_pc"] - observed["predicted_pc"])


def own_parts(trees=5):
    return {"statistics": {"host_sets": host_sets}, "learner": RandomForestRegressor(trees)}


def test_a_forest_and_an_added_statistic_resume_and_no_code_is_stored(small, tmp_path):
    whole = amo.infer(small, **TINY, **own_parts())
    assert whole.calibrated.fit.loc["host_sets", "observed"] == host_sets(small)
    assert whole.calibrated.replicates["host_sets"].nunique() > 1
    with interrupted(stage="calibrated"):
        amo.infer(small, db=tmp_path, **TINY, **own_parts())
    with pytest.raises(amo.InputError, match="pass the same statistics= again"):
        amo.infer(small, db=tmp_path, resume=True)
    with pytest.raises(amo.InputError, match="learner is"):
        amo.infer(small, db=tmp_path, resume=True, **own_parts(trees=6))
    assert_same(amo.infer(small, db=tmp_path, resume=True, threads=2, **own_parts()), whole)
    [(summary,)] = query(tmp_path / "run.db", "SELECT value FROM amocoala_meta WHERE key='summary'")
    assert set(json.loads(summary)) == {"predicted", "whitening"}
    amo.write_report(whole, tmp_path / "report.html")
    assert "a RandomForestRegressor had learned" in (tmp_path / "report.html").read_text("utf-8")


def test_the_learner_sees_the_chosen_statistics_and_own_ones_are_measured_as_ours(small):
    def extra_links(data):
        return data.multiple_associations

    ours = amo.infer(small, **TINY, builtin_statistics=["extra_links"], learner=Ridge())
    parts = {"builtin_statistics": [], "statistics": {"extra": extra_links}, "learner": Ridge()}
    assert amo.infer(small, **TINY, **parts).accepted.equals(ours.accepted)
    assert not amo.infer(small, **TINY, learner=Ridge()).accepted.equals(ours.accepted)


def test_a_regressor_of_one_target_is_fitted_for_each_free_event(small):
    result = amo.infer(small, **TINY, learner=BayesianRidge(), prior=amo.Dirichlet(1, 0, 1, 1))
    predicted = result.calibrated.scored.filter(like="predicted_")
    assert np.allclose(predicted.sum(axis=1), 1) and (predicted.std() > 0).sum() == 3


def test_a_forests_errors_are_not_those_of_the_rows_that_it_memorised(small):
    result = amo.infer(small, **TINY, learner=RandomForestRegressor(1, bootstrap=False))
    assert result.calibrated.epsilons[0] < 3


class Forgetful(RegressorMixin, BaseEstimator):
    def fit(self, X, y):
        self.slopes_ = np.random.default_rng().normal(size=(X.shape[1], y.shape[1]))
        return self

    def predict(self, X):
        return X.to_numpy() @ self.slopes_


def test_a_learner_that_does_not_repeat_is_not_resumed(small, tmp_path):
    with interrupted(stage="calibrated", t=0):
        amo.infer(small, db=tmp_path, learner=Forgetful(), **TINY)
    with pytest.raises(amo.InputError, match="predicts something else"):
        amo.infer(small, db=tmp_path, learner=Forgetful(), resume=True)


def test_alone_the_method_takes_transition_and_distance(small):
    kernel = pyabc.MultivariateNormalTransition()
    result = amo.infer(small, **TINY, transition=kernel, distance=on_pc_alone)
    scored, observed = result.calibrated.scored, result.history.observed_sum_stat()
    assert np.allclose(scored["distance"], on_pc_alone(scored, observed))
    assert "MultivariateNormal" in result.settings["calibrated_transition"]
    assert not result.accepted.equals(amo.infer(small, **TINY, distance=on_pc_alone).accepted)
    # Epsilon is in the user's own units, and says nothing of the resolution.
    scaled = amo.infer(small, **TINY, transition=kernel, distance=lambda *x: on_pc_alone(*x) / 1e6)
    assert scaled.accepted[EVENTS].equals(result.accepted[EVENTS])
    assert scaled.warnings == result.warnings


def test_beside_the_published_scheme_those_keywords_stay_its_own(small):
    both = SMALL | CALIBRATED | {"method": "both", "rounds": 1, "tolerances": (0.2,)}
    result = amo.infer(small, **both, transition=amo.WideTransition(3))
    assert result.calibrated.accepted.equals(calibrated_run(small).accepted)
    result = amo.infer(small, **both, calibrated_transition=amo.WideTransition(3))
    assert not result.calibrated.accepted.equals(calibrated_run(small).accepted)
    assert result.settings["transition"].startswith("AddNormalise")


def test_an_adaptive_distance_resumes_exactly(small, tmp_path):
    whole = amo.infer(small, **TINY, distance=pyabc.AdaptivePNormDistance())
    with interrupted(stage="calibrated"):
        amo.infer(small, db=tmp_path, **TINY, distance=pyabc.AdaptivePNormDistance())
    resumed = amo.infer(small, db=tmp_path, resume=True, distance=pyabc.AdaptivePNormDistance())
    assert_same(resumed, whole)
    assert np.allclose(whole.accepted[EVENTS].sum(axis=1), 1)


def test_a_kernel_that_reaches_little_gets_a_warning(small):
    with pytest.warns(amo.AmoCoalaWarning, match=r"never proposes where \d+% of the prior lies"):
        amo.infer(small, **TINY, transition=amo.AddNormaliseTransition())


@pytest.mark.parametrize("preset", ["literal", "java"])
def test_a_preset_that_does_nothing_gets_a_warning(small, preset):
    with pytest.warns(amo.AmoCoalaWarning, match=f"preset {preset} does nothing"):
        result = amo.infer(small, **TINY, preset=preset)
    assert any("program's rules" in warning for warning in result.warnings)


@pytest.mark.parametrize(
    ("parts", "message"),
    [
        ({"statistics": host_sets}, "must map names to functions"),
        ({"statistics": {"Cherries": host_sets}}, "'Cherries' is taken"),
        ({"statistics": {"x": lambda data: data.links["nobody"]}}, "'x' fails on your data"),
        ({"statistics": {"x": lambda data: 1.0 if data.name else np.nan}}, "nan for a simulation"),
        ({"builtin_statistics": ["cherry"]}, "one of symbionts, "),
        ({"builtin_statistics": []}, "nothing to learn from"),
        ({"learner": RandomForestRegressor}, "must be a scikit-learn regressor"),
        ({"learner": RandomForestClassifier()}, "must be a scikit-learn regressor"),
        ({"learner": Ridge(alpha=-1)}, "cannot be fitted.*alpha"),
        ({"transition": amo.PairTransferTransition()}, "no density"),
        ({"distance": lambda x, x_0: x["masst_distance"]}, "simulated predicted_pc"),
        ({"distance": on_pc_alone, "calibrated_distance": on_pc_alone}, "not both"),
    ],
)
def test_a_part_that_cannot_work_is_refused(small, parts, message):
    with pytest.raises(amo.InputError, match=message):
        amo.infer(small, **TINY, **parts)
