"""The permutation tests of PACo and ParaFit. `docs/database.md` describes their record."""

import math
from collections.abc import Callable
from functools import partial
from itertools import count
from typing import Any, NamedTuple

import numpy as np
from threadpoolctl import threadpool_limits

from ..._version import __version__
from ...core.permutations import permutations_within, too_few_permutations
from ...data.tanglegram import Tanglegram
from ...engine.progress import Progress
from ...engine.seeding import Stream, generator
from ...engine.workers import Threads, map_in_order
from .linked import LinkedTips, linked_tips
from .links import Draws, HostOrders, Links
from .nulls import draw
from .p_values import ENOUGH_EXTREME, sequential_p_value
from .paco import Paco
from .parafit import ParaFit
from .settings import SignalSettings

#: Draws come in blocks of about this many matrix cells. Each block has its own random stream, so
#: the size decides what a seed gives, and threads do not.
_CELLS_A_BLOCK, _LARGEST_BLOCK = 100_000, 1000
#: numpy lets other threads run only in a call that finds over 500 eigenvalues. So a block grows
#: to hold this many, a few more since some axes drop out, if it stays under this many cells.
_EIGENVALUES_A_BLOCK, _MOST_CELLS_A_BLOCK = 600, 1_000_000
#: A draw ties with the data if it falls short by less than this share.
_PACO_TIE, _PARAFIT_TIE = 1e-7, 1e-10
_OPERATIONS_A_SECOND = 3.5e10


class _PValues(NamedTuple):
    paco: float
    #: Of the global statistic, and then of each link.
    parafit: np.ndarray
    #: The number of draws after which PACo stopped early, if it did.
    stopped_at: int | None


def signal_record(
    data: Tanglegram,
    settings: SignalSettings,
    threads: int,
    progress: Progress,
    *,
    may_stop_early: bool = False,
) -> dict[str, Any]:
    """Both tests, and those of the links, on one series of draws; with `within`, on two.

    A draw that fits about as well as the data costs PACo n^3 steps. With `may_stop_early` it takes
    no more draws once `ENOUGH_EXTREME` have reached the data, as its p-value is then not small.
    """
    with threadpool_limits(1):  # BLAS would fight our threads, and sum in an order of its own
        tips = linked_tips(data, settings)
        paco, parafit = Paco(*tips[:3]), ParaFit(*tips[:3])
        test = partial(_p_values, paco, parafit, settings, Threads(threads), may_stop_early)
        found, unrestricted = test(tips, partial(progress.show, "Signal")), None
        if settings.within is not None:
            show = partial(progress.show, "Signal, without groups")
            unrestricted = test(tips._replace(groups=None), show)
        residuals = paco.residuals()
    stops = [
        f"On these large trees PACo{which} stopped after {one.stopped_at:,} draws, when "
        f"{ENOUGH_EXTREME} had fitted as well as the data (Besag and Clifford 1991)."
        for one, which in ((found, ""), (unrestricted, " without groups"))
        if one and one.stopped_at
    ]
    traits = settings.host_traits
    return {name: value for name, value in vars(settings).items() if name != "host_traits"} | {
        "version": __version__,
        "paco_r2": float(paco.r2),
        "paco_p_value": found.paco,
        "paco_p_value_unrestricted": unrestricted and unrestricted.paco,
        "parafit": float(parafit.statistic),
        "parafit_p_value": float(found.parafit[0]),
        "parafit_p_value_unrestricted": unrestricted and float(unrestricted.parafit[0]),
        "notes": tips.warnings + stops,
        "warnings": [*(traits.warnings if traits else ()), *too_few_permutations(tips.groups)],
        "links": {
            "paco_residual": residuals[tips.places].tolist(),
            "parafit_f1": parafit.f1[tips.places].tolist(),
            "parafit_p_value": found.parafit[1:][tips.places].tolist(),
        },
    }


