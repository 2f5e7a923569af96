"""Run by a Python that has eMPRess: reconcile each folder, and print what it found as JSON."""

import json
import random
import sys
import time
from pathlib import Path

import empress

KINDS = {"S": "cospeciation", "D": "duplication", "T": "switch"}


def reconciled(folder: Path, with_median: bool) -> dict:
    files = (str(folder / name) for name in ("host.nwk", "symbiont.nwk", "links.mapping"))
    given = empress.ReconInputWrapper.from_files(*files)
    started = time.process_time()
    if not with_median:
        _, cost, *_ = empress.recongraph_tools.DP(given, 1, 2, 1)
        return {"cost": cost, "seconds": time.process_time() - started}
    graph = given.reconcile(1, 2, 1)
    support: dict = {}
    for (node, _), events in graph.recongraph.items():
        for event in events:
            key = node, event[0]
            share = graph.event_frequencies[event] if event[0] in KINDS else 0
            support[key] = support.get(key, 0) + share
    smallest, sides = {}, {}
    for _, node, *daughters in reversed(list(preorder(given.parasite_dict))):
        below = [smallest[daughter[1]] for daughter in daughters if daughter]
        smallest[node], sides[node] = min(below, default=node), sorted(below)
    return {
        "nodes": [
            [*sides[node], KINDS[event[0]], support[node, event[0]]]
            for (node, _), [event] in graph.median()._reconciliation.items()
            if event[0] in KINDS
        ]
    }


def preorder(tree: dict):
    waiting = ["pTop"]
    while waiting:
        yield (edge := tree[waiting.pop()])
        waiting += filter(None, edge[2:])


if __name__ == "__main__":
    random.seed(1)
    sys.setrecursionlimit(100_000)
    print(json.dumps([reconciled(Path(name), sys.argv[1] == "median") for name in sys.argv[2:]]))
