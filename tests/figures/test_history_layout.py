"""A history is drawn inside its hosts, in order, and with every event."""

from collections import Counter

import numpy as np
import pytest
from conftest import FIXTURES
from hypothesis import given, settings
from matplotlib.figure import Figure
from strategies import rule_sets, seeds, tanglegrams

import amocoala_pyabc as amo
from amocoala_pyabc.figures import history_layout
from amocoala_pyabc.figures.history_drawing import HistoryFigure
from amocoala_pyabc.figures.history_layout import Layout
from amocoala_pyabc.figures.history_order import EventOrder
from amocoala_pyabc.figures.history_view import View
from amocoala_pyabc.methods.reconciliation.estimate import findings_of
from amocoala_pyabc.simulation.histories import as_history


@pytest.fixture(scope="module", params=["synthetic/synthetic40.nex", "dated/several-hosts-01.nex"])
def result(request):
    return amo.reconcile(amo.read(FIXTURES / request.param), seed=1, histories=50, shuffles=0)


@pytest.mark.parametrize("most_arrows", [0, 1000])
def test_time_runs_to_the_right_and_each_step_lies_in_its_host(result, most_arrows, monkeypatch):
    monkeypatch.setattr(history_layout, "MOST_SPREAD_ARROWS", most_arrows)
    history = findings_of(result.reconciliation).history
    layout, parent = Layout(history), history.data.host.parent
    order = EventOrder(layout)
    x, split_x = (order.columns * share for share in order.shares())
    x += layout.offset
    for number, step in enumerate(history.steps):
        assert abs(layout.y[number] - layout.band_y[step.host]) < layout.lanes[step.host] / 2
        if number and history.steps[step.mother].event != "horizontal_spread":
            assert x[number] >= x[step.mother]
        for arc in (step.host, step.recipient) if step.event == "switch" else ():
            assert split_x[parent[arc]] < x[number] < split_x[arc]
    links = [number for number, step in enumerate(history.steps) if step.event == "link"]
    assert np.diff(np.sort(layout.y[links])).min() > 0.99


def test_every_event_has_its_mark_and_every_switch_its_arrow(result):
    ax = amo.plots.reconciliation(result, Figure((8, 12)).add_subplot())
    drawn = result.reconciliation.counts["drawn"]
    for kind, count in drawn.items():
        assert sum(len(line.get_xdata()) for line in ax.lines if line.get_gid() == kind) == count
    [arrows] = [one for one in ax.collections if one.get_gid() == "switch-arrows"]
    assert len(arrows.get_segments()) == drawn["switch"]


@settings(max_examples=100)
@given(tanglegrams, rule_sets, seeds)
def test_a_simulated_history_has_every_event_and_link_and_runs_forward(data, rules, seed):
    simulation = amo.simulate(data, (0.4, 0.1, 0.3, 0.2), rules=rules, seed=seed)
    history, host, tree = as_history(simulation), data.host, simulation.tanglegram.symbiont
    counts = Counter(step.event for step in history.steps)
    assert {kind: counts[kind] for kind in simulation.events} == simulation.events
    ends = [step for step in history.steps if step.event == "link"]
    assert sorted(
        tip for node in {step.node for step in ends} for tip in tree.clade(node)
    ) == sorted(tree.tip_names)
    for node in {step.node for step in ends}:
        hosts = [host.clade(step.host)[0] for step in ends if step.node == node]
        assert sorted(hosts) == sorted({h for s in tree.clade(node) for h in simulation.labels[s]})
    x, _ = EventOrder(Layout(history)).shares()
    for number, step in enumerate(history.steps[1:], start=1):
        if history.steps[step.mother].recipient != step.host:
            assert 0 < x[step.mother] < x[number] <= 1


def test_the_x_positions_are_the_time_axis_to_choose(result):
    class Evenly:
        columns, ruler = 50, None

        def __init__(self, layout):
            self.shares = lambda: (
                np.linspace(0, 1, len(layout.steps)),
                np.linspace(0, 1, layout.host.n_nodes),
            )

    history = findings_of(result.reconciliation).history
    ax = HistoryFigure(View(history), time_axis=Evenly).draw(Figure((8, 12)).add_subplot())
    x = sorted(x for line in ax.lines if line.get_gid() == "switch" for x in line.get_xdata())
    numbers = [number for number, step in enumerate(history.steps) if step.event == "switch"]
    assert len(x) > 2 and np.corrcoef(x, numbers)[0, 1] == pytest.approx(1)


@pytest.mark.parametrize("plot", ["reconciliation", "support", "counts"])
def test_a_run_without_a_reconciliation_is_refused(small, plot):
    with pytest.raises(amo.InputError, match="Use reconcile"):
        getattr(amo.plots, plot)(amo.infer(small, seed=1, draws=10, trees=5, rounds=1))
