"""Finding the symbiont trees of a screen: in a folder, in one file, or inside one large tree."""

import os
from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from ..core.errors import InputError
from ..core.outputs import is_input
from ..core.phrases import counted, listed, shown
from . import limits
from .annotating import inspect
from .builder import label_problems, raise_problems
from .formats.newick import support_of
from .labels import TipIndex
from .options import Options
from .parsed import Node, ParsedTree
from .sources import is_path, parse_tree_source
from .text import File, Text, clean_text, decode, open_file
from .tree_preparation import TreePreparer

_IQ_TREE = ".treefile"


class CladeTree(NamedTuple):
    name: str
    #: None if it cannot be read.
    tree: ParsedTree | None
    problem: str = ""
    changes: Sequence[str] = ()


def trees_of(
    source: Any, others: Sequence[Path], encoding: str | None, changes: list[str]
) -> list[CladeTree]:
    """The trees of a folder, a file or a mapping. `others` are the inputs that are none of them."""
    if isinstance(source, Mapping):
        readers = [(str(name), partial(_read, tree, encoding)) for name, tree in source.items()]
    elif is_path(source) and os.path.isdir(os.path.expanduser(source)):
        files = _tree_files(Path(source).expanduser(), others, changes)
        readers = [(Path(File(str(f), b"").name).stem, partial(_read, f, encoding)) for f in files]
    else:
        first = _read(source, encoding, changes)
        if len(first.file_trees) < 2:
            raise InputError(
                f"{first.origin} holds one tree. Give --clades MIN,MAX to screen its clades, or "
                "analyse it whole with `amocoala reconcile`."
            )
        readers = [
            (each.name or f"tree{number}", lambda _, each=each: each.read())  # type: ignore[misc]
            for number, each in enumerate(first.file_trees, start=1)
        ]
    if not readers:
        raise InputError(f"{source} holds no tree. Put each clade's tree in a file of its own.")
    return [_attempt(name, read) for name, read in readers]


def tree_to_scan(source: Any, options: Options, changes: list[str]) -> ParsedTree:
    """The one large tree whose clades are screened, rooted as the options ask."""
    if isinstance(source, Mapping) or (is_path(source) and os.path.isdir(source)):
        raise InputError("--clades takes one large tree. Leave it out for a folder of trees.")
    whole = _read(source, options.encoding, changes, limits.MAX_TIPS_TO_SCAN)
    if len(whole.file_trees) > 1:
        raise InputError(
            f"{whole.origin} holds {len(whole.file_trees):,} trees, and --clades takes one. Leave "
            "it out to take each tree as a clade, or give only the tree to scan."
        )
    whole.remove_single_children()
    inspect(whole)
    raise_problems(label_problems(whole, "symbiont tree"))
    _root(whole, options, changes)
    return whole


def clades_of(whole: ParsedTree, sizes: tuple[int, int], linked: set[str]) -> list[CladeTree]:
    """Every clade with so many `linked` tips. Each starts at the common ancestor of those."""
    nodes, n_linked = whole.root.preorder(), dict[Node, int]()
    for node in reversed(nodes):
        below = (n_linked[child] for child in node.children)
        n_linked[node] = sum(below) if node.children else node.name in linked
    clades = [
        CladeTree(name, replace(whole, root=node.copy(), marked_unrooted=False, file_trees=()))
        for node, name in _node_names(nodes, sum(not node.children for node in nodes))
        if sizes[0] <= n_linked[node] <= sizes[1]
        and sum(n_linked[child] > 0 for child in node.children) > 1
    ]
    if not clades:
        raise InputError(
            f"{whole.origin}: no clade has {sizes[0]:,} to {sizes[1]:,} tips with a host; the "
            f"whole tree has {n_linked[whole.root]:,}. Widen --clades."
        )
    return clades


def _read(
    source: Any, encoding: str | None, changes: list[str], most_tips: int | None = None
) -> ParsedTree:
    origin = "a symbiont tree"
    if is_path(source):
        source = decode(open_file(source), encoding, (), changes)
    elif isinstance(source, str):
        source = clean_text(origin, source)
    if isinstance(source, Text):
        source = replace(source, most_tips=most_tips)
    return parse_tree_source(source, origin, "symbiont")


def _attempt(name: str, read: Callable[[list[str]], ParsedTree]) -> CladeTree:
    changes: list[str] = []
    try:
        return CladeTree(name, read(changes), changes=changes)
    except InputError as error:
        return CladeTree(name, None, str(error))


def _tree_files(folder: Path, others: Sequence[Path], changes: list[str]) -> list[Path]:
    try:
        paths = sorted(folder.iterdir())
    except OSError as error:
        raise InputError(f"Cannot read {folder}: {error.strerror}. Check the path.") from None
    files = [p for p in paths if p.name[0] != "." and not p.is_dir() and not is_input(p, others)]
    # Beside x.treefile, IQ-TREE leaves x.log, x.contree and many more, and its alignment x.
    runs = {file.stem for file in files if file.suffix == _IQ_TREE}

    def is_left_by_iq_tree(file: Path) -> bool:
        parts = file.name.split(".")
        starts = (".".join(parts[:end]) for end in range(1, len(parts) + 1))
        return file.suffix != _IQ_TREE and not runs.isdisjoint(starts)

    if skipped := [file.name for file in files if is_left_by_iq_tree(file)]:
        changes.append(
            f"Took IQ-TREE's {_IQ_TREE} files, and passed over {counted(len(skipped), 'file')} "
            f"beside them: {listed(skipped, shown, 5)}."
        )
    return [file for file in files if not is_left_by_iq_tree(file)]


def _root(tree: ParsedTree, options: Options, changes: list[str]) -> None:
    """A root decides what the clades are, so it cannot stay unknown."""
    if options.symbiont_outgroup or options.at_midpoint("symbiont"):
        before = {node: set(node.children) for node in tree.root.top_down()}
        preparer = TreePreparer("symbiont", options, TipIndex(tree.tip_names))
        changes += filter(None, [preparer.root(tree, "the symbiont tree")])
        for node in tree.root.top_down():
            if set(node.children) != before.get(node):
                node.name = ""  # it named another clade
    elif len(tree.root.children) > 2 or tree.marked_unrooted:
        changes.append(
            "The symbiont tree is probably unrooted, and its clades were taken as it is written. "
            "Choose its root with --symbiont-outgroup TIP or --midpoint symbiont."
        )


def _node_names(preorder: list[Node], n_tips: int) -> Iterator[tuple[Node, str]]:
    """An inner node's label, if that is a name and its own. Else its number, as R's ape has it."""
    inner = [node for node in preorder if node.children]
    labels = Counter(node.name for node in inner)
    for number, node in enumerate(inner, start=n_tips + 1):
        # GTDB's labels have the support, a colon and a name.
        is_support = support_of(node.name.rpartition(":")[2]) is not None
        is_name = any(map(str.isalpha, node.name)) and not is_support
        if is_name and labels[node.name] == 1:
            yield node, node.name
        else:
            yield node, f"{node.name}_" * is_name + f"node{number}"
