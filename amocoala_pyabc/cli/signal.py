"""`amocoala signal`: PACo and ParaFit."""

from functools import partial
from pathlib import Path
from typing import Any

import click

from ..methods.signal.settings import SignalSettings
from .inputs import Source, input_options
from .options import shared_options


@click.command("signal")
@shared_options("output", "overwrite", *SignalSettings.declared(), "threads", "quiet")
@input_options
def command(source: Source, output: Path, overwrite: bool, quiet: bool, **options: Any) -> None:
    """Test by PACo and ParaFit whether related symbionts live on related hosts.

    The trees need no root. DIR gets report.html, summary.json, signal_links.csv, tanglegram.pdf
    and residuals.pdf.
    """
    from ..io.predictors import predictor_files
    from ..methods.signal.estimate import signal_text
    from ..workflows.signal import signal
    from ..workflows.signal_folder import signal_into

    test = partial(signal, *source.inputs, **(source.options | options), progress=not quiet)
    inputs = source.files() + predictor_files(options["host_traits"])
    found = signal_into(output, inputs, overwrite, test)
    click.echo(f"{signal_text(found)}\n\nReport: {output / 'report.html'}")
