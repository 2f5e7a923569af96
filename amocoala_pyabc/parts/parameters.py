"""Between pyABC's named parameters and rows of (pc, pd, ps, pl)."""

from typing import Any

import numpy as np
import pandas as pd
from pyabc import Parameter

from ..core.events import EVENTS


def as_parameter(theta: np.ndarray) -> Parameter:
    return Parameter(dict(zip(EVENTS, theta.tolist(), strict=True)))


def as_rows(named: Any) -> np.ndarray:
    """One row for a `Parameter`, or many for a table. pyABC sorts columns by name, so go by it."""
    return np.column_stack([np.asarray(named[event], float) for event in EVENTS])


def like_input(named: Any, values: np.ndarray) -> Any:
    """One number for one vector, an array for a table."""
    return values if isinstance(named, pd.DataFrame) else float(values[0])
