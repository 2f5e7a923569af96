"""Compiled code runs whether or not its cache on disk works, and with either compiler."""

import os
import re
import subprocess
import sys
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numba.core.compiler import Compiler

from amocoala_pyabc import AmoCoalaWarning
from amocoala_pyabc.core import compiling, lean_compiler, lean_lowering
from amocoala_pyabc.core.compiling import kernel, step

SCRIPT = """
import resource, sys
from amocoala_pyabc.core.compiling import kernel

@kernel
def double(x):
    return 2 * x

if len(sys.argv) > 1:
    resource.setrlimit(resource.RLIMIT_FSIZE, (int(sys.argv[1]),) * 2)
print(double(21), double(0.25), sum(double.stats.cache_hits.values()))
"""


@pytest.fixture
def run(tmp_path):
    pytest.importorskip("resource")
    (tmp_path / "script.py").write_text(SCRIPT)
    environment = {name: value for name, value in os.environ.items() if "NUMBA" not in name}
    environment["NUMBA_CACHE_DIR"] = str(tmp_path / "cache")

    def run(*largest_file):
        command = [sys.executable, tmp_path / "script.py", *largest_file]
        done = subprocess.run(command, env=environment, capture_output=True, text=True)
        assert done.returncode == 0, done.stderr
        return done.stdout.strip(), done.stderr.count("cannot be saved")

    return run


@pytest.mark.parametrize("largest_file", ["0", "3000"], ids=["no index fits", "no code fits"])
def test_a_full_disk_costs_one_warning(run, largest_file, tmp_path):
    assert run(largest_file) == ("42 0.5 0", 1)
    assert not list(tmp_path.rglob("*.nb[ic]"))


def test_a_cache_that_was_cut_short_is_written_anew(run, tmp_path):
    assert run() == ("42 0.5 0", 0)
    for path in tmp_path.rglob("*.nb[ic]"):
        os.truncate(path, 20)
    assert run() == ("42 0.5 0", 0)
    assert run() == ("42 0.5 1", 0)


class Inner(NamedTuple):
    is_on: bool
    table: np.ndarray
    small: np.int8


class Outer(NamedTuple):
    factor: np.float32
    inner: Inner
    column: np.ndarray
    count: int


def nested_kernel():
    @step
    def cell(inner, row):
        return inner.table[row, -1] + inner.small if inner.is_on else 0.0

    @step
    def fill(outer):
        for row in range(outer.count):
            outer.column[row] = outer.factor * cell(outer.inner, row)

    @kernel
    def run(outer):
        fill(outer)
        return cell(outer.inner, 0) + cell(outer.inner, np.int32(1))

    run._cache.disable()
    return run, cell


def check_nested_kernel():
    (run, cell), table, into = nested_kernel(), np.arange(6.0).reshape(3, 2), np.zeros((3, 2))
    assert run(Outer(np.float32(0.5), Inner(True, table, np.int8(-3)), into[:, 1], 3)) == -2
    assert into.tolist() == [[0, -1], [0, 0], [0, 1]]
    assert run(Outer(np.float32(0.5), Inner(False, table, np.int8(-3)), into[:, 1], 1)) == 0
    assert into.tolist() == [[0, 0], [0, 0], [0, 1]]
    assert len(cell.signatures) == 1


def test_the_lean_compiler_serves_this_numba():
    assert compiling._compiler_class() is lean_compiler.LeanCompiler
    check_nested_kernel()


def lose_an_internal(monkeypatch):
    monkeypatch.delattr(lean_compiler.typed_passes, "NativeLowering")


def write_nothing(monkeypatch):
    monkeypatch.setattr(lean_lowering.LeanLower, "lower_setitem", lambda *_: None)


@pytest.mark.parametrize("fault", [lose_an_internal, write_nothing])
def test_numbas_own_compiler_takes_over_with_a_warning(fault, monkeypatch):
    fault(monkeypatch)
    compiling._compiler_class.cache_clear()
    try:
        with pytest.warns(AmoCoalaWarning, match="first run takes longer.*pip install"):
            assert compiling._compiler_class() is Compiler
        check_nested_kernel()
    finally:
        compiling._compiler_class.cache_clear()


def test_a_numba_without_an_internal_name_gives_the_remedy_and_no_traceback(tmp_path):
    script = (
        "import numba.core.caching; del numba.core.caching.FunctionCache;"
        "from amocoala_pyabc.cli import main; main()"
    )
    command = [sys.executable, "-c", script, "reconcile", "dataset:demo", "-o", tmp_path / "out"]
    done = subprocess.run(command, capture_output=True, text=True)
    allowed = re.search(r"numba>=.*", (Path(__file__).parents[2] / "setup.cfg").read_text())[0]
    assert done.returncode == 1
    assert f'pip install "{allowed}"' in " ".join(done.stderr.split())
    assert "Traceback" not in done.stderr


KERNELS = """
from amocoala_pyabc.core.compiling import kernel
from . import sizes
from .constants import (
    TABLE,
    later,
)

@kernel
def total():
    return TABLE[1] + sizes.SIZE + LATER

LATER = later()
print(total(), sum(total.stats.cache_hits.values()))
"""
CONSTANTS = "import numpy\nTABLE = numpy.array([0, {}])\ndef later(): return {}\n"


def test_a_changed_constant_compiles_again_and_another_edit_does_not(tmp_path):
    (package := tmp_path / "package").mkdir()
    (package / "kernels.py").write_text(KERNELS)

    def run(cell, size, later, remark=""):
        (package / "constants.py").write_text(CONSTANTS.format(cell, later) + remark)
        (package / "sizes.py").write_text(f"SIZE = {size}")
        command = [sys.executable, "-B", "-c", "import package.kernels"]
        return subprocess.check_output(command, cwd=tmp_path, text=True).strip()

    assert run(1, 10, 100) == "111 0"
    assert run(1, 10, 100, "UNUSED = 3  # a remark") == "111 1"
    assert run(2, 10, 100) == "112 0"
    assert run(2, 20, 100) == "122 0"
    assert run(2, 20, 200) == "222 0"


def move_cell(source, target, i, j, k):
    target[i, j, -1] = source[k, j] + source[-1, 0]
    target[i][j][0] = source[k][j]


compiled_move_cell = kernel(move_cell)


@pytest.mark.parametrize(("dtype", "order"), [("i2", "C"), ("?", "C"), ("f4", "F")])
@given(i=st.integers(-2, 1), j=st.integers(-3, 2), k=st.integers(0, 199))
def test_compiled_indexing_is_numpys(dtype, order, i, j, k):
    source = (np.arange(600).reshape(200, 3) % 7).astype(dtype, order)
    found, expected = np.zeros((2, 2, 3, 4), dtype)
    compiled_move_cell(source, found, np.int8(i), j, np.uint8(k))
    move_cell(source, expected, i, j, k)
    assert np.array_equal(found, expected)
