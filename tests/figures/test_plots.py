import io
import random
import re
from itertools import combinations

import matplotlib
import numpy as np
import pytest
from clades import null_clade, random_tree
from hypothesis import given, settings
from matplotlib import pyplot
from matplotlib.backends.backend_pdf import RendererPdf
from matplotlib.colors import to_hex
from matplotlib.text import Text
from result_samples import ODD_LABELS, calibrated_result, full_result
from strategies import random_newick, random_tanglegram, tanglegrams

import amocoala_pyabc as amo
from amocoala_pyabc import plots
from amocoala_pyabc.core.events import EVENTS
from amocoala_pyabc.figures.canvas import Canvas, rendered
from amocoala_pyabc.figures.plain_labels import Lettering
from amocoala_pyabc.figures.untangling import untangle

matplotlib.use("agg")
PLOTS = [
    plots.tanglegram,
    plots.residuals,
    plots.estimates,
    plots.rounds,
    plots.clusters,
    plots.history,
]


@pytest.fixture(autouse=True)
def closed_figures():
    yield
    pyplot.close("all")


def part(ax, gid):
    (found,) = ax.findobj(lambda artist: artist.get_gid() == gid)
    return found


def drawn_texts(ax, monkeypatch):
    """Each text that reaches the picture, with its box."""
    texts, draw = {}, Text.draw

    def record(text, renderer):
        if text.get_visible() and text.get_text():
            texts[text] = text.get_window_extent(renderer).frozen()
        draw(text, renderer)

    with monkeypatch.context() as patch:
        patch.setattr(Text, "draw", record)
        ax.figure.canvas.draw()
    return [(text.get_text(), box) for text, box in texts.items()]


def faults(ax, monkeypatch):
    """The texts that leave the axis, and the pairs that overlap."""
    texts, frame = drawn_texts(ax, monkeypatch), ax.bbox.padded(1)
    assert texts
    outside = [t for t, box in texts if not (frame.contains(*box.p0) and frame.contains(*box.p1))]
    boxes = np.array([box.padded(-0.5).extents for _, box in texts])
    begins_before_end = (boxes[:, None, :2] < boxes[None, :, 2:]).all(axis=2)
    pairs = np.argwhere(np.triu(begins_before_end & begins_before_end.T, 1))
    return outside + [(texts[a][0], texts[b][0]) for a, b in pairs]


def test_the_check_of_labels_sees_clipping_and_overlap(monkeypatch):
    ax = pyplot.subplots()[1]
    ax.set_axis_off()
    for x, word in ((0.5, "one"), (0.51, "two"), (0.98, "three")):
        ax.text(x, 0.5, word)
    assert faults(ax, monkeypatch) == ["three", ("one", "two")]


@pytest.mark.parametrize("given_axis", [False, True])
@pytest.mark.parametrize("plot", PLOTS)
def test_no_label_is_clipped_or_overlaps(plot, given_axis, monkeypatch):
    ax = pyplot.subplots()[1] if given_axis else None
    drawn = plot(full_result(), ax)
    assert ax in (None, drawn)
    assert len(pyplot.get_fignums()) == 1
    assert faults(drawn, monkeypatch) == []


def test_500_tips_are_all_named_without_overlap(monkeypatch):
    data = random_tanglegram(1, 500, 500, most_hosts=2)
    ax = plots.tanglegram(data)
    assert {*data.host.tip_names, *data.symbiont.tip_names} <= {t.get_text() for t in ax.texts}
    assert min(text.get_fontsize() for text in ax.texts) >= 5
    assert faults(ax, monkeypatch) == []


def test_a_long_label_keeps_both_its_ends(monkeypatch):
    long = "Start" + "_word" * 80 + "End"
    ax = plots.tanglegram(amo.Tanglegram(f"({long},b);", "(x,y);", {"x": [long], "y": ["b"]}))
    assert any(t.get_text().startswith("Start") and t.get_text().endswith("End") for t in ax.texts)
    assert faults(ax, monkeypatch) == []


@pytest.mark.parametrize("plot", [plots.tanglegram, plots.history])
def test_labels_are_not_read_as_formulas(plot):
    with matplotlib.rc_context({"svg.fonttype": "none"}):
        plot(full_result()).figure.savefig(svg := io.StringIO(), format="svg")
    assert ">$x_1$</text>" in svg.getvalue()
    assert ">=1+1</text>" in svg.getvalue()
    assert ODD_LABELS["h01"] not in svg.getvalue()


