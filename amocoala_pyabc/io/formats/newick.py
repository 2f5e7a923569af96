"""Newick as this field writes it: unquoted labels may hold spaces and apostrophes."""

import re
from collections.abc import Sequence
from dataclasses import replace

from ...core.errors import InputError
from ...core.phrases import shown
from .. import limits
from ..draft import DraftTree, Node
from ..text import Text
from .scanner import Scanner

#: A file with more trees than this is a sample of trees, and is refused without reading on.
MAX_TREES = 20

_LABEL = re.compile(r"[^(),:;\[\n]*")
_NUMBER = re.compile(r"[-+]?(\d++\.?\d*+|\.\d++)([eE][-+]?\d++)?")
_MISSING_NUMBER = re.compile(r"|na|nan|[-+]?inf(inity)?", re.IGNORECASE)
_DECIMALS = re.compile(r",\d++([eE][-+]?\d++)?(?=\s*+([,);\[]|\Z))")
_ROOT_LABEL_BELOW = re.compile(r"(?!end(block)?\b)[^\s(),:;]++\s*+[:;]", re.IGNORECASE)
# R and other programs may write a name, or a quote, before a tree.
_NAME_BEFORE_TREE = re.compile(r"""[^(),;\[\n]++(?=(\[&\w\] *+)?\([^\n]*;["']?[^\S\n]*+$)""", re.M)
_QUOTE_ADVICE = "Check the commas and brackets here; a label with ( ) , : ; or [ needs 'quotes'."


def read_newick(text: Text) -> DraftTree:
    """The tree of a Newick file. Title lines may stand above it."""
    scanner = Scanner(text)
    trees: list[DraftTree] = []
    while True:
        start = scanner.position
        if not scanner.peek():
            break
        if scanner.peek() == "(":
            scanner.position = start
            trees.append(parse_tree(scanner))
            check_tree_count(len(trees), text.origin)
        elif not scanner.take(";") and not scanner.consume(_NAME_BEFORE_TREE):
            start = scanner.position
            line = scanner.skip_line()
            if line.count("(") != line.count(")") or (trees and "(" in line):
                scanner.position = start
                raise scanner.expected("a whole tree or the end of the file", _QUOTE_ADVICE)
    if not trees:
        raise InputError(
            f"{text.origin} holds no tree. Expected Newick, such as ((a,b),c); or NEXUS. "
            "Three inputs go in the order host tree, symbiont tree, links."
        )
    return first_tree(trees)


def parse_tree(scanner: Scanner) -> DraftTree:
    """Read one tree and its semicolon, if it has one."""
    start = scanner.position
    scanner.peek()
    marked_unrooted = "[&U]" in scanner.content[start : scanner.position].upper()
    start = scanner.position
    parser = _Parser(scanner, decimal_commas=True)
    root = parser.parse()
    if parser.joined_decimals and not _has_lengths_throughout(root):
        scanner.position = start
        root = _Parser(scanner, decimal_commas=False).parse()
    if scanner.at(re.compile(r"[,)]")):
        raise scanner.error(f"the tree is already closed here, so a ( is missing. {_QUOTE_ADVICE}")
    return DraftTree(root, scanner.text.origin, marked_unrooted)


def check_tree_count(count: int, origin: str) -> None:
    if count > MAX_TREES:
        raise InputError(
            f"{origin} holds more than {MAX_TREES} trees where one is needed. Save the tree to "
            "use, such as the consensus or the best one, in a file of its own."
        )


def first_tree(trees: Sequence[DraftTree]) -> DraftTree:
    """The first tree, marked if others differ. MrBayes, for one, writes one topology twice."""
    shapes = {
        tuple(len(node.children) or node.name for node in tree.root.preorder()) for tree in trees
    }
    return trees[0] if len(shapes) == 1 else replace(trees[0], n_in_file=len(trees))


def _has_lengths_throughout(root: Node) -> bool:
    """False shows that `a:1,2` was a length and a tip named 2, not a decimal comma."""
    return all(
        len(node.children) > 1 or (not node.children and node.length is not None)
        for node in root.preorder()
    )


class _Parser:
    def __init__(self, scanner: Scanner, decimal_commas: bool) -> None:
        self.scanner, self.decimal_commas = scanner, decimal_commas
        self.joined_decimals = False

    def parse(self) -> Node:
        scanner = self.scanner
        open_nodes: list[Node] = []
        n_tips = 0
        for _ in range(limits.MAX_NODES):
            node = Node()
            if open_nodes:
                open_nodes[-1].children.append(node)
            if scanner.take("("):
                open_nodes.append(node)
                continue
            node.name = scanner.label(_LABEL)
            if not node.name:
                raise scanner.expected("a tip label", "Name every tip, and remove stray commas.")
            n_tips += 1
            if n_tips > limits.MAX_TIPS:
                break
            node.length = self._length()
            while open_nodes and scanner.take(")"):
                node = open_nodes.pop()
                if open_nodes or self._root_has_label():
                    scanner.label(_LABEL)
                node.length = self._length()
            if not open_nodes:
                return node
            if not scanner.take(","):
                raise scanner.expected("a comma or a closing bracket", _QUOTE_ADVICE)
        raise limits.tree_too_large(scanner.text.origin)

    def _root_has_label(self) -> bool:
        """The semicolon may be missing, and then the next line is not the root's label."""
        start = self.scanner.position
        if self.scanner.at(_ROOT_LABEL_BELOW):
            return True
        on_same_line = "\n" not in self.scanner.content[start : self.scanner.position]
        self.scanner.position = start
        return on_same_line

    def _length(self) -> float | None:
        """The first number after a colon. Jane's time zones, `:[1,2]`, leave the colon bare."""
        scanner = self.scanner
        lengths: list[float | None] = []
        while scanner.take(":"):
            scanner.peek()
            start = scanner.position
            number = scanner.label(_LABEL)
            may_go_on = self.decimal_commas and number.lstrip("-").isdecimal()
            if may_go_on and (decimals := scanner.consume(_DECIMALS)):
                number += decimals.replace(",", ".")
                self.joined_decimals = True
            if _NUMBER.fullmatch(number):
                lengths.append(float(number))
            elif _MISSING_NUMBER.fullmatch(number):
                lengths.append(None)
            else:
                raise scanner.text.error(
                    start, f"{shown(number)} is not a branch length. {_QUOTE_ADVICE}"
                )
        return lengths[0] if lengths else None
