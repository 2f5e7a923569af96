# ruff: noqa: F401, F811
import json
from itertools import combinations
from random import Random

import pytest
from browsing import browser, each, visit
from clades import random_tree, sisters_on_random_hosts
from result_samples import ODD_LABELS, ODD_NAME, amocoala, copy_of_full_run, dated_run

import amocoala_pyabc as amo

EVENTS = ("pc", "pd", "ps", "pl")


@pytest.fixture
def folder(browser, tmp_path):
    folder = copy_of_full_run(tmp_path)
    visit(browser, folder / "report.html")
    unfold(browser)
    return folder


def unfold(browser):
    """Open all that is folded, and put the still figure in place of the interactive one."""
    each(browser, "details", "e.open = true")
    each(browser, "#explorer", "e.hidden = true")


def test_errors_and_requests_would_be_seen(browser, tmp_path):
    (tmp_path / "bad.html").write_text("<img src='absent.png'><script>nothing()</script>")
    console, requests = visit(browser, tmp_path / "bad.html")
    assert any("nothing" in entry["message"] for entry in console)
    assert requests == [(tmp_path / "absent.png").as_uri()]


def test_the_report_opens_with_no_error_and_no_request(browser, tmp_path):
    assert visit(browser, copy_of_full_run(tmp_path) / "report.html") == ([], [])


def test_the_answer_comes_first_and_every_figure_is_drawn(browser, folder):
    sections = ["answer", "reconciliation", "splits", "reconciliation-fit", "parameters"]
    sections += ["probabilities", "data", "signal", "fit", "rounds"]
    assert each(browser, "section", "e.id") == [*sections, "clusters", "costs", "methods"]
    # One path can hold many lines, and each of them starts with the command M.
    outlines = "[...e.querySelectorAll('path')].map(path => path.getAttribute('d')).join()"
    sizes = each(browser, "figure svg", f"[e.clientHeight, {outlines}]")
    assert len(sizes) == 9
    assert all(height > 150 and drawn.count("M") > 10 for height, drawn in sizes)
    ids = each(browser, "[id]", "e.id")
    assert len(ids) == len(set(ids))


def test_the_first_screen_has_the_answers_and_warnings_and_the_rest_is_folded(browser, tmp_path):
    visit(browser, copy_of_full_run(tmp_path) / "report.html")
    answers = [text.split(". ")[1][:8] for text in each(browser, ".questions dd", "e.innerText")]
    assert answers == ["PACo R\u00b2 ", "The cong", "Dates we"]
    assert each(browser, "#answer:has(.warnings)", "e.getBoundingClientRect().bottom")[0] < 700
    unfolded = each(browser, "section:not(:has(> details > summary h2))", "e.id")
    assert unfolded == ["answer", "reconciliation", "probabilities"]
    assert each(browser, "details[open]", "e.id") == []


def test_the_browsers_fonts_clip_no_label(browser, folder):
    assert_no_label_is_clipped(browser)


def assert_no_label_is_clipped(browser):
    boxes = "[e.textContent, ...[e, e.ownerSVGElement].map(x => x.getBoundingClientRect())]"
    texts = each(browser, "figure text", boxes)
    assert len(texts) > 100
    for text, box, frame in texts:
        assert frame["left"] <= box["left"] < box["right"] <= frame["right"], text
        assert frame["top"] <= box["top"] < box["bottom"] <= frame["bottom"], text


def checked_numbers(browser, folder):
    """Each number shown must equal its value in `summary.json`. Return their paths there."""
    summary = json.loads((folder / "summary.json").read_text())
    shown = each(browser, "[data-summary]", "[e.dataset.summary, e.innerText]")
    for path, text in shown:
        value = summary
        for key in path.split("."):
            value = value[int(key) if key.isdecimal() else key]
        decimals = len(text.partition(".")[2])
        assert text == f"{value:,.{decimals}f}" and (decimals or value == round(value)), path
    return {path for path, _ in shown}


def test_the_numbers_equal_the_summary(browser, folder):
    summary = json.loads((folder / "summary.json").read_text())
    parts = ["published.mean.{}", "calibrated.mean.{}", "calibrated.interval90.{}.1"]
    parts += [f"published.clusters.{k}.{{}}" for k in range(len(summary["published"]["clusters"]))]
    expected = {part.format(event) for part in parts for event in EVENTS}
    expected |= {"seed", "data.links", "published.epsilons.2", "calibrated.fit_p_value"}
    expected |= {"reconciliation.counts.switch.mean", "reconciliation.congruence_p_value"}
    expected |= {
        "reconciliation.fit_p_value",
        "signal.paco_r2",
        "signal.paco_p_value",
        "signal.parafit_p_value",
    }
    assert expected <= checked_numbers(browser, folder)
    assert each(browser, ".warnings li", "e.textContent") == summary["warnings"] != []


