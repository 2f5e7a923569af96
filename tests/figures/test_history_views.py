"""The figure for a journal: its size, its collapsed clades, and the parts that can be chosen."""

import re
from functools import cache, partial
from itertools import pairwise

import numpy as np
import pytest
from conftest import FIXTURES
from hypothesis import given, settings
from hypothesis import strategies as st
from matplotlib.backends.backend_pdf import RendererPdf
from matplotlib.colors import to_hex
from matplotlib.figure import Figure
from result_samples import amocoala
from strategies import random_tanglegram

import amocoala_pyabc as amo
from amocoala_pyabc.data.history import node_names
from amocoala_pyabc.data.nodes import find_node
from amocoala_pyabc.figures.canvas import rendered
from amocoala_pyabc.figures.history_drawing import HistoryFigure
from amocoala_pyabc.figures.history_layout import Layout
from amocoala_pyabc.figures.history_view import view_of
from amocoala_pyabc.figures.sheet import history_pdf
from amocoala_pyabc.methods.reconciliation.estimate import findings_of

pytestmark = pytest.mark.filterwarnings("ignore::amocoala_pyabc.AmoCoalaWarning")
QUICK = {"seed": 1, "histories": 30, "shuffles": 0, "threads": 1}
POINTS_A_MM = 72 / 25.4


@cache
def least_cost(hosts, symbionts, most_hosts=1):
    data = random_tanglegram(1, hosts, symbionts, most_hosts=most_hosts)
    return amo.reconcile(data, costs=(0, 1, 2, 1), **QUICK)


@cache
def forty():
    return amo.reconcile(amo.read(FIXTURES / "synthetic/synthetic40.nex"), **QUICK)


@cache
def dated(db=None):
    return amo.reconcile(amo.load("demo-dated"), dates="shared", db=db, **QUICK)


def drawn(result, **options):
    return amo.plots.reconciliation(result, Figure((7, 9)).add_axes((0, 0, 1, 1)), **options)


def texts(ax):
    return [text.get_text() for text in ax.texts]


def arrows(ax):
    return [one for one in ax.collections if one.get_gid() == "switch-arrows"]


@pytest.mark.parametrize(
    ("make", "pages", "is_collapsed"),
    [
        (partial(least_cost, 6, 6, 2), 1, False),
        (dated, 2, False),
        (partial(least_cost, 80, 90), 2, False),
        (partial(least_cost, 150, 140, 2), 3, True),
        (partial(least_cost, 4, 150), 3, True),
    ],
)
def test_every_page_and_label_suits_a_journal(make, pages, is_collapsed, monkeypatch):
    result, written = make(), []

    def note(renderer, pen, x, y, text, font, *_, **__):
        written.append((text, font.get_size_in_points()))
        assert 0 <= x < 72 * renderer.width and 0 <= y < 72 * renderer.height, text

    monkeypatch.setattr(RendererPdf, "draw_text", note)
    sizes = re.findall(rb"/MediaBox \[ 0 0 ([\d.]+) ([\d.]+) \]", history_pdf(result))
    assert len(sizes) == pages
    assert (np.array(sizes, float) <= np.array([180, 240]) * POINTS_A_MM).all()
    labels = [text for text, _ in written]
    assert min(size for _, size in written) >= 5
    assert any(text.startswith("Triangles are collapsed") for text in labels) == is_collapsed
    names = [name for name in result.data.symbiont.tip_names if len(name) < 10]
    assert min(map(labels.count, names)) == (1 if is_collapsed else 2)


@settings(max_examples=25)
@given(st.integers(4, 120), st.data())
def test_any_room_holds_every_host_of_the_clade_once_and_in_rows_apart(lanes, choices):
    history = findings_of(least_cost(150, 140, 2).reconciliation).history
    host = history.data.host
    root = choices.draw(st.sampled_from(np.flatnonzero(~host.is_tip).tolist()))
    layout = Layout(history, root, lanes + 12)
    assert layout.height <= lanes + 12
    assert sorted(tip for row in layout.rows for tip in host.clade(row)) == sorted(host.clade(root))
    assert all(b - a > 0.999 for a, b in pairwise(sorted(layout.band_y[layout.rows])))


def test_a_figure_that_may_grow_collapses_nothing():
    result = least_cost(150, 140, 2)
    svg = rendered(partial(amo.plots.reconciliation, result, collapse=False), "svg").decode()
    assert "Triangles" not in svg
    assert all(f">{name}<" in svg for name in result.data.host.tip_names)


