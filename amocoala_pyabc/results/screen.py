"""The result of a screen: a row for each clade."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from ..core.events import KINDS
from ..core.phrases import counted
from ..io.clades import Clade, Clades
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
        self.clades = _table(read.clades, rows)
        self.warnings = list(warnings)

    @property
    def _ranked(self) -> pd.DataFrame:
        """The clades that were analysed: those that pass more tests first, then by p-values."""
        table = self.clades[self.clades["problem"] == ""]
        passed = (table[[f"{test}_q_value" for test in TESTS]] <= SIGNIFICANT).sum(axis=1)
        product = table[[f"{test}_p_value" for test in TESTS]].prod(axis=1)
        return table.iloc[np.lexsort((-table["paco_r2"], product, -passed))]

    def summary(self) -> dict[str, Any]:
        """The contents of `summary.json`."""
        signal, congruent = (self.clades[f"{test}_q_value"] <= SIGNIFICANT for test in TESTS)
        return {
            "seed": self.seed,
            "warnings": list(self.warnings),
            "settings": self.settings,
            "clades": {
                "given": len(self.clades),
                "analysed": len(self._ranked),
                "with_signal": int(signal.sum()),
                "congruent": int(congruent.sum()),
                "both": int((signal & congruent).sum()),
            },
        }

    def _text(self) -> str:
        counts, top = self.summary()["clades"], self._ranked.head(_CLADES_IN_TEXT)
        congruent = f", {counts['congruent']:,} congruent trees, and {counts['both']:,} both"
        formats = {"clade": "", "hosts": ",", "symbionts": ",", "paco_r2": ".3f"}
        tests = TESTS if self.settings["shuffles"] else ["paco"]
        formats |= {f"{test}_q_value": ".2g" for test in tests} | {"cospeciation": ".1f"}
        columns = [
            [name, *(f"{cell:{how}}" for cell in top[name])] for name, how in formats.items()
        ]
        return (
            f"{self.name or 'Screen'}: {counts['analysed']:,} of "
            f"{counted(counts['given'], 'clade')} analysed. Seed {self.seed}.\n"
            f"At a q-value of {SIGNIFICANT}, {counts['with_signal']:,} have signal"
            f"{congruent if self.settings['shuffles'] else ''}. The strongest:\n\n"
            f"{aligned(columns)}"
        )

    def __repr__(self) -> str:
        return "\n".join([self._text(), *(f"Warning: {text}" for text in self.warnings)])


def _table(clades: Sequence[Clade], rows: Sequence[Mapping[str, Any]]) -> pd.DataFrame:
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
    for kind in dict.fromkeys([*KINDS, *(kind for row in rows for kind in row.get("counts", ()))]):
        mean, low, high = zip(
            *(row.get("counts", {}).get(kind, [None] * 3) for row in rows), strict=True
        )
        columns[kind] = np.array(mean, float)
        columns[f"{kind}_low"], columns[f"{kind}_high"] = (
            pd.array(x, "Int64") for x in (low, high)
        )
    pairs = list(zip(clades, rows, strict=True))
    columns["notes"] = [" ".join([*clade.changes, *row.get("notes", ())]) for clade, row in pairs]
    columns["problem"] = [" ".join(row.get("problem", c.problem).split()) for c, row in pairs]
    return pd.DataFrame(columns)
