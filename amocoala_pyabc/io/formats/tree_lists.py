"""Files of one tree or of thousands. Trees after the first are read only when they are needed."""

import re
from collections.abc import Callable
from functools import partial

from ...core.errors import InputError
from ...core.phrases import shown
from .. import limits
from ..parsed import ListedTree, Node, ParsedTree
from ..text import Text
from .newick import QUOTE_ADVICE, SUPPORT_KEYS, is_marked_unrooted, parse_tree, support_of
from .node_comments import has_interval_or_name
from .scanner import Scanner

# R and other programs may write a name, or a quote, before a tree.
_NAME_BEFORE_TREE = re.compile(r"""[^(),;\[\n]++(?=(\[&\w\] *+)?\([^\n]*;["']?[^\S\n]*+$)""", re.M)
_WEIGHT = re.compile(r"\[&W ([^\]]*)\]", re.IGNORECASE)
_ANNOTATION = re.compile(r"\[&[^\]]*+\]")
_PLAIN_LABEL = re.compile(r"""[^(),:;\[\]#'"\u2018\u201c]+""")
_OTHER_FORMATS = {
    r"\s*+<[?a-zA-Z]": "is XML, which is not read. Export the tree as Newick or NEXUS",
    r"\s*+IQ-TREE\b(.*\n){1,8}?(Input file name|Developed by)": "is the report or log of IQ-TREE. "
    "Give the .treefile, .contree or .ufboot file that was written beside it",
}


def read_newick(text: Text) -> ParsedTree:
    """The first tree of a Newick file, with the list of all. Title lines may stand above it."""
    for signature, advice in _OTHER_FORMATS.items():
        if re.match(signature, text.content[:5000]):
            raise InputError(f"{text.origin} {advice}.")
    scanner = Scanner(text)
    lister, name = TreeLister(scanner), ""
    trees: list[ListedTree] = []
    while True:
        start = scanner.position
        if not scanner.peek():
            break
        if scanner.peek() == "(":
            scanner.position = start
            trees.append(lister.take(name.strip("=\"' \t").removeprefix("tree ")))
        elif not scanner.take(";") and not (name := scanner.consume(_NAME_BEFORE_TREE)):
            start = scanner.position
            line = scanner.skip_line()
            if line.count("(") != line.count(")") or (trees and "(" in line):
                scanner.position = start
                raise scanner.expected("a whole tree or the end of the file", QUOTE_ADVICE)
        else:
            continue
        name = ""
    if not trees:
        raise InputError(
            f"{text.origin} holds no tree. Expected Newick, such as ((a,b),c); or NEXUS. "
            "Three inputs go in the order host tree, symbiont tree, links."
        )
    return first_of(trees, text.origin)


def first_of(trees: list[ListedTree], origin: str) -> ParsedTree:
    tree = trees[0].read()
    tree.origin, tree.file_trees = origin, trees
    return tree


