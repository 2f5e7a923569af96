"""`screen`: read the clades, analyse each, and keep the rows for a screen that is resumed."""

import hashlib
import json
import os
from collections.abc import Callable, Mapping, Sequence
from contextlib import ExitStack, closing
from pathlib import Path
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

from ...core import checks
from ...core.docstrings import documented
from ...core.errors import InputError
from ...core.phrases import counted, listed, shown
from ...data.tanglegram import Tanglegram, notable, to_record
from ...engine.progress import Progress, progress_display
from ...engine.workers import Threads, Workers
from ...io.builder import warn_of
from ...io.clades import Clade, Clades, none_is_usable, read_clades
from ...io.labels import TipIndex
from ...io.reading import reading_options
from ...methods.host_traits import with_traits_read
from ...methods.interface import Running
from ...methods.signal.p_values import MOST_DRAWS, most_draws_for
from ...results.screen import Screen
from ...storage.database import FILE_NAME, Database, sole_writer
from ...storage.steps import Steps
from ..analysis import changes_of_version, versions
from ..output_folder import SCREEN_DATABASE
from .clade_warnings import clade_warnings
from .rows import Row, rows_as_they_finish
from .settings import DECLARED, ScreenSettings, screen_settings


@documented(DECLARED)
def screen(
    host: Any,
    symbionts: Any,
    links: Any,
    *,
    clades: tuple[int, int] | None = None,
    min_hosts: int | None = None,
    seed: int | None = None,
    threads: int | None = None,
    client: Any = None,
    db: str | os.PathLike[str] | None = None,
    resume: bool = False,
    progress: bool = False,
    **options: Any,
) -> Screen:
    """Run PACo, the congruence test and the reconciliation on many clades, each with its hosts.

    Parameters:
        host: The host tree, as `read` takes it.
        symbionts: A folder with a tree in each file, one file of trees that share no tips, or a
            mapping of names to trees. They need no root. With `clades`, one tree.
        links: The links of all clades, as `read` takes them.
        db: The file or folder that keeps the finished clades, for `resume`. Default: none.
        options: The options of `read`, and the settings of `signal` and of `reconcile`.

    Returns:
        A `Screen`, whose table `clades` has a row for each.

    Example:
        >>> host = "((a:1,b:1):2,((c:1,d:1):1,e:2):1);"
        >>> trees, links = {"X": host.upper()}, {tip.upper(): tip for tip in "abcde"}
        >>> amo.screen(host, trees, links, costs=(0, 1, 2, 1)).clades["cospeciation"].tolist()
        [4.0]
    """
    options |= {"clades": clades, "min_hosts": min_hosts, "seed": seed}
    sources, running = (host, symbionts, links), Running(threads, client, None, progress)
    if db is None:
        if resume:
            raise InputError("resume needs the db= of the screen to go on with.")
        return run_screen(sources, options, running, None, resume)
    path = Path(db).expanduser()
    path = path / SCREEN_DATABASE if path.is_dir() else path
    # In its folder a screen takes the lock that the commands take.
    with sole_writer(path.with_name(FILE_NAME) if path.name == SCREEN_DATABASE else path):
        if path.exists() and not resume:
            raise InputError(
                f"{path} exists. Go on with it with resume=True, or choose another db."
            )
        return run_screen(sources, options, running, path, resume)


def run_screen(
    sources: Sequence[Any],
    options: Mapping[str, Any],
    running: Running,
    path: Path | None,
    resume: bool,
    on_start: Callable[[], None] = lambda: None,
) -> Screen:
    """The caller has locked `path`. Nothing is written until a clade has been analysed."""
    database = _stored_screen(path) if path and resume and path.exists() else None
    stored = database.get("settings", {}) if database else {}
    if options.get("predictors"):
        raise InputError(
            "A screen estimates no effects of predictors. Leave them out, or give one clade its "
            "full analysis with --only."
        )
    # The traits can be read only once the clades have shown which hosts are needed.
    settings = screen_settings({**options, "host_traits": None, "within": None}, stored)
    read = _read(sources, options, settings)
    hosts = sorted({name for c in read.clades if c.data for name in c.data.host.tip_names})
    options = with_traits_read(options, hosts, options.get("encoding"))
    settings = screen_settings(options | {"seed": settings.signal.seed}, stored)
    traits = settings.signal.host_traits
    warnings = notable(read.changes) + list(traits.warnings if traits else ())
    most_draws = most_draws_for(sum(clade.data is not None for clade in read.clades))
    # A screen that was stored without this number drew as many as there can be.
    settings.record.setdefault("most_draws", MOST_DRAWS if database else most_draws)
    # Dating intervals count only with dates, and not in a screen that was stored without them.
    annotated = database.get("annotated", False) if database else bool(settings.record["dates"])
    digests = known = [_digest(clade, annotated) for clade in read.clades]
    if database:
        known = _known_clades(database, read.clades, digests)
        warnings += changes_of_version(database)
    warn_of(warnings, depth=4)

    def start() -> Steps:
        meta = {"settings": settings.record, "versions": versions(), "annotated": annotated}
        kept = (
            Database.create(path, meta | {"clades": known}) if path and not database else database
        )
        if database:
            database.put(clades=known)
        on_start()
        return Steps(kept)

    place_of = {digest: place for place, digest in enumerate(known)}
    keys = [f"clade {place_of[digest]}" for digest in digests]
    with ExitStack() as stack:
        workers: Workers = Threads(checks.threads_or_all(running.threads))
        if running.client is not None:
            from ...engine.dask_workers import DaskWorkers, connected

            workers = DaskWorkers(stack.enter_context(connected(running.client)))
        progress = stack.enter_context(progress_display(running.progress))
        rows = _rows(read.clades, keys, settings, workers, Steps(database), start, progress)
    found = Screen(read, rows, settings.record, warnings)
    found.warnings += clade_warnings(found, read.clades, rows)
    return found


