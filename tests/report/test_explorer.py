"""The interactive history, in a real browser."""

# ruff: noqa: F401, F811
import shutil
from functools import cache
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest
from browsing import browser, each, set_medium, visit
from conftest import FIXTURES
from result_samples import ODD_LABELS, odd_file
from strategies import random_tanglegram

import amocoala_pyabc as amo
from amocoala_pyabc.data.nodes import subtree
from amocoala_pyabc.figures.history_layout import Layout
from amocoala_pyabc.figures.history_view import view_of
from amocoala_pyabc.io.datasets import locate_traits
from amocoala_pyabc.methods.reconciliation.estimate import findings_of
from amocoala_pyabc.report.page import report_html

selenium = pytest.importorskip("selenium.webdriver")
Keys = selenium.Keys
pytestmark = pytest.mark.filterwarnings("ignore::amocoala_pyabc.AmoCoalaWarning")
QUICK = {"seed": 1, "histories": 50, "shuffles": 0, "threads": 1}
VIEW, PANEL = "#explorer-view", "#explorer-panel"
REGIONS = "dataset:demo-regions"
RUNS = {
    "large": lambda: amo.reconcile(random_tanglegram(1, 130, 130, 1), costs=(0, 1, 2, 1), **QUICK),
    "regions": lambda: amo.reconcile(
        amo.load("demo-regions"), host_traits=REGIONS, within="region", **QUICK
    ),
    "odd": lambda: amo.reconcile(amo.read(odd_file()), **QUICK),
    "dated": lambda: amo.reconcile(amo.load("demo-dated"), dates="shared", **QUICK),
}


@cache
def made(name):
    result = RUNS[name]()
    return result, report_html(result, {})


@pytest.fixture
def explore(browser, tmp_path):
    def open_report(name):
        result, html = made(name)
        (tmp_path / "report.html").write_text(html, "utf-8")
        assert visit(browser, tmp_path / "report.html") == ([], [])
        return result.reconciliation, findings_of(result.reconciliation).history

    yield open_report
    assert browser.get_log("browser") == []


def one(browser, selector):
    return browser.find_element("css selector", selector)


def press(browser, *keys):
    selenium.ActionChains(browser).send_keys(*keys).perform()


def find(browser, name):
    one(browser, "#explorer-search").clear()
    one(browser, "#explorer-search").send_keys(name, Keys.ENTER)


def labels(browser, side):
    """The y of each label, by its text."""
    both = "[e.lastChild.textContent, Number(e.getAttribute('y'))]"
    return dict(each(browser, f"{VIEW} text[data-side={side}]", both))


def arrows(browser):
    return "".join(each(browser, f"{VIEW} .switch-arrows", "e.getAttribute('d')")).count("M")


def saved(browser, folder):
    from selenium.webdriver.support.wait import WebDriverWait

    where = {"behavior": "allow", "downloadPath": str(folder)}
    browser.execute_cdp_cmd("Browser.setDownloadBehavior", where)
    one(browser, "[data-action=save]").send_keys(Keys.ENTER)
    file = folder / "history.svg"
    WebDriverWait(browser, 30, 0.05).until(lambda _: file.exists() and file.stat().st_size)
    return [text.text for text in ElementTree.parse(file).findall(".//{*}text")]


@pytest.mark.parametrize("name", ["odd", "dated"])
def test_it_has_the_still_figures_rows_and_every_event(browser, explore, name):
    found, history = explore(name)
    rows, host = labels(browser, "host"), history.data.host
    y = np.array([rows[tip] for tip in host.tip_names])
    expected = Layout(history).band_y[host.tip_nodes]
    assert (y - y[0]) / 13 == pytest.approx(expected - expected[0], abs=0.02)
    for kind, count in found.counts["drawn"].items():
        assert len(each(browser, f"{VIEW} g.{kind}", "1")) == count
    assert arrows(browser) == found.counts["drawn"]["switch"]


def test_by_keyboard_a_host_is_found_and_its_clade_shown_counted_and_saved(
    browser, explore, tmp_path
):
    found, history = explore("large")
    host, rows = history.data.host, labels(browser, "host")
    assert len(each(browser, f"{VIEW} .collapsed", "1")) > 10 and len(rows) < 60
    tip = next(node for node in host.tip_nodes if history.host_names.node[node] not in rows)
    find(browser, name := history.host_names.node[tip])
    assert name in labels(browser, "host")
    while not browser.switch_to.active_element.text.endswith(" hosts"):
        press(browser, Keys.TAB)
    press(browser, Keys.ENTER, Keys.TAB, Keys.ENTER)
    clade = host.parent[tip]
    assert set(labels(browser, "host")) - {"Other hosts"} == set(host.clade(clade))
    inside = subtree(host, clade)
    arrived = sum(s.recipient in inside and s.host not in inside for s in history.steps)
    [row] = [r for r in each(browser, f"{PANEL} tr", "e.innerText") if r.startswith("Switches in")]
    names = [history.host_names.node[node] for node in inside]
    is_inside = found.histories[["host", "recipient"]].isin(names)
    sampled = is_inside.query("recipient and not host")
    _, mean, _, drawn = row.split("\t")
    assert (float(mean), int(drawn)) == (pytest.approx(len(sampled) / 50, abs=0.051), arrived)
    assert set(saved(browser, tmp_path)) & set(host.tip_names) == set(host.clade(clade))


