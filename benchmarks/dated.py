"""The dated model: its coverage on its own data, its slices of time, and its speed."""

import warnings
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from unittest import mock

import numpy as np
import pandas as pd

import amocoala_pyabc as amo
from amocoala_pyabc.io.exporting import export
from amocoala_pyabc.methods.reconciliation.dated.model import DatedModel
from amocoala_pyabc.methods.reconciliation.dated.parameters import PARAMETERS, DatedPrior, unused
from amocoala_pyabc.methods.reconciliation.dated.simulation import KnownHistory, simulate
from amocoala_pyabc.methods.reconciliation.priors import OwnPriors
from amocoala_pyabc.methods.reconciliation.problem import problem_of
from amocoala_pyabc.methods.reconciliation.settings import ReconciliationSettings

from .known_histories import cospeciation_share, reconciled
from .measuring import Row, amocoala, kept, median_usage

_MODEL_SETS = 200
_SIZES = 10, 60
#: For trees whose root has the age 1.
_LARGE = dict(zip(PARAMETERS, (0.6, 0.4, 2.5, 0.8, 1.5, 0.9, 0.2, 1, 0.03, 0.6, 0.2), strict=True))


def _yule_hosts(size: int, rng: np.random.Generator) -> amo.Tanglegram:
    """A pure-birth tree of age 1, with a copy of itself for symbionts."""
    ages = np.cumsum(rng.exponential(1 / np.arange(size, 1, -1)))
    clades = [(f"h{number}", 0.0) for number in range(size)]
    for age in (ages / ages[-1]).tolist():
        pair = [clades.pop(rng.integers(len(clades))) for _ in range(2)]
        clades.append((f"({','.join(f'{text}:{age - own!r}' for text, own in pair)})", age))
    newick = clades[0][0] + ";"
    return amo.Tanglegram(newick, newick.upper(), {f"H{n}": f"h{n}" for n in range(size)})


def _from_the_prior(number: int) -> KnownHistory:
    """On 30 hosts. Every second set has symbionts with several hosts."""
    rng, has_spreads = np.random.default_rng([1, number]), number % 2 == 1
    hosts = _yule_hosts(30, rng)
    # The default prior takes its pace from the data, so the hosts' pace stands in for it.
    pace = DatedModel(problem_of(hosts, ReconciliationSettings(dates="host"))).prior._pace
    prior = DatedPrior("shared", None, pace, OwnPriors({}, {}, unused("shared", has_spreads)))
    while True:
        parameters = dict(zip(PARAMETERS, prior.sample(rng, 1)[0].tolist(), strict=True))
        made = simulate(hosts.host, parameters, (0.002, 2), rng, _SIZES)
        if made and (made.data.multiple_associations > 0) == has_spreads:
            return made


def _on_model_set(number: int) -> Row:
    made = _from_the_prior(number)
    with warnings.catch_warnings(action="ignore", category=amo.AmoCoalaWarning):
        found = amo.reconcile(made.data, dates="shared", seed=1, shuffles=0).reconciliation
    true, counts = made.events.count("cospeciation"), found.counts.loc["cospeciation"]
    return {
        "covered": bool(counts["low"] <= true <= counts["high"]),
        "error of the share": abs(counts["mean"] - true) / len(found.events),
        "bias of the share": (counts["mean"] - true) / len(found.events),
        "under 400 effective": bool(found.effective_sample_size < 400),
    }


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
    host = _yule_hosts(size, rng).host
    while not (made := simulate(host, _LARGE, (1, 1.1), rng, (size, int(1.05 * size)))):
        pass
    return made.data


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
