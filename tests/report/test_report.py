import csv
import io
import re

import numpy as np
import pandas as pd
import pytest
from markupsafe import escape
from matplotlib.figure import Figure
from result_samples import (
    ODD_LABELS,
    ODD_NAME,
    SMALL,
    amocoala,
    calibrated_result,
    copy_of_full_run,
    empty_result,
    full_result,
    odd_file,
    unfinished_result,
)

import amocoala_pyabc as amo
from amocoala_pyabc.report import wording


def report_of(result, tmp_path):
    amo.write_report(result, tmp_path / "report.html")
    return (tmp_path / "report.html").read_text(encoding="utf-8")


def test_the_command_writes_the_same_report_again(tmp_path):
    folder = copy_of_full_run(tmp_path)
    first = (folder / "report.html").read_bytes()
    (folder / "report.html").unlink()
    assert amocoala("report", folder).stdout.strip() == str(folder / "report.html")
    assert (folder / "report.html").read_bytes() == first


@pytest.mark.parametrize("words", [["report"], ["costs", "--for", "jane"]])
def test_a_folder_without_a_run_is_refused_and_left_alone(tmp_path, words):
    (tmp_path / "report.html").write_text("mine")
    outcome = amocoala(*words, tmp_path)
    assert outcome.exit_code == 2
    assert "no such run" in outcome.stderr
    assert [path.read_text() for path in tmp_path.iterdir()] == ["mine"]


@pytest.mark.parametrize(
    ("make", "figures", "words"),
    [
        (calibrated_result, "estimates tanglegram residuals fit history", "posterior gives"),
        (unfinished_result, "estimates tanglegram residuals history rounds clusters", "30 planned"),
        (empty_result, "tanglegram residuals", "there is no answer yet"),
    ],
)
def test_a_missing_or_unfinished_method_leaves_the_rest(tmp_path, make, figures, words):
    html = report_of(result := make(), tmp_path)
    assert re.findall(r'id="figure-(\w+)"', html) == figures.split()
    assert words in html
    for warning in result.warnings:
        assert html.index(escape(warning[:20])) < html.index("<figure")
    assert wording.headline(result) in result._repr_html_()


def test_a_repair_is_listed_once(tmp_path):
    (tmp_path / "in.nex").write_text(SMALL.read_text().replace("(h01,(h02,h03))", "(h01,h02,h03)"))
    with pytest.warns(amo.AmoCoalaWarning):
        data = amo.read(tmp_path / "in.nex", repair=True)
    html = report_of(amo.infer(data, seed=1, draws=10, trees=5, rounds=1), tmp_path)
    assert re.sub("<.*?>", "", html).count(escape(data.changes[0])) == 1


def test_dropped_names_fold_away_under_their_warning(tmp_path):
    with pytest.warns(amo.AmoCoalaWarning):
        data = amo.Tanglegram("((a,b),c);", "((x,y),(z,spare));", {"x": "a", "y": "b", "z": "c"})
    html = report_of(amo.reconcile(data, seed=1, histories=20, shuffles=0), tmp_path)
    assert html.count("spare") == 1
    assert re.search(r"<summary>Dropped [^<]*</summary>[^<]*spare", html)


def test_the_headline_names_the_likeliest_event():
    mean = calibrated_result().calibrated.mean
    name = {"pc": "cospeciation", "pd": "duplication", "ps": "host switch", "pl": "loss"}
    expected = f"{name[mean.idxmax()]} the highest probability, {mean.max():.2f}"
    assert expected in wording.headline(calibrated_result())


def test_with_a_reconciliation_the_headline_counts_events_and_the_method_is_called_ours():
    mean, low, high, _ = full_result().reconciliation.counts.loc["duplication"]
    expected = f"about {mean:.0f} were duplications (90%: {low:.0f} to {high:.0f})"
    assert wording.headline(full_result()).startswith(
        f"Of 10 splits in the symbiont tree, {expected}"
    )
    assert "no part of their article" in wording.methods(full_result())[0]


def test_the_methods_give_the_settings_and_cite_what_is_listed():
    _, methods, _ = wording.methods(full_result())
    for fact in ("seed 1 ", "200 prior draws", "10 trees", "kept 40, 20 and 20", amo.__version__):
        assert fact in methods
    for result in (full_result(), calibrated_result()):
        cited = re.findall(
            r"(\w+) (?:et al\.|and [A-Z]\w+) \(?(\d{4})", " ".join(wording.methods(result))
        )
        listed = [
            re.match(r"(\w+) .*?\((\d{4})\)", t).groups() for t, _ in wording.references(result)
        ]
        assert sorted(set(cited)) == listed


