"""The `amocoala` command. Each subcommand is the function `command` of the module of its name.

These modules import the library inside their functions, so that `--help` answers at once.
"""

from importlib import import_module
from typing import Any

import click

from .._version import __version__
from .console import as_a_command

COMMANDS = (
    "check",
    "reconcile",
    "plot",
    "histories",
    "run",
    "signal",
    "screen",
    "report",
    "costs",
    "calibrate",
    "convert",
    "score",
    "cluster",
    "simulate",
)


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in COMMANDS:
            return None
        command: click.Command = import_module(f".{cmd_name}", __name__).command
        return command

    def invoke(self, ctx: click.Context) -> Any:
        with as_a_command():
            return super().invoke(ctx)


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(__version__, prog_name="amocoala")
def main() -> None:
    """Find the cospeciations, duplications, host switches, losses and spreads in the history of
    hosts and their symbionts.

    To learn what happened in your trees, use `reconcile`. To estimate the probabilities of
    AmoCoala's model by approximate Bayesian computation as well, use `run`.

    INPUT is one tanglegram file, three files (host tree, symbiont tree, links), or
    dataset:NAME. Try: amocoala reconcile dataset:demo -o out
    """
