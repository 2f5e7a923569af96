"""Two trees and the links between their tips."""

import math
import re
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .annotations import Annotations
from .tree import LabelledTree, Tree, read_only
from .uncertainty import (
    SIDES,
    TreeUncertainty,
    Uncertainty,
    uncertainty_of_record,
    uncertainty_record,
)

#: Starts the entry of `changes` that only says how a table was read, and so is no warning.
HOW_READ = "Read the links as "
#: Starts the entries of `changes` that concern branch lengths alone.
ABOUT_LENGTHS = "Branch lengths: "
#: Matches the entry of `changes` that lists the pruned hosts.
PRUNED_HOSTS = re.compile(r"Dropped [\d,]+ hosts? with no symbiont")


class Tanglegram:
    """A host tree, a symbiont tree and, for each symbiont, a non-empty set of hosts.

    Making one applies the checks of `read`, which also takes the options that root and repair.

    Parameters:
        host: The host tree, as a path, a Newick string or an ete3 tree.
        symbiont: The symbiont tree, likewise.
        links: A mapping of each symbiont to its host or hosts, or any other form that `read` takes.

    Attributes:
        host, symbiont: The rooted binary trees, with `tip_names`, `lengths` and `to_ete()`.
        links: The hosts of each symbiont, by name.
        n_hosts, n_symbionts, n_links, multiple_associations: Its sizes.
        name: Where the data came from.
        changes: In plain sentences, everything that was dropped, repaired or matched loosely while
            reading, and how a table of links was read.

    Example:
        >>> data = amo.Tanglegram("((mouse,rat),vole);", "(a,b);", {"a": "rat", "b": "vole"})
        >>> data.links["a"]
        frozenset({'rat'})
    """

    host: Tree
    symbiont: Tree
    #: One row a link, (symbiont tip, host tip) as indices into `tip_names`; sorted, no repeats.
    link_indices: np.ndarray
    name: str
    changes: tuple[str, ...]
    #: Read it with `uncertainty_of`.
    _uncertainty: Uncertainty | None = None

    def __init__(self, host: Any, symbiont: Any, links: Any) -> None:
        from ..io.reading import tanglegram_of

        vars(self).update(vars(tanglegram_of(host, symbiont, links)))

    @property
    def n_hosts(self) -> int:
        return self.host.n_tips

    @property
    def n_symbionts(self) -> int:
        return self.symbiont.n_tips

    @property
    def n_links(self) -> int:
        return len(self.link_indices)

    @property
    def multiple_associations(self) -> int:
        """The links beyond each symbiont's first."""
        return self.n_links - self.n_symbionts

    @property
    def links(self) -> dict[str, frozenset[str]]:
        """The hosts of each symbiont, by name."""
        hosts: dict[str, set[str]] = {name: set() for name in self.symbiont.tip_names}
        for symbiont, host in self.link_indices.tolist():
            hosts[self.symbiont.tip_names[symbiont]].add(self.host.tip_names[host])
        return {name: frozenset(names) for name, names in hosts.items()}

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Tanglegram):
            return NotImplemented
        same_trees = self.host == other.host and self.symbiont == other.symbiont
        return same_trees and np.array_equal(self.link_indices, other.link_indices)

    def __hash__(self) -> int:
        return hash((self.host, self.symbiont, self.link_indices.tobytes()))

    def __repr__(self) -> str:
        return (
            f"<Tanglegram {self.name!r}: {self.n_hosts} hosts, {self.n_symbionts} symbionts, "
            f"{self.n_links} links>"
        )

    def _repr_html_(self) -> str:
        from ..report.display import tanglegram_html

        return tanglegram_html(self)


def from_indices(
    host: Tree,
    symbiont: Tree,
    link_indices: ArrayLike,
    *,
    name: str = "",
    changes: Iterable[str] = (),
    uncertainty: Uncertainty | None = None,
) -> Tanglegram:
    """A tanglegram of parts that are already checked. Each link is (symbiont tip, host tip)."""
    data = Tanglegram.__new__(Tanglegram)
    data.host, data.symbiont, data.name, data.changes = host, symbiont, name, tuple(changes)
    linked = np.zeros((symbiont.n_tips, host.n_tips), dtype=bool)
    linked[tuple(np.asarray(link_indices, dtype=np.intp).reshape(-1, 2).T)] = True
    data.link_indices = read_only(np.ascontiguousarray(np.argwhere(linked)))
    if uncertainty is not None and not uncertainty.is_certain:
        data._uncertainty = uncertainty
    return data


def uncertainty_of(data: Tanglegram) -> Uncertainty:
    """The polytomies, samples of trees and rooting of `data`. Ask its `is_certain` for none."""
    if (stored := data._uncertainty) is not None:
        return stored
    host, symbiont = (read_only(np.zeros(t.n_nodes), bool) for t in (data.host, data.symbiont))
    return Uncertainty(TreeUncertainty(host), TreeUncertainty(symbiont), False)


