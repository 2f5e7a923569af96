"""What a fit says about the predictors: their effects, and the switches between categories."""

import numpy as np
import pandas as pd

from ....core.errors import InputError
from ....core.phrases import in_words, shown
from ....core.weighted import quantiles
from ....data.predictors import Predictors
from ....data.tree import Tree
from ....simulation.layout import SWITCH
from ..model import Model
from ..record import Effects
from ..samples import Samples
from ..summary.shown_history import count_intervals
from ..summary.stored_histories import StoredHistories

#: Of the normal prior of each effect.
EFFECT_SIGMA = 1.5


def parameter_of(predictor: str) -> str:
    return f"effect_{predictor}"


def tip_shares(parents: np.ndarray, tips: np.ndarray) -> np.ndarray:
    """By node in preorder and by tip: a node is the mean of its daughters.

    `tips` has the node of each tip.
    """
    shares = np.zeros((len(parents), len(tips)))
    shares[tips, np.arange(len(tips))] = 1
    for node in range(len(parents) - 1, 0, -1):
        shares[parents[node]] += shares[node] / 2
    return shares


def effects_of(predictors: Predictors, model: Model, samples: Samples) -> Effects:
    vectors, weights = model.by_name(samples.vectors), samples.weights
    draws = np.column_stack([vectors[parameter_of(name)] for name in predictors.names])
    # The mean of a fixed effect must be that value, whatever the rounding.
    means = np.average(draws, axis=0, weights=weights).clip(draws.min(axis=0), draws.max(axis=0))
    rows = np.column_stack([means, quantiles(draws, weights, [0.05, 0.95])])
    estimates = dict(zip(predictors.names, rows.tolist(), strict=True))
    return Effects(estimates, float(samples.effective.sum()))


def effects_table(predictors: Predictors, effects: Effects) -> pd.DataFrame:
    names = pd.Index(predictors.names, name="predictor")
    table = pd.DataFrame(
        [effects.estimates[name] for name in names], names, ["mean", "low", "high"]
    )
    with np.errstate(over="ignore"):
        table[["odds_ratio", "odds_low", "odds_high"]] = np.exp(table.to_numpy())
    return table


def switches_between(
    predictors: Predictors, column: str, host: Tree, histories: StoredHistories
) -> pd.DataFrame:
    """From each category to each: the mean number of switches, and its 90% interval.

    A host with several categories counts evenly toward each, and one with none toward none.
    """
    if column not in predictors.categories:
        known = [shown(name) for name in predictors.categories]
        raise InputError(
            f"This run has no predictor of categories named {shown(str(column))}. "
            + (f"It has {in_words(known)}." if known else "Run it again with one.")
        )
    of_host = dict(zip(predictors.hosts, predictors.categories[column], strict=True))
    names = sorted({name for tip in host.tip_names for name in of_host[tip]})
    belongs = np.array([[name in of_host[tip] for name in names] for tip in host.tip_names])
    shares = tip_shares(host.parent, host.tip_nodes) @ (
        belongs / belongs.sum(axis=1)[:, None].clip(1)
    )
    history, split = np.nonzero(histories.event == SWITCH)
    donors, recipients = histories.host[history, split], histories.recipient[history, split]
    cells, rows = history * host.n_nodes + recipients, []
    for donor in shares.T:  # one at a time, as there may be many categories and histories
        arrivals = np.bincount(cells, donor[donors], len(histories.event) * host.n_nodes)
        counts = (arrivals.reshape(-1, host.n_nodes) @ shares).round(9)
        rows.append(np.column_stack([counts.mean(axis=0), *count_intervals(counts)]))
    pairs = pd.MultiIndex.from_product([names, names], names=["donor", "recipient"])
    return pd.DataFrame(np.vstack(rows), pairs, ["mean", "low", "high"]).reset_index()
