"""The reconciliation's check of fit: how often it fails, and what it costs."""

import time
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from unittest import mock

import numpy as np
import pandas as pd

import amocoala_pyabc as amo
from amocoala_pyabc.data.tanglegram import from_indices
from amocoala_pyabc.methods.reconciliation import run
from amocoala_pyabc.methods.reconciliation.problem import problem_of
from amocoala_pyabc.methods.reconciliation.sampling import model_for
from amocoala_pyabc.methods.reconciliation.settings import ReconciliationSettings
from amocoala_pyabc.simulation.generator import simulation_seeds

from . import study_design
from .measuring import Row, kept

#: By mode of dates.
_MODEL_SETS = {None: 200, "shared": 100}
_SIZES = 10, 45


def _from_the_prior(number: int, dates: str | None) -> amo.Tanglegram:
    """On 30 hosts. Every second set has symbionts with several hosts."""
    rng, has_spreads = np.random.default_rng([2, number]), number % 2 == 1
    like = study_design.tanglegram(number, False, False)
    links = [*like.link_indices, *[(0, 0), (0, 1)] * has_spreads]
    data = from_indices(like.host, like.symbiont, links)
    model = model_for(problem_of(data, ReconciliationSettings(dates=dates)))
    simulator = model.simulator()
    while True:
        for vector, seed in zip(
            model.prior.sample(rng, 99), simulation_seeds(rng, 99), strict=True
        ):
            if made := simulator.simulate(vector, seed, _SIZES, needs_spreads=has_spreads):
                return made.tanglegram(data.host)


def _outcome(data: Callable[[], amo.Tanglegram], dates: str | None) -> Row:
    found = study_design.reconciled(data(), dates)
    if found.fit is None:
        return {"fails": False, "for too few empty hosts": False, "not checked": True}
    fails, empty = found.fit_p_value < 0.05, found.fit.loc["empty_hosts"]
    is_too_even = fails and bool(empty["observed"] < empty["low"])
    return {"fails": fails, "for too few empty hosts": is_too_even, "not checked": False}


def _three_files(folder: Path) -> list[Path]:
    return [next(folder.glob(f"{name}.*")) for name in ("host", "symbiont", "links")]


def failures(data: Path, work: Path) -> Iterator[Row]:
    for dates, size in _MODEL_SETS.items():
        groups = {"its own": [partial(_from_the_prior, number, dates) for number in range(size)]}
        files = sorted(data.glob("dated/no-cospeciation-*.nex"))
        groups["no cospeciation"] = [partial(amo.read, file) for file in files]
        for name in ("birds_mites", "frogs_polystomes"):
            groups[name] = [partial(amo.read, *_three_files(data / "field-dated" / name))]
        for name, sets in groups.items():
            outcomes = pd.DataFrame(
                kept(work / f"fit/{dates}/{name}/{number}.json", partial(_outcome, one, dates))
                for number, one in enumerate(sets)
            )
            row = {"model": "dated" if dates else "undated", "data": name, "sets": len(sets)}
            yield row | outcomes.sum().to_dict()


def _times(data: amo.Tanglegram, dates: str | None) -> Row:
    checks, check_fit = [], run.check_fit

    def timed(*arguments: object) -> object:
        started, fit = time.process_time(), check_fit(*arguments)
        checks.append(time.process_time() - started)
        return fit

    with mock.patch.object(run, "check_fit", timed):
        started, found = time.process_time(), study_design.reconciled(data, dates)
    rest = time.process_time() - started - sum(checks)
    times = {"check, CPU s": sum(checks), "the rest": rest, "adds": f"{sum(checks) / rest:.1%}"}
    return {"replicates": len(found.replicates)} | times


def share_of_time(data: Path) -> Iterator[Row]:
    """Of `amo.reconcile` on one thread, with no shuffles, files or figures."""
    demo, birds = amo.load("demo-dated"), amo.read(*_three_files(data / "field-dated/birds_mites"))
    large = amo.read(data / "synthetic/dated200.nex")
    for warm_up in (amo.load("demo"), None), (demo, "shared"):
        study_design.reconciled(*warm_up)
    for name, one, dates in [
        ("demo", amo.load("demo"), None),
        ("demo-dated", demo, "shared"),
        ("birds_mites", birds, None),
        ("birds_mites", birds, "shared"),
        ("Wolbachia", amo.read(data / "field/coala_nexus/Wolbachia/Wolbachia.nex"), None),
        ("dated200", large, None),
        ("dated200", large, "shared"),
    ]:
        yield {"data": name, "dates": dates or ""} | _times(one, dates)