def test_a_clade_of_symbionts_shows_its_own_tips_and_splits_alone():
    found = forty().reconciliation
    tree, names = found.data.symbiont, findings_of(found).history.symbiont_names
    node = int(np.argmin(abs(tree.tip_count - 10)))
    tips = set(tree.clade(node))
    ax = drawn(forty(), clade=[names.tip_a[node], names.tip_b[node]])
    assert set(texts(ax)) & set(tree.tip_names) == tips
    assert f"Only the {len(tips)} symbionts of {names.node[node]}." in texts(ax)
    splits = [one for one in ax.lines if one.get_gid() in ("cospeciation", "duplication", "switch")]
    assert sum(len(line.get_xdata()) for line in splits) == len(tips) - 1
    assert texts(ax) == texts(drawn(forty(), clade=names.node[node]))


@pytest.mark.parametrize("make", [forty, dated])
def test_every_clade_of_either_tree_is_drawn_inside_the_frame(make):
    found = make().reconciliation
    choices = [{"clade": name} for name in found.events["node"][:8]]
    for choice in [*choices, *({"host_clade": name} for name in found.hosts["node"][:8])]:
        ax = HistoryFigure(view_of(make(), **choice)).draw(Figure((7, 5)).add_axes((0, 0, 1, 1)))
        points = np.concatenate([line.get_xydata() for line in ax.lines] or [[[1, 1]]])
        points = points[~np.isnan(points).all(axis=1)]
        assert ((points >= 0) & (points <= [7 * 72, 5 * 72])).all(), choice


def test_a_clade_of_hosts_keeps_the_switches_that_enter_and_leave_it():
    found = forty().reconciliation
    host, history = found.data.host, findings_of(found).history
    node = int(np.argmin(abs(host.tip_count - 10)))
    inside = range(node, node + 2 * host.tip_count[node] - 1)
    ends = [(s.host in inside, s.recipient in inside) for s in history.steps if s.event == "switch"]
    ax = drawn(forty(), host_clade=history.host_names.node[node])
    assert set(texts(ax)) & set(host.tip_names) == set(host.clade(node))
    assert len(arrows(ax)[0].get_segments()) == sum(map(any, ends)) > sum(map(all, ends))
    assert "Other hosts" in texts(ax)


def test_weak_switches_are_pale_and_can_be_hidden():
    result = least_cost(80, 90)
    support = result.reconciliation.events.query("event == 'switch'")["support"]
    strengths = arrows(ax := drawn(result))[0].get_colors()[:, 3]
    assert 0 < (strengths == 1).sum() == (support >= 0.5).sum() < len(support)
    marks = [line for line in ax.lines if line.get_gid() == "switch"]
    full = [line for line in marks if to_hex(line.get_color()) == amo.plots.COLOURS["ps"].lower()]
    assert sum(len(line.get_xdata()) for line in full) == (support >= 0.5).sum()
    ax = drawn(result, min_support=0.5)
    assert len(arrows(ax)[0].get_segments()) == (support >= 0.5).sum()
    assert any(f"no arrow ({(support < 0.5).sum()} here)" in text for text in texts(ax))


def test_a_node_is_found_by_our_name_the_users_or_its_tips():
    data = amo.Tanglegram("((a,b)Apes,((c,d)H2,e));", "(x,y);", {"x": ["a"], "y": ["e"]})
    tree = data.host
    find = partial(find_node, tree, node_names(tree, "H", data), side="host")
    assert tree.clade(find("Apes")) == ("a", "b") and find("H1") == find(["Apes", "e"]) == 0
    assert tree.clade(find(("e", "c"))) == ("c", "d", "e") and tree.clade(find("d")) == ("d",)
    with pytest.raises(amo.InputError, match=r"\['a', 'b'\] or \['c', 'd'\]"):
        find("H2")
    with pytest.raises(amo.InputError, match="nearest names are 'Apes'"):
        find("apes")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"clade": "s01"}, "smallest that holds it is 'S"),
        ({"clade": "H2"}, "symbiont tree has no node"),
        ({"host_clade": 3}, "given by its name"),
        ({"host_clade": []}, "given by its name"),
        ({"min_support": 50}, "at most 1"),
        ({"time_unit": "Myr"}, "used no dates"),
    ],
)
def test_a_wrong_choice_names_its_remedy(options, message):
    with pytest.raises(amo.InputError, match=message):
        drawn(forty(), **options)


def test_the_command_draws_one_clade_and_replaces_no_file_unasked(tmp_path):
    path = tmp_path / "figure.svg"
    dated(run := tmp_path / "run.db")
    words = "plot", run, "--clade", "s21", "--clade", "s22", "--time-unit", "$Myr$", "-o"
    assert amocoala(*words, path).exit_code == 0
    assert ">Age, in $Myr$<" in (svg := path.read_text()) and ">s21<" in svg and ">s12<" not in svg
    path.write_text("mine")
    assert "--overwrite" in amocoala(*words, path).stderr and path.read_text() == "mine"
    assert amocoala(*words, path, "--overwrite").exit_code == 0 and path.read_text() == svg
    assert ".pdf or .svg" in amocoala(*words, tmp_path / "figure.doc").stderr
