"""`amocoala score`: the distances of given vectors."""

from typing import Any

import click

from .inputs import Source, input_options
from .options import given, shared_options


@click.command("score")
@click.option(
    "--vectors",
    metavar="FILE",
    required=True,
    help="A table with pc, pd, ps and pl as its first four columns; a header is optional.",
)
@shared_options(
    "preset",
    "rules",
    "metric",
    "root_probability",
    "size_factor",
    "trees",
    "exact_failures",
    "seed",
    "threads",
    "quiet",
)
@input_options
def command(source: Source, vectors: str, quiet: bool, **options: Any) -> None:
    """Score given vectors against the data.

    Prints CSV: each vector, its mean numbers of spreads and its distance, which is 1 if it fails.
    """
    from ..io.vectors import read_vectors

    data, thetas = source.read(options["seed"]), read_vectors(vectors)

    from ..workflows.scoring import score

    table = score(data, thetas, progress=not quiet, **given(options))
    click.echo(table.to_csv(index=False, float_format="%.10g", lineterminator="\n"), nl=False)
