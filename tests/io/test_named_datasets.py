"""Named data sets. Downloads go to a server of the test's own, on the loopback interface."""

import hashlib
import threading
from functools import partial
from http.server import HTTPServer, SimpleHTTPRequestHandler

import pytest
from input_samples import NEXUS, assert_is_sample, saved

import amocoala_pyabc as amo
from amocoala_pyabc.io import datasets


@pytest.fixture(autouse=True)
def served(tmp_path, monkeypatch):
    """The folder that stands in for the authors' repository. It starts empty."""
    folder = tmp_path / "served"
    folder.mkdir()
    with HTTPServer(
        ("127.0.0.1", 0), partial(SimpleHTTPRequestHandler, directory=folder)
    ) as server:
        thread = threading.Thread(target=server.serve_forever, args=[0.01])
        thread.start()
        monkeypatch.setattr(datasets, "_URL", f"http://127.0.0.1:{server.server_port}/")
        monkeypatch.setattr("pooch.os_cache", lambda name: tmp_path / "cache")
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        monkeypatch.delenv("AMOCOALA_DATA", raising=False)
        yield folder
        server.shutdown()
        thread.join()


@pytest.fixture
def sample_as_ap(monkeypatch):
    monkeypatch.setitem(datasets._SHA256, "AP", hashlib.sha256(NEXUS.encode()).hexdigest())


def test_the_demo_ships_and_is_labelled_synthetic():
    data = amo.load("demo")
    assert "synthetic" in data.name and data.changes == ()
    assert data == amo.read("dataset:demo")


def test_an_unknown_name_lists_the_choices():
    with pytest.raises(
        amo.InputError, match="Choose demo, demo-dated, demo-regions, AP, MP, SBL, SFC"
    ):
        amo.load("gophers")


def test_a_set_is_downloaded_once(served, sample_as_ap):
    original = saved(served, NEXUS, "AP.nex")
    assert_is_sample(amo.load("AP"))
    original.unlink()
    assert amo.load("ap").name == "AP"


def test_a_download_with_another_checksum_is_not_kept(served, tmp_path):
    saved(served, NEXUS, "AP.nex")
    with pytest.raises(amo.InputError, match="the checksum differs"):
        amo.load("AP")
    assert not list((tmp_path / "cache").iterdir())


def test_a_failed_download_says_where_to_put_the_file(tmp_path, sample_as_ap):
    with pytest.raises(amo.InputError, match="AMOCOALA_DATA") as error:
        amo.load("AP")
    assert f"put it in {tmp_path / 'cache'}" in str(error.value)
    saved(tmp_path / "cache", NEXUS, "AP.nex")
    assert_is_sample(amo.load("AP"))


def test_the_data_folder_comes_first_and_is_checked(tmp_path, monkeypatch, sample_as_ap):
    monkeypatch.setenv("AMOCOALA_DATA", str(tmp_path))
    saved(tmp_path, NEXUS.replace("\n", "\r\n"), "AP.nex")
    assert_is_sample(amo.load("AP"))
    saved(tmp_path, NEXUS, "MP.nex")
    with pytest.raises(amo.InputError, match="differs from the article's MP"):
        amo.load("MP")


@pytest.mark.parametrize("name", ["AP", "MP", "SBL", "SFC"])
def test_the_checksums_are_those_of_the_articles_files(article_data, served, name):
    saved(served, (article_data / f"{name}.nex").read_bytes(), f"{name}.nex")
    assert amo.load(name) == amo.read(article_data / f"{name}.nex")
