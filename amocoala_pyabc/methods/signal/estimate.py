"""What PACo and ParaFit found."""

from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from ...core.phrases import counted, shown
from ...data.tanglegram import Tanglegram
from .p_values import q_values

#: Of the record in a run's database.
KEY = "signal"
#: The p-value or q-value up to which words and figures call a test significant.
SIGNIFICANT = 0.05
_SUMMARY = (
    *("paco_ss", "paco_r2", "paco_p_value", "parafit", "parafit_p_value"),
    *("null", "correction", "permutations", "notes"),
)
_OF_GROUPS = ("within", "paco_p_value_unrestricted", "parafit_p_value_unrestricted")


class Signal:
    """Whether related symbionts live on related hosts, by PACo and ParaFit.

    `paco_ss` is PACo's sum of squares, from 0 for a perfect fit to 1, and `paco_r2` is 1 minus
    that. `parafit` is ParaFit's global statistic, in the units of the trees' lengths. `notes` say
    which trees and lengths were used, where that is not plain.

    If `within` names a column of the hosts' traits, the p-values are of hosts permuted within its
    groups, and `paco_p_value_unrestricted` and `parafit_p_value_unrestricted` are those without
    groups. Otherwise these three are None. `warnings` are about the traits and their groups.
    """

    def __init__(self, data: Tanglegram, record: dict[str, Any]) -> None:
        self.data = data
        self._version: str = record["version"]
        self.seed: int = record["seed"]
        self.null: str = record["null"]
        self.correction: str = record["correction"]
        self.permutations: int = record["permutations"]
        self.paco_r2: float = record["paco_r2"]
        self.paco_ss: float = 1 - self.paco_r2
        self.paco_p_value: float = record["paco_p_value"]
        self.parafit: float = record["parafit"]
        self.parafit_p_value: float = record["parafit_p_value"]
        self.notes: list[str] = list(record["notes"])
        self.warnings: list[str] = list(record.get("warnings", ()))
        self.within: str | None = record.get("within")
        self.paco_p_value_unrestricted: float | None = record.get("paco_p_value_unrestricted")
        self.parafit_p_value_unrestricted: float | None = record.get("parafit_p_value_unrestricted")
        self._of_links = {
            name: np.array(record["links"][name], float).reshape(data.n_links)
            for name in ("paco_residual", "parafit_f1", "parafit_p_value")
        }

    @cached_property
    def links(self) -> pd.DataFrame:
        """For each `symbiont` and `host`: `paco_residual`, which is small where the link fits, and
        `parafit_f1`, which is large there, with its `parafit_p_value` and `parafit_q_value`."""
        data, (symbionts, hosts) = self.data, self.data.link_indices.T.tolist()
        names = {
            "symbiont": [data.symbiont.tip_names[tip] for tip in symbionts],
            "host": [data.host.tip_names[tip] for tip in hosts],
        }
        adjusted = q_values(self._of_links["parafit_p_value"])
        return pd.DataFrame(names | self._of_links | {"parafit_q_value": adjusted})

    def summary(self) -> dict[str, Any]:
        """The entry `signal` of `summary.json`."""
        return {name: getattr(self, name) for name in _SUMMARY + _OF_GROUPS}

    def __repr__(self) -> str:
        warnings = (f"Warning: {text}" for text in self.warnings)
        return "\n".join([signal_text(self), *self.notes, *warnings])


def supported_links(found: Signal) -> int:
    return int((found.links["parafit_q_value"] <= SIGNIFICANT).sum())


def signal_line(found: Signal) -> str:
    """For the answer of a run in the terminal."""
    return (
        f"PACo R2 {found.paco_r2:.3f}, p-value {found.paco_p_value:.2g}; ParaFit p-value "
        f"{found.parafit_p_value:.2g}.{_about_groups(found)}"
    )


def signal_text(found: Signal) -> str:
    """The answer of `amocoala signal`."""
    data = found.data
    return (
        f"{data.name or 'Data'}: {data.n_hosts} hosts, {data.n_symbionts} symbionts, "
        f"{data.n_links} links. Seed {found.seed}.\n\n"
        f"PACo: sum of squares {found.paco_ss:.4f}, R2 {found.paco_r2:.4f}, "
        f"p-value {found.paco_p_value:.2g}.\n"
        f"ParaFit: {found.parafit:.6g}, p-value {found.parafit_p_value:.2g}; "
        f"{counted(supported_links(found), 'link')} with a q-value of at most {SIGNIFICANT}.\n"
        f"Null {found.null}, {counted(found.permutations, 'permutation')}, "
        f"correction {found.correction}.{_about_groups(found)}"
    )


def _about_groups(found: Signal) -> str:
    if found.within is None:
        return ""
    return (
        f"\nThese permute hosts within {shown(found.within)}. Without groups, PACo's p-value is "
        f"{found.paco_p_value_unrestricted:.2g} and ParaFit's "
        f"{found.parafit_p_value_unrestricted:.2g}."
    )
