"""The dated sampler finds far modes, and no vector gains likelihood from coarse slices."""

import numpy as np
import pytest
from dated_samples import dated_tree

import amocoala_pyabc as amo
from amocoala_pyabc.core.weighted import effective_sample_size
from amocoala_pyabc.methods.reconciliation.context import RunContext
from amocoala_pyabc.methods.reconciliation.inference import importance
from amocoala_pyabc.methods.reconciliation.problem import problem_of
from amocoala_pyabc.methods.reconciliation.sampling import model_for
from amocoala_pyabc.methods.reconciliation.settings import ReconciliationSettings
from amocoala_pyabc.storage.steps import Steps

pytestmark = pytest.mark.filterwarnings("ignore::amocoala_pyabc.AmoCoalaWarning")
HOST = "(((a:2,b:2):3,c:5):5,((d:1,e:1):6,f:7):3);"
LINKS = {name.upper(): name for name in "abcdef"}


def with_outgroup(age):
    symbiont = f"({HOST.upper()[:-1]}:{age - 10},X:{age});"
    return amo.Tanglegram(HOST, symbiont, LINKS | {"X": "c"})


def model_of(data, dates):
    return model_for(problem_of(data, ReconciliationSettings(dates=dates)))


@pytest.mark.parametrize("seed", range(1, 7))
def test_every_seed_finds_the_far_ratio_at_which_the_splits_match(seed):
    model = model_of(with_outgroup(800), "relative")
    draws = importance.sample_posterior(model, RunContext(seed), 400, 1024)
    ratios = model.by_name(draws.vectors)["age_ratio"]
    assert draws.weights @ np.log(ratios) == pytest.approx(np.log(10 / 800), abs=0.15)


@pytest.mark.parametrize("links", [LINKS, dict.fromkeys(LINKS, tuple("abcdef"))])
def test_no_extreme_vector_gains_much_likelihood_from_the_slices(links):
    symbiont = f"({HOST.upper()[:-1]}:5,X:15);"
    model = model_of(amo.Tanglegram(HOST, symbiont, links | {"X": "c"}), "relative")
    points = 3.5 * np.random.default_rng(0).standard_normal((10_000, model.prior.dimensions))
    vectors = model.prior.vectors(points)
    logs = model.log_likelihoods(vectors, RunContext(0))
    best = np.argsort(-logs)[:8]
    finer = model.refined(8).log_likelihoods(vectors[best], RunContext(0))
    assert logs.max() < finer.max() + 1.5 * len(LINKS)  # a slice allows one event, and no more


def test_every_symbiont_on_every_host_reaches_its_effective_size():
    links = dict.fromkeys(LINKS, tuple("abcdef"))
    result = amo.reconcile(amo.Tanglegram(HOST, HOST.upper(), links), dates="shared", seed=1)
    assert result.reconciliation.effective_sample_size >= 400
    assert not any("slices" in text for text in result.warnings)


def test_a_mode_that_holds_nothing_is_left_early(monkeypatch):
    trees = (dated_tree(np.random.default_rng(1), 30, letter, 1) for letter in "hs")
    model = model_of(amo.Tanglegram(*trees, {f"s{n}": f"h{n}" for n in range(30)}), "shared")

    def sampled():
        draws = importance.sample_posterior(model, RunContext(1), 100, 256)
        assert effective_sample_size(draws.weights) >= 100
        return len(draws.weights), draws.log_evidence

    points, evidence = sampled()
    monkeypatch.setattr(importance, "_log_evidence_bound", lambda *_: np.inf)
    more_points, same_evidence = sampled()
    assert points < more_points and same_evidence == pytest.approx(evidence, abs=0.3)


def test_saved_rounds_of_other_vectors_are_not_believed():
    class Stale(Steps):
        def get(self, name):
            return {"log_likelihoods": np.linspace(-5, 0, 512)}

    model = model_of(with_outgroup(15), "shared")
    fresh, resumed = (
        importance.sample_posterior(model, RunContext(1, steps=steps), 100, 512)
        for steps in (Steps(None), Stale(None))
    )
    np.testing.assert_array_equal(resumed.weights, fresh.weights)


@pytest.mark.parametrize("dates", ["shared", "relative", "host"])
@pytest.mark.parametrize(
    "host",
    [
        "((((a:1,b:1):1,c:2):1,(d:1,e:1):2):1,(f:1,g:1):3);",
        "(((a:1,b:1):1,(c:1,d:1):1):1,((e:1,f:1):1,(g:1,h:1):1):1);",
        "(((a:0.25,b:0.25):0.25,c:0.5):0.5,(d:0.25,e:0.25):0.75);",
    ],
)
def test_lengths_that_are_no_times_are_refused(host, dates):
    links = {name.upper(): name for name in host if name.isalpha()}
    with pytest.raises(amo.InputError, match="lengths that are no times"):
        amo.reconcile(amo.Tanglegram(host, host.upper(), links), dates=dates)


@pytest.mark.parametrize(("age", "dates"), [(800, "relative"), (15, "shared")])
def test_the_bolder_rounds_of_a_costly_model_find_the_same_posterior_sooner(age, dates):
    model = model_of(with_outgroup(age), dates)
    usual = importance.sample_posterior(model, RunContext(0), 400, 512)
    model.is_costly = True
    for seed in range(1, 5):
        bold = importance.sample_posterior(model, RunContext(seed), 400, 256)
        assert effective_sample_size(bold.weights) >= 400
        assert len(bold.weights) < len(usual.weights)
        assert bold.log_evidence == pytest.approx(usual.log_evidence, abs=0.2)
        assert bold.weights @ bold.points == pytest.approx(usual.weights @ usual.points, abs=0.25)
