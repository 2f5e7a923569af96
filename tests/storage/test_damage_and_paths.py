import os
import sqlite3
from contextlib import closing
from pathlib import PurePosixPath, PureWindowsPath

import pytest
from conftest import FIXTURES

import amocoala_pyabc as amo
from amocoala_pyabc.storage.database import sqlite_uri

WHOLE = (FIXTURES / "folders1" / "finished" / "run.db").read_bytes()


@pytest.mark.parametrize("lost", [1, 100, 3000, 4095, 4096, 10_000])
def test_a_database_that_lost_its_end_is_refused(tmp_path, lost):
    (tmp_path / "run.db").write_bytes(WHOLE[:-lost])
    with pytest.raises(amo.InputError, match=r"is damaged.*restore it from a copy"):
        amo.open_result(tmp_path)


def test_so_is_one_with_a_blank_page_that_opening_would_not_read(tmp_path):
    (path := tmp_path / "run.db").write_bytes(WHOLE)
    with closing(sqlite3.connect(path)) as connection:
        query = "SELECT rootpage FROM sqlite_master WHERE name = 'summary_statistics'"
        start = 4096 * (connection.execute(query).fetchone()[0] - 1)
    path.write_bytes(WHOLE[:start] + bytes(4096) + WHOLE[start + 4096 :])
    with pytest.raises(amo.InputError, match="is damaged"):
        amo.open_result(tmp_path)


@pytest.mark.parametrize(
    ("path", "uri"),
    [
        (PureWindowsPath(r"\\server\share\a b\run.db"), "file:////server/share/a%20b/run.db"),
        (PureWindowsPath(r"C:\runs\run.db"), "file:///C:/runs/run.db"),
        (PurePosixPath("/runs/#1/run.db"), "file:///runs/%231/run.db"),
    ],
)
def test_a_path_becomes_an_address_without_a_host(path, uri):
    assert sqlite_uri(path) == uri


@pytest.mark.skipif(os.name == "nt", reason="there the share would have to exist")
def test_sqlite_takes_the_address_of_a_share(tmp_path):
    share = PureWindowsPath(f"/{tmp_path}/run.db")
    assert share.drive.startswith("\\\\")
    sqlite3.connect(sqlite_uri(share), uri=True).close()
    assert (tmp_path / "run.db").exists()
