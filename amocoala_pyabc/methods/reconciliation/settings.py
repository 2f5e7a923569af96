"""The settings of the reconciliation."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from typing import Any

from ...core import checks
from ...core.errors import InputError
from ...core.events import KINDS
from ..settings import Settings, setting

USUAL_COSTS = (0.0, 1.0, 2.0, 1.0, 1.0, 2.0)
DATE_MODES = ("shared", "relative", "host")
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

    dates: str | None = setting(
        None,
        "--dates",
        list(DATE_MODES),
        "Use the dated model: both trees are in one unit, in different units, or only the hosts' "
        "is dated.",
    )
    age_error: float | None = setting(
        None,
        "--age-error",
        float,
        "With --dates: the ages are good to this relative error, such as 0.2.",
        metavar="X",
        shown="estimated",
    )

    @property
    def costs_or_usual(self) -> tuple[float, ...]:
        return self.costs or USUAL_COSTS

    @property
    def has_dated_prior(self) -> bool:
        """A `pyabc.Distribution` is a mapping, which no prior of the four probabilities can be."""
        return self.dates is not None and isinstance(self.prior, Mapping)

    @classmethod
    def check_given(cls, given: Mapping[str, Any], methods: Collection[str]) -> None:
        if "dates" not in given or "prior" not in given:
            return
        if not isinstance(given["prior"], Mapping) and len(methods) == 1:
            raise InputError(
                "No method would use this prior: the dated model has rates, and no pc, pd, ps and "
                "pl. Leave out --prior, or in Python give a pyabc.Distribution over its parameters."
            )

    def _check_prior(self) -> None:
        if not self.has_dated_prior:  # the dated model checks its own
            super()._check_prior()

    def __post_init__(self) -> None:
        if self.dates is not None:
            checks.choice("dates", self.dates, DATE_MODES)
            if self.costs is not None:
                raise InputError(
                    "--dates and --costs cannot go together: histories of least cost take no "
                    "account of time. Leave one of them out."
                )
        if self.age_error is not None:
            self.age_error = checks.number("age_error", self.age_error, 0.005, 2)
            if self.dates in (None, "host"):
                raise InputError(
                    "--age-error says how well the two trees' dates agree, so it needs --dates "
                    "shared or --dates relative."
                )
        super().__post_init__()
        given, self.costs = self.costs, None if self.costs is None else _checked_costs(self.costs)
        self.has_default_spread_costs = given is None or len(given) < len(USUAL_COSTS)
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
