"""The dated model: its coverage on its own data, its slices of time, and its speed."""

import warnings
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from unittest import mock

import numpy as np
import pandas as pd
from scipy.special import ndtr, ndtri

import amocoala_pyabc as amo
from amocoala_pyabc.data.ages import node_ages
from amocoala_pyabc.data.tanglegram import from_indices
from amocoala_pyabc.data.tree import Tree
from amocoala_pyabc.io.exporting import export
from amocoala_pyabc.methods.reconciliation.dated.model import DatedModel
from amocoala_pyabc.methods.reconciliation.dated.parameters import DatedPrior, unused
from amocoala_pyabc.methods.reconciliation.dated.simulation import DatedSimulator
from amocoala_pyabc.methods.reconciliation.priors import OwnPriors
from amocoala_pyabc.methods.reconciliation.topology import TreePair
from amocoala_pyabc.simulation.generator import simulation_seeds

from .known_histories import cospeciation_share, reconciled
from .measuring import Row, amocoala, kept, median_usage

_MODEL_SETS = 200
_SIZES = 10, 60
_SETS_WITH_INTERVALS, _GIBBS_SWEEPS = 100, 200
#: The error of the hosts' ages, and the median and the log-spread of the symbiont splits' errors.
_HOST_ERROR, _SPLIT_ERROR, _SPREAD_OF_ERRORS = 0.03, 0.2, 1.0
#: For trees whose root has the age 1.
_LARGE = np.array([0.6, 0.4, 2.5, 0.8, 1.5, 0.9, 0.2, 1, 0.03, 0.6, 0.2])


def _yule_hosts(size: int, rng: np.random.Generator) -> amo.Tanglegram:
    """A pure-birth tree of age 1, with a copy of itself for symbionts."""
    ages = np.cumsum(rng.exponential(1 / np.arange(size, 1, -1)))
    clades = [(f"h{number}", 0.0) for number in range(size)]
    for age in (ages / ages[-1]).tolist():
        pair = [clades.pop(rng.integers(len(clades))) for _ in range(2)]
        clades.append((f"({','.join(f'{text}:{age - own!r}' for text, own in pair)})", age))
    newick = clades[0][0] + ";"
    return amo.Tanglegram(newick, newick.upper(), {f"H{n}": f"h{n}" for n in range(size)})


def _from_the_prior(number: int, **fixed: float) -> tuple[amo.Tanglegram, int]:
    """On 30 hosts, with its cospeciations. Every second set has symbionts with several hosts."""
    rng, has_spreads = np.random.default_rng([1, number]), number % 2 == 1
    hosts = _yule_hosts(30, rng)
    # The default prior takes its pace from the data, so the hosts' pace stands in for it.
    pace = (hosts.n_hosts - 1) / hosts.host.lengths.sum()
    prior = DatedPrior(
        "shared", None, pace, OwnPriors({}, {}, unused("shared", has_spreads) | fixed)
    )
    simulator = DatedSimulator(TreePair.of(hosts), (0.002, 2), True)
    while True:
        [vector], [seed] = prior.sample(rng, 1), simulation_seeds(rng, 1)
        if made := simulator.simulate(vector, seed, _SIZES, needs_spreads=has_spreads):
            return made.tanglegram(hosts.host), int(made.counts[0])


def _scored(data: amo.Tanglegram, true: int, **options: object) -> Row:
    with warnings.catch_warnings(action="ignore", category=amo.AmoCoalaWarning):
        found = amo.reconcile(data, dates="shared", seed=1, shuffles=0, **options).reconciliation
    counts = found.counts.loc["cospeciation"]
    return {
        "covered": bool(counts["low"] <= true <= counts["high"]),
        "width": float(counts["high"] - counts["low"]),
        "error of the share": abs(counts["mean"] - true) / len(found.events),
        "bias of the share": (counts["mean"] - true) / len(found.events),
        "under 400 effective": bool(found.effective_sample_size < 400),
    }


def _on_model_set(number: int) -> Row:
    return _scored(*_from_the_prior(number))


def _with_intervals(tree: Tree, errors: np.ndarray) -> Tree:
    ages = np.where(tree.is_tip, np.nan, node_ages(tree))
    tree.annotations = tree.annotations._replace(
        low=ages * np.exp(-1.96 * errors),
        high=ages * np.exp(1.96 * errors),
        error=errors + 0 * ages,
    )
    return tree


def _ordered_draw(tree: Tree, means: np.ndarray, sigmas: np.ndarray, rng: np.random.Generator):
    """Normal log ages, on the condition that they are in the tree's order, by Gibbs sampling."""
    logs, depths = np.append(np.where(tree.is_tip, -np.inf, means), np.inf), tree.depth
    for sweep in range(2 * _GIBBS_SWEEPS):  # nodes of even depth, and then of odd
        nodes = np.flatnonzero(~tree.is_tip & (depths % 2 == sweep % 2))
        ends = np.maximum(logs[tree.left[nodes]], logs[tree.right[nodes]]), logs[tree.parent[nodes]]
        levels = rng.uniform(*ndtr((np.array(ends) - means[nodes]) / sigmas[nodes]))
        logs[nodes] = (means[nodes] + sigmas[nodes] * ndtri(levels)).clip(*ends)
    return logs[:-1]


