"""`amocoala run`: the analysis."""

from pathlib import Path
from typing import Any

import click

from .console import resumable, warn
from .inputs import Source, input_options
from .options import ANALYSIS_OPTIONS, shared_options


@click.command("run")
@click.option(
    "-o", "--output", type=Path, metavar="DIR", required=True, help="Folder for the results."
)
@click.option(
    "--method",
    type=click.Choice(["published", "calibrated", "both"]),
    help="The article's scheme, the calibrated posterior, or both.  [default: both]",
)
@click.option("--resume", is_flag=True, help="Go on with the run in DIR, with its settings.")
@click.option("--overwrite", is_flag=True, help="Replace the run in DIR.")
@click.option("-q", "--quiet", is_flag=True, help="Show no progress.")
@shared_options(*ANALYSIS_OPTIONS)
@input_options
def command(
    source: Source, output: Path, resume: bool, overwrite: bool, quiet: bool, **options: Any
) -> None:
    """Estimate the four event probabilities, and write a report.

    DIR gets report.html, summary.json, accepted.csv, clusters.csv, posterior.csv and run.db.
    """
    from ..core.errors import RunError
    from ..workflows.run_folder import check_folder, run_into, seed_for

    check_folder(output, resume, overwrite)
    options["seed"] = seed_for(output, options["seed"], resume)
    data = source.read(options["seed"])

    from ..results.arguments import answers
    from ..results.tables import answer_text

    try:
        with resumable():
            result = run_into(
                output, data, resume=resume, overwrite=overwrite, progress=not quiet, **options
            )
    except RunError as error:
        if error.result and answers(error.result):
            click.echo(answer_text(error.result))
        raise
    click.echo(f"{answer_text(result)}\n\nReport: {output / 'report.html'}")
    for warning in result.warnings[len(result.data.changes) :]:  # reading has shown those
        warn(warning)
