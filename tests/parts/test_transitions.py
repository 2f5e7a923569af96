"""Each kernel draws from the density that it states."""

import numpy as np
import pandas as pd
import pyabc
import pytest
from hypothesis import given
from hypothesis import strategies as st
from small_runs import EVENTS

import amocoala_pyabc as amo

PARENTS = [(0.5, 0.2, 0.2, 0.1), (0.45, 0.02, 0.23, 0.3), (0.3, 0.3, 0.35, 0.05)]
OURS = [amo.AddNormaliseTransition, amo.PairTransferTransition, amo.WideTransition]


def table(thetas):
    """With its columns in the order that pyABC gives them."""
    return pd.DataFrame(thetas, columns=EVENTS).sort_index(axis=1)


def fitted(kernel, parents):
    kernel.fit(table(parents), np.arange(1.0, len(parents) + 1))
    return kernel


@pytest.mark.parametrize("free", [[0, 1, 2, 3], [0, 2, 3], [1, 2]], ids=["4", "3", "2"])
@pytest.mark.parametrize(
    "kernel",
    [
        amo.AddNormaliseTransition(0.2),
        amo.WideTransition(),
        amo.SimplexTransition(pyabc.LocalTransition()),
    ],
    ids=lambda kernel: type(kernel).__name__,
)
def test_a_region_gets_the_share_of_draws_that_the_density_gives_it(kernel, free):
    rng, size = np.random.default_rng(0), 4000
    parents, uniform = np.zeros((12, 4)), np.zeros((size, 4))
    parents[:, free] = rng.dirichlet([6, 3, 2, 1][: len(free)], len(parents))
    uniform[:, free] = rng.dirichlet(np.ones(len(free)), size)
    draws = fitted(kernel, parents)._draw(rng, size)
    ratios = kernel.pdf(table(uniform)) / np.prod(range(1, len(free)))
    for event in free:
        for side in (np.less, np.greater):
            cut = np.median(parents[:, event])
            is_in = side(draws[:, event], cut) & (draws >= 0).all(axis=1)
            terms = ratios * side(uniform[:, event], cut)
            error = np.sqrt((is_in.var() + terms.var()) / size)
            assert abs(is_in.mean() - terms.mean()) < 4.5 * error < 0.15


def test_the_articles_kernel_has_its_closed_form():
    parent, h = np.array(PARENTS[0]), 0.01
    kernel = fitted(amo.AddNormaliseTransition(), [parent])
    points = kernel._draw(np.random.default_rng(0), 50)
    low, high = ((parent - h) / points).max(axis=1), ((parent + h) / points).min(axis=1)
    assert kernel.pdf(table(points)) == pytest.approx((high**4 - low**4) / (4 * (2 * h) ** 4))
    assert kernel.pdf(table([PARENTS[2]])) == [0]


def test_pair_transfers_are_uniform_on_three_planes():
    kernel = fitted(amo.PairTransferTransition(), PARENTS[:1])
    draws = kernel._draw(np.random.default_rng(0), 3000)
    shifts = draws - PARENTS[0]
    partners = np.isclose(shifts[:, 1:], -shifts[:, :1], rtol=0, atol=1e-14)
    assert (partners.sum(axis=1) == 1).all()
    assert partners.mean(axis=0) == pytest.approx([1 / 3] * 3, abs=0.04)
    assert abs(shifts).max() <= 0.01
    assert shifts.std(axis=0) == pytest.approx([0.01 / np.sqrt(3)] * 4, rel=0.05)
    assert kernel.pdf(table(draws[:20])) == pytest.approx([1 / (3 * 0.02**2)] * 20)
    assert kernel.pdf(table([PARENTS[0] + np.array([3, -1, -1, -1]) / 1000])) == [0]


vectors = st.lists(st.just(0.0) | st.floats(1e-6, 1), min_size=4, max_size=4).filter(
    lambda values: np.count_nonzero(values) >= 2
)


