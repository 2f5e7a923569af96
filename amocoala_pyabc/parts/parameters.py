"""Between pyABC's named parameters and rows of numbers, which are usually (pc, pd, ps, pl)."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from pyabc import Parameter

from ..core.events import EVENTS


def as_parameter(theta: np.ndarray, names: Sequence[str] = EVENTS) -> Parameter:
    return Parameter(dict(zip(names, theta.tolist(), strict=True)))


def as_rows(named: Any, names: Sequence[str] = EVENTS) -> np.ndarray:
    """One row for a `Parameter`, or many for a table. pyABC sorts columns by name, so go by it."""
    return np.column_stack([np.asarray(named[name], float) for name in names])


def has_simplex(names: Sequence[str], thetas: np.ndarray) -> bool:
    """Whether these vectors start with pc, pd, ps and pl, and those always sum to 1."""
    return tuple(names[:4]) == EVENTS and bool(np.allclose(thetas[:, :4].sum(axis=1), 1))


def like_input(named: Any, values: np.ndarray) -> Any:
    """One number for one vector, an array for a table."""
    return values if isinstance(named, pd.DataFrame) else float(values[0])
