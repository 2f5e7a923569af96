"""When the rounds of the calibrated method end."""

import numpy as np
from pyabc import History
from pyabc.weighted_statistics import effective_sample_size

from ...storage.columns import columns_of
from ...storage.database import Database
from .estimate import WIDEST_EPSILON
from .model import SummaryDistance

MOST_ROUNDS = 8
#: The rounds end once one leaves epsilon above this share of the one before.
SLOW_PROGRESS = 0.85
#: Below this many standard errors, epsilon widens the intervals by less than 5%, and another
#: round is worth its time only while epsilon still halves.
SMALL_EPSILON = 0.7
_EXACT_MATCH = 1e-6
#: A round whose weight sits on a few draws is followed by another, with a kernel fitted to them.
LEAST_EFFECTIVE_SHARE = 0.4


def resolution(database: Database, distance: SummaryDistance, t: int) -> float:
    """A round's epsilon in standard errors, whatever distance chose its draws."""
    with database.reading() as connection:
        found = connection.execute("SELECT * FROM amocoala_calibrated WHERE kept AND t = ?", [t])
        kept = columns_of([column[0] for column in found.description], np.array(found.fetchall()))
    return float(distance._of_columns(kept).max())


def should_stop(database: Database, distance: SummaryDistance, history: History) -> bool:
    last = history.max_t
    if last < 1:
        return False
    epsilons = [resolution(database, distance, t) for t in range(last + 1)]
    if levels_off_too_high(epsilons):
        return True
    before, now = epsilons[-2:]
    is_slow = now >= (0.5 if now < SMALL_EPSILON else SLOW_PROGRESS) * before
    _, weights = history.get_distribution()
    is_steady = effective_sample_size(weights) >= LEAST_EFFECTIVE_SHARE * len(weights)
    return ((is_slow or now < _EXACT_MATCH) and is_steady) or last + 1 >= MOST_ROUNDS


def levels_off_too_high(epsilons: list[float]) -> bool:
    """Whether epsilon would stay too wide if its falls went on shrinking as the last one did.

    The falls are extrapolated as a geometric series (Aitken's delta-squared).
    """
    if len(epsilons) < 3:
        return False
    earlier, fall = -np.diff(epsilons[-3:])
    return bool(fall < earlier and epsilons[-1] - fall**2 / (earlier - fall) > WIDEST_EPSILON)
