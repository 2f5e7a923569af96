"""The timing test, and dating errors that the files state."""

import re

import numpy as np
import pandas as pd
import pytest
from calling import amocoala
from conftest import public_data

import amocoala_pyabc as amo
from amocoala_pyabc.methods.reconciliation.context import RunContext
from amocoala_pyabc.methods.reconciliation.dated.model import AgesAloneModel, DatedModel
from amocoala_pyabc.methods.reconciliation.problem import problem_of
from amocoala_pyabc.methods.reconciliation.settings import ReconciliationSettings
from amocoala_pyabc.report.reconciliation_wording import reconciliation_paragraph

pytestmark = pytest.mark.filterwarnings("ignore::amocoala_pyabc.AmoCoalaWarning")
HOST = "((((a:2,b:2):3,c:5):3,(d:4,e:4):4):2,((f:3,g:3):4,h:7):3);"
#: The ages of its splits, in the order of their closing brackets.
AGES = 2, 5, 4, 8, 3, 7, 10
LINKS = {name.upper(): name for name in "abcdefgh"}
QUICK = {"dates": "shared", "seed": 1, "histories": 200, "shuffles": 0}


def symbionts(factor=1.0):
    return re.sub(r":(\d+)", lambda found: f":{int(found[1]) * factor!r}", HOST.upper())


def with_intervals(newick, errors, ages=AGES):
    ends = iter(zip(ages, errors, strict=True))

    def annotated(_):
        age, error = next(ends)
        low, high = age * np.exp([-1.96 * error, 1.96 * error])
        return f")[&height_95%_HPD={{{low},{high}}}]"

    return re.sub(r"\)", annotated, newick)


def test_trees_of_one_age_split_together_by_the_ages_alone():
    result = amo.reconcile(amo.Tanglegram(HOST, symbionts(), LINKS), age_error=0.1, **QUICK)
    found, summary = result.reconciliation, result.summary()["reconciliation"]
    assert found.timing == summary["timing"] == "most" and summary["age_error"] == 0.1
    assert found.ages_alone_counts["low"]["cospeciation"] > 3.5 and found.free_error_counts is None
    assert "Most did" in repr(result) and "from the ages alone" in repr(result)
    assert "likelihood of the ages alone" in reconciliation_paragraph(result)


def test_later_switches_give_no_evidence_and_need_no_second_fit():
    data = amo.Tanglegram(HOST, symbionts(0.4), LINKS)
    found = amo.reconcile(data, age_error=0.1, **QUICK).reconciliation
    assert found.timing == "no evidence" and found.ages_alone_counts is None


@pytest.mark.parametrize(("factor", "words"), [(0.33, "times as young"), (4, "times as old")])
def test_splits_that_keep_step_at_other_ages_are_an_offset(factor, words):
    result = amo.reconcile(amo.Tanglegram(HOST, symbionts(factor), LINKS), **QUICK)
    assert result.reconciliation.timing == "offset"
    assert words in repr(result) and any("calibrations" in text for text in result.warnings)


@pytest.mark.parametrize(("dates", "timing"), [("relative", "cannot tell"), (None, None)])
def test_other_modes_cannot_tell(dates, timing):
    data = amo.Tanglegram(HOST, symbionts(), LINKS)
    assert amo.reconcile(data, **QUICK | {"dates": dates}).reconciliation.timing == timing


def test_the_likelihood_of_the_ages_alone_is_flat_when_they_are_pure_noise():
    """The shapes favour some vectors by tens of log units, and all of that must cancel."""
    settings = ReconciliationSettings(dates="shared", fix={"age_noise": 5, "age_ratio": 1})
    problem = problem_of(amo.Tanglegram(HOST, symbionts(), LINKS), settings)
    vectors = DatedModel(problem).prior.sample(np.random.default_rng(1), 200)
    full, alone = (
        kind(problem).log_likelihoods(vectors, RunContext(0))
        for kind in (DatedModel, AgesAloneModel)
    )
    assert full.std() > 5 and alone.std() < full.std() / 20


