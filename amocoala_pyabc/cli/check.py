"""`amocoala check`."""

import json
import sys

import click

from .inputs import Source, input_options


@click.command("check")
@input_options
@click.option(
    "--seed", type=click.IntRange(min=0), help="Seed that resolves polytomies.  [default: 0]"
)
@click.option("--json", "as_json", is_flag=True, help="Print the counts and changes as JSON.")
def command(source: Source, seed: int | None, as_json: bool) -> None:
    """Read and describe the input, or list what is wrong with it.

    INPUT is one tanglegram file, three files (host tree, symbiont tree, links), or dataset:NAME.
    """
    from ..io.description import description, summary

    data = source.read(seed)
    text = json.dumps(summary(data), indent=2) if as_json else description(data)
    # A heading may have letters that the terminal's code page lacks.
    encoding = sys.stdout.encoding or "utf-8"
    click.echo(text.encode(encoding, "backslashreplace").decode(encoding))
