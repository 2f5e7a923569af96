"""The settings of the reconciliation."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from ...core import checks
from ...core.errors import InputError
from ...core.events import KINDS
from ..settings import Settings, setting

USUAL_COSTS = (0.0, 1.0, 2.0, 1.0, 1.0, 2.0)
_WIDEST_RATIO = 1e6


@dataclass
class ReconciliationSettings(Settings):
    costs: tuple[float, ...] | None = setting(
        None,
        "--costs",
        tuple,
        "Give the histories of least cost, and no posterior. The usual costs are 0,1,2,1,1,2.",
        metavar="C,D,S,L[,V,H]",
    )
    histories: int = setting(1000, "--histories", int, "Histories for the counts and the support.")
    shuffles: int = setting(999, "--shuffles", int, "Shuffles of the congruence test; 0 skips it.")
    tree_samples: int = setting(
        100, "--tree-samples", int, "Pairs of trees to take from samples of trees."
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        self.costs = None if self.costs is None else _checked_costs(self.costs)
        self.histories = checks.whole_number("histories", self.histories, 1, 100_000)
        self.shuffles = checks.whole_number("shuffles", self.shuffles, 0, 1_000_000)
        self.tree_samples = checks.whole_number("tree_samples", self.tree_samples, 1, 10_000)


def _checked_costs(costs: Any) -> tuple[float, ...]:
    if (
        isinstance(costs, str | bytes | Mapping)
        or not hasattr(costs, "__len__")
        or len(costs) not in (4, 6)
    ):
        raise InputError(
            "costs must be four numbers, for cospeciation, duplication, host switch and loss, or "
            f"six, with vertical and horizontal spread after those. {costs!r} is not."
        )
    checked = tuple(
        checks.number(f"The cost of a {kind.replace('_', ' ')}", checks.plain(cost), 0, 1e12)
        for kind, cost in zip(KINDS, [*costs, *USUAL_COSTS[len(costs) :]], strict=True)
    )
    positive = [cost for cost in checked if cost > 0]
    if not positive:
        raise InputError("With every cost 0, all histories are as good. Make one of them higher.")
    if max(positive) > _WIDEST_RATIO * min(positive):
        raise InputError(
            f"The costs {max(positive):g} and {min(positive):g} are more than a million times "
            "apart, so ties could not be told exactly. Bring them closer, or make the smaller 0."
        )
    return checked
