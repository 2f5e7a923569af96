"""The learned summary: a small network that predicts the vector from the statistics.

The prediction estimates the posterior mean, which is the summary that Fearnhead and Prangle (2012)
recommend: summary(s) = max(s W1 + b1, 0) W2 + b2.
"""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple, Self

import numpy as np

from ...core.compiling import kernel
from ..whitening import in_standard_errors, whitener

_HIDDEN_UNITS = 32
_BATCH = 512
_FEWEST_EPOCHS = 15
_FEWEST_STEPS = 300


class Summary(NamedTuple):
    """One hidden layer, as plain arrays that the database can hold.

    Statistics are first clipped to `limits`, their range in training, so that unusual data are
    not extrapolated from. `whitening` turns an error of the prediction into standard errors.
    """

    limits: np.ndarray
    to_hidden: np.ndarray
    to_vector: np.ndarray
    whitening: np.ndarray

    @property
    def batch(self) -> int:
        """The fewest rows that are worth a call of `predict`."""
        return 1

    def predict(self, statistics: np.ndarray) -> np.ndarray:
        # Not by BLAS, whose rounding depends on how many rows come at once.
        hidden = _affine(np.clip(statistics, *self.limits), self.to_hidden)
        return _affine(np.maximum(hidden, 0), self.to_vector)

    def to_record(self) -> dict[str, Any]:
        return {name: array.tolist() for name, array in self._asdict().items()}

    @classmethod
    def from_record(cls, record: dict[str, Any]) -> Self:
        return cls(*(np.array(record[name], float) for name in cls._fields))


def learn_summary(statistics: np.ndarray, thetas: np.ndarray, seed: int) -> Summary:
    from threadpoolctl import threadpool_limits

    with threadpool_limits(1):  # the same weights on any number of cores
        mean, scaling = statistics.mean(axis=0), whitener(statistics)
        network = _trained_network((statistics - mean) @ scaling, thetas, seed)
        weights = scaling @ network.coefs_[0]
        to_hidden = np.vstack([weights, network.intercepts_[0] - mean @ weights])
        to_vector = _output_layer(np.maximum(_affine(statistics, to_hidden), 0), thetas)
        limits = np.array([statistics.min(axis=0), statistics.max(axis=0)])
        summary = Summary(limits, to_hidden, to_vector, np.empty(0))
        errors = summary.predict(statistics) - thetas
        return summary._replace(whitening=in_standard_errors(errors))


def _trained_network(features: np.ndarray, thetas: np.ndarray, seed: int) -> Any:
    from sklearn.exceptions import ConvergenceWarning
    from sklearn.neural_network import MLPRegressor

    batch = min(_BATCH, len(features))
    epochs = max(_FEWEST_EPOCHS, _FEWEST_STEPS * batch // len(features))
    network = MLPRegressor(
        hidden_layer_sizes=(_HIDDEN_UNITS,),
        alpha=0.1 * max(1, 20_000 / len(features)),
        batch_size=batch,
        learning_rate_init=0.01,
        max_iter=epochs,
        n_iter_no_change=epochs,
        random_state=seed,
    )
    targets = (thetas - thetas.mean(axis=0)) / np.sqrt(thetas.var(axis=0).mean())
    with interruptible_training():
        warnings.simplefilter("ignore", ConvergenceWarning)
        return network.fit(features.astype(np.float32), as_target(targets.astype(np.float32)))


def as_target(targets: np.ndarray) -> np.ndarray:
    """scikit-learn wants a single target as a flat array."""
    return targets[:, 0] if targets.shape[1] == 1 else targets


@contextmanager
def interruptible_training() -> Iterator[None]:
    """scikit-learn's networks swallow Ctrl-C, and would be handed back half trained."""
    with warnings.catch_warnings():
        warnings.filterwarnings("error", "Training interrupted")
        try:
            yield
        except UserWarning as warning:
            if isinstance(warning.__context__, KeyboardInterrupt):
                raise KeyboardInterrupt from None
            raise


def _output_layer(hidden: np.ndarray, thetas: np.ndarray) -> np.ndarray:
    """Least squares removes the noise that the last gradient steps left."""
    from sklearn.linear_model import Ridge

    fitted = Ridge().fit(hidden, thetas)
    return np.vstack([np.atleast_2d(fitted.coef_).T, fitted.intercept_])


def _affine(rows: np.ndarray, layer: np.ndarray) -> np.ndarray:
    """The last row of `layer` is the intercept."""
    result = np.tile(layer[-1], (len(rows), 1))
    _add_products(np.ascontiguousarray(rows), np.array(layer, order="C"), result)
    return result


@kernel
def _add_products(rows: np.ndarray, layer: np.ndarray, result: np.ndarray) -> None:
    """result += rows @ layer, summed in a fixed order."""
    for row in range(len(rows)):
        for source in range(rows.shape[1]):
            value = rows[row, source]
            for unit in range(layer.shape[1]):
                result[row, unit] += value * layer[source, unit]
