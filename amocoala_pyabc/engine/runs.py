"""Driving a `pyabc.ABCSMC` round by round into a run's database, from wherever it had got to."""

import json
import logging
import os
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, nullcontext, suppress
from itertools import count
from math import inf
from typing import Any

from pyabc import ABCSMC, History
from pyabc.populationstrategy import AdaptivePopulationSize, ConstantPopulationSize
from pyabc.storage import db_model
from redis import RedisError
from sqlalchemy import event
from sqlalchemy.exc import DBAPIError

from ..core.errors import RunError
from ..core.garbage_collection import rare_collections
from ..storage.database import Database
from .journal import Journal
from .populations import BulkHistory
from .seeding import Stream, generator, restored_global_state, seed_global_state


def run_rounds(
    abc: ABCSMC,
    journal: Journal,
    *,
    seed: int,
    observed: dict[str, float],
    is_finished: Callable[[History], bool],
) -> None:
    """Add rounds to the journal's run until it `is_finished`."""
    abc.sampler._watcher = journal
    is_ours = _has_only_our_parts(abc)

    def seed_users_parts(t: int) -> None:
        if not is_ours:
            seed_global_state(generator(seed, Stream.USER_PARTS, t + 1))

    with (
        rare_collections(),
        _quiet_pyabc(),
        _plain_database_errors(abc, journal.database),
        nullcontext() if is_ours else restored_global_state(),
        ExitStack() as stack,
    ):
        run_id = _new_or_loaded(abc, journal, observed).id
        history = BulkHistory(journal.database.url, _id=run_id)
        abc.history = stack.enter_context(history.in_one_session())
        if is_finished(history):
            return
        first_new = history.max_t + 1
        if abc.sampler._sparse_powers(abc.parameter_priors[0]) is not None:
            _mark_near_zero_proposals(journal, first_new)
        if first_new > 0 and not is_ours:
            # An adaptive part remembers more than pyABC stores. To bring it back exactly, go
            # through the finished rounds again in memory; the journal has all their scores.
            abc.new("sqlite://", observed)
        try:
            seed_users_parts(-1)
            for t in count(_initialise(abc)):
                if t == first_new:
                    abc.history = history
                seed_users_parts(t)
                abc.run_generation(t)
                if is_finished(history):
                    break
        except ValueError as error:
            if isinstance(abc.population_size, AdaptivePopulationSize) and "NaNs" in str(error):
                raise RunError(
                    "AdaptivePopulationSize cannot estimate a density from so few particles. Start "
                    "again with start_nr_particles and min_population_size of 50 or more."
                ) from error
            raise
        finally:
            if abc.analysis_id is not None:
                with suppress(RedisError):
                    abc.sampler.stop()
        history.done()


def _mark_near_zero_proposals(journal: Journal, t: int) -> None:
    """Release 1.0 proposed by the kernel alone, so a round that it began must start again."""
    marked = journal.database.get("near_zero_proposals", [])
    if journal.stage not in marked:
        journal.database.drop_round(journal.stage, t)
        journal.database.put(near_zero_proposals=[*marked, journal.stage])


def _has_only_our_parts(abc: ABCSMC) -> bool:
    """Ours need no global random state, and nothing of a run but its last population."""
    parts = [abc.distance_function, abc.eps, abc.population_size]
    parts += [getattr(kernel, "transition", kernel) for kernel in abc.transitions]
    return all(
        type(part).__module__.startswith("amocoala_pyabc.") or type(part) is ConstantPopulationSize
        for part in parts
    )


def _new_or_loaded(abc: ABCSMC, journal: Journal, observed: dict[str, float]) -> History:
    database, method = journal.database, journal.stage
    run_ids, label = database.get("run_ids", {}), json.dumps({"method": method})
    if method in run_ids:
        return abc.load(database.url, run_ids[method], observed)
    History(database.url)  # adds pyABC's tables, if this is its first run here
    # pyABC starts a run in two transactions and we list it in a third, so a start may be half made.
    with database.writing() as connection:
        connection.execute(
            "DELETE FROM abc_smc WHERE json_parameters = ? "
            "AND id NOT IN (SELECT abc_smc_id FROM populations)",
            [label],
        )
        query = "SELECT id FROM abc_smc WHERE json_parameters = ?"
        unlisted = connection.execute(query, [label]).fetchone()
    if unlisted:
        history = abc.load(database.url, unlisted[0], observed)
    else:
        with _no_git_hash():
            history = abc.new(database.url, observed, meta_info=label)
    database.put(run_ids=run_ids | {method: history.id})
    return history


@contextmanager
def _no_git_hash() -> Iterator[None]:
    """Outside a git repository pyABC would store the working directory, in files people share."""

    def clear(_mapper: Any, _connection: Any, run: db_model.ABCSMC) -> None:
        run.git_hash = ""

    event.listen(db_model.ABCSMC, "before_insert", clear)
    try:
        yield
    finally:
        event.remove(db_model.ABCSMC, "before_insert", clear)


def _initialise(abc: ABCSMC) -> int:
    try:
        t: int = abc.initialize_components_before_run(None, inf, 0.0, inf, None, 0.0)
    except (RedisError, AssertionError) as error:
        if isinstance(error, AssertionError) and "busy" not in str(error):
            raise
        abc.analysis_id = None  # stopping would end whichever analysis does hold the server
        raise RunError(
            f"Cannot use the Redis server: {str(error).rstrip('.')}. Check that it runs; after a "
            "killed run, free it with `redis-cli del analysis_id`."
        ) from error
    return t


@contextmanager
def _quiet_pyabc() -> Iterator[None]:
    """pyABC logs every round by default. Leave that to users who set its own variable."""
    logger = logging.getLogger("ABC")
    level = logger.level
    if "ABC_LOG_LEVEL" not in os.environ:
        logger.setLevel(logging.ERROR)
    try:
        yield
    finally:
        logger.setLevel(level)


@contextmanager
def _plain_database_errors(abc: ABCSMC, database: Database) -> Iterator[None]:
    try:
        yield
    except DBAPIError as error:
        raise database.write_error(error) from error
    finally:
        # After an error or Ctrl-C pyABC leaves its transaction open, which would lock the file.
        if abc.history is not None and abc.history._session is not None:
            abc.history._close_session()
