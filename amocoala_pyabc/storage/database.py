"""A run's SQLite file: pyABC's tables, and ours beside them. `docs/database.md` is the format."""

import json
import os
import sqlite3
from collections.abc import Iterator, Mapping
from contextlib import closing, contextmanager, suppress
from pathlib import Path, PurePath
from typing import Any, Self

import numpy as np
from filelock import FileLock, Timeout

from ..core.errors import AmoCoalaError, InputError, RunError
from ..core.files import remove_scratch_files, whole_file
from ..core.phrases import counted
from .columns import Chunk, Columns

FORMAT_VERSION = 4
FIRST_FORMAT_WITH_LENGTHS = 3
FILE_NAME = "run.db"

# Importing pyABC takes seconds, so we write only its `version` table. It adds the others itself.
_SCHEMA = """
CREATE TABLE version (version_num VARCHAR(32) NOT NULL PRIMARY KEY);
INSERT INTO version VALUES ('2');
CREATE TABLE amocoala_meta (key TEXT PRIMARY KEY, value TEXT NOT NULL);
CREATE TABLE amocoala_progress (stage TEXT, t INTEGER, proposals INTEGER, PRIMARY KEY (stage, t));
"""
_WHOLE_NUMBERS = ("t", "position", "accepted", "kept")
_TYPE_OF = dict.fromkeys(("warnings", "near_zero_proposals"), list) | dict.fromkeys(
    (
        "data",
        "settings",
        "versions",
        "run_ids",
        "stalls",
        "summary",
        "statistics",
        "reconciliation",
        "histories",
        "signal",
    ),
    dict,
)
_BUSY_SECONDS = 120
_SIGNS_OF_DAMAGE = ("SQLITE_CORRUPT", "SQLITE_NOTADB")


