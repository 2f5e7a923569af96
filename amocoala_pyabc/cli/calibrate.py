"""`amocoala calibrate`: how far a method can be trusted on your own host tree."""

from pathlib import Path
from typing import Any

import click

from ..methods.registry import METHODS
from .console import resumable, warn
from .inputs import Source, input_options
from .options import ANALYSIS_OPTIONS, shared_options, take_running

_NOT_OFFERED = "costs", "host_traits", "within", "predictors"


@click.command("calibrate")
@click.option(
    "-o",
    "--output",
    type=Path,
    metavar="DIR",
    default="calibration",
    help="Folder for the results.  [default: calibration]",
)
@click.option(
    "--method",
    type=click.Choice(list(METHODS)),
    help="The method to put to the test.  [default: calibrated; reconciliation with --dates]",
)
@click.option(
    "-n",
    "--truths",
    type=click.IntRange(1),
    default=100,
    help="Synthetic sets; each costs one analysis.  [default: 100]",
)
@click.option(
    "--min-symbionts",
    type=int,
    help="The smallest synthetic set.  [default: half the symbionts of INPUT]",
)
@click.option("--resume", is_flag=True, help="Go on with the calibration in DIR.")
@shared_options(*(name for name in ANALYSIS_OPTIONS if name not in _NOT_OFFERED))
@input_options
def command(
    source: Source,
    output: Path,
    method: str | None,
    min_symbionts: int | None,
    truths: int,
    resume: bool,
    **options: Any,
) -> None:
    """Test a method on data simulated from known parameters, on the host tree of INPUT.

    With --dates shared it also says how often the timing test finds cospeciation, where there is
    some and where there is none.

    DIR gets calibration.pdf, calibration.json and trials.csv.
    """
    from ..workflows.calibration.saving import calibrate_into, stored_seed
    from ..workflows.calibration.scores import as_text
    from ..workflows.calibration.trials import Trials

    running = take_running(options)
    data = source.read_for_run(options, stored_seed(output) if resume else None)
    trials = Trials(data, method, min_symbionts, options)
    with resumable():
        calibration = calibrate_into(
            output,
            data,
            trials,
            inputs=source.files(),
            truths=truths,
            resume=resume,
            running=running,
        )
    click.echo(f"{as_text(calibration)}\n\nPlots: {output / 'calibration.pdf'}")
    for warning in calibration.warnings:
        warn(warning)
