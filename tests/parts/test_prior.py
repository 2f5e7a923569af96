"""The Dirichlet prior, against scipy's."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pyabc import Parameter
from scipy import stats
from small_runs import EVENTS

from amocoala_pyabc import Dirichlet, InputError

concentrations = st.lists(st.just(0.0) | st.floats(0.5, 20), min_size=4, max_size=4).filter(
    lambda values: np.count_nonzero(values) >= 2
)


def draws_from(prior, size, seed=0):
    return pd.DataFrame(prior._draw(np.random.default_rng(seed), size), columns=EVENTS)


@given(concentrations, st.integers(0, 2**32))
def test_the_density_is_scipys_over_the_free_events(alpha, seed):
    prior, free = Dirichlet(*alpha), np.array(alpha) > 0
    draws = draws_from(prior, 5, seed)
    assert (draws.loc[:, ~free] == 0).all(axis=None)
    expected = stats.dirichlet.pdf(draws.loc[:, free].T.to_numpy(), np.array(alpha)[free])
    # pyABC hands over its columns in the order of the alphabet.
    assert prior.pdf(draws.sort_index(axis=1)) == pytest.approx(expected)
    assert prior.pdf(Parameter(draws.iloc[0].to_dict())) == pytest.approx(expected[0])


def test_each_event_has_its_beta_distribution():
    alpha = (8, 1, 3, 0.5)
    draws = draws_from(Dirichlet(*alpha), 5000)
    for event, own in zip(EVENTS, alpha, strict=True):
        assert stats.kstest(draws[event], stats.beta(own, sum(alpha) - own).cdf).pvalue > 1e-4


def test_bounds_cut_the_draws_and_rescale_the_density():
    bounded = Dirichlet(2, 1, 1, 1, bounds={"ps": (0.1, 0.3)})
    draws = draws_from(bounded, 2000)
    assert len(draws) == 2000 and draws["ps"].between(0.1, 0.3).all()
    mass = np.diff(stats.beta(1, 4).cdf([0.1, 0.3]))
    assert bounded.pdf(draws) == pytest.approx(Dirichlet(2, 1, 1, 1).pdf(draws) / mass, rel=0.02)


@pytest.mark.parametrize(
    ("prior", "theta"),
    [
        (Dirichlet(), (0.5, 0.5, 0.5, 0.5)),
        (Dirichlet(), (0.6, 0.3, 0.2, -0.1)),
        (Dirichlet(1, 0, 1, 1), (0.4, 0.1, 0.2, 0.3)),
        (Dirichlet(bounds={"pl": (0, 0.25)}), (0.4, 0.1, 0.2, 0.3)),
    ],
)
def test_the_density_is_0_outside(prior, theta):
    assert prior.pdf(Parameter(dict(zip(EVENTS, theta, strict=True)))) == 0


def test_tiny_concentrations_keep_a_finite_density():
    prior = Dirichlet(0.01, 0.01, 0.01, 0.01)
    densities = prior.pdf(draws_from(prior, 1000))
    assert np.isfinite(densities).all() and (densities > 0).all()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"pc": -1}, "concentration for pc"),
        ({"pl": float("nan")}, "concentration for pl"),
        ({"pc": 0, "pd": 0, "ps": 0}, "nothing to estimate"),
        ({"bounds": (0, 1)}, "bounds must look like"),
        ({"bounds": {"px": (0, 1)}}, "one of pc, pd, ps, pl"),
        ({"bounds": {"ps": (0.5, 0.2)}}, "upper bound of ps"),
        ({"bounds": {"pc": (0.6, 1), "pd": (0.6, 1)}}, "Widen them"),
    ],
)
def test_a_senseless_prior_is_refused(options, message):
    with pytest.raises(InputError, match=message):
        Dirichlet(**options)
