"""`reconcile` with dates: the sampler, priors, units, uncertain trees and bad input."""

import re
from unittest import mock

import numpy as np
import pandas as pd
import pyabc
import pytest
import scipy.stats
from dated_samples import assert_possible_in_time, dated_data, dated_tree
from enumeration import assert_yields
from hypothesis import given, settings
from hypothesis import strategies as st

import amocoala_pyabc as amo
from amocoala_pyabc.data.tanglegram import from_indices
from amocoala_pyabc.engine.progress import Progress
from amocoala_pyabc.methods.reconciliation.context import RunContext
from amocoala_pyabc.methods.reconciliation.dated import checkpoints
from amocoala_pyabc.methods.reconciliation.dated import model as dated_model
from amocoala_pyabc.methods.reconciliation.estimate import findings_of
from amocoala_pyabc.methods.reconciliation.inference import importance
from amocoala_pyabc.methods.reconciliation.problem import problem_of
from amocoala_pyabc.methods.reconciliation.settings import ReconciliationSettings
from amocoala_pyabc.simulation.generator import simulation_seeds

pytestmark = pytest.mark.filterwarnings("ignore::amocoala_pyabc.AmoCoalaWarning")
HOST = "((((a:2,b:2):3,c:5):3,(d:4,e:4):4):2,((f:3,g:3):4,h:7):3);"
LINKS = {name.upper(): name for name in "abcdefgh"}
QUICK = {"seed": 1, "histories": 100, "shuffles": 0}


def scaled(newick, factor):
    return re.sub(r":([\d.]+)", lambda found: f":{float(found[1]) * factor!r}", newick)


def twins(factor=1.0, unit=1.0, links=LINKS):
    """Two trees of one shape, the symbionts' `factor` times as old."""
    return amo.Tanglegram(scaled(HOST, unit), scaled(HOST.upper(), factor * unit), links)


def reconciled(data, dates="shared", **options):
    found = amo.reconcile(data, dates=dates, **QUICK | options).reconciliation
    assert_yields(found.data, findings_of(found).history.steps)
    assert_possible_in_time(found.data.host, findings_of(found).history.steps)
    assert np.isfinite(found.accepted).all(axis=None) and found.time_feasible_share == 1
    return found


def test_dates_tell_cospeciation_from_later_switches_where_shapes_cannot():
    together, later = (reconciled(twins(factor), age_error=0.1) for factor in (1, 0.4))
    assert together.counts["low"]["cospeciation"] >= 6
    assert later.counts["low"]["cospeciation"] == 0 and later.counts["mean"]["switch"] > 5
    undated = amo.reconcile(twins(0.4), **QUICK).reconciliation
    assert later.undated_counts.equals(undated.counts.drop(columns="drawn"))
    assert undated.counts["low"]["cospeciation"] >= 5 and undated.undated_counts is None
    events = together.events
    assert events["age"].to_numpy() == pytest.approx(events["given_age"], rel=0.02)
    assert (events["age_low"] <= events["age_high"]).all()


def test_the_posterior_is_the_prior_weighed_by_the_likelihood_in_both_modes():
    """At this age, cospeciation and later switches explain the trees about equally well."""
    host, rng = "(((a:2,b:2):3,c:5):3,(d:4,e:4):4);", np.random.default_rng(1)
    data = amo.Tanglegram(host, scaled(host.upper(), 0.36), {n.upper(): n for n in "abcde"})
    model = dated_model.DatedModel(problem_of(data, ReconciliationSettings(dates="shared")))
    draws = model.prior.sample(rng, 120_000)
    weights = np.exp(model.log_likelihoods(draws, RunContext(0)))
    found = reconciled(data)
    assert found.effective_sample_size >= 400 and weights.sum() ** 2 / (weights @ weights) > 400
    assert found.counts.loc["cospeciation", ["low", "high"]].tolist() == [0, 4]
    few = np.average(draws[:, 0] < 0.4, weights=weights)
    assert found.accepted["weight"][found.accepted["follow"] < 0.4].sum() == pytest.approx(
        few, abs=0.06
    )
    bounded = ["follow", "sampled", "age_noise", "age_ratio"]
    expected = pd.Series(np.average(draws, 0, weights), found.mean.index)
    assert found.mean[bounded].to_numpy() == pytest.approx(expected[bounded], abs=0.05)


