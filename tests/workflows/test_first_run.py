"""What a run compiles, and what a second process compiles for it."""

import json
import multiprocessing
import os
import subprocess
import sys
import threading
import time
from functools import partial

import numba
import psutil
import pytest
from small_runs import PATIENCE_SECONDS, wait_until

from amocoala_pyabc.engine.compiling_ahead import compiling_ahead

# A kernel has a signature once it is compiled or loaded, so the cache on disk may stay warm.
SCRIPT = """
import json, sys
from contextlib import contextmanager
import amocoala_pyabc as amo
from amocoala_pyabc.core.compiling import _OptionalCache
from amocoala_pyabc.workflows import analysis

def print_kernels():
    found = {
        f"{one.py_func.__module__}.{one.py_func.__name__}": len(one.signatures)
        for name, module in list(sys.modules.items()) if name.startswith("amocoala_pyabc.")
        for one in vars(module).values()
        if isinstance(getattr(one, "_cache", None), _OptionalCache) and one.signatures
    }
    print(json.dumps(found))

@contextmanager
def in_this_process(warm_ups):
    for warm_up in warm_ups:
        warm_up()
    print_kernels()
    yield
    print_kernels()

analysis.compiling_ahead = in_this_process
common = dict(seed=1, threads=2, histories=10, shuffles=9)
abc = dict(draws=120, trees=10, tolerances=[0.2], particles=50, simulations=500)
amo.infer(amo.load("demo"), method="all", **common, **abc)
amo.infer(amo.load("demo-dated"), method="reconciliation", dates="shared", **common)
"""


@pytest.fixture(scope="module")
def kernels():
    """The signatures of each kernel after the warm-ups and after the run; then so with dates."""
    done = subprocess.run([sys.executable, "-c", SCRIPT], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return [json.loads(line) for line in done.stdout.splitlines()]


def test_a_run_without_dates_compiles_nothing_of_the_dated_model(kernels):
    _, undated, _, dated = kernels
    assert not [name for name in undated if ".dated." in name]
    assert [name for name in dated if ".dated." in name]


def test_warm_ups_compile_for_the_types_that_the_run_uses(kernels):
    ahead, _, dated_ahead, in_the_end = kernels
    for folder in (".undated.", ".parsimony.", ".simulation.", ".distance."):
        assert [name for name in ahead if folder in name]
    assert [name for name in dated_ahead if ".dated." in name]
    assert set(in_the_end.values()) == {1}


def test_warm_ups_run_in_a_process_that_ends_with_the_block(tmp_path):
    def tell(path):
        path.with_suffix(".new").write_text(str(os.getpid()))
        path.with_suffix(".new").rename(path)

    unsendable, failing = threading.Lock().acquire, partial(int, "x")
    jobs = [
        unsendable,
        failing,
        partial(tell, tmp_path / "id"),
        partial(time.sleep, PATIENCE_SECONDS),
    ]
    with compiling_ahead(jobs):
        assert numba.njit(lambda: 1)() == 1
        wait_until((tmp_path / "id").exists)
        assert psutil.pid_exists(other := int((tmp_path / "id").read_text()))
    assert not psutil.pid_exists(other)


def test_no_process_starts_where_nothing_is_compiled():
    before = set(multiprocessing.active_children())
    with compiling_ahead([partial(time.sleep, PATIENCE_SECONDS)]):
        assert set(multiprocessing.active_children()) <= before
