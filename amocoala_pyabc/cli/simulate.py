"""`amocoala simulate`: synthetic tanglegrams with known probabilities."""

from pathlib import Path
from typing import Any

import click

from .inputs import Source, input_options
from .options import Numbers, given, shared_options


@click.command("simulate")
@click.option(
    "--theta", type=Numbers(4), metavar="PC,PD,PS,PL", required=True, help="The probabilities."
)
@click.option("-n", "count", type=click.IntRange(1), default=1, help="How many.  [default: 1]")
@click.option("-o", "--output", type=Path, metavar="DIR", required=True, help="An empty folder.")
@click.option(
    "--min-symbionts",
    type=click.IntRange(2),
    default=2,
    help="Try again when a tree is smaller.  [default: 2]",
)
@shared_options("preset", "rules", "root_probability", "size_factor", "seed", "quiet")
@input_options
def command(source: Source, output: Path, seed: int | None, quiet: bool, **options: Any) -> None:
    """Simulate symbiont trees on the host tree of INPUT.

    Writes each as a .nex file in DIR, and prints their event counts as CSV.
    """
    from ..core.checks import seed_or_new
    from ..workflows.synthetic import write_synthetic

    seed = seed_or_new(seed)
    table = write_synthetic(
        source.read(seed), output, seed=seed, progress=not quiet, **given(options)
    )
    click.echo(table.to_csv(index=False, lineterminator="\n"), nl=False)
