"""Prints each part as a Markdown table, a row at a time."""

import os
import platform
import tempfile
from collections.abc import Iterator
from pathlib import Path

import click

from . import (
    accuracy,
    calibrated,
    commands,
    congruence,
    dated,
    first_run,
    fit,
    known_histories,
    own_simulator,
    paco,
    predictors,
    reading,
    reconciliation,
    report,
    screen,
    study_design,
    vectors,
)
from .measuring import Row

QUICK = ("vector", "data-sets", "size", "workers", "start-up", "sfc")
OF_STARTING = ("first-run", "commands")
OF_ABC = ("large", "accuracy", "calibrated", "own-simulator")
OF_RECONCILING = (
    "coverage",
    "known",
    "uncertain",
    "congruence",
    "reconcile",
    "least-cost",
    "reading",
    "report",
    "fit",
    "fit-share",
    "design",
)
OF_DATES = ("dated-coverage", "dated-slices", "dated-speed", "dated-errors")
OF_SIGNAL = ("paco", "paco-large", "paco-share", "paco-nulls", "screen")
OF_PREDICTORS = ("predictor-power", "predictor-speed")
PARTS = QUICK + OF_STARTING + OF_ABC + OF_RECONCILING + OF_DATES + OF_SIGNAL + OF_PREDICTORS


@click.command()
@click.argument("parts", nargs=-1, type=click.Choice(PARTS))
@click.option("--java", metavar="CLASSPATH", help="Also run the Java AmoCoala that is built there.")
@click.option("--empress", metavar="PYTHON", help="Also run the eMPRess that this Python imports.")
@click.option("--data", type=Path, default="../shared/data", help="The folder of public data.")
@click.option(
    "--against",
    type=click.Path(exists=True, path_type=Path),
    help="Compare with another install: a Python, or a folder to import from.",
)
@click.option("--work", type=Path, help="Keep the runs here, so that long parts can be resumed.")
@click.option("--turns", default=3, help="How often `commands` times each command.")
def main(
    parts: tuple[str, ...],
    java: str | None,
    empress: str | None,
    data: Path,
    against: Path | None,
    work: Path | None,
    turns: int,
) -> None:
    """Measure the named parts; by default the quick ones."""
    cores = os.cpu_count() or 1
    click.echo(f"{platform.platform()}, {cores} cores, Python {platform.python_version()}")
    with tempfile.TemporaryDirectory() as scratch:
        work = work or Path(scratch)
        work.mkdir(parents=True, exist_ok=True)
        field = data / "field" if (data / "field").is_dir() else None
        rows_of = {
            "vector": vectors.per_vector(work, java),
            "data-sets": vectors.by_data_set(work, field, against),
            "size": vectors.by_size(work, against),
            "workers": vectors.by_workers(cores),
            "start-up": commands.start_up(),
            "first-run": first_run.first_runs(work, against),
            "commands": first_run.whole_commands(work, data, against, turns),
            "sfc": commands.on_sfc(work, against),
            "large": commands.on_large_sets(work, field),
            "calibrated": calibrated.by_data_set(work, field, against),
            "accuracy": accuracy.accuracy(work),
            "own-simulator": own_simulator.coverage(),
            "reading": reading.tree_samples(work),
            "report": report.in_a_browser(data, work),
            "fit": fit.failures(data, work),
            "fit-share": fit.share_of_time(data),
            "design": study_design.by_design(work),
            "coverage": reconciliation.coverage(),
            "known": known_histories.by_scene(data, work, empress),
            "dated-coverage": dated.coverage(work),
            "dated-slices": dated.slices(data, work),
            "dated-speed": dated.speed(data, work),
            "dated-errors": dated.own_errors(work),
            "uncertain": reconciliation.uncertain(data),
            "congruence": congruence.false_positives(),
            "reconcile": reconciliation.speed(data, work),
            "least-cost": reconciliation.cost_speed(data, work, empress),
            "predictor-power": predictors.power(data, work),
            "predictor-speed": predictors.speed(data, work),
            "paco": paco.beside_r(data / "field"),
            "paco-large": paco.whole_command(data / "field", work),
            "paco-share": paco.share_of_reconcile(work),
            "paco-nulls": paco.false_positives(),
            "screen": screen.by_size(work),
        }
        for part in parts or QUICK:
            click.echo(f"\n## {part}\n")
            _print_table(rows_of[part])


def _print_table(rows: Iterator[Row]) -> None:
    for number, row in enumerate(rows):
        if number == 0:
            click.echo(f"| {' | '.join(row)} |\n{'|---' * len(row)}|")
        click.echo(f"| {' | '.join(map(_cell, row.values()))} |")


def _cell(value: object) -> str:
    if isinstance(value, float):
        return f"{value:,.0f}" if value >= 100 else f"{value:.3g}"
    return str(value)


if __name__ == "__main__":
    main()
