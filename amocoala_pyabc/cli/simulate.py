"""`amocoala simulate`: synthetic tanglegrams with a known history."""

from pathlib import Path
from typing import Any

import click

from ..core.events import EVENTS
from .inputs import Source, input_options
from .options import Numbers, as_mapping, given, shared_options


@click.command("simulate")
@click.option(
    "--model",
    type=click.Choice(["amocoala", "undated", "dated"]),
    default="amocoala",
    help="That of the ABC methods, or one of the reconciliation's.  [default: amocoala]",
)
@click.option("--theta", type=Numbers(4), metavar="PC,PD,PS,PL", help="The four probabilities.")
@click.option(
    "--parameter",
    "named",
    multiple=True,
    callback=as_mapping,
    metavar="NAME=VALUE",
    help="A parameter of the model, such as follow=0.8. Repeat it for each.",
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
def command(
    source: Source,
    output: Path,
    theta: tuple[float, ...] | None,
    named: dict[str, float] | None,
    seed: int | None,
    quiet: bool,
    **options: Any,
) -> None:
    """Simulate symbiont trees on the host tree of INPUT.

    Writes each as a .nex file in DIR, and prints their event counts as CSV. The reconciliation's
    models also write the true event of each split to true_events.csv.
    """
    from ..core.checks import seed_or_new
    from ..workflows.synthetic import write_synthetic

    four, named = dict(zip(EVENTS, theta or (), strict=False)), named or {}
    if twice := sorted(four.keys() & named.keys()):
        raise click.UsageError(f"--theta and --parameter both give {twice[0]}. Give it once.")
    if options["model"] == "amocoala" and not (four or named):
        raise click.UsageError("Give the four probabilities with --theta, or choose a --model.")
    seed = seed_or_new(seed)
    table = write_synthetic(
        source.read(seed), output, four | named, seed=seed, progress=not quiet, **given(options)
    )
    click.echo(table.to_csv(index=False, lineterminator="\n"), nl=False)