def test_progress_is_not_nearly_done_while_a_mode_is_unexplored():
    shares = []

    class Recorder(Progress):
        def show(self, stage, share_done, detail):
            shares.append(share_done)

    model = dated_model.DatedModel(problem_of(twins(), ReconciliationSettings(dates="shared")))
    importance.sample_posterior(model, RunContext(1, progress=Recorder()), enough=0.5, size=512)
    assert shares[0] == pytest.approx(0.4) and shares[-1] == 1


def test_the_default_priors_are_those_of_the_manual():
    data = twins(links=LINKS | {"A": ["a", "b"]})
    prior = dated_model.DatedModel(problem_of(data, ReconciliationSettings(dates="shared"))).prior
    draws = pd.DataFrame(
        prior.sample(np.random.default_rng(1), 5000), columns=[*dated_model.PARAMETERS]
    )
    pace = 7 / data.symbiont.lengths[1:].sum() * draws["age_ratio"]
    for values, expected in [
        (draws["follow"], scipy.stats.beta(0.5, 0.5)),
        (draws["switch_rate"] / pace, scipy.stats.lognorm(1.5, scale=1 / 4)),
        (draws["near"], scipy.stats.uniform(0, 4)),
        (draws["sampled"], scipy.stats.uniform(0.1, 0.9)),
        (draws["age_noise"], scipy.stats.uniform(0.05, 0.55)),
        (draws["age_ratio"], scipy.stats.lognorm(0.2)),
        (draws["lag"] * pace, scipy.stats.uniform()),
        (draws["horizontal"] / (1 + draws["horizontal"]), scipy.stats.uniform()),
    ]:
        assert scipy.stats.kstest(values, expected.cdf).statistic < 0.03


@pytest.mark.parametrize("unit", [1e7, 0.03])
def test_the_unit_changes_nothing(unit):
    links = LINKS | {"A": ["a", "b", "f"]}
    one, other = (reconciled(twins(0.8, own, links)) for own in (1, unit))
    pd.testing.assert_frame_equal(one.counts, other.counts)
    assert other.events["age"].to_numpy() == pytest.approx(one.events["age"] * unit, rel=1e-6)
    assert other.mean["switch_rate"] == pytest.approx(one.mean["switch_rate"] / unit, rel=1e-4)
    assert other.mean["lag"] == pytest.approx(one.mean["lag"] * unit, rel=1e-4)


def test_relative_ignores_the_symbionts_unit_and_host_their_lengths():
    one, other = (reconciled(twins(factor), "relative") for factor in (1, 1e-3))
    pd.testing.assert_frame_equal(one.events, other.events)
    bare = amo.Tanglegram(HOST, re.sub(r":\d", "", HOST.upper()), LINKS)
    one, other = (reconciled(data, "host") for data in (twins(0.2), bare))
    pd.testing.assert_frame_equal(one.events, other.events)
    assert one.events["given_age"].isna().all()


@pytest.mark.parametrize("factor", [1e-5, 0.01, 50, 1e4])
def test_symbionts_far_younger_or_older_than_their_hosts_did_not_cospeciate(factor):
    result = amo.reconcile(twins(factor), dates="shared", **QUICK)
    found = result.reconciliation
    assert_possible_in_time(found.data.host, findings_of(found).history.steps)
    assert found.effective_sample_size >= 400
    assert any("not in one unit" in text for text in result.warnings)
    if factor < 1:
        assert found.counts["high"]["cospeciation"] == 0
        assert found.events["age"].to_numpy() == pytest.approx(found.events["given_age"], rel=0.6)


def test_zero_and_negative_lengths_work():
    host = "((((a:0,b:0):5,c:5):3,(d:4,e:4):4):2,((f:7,g:7):0,h:7):3);"
    symbiont = "((((A:2,B:2):3,C:5):3,(D:4,E:4):4):2,((F:7,G:7):-0.01,H:7):3);"
    assert reconciled(amo.Tanglegram(host, symbiont, LINKS)).counts["mean"]["cospeciation"] > 4


