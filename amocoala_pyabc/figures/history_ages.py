"""The x positions of a dated history: its ages, with the present at the right."""

import numpy as np

from ..data.tree import NO_NODE
from .age_labels import Ruler, round_ages
from .history_layout import Layout

_STEM = 1.04
#: Where the younger root would get less of the width than the first share, it gets the second,
#: and the time before it is compressed.
_SHARE_TO_BREAK, _SHARE_AFTER_A_BREAK = 0.55, 0.8
#: Lineages pass a host split side by side, a little off its age. They take at most this share of
#: the width, and neighbours at most the second share.
_WIDEST_SPLIT, _WIDEST_COLUMN = 0.05, 0.009
#: Arrows are vertical, so many of them need a wider figure to stay apart.
_COLUMNS_AN_ARROW = 2


class AgeAxis:
    """Linear in age. It has a break if one tree is far older than the other."""

    def __init__(self, layout: Layout) -> None:
        assert layout.host_ages is not None
        self._steps = np.array([step.age for step in layout.steps], float)
        self._hosts = layout.host_ages
        arrows = [number for number in range(len(layout.steps)) if layout.has_arrow(number)]
        drawn = self._steps[[*np.flatnonzero(layout.band_of_step != NO_NODE), *arrows]]
        younger, older = sorted([_STEM * drawn.max(initial=0), _STEM * self._hosts[layout.root]])
        older = older or _STEM * self._hosts.max()  # a clade whose branches have no length
        self._ages, self._shares, ticks = [0, older], [1.0, 0.0], round_ages(older, 8)
        if 0 < younger < _SHARE_TO_BREAK * older:
            self._ages, self._shares = [0, younger, older], [1, 1 - _SHARE_AFTER_A_BREAK, 0]
            early = round_ages(older, 4)
            ticks = np.append(round_ages(younger, 7), early[early > younger])
        self.ruler: Ruler | None = Ruler(ticks, self._share(ticks), self._shares[1:-1])
        lanes = layout.lanes[layout.splits].max()
        switches = sum(layout.steps[number].event in ("switch", "shift") for number in arrows)
        self.columns = max(lanes / _WIDEST_SPLIT, 1 / _WIDEST_COLUMN, _COLUMNS_AN_ARROW * switches)

    @property
    def scale(self) -> dict[str, list[float]]:
        """The ages between which the axis is linear, and where they lie."""
        return {"ages": list(map(float, self._ages)), "shares": self._shares}

    def shares(self) -> tuple[np.ndarray, np.ndarray]:
        return self._share(self._steps), self._share(self._hosts)

    def _share(self, ages: np.ndarray) -> np.ndarray:
        return np.interp(ages, self._ages, self._shares)
