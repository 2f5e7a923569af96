import csv
import os
import socket
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

settings.register_profile(
    "seeded", derandomize=True, deadline=None, suppress_health_check=[HealthCheck.too_slow]
)
settings.load_profile("seeded")

FIXTURES = Path(__file__).parent / "fixtures"


def missing(reason):
    """Skip for want of something that CI has, and so fail there."""
    if os.environ.get("AMOCOALA_REQUIRE_ALL"):
        pytest.fail(reason)
    pytest.skip(reason)


def public_data(kind):
    """The folder of public data sets of one kind, which the project may not hold a copy of."""
    roots = [Path(__file__).parents[2] / "shared" / "data"]
    if named := os.environ.get("AMOCOALA_DATA"):
        roots = [Path(named), Path(named) / "data", Path(named).parent, *roots]
    for root in roots:
        if (root / kind).is_dir():
            return root / kind
    missing(f"no folder of {kind} data sets: set AMOCOALA_DATA or provide ../shared/data/{kind}")


@pytest.fixture(scope="session")
def article_data():
    return public_data("article")


@pytest.fixture(scope="session")
def field_data():
    return public_data("field")


@pytest.fixture(scope="session")
def field_index(field_data):
    """The row of each public set in their index, with its `files`."""
    with (field_data / "SOURCES.tsv").open(encoding="utf-8", newline="") as file:
        rows = list(csv.DictReader(file, delimiter="\t", quoting=csv.QUOTE_NONE))
    for row in rows:
        names = row["files_host_symbiont_links"].split(" | ")
        row["files"] = [field_data / row["path"] / name for name in names]
    return {row["path"]: row for row in rows}


@pytest.fixture(scope="session")
def field_sets(field_index):
    return {name: row["files"] for name, row in field_index.items()}


@pytest.fixture
def closed_port():
    """A loopback port that this test holds, and on which nothing listens."""
    with socket.socket() as held:
        held.bind(("127.0.0.1", 0))
        yield held.getsockname()[1]


@pytest.fixture(scope="session")
def dask_client():
    """A real cluster on loopback, with two worker processes."""
    from distributed import Client, LocalCluster

    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "memory_limit": None}
    with (
        LocalCluster(n_workers=2, threads_per_worker=1, **options) as cluster,
        Client(cluster, set_as_default=False) as client,
    ):
        client.wait_for_workers(2)
        yield client


@pytest.fixture(scope="session")
def small():
    """A synthetic tanglegram of 12 hosts, with multiple associations."""
    import amocoala_pyabc as amo

    return amo.read(FIXTURES / "synthetic" / "synthetic12.nex")
