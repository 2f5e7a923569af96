"""`history.pdf`: the reconciled history, its counts and its support, on a journal's pages."""

from collections.abc import Callable
from functools import partial
from itertools import pairwise
from typing import NamedTuple

from matplotlib.axes import Axes

from ..data.history import History
from ..methods.reconciliation.estimate import findings_of
from ..results.arguments import require_reconciliation
from ..results.result import Result
from .canvas import PAGE_HEIGHT, PAGE_WIDTH, Canvas, pdf_of_pages
from .counts import counts, counts_height
from .history import reconciled_figure
from .support import draw_support, most_rows, support_height

#: At the left of each panel, for its letter.
_GUTTER = 10.0
_HALF = PAGE_WIDTH / 2
#: More tips than this need the whole width of a page.
_MOST_TIPS_IN_A_HALF = 30


class Panel(NamedTuple):
    """Measured in points from the top left corner of its page."""

    letter: str
    draw: Callable[[Axes], object]
    top: float
    height: float
    left: float = 0
    width: float = PAGE_WIDTH


def history_pdf(result: Result) -> bytes:
    return pdf_of_pages(partial(_draw_page, panels) for panels in _pages(result))


def _pages(result: Result) -> list[list[Panel]]:
    """One page for small trees. Otherwise the history has the first, and the rest follows."""
    history, shown = findings_of(require_reconciliation(result)).history, reconciled_figure(result)
    tree, bars = history.data.symbiont, counts_height(result)
    first, below = Panel("a", shown.draw, 0, shown.height), shown.height + _GUTTER
    rest = PAGE_HEIGHT - below

    def counts_at(top: float, width: float) -> Panel:
        return Panel("b", partial(counts, result), top, bars, width=width)

    def support_at(top: float, rows: range, left: float = 0) -> Panel:
        height = min(support_height(len(rows)), PAGE_HEIGHT - top)
        return Panel("c", partial(_support, history, rows), top, height, left, PAGE_WIDTH - left)

    tips = range(tree.n_tips)
    if rest >= bars and tree.n_tips <= min(most_rows(rest), _MOST_TIPS_IN_A_HALF):
        return [[first, counts_at(below, _HALF), support_at(below, tips, _HALF)]]
    # The tree runs on from page to page, with rows of about one height on all.
    beside_counts, on_a_page = most_rows(PAGE_HEIGHT - bars), most_rows(PAGE_HEIGHT)
    ends = [0, beside_counts]
    while ends[-1] < tree.n_tips:
        ends.append(ends[-1] + on_a_page)
    parts = [tips[a:b] for a, b in pairwise(end * tree.n_tips // ends[-1] for end in ends)]
    second = [counts_at(0, PAGE_WIDTH), support_at(bars, parts[0])]
    return [[first], second, *([support_at(0, part)] for part in parts[1:])]


def _draw_page(panels: list[Panel], ax: Axes) -> None:
    page = Canvas(ax, max(panel.top + panel.height for panel in panels))
    for letter, draw, top, height, left, width in panels:
        page.ax.text(left + 2, top + 3, letter, size=10, weight="bold", va="top")
        draw(page.panel(left + _GUTTER, top, width - _GUTTER, height))


def _support(history: History, rows: range, ax: Axes) -> None:
    draw_support(history, rows, Canvas(ax, 0))
