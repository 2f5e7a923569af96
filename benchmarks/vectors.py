"""The cost of a vector: by data set, tree size and workers, and beside other programs."""

import math
import shutil
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import amocoala_pyabc as amo
from amocoala_pyabc.io.writing import nexus_text

from .measuring import Row, Scorer, median_seconds, process, scorer

DRAWS = 2000
JAVA_VECTORS = 30
SIZES = (16, 32, 64, 125, 250, 500, 1000)
WOLBACHIA = "coala_nexus/Wolbachia/Wolbachia.nex"
PRESETS = ("java", "standard")
_GROWTH_FROM = 125


def _prior_draws(count: int) -> np.ndarray:
    return np.random.default_rng(1).dirichlet(np.ones(4), count)


def _milliseconds(data: amo.Tanglegram, vectors: np.ndarray, repeats: int, **options: Any) -> float:
    score = partial(amo.score, data, seed=1, threads=1, **options)
    score(vectors[:1])
    return 1000 * median_seconds(lambda: score(vectors), repeats) / len(vectors)


def per_vector(work: Path, java: str | None) -> Iterator[Row]:
    for name in ("AP", "MP", "SBL", "SFC"):
        data, draws = amo.load(name), _prior_draws(DRAWS)
        row: Row = {"data": name}
        for preset in PRESETS:
            row[f"{preset}, ms"] = _milliseconds(data, draws, 3, preset=preset)
        row["standard / java"] = row["standard, ms"] / row["java, ms"]
        if java:
            theirs, vectors = _java_round(data, work / f"java_{name}", java)
            ours = _milliseconds(data, np.tile(vectors, (25, 1)), 3, preset="java")
            row |= {"program, ms": theirs, "ours on its vectors, ms": ours, "ratio": theirs / ours}
        yield row


def _java_round(data: amo.Tanglegram, folder: Path, class_path: str) -> tuple[float, np.ndarray]:
    """The program's milliseconds for each vector, less its start-up, and the vectors it drew."""

    def seconds(*sizes: Any) -> float:
        shutil.rmtree(folder, ignore_errors=True)
        folder.mkdir()
        (folder / "data.nex").write_text(nexus_text(data))
        program = "java", "-cp", class_path, "exec.ABC_SMC", "-input", folder / "data.nex"
        return process(*program, "-R", 1, "-t", 0.1, "-threads", 1, *sizes).seconds

    start_up, whole = seconds("-N", 10, "-M", 1), seconds("-N", JAVA_VECTORS, "-M", 1000)
    table = pd.read_csv(
        folder / "data.nex.simul.round_1.csv", sep=None, engine="python", header=None
    )
    vectors = table.iloc[:, :4].apply(pd.to_numeric, errors="coerce").dropna().to_numpy()
    return 1000 * (whole - start_up) / len(vectors), vectors


def by_data_set(work: Path, field: Path | None, against: Path | None) -> Iterator[Row]:
    sets = {name: (amo.load(name), 800) for name in ("AP", "SFC")}
    if field:
        sets["Wolbachia"] = amo.read(field / WOLBACHIA), 200
    with _scorers(against) as scorers:
        for name, (data, count) in sets.items():
            for preset in PRESETS:
                blocks = np.split(_prior_draws(count), 4)
                row = {"data": name, "preset": preset, "vectors": count}
                yield row | _in_turns(scorers, _written(data, work), blocks, preset)


def by_size(work: Path, against: Path | None) -> Iterator[Row]:
    """`power` is that of the size by which the cost has grown since 125 tips."""
    with _scorers(against) as scorers:
        for preset in PRESETS:
            costs = {}
            for tips in SIZES:
                # From 125 tips on the vectors are the same, so that their costs can be compared.
                draws = _prior_draws(64 if tips >= _GROWTH_FROM else 8000 // tips)
                row = _in_turns(scorers, _written(_random_tanglegram(tips), work), [draws], preset)
                costs[tips], power = row["ms"], ""
                if tips > _GROWTH_FROM:
                    power = math.log(costs[tips] / costs[_GROWTH_FROM], tips / _GROWTH_FROM)
                yield {"preset": preset, "tips": tips, "vectors": len(draws), **row, "power": power}


@contextmanager
def _scorers(against: Path | None) -> Iterator[list[Scorer]]:
    installs = filter(None, [Path(amo.__file__).parents[1], against])
    with ExitStack() as stack:
        yield [stack.enter_context(scorer(install)) for install in installs]


def _written(data: amo.Tanglegram, work: Path) -> Path:
    (work / "scored.nex").write_text(nexus_text(data))
    return work / "scored.nex"


def _in_turns(scorers: list[Scorer], file: Path, blocks: list[np.ndarray], preset: str) -> Row:
    """CPU milliseconds a vector. The installs take turns, so that both meet the same load."""
    turns = [[score(file, block.tolist(), preset) for score in scorers] for block in blocks]
    seconds = np.sum([[seconds for seconds, _ in turn] for turn in turns], axis=0)
    ours, *others = 1000 * seconds / sum(map(len, blocks))
    if not others:
        return {"ms": ours}
    is_same = all(scores == their_scores for (_, scores), (_, their_scores) in turns)
    return {"ms": ours, "other, ms": others[0], "ratio": others[0] / ours, "same scores": is_same}


def _random_tanglegram(tips: int) -> amo.Tanglegram:
    """Two unrelated trees. Every tenth symbiont has a second host."""
    rng = np.random.default_rng(tips)

    def newick(prefix: str) -> str:
        clades = [f"{prefix}{tip}" for tip in range(tips)]
        while len(clades) > 1:
            clades.append("({},{})".format(*(clades.pop(rng.integers(len(clades))) for _ in "ab")))
        return f"{clades[0]};"

    links = {f"s{tip}": [f"h{tip}", f"h{tip + (tip % 10 == 0)}"] for tip in range(tips)}
    return amo.read(newick("h"), newick("s"), links)


def by_workers(most: int) -> Iterator[Row]:
    """The three rounds on SFC, with their storage, in a process that has loaded everything."""
    from distributed import Client

    run = partial(amo.infer, amo.load("SFC"), seed=1)
    run(draws=200, trees=10, rounds=1)
    counts = sorted({1, 2, most} | {2**power for power in range(most.bit_length())})
    alone = 0.0
    for count in counts:
        seconds = median_seconds(partial(run, threads=count))
        alone = alone or seconds
        yield {"workers": f"{count} threads", "s": seconds, "speed-up": alone / seconds}
    local = {"host": "127.0.0.1", "dashboard_address": None, "threads_per_worker": 1}
    with Client(n_workers=most, **local) as client:
        run(client=client)
        started = time.perf_counter()
        run(client=client)
        seconds = time.perf_counter() - started
    yield {"workers": f"{most} Dask workers", "s": seconds, "speed-up": alone / seconds}
