"""The history that is shown is a typical one, and the cautions about histories and costs."""

import numpy as np
import pytest
from enumeration import passes_time_test
from tree_lists import random_tree

import amocoala_pyabc as amo
from amocoala_pyabc.methods.reconciliation.estimate import findings_of
from amocoala_pyabc.methods.reconciliation.parsimony.least_cost import LeastCostBacktracker
from amocoala_pyabc.methods.reconciliation.topology import TreePair
from amocoala_pyabc.report import wording

pytestmark = pytest.mark.filterwarnings("ignore::amocoala_pyabc.AmoCoalaWarning")


def unrelated(seed, size):
    rng, tips = np.random.default_rng(seed), [f"t{number}" for number in range(size)]
    trees = random_tree(rng, tips), random_tree(rng, tips).upper()
    return amo.Tanglegram(*trees, {tip.upper(): tip for tip in tips})


@pytest.fixture(scope="module")
def tangled():
    return amo.reconcile(unrelated(1, 50), seed=1, histories=300, shuffles=0)


def test_the_counts_of_the_shown_history_lie_inside_their_intervals(tangled):
    found = tangled.reconciliation
    assert found.counts["drawn"].between(found.counts["low"], found.counts["high"]).all()
    assert passes_time_test(found.data.host, findings_of(found).history.steps)
    assert not any("inside their intervals" in text for text in tangled.warnings)


def test_a_shown_history_outside_the_intervals_is_said_to_be():
    """The intervals of one history are its own counts, which no candidate has."""
    result = amo.reconcile(unrelated(1, 50), seed=1, histories=1, shuffles=0)
    counts = result.reconciliation.counts
    [warning] = [text for text in result.warnings if "inside their intervals" in text]
    for kind, row in counts.iterrows():
        assert (f"{kind.replace('_', ' ')} (90%" in warning) == (row["drawn"] != row["low"])


def test_threads_do_not_change_the_spreads_of_the_candidates():
    rng, tips = np.random.default_rng(1), [f"t{number}" for number in range(40)]
    links = {tip.upper(): rng.choice(tips, 5, replace=False).tolist() for tip in tips}
    data = amo.Tanglegram(random_tree(rng, tips), random_tree(rng, tips).upper(), links)
    backtracker = LeastCostBacktracker(TreePair.of(data), (0, 1, 2, 1, 1, 2))
    one, *others = (
        backtracker.candidates(np.random.default_rng(1), threads).histories
        for threads in (1, 2, 4, 8)
    )
    for other in others:
        np.testing.assert_array_equal(other.counts, one.counts)
        np.testing.assert_array_equal(other.gained, one.gained)


def test_few_histories_that_are_possible_in_time_get_a_warning(tangled):
    possible = round(300 * tangled.reconciliation.time_feasible_share)
    start = f"{f'Only {possible}' if possible else 'None'} of the 300 histories behind the counts"
    [sentence] = [text.partition(" A history")[0] for text in tangled.warnings if start in text]
    assert possible < 15 and sentence.endswith("possible in time.")
    assert sentence not in wording.headline(tangled)  # the report says it once
    demo = amo.reconcile(amo.load("demo"), seed=1, histories=50, shuffles=0)
    assert "possible in time" not in " ".join([*demo.warnings, wording.headline(demo)])


@pytest.mark.parametrize(
    ("costs", "has_spreads", "advice"),
    [
        ((0, 10, 20, 10), True, "--costs 0,10,20,10,10,20."),
        ((0, 0.1, 0.2, 0.1), True, "--costs 0,0.1,0.2,0.1,0.1,0.2."),
        ((0, 2, 3, 1), True, None),
        ((0, 10, 20, 10, 1, 2), True, None),
        ((0, 10, 20, 10), False, None),
    ],
)
def test_four_costs_on_another_scale_than_the_spreads_get_a_warning(costs, has_spreads, advice):
    data = amo.load("demo") if has_spreads else unrelated(1, 5)
    result = amo.reconcile(data, costs=costs, seed=1, histories=10, shuffles=0)
    found = [text.split("such as ")[1] for text in result.warnings if "default costs" in text]
    assert found == ([advice] if advice else [])
    assert result.reconciliation.costs.tolist()[4:] == [1, 2]