def test_pointing_at_a_node_shows_its_support(browser, folder):
    hit = (
        "(e.scrollIntoView({block: 'center'}), box = e.getBoundingClientRect(), "
        "document.elementFromPoint(box.x + box.width / 2, box.y + box.height / 2).textContent)"
    )
    events = amo.open_result(folder).reconciliation.events
    for figure in ("reconciliation", "support"):
        hints = {
            hint.split(",")[0]: hint for hint in each(browser, f"#figure-{figure} circle", hit)
        }
        for row in events.itertuples():
            assert (
                f"Host switch: {row.switch:.0%}" in hints[row.node] and row.tip_a in hints[row.node]
            )


@pytest.mark.parametrize("figure", ["reconciliation", "support"])
def test_no_two_labels_overlap(browser, folder, figure):
    boxes = each(browser, f"#figure-{figure} text", "[e.textContent, e.getBoundingClientRect()]")
    for (text, a), (other, b) in combinations(boxes, 2):
        across = min(a["right"], b["right"]) - max(a["left"], b["left"])
        down = min(a["bottom"], b["bottom"]) - max(a["top"], b["top"])
        assert across < 0.5 or down < 0.3 * a["height"], (
            text,
            other,
        )  # a box is taller than its ink


@pytest.mark.parametrize("figure", ["tanglegram", "reconciliation", "residuals"])
def test_labels_stay_text(browser, folder, figure):
    labels = each(browser, f"#figure-{figure} text", "e.textContent")
    for label in ODD_LABELS.values():
        # A long label loses its middle.
        assert any(
            text == label or ("\u2026" in text and label.startswith(text.split("\u2026")[0]))
            for text in labels
        )
    assert each(browser, "h1", "e.innerText") == [ODD_NAME]
    assert each(browser, "script, img, i", "e.type") == ["application/json", "module"]


def test_a_report_with_dates_has_both_counts_and_both_figures(browser):
    folder, _ = dated_run()
    assert visit(browser, folder / "report.html") == ([], [])
    unfold(browser)
    assert each(browser, "figure", "e.id")[:2] == ["figure-reconciliation", "figure-ages"]
    paths = ["counts.shift.mean", "undated_counts.cospeciation.interval90.1"]
    assert {f"reconciliation.{path}" for path in paths} <= checked_numbers(browser, folder)
    tables = ":is(#reconciliation, #splits, #parameters) .wide:has(table)"
    assert each(browser, tables, "e.scrollWidth - e.clientWidth") == [0, 0, 0]
    assert "from the shapes alone" in each(browser, ".questions dd", "e.innerText")[2]
    assert_no_label_is_clipped(browser)
    assert each(browser, "script, img, i", "e.type") == ["application/json", "module"]
    hints = "".join(each(browser, "#figure-reconciliation circle", "e.textContent"))
    assert "given as 9" in hints and "</svg><img src=x>" in hints


def test_a_screen_shows_every_clade_and_keeps_names_as_text(browser, tmp_path):
    names = ["<img src=x onerror=alert(1)>", "=1+1", "$a_b$ & co", "too few"]
    hosts, lines, links = [f"h{i}" for i in range(6)], [], []
    for number, name in enumerate(names):
        tree, own = sisters_on_random_hosts(Random(number), hosts[: 6 - number], f"s{number}")
        lines.append(f"tree '{name}' = {tree}")
        links += [f"{symbiont},{host}" for symbiont, [host] in own.items()]
    texts = random_tree(Random(1), hosts), "\n".join(["#NEXUS\nbegin trees;", *lines, "end;"])
    files = [tmp_path / name for name in ("host.nwk", "trees.nex", "links.csv")]
    for file, text in zip(files, (*texts, "\n".join(links)), strict=True):
        file.write_text(text)
    amocoala("screen", *files, "-o", tmp_path / "out", "--seed", 1, "--histories", 20)
    assert visit(browser, tmp_path / "out/report.html") == ([], [])
    assert sorted(each(browser, "#clades th[scope=row]", "e.innerText")) == sorted(names)
    assert sorted(each(browser, "#figure-clades circle", "e.textContent")) == sorted(names[:3])
    assert each(browser, "script, img", "e.outerHTML") == []
    assert "Nested clades are not independent" in each(browser, "#answer", "e.innerText")[0]
    assert "\n'=1+1," in (tmp_path / "out/clades.csv").read_text()
