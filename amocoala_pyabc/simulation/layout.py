"""The flat arrays that the compiled simulator reads and writes.

An *arc* is the branch above a host node. A *ghost* is the part of the observed symbiont tree in
which a spread ends. `docs/method.md` defines both.
"""

from typing import Any, NamedTuple

import numpy as np

from ..core.compiling import step

NONE = -1

# What ended a lineage. With LOSS, TIPS and LINKS these are also the columns of a tree's counts.
COSPECIATION, DUPLICATION, SWITCH, LOSS, VERTICAL_SPREAD, HORIZONTAL_SPREAD = range(6)
TIPS, LINKS = 6, 7
N_COUNTS = 8

# Where a lineage came from, until its next event.
ORDINARY, FIRST, JUST_SWITCHED, FIRST_OF_TWINS = ORIGINS = range(4)

#: One record for each host node, and for the arc above it.
ARC = np.dtype(
    [
        ("vertical", np.float64),
        ("horizontal", np.float64),
        ("left", np.int16),  # NONE for a tip
        ("right", np.int16),
        ("host_tips", np.int16),
        ("bit", np.uint16),  # the node's place in the time-order bit sets
        ("parent_bit", np.uint16),
        ("parent_is_covered", np.bool_),  # vertical(parent) is exactly 1
    ],
    align=True,
)

#: The same, for what only a spread reads.
CLADE = np.dtype(
    [
        ("ghost_tips", np.int32),  # the symbionts with a host under this node
        ("ghost_links", np.int32),
        ("first_pull", np.uint32),  # the node's range in the list of pulls
        ("end_pull", np.uint32),
    ]
)

#: One record for each pair of host nodes with pull(h, g) > 0; see "Spreads" in `docs/method.md`.
PULL = np.dtype([("running_total", np.float64), ("target", np.int16), ("ghost_tips", np.int16)])

#: One record for each lineage of the tree being grown.
LINEAGE = np.dtype(
    [
        ("start", np.uint32),
        ("arc", np.uint32),
        ("origin", np.uint32),
        ("forced_arc", np.int32),  # the arc that its next loss must take, as its sister's did
        ("last_switch", np.int32),  # the latest switch above it, until it leaves the arc
        ("target", np.uint32),
        ("event", np.int32),
        ("node", np.int32),  # its first daughter, or its `ending` if it is a tip
    ]
)

# The entries of Workspace.cursor.
QUEUE_HEAD, QUEUE_TAIL, N_LINEAGES = range(3)


class World(NamedTuple):
    """Everything that stays fixed during a run."""

    arcs: np.ndarray
    clades: np.ndarray
    pulls: np.ndarray
    order: Any  # the time-order bit sets before any switch
    article_rules: bool
    root_probability: float
    max_tips: int


class Workspace(NamedTuple):
    """Scratch space for growing one tree."""

    random: np.ndarray
    lineages: np.ndarray
    queue: np.ndarray  # a ring whose length is a power of two
    cursor: np.ndarray
    counts: np.ndarray
    order: Any  # the time-order bit sets
    allowed: np.ndarray  # the arcs that a lineage may switch to


class Forest(NamedTuple):
    """Many simulated trees, one after another.

    Tree i is `nodes[starts[i] : starts[i + 1]]`, root first. An entry of 0 or more is the place
    in that tree of the first of two adjacent daughters. A negative one is an `ending`.
    """

    nodes: np.ndarray
    starts: np.ndarray
    counts: np.ndarray


_CLADE_BITS = 15
_CLADE_MASK = (1 << _CLADE_BITS) - 1


@step
def ending(clade: int, second_clade: int) -> int:
    """Pack how a lineage ends: on a tip, or in the ghost of one clade or of two."""
    return -1 - (clade | (second_clade + 1) << _CLADE_BITS)


@step
def clades_of(code: int) -> tuple[int, int]:
    """The inverse of `ending`."""
    return (-1 - code) & _CLADE_MASK, ((-1 - code) >> _CLADE_BITS) - 1
