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
from .traversal import plan_of

COSTLY_CELLS, _LARGEST_EFFECT = 200_000, 1e6
#: For one thread.
_MOST_BYTES = 1.2e9
#: About an hour on two cores, in cells of a pass of eight vectors.
_MOST_CELLS = 1e12
#: What a posterior takes, for one pair of trees and for each of many.
_VECTORS_OF_ONE, _VECTORS_OF_EACH = 5000, 1200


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
        if self.table_bytes > _MOST_BYTES:
            raise self._too_large(
                f"{self.table_bytes / 1e9:.1f} GB for each thread, and it stops at "
                f"{_MOST_BYTES / 1e9:g} GB"
            )
        self.is_costly = self.cells > COSTLY_CELLS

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
        rows, stages, _ = plan_of(trees.symbiont, self.root_is_unknown)
        products = stages[:, 1] - stages[:, 0]
        # Each stage reads the whole table of switches from memory.
        work = len(rows) * trees.host_nodes + pairs * (3 + products.sum() / 16 + len(stages) * 0.8)
        if trees.has_spreads:
            occupied = occupied_arcs(trees, arcs_of(trees.host)).sum(axis=1)
            work += 6 * pairs + 4 * occupied @ (2 * np.diff(trees.first_link) - 1)
        return int(work)

    @property
    def table_bytes(self) -> int:
        """Enough for a pass in lanes or for a backtracker, with the tables of the predictors."""
        by_pair = 8 * (DOUBLE_LANES + len(self._matrices) + 1)
        by_cell = 150 if self.root_is_unknown else 48
        return by_pair * self.trees.host_nodes**2 + by_cell * self.trees.cells

    def require_room(self) -> None:
        vectors = max(_VECTORS_OF_ONE, _VECTORS_OF_EACH * self._pairs)
        if (hours := self.cells * vectors / DOUBLE_LANES / _MOST_CELLS) > 1:
            need = f"about {hours:.1f} hours on two cores, and it stops at one"
            if self._pairs > 1:
                need += (
                    f". That is for {self._pairs:,} pairs of trees: a lower --tree-samples, or "
                    "trees without polytomies, may need fewer"
                )
            raise self._too_large(need)

    def _too_large(self, need: str) -> InputError:
        hosts, symbionts = len(self.trees.host) // 2, len(self.trees.symbiont) // 2
        return InputError(
            f"With {hosts:,} hosts and {symbionts:,} symbionts, the model with predictors would "
            f"take {need}. Analyse clades of the trees apart, or leave out --predictor."
        )


def _pairs_to_fit(problem: Problem) -> int:
    host, symbiont, _ = problem.uncertainty
    pairs = min(
        len(host.sample or [0]) * len(symbiont.sample or [0]), problem.settings.tree_samples
    )
    has_polytomies = host.has_polytomies or symbiont.has_polytomies
    return max(pairs, RESOLUTIONS) if has_polytomies else pairs
