"""The built-in statistics, for users."""

from collections.abc import Iterable

import pandas as pd

from ...data.tanglegram import Tanglegram
from ...simulation.simulator import require_tanglegram
from .names import STATISTICS
from .statistics import Statistics


def statistics(data: Tanglegram | Iterable[Tanglegram]) -> pd.Series | pd.DataFrame:
    """The calibrated method's statistics of a tanglegram by name, or a row for each of several."""
    if isinstance(data, Iterable) and not isinstance(data, str):
        return pd.DataFrame([statistics(one) for one in data], columns=STATISTICS)
    require_tanglegram(data)
    assert isinstance(data, Tanglegram)
    return pd.Series(Statistics(data).of_data(), STATISTICS, name=data.name or None)
