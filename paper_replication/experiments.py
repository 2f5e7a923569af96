"""Every run that the replication makes, and how one is made."""

import json
import time
from pathlib import Path
from typing import Any, NamedTuple

import amocoala_pyabc as amo
from amocoala_pyabc.core.files import write_text
from amocoala_pyabc.io.repairs import single_host

from .article import DATA_SETS, SELF_TEST_VECTORS

LARGE_SET = Path(__file__).parents[1] / "tests" / "fixtures" / "synthetic" / "synthetic204.nex"
FEWEST_SYMBIONTS = 8
OTHER_PRESETS = ("standard", "literal")


class Scale(NamedTuple):
    """How much work to do. `published` and `calibrated` are options of `infer`."""

    self_test_runs: int
    seeds: int
    published: dict[str, Any]
    calibrated: dict[str, Any]


FULL = Scale(50, 10, {}, {})
QUICK = Scale(1, 1, {"draws": 200, "trees": 20}, {"particles": 50, "simulations": 500})


class Run(NamedTuple):
    experiment: str
    data: str
    seed: int

    def file(self, folder: Path, suffix: str) -> Path:
        return folder / f"{self.experiment}_{self.data}_{self.seed}{suffix}"


def planned_runs(scale: Scale) -> list[Run]:
    seeds, repeats = range(1, scale.seeds + 1), range(1, scale.self_test_runs + 1)
    experiments = ("java", *OTHER_PRESETS, "perturbed")
    return [
        *(Run(name, data, seed) for name in experiments for data in DATA_SETS for seed in seeds),
        *(Run("coala", data, seed) for data in ("AP", "SFC") for seed in seeds),
        Run("large", "synthetic204", 1),
        *(Run("self-test", str(vector), seed) for vector in SELF_TEST_VECTORS for seed in repeats),
        *(Run("calibrated", data, seed) for data in DATA_SETS for seed in seeds),
    ]


def data_and_options(run: Run, scale: Scale) -> tuple[amo.Tanglegram, dict[str, Any]]:
    options = {"preset": "java"} | scale.published
    if run.experiment == "self-test":
        # One synthetic set for each vector, as in the article; its seed is the vector's number.
        theta, seed = SELF_TEST_VECTORS[int(run.data)], int(run.data)
        history = amo.simulate(amo.load("SFC"), theta, seed=seed, min_symbionts=FEWEST_SYMBIONTS)
        return history.tanglegram, options
    if run.experiment == "large":
        return amo.read(LARGE_SET), {"draws": 1000} | options
    data = amo.load(run.data)
    if run.experiment == "coala":
        return single_host(data, run.seed), options | {"metric": 3}
    if run.experiment == "perturbed":
        return data, options | {"spreads": amo.spread_table(data).perturbed(0.1, seed=run.seed)}
    if run.experiment == "calibrated":
        return data, {"method": "calibrated"} | scale.calibrated
    return data, options | {"preset": run.experiment}


def make_run(run: Run, scale: Scale, folder: Path) -> None:
    """Write the run's summary, and for seed 1 its database too, which the figures need."""
    data, options = data_and_options(run, scale)
    database = run.file(folder, ".db")
    database.unlink(missing_ok=True)  # what an interrupted run left would spoil its timing
    amo.score(data, [(1, 0, 0, 0)], trees=1, seed=1, threads=1)  # loads the compiled code
    infer, started = amo.infer, time.process_time()
    try:
        result = infer(data, seed=run.seed, threads=1, db=database, **options)
    except amo.RunError as error:  # a stall is a result too
        if error.result is None:
            raise
        result = error.result
    record = result.summary() | {"cpu_seconds": time.process_time() - started}
    if result.published:
        record["accepted"] = result.accepted.round(5).to_dict("list")
    if run.seed != 1:
        database.unlink()
    write_text(run.file(folder, ".json"), json.dumps(record))
