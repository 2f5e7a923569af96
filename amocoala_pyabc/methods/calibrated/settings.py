"""The settings of the calibrated posterior."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from ...core import checks
from ...core.errors import InputError
from ..settings import SimulatorSettings, setting
from .names import STATISTICS


@dataclass
class CalibratedSettings(SimulatorSettings):
    particles: int = setting(500, "--particles", int, "Draws of the calibrated posterior.")
    simulations: int = setting(20_000, "--simulations", int, "Tanglegrams in a calibrated round.")
    simulator: Any = setting(
        help="Your own process, in place of AmoCoala's model: a function of a dict of the "
        "parameters that `prior` draws and a `numpy.random.Generator`. It returns a `Tanglegram`, "
        "or None for a failed attempt."
    )
    statistics: Any = setting(help="Your own functions of a tanglegram, by name.")
    builtin_statistics: Any = setting(help="Those that the learner sees, by name.", shown="all")
    learner: Any = setting(help="A scikit-learn regressor.", shown="a small network")
    calibrated_transition: Any = setting(
        short="transition",
        help="The calibrated method's `transition`, beside the published scheme's.",
    )
    calibrated_distance: Any = setting(
        short="distance", help="The calibrated method's `distance`, beside the published scheme's."
    )

    def __post_init__(self) -> None:
        if not (self.simulator is None or callable(self.simulator)):
            raise InputError(
                f"simulator must be a function of parameters and an rng, not {self.simulator!r}."
            )
        super().__post_init__()
        self.particles = checks.whole_number("particles", self.particles, 10, 20_000)
        self.simulations = checks.whole_number("simulations", self.simulations, 2 * self.particles)
        self._check_statistics()
        self._check_parts()

    @classmethod
    def check_given(cls, given: Mapping[str, Any], methods: Collection[str]) -> None:
        unused = [name for name in ("root_probability", "spreads") if name in given]
        if unused and "simulator" in given:
            raise InputError(
                f"{unused[0]} belongs to AmoCoala's model, and would do nothing with your "
                "simulator. Leave it out."
            )

    @property
    def marked_prior(self) -> Any:
        """The prior, marked as one of any parameters if they are those of a `simulator`."""
        from ...parts.proposals import of_any_parameters

        return self.prior if self.simulator is None else of_any_parameters(self.prior)

    def _check_prior(self) -> None:
        from ...parts.proposals import check_prior

        if self.simulator is None:
            super()._check_prior()
        else:
            check_prior(self.marked_prior)

    @property
    def inputs(self) -> tuple[str, ...]:
        """The statistics that the learner sees."""
        builtin = STATISTICS if self.builtin_statistics is None else self.builtin_statistics
        return (*builtin, *(self.statistics or ()))

    def _check_statistics(self) -> None:
        from .own_statistics import check_statistics

        if self.statistics is not None:
            self.statistics = check_statistics(self.statistics) or None
        if (names := self.builtin_statistics) is not None:
            if isinstance(names, str) or not isinstance(names, Iterable):
                raise InputError(f"builtin_statistics must be a list of names, not {names!r}.")
            names = list(names)
            for name in names:
                checks.choice("Each of builtin_statistics", name, STATISTICS)
            self.builtin_statistics = tuple(name for name in STATISTICS if name in names)
        if not self.inputs:
            raise InputError("There is nothing to learn from. Give statistics of your own too.")

    def _check_parts(self) -> None:
        from ...parts.dry_runs import check_distance
        from ...parts.transitions import as_event_transition, require_density
        from .own_learner import check_learner

        if self.learner is not None:
            check_learner(self.learner)
        if self.calibrated_transition is not None:
            self.calibrated_transition = as_event_transition(self.calibrated_transition)
            require_density(self.calibrated_transition, "Use another transition.")
        check_distance(self.calibrated_distance)
