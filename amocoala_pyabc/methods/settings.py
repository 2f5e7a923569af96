"""Every choice that decides the result of a run: its default, its check and its stored form."""

from collections.abc import Mapping
from dataclasses import dataclass, fields
from difflib import get_close_matches
from typing import Any

from pyabc.distance import NoDistance, StochasticKernel
from pyabc.epsilon import Epsilon, NoEpsilon, TemperatureBase
from pyabc.populationstrategy import AdaptivePopulationSize, PopulationStrategy

from ..core import checks
from ..core.errors import InputError
from ..distance.metrics import DEFAULT_WEIGHTS, check_weights
from ..parts import presets
from ..parts.descriptions import REBUILDABLE, describe, rebuild
from ..parts.prior import Dirichlet, is_uniform
from ..parts.proposals import check_prior
from ..parts.samplers import require_density
from ..parts.schedule import check_tolerances
from ..parts.transitions import (
    AddNormaliseTransition,
    EventTransition,
    PairTransferTransition,
    SimplexTransition,
    WideTransition,
)

METHODS = {
    "published": ("published",),
    "calibrated": ("calibrated",),
    "both": ("published", "calibrated"),
}
_SHARED = ("seed", "preset", "prior", "root_probability", "spreads")
_CALIBRATED_ONLY = ("particles", "simulations")


@dataclass
class Settings:
    """The options of `infer`, checked, with the defaults that depend on others filled in."""

    seed: Any = None
    preset: str = "standard"
    prior: Any = None
    root_probability: float = 1.0
    spreads: Any = None
    rules: Any = None
    metric: Any = None
    metric_weights: tuple[float, float] = DEFAULT_WEIGHTS
    distance: Any = None
    transition: Any = None
    weighted: Any = None
    epsilon: Any = None
    population_size: Any = None
    draws: int = presets.DRAWS
    trees: int = presets.TREES
    tolerances: tuple[float, ...] = presets.TOLERANCES
    size_factor: float = 2.0
    attempts_factor: int = presets.ATTEMPTS_FACTOR
    rejections_factor: int = presets.REJECTIONS_FACTOR
    exact_failures: bool = False
    particles: int = presets.PARTICLES
    simulations: int = presets.SIMULATIONS

    def __post_init__(self) -> None:
        preset = presets.preset_named(self.preset)
        self.seed = checks.seed_or_new(self.seed)
        self.prior = Dirichlet() if self.prior is None else self.prior
        check_prior(self.prior)
        self.rules = preset.rules if self.rules is None else self.rules
        self.metric = preset.metric if self.metric is None else self.metric
        self.metric_weights = check_weights(self.metric_weights)
        self.tolerances = check_tolerances(self.tolerances)
        if self.weighted is None:
            self.weighted = not is_uniform(self.prior)
        self.weighted = checks.flag("weighted", self.weighted)
        if self.transition is None:
            needs_wide = self.weighted or isinstance(self.population_size, AdaptivePopulationSize)
            self.transition = WideTransition() if needs_wide else REBUILDABLE[preset.transition]()
        elif not isinstance(self.transition, EventTransition):
            self.transition = SimplexTransition(self.transition)
        if self.weighted:
            require_density(self.transition)
        self.particles = checks.whole_number("particles", self.particles, 10, 20_000)
        self.simulations = checks.whole_number("simulations", self.simulations, 2 * self.particles)
        self._check_pyabc_parts()

    def _check_pyabc_parts(self) -> None:
        is_no_distance = isinstance(self.distance, type | NoDistance | StochasticKernel)
        if is_no_distance or not (self.distance is None or callable(self.distance)):
            raise InputError(
                "distance must be a pyABC Distance or a function of two dicts of statistics, not "
                f"{self.distance!r}. To choose among ours, or compare two trees, use metric=."
            )
        if not isinstance(self.epsilon, Epsilon | None) or isinstance(
            self.epsilon, TemperatureBase | NoEpsilon
        ):
            raise InputError(
                "epsilon must be a pyABC threshold, such as pyabc.MedianEpsilon() or "
                f"pyabc.ListEpsilon([0.5, 0.4, 0.3]), not {self.epsilon!r}."
            )
        if not isinstance(self.population_size, PopulationStrategy | None):
            self.population_size = checks.whole_number("population_size", self.population_size)
        if isinstance(self.population_size, AdaptivePopulationSize) and isinstance(
            self.transition, AddNormaliseTransition | PairTransferTransition
        ):
            raise InputError(
                "AdaptivePopulationSize compares kernel densities at the particles, and that of "
                f"{type(self.transition).__name__} is 0 at most of them. Leave transition out to "
                "get a wide one."
            )
        for part in (self.epsilon, self.population_size):
            listed = getattr(part, "epsilon_values", getattr(part, "values", self.tolerances))
            if len(listed) < len(self.tolerances):
                raise InputError(
                    f"The {type(part).__name__} has {len(listed)} values for "
                    f"{len(self.tolerances)} rounds. List more, or set rounds={len(listed)}."
                )


