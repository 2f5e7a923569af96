"""A second model needs its own file and one line of registration, and nothing else."""

import pytest
from enumeration import assert_yields
from scipy.stats import beta
from toy_model import ToyModel

import amocoala_pyabc as amo
from amocoala_pyabc.methods.interface import Running
from amocoala_pyabc.methods.reconciliation.estimate import findings_of
from amocoala_pyabc.methods.reconciliation.models import MODELS
from amocoala_pyabc.workflows.run_folder import run_into


@pytest.fixture
def registered():
    MODELS.insert(0, ToyModel)
    yield
    MODELS.remove(ToyModel)


def test_a_toy_model_gets_a_posterior_support_and_a_report(registered, tmp_path):
    links = dict(zip("ABCDEF", "abcdea", strict=True))
    data = amo.Tanglegram("(((a,b),c),(d,e));", "((((A,B),F),C),(D,E));", links)
    found = run_into(tmp_path, data, "reconciliation", {"seed": 1}, Running()).reconciliation
    assert found.counts["mean"].tolist() == [4, 1, 0, 1, 0, 0]
    assert found.mean["p"] == pytest.approx(5 / 7, abs=0.015)
    assert found.interval(0.9).loc["p"].tolist() == pytest.approx(
        beta(5, 2).interval(0.9), abs=0.03
    )
    assert sorted(found.events["cospeciation"]) == [0, 1, 1, 1, 1]
    assert_yields(found.data, findings_of(found).history.steps)
    page = (tmp_path / "report.html").read_text("utf-8")
    assert ToyModel.parameters["p"] in page and "last common ancestor of its hosts" in page
    assert (tmp_path / "accepted.csv").read_text().startswith("p,")
