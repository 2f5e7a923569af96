"""Reading a tanglegram, or a single tree, from files or Python objects."""

import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any, Literal

from ..core.docstrings import documented
from ..core.errors import InputError
from ..core.phrases import listed
from ..data.tanglegram import Tanglegram
from ..data.tree import Tree
from . import datasets
from .builder import build_tanglegram, label_problems, raise_problems, warn_of
from .options import DECLARED, Options
from .sources import file_names, parse_file, parse_parts, parse_tree_source
from .text import open_file
from .tree_preparation import describe_node


@documented(DECLARED)
def read(
    *sources: Any,
    repair: bool = False,
    seed: int | None = None,
    host_outgroup: str | Iterable[str] | None = None,
    symbiont_outgroup: str | Iterable[str] | None = None,
    midpoint: Literal["host", "symbiont", "both"] | None = None,
    prune_hosts: bool = False,
    first_column: Literal["host", "symbiont"] | None = None,
    encoding: str | None = None,
    symbiont_root: Literal["unknown"] | None = None,
    collapse_length: float | None = None,
    collapse_support: float | None = None,
    burn_in: float | str | None = None,
    host_column: str | int | Sequence[str | int] | None = None,
    symbiont_column: str | int | Sequence[str | int] | None = None,
) -> Tanglegram:
    """Read a tanglegram. The format is told by content, not by extension.

    Each change to the data is given as an `AmoCoalaWarning` and kept in the result's `changes`,
    which also says how a table of links was read.
    Input that cannot be used raises one `InputError` that lists its problems.

    Parameters:
        sources: One path or "dataset:NAME"; or host tree, symbiont tree and links. A tree is a
            path, a Newick string or an ete3 tree. Links are a path, a mapping of each symbiont to
            its host or hosts, a list of pairs, or a DataFrame of pairs or in matrix form.

    Returns:
        A `Tanglegram`.

    Example:
        >>> data = amo.read("((mouse,rat),vole);", "(a,b);", {"a": ["mouse", "rat"], "b": "vole"})
        >>> data.n_hosts, data.n_symbionts, data.n_links
        (3, 2, 3)
    """
    keywords = {name: value for name, value in locals().items() if name != "sources"}
    return _read(sources, Options(**keywords))


def read_for_path_lengths(*sources: Any, **keywords: Any) -> Tanglegram:
    """`read` for an analysis in which neither roots nor polytomies play a part."""
    return _read(sources, replace(reading_options(keywords), only_path_lengths=True), depth=5)


def reading_options(keywords: Mapping[str, Any]) -> Options:
    """Check the keywords of `read`. Any may be left out."""
    for name in keywords.keys() - DECLARED.keys():
        raise InputError(f"There is no option {name}.")
    return Options(**keywords)


def _read(sources: Sequence[Any], options: Options, depth: int = 4) -> Tanglegram:
    changes: list[str] = []
    if len(sources) == 3:
        name = ", ".join(file_names(sources))
        parsed = parse_parts(sources[0], sources[1], sources[2], options, changes)
    elif len(sources) == 1 and isinstance(sources[0], str | os.PathLike):
        path, name = datasets.locate(sources[0])
        file = open_file(path)
        name = name or file.name
        parsed = parse_file(file, options.encoding, changes)
    else:
        given = type(sources[0]).__name__ if len(sources) == 1 else f"{len(sources)} inputs"
        raise InputError(
            "Give one tanglegram file, or dataset:NAME, or three inputs (host tree, symbiont "
            f"tree, links), not {given}."
        )
    data = build_tanglegram(parsed, options, name, changes)
    warn_of(data.changes, depth)
    return data


def load(name: str) -> Tanglegram:
    """A named data set.

    Parameters:
        name: "demo", "demo-dated" or "demo-regions", which are synthetic; or the article's "AP",
            "MP", "SBL" or "SFC". Those are looked for in the folder that `AMOCOALA_DATA` names,
            and otherwise downloaded once from their authors' repository.

    Returns:
        A `Tanglegram`.

    Example:
        >>> amo.load("demo")
        <Tanglegram 'demo (synthetic)': 16 hosts, 18 symbionts, 21 links>
    """
    return read(f"dataset:{name}")


def tanglegram_of(host: Any, symbiont: Any, links: Any) -> Tanglegram:
    """The work of `Tanglegram(host, symbiont, links)`."""
    changes: list[str] = []
    data = build_tanglegram(
        parse_parts(host, symbiont, links, Options(), changes), Options(), "", changes
    )
    warn_of(data.changes, depth=5)
    return data


def as_tree(tree: Any, *, allow_repeats: bool = False) -> Tree:
    """A binary `Tree` from an ete3 tree, a Newick string or a `Tree`.

    `allow_repeats` lets several tips have one name.
    """
    parsed = parse_tree_source(tree, "the tree")
    trees = [each for each in parsed.file_trees if each.is_starred] or parsed.file_trees
    parsed = trees[0].read() if len(parsed.file_trees) > 1 else parsed
    problems = label_problems(parsed, "tree", allow_repeats)
    if not all(parsed.has_topology_of(other.read()) for other in trees[1:]):
        problems.append(f"The text holds {len(trees):,} trees that differ. Give one tree.")
    parsed.remove_single_children()
    if polytomies := parsed.polytomies():
        problems.append(
            "The tree must be rooted and binary, but the branches to these tips meet in one "
            f"node: {listed(polytomies, describe_node)}. Root the tree or resolve the polytomies."
        )
    raise_problems(problems)
    return parsed.binary()
