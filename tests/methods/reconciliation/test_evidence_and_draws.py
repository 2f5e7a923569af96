"""The marginal likelihood, evenly weighted draws, and the way to ArviZ."""

import numpy as np
import pandas as pd
import pyabc
import pytest
import scipy.stats
from conftest import FIXTURES, public_data
from scipy.special import logsumexp

import amocoala_pyabc as amo
from amocoala_pyabc.methods.reconciliation.problem import problem_of
from amocoala_pyabc.methods.reconciliation.sampling import model_for
from amocoala_pyabc.methods.reconciliation.settings import ReconciliationSettings

pytestmark = pytest.mark.filterwarnings("ignore::amocoala_pyabc.AmoCoalaWarning")
HOST = "(((a:2,b:2):3,c:5):5,((d:1,e:1):6,f:7):3);"
LINKS = dict(zip("ABCDEF", "abcdea", strict=True))
QUICK = {"seed": 1, "histories": 10, "shuffles": 0}


@pytest.fixture(scope="module")
def data():
    return amo.Tanglegram(HOST, HOST.upper(), LINKS)


def test_the_evidence_is_that_of_the_reference():
    table = pd.read_csv(FIXTURES / "reference/reconciliation/evidence.tsv", sep="\t", dtype=str)
    for file, reach, expected in table.to_numpy():
        prior = None if reach == "free" else {"reach": float(reach)}
        found = amo.reconcile(
            amo.read(public_data(file.split("/")[0]).parent / file), prior=prior, **QUICK
        ).reconciliation
        assert found.log_evidence == pytest.approx(float(expected), abs=0.2)
        assert 0 < found.log_evidence_error < 0.06


@pytest.mark.parametrize(
    "options",
    [
        {"prior": amo.Dirichlet(2, 1, 1, 1, bounds={"pc": (0, 0.3)})},
        {"dates": "shared", "fix": {"age_noise": 0.6, "sampled": 0.8, "switch_rate": 0.03}},
    ],
)
def test_the_evidence_is_the_mean_likelihood_over_the_prior(data, options):
    model = model_for(problem_of(data, ReconciliationSettings(**options)))
    draws = pd.DataFrame(model.by_name(model.prior.sample(np.random.default_rng(1), 20_000)))
    logs = amo.log_likelihood(data, draws, dates=options.get("dates"))
    found = amo.reconcile(data, **QUICK | options).reconciliation
    assert found.log_evidence == pytest.approx(logsumexp(logs) - np.log(len(logs)), abs=0.15)


def test_with_a_polytomy_there_is_no_evidence_and_the_run_says_why():
    result = amo.reconcile(
        amo.read("((a,b,c),(d,e));", "((A,B),(C,D));", {"A": "a", "B": "b", "C": "c", "D": "d"}),
        **QUICK,
    )
    with pytest.warns(amo.AmoCoalaWarning, match="Polytomies"):
        assert result.reconciliation.log_evidence is None
    assert "Polytomies" in result.summary()["reconciliation"]["log_evidence_left_out"]


def test_draws_are_evenly_weighted_and_seeded(data):
    found = amo.reconcile(data, dates="shared", **QUICK).reconciliation
    draws = found.draws(4000, seed=1)
    assert draws["follow"].mean() == pytest.approx(found.mean["follow"], abs=0.01)
    assert draws.equals(found.draws(4000, seed=1)) and not draws.equals(found.draws(4000, seed=2))


def test_arviz_gets_the_prior_and_the_likelihood_and_does_not_overstate_the_draws(data):
    import arviz

    prior = {"events": amo.Dirichlet(4, 2, 1, 1), "reach": pyabc.RV("beta", 30, 3)}
    found = amo.reconcile(data, prior=prior, **QUICK).reconciliation
    handed = found.to_arviz()
    assert arviz.ess(handed).to_array().max() < found.effective_sample_size
    draws = handed.posterior.to_dataframe().assign(vertical=0, keep=0, horizontal=0)
    logs = amo.log_likelihood(data, draws)
    assert handed.log_likelihood["total"].to_numpy().ravel() == pytest.approx(logs)
    expected = scipy.stats.dirichlet([4, 2, 1, 1]).logpdf(draws[["pc", "pd", "ps", "pl"]].T)
    expected += scipy.stats.beta(30, 3).logpdf(draws["reach"])
    assert np.ptp(handed.log_prior["total"].to_numpy().ravel() - expected) < 0.02
    sensitivity = arviz.psens(handed, component="prior")
    assert sensitivity["reach"] > 2 * sensitivity["tip_activity"]


def test_the_mean_of_a_run_of_several_methods_warns_that_it_is_the_published_one():
    result = amo.open_result(FIXTURES / "version1.db")
    with pytest.warns(amo.AmoCoalaWarning, match="no estimate to quote"):
        assert result.mean.equals(result.published.mean)
