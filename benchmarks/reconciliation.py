"""The undated reconciliation's coverage and speed. `data` is the folder of public data."""

import re
import time
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

import amocoala_pyabc as amo
from amocoala_pyabc.data.tanglegram import from_indices
from amocoala_pyabc.data.tree import Tree
from amocoala_pyabc.io.exporting import export
from amocoala_pyabc.io.writing import nexus_text
from amocoala_pyabc.methods.reconciliation.parsimony.least_cost import least_cost
from amocoala_pyabc.methods.reconciliation.settings import USUAL_COSTS
from amocoala_pyabc.methods.reconciliation.topology import TreePair
from amocoala_pyabc.methods.reconciliation.undated.simulation import UndatedSimulator
from amocoala_pyabc.simulation.generator import simulation_seeds

from .known_histories import WITH_COSPECIATION, cospeciation_share, reconciled, run_empress
from .measuring import Row, amocoala, median_seconds, median_usage

WOLBACHIA = "field/coala_nexus/Wolbachia/Wolbachia.nex"
_VECTOR = np.array([0.55, 0.08, 0.22, 0.15, 0.5, 0.7, 0.02, 0.3, 0.1])


def coverage() -> Iterator[Row]:
    """200 sets with spreads from the model itself, on the host tree of SFC."""
    found = amo.calibrate(amo.load("SFC"), method="reconciliation", truths=200, seed=1)
    least = round(found.trials["effective_sample_size"].min())
    yield found.coverage.to_dict() | {"error": found.error, "least effective size": least}


def uncertain(data: Path) -> Iterator[Row]:
    """The scenes with cospeciation: with short inner branches collapsed, and with no root."""
    rows = []
    for file in (
        file for scene in WITH_COSPECIATION for file in sorted(data.glob(f"dated/{scene}-*"))
    ):
        lengths = re.findall(r"\):([\d.e-]+)[,)]", file.read_text())
        shortest = float(np.quantile(np.array(lengths, float), 0.2))
        whole, collapsed = (
            cospeciation_share(reconciled(file)),
            reconciled(file, collapse_length=shortest),
        )
        rootless, tree = reconciled(file, symbiont_root="unknown"), amo.read(file).symbiont
        sides = [set(tree.clade(side)) for side in (tree.left[0], tree.right[0])]
        shown, names = rootless.data.symbiont, rootless._drawn.symbiont_names.node
        is_true = [set(shown.clade(names.index(node))) in sides for node in rootless.roots["node"]]
        before = rootless.roots["probability"].cumsum().shift(fill_value=0)
        rows.append(
            {
                "splits collapsed": 1
                - pd.concat([collapsed.events, collapsed.hosts])["in_input"].mean(),
                "shift of the share": cospeciation_share(collapsed)[0] - whole[0],
                "interval, whole": np.ptp(whole[1:]),
                "interval, collapsed": np.ptp(cospeciation_share(collapsed)[1:]),
                "under 400 effective": collapsed.effective_sample_size < 400,
                "root is likeliest": is_true[0],
                "root in 90% set": bool((before[is_true] < 0.9).any()),
            }
        )
    yield pd.DataFrame(rows).mean().to_dict()


def _random_tree(rng: np.random.Generator, size: int) -> Tree:
    is_tip, waiting = [], [size]
    while waiting:
        is_tip.append((tips := waiting.pop()) == 1)
        waiting += [] if tips == 1 else [left := int(rng.integers(1, tips)), tips - left]
    return Tree(is_tip, [f"h{number}" for number in range(size)])


def _synthetic(size: int, rng: np.random.Generator) -> amo.Tanglegram:
    """From the model, with spreads and with trees of `size` to 5% more tips."""
    host, vector, tips = _random_tree(rng, size), _VECTOR.copy(), (size, int(1.05 * size))
    simulator = UndatedSimulator(TreePair.of(from_indices(host, host, [(0, 0)])))
    while not (made := simulator.simulate(vector, simulation_seeds(rng, 1)[0], tips)):
        vector[:4] = rng.dirichlet(30 * _VECTOR[:4])
    return made.tanglegram(host)


def _with_swaps(tree: Tree, rng: np.random.Generator) -> str:
    names = list(tree.tip_names)
    for first in rng.integers(len(names) - 1, size=6):
        names[first : first + 2] = names[first + 1], names[first]
    return Tree(tree.is_tip.tolist(), names).newick(str)


def speed(data: Path, work: Path) -> Iterator[Row]:
    rng, matrix = np.random.default_rng(1), data / "field/matrix"
    if not (work / "large.nex").exists():  # minutes to make
        (work / "large.nex").write_text(nexus_text(_synthetic(2000, np.random.default_rng(1))))
    sample = _synthetic(50, rng)
    export(sample, "matrix", work / "sample", overwrite=True)
    for side in ("host", "symbiont"):
        trees = (_with_swaps(getattr(sample, side), rng) + "\n" for _ in range(100))
        (work / f"sample/{side}.nwk").write_text("".join(trees))

    def files(folder: Path, *starts: str) -> list[Path]:
        return [next(folder.glob(f"{start}*")) for start in starts]

    inputs = {
        "SFC": ["dataset:SFC"],
        "Wolbachia": [data / WOLBACHIA],
        "global mycorrhiza": files(matrix / "mycorrhiza_global_Perez2020", "plant", "tree", "net"),
        "2,000 tips": [work / "large.nex"],
        "100 pairs of 50 tips": files(work / "sample", "host", "symbiont", "links"),
        "polytomies": files(matrix / "mycorrhiza_Reunion_Sebacinales", "tree_p", "tree_b", "net"),
    }
    for name, sources in inputs.items():
        options = "-o", work / "reconciled", "--seed", 1, "--overwrite"
        usage = median_usage(
            partial(amocoala, "reconcile", *sources, *options), 3 if name == "SFC" else 1
        )
        found = amo.open_result(work / "reconciled").reconciliation
        yield {"data": name} | usage.row() | {"effective": round(found.effective_sample_size)}


def cost_speed(data: Path, work: Path, empress: str | None) -> Iterator[Row]:
    """From trees in memory to the least cost and the number of optima, on one thread."""
    wolbachia = amo.read(data / WOLBACHIA)
    started = time.perf_counter()
    cost, _ = least_cost(TreePair.of(wolbachia), USUAL_COSTS)
    yield {"program": "ours, first call", "cost": cost, "s": time.perf_counter() - started}
    seconds = median_seconds(lambda: least_cost(TreePair.of(wolbachia), USUAL_COSTS))
    yield {"program": "ours", "cost": cost, "s": seconds}
    if empress:
        [found] = run_empress(empress, "cost", [data / WOLBACHIA], work)
        yield {"program": "eMPRess", "cost": found["cost"], "s": found["seconds"]}