@given(st.sampled_from(OURS), st.lists(vectors, min_size=1, max_size=4), st.integers(0, 2**32))
def test_draws_sum_to_1_have_a_density_and_leave_a_fixed_event_alone(kind, parents, seed):
    parents = np.array(parents) / np.sum(parents, axis=1, keepdims=True)
    kernel = fitted(kind(), parents)
    draws = kernel._draw(np.random.default_rng(seed), 10)
    assert draws.sum(axis=1) == pytest.approx(1)
    assert not draws[:, ~parents.any(axis=0)].any()
    assert (kernel.pdf(table(draws)) > 0).all()
    assert kind is amo.WideTransition or (draws >= 0).all()


@pytest.mark.parametrize("kind", OURS)
def test_a_kernel_answers_as_pyabcs_own_do(kind):
    kernel = fitted(kind(), PARENTS)
    one, many = kernel.rvs(), kernel.rvs(5)
    assert isinstance(one, pyabc.Parameter) and isinstance(kernel.pdf(one), float)
    assert list(many.columns) == sorted(EVENTS)
    assert kernel.pdf(many)[0] == pytest.approx(kernel.pdf(many.iloc[0]))
    assert kernel.pdf(many)[0] > 0


@pytest.mark.parametrize("events", [EVENTS, []], ids=["beside the events", "alone"])
@pytest.mark.parametrize("name", ["aardvark", "rate"])  # pyABC sorts its columns
@pytest.mark.parametrize("scale", [1e-6, 1e4])
@pytest.mark.parametrize(
    "kernel", [amo.WideTransition(), amo.SimplexTransition(pyabc.MultivariateNormalTransition())]
)
def test_weighted_draws_of_another_parameter_give_its_prior_back(kernel, scale, name, events):
    rng, size = np.random.default_rng(0), 4000
    parents = pd.DataFrame(rng.dirichlet(np.ones(4), 100), columns=EVENTS)[events]
    parents = parents.assign(**{name: scale * rng.beta(2, 3, 100), "fixed": 7.0}).sort_index(axis=1)
    if scale < 1 and events and type(kernel) is amo.SimplexTransition:
        parents[name], scale = parents[name] * 1e4, 1e-2  # pyABC drops an axis of tiny variance
    kernel.fit(parents, np.ones(100))
    np.random.seed(0)
    draws = kernel.rvs(size)
    assert list(draws) == list(parents) and set(kernel.rvs()) == set(parents)
    assert (draws["fixed"] == 7).all() and np.allclose(draws[events].sum(axis=1), bool(events))
    shares = draws[name] / scale
    weights = (shares.between(0, 1) & (draws[events] >= 0).all(axis=1)) / kernel.pdf(draws)
    volume = scale / 6 if events else scale  # of the uniform prior
    assert weights.mean() == pytest.approx(volume, rel=0.15)
    assert np.average(shares, weights=weights) == pytest.approx(0.5, abs=0.06)


@pytest.mark.parametrize("kind", OURS[:2])
def test_the_articles_kernels_refuse_another_parameter(kind):
    with pytest.raises(amo.InputError, match=r"rate\. Use WideTransition"):
        kind().fit(table(PARENTS).assign(rate=[1, 2, 3]), np.ones(3))


class EventsAndRate(pyabc.DistributionBase):
    def rvs(self):
        return pyabc.Parameter(**amo.Dirichlet().rvs(), rate=np.random.uniform(0, 5))

    def pdf(self, x):
        return amo.Dirichlet().pdf(x) * (0 <= x["rate"] <= 5) / 5


def test_pyabc_runs_our_parts_with_a_fifth_parameter(small):
    distance = amo.CophylogenyDistance(small)
    abc = pyabc.ABCSMC(
        amo.CophylogenyModel(small, trees=5),
        EventsAndRate(),
        distance,
        summary_statistics=distance.summary_statistics,
        population_size=15,
        transitions=amo.WideTransition(),
        sampler=pyabc.SingleCoreSampler(),
    )
    abc.new("sqlite://")
    np.random.seed(0)
    vectors, _ = abc.run(max_nr_populations=2).get_distribution(t=1)
    assert vectors["rate"].between(0, 5).all() and vectors["rate"].nunique() == 15
    assert np.allclose(vectors[EVENTS].sum(axis=1), 1)
