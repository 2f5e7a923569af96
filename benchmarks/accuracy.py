"""Error and coverage on known truths. It takes about an hour, and goes on where it stopped."""

import json
from collections.abc import Collection, Iterator
from pathlib import Path

import pandas as pd

import amocoala_pyabc as amo
from amocoala_pyabc.io.repairs import single_host
from amocoala_pyabc.io.writing import nexus_text

from .measuring import Row, amocoala

#: No choice in the method was made by looking at the truths of these seeds.
SEEDS = {"SFC_single": 1221, "SFC": 1222, "SBL": 1222}
TRIALS = {
    "SFC_single": {"calibrated": 200, "published": 50},
    "SFC": {"calibrated": 200, "published": 50},
    "SBL": {"calibrated": 50},
}


def accuracy(work: Path, methods: Collection[str] = ("calibrated", "published")) -> Iterator[Row]:
    for name, counts in TRIALS.items():
        source = work / f"{name}.nex"
        source.write_text(nexus_text(_data(name)))
        for method, truths in counts.items():
            if method not in methods:
                continue
            folder = work / f"{name}_{method}"
            options = "--method", method, "-n", truths, "--min-symbionts", 8, "--seed", SEEDS[name]
            amocoala("calibrate", source, "-o", folder, "--resume", *options)
            settings = json.loads((folder / "calibration.json").read_text())["settings"]
            trials = pd.read_csv(folder / "trials.csv")
            for first in sorted({truths, min(counts.values())}, reverse=True):
                found = amo.Calibration(trials[:first], settings)
                yield {
                    "host": name,
                    "method": method,
                    "truths": first,
                    "error": found.error,
                    "constant guess": found.constant_error,
                    "coverage": found.coverage.mean(),
                } | found.coverage.to_dict()


def _data(name: str) -> amo.Tanglegram:
    # Without spreads the truths depend on the host tree alone, not on which links are kept.
    return single_host(amo.load("SFC"), 1) if name == "SFC_single" else amo.load(name)
