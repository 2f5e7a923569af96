"""What steers host switches: power, false findings and speed. `data` holds the public data."""

from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import amocoala_pyabc as amo
from amocoala_pyabc.data.tanglegram import from_indices
from amocoala_pyabc.data.tree import Tree
from amocoala_pyabc.io.writing import nexus_text

from .known_histories import reconciled
from .measuring import Row, amocoala, kept

#: The predictor that has an effect in each scene. In the other scenes none has.
_TRUE = dict.fromkeys(("region", "region-several", "region-alone"), "region")
_TRUE["distance"] = "distance"


def power(data: Path, work: Path) -> Iterator[Row]:
    """Each set is fitted with region, diet and distance together."""
    tests = pd.DataFrame(
        {"scene": file.stem.rpartition("-")[0], "predictor": name} | row
        for file in sorted((data / "predictors").glob("*.nex"))
        for name, row in kept(work / "power" / f"{file.stem}.json", partial(_effects, file)).items()
    )
    is_true = tests["predictor"] == tests["scene"].map(_TRUE)
    groups = [(f"{scene}: {_TRUE[scene]}", own) for scene, own in tests[is_true].groupby("scene")]
    groups += [(f"no effect: {name}", own) for name, own in tests[~is_true].groupby("predictor")]
    for name, own in [*groups, ("no effect: all", tests[~is_true])]:
        yield {
            "predictor": name,
            "tests": len(own),
            "found": int(((own["low"] > 0) | (own["high"] < 0)).sum()),
            "median effect": own["mean"].median(),
            "least effective": own["effective"].min(),
        }


def _effects(file: Path) -> Any:
    predictors = {
        "region": "region",
        "diet": "diet",
        "distance": file.with_suffix(".distances.csv"),
    }
    traits = file.with_suffix(".traits.csv")
    found = reconciled(file, options={"host_traits": traits, "predictors": predictors})
    table = found.effects.loc[list(predictors)].assign(effective=found.effective_sample_size)
    return table.to_dict("index")


def speed(data: Path, work: Path) -> Iterator[Row]:
    """Whole commands with the default settings, after one that compiles the kernels."""

    def field(name: str, *words: str) -> list[Any]:
        folder = data / "field-predictors" / name
        trees = [next(folder.glob(f"{part}.*")) for part in ("host", "symbiont", "links")]
        return trees + [folder / word if word.endswith(".csv") else word for word in words]

    traits, predictor = "--host-traits", "--predictor"
    inputs = {
        "eurobats_bartonella": field("eurobats_bartonella", predictor, "table_batroosting.csv"),
        "bats_bartonella": field(
            "bats_bartonella",
            traits,
            "HostFam.csv",
            predictor,
            "Region",
            predictor,
            "overlaparea.csv",
        ),
        "mammals_fleas": field("mammals_fleas", traits, "links.csv", predictor, "Region"),
        "400 hosts": [*_large_study(work, 400), predictor, "region"],
    }

    def run(name: str) -> Row:
        folder = work / "steered" / name
        usage = amocoala("reconcile", *inputs[name], "-o", folder, "--seed", 1, "--overwrite")
        found = amo.open_result(folder).reconciliation
        effects = (
            f"{row.Index} {row.low:.2f} to {row.high:.2f}" for row in found.effects.itertuples()
        )
        return usage.row() | {
            "effective": found.effective_sample_size,
            "effects": "; ".join(effects),
        }

    run("eurobats_bartonella")
    for name in inputs:
        yield {"data": name} | kept(work / "steered" / f"{name}.json", partial(run, name))


def _large_study(work: Path, size: int) -> list[Any]:
    """As many symbionts as hosts. They follow the hosts, but for a fifth that moved in a region."""
    rng = np.random.default_rng(1)
    shapes = [([True], [0.0]) for _ in range(size)]
    for age in np.cumsum(rng.exponential(1 / np.arange(size, 1, -1))):
        one, other = (shapes.pop(rng.integers(len(shapes))) for _ in range(2))
        shapes.append(([False, *one[0], *other[0]], [age, *one[1], *other[1]]))
    [(is_tip, ages)] = shapes
    symbiont = Tree(is_tip, [f"s{tip}" for tip in range(size)])
    lengths = np.array(ages)[symbiont.parent.clip(0)] - ages
    host = Tree(is_tip, [f"h{tip}" for tip in range(size)], lengths)
    regions = np.repeat(rng.integers(6, size=size), 4)[:size]
    links = [
        (tip, rng.choice(np.flatnonzero(regions == region)) if rng.random() < 0.2 else tip)
        for tip, region in enumerate(regions)
    ]
    links += [(tip, tip + 1) for tip in range(0, size - 1, 20) if links[tip][1] != tip + 1]
    data = from_indices(host, Tree(is_tip, symbiont.tip_names, lengths), links)
    (work / "steered.nex").write_text(nexus_text(data, lengths=True))
    table = pd.DataFrame({"host": host.tip_names, "region": [f"region {one}" for one in regions]})
    table.to_csv(work / "steered.csv", index=False)
    return [work / "steered.nex", "--host-traits", work / "steered.csv"]
