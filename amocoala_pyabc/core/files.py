"""Writing output files whole or not at all."""

import glob
import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from .errors import RunError


@contextmanager
def whole_file(path: Path) -> Iterator[Path]:
    """Yield a scratch path to write; it replaces `path` only if the block succeeds."""
    scratch = path.with_name(f".{path.stem}.{os.getpid()}.part{path.suffix}")
    try:
        yield scratch
        with scratch.open("rb+") as written:
            os.fsync(written.fileno())
        scratch.replace(path)
    except OSError as error:
        raise RunError(
            f"Cannot write {path}: {error.strerror or error}. "
            "Check that the folder exists, is writable and has free space."
        ) from error
    finally:
        if os.path.lexists(scratch):
            scratch.unlink()


def remove_scratch_files(path: Path) -> None:
    """Remove what killed writers of `path` left. The caller must be its only writer now."""
    with suppress(OSError):
        for stale in path.parent.glob(f".{glob.escape(path.stem)}.[0-9]*.part{path.suffix}*"):
            stale.unlink()


def write_bytes(path: Path, content: bytes) -> None:
    """Write a file whole or not at all."""
    with whole_file(path) as scratch:
        scratch.write_bytes(content)


def write_text(path: Path, text: str) -> None:
    """Write UTF-8 text with Unix line ends, whole or not at all."""
    with whole_file(path) as scratch:
        scratch.write_text(text, encoding="utf-8", newline="\n")
