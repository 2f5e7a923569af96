"""Keeping a command from writing over its inputs, or over any other file of the user's."""

import hashlib
import json
import os
import re
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from itertools import count
from pathlib import Path

from .errors import InputError, RunError
from .files import write_bytes, write_text
from .phrases import in_words

#: In each output folder: the SHA-256 digests of the files that we wrote there, by name.
CHECKSUMS = ".amocoala-checksums.json"


def is_input(path: Path, inputs: Iterable[Path]) -> bool:
    """Is `path` one of `inputs`, under any spelling or through any link?"""
    for given in inputs:
        # realpath also sees through `new/..` where the folder `new` is yet to be made.
        with suppress(OSError, ValueError):
            if os.path.samefile(os.path.realpath(path), given):
                return True
    return False


def refuse_inputs(paths: Iterable[Path], inputs: Sequence[Path]) -> None:
    """Refuse to write to `paths` if any of them is an input."""
    if taken := [str(path) for path in paths if is_input(path, inputs)]:
        raise InputError(
            f"The output would replace your input {in_words(taken)}. Write the output somewhere "
            "else, or give the input another name."
        )


class OutputFolder:
    """A folder in which we replace or remove a file only if it still holds what we wrote.

    Call `check` before any work, and `write` for each file. In a folder without CHECKSUMS, a
    file is ours if its start matches the pattern that `signatures` has for its name.
    """

    def __init__(
        self, path: Path, inputs: Sequence[Path] = (), signatures: Mapping[str, bytes] | None = None
    ) -> None:
        self.path, self._inputs = path, inputs
        self._real = Path(os.path.realpath(path))
        self._recognised = {}
        if not os.path.exists(self._real / CHECKSUMS):
            for name, pattern in (signatures or {}).items():
                content = self._content(name)
                if content is not None and re.match(pattern, content, re.DOTALL):
                    self._recognised[name] = [_digest(content)]

    def check(self, names: Sequence[str]) -> None:
        """Refuse if writing these files would replace an input, or anything that is not ours."""
        refuse_inputs([self.path / name for name in (*names, CHECKSUMS)], self._inputs)
        for name in names:
            if os.path.isdir(self._real / name):
                raise InputError(f"{self.path / name} is a folder, where a file must go. Move it.")
        if foreign := [name for name in names if self.is_foreign(name)]:
            raise InputError(
                f"The output would replace {in_words(foreign)} in {self.path}, which amocoala did "
                "not write, or which changed since it did. Move or rename what is in the way, or "
                "choose another folder."
            )

    def is_foreign(self, name: str) -> bool:
        """Is there something of this name that we did not write, or that has changed since?"""
        return os.path.lexists(self._real / name) and not self._is_ours(name)

    def write(self, name: str, content: str | bytes) -> None:
        """Write a file whole or not at all; text as UTF-8."""
        if self.is_foreign(name):
            raise RunError(
                f"{self.path / name} appeared or changed while amocoala was working, and was left "
                "as it is. Move or rename it, and go on with --resume."
            )
        content = content.encode() if isinstance(content, str) else content
        # Both versions are noted first, so that the file is known wherever a kill strikes.
        versions = [one for one in (self._content(name), content) if one is not None]
        checksums = self._checksums() | {name: [_digest(one) for one in versions]}
        write_text(self.path / CHECKSUMS, json.dumps(checksums, indent=1) + "\n")
        write_bytes(self.path / name, content)

    def remove_ours(self, but: Iterable[str] = ()) -> None:
        """Remove the files that we wrote, unless they are inputs now."""
        for name in (self._checksums().keys() - but) & set(os.listdir(self._real)):
            if self._is_ours(name) and not is_input(self.path / name, self._inputs):
                with suppress(OSError):  # writing the new one will say what is wrong
                    (self.path / name).unlink()

    def back_up(self, name: str) -> Path:
        """Rename a file to a name that is free, and return that."""
        paths = (self.path / f"{name}.{number}.bak" for number in count(1))
        return (self.path / name).rename(next(p for p in paths if not os.path.lexists(p)))

    def _is_ours(self, name: str) -> bool:
        known = self._checksums().get(name)
        content = self._content(name) if known else None
        return content is not None and _digest(content) in (known or ())

    def _content(self, name: str) -> bytes | None:
        with suppress(OSError):
            if (self._real / name).is_file():
                return (self._real / name).read_bytes()
        return None

    def _checksums(self) -> dict[str, list[str]]:
        """Read anew each time, as `amocoala report` may write here during a run."""
        try:
            saved = json.loads((self._real / CHECKSUMS).read_bytes())
            return {name: list(digests) for name, digests in saved.items()}
        except (OSError, ValueError, TypeError, AttributeError):
            return self._recognised


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()