class TreeLister:
    """Finds where each tree of a text is, so that it can be parsed when it is needed."""

    def __init__(self, scanner: Scanner) -> None:
        self.scanner, self.text = scanner, scanner.text
        self.n_trees = 0
        self._rename: Callable[[ParsedTree], None] | None = None
        #: The tips of a tree that was read in full: the name for each way to write its label.
        self._names: dict[str, str] = {}

    def rename_with(self, rename: Callable[[ParsedTree], None] | None) -> None:
        """Set what turns the labels of the next trees into names."""
        self._rename, self._names = rename, {}

    def take(self, name: str, is_starred: bool = False) -> ListedTree:
        scanner, content = self.scanner, self.text.content
        self.n_trees += 1
        if self.n_trees > limits.MAX_TREES:
            raise limits.sample_too_large(self.text.origin)
        title = f"tree {self.n_trees:,}" + (f" ({shown(name)})" if name else "")
        start = scanner.position
        scanner.peek()
        opening = scanner.position
        weight = _WEIGHT.search(content, start, opening)
        end = content.find(";", opening)
        read = partial(self._read_in_full, start, title, self._rename)
        if self._names and end > 0 and _is_one_tree(content[opening:end]):
            scanner.position = end
            read = partial(self._read_quickly, start, opening, end, title, self._names, read)
        else:
            scanner.position = start
            tree = parse_tree(scanner)
            first_use = [self._remember_labels(tree, title)] if not self._names else []
            read = partial(_cached_or_read, first_use, read)
        return ListedTree(name, title, is_starred, weight[1].strip() if weight else "", read)

    def _remember_labels(self, tree: ParsedTree, title: str) -> ParsedTree:
        tips = tree.root.tips()
        labels = [tip.name for tip in tips]
        if self._rename:
            self._rename(tree)
        for label, tip in zip(labels, tips, strict=True):
            if _PLAIN_LABEL.fullmatch(label):
                self._names.update(dict.fromkeys((label, f"'{label}'", f'"{label}"'), tip.name))
        tree.origin += f", {title}"
        return tree

    def _read_in_full(
        self, start: int, title: str, rename: Callable[[ParsedTree], None] | None
    ) -> ParsedTree:
        tree = parse_tree(Scanner(self.text, start))
        tree.origin += f", {title}"
        if rename:
            rename(tree)
        return tree

    def _read_quickly(
        self,
        start: int,
        opening: int,
        end: int,
        title: str,
        names: dict[str, str],
        read_in_full: Callable[[], ParsedTree],
    ) -> ParsedTree:
        content = self.text.content
        try:
            root = _parse_plain(content[opening:end], names)
        except (LookupError, ValueError):
            scanner = Scanner(self.text, start)
            parse_tree(scanner)
            if scanner.peek() != ";":
                raise scanner.expected("a semicolon", QUOTE_ADVICE) from None
            return read_in_full()
        origin = f"{self.text.origin}, {title}"
        return ParsedTree(root, origin, is_marked_unrooted(content[start:opening]))


def _cached_or_read(ready: list[ParsedTree], read: Callable[[], ParsedTree]) -> ParsedTree:
    """Callers change the tree that they get, so a parsed one is handed out only once."""
    return ready.pop() if ready else read()


def _is_one_tree(text: str) -> bool:
    """Whether the semicolon after `text` surely ends a tree that is alone on its line."""
    return (
        "\n" not in text
        and text.rfind("[") <= text.rfind("]")
        and text.count("(") == text.count(")") > 0
        and not any(text.count(quote) % 2 for quote in "'\"" if quote in text)
    )


def _parse_plain(text: str, names: dict[str, str]) -> Node:
    """Read a tree as programs write samples, ten times faster than `parse_tree` does.

    Raises LookupError or ValueError on anything unusual, such as a label that is not in `names`.
    """
    if "[" in text:
        if any(f"{key}=" in text for key in SUPPORT_KEYS) or has_interval_or_name(text):
            raise ValueError
        text = _ANNOTATION.sub("", text)
    top: list[Node] = []
    siblings, open_nodes = top, []
    for piece in text.split(","):
        if piece[0] in "( ":
            bare = piece.lstrip("( ")
            for _ in range(piece.count("(", 0, len(piece) - len(bare))):
                open_nodes.append(siblings)
                children: list[Node] = []
                siblings.append(Node("", None, children))
                siblings = children
            piece = bare
        tip, *closed = piece.split(")")
        label, _, length = tip.partition(":")
        siblings.append(Node(names[label], float(length) if length else None, []))
        for ending in closed:
            siblings = open_nodes.pop()
            label, _, length = ending.partition(":")
            if length:
                siblings[-1].length = float(length)
            if label:
                if not _PLAIN_LABEL.fullmatch(label):
                    raise ValueError
                siblings[-1].name, siblings[-1].support = label.strip(), support_of(label)
    (root,) = top
    if open_nodes:
        raise ValueError
    return root
