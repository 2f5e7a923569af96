import json

import numpy as np
import pytest
from sklearn.neural_network import MLPRegressor

from amocoala_pyabc.methods.calibrated.summary import Summary, learn_summary
from amocoala_pyabc.methods.predictive_check import outlier_p_value


def noisy_view(rng, size):
    thetas = rng.dirichlet(np.ones(4), size)
    statistics = np.sqrt(thetas[:, :3]) + rng.normal(0, 0.02, (size, 3))
    return np.column_stack([statistics, np.full(size, 7.0)]), thetas


@pytest.fixture(scope="module")
def summary():
    return learn_summary(*noisy_view(np.random.default_rng(1), 4000), seed=1)


def test_whitened_errors_on_new_data_are_small_and_of_unit_size(summary):
    statistics, thetas = noisy_view(np.random.default_rng(2), 2000)
    errors = summary.predict(statistics) - thetas
    assert np.linalg.norm(errors, axis=1).mean() < 0.06
    assert np.square(errors @ summary.whitening).sum(axis=1).mean() == pytest.approx(3, rel=0.15)


def test_a_prediction_is_the_same_alone_in_a_batch_and_after_storage(summary):
    statistics, _ = noisy_view(np.random.default_rng(3), 50)
    stored = Summary.from_record(json.loads(json.dumps(summary.to_record())))
    alone = np.vstack([stored.predict(row[None]) for row in statistics])
    assert np.array_equal(alone, summary.predict(statistics))


def test_data_far_outside_the_training_range_are_not_extrapolated(summary):
    assert abs(summary.predict(np.array([[1e6, 0.1, 0.1, -1e6]]))).max() < 2


def test_ctrl_c_during_training_is_not_swallowed(monkeypatch):
    def interrupt(*_args, **_kwargs):
        raise KeyboardInterrupt

    monkeypatch.setattr(MLPRegressor, "_backprop", interrupt)
    with pytest.raises(KeyboardInterrupt):
        learn_summary(*noisy_view(np.random.default_rng(1), 100), seed=1)


def test_the_p_value_is_uniform_for_typical_data_and_small_for_a_broken_correlation():
    rng = np.random.default_rng(4)
    mixing = np.array([[1, 1, 0], [0, 0.2, 0], [0, 0, 3]])
    samples = rng.normal(size=(300, 100, 3)) @ mixing
    p_values = np.array([outlier_p_value(sample[0], sample[1:]) for sample in samples])
    assert np.mean(p_values <= 0.1) == pytest.approx(0.1, abs=0.06)
    assert outlier_p_value(np.array([1.0, -1, 0]), samples[0, 1:]) == 0.01