def crossings(data, host_rows, symbiont_rows):
    ends = [(symbiont_rows[s], host_rows[h]) for s, h in data.link_indices]
    return sum((s - t) * (h - g) < 0 for (s, h), (t, g) in combinations(ends, 2))


@settings(max_examples=25)
@given(tanglegrams)
def test_untangling_only_turns_nodes(data):
    rows = untangle(data)
    for tree, tip_rows in zip((data.host, data.symbiont), rows, strict=True):
        assert sorted(tip_rows) == list(range(tree.n_tips))
        for first, count in zip(tree.first_tip, tree.tip_count, strict=True):
            assert np.ptp(tip_rows[first : first + count]) == count - 1
    assert crossings(data, *rows) <= crossings(data, range(data.n_hosts), range(data.n_symbionts))


def test_a_mirrored_tree_is_untangled_completely():
    names = [f"t{number:02}" for number in range(40)]
    host = random_newick(random.Random(1), names)
    mirrored = host[-2::-1].translate(str.maketrans("()", ")(")) + ";"
    data = amo.Tanglegram(host, mirrored, {name[::-1]: [name] for name in names})
    assert crossings(data, range(40), range(40)) == 40 * 39 // 2
    assert crossings(data, *untangle(data)) == 0


def test_the_tanglegram_shows_multiple_associations_and_spreads():
    links = {"x": ["a", "b"], "y": ["b", "c"], "z": ["d"]}
    data = amo.Tanglegram("((a,b),(c,d));", "((x,y),z);", links)
    ax, spreads = plots.tanglegram(data), amo.spread_table(data)
    assert len(part(ax, "multiple-links").get_segments()) == 4
    assert len(part(ax, "single-links").get_segments()) == 1
    shown = {"vertical": spreads.vertical[~data.host.is_tip], "horizontal": spreads.horizontal}
    for kind, probabilities in shown.items():
        areas, positive = part(ax, f"{kind}-spreads").get_sizes(), probabilities[probabilities > 0]
        assert areas / areas.max() == pytest.approx(positive / positive.max())


def test_the_lines_are_the_posteriors_intervals_and_not_the_published_schemes():
    ax = plots.estimates(result := full_result())
    for event, ends in result.calibrated.interval(0.9).iterrows():
        assert part(ax, f"calibrated-{event}").get_xdata() == pytest.approx(ends.tolist())
    assert not ax.findobj(lambda one: str(one.get_gid()).startswith("published"))


def test_the_histograms_count_one_rounds_accepted_and_simulated_vectors():
    scored = full_result().published.scored.query("round == 2")
    outlines = part(plots.rounds(full_result(), round=2), "ps").get_paths()
    for outline, vectors in zip(outlines, (scored[scored["kept"]], scored), strict=True):
        heights = np.abs(outline.vertices[1:41:2, 1])
        counts, _ = np.histogram(vectors["ps"], 20, (0, 1))
        assert heights / heights.max() == pytest.approx(counts / counts.max())


def test_each_representative_lies_among_its_own_vectors():
    ax, labels = plots.clusters(full_result()), full_result().accepted["cluster"].to_numpy()
    points, centres = part(ax, "vectors").get_xydata(), part(ax, "centres").get_xydata()
    middles = np.array(
        [points[labels[labels > 0] == k].mean(axis=0) for k in np.unique(labels[labels > 0])]
    )
    assert len(centres) == len(full_result().clusters) > 1
    nearest = np.linalg.norm(centres[:, None] - middles, axis=2).argmin(axis=1)
    assert nearest.tolist() == list(range(len(centres)))


