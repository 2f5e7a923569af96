"""Tables in which spaces both separate the cells and stand inside labels."""

from collections.abc import Iterator

from ..draft import SIDES
from .cells import Taxa, presence

_MOST_WORDS_IN_LABEL = 12


class WordJoiner:
    """Joins neighbouring words that together are the label of a tip."""

    def __init__(self, taxa: Taxa) -> None:
        self.taxa = taxa
        labels = [name for side in SIDES for name in taxa.of[side].names]
        words = [label.casefold().replace("_", " ").split() for label in labels]
        self._first_words = {label[0] for label in words if len(label) > 1}
        #: Each label that was left apart because it also reads as a tip and another cell.
        self.doubtful: list[str] = []

    def cells(self, words: list[str]) -> list[str]:
        cells, position = [], 0
        while position < len(words):
            length = 1
            if words[position].casefold() in self._first_words:
                length = self._label_length(words[position : position + 2 * _MOST_WORDS_IN_LABEL])
            cells.append(" ".join(words[position : position + length]))
            position += length
        return cells

    def _label_length(self, words: list[str]) -> int:
        *shorter, longest = list(self._tip_lengths(words)) or [1]
        for length in shorter:
            if presence(words[length]) is not None or any(self._tip_lengths(words[length:])):
                self.doubtful.append(" ".join(words[:longest]))
                return length
        return longest

    def _tip_lengths(self, words: list[str]) -> Iterator[int]:
        most = min(len(words), _MOST_WORDS_IN_LABEL)
        return (n for n in range(1, most + 1) if " ".join(words[:n]) in self.taxa)
