"""A mixture of multivariate t distributions, fitted to weighted points, to propose from."""

import math
from typing import NamedTuple, Self

import numpy as np

from ....core.weighted import effective_sample_size

_FREEDOM = 7.0
_MOST_COMPONENTS = 4
_POINTS_A_COMPONENT_AND_AXIS = 25
_STEPS = 8
_NEGLIGIBLE = 1e-3


class Mixture(NamedTuple):
    shares: np.ndarray
    centres: np.ndarray
    roots: np.ndarray  # Cholesky factors of the scales

    @classmethod
    def at(cls, centre: np.ndarray, scales: np.ndarray) -> Self:
        return cls(np.ones(1), centre[None], np.diag(scales)[None])

    @staticmethod
    def log_constant(dimensions: int) -> float:
        """What `log_density` leaves out."""
        gammas = math.lgamma((_FREEDOM + dimensions) / 2) - math.lgamma(_FREEDOM / 2)
        return gammas - dimensions / 2 * math.log(_FREEDOM * math.pi)

    @classmethod
    def fitted(cls, points: np.ndarray, weights: np.ndarray, rng: np.random.Generator) -> Self:
        """By expectation and maximisation, with as many components as the weights can tell."""
        matters = weights > _NEGLIGIBLE * weights.sum() / len(weights)
        points, weights = points[matters], weights[matters] / weights[matters].sum()
        size, dimensions = effective_sample_size(weights), points.shape[1]
        count = int(np.clip(size / _POINTS_A_COMPONENT_AND_AXIS / dimensions, 1, _MOST_COMPONENTS))
        centre, overall = _moments(points, weights)
        # With too few points for a covariance, lean on their spread along each axis.
        doubt = (dimensions / (dimensions + size)) ** 2
        overall += doubt * (
            np.diag(np.diag(overall)) + np.square(points - centre).mean() * np.eye(dimensions)
        )
        root = np.linalg.cholesky(overall + 1e-12 * np.eye(dimensions))
        if count == 1:
            return cls(np.ones(1), centre[None], root[None])
        starts = points[rng.choice(len(points), count, replace=False, p=weights)]
        self = cls(np.full(count, 1 / count), starts, np.array([root] * count))
        for _ in range(_STEPS):
            terms = self._log_terms(points)
            claims = np.exp(terms - np.logaddexp.reduce(terms, axis=0)) * weights + 1e-300
            shares = claims.sum(axis=1)
            centres, scales = zip(*(_moments(points, c / c.sum()) for c in claims), strict=True)
            # A small component borrows from the whole, and so cannot collapse.
            borrowed = (dimensions / (dimensions + size * shares))[:, None, None]
            scaled = (1 - borrowed) * np.array(scales) + borrowed * (root @ root.T)
            self = cls(shares / shares.sum(), np.array(centres), np.linalg.cholesky(scaled))
        return self

    def draw(self, rng: np.random.Generator, size: int) -> np.ndarray:
        chosen = rng.choice(len(self.shares), size, p=self.shares)
        normal = rng.standard_normal((size, self.centres.shape[1]))
        normal /= np.sqrt(rng.chisquare(_FREEDOM, (size, 1)) / _FREEDOM)
        return self.centres[chosen] + np.einsum("nij,nj->ni", self.roots[chosen], normal)

    def log_density(self, points: np.ndarray) -> np.ndarray:
        """Up to a constant that is the same for all mixtures of one dimension."""
        return np.logaddexp.reduce(self._log_terms(points), axis=0)

    def _log_terms(self, points: np.ndarray) -> np.ndarray:
        whitened = (points - self.centres[:, None]) @ np.linalg.inv(self.roots).swapaxes(1, 2)
        volumes = np.log(np.diagonal(self.roots, axis1=1, axis2=2)).sum(axis=1)
        squares = np.einsum("kni,kni->kn", whitened, whitened)
        tails = (_FREEDOM + points.shape[1]) / 2 * np.log1p(squares / _FREEDOM)
        return (np.log(self.shares) - volumes)[:, None] - tails


def _moments(points: np.ndarray, weights: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    centre = np.einsum("n,ni->i", weights, points)
    return centre, (weights[:, None] * (points - centre)).T @ (points - centre)
