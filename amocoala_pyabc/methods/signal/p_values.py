"""P-values from random draws, and q-values from many p-values."""

from collections.abc import Iterable

import numpy as np

#: Sequential drawing stops at this many extreme draws, or else at no more than this many draws.
ENOUGH_EXTREME, MOST_DRAWS = 10, 99_999


def most_draws_for(n_tests: int) -> int:
    """Enough for one true finding among so many tests to get a q-value of 0.005."""
    return next((most for most in (999, 9_999) if 200 * n_tests <= most + 1), MOST_DRAWS)


def sequential_p_value(batches: Iterable[np.ndarray], fewest: int, most: int) -> float:
    """A p-value by the rule of Besag and Clifford (1991).

    `batches` says of each draw of an endless series whether it is as extreme as the data. If
    `ENOUGH_EXTREME` of the `fewest` first draws are, p = (1 + extreme) / (1 + draws) as usual. If
    it takes more draws to find so many, p = extreme / draws. At `most` draws the usual form holds
    again. Under the null hypothesis, the chance of a p of at most x is then at most x.
    """
    most, drawn, places = max(fewest, most), 0, np.empty(0, int)
    for is_extreme in batches:
        places = np.append(places, drawn + 1 + np.flatnonzero(is_extreme[: most - drawn]))
        drawn += len(is_extreme)
        if drawn >= most or (drawn >= fewest and len(places) >= ENOUGH_EXTREME):
            break
    if len(places) < ENOUGH_EXTREME:
        return (1 + len(places)) / (1 + most)
    if (last := int(places[ENOUGH_EXTREME - 1])) > fewest:
        return ENOUGH_EXTREME / last
    return (1 + int(np.sum(places <= fewest))) / (1 + fewest)


def q_values(p_values: np.ndarray) -> np.ndarray:
    """Benjamini and Hochberg's (1995) adjusted p-values. A NaN is no test, and stays NaN.

    scipy.stats has them too, but takes longer to import than a small analysis takes to run.
    """
    order = np.argsort(p_values)[: np.count_nonzero(~np.isnan(p_values))]
    scaled = p_values[order] * len(order) / np.arange(1, len(order) + 1)
    found = np.full(len(p_values), np.nan)
    found[order] = np.minimum.accumulate(scaled[::-1])[::-1]
    return found