def test_an_event_has_one_colour_in_every_plot():
    result = full_result()
    estimates, rounds, clusters = (plot(result) for plot in PLOTS[2:5])
    names = ["cospeciation", "duplication", "switch", "loss"]
    simulations = (amo.simulate(result.data, [0.25] * 4, seed=seed) for seed in range(100))
    history = plots.history(next(s for s in simulations if all(s.events[name] for name in names)))
    for rank, (event, name) in enumerate(zip(EVENTS, names, strict=True)):
        colours = [
            part(estimates, f"calibrated-{event}").get_color(),
            part(rounds, event).get_facecolor()[0],
            part(clusters, "bars").get_facecolor()[rank],
            part(history, name).get_color(),
        ]
        assert {to_hex(colour) for colour in colours} == {plots.COLOURS[event].lower()}
    assert len(set(plots.COLOURS.values())) == 6


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: plots.rounds(full_result(), round=4), "from 1 to 3"),
        (lambda: plots.clusters(calibrated_result()), "published"),
        (lambda: plots.estimates("out/run.db"), "open_result"),
        (lambda: plots.estimates(full_result(), pyplot.subplots(2)[1]), "one matplotlib axis"),
        (lambda: plots.tanglegram(full_result(), pyplot.subplots(figsize=(1, 1))[1]), "no room"),
    ],
)
def test_a_plot_that_cannot_be_drawn_says_why(call, message):
    with pytest.raises(amo.InputError, match=message):
        call()


def test_links_are_shaded_and_ranked_by_their_residuals(monkeypatch):
    names = [f"h{i}" for i in range(12)]
    host = random_tree(random.Random(1), names) + ";"
    links = {name.upper(): [name] for name in names} | {"H0": ["h0", "h7"]}
    found = amo.signal(host, host.upper(), links, seed=1)
    worst = found.links.loc[found.links["paco_residual"].idxmax()]
    assert (worst.symbiont, worst.host) == ("H0", "h7")
    ax = plots.tanglegram(found)
    row = {text.get_text(): text.get_position()[1] for text in ax.texts}
    paths, colours = part(ax, "links").get_paths(), part(ax, "links").get_edgecolors()
    assert sum(len(path.vertices) for path in paths) == 2 * 13
    assert paths[colours[:, 1].argmax()].vertices[:, 1].tolist() == [row["h7"], row["H0"]]
    assert faults(ax, monkeypatch) == []
    ax = plots.residuals(found)
    widths = [np.ptp(bar.vertices[:, 0]) for bar in part(ax, "residuals").get_paths()]
    expected = np.sort(found.links["paco_residual"])
    assert np.divide(widths, widths[-1]) == pytest.approx(expected / expected[-1])
    assert [text.get_text() for text in ax.texts][13] == "h7"


def test_the_residuals_of_many_links_fit_one_small_plot(monkeypatch):
    found = amo.signal(null_clade(random.Random(1), 60), seed=1, permutations=9)
    ax = plots.residuals(found)
    assert len(part(ax, "residuals").get_paths()) == 20 and part(ax, "histogram")
    assert faults(ax, monkeypatch) == []


def test_a_polytomy_is_drawn_as_one():
    with pytest.warns(amo.AmoCoalaWarning, match="polytomy"):
        data = amo.Tanglegram("((a,b,c,d),e);", "(x,y);", {"x": ["a"], "y": ["e"]})
    [tree] = plots.tanglegram(data).collections[0].get_paths()
    starts = tree.vertices[tree.codes == tree.MOVETO][1:]
    assert len(set(starts[:, 0])) == 2


@pytest.mark.parametrize("ha", ["left", "center", "right"])
@pytest.mark.parametrize("va", ["center", "center_baseline"])
def test_labels_in_files_lie_where_matplotlib_would_set_them(ha, va):
    lettering = Lettering(8, "red", ha, va)

    def quickly(ax):
        Canvas(ax, 100).label(200, 40, "Help $x$ <b>", lettering)

    def as_text(ax):
        Canvas(ax, 100).ax.text(200, 40, "Help $x$ <b>", parse_math=False, **lettering._asdict())

    def places(draw):
        svg = re.search("<text.*</text>", rendered(draw, "svg").decode())[0]
        with pytest.MonkeyPatch.context() as patch:
            patch.setattr(RendererPdf, "draw_text", lambda _, __, *at, **___: pdf.extend(at[:2]))
            pdf = []
            rendered(draw, "pdf")
        numbers = [float(number) for number in re.findall(r' [xy]="([\d.]+)"', svg)]
        return re.sub(r"-?[\d.]+", "", svg), numbers + pdf

    (markup, found), (expected_markup, expected) = places(quickly), places(as_text)
    assert markup == expected_markup
    assert len(found) >= 2 and found == pytest.approx(expected, abs=0.5)
