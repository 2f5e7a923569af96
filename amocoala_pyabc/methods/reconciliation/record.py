"""The shown trees and their history as JSON, with nodes numbered as in a `Tree`."""

from typing import Any

import numpy as np

from ...data.history import Step
from ...data.tanglegram import Tanglegram, to_record
from ...simulation.layout import NONE
from .choosing import Choice
from .pooling import Shown
from .shapes import preorder, tree_of
from .unfolding import unfold
from .walk import HOST, RECIPIENT, START


def history_record(
    data: Tanglegram,
    host: Shown,
    symbiont: Shown,
    choice: Choice,
    switches: np.ndarray,
    gained: np.ndarray,
) -> dict[str, Any]:
    arcs, nodes = np.array(preorder(host.shape)), np.array(preorder(symbiont.shape))
    host_tips, symbiont_tips = arcs[arcs < data.n_hosts], nodes[nodes < data.n_symbionts]
    arc_of = np.append(np.argsort(arcs), NONE)  # the last entry maps NONE to itself
    symbionts, hosts = data.link_indices.T
    links = np.column_stack([np.argsort(symbiont_tips)[symbionts], np.argsort(host_tips)[hosts]])
    trees = (
        tree_of(host.shape, data.host.tip_names),
        tree_of(symbiont.shape, data.symbiont.tip_names),
    )
    shown = Tanglegram._from_indices(*trees, links, name=data.name)
    history = choice.history.nodes[0, nodes]
    history[:, [START, HOST, RECIPIENT]] = arc_of[history[:, [START, HOST, RECIPIENT]]]
    steps = unfold(shown, history, choice.history.presence[np.ix_(symbiont_tips, arcs)])
    donors, recipients = arc_of[switches[:, :2].astype(int)].T.tolist()
    return {
        "trees": to_record(shown),
        "steps": dict(zip(Step._fields, map(list, zip(*steps, strict=True)), strict=True)),
        "passes_time_test": bool(choice.history.is_timely[0]),
        "support": choice.support[nodes].tolist(),
        "joint_support": choice.joint[nodes].tolist(),
        "frequency": symbiont.frequency[nodes].tolist(),
        "host_frequency": host.frequency[arcs].tolist(),
        "root_chances": symbiont.root_chances[nodes].tolist(),
        "resolved_hosts": np.flatnonzero(host.is_resolved[arcs]).tolist(),
        "resolved_symbionts": np.flatnonzero(symbiont.is_resolved[nodes]).tolist(),
        "switches": {"donor": donors, "recipient": recipients, "expected": switches[:, 2].tolist()},
        "gained": gained[np.lexsort(links.T[::-1])].tolist(),
    }
