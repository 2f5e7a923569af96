"""The permutation tests of PACo and ParaFit. `docs/database.md` describes their record."""

import math
from itertools import count
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

from ..._version import __version__
from ...data.tanglegram import Tanglegram
from ...engine.progress import Progress
from ...engine.seeding import Stream, generator
from ...engine.workers import Threads, map_in_order
from .linked import linked_tips
from .links import Draws, Links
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


def signal_record(
    data: Tanglegram,
    settings: SignalSettings,
    threads: int,
    progress: Progress,
    *,
    may_stop_early: bool = False,
) -> dict[str, Any]:
    """Both tests, and those of the links, on one series of draws.

    A draw that fits about as well as the data costs PACo n^3 steps. With `may_stop_early` it takes
    no more draws once `ENOUGH_EXTREME` have reached the data, as its p-value is then not small.
    """
    with threadpool_limits(1):  # BLAS would fight our threads, and sum in an order of its own
        return _record(data, settings, threads, progress, may_stop_early)


def _record(
    data: Tanglegram, settings: SignalSettings, threads: int, progress: Progress, may_stop: bool
) -> dict[str, Any]:
    hosts, symbionts, links, places, warnings = linked_tips(data, settings)
    paco, parafit = Paco(hosts, symbionts, links), ParaFit(hosts, symbionts, links)
    observed, size = np.append(parafit.statistic, parafit.f1), _block_size(links)
    # F1 is a difference, so its rounding error follows the size of its terms, not its own.
    lowest = observed - _PARAFIT_TIE * (abs(observed) + parafit.largest_term)

    def count_extreme(block: int) -> tuple[np.ndarray, np.ndarray]:
        draws, used = _block(links, settings, block), slice(settings.permutations - block * size)
        is_extreme = np.column_stack(parafit.of(draws)) >= lowest
        has_stopped = may_stop and len(reached) >= ENOUGH_EXTREME
        of_paco = np.zeros(size, bool) if has_stopped else _reaches(paco, draws)
        return of_paco[used], is_extreme[used].sum(axis=0)

    blocks, extreme = math.ceil(settings.permutations / size), np.zeros(len(observed), int)
    batches, reached = [], list[int]()
    for block, (batch, counts) in enumerate(
        map_in_order(Threads(threads), count_extreme, range(blocks))
    ):
        batches.append(batch)
        reached += (block * size + 1 + np.flatnonzero(batch)).tolist()
        extreme += counts
        progress.show("Signal", (block + 1) / blocks, "PACo and ParaFit")
    p_values = (1 + extreme) / (1 + settings.permutations)
    of_paco = sequential_p_value(
        batches, 0 if may_stop else settings.permutations, settings.permutations
    )
    if may_stop and len(reached) >= ENOUGH_EXTREME:
        warnings.append(
            f"On these large trees PACo stopped after {reached[ENOUGH_EXTREME - 1]:,} draws, when "
            f"{ENOUGH_EXTREME} had fitted as well as the data (Besag and Clifford 1991)."
        )
    return vars(settings) | {
        "version": __version__,
        "paco_r2": float(paco.r2),
        "paco_p_value": of_paco,
        "parafit": float(parafit.statistic),
        "parafit_p_value": float(p_values[0]),
        "notes": warnings,
        "links": {
            "paco_residual": paco.residuals()[places].tolist(),
            "parafit_f1": parafit.f1[places].tolist(),
            "parafit_p_value": p_values[1:][places].tolist(),
        },
    }


def sequential_paco(
    data: Tanglegram, settings: SignalSettings, most_draws: int
) -> tuple[float, float, list[str]]:
    """PACo's R^2, p-value and warnings. The draws are those of `signal_record`, and then more."""
    hosts, symbionts, links, _, warnings = linked_tips(data, settings)
    paco = Paco(hosts, symbionts, links)
    batches = (_reaches(paco, _block(links, settings, block)) for block in count())
    return float(paco.r2), sequential_p_value(batches, settings.permutations, most_draws), warnings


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


def _block(links: Links, settings: SignalSettings, block: int) -> Draws:
    rng = generator(settings.seed, Stream.SIGNAL, block)
    return draw(settings.null, links, _block_size(links), rng)
