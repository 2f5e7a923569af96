"""The two trees face to face, with their links and the spread probabilities."""

from functools import partial
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.lines import Line2D
from matplotlib.markers import MarkerStyle

from ..data.tanglegram import Tanglegram
from ..data.tree import Tree
from ..results.arguments import require_result
from ..results.result import Result
from ..simulation.spreads import SpreadTable, spread_table
from . import style
from .canvas import PAGE_HEIGHT, Canvas
from .untangling import untangle

_HEADER, _FOOTER, _MARGIN, _GAP = 20.0, 36.0, 6.0, 4.0
_TALLEST_ROW, _LOWEST_ROW = 18.0, 7.5
_LINKS_SHARE, _LABELS_SHARE = 0.2, 0.26
_LARGEST_DISC = 12.0
_HALF_DISCS = {"vertical": MarkerStyle("o", "left"), "horizontal": MarkerStyle("o", "right")}


class _Side(NamedTuple):
    """One tree's place on the canvas. `facing` is 1 if its tips point right, else -1."""

    tree: Tree
    tip_y: np.ndarray
    labels: list[style.Label]
    label_width: float
    root_x: float
    facing: int


def tanglegram_height(data: Tanglegram) -> float:
    """The height in points that shows every label: at most a page, until rows get too low."""
    n_rows = max(data.n_hosts, data.n_symbionts)
    row = np.clip((PAGE_HEIGHT - _HEADER - _FOOTER) / n_rows, _LOWEST_ROW, _TALLEST_ROW)
    return float(_HEADER + n_rows * row + _FOOTER)


def tanglegram(source: Result | Tanglegram, ax: Axes | None = None) -> Axes:
    """Draw both trees, turned so that few links cross, and return the axis.

    Dark links belong to symbionts with several hosts. Half discs on host nodes show the spread
    probabilities by their area. A new figure is tall enough for every label; on a given axis
    the labels shrink to fit, and are left out below 4 points.
    """
    data = source if isinstance(source, Tanglegram) else require_result(source).data
    canvas = Canvas(ax, tanglegram_height(data))
    ax, rows = canvas.ax, untangle(data)
    footer = _FOOTER if data.multiple_associations else _MARGIN
    span = canvas.height - _HEADER - footer
    row_height = span / max(data.n_hosts, data.n_symbionts)
    font_size = style.tip_font_size(row_height)
    line_width = float(np.clip(row_height / 10, 0.35, 0.9))

    def side(tree: Tree, tip_rows: np.ndarray, root_x: float, facing: int) -> _Side:
        labels = style.fitted_labels(tree.tip_names, font_size, _LABELS_SHARE * canvas.width)
        width = max((label.width + 2 * _GAP for label in labels), default=0)
        tip_y = _HEADER + span * (tip_rows + 0.5) / tree.n_tips
        return _Side(tree, tip_y, labels, width, root_x, facing)

    host = side(data.host, rows.host, _MARGIN, 1)
    symbiont = side(data.symbiont, rows.symbiont, canvas.width - _MARGIN, -1)
    room = canvas.width - 2 * _MARGIN - host.label_width - symbiont.label_width
    tree_width = (room - max(_LINKS_SHARE * canvas.width, room / 4)) / 2
    disc = min(_LARGEST_DISC, max(0.85 * row_height, 4)) if data.multiple_associations else 0

    nodes, host_ends = _draw_tree(ax, host, tree_width, disc / 2, font_size, line_width)
    _, symbiont_ends = _draw_tree(ax, symbiont, tree_width, 0, font_size, line_width)
    _draw_links(ax, data, host_ends, symbiont_ends, line_width)
    heading = partial(ax.text, va="center", size=style.FONT_SIZE + 1, weight="bold")
    heading(host.root_x, _HEADER / 2, f"Hosts ({data.n_hosts:,})")
    heading(symbiont.root_x, _HEADER / 2, f"Symbionts ({data.n_symbionts:,})", ha="right")
    if data.multiple_associations:
        _draw_spreads(ax, data.host, _spreads_of(source), nodes, disc)
        style.legend(ax, _keys(disc), loc="lower center", ncols=4, labelspacing=0.9)
    return ax


