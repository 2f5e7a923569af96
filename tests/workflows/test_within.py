"""Permuting hosts within groups: in `signal`, in a run and in a screen."""

import json
from collections import Counter
from itertools import permutations, product
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from calling import amocoala, assert_refused
from scipy.stats import chisquare

import amocoala_pyabc as amo
from amocoala_pyabc.core.permutations import permutations_within
from amocoala_pyabc.methods.signal.linked import linked_tips
from amocoala_pyabc.methods.signal.links import HostOrders
from amocoala_pyabc.methods.signal.paco import Paco
from amocoala_pyabc.methods.signal.parafit import ParaFit
from amocoala_pyabc.methods.signal.settings import SignalSettings

# The two regions are clades of both trees, and nothing matches inside them.
HOST = "(((e:1,f:2):1,(g:1,h:3):2):9,((a:1,b:2):2,(c:3,d:1):1):9);"
SYMBIONT = "(((A:1,C:2):1,(B:2,D:1):2):9,((E:1,G:1):2,(F:3,H:1):1):9);"
LINKS = {tip.upper(): tip for tip in "abcdefgh"}
TRAITS = pd.DataFrame(
    {"host": list("hgfedcba"), "region": ["<i>north"] * 4 + ["south"] * 4, "pair": list("wwxxyyzz")}
)
FLAGS = "--seed 1 --host-traits traits.csv --threads 1 -q"
QUICK = "--costs 0,1,2,1 --histories 5"


@pytest.fixture
def study(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("h.nwk").write_text(HOST)
    Path("s.nwk").write_text(SYMBIONT)
    Path("l.csv").write_text("symbiont,host\n" + "".join(f"{s},{h}\n" for s, h in LINKS.items()))
    TRAITS.to_csv("traits.csv", index=False)
    return "h.nwk s.nwk l.csv"


@pytest.fixture(scope="module")
def by_region():
    return amo.signal(HOST, SYMBIONT, LINKS, host_traits=TRAITS, within="region", seed=1)


def test_every_order_that_keeps_the_groups_is_as_likely():
    groups = np.array([2, 0, 2, 5, 0, 2])
    counts = Counter(map(tuple, permutations_within(groups, 3000, np.random.default_rng(1))))
    assert set(counts) == {o for o in permutations(range(6)) if (groups[list(o)] == groups).all()}
    assert chisquare(list(counts.values())).pvalue > 0.001


def test_the_p_values_are_those_of_all_orders_within_the_groups(by_region):
    tips = linked_tips(by_region.data, SignalSettings())
    halves = product(permutations(range(4)), permutations(range(4, 8)))
    orders = HostOrders(np.array([south + north for south, north in halves]))
    paco, parafit = Paco(*tips[:3]), ParaFit(*tips[:3])
    exact = np.mean(paco.r2_of(orders) >= paco.r2 - 1e-9)
    assert by_region.paco_p_value == pytest.approx(exact, abs=0.05) and exact > 0.2
    exact = np.mean(parafit.of(orders)[0] >= parafit.statistic * (1 - 1e-9))
    assert by_region.parafit_p_value == pytest.approx(exact, abs=0.05)
    plain = amo.signal(by_region.data, seed=1)
    assert by_region.paco_p_value_unrestricted == plain.paco_p_value < 0.05
    assert by_region.parafit_p_value_unrestricted == plain.parafit_p_value
    assert (plain.within, plain.paco_p_value_unrestricted, by_region.warnings) == (None, None, [])


def test_the_command_gives_both_p_values_and_warns_of_small_groups(study):
    outcome = amocoala(f"signal {study} -o out --within pair {FLAGS}")
    assert "only 16 permutations" in outcome.stderr and "Without groups" in outcome.stdout
    assert "only 16" in json.loads(Path("out/summary.json").read_text())["warnings"][0]
    assert "within the categories of &#39;pair&#39;" in Path("out/report.html").read_text()


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("-o out --within region --null r0", "cannot go with the null r0"),
        ("-o out --within climate", "climate"),
        ("-o out", "--within COLUMN"),
    ],
)
@pytest.mark.parametrize("command", ["signal", "screen --clades 8,8"])
def test_bad_groups_are_refused(study, command, flags, words):
    assert_refused(amocoala(f"{command} {study} {flags} {FLAGS}"), words)
    assert not Path("out").exists()


@pytest.mark.parametrize("command", ["signal", "reconcile", "screen --clades 8,8"])
def test_the_table_of_traits_is_an_input(study, command):
    Path("traits.csv").rename("summary.json")
    flags = "-o . --overwrite --host-traits summary.json --within region"
    assert_refused(amocoala(f"{command} {study} {flags}"), "would replace your input")


def test_a_run_has_the_same_signal_and_resumes_only_with_the_same_groups(study, by_region):
    command = f"reconcile {study} -o out {QUICK}"
    assert "Without groups" in amocoala(f"{command} --within region {FLAGS}").stdout
    assert amo.open_result("out").signal.summary() == by_region.summary()
    TRAITS[::-1].to_csv("moved.csv", index=False, sep=";")
    for flags in ("", "--host-traits moved.csv --within region"):
        assert amocoala(f"{command} --resume {flags}").exit_code == 0
    TRAITS.assign(region=list("xyxyxyxy")).to_csv("traits.csv", index=False)
    assert_refused(amocoala(f"{command} --resume --within region {FLAGS}"), "a different table")


def test_a_screen_gives_each_clade_the_p_values_of_its_full_analysis(study):
    command = f"screen {study} --clades 8,8 {QUICK}"
    assert "within 'region'" in amocoala(f"{command} -o out --within region {FLAGS}").stdout
    written = Path("out/clades.csv").read_text()
    [row] = pd.read_csv("out/clades.csv").itertuples()
    assert amocoala(f"{command} -o one --only {row.clade} --within region {FLAGS}").exit_code == 0
    full = amo.open_result("one")
    for test, found in (("paco", full.signal), ("congruence", full.reconciliation)):
        for name in (f"{test}_p_value", f"{test}_p_value_unrestricted"):
            assert getattr(row, name) == pytest.approx(getattr(found, name))
        assert getattr(row, f"{test}_p_value") > getattr(row, f"{test}_p_value_unrestricted")
    assert amocoala(f"{command} -o out --resume").exit_code == 0
    assert Path("out/clades.csv").read_text() == written
    assert_refused(amocoala(f"{command} -o out --resume --within pair {FLAGS}"), "within is pair")
