"""The parameters of the dated model, and their priors."""

from collections.abc import Sequence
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
#: A mode of `age_ratio` this many sigmas out in its prior gets a region of its own, which reaches
#: this far to each side in the logarithm.
_FAR_RATIO, RATIO_WINDOW = 2.5, 0.4


def unused(dates: str, has_spreads: bool) -> dict[str, float]:
    """The parameters that play no part, with the values that stand for that."""
    fixed = {"age_noise": 0.0, "age_ratio": 1.0} if dates == "host" else {}
    return fixed | ({} if has_spreads else dict.fromkeys(("lag", "keep", "horizontal"), 0.0))


class DatedPrior(PriorTransform):
    """Independent priors, but that rates and `lag` are scaled by the pace of splitting.

    `pace` is the splits of a tree over its total length. `matched_ratios` are logarithms of
    `age_ratio` at which splits that match by shape would be of one age.
    """

    remedy = "Widen the priors that you gave, or fix fewer parameters."

    def __init__(
        self,
        dates: str,
        age_error: float | None,
        pace: float,
        own: OwnPriors,
        matched_ratios: Sequence[float] = (),
    ) -> None:
        self._pace, self._own = pace, own
        self._noise = (0.05, 0.6) if age_error is None else (age_error / 3, age_error)
        self._ratio_sigma = 1 if dates == "relative" else 0.6 * age_error if age_error else 0.2
        self.axes = [name for name in PARAMETERS if name not in own.fixed]
        self._windows = []
        for log_ratio in matched_ratios:
            low, middle, high = (self.ratio_score(log_ratio + x * RATIO_WINDOW) for x in (-1, 0, 1))
            if abs(middle) > _FAR_RATIO and high - low > 0.1:
                self._windows.append((low, high))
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

    def ratio_score(self, log_ratio: float) -> float:
        """How many sigmas an `age_ratio` lies from the middle of its prior; 0 if it is fixed."""
        if "age_ratio" not in self.axes:
            return 0.0
        scores = np.linspace(-FARTHEST, FARTHEST, 161)
        own = self._own.values("age_ratio", scores)
        logs = self._ratio_sigma * scores if own is None else np.log(own)
        return float(np.interp(log_ratio, logs, scores))

    def starts(self) -> list[tuple[np.ndarray, np.ndarray]]:
        starts = super().starts() * (1 + ("follow" in self.axes))
        for low, high in self._windows:
            [(centre, scales)], axis = super().starts(), self.axes.index("age_ratio")
            centre[axis], scales[axis] = (low + high) / 2, (high - low) / 4
            starts.append((centre, scales))
        return starts

    def region_of(self, points: np.ndarray) -> np.ndarray:
        """Few cospeciations, many, and many at each far `age_ratio` that the shapes suggest."""
        normal, is_free = dict(zip(self.axes, points.T, strict=True)), "follow" in self.axes
        has_many = normal["follow"] > _FEW_COSPECIATIONS if is_free else np.ones(len(points), bool)
        regions = has_many * int(is_free)
        for number, (low, high) in enumerate(self._windows, start=1 + is_free):
            regions[has_many & (low < normal["age_ratio"]) & (normal["age_ratio"] < high)] = number
        return regions