def test_each_split_gets_the_error_that_its_own_interval_states():
    """A and B split too late for a cospeciation, unless their own interval is wide."""
    late, ages = symbionts().replace("(A:2.0,B:2.0):3.0", "(A:0.8,B:0.8):4.2"), (0.8, *AGES[1:])

    def support(errors):
        data = amo.Tanglegram(
            with_intervals(HOST, [0.03] * 7), with_intervals(late, errors, ages), LINKS
        )
        found = amo.reconcile(data, **QUICK).reconciliation
        assert found.age_error == pytest.approx(np.hypot(0.1, 0.03), rel=0.01)
        return found.events.set_index("tip_b")["cospeciation"]["B"]

    assert support([2.0, *[0.1] * 6]) > 0.8 and support([*[0.1] * 6, 2.0]) < 0.4


def test_the_files_errors_are_the_default_and_are_stored(tmp_path):
    for name, tree in {"h": HOST, "s": symbionts()}.items():
        (tmp_path / name).write_text(with_intervals(tree, [0.1] * 7))
    pd.Series(LINKS).to_csv(tmp_path / "links.csv", header=False)
    command = f"reconcile {tmp_path}/h {tmp_path}/s {tmp_path}/links.csv --dates shared --seed 1"
    command += " --histories 50 --shuffles 0"
    assert amocoala(f"{command} -o {tmp_path}/out").exit_code == 0
    assert amocoala(f"{command} -o {tmp_path}/out --resume").exit_code == 0
    stated = amo.open_result(tmp_path / "out")
    assert stated.summary()["reconciliation"]["age_error"] == pytest.approx(0.141, abs=0.001)
    assert "dating intervals in the tree files" in reconciliation_paragraph(stated)
    free = amo.reconcile(stated.data, age_error="free", **QUICK).reconciliation
    assert free.age_error is None and free.free_error_counts is None
    assert stated.reconciliation.free_error_counts["mean"]["cospeciation"] == pytest.approx(
        free.counts["mean"]["cospeciation"], abs=0.3
    )
    assert "or free" in amocoala(f"{command} -o {tmp_path}/bad --age-error wide").output


def test_a_tree_without_intervals_takes_the_error_of_the_other_and_says_so():
    data = amo.Tanglegram(HOST, with_intervals(symbionts(), [0.1] * 7), LINKS)
    result = amo.reconcile(data, **QUICK | {"dates": "relative"})
    assert result.reconciliation.age_error == pytest.approx(0.141, abs=0.001)
    assert any("host tree has no dating intervals" in text for text in result.warnings)


def test_a_split_that_histories_put_far_from_its_given_age_is_named():
    wrong = symbionts().replace("(D:4.0,E:4.0):4.0", "(D:0.0001,E:0.0001):7.9999")
    result = amo.reconcile(amo.Tanglegram(HOST, wrong, LINKS), age_error=0.1, **QUICK)
    node = result.reconciliation.events.set_index("tip_b")["node"]["E"]
    [warning] = [text for text in result.warnings if "standard errors" in text]
    assert "1 symbiont split" in warning and f"{node} is given as 0.001" in warning


def test_ordinary_errors_raise_no_warning_of_an_outlier():
    result = amo.reconcile(amo.load("demo-dated"), dates="shared", seed=1, shuffles=0)
    assert not any("standard errors" in text for text in result.warnings)


def test_the_herpes_viruses_show_no_evidence_with_their_own_intervals():
    folder = public_data("field-dated") / "herpes_beta"
    data = amo.read(folder / "host.nex", folder / "symbiont.nex", folder / "links.tsv")
    result = amo.reconcile(data, **QUICK | {"histories": 1000})
    found = result.reconciliation
    assert found.counts["low"]["cospeciation"] > 0 == found.ages_alone_counts["low"]["cospeciation"]
    assert "rests on the shapes" in repr(result) and "not show that nothing cosp" in repr(result)
    assert found.age_error == pytest.approx(0.15, abs=0.02) and found.timing == "no evidence"
    assert any("is given as 0.074" in text for text in result.warnings)
    assert any("depend on the dating error" in text for text in result.warnings)
    assert (found.hosts["name"] != "").sum() == 28
