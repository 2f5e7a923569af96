"""The check of fit says what is off."""

import json
import random
import shutil

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from small_runs import CALIBRATED, plain_run, query
from strategies import random_newick

import amocoala_pyabc as amo
from amocoala_pyabc.methods.calibrated import misfit
from amocoala_pyabc.methods.calibrated.names import meaning_of
from amocoala_pyabc.methods.calibrated.stopping_rule import levels_off_too_high
from amocoala_pyabc.methods.predictive_check import fit_table


@pytest.fixture(scope="module")
def one_each():
    """Unrelated trees, and yet every host has exactly one symbiont."""
    rng = random.Random(6)
    hosts, symbionts = [f"h{tip}" for tip in range(24)], [f"s{tip}" for tip in range(24)]
    trees = random_newick(rng, hosts), random_newick(rng, symbionts)
    return amo.infer(amo.read(*trees, dict(zip(symbionts, hosts, strict=True))), **CALIBRATED)


def test_the_warning_names_what_is_off_its_cause_and_what_follows(one_each):
    [warning] = [text for text in one_each.warnings if "rarely produces" in text]
    simulated = one_each.calibrated.replicates["hosts_with_one"]
    low, high = np.sort(simulated)[[24, -25]]
    assert f"24 hosts with exactly one symbiont; the model expects {low:g} to {high:g}." in warning
    assert "sampling one symbiont from each host" in warning and "no safer" in warning


def test_the_table_the_summary_and_the_report_agree(one_each, tmp_path):
    table = one_each.calibrated.fit
    assert table["observed"].to_dict() == amo.statistics(one_each.data).to_dict()
    assert table.index[0] == "hosts_with_one" and not table.loc["symbionts", "off"]
    fit = json.loads(json.dumps(one_each.summary(), allow_nan=False))["calibrated"]["fit"]
    assert fit["statistics"]["hosts_with_one"]["off"] is True
    assert any(text.startswith("Your data have no host without a symb") for text in fit["reasons"])
    amo.write_report(one_each, tmp_path / "report.html")
    page = (tmp_path / "report.html").read_text("utf-8")
    section = page[page.index('<section id="fit">') :].split("</section>")[0]
    assert all(reason in section.replace("&#39;", "'") for reason in fit["reasons"])
    assert "<svg" in section and "What follows" in section and "published scheme" not in section


def test_the_figure_marks_the_data_among_the_simulations(one_each, small):
    panels = amo.plots.fit(one_each, Figure().add_subplot()).child_axes
    assert len(panels) == 6 and "exactly one" in panels[0].get_title("left").replace("\n", " ")
    assert set(panels[0].lines[0].get_xdata()) == {24}
    assert panels[0].patches[0].get_data().values.sum() == len(one_each.calibrated.replicates)
    with pytest.raises(amo.InputError, match='method="calibrated"'):
        amo.plots.fit(plain_run(small))


def test_an_unresolved_posterior_is_put_down_to_the_misfit(one_each, tmp_path):
    path = shutil.copy(one_each._database.path, tmp_path)
    query(path, "UPDATE amocoala_meta SET value = '1.9' WHERE key = 'resolution'")
    [warning] = [text for text in amo.open_result(path).warnings if "could not resolve" in text]
    assert "1.9 standard errors" in warning and "does not make data like yours" in warning


def test_a_broken_correlation_is_named_when_no_single_statistic_is_off():
    common, noise = np.random.default_rng(1).normal(size=(2, 999))
    simulated = pd.DataFrame({"cherries": common, "size": common + noise / 20, "other": noise**2})
    table = fit_table({"cherries": 1.0, "size": -1.0, "other": 1.0}, simulated, meaning_of)
    [reason] = misfit.reasons(table)
    assert "sister symbionts is higher" in reason and "your statistic size is lower" in reason


@pytest.mark.parametrize(
    ("epsilons", "expected"),
    [
        ([6, 3.2, 2.7], True),
        ([4.9, 2.8, 2.1], True),
        ([6, 3.2], False),
        ([9, 5, 2.5], False),
        ([2, 1, 0.9], False),
    ],
)
def test_the_rounds_end_early_only_if_epsilon_levels_off_too_high(epsilons, expected):
    assert levels_off_too_high(epsilons) is expected
