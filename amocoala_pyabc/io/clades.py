"""Reading one host tree, many symbiont trees and one table of links, as a tanglegram a clade."""

import os
import re
from collections import Counter, defaultdict
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ..core.errors import InputError
from ..core.phrases import counted, listed, shown
from ..data.tanglegram import PRUNED_HOSTS, Tanglegram, notable
from .annotating import inspect
from .builder import build_tanglegram, match_shared_links
from .clade_trees import CladeTree, clades_of, tree_to_scan, trees_of
from .labels import TipIndex
from .options import Options
from .parsed import Node, ParsedInput, ParsedLinks, ParsedTree
from .sources import file_names, is_path, parse_links, parse_tree_source
from .text import decode, open_file
from .tree_preparation import OTHER_METHODS_USE

# What building a clade's tanglegram says of things that a screen does to every clade.
_ROUTINE = re.compile(
    rf"{PRUNED_HOSTS.pattern}|Took the root of the symbiont tree as unknown"
    r"|The symbiont tree had \d+ children at its root|Rooted \w+ symbiont tree"
)
# A screen runs no ABC method, so what those make of an uncertain tree would only mislead.
_FOR_OTHER_METHODS = re.compile(rf" at random \(seed \d+\)|; {OTHER_METHODS_USE}.*(?=\.$)")


class Clade(NamedTuple):
    name: str
    #: With only the clade's own hosts. None if there is a `problem`.
    data: Tanglegram | None
    problem: str = ""
    #: The numbers of linked hosts, of linked symbionts and of links, if the tree could be read.
    sizes: tuple[int, int, int] | None = None
    #: For a clade of a larger tree: two tips whose last common ancestor it starts from.
    tips: tuple[str, ...] = ()
    #: What reading did to this clade in particular.
    changes: tuple[str, ...] = ()


class Clades(NamedTuple):
    name: str
    clades: list[Clade]
    #: What reading did to the input as a whole.
    changes: list[str]


def read_clades(
    host: Any,
    symbionts: Any,
    links: Any,
    options: Options,
    sizes: tuple[int, int] | None,
    min_hosts: int,
) -> Clades:
    """With `sizes`, `symbionts` is one tree. Only a fault that all clades share is an error."""
    name, changes = ", ".join(file_names([host, symbionts, links])), list[str]()
    others = [Path(source).expanduser() for source in (host, links) if is_path(source)]
    if sizes:
        whole = tree_to_scan(symbionts, options, changes)
        tips = whole.tip_names
    else:
        trees = trees_of(symbionts, others, options.encoding, changes)
        tips = list(dict.fromkeys(tip for _, tree, *_ in trees if tree for tip in tree.tip_names))
        if not tips:
            raise none_is_usable([(tree.name, tree.problem) for tree in trees])
    text = decode(open_file(host), options.encoding, tips, changes) if is_path(host) else host
    host = parse_tree_source(text, "the first argument", "host")
    every_symbiont = ParsedTree(Node(children=[Node(tip) for tip in tips]), "the symbiont trees")
    links = open_file(links) if isinstance(links, str | os.PathLike) else links
    parsed = ParsedInput(
        host.copy(), every_symbiont, parse_links(links, host, every_symbiont, options, changes)
    )
    linked, host_names, changes = match_shared_links(parsed, options, changes)
    hosts_of = {
        tip: [host_names[at] for at in np.flatnonzero(row)]
        for tip, row in zip(tips, linked, strict=True)
    }
    if sizes:
        trees = clades_of(whole, sizes, {tip for tip, hosts in hosts_of.items() if hosts})

    host.remove_single_children()
    inspect(host)  # once, and not for each clade
    builder = _CladeBuilder(host, hosts_of, options, bool(sizes), min_hosts, set(changes))
    clades = [builder.build(tree) for tree in _with_clashes(trees, hosts_of, bool(sizes))]
    if all(clade.problem for clade in clades):
        raise none_is_usable([(clade.name, clade.problem) for clade in clades])
    if builder.n_unrooted:
        changes.append(
            f"Took {counted(builder.n_unrooted, 'symbiont tree')} for unrooted. The reconciliation "
            "weighs all rootings."
        )
    return Clades(name, clades, changes)