def _spreads_of(source: Result | Tanglegram) -> SpreadTable:
    return spread_table(source) if isinstance(source, Tanglegram) else source.spreads


def _draw_tree(
    ax: Axes, side: _Side, width: float, clearance: float, font_size: float, line_width: float
) -> tuple[np.ndarray, np.ndarray]:
    """Draw a cladogram and its labels. Return the places of its nodes and of its links' ends."""
    tree = side.tree
    y, level = np.zeros(tree.n_nodes), np.zeros(tree.n_nodes)
    y[tree.tip_nodes] = side.tip_y
    for node in np.flatnonzero(~tree.is_tip)[::-1]:
        children = [tree.left[node], tree.right[node]]
        y[node], level[node] = y[children].mean(), level[children].max() + 1
    x = side.root_x + side.facing * (width - clearance) * (1 - level / (level[0] + 1))
    arcs = [[(side.root_x, y[0]), (x[0], y[0])]] + [
        [(x[parent], y[parent]), (x[parent], y[node]), (x[node], y[node])]
        for node, parent in enumerate(tree.parent[1:], start=1)
    ]
    ax.add_collection(
        LineCollection(arcs, colors=style.INK, linewidths=line_width, capstyle="projecting")
    )
    label_x = side.root_x + side.facing * (width + _GAP)
    write = partial(ax.text, size=font_size, va="center", ha="left" if side.facing > 0 else "right")
    end_x, leaders = side.root_x + side.facing * (width + side.label_width), []
    for label, tip_y in zip(side.labels, side.tip_y, strict=False):
        write(label_x, tip_y, label.text, **style.AS_TEXT)
        leaders.append([(end_x, tip_y), (label_x + side.facing * (label.width + _GAP), tip_y)])
    ax.add_collection(LineCollection(leaders, colors=style.GREY, linewidths=0.6, linestyles=":"))
    return np.column_stack([x, y]), np.column_stack([np.full(tree.n_tips, end_x), side.tip_y])


def _draw_links(
    ax: Axes, data: Tanglegram, host_ends: np.ndarray, symbiont_ends: np.ndarray, width: float
) -> None:
    symbionts, hosts = data.link_indices.T
    links = np.stack([host_ends[hosts], symbiont_ends[symbionts]], axis=1)
    is_multiple = np.bincount(symbionts)[symbionts] > 1
    for name, chosen, colour, thickness in (
        ("single-links", links[~is_multiple], style.GREY, 0.6 * width),
        ("multiple-links", links[is_multiple], style.INK, 1.2 * width),
    ):
        ax.add_collection(LineCollection(list(chosen), colors=colour, lw=thickness, gid=name))


def _draw_spreads(
    ax: Axes, host: Tree, spreads: SpreadTable, nodes: np.ndarray, disc: float
) -> None:
    # Every tip has a vertical probability of 1, which says nothing about the data.
    shown = {"vertical": np.where(host.is_tip, 0, spreads.vertical)}
    shown["horizontal"] = spreads.horizontal
    for kind, probability in shown.items():
        ax.scatter(
            nodes[probability > 0, 0],
            nodes[probability > 0, 1],
            s=disc**2 * probability[probability > 0],
            marker=_HALF_DISCS[kind],
            color=style.COLOURS[f"{kind}_spreads"],
            linewidths=0,
            zorder=3,
            gid=f"{kind}-spreads",
        )


def _keys(disc: float) -> list[Line2D]:
    keys = [
        style.key("Symbiont with one host", style.GREY, linewidth=0.55),
        style.key("Symbiont with several hosts", style.INK, linewidth=1.1),
    ]
    for probability in (1, 0.5, 0.1):
        for kind, marker in _HALF_DISCS.items():
            label = f"{kind.capitalize()} spread, probability 1"
            keys.append(
                style.key(
                    label if probability == 1 else f"{probability}",
                    style.COLOURS[f"{kind}_spreads"],
                    marker,
                    markersize=disc * probability**0.5,
                    markeredgewidth=0,
                )
            )
    return keys
