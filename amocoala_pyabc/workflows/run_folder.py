"""The output folder of `amocoala run`."""

import json
import os
from collections.abc import Mapping
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any

from ..core.errors import InputError, RunError, Stalled
from ..core.files import write_bytes, write_text
from ..data.tanglegram import Tanglegram
from ..figures.canvas import rendered
from ..figures.sheet import sheet
from ..io.history_files import annotated_nexus_text, recphyloxml_text
from ..io.labels import as_spreadsheet_text
from ..methods.interface import Running
from ..methods.registry import METHODS
from ..report import page
from ..results.arguments import answers
from ..results.result import Result
from ..storage.database import FILE_NAME, Database, sole_writer
from .analysis import analyse, plan_for

_OUTPUTS = (
    *("accepted.csv", "summary.json", "report.html"),
    *(name for method in METHODS.values() for name in method.outputs),
)


def stored_seed(folder: Path) -> int | None:
    path = folder / FILE_NAME
    return Database.open(path).get("settings", {}).get("seed") if os.path.exists(path) else None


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
    folder: Path,
    data: Tanglegram,
    method: str | None,
    options: Mapping[str, Any],
    running: Running,
    *,
    resume: bool = False,
    overwrite: bool = False,
) -> Result:
    """Analyse `data` and write the outputs after each method, even if it stalls."""

    def remove_old_outputs() -> None:
        for name in _OUTPUTS:
            with suppress(OSError):  # writing the new one will say what is wrong
                (folder / name).unlink()

    database, outputs = Database(folder / FILE_NAME), _Outputs(folder)
    with sole_writer(database.path):
        check_folder(folder, resume, overwrite)
        plan = plan_for(data, database, method, options, resume=resume, usual="all")
        try:
            result = analyse(data, database, plan, running, remove_old_outputs, outputs.write)
        except RunError as error:
            if error.result:
                with suppress(RunError):  # the first error says more
                    outputs.write(error.result)
            # The default once had two methods, and scripts count on its ending well when they do.
            if not (method is None and isinstance(error, Stalled) and _has_both(error.result)):
                raise
            result = error.result
        outputs.write(result)
    return result


def _has_both(result: Result) -> bool:
    return all(one and one.finished for one in (result.published, result.calibrated))


class _Outputs:
    """Writes all that a run has so far, but draws nothing twice."""

    def __init__(self, folder: Path) -> None:
        self._folder, self._has_history = folder, False
        self._drawn: page.Drawn = {}

    def write(self, result: Result) -> None:
        if not result._estimates:
            return
        folder, tables = self._folder, {"accepted.csv": result.accepted} if answers(result) else {}
        for estimate in result._estimates.values():
            tables |= estimate._tables()
        for name, table in tables.items():
            labels = table.select_dtypes(exclude=["number", "bool"])
            table = table.assign(**labels.map(as_spreadsheet_text))
            write_text(folder / name, table.to_csv(index=False, lineterminator="\n"))
        write_text(folder / "summary.json", json.dumps(result.summary(), indent=2) + "\n")
        write_text(folder / "report.html", page.report_html(result, self._drawn))
        if result.reconciliation and not self._has_history:
            history, self._has_history = result.reconciliation._drawn, True
            write_text(folder / "history.xml", recphyloxml_text(history))
            write_text(folder / "symbiont.tre", annotated_nexus_text(history))
            write_bytes(folder / "history.pdf", rendered(partial(sheet, result), "pdf"))
