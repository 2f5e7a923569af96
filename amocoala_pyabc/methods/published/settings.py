"""The settings of the published scheme."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from typing import Any

from ...core import checks
from ...core.errors import InputError
from ...parts import presets
from ..settings import SimulatorSettings, setting


@dataclass
class PublishedSettings(SimulatorSettings):
    rules: str = setting(None, "--rules", ["program", "article"], "Replaces the preset's rules.")
    metric: Any = setting(
        None,
        "--metric",
        ["standard", "literal", 1, 2, 3, 4],
        "Replaces the preset's distance.",
        doc="Replaces the preset's distance: a function of two trees, or a name.",
    )
    metric_weights: tuple[float, float] = setting(
        presets.METRIC_WEIGHTS, help="The weights of d1 and d2 in the distance."
    )
    distance: Any = setting(help="A pyABC distance, or a function of the stored statistics.")
    transition: Any = setting(
        help="Our kernel or pyABC's.", shown="the preset's, or a wide one with weights"
    )
    weighted: bool = setting(help="Importance weights.", shown="on unless the prior is uniform")
    epsilon: Any = setting(help="A pyABC threshold.", shown="the largest distance last kept")
    population_size: Any = setting(help="A number or a pyABC strategy, in place of `draws`.")
    draws: int = setting(2000, "-N --draws", int, "Vectors in round 1.")
    trees: int = setting(presets.TREES, "-M --trees", int, "Trees for each vector.")
    tolerances: tuple[float, ...] = setting(
        presets.TOLERANCES,
        "-t --tolerances",
        tuple,
        "Share of the vectors that each round keeps.",
        metavar="T1,T2,...",
        may_change=lambda old, new: new[: len(old)] == old,
    )
    rounds: int | None = setting(
        None, "-R --rounds", int, "Number of rounds, repeating the last tolerance.", stored=False
    )
    size_factor: float = setting(
        2.0,
        "--size-factor",
        float,
        "Discard a tree with over this many times the observed symbionts.",
    )
    attempts_factor: int = setting(
        presets.ATTEMPTS_FACTOR, help="Attempts for each tree before a vector fails."
    )
    rejections_factor: int = setting(
        presets.REJECTIONS_FACTOR,
        "--rejections-factor",
        int,
        "A round gives up after this many rejections for each vector it collects.",
        may_change=lambda old, new: checks.whole_number("rejections_factor", new) > old,
    )
    exact_failures: bool = setting(False, "--exact-failures", bool, "Never fail a vector early.")

    def __post_init__(self) -> None:
        from ...distance.metrics import check_weights
        from ...parts.dirichlet import is_uniform
        from ...parts.schedule import check_tolerances

        super().__post_init__()
        preset = presets.PRESETS[self.preset]
        self.rules = preset.rules if self.rules is None else self.rules
        self.metric = preset.metric if self.metric is None else self.metric
        self.metric_weights = check_weights(self.metric_weights)
        self.tolerances = check_tolerances(self.tolerances)
        if self.rounds is not None:
            rounds = checks.whole_number("rounds", self.rounds, 1, 1000)
            self.tolerances = (self.tolerances + self.tolerances[-1:] * rounds)[:rounds]
        if self.weighted is None:
            self.weighted = not is_uniform(self.prior)
        self.weighted = checks.flag("weighted", self.weighted)
        self._check_pyabc_parts(preset.transition)

    @classmethod
    def check_given(cls, given: Mapping[str, Any], methods: Collection[str]) -> None:
        from ...parts.schedule import check_tolerances

        if "draws" in given and "population_size" in given:
            raise InputError("Give draws or population_size, not both: each decides the other.")
        if "epsilon" in given and "tolerances" in given:
            raise InputError(
                "With your own epsilon every accepted vector is kept, so tolerances would do "
                "nothing. Use rounds= and population_size= instead."
            )
        if "rounds" in given and "tolerances" in given:
            rounds = checks.whole_number("rounds", given["rounds"], 1, 1000)
            if len(check_tolerances(given["tolerances"])) > rounds:
                raise InputError(
                    f"There are more tolerances (-t) than the {rounds} rounds asked for."
                )

    def _check_pyabc_parts(self, usual_transition: str) -> None:
        from pyabc.epsilon import Epsilon, NoEpsilon, TemperatureBase
        from pyabc.populationstrategy import AdaptivePopulationSize, PopulationStrategy

        from ...parts import transitions as kernels
        from ...parts.dry_runs import check_distance

        if self.transition is None:
            needs_wide = self.weighted or isinstance(self.population_size, AdaptivePopulationSize)
            self.transition = getattr(
                kernels, "WideTransition" if needs_wide else usual_transition
            )()
        self.transition = kernels.as_event_transition(self.transition)
        if self.weighted:
            kernels.require_density(self.transition)
        check_distance(self.distance, " To choose among ours, or compare two trees, use metric=.")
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
            self.transition, kernels.AddNormaliseTransition | kernels.PairTransferTransition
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
