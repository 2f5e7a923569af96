"""The dated model on polytomies and samples of trees, and the history that it shows."""

import numpy as np
import pytest

import amocoala_pyabc as amo
from amocoala_pyabc.methods.reconciliation.estimate import findings_of
from amocoala_pyabc.methods.reconciliation.inference import mcmc, tree_samples
from amocoala_pyabc.methods.reconciliation.problem import problem_of
from amocoala_pyabc.methods.reconciliation.settings import ReconciliationSettings
from amocoala_pyabc.methods.reconciliation.topology import TreePair
from amocoala_pyabc.report.reconciliation_wording import reconciliation_paragraph

pytestmark = pytest.mark.filterwarnings("ignore::amocoala_pyabc.AmoCoalaWarning")
LINKS = {name.upper(): name for name in "abcdefg"}
LADDER = "((((a:1,b:1):1,c:2):1,d:3):3,(e:2.5,(f:1,g:1):1.5):3.5);"
#: Level, but for rounding.
POLYTOMY = "((a:3.01,b:3,c:2.98,d:3.03):3,(e:2,(f:1,g:1):1):4);"
QUICK = {"dates": "shared", "seed": 1, "histories": 200, "shuffles": 0}


@pytest.fixture(autouse=True)
def few_resolutions(monkeypatch):
    monkeypatch.setattr(tree_samples, "RESOLUTIONS", 4)


def assert_typical_and_in_order(found):
    counts, steps = found.counts, findings_of(found).history.steps
    assert counts["drawn"].between(counts["low"], counts["high"]).all()
    assert all(step.age <= steps[step.mother].age + 1e-9 for step in steps[1:])
    host, ages = found.data.host, findings_of(found).history.ages.host
    assert (ages[1:] <= ages[host.parent[1:]]).all()


@pytest.mark.parametrize("seed", range(4))
def test_a_polytomy_has_one_age_however_it_was_first_resolved(seed):
    data = amo.read(POLYTOMY, "((A:1,B:2,C:3,D:6):1,(E:2,(F:1,G:1):1):4);", LINKS, seed=seed)
    [own] = problem_of(data, ReconciliationSettings()).pairs(1, np.random.default_rng(1))
    for trees in own, TreePair.of(data):
        assert sorted(trees.host_ages[7:]) == pytest.approx([1, 2, *[3.005] * 3, 6.0025])
        assert sorted(trees.symbiont_ages[7:]) == pytest.approx([1, 2, 3, 3, 3, 5])


def test_matching_polytomies_are_shown_alike_and_at_their_age():
    result = amo.reconcile(amo.read(POLYTOMY, POLYTOMY.upper(), LINKS), **QUICK)
    found = result.reconciliation
    assert set(found.events["event"]) == {"cospeciation"} and found.least_cost == 0
    assert found.events["age"][~found.events["in_input"]].tolist() == pytest.approx([3, 3], abs=0.2)
    assert_typical_and_in_order(found)
    assert "resolved by sampling under the undated model" in reconciliation_paragraph(result)


def test_the_main_tree_of_a_dated_sample_is_resolved_to_suit_the_other(tmp_path):
    other = POLYTOMY.replace("e:", "x:").replace("f:", "e:").replace("x:", "f:")
    (tmp_path / "trees.nwk").write_text((POLYTOMY + other).upper())
    result = amo.reconcile(amo.read(LADDER, tmp_path / "trees.nwk", LINKS), **QUICK)
    found = result.reconciliation
    added = found.events[~found.events["in_input"]]
    assert sorted(added["tip_b"]) == ["B", "C"] and (added["frequency"] >= 0.5).all()
    assert_typical_and_in_order(found)
    assert "We pooled 2 pairs" in reconciliation_paragraph(result)


def test_chains_that_did_not_converge_are_reported_with_dates_too(monkeypatch):
    monkeypatch.setattr(mcmc, "clade_rhat_ess", lambda clades: (5.0, True))
    monkeypatch.setattr(mcmc, "_MOST_EPOCHS", 12)
    result = amo.reconcile(amo.read(LADDER, POLYTOMY.upper(), LINKS), **QUICK)
    assert any("did not converge" in text and "the resolutions" in text for text in result.warnings)
