"""The accepted vectors of the published scheme on a plane, with each cluster's representative."""

from itertools import pairwise

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.ticker import MaxNLocator

from ..core.events import EVENTS
from ..methods.published.tree_cut import UNASSIGNED
from ..results.arguments import require_published
from ..results.result import Result
from . import style
from .canvas import Canvas

_HEIGHT, _LEFT, _TOP, _BOTTOM = 318.0, 44.0, 28.0, 64.0
_PLANE_SHARE, _BAR_LABELS, _RIGHT = 0.56, 58.0, 12.0
_BAR_HEIGHT, _LOWEST_BAR, _COMPASS = 20.0, 10.0, 24.0
_NUMBER_SIZE = 11.0


def clusters(result: Result, ax: Axes | None = None) -> Axes:
    """Draw the clusters and their representatives, and return the axis that holds them.

    The plane is that of the first two principal components of the square roots of the
    probabilities, where distances are close to those used for clustering.
    """
    published = require_published(result)
    canvas = Canvas(ax, _HEIGHT)
    width, height = _PLANE_SHARE * canvas.width - _LEFT, canvas.height - _TOP - _BOTTOM
    plane = canvas.panel(_LEFT, _TOP, width, height)
    directions = _draw_plane(plane, published.accepted, published.clusters, (width, height))

    left = _LEFT + width + _BAR_LABELS
    room = height - 2 * _COMPASS - 32
    shown = published.clusters.head(max(int(room / _LOWEST_BAR), 1))
    if len(shown):
        bars_height = min(len(shown) * _BAR_HEIGHT, room)
        bars = canvas.panel(left, _TOP, canvas.width - left - _RIGHT, bars_height)
        _draw_representatives(bars, shown, len(published.clusters))
    _draw_compass(canvas.ax, directions, left - 20, _TOP + height - _COMPASS)

    keys = [
        *(style.key(style.TITLES[event], style.COLOURS[event], "s") for event in EVENTS),
        style.key("Accepted vector", style.GREY, "o", markersize=3, markeredgewidth=0),
        style.key("Representative", style.INK, "+", markersize=7),
    ]
    if (published.accepted["cluster"] == UNASSIGNED).any():
        keys.append(style.key("In no cluster", style.GREY, "x", markersize=3.5))
    style.legend(canvas.ax, keys, loc="lower center", ncols=(len(keys) + 1) // 2, handlelength=1)
    return canvas.ax


def principal_plane(roots: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The two directions of most variance, as columns, and the share of it along each."""
    variances, directions = np.linalg.eigh(np.cov(roots.T, bias=True))
    variances, directions = variances[::-1].clip(0), directions[:, ::-1][:, :2]
    # The sign of a component is arbitrary; this fixes it across machines.
    directions = directions * np.sign(directions[np.abs(directions).argmax(axis=0), [0, 1]])
    return directions, variances[:2] / max(variances.sum(), 1e-20)


def _draw_plane(
    plane: Axes, accepted: pd.DataFrame, table: pd.DataFrame, size: tuple[float, float]
) -> np.ndarray:
    roots, labels = np.sqrt(accepted[list(EVENTS)].to_numpy(float)), accepted["cluster"].to_numpy()
    directions, shares = principal_plane(roots)
    points = (roots - roots.mean(axis=0)) @ directions
    centres = (np.sqrt(table[list(EVENTS)].to_numpy(float)) - roots.mean(axis=0)) @ directions
    member = labels != UNASSIGNED
    spokes = np.stack([points[member], centres[labels[member] - 1]], axis=1)
    plane.add_collection(LineCollection(list(spokes), colors="#B8B8B8", linewidths=0.5, zorder=1))
    plane.plot(*points[member].T, "o", color=style.GREY, ms=3.2, mew=0, gid="vectors")
    plane.plot(*points[~member].T, "x", color=style.GREY, ms=3.5, mew=0.8)
    plane.plot(*centres.T, "+", color=style.INK, ms=7, mew=1, gid="centres")

    # One scale on both axes, with a margin for the numbers.
    extent = np.array(size)
    scale = (0.8 * extent / np.maximum(np.ptp(points, axis=0), 0.01)).min()
    corner = (points.min(axis=0) + points.max(axis=0) - extent / scale) / 2
    limits = np.column_stack([corner, corner + extent / scale])
    plane.set(xlim=limits[0], ylim=limits[1])
    places = _free_places((centres - corner) * scale, (points - corner) * scale, extent)
    for number, centre, place in zip(table["cluster"], centres, places, strict=False):
        x, y = place / scale + corner
        if np.hypot(*(place - (centre - corner) * scale)) > 1.5 * _NUMBER_SIZE:
            near = centre + ((x, y) - centre) * 0.75
            plane.plot(*np.transpose([centre, near]), ":", color=style.INK, linewidth=0.5)
        plane.text(x, y, number, size=style.FONT_SIZE, weight="bold", ha="center", va="center")

    style.plain_frame(plane, "left", "bottom", "top", "right")
    for number, (side, share) in enumerate(zip((plane.xaxis, plane.yaxis), shares, strict=True)):
        side.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10]))
        side.set_label_text(f"Component {number + 1} ({share:.0%})", size=style.FONT_SIZE)
    plane.set_title("Accepted vectors", size=style.FONT_SIZE, y=1)
    return directions


def _free_places(centres: np.ndarray, points: np.ndarray, extent: np.ndarray) -> np.ndarray:
    """A place near each centre for its number, clear of the others. Ends when there is none."""
    angles = np.pi / 4 + np.arange(12) * np.pi / 6
    ring = _NUMBER_SIZE * np.column_stack([np.cos(angles), np.sin(angles)])
    offsets = np.concatenate([radius * ring for radius in (1, 1.4, 2, 2.7, 3.5)])
    marks, places = np.vstack([centres, points]), np.empty((0, 2))
    for centre in centres:
        options = centre + offsets
        gaps = np.abs(options[:, None] - places).max(axis=2).min(axis=1, initial=np.inf)
        inside = (np.abs(options - extent / 2) < (extent - _NUMBER_SIZE) / 2).all(axis=1)
        options = options[inside & (gaps > 1.15 * _NUMBER_SIZE)]
        if not len(options):
            break
        covered = (np.abs(options[:, None] - marks).max(axis=2) < 0.7 * _NUMBER_SIZE).sum(axis=1)
        places = np.vstack([places, options[covered.argmin()]])
    return places


def _draw_representatives(bars: Axes, table: pd.DataFrame, n_clusters: int) -> None:
    ends = np.pad(table[list(EVENTS)].to_numpy(float).cumsum(axis=1), ((0, 0), (1, 0)))
    boxes = [
        [(left, row - 0.38), (right, row - 0.38), (right, row + 0.38), (left, row + 0.38)]
        for row, edges in enumerate(ends)
        for left, right in pairwise(edges)
    ]
    colours = [style.COLOURS[event] for event in EVENTS]
    bars.add_collection(
        PolyCollection(boxes, facecolors=colours, edgecolors="white", linewidths=0.5, gid="bars")
    )
    style.plain_frame(bars, "bottom")
    bars.set(xlim=(0, 1), ylim=(len(table) - 0.4, -0.5), xticks=[0, 0.5, 1])
    names = [f"{number} (n = {size})" for number, size in table[["cluster", "size"]].to_numpy(int)]
    bars.set_yticks(range(len(table)), names)
    bars.tick_params("y", length=0, pad=3)
    bars.set_xlabel("Probability", size=style.FONT_SIZE, labelpad=2)
    part = "" if len(table) == n_clusters else f"\n(first {len(table)} of {n_clusters})"
    bars.set_title(f"Representatives{part}", size=style.FONT_SIZE, y=1)


def _draw_compass(ax: Axes, directions: np.ndarray, x: float, y: float) -> None:
    for event, (right, up) in zip(EVENTS, directions * _COMPASS, strict=True):
        look = {"width": 0.9, "head_width": 4, "head_length": 4, "linewidth": 0}
        ax.arrow(x, y, right, -up, color=style.COLOURS[event], **look)
    note = "Direction in\nwhich each\nevent grows"
    ax.text(x + _COMPASS + 10, y, note, size=style.FONT_SIZE - 1, va="center")
