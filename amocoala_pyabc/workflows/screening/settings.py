"""The settings of a screen: its own, those of PACo, and those of the reconciliation."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

from ...core import checks
from ...core.errors import InputError
from ...io.limits import MAX_TIPS
from ...methods.reconciliation.settings import ReconciliationSettings
from ...methods.settings import Declared, setting
from ...methods.signal.settings import FEWEST_TIPS, SignalSettings


@dataclass
class CladeSettings(Declared):
    clades: tuple[int, int] | None = setting(
        None,
        "--clades",
        tuple,
        "SYMBIONTS is one large tree: take every clade of it with MIN to MAX tips.",
        metavar="MIN,MAX",
    )
    min_hosts: int = setting(4, "--min-hosts", int, "Analyse no clade with fewer hosts.")

    def __post_init__(self) -> None:
        self.min_hosts = checks.whole_number("min_hosts", self.min_hosts, FEWEST_TIPS)
        if self.clades is None:
            return
        try:
            sizes: list[Any] = [checks.plain(size) for size in self.clades]
            low, high = (int(n) if isinstance(n, float) and n.is_integer() else n for n in sizes)
        except (TypeError, ValueError):
            raise InputError(
                f"clades must be two numbers of tips, MIN and MAX, not {self.clades!r}."
            ) from None
        low = checks.whole_number("The MIN of clades", low, FEWEST_TIPS, MAX_TIPS)
        self.clades = low, checks.whole_number("The MAX of clades", high, low, MAX_TIPS)


DECLARED = CladeSettings.declared() | SignalSettings.declared() | ReconciliationSettings.declared()


class ScreenSettings(NamedTuple):
    of_clades: CladeSettings
    signal: SignalSettings
    reconciliation: ReconciliationSettings
    #: What is stored of all three.
    record: dict[str, Any]


def screen_settings(options: Mapping[str, Any], stored: Mapping[str, Any]) -> ScreenSettings:
    """From the `options` that are settings. A resumed screen keeps the `stored` ones."""
    from ...methods.plan import make_plan, record_of, refuse_changes  # late, for `--help`

    plan = make_plan(
        "reconciliation",
        {name: options.get(name) for name in ReconciliationSettings.declared()},
        {**stored, "method": "reconciliation"} if stored else {},
    )
    given = {name: checks.plain(value) for name, value in options.items() if value is not None}
    values = {**stored, **given, "seed": plan.record["seed"]}
    of_clades = CladeSettings(**{n: values[n] for n in CladeSettings.declared() if n in values})
    signal = SignalSettings(**{n: values[n] for n in SignalSettings.declared() if n in values})
    own = record_of(of_clades) | record_of(signal)
    refuse_changes(own, stored, DECLARED)
    record = {name: value for name, value in (own | plan.record).items() if name != "method"}
    return ScreenSettings(of_clades, signal, plan.settings["reconciliation"], record)
