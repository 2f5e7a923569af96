"""What the samplers hand to the summaries. An unfinished run stores the fields by their names."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np


@dataclass(kw_only=True)
class SampledHistories:
    """Histories in batches. Those of one batch share their trees and their vector."""

    # By history, as in `Histories`.
    nodes: np.ndarray
    node_counts: np.ndarray
    is_timely: np.ndarray
    ages: np.ndarray | None = None
    # By batch.
    sizes: np.ndarray
    hosts: np.ndarray
    symbionts: np.ndarray
    unrooted: np.ndarray  # the symbiont tree before its root was drawn
    root_chances: np.ndarray  # by node of that tree
    gained: np.ndarray
    pairs: np.ndarray | None = None  # which pair of trees from the samples it is on

    @property
    def counts(self) -> np.ndarray:
        return self.node_counts.sum(axis=1)

    @property
    def batch_of_history(self) -> np.ndarray:
        return np.arange(len(self.sizes)).repeat(self.sizes)

    @classmethod
    def joined(cls, parts: Sequence[Self]) -> Self:
        names = (name for name, values in vars(parts[0]).items() if values is not None)
        return cls(**{name: np.concatenate([vars(part)[name] for part in parts]) for name in names})


@dataclass(kw_only=True)
class CheapestHistories(SampledHistories):
    #: By pair of trees: whether repeated searches over its polytomies reached the same cost.
    searches_agree: np.ndarray


@dataclass(kw_only=True)
class Samples(SampledHistories):
    """Weighted vectors from a model's posterior, and histories that were sampled at them."""

    vectors: np.ndarray  # a column for each of the model's parameters
    log_likelihoods: np.ndarray
    log_priors: np.ndarray  # of each vector, up to a constant; NaN if nobody will ask
    weights: np.ndarray
    batch_vectors: np.ndarray  # by batch, the vector at which its histories were sampled
    # By pair of trees.
    effective: np.ndarray
    evaluations: np.ndarray
    unsettled: np.ndarray  # for each quantity, whether the Markov chains disagree on it
    refinement: np.ndarray
    is_too_coarse: np.ndarray
    log_evidence: np.ndarray  # as in `Draws`
