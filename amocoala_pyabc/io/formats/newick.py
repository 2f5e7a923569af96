"""A lenient Newick parser: unquoted labels may hold spaces and apostrophes."""

import re
from collections import Counter

from ...core.phrases import shown
from .. import limits
from ..parsed import Node, ParsedTree
from .scanner import Scanner

QUOTE_ADVICE = "Check the commas and brackets here; a label with ( ) , : ; or [ needs 'quotes'."
#: How BEAST, MrBayes, FigTree and NHX name support in an annotation.
SUPPORT_KEYS = ("posterior", "prob", "label", "support", "bootstrap", "B")

_LABEL = re.compile(r"[^(),:;\[\n]*")
_NUMBER = re.compile(r"[-+]?(\d++\.?\d*+|\.\d++)([eE][-+]?\d++)?")
_MISSING_NUMBER = re.compile(r"|na|nan|[-+]?inf(inity)?", re.IGNORECASE)
_DECIMALS = re.compile(r",\d++([eE][-+]?\d++)?(?=\s*+([,);\[]|\Z))")
_DECIMALS_OF_SUPPORT = re.compile(r",\d++(?=\s*+([,):;\[]|\Z))")
_ROOT_LABEL_BELOW = re.compile(r"(?!end(block)?\b)[^\s(),:;]++\s*+[:;]", re.IGNORECASE)
_SUPPORT_IN_COMMENT = re.compile(
    rf"""(?:\[(?=[\d.]+\])|[&,:](?:{"|".join(SUPPORT_KEYS)})="?)([^,:"\]]+)"""
)
_HYBRID = re.compile(r"#(H|LGT|R)\d+$")
_BROKEN_WORD = re.compile(r"[^\s(),:;\]][^\S\n]*+\n\s*+[^\s(),:;\[]\Z")


def parse_tree(scanner: Scanner) -> ParsedTree:
    """Read one tree, up to its semicolon if it has one."""
    start = scanner.position
    scanner.peek()
    marked_unrooted = is_marked_unrooted(scanner.content[start : scanner.position])
    start = scanner.position
    parser = _Parser(scanner, decimal_commas=True)
    root = parser.parse()
    if parser.joined and not (parser.joined_length and _has_lengths_throughout(root)):
        scanner.position = start
        root = _without_decimal_commas(scanner, root, parser.joined)
    if scanner.at(re.compile(r"[,)]")):
        raise scanner.error(f"the tree is already closed here, so a ( is missing. {QUOTE_ADVICE}")
    _check_is_no_network(parser, start)
    is_quoted = parser.has_quoted_node_labels
    return ParsedTree(root, scanner.text.origin, marked_unrooted, has_quoted_node_labels=is_quoted)


def is_marked_unrooted(comments: str) -> bool:
    return "[&U]" in comments.upper()


def support_of(label: str) -> float | None:
    """The support that an inner label gives. Of IQ-TREE's 96.1/72, the bootstrap is the last."""
    # GTDB and tax2tree write the support, a colon and the clade's name.
    last = label.partition(":")[0].rpartition("/")[2].strip().removesuffix("%")
    return float(last) if _NUMBER.fullmatch(last) else None


def _has_lengths_throughout(root: Node) -> bool:
    """If not, `a:1,2` may be the length 1 and a tip named 2, and have no decimal comma."""
    return all(
        len(node.children) > 1 or (not node.children and node.length is not None)
        for node in root.preorder()
    )


def _without_decimal_commas(scanner: Scanner, with_them: Node, joined: dict[int, str]) -> Node:
    """Parse again with every comma as a separator. Refuse if decimal commas remain plausible."""
    root = _Parser(scanner, decimal_commas=False).parse()
    if all(len(node.children) < 3 for node in root.preorder()):
        return root
    has_numbered_tips = any(tip.name.isdecimal() for tip in with_them.tips())
    names = [tip.name for tip in root.tips()]
    for position, number in joined.items():
        if not has_numbered_tips or number.startswith("0,") or len(set(names)) < len(names):
            raise scanner.text.error(
                position,
                f"{shown(number)} may have a decimal comma, or be a number and then a tip. Write "
                "decimals with a point, or put the tip's label in 'quotes'.",
            )
    return root