_NAMES = tuple(field.name for field in fields(Settings))


def resolve(
    method: str, given: Mapping[str, Any], stored: Mapping[str, Any]
) -> tuple[Settings, dict[str, Any]]:
    """The settings for `method`, and the record to store. A resumed run has `stored` ones."""
    checks.choice("method", method, METHODS)
    names = [name for name in _NAMES if name in _SHARED or _method_of(name) in METHODS[method]]
    given = {name: checks.plain(value) for name, value in given.items() if value is not None}
    _refuse_unused(given, names, method)
    rounds = given.pop("rounds", None)
    values = {n: rebuild(n, stored[n]) for n in names if n in stored and n not in given} | given
    if rounds is not None:
        values["tolerances"] = _for_rounds(values.get("tolerances", presets.TOLERANCES), rounds)
        if len(values["tolerances"]) < len(given.get("tolerances", ())):
            raise InputError(f"There are more tolerances (-t) than the {rounds} rounds asked for.")
    settings = Settings(**values)
    record = {name: describe(getattr(settings, name)) for name in names}
    _refuse_changes(record, stored)
    both = stored.get("method", method) != method
    return settings, {**stored, **record, "method": "both" if both else method}


def _method_of(name: str) -> str:
    return "calibrated" if name in _CALIBRATED_ONLY else "published"


def _for_rounds(tolerances: Any, rounds: Any) -> tuple[float, ...]:
    rounds, tolerances = (
        checks.whole_number("rounds", rounds, 1, 1000),
        check_tolerances(tolerances),
    )
    return (tolerances + tolerances[-1:] * rounds)[:rounds]


def _refuse_unused(given: Mapping[str, Any], names: list[str], method: str) -> None:
    for name in given:
        if name not in (*_NAMES, "rounds"):
            near = "".join(
                f" Did you mean {match}?" for match in get_close_matches(name, _NAMES, 1)
            )
            raise InputError(f"There is no option {name}.{near}")
        if name not in names and _method_of(name) not in METHODS[method]:
            raise InputError(
                f"{name} is a setting of the {_method_of(name)} method, and would do nothing with "
                f"method {method}. Leave it out, or use method both."
            )
    if "draws" in given and "population_size" in given:
        raise InputError("Give draws or population_size, not both: each decides the other.")
    if "epsilon" in given and "tolerances" in given:
        raise InputError(
            "With your own epsilon every accepted vector is kept, so tolerances would do nothing. "
            "Use rounds= and population_size= instead."
        )


def _refuse_changes(record: Mapping[str, Any], stored: Mapping[str, Any]) -> None:
    changes = []
    for name, new in record.items():
        old = stored.get(name, new)
        adds_rounds = name == "tolerances" and new[: len(old)] == old
        goes_on_longer = name == "rejections_factor" and checks.whole_number(name, new) > old
        if new != old and not adds_rounds and not goes_on_longer:
            shown = "a different table" if name == "spreads" else f"{new}, and was {old}"
            changes.append(f"{name} is {shown}")
    if changes:
        raise InputError(
            f"Cannot resume with other settings: {'; '.join(changes)}. Leave an option out to "
            "keep its stored value, or start a new run elsewhere."
        )
