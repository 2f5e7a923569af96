"""The output folder of `amocoala screen`."""

import json
from collections.abc import Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any

from ...core.errors import InputError
from ...core.outputs import is_input
from ...figures.canvas import rendered
from ...figures.screen import screen as overview
from ...io.labels import csv_text
from ...io.predictors import predictor_files
from ...methods.interface import Running
from ...report.screen_page import screen_html
from ...results.screen import Screen
from ..output_folder import SCREEN_DATABASE, clear, output_folder
from .run import run_screen

_FILES = ("clades.csv", "summary.json", "report.html", "clades.pdf")


def screen_into(
    path: Path,
    sources: Sequence[str],
    options: Mapping[str, Any],
    running: Running,
    *,
    resume: bool,
    overwrite: bool,
) -> Screen:
    inputs, database = [Path(source).expanduser() for source in sources], path / SCREEN_DATABASE
    if path.is_dir() and is_input(path, inputs):
        raise InputError(f"Every file in {path} is taken for a tree. Give -o another folder.")
    inputs += predictor_files(options.get("host_traits"))
    how: dict[str, Any] = {"state": SCREEN_DATABASE, "resume": resume, "overwrite": overwrite}
    with output_folder(path, _FILES, inputs, **how) as folder:
        found = run_screen(sources, options, running, database, resume, partial(clear, folder))
        folder.write("clades.csv", csv_text(found.clades))
        folder.write("summary.json", json.dumps(found.summary(), indent=2) + "\n")
        folder.write("report.html", screen_html(found))
        folder.write("clades.pdf", rendered(partial(overview, found), "pdf"))
    return found