def test_notebook_cells_keep_names_as_text():
    result = full_result()
    assert f"{result.calibrated.mean['pc']:.3f}" in result._repr_html_()
    assert "data:image/svg+xml" in result.data._repr_html_()
    for html in (result._repr_html_(), result.data._repr_html_()):
        assert escape(ODD_NAME) in html
        assert "<i>" not in html


def test_no_csv_cell_is_a_formula(tmp_path):
    amocoala("convert", odd_file(), "--to", "matrix", "-o", tmp_path / "matrix")
    copy_of_full_run(tmp_path)
    cells = {
        cell
        for path in tmp_path.rglob("*.csv")
        for row in csv.reader(path.read_text().splitlines())
        for cell in row
    }
    assert {"'" + ODD_LABELS["h03"], "pc"} <= cells
    assert not [cell for cell in cells if re.match(r"[=+@]|-(?![\d.e-]+$)", cell)]


def test_the_report_quotes_the_manuals_accuracy_over_all_scenes(tmp_path):
    manual = (SMALL.parents[3] / "docs" / "answers.md").read_text()
    covered = re.search(r"interval holds the truth \| (\d+%)", manual)[1]
    right = re.search(r"support of 0.9 or more \| (\d+%)", manual)[1]
    text = " ".join(report_of(full_result(), tmp_path).split())
    assert f"{right} of the events with a support of 0.9" in text
    assert f"held the truth in {covered} of" in text


def test_each_check_of_fit_names_its_model(tmp_path):
    html = report_of(result := full_result(), tmp_path)
    assert re.findall("<h2>Does (.*) fit", html) == [
        "the reconciliation's model",
        str(escape("AmoCoala's model")),
    ]
    section = html.split('id="reconciliation-fit"')[1].split("<figure")[0]
    assert section.count('scope="row"') == len(result.reconciliation.fit)


def test_the_command_prints_the_histories_a_clades_counts_or_a_chance(tmp_path):
    found = amo.reconcile(amo.load("demo"), seed=1, histories=20, db=tmp_path).reconciliation

    def printed(*words):
        return pd.read_csv(io.StringIO(amocoala("histories", tmp_path, *words).stdout))

    assert printed().fillna("").equals(found.histories.astype(printed().dtypes))
    counts = printed("--clade", "S2").set_index("event").rename_axis(None)
    pd.testing.assert_frame_equal(counts, found.clade("S2").counts)
    chance = amocoala("histories", tmp_path, "--clade", "S2", "--host-clade", "H2").stdout
    assert float(chance) == found.chance_within("S2", "H2")
    assert "needs --clade" in amocoala("histories", tmp_path, "--host-clade", "H2").stderr


@pytest.mark.filterwarnings("ignore:The host tree has no real")
@pytest.mark.parametrize("categories", [2, 7])
def test_predictors_add_a_question_a_plot_and_a_table_of_switches(tmp_path, categories):
    data = amo.load("demo")
    kinds = [f"<b>{at % categories}" for at in range(data.n_hosts)]
    traits = pd.DataFrame({"host": data.host.tip_names, "$<i>kind$": kinds})
    options = {"seed": 1, "histories": 50, "shuffles": 0, "threads": 1}
    result = amo.reconcile(data, host_traits=traits, predictors=["$<i>kind$"], **options)
    found, html = result.reconciliation, report_of(result, tmp_path)
    assert "What steers host switches?" in html.split("</dl>")[0] and not re.search("<[bi]>", html)
    pairs = found.between("$<i>kind$")
    *_, mean, low, high = pairs.loc[pairs["mean"].idxmax()]
    assert f"<td>{mean:.1f} ({low:.0f} to {high:.0f})</td>" in html.split('id="steering"')[1]
    [panel] = amo.plots.effects(result, Figure().add_subplot()).child_axes
    [line] = [line for line in panel.lines if line.get_gid() == "effect-0"]
    assert list(line.get_xdata()) == found.effects.iloc[0][["low", "high"]].tolist()
    odds = [float(label.get_text()) for label in panel.get_xticklabels()]
    assert np.log(odds) == pytest.approx(panel.get_xticks(), abs=0.01)
