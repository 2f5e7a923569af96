"""Two models in one `pyabc.ABCSMC`, against plain rejection."""

import numpy as np
import pyabc
import pytest
from small_runs import FewSwitches

import amocoala_pyabc as amo

PRIORS = [amo.Dirichlet(), amo.Dirichlet(1, 0, 1, 1)]
EPSILON = 0.5


def choose(data, priors=PRIORS, size=20, rounds=2, **parts):
    np.random.seed(1)
    distance = amo.CophylogenyDistance(data)
    abc = pyabc.ABCSMC(
        [amo.CophylogenyModel(data, trees=3, name=repr(prior)) for prior in priors],
        priors,
        population_size=size,
        summary_statistics=distance.summary_statistics,
        eps=pyabc.ListEpsilon([0.6, EPSILON]),
        sampler=pyabc.SingleCoreSampler(),
        **{"distance_function": distance} | parts,
    )
    abc.new("sqlite://")
    return abc.run(max_nr_populations=rounds)


def test_wide_kernels_give_the_probabilities_of_plain_rejection(small):
    history = choose(small, size=400, transitions=[amo.WideTransition() for _ in PRIORS])
    vectors = (prior._draw(np.random.default_rng(1), 3000) for prior in PRIORS)
    scores = (amo.score(small, draws, trees=3, seed=1, threads=1) for draws in vectors)
    accepted = np.array([(table["distance"] <= EPSILON).sum() for table in scores])
    expected = accepted / accepted.sum()
    assert abs(expected[0] - 0.5) > 0.1
    assert history.get_model_probabilities(1)["p"].tolist() == pytest.approx(expected, abs=0.08)
    assert history.model_names() == ["Dirichlet(1, 1, 1, 1)", "Dirichlet(1, 0, 1, 1)"]


def wide():
    return [amo.WideTransition(), amo.WideTransition()]


@pytest.mark.parametrize(
    ("parts", "message"),
    [
        ({}, "MultivariateNormalTransition perturbs four.*WideTransition"),
        ({"transitions": [amo.AddNormaliseTransition() for _ in PRIORS]}, "reaches less.*WideT"),
        ({"transitions": [amo.PairTransferTransition() for _ in PRIORS]}, "reaches less.*WideT"),
        ({"transitions": amo.WideTransition()}, "cannot share a transition"),
        ({"transitions": 2 * [amo.WideTransition()]}, "cannot share a transition"),
        ({"transitions": wide(), "priors": [PRIORS[0], FewSwitches()]}, "about 1, 0.08"),
        ({"transitions": wide(), "priors": [PRIORS[0], amo.Dirichlet(1, 1, 0.1, 1)]}, "near 0"),
    ],
)
def test_parts_that_would_give_wrong_probabilities_are_refused(small, parts, message):
    with pytest.raises(amo.InputError, match=message):
        choose(small, **parts)


def test_one_round_is_plain_rejection_and_needs_no_kernel(small):
    assert choose(small, rounds=1).n_populations == 1


@pytest.mark.parametrize(
    ("prior", "parts", "message"),
    [
        (amo.Dirichlet(1, 1, 0.1, 1), {"transitions": amo.WideTransition()}, "SeededSampler"),
        (PRIORS[0], {"transitions": amo.AddNormaliseTransition()}, "reaches too little"),
        (PRIORS[0], {}, "perturbs four probabilities"),
    ],
)
@pytest.mark.filterwarnings("error::amocoala_pyabc.AmoCoalaWarning")
def test_the_same_faults_get_a_warning_with_one_model_or_another_distance(
    small, prior, parts, message
):
    with pytest.raises(amo.AmoCoalaWarning, match=message):
        choose(small, [prior], **parts)
