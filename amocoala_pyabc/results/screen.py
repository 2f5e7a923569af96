"""The result of a screen: a row for each clade."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from ..core.events import KINDS
from ..core.phrases import counted, shown
from ..io.clades import Clade, Clades
from ..methods.reconciliation.timing import MOST, SOME
from ..methods.signal.estimate import SIGNIFICANT
from ..methods.signal.p_values import q_values
from .tables import aligned

TESTS = {"paco": "PACo", "congruence": "the congruence test"}
_SIZES = ("hosts", "symbionts", "links")
_CLADES_IN_TEXT = 10


class Screen:
    """One host tree against many clades of symbionts. `screen` returns one.

    `clades` is the table of `clades.csv`. `data` has the `Tanglegram` of each usable clade, by
    name: `reconcile(screen.data[name], seed=screen.seed)` is its full analysis.
    """

    def __init__(
        self,
        read: Clades,
        rows: Sequence[Mapping[str, Any]],
        settings: dict[str, Any],
        warnings: Sequence[str],
    ) -> None:
        self.name, self._changes, self.settings = read.name, read.changes, settings
        self.seed: int = settings["seed"]
        self.data = {clade.name: clade.data for clade in read.clades if clade.data}
        self.clades = _table(read.clades, rows, settings)
        self.warnings = list(warnings)

    def summary(self) -> dict[str, Any]:
        """The contents of `summary.json`."""
        signal, congruent = (self.clades[f"{test}_q_value"] <= SIGNIFICANT for test in TESTS)
        timing = self.clades.get("timing")
        return {
            "seed": self.seed,
            "warnings": list(self.warnings),
            "settings": {n: value for n, value in self.settings.items() if n != "host_traits"},
            "clades": {
                "given": len(self.clades),
                "analysed": len(ranked(self)),
                "with_signal": int(signal.sum()),
                "congruent": int(congruent.sum()),
                "both": int((signal & congruent).sum()),
                **(
                    {}
                    if timing is None
                    else {"at_the_same_time": int(timing.isin([SOME, MOST]).sum())}
                ),
            },
        }

    def __repr__(self) -> str:
        return "\n".join([screen_text(self), *(f"Warning: {text}" for text in self.warnings)])


def ranked(screen: Screen) -> pd.DataFrame:
    """The clades that were analysed: those that pass more tests first, then by p-values."""
    table = screen.clades[screen.clades["problem"] == ""]
    passed = (table[[f"{test}_q_value" for test in TESTS]] <= SIGNIFICANT).sum(axis=1)
    product = table[[f"{test}_p_value" for test in TESTS]].prod(axis=1)
    return table.iloc[np.lexsort((-table["paco_r2"], product, -passed))]


def screen_text(screen: Screen) -> str:
    """The answer of `amocoala screen`."""
    counts, top = screen.summary()["clades"], ranked(screen).head(_CLADES_IN_TEXT)
    shuffles, within = screen.settings["shuffles"], screen.settings.get("within")
    congruent = f", {counts['congruent']:,} congruent trees, and {counts['both']:,} both"
    formats = {"clade": "", "hosts": ",", "symbionts": ",", "paco_r2": ".3f"}
    formats |= {f"{test}_q_value": ".2g" for test in (TESTS if shuffles else ["paco"])}
    formats |= {"cospeciation": ".1f"} | ({"timing": ""} if "timing" in top else {})
    columns = [[name, *(f"{cell:{how}}" for cell in top[name])] for name, how in formats.items()]
    groups = f"Hosts were permuted within {shown(within)}; the table also has" if within else ""
    return (
        f"{screen.name or 'Screen'}: {counts['analysed']:,} of "
        f"{counted(counts['given'], 'clade')} analysed. Seed {screen.seed}.\n"
        + (groups and f"{groups} the p-values without groups.\n")
        + f"At a q-value of {SIGNIFICANT}, {counts['with_signal']:,} have signal"
        f"{congruent if shuffles else ''}. The strongest:\n\n{aligned(columns)}"
    )


def _table(
    clades: Sequence[Clade], rows: Sequence[Mapping[str, Any]], settings: Mapping[str, Any]
) -> pd.DataFrame:
    def numbers(name: str) -> np.ndarray:
        return np.array([row.get(name) for row in rows], float)

    columns: dict[str, Any] = {"clade": [clade.name for clade in clades]}
    if any(clade.tips for clade in clades):
        columns["tip_a"], columns["tip_b"] = zip(*(clade.tips for clade in clades), strict=True)
    for at, name in enumerate(_SIZES):
        columns[name] = pd.array([c.sizes[at] if c.sizes else None for c in clades], "Int64")
    columns["paco_r2"] = numbers("paco_r2")
    for test in TESTS:
        columns[f"{test}_p_value"] = numbers(f"{test}_p_value")
        columns[f"{test}_q_value"] = q_values(columns[f"{test}_p_value"])
        if settings.get("within"):
            columns[f"{test}_p_value_unrestricted"] = numbers(f"{test}_p_value_unrestricted")
    for kind in dict.fromkeys([*KINDS, *(kind for row in rows for kind in row.get("counts", ()))]):
        mean, low, high = zip(
            *(row.get("counts", {}).get(kind, [None] * 3) for row in rows), strict=True
        )
        columns[kind] = np.array(mean, float)
        columns[f"{kind}_low"], columns[f"{kind}_high"] = (
            pd.array(x, "Int64") for x in (low, high)
        )
    if settings["dates"]:
        columns["timing"] = [row.get("timing", "") for row in rows]
    pairs = list(zip(clades, rows, strict=True))
    columns["notes"] = [" ".join([*clade.changes, *row.get("notes", ())]) for clade, row in pairs]
    columns["problem"] = [" ".join(row.get("problem", c.problem).split()) for c, row in pairs]
    return pd.DataFrame(columns)
