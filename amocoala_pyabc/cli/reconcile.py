"""`amocoala reconcile`: `run` with the reconciliation alone."""

from typing import Any

import click

from ..methods.registry import METHODS
from .inputs import input_options
from .options import FOLDER_OPTIONS, RUNNING_OPTIONS, shared_options
from .run import run_and_tell


@click.command("reconcile")
@shared_options(*FOLDER_OPTIONS)
@shared_options(*METHODS["reconciliation"].settings.declared(), *RUNNING_OPTIONS)
@input_options
def command(**options: Any) -> None:
    """Find what happened at each split of the symbiont tree, and how sure that is.

    DIR gets report.html, history.pdf, fit.pdf, events.csv, switches.csv, spreads.csv, and the
    history as history.xml and symbiont.tre. With --dates, it also gets ages.pdf.
    """
    run_and_tell(method="reconciliation", **options)