class Database:
    """A run's file. It holds no pickles, so opening it cannot run code."""

    def __init__(self, path: Path) -> None:
        self.path = path

    @classmethod
    def create(cls, path: Path, meta: Mapping[str, Any]) -> Self:
        remove_scratch_files(path)
        with whole_file(path) as scratch:
            scratch.touch()
            new = cls(scratch)
            try:
                with closing(new._connect()) as connection:
                    connection.executescript(_SCHEMA)
                    _put(connection, {"format_version": FORMAT_VERSION, **meta})
                    connection.commit()
            except sqlite3.Error as error:
                raise cls(path).write_error(error) from error
            # SQLite would replay the journal of a killed run into the file that replaces it.
            path.with_name(f"{path.name}-journal").unlink(missing_ok=True)
        return cls(path)

    @classmethod
    def open(cls, path: Path) -> Self:
        if not os.path.isfile(path):
            raise InputError(
                f"{path}: no such run. Name the folder that `amocoala run` wrote, or its "
                f"{FILE_NAME}."
            )
        self = cls(path)
        if not self.has_table("amocoala_meta"):
            raise InputError(
                f"{path} was not written by `amocoala run` or `infer`. If a pyabc.ABCSMC "
                "wrote it, open it with pyabc.History."
            )
        with self.reading() as connection:
            self._check_whole(connection)
        version = self.get("format_version")
        if not isinstance(version, int) or version < 1:
            raise self.read_error("it has no format version")
        if version > FORMAT_VERSION:
            raise InputError(
                f"{path} has format version {version}, and this release reads up to "
                f"{FORMAT_VERSION}. Upgrade amocoala-pyabc."
            )
        return self

    def _check_whole(self, connection: sqlite3.Connection) -> None:
        """Refuse a damaged or truncated file. SQLite would read its missing end as zeros."""
        connection.execute("BEGIN")  # so that no writer changes the size meanwhile
        [verdict], [pages], [page_size] = (
            connection.execute(f"PRAGMA {name}").fetchone()
            for name in ("quick_check(1)", "page_count", "page_size")
        )
        lost = pages * page_size - self.path.stat().st_size
        # Pages in a write-ahead log, which another program may have turned on, are not lost.
        if lost > 0 and connection.execute("PRAGMA journal_mode").fetchone()[0] != "wal":
            raise self.read_error(f"it has lost its last {counted(lost, 'byte')}")
        if verdict != "ok":
            raise self.read_error(verdict.splitlines()[-1])

    @property
    def url(self) -> str:
        return f"sqlite:///{self.path.absolute()}"

    def _connect(self) -> sqlite3.Connection:
        # Not read-only: after a kill, the first reader has to roll the journal back.
        address = f"{sqlite_uri(self.path.absolute())}?mode=rw"
        connection = sqlite3.connect(address, uri=True, timeout=_BUSY_SECONDS)
        connection.execute("PRAGMA trusted_schema = OFF")
        return connection

    @contextmanager
    def reading(self) -> Iterator[sqlite3.Connection]:
        try:
            with closing(self._connect()) as connection:
                yield connection
        except (sqlite3.Error, json.JSONDecodeError) as error:
            raise self.read_error(error) from error

    @contextmanager
    def writing(self) -> Iterator[sqlite3.Connection]:
        """One transaction."""
        try:
            with closing(self._connect()) as connection, connection:
                connection.execute("BEGIN IMMEDIATE")
                yield connection
        except sqlite3.Error as error:
            raise self.write_error(error) from error

    def read_error(self, error: Exception | str) -> InputError:
        return InputError(
            f"{self.path} is damaged, or is not the database of a run ({error}). "
            f"Name the {FILE_NAME} that `amocoala run` wrote, or restore it from a copy."
        )

    def write_error(self, error: Exception) -> AmoCoalaError:
        cause = getattr(error, "orig", error)  # SQLAlchemy's own text is the whole statement
        if getattr(cause, "sqlite_errorname", "").startswith(_SIGNS_OF_DAMAGE):
            return self.read_error(cause)
        return RunError(
            f"Cannot write {self.path}: {cause}. Check that the disk has "
            "free space and the folder is writable, then resume. The finished rounds are kept."
        )

    def has_table(self, name: str) -> bool:
        with self.reading() as connection:
            query = "SELECT 1 FROM sqlite_master WHERE type = 'table' AND name = ?"
            return connection.execute(query, [name]).fetchone() is not None

    def get(self, key: str, default: Any = None) -> Any:
        with self.reading() as connection:
            found = connection.execute("SELECT value FROM amocoala_meta WHERE key = ?", [key])
            values = [json.loads(str(text)) for (text,) in found.fetchall()]
        if values and not isinstance(values[0], _TYPE_OF.get(key, object)):
            raise self.read_error(f"its {key} cannot be read")
        return values[0] if values else default

    def put(self, **values: Any) -> None:
        with self.writing() as connection:
            _put(connection, values)

    def add_scored(self, stage: str, t: int, chunk: Chunk) -> None:
        """Append to a round, and record how many of its proposals are now dealt with."""
        size = len(chunk.columns["position"])
        columns = {"t": np.full(size, t), **chunk.columns, "kept": np.zeros(size, bool)}
        declared = (f"{_quoted(n)} {'INTEGER' if n in _WHOLE_NUMBERS else 'REAL'}" for n in columns)
        with self.writing() as connection:
            connection.execute(
                f"CREATE TABLE IF NOT EXISTS {_table(stage)} "
                f"({', '.join(declared)}, PRIMARY KEY (t, position)) WITHOUT ROWID"
            )
            connection.executemany(
                f"INSERT INTO {_table(stage)} ({', '.join(map(_quoted, columns))}) "
                f"VALUES ({', '.join('?' * len(columns))})",
                zip(*(values.tolist() for values in columns.values()), strict=True),
            )
            connection.execute(
                "INSERT OR REPLACE INTO amocoala_progress VALUES (?, ?, ?)", [stage, t, chunk.end]
            )

    def mark_kept(self, stage: str, t: int, positions: np.ndarray) -> None:
        with self.writing() as connection:
            connection.execute(f"UPDATE {_table(stage)} SET kept = 0 WHERE t = ? AND kept", [t])
            connection.executemany(
                f"UPDATE {_table(stage)} SET kept = 1 WHERE t = ? AND position = ?",
                ((t, position) for position in positions.tolist()),
            )

    def saved_round(self, stage: str, t: int) -> Chunk | None:
        with self.reading() as connection:
            query = "SELECT proposals FROM amocoala_progress WHERE stage = ? AND t = ?"
            progress = connection.execute(query, [stage, t]).fetchone()
        if progress is None:
            return None
        columns = self.scored(stage, t, t)
        del columns["t"], columns["kept"]
        return Chunk(progress[0], columns)

    def scored(self, stage: str, first_t: int, last_t: int) -> Columns:
        """Every vector scored in these rounds, in order."""
        with self.reading() as connection:
            cursor = connection.execute(
                f"SELECT * FROM {_table(stage)} WHERE t BETWEEN ? AND ? ORDER BY t, position",
                [first_t, last_t],
            )
            names = [column[0] for column in cursor.description]
            table = np.array(cursor.fetchall(), float).reshape(-1, len(names))
        types = {"t": int, "position": int, "accepted": bool, "kept": bool}
        return {
            n: values.astype(types.get(n, float)) for n, values in zip(names, table.T, strict=True)
        }

    def drop_round(self, stage: str, t: int) -> None:
        with self.writing() as connection:
            query = "DELETE FROM amocoala_progress WHERE stage = ? AND t = ?"
            if connection.execute(query, [stage, t]).rowcount:
                connection.execute(f"DELETE FROM {_table(stage)} WHERE t = ?", [t])

    def drop_scored(self, stage: str) -> None:
        with self.writing() as connection:
            connection.execute(f"DROP TABLE IF EXISTS {_table(stage)}")
            connection.execute("DELETE FROM amocoala_progress WHERE stage = ?", [stage])


