"""A whole analysis: check the options, then run each method into one database."""

import os
import platform
import shutil
import tempfile
import weakref
from collections.abc import Callable, Mapping, Sequence
from contextlib import ExitStack
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import TYPE_CHECKING, Any
from warnings import warn

from .._version import __version__
from ..core import checks
from ..core.docstrings import documented
from ..core.errors import AmoCoalaWarning, InputError, RunError, Stalled
from ..data.dating_errors import dating_errors
from ..data.tanglegram import (
    Tanglegram,
    counts,
    from_record,
    same_intervals,
    same_lengths,
    same_uncertainty,
    to_record,
)
from ..engine.compiling_ahead import compiling_ahead
from ..engine.journal import Journal
from ..engine.progress import Progress, progress_display
from ..methods.host_traits import with_traits_read
from ..methods.interface import Run, Running
from ..methods.plan import Plan, make_plan
from ..methods.registry import DECLARED, METHODS, methods_in
from ..results.result import Result
from ..simulation.simulator import require_tanglegram
from ..storage.database import (
    FILE_NAME,
    FIRST_FORMAT_WITH_LENGTHS,
    FORMAT_VERSION,
    Database,
    check_path,
    sole_writer,
)
from .signal import add_signal

if TYPE_CHECKING:
    from pyabc import ABCSMC

_LIBRARIES = ("pyabc", "numpy", "numba", "scipy", "scikit-learn", "pandas")


@documented(DECLARED)
def infer(
    data: Tanglegram,
    *,
    method: str | None = None,
    preset: str | None = None,
    seed: int | None = None,
    prior: Any = None,
    root_probability: float | None = None,
    spreads: Any = None,
    draws: int | None = None,
    trees: int | None = None,
    tolerances: Sequence[float] | None = None,
    rounds: int | None = None,
    rules: str | None = None,
    metric: Any = None,
    metric_weights: tuple[float, float] | None = None,
    distance: Any = None,
    transition: Any = None,
    weighted: bool | None = None,
    epsilon: Any = None,
    population_size: Any = None,
    size_factor: float | None = None,
    attempts_factor: int | None = None,
    rejections_factor: int | None = None,
    exact_failures: bool | None = None,
    particles: int | None = None,
    simulations: int | None = None,
    simulator: Any = None,
    statistics: Any = None,
    builtin_statistics: Sequence[str] | None = None,
    learner: Any = None,
    calibrated_transition: Any = None,
    calibrated_distance: Any = None,
    costs: Sequence[float] | None = None,
    histories: int | None = None,
    shuffles: int | None = None,
    tree_samples: int | None = None,
    dates: str | None = None,
    age_error: float | str | None = None,
    fix: Any = None,
    host_traits: Any = None,
    predictors: Any = None,
    within: Any = None,
    threads: int | None = None,
    client: Any = None,
    sampler: Any = None,
    db: str | os.PathLike[str] | None = None,
    resume: bool = False,
    progress: bool = False,
) -> Result:
    """Estimate the four event probabilities of `data`, or the parameters of your `simulator`.

    A setting that the chosen method would not use is refused. A run that cannot finish raises
    `RunError`, whose `result` holds the finished rounds.

    Parameters:
        method: "published", "calibrated", "both" of those, "reconciliation" or "all". The
            default is "published", or "calibrated" with a `simulator`.
            The published scheme's mean is no estimate to quote: use "calibrated" for the
            four probabilities, or `reconcile` for the history of your trees.

    Returns:
        A `Result`, with each method's answer under its name.

    Example:
        >>> quick = dict(particles=30, simulations=300, seed=1)
        >>> result = amo.infer(amo.load("demo"), method="calibrated", **quick)
        >>> result.calibrated.interval(0.9).index.tolist()
        ['pc', 'pd', 'ps', 'pl']
    """
    options = {name: value for name, value in locals().items() if name in DECLARED}
    if simulator is not None and method not in (None, "calibrated"):
        raise InputError("Only the calibrated method can run your simulator. Leave method out.")
    if db is None:
        if resume:
            raise InputError("resume needs the db= of the run to go on with.")
        folder = tempfile.mkdtemp(prefix="amocoala-")
        location = Database(Path(folder, FILE_NAME))
        weakref.finalize(location, _remove_own_folder, folder, os.getpid())
    else:
        location = Database(_file_named_by(db))
    with sole_writer(location.path):
        if location.path.exists() and not resume:
            raise InputError(
                f"{location.path} exists. Go on with it with resume=True, or choose another db."
            )
        usual = "published" if simulator is None else "calibrated"
        plan = plan_for(data, location, method, options, resume=resume, usual=usual)
        return analyse(data, location, plan, Running(threads, client, sampler, progress))


