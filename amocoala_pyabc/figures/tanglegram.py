"""The two trees face to face, with their links, their fit and the spread probabilities."""

from functools import partial
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PathCollection
from matplotlib.lines import Line2D
from matplotlib.markers import MarkerStyle
from matplotlib.path import Path

from ..data.tanglegram import Tanglegram, uncertainty_of
from ..data.tree import Tree
from ..methods.signal.estimate import Signal
from ..results.arguments import require_result
from ..results.result import Result
from ..simulation.spreads import SpreadTable, spread_table
from . import style
from .canvas import PAGE_HEIGHT, Canvas
from .plain_labels import Lettering
from .residuals import residual_colours, residual_range
from .untangling import untangle

_HEADER, _FOOTER, _MARGIN, _GAP = 20.0, 36.0, 6.0, 4.0
_TALLEST_ROW, _LOWEST_ROW = 18.0, 7.5
_LINKS_SHARE, _LABELS_SHARE = 0.2, 0.26
_LARGEST_DISC = 12.0
_SCALE, _SHADES, _LINKS_AT_FULL_WIDTH = 110.0, 32, 1000
_HALF_DISCS = {"vertical": MarkerStyle("o", "left"), "horizontal": MarkerStyle("o", "right")}


class _Side(NamedTuple):
    """One tree's place on the canvas. `facing` is 1 if its tips point right, else -1."""

    tree: Tree
    #: By node: whether it only resolves a polytomy.
    soft: np.ndarray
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


def tanglegram(source: Result | Signal | Tanglegram, ax: Axes | None = None) -> Axes:
    """Draw both trees, turned so that few links cross, and return the axis.

    Links are shaded by their PACo residual, if `source` has those; otherwise dark links belong to
    symbionts with several hosts. Except for a `Signal`, half discs on host nodes show the spread
    probabilities by their area. A new figure is tall enough for every label; on a given axis
    the labels shrink to fit, and are left out below 4 points.
    """
    if isinstance(source, Signal):
        return draw_tanglegram(source.data, source, None, ax)
    if isinstance(source, Tanglegram):
        spreads = spread_table(source) if source.multiple_associations else None
        return draw_tanglegram(source, None, spreads, ax)
    spreads = source.spreads if require_result(source).data.multiple_associations else None
    return draw_tanglegram(source.data, source.signal, spreads, ax)


