"""Detecting the format of each input from its content, and calling its parser."""

import math
import os
import re
from collections.abc import Iterable
from typing import Any

from ..core.errors import InputError
from ..data.tree import Tree
from . import limits
from .formats.cells import Taxa
from .formats.delimited import table_of_text
from .formats.jane_tree import is_jane_tree, read_jane_tree
from .formats.links import links_of_object, links_of_table
from .formats.newick import parse_tree, support_of
from .formats.nexus import is_nexus, read_nexus_tanglegram, read_nexus_tree
from .formats.scanner import Scanner
from .formats.tree_lists import read_newick
from .formats.tree_tables import read_tree_table
from .formats.workbook import table_of_workbook
from .options import Options
from .parsed import Node, ParsedInput, ParsedLinks, ParsedTree, Side
from .text import File, Text, clean_text, decode, open_file, unicode_sample

_TREE_TEXT = re.compile(r"\s*+(\(|\[|#nexus)|[^/\\]*;\s*\Z", re.IGNORECASE)
_TREE_COMMAND = re.compile(r"tree\s[^=\n]{0,200}+=", re.IGNORECASE)
_CHARACTER_BLOCK = re.compile(r"\bbegin\s++(data|characters)\s*+[;\[]", re.IGNORECASE)
_NEWICK_FILE = re.compile(r"\s*+\([^;\n]*+;\s*+\Z")


def parse_file(file: File, encoding: str | None, changes: list[str]) -> ParsedInput:
    """Read a file that holds both trees and the links."""
    text = decode(file, encoding, (), changes)
    if is_nexus(text):
        return read_nexus_tanglegram(text)
    if is_jane_tree(text):
        return read_jane_tree(text)
    raise InputError(
        f"{file.path} is neither NEXUS nor a Jane .tree table, so it holds no whole tanglegram. "
        "If it is a tree or the links, give three files: host tree, symbiont tree, links."
    )


def parse_parts(
    host: Any, symbiont: Any, links: Any, options: Options, changes: list[str]
) -> ParsedInput:
    """Read two trees and their links, each from a file or from a Python object."""
    host, symbiont = (open_file(tree) if is_path(tree) else tree for tree in (host, symbiont))
    links = open_file(links) if isinstance(links, str | os.PathLike) else links
    files = [part for part in (host, symbiont, links) if isinstance(part, File)]

    def decoded(part: Any) -> Any:
        if not isinstance(part, File):
            return part
        return decode(part, options.encoding, map(unicode_sample, files), changes)

    host = parse_tree_source(decoded(host), "the first argument", "host")
    symbiont = parse_tree_source(decoded(symbiont), "the second argument", "symbiont")
    return ParsedInput(host, symbiont, parse_links(links, host, symbiont, options, changes))


def parse_links(
    links: Any, host: ParsedTree, symbiont: ParsedTree, options: Options, changes: list[str]
) -> ParsedLinks:
    """Read the links between these trees, from a `File` or from a Python object."""
    taxa = Taxa(_main_tips(host), _main_tips(symbiont))
    if not isinstance(links, File):
        return links_of_object(links, "the third argument", taxa, options)
    if links.is_workbook:
        table = table_of_workbook(links, taxa, changes)
    else:
        text = decode(links, options.encoding, host.tip_names + symbiont.tip_names, changes)
        table = table_of_text(_checked_links_text(text), taxa)
    return links_of_table(table, taxa, options)


def _main_tips(tree: ParsedTree) -> list[str]:
    starred = [each for each in tree.file_trees[1:] if each.is_starred]
    is_other = len(starred) == 1 and not tree.file_trees[0].is_starred
    return (starred[0].read() if is_other else tree).tip_names


def _checked_links_text(text: Text) -> Text:
    if is_nexus(text) and _CHARACTER_BLOCK.search(text.content):
        raise InputError(
            f"{text.origin} is a NEXUS character matrix, which is not read as links. Save the "
            "links as a table: one pair a line, or a matrix with a tip's label on each row and "
            "each column."
        )
    holds_nexus_tree = is_nexus(text) and _TREE_COMMAND.search(text.content)
    if holds_nexus_tree or is_jane_tree(text) or _NEWICK_FILE.match(text.content):
        raise InputError(
            f"{text.origin} holds a tree where the links should be. Three inputs go in the order "
            "host tree, symbiont tree, links."
        )
    return text


def parse_tree_source(tree: Any, origin: str, side: Side | None = None) -> ParsedTree:
    """A tree from text, an ete3 tree or a `Tree`. `origin` names it in errors."""
    if isinstance(tree, str):
        tree = clean_text(origin, tree)
        if re.fullmatch(r"[^()\n]+;\s*", tree.content):
            return parse_tree(Scanner(tree))
    if isinstance(tree, Text):
        if is_nexus(tree):
            return read_nexus_tree(tree, side)
        return read_tree_table(tree) or read_newick(tree)
    if isinstance(tree, Tree):
        return ParsedTree(_from_arrays(tree, origin), origin)
    if hasattr(tree, "children") and hasattr(tree, "name"):
        root = _from_ete(tree, origin)
        is_default = all(node.length == 1 for node in root.top_down()[1:])
        return ParsedTree(root, origin, has_default_lengths=is_default)
    raise InputError(
        f"Expected a Newick string or an ete3 tree as {origin}, not {type(tree).__name__}."
    )


def file_names(sources: Iterable[Any]) -> list[str]:
    """The names, without folders, of those sources that are files."""
    return [File(os.fspath(source), b"").name for source in sources if is_path(source)]


def is_path(source: Any) -> bool:
    if isinstance(source, str):
        return os.path.exists(source) or not _TREE_TEXT.match(source)
    return isinstance(source, os.PathLike)


def _from_arrays(tree: Tree, origin: str) -> Node:
    if tree.n_tips > limits.MAX_TIPS:
        raise limits.tree_too_large(origin)
    names = iter(tree.tip_names)
    nodes = [Node(next(names) if is_tip else "") for is_tip in tree.is_tip.tolist()]
    if tree.lengths is not None:
        for node, length in zip(nodes, tree.lengths.tolist(), strict=True):
            node.length = None if math.isnan(length) else length
    given = tree.annotations
    for node, name, low, high in zip(nodes, given.names, given.low, given.high, strict=True):
        node.name = node.name or name
        node.comment = "" if math.isnan(low) else f"[&95%={{{low},{high}}}]"
    for node, parent in zip(nodes[1:], tree.parent.tolist()[1:], strict=True):
        nodes[parent].children.append(node)
    return nodes[0]


def _support_in_ete(node: Any) -> float | None:
    """Depending on its `format`, ete3 reads support as such or as the node's name."""
    in_name = support_of(str(node.name))
    return getattr(node, "support", None) if in_name is None else in_name


def _from_ete(tree: Any, origin: str) -> Node:
    root = Node()
    to_copy = [(tree, root)]
    n_tips = n_nodes = 0
    while to_copy:
        original, node = to_copy.pop()
        node.name = "" if original.name is None else str(original.name).strip()
        node.length = getattr(original, "dist", None)
        node.support = _support_in_ete(original) if original.children else None
        node.children = [Node() for _ in original.children]
        to_copy += zip(original.children, node.children, strict=True)
        n_tips, n_nodes = n_tips + (not node.children), n_nodes + 1
        if n_tips > limits.MAX_TIPS or n_nodes > limits.MAX_NODES:
            raise limits.tree_too_large(origin)
    return root
