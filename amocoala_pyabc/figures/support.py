"""The symbiont tree, with a pie of the three events' support at each node."""

from itertools import compress

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PathCollection

from ..core.events import KINDS
from ..data.history import History
from ..methods.reconciliation.estimate import findings_of
from ..results.arguments import require_reconciliation
from ..results.result import Result
from . import style
from .canvas import PAGE_HEIGHT, Canvas, one_path
from .node_labels import NodeLabels, names_of, node_hint
from .plain_labels import Lettering

_HEADER, _FOOTER, _MARGIN, _GAP = 6.0, 20.0, 8.0, 4.0
_TALLEST_ROW, _LOWEST_ROW = 15.0, 7.5
_LABELS_SHARE = 0.36
_CORNERS_A_TURN = 32


def support_height(tips: int) -> float:
    row = np.clip((PAGE_HEIGHT - _HEADER - _FOOTER) / tips, _LOWEST_ROW, _TALLEST_ROW)
    return float(_HEADER + max(tips * row, 50) + _FOOTER)


def support(result: Result, ax: Axes | None = None) -> Axes:
    """Draw each symbiont node's support for cospeciation, duplication and switch; return the axis.

    If the tree is uncertain, the name of a node is followed by the frequency of its clade.
    """
    history = findings_of(require_reconciliation(result)).history
    tree = history.data.symbiont
    return draw_support(history, range(tree.n_tips), Canvas(ax, support_height(tree.n_tips)))


def most_rows(height: float) -> int:
    """How many tips fit that many points, with labels large enough for print."""
    return int((height - _HEADER - _FOOTER) / style.PRINT_ROW)


def draw_support(history: History, rows: range, canvas: Canvas) -> Axes:
    """The part of the tree beside the tips `rows`. Branches to the rest end at its edges."""
    tree, bottom = history.data.symbiont, canvas.height - _FOOTER
    ax, row = canvas.ax, (bottom - _HEADER) / len(rows)
    tips, size = style.roomy_labels(
        tree.tip_names, style.printable_font_size(row), _LABELS_SHARE * canvas.width
    )
    right = canvas.width - _MARGIN - max((label.width + _GAP for label in tips), default=0)
    y, level = _HEADER + row * (tree.first_tip - rows.start + 0.5), np.zeros(tree.n_nodes)
    for node in np.flatnonzero(~tree.is_tip)[::-1]:
        children = [tree.left[node], tree.right[node]]
        y[node], level[node] = y[children].mean(), level[children].max() + 1
    x = right - (right - _MARGIN) * level / (level[0] + 0.7)
    for label, tip in zip(tips[rows.start : rows.stop], tree.tip_nodes[rows], strict=False):
        canvas.label(right + _GAP, y[tip], label.text, Lettering(size))
    is_here, y = (y >= _HEADER) & (y < bottom), y.clip(_HEADER, bottom)
    lines = [[(_MARGIN, y[0]), (x[0], y[0])][: 1 + is_here[0]]] + [
        [(x[parent], y[parent]), (x[parent], y[node]), (x[node], y[node])][: 2 + is_here[node]]
        for node, parent in enumerate(tree.parent[1:], start=1)
    ]
    is_drawn = np.array([line[0] != line[-1] for line in lines])
    is_resolved, width = history.symbiont_is_resolved, np.clip(row / 12, 0.25, 0.8)
    for dashes, is_chosen in (("-", ~is_resolved), (":", is_resolved)):
        canvas.lines(
            list(compress(lines, is_chosen & is_drawn)), edgecolors=style.INK, lw=width, ls=dashes
        )

    radius = float(np.clip(min(0.42 * row, 0.5 * (right - _MARGIN) / (level[0] + 0.7)), 1.1, 5.5))
    steps = [step for step in history.steps if step.event in KINDS[:3] and is_here[step.node]]
    centres, has_pie = np.column_stack([x, y]), is_here & ~tree.is_tip
    _draw_pies(ax, centres[has_pie], history.support[has_pie], radius)
    labels = NodeLabels(canvas, row, right, _FOOTER)
    labels.avoid_lines(compress(lines, is_drawn))
    labels.avoid_points(centres[has_pie], radius)
    for step in steps:
        share = f" {history.frequency[step.node]:.0%}" * bool(history.frequency[step.node] < 0.995)
        names = [name + share for name in names_of(tree, history.symbiont_names, step.node)]
        labels.add(names, centres[step.node], (radius, radius), style.INK)
        canvas.hint(x[step.node], y[step.node], radius + 1, node_hint(history, step))
    keys = [style.key(*style.LOOKS[kind][:2], "o", markeredgewidth=0) for kind in KINDS[:3]]
    style.legend(ax, keys, loc="lower center", ncols=3, handlelength=0.8)
    return ax


def _draw_pies(ax: Axes, centres: np.ndarray, shares: np.ndarray, radius: float) -> None:
    edges = np.pad(shares.cumsum(axis=1), ((0, 0), (1, 0)))
    for event, kind in enumerate(KINDS[:3]):
        slices = []
        for centre, start, end in zip(centres, edges[:, event], edges[:, event + 1], strict=True):
            if end > start:
                turns = (
                    2 * np.pi * np.linspace(start, end, 2 + int(_CORNERS_A_TURN * (end - start)))
                )
                rim = centre + radius * np.column_stack([np.sin(turns), -np.cos(turns)])
                slices.append(np.vstack([centre, rim]))
        paths, colour = [one_path(slices)] if slices else [], style.LOOKS[kind].colour
        ax.add_collection(PathCollection(paths, facecolors=colour, lw=0, zorder=3, gid=kind))
