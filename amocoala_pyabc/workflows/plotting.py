"""The file of `amocoala plot`."""

import os
from functools import partial
from pathlib import Path
from typing import Any

from ..core.errors import InputError
from ..core.files import write_bytes
from ..figures.canvas import rendered
from ..figures.history import reconciliation
from ..results.result import open_result


def write_figure(run: Path, path: Path, overwrite: bool, **options: Any) -> None:
    """`options` are those of `plots.reconciliation`."""
    if (kind := path.suffix[1:].lower()) not in ("pdf", "svg"):
        raise InputError(f"Cannot tell the format of {path}. End its name with .pdf or .svg.")
    if os.path.lexists(path) and not overwrite:
        raise InputError(f"{path} exists. Choose another name, or replace it with --overwrite.")
    write_bytes(path, rendered(partial(reconciliation, open_result(run), **options), kind))
