"""The reconciliation, with and without dates, on simulated histories from other processes."""

import json
import subprocess
import warnings
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import amocoala_pyabc as amo
from amocoala_pyabc.io.exporting import export
from amocoala_pyabc.io.repairs import single_host

from .measuring import Row, kept

WITH_COSPECIATION = ("all-hosts", "occupied-hosts", "one-a-host", "several-hosts")
SPLITS = ["cospeciation", "duplication", "switch"]
MODES = {"shared": {"dates": "shared"}, "undated": {}}
MODES |= {dates: {"dates": dates} for dates in ("relative", "host")}

#: The true event of each split, which is named by the smallest tip label on each of its sides.
Truth = dict[frozenset[str], str]


def reconciled(*files: Path, options: dict | None = None, **reading: Any) -> Any:
    with warnings.catch_warnings(action="ignore", category=amo.AmoCoalaWarning):
        data = amo.read(*files, **reading)
        return amo.reconcile(data, seed=1, shuffles=0, **options or {}).reconciliation


def cospeciation_share(found: Any) -> np.ndarray:
    """The mean share of cospeciations, and its interval."""
    return found.counts.loc["cospeciation", ["mean", "low", "high"]].to_numpy() / len(found.events)


def by_scene(data: Path, work: Path, empress: str | None) -> Iterator[Row]:
    truths = {
        data / folder / file: {frozenset((a, b)): event for _, a, b, event in own.to_numpy()}
        for folder in ("dated", "dated-hard")
        for file, own in pd.read_csv(data / folder / "events.tsv", sep="\t").groupby("file")
    }
    methods = {mode: partial(_ours, options) for mode, options in MODES.items()}
    methods |= {"eMPRess": partial(_by_empress, empress, work)} if empress else {}
    for name, method in methods.items():
        sets = pd.DataFrame(
            kept(work / "known" / name / f"{file.stem}.json", partial(method, file, truth))
            | {"scene": file.stem.rpartition("-")[0]}
            for file, truth in truths.items()
        )
        four = sets[sets["scene"].isin(WITH_COSPECIATION)]
        none = sets[sets["scene"].str.contains("no-cospeciation")]
        groups = [*sets.groupby("scene", sort=False), ("the first four", four)]
        groups += [("all with no cospeciation", none), ("all", sets)]
        for scene, own in groups:
            yield {"method": name, "scene": scene, "sets": len(own)} | _scores(own)


def _scores(sets: pd.DataFrame) -> Row:
    sums = sets.sum(numeric_only=True, skipna=False)
    return {
        "error": sets["error"].abs().mean(),
        "bias": sets["error"].mean(),
        "covered": sums["covered"] / len(sets),
        "best supported right": sums["best_right"] / sums["splits"],
        "shown right": sums["shown_right"] / sums["splits"],
        "right at 0.9": sums["sure_right"] / sums["sure"],
        "under 400 effective": sums["is_short"] / len(sets),
        "interval above zero": sums["is_above_zero"] / len(sets),
        "timing some or most": sums["is_claimed"] / len(sets),
        "check of fit fails": sums["misfits"] / len(sets),
    }


def _ours(options: dict, file: Path, truth: Truth) -> Row:
    found = reconciled(file, options=options)
    events, (mean, low, high) = found.events, cospeciation_share(found)
    true = _true_events(events, truth)
    support = events[SPLITS].to_numpy()[events.index, events["event"].map(SPLITS.index)]
    share = np.mean(true == "cospeciation")
    return _splits_right(events["event"] == true, support) | {
        "error": mean - share,
        "covered": bool(low - 1e-9 <= share <= high + 1e-9),
        "best_right": int((events[SPLITS].idxmax(axis=1) == true).sum()),
        "is_short": bool(found.effective_sample_size < 400),
        "is_above_zero": bool(low > 0),
        "is_claimed": found.timing in ("some", "most"),
        "misfits": found.fit_p_value is None or found.fit_p_value < 0.05,
    }


def _by_empress(python: str, work: Path, file: Path, truth: Truth) -> Row:
    """Its median with costs 1, 2, 1, and one random host for each symbiont."""
    [answer] = run_empress(python, "median", [file], work)
    events = pd.DataFrame(answer["nodes"], columns=["tip_a", "tip_b", "event", "support"])
    true = _true_events(events, truth)
    error = np.mean(events["event"] == "cospeciation") - np.mean(true == "cospeciation")
    ours = "covered", "best_right", "is_short", "is_above_zero", "is_claimed", "misfits"
    lacking = dict.fromkeys(ours, np.nan)
    return _splits_right(events["event"] == true, events["support"]) | {"error": error} | lacking


def _true_events(events: pd.DataFrame, truth: Truth) -> np.ndarray:
    if len(events) != len(truth):
        raise SystemExit(f"A history has {len(events)} splits, and the true one {len(truth)}.")
    return np.array([truth[frozenset(tips)] for tips in events[["tip_a", "tip_b"]].to_numpy()])


def _splits_right(is_right: pd.Series, support: Any) -> Row:
    is_sure = np.asarray(support) >= 0.9
    return {
        "splits": len(is_right),
        "shown_right": int(is_right.sum()),
        "sure": int(is_sure.sum()),
        "sure_right": int(is_right[is_sure].sum()),
    }


def run_empress(python: str, task: str, files: list[Path], work: Path) -> Any:
    folders = [work / "empress" / file.stem for file in files]
    for file, folder in zip(files, folders, strict=True):
        export(single_host(amo.read(file), 1), "empress", folder, overwrite=True)
    command = [python, Path(__file__).with_name("empress_peer.py"), task, *folders]
    return json.loads(subprocess.run(command, check=True, stdout=subprocess.PIPE).stdout)
