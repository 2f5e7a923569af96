"""The flags that settings declare."""

import click
import pytest
from click.testing import CliRunner

from amocoala_pyabc.cli.options import _option


@pytest.mark.parametrize(
    ("kind", "words", "printed"),
    [
        (str, "", "None"),
        (str, "--flag b --flag a", "('b', 'a')"),
        (dict, "", "None"),
        (dict, "--flag a=1 --flag b=c=-2e-1", "{'a': 1.0, 'b=c': -0.2}"),
        (dict, "--flag a=1 --flag a=2", "a is given twice"),
        *((dict, f"--flag {bad}", "not a name and a number") for bad in ("a", "1", "=1", "a=x")),
    ],
)
def test_a_flag_can_be_repeated(kind, words, printed):
    declared = {"flags": "--flag", "kind": kind, "help": "", "default": None, "repeatable": True}
    command = click.command()(_option("value", declared)(lambda value: print(value)))
    assert printed in CliRunner().invoke(command, words).output