def none_is_usable(problems: list[tuple[str, str]]) -> InputError:
    """Given the name and the problem of each clade."""
    reasons = [f"{shown(name)}: {problem}" for name, problem in problems[:3]]
    more = [f"... and {len(problems) - 3:,} more."] if len(problems) > 3 else []
    return InputError("\n- ".join(["No clade can be used.", *reasons, *more]))


def _with_clashes(
    trees: list[CladeTree], hosts_of: dict[str, list[str]], are_nested: bool
) -> list[CladeTree]:
    """Give a problem to trees that share a name or a linked tip. An outgroup has no link."""
    names, owners = Counter(found.name for found in trees), defaultdict[str, list[int]](list)
    for number, found in enumerate([] if are_nested else trees):
        for tip in dict.fromkeys(found.tree.tip_names if found.tree else ()):
            owners[tip] += [number] * bool(hosts_of[tip])
    problems = {}
    for tip, numbers in owners.items():
        for number in numbers if len(numbers) > 1 else ():
            if number not in problems:
                others = [trees[other].name for other in numbers if other != number]
                problems[number] = (
                    f"Its tip {shown(tip)} is also in {listed(others, shown, 3)}, so the links "
                    "cannot tell them apart. Give each tip a label of its own."
                )
    for number, found in enumerate(trees):
        if names[found.name] > 1:
            place = f" ({found.tree.origin} is one)" if found.tree else ""
            problems[number] = (
                f"{names[found.name]} clades have the name {shown(found.name)}{place}. Give each a "
                "name of its own."
            )
    return [t._replace(problem=t.problem or problems.get(n, "")) for n, t in enumerate(trees)]


class _CladeBuilder:
    def __init__(
        self,
        host: ParsedTree,
        hosts_of: dict[str, list[str]],
        options: Options,
        are_nested: bool,
        min_hosts: int,
        already_said: set[str],
    ) -> None:
        self._host, self._hosts_of, self._are_nested = host, hosts_of, are_nested
        self._min_hosts, self._already_said, self.n_unrooted = min_hosts, already_said, 0
        # The links and the host's root have been checked, so `repair` only lets a clade start
        # with a polytomy.
        options = replace(options, host_column=[], symbiont_column=[], first_column="symbiont")
        self._options = replace(options, repair=True, prune_hosts=True)

    def build(self, found: CladeTree) -> Clade:
        name, tree, problem, changes = found
        if tree is None:
            return Clade(name, None, problem)
        links = ParsedLinks("the links", "symbiont")
        for tip in dict.fromkeys(tree.tip_names):
            links.add(tip, self._hosts_of[tip])
        n_links = [len(hosts) for hosts in links.partners.values() if hosts]
        sizes = len(links.lines[1]), len(n_links), sum(n_links)
        ends = tree.root.children[:2] if self._are_nested else []
        clade = Clade(name, None, problem, sizes, tuple(end.tips()[0].name for end in ends))
        if not problem and sizes[0] < self._min_hosts:
            problem = f"It has {counted(sizes[0], 'host')}, and --min-hosts is {self._min_hosts}."
        if problem:
            return clade._replace(problem=problem)
        try:
            parsed = ParsedInput(self._host.copy(), tree, links)
            data = build_tanglegram(parsed, options := self._options_for(tree), name, changes)
        except InputError as error:
            return clade._replace(problem=str(error))
        self.n_unrooted += bool(options.symbiont_root)
        data.changes = tuple(
            _FOR_OTHER_METHODS.sub("", c) for c in data.changes if not _ROUTINE.match(c)
        )
        own = [change for change in notable(data.changes) if change not in self._already_said]
        return clade._replace(data=data, changes=tuple(own))

    def _options_for(self, tree: ParsedTree) -> Options:
        options = self._options
        if self._are_nested:  # the large tree has been rooted
            midpoint = "host" if options.at_midpoint("host") else None
            return replace(options, symbiont_outgroup=[], midpoint=midpoint)
        if options.symbiont_outgroup:  # each tree has its own part of the list
            tips = TipIndex(tree.tip_names)
            labels = [part for cell in options.symbiont_outgroup for part in tips.split(cell)]
            if not (own := [label for label in labels if label in tips]):
                raise InputError("It has none of the tips that --symbiont-outgroup names.")
            return replace(options, symbiont_outgroup=own)
        tree.remove_single_children()
        is_unrooted = len(tree.root.children) > 2 or tree.marked_unrooted
        if is_unrooted and not options.at_midpoint("symbiont"):
            return replace(options, symbiont_root="unknown")
        return options