def _p_values(
    paco: Paco,
    parafit: ParaFit,
    settings: SignalSettings,
    workers: Threads,
    may_stop: bool,
    tips: LinkedTips,
    show: Callable[[float, str], None],
) -> _PValues:
    observed, n_draws = np.append(parafit.statistic, parafit.f1), settings.permutations
    # F1 is a difference, so its rounding error follows the size of its terms, not its own.
    lowest = observed - _PARAFIT_TIE * (abs(observed) + parafit.largest_term)
    size, extreme = _block_size(tips.links), np.zeros(len(observed), int)
    n_blocks, batches, reached = math.ceil(n_draws / size), [], list[int]()

    def score(block: int) -> tuple[np.ndarray, np.ndarray]:
        draws, used = _block(tips, settings, block), slice(n_draws - block * size)
        is_extreme = np.column_stack(parafit.of(draws)) >= lowest
        has_stopped = may_stop and len(reached) >= ENOUGH_EXTREME
        of_paco = np.zeros(size, bool) if has_stopped else _reaches(paco, draws)
        return of_paco[used], is_extreme[used].sum(axis=0)

    for block, (batch, counts) in enumerate(map_in_order(workers, score, range(n_blocks))):
        batches.append(batch)
        reached += (block * size + 1 + np.flatnonzero(batch)).tolist()
        extreme += counts
        show((block + 1) / n_blocks, "PACo and ParaFit")
    return _PValues(
        sequential_p_value(batches, 0 if may_stop else n_draws, n_draws),
        (1 + extreme) / (1 + n_draws),
        reached[ENOUGH_EXTREME - 1] if may_stop and len(reached) >= ENOUGH_EXTREME else None,
    )


def sequential_paco(data: Tanglegram, settings: SignalSettings, most_draws: int) -> dict[str, Any]:
    """PACo's part of `signal_record`, from the same draws and then more."""
    tips = linked_tips(data, settings)
    paco = Paco(*tips[:3])

    def p_value(tips: LinkedTips) -> float:
        batches = (_reaches(paco, _block(tips, settings, block)) for block in count())
        return sequential_p_value(batches, settings.permutations, most_draws)

    found = {"paco_r2": float(paco.r2), "paco_p_value": p_value(tips)}
    if settings.within is not None:
        found["paco_p_value_unrestricted"] = p_value(tips._replace(groups=None))
    return found | {"notes": tips.warnings + too_few_permutations(tips.groups)}


def expected_seconds(data: Tanglegram, settings: SignalSettings) -> float:
    """Roughly the CPU time of `signal_record` if no bound settles a draw. It counts operations and
    reads no clock, so that a decision that rests on it is the same on every machine."""
    hosts, symbionts = len(np.unique(data.link_indices[:, 1])), data.n_symbionts
    axes = min(hosts, symbionts)
    a_draw = 2 * hosts**2 * (symbionts + axes) + hosts * axes**2 + 5 * axes**3
    coordinates = 30 * (hosts**3 + symbionts**3)
    return (settings.permutations * a_draw + coordinates) / _OPERATIONS_A_SECOND


def _reaches(paco: Paco, draws: Draws) -> np.ndarray:
    return paco.reaches(draws, paco.r2 * (1 - _PACO_TIE))


def _block_size(links: Links) -> int:
    cells = links.n_hosts * max(links.n_hosts, links.n_symbionts)
    for_threads = math.ceil(_EIGENVALUES_A_BLOCK / min(links.n_hosts, links.n_symbionts))
    if for_threads * cells > _MOST_CELLS_A_BLOCK:
        for_threads = 1
    return min(max(_CELLS_A_BLOCK // cells, for_threads), _LARGEST_BLOCK)


def _block(tips: LinkedTips, settings: SignalSettings, block: int) -> Draws:
    rng, size = generator(settings.seed, Stream.SIGNAL, block), _block_size(tips.links)
    if tips.groups is not None:
        return HostOrders(permutations_within(tips.groups, size, rng))
    return draw(settings.null, tips.links, size, rng)