@documented()
def build_abc(
    data: Tanglegram,
    *,
    threads: int | None = None,
    client: Any = None,
    sampler: Any = None,
    **options: Any,
) -> "ABCSMC":
    """The published scheme as a `pyabc.ABCSMC`, for you to `new` and `run`.

    Parameters:
        options: The published scheme's settings, as for `infer`.

    Returns:
        An `ABCSMC` whose `new` knows the observation, and whose `run` knows the rounds.

    Example:
        >>> abc = amo.build_abc(amo.load("demo"), draws=100, trees=10, rounds=1, seed=1)
        >>> history = abc.new("sqlite://")
        >>> abc.run().n_populations
        1
    """
    from ..methods.published.run import own_abc

    [settings] = make_plan("published", options, {}).settings.values()
    return own_abc(data, settings, Running(threads, client, sampler))


def _file_named_by(db: str | os.PathLike[str]) -> Path:
    name = os.fspath(db).removeprefix("sqlite:///")
    if "://" in name or name == ":memory:":
        raise InputError(f"db must name a file, not {db!r}. Leave it out to get a temporary one.")
    path = Path(name).expanduser()
    return path / FILE_NAME if os.path.isdir(path) else path


def plan_for(
    data: Tanglegram,
    database: Database,
    method: str | None,
    options: Mapping[str, Any],
    *,
    resume: bool,
    usual: str,
) -> Plan:
    """With no `method`, a resumed run has its own and a new one the `usual`."""
    require_tanglegram(data)
    options = with_traits_read(options, data.host)
    stored = _stored_settings(database, data) if resume and database.path.exists() else {}
    return make_plan(stored.get("method", usual) if method is None else method, options, stored)


def analyse(
    data: Tanglegram,
    database: Database,
    plan: Plan,
    running: Running,
    on_start: Callable[[], None] = lambda: None,
    between_methods: Callable[[Result], None] | None = None,
) -> Result:
    """Run into `database`, which the caller has locked. Nothing is written until all is checked."""
    check_path(database.path)
    with ExitStack() as stack:
        if running.client is not None:
            from ..engine.dask_workers import connected

            running = running._replace(client=stack.enter_context(connected(running.client)))
        runs = _prepared(data, plan, running)
        if not plan.resumes:
            meta = {"data": to_record(data), "settings": plan.record, "versions": versions()}
            Database.create(database.path, meta)
        else:
            # `plan_for` has refused any difference that a stored method depends on.
            stored = from_record(database.get("data"))
            if _without_labels(data) != _without_labels(stored):
                database.put(data=to_record(data))
        of_runs = [text for run in runs.values() for text in run.warnings]
        _record_start(database, plan.record, plan.warnings + of_runs + changes_of_version(database))
        on_start()
        progress = stack.enter_context(progress_display(running.progress))
        if checks.threads_or_all(running.threads) > 1:
            stack.enter_context(
                compiling_ahead([job for run in runs.values() for job in run.warm_ups])
            )
        add_signal(data, database, running.threads, progress)
        _run_each(runs, database, progress, between_methods)
    return Result(database)


