"""`amocoala check`."""

import json
import sys
from typing import Any

import click

from .inputs import Source, input_options


@click.command("check")
@input_options
@click.option(
    "--seed", type=click.IntRange(min=0), help="Seed that resolves polytomies.  [default: 0]"
)
@click.option("--host-traits", metavar="FILE", help="A table of the hosts' traits.")
@click.option(
    "--predictor",
    "predictors",
    metavar="NAME",
    multiple=True,
    help="Show how this column of the traits, or this file, is read as a predictor. Repeatable.",
)
@click.option("--within", metavar="COLUMN", help="Show the groups that this column makes.")
@click.option("--json", "as_json", is_flag=True, help="Print the counts and changes as JSON.")
def command(source: Source, seed: int | None, as_json: bool, **traits: Any) -> None:
    """Read and describe the input, or list what is wrong with it.

    INPUT is one tanglegram file, three files (host tree, symbiont tree, links), or dataset:NAME.
    """
    from ..io.builder import warn_of
    from ..io.description import description, summary
    from ..io.predictors import read_predictors

    data = source.read(seed)
    found = read_predictors(data.host, **traits, encoding=source.options["encoding"])
    warn_of(found.warnings if found else ())
    text = json.dumps(summary(data, found), indent=2) if as_json else description(data, found)
    # A heading may have letters that the terminal's code page lacks.
    encoding = sys.stdout.encoding or "utf-8"
    click.echo(text.encode(encoding, "backslashreplace").decode(encoding))
