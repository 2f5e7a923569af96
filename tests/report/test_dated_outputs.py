"""What a user sees of a run with dates: the terminal, the report, the figures and the files."""

import json
import re
import shutil
from collections import Counter
from functools import cache
from xml.etree import ElementTree

import dendropy
import numpy as np
import pandas as pd
import pyabc
import pytest
from dated_samples import dated_data
from hypothesis import given, settings
from matplotlib.figure import Figure
from result_samples import amocoala, dated_run
from strategies import seeds

import amocoala_pyabc as amo
from amocoala_pyabc.figures.age_labels import age_labels, round_ages
from amocoala_pyabc.figures.history_ages import AgeAxis
from amocoala_pyabc.figures.history_layout import Layout
from amocoala_pyabc.io.history_files import annotated_nexus_text, recphyloxml_text
from amocoala_pyabc.methods.reconciliation.estimate import findings_of
from amocoala_pyabc.report import wording
from amocoala_pyabc.report.page import report_html
from amocoala_pyabc.results.dates import timing_answer

pytestmark = pytest.mark.filterwarnings("ignore::amocoala_pyabc.AmoCoalaWarning")
QUICK = {"seed": 1, "histories": 100, "shuffles": 0, "threads": 1}
HOST = "((((a:2,b:2):3,c:5):3,(d:4,e:4):4):2,((f:3,g:3):4,h:7):3);"
LINKS = {name.upper(): name for name in "abcdefgh"}


def scaled(newick, factor):
    return re.sub(r":([\d.]+)", lambda found: f":{float(found[1]) * factor!r}", newick)


@cache
def twins(factor, dates="shared", **options):
    """On two trees of one shape, the symbionts' `factor` times as old."""
    data = amo.Tanglegram(HOST, scaled(HOST.upper(), factor), LINKS)
    return amo.reconcile(data, dates=dates, **QUICK | options)


@cache
def demo():
    return amo.reconcile(amo.load("demo-dated"), dates="shared", **QUICK)


@cache
def with_shifts():
    """Its prior makes most lineages die, so that many switches leave no split."""
    rates = {name: pyabc.RV("uniform", 0.5, 0.1) for name in ("switch_rate", "extinction_rate")}
    data = amo.Tanglegram(HOST, HOST.upper(), LINKS | {"A": ["a", "b", "h"], "D": "g"})
    result = amo.reconcile(data, dates="shared", prior=pyabc.Distribution(**rates), **QUICK)
    assert result.reconciliation.counts["drawn"]["shift"] > 0
    return result


def drawn(plot, result):
    return plot(result, Figure((8, 8)).add_subplot())


def part(ax, gid):
    [found] = [one for one in (*ax.collections, *ax.lines) if one.get_gid() == gid]
    return found


def test_dates_find_the_demos_true_history_and_shapes_do_not():
    found = demo().reconciliation
    is_late = found.events[["tip_a", "tip_b"]].map(lambda tip: int(tip[1:]) > 11).any(axis=1)
    assert is_late.sum() == 11
    assert (found.events["event"] == np.where(is_late, "switch", "cospeciation")).all()
    assert found.undated_counts["low"]["cospeciation"] >= 18


@pytest.mark.parametrize(
    ("make", "verdict", "words"),
    [
        (lambda: twins(1, age_error=0.1), "Most did", "from the ages alone"),
        (demo, "Some did", "from shapes and ages"),
        (lambda: twins(0.1), "No evidence", "does not show that nothing cospeciated"),
        (lambda: twins(0.1, "relative"), "These dates cannot tell", "--dates relative, many"),
        (lambda: twins(0.1, "host"), "These dates cannot tell", "--dates host, many"),
    ],
)
def test_the_terminal_and_the_notebook_say_whether_splits_coincide(make, verdict, words):
    result = make()
    assert f"same time? {verdict}.\n" in repr(result) and words in repr(result)
    assert f"<strong>{verdict}.</strong>" in result._repr_html_()
    _, _, high = result.reconciliation.undated_counts.loc["cospeciation"]
    assert f"{high:.0f} from the shapes alone" in timing_answer(result.reconciliation)[1]
    assert "about" not in wording.headline(result)


