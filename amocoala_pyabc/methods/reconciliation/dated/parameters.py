"""The parameters of the dated model, and their priors."""

from typing import Any

import numpy as np
from scipy.special import ndtr

from ....core.errors import InputError
from ..priors import FARTHEST, OwnPriors, PriorTransform

PARAMETERS = {
    "follow": "the chance that a lineage cospeciates when its host splits",
    "duplication_rate": "duplications of a lineage in one unit of the host tree's time",
    "switch_rate": "host switches of a lineage in that time",
    "extinction_rate": "extinctions of a lineage in that time",
    "near": "how much switches prefer near relatives; 0 is not at all",
    "sampled": "the share of living symbionts that are in the data",
    "age_noise": "the relative error of a split's age",
    "age_ratio": "the symbionts' given ages over their true ages on the hosts' time scale",
    "lag": "the time that it takes populations to become species",
    "keep": "the chance that both daughters of a host keep a symbiont that no longer splits",
    "horizontal": "about the mean number of horizontal spreads of a symbiont",
}
RATES = ("duplication_rate", "switch_rate", "extinction_rate")
#: The lowest and highest value of each.
LIMITS = dict.fromkeys(PARAMETERS, (0.0, np.inf)) | dict.fromkeys(("follow", "keep"), (0.0, 1.0))
LIMITS |= {"near": (0.0, 20.0), "sampled": (1e-6, 1.0), "age_noise": (1e-3, 5.0)}
LIMITS |= {"age_ratio": (1e-12, 1e12)}

_RATE_SIGMA = 1.5
#: The posterior can have a mode with cospeciation and one without. This value of `follow`'s
#: standard normal, its lowest third, parts them.
_FEW_COSPECIATIONS = -0.43


def unused(dates: str, has_spreads: bool) -> dict[str, float]:
    """The parameters that play no part, with the values that stand for that."""
    fixed = {"age_noise": 0.0, "age_ratio": 1.0} if dates == "host" else {}
    return fixed | ({} if has_spreads else dict.fromkeys(("lag", "keep", "horizontal"), 0.0))


class DatedPrior(PriorTransform):
    """Independent priors, but that rates and `lag` are scaled by the pace of splitting.

    `pace` is the splits of a tree over its total length.
    """

    remedy = "Widen the priors that you gave, or fix fewer parameters."

    def __init__(self, dates: str, age_error: float | None, pace: float, own: OwnPriors) -> None:
        self._pace, self._own = pace, own
        self._noise = (0.05, 0.6) if age_error is None else (age_error / 3, age_error)
        self._ratio_sigma = 1 if dates == "relative" else 0.6 * age_error if age_error else 0.2
        self.axes = [name for name in PARAMETERS if name not in own.fixed]
        self.regions = 2 if "follow" in self.axes else 1
        if not self.axes:
            raise InputError(
                "Every parameter is fixed, so nothing is left to estimate. Leave one free, or use "
                "log_likelihood."
            )

    def vectors(self, points: np.ndarray) -> np.ndarray:
        normal = dict(zip(self.axes, points.clip(-FARTHEST, FARTHEST).T, strict=True))
        values = {name: np.full(len(points), value) for name, value in self._own.fixed.items()}
        # The pace depends on `age_ratio`, so that goes first.
        for name in sorted(self.axes, key=lambda name: name != "age_ratio"):
            own, pace = (
                self._own.values(name, normal[name]),
                self._pace * values.get("age_ratio", 1),
            )
            values[name] = self._default(name, normal[name], pace) if own is None else own
        return np.column_stack([values[name] for name in PARAMETERS])

    def _default(self, name: str, normal: np.ndarray, pace: Any) -> np.ndarray:
        if name in RATES:
            return pace / 4 * np.exp(_RATE_SIGMA * normal)
        if name == "follow":  # Jeffreys' prior, Beta(1/2, 1/2)
            return np.sin(np.pi / 2 * ndtr(normal)) ** 2
        if name == "age_ratio":
            return np.exp(self._ratio_sigma * normal)
        if name == "horizontal":
            return ndtr(normal) / ndtr(-normal)
        ranges = {
            "near": (0, 4),
            "sampled": (0.1, 1),
            "age_noise": self._noise,
            "lag": (0, 1 / pace),
        }
        low, high = ranges.get(name, (0, 1))
        return low + ndtr(normal) * (high - low)

    def region_of(self, points: np.ndarray) -> np.ndarray:
        return (points[:, 0] > _FEW_COSPECIATIONS) * (self.regions - 1)