def labelled_symbionts(data: Tanglegram) -> LabelledTree:
    """The symbiont tree, each tip labelled with the names of its hosts."""
    tree = data.symbiont
    return LabelledTree(tree.is_tip.tolist(), tree.tip_names, data.links.values(), tree.lengths)


def notable(changes: Iterable[str]) -> list[str]:
    """The changes to warn of."""
    return [change for change in changes if not change.startswith(HOW_READ)]


def pruning_warnings(data: Tanglegram) -> list[str]:
    """What a reconciliation must say if reading dropped the hosts that have no symbiont."""
    warning = (
        "Hosts that were examined and had no symbiont are evidence. Without them the symbionts "
        "look evenly spread, which the reconciliation takes for cospeciation, so its count may be "
        "too high. Use --prune-hosts only for hosts that were never examined."
    )
    return [warning] * any(map(PRUNED_HOSTS.match, data.changes))


def counts(data: Tanglegram) -> dict[str, int]:
    """The sizes that `check --json` and `summary.json` give."""
    return {
        "hosts": data.n_hosts,
        "symbionts": data.n_symbionts,
        "links": data.n_links,
        "multiple_associations": data.multiple_associations,
    }


def same_uncertainty(a: Tanglegram, b: Tanglegram) -> bool:
    """Whether polytomies, samples and rooting agree. `==` compares only main trees and links."""
    one, other = uncertainty_of(a), uncertainty_of(b)
    return one.symbiont_root_unknown == other.symbiont_root_unknown and all(
        np.array_equal(x.soft, y.soft) and x.sample == y.sample
        for x, y in ((one.host, other.host), (one.symbiont, other.symbiont))
    )


def same_lengths(a: Tanglegram, b: Tanglegram) -> bool:
    """Whether the main trees, and the samples where both have one, have equal branch lengths."""
    pairs = [(a.host.lengths, b.host.lengths), (a.symbiont.lengths, b.symbiont.lengths)]
    for side in SIDES:
        one, other = (uncertainty_of(data).of(side).sample for data in (a, b))
        if one and other:
            pairs.append((one.lengths, other.lengths))
    return all(
        x is y if x is None or y is None else np.array_equal(x, y, equal_nan=True) for x, y in pairs
    )


def same_intervals(a: Tanglegram, b: Tanglegram) -> bool:
    """Whether the main trees have equal dating intervals."""
    return all(
        one.annotations.record().get("intervals") == other.annotations.record().get("intervals")
        for one, other in ((a.host, b.host), (a.symbiont, b.symbiont))
    )


def to_record(
    data: Tanglegram, *, lengths: bool = True, annotations: bool = True
) -> dict[str, Any]:
    """The JSON form that a run's database stores. It is part of the database format.

    Stored runs and screens hold digests of the record of format 3, which has no `annotations`, and
    of format 2, which has no `lengths` either.
    """

    def tree_record(tree: Tree) -> dict[str, Any]:
        shape = "".join("01"[tip] for tip in tree.is_tip.tolist())
        record: dict[str, Any] = {"shape": shape, "tips": tree.tip_names}
        if lengths and tree.lengths is not None:
            record["lengths"] = [None if math.isnan(x) else x for x in tree.lengths.tolist()]
        if lengths and annotations and (annotated := tree.annotations.record()):
            record["annotations"] = annotated
        return record

    record = {
        "name": data.name,
        "changes": tuple(c for c in data.changes if lengths or not c.startswith(ABOUT_LENGTHS)),
        "host": tree_record(data.host),
        "symbiont": tree_record(data.symbiont),
        "links": data.link_indices.tolist(),
    }
    if not (uncertainty := uncertainty_of(data)).is_certain:
        record["uncertainty"] = uncertainty_record(uncertainty, data.host, data.symbiont, lengths)
    return record


def from_record(record: Mapping[str, Any]) -> Tanglegram:
    """The inverse of `to_record`."""

    def tree_of(stored: Mapping[str, Any]) -> Tree:
        tree = Tree(
            [mark == "1" for mark in stored["shape"]], stored["tips"], stored.get("lengths")
        )
        tree.annotations = Annotations.of_record(stored.get("annotations", {}), tree.n_nodes)
        return tree

    host, symbiont = tree_of(record["host"]), tree_of(record["symbiont"])
    stored = record.get("uncertainty")
    return from_indices(
        host,
        symbiont,
        record["links"],
        name=record["name"],
        changes=record["changes"],
        uncertainty=uncertainty_of_record(stored, host, symbiont) if stored else None,
    )
