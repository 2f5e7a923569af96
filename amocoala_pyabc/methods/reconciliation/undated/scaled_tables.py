"""The recursion in scaled floats, for one vector or one set of costs."""

import numpy as np

from ....core.compiling import kernel
from ..topology import TreePair
from . import scaled_float
from .recursion import inside_pass, sum_reach
from .tables import DPTables
from .traversal import index_hosts
from .weights import N_CLASSES, chances_of, column


def classes_for(trees: TreePair, vectors: np.ndarray) -> int:
    return N_CLASSES if trees.has_spreads or column(vectors, "horizontal").any() else 0


def fill_for_vector(
    trees: TreePair, tables: DPTables, vector: np.ndarray, every_root: bool
) -> None:
    shares = np.empty((2, trees.host_nodes))
    _index_hosts(trees, tables, float(column(vector, "reach")), shares)
    tables.weights[:] = scaled_float.from_chances(chances_of(vector[None], trees.host_nodes)[:, 0])
    tables.target_share[:] = scaled_float.from_chances(shares[0])
    fill_tables(trees, tables, every_root)


def fill_for_costs(
    trees: TreePair, tables: DPTables, whole_costs: np.ndarray, every_root: bool = False
) -> None:
    _index_hosts(trees, tables, 1.0, np.empty((2, trees.host_nodes)))
    tables.weights[:] = scaled_float.from_costs(whole_costs)
    tables.target_share[:] = scaled_float.from_costs(np.zeros(trees.host_nodes))
    fill_tables(trees, tables, every_root)


@kernel
def _index_hosts(trees: TreePair, tables: DPTables, reach: float, shares: np.ndarray) -> None:
    index_hosts(trees.host, tables)
    sum_reach(tables.arcs, shares[0], reach, shares[1])


@kernel
def fill_tables(trees: TreePair, tables: DPTables, every_root: bool) -> None:
    """The hosts must be indexed, and the weights filled in."""
    inside_pass(trees, tables, every_root)
