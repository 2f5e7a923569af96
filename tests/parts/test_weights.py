"""With a prior that is not uniform, the weighted vectors are a sample of the ABC posterior."""

import numpy as np
import pyabc
import pytest
from small_runs import EVENTS, FewSwitches

import amocoala_pyabc as amo

ALPHA, TREES = (8, 1, 1, 1), 3
MOST_STANDARD_ERRORS = 4


def three_rounds(data, seed, **options):
    prior, sizes = amo.Dirichlet(*ALPHA), {"draws": 300, "tolerances": (0.6, 0.8, 1)}
    return amo.infer(data, seed=seed, prior=prior, trees=TREES, **sizes, **options).published


def prior_draws_scored(data, seed):
    vectors = np.random.default_rng(seed).dirichlet(ALPHA, 3000)
    return amo.score(data, vectors, trees=TREES, seed=seed, threads=1)


def standard_errors_from_rejection(estimate, scored):
    """For the mean of each event, against plain rejection ABC at the same threshold."""
    accepted = scored.loc[scored["distance"] <= estimate.epsilons[-1], EVENTS]
    error = np.sqrt(accepted.var() * (1 / len(accepted) + 1 / estimate.effective_sample_size))
    return abs(estimate.mean - accepted.mean()) / error


@pytest.fixture(scope="module")
def scored(small):
    return prior_draws_scored(small, seed=1)


def test_the_weighted_result_matches_rejection_abc(small, scored):
    weighted = three_rounds(small, seed=1)
    assert 20 < weighted.effective_sample_size < len(weighted.accepted)
    assert standard_errors_from_rejection(weighted, scored).max() < MOST_STANDARD_ERRORS

    weights = weighted.accepted["weight"]
    assert weighted.mean.to_numpy() == pytest.approx(weights @ weighted.accepted[EVENTS])
    low, high = weighted.interval(0.5).loc["pc"]
    assert weights[weighted.accepted["pc"].between(low, high)].sum() == pytest.approx(0.5, abs=0.05)


def test_the_same_run_without_weights_does_not(small, scored):
    equal = three_rounds(small, seed=1, weighted=False, transition=amo.WideTransition())
    assert equal.effective_sample_size == pytest.approx(len(equal.accepted))
    assert standard_errors_from_rejection(equal, scored).max() > MOST_STANDARD_ERRORS


class Mismatched(FewSwitches):
    def pdf(self, x):
        return x["pc"] ** 2 * (x["ps"] < self.most)


class Peaked(pyabc.DistributionBase):
    """Half uniform, and half within about 0.001 of the middle."""

    halves = amo.Dirichlet(), amo.Dirichlet(*[1e5] * 4)

    def rvs(self):
        return self.halves[np.random.randint(2)].rvs()

    def pdf(self, x):
        return sum(half.pdf(x) for half in self.halves)


@pytest.mark.parametrize(
    ("prior", "message"),
    [(Mismatched(), "do not give back|never proposes"), (Peaked(), "never proposes where [45]")],
)
def test_a_prior_that_weights_cannot_reproduce_gets_a_warning(small, prior, message):
    with pytest.warns(amo.AmoCoalaWarning, match=message):
        amo.build_abc(small, prior=prior)


@pytest.mark.parametrize(
    "kernel", [amo.WideTransition(), pyabc.MultivariateNormalTransition(), pyabc.LocalTransition()]
)
@pytest.mark.filterwarnings("error::amocoala_pyabc.AmoCoalaWarning")
def test_sound_parts_get_none(small, kernel):
    amo.build_abc(small, prior=FewSwitches(), transition=kernel)