def draw_tanglegram(
    data: Tanglegram, signal: Signal | None, spreads: SpreadTable | None, ax: Axes | None
) -> Axes:
    canvas = Canvas(ax, tanglegram_height(data))
    ax, rows = canvas.ax, untangle(data)
    footer = _FOOTER if signal or data.multiple_associations else _MARGIN
    span = canvas.height - _HEADER - footer
    row_height = span / max(data.n_hosts, data.n_symbionts)
    font_size = style.tip_font_size(row_height)
    line_width = float(np.clip(row_height / 10, 0.35, 0.9))

    def side(name: str, root_x: float, facing: int) -> _Side:
        tree, tip_rows = getattr(data, name), getattr(rows, name)
        soft = uncertainty_of(data).of(name).soft
        labels = style.fitted_labels(tree.tip_names, font_size, _LABELS_SHARE * canvas.width)
        width = max((label.width + 2 * _GAP for label in labels), default=0)
        tip_y = _HEADER + span * (tip_rows + 0.5) / tree.n_tips
        return _Side(tree, soft, tip_y, labels, width, root_x, facing)

    host = side("host", _MARGIN, 1)
    symbiont = side("symbiont", canvas.width - _MARGIN, -1)
    room = canvas.width - 2 * _MARGIN - host.label_width - symbiont.label_width
    tree_width = (room - max(_LINKS_SHARE * canvas.width, room / 4)) / 2
    disc = min(_LARGEST_DISC, max(0.85 * row_height, 4)) if spreads else 0

    nodes, host_ends = _draw_tree(canvas, host, tree_width, disc / 2, font_size, line_width)
    _, symbiont_ends = _draw_tree(canvas, symbiont, tree_width, 0, font_size, line_width)
    symbionts, hosts = data.link_indices.T
    links, keys = np.stack([host_ends[hosts], symbiont_ends[symbionts]], axis=1), []
    if signal:
        residuals = signal.links["paco_residual"].to_numpy()
        _shade_links(ax, links, residuals, line_width)
        _draw_scale(canvas, residuals, _MARGIN if spreads else (canvas.width - _SCALE) / 2)
    else:
        _draw_links(ax, links, np.bincount(symbionts)[symbionts] > 1, line_width)
        keys = _link_keys() if data.multiple_associations else []
    heading = partial(ax.text, va="center", size=style.FONT_SIZE + 1, weight="bold")
    heading(host.root_x, _HEADER / 2, f"Hosts ({data.n_hosts:,})")
    heading(symbiont.root_x, _HEADER / 2, f"Symbionts ({data.n_symbionts:,})", ha="right")
    if spreads:
        _draw_spreads(ax, data.host, spreads, nodes, disc)
        keys += _spread_keys(disc)
    if keys:
        place = "lower right" if signal else "lower center"
        style.legend(ax, keys, loc=place, ncols=len(keys) // 2, labelspacing=0.9)
    return ax


def _draw_tree(
    canvas: Canvas, side: _Side, width: float, clearance: float, font_size: float, line_width: float
) -> tuple[np.ndarray, np.ndarray]:
    """Draw a cladogram and its labels. Return the places of its nodes and of its links' ends."""
    tree = side.tree
    y, level = np.zeros(tree.n_nodes), np.zeros(tree.n_nodes)
    y[tree.tip_nodes] = side.tip_y
    for node in np.flatnonzero(~tree.is_tip)[::-1]:
        children = [tree.left[node], tree.right[node]]
        y[node] = y[children].mean()
        level[node] = (level[children] + ~side.soft[children]).max()
    for node in np.flatnonzero(side.soft):  # so that a polytomy is drawn as one
        level[node] = level[tree.parent[node]]
    x = side.root_x + side.facing * (width - clearance) * (1 - level / (level[0] + 1))
    arcs = [[(side.root_x, y[0]), (x[0], y[0])]] + [
        [(x[parent], y[parent]), (x[parent], y[node]), (x[node], y[node])]
        for node, parent in enumerate(tree.parent[1:], start=1)
    ]
    canvas.lines(arcs, edgecolors=style.INK, linewidths=line_width, capstyle="projecting")
    label_x = side.root_x + side.facing * (width + _GAP)
    lettering = Lettering(font_size, ha="left" if side.facing > 0 else "right")
    end_x, leaders = side.root_x + side.facing * (width + side.label_width), []
    for label, tip_y in zip(side.labels, side.tip_y, strict=False):
        canvas.label(label_x, tip_y, label.text, lettering)
        leaders.append([(end_x, tip_y), (label_x + side.facing * (label.width + _GAP), tip_y)])
    canvas.lines(leaders, edgecolors=style.GREY, linewidths=0.6, linestyles=":")
    return np.column_stack([x, y]), np.column_stack([np.full(tree.n_tips, end_x), side.tip_y])


def _draw_links(ax: Axes, links: np.ndarray, is_multiple: np.ndarray, width: float) -> None:
    for name, chosen, colour, thickness in (
        ("single-links", links[~is_multiple], style.GREY, 0.6 * width),
        ("multiple-links", links[is_multiple], style.INK, 1.2 * width),
    ):
        ax.add_collection(LineCollection(list(chosen), colors=colour, lw=thickness, gid=name))


def _shade_links(ax: Axes, links: np.ndarray, residuals: np.ndarray, width: float) -> None:
    """The links of one shade are one path, which keeps files small. Those that fit worst, which are
    few and cross the others, lie on top."""
    levels = np.linspace(*residual_range(residuals), _SHADES)
    shades = np.abs(residuals[:, None] - levels).argmin(axis=1)
    used = np.unique(shades)
    paths = [
        Path(own.reshape(-1, 2), np.tile([Path.MOVETO, Path.LINETO], len(own)))
        for own in (links[shades == shade] for shade in used)
    ]
    # Thousands of links at full width would hide each other.
    width *= float(np.clip(np.sqrt(_LINKS_AT_FULL_WIDTH / len(links)), 0.3, 1.4))
    look = {"edgecolors": residual_colours(levels[used], residuals), "linewidths": width}
    ax.add_collection(PathCollection(paths, facecolors="none", gid="links", **look))  # type: ignore[arg-type]


def _draw_scale(canvas: Canvas, residuals: np.ndarray, left: float) -> None:
    """The key to the shades of the links."""
    (low, high), y = residual_range(residuals), canvas.height - _FOOTER / 2
    ends = np.linspace(left, left + _SCALE, _SHADES + 1)
    # Each shade runs on under the next, or viewers would show hairlines between them.
    shades = [[(x, y), (ends[-1], y)] for x in ends[:-1]]
    colours = residual_colours(np.linspace(low, high, _SHADES), residuals)
    canvas.ax.add_collection(LineCollection(shades, colors=colours, lw=5, capstyle="butt"))
    write = partial(canvas.ax.text, size=style.FONT_SIZE - 1, va="center")
    write(left + _SCALE / 2, y - 9, "PACo residual", ha="center")
    write(left, y + 9, f"{low:.2g} (best fit)")
    write(left + _SCALE, y + 9, f"{high:.2g}", ha="right")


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


def _link_keys() -> list[Line2D]:
    return [
        style.key("Symbiont with one host", style.GREY, linewidth=0.55),
        style.key("Symbiont with several hosts", style.INK, linewidth=1.1),
    ]


def _spread_keys(disc: float) -> list[Line2D]:
    keys = []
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
