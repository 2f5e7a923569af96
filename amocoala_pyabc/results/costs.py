"""Event probabilities as the costs of a parsimony tool."""

import warnings

import numpy as np
import pandas as pd

from ..core import checks
from ..core.docstrings import documented
from ..core.errors import AmoCoalaWarning
from ..core.events import EVENTS
from .arguments import require_answers
from .result import Result

TOOL_NAMES = {
    "jane": "Jane",
    "capybara": "Capybara",
    "empress": "eMPRess",
    "amocoala": "This package",
}
#: With these two, no cost passes Jane's limit of 999.
SMALLEST_PROBABILITY, INTEGER_SCALE = 1e-4, 100

_LARGEST = -np.log(SMALLEST_PROBABILITY)
_FLOOR = (
    f"A probability under {SMALLEST_PROBABILITY:g}, 0 included, counts as {SMALLEST_PROBABILITY:g}"
)
_INTEGERS = (
    f"Each cost is -ln p, times {INTEGER_SCALE} and rounded. "
    f"{_FLOOR} and costs {INTEGER_SCALE * _LARGEST:.0f}."
)
EXPLANATIONS = {
    "jane": f"{_INTEGERS} Failure to diverge is not in the model; it gets the cost of a loss, as "
    "in Jane's defaults.",
    "capybara": _INTEGERS,
    "amocoala": "Each cost is -ln p. The four probabilities say nothing of spreads, so a vertical "
    f"one costs a loss and a horizontal one a switch, as in the usual costs. {_FLOOR}.",
    "empress": "Each cost is -ln p. eMPRess fixes cospeciation at 0, so its cost is subtracted "
    f"from duplication and transfer (host switch). {_FLOOR}, where -ln p is {_LARGEST:.2f}.",
}


@documented()
def event_costs(result: Result, tool: str) -> pd.DataFrame:
    """Turn a run's probabilities into the event costs of a parsimony tool.

    Parameters:
        tool: "jane", "capybara", "empress" or "amocoala".

    Returns:
        A table with that tool's columns. It has a row for the calibrated mean and one for each
        cluster, or for the published mean if no cluster formed. A run of neither method has one
        for the reconciliation's mean.

    Example:
        >>> list(amo.event_costs(amo.reconcile(amo.load("demo"), seed=1), "capybara"))
        ['cospeciation', 'duplication', 'switch', 'loss']
    """
    table = cost_table(estimated_vectors(result), tool)
    for message in cost_warnings(table):
        warnings.warn(message, AmoCoalaWarning, stacklevel=2)
    return table


def estimated_vectors(result: Result) -> pd.DataFrame:
    answers, vectors = require_answers(result), {}
    if "calibrated" in answers:
        vectors["calibrated mean"] = answers["calibrated"].mean
    if "published" in answers:
        clusters = answers["published"].clusters
        vectors |= {f"cluster {row['cluster']:.0f}": row for _, row in clusters.iterrows()}
        if clusters.empty:
            vectors["published mean"] = answers["published"].mean
    if not vectors:
        vectors["reconciliation mean"] = answers["reconciliation"].mean
    return pd.DataFrame.from_dict(vectors, orient="index")[list(EVENTS)].rename_axis("estimate")


def cost_table(vectors: pd.DataFrame, tool: str) -> pd.DataFrame:
    checks.choice("tool", tool, TOOL_NAMES)
    costs = -np.log(vectors[list(EVENTS)].astype(float).clip(lower=SMALLEST_PROBABILITY))
    costs.columns = ["cospeciation", "duplication", "switch", "loss"]
    if tool == "amocoala":
        costs = costs.assign(vertical_spread=costs["loss"], horizontal_spread=costs["switch"])
        return costs.round(3) + 0.0
    if tool == "empress":
        # Each inner symbiont node is one of the first three events, so shifting all three
        # changes every reconciliation's total alike. The number of losses is free.
        costs[["duplication", "switch"]] -= costs[["cospeciation"]].to_numpy()
        costs = costs.drop(columns="cospeciation").rename(columns={"switch": "transfer"})
        return costs.round(3) + 0.0  # Adding 0 turns -0.0 into 0.0.
    costs = (INTEGER_SCALE * costs).round().astype(int)
    return costs.assign(failure_to_diverge=costs["loss"]) if tool == "jane" else costs


def cost_warnings(table: pd.DataFrame) -> list[str]:
    negative = [
        f"{estimate} ({' and '.join(row.index[row < 0])})"
        for estimate, row in table.iterrows()
        if (row < 0).any()
    ]
    if not negative:
        return []
    return [
        "An event more likely than cospeciation gets a negative cost in eMPRess: "
        f"{', '.join(negative)}. Its window refuses those, and only its command line takes "
        "them. Capybara and Jane need no shift."
    ]
