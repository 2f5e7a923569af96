"""`amocoala run`: the analysis."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from ..core.errors import RunError
from ..core.garbage_collection import no_collections
from ..methods.registry import CHOICES
from .console import resumable, warn
from .inputs import Source, input_options
from .options import ANALYSIS_OPTIONS, FOLDER_OPTIONS, shared_options, take_running

if TYPE_CHECKING:
    from ..data.tanglegram import Tanglegram


@click.command("run")
@shared_options(*FOLDER_OPTIONS)
@click.option(
    "--method",
    type=click.Choice(list(CHOICES)),
    help="One method; both is published and calibrated.  [default: all]",
)
@shared_options(*ANALYSIS_OPTIONS)
@input_options
def command(**options: Any) -> None:
    """Reconcile the trees, estimate the four event probabilities, and write a report.

    DIR gets report.html, history.pdf, tables as CSV, summary.json and run.db. The report is there
    as soon as the reconciliation is done, and grows with each method.
    """
    run_and_tell(**options)


def run_and_tell(
    source: Source, output: Path, method: str | None, resume: bool, overwrite: bool, **options: Any
) -> None:
    with no_collections():
        from ..data.tanglegram import notable
        from ..io.predictors import predictor_files
        from ..methods.host_traits import with_traits_read
        from ..results.result import estimates_of
        from ..workflows.run_folder import run_into

    def read(stored_seed: int | None) -> "Tanglegram":
        data = source.read_for_run(options, stored_seed)
        options.update(with_traits_read(options, data.host, source.options["encoding"]))
        return data

    running = take_running(options)
    inputs = source.files() + predictor_files(options.get("host_traits"), options.get("predictors"))
    how: dict[str, Any] = {"inputs": inputs, "resume": resume, "overwrite": overwrite}
    try:
        with resumable():
            result = run_into(output, read, method, options, running, **how)
    except RunError as error:
        if error.result and estimates_of(error.result):
            click.echo(error.result._text())
        raise
    click.echo(f"{result._text()}\n\nReport: {output / 'report.html'}")
    for warning in result.warnings[len(notable(result.data.changes)) :]:  # reading has shown those
        warn(warning)