def test_run_takes_dates_and_prints_both_counts():
    folder, text = dated_run()
    result, summary = amo.open_result(folder), json.loads((folder / "summary.json").read_text())
    found = result.reconciliation
    assert result.published.finished and summary["reconciliation"]["dates"] == "shared"
    both = (table.loc["loss"] for table in (found.counts, found.undated_counts))
    cells = (f" +{row['mean']:.1f} +{row['low']:.0f} to {row['high']:.0f}" for row in both)
    assert re.search(f"^loss{''.join(cells)}$", text, re.M)
    assert re.search(rf"^unseen switch +{found.counts['mean']['shift']:.1f} .* - +-$", text, re.M)
    assert "unseen switch" in wording.headline(result)
    for name in ("events", "hosts"):
        table = pd.read_csv(folder / f"{name}.csv", keep_default_na=False)
        pd.testing.assert_frame_equal(table, getattr(found, name), check_dtype=False)
    assert (folder / "ages.pdf").read_bytes().startswith(b"%PDF")
    assert amocoala("costs", folder, "--for", "amocoala").exit_code == 0


def test_a_stored_run_gives_the_same_report_again(tmp_path):
    folder = shutil.copytree(dated_run()[0], tmp_path / "run")
    first = (folder / "report.html").read_bytes()
    (folder / "report.html").unlink()
    assert amocoala("report", folder).exit_code == 0
    assert (folder / "report.html").read_bytes() == first


def test_the_figure_of_ages_goes_with_its_run_and_spares_the_users_file(tmp_path):
    folder = shutil.copytree(dated_run()[0], tmp_path / "run")
    files = [dated_run()[0].parent / name for name in ("host.nwk", "symbiont.nwk", "links.csv")]
    again = ("reconcile", *files, "-o", folder, "--overwrite", "--seed", 1, "--shuffles", 0)
    assert amocoala(*again, "--costs", "0,1,2,1").exit_code == 0
    assert not (folder / "ages.pdf").exists()
    (folder / "ages.pdf").write_text("mine")
    done = amocoala(*again, "--dates", "shared", "--histories", 20)
    assert done.exit_code == 0 and "Left out ages.pdf" in done.stderr
    assert (folder / "ages.pdf").read_text() == "mine"


def test_a_run_without_dates_names_the_mode_that_fits_and_ignores_the_lengths():
    bare = re.sub(r":\d", "", HOST)
    both, hosts, neither = (
        amo.reconcile(amo.Tanglegram(host, symbiont.upper(), LINKS), **QUICK)
        for host, symbiont in ((HOST, HOST), (HOST, bare), (bare, bare))
    )
    assert "Dates were not used. The host tree is dated" in repr(both)
    assert "--dates shared fits" in repr(both) and "--dates host fits" in repr(hosts)
    assert "<code>--dates shared</code> fits" in report_html(both, {}).split("<figure")[0]
    assert "--dates" not in repr(neither) + neither._repr_html_()
    assert both.summary()["reconciliation"] == neither.summary()["reconciliation"]
    assert both.warnings == neither.warnings
    with pytest.raises(amo.InputError, match="needs a reconciliation with dates"):
        amo.plots.ages(both)


@pytest.mark.parametrize(
    ("dates", "methods", "caption"),
    [
        ("shared", "dated in one unit", "The grey band"),
        ("relative", "up to a common factor", "roots are equally old"),
        ("host", "Only the host tree", "no evidence for cospeciation"),
    ],
)
def test_the_report_describes_each_mode_and_not_the_undated_model(dates, methods, caption):
    result = twins(0.1, dates)
    html, paragraph = report_html(result, {}), wording.methods(result)[0]
    assert methods in paragraph and "default priors" in paragraph and caption in html
    assert not re.search("Dirichlet|exactly|ordered in time", paragraph)
    assert not re.search(r"not a time scale|possible in time|\bnan\b", html)
    cited = re.findall(r"(\w+) et al\. \(?(\d{4})", paragraph)
    listed = [re.match(r"(\w+) .*?\((\d{4})\)", t).groups() for t, _ in wording.references(result)]
    assert len(cited) == 2 and set(cited) <= set(listed)


def test_the_methods_name_the_users_priors_and_age_error():
    assert re.search(r"own priors for \w+_rate and \w+_rate", wording.methods(with_shifts())[0])
    assert "at most 10%" in wording.methods(twins(1, age_error=0.1))[0]


