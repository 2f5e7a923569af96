"""From a path to clean text: the one place where size, encoding and line ends are handled."""

import codecs
import os
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from pathlib import Path

from ..core.errors import InputError
from . import limits

# The UTF-32 marks come first, because one of them starts with a UTF-16 mark.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CODE_PAGES = (
    *("cp1252", "mac_roman", "cp1250", "cp850", "iso8859_2", "cp1251", "cp1253", "cp1254"),
    *("cp1257", "cp932", "gbk", "cp949", "cp950", "latin_1"),
)
_ZIP = rb"PK\x03\x04"
# All that a QIIME 2 artifact holds lies in one folder, which is named by a UUID.
_QIIME = rb"(?s:PK\x03\x04.{26})[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}/"
_FROM_BIOM = "Export it as a table with `biom convert -i FILE -o links.tsv --to-tsv`"
#: How the files start that are not read, and what to do about each.
_NOT_TEXT = {
    rb"\x1f\x8b|BZh91AY|\xfd7zXZ": "is compressed, or R data. Unpack or export it first",
    rb"\xd0\xcf\x11\xe0": "is an old or locked Office file. Save it as .xlsx or as plain text",
    rb"\{\\rtf": "is rich text. Save it as plain text",
    rb"%PDF-": "is a PDF. Give the trees and links as plain text",
    rb"<!DOCTYPE html|<html": "is a web page. Download the raw file instead",
    rb"version https://git-lfs": "is a Git LFS pointer. Download the file that it stands for",
    rb"\x89HDF": f"is HDF5, as a BIOM table is. {_FROM_BIOM}",
    rb'(\xef\xbb\xbf)?\{\s*"[^"\n]*"\s*:': f"is JSON, as a BIOM 1.0 table is. {_FROM_BIOM}",
    _QIIME: "is a QIIME 2 artifact. Unpack it with `qiime tools export --input-path FILE "
    "--output-path FOLDER`. That gives a tree as tree.nwk, and a table as feature-table.biom, for "
    "`biom convert -i feature-table.biom -o links.tsv --to-tsv`",
    _ZIP: "is a workbook or an archive, and only tables may be in a workbook. Give plain text",
}
_LINE_ENDS = ("\r\r\n", "\r\n", "\r", "\x0b", "\x0c", "\x85", "\u2028", "\u2029")
_NON_ASCII_RUN = re.compile(r"[A-Za-z]?[^\x00-\x7f]+[A-Za-z]?")
_GUESSING_SAMPLE = 2_000_000
_LARGE = 20_000_000


@dataclass(frozen=True)
class File:
    """The bytes of a file. Errors name its `path`; what is stored with a run has only `name`."""

    path: str
    content: bytes = field(repr=False)

    @property
    def name(self) -> str:
        return Path(self.path).name.encode(errors="replace").decode()

    @property
    def is_workbook(self) -> bool:
        return bool(re.match(_ZIP, self.content) and not re.match(_QIIME, self.content))


@dataclass(frozen=True)
class Text:
    """Decoded text with Unix line ends."""

    origin: str
    content: str = field(repr=False)
    #: The largest tree that it may hold, if that is not `limits.MAX_TIPS`.
    most_tips: int | None = None

    def error(self, position: int, message: str) -> InputError:
        line = self.content.count("\n", 0, position) + 1
        column = position - self.content.rfind("\n", 0, position)
        return InputError(f"{self.origin}, line {line}, column {column}: {message}")

    def line_error(self, line: int, message: str) -> InputError:
        return InputError(f"{self.origin}, line {line}: {message}")

    def lines(self) -> Iterator[tuple[int, str]]:
        """The lines that are not empty, with their numbers."""
        number, previous = 1, 0
        for line in re.finditer(r"[^\n]+", self.content):
            number += line.start() - previous
            previous = line.end()
            yield number, line[0]


def end_of_line(content: str, start: int) -> int:
    end = content.find("\n", start)
    return len(content) if end < 0 else end


