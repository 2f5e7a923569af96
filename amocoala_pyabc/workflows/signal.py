"""`signal`: PACo and ParaFit, on their own and as the first step of a run."""

import warnings
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from ..core import checks
from ..core.docstrings import documented
from ..core.errors import AmoCoalaWarning, InputError
from ..data.tanglegram import Tanglegram
from ..engine.progress import Progress, progress_display
from ..io.reading import read_for_path_lengths
from ..methods.host_traits import with_traits_read
from ..methods.signal.estimate import KEY, Signal
from ..methods.signal.run import expected_seconds, signal_record
from ..methods.signal.settings import SignalSettings
from ..storage.database import Database

# The CPU seconds of a reconciliation, on the machine of `expected_seconds`: to start and report,
# and for each pair of a host and a symbiont.
_SECONDS_A_RUN, _SECONDS_A_PAIR, _SECONDS_A_PAIR_WITH_COSTS = 4.0, 1.5e-4, 3e-5
#: Linked hosts or symbionts up to which a run has the signal, whatever it costs.
_MOST_TIPS = 2000
_TOO_LARGE = (
    "On trees of this size PACo and ParaFit would take longer than a reconciliation. Run them "
    "with `amocoala signal`, on the same input."
)


@documented(SignalSettings.declared())
def signal(
    data: Any,
    *more: Any,
    null: str | None = None,
    correction: str | None = None,
    permutations: int | None = None,
    host_traits: Any = None,
    within: str | None = None,
    seed: int | None = None,
    threads: int | None = None,
    progress: bool = False,
    **reading: Any,
) -> Signal:
    """Test by PACo and ParaFit whether related symbionts live on related hosts.

    Parameters:
        data: A `Tanglegram`, or the first of the inputs that `read` takes. The trees then need no
            root.
        more: The other inputs of `read`.
        reading: The options of `read`.

    Returns:
        A `Signal`, with both tests and the table `links`.

    Example:
        >>> found = amo.signal(amo.load("demo"), seed=1)
        >>> len(found.links) == found.data.n_links
        True
    """
    given = {"null": null, "correction": correction, "permutations": permutations, "seed": seed}
    settings = SignalSettings(**{n: checks.plain(v) for n, v in given.items() if v is not None})
    threads = checks.threads_or_all(threads)
    if not isinstance(data, Tanglegram):
        data = read_for_path_lengths(data, *more, **reading)
    elif more or reading:
        raise InputError(
            "A Tanglegram is already read, so it takes no more inputs and no reading option. "
            "Give signal its settings by name, as in null='r0'."
        )
    traits = {"host_traits": host_traits, "within": within}
    settings = replace(settings, **with_traits_read(traits, data.host, reading.get("encoding")))
    with progress_display(progress, only_if_long=True) as display:
        try:
            found = Signal(data, signal_record(data, settings, threads, display))
        except InputError as error:
            raise InputError(f"{data.name}: {error}" if data.name else str(error)) from None
    for text in found.notes + found.warnings:
        warnings.warn(text, AmoCoalaWarning, stacklevel=2)
    return found


def add_signal(
    data: Tanglegram, database: Database, threads: int | None, progress: Progress
) -> None:
    """Store the signal of a run that lacks it, or else why it has none. No data make this fail."""
    stored, earlier = database.get("settings"), database.get(KEY)
    # A reconciliation that is added to a run can bring groups with it.
    if earlier is not None and earlier.get("within") == stored.get("within"):
        return
    record: dict[str, Any] = {"left_out": _TOO_LARGE}
    is_quick = is_quick_enough(data, stored)
    if is_quick or max(len(set(tips)) for tips in data.link_indices.T) <= _MOST_TIPS:
        settings = SignalSettings(**{n: stored.get(n) for n in ("host_traits", "within", "seed")})
        threads = checks.threads_or_all(threads)
        try:
            record = signal_record(data, settings, threads, progress, may_stop_early=not is_quick)
        except InputError as error:
            record = {"left_out": str(error)}
    database.put(**{KEY: record})


def is_quick_enough(data: Tanglegram, settings_of_run: Mapping[str, Any]) -> bool:
    """Whether the signal could take no longer than a slow run of the quickest method."""
    per_pair = _SECONDS_A_PAIR_WITH_COSTS if settings_of_run.get("costs") else _SECONDS_A_PAIR
    seconds_of_run = _SECONDS_A_RUN + per_pair * data.n_hosts * data.n_symbionts
    return expected_seconds(data, SignalSettings()) <= seconds_of_run
