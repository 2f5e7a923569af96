"""How every command takes the folder that it writes into.

1. `output_folder` checks the folder and locks it. It changes no file.
2. The command reads its input and does all else that can be refused.
3. Only then does it call `clear`, replace the file that it resumes from, and `write`.
"""

import os
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from mmap import ACCESS_READ, mmap
from pathlib import Path

from ..core.errors import InputError
from ..core.outputs import OutputFolder, refuse_inputs
from ..storage.database import FILE_NAME, sole_writer

SCREEN_DATABASE = "screen.db"
_COMMAND_OF = {FILE_NAME: "run", SCREEN_DATABASE: "screen"}
# The files of `convert` and `calibrate`, beside which an analysis may write.
_NEVER_CLEARED = (
    *("host.nwk", "symbiont.nwk", "links.csv", "links.mapping"),
    *("trials.csv", "calibration.json", "calibration.pdf"),
)


@contextmanager
def output_folder(
    path: Path,
    names: Sequence[str] = (),
    inputs: Sequence[Path] = (),
    *,
    state: str = "",
    resume: bool = False,
    overwrite: bool | None = None,
    signatures: Mapping[str, bytes] | None = None,
) -> Iterator[OutputFolder]:
    """Lock a folder in which the files `names` can be written without loss to the user.

    `state` names the file from which the command resumes, if it can. `overwrite` is None for a
    command that has no such option. `signatures` are those of `OutputFolder`.
    """

    def checked() -> OutputFolder:
        present = _visible_files(path)
        refuse_inputs([path / state, path / f"{state}-journal"] if state else [], inputs)
        _check_databases(path, present, state)
        folder = OutputFolder(path, inputs, signatures if state in present else None)
        folder.check(names)
        # With nothing to resume, --resume starts anew, even beside a job's log.
        may_resume = resume and (state in present or present.isdisjoint(names))
        if present and not (overwrite or may_resume):
            remedies = ["Choose a new or empty folder"]
            remedies += ["go on with what it holds with --resume"] * (state in present)
            if overwrite is not None:
                remedies.append("pass --overwrite, which replaces only what amocoala wrote")
            raise InputError(f"{path} already holds files. {', or '.join(remedies)}.")
        return folder

    if resume and overwrite:
        raise InputError("Give --resume or --overwrite, not both.")
    checked()  # so that a folder that is refused does not even get a lock file
    with sole_writer(path / FILE_NAME):
        yield checked()
        if not state:  # a script may take every file there for an output
            with suppress(OSError):
                (path / f".{FILE_NAME}.lock").unlink()


def clear(folder: OutputFolder) -> None:
    """Remove what any earlier analysis wrote here, so that none of it passes for the new one's."""
    folder.remove_ours(but=_NEVER_CLEARED)


def is_our_database(path: Path) -> bool:
    """By its bytes, so that a damaged run can be replaced and SQLite touches no foreign file."""
    with suppress(OSError, ValueError):
        if (path := Path(os.path.realpath(path))).is_file():
            with path.open("rb") as file, mmap(file.fileno(), 0, access=ACCESS_READ) as content:
                return content[:6] == b"SQLite" and content.find(b"TABLE amocoala_meta") >= 0
    return False


def _visible_files(path: Path) -> set[str]:
    real = os.path.realpath(path)
    try:
        return {name for name in os.listdir(real) if not name.startswith(".")}
    except (FileNotFoundError, NotADirectoryError):
        if os.path.exists(real):
            raise InputError(f"{path} is a file. Give -o a folder.") from None
        return set()
    except OSError as error:
        raise InputError(f"Cannot use {path}: {error.strerror}. Choose another folder.") from error


def _check_databases(path: Path, present: set[str], state: str) -> None:
    """Ours must be ours, and no analysis of another kind may lose its report to a new one."""
    for name, command in _COMMAND_OF.items():
        if name == state and name in present and not is_our_database(path / name):
            raise InputError(
                f"{path / name} is damaged, or was not written by `amocoala {command}`. Move or "
                "rename it, or choose another folder."
            )
        if state not in present and is_our_database(path / name):
            raise InputError(
                f"{path} holds another analysis, by `amocoala {command}` ({name}). Choose a new "
                "or empty folder."
            )
