"""The simulator of one data set: it lays out the arrays and calls the compiled loops."""

import math
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..core import checks
from ..core.errors import InputError
from ..core.lanes import aligned_zeros
from ..data.tanglegram import Tanglegram
from ..data.tree import read_only
from .batches import grow_forest
from .early_stopping import trees_needed
from .generator import STATE
from .layout import ARC, CLADE, LINEAGE, N_COUNTS, PULL, Forest, Workspace, World
from .spreads import SpreadTable, links_by_clade, pulls_by_node, spread_table
from .time_consistency import closure_bits, host_order

RULE_SETS = ("program", "article")


class TreeBatch(NamedTuple):
    """The trees simulated for one vector. The vector `failed` if too few were kept."""

    theta: np.ndarray
    forest: Forest
    attempts: int
    failed: bool


class Simulator:
    """Grows symbiont trees on the host tree of `data`. Safe to share between threads."""

    def __init__(
        self,
        data: Tanglegram,
        *,
        rules: str = "program",
        root_probability: float = 1.0,
        size_factor: float = 2.0,
        spreads: SpreadTable | None = None,
    ) -> None:
        require_tanglegram(data)
        checks.choice("rules", rules, RULE_SETS)
        self.data, self.rules = data, rules
        self.root_probability = checks.number("root_probability", root_probability, 0.5, 1)
        size_factor = checks.number("size_factor", size_factor, 1, 1000, above=True)
        limit = math.floor(size_factor * data.n_symbionts + 0.5)
        self.max_tips = max(limit - (rules == "article"), data.n_symbionts)
        if spreads is not None:
            _check_fits(spreads, data)
        self.spreads = spread_table(data) if spreads is None else spreads

    @cached_property
    def world(self) -> World:
        host, links = self.data.host, links_by_clade(self.data)
        bits, vertical = closure_bits(host), self.spreads.vertical
        pulls = []
        for row in pulls_by_node(host, links, vertical):
            pulls.append(np.empty(len(row.targets), PULL))
            pulls[-1]["running_total"] = np.cumsum(row.pulls)
            pulls[-1]["target"], pulls[-1]["ghost_tips"] = row.targets, row.ghost_tips
        n_pulls = np.array([len(row) for row in pulls])

        arcs = np.zeros(host.n_nodes, ARC)
        arcs["left"], arcs["right"], arcs["host_tips"] = host.left, host.right, host.tip_count
        arcs["vertical"] = vertical
        arcs["horizontal"] = np.where(n_pulls > 0, self.spreads.horizontal, 0)
        arcs["bit"], arcs["parent_bit"][1:] = bits, bits[host.parent[1:]]
        arcs["parent_is_covered"][1:] = vertical[host.parent[1:]] == 1

        clades = np.zeros(host.n_nodes, CLADE)
        clades["ghost_tips"] = np.count_nonzero(links, axis=1)
        clades["ghost_links"] = links.sum(axis=1)
        clades["end_pull"] = np.cumsum(n_pulls)
        clades["first_pull"] = clades["end_pull"] - n_pulls
        return World(
            arcs,
            clades,
            np.concatenate(pulls),
            host_order(host),
            self.rules == "article",
            self.root_probability,
            self.max_tips,
        )

    def workspace(self) -> Workspace:
        world = self.world
        return Workspace(
            random=np.zeros(1, STATE),
            lineages=np.empty(2 * self.max_tips + 1, LINEAGE),
            queue=np.empty(2 ** (self.max_tips + 1).bit_length(), np.uint32),
            cursor=np.empty(3, np.int64),
            counts=np.empty(N_COUNTS, np.int64),
            order=world.order._make(map(_aligned_copy, world.order)),
            allowed=np.empty(len(world.arcs), np.int32),
        )

    def batch(
        self, theta: np.ndarray, seed: int, trees: int, attempts: int, exact: bool = False
    ) -> TreeBatch:
        """Simulate for one vector until `trees` are kept or the vector has failed."""
        forest, _, made = self.grow(
            self.workspace(),
            [theta],
            [seed],
            trees=trees,
            needed=trees_needed(trees, attempts, exact),
        )
        return TreeBatch(theta, forest, made, failed=len(forest.counts) < trees)

    def grow(
        self,
        work: Workspace,
        thetas: ArrayLike,
        seeds: ArrayLike,
        *,
        trees: int,
        tips: tuple[int, int] | None = None,
        needed: np.ndarray | None = None,
    ) -> tuple[Forest, np.ndarray, int]:
        """Attempt trees until `trees` of a size in `tips` are kept; see `grow_forest`.

        Without `needed`, each row of `thetas` gets one attempt. Return the trees, the attempt
        that each came from, and the number of attempts made.
        """
        min_tips, max_tips = tips or (1, self.max_tips)
        world = self.world._replace(max_tips=min(max_tips, self.max_tips))
        thetas, seeds = np.array(thetas, float, order="C"), np.array(seeds, np.uint64)
        if needed is None:
            needed = read_only(np.zeros(len(thetas)))
        nodes = np.empty(trees * (2 * world.max_tips - 1), np.int32)
        starts, counts = np.empty(trees + 1, np.int64), np.empty((trees, N_COUNTS), np.int32)
        rows = np.empty(trees, np.int64)
        kept, made = grow_forest(
            world,
            work,
            thetas,
            seeds,
            min_tips,
            needed,
            Forest(nodes, starts, counts),
            rows,
        )
        return Forest(nodes[: starts[kept]], starts[: kept + 1], counts[:kept]), rows[:kept], made

    def __getstate__(self) -> dict[str, Any]:
        # A worker rebuilds the large tables faster than a network would carry them.
        return {name: value for name, value in vars(self).items() if name != "world"}


def _aligned_copy(table: np.ndarray) -> np.ndarray:
    copy = aligned_zeros(table.shape, table.dtype)
    copy[...] = table
    return copy


def require_tanglegram(data: Any) -> None:
    if not isinstance(data, Tanglegram):
        raise InputError(
            f"data must be a Tanglegram, not {type(data).__name__}. "
            "Make one with read(path) or load(name)."
        )


def _check_fits(spreads: SpreadTable, data: Tanglegram) -> None:
    if not isinstance(spreads, SpreadTable) or len(spreads.vertical) != data.host.n_nodes:
        raise InputError(
            f"spreads must be a SpreadTable with one entry for each of the {data.host.n_nodes} "
            f"host nodes, not {spreads!r}. Start from spread_table(data)."
        )
    is_empty = ~links_by_clade(data).any(axis=1) & ~data.host.is_tip
    for node in np.flatnonzero(is_empty & (spreads.vertical > 0)):
        raise InputError(
            f"The spread table gives host node {node} a vertical probability, but no symbiont "
            "lives under that node, so there is no ghost to spread. Set it to 0."
        )