def _without_labels(data: Tanglegram) -> dict[str, Any]:
    """The record, less the name and the notes of reading, which a resumed run keeps."""
    return to_record(data) | {"name": "", "changes": ()}


def _prepared(data: Tanglegram, plan: Plan, running: Running) -> dict[str, Run]:
    sampled = [m for m in plan.settings if running.sampler is not None and METHODS[m].takes_sampler]
    if running.sampler is not None and not sampled:
        raise InputError(
            f"The {next(iter(plan.settings))} method has many tiny tasks, which pyABC's samplers "
            "would send one by one. Use threads= or client=."
        )
    # Beside a sampler, the threads are the other methods' alone.
    beside = running._replace(threads=None) if len(plan.settings) > len(sampled) else running
    return {
        name: METHODS[name].prepare(data, settings, beside if name in sampled else running)
        for name, settings in sorted(
            plan.settings.items(), key=lambda item: not METHODS[item[0]].goes_first
        )
    }


def _run_each(
    runs: Mapping[str, Run],
    database: Database,
    progress: Progress,
    between: Callable[[Result], None] | None,
) -> None:
    """Run each method. That one stalls is no reason to go without the others."""
    stalls = {m: why for m, why in database.get("stalls", {}).items() if m not in runs}
    try:
        for method, run in runs.items():
            try:
                run.go_on(Journal(database, method, progress))
            except Stalled as stall:
                stalls[method] = str(stall)
            database.put(stalls=stalls)
            if between and method != list(runs)[-1]:
                between(Result(database))
        if stalled := [f"The {m} method stopped. {stalls[m]}" for m in runs if m in stalls]:
            raise Stalled("\n".join(stalled))
    except RunError as error:
        error.result = Result(database)
        raise


def _stored_settings(database: Database, data: Tanglegram) -> dict[str, Any]:
    stored = Result(Database.open(database.path))
    old, uses_uncertainty = stored.data, "reconciliation" in methods_in(stored.settings["method"])
    parts = {
        "the host tree": old.host != data.host,
        "the symbiont tree": old.symbiont != data.symbiont,
        "the links": old.links != data.links,
        "their polytomies, samples or root": uses_uncertainty and not same_uncertainty(old, data),
    }
    if not any(parts.values()) and database.get("format_version") >= FIRST_FORMAT_WITH_LENGTHS:
        parts["the branch lengths"] = not same_lengths(old, data)
        parts["the dating intervals"] = bool(dating_errors(old)) and not same_intervals(old, data)
    if any(parts.values()):
        sizes = ", ".join(f"{count} {what}" for what, count in list(counts(old).items())[:3])
        raise InputError(
            f"Cannot resume {database.path} with other data: there is a change in "
            f"{' and '.join(part for part, differs in parts.items() if differs)}. The run was "
            f"made from {old.name or 'data'} ({sizes}). Give the same input and reading options, "
            "or start a new run elsewhere."
        )
    return stored.settings


def _record_start(database: Database, record: dict[str, Any], warnings: list[str]) -> None:
    for text in dict.fromkeys(warnings):
        warn(text, AmoCoalaWarning, stacklevel=4)
    every = list(dict.fromkeys(database.get("warnings", []) + warnings))
    database.put(format_version=FORMAT_VERSION, settings=record, warnings=every)


@cache
def versions() -> dict[str, str]:
    own = {"amocoala-pyabc": __version__, "python": platform.python_version()}
    return own | {library: version(library) for library in _LIBRARIES}


def changes_of_version(database: Database) -> list[str]:
    first = database.get("versions")
    changed = [f"{name} {now}" for name, now in versions().items() if first.get(name) != now]
    if not changed:
        return []
    return [
        f"This run was resumed with other versions than it began with ({', '.join(changed)}), "
        "so its seed alone may not repeat it."
    ]


def _remove_own_folder(folder: str, owner: int) -> None:
    if os.getpid() == owner:  # not in a forked worker
        shutil.rmtree(folder, ignore_errors=True)
