"""`amocoala histories`: a run's sampled histories, or what they say of one clade."""

from pathlib import Path

import click


@click.command("histories")
@click.argument("folder", metavar="DIR", type=Path)
@click.option(
    "--clade",
    metavar="NAME",
    multiple=True,
    help="Print the counts of one clade of symbionts: a node's name, or its name in your tree; or "
    "repeat the option with two or more tips.",
)
@click.option(
    "--host-clade",
    metavar="NAME",
    multiple=True,
    help="Print the chance that the first split of --clade lay on this host branch, or below it.",
)
def command(folder: Path, clade: tuple[str, ...], host_clade: tuple[str, ...]) -> None:
    """Print the sampled histories of the run in DIR as CSV, or what they say of one clade."""
    if host_clade and not clade:
        raise click.UsageError("--host-clade needs --clade, the symbionts' split to ask about.")
    from ..io.labels import csv_text
    from ..results.arguments import require_reconciliation
    from ..results.result import open_result

    found = require_reconciliation(open_result(folder))
    if host_clade:
        click.echo(found.chance_within(clade, host_clade))
    elif clade:
        counts = found.clade(clade).counts
        click.echo(csv_text(counts.reset_index(names="event")), nl=False)
    else:
        click.echo(csv_text(found.histories), nl=False)