def test_polytomies_and_samples_of_trees_keep_their_own_ages(tmp_path):
    host = "((a:5,b:5,c:5):5,((d:4,e:4):4,(f:3,g:3,h:3):5):2);"
    trees = [
        scaled(host.upper(), 0.9),
        scaled(host.upper().replace("D", "X").replace("F", "D").replace("X", "F"), 1.1),
    ]
    (tmp_path / "trees.nwk").write_text("\n".join([trees[0], trees[0], trees[1]]))
    found = reconciled(amo.read(host, tmp_path / "trees.nwk", LINKS, seed=1))
    assert findings_of(found).posterior.pairs > 3 and not found.events["in_input"].all()
    assert sorted(found.hosts["age"]) == pytest.approx([3, 3, 4, 5, 5, 8, 10])
    in_polytomy = found.events[found.events["tip_b"].isin(["B", "C"])]
    assert in_polytomy["age"].to_numpy() == pytest.approx([5, 5], abs=0.7)


@pytest.mark.parametrize("is_sample", [False, True])
def test_threads_dask_and_resuming_give_one_answer(is_sample, dask_client, tmp_path, monkeypatch):
    other = HOST.upper().replace("A", "X").replace("H", "A").replace("X", "H")
    (tmp_path / "trees.nwk").write_text("\n".join([HOST.upper(), *[other] * is_sample]))
    data = amo.read(HOST, tmp_path / "trees.nwk", LINKS | {"A": ["a", "b"]})
    options = QUICK | {
        "dates": "shared",
        "prior": pyabc.Distribution(near=pyabc.RV("uniform", 1, 1)),
    }

    def press_ctrl_c(_, stage, share, detail):
        if re.search("dated (histories|tree pairs)", stage) and share > 0:
            raise KeyboardInterrupt

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(Progress, "show", press_ctrl_c)
        amo.reconcile(data, db=tmp_path, threads=1, **options)
    on_dask = amo.reconcile(data, client=dask_client, **options).reconciliation
    with pytest.raises(amo.InputError, match="dates is host, and was shared"):
        amo.reconcile(data, db=tmp_path, resume=True, **options | {"dates": "host"})
    again = pyabc.Distribution(near=pyabc.RV("uniform", 1, 1))
    resumed = amo.reconcile(data, db=tmp_path, resume=True, threads=2, prior=again).reconciliation
    assert resumed._summary() == on_dask._summary()
    pd.testing.assert_frame_equal(resumed.events, on_dask.events)


def test_a_distribution_replaces_the_priors_that_it_names():
    prior = pyabc.Distribution(
        follow=pyabc.RV("uniform", 0, 0.01),
        sampled=pyabc.RV("randint", 1, 2),
        switch_rate=pyabc.LowerBoundDecorator(pyabc.RV("norm", 0.2, 0.05), 0.15),
    )
    found = reconciled(twins(), prior=prior)
    vectors = found.accepted
    assert vectors["follow"].max() <= 0.01 and (vectors["sampled"] == 1).all()
    assert vectors["switch_rate"].min() >= 0.15 and vectors["near"].max() > 3
    assert found.counts["mean"]["cospeciation"] < 2


def test_slices_that_are_too_wide_are_refined_or_admitted(monkeypatch):
    expected = reconciled(twins(0.45), histories=1000)
    monkeypatch.setattr(dated_model, "SLICES_AN_E_FOLD", 0.3)
    monkeypatch.setattr(dated_model, "_ERROR_A_SPLIT", 0.002)
    refined = reconciled(twins(0.45), histories=1000)
    assert (
        findings_of(refined).posterior.refinement > findings_of(expected).posterior.refinement == 1
    )
    assert refined.counts["mean"][:3].to_numpy() == pytest.approx(
        expected.counts["mean"][:3], abs=0.8
    )
    monkeypatch.setattr(dated_model, "_FINEST", 1)
    warnings = amo.reconcile(twins(0.45), dates="shared", **QUICK).warnings
    assert any("slices of time" in text for text in warnings)


UNEVEN = HOST.upper().replace("A:2", "A:3")


