"""The likelihood with predictors, for eight vectors to a pass or exactly for one."""

from typing import NamedTuple

import numpy as np

from ....core.lanes import CHANCES, DOUBLE_LANES, aligned_zeros
from ..topology import TreePair, preorder
from ..undated import scaled_float
from ..undated.likelihood import Likelihood, Values, weights_in_lanes
from ..undated.scaled_tables import classes_for
from ..undated.tables import DPTables, make_tables
from ..undated.traversal import arcs_of
from ..undated.weights import chances_of
from .recursion import Steered, pass_in_lanes, pass_in_scaled_floats
from .targets import HostPairs, coefficients_of, host_pairs, target_tables
from .tip_likelihood import Ranges, fill_log_endings, make_pruning, ranges_of
from .traversal import Plan, plan_of


class HostLayout(NamedTuple):
    """All that depends on the host topology, and on no parameter."""

    arcs: np.ndarray
    pairs: HostPairs
    ranges: Ranges


def host_layout(trees: TreePair, matrices: np.ndarray) -> HostLayout:
    arcs = arcs_of(trees.host)
    return HostLayout(arcs, host_pairs(arcs, matrices), ranges_of(trees, arcs))


class PredictorLikelihood(Likelihood):
    """For any symbiont topology, on the host topology of `layout`."""

    def __init__(self, trees: TreePair, layout: HostLayout, every_root: bool = False) -> None:
        super().__init__(trees, every_root)
        self.layout, self._plan = layout, plan_of(trees.symbiont, every_root)

    def __reduce__(self) -> tuple[type, tuple[object, ...]]:
        return PredictorLikelihood, (self.trees, self.layout, self.every_root)

    def in_lanes(self, trees: TreePair, vectors: np.ndarray) -> Values:
        arcs, weights = trees.host_nodes, weights_in_lanes(vectors, trees.host_nodes)
        values = Values(*(np.empty((len(weights), DOUBLE_LANES), t) for t in (float, bool)))
        plan, switches = self._plan_for(trees), aligned_zeros((arcs, arcs), CHANCES)
        tables = self._empty_tables(trees, plan, CHANCES)
        for group, found in enumerate(values.log_likelihoods):
            own = vectors[group * DOUBLE_LANES :][:DOUBLE_LANES]
            coefficients = coefficients_of(own, arcs)
            steered = self._steered(plan, own, weights[group], coefficients, switches)
            tables.weights[:], tables.has_underflowed[:] = weights[group], False
            pairs = self.layout.pairs
            pass_in_lanes(
                trees.symbiont, tables, steered, pairs, coefficients, self.every_root, found
            )
            values.is_bound[group] = tables.has_underflowed
        return Values(*(column.ravel()[: len(vectors)] for column in values))

    def for_histories(self, trees: TreePair, vector: np.ndarray) -> tuple[DPTables, np.ndarray]:
        """Filled tables with all their rows, and the chances of switches that they rest on."""
        tables, switches = self._scaled(trees, vector, plan_of(trees.symbiont, False, True))
        tables.order[:] = preorder(trees.symbiont)[::-1]
        tables.arc_of[0] = np.argsort(tables.arcs["id"])
        tables.target_share[:] = scaled_float.from_chances(np.ones(trees.host_nodes))
        return tables, switches

    def _filled(self, trees: TreePair, vector: np.ndarray) -> DPTables:
        return self._scaled(trees, vector, self._plan_for(trees))[0]

    def _plan_for(self, trees: TreePair) -> Plan:
        return self._plan if trees is self.trees else plan_of(trees.symbiont, self.every_root)

    def _scaled(
        self, trees: TreePair, vector: np.ndarray, plan: Plan
    ) -> tuple[DPTables, np.ndarray]:
        arcs, vectors = trees.host_nodes, vector[None]
        tables = self._empty_tables(trees, plan, scaled_float.SCALED_FLOAT)
        tables.weights[:] = scaled_float.from_chances(chances_of(vectors, arcs)[:, 0])
        switches = target_tables(self.layout.pairs, vector)[0]
        weights, coefficients = weights_in_lanes(vectors, arcs)[0], coefficients_of(vectors, arcs)
        steered = self._steered(plan, vectors, weights, coefficients, switches.T.copy())
        pass_in_scaled_floats(tables, steered)
        return tables, switches

    def _empty_tables(self, trees: TreePair, plan: Plan, kind: np.dtype) -> DPTables:
        tables = make_tables(trees, kind, 0, keep="all", slots=plan.slots)
        tables.arcs[:] = self.layout.arcs
        return tables

    def _steered(
        self,
        plan: Plan,
        vectors: np.ndarray,
        weights: np.ndarray,
        coefficients: np.ndarray,
        switches: np.ndarray,
    ) -> Steered:
        arcs, pairs, ranges = self.layout
        log_endings = aligned_zeros(ranges.ends.shape, CHANCES)
        if classes_for(self.trees, vectors):
            work = make_pruning(weights, coefficients, len(arcs))
            fill_log_endings(pairs, ranges, work, log_endings)
        return Steered(plan, ranges, log_endings, switches, np.empty(len(arcs)))