def _check_is_no_network(parser: "_Parser", start: int) -> None:
    """Extended Newick writes a node with two parents twice, and at least once as a tip."""
    n_uses = Counter(tag for tag, _ in parser.hybrids)
    for tag, is_tip in parser.hybrids:
        if is_tip and n_uses[tag] > 1:
            raise parser.scanner.text.error(
                parser.scanner.content.index(tag, start),
                f"{shown(tag)} marks a hybrid node, so this is a network. Give a tree, such as "
                "the network's major tree.",
            )


class _Parser:
    def __init__(self, scanner: Scanner, decimal_commas: bool) -> None:
        self.scanner, self.decimal_commas = scanner, decimal_commas
        #: The numbers that were read with a decimal comma, by their place.
        self.joined: dict[int, str] = {}
        self.joined_length = False
        self.has_quoted_node_labels = False
        #: Each tag such as #H1, and whether it is on a tip.
        self.hybrids: list[tuple[str, bool]] = []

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
            node.name = self._label(is_tip=True)
            if not node.name:
                raise scanner.expected("a tip label", "Name every tip, and remove stray commas.")
            n_tips += 1
            if n_tips > (scanner.text.most_tips or limits.MAX_TIPS):
                break
            node.length = self._length()
            while open_nodes and scanner.take(")"):
                node = open_nodes.pop()
                self._read_ending(node, is_root=not open_nodes)
            if not open_nodes:
                return node
            if not scanner.take(","):
                raise self._no_comma()
        raise limits.tree_too_large(scanner.text.origin, scanner.text.most_tips)

    def _label(self, is_tip: bool) -> str:
        label = self.scanner.label(_LABEL)
        if "#" in label and (tag := _HYBRID.search(label)):
            self.hybrids.append((tag[0], is_tip))
        return label

    def _read_ending(self, node: Node, is_root: bool) -> None:
        """Read what follows a closing bracket."""
        scanner = self.scanner
        start = scanner.position
        if not is_root or self._root_has_label():
            is_quoted = scanner.peek() in ("'", '"')
            label = self._label(is_tip=False)
            self.has_quoted_node_labels |= is_quoted and label.isdecimal()
            if label.isdecimal() and not is_root:
                label = self._with_decimals(label, _DECIMALS_OF_SUPPORT)
            node.name, node.support = label, support_of(label) if label else None
        node.length = self._length()
        if scanner.content.find("[", start, scanner.position) >= 0:
            node.comment = scanner.content[start : scanner.position]
            if node.support is None and (found := _SUPPORT_IN_COMMENT.search(node.comment)):
                node.support = support_of(found[1])

    def _with_decimals(self, number: str, pattern: re.Pattern[str]) -> str:
        start = self.scanner.position - len(number)
        if self.decimal_commas and (decimals := self.scanner.consume(pattern)):
            self.joined[start] = number + decimals
            self.joined_length |= pattern is _DECIMALS
            return number + decimals.replace(",", ".")
        return number

    def _no_comma(self) -> Exception:
        scanner = self.scanner
        around = scanner.content[max(0, scanner.position - 200) : scanner.position + 1]
        if _BROKEN_WORD.search(around):
            return scanner.error(
                "a line break cuts a label or a number here, or a comma is missing. Put the tree "
                "on one line, or break it only after commas.",
            )
        return self.scanner.expected("a comma or a closing bracket", QUOTE_ADVICE)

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
            if number.lstrip("-").isdecimal():
                number = self._with_decimals(number, _DECIMALS)
            if _NUMBER.fullmatch(number):
                lengths.append(float(number))
            elif _MISSING_NUMBER.fullmatch(number):
                lengths.append(None)
            else:
                raise scanner.text.error(
                    start, f"{shown(number)} is not a branch length. {QUOTE_ADVICE}"
                )
        return lengths[0] if lengths else None
