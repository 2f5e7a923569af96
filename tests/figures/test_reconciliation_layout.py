"""The reconciled history is drawn inside its hosts, in order, and with every event."""

import numpy as np
import pytest
from conftest import FIXTURES
from matplotlib.figure import Figure

import amocoala_pyabc as amo
from amocoala_pyabc.figures import reconciliation_layout
from amocoala_pyabc.figures.reconciliation_layout import Layout


@pytest.fixture(scope="module", params=["synthetic/synthetic40.nex", "dated/several-hosts-01.nex"])
def result(request):
    return amo.reconcile(amo.read(FIXTURES / request.param), seed=1, histories=50, shuffles=0)


@pytest.mark.parametrize("most_arrows", [0, 1000])
def test_time_runs_to_the_right_and_each_step_lies_in_its_host(result, most_arrows, monkeypatch):
    monkeypatch.setattr(reconciliation_layout, "MOST_SPREAD_ARROWS", most_arrows)
    history = result.reconciliation._drawn
    layout, parent = Layout(history), history.data.host.parent
    x, split_x = layout.place_in_time(layout.columns)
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


@pytest.mark.parametrize("plot", ["reconciliation", "support", "counts"])
def test_a_run_without_a_reconciliation_is_refused(small, plot):
    with pytest.raises(amo.InputError, match="Use reconcile"):
        getattr(amo.plots, plot)(amo.infer(small, seed=1, draws=10, trees=5, rounds=1))
