"""`amocoala plot`: a figure of a run's history."""

from pathlib import Path
from typing import Any

import click

_A_NODE = "a node's name, or its name in your tree; or repeat the option with two or more tips"


@click.command("plot")
@click.argument("folder", metavar="DIR", type=Path)
@click.option("-o", "--output", required=True, type=Path, help="The .pdf or .svg file to write.")
@click.option(
    "--clade", metavar="NAME", multiple=True, help=f"Show one clade of symbionts: {_A_NODE}."
)
@click.option("--host-clade", metavar="NAME", multiple=True, help="The same for the hosts.")
@click.option(
    "--min-support",
    type=click.FloatRange(0, 1),
    default=0,
    help="Hide the arrows of switches whose donor and recipient have less support.",
)
@click.option("--time-unit", metavar="NAME", help="The unit of a dated run's ages, such as Myr.")
@click.option(
    "--collapse/--no-collapse",
    default=True,
    help="Collapse clades to fit one page, or let the figure grow.  [default: collapse]",
)
@click.option("--overwrite", is_flag=True, help="Replace the file if it exists.")
def command(
    folder: Path, output: Path, clade: tuple[str], host_clade: tuple[str], **options: Any
) -> None:
    """Draw the history of the run in DIR, or one clade of it, for a journal's page."""
    from ..workflows.plotting import write_figure

    write_figure(folder, output, clade=clade or None, host_clade=host_clade or None, **options)
    click.echo(output)
