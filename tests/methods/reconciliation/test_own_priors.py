"""A prior or a fixed value for any parameter, and what the methods paragraph says of it."""

import numpy as np
import pandas as pd
import pyabc
import pytest
from calling import amocoala
from small_runs import FewSwitches

import amocoala_pyabc as amo
from amocoala_pyabc.report.reconciliation_wording import reconciliation_paragraph

pytestmark = pytest.mark.filterwarnings("ignore::amocoala_pyabc.AmoCoalaWarning")
HOST = "(((a:2,b:2):3,c:5):5,((d:1,e:1):6,f:7):3);"
LINKS = {name.upper(): name for name in "abcdef"}
QUICK = {"seed": 1, "histories": 50, "shuffles": 0}


def twins(**links):
    return amo.Tanglegram(HOST, HOST.upper(), LINKS | links)


def test_the_undated_posterior_is_the_given_prior_weighed_by_the_likelihood():
    data, rng, size = twins(A=["a", "b"], F="a"), np.random.default_rng(1), 40_000
    prior = {"reach": 1, "keep": pyabc.RV("beta", 8, 2), "events": amo.Dirichlet(3, 1, 1, 1)}
    found = amo.reconcile(data, prior=prior, fix={"horizontal": 0.2}, **QUICK).reconciliation
    draws = pd.DataFrame(rng.dirichlet([3, 1, 1, 1], size), columns=["pc", "pd", "ps", "pl"])
    draws = draws.assign(tip_activity=rng.random(size), reach=1.0, vertical=rng.random(size))
    draws = draws.assign(keep=rng.beta(8, 2, size), horizontal=0.2)
    expected = np.average(draws, 0, np.exp(amo.log_likelihood(data, draws)))
    assert found.mean[draws.columns].to_numpy() == pytest.approx(expected, abs=0.025)
    assert set(found.accepted["reach"]) == {1} and set(found.accepted["horizontal"]) == {0.2}


def test_with_follow_fixed_at_zero_nothing_cospeciates_and_reach_goes_to_the_undated_model():
    result = amo.reconcile(twins(), dates="shared", prior={"follow": 0, "reach": 1}, **QUICK)
    assert result.reconciliation.counts["mean"]["cospeciation"] == 0
    text = reconciliation_paragraph(result)
    assert text.index("follow was fixed at 0") < text.index("without") < text.index("reach was")


def test_the_shell_fixes_a_value_and_resumes_only_with_it(tmp_path):
    command = f"reconcile dataset:demo -o {tmp_path} --histories 20 --shuffles 0"
    assert amocoala(f"{command} --fix reach=0.25").exit_code == 0
    assert set(amo.open_result(tmp_path).accepted["reach"]) == {0.25}
    assert amocoala(f"{command} --resume").exit_code == 0
    assert amocoala(f"{command} --resume --fix reach=1").exit_code == 2


def test_the_methods_paragraph_states_the_priors_that_were_used():
    prior = pyabc.Distribution(age_noise=pyabc.RV("uniform", 0.4, 0.2), lag=pyabc.RV("expon"))
    result = amo.reconcile(twins(), dates="shared", age_error=0.1, prior=prior, **QUICK)
    text = reconciliation_paragraph(result)
    assert "age_noise was uniform from 0.4 to 0.6" in text
    assert "at most" not in text and "lag" not in text
    assert any(warning.startswith("lag plays no part") for warning in result.warnings)
    exact = amo.reconcile(twins(), dates="shared", age_error=0.005, **QUICK)
    assert "at most 0.5%" in reconciliation_paragraph(exact)
    text = reconciliation_paragraph(amo.reconcile(twins(), prior=FewSwitches(), **QUICK))
    assert "a prior of our own" in text and "FewSwitches" not in text


def test_the_methods_paragraph_says_what_was_dropped():
    links = {name: host for name, host in LINKS.items() if name != "F"}
    data = amo.read(HOST, HOST.upper(), links, prune_hosts=True)
    text = reconciliation_paragraph(amo.reconcile(data, **QUICK))
    assert "1 host with no symbiont" in text and "1 symbiont with no host" in text


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"fix": {"sampled": 0.1}}, "names sampled.*need --dates"),
        ({"fix": {"reach": 2}}, "reach must be"),
        ({"fix": {"pc": 0.5}}, "share one prior"),
        ({"prior": {"pc": 0.5}}, "share one prior"),
        ({"prior": {"events": 1}}, "must be a Dirichlet"),
        ({"prior": {"reach": "far"}}, "a number or a pyabc.RV"),
        ({"prior": {"reach": 1}, "fix": {"reach": 1}}, "both in the prior and fixed"),
        ({"fix": "reach=1"}, "fix must look like"),
    ],
)
def test_bad_priors_are_refused(options, words):
    with pytest.raises(amo.InputError, match=words):
        amo.reconcile(twins(), **options)
