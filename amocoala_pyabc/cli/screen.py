"""`amocoala screen`: one host tree against many clades."""

import warnings
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from ..core.errors import AmoCoalaWarning
from ..methods.registry import METHODS
from ..workflows.screening.settings import DECLARED
from .console import resumable, warn
from .inputs import Source, input_options
from .options import FOLDER_OPTIONS, RUNNING_OPTIONS, shared_options, take_running
from .run import run_and_tell

if TYPE_CHECKING:
    from ..data.tanglegram import Tanglegram


@dataclass(frozen=True)
class _OneClade(Source):
    name: str = ""

    def read(self, seed: int | None = None) -> "Tanglegram":
        from ..workflows.screening.run import one_clade

        return one_clade(self.inputs, self.options | {"seed": seed}, self.name)


@click.command("screen")
@shared_options(*FOLDER_OPTIONS, *(name for name in DECLARED if DECLARED[name]["flags"]))
@click.option("--only", metavar="NAME", help="Instead, give this clade all of `reconcile`.")
@shared_options(*RUNNING_OPTIONS)
@partial(input_options, names=("HOST", "SYMBIONTS", "LINKS"))
def command(
    source: Source, output: Path, resume: bool, overwrite: bool, only: str | None, **options: Any
) -> None:
    """Test and reconcile many clades of symbionts against one host tree.

    SYMBIONTS is a folder with a tree in each file, or one file of trees that share no tips; with
    --clades, one large tree. LINKS is one table for all. DIR gets clades.csv, report.html,
    clades.pdf, summary.json and screen.db.
    """
    if only is not None:
        others = DECLARED.keys() - METHODS["reconciliation"].settings.declared()
        own = {name: options.pop(name) for name in others}
        if any(own[name] is not None for name in ("null", "correction", "permutations")):
            warn("With --only, PACo and ParaFit have their default settings, as in `reconcile`.")
        one = _OneClade(source.inputs, source.options | own, only)
        run_and_tell(one, output, "reconciliation", resume, overwrite, **options)
        return
    from ..results.screen import screen_text
    from ..workflows.screening.folder import screen_into

    running, options = take_running(options), options | source.options
    with resumable():
        found = screen_into(
            output, source.inputs, options, running, resume=resume, overwrite=overwrite
        )
    click.echo(f"{screen_text(found)}\n\nReport: {output / 'report.html'}")
    for warning in found.warnings:  # those that were shown as they arose are not shown again
        warnings.warn(warning, AmoCoalaWarning, stacklevel=1)
