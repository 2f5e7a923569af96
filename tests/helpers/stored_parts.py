"""The user's own parts of a stored run. Its database holds a digest of this code: never edit it."""

import numpy as np
import pyabc


class FewLosses(pyabc.DistributionBase):
    def __init__(self, most):
        self.most = most

    def rvs(self):
        while True:
            theta = dict(zip(["pc", "pd", "ps", "pl"], np.random.dirichlet([1] * 4), strict=True))
            if theta["pl"] < self.most:
                return pyabc.Parameter(theta)

    def pdf(self, x):
        return float(x["pl"] < self.most)


class Broad(pyabc.MultivariateNormalTransition):
    def fit(self, X, w):
        super().fit(X, np.full(len(w), 1 / len(w)))


def own_parts():
    return {"prior": FewLosses(0.5), "transition": Broad(scaling=1.5)}
