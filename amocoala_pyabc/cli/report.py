"""`amocoala report`: write a run's report again."""

from pathlib import Path

import click


@click.command("report")
@click.argument("folder", metavar="DIR", type=Path)
def command(folder: Path) -> None:
    """Write report.html again from the run in DIR.

    DIR is the folder that `amocoala run` wrote, or its run.db. Prints the report's path.
    """
    from ..report.page import write_report
    from ..results.arguments import folder_of
    from ..results.result import open_result

    path = folder_of(folder) / "report.html"
    write_report(open_result(folder), path)
    click.echo(path)
