"""The methods, and the names by which users choose them."""

from collections.abc import Collection

from .calibrated.settings import CalibratedSettings
from .interface import Method
from .published.settings import PublishedSettings
from .reconciliation.settings import ReconciliationSettings

# A file of the user's under one of these names stops a run from starting. Other outputs are then
# left out with a warning, so a new one needs no entry.
_HISTORY_FILES = (
    *("events.csv", "hosts.csv", "switches.csv", "spreads.csv", "roots.csv", "trees.csv"),
    *("history.pdf", "history.xml", "symbiont.tre"),
)
# The first that has an answer gives a `Result` its `accepted`, `mean` and `history`.
_IN_ORDER = (
    Method("published", "Published scheme", PublishedSettings, ("clusters.csv",), True),
    Method("calibrated", "Calibrated posterior", CalibratedSettings, ("posterior.csv",)),
    Method(
        "reconciliation", "Reconciliation", ReconciliationSettings, _HISTORY_FILES, goes_first=True
    ),
)
METHODS = {method.name: method for method in _IN_ORDER}
CHOICES = {name: (name,) for name in METHODS} | {
    "both": ("published", "calibrated"),
    "all": tuple(METHODS),
}
DECLARED = {name: how for m in _IN_ORDER for name, how in m.settings.declared().items()}


def methods_in(choice: str) -> tuple[str, ...]:
    return CHOICES.get(choice) or tuple(choice.split(","))


def choice_of(names: Collection[str]) -> str:
    """The inverse of `methods_in`. Resuming can gather methods that have no name together."""
    named = (choice for choice, members in CHOICES.items() if set(members) == set(names))
    return next(named, ",".join(name for name in METHODS if name in names))
