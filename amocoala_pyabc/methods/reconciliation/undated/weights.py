"""The nine parameters, as the weight of each step that a lineage can take."""

from functools import partial

import numpy as np

from ....core.events import EVENT_NAMES, EVENTS
from ..generalists import CLASSES, N_CLASSES

PARAMETERS = {
    **{event: f"the weight of a {name}" for event, name in zip(EVENTS, EVENT_NAMES, strict=True)},
    "tip_activity": "how much happens on tip branches",
    "reach": "how far switches go; 1 is no preference for near hosts",
    "vertical": "the chance that a lineage stops splitting and passes to both daughters",
    "keep": "the chance that it passes to both daughters again",
    "horizontal": "about the mean number of horizontal spreads of a symbiont",
}
#: The lowest and highest value of each parameter after the four events.
LIMITS = dict.fromkeys(list(PARAMETERS)[len(EVENTS) :], (0.0, 1.0)) | {"horizontal": (0.0, np.inf)}
#: These are 0, and play no part, if no symbiont has two hosts.
OF_SPREADS = ("vertical", "keep", "horizontal")

# The rows of a table of weights. The first six are there for each kind of arc.
ENDS, FRESH_SPLITS, SPLITS, IS_LOST, DUPLICATES, SWITCHES = range(6)
ROOT_ARC, INNER_ARC, TIP_ARC = 0, 6, 12
COSPECIATES, REACH, STARTS_ON_ROOT, STARTS_ANYWHERE = range(18, 22)
KEEPS_BOTH, KEEPS_ONE, CLASS_SHARE, ONE, ZERO, GAINS = range(22, 28)
MISSES = GAINS + N_CLASSES
N_WEIGHTS = MISSES + N_CLASSES


def column(vectors: np.ndarray, name: str) -> np.ndarray:
    """The values of one parameter, in one vector or in rows of them."""
    return vectors[..., list(PARAMETERS).index(name)]


def gain_rates(horizontal: np.ndarray, host_nodes: int) -> np.ndarray:
    """By class and vector. One arc is gained with the chance 1 - exp(-rate)."""
    return np.multiply.outer(CLASSES, horizontal) / (host_nodes - 1)


def chances_of(vectors: np.ndarray, host_nodes: int) -> np.ndarray:
    """One column of weights for each row of PARAMETERS."""
    of = partial(column, vectors)
    pc, pd, ps, pl = map(of, EVENTS)
    activity, vertical, keep = of("tip_activity"), of("vertical"), of("keep")
    weights = np.zeros((N_WEIGHTS, len(vectors)))
    for arc, splits in ((ROOT_ARC, pc + pd), (INNER_ARC, pc + pd + ps)):
        weights[arc + ENDS] = vertical
        for row, total in ((FRESH_SPLITS, splits), (SPLITS, splits + pl)):
            np.divide(1 - vertical, total, out=weights[arc + row], where=total > 0)
        weights[arc + IS_LOST] = weights[arc + SPLITS] * pl / 2
        # Either daughter of a duplication can give either subtree.
        weights[arc + DUPLICATES], weights[arc + SWITCHES] = 2 * pd, ps
    weights[TIP_ARC + ENDS] = 1 - activity + activity * (pc + pl)
    weights[TIP_ARC + DUPLICATES], weights[TIP_ARC + SWITCHES] = 2 * activity * pd, activity * ps
    weights[[TIP_ARC + FRESH_SPLITS, TIP_ARC + SPLITS, ONE]] = 1
    weights[COSPECIATES], weights[REACH] = pc, of("reach")
    weights[STARTS_ON_ROOT], weights[STARTS_ANYWHERE] = 0.5, 0.5 / host_nodes
    weights[KEEPS_BOTH], weights[KEEPS_ONE] = keep, (1 - keep) / 2
    weights[CLASS_SHARE] = 1 / N_CLASSES
    rates = gain_rates(of("horizontal"), host_nodes)
    weights[GAINS:MISSES], weights[MISSES:] = -np.expm1(-rates), np.exp(-rates)
    return weights
