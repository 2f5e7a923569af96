"""One seed gives one result, however the run is spread over threads or cut into pieces."""

import os
import signal
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import pyabc
import pytest
from small_runs import (
    CALIBRATED,
    FewSwitches,
    after_first_save,
    assert_same,
    calibrated_run,
    in_child,
    interrupted,
    plain_run,
    query,
    run,
)

import amocoala_pyabc as amo
from amocoala_pyabc.parts import scoring
from amocoala_pyabc.storage.database import Database, sole_writer


@pytest.fixture
def db(tmp_path):
    return tmp_path / "run.db"


def test_two_threads_give_what_one_gives(small):
    assert_same(run(small, threads=2), plain_run(small))


def test_two_threads_give_the_calibrated_draws_of_one(small):
    assert_same(amo.infer(small, threads=2, **CALIBRATED), calibrated_run(small))


def test_another_seed_gives_other_vectors(small):
    assert set(run(small, seed=2).accepted["pc"]).isdisjoint(plain_run(small).accepted["pc"])


def test_a_run_without_a_seed_records_the_one_it_picked(small):
    first = run(small, seed=None, tolerances=[0.1])
    assert_same(run(small, seed=first.seed, tolerances=[0.1]), first)


def _killed_in_round_2(data, db):
    with after_first_save(lambda: os.kill(os.getpid(), signal.SIGKILL)):
        run(data, db=db, threads=2)


def test_a_run_killed_in_round_2_resumes_to_the_same_vectors(small, db):
    assert in_child(_killed_in_round_2, small, db) == -signal.SIGKILL
    stopped, whole = amo.open_result(db), plain_run(small)
    assert stopped.published.epsilons == whole.published.epsilons[:1]
    assert "stopped after round 1" in stopped.warnings[0]
    [(saved,)] = query(db, "SELECT count(*) FROM amocoala_published WHERE t = 1")
    assert 0 < saved < sum(whole.published.scored["round"] == 2)
    assert_same(amo.infer(small, db=db, resume=True), whole)


@pytest.mark.parametrize("t", [0, 2])
def test_a_resumed_run_does_not_score_again_what_it_had_saved(small, db, t, monkeypatch):
    whole, scored_again = plain_run(small), []
    with interrupted(t=t):
        run(small, db=db)
    saved = {pc for (pc,) in query(db, "SELECT pc FROM amocoala_published")}
    summarise_each = scoring._summarise_each

    def watched(*arguments):
        scored_again.extend(saved.intersection(arguments[-2][:, 0]))
        return summarise_each(*arguments)

    monkeypatch.setattr(scoring, "_summarise_each", watched)
    assert_same(run(small, db=db, resume=True), whole)
    assert saved and not scored_again


@pytest.mark.parametrize(("stage", "t"), [("training", 0), ("calibrated", 1)])
def test_an_interrupted_calibrated_run_resumes_to_the_same_draws(small, db, stage, t):
    with interrupted(stage=stage, t=t):
        amo.infer(small, db=db, **CALIBRATED)
    assert_same(amo.infer(small, db=db, resume=True), calibrated_run(small))


def test_rounds_can_be_added_to_a_finished_run(small, db):
    assert run(small, db=db, tolerances=(0.2, 0.5)).published.finished
    assert_same(amo.infer(small, db=db, resume=True, rounds=3), plain_run(small))
    assert_same(amo.infer(small, db=db, resume=True), plain_run(small))


def test_the_other_method_can_be_added_to_a_finished_run(small, db):
    run(small, db=db)
    both = amo.infer(small, db=db, resume=True, **CALIBRATED)
    assert both.settings["method"] == "both"
    assert both.published.accepted.equals(plain_run(small).accepted)
    assert both.calibrated.accepted.equals(calibrated_run(small).accepted)


PARTS_WITH_A_MEMORY = {
    "quantile epsilon": {
        "epsilon": pyabc.QuantileEpsilon(0.9, alpha=0.6),
        "tolerances": None,
    },
    "adaptive distance": {"distance": pyabc.AdaptivePNormDistance()},
    "adaptive population": {
        "population_size": pyabc.AdaptivePopulationSize(40, 0.3, 60, 30, n_bootstrap=2),
        "draws": None,
    },
    "own prior, stock kernel": {"prior": FewSwitches(), "transition": pyabc.LocalTransition()},
}