@pytest.mark.parametrize(
    ("host", "symbiont", "options", "words"),
    [
        (HOST, re.sub(r":\d", "", UNEVEN), {}, "symbiont tree has no branch lengths.*--dates host"),
        (re.sub(r":\d", "", HOST), UNEVEN, {"dates": "host"}, "host tree has no branch lengths"),
        (HOST.replace("a:2", "a"), UNEVEN, {"dates": "relative"}, "lacks the length of some"),
        (HOST, UNEVEN, {}, "not level: the tip A is 11 from the root, and . is 10.*relative"),
        (UNEVEN.lower(), UNEVEN, {"dates": "host"}, "host tree is not level"),
        (HOST, HOST.upper(), {"costs": (0, 1, 2, 1)}, "--dates and --costs"),
        (HOST, HOST.upper(), {"prior": amo.Dirichlet(2, 1, 1, 1)}, "No method would use"),
        (HOST, HOST.upper(), {"dates": "yes"}, "dates must be"),
        (HOST, HOST.upper(), {"dates": "host", "age_error": 0.1}, "--age-error"),
        (HOST, HOST.upper(), {"dates": None, "age_error": 0.1}, "--age-error"),
        (HOST, HOST.upper(), {"age_error": 20}, "age_error must be"),
        (
            HOST,
            HOST.upper(),
            {"prior": pyabc.Distribution(folow=pyabc.RV("uniform"))},
            "names folow",
        ),
        (
            HOST,
            HOST.upper(),
            {"prior": pyabc.Distribution(follow=pyabc.RV("norm"))},
            "between 0 and 1",
        ),
    ],
)
def test_bad_input_is_refused_before_anything_is_written(host, symbiont, options, words, tmp_path):
    data = amo.Tanglegram(host, symbiont, LINKS)
    with pytest.raises(amo.InputError, match=words):
        amo.reconcile(data, db=tmp_path / "run.db", **{"dates": "shared"} | options)
    assert not (tmp_path / "run.db").exists()


def test_an_unknown_root_and_trees_that_are_too_large_are_refused_at_once(monkeypatch):
    monkeypatch.setattr(dated_model.DatedModel, "log_likelihoods", None)
    with pytest.raises(amo.InputError, match="needs the symbiont tree's root"):
        amo.reconcile(amo.read(HOST, UNEVEN, LINKS, symbiont_root="unknown"), dates="relative")
    rng = np.random.default_rng(1)

    def large(size):
        trees = (dated_tree(rng, size, letter, 1) for letter in "hs")
        return from_indices(*trees, [(tip, tip) for tip in range(size)])

    problem = problem_of(large(2000), ReconciliationSettings(dates="shared"))
    dated_model.DatedModel(problem).require_room()
    with pytest.raises(amo.InputError, match=r"4,000 hosts.*MB.*about 2,000 of each"):
        amo.reconcile(large(4000), dates="shared")


@settings(max_examples=20)
@given(st.integers(0, 10**6), st.integers(1, 5), st.integers(2, 4))
def test_histories_do_not_depend_on_checkpoints_lanes_or_threads(seed, rows, parts):
    data, rng = dated_data(seed, most=20)
    model = dated_model.DatedModel(problem_of(data, ReconciliationSettings(dates="shared")))
    vectors, seeds = model.prior.sample(rng, 11), simulation_seeds(rng, 33)
    each = [model.backtracker(vectors[n]).sample(seeds[3 * n : 3 * n + 3]) for n in range(11)]
    steps = model.backtracker(vectors[9]).steps(seeds[0])
    limits = {"_BYTES_A_STRETCH": 0, "_FEWEST_ROWS": rows, "_MOST_PARTS": parts}
    with mock.patch.multiple(checkpoints, **limits):
        together = model.backtracker(vectors).sample(seeds, threads=2)
        assert model.backtracker(vectors).steps(seeds[0], 9) == steps
    for name in ("nodes", "node_counts", "ages"):
        expected = np.concatenate([getattr(one, name) for one in each])
        np.testing.assert_array_equal(getattr(together, name), expected)
    np.testing.assert_array_equal(together.gained, sum(one.gained for one in each))


def test_the_steps_of_a_candidate_are_those_of_its_own_vector():
    data, rng = dated_data(3, most=12)
    model = dated_model.DatedModel(problem_of(data, ReconciliationSettings(dates="shared")))
    histories, _, steps = model.backtracker(model.prior.sample(rng, 10)).candidates(rng, 2)
    for place in range(0, 1000, 111):
        events = [step.event for step in steps(place)]
        assert [events.count(kind) for kind in model.kinds] == histories.counts[place].tolist()


def test_relative_takes_a_phylogram_and_warns():
    result = amo.reconcile(amo.Tanglegram(HOST, UNEVEN, LINKS), dates="relative", **QUICK)
    assert any("not level" in text for text in result.warnings)


def test_bad_parameters_are_refused():
    with pytest.raises(amo.InputError, match="lack duplication_rate"):
        amo.log_likelihood(twins(), {"follow": 0.5}, dates="shared")
    with pytest.raises(amo.InputError, match="follow must"):
        amo.log_likelihood(twins(), dict.fromkeys(dated_model.PARAMETERS, 2), dates="shared")
