"""The output folder of `amocoala run`."""

import json
import os
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..core import checks
from ..core.errors import InputError, RunError
from ..core.files import write_text
from ..results.arguments import answers
from ..storage.database import FILE_NAME, Database, sole_writer

if TYPE_CHECKING:
    from ..data.tanglegram import Tanglegram
    from ..results.result import Result

_OUTPUTS = ("accepted.csv", "clusters.csv", "posterior.csv", "summary.json", "report.html")


def seed_for(folder: Path, seed: int | None, resume: bool) -> int:
    """The seed is needed before the input is read, because repairs are drawn from it."""
    if seed is None and resume and os.path.exists(folder / FILE_NAME):
        seed = Database.open(folder / FILE_NAME).get("settings", {}).get("seed")
    return checks.seed_or_new(seed)


def check_folder(folder: Path, resume: bool, overwrite: bool) -> None:
    if resume and overwrite:
        raise InputError("Give --resume or --overwrite, not both.")
    try:
        names = {name for name in os.listdir(folder) if not name.startswith(".")}
    except (FileNotFoundError, NotADirectoryError):
        if os.path.exists(folder):
            raise InputError(f"{folder} is a file. Give -o a folder.") from None
        return
    except OSError as error:
        raise InputError(
            f"Cannot use {folder}: {error.strerror}. Choose another folder."
        ) from error
    for name in (FILE_NAME, *_OUTPUTS):
        if os.path.isdir(folder / name):
            raise InputError(f"{folder / name} is a folder, where the run writes a file. Move it.")
    if overwrite or (resume and FILE_NAME in names):
        return
    if names & set(_OUTPUTS) if resume else names:
        go_on = "go on with its run with --resume, " if FILE_NAME in names else ""
        raise InputError(
            f"{folder} already holds files. Choose another folder, {go_on}or pass --overwrite to "
            "replace the files of a run there and leave all others."
        )


def run_into(
    folder: Path, data: "Tanglegram", *, resume: bool, overwrite: bool, **options: Any
) -> "Result":
    """Analyse `data` and write the outputs, those of the finished rounds if the run stalls."""
    from .analysis import analyse

    def remove_old_outputs() -> None:
        for name in _OUTPUTS:
            with suppress(OSError):  # writing the new one will say what is wrong
                (folder / name).unlink()

    database = Database(folder / FILE_NAME)
    with sole_writer(database.path):
        check_folder(folder, resume, overwrite)
        if options.get("method") is None and not (resume and database.path.exists()):
            options["method"] = "both"
        try:
            result = analyse(data, database, resume=resume, on_start=remove_old_outputs, **options)
        except RunError as error:
            if error.result and answers(error.result):
                with suppress(RunError):  # the first error says more
                    write_outputs(error.result, folder)
            raise
        write_outputs(result, folder)
    return result


def write_outputs(result: "Result", folder: Path) -> None:
    from ..report.page import write_report

    tables = {"accepted.csv": result.accepted}
    if result.published:
        tables["clusters.csv"] = result.clusters
    if result.calibrated:
        tables["posterior.csv"] = result.calibrated.accepted
    for name, table in tables.items():
        write_text(folder / name, table.to_csv(index=False, lineterminator="\n"))
    write_text(folder / "summary.json", json.dumps(result.summary(), indent=2) + "\n")
    write_report(result, folder / "report.html")
