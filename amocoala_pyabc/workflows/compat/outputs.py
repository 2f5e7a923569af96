"""The files that the Java program leaves beside its input."""

import re
from functools import partial
from pathlib import Path

from ...core.events import EVENTS
from ...figures.canvas import rendered
from ...figures.clusters import clusters
from ...figures.rounds import rounds
from ...results.arguments import require_published
from ...results.result import Result
from .tables import cluster_tables, vector_table

_SUFFIX = (
    r"\.((simul|accep)\.round_\d+\.csv|clust\.round_\d+\.\d+\.csv|(plots|clusters)\.round_\d+\.pdf)"
)


def existing_outputs(input_path: Path) -> list[Path]:
    """The output files that an earlier run, ours or the Java program's, left for this input."""
    name = re.compile(re.escape(input_path.name) + _SUFFIX)
    return sorted(path for path in input_path.parent.iterdir() if name.fullmatch(path.name))


def output_files(result: Result, *, cluster: bool, plot: bool) -> dict[str, bytes]:
    """The content of each file, by what its name adds to the input's."""
    published = require_published(result)
    last, files = len(published.epsilons), {}
    for number in range(1, last + 1):
        scored = published.scored[published.scored["round"] == number]
        # After round 1 the program lists only the vectors within the last epsilon.
        simulated = scored if number == 1 else scored[scored["accepted"]]
        kept = scored[scored["kept"]]
        files[f".simul.round_{number}.csv"] = vector_table(simulated).encode()
        files[f".accep.round_{number}.csv"] = vector_table(kept).encode()
        if plot:
            histograms = partial(rounds, result, round=number)
            files[f".plots.round_{number}.pdf"] = rendered(histograms, "pdf")
    if cluster:
        labels = published.accepted[[*EVENTS, "cluster"]].drop_duplicates(list(EVENTS))
        for label, table in cluster_tables(kept.merge(labels, how="left")).items():
            files[f".clust.round_{last}.{label}.csv"] = table.encode()
    if cluster and plot:
        files[f".clusters.round_{last}.pdf"] = rendered(partial(clusters, result), "pdf")
    return files