def test_ages_against_ages_puts_each_split_at_its_two_ages():
    ax = drawn(amo.plots.ages, demo())
    points, fills = part(ax, "splits").get_offsets(), part(ax, "splits").get_facecolors()
    (x0, y0), (x1, _) = part(ax, "diagonal").get_xydata()
    x, y = (points[:, 0] - x0) / (x1 - x0), (y0 - points[:, 1]) / (x1 - x0)
    # The youngest age is the split of s21 and s22, at 1.1, and the oldest the symbionts' root.
    hosts, symbionts = 1.1 * (36.7 / 1.1) ** ((np.array([x, y]) - y.min()) / np.ptp(y))
    pairs = set(zip(hosts.round(1), symbionts.round(1), strict=True))
    assert {(36, 36.7), (5, 5.1), (32, 9.2), (13, 1.1)} <= pairs
    is_dark = fills[:, 0] < 0.5
    assert is_dark.sum() == 10 and (is_dark == (symbionts > hosts / 2)).all()


def test_the_plot_of_counts_has_shifts_and_the_counts_without_dates():
    found = with_shifts().reconciliation
    [panel] = drawn(amo.plots.counts, with_shifts()).child_axes
    for prefix, table in (("", found.counts), ("undated-", found.undated_counts)):
        for row in table.itertuples():
            assert list(part(panel, prefix + row.Index).get_xdata()) == [row.low, row.high]


def test_the_history_has_a_mark_for_every_event_and_an_arrow_for_every_shift():
    ax, counts = drawn(amo.plots.reconciliation, with_shifts()), with_shifts().reconciliation.counts
    for kind, count in counts["drawn"].items():
        assert sum(len(line.get_xdata()) for line in ax.lines if line.get_gid() == kind) == count
    assert len(part(ax, "shift-arrows").get_segments()) == counts["drawn"]["shift"]


@pytest.mark.parametrize(("factor", "breaks"), [(1, 0), (0.1, 1), (8, 1)])
def test_the_ruler_gives_the_age_of_each_switch(factor, breaks):
    result = demo() if factor == 1 else twins(factor)
    ax, history = (
        drawn(amo.plots.reconciliation, result),
        findings_of(result.reconciliation).history,
    )
    ruler = AgeAxis(Layout(history)).ruler
    assert len(ruler.breaks) == breaks
    numbers = (text for text in ax.texts if re.fullmatch(r"[\d.]+", text.get_text()))
    ticks = sorted({(float(text.get_text()), text.get_position()[0]) for text in numbers})
    assert len(ticks) > 3 and (np.diff(np.array(ticks)[:, 1]) < 0).all()
    (_, present), (age, at) = ticks[:2]
    switches = [step.age for step in history.steps if step.event == "switch"]
    marks = [x for line in ax.lines if line.get_gid() == "switch" for x in line.get_xdata()]
    read_off = sorted(age * (present - x) / (present - at) for x in marks)
    assert read_off == pytest.approx(sorted(switches), abs=0.2 * age)


@pytest.mark.parametrize(
    ("oldest", "last", "unit"), [(0.31, "0.3", "the"), (78, "70", "the"), (1.1e8, "100", "mill")]
)
def test_ticks_are_short_in_any_unit(oldest, last, unit):
    labels, name = age_labels(round_ages(oldest, 8))
    assert (labels[0], labels[-1]) == ("0", last) and name.startswith(unit)


