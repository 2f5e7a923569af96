"""Calling the `amocoala` command in this process."""

import shlex

from click.testing import CliRunner
from conftest import FIXTURES

from amocoala_pyabc.cli import main

INPUT = shlex.quote(str(FIXTURES / "synthetic" / "synthetic12.nex"))


def amocoala(arguments):
    """An error that the command does not turn into a sentence fails the test."""
    return CliRunner().invoke(main, arguments.replace("INPUT", INPUT), catch_exceptions=False)


def assert_refused(result, words, exit_code=2):
    assert (result.exit_code, result.stdout) == (exit_code, "")
    assert words in result.stderr