def open_file(path: str | os.PathLike[str]) -> File:
    origin = os.fspath(path)
    try:
        with open(os.path.expanduser(origin), "rb") as stream:
            size = os.fstat(stream.fileno()).st_size
            if size > limits.MAX_FILE_BYTES:
                raise limits.file_too_large(origin)
            # A pipe has no size, so it is read to just past the limit.
            content = stream.read() if size else stream.read(limits.MAX_FILE_BYTES + 1)
    except IsADirectoryError:
        raise InputError(f"{origin} is a folder. Name the file or files inside it.") from None
    except InputError:
        raise
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", None) or error
        raise InputError(f"Cannot read {origin[:300]}: {cause}. Check the path.") from None
    if len(content) > limits.MAX_FILE_BYTES:
        raise limits.file_too_large(origin)
    if len(content) > _LARGE and content[:1000].isascii() and b"\0" not in content[:1000]:
        # Converting Windows line ends before decoding saves a copy of a large file in memory.
        content = content.replace(b"\r\n", b"\n")
    return File(origin, content)


def decode(file: File, encoding: str | None, known: Iterable[str], changes: list[str]) -> Text:
    """Decode as Unicode, else as `encoding`, else in the code page that fits `known` text."""
    for start, advice in _NOT_TEXT.items():
        if re.match(start, file.content[:200].lstrip()):
            raise InputError(f"{file.path} {advice}.")
    content = _as_unicode(file)
    guessed = None
    if content is None:
        if not encoding:
            _check_is_not_mixed(file)
            encoding = guessed = _likeliest_code_page(file, known)
        content = _decoded(file, encoding)
    if "\0" in content.rstrip("\0"):
        raise InputError(f"{file.path} is not a text file. Save it as plain text.")
    if guessed:
        changes.append(
            f"{file.name} is not Unicode and was read as {guessed}. If accented letters look "
            "wrong, name its code page with --encoding."
        )
    text = clean_text(file.path, content)
    if not text.content or text.content.isspace():
        raise InputError(f"{file.path} is empty. Check that it was saved or copied in full.")
    return text


def unicode_sample(file: File) -> str:
    """The start of a file, or nothing unless it is Unicode text."""
    return "" if re.match(_ZIP, file.content) else (_as_unicode(file) or "")[:_GUESSING_SAMPLE]


def clean_text(origin: str, content: str) -> Text:
    for line_end in _LINE_ENDS:
        content = content.replace(line_end, "\n")
    # Files that were joined hold a mark in the middle; DOS ended a file with Ctrl-Z.
    return Text(origin, content.replace("\ufeff", "").rstrip("\x1a\0"))


def _as_unicode(file: File) -> str | None:
    for mark, encoding in _MARKS:
        if file.content.startswith(mark):
            return _decoded(file, encoding)
    # With no mark, UTF-16 shows as a zero beside each ASCII byte.
    start = file.content[:1000]
    for zeros, encoding in ((start[1::2], "utf-16-le"), (start[::2], "utf-16-be")):
        if zeros.count(0) > max(len(zeros) / 4, 0.9 * start.count(0)):
            return _decoded(file, encoding)
    try:
        return file.content.decode("utf-8")
    except UnicodeDecodeError:
        return _decoded(file, "utf-8") if file.content.startswith(codecs.BOM_UTF8) else None


def _decoded(file: File, encoding: str) -> str:
    try:
        return file.content.decode(encoding)
    except UnicodeError as error:
        raise InputError(
            f"{file.path} is not valid {encoding} at byte {getattr(error, 'start', 0):,}. "
            "Save it again as UTF-8."
        ) from None


def _check_is_not_mixed(file: File) -> None:
    """Read in a code page, UTF-8 with one stray byte would have all its other accents garbled."""
    content = file.content[:_GUESSING_SAMPLE].decode("utf-8", "replace")
    n_stray = content.count("\ufffd")
    n_valid = len(content) - len(content.encode("ascii", "ignore")) - n_stray
    if 0 < n_stray <= n_valid:
        text = clean_text(file.path, content)
        raise text.error(
            text.content.index("\ufffd"),
            "this letter is not UTF-8, as the rest of the file seems to be. Type it again, or "
            "name the code page of the whole file with --encoding.",
        )


def _likeliest_code_page(file: File, known: Iterable[str]) -> str:
    """The first code page that spells the most accented words as the `known` texts do."""

    def accented(content: str) -> set[str]:
        return set(_NON_ASCII_RUN.findall(content[:_GUESSING_SAMPLE].lower()))

    words = set().union(*map(accented, known))
    sample = file.content[:_GUESSING_SAMPLE]
    ranked = sorted(
        _CODE_PAGES,
        key=lambda page: -len(words and words & accented(sample.decode(page, "ignore"))),
    )
    return next(page for page in ranked if _can_decode(file.content, page))


def _can_decode(content: bytes, encoding: str) -> bool:
    try:
        content.decode(encoding)
    except UnicodeDecodeError:
        return False
    return True
