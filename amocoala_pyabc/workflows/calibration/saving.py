"""The output folder of `amocoala calibrate`, which is saved after every trial."""

import hashlib
import json
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from ...core.errors import InputError
from ...core.files import write_text
from ...data.tanglegram import Tanglegram
from ...figures.canvas import rendered
from ...methods.interface import Running
from ...methods.plan import refuse_changes
from ...methods.registry import DECLARED
from ..output_folder import output_folder
from .scores import Calibration
from .trials import Trials

FORMAT_VERSION = 1
_PROGRESS = "progress.json"
# The outputs, and how they begin in the folders of releases up to 1.1, which have no checksums.
_SIGNATURES = {
    "trials.csv": rb"symbionts,effective_sample_size,true_pc,",
    "calibration.json": rb'\{\s*"settings": .*"constant_error"',
    "calibration.pdf": rb"%PDF(?!.*/CreationDate).*/Creator \(Matplotlib",
}


def stored_seed(folder: Path) -> int | None:
    path = folder / _PROGRESS
    return _saved(path)["settings"].get("seed") if path.exists() else None


def calibrate_into(
    folder: Path,
    data: Tanglegram,
    trials: Trials,
    *,
    inputs: Sequence[Path],
    truths: int,
    resume: bool,
    running: Running,
) -> Calibration:
    settings, path = trials.record | {"input": _fingerprint(data)}, folder / _PROGRESS
    state: dict[str, Any] = {"format_version": FORMAT_VERSION, "settings": settings, "trials": []}
    how: dict[str, Any] = {"state": _PROGRESS, "resume": resume, "signatures": _SIGNATURES}
    with output_folder(folder, list(_SIGNATURES), inputs, **how) as outputs:
        if path.exists():
            state = _saved(path)
            # All trials must be alike, so not even more rounds are allowed.
            defaults = {name: {"default": one["default"]} for name, one in DECLARED.items()}
            remedy = "Give the same input and options as before, or choose another folder."
            refuse_changes(settings, state["settings"], defaults, remedy)
        rows = state["trials"]
        for row in trials.run(len(rows), truths, running):
            rows.append(row)
            write_text(path, json.dumps(state))
        calibration = Calibration(pd.DataFrame(rows), trials.record)
        outputs.write("trials.csv", calibration.trials.to_csv(index=False, lineterminator="\n"))
        outputs.write("calibration.json", json.dumps(calibration.summary(), indent=2) + "\n")
        outputs.write("calibration.pdf", rendered(calibration.plot, "pdf"))
    return calibration


def _fingerprint(data: Tanglegram) -> str:
    arrays = data.host.parent, data.symbiont.parent, data.link_indices
    return hashlib.sha256(repr([array.tolist() for array in arrays]).encode()).hexdigest()[:12]


def _saved(path: Path) -> dict[str, Any]:
    try:
        state: dict[str, Any] = json.loads(path.read_text(encoding="utf-8"))
        if state["format_version"] != FORMAT_VERSION:
            raise InputError(f"{path} was written by a newer release. Upgrade amocoala-pyabc.")
        return state | {"settings": dict(state["settings"]), "trials": list(state["trials"])}
    except InputError:
        raise
    except (OSError, LookupError, TypeError, ValueError) as error:
        raise InputError(
            f"{path} is damaged, or not from `amocoala calibrate` ({error}). Choose another folder."
        ) from error
