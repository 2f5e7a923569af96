"""Uncertainty in the input trees: polytomies, an unknown root, and samples of trees."""

import base64
import zlib
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from .tree import Tree, read_only

Side = Literal["host", "symbiont"]
SIDES: tuple[Side, Side] = ("host", "symbiont")

#: The kinds of node in a `TreeSample`. They are stored with runs.
INNER, TIP, SOFT = 0, 1, 2

_KIND, _TIP_NUMBER, _LENGTH = np.dtype("u1"), np.dtype("<u2"), np.dtype("<f4")


class SoftTree(NamedTuple):
    """A binary resolution of a tree that may have polytomies."""

    tree: Tree
    #: By node: True for an inner node, never the root, whose split the input did not have.
    soft: np.ndarray


class TreeSample:
    """Binary trees on one set of tips, as arrays with a row for each tree."""

    def __init__(
        self,
        names: Sequence[str],
        kinds: ArrayLike,
        tips: ArrayLike,
        lengths: ArrayLike | None = None,
    ) -> None:
        """`kinds` has each tree's nodes in preorder, and `tips` its tips as indices of `names`.

        `lengths` has each tree's `Tree.lengths`, all NaN for a tree that has none.
        """
        self.names = tuple(names)
        self.kinds, self.tips = read_only(kinds, _KIND), read_only(tips, _TIP_NUMBER)
        self.lengths = None if lengths is None else read_only(lengths, _LENGTH)

    def __len__(self) -> int:
        return len(self.kinds)

    def __getitem__(self, index: int) -> SoftTree:
        kinds = self.kinds[index]
        names = [self.names[tip] for tip in self.tips[index].tolist()]
        lengths = None if self.lengths is None else self.lengths[index]
        if lengths is not None and np.isnan(lengths).all():
            lengths = None
        tree = Tree((kinds == TIP).tolist(), names, lengths)
        return SoftTree(tree, read_only(kinds == SOFT, bool))

    def __iter__(self) -> Iterator[SoftTree]:
        return (self[index] for index in range(len(self)))

    def tips_among(self, names: Sequence[str]) -> np.ndarray:
        """`tips` as indices of the same names in another order."""
        position = {name: at for at, name in enumerate(names)}
        return np.array([position[name] for name in self.names], _TIP_NUMBER)[self.tips]

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, TreeSample):
            return NotImplemented
        return (
            set(self.names) == set(other.names)
            and np.array_equal(self.kinds, other.kinds)
            and np.array_equal(self.tips, other.tips_among(self.names))
        )

    def __repr__(self) -> str:
        return f"<TreeSample of {len(self)} trees>"


class TreeUncertainty(NamedTuple):
    """The polytomies of one of the two trees, and the sample that it comes from."""

    #: By node of the main tree, as in `SoftTree`.
    soft: np.ndarray
    #: The trees after burn-in, in the order of their file.
    sample: TreeSample | None = None
    #: By node of the main tree: the share of the sample that has its clade, or, if the root is
    #: unknown, its bipartition. A tree does not have its soft splits.
    frequency: np.ndarray | None = None

    @property
    def has_polytomies(self) -> bool:
        """In the main tree, or in any tree of the sample."""
        return bool(self.soft.any() or (self.sample and (self.sample.kinds == SOFT).any()))


class Uncertainty(NamedTuple):
    host: TreeUncertainty
    symbiont: TreeUncertainty
    #: If so, the symbiont trees are rooted arbitrarily. The two children of such a root stand for
    #: one branch, and are both soft or both not.
    symbiont_root_unknown: bool

    def of(self, side: str) -> TreeUncertainty:
        """That of the "host" or the "symbiont" tree."""
        return {"host": self.host, "symbiont": self.symbiont}[side]

    @property
    def is_certain(self) -> bool:
        """Whether there is just one rooted, binary tree on each side."""
        is_open = any(tree.sample or tree.soft.any() for tree in (self.host, self.symbiont))
        return not (is_open or self.symbiont_root_unknown)


def uncertainty_record(
    uncertainty: Uncertainty, host: Tree, symbiont: Tree, lengths: bool
) -> dict[str, Any]:
    """The JSON form, given the main trees. It is part of the database format."""
    return {
        "host": _tree_record(uncertainty.host, host, lengths),
        "symbiont": _tree_record(uncertainty.symbiont, symbiont, lengths),
        "symbiont_root_unknown": uncertainty.symbiont_root_unknown,
    }


def uncertainty_of_record(record: Mapping[str, Any], host: Tree, symbiont: Tree) -> Uncertainty:
    return Uncertainty(
        _tree_of_record(record["host"], host),
        _tree_of_record(record["symbiont"], symbiont),
        bool(record["symbiont_root_unknown"]),
    )


def _tree_record(uncertainty: TreeUncertainty, main: Tree, lengths: bool) -> dict[str, Any]:
    record: dict[str, Any] = {"soft": np.flatnonzero(uncertainty.soft).tolist()}
    if uncertainty.sample is not None and uncertainty.frequency is not None:
        record["sample"] = {
            "trees": len(uncertainty.sample),
            "kinds": _packed(uncertainty.sample.kinds),
            "tips": _packed(uncertainty.sample.tips_among(main.tip_names)),
        }
        if lengths and uncertainty.sample.lengths is not None:
            # Floats hardly shrink, so no time is spent on compressing them.
            record["sample"]["lengths"] = _packed(uncertainty.sample.lengths, level=0)
        record["frequency"] = uncertainty.frequency.tolist()
    return record


def _tree_of_record(record: Mapping[str, Any], main: Tree) -> TreeUncertainty:
    soft = read_only(np.isin(np.arange(main.n_nodes), record["soft"]), bool)
    if "sample" not in record:
        return TreeUncertainty(soft)
    stored = record["sample"]
    kinds = _unpacked(stored["kinds"], _KIND, (stored["trees"], main.n_nodes))
    tips = _unpacked(stored["tips"], _TIP_NUMBER, (stored["trees"], main.n_tips))
    lengths = _unpacked(stored["lengths"], _LENGTH, kinds.shape) if "lengths" in stored else None
    sample = TreeSample(main.tip_names, kinds, tips, lengths)
    return TreeUncertainty(soft, sample, read_only(record["frequency"], float))


def _packed(array: np.ndarray, level: int = zlib.Z_DEFAULT_COMPRESSION) -> str:
    return base64.b64encode(zlib.compress(array.tobytes(), level)).decode()


def _unpacked(text: str, dtype: np.dtype, shape: tuple[int, ...]) -> np.ndarray:
    size = shape[0] * shape[1] * dtype.itemsize
    try:
        content = zlib.decompressobj().decompress(base64.b64decode(text), size + 1)
    except zlib.error as error:
        raise ValueError("the sample of trees is damaged") from error
    return np.frombuffer(content, dtype).reshape(shape)
