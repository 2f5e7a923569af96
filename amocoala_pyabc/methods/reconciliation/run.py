"""The reconciliation from start to end. `docs/database.md` describes what it stores."""

import math
from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

from ...core import checks
from ...core.errors import RunError
from ...core.events import EVENTS
from ...core.weighted import quantiles
from ...data.tanglegram import Tanglegram
from ...engine.journal import Journal
from ...parts.dirichlet import is_uniform
from ...storage.columns import Chunk
from ...storage.steps import Arrays, Steps
from ..interface import Run, Running
from ..truths import Truths
from .choosing import choose
from .congruence import congruence_p_value
from .effort import Effort
from .forward import Forward
from .model import PARAMETERS
from .pairs import cheapest_histories, joined, pairs_of, reconcile_pair
from .pooling import pool, shown_tree
from .record import history_record
from .settings import USUAL_COSTS, ReconciliationSettings
from .space import Space
from .tables import least_cost
from .work import Problem

_MOST_ATTEMPTS = 200_000
_NEGLIGIBLE_WEIGHT = 1e-9


def prepare(data: Tanglegram, settings: ReconciliationSettings, running: Running) -> Run:
    space = Space(settings.prior, data.multiple_associations > 0)
    threads = checks.threads_or_all(running.threads)
    doubts = []
    if settings.costs and not is_uniform(settings.prior):
        doubts.append("The prior plays no part in the histories of least cost.")
    return Run(partial(_go_on, data, settings, space, threads, running.client), doubts)


def _go_on(
    data: Tanglegram,
    settings: ReconciliationSettings,
    space: Space,
    threads: int,
    client: Any,
    journal: Journal,
) -> None:
    database, steps = journal.database, Steps(journal.database)
    if database.get(journal.stage) is None:
        effort = Effort(settings.seed, threads=threads, progress=journal.progress, steps=steps)
        try:
            with threadpool_limits(1):  # the same sums on any number of cores
                if settings.costs:
                    main = Problem.of(data)
                    drawn = cheapest_histories(main, settings.costs, settings.histories, effort)
                else:
                    drawn = _posterior(data, settings, space, effort, client)
                record = _summarised(data, settings, drawn, effort)
        except BaseException:
            steps.save()
            raise
        database.drop_scored(journal.stage)
        if not settings.costs:
            _save_vectors(journal, drawn)
        database.put(**{journal.stage: record})
    steps.drop()


def _posterior(
    data: Tanglegram, settings: ReconciliationSettings, space: Space, effort: Effort, client: Any
) -> Arrays:
    every_root = bool(data._uncertainty and data._uncertainty.symbiont_root_unknown)
    pairs = pairs_of(data, settings.tree_samples, effort.generator("pairs"))
    if len(pairs) == 1:
        return reconcile_pair(pairs[0], every_root, space, settings.histories, effort)
    histories = math.ceil(settings.histories / len(pairs))
    one = partial(_one_of_many, pairs, every_root, space, histories, effort.seed)
    return joined(effort._replace(client=client).each("pairs of trees", one, len(pairs)))


def _one_of_many(
    pairs: Sequence[Problem], every_root: bool, space: Space, histories: int, seed: int, pair: int
) -> Arrays:
    effort = Effort(seed, place=(pair,), share=1 / len(pairs))
    return reconcile_pair(pairs[pair], every_root, space, histories, effort)


def _summarised(
    data: Tanglegram, settings: ReconciliationSettings, drawn: Arrays, effort: Effort
) -> dict[str, Any]:
    effort.show("best history", 0, "choosing")
    main, costs, doubts = Problem.of(data), settings.costs, data._uncertainty
    of_host, of_symbiont, every_root = doubts or (None, None, False)
    roots = (drawn["unrooted"], drawn["root_chances"]) if every_root and not costs else None
    host = shown_tree(data.host, of_host, drawn["hosts"], drawn["sizes"])
    symbiont = shown_tree(data.symbiont, of_symbiont, drawn["symbionts"], drawn["sizes"], roots)
    pooled, switches = pool(drawn, host.shape, symbiont.shape)
    shown = main._replace(host=host.shape, symbiont=symbiont.shape)
    choice = choose(shown, costs or _central_vector(drawn), pooled, effort.generator("choice"))
    effort.show("best history", 1, "chosen")
    # Trees that were resolved to suit the links would make any data look congruent.
    cost, log10_optima = least_cost(main, costs or USUAL_COSTS)
    p_value = congruence_p_value(main, costs or USUAL_COSTS, cost, settings.shuffles, effort)
    gained = drawn["gained"].sum(axis=0) / len(pooled)
    record = history_record(data, host, symbiont, choice, switches, gained) | {
        "counts": drawn["counts"].tolist(),
        "time_feasible_share": drawn["is_timely"].mean(),
        "least_cost": cost,
        "log10_optima": log10_optima,
        "congruence_p_value": p_value,
    }
    if not costs:
        is_unsettled = drawn["unsettled"].any(axis=0) & (len(drawn["effective"]) == 1)
        record["posterior"] = {
            "pairs": len(drawn["effective"]),
            "evaluations": int(drawn["evaluations"].sum()),
            "effective_sample_size": float(drawn["effective"].sum()),
            "unsettled": np.array([*PARAMETERS, "the likelihood"])[is_unsettled].tolist(),
        }
    return record


def _central_vector(drawn: Arrays) -> np.ndarray:
    vector = np.average(drawn["vectors"], axis=0, weights=drawn["weights"])
    vector[-1] = quantiles(drawn["vectors"][:, -1:], drawn["weights"], 0.5)[0]  # its tail is long
    return vector


def _save_vectors(journal: Journal, drawn: Arrays) -> None:
    weights, size = drawn["weights"], len(drawn["weights"])
    columns = {
        "position": np.arange(size),
        **dict(zip(PARAMETERS, drawn["vectors"].T, strict=True)),
    }
    columns |= {"log_likelihood": drawn["log_likelihoods"], "weight": weights}
    journal.save(0, Chunk(size, columns | {"accepted": weights > _NEGLIGIBLE_WEIGHT}))


def truths(data: Tanglegram, settings: ReconciliationSettings, fewest: int) -> Truths:
    """With multiple associations if `data` has them, as the analysis goes by that."""
    has_spreads, forward = data.multiple_associations > 0, Forward(data.host)
    space, most = Space(settings.prior, has_spreads), 2 * data.n_symbionts
    tips = checks.whole_number("min_symbionts", fewest, 2, most), most

    def draw(rng: np.random.Generator) -> tuple[np.ndarray, Tanglegram]:
        for _ in range(_MOST_ATTEMPTS // 100):
            for vector in space.draw_prior(rng, 100):
                made = forward.simulate(vector, rng, tips)
                if made and (made.multiple_associations > 0) == has_spreads:
                    return vector[: len(EVENTS)], made
        raise RunError(
            f"None of {_MOST_ATTEMPTS:,} attempts gave a tree of {tips[0]} to {tips[1]} tips. "
            "Lower --min-symbionts."
        )

    return draw
