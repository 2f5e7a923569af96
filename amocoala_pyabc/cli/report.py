"""`amocoala report`: write a run's report again."""

from pathlib import Path

import click


@click.command("report")
@click.argument("folder", metavar="DIR", type=Path)
def command(folder: Path) -> None:
    """Write report.html again from the run in DIR.

    DIR is the folder that `reconcile` or `run` wrote, or its run.db. Prints the report's path.
    """
    from ..workflows.run_folder import rewrite_report

    click.echo(rewrite_report(folder))
