"""The nine parameters or the six costs, as the weight of each step that a lineage can take."""

import math
from collections.abc import Sequence

import numpy as np

from ...core.events import EVENTS

PARAMETERS = (*EVENTS, "tip_activity", "reach", "vertical", "keep", "horizontal")
#: From specialists to generalists: how many horizontal spreads each class makes, with a mean of 1.
CLASSES = 3.0 ** np.arange(6) * 6 / 364
N_CLASSES = len(CLASSES)

#: The effective sample size that a posterior must reach, or be said not to have.
ENOUGH = 400

# The rows of a table of weights. The first six are there for each kind of arc.
ENDS, FRESH_SPLITS, SPLITS, IS_LOST, DUPLICATES, SWITCHES = range(6)
ROOT_ARC, INNER_ARC, TIP_ARC = 0, 6, 12
COSPECIATES, REACH, STARTS_ON_ROOT, STARTS_ANYWHERE = range(18, 22)
KEEPS_BOTH, KEEPS_ONE, CLASS_SHARE, ONE, ZERO, GAINS = range(22, 28)
MISSES = GAINS + N_CLASSES
N_WEIGHTS = MISSES + N_CLASSES

_DIGITS_OF_A_COST = 7


def gain_rates(horizontal: np.ndarray, host_nodes: int) -> np.ndarray:
    """By class and vector. One arc is gained with the chance 1 - exp(-rate)."""
    return np.multiply.outer(CLASSES, horizontal) / (host_nodes - 1)


def chances_of(vectors: np.ndarray, host_nodes: int) -> np.ndarray:
    """One column of weights for each row of PARAMETERS."""
    pc, pd, ps, pl, activity, reach, vertical, keep, horizontal = vectors.T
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
    weights[COSPECIATES], weights[REACH] = pc, reach
    weights[STARTS_ON_ROOT], weights[STARTS_ANYWHERE] = 0.5, 0.5 / host_nodes
    weights[KEEPS_BOTH], weights[KEEPS_ONE] = keep, (1 - keep) / 2
    weights[CLASS_SHARE] = 1 / N_CLASSES
    rates = gain_rates(horizontal, host_nodes)
    weights[GAINS:MISSES], weights[MISSES:] = -np.expm1(-rates), np.exp(-rates)
    return weights


def cost_unit(costs: Sequence[float]) -> float:
    """Costs count in whole numbers of this, so that a tie is exact."""
    return 10.0 ** (math.ceil(math.log10(max(costs))) - _DIGITS_OF_A_COST)


def costs_of(costs: Sequence[float]) -> np.ndarray:
    """The weights as whole costs. A step that is no event is free."""
    cospeciation, duplication, switch, loss, vertical, horizontal = costs
    weights = np.zeros(N_WEIGHTS)
    for arc in (ROOT_ARC, INNER_ARC, TIP_ARC):
        weights[arc + ENDS] = 0 if arc == TIP_ARC else vertical
        weights[arc + IS_LOST] = loss
        weights[arc + DUPLICATES], weights[arc + SWITCHES] = duplication, switch
    weights[COSPECIATES], weights[GAINS] = cospeciation, horizontal
    weights[KEEPS_BOTH], weights[KEEPS_ONE] = vertical, loss
    weights[[ZERO, STARTS_ON_ROOT]] = np.inf
    return np.round(weights / cost_unit(costs))
