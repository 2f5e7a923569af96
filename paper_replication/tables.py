"""Our runs beside the article's figures, as CSV tables."""

import json
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from amocoala_pyabc.core.events import EVENTS
from amocoala_pyabc.core.files import write_text
from amocoala_pyabc.distance.terms import SPREADS

from . import article
from .experiments import Run

Records = dict[Run, dict[str, Any]]


def read_runs(runs: list[Run], folder: Path) -> Records:
    return {run: json.loads(run.file(folder, ".json").read_text()) for run in runs}


def of_kind(records: Records, experiment: str, data: str) -> list[dict[str, Any]]:
    """The published scheme's answer for each seed, with its accepted vectors and its time."""
    return [
        record["published"] | {key: record[key] for key in ("seed", "accepted", "cpu_seconds")}
        for run, record in records.items()
        if run[:2] == (experiment, data) and "published" in record
    ]


def thresholds(records: Records) -> pd.DataFrame:
    rows = []
    for data, published in article.EPSILONS.items():
        runs = of_kind(records, "java", data)
        for t, theirs in enumerate(published):
            ours = [run["epsilons"][t] for run in runs if t < len(run["epsilons"])]
            row = {"data": data, "round": t + 1, "published": theirs, "seeds": len(ours)}
            rows.append(row | _spread(ours) | {"inside": min(ours) <= theirs <= max(ours)})
    return pd.DataFrame(rows)


def nearest_clusters(records: Records, vector: int) -> pd.DataFrame:
    """For each run of the self-test, the representative nearest to the truth."""
    rows = []
    for run in of_kind(records, "self-test", str(vector)):
        clusters = pd.DataFrame(run["clusters"])[list(EVENTS)]
        distances = np.linalg.norm(clusters - article.SELF_TEST_VECTORS[vector], axis=1)
        rows.append({"distance": distances.min(), **clusters.iloc[distances.argmin()]})
    return pd.DataFrame(rows, columns=["distance", *EVENTS])


def self_test(records: Records) -> pd.DataFrame:
    rows = []
    for vector, theta in article.SELF_TEST_VECTORS.items():
        nearest = nearest_clusters(records, vector)
        rows.append(
            {"vector": vector, "truth": " ".join(f"{p:.2f}" for p in theta), "runs": len(nearest)}
            | {"published": article.SELF_TEST_ERRORS.get(vector), "sd": nearest["distance"].std()}
            | nearest.mean().to_dict()
        )
    return pd.DataFrame(rows)


def means(records: Records) -> pd.DataFrame:
    """For each experiment on real data, each run's mean vector, then its spread over seeds."""
    rows = []
    for run, record in records.items():
        answer = record.get("calibrated") or record.get("published")
        if run.data in article.DATA_SETS and answer:
            accepted = record.get("accepted", {})
            spreads = {name: np.mean(accepted[name]) for name in SPREADS if accepted}
            fit = {"fit_p_value": answer.get("fit_p_value"), "finished": answer["finished"]}
            rows.append(run._asdict() | answer["mean"] | spreads | fit)
    groups = pd.DataFrame(rows).groupby(["data", "experiment"])
    table = groups.mean().drop(columns="seed").assign(finished=groups["finished"].sum())
    return table.assign(lowest_pc=groups["pc"].min(), highest_pc=groups["pc"].max()).reset_index()


def sfc_clusters(records: Records) -> pd.DataFrame:
    """Each published cluster, and the nearest of ours in each run."""
    rows = []
    for experiment, published in article.SFC_CLUSTERS.items():
        runs = [pd.DataFrame(run["clusters"]) for run in of_kind(records, experiment, "SFC")]
        for size, *vector in published:
            gaps = [np.linalg.norm(run[list(EVENTS)] - vector, axis=1).min() for run in runs]
            row = {"experiment": experiment, "size": size} | dict(zip(EVENTS, vector, strict=True))
            rows.append(row | _spread(gaps))
    return pd.DataFrame(rows)


def our_sfc_clusters(records: Records) -> pd.DataFrame:
    return pd.DataFrame(
        {"experiment": experiment, "seed": run["seed"]} | cluster
        for experiment in article.SFC_CLUSTERS
        for run in of_kind(records, experiment, "SFC")
        for cluster in run["clusters"]
    )


def times(records: Records) -> pd.DataFrame:
    rows = []
    for data, published in article.SECONDS.items():
        runs = of_kind(records, "java" if data in article.DATA_SETS else "large", data)
        seconds = _spread([run["cpu_seconds"] for run in runs])
        rows.append({"data": data, "published": published} | seconds)
    return pd.DataFrame(rows)


def _spread(values: list[float]) -> dict[str, float]:
    series = pd.Series(values, dtype=float)
    return {"lowest": series.min(), "median": series.median(), "highest": series.max()}


def write_tables(records: Records, folder: Path) -> None:
    for table in (thresholds, self_test, means, sfc_clusters, our_sfc_clusters, times):
        text = table(records).round(4).to_csv(index=False, lineterminator="\n")
        write_text(folder / f"{table.__name__}.csv", text)
