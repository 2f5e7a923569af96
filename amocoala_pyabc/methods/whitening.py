"""Matrices that turn correlated quantities into independent ones of unit size."""

import numpy as np

# The sixteen likelihoods are nearly collinear, and their differences hold the information.
_RIDGE = 3e-3
_LEAST_VARIANCE = 1e-6


def whitener(statistics: np.ndarray) -> np.ndarray:
    """The matrix that makes centred statistics uncorrelated, each with a variance of up to 1."""
    variances = statistics.var(axis=0)
    # A user's statistic may be of any scale, so the floor is for those that do not vary.
    is_constant = np.ptp(statistics, axis=0) <= 1e-12 * abs(statistics).max(axis=0)
    spread = np.sqrt(np.where(is_constant, _LEAST_VARIANCE, variances))
    return _inverse_root(np.cov((statistics / spread).T), _RIDGE) / spread[:, None]


def in_standard_errors(errors: np.ndarray) -> np.ndarray:
    """The matrix that turns a gap between predictions into standard errors."""
    return _inverse_root(np.cov(errors.T), _LEAST_VARIANCE)


def _inverse_root(covariance: np.ndarray, ridge: float) -> np.ndarray:
    variances, axes = np.linalg.eigh(np.atleast_2d(covariance))
    return axes / np.sqrt(variances + ridge)
