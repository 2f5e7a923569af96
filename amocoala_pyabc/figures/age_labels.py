"""The ticks of an axis of ages, which may be in years or in hundreds of millions of years."""

from typing import NamedTuple

import numpy as np
from matplotlib.ticker import MaxNLocator

from ..core.phrases import rounded

_MILLION = 1e6


class Ruler(NamedTuple):
    """The ticks at `ages` lie at `shares` of the axis. Its scale changes at the shares `breaks`."""

    ages: np.ndarray
    shares: np.ndarray
    breaks: list[float]


def round_ages(oldest: float, most: int) -> np.ndarray:
    """Evenly spaced from 0, up to `oldest`."""
    scale = 10 ** np.floor(np.log10(oldest))
    ticks = scale * np.array(MaxNLocator(most, steps=[1, 2, 5, 10]).tick_values(0, oldest / scale))
    return ticks[ticks <= oldest]


def age_labels(ages: np.ndarray, unit: str | None = None) -> tuple[list[str], str]:
    """A label for each age, and the name of their unit."""
    unit = unit or "the host tree's unit"
    if ages.max() >= _MILLION:
        return [rounded(age / _MILLION) for age in ages], f"millions of {unit}"
    return list(map(rounded, ages)), unit