@pytest.mark.parametrize("parts", PARTS_WITH_A_MEMORY.values(), ids=list(PARTS_WITH_A_MEMORY))
def test_a_run_with_a_users_parts_resumes_to_the_same_vectors(small, db, parts):
    with interrupted(t=2):
        run(small, db=db, **parts)
    resumed = run(small, db=db, resume=True, **parts)
    assert_same(resumed, run(small, threads=1, **parts))
    assert resumed.history.get_all_populations()["t"].tolist() == [-1, 0, 1, 2]


@pytest.mark.parametrize("where", ["pyABC's second transaction", "our list of runs"])
def test_a_run_stopped_while_it_starts_is_still_run_1(small, db, where, monkeypatch):
    def stop(*_arguments):
        raise KeyboardInterrupt

    def put_or_stop(database, put=Database.put, **values):
        return stop() if "run_ids" in values else put(database, **values)

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        if where == "our list of runs":
            patch.setattr(Database, "put", put_or_stop)
        else:
            patch.setattr(pyabc.History, "store_pre_population", stop)
        run(small, db=db)
    assert_same(run(small, db=db, resume=True), plain_run(small))
    assert query(db, "SELECT id FROM abc_smc") == [(1,)]


@pytest.fixture(scope="module")
def finished(small, tmp_path_factory):
    path = tmp_path_factory.mktemp("finished") / "run.db"
    run(small, db=path, tolerances=(0.1, 0.5))
    return path


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"seed": 2}, "seed is 2, and was 1"),
        ({"trees": 11, "draws": 50}, "draws is 50, and was 120; trees is 11, and was 10"),
        ({"preset": "java"}, "preset is java, and was standard"),
        ({"prior": amo.Dirichlet(2, 1, 1, 1)}, r"prior is Dirichlet\(2, 1, 1, 1\), and was"),
        ({"tolerances": (0.1, 0.4, 0.4)}, "tolerances is"),
        ({"rounds": 1}, "tolerances is"),
        ({"rejections_factor": 1}, "rejections_factor is 1, and was 1000"),
        ({"resume": False}, "exists. Go on with it with resume=True"),
    ],
)
def test_resuming_names_a_changed_setting_and_writes_nothing(small, finished, change, message):
    before = finished.read_bytes()
    with pytest.raises(amo.InputError, match=message):
        amo.infer(small, db=finished, **{"resume": True} | change)
    assert finished.read_bytes() == before


def test_resuming_names_changed_data(small, finished):
    first, *_ = small.links
    links = small.links | {first: frozenset(small.host.tip_names) - small.links[first]}
    other = amo.Tanglegram(small.host.to_ete(), small.symbiont.to_ete(), links)
    with pytest.raises(amo.InputError, match=r"there is a change in the links\."):
        amo.infer(other, db=finished, resume=True)


def test_resuming_needs_the_users_own_part_again(small, db):
    run(small, db=db, prior=FewSwitches(), tolerances=[0.1])
    with pytest.raises(amo.InputError, match="pass the same prior= again"):
        amo.infer(small, db=db, resume=True, rounds=2)
    with pytest.raises(amo.InputError, match=r"most=0\.3.*and was.*most=0\.2"):
        amo.infer(small, db=db, resume=True, rounds=2, prior=FewSwitches(0.3))


def test_resuming_with_other_versions_is_noted(small, db):
    run(small, db=db, tolerances=[0.1])
    query(
        db,
        "UPDATE amocoala_meta SET value = json_set(value, '$.numpy', '1.0') WHERE key = ?",
        "versions",
    )
    with pytest.warns(amo.AmoCoalaWarning, match=r"other versions .*\(numpy"):
        assert "other versions" in amo.infer(small, db=db, resume=True).warnings[0]


def _refused_by_the_lock(data, db):
    with pytest.raises(amo.InputError, match="Another run is writing to"):
        run(data, db=db, resume=True)


def test_a_second_process_cannot_write_while_a_run_does(small, db):
    exit_codes = []
    try_in_child = partial(in_child, _refused_by_the_lock, small, db)
    with after_first_save(lambda: exit_codes.append(try_in_child())):
        assert_same(run(small, db=db), plain_run(small))
    assert exit_codes == [0]


def test_a_second_thread_cannot_write_either(small, db):
    with sole_writer(db), ThreadPoolExecutor(1) as other_thread:
        other_thread.submit(_refused_by_the_lock, small, db).result()
