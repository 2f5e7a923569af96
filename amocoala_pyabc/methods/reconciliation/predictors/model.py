"""The undated model with predictors, as the sampler and the report see it."""

from functools import cached_property, partial
from typing import Self

import numpy as np

from ....core.errors import InputError
from ....core.lanes import DOUBLE_LANES
from ..context import RunContext
from ..inference.posterior import threads_for
from ..inference.tree_samples import RESOLUTIONS
from ..problem import Problem
from ..settings import ReconciliationSettings
from ..topology import TreePair
from ..undated.model import UndatedBase
from ..undated.prior import DEFAULTS
from ..undated.simulation import UndatedSimulator
from ..undated.traversal import arcs_of
from ..undated.weights import LIMITS, PARAMETERS
from .effects import EFFECT_SIGMA, parameter_of
from .histories import PredictorBacktracker
from .likelihood import HostLayout, PredictorLikelihood, host_layout
from .targets import target_tables
from .tip_likelihood import occupied_arcs

_LARGEST_EFFECT = 1e6
#: For one thread.
_MOST_BYTES = 1.2e9
#: About an hour on two cores, in cells of a pass of eight vectors.
_MOST_CELLS = 1e12
#: What a posterior takes, for one pair of trees and for each of many.
_VECTORS_OF_ONE, _VECTORS_OF_EACH = 8000, 3000


class PredictorModel(UndatedBase):
    """Each host topology has its own tables, so the plain model resolves polytomies for it."""

    def __init__(self, problem: Problem) -> None:
        predictors = problem.predictors
        assert predictors
        effects = {parameter_of(name): name for name in predictors.names}
        limits = dict.fromkeys(effects, (-_LARGEST_EFFECT, _LARGEST_EFFECT))
        defaults = dict.fromkeys(effects, partial(np.multiply, EFFECT_SIGMA))
        super().__init__(
            problem,
            {**LIMITS, "spread_reach": LIMITS["reach"], **limits},
            {**DEFAULTS, "spread_reach": DEFAULTS["reach"], **defaults},
            {"spread_reach": 1.0},
        )
        self.parameters = {
            **PARAMETERS,
            "spread_reach": "how far horizontal spreads go; 1 is no preference for near hosts",
            **{key: f"the effect of {name} on where switches go" for key, name in effects.items()},
        }
        self._matrices, self._pairs = predictors.matrices, _pairs_to_fit(problem)

    @classmethod
    def is_chosen_by(cls, settings: ReconciliationSettings) -> bool:
        return bool(settings.predictors)

    def on(self, trees: TreePair) -> Self:
        other = super().on(trees)
        if not np.array_equal(trees.host, self.trees.host):
            for name in ("_layout", "cells"):
                vars(other).pop(name, None)
        return other

    @cached_property
    def _layout(self) -> HostLayout:
        return host_layout(self.trees, self._matrices)

    def _likelihood(self, every_root: bool) -> PredictorLikelihood:
        return PredictorLikelihood(self.trees, self._layout, every_root)

    def log_likelihoods(self, vectors: np.ndarray, context: RunContext) -> np.ndarray:
        threads = min(context.threads, threads_for(self.table_bytes))
        return super().log_likelihoods(vectors, context._replace(threads=threads))

    def backtracker(self, vector: np.ndarray) -> PredictorBacktracker:
        return PredictorBacktracker(self.trees, self._layout, vector)

    def simulator(self) -> UndatedSimulator:
        return UndatedSimulator(self.trees, partial(target_tables, self._layout.pairs))

    @cached_property
    def cells(self) -> int:
        """Each part of a pass, in the time that the plain model takes for a cell."""
        trees, pairs = self.trees, self.trees.host_nodes**2
        rows = trees.cells + pairs * (len(trees.first_link) - 2) / 12
        work = rows * (4 if self.root_is_unknown else 1) + 3 * pairs
        if trees.has_spreads:
            occupied = occupied_arcs(trees, arcs_of(trees.host)).sum(axis=1)
            work += 6 * pairs + 4 * occupied @ (2 * np.diff(trees.first_link) - 1)
        return int(work)

    @property
    def table_bytes(self) -> int:
        """The larger of a pass in lanes and a backtracker, with the tables of the predictors."""
        by_pair = 8 * (DOUBLE_LANES + len(self._matrices) + 1)
        return (
            by_pair * self.trees.host_nodes**2
            + (150 if self.root_is_unknown else 48) * self.trees.cells
        )

    def require_room(self) -> None:
        hosts, symbionts = len(self.trees.host) // 2, len(self.trees.symbiont) // 2
        start = f"With {hosts:,} hosts and {symbionts:,} symbionts, the model with predictors"
        remedy = "nalyse clades of the trees apart, or leave out --predictor."
        if self.table_bytes > _MOST_BYTES:
            raise InputError(
                f"{start} would take {self.table_bytes / 1e9:.1f} GB for each thread, and it stops "
                f"at {_MOST_BYTES / 1e9:g} GB. A{remedy}"
            )
        vectors = _VECTORS_OF_ONE if self._pairs == 1 else _VECTORS_OF_EACH * self._pairs
        if (hours := self.cells * vectors / DOUBLE_LANES / _MOST_CELLS) > 1:
            fewer = (
                "Lower --tree-samples, a"
                if self._pairs > RESOLUTIONS
                else "Give one resolved pair of trees, a"
            )
            raise InputError(
                f"{start} would take about {hours:.1f} hours on two cores, and it stops at one. "
                f"{fewer if self._pairs > 1 else 'A'}{remedy}"
            )


def _pairs_to_fit(problem: Problem) -> int:
    host, symbiont, _ = problem.uncertainty
    pairs = min(
        len(host.sample or [0]) * len(symbiont.sample or [0]), problem.settings.tree_samples
    )
    has_polytomies = host.has_polytomies or symbiont.has_polytomies
    return max(pairs, RESOLUTIONS) if has_polytomies else pairs
