"""The article's four data sets reconciled, which the article could not do with spreads."""

from pathlib import Path

import pandas as pd

import amocoala_pyabc as amo
from amocoala_pyabc.core.files import write_bytes, write_text
from amocoala_pyabc.figures.sheet import history_pdf

from .article import DATA_SETS


def write_reconciliations(folder: Path) -> None:
    """They take a second each, so none is kept for a run that resumes."""
    rows = []
    for name in DATA_SETS:
        result = amo.reconcile(amo.load(name), seed=1)
        found = result.summary()["reconciliation"]
        counts = {
            kind: "{:.1f} ({} to {})".format(count["mean"], *count["interval90"])
            for kind, count in found["counts"].items()
        }
        tests = ("time_feasible_share", "least_cost", "congruence_p_value")
        rows.append({"data": name} | counts | {test: found[test] for test in tests})
        write_bytes(folder / f"history_{name}.pdf", history_pdf(result))
    table = pd.DataFrame(rows).to_csv(index=False, lineterminator="\n")
    write_text(folder / "reconciliations.csv", table)
