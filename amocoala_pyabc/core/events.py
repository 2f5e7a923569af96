"""The four events, and the vector of their probabilities."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from .errors import InputError

if TYPE_CHECKING:  # `--help` reads these names, and must not wait for numpy
    import numpy as np

EVENTS = ("pc", "pd", "ps", "pl")
EVENT_NAMES = ("cospeciation", "duplication", "host switch", "loss")
#: All that a history counts, as tables name it.
KINDS = ("cospeciation", "duplication", "switch", "loss", "vertical_spread", "horizontal_spread")
KIND_NAMES = dict(zip(KINDS, (*EVENT_NAMES, "vertical spread", "horizontal spread"), strict=True))
#: A dated history also has shifts: switches after which the donor's lineage left no sampled tip.
DATED_KINDS = (*KINDS, "shift")
KIND_NAMES["shift"] = "unseen switch"
SPREADS = KINDS[4:]

# Four probabilities printed to two decimals can be this far from a sum of 1.
SUM_TOLERANCE = 0.02 + 1e-9


def possible_kinds(has_spreads: bool, is_dated: bool) -> list[str]:
    """The kinds of event that a table or a legend should list."""
    return [*KINDS[:4], *SPREADS * has_spreads, *["shift"] * is_dated]


def as_theta(vector: Any) -> "np.ndarray":
    """Check (pc, pd, ps, pl), given in that order or by name, and normalise it."""
    import numpy as np

    named = isinstance(vector, Mapping) or hasattr(vector, "keys")
    try:
        theta = np.array([vector[event] for event in EVENTS] if named else vector, dtype=float)
    except (KeyError, TypeError, ValueError):
        theta = np.empty(0)
    if theta.shape != (len(EVENTS),):
        raise InputError(f"A vector is four numbers, pc, pd, ps and pl, not {vector!r}.")
    if not (theta.min() >= 0 and abs(theta.sum() - 1) <= SUM_TOLERANCE):
        shown = ", ".join(f"{p:g}" for p in theta)
        raise InputError(
            f"The vector ({shown}) is off the simplex: its sum is {theta.sum():g}. "
            "Give four probabilities, none negative, that sum to 1."
        )
    return theta / theta.sum()


def on_simplex(thetas: "np.ndarray") -> "np.ndarray":
    """For each row, whether it is four probabilities that sum to 1 but for rounding."""
    pc, pd, ps, pl = thetas.T
    return (abs(pc + pd + ps + pl - 1) < 1e-6) & (pc >= 0) & (pd >= 0) & (ps >= 0) & (pl >= 0)
