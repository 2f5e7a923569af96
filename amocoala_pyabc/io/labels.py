"""Tip labels: finding the tip that a label means, and quoting labels for output."""

import re
import unicodedata
from collections.abc import Callable, Iterable
from difflib import get_close_matches
from typing import Any

from ..core.phrases import listed, shown

#: Characters that no label may hold, since files and pages cannot show them.
UNWRITABLE = re.compile(r"[\x00-\x1f\x7f-\x9f\u2028\u2029\ufeff\ud800-\udfff]")
_TYPOGRAPHY = str.maketrans(
    {"_": " "}
    | dict.fromkeys("\u2018\u2019", "'")
    | dict.fromkeys("\u201c\u201d", '"')
    | dict.fromkeys("\u2010\u2011\u2013", "-")
    | dict.fromkeys("\u00ad\u200b\u200e\u200f\u2060", "")
)
# A label that only looks guarded gets an apostrophe too, so that a reader can undo the guard.
_FORMULA = re.compile(r"'*[=+\-@]")
_PLAIN = re.compile(r"""[^\s()\[\]{},:;=#'"\u2018\u201c]+""")
_COMPARED_LENGTH = 100
_R_NAME = re.compile(r"(?:[^\W\d_]|\.(?!\d))[\w.]*")
# These also occur inside labels, so they split a cell only if every part is a tip.
_AMBIGUOUS_SEPARATORS = [re.compile(each) for each in (r"\sand\s|[&+]", "/", r"\|", r"\s+")]


def as_spreadsheet_text(label: str) -> str:
    """Put an apostrophe before a label that a spreadsheet would run as a formula."""
    return f"'{label}" if _FORMULA.match(label) else label


def quote(label: str) -> str:
    """A label as standard Newick needs it, for `Tree.newick`."""
    return label if _PLAIN.fullmatch(label) else in_quotes(label)


def in_quotes(label: str, mark: str = "'") -> str:
    return mark + label.replace(mark, 2 * mark) + mark


def csv_text(table: Any) -> str:
    """A DataFrame as CSV, in which a spreadsheet takes no label for a formula."""
    labels = table.select_dtypes(exclude=["number", "bool"])
    table = table.assign(**labels.map(as_spreadsheet_text))
    return str(table.to_csv(index=False, lineterminator="\n"))


def _any_spacing(label: str) -> str:
    label = unicodedata.normalize("NFC", label).translate(_TYPOGRAPHY)
    if len(label) > 2 and label[0] == label[-1] and label[0] in "'\"":
        label = label[1:-1]
    return " ".join(label.split())


def _any_case(label: str) -> str:
    return _any_spacing(label).casefold()


def _as_r_writes(label: str) -> str:
    """R's check.names puts X before a name that starts badly, and dots for other signs."""
    label = unicodedata.normalize("NFC", label)
    prefix = "" if _R_NAME.match(label) else "X"
    return re.sub(r"[\W_]", ".", prefix + label).casefold()


def is_changed_by_r(label: str, tip: str) -> bool:
    """Whether a label that matches `tip` does so only as R would write it."""
    return _any_case(label) != _any_case(tip)


class TipIndex:
    """Finds the tips of one tree by label.

    It tries an exact match, then ignores spacing, then case, then the changes that R makes.
    """

    def __init__(self, names: Iterable[str]) -> None:
        self.names = list(dict.fromkeys(names))
        self.position = {name: position for position, name in enumerate(self.names)}
        self._loose: dict[Callable[[str], str], dict[str, list[str]]] = {}
        self._found: dict[str, list[str]] = {}

    def exact(self, label: str) -> str | None:
        if label not in self.position and label == as_spreadsheet_text(label[1:]):
            label = label[1:]
        return label if label in self.position else None

    def candidates(self, label: str) -> list[str]:
        """The tips that `label` may mean; more than one makes it ambiguous."""
        if label in self.position:
            return [label]
        if label not in self._found:
            name = self.exact(label)
            self._found[label] = [name] if name else self._loosely(label)
        return self._found[label]

    def _loosely(self, label: str) -> list[str]:
        may_be_from_r = ("." in label or label[:1] == "X") and _R_NAME.fullmatch(label)
        for simplify in (_any_spacing, _any_case, _as_r_writes)[: 3 if may_be_from_r else 2]:
            if simplify not in self._loose:
                table = self._loose[simplify] = {}
                for name in self.names:
                    table.setdefault(simplify(name), []).append(name)
            if names := self._loose[simplify].get(simplify(label)):
                return names
        return []

    def __contains__(self, label: str) -> bool:
        return bool(label and (label in self.position or self.candidates(label)))

    def split(self, cell: str) -> list[str]:
        """The labels in a cell: itself, unless it is no tip but a list of tips."""
        if cell in self or cell.isalnum():
            return [cell]
        for separator in ",;":
            if separator in cell:
                parts = [part.strip() for part in cell.split(separator)]
                labels = [label for part in parts if part for label in self._all_of(part) or [part]]
                if any(label in self for label in labels):
                    return labels
        return self._all_of(cell) or [cell]

    def _all_of(self, text: str, level: int = 0) -> list[str]:
        """The tips that `text` lists, as in "a and b" or "a/b"; none unless all are tips."""
        if text in self:
            return [text]
        if level == len(_AMBIGUOUS_SEPARATORS):
            return []
        labels = []
        for part in _AMBIGUOUS_SEPARATORS[level].split(text.removeprefix("and ")):
            if not (found := self._all_of(part.strip(), level + 1)):
                return []
            labels += found
        return labels

    def with_hint(self, label: str, place: str = "") -> str:
        """An unmatched label for a message, with its place and the tip that it may mean."""
        hints = [place] if place else []
        if candidates := self.candidates(label):
            hints.append(f"could be {listed(candidates, shown, 4)}")
        elif padded := [name for name in self.names if label and name.lstrip("0") == label]:
            hints.append(f"did you mean {shown(padded[0])}? Spreadsheets drop leading zeros")
        elif nearest := self.nearest(label):
            hints.append(f"did you mean {shown(nearest)}?")
        return shown(label) + (f" ({'; '.join(hints)})" if hints else "")

    def nearest(self, label: str) -> str | None:
        """The tip that `label` most resembles. It is only suggested, never matched."""
        names = {_any_case(name[:_COMPARED_LENGTH]): name for name in self.names}
        wanted = _any_case(label[:_COMPARED_LENGTH])
        close = get_close_matches(wanted, names, n=1, cutoff=0.7)
        close = close or [key for key in names if len(wanted) > 3 and wanted in key]
        return names[close[0]] if close else None
