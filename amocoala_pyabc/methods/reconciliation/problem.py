"""What a reconciliation is asked: the trees, what is known about them, and the settings."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...data.dating_errors import dating_errors
from ...data.predictors import Predictors
from ...data.tanglegram import Tanglegram, uncertainty_of
from ...data.tree import Tree
from ...data.uncertainty import SIDES, Uncertainty
from .settings import ReconciliationSettings
from .topology import TreePair, ages_of, by_topology_node, topology_of


@dataclass(frozen=True)
class Problem:
    """All that the models, the samplers and the summaries know of the user's input."""

    settings: ReconciliationSettings
    name: str
    #: The main trees, with their names and branch lengths.
    host: Tree
    symbiont: Tree
    link_indices: np.ndarray
    uncertainty: Uncertainty
    #: The main trees as arrays, with any polytomies resolved as they were on reading.
    trees: TreePair
    #: A number or a distribution, by the name of a parameter.
    own_priors: Mapping[str, Any]
    #: The relative error of the ages, from the settings or the files. None if it is estimated.
    age_error: float | None
    #: By node of `trees.symbiont`: the error of its age, over `age_error`.
    noise_scale: np.ndarray
    #: With a row and a column for each host tip, in the order of `host.tip_names`.
    predictors: Predictors | None

    @property
    def age_error_is_stated(self) -> bool:
        """Whether it comes from the files."""
        return self.age_error is not None and self.settings.age_error is None

    @property
    def root_is_unknown(self) -> bool:
        return self.uncertainty.symbiont_root_unknown

    def pairs(self, most: int, rng: np.random.Generator) -> list[TreePair]:
        """All pairs of trees if there are few; else spread over each sample, paired at random."""
        n_hosts, n_symbionts = (len(self.uncertainty.of(side).sample or [0]) for side in SIDES)
        if n_hosts * n_symbionts <= most:
            hosts, symbionts = np.divmod(np.arange(n_hosts * n_symbionts), n_symbionts)
        else:
            places = (np.arange(most) + 0.5) / most
            hosts, symbionts = rng.permutation(places) * n_hosts, places * n_symbionts
        return [self.pair(int(h), int(s)) for h, s in zip(hosts, symbionts, strict=True)]

    def pair(self, *numbers: int | None) -> TreePair:
        """The host and symbiont trees with these numbers in their samples; None is the main one."""
        fields: dict[str, np.ndarray] = {}
        for side, main, number in zip(SIDES, (self.host, self.symbiont), numbers, strict=True):
            soft, sample, _ = self.uncertainty.of(side)
            tree, soft = sample[number] if sample and number is not None else (main, soft)
            fields[side] = topology_of(tree, main.tip_names, soft)
            fields[f"{side}_ages"] = ages_of(tree, soft)
        return self.trees._replace(**fields)


def problem_of(data: Tanglegram, settings: ReconciliationSettings) -> Problem:
    uncertainty, noise_scale = uncertainty_of(data), np.ones(data.symbiont.n_nodes)
    age_error = None if isinstance(settings.age_error, str) else settings.age_error
    uses_files = settings.dates in ("shared", "relative") and settings.age_error is None
    if uses_files and (errors := dating_errors(data)):
        age_error = errors.median
        if not uncertainty.symbiont.sample:  # its trees would each number their nodes anew
            noise_scale = by_topology_node(data.symbiont, errors.by_node / age_error)
    return Problem(
        settings,
        data.name,
        data.host,
        data.symbiont,
        data.link_indices,
        uncertainty,
        TreePair.of(data),
        settings.own_priors,
        age_error,
        noise_scale,
        settings.host_traits if settings.predictors else None,
    )
