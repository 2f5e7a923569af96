"""Runs that take a fraction of a second, and ways of stopping them half way."""

import multiprocessing
import sqlite3
import time
from contextlib import closing, contextmanager
from functools import cache

import numpy as np
import pandas as pd
import pyabc
import pytest

import amocoala_pyabc as amo
from amocoala_pyabc.engine import rounds
from amocoala_pyabc.engine.journal import Journal

EVENTS = ["pc", "pd", "ps", "pl"]
# With so few trees and particles a round may be unlucky, hence the patience.
SMALL = {"seed": 1, "draws": 120, "trees": 10, "tolerances": (0.2, 0.5, 0.5)}
SMALL["rejections_factor"] = 1000
CALIBRATED = {"method": "calibrated", "seed": 1, "particles": 50, "simulations": 500}
PATIENCE_SECONDS = 600


def run(data, **options):
    return amo.infer(data, **SMALL | options)


@cache
def plain_run(data):
    return run(data, threads=1)


@cache
def calibrated_run(data):
    return amo.infer(data, threads=1, **CALIBRATED)


def assert_same(found, expected):
    """Bit for bit, in the vectors that were kept and in those that were not."""
    assert found.summary() == expected.summary()
    for method in ("published", "calibrated"):
        if estimate := getattr(expected, method):
            for table in ("accepted", "scored"):
                pair = getattr(getattr(found, method), table), getattr(estimate, table)
                pd.testing.assert_frame_equal(*pair, check_exact=True)


def query(path, statement, *values):
    with closing(sqlite3.connect(path)) as connection, connection:
        return connection.execute(statement, values).fetchall()


@contextmanager
def after_first_save(action, stage="published", t=1):
    """Call `action` once, when a round has saved some of its vectors but not all."""
    save, pending = Journal.save, [action]

    def save_then_act(journal, saved_t, chunk):
        save(journal, saved_t, chunk)
        if (journal.stage, saved_t) == (stage, t) and pending:
            patch.undo()
            pending.pop()()

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(rounds, "SECONDS_BETWEEN_SAVES", 0)
        patch.setattr(Journal, "save", save_then_act)
        yield
    assert not pending, "the run never reached that round"


def press_ctrl_c():
    raise KeyboardInterrupt


@contextmanager
def interrupted(**place):
    with after_first_save(press_ctrl_c, **place), pytest.raises(KeyboardInterrupt):
        yield


def in_child(function, *arguments):
    """Call `function` in a new process, and return its exit code."""
    # The server imports pyABC once for all children, and has no threads that a fork could break.
    context = multiprocessing.get_context("forkserver")
    context.set_forkserver_preload(["amocoala_pyabc.workflows.analysis", "pytest"])
    child = context.Process(target=function, args=arguments)
    child.start()
    child.join(PATIENCE_SECONDS)
    child.kill()
    return child.exitcode


def wait_until(condition):
    deadline = time.monotonic() + PATIENCE_SECONDS
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.05)


class FewSwitches(pyabc.DistributionBase):
    """A user's own prior: uniform, but for ps below `most`."""

    def __init__(self, most=0.2):
        self.most = most

    def rvs(self):
        while True:
            theta = dict(zip(EVENTS, np.random.dirichlet([1, 1, 1, 1]), strict=True))
            if theta["ps"] < self.most:
                return pyabc.Parameter(theta)

    def pdf(self, x):
        return float(x["ps"] < self.most)