def sqlite_uri(path: PurePath) -> str:
    """SQLite takes no host name, so the server of a Windows share goes into the path."""
    uri = path.as_uri()
    return uri if uri.startswith("file:///") else f"file://{uri.removeprefix('file:')}"


def check_path(path: Path) -> None:
    """Refuse a path that pyABC would read as a URL with options, and so write elsewhere."""
    if not set("?%") & set(str(path.absolute())):
        return
    from sqlalchemy.engine import make_url

    if make_url(Database(path).url).database != str(path.absolute()):
        raise InputError(
            f"pyABC cannot keep a database at {path.absolute()}, as it would read its ? or % as "
            "part of a URL. Choose a path without them."
        )


@contextmanager
def sole_writer(path: Path) -> Iterator[None]:
    """Keep other runs away from the database at `path`. The lock ends with the process."""
    lock = FileLock(path.with_name(f".{path.name}.lock"), blocking=False)
    new_folders = [folder for folder in path.parents if not os.path.lexists(folder)]
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        lock.acquire()
    except Timeout:
        raise InputError(
            f"Another run is writing to {path.parent}. Wait for it, or choose another folder."
        ) from None
    except OSError as error:
        raise InputError(
            f"Cannot write in {path.parent}: {error.strerror or error}. Choose another folder."
        ) from error
    try:
        yield
    finally:
        with suppress(OSError):  # a run that was refused leaves no folder behind
            if new_folders and os.listdir(path.parent) == [Path(lock.lock_file).name]:
                os.unlink(lock.lock_file)
                for folder in new_folders:
                    folder.rmdir()
        lock.release()


def _put(connection: sqlite3.Connection, values: Mapping[str, Any]) -> None:
    rows = [(key, json.dumps(value)) for key, value in values.items()]
    connection.executemany("INSERT OR REPLACE INTO amocoala_meta VALUES (?, ?)", rows)


def _table(stage: str) -> str:
    return _quoted(f"amocoala_{stage}")


def _quoted(name: str) -> str:
    return '"' + name.replace('"', '""') + '"'
