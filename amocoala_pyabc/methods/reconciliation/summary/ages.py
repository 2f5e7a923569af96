"""The ages of events in dated histories, and the undated answer to set beside them."""

import numpy as np

from ....data.history import Step
from ....simulation.layout import COSPECIATION, NONE
from ..histories import EVENT, HOST
from ..record import Undated
from ..samples import SampledHistories
from ..topology import TreePair, preorder, preorder_numbers
from .pooling import node_of_each, pool


def ages_record(
    sampled: SampledHistories, shown: TreePair, given: np.ndarray | None, steps: list[Step]
) -> dict[str, list[float] | None] | None:
    """The fields of `Ages`. A clade that no sampled tree has gets its age in `steps`."""
    if sampled.ages is None:
        return None
    nodes = preorder(shown.symbiont)
    own = node_of_each(sampled.symbionts, shown.symbiont).repeat(sampled.sizes, axis=0)
    ages = np.where(own == NONE, np.nan, np.take_along_axis(sampled.ages, own, axis=1))[:, nodes]
    shown_ages = {step.node: step.age for step in steps}  # a node's last step is its split
    for node in np.flatnonzero(np.isnan(ages).all(axis=0)).tolist():
        ages[:, node] = shown_ages[node]
    ages[:, np.array(nodes) < len(shown.first_link) - 1] = 0
    low, high = np.nanquantile(ages, [0.05, 0.95], axis=0)
    return {
        "host": shown.host_ages[preorder(shown.host)].tolist(),
        "given": None if given is None else given[nodes].tolist(),
        "mean": np.nanmean(ages, axis=0).tolist(),
        "low": low.tolist(),
        "high": high.tolist(),
    }


def undated_record(undated: SampledHistories, shown: TreePair) -> Undated:
    pooled, _ = pool(undated, shown.host, shown.symbiont)
    hosts, support = [], []
    for histories in pooled.swapaxes(0, 1)[preorder(shown.symbiont)]:
        has_node = max(np.sum(histories[:, EVENT] >= NONE), 1)
        matches = histories[(histories[:, EVENT] == COSPECIATION) & (histories[:, HOST] > NONE)]
        times = np.bincount(matches[:, HOST], minlength=1)
        hosts.append(int(times.argmax()) if len(matches) else NONE)
        support.append(float(times.max() / has_node))
    return Undated(undated.counts.tolist(), preorder_numbers(shown.host)[hosts].tolist(), support)
