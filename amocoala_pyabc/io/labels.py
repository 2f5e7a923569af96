"""Finding the tip that a label means."""

import re
import unicodedata
from collections.abc import Callable, Iterable
from difflib import get_close_matches

from ..core.phrases import listed, shown

_TYPOGRAPHY = str.maketrans(
    {"_": " "}
    | dict.fromkeys("\u2018\u2019", "'")
    | dict.fromkeys("\u201c\u201d", '"')
    | dict.fromkeys("\u2010\u2011\u2013", "-")
    | dict.fromkeys("\u00ad\u200b\u200e\u200f\u2060", "")
)
_FORMULA = re.compile(r"[=+\-@]")
_COMPARED_LENGTH = 100


def as_spreadsheet_text(label: str) -> str:
    """Put an apostrophe before a label that a spreadsheet would run as a formula."""
    return f"'{label}" if _FORMULA.match(label) else label


def _any_spacing(label: str) -> str:
    label = unicodedata.normalize("NFC", label).translate(_TYPOGRAPHY)
    if len(label) > 2 and label[0] == label[-1] and label[0] in "'\"":
        label = label[1:-1]
    return " ".join(label.split())


def _any_case(label: str) -> str:
    return _any_spacing(label).casefold()


class TipIndex:
    """The tips of one tree, looked up exactly, then with any spacing, then in any case."""

    def __init__(self, names: Iterable[str]) -> None:
        self.names = list(dict.fromkeys(names))
        self.position = {name: position for position, name in enumerate(self.names)}
        self._loose: list[tuple[Callable[[str], str], dict[str, list[str]]]] = []
        for simplify in (_any_spacing, _any_case):
            table: dict[str, list[str]] = {}
            for name in self.names:
                table.setdefault(simplify(name), []).append(name)
            self._loose.append((simplify, table))

    def exact(self, label: str) -> str | None:
        if label not in self.position and label == as_spreadsheet_text(label[1:]):
            label = label[1:]
        return label if label in self.position else None

    def candidates(self, label: str) -> list[str]:
        """The tips that `label` may mean; more than one makes it ambiguous."""
        if name := self.exact(label):
            return [name]
        for simplify, table in self._loose:
            if names := table.get(simplify(label)):
                return names
        return []

    def __contains__(self, label: str) -> bool:
        return bool(label and self.candidates(label))

    def split(self, cell: str) -> list[str]:
        """The labels in a cell: itself, unless it is no tip but a list of tips."""
        if cell in self:
            return [cell]
        for separator in ",;":
            parts = [part.strip() for part in cell.split(separator)]
            if len(parts) > 1 and any(part in self for part in parts):
                return [part for part in parts if part]
        # Labels hold spaces too, so such a list counts only if all of it matches.
        words = cell.split()
        return words if words and all(word in self for word in words) else [cell]

    def missed(self, label: str, place: str = "") -> str:
        """A label that found no single tip, with its place and what it may have meant."""
        hints = [place] if place else []
        if candidates := self.candidates(label):
            hints.append(f"could be {listed(candidates, shown, 4)}")
        elif nearest := self.nearest(label):
            hints.append(f"did you mean {shown(nearest)}?")
        return shown(label) + (f" ({'; '.join(hints)})" if hints else "")

    def nearest(self, label: str) -> str | None:
        """The tip that `label` most resembles, to suggest and never to use."""
        names = {_any_case(name[:_COMPARED_LENGTH]): name for name in self.names}
        wanted = _any_case(label[:_COMPARED_LENGTH])
        close = get_close_matches(wanted, names, n=1, cutoff=0.7)
        close = close or [key for key in names if len(wanted) > 3 and wanted in key]
        return names[close[0]] if close else None
