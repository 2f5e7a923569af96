"""One way to read a table of links, and the choice among all of them.

Each layout lists its readings. Headings choose among the readings of a layout, and tip labels
between layouts. If readings remain that give different links, the table is refused.
"""

from abc import ABC, abstractmethod
from collections.abc import Sequence

import numpy as np

from ...core.errors import InputError
from ..draft import DraftLinks, Side
from ..matching import match_links
from .cells import Taxa
from .columns import REMEDY


class Reading(ABC):
    #: How much the headings speak for this reading.
    support: float
    #: How many tips it finds in the first rows.
    n_tips: int
    #: Whether every label in the first rows is a tip.
    is_complete: bool
    #: Names cells that it would leave out, though they may hold links.
    objection: InputError | None = None

    @abstractmethod
    def __str__(self) -> str:
        """The layout in a few words."""

    @abstractmethod
    def read(self) -> DraftLinks: ...


def links_of_best(
    layouts: Sequence[Sequence[Reading]], taxa: Taxa, first_side: Side | None
) -> DraftLinks:
    """The links on which the best readings agree. In doubt, the earlier layout reports errors."""
    finalists = [_best_supported(readings) for readings in layouts if readings]
    flawless = [group for group in finalists if group[0].is_complete and not group[0].objection]
    best, *rivals = [reading for group in flawless for reading in group] or max(
        finalists, key=lambda group: group[0].n_tips
    )
    if best.objection:
        raise best.objection
    links = best.read()
    for rival in rivals:
        one, other = (
            match_links(each, taxa.of, first_side).linked for each in (links, rival.read())
        )
        if not np.array_equal(one, other):
            raise InputError(
                f"{links.origin} can be read as {best}, or as {rival}, and the links differ. "
                + REMEDY
            )
    return links


def _best_supported(readings: Sequence[Reading]) -> list[Reading]:
    most = max(reading.support for reading in readings)
    best = [reading for reading in readings if reading.support == most]
    best.sort(key=lambda reading: (not reading.is_complete, -reading.n_tips))
    unopposed = [reading for reading in best if not reading.objection] or best[:1]
    return list({str(reading): reading for reading in reversed(unopposed)}.values())[::-1]
