"""The analysis of each clade of a screen."""

from collections.abc import Generator, Mapping
from functools import partial
from itertools import islice
from typing import Any

from ...core.errors import InputError, Stalled
from ...data.tanglegram import Tanglegram
from ...engine.workers import Threads, Workers
from ...methods.reconciliation.brief import congruence_draws, reconcile_briefly
from ...methods.signal.p_values import sequential_p_value
from ...methods.signal.run import sequential_paco
from .settings import ScreenSettings

Row = dict[str, Any]
#: Starting a process takes as long as some ten small clades do, or one of 4,000 pairs of tips.
_CLADES_A_PROCESS, _PAIRS_A_CLADE = 10, 400


def row_of(settings: ScreenSettings, data: Tanglegram) -> Row:
    """It depends on nothing else, so neither workers nor the order of the clades change it."""
    reconciliation, most_draws = settings.reconciliation, settings.record["most_draws"]
    try:
        row = sequential_paco(data, settings.signal, most_draws)
        row["counts"], warnings, row["timing"] = reconcile_briefly(data, reconciliation)
    except (InputError, Stalled) as error:
        return {"problem": str(error)}
    row["notes"] += [text for text in warnings if text not in row["notes"]]
    nulls = {"congruence_p_value": reconciliation}
    if reconciliation.within is not None:
        nulls["congruence_p_value_unrestricted"] = reconciliation.unrestricted()
    for name, null in nulls.items() if reconciliation.shuffles else ():
        row[name] = sequential_p_value(congruence_draws(data, null), null.shuffles, most_draws)
    return row


def rows_as_they_finish(
    settings: ScreenSettings, clades: Mapping[int, Tanglegram], workers: Workers
) -> Generator[dict[int, Row], None, None]:
    """The rows by the numbers of their clades, in batches of those that are ready.

    Threads become processes, or else none are used: a small clade spends its time in Python,
    which runs one thread at a time, and a thread that is busy with a large one cannot be stopped.
    """
    job, left = partial(row_of, settings), dict(clades)
    if isinstance(workers, Threads):
        work = {
            n: 1 + data.n_hosts * data.n_symbionts // _PAIRS_A_CLADE for n, data in left.items()
        }
        processes = min(workers.count(), len(work), sum(work.values()) // _CLADES_A_PROCESS)
        if processes < 2:
            yield from ({number: job(data)} for number, data in left.items())
            return
        from ...engine.processes import Processes, can_use_processes

        workers = Processes(processes) if can_use_processes(job) else workers
        if work[smallest := min(work, key=work.__getitem__)] < _CLADES_A_PROCESS:
            yield {smallest: job(left.pop(smallest))}  # here, so that code is compiled only once
    try:
        tasks = {number: workers.submit(job, data) for number, data in left.items()}
        while tasks:
            workers.wait(list(islice(tasks.values(), 2 * workers.count())))
            ready = [number for number, task in tasks.items() if task.done()]
            yield {number: workers.result(tasks.pop(number))[0] for number in ready}
    finally:
        workers.rest()