def one_clade(sources: Sequence[Any], options: Mapping[str, Any], name: str) -> Tanglegram:
    """The data of the clade of that name, as a screen with these options has them."""
    clades = _read(sources, options, screen_settings(options, {})).clades
    names = TipIndex(clade.name for clade in clades)
    if (exact := names.exact(name)) is None:
        raise InputError(
            f"There is no clade {names.with_hint(name)}. The clades are "
            f"{listed(names.names, shown, 5)}."
        )
    clade = next(clade for clade in clades if clade.name == exact)
    if clade.data is None:
        raise InputError(f"The clade {shown(name)} cannot be used. {clade.problem}")
    warn_of(clade.data.changes)
    return clade.data


def _read(sources: Sequence[Any], options: Mapping[str, Any], settings: ScreenSettings) -> Clades:
    reading = {name: value for name, value in options.items() if name not in DECLARED}
    checked, own = reading_options(reading | {"seed": settings.signal.seed}), settings.of_clades
    host, symbionts, links = sources
    return read_clades(host, symbionts, links, checked, own.clades, own.min_hosts)


def _rows(
    clades: Sequence[Clade],
    keys: Sequence[str],
    settings: ScreenSettings,
    workers: Workers,
    stored: Steps,
    start: Callable[[], Steps],
    progress: Progress,
) -> list[Row]:
    """A clade that has a problem already gets an empty row. Rows are stored under the `keys`.

    Only a clade that was analysed shows that the options suit the data. `start` is called then,
    and gives the place for the new rows.
    """
    usable = {number: clade.data for number, clade in enumerate(clades) if clade.data}
    saved = {number: stored.get(keys[number]) for number in usable}
    rows = {number: json.loads(arrays["row"].item()) for number, arrays in saved.items() if arrays}
    missing = {number: data for number, data in usable.items() if number not in rows}

    def show() -> None:
        progress.show("Screen", len(rows) / len(usable), f"{len(rows):,} of {len(usable):,} clades")

    def steps_if_started() -> Steps | None:
        return start() if any("problem" not in row for row in rows.values()) else None

    show()
    steps, unsaved = steps_if_started(), dict[int, Row]()
    with threadpool_limits(1), closing(rows_as_they_finish(settings, missing, workers)) as batches:
        for batch in batches:
            rows |= batch
            unsaved |= batch
            if steps := steps or steps_if_started():
                for number, row in unsaved.items():
                    steps.put(keys[number], {"row": np.array(json.dumps(row))})
                steps.save()
                unsaved.clear()
            show()
    if not steps:
        problems = (rows[n]["problem"] if n in rows else c.problem for n, c in enumerate(clades))
        raise none_is_usable([(c.name, why) for c, why in zip(clades, problems, strict=True)])
    return [rows.get(number, {}) for number in range(len(clades))]


def _digest(clade: Clade, annotated: bool) -> str:
    """Of all that decides a clade's numbers."""
    record: Any = clade.name
    if clade.data:
        record = to_record(clade.data, annotations=annotated) | {"changes": None}
    return hashlib.sha256(json.dumps(record).encode()).hexdigest()[:16]


def _stored_screen(path: Path) -> Database:
    database = Database.open(path)
    if not isinstance(database.get("clades"), list):
        raise InputError(f"{path} does not hold a screen. Choose another place for this one.")
    return database


def _known_clades(database: Database, clades: Sequence[Clade], digests: list[str]) -> list[str]:
    """The digests by whose places the rows are stored. Refuse other data."""
    if (stored := database.get("clades")) == digests:
        return digests
    # Screens without `annotated` counted unlinked tips too, and so took some other clades.
    took_others = database.get("annotated") is None and database.get("settings").get("clades")
    if took_others and any(c.data and d in stored for c, d in zip(clades, digests, strict=True)):
        return [*stored, *(digest for digest in digests if digest not in stored)]
    change = f"it had {counted(len(stored), 'clade')}, and there are now {len(digests):,}"
    if len(stored) == len(digests):
        changed = [
            c.name for c, old, new in zip(clades, stored, digests, strict=True) if old != new
        ]
        change = f"there is a change in {listed(changed, shown, 5)}"
    raise InputError(
        f"Cannot resume {database.path} with other data: {change}. Give the same input and reading "
        "options, or start a new screen elsewhere."
    )
