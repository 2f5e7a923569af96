"""Vectors that fail, rounds that stall, and disks that fill."""

import os
import resource
import signal

import numpy as np
import pyabc
import pytest
from hypothesis import given
from hypothesis import strategies as st
from small_runs import after_first_save, assert_same, in_child, plain_run, run

import amocoala_pyabc as amo
from amocoala_pyabc.core.files import whole_file, write_text
from amocoala_pyabc.engine.rounds import Goal, Watcher, collect
from amocoala_pyabc.storage.columns import Chunk


@pytest.fixture(scope="module")
def lopsided():
    """Three symbionts on 64 hosts: nearly every simulated tree grows too large."""
    clades = [f"h{number}" for number in range(64)]
    while len(clades) > 1:
        clades = [f"({a},{b})" for a, b in zip(clades[::2], clades[1::2], strict=True)]
    return amo.Tanglegram(f"{clades[0]};", "((a,b),c);", {"a": "h0", "b": "h1", "c": "h2"})


def test_round_1_draws_more_when_too_few_vectors_succeed(small):
    result = run(small, draws=30, tolerances=[1], attempts_factor=1)
    scored = result.published.scored
    assert len(scored) > 30 and scored["kept"].equals(~scored["failed"])
    assert scored["kept"].sum() == 30 and scored["kept"].iloc[-1]
    assert (scored.loc[scored["failed"], "distance"] == 1).all()


def test_past_the_limit_it_says_why_and_which_options_help(lopsided):
    options = {"seed": 1, "draws": 20, "trees": 20, "tolerances": [1], "rejections_factor": 2}
    with pytest.raises(amo.RunError) as caught:
        amo.infer(lopsided, **options)
    for words in ("40 failed", "host tree (64 tips) is larger", "--size-factor", "--root-prob"):
        assert words in str(caught.value)
    assert caught.value.result.published is None
    assert amo.infer(lopsided, size_factor=100, **options).published.finished


def test_a_stalled_round_keeps_the_finished_ones_and_can_be_given_more_time(small, tmp_path):
    options, stalls = {"weighted": True, "tolerances": (0.05, 0.5)}, []
    for threads in (1, 2):
        with pytest.raises(amo.RunError, match=r"Round 2 gave up .* above epsilon") as caught:
            run(small, db=tmp_path / str(threads), threads=threads, rejections_factor=1, **options)
        stalls.append(caught.value.result)
    assert_same(*stalls)
    assert len(stalls[0].accepted) == 6 and not stalls[0].published.finished
    assert "Round 2 gave up" in amo.open_result(tmp_path / "1").warnings[0]
    resumed = amo.infer(small, db=tmp_path / "1", resume=True, rejections_factor=1000)
    assert_same(resumed, run(small, **options))


@pytest.mark.filterwarnings("ignore:.*does not follow the seed")
def test_a_stock_sampler_does_not_try_for_ever(small):
    parts = {"epsilon": pyabc.ListEpsilon([1, 0]), "sampler": pyabc.SingleCoreSampler()}
    with pytest.raises(amo.RunError, match="Round 2 gave up after 100 vectors"):
        amo.infer(small, trees=10, population_size=10, rounds=2, **parts)


def test_one_method_that_stalls_does_not_cost_the_other(small):
    sizes = {"particles": 10, "simulations": 100, "population_size": 5, "trees": 10}
    with pytest.raises(amo.RunError, match="The published method stopped") as caught:
        amo.infer(small, method="both", seed=1, epsilon=pyabc.ConstantEpsilon(0), **sizes)
    assert caught.value.result.calibrated.finished


@given(
    st.lists(st.sampled_from(["accepted", "rejected", "discarded"]), max_size=40),
    st.builds(Goal, st.integers(1, 6), st.integers(0, 12), st.integers(1, 15), st.integers(1, 30)),
    st.lists(st.integers(1, 9), min_size=1),
)
def test_a_round_ends_where_it_would_one_proposal_at_a_time(fates, goal, chunk_sizes):
    fates = np.array(fates + ["discarded"] * 30)
    accepted = scored = 0
    for proposed, fate in enumerate(fates, 1):
        accepted, scored = accepted + (fate == "accepted"), scored + (fate != "discarded")
        has_stalled = proposed - accepted >= goal.max_rejections
        has_tried = scored >= goal.scored or proposed >= goal.budget
        if has_stalled or (fate != "discarded" and accepted >= goal.accepted and has_tried):
            break

    def chunks(_round):
        start = 0
        for size in chunk_sizes * len(fates):
            rows = start + np.flatnonzero(fates[start : start + size] != "discarded")
            start += size
            yield Chunk(start, {"position": rows, "accepted": fates[rows] == "accepted"})

    found = collect(goal, chunks, Watcher(), 0)
    assert (found.evaluations, found.scored, found.accepted) == (proposed, scored, accepted)
    assert (found.has_stalled, found.is_complete) == (has_stalled, not has_stalled)


def _limit_files_to(size):
    signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, size))


def _fills_the_disk_in_round_2(data, db):
    with (
        after_first_save(lambda: _limit_files_to(db.stat().st_size)),
        pytest.raises(amo.RunError, match=r"Cannot write .*run\.db: .* free space") as caught,
    ):
        run(data, db=db)
    assert len(caught.value.result.published.epsilons) == 1


def test_a_full_disk_leaves_the_finished_rounds_and_a_run_to_resume(small, tmp_path):
    db, whole = tmp_path / "run.db", plain_run(small)
    assert in_child(_fills_the_disk_in_round_2, small, db) == 0
    assert amo.open_result(db).published.epsilons == whole.published.epsilons[:1]
    assert_same(amo.infer(small, db=db, resume=True), whole)


def _starts_on_a_full_disk(data, folder):
    _limit_files_to(1000)
    with pytest.raises(amo.RunError, match=r"Cannot write .*/run\.db: "):
        run(data, db=folder)
    with pytest.raises(amo.RunError, match=r"Cannot write .*/old\.csv: "):
        write_text(folder / "old.csv", "new" * 1000)


def test_a_full_disk_leaves_no_half_written_file(small, tmp_path):
    write_text(tmp_path / "old.csv", "old")
    assert in_child(_starts_on_a_full_disk, small, tmp_path) == 0
    assert {path.name for path in tmp_path.iterdir()} <= {"old.csv", ".run.db.lock"}
    assert (tmp_path / "old.csv").read_text() == "old"


def test_what_a_killed_start_left_is_not_in_the_way(small, tmp_path):
    # In a container the next process often has the same number.
    for pid in (os.getpid(), 1):
        (tmp_path / f".run.{pid}.part.db").write_text("half a database " * 20)
    assert run(small, db=tmp_path, draws=10, tolerances=[0.1]).published.finished
    assert not list(tmp_path.glob("*.part*"))


def test_an_interrupted_write_leaves_nothing(tmp_path):
    with pytest.raises(KeyboardInterrupt), whole_file(tmp_path / "new.csv") as scratch:
        scratch.write_text("half")
        raise KeyboardInterrupt
    assert not list(tmp_path.iterdir())
