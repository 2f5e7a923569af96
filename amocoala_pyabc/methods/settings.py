"""How a setting is declared, and those that methods share. `--help` reads this, so it is light."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, fields
from typing import Any

from ..core import checks
from ..core.errors import InputError
from ..core.events import EVENTS
from ..parts.presets import PRESETS, preset_named


def setting(
    default: Any = None, flags: str = "", kind: Any = None, help: str = "", **more: Any
) -> Any:
    """A field of a `Settings` class. `kind` is a type, tuple for numbers, or a list of choices.

    `more` may give the flag's `metavar` and `shown` default, `stored=False`, and `may_change`,
    which says of an old and a new value whether a run can be resumed with the new. `short` is
    another name for it, and `doc` replaces `help` in docstrings. A shared setting may be `read_by`
    one method, and say what holds `otherwise`. A `repeatable` flag may be given several times; its
    kind dict takes NAME=NUMBER. `record=f` stores f(value), plain JSON that the class takes back.
    """
    return field(default=default, metadata={"flags": flags, "kind": kind, "help": help, **more})


@dataclass
class Declared:
    """A dataclass whose fields are each a `setting`."""

    @classmethod
    def declared(cls) -> dict[str, Mapping[str, Any]]:
        return {one.name: {"default": one.default, **one.metadata} for one in fields(cls)}


@dataclass
class Settings(Declared):
    """The choices that decide a method's result. Making one checks them and fills in defaults."""

    seed: int = setting(None, "--seed", int, "Makes the result repeatable.", shown="a new one")
    prior: Any = setting(
        None,
        "--prior",
        tuple,
        "Concentrations; 0 fixes an event at zero.",
        metavar="PC,PD,PS,PL",
        shown="1,1,1,1",
        doc="A `Dirichlet`, or any pyABC distribution of pc, pd, ps and pl, or of the parameters "
        "of your `simulator`.",
    )

    def __post_init__(self) -> None:
        from ..parts.dirichlet import PlainDirichlet

        self.seed = checks.seed_or_new(self.seed)
        self.prior = PlainDirichlet() if self.prior is None else self.prior
        if type(self.prior) is not PlainDirichlet:
            self._check_prior()

    def _check_prior(self) -> None:
        from ..parts.proposals import check_prior

        if isinstance(self.prior, Mapping) and not set(self.prior) & set(EVENTS):
            raise InputError(
                f"The prior is over {', '.join(map(str, self.prior))}, and this method needs one "
                "over pc, pd, ps and pl. Give the dated model's priors to reconcile, with dates=."
            )
        check_prior(self.prior)

    @classmethod
    def check_given(cls, given: Mapping[str, Any], methods: Collection[str]) -> None:
        """Refuse options that the user may not give together to a run of `methods`."""


@dataclass
class SimulatorSettings(Settings):
    """What the methods that simulate AmoCoala's model share."""

    preset: str = setting(
        "standard",
        "--preset",
        list(PRESETS),
        "The published scheme's rules, distance and kernel.",
        read_by="published",
        otherwise="The calibrated method always simulates by the program's rules, and "
        "has a distance and kernel of its own.",
    )
    root_probability: float = setting(
        1.0, "--root-probability", float, "From 0.5. Below 1, symbionts may start below the root."
    )
    spreads: Any = setting(help="A `SpreadTable`.", shown="`spread_table(data)`")

    def __post_init__(self) -> None:
        from ..parts.dirichlet import PlainDirichlet
        from ..parts.prior import Dirichlet

        preset_named(self.preset)
        super().__post_init__()
        if type(self.prior) is PlainDirichlet:
            self.prior = Dirichlet(*self.prior.concentrations, bounds=self.prior.bounds)