def _on_set_with_intervals(number: int) -> dict[str, Row]:
    """Each split's error follows its own interval, as the model assumes."""
    exact, true = _from_the_prior(number, age_noise=0.0, age_ratio=1.0)
    rng, tree = np.random.default_rng([2, number]), exact.symbiont
    own = _SPLIT_ERROR * rng.lognormal(0, _SPREAD_OF_ERRORS, tree.n_nodes)
    errors = np.hypot(own, _HOST_ERROR)
    typical = float(np.median(errors[~tree.is_tip]))
    means = np.log(np.maximum(node_ages(tree), 1e-12)) + rng.normal(0, 0.6 * typical)
    ages = np.exp(_ordered_draw(tree, means, errors * rng.uniform(1 / 3, 1), rng))
    given = Tree(tree.is_tip.tolist(), tree.tip_names, ages[tree.parent.clip(0)] - ages)
    host = _with_intervals(exact.host, np.full(exact.host.n_nodes, _HOST_ERROR))
    data = from_indices(host, _with_intervals(given, own), exact.link_indices)
    ways = {
        "each split's own": None,
        "one for all, the median": typical,
        "one for all, free": "free",
    }
    return {name: _scored(data, true, age_error=error) for name, error in ways.items()}


def own_errors(work: Path) -> Iterator[Row]:
    """Errors that differ between the splits: the files' own, against one for all."""
    sets = [
        kept(work / f"own-errors/{number}.json", partial(_on_set_with_intervals, number))
        for number in range(_SETS_WITH_INTERVALS)
    ]
    for name in sets[0]:
        scores = pd.DataFrame(one[name] for one in sets).mean()
        yield {"error": name, "sets": len(sets)} | scores.to_dict()


def coverage(work: Path) -> Iterator[Row]:
    sets = pd.DataFrame(
        kept(work / f"model/{number}.json", partial(_on_model_set, number))
        for number in range(_MODEL_SETS)
    )
    for name, own in {"one host": sets[::2], "several hosts": sets[1::2], "all": sets}.items():
        yield {"symbionts": name, "sets": len(own)} | own.mean().to_dict()


def _files_of(folder: Path) -> list[Path]:
    return [next(folder.glob(f"{name}.*")) for name in ("host", "symbiont", "links")]


def _change_with_doubling(files: list[Path]) -> float:
    def share() -> float:
        return float(cospeciation_share(reconciled(*files, options={"dates": "shared"}))[0])

    usual = share()
    with mock.patch.object(DatedModel, "refinement", 2.0):
        return share() - usual


def slices(data: Path, work: Path) -> Iterator[Row]:
    """How the mean share of cospeciations moves with twice the slices, sampling noise included."""
    groups = {
        "simulated": {file.stem: [file] for file in sorted(data.glob("dated/*.nex"))},
        "real": {own.name: _files_of(own) for own in sorted(data.glob("field-dated/*/"))},
    }
    for group, sets in groups.items():
        changes = pd.Series(
            kept(work / f"slices/{name}.json", partial(_change_with_doubling, files))
            for name, files in sets.items()
        )
        yield {"data": group, "sets": len(sets), "mean change": changes.mean()} | {
            "mean absolute change": changes.abs().mean(),
            "largest": changes.abs().max(),
        }


def _large(size: int) -> amo.Tanglegram:
    rng = np.random.default_rng(1)
    hosts = _yule_hosts(size, rng)
    simulator, tips = DatedSimulator(TreePair.of(hosts), (1, 1.1), True), (size, int(1.05 * size))
    while not (made := simulator.simulate(_LARGE, simulation_seeds(rng, 1)[0], tips)):
        pass
    return made.tanglegram(hosts.host)


def speed(data: Path, work: Path) -> Iterator[Row]:
    """The whole command. The sets of 30 hosts are the first of each scene."""
    if not (large := work / "large-dated").exists():
        export(_large(500), "matrix", large)
    inputs = {file.stem: [file] for file in sorted(data.glob("dated/*-00.nex"))}
    inputs |= {
        "birds_mites": _files_of(data / "field-dated/birds_mites"),
        "large": _files_of(large),
    }
    options = "--dates", "shared", "-o", work / "reconciled", "--seed", 1, "--overwrite"
    for name, sources in inputs.items():
        command = partial(amocoala, "reconcile", *sources, *options)
        usage = median_usage(command, 1 if name == "large" else 3)
        found = amo.open_result(work / "reconciled").reconciliation
        size = f"{found.data.n_hosts} x {found.data.n_symbionts}"
        effective = round(found.effective_sample_size)
        yield {"data": name, "size": size} | usage.row() | {"effective": effective}