def assert_files_hold_the_history(found):
    """recPhyloXML by the rules of its schema and its paper, and NEXUS as DendroPy reads it."""
    history, counts = findings_of(found).history, found.counts["drawn"]
    root = ElementTree.fromstring(recphyloxml_text(history))
    hosts, lives = root.find("spTree"), {}
    for clade in root.iter("clade"):
        tags = " ".join(child.tag for child in clade)
        assert re.fullmatch("name branch_length( eventsRec)? date( clade clade)?", tags)
        assert re.fullmatch(r"\d+(\.\d+)?", clade.findtext("date/value"))

    def age(clade):
        return float(clade.findtext("date/value"))

    slack = 1e-6 * age(hosts.find(".//clade"))
    for mother in root.iter("clade"):
        for clade in mother.findall("clade"):
            length = float(clade.findtext("branch_length"))
            assert age(clade) + length == pytest.approx(age(mother), abs=slack)
    for clade in hosts.iter("clade"):
        top = age(clade) + float(clade.findtext("branch_length")) if lives else np.inf
        lives[clade.findtext("name")] = age(clade) - slack, top + slack
    for clade in root.find("recGeneTree").iter("clade"):
        event, below = clade.find("eventsRec")[-1], clade.findall("clade/eventsRec")
        youngest, oldest = lives[place := event.get("speciesLocation")]
        assert youngest <= age(clade) <= oldest and bool(below) != (event.tag in ("leaf", "loss"))
        arrivals = [one for one in below if one[0].tag == "transferBack"]
        assert len(arrivals) == (event.tag == "branchingOut")
        if clade.findtext("name").startswith("shift_"):
            [[lost]] = [one for one in below if one not in arrivals]
            assert (lost.tag, lost.get("speciesLocation")) == ("loss", place)
    tags = Counter(event.tag for record in root.iter("eventsRec") for event in record)
    assert tags["branchingOut"] == counts[["switch", "horizontal_spread", "shift"]].sum()
    assert (tags["loss"], tags["leaf"]) == (counts["loss"] + counts["shift"], found.data.n_links)

    text = annotated_nexus_text(history, found.data.symbiont)
    tree = dendropy.Tree.get(data=text, schema="nexus")
    tree.calc_node_ages(ultrametricity_precision=slack)
    splits = {history.symbiont_names.node[step.node]: step.age for step in history.steps}
    for row in found.events.itertuples():
        node = tree.mrca(taxon_labels=[row.tip_a, row.tip_b])
        notes = node.annotations.values_as_dict()
        assert node.age == pytest.approx(splits[row.node], abs=slack)
        written = [notes.get("given_age", "nan"), notes["age"], *notes["age_90"]]
        expected = [row.given_age, row.age, row.age_low, row.age_high]
        assert list(map(float, written)) == pytest.approx(expected, rel=1e-5, nan_ok=True)


@pytest.mark.parametrize("make", [with_shifts, lambda: twins(0.1, "host")])
def test_the_history_files_have_shifts_and_ages(make):
    assert_files_hold_the_history(make().reconciliation)


@settings(max_examples=6)
@given(seeds)
def test_any_dated_history_is_written_and_drawn(seed):
    data, rng = dated_data(seed, 5)
    result = amo.reconcile(data, dates=rng.choice(["shared", "relative", "host"]), **QUICK)
    assert_files_hold_the_history(result.reconciliation)
    for plot in (amo.plots.reconciliation, amo.plots.ages):
        ax = drawn(plot, result)
        assert np.isfinite([text.get_position() for text in ax.texts]).all()


def test_polytomies_in_a_sample_of_dated_trees_are_shown_and_described(tmp_path):
    host = "((a:5,b:5,c:5):5,(d:4,e:4):6);"
    other = "((A:4,B:4,D:4):5,(C:3,E:3):6);"
    (tmp_path / "trees.nwk").write_text("\n".join([host.upper(), scaled(host.upper(), 1.2), other]))
    data = amo.read(host, tmp_path / "trees.nwk", dict(zip("ABCDE", "abcde", strict=True)), seed=1)
    result = amo.reconcile(data, dates="shared", **QUICK)
    assert_files_hold_the_history(result.reconciliation)
    html = report_html(result, {})
    assert "age of their polytomy" in html and "each with its own ages" in html
    assert "Host split not in the input" in html and 'id="figure-ages"' in html


def test_a_screen_with_dates_counts_by_them_and_says_so(tmp_path):
    trees = [scaled(HOST.upper(), 1), re.sub("[A-H]", r"\g<0>2", scaled(HOST.upper(), 0.1))]
    links = (f"{symbiont}{end},{host}" for symbiont, host in LINKS.items() for end in ("", "2"))
    files = [tmp_path / name for name in ("host.nwk", "trees.nwk", "links.csv")]
    for file, text in zip(files, (HOST, "\n".join(trees), "\n".join(links)), strict=True):
        file.write_text(text)
    options = ("--dates", "shared", "--seed", 1, "--histories", 50, "--shuffles", 0, "--threads", 1)
    assert amocoala("screen", *files, "-o", tmp_path / "out", *options).exit_code == 0
    clades = pd.read_csv(tmp_path / "out/clades.csv")
    late, together = sorted(clades["cospeciation"])
    assert late < 1 and together > 5 and clades["shift"].notna().all()
    assert "under the dated model" in (tmp_path / "out/report.html").read_text("utf-8")