def test_clades_open_and_collapse_at_a_click(browser, explore):
    found, _ = explore("large")
    before = labels(browser, "host")
    each(browser, f"{VIEW} .collapsed:is(:nth-child(1 of .collapsed))", "e.scrollIntoView()")
    triangle = one(browser, f"{VIEW} .collapsed")
    near_its_base = triangle.size["width"] // 2 - 3
    selenium.ActionChains(browser).move_to_element_with_offset(
        triangle, near_its_base, 0
    ).click().perform()
    assert set(labels(browser, "host")) - set(before)
    one(browser, "[data-action=toggle]").click()
    assert labels(browser, "host") == before
    one(browser, "[data-action=open]").click()
    assert set(labels(browser, "host")) == set(found.data.host.tip_names)


def test_the_slider_hides_weak_switches_and_says_so(browser, explore):
    found, _ = explore("large")
    one(browser, "[data-action=open]").click()
    one(browser, "#explorer-support").send_keys(Keys.PAGE_UP * 5)
    support = found.events.query("event == 'switch'")["support"]
    assert 0 < arrows(browser) == (support >= 0.5).sum() < len(support)
    assert f"no arrow ({(support < 0.5).sum()} here)" in one(browser, "#explorer-key").text


def test_a_click_on_a_split_shows_its_support_and_age_and_then_its_clade(
    browser, explore, tmp_path
):
    found, history = explore("dated")
    row = found.events.set_index("node").loc["S3"]
    node = history.symbiont_names.node.index("S3")
    one(browser, f"{VIEW} g[data-node='{node}']").click()
    panel = one(browser, PANEL).text
    assert f"Host switch {row.switch:.0%}" in panel and f"given as {row.given_age:.3g}" in panel
    for kind, (mean, low, high) in found.clade("S3").counts[:4].iterrows():
        assert f"{kind} {mean:.1f} {low:.0f} to {high:.0f} " in panel.lower()
    for place in found.places.query("node == 'S3'").itertuples():
        assert f" {place.host} {place.support:.0%}" in panel.split("likeliest places")[1]
    one(browser, "[data-action=only]").click()
    assert set(labels(browser, "symbiont")) == set(found.data.symbiont.clade(node))
    view, rows = view_of(made("dated")[0], "S3"), labels(browser, "host")
    layout = Layout(view.history, view.root, collapse_empty=True)
    y = np.sort(layout.band_y[layout.rows])
    assert np.diff(sorted(rows.values())) / 13 == pytest.approx(np.diff(y), abs=0.02)
    one(browser, "#explorer-unit").send_keys("Myr")
    assert "Age, in Myr" in saved(browser, tmp_path)


def test_hosts_are_coloured_and_labelled_by_their_category(browser, explore):
    _, history = explore("regions")
    regions = pd.read_csv(locate_traits(REGIONS), index_col=0)["region"]

    def fills():
        both = "[Number(e.dataset.node), e.getAttribute('fill')]"
        of_node = dict(each(browser, f"{VIEW} path[data-side=host]", both))
        return [of_node[node] for node in history.data.host.tip_nodes]

    of_tips = regions[list(history.data.host.tip_names)]
    assert len(set(zip(of_tips, fills(), strict=True))) == len(set(fills())) == of_tips.nunique()
    assert set(of_tips) <= set(labels(browser, "host"))
    assert set(of_tips) <= set(each(browser, "#figure-reconciliation text", "e.textContent"))
    assert "among hosts of one region" in one(browser, ".questions").text
    one(browser, "#explorer-trait").send_keys(Keys.DOWN)
    assert len(set(fills())) == 1


def test_a_run_stored_without_its_histories_counts_the_one_that_is_drawn(browser, tmp_path):
    old = amo.open_result(shutil.copy(FIXTURES / "folders3/finished/run.db", tmp_path))
    amo.write_report(old, tmp_path / "report.html")
    assert visit(browser, tmp_path / "report.html") == ([], [])
    for name in ("H1", "S1"):
        find(browser, name)
        drawn = old.reconciliation.counts["drawn"]["cospeciation"]
        assert f"Event Drawn\nCospeciation {drawn}\n" in one(browser, PANEL).text


def test_keys_zoom_and_a_drag_pans_without_selecting(browser, explore):
    explore("dated")
    view, width = one(browser, VIEW), one(browser, f"{VIEW} svg").size["width"]
    view.send_keys("+++-")
    assert one(browser, f"{VIEW} svg").size["width"] == pytest.approx(1.96 * width, abs=3)
    left = view.get_property("scrollLeft")
    selenium.ActionChains(browser).drag_and_drop_by_offset(view, -60, 0).perform()
    assert view.get_property("scrollLeft") == pytest.approx(left + 60, abs=1)
    assert one(browser, PANEL).text.startswith("Click a mark")


def test_odd_labels_stay_text_in_the_figure_the_panel_and_the_file(browser, explore, tmp_path):
    explore("odd")
    for label in ODD_LABELS.values():
        find(browser, label)
        assert one(browser, f"{PANEL} h4").text.startswith(label)
    assert each(browser, "#explorer :is(script, img, i)", "1") == []
    assert {"$x_1$", "</svg><img src=x>"} <= set(saved(browser, tmp_path))
    find(browser, "no such thing")
    assert one(browser, "#explorer-hits").text == "No tip or clade has that name."


def test_the_still_figure_shows_in_print_and_without_scripts(browser, explore):
    def shown():
        parts = "#explorer", "#figure-reconciliation svg"
        return [each(browser, part, "e.checkVisibility()")[0] for part in parts]

    explore("odd")
    assert shown() == [True, False]
    try:
        set_medium(browser, "print")
        assert shown() == [False, True]
        assert each(browser, "#methods p", "e.checkVisibility()")[0]
        set_medium(browser, "")
        browser.execute_cdp_cmd("Emulation.setScriptExecutionDisabled", {"value": True})
        browser.refresh()
        assert shown() == [False, True]
    finally:
        set_medium(browser, "")
        browser.execute_cdp_cmd("Emulation.setScriptExecutionDisabled", {"value": False})
