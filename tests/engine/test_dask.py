"""A real Dask cluster on loopback, and what happens when parts of it go away."""

import os
import signal
import sys
import threading
from importlib import import_module

import pytest
from distributed import Client, LocalCluster
from sklearn.linear_model import Ridge
from small_runs import (
    CALIBRATED,
    after_first_save,
    assert_same,
    calibrated_run,
    plain_run,
    run,
)

import amocoala_pyabc as amo
from amocoala_pyabc.engine import dask_workers


@pytest.fixture
def own_cluster():
    """A scheduler and a worker in this process, for a test to close."""
    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "protocol": "tcp"}
    with LocalCluster(n_workers=1, threads_per_worker=1, processes=False, **options) as cluster:
        yield cluster


def test_two_workers_give_what_one_thread_gives(small, dask_client):
    assert_same(run(small, client=dask_client), plain_run(small))


def test_two_workers_give_the_calibrated_draws_of_one_thread(small, dask_client):
    found = amo.infer(small, client=dask_client.scheduler.address, **CALIBRATED)
    assert_same(found, calibrated_run(small))


def test_workers_measure_a_users_statistic(small, dask_client):
    own = {"statistics": {"links": lambda data: data.n_links}, "learner": Ridge()} | CALIBRATED
    assert_same(amo.infer(small, client=dask_client, **own), amo.infer(small, threads=1, **own))


def test_the_data_are_sent_once_for_all_rounds(small, dask_client, monkeypatch):
    sent, submit = [], dask_client.submit

    def watched(function, *arguments, **options):
        sent.append(function.__name__)
        return submit(function, *arguments, **options)

    monkeypatch.setattr(dask_client, "submit", watched)
    run(small, client=dask_client)
    assert sent.count("_unpacked") == 1 and sent.count("timed") > 3


def test_a_function_of_two_trees_travels_to_the_workers(small, dask_client):
    options = {"metric": lambda a, b: abs(a.weight - b.weight), "tolerances": [0.2], "draws": 20}
    assert_same(run(small, client=dask_client, **options), run(small, **options))


def test_losing_the_worker_that_holds_the_data_changes_nothing(small, dask_client):
    def kill_a_worker():
        holders = [who for key, who in dask_client.who_has().items() if "unpacked" in key and who]
        [pid] = dask_client.run(os.getpid, workers=[holders[-1][0]]).values()
        os.kill(pid, signal.SIGKILL)

    with after_first_save(kill_a_worker):
        assert_same(run(small, client=dask_client), plain_run(small))


def test_an_unreachable_scheduler_leaves_the_finished_rounds(
    small, closed_port, tmp_path, monkeypatch
):
    monkeypatch.setattr(dask_workers, "CONNECT_SECONDS", 0.2)
    finished, address = run(small, db=tmp_path, tolerances=[0.2]), f"tcp://127.0.0.1:{closed_port}"
    with pytest.raises(amo.RunError, match=f"Cannot reach a Dask scheduler at {address}"):
        amo.infer(small, db=tmp_path, resume=True, rounds=2, client=address)
    assert_same(amo.open_result(tmp_path), finished)


def test_a_scheduler_lost_in_round_2_leaves_a_run_to_resume(small, own_cluster, tmp_path):
    with (
        Client(own_cluster, set_as_default=False) as client,
        after_first_save(own_cluster.close),
        pytest.raises(amo.RunError, match="connection to the Dask scheduler was lost") as caught,
    ):
        run(small, db=tmp_path, client=client)
    assert len(caught.value.result.published.epsilons) == 1
    assert_same(amo.infer(small, db=tmp_path, resume=True), plain_run(small))


def test_a_cluster_without_workers_is_not_waited_on_for_ever(small, own_cluster, monkeypatch):
    monkeypatch.setattr(dask_workers, "SECONDS_WITHOUT_WORKERS", 0)
    monkeypatch.setattr(dask_workers, "_SECONDS_BETWEEN_COUNTS", 0.05)
    own_cluster.scale(0)
    own_cluster.sync(own_cluster._correct_state)
    with (
        Client(own_cluster, set_as_default=False) as client,
        pytest.raises(amo.RunError, match="has had no worker"),
    ):
        run(small, client=client)


def test_a_module_that_the_workers_lack_is_named(small, dask_client, tmp_path, monkeypatch):
    dask_client.wait_for_workers(2)  # one that starts later would inherit the path
    (tmp_path / "only_on_the_client.py").write_text("def metric(a, b):\n    return 0.5\n")
    with monkeypatch.context() as patch:
        patch.syspath_prepend(tmp_path)
        module = import_module("only_on_the_client")
    with pytest.raises(amo.RunError, match=r"cannot load .*only_on_the_client"):
        run(small, client=dask_client, metric=module.metric)
    del sys.modules[module.__name__]


def test_a_worker_of_another_version_is_refused(small, dask_client, monkeypatch):
    monkeypatch.setattr(dask_workers, "__version__", "0.0.0")
    with pytest.raises(amo.RunError, match=r"and this run 0\.0\.0"):
        run(small, client=dask_client)


def test_an_error_in_the_users_code_is_not_blamed_on_the_network(small, dask_client, tmp_path):
    with pytest.raises(FileNotFoundError, match="absent"):
        run(small, client=dask_client, metric=lambda a, b: (tmp_path / "absent").read_text())


def test_wrong_uses_of_a_client_are_refused(small, dask_client, closed_port):
    lock = threading.Lock()
    for options, message in [
        ({"client": dask_client, "threads": 2}, "threads or a Dask cluster, not both"),
        ({"client": 8786}, r"must be a distributed\.Client"),
        ({"client": "bogus://127.0.0.1:1"}, "not the address of a Dask scheduler"),
        ({"client": f"tls://127.0.0.1:{closed_port}"}, "Name your certificates"),
        ({"client": ""}, "not the address of a Dask scheduler"),
        ({"client": dask_client, "metric": lambda a, b: lock.locked()}, "cannot be sent"),
    ]:
        with pytest.raises(amo.InputError, match=message):
            run(small, **options)
