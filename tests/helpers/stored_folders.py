"""Comparing what a release stored with what opens today."""

import json
import shutil
from pathlib import Path

import pandas as pd
import pytest
from conftest import FIXTURES


def in_a_copy_of(name):
    """A fixture that runs each test of a module inside a copy of that folder of fixtures."""

    @pytest.fixture(autouse=True)
    def in_a_copy(tmp_path, monkeypatch):
        monkeypatch.chdir(shutil.copytree(FIXTURES / name, tmp_path / "copy"))

    return in_a_copy


def numbers(summary):
    return pd.json_normalize(summary).select_dtypes("number").iloc[0].to_dict()


def assert_has_numbers(result, summary_file):
    expected, found = numbers(json.loads(Path(summary_file).read_text())), numbers(result.summary())
    assert {name: found[name] for name in expected} == pytest.approx(expected)


def assert_has_table(found, file):
    expected = pd.read_csv(file, keep_default_na=False)
    pd.testing.assert_frame_equal(found[list(expected)], expected, check_dtype=False)
