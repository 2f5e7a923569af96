"""The settings of the reconciliation."""

import math
from collections.abc import Collection, Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from ...core import checks
from ...core.errors import InputError
from ...core.events import EVENTS, KINDS
from ...core.phrases import in_words
from ..host_traits import TraitSettings
from ..settings import Settings, setting

USUAL_COSTS = (0.0, 1.0, 2.0, 1.0, 1.0, 2.0)
DATE_MODES = ("shared", "relative", "host")
FREE_ERROR = "free"
#: Among priors that are given by name, that of the four events.
EVENT_PRIOR = "events"
_ABOUT_EVENTS = (
    "The four events' probabilities sum to 1, so they share one prior. Give --prior PC,PD,PS,PL, "
    f"where 0 fixes an event at zero; in Python, a Dirichlet, alone or under the name "
    f"{EVENT_PRIOR!r}."
)
_WIDEST_RATIO = 1e6


@dataclass
class ReconciliationSettings(TraitSettings, Settings):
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
    age_error: float | str | None = setting(
        None,
        "--age-error",
        str,
        "With --dates: the ages are good to this relative error, such as 0.2; free estimates it.",
        metavar="X|free",
        shown="from the files' dating intervals, or else free",
    )
    predictors: Any = setting(
        None,
        "--predictor",
        str,
        "Ask whether this steers host switches: a column of --host-traits, or a file with a matrix "
        "of hosts. Repeat it for several.",
        metavar="COLUMN|FILE",
        doc="What may steer host switches: a list of columns of `host_traits` and of files with a "
        "matrix of hosts, or a mapping of names to those, DataFrames or Series.",
        repeatable=True,
    )
    fix: Mapping[str, float] | None = setting(
        None,
        "--fix",
        dict,
        "Fix a parameter of the reconciliation, as in sampled=0.1. Repeat it for several.",
        metavar="NAME=VALUE",
        doc="Values at which to fix parameters of the reconciliation, by their names.",
        repeatable=True,
        record=dict,
    )

    @property
    def costs_or_usual(self) -> tuple[float, ...]:
        return self.costs or USUAL_COSTS

    @property
    def event_prior(self) -> Any:
        """The prior of pc, pd, ps and pl."""
        from ...parts.dirichlet import PlainDirichlet

        return self.prior.get(EVENT_PRIOR, PlainDirichlet()) if _by_name(self.prior) else self.prior

    @property
    def own_priors(self) -> dict[str, Any]:
        """A number or a distribution for some of the other parameters, by their names."""
        named = self.prior.items() if _by_name(self.prior) else ()
        return {name: one for name, one in named if name != EVENT_PRIOR} | dict(self.fix or {})

    @classmethod
    def check_given(cls, given: Mapping[str, Any], methods: Collection[str]) -> None:
        if "dates" not in given or "prior" not in given:
            return
        if not isinstance(given["prior"], Mapping) and len(methods) == 1:
            raise InputError(
                "No method would use this prior: the dated model has rates, and no pc, pd, ps and "
                "pl. Leave out --prior. Use --fix, or in Python give priors by name."
            )

    def _check_prior(self) -> None:
        """Each model checks what concerns its other parameters."""
        if type(self.prior) is dict and (events := [e for e in EVENTS if e in self.prior]):
            raise InputError(f"The prior names {in_words(events)}. {_ABOUT_EVENTS}")
        if not _by_name(self.prior) or EVENT_PRIOR in self.prior:
            Settings(seed=self.seed, prior=self.event_prior)

    def _checked_fix(self) -> dict[str, float]:
        if not isinstance(self.fix, Mapping):
            raise InputError(f"fix must look like {{'sampled': 0.1}}, not {self.fix!r}.")
        for name in self.fix:
            if name in EVENTS:
                raise InputError(f"--fix names {name}. {_ABOUT_EVENTS}")
            if _by_name(self.prior) and name in self.prior:
                raise InputError(f"{name} is both in the prior and fixed. Leave one of them out.")
        return {str(n): checks.number(n, checks.plain(x), -math.inf) for n, x in self.fix.items()}

    def __post_init__(self) -> None:
        if self.dates is not None:
            checks.choice("dates", self.dates, DATE_MODES)
            if self.costs is not None:
                raise InputError(
                    "--dates and --costs cannot go together: histories of least cost take no "
                    "account of time. Leave one of them out."
                )
        if self.age_error is not None:
            self.age_error = _checked_age_error(self.age_error)
            if self.dates in (None, "host"):
                raise InputError(
                    "--age-error says how well the two trees' dates agree, so it needs --dates "
                    "shared or --dates relative."
                )
        super().__post_init__()
        self.check_traits()
        self.predictors = tuple(self.predictors) if self.predictors else None
        if self.predictors and self.costs is not None:
            raise InputError(
                "--predictor and --costs cannot go together: histories of least cost have no "
                "parameters to estimate. Leave one of them out."
            )
        self.fix = None if self.fix is None else self._checked_fix() or None
        given, self.costs = self.costs, None if self.costs is None else _checked_costs(self.costs)
        self.has_default_spread_costs = given is None or len(given) < len(USUAL_COSTS)
        self.histories = checks.whole_number("histories", self.histories, 1, 100_000)
        self.shuffles = checks.whole_number("shuffles", self.shuffles, 0, 1_000_000)
        self.tree_samples = checks.whole_number("tree_samples", self.tree_samples, 1, 10_000)


def _checked_age_error(given: Any) -> float | str:
    if given == FREE_ERROR:
        return FREE_ERROR
    with suppress(ValueError):
        given = float(given) if isinstance(given, str) else given
    if isinstance(given, str):
        raise InputError(f"age_error must be a number, such as 0.2, or free, not {given!r}.")
    return checks.number("age_error", given, 0.005, 2)


def _by_name(prior: Any) -> bool:
    """Whether it gives priors to parameters one by one, and is not one over the four events."""
    return isinstance(prior, Mapping) and not set(prior) & set(EVENTS)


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
