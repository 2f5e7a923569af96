"""Ages against ages: did the splits that match by shape happen at the same time?"""

from functools import partial
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.colors import LinearSegmentedColormap
from scipy.special import ndtri

from ..core.events import KINDS
from ..core.phrases import rounded
from ..data.tree import NO_NODE
from ..methods.reconciliation.estimate import findings_of
from ..results.arguments import require_dated
from ..results.result import Result
from . import style
from .age_labels import age_labels
from .canvas import Canvas
from .node_labels import NodeLabels

AGES_HEIGHT = 340.0
_LEFT, _TOP, _BOTTOM, _KEY = 52.0, 8.0, 34.0, 150.0
_SMALLEST_DOT, _LARGEST_DOT = 2.2, 8.5
_PADDING = 1.35
_BAND = "#EEEEEE"
_FILLS = LinearSegmentedColormap.from_list("support", ["white", style.COLOURS["pc"]])
_SYMBIONT_AGES = {
    "shared": "Given age of the symbiont split",
    "relative": "Given age of the symbiont split, rescaled",
    "host": "Estimated age of the symbiont split",
}


def ages(result: Result, ax: Axes | None = None) -> Axes:
    """Draw the age of each symbiont split against that of its host split, and return the axis.

    The host split is the one that the shapes of the trees alone most often match it to. A point is
    larger the surer that match is, and darker the more the dates support a cospeciation.
    With `dates="relative"` the given ages are scaled to make the two roots equally old. With
    `dates="host"` there are none, so the ages are the estimated ones, with their 90% intervals.
    """
    found = require_dated(result)
    history, (hosts, match) = findings_of(found).history, findings_of(found).matches_by_shape
    nodes = np.flatnonzero(hosts != NO_NODE)
    nodes = nodes[np.argsort(-match[nodes], kind="stable")]  # small dots go on top
    hosts, match, support = hosts[nodes], match[nodes], history.support[nodes, 0]
    assert history.ages is not None
    known, is_estimated = history.ages, found.dates == "host"
    x, y = known.host[hosts], (known.mean if is_estimated else known.given)[nodes]
    bars = np.array([known.low[nodes], known.high[nodes]]) if is_estimated else np.empty((2, 0))

    canvas = Canvas(ax, AGES_HEIGHT)
    shown = np.concatenate([x, y, *bars]) if len(nodes) else known.host[known.host > 0]
    square = _Square(canvas, shown.min() / _PADDING, shown.max() * _PADDING)
    square.draw_axes("Age of the host split", _SYMBIONT_AGES[str(found.dates)])
    keys = _draw_guides(square, found)
    ax, points = canvas.ax, np.column_stack([square.x(x), square.y(y)])
    if is_estimated:
        lines = [
            [(at, low), (at, high)]
            for at, low, high in zip(points[:, 0], *square.y(bars), strict=True)
        ]
        ax.add_collection(LineCollection(lines, colors=style.GREY, lw=0.5, gid="intervals"))
        keys.append(style.key("90% interval", style.GREY, "|", markersize=9, mew=0.5))
    dots, fills = _dot(match), _FILLS(support)
    across, down = points.T
    ax.scatter(across, down, dots**2, fills, edgecolors=style.INK, lw=0.4, zorder=3, gid="splits")
    if not len(nodes):
        middle = square.left + square.side / 2, _TOP + square.side / 8
        ax.text(*middle, "Shapes match no split to a host split", ha="center", size=style.FONT_SIZE)

    labels = NodeLabels(canvas, 5.5, square.left + square.side)
    labels.avoid_lines([square.frame, list(square.line(1)[1:3])])
    for point, dot in zip(points, dots, strict=True):
        labels.avoid_points(point[None], dot / 2)
    names, reach = history.symbiont_names.node, dots / 2
    for i in np.flatnonzero(match >= 0.5).tolist():
        labels.add(names[nodes[i]], points[i], (reach[i], reach[i]), style.INK)
    for i, node in enumerate(nodes):
        hint = (
            f"{names[node]}, age {rounded(y[i])}\nShapes match it to "
            f"{history.host_names.node[hosts[i]]}, age {rounded(x[i])}: {match[i]:.0%}\n"
            f"{style.LOOKS[KINDS[0]].title} with dates: {support[i]:.0%}"
        )
        canvas.hint(points[i, 0], points[i, 1], reach[i] + 1, hint)
    _draw_key(square, keys)
    return ax


class _Square:
    """The plotting area, whose two logarithmic axes run from `low` to `high`."""

    def __init__(self, canvas: Canvas, low: float, high: float) -> None:
        self.ax, self.low, self.high = canvas.ax, low, high
        self.side = min(canvas.height - _TOP - _BOTTOM, canvas.width - _LEFT - _KEY)
        canvas.require_room(self.side - 100)
        self.left = _LEFT + (canvas.width - _LEFT - _KEY - self.side) / 2
        self.bottom = _TOP + self.side
        self.frame = [(self.left, _TOP), (self.left, self.bottom), (self.x(high), self.bottom)]

    def x(self, ages: Any) -> Any:
        return self.left + self.side * np.log(ages / self.low) / np.log(self.high / self.low)

    def y(self, ages: Any) -> Any:
        return self.bottom - (self.x(ages) - self.left)

    def line(self, ratio: float) -> np.ndarray:
        """Where a symbiont's age is `ratio` times its host's, along the edges when outside."""
        x = np.clip([self.low, self.low / ratio, self.high / ratio, self.high], self.low, self.high)
        return np.column_stack([self.x(x), self.y((x * ratio).clip(self.low, self.high))])

    def draw_axes(self, x_title: str, y_title: str) -> None:
        decades = 10.0 ** np.arange(np.floor(np.log10(self.low)), np.log10(self.high))
        for steps in ((1, 1.5, 2, 3, 5, 7), (1, 2, 5), (1, 3), (1,)):
            ticks = np.outer(decades, steps).ravel()
            ticks = ticks[(ticks >= self.low) & (ticks <= self.high)]
            if len(ticks) <= self.side / 32:
                break
        labels, unit = age_labels(ticks)
        lines, left, bottom = [self.frame], self.left, self.bottom
        write: Any = partial(self.ax.text, size=style.FONT_SIZE - 1, ha="center", va="center")
        for x, y, label in zip(self.x(ticks), self.y(ticks), labels, strict=True):
            lines += [[(x, bottom), (x, bottom + 3)], [(left, y), (left - 3, y)]]
            write(x, bottom + 10, label)
            write(left - 5, y, label, ha="right")
        self.ax.add_collection(LineCollection(lines, colors=style.INK, lw=0.6))
        middle, indent = self.side / 2, min(14 + 4.5 * max(map(len, labels)), _LEFT - 5)
        write(left + middle, bottom + 23, f"{x_title}, in {unit}", size=style.FONT_SIZE)
        write(left - indent, _TOP + middle, y_title, size=style.FONT_SIZE, rotation=90)


def _draw_guides(square: _Square, found: Any) -> list[Any]:
    """The diagonal, and where the fitted model expects cospeciations. Return their keys."""
    ax, name = square.ax, "Equal ages"
    if found.dates == "relative":
        name = "Equal, if the roots are"
    ax.plot(*square.line(1)[1:3].T, color=style.INK, lw=0.7, gid="diagonal")
    keys = [style.key(name, style.INK, lw=0.7)]
    if found.dates == "host":
        return keys
    ratio, noise = found.median[["age_ratio", "age_noise"]]
    lower, upper = (square.line(ratio * np.exp(ndtri(level) * noise)) for level in (0.05, 0.95))
    band = np.vstack([lower, upper[::-1]])
    ax.add_collection(PolyCollection([band], facecolors=_BAND, lw=0, zorder=0, gid="band"))
    ax.plot(*square.line(ratio)[1:3].T, color=style.GREY, lw=0.7, ls="--", gid="ratio")
    return [
        *keys,
        style.key(f"Fitted ratio of ages, {rounded(ratio)}", style.GREY, lw=0.7, linestyle="--"),
        style.key("90% of cospeciations", _BAND, lw=7, solid_capstyle="butt"),
    ]


def _dot(match: Any) -> Any:
    return np.maximum(_LARGEST_DOT * np.sqrt(match), _SMALLEST_DOT)


def _draw_key(square: _Square, guides: list[Any]) -> None:
    def dot(share: float, fill: Any, size: float) -> Any:
        return style.key(f"{share:g}", style.INK, "o", mfc=fill, markersize=size, mew=0.4)

    groups = {
        "Cospeciation, with dates": [dot(p, _FILLS(p), 7) for p in (1.0, 0.5, 0.0)],
        "Match, by shapes alone": [dot(p, "white", _dot(p)) for p in (1.0, 0.5, 0.1)],
        "": guides,
    }
    left, top = square.left + square.side + 12, _TOP
    for title, keys in groups.items():
        place = {"bbox_to_anchor": (left, top), "bbox_transform": square.ax.transData}
        heading = {"title": title, "title_fontsize": style.FONT_SIZE - 0.5, "alignment": "left"}
        if (earlier := square.ax.get_legend()) is not None:
            square.ax.add_artist(earlier)
        columns = {"ncols": 3, "columnspacing": 0.8, "handletextpad": 0.3} if title else {}
        style.legend(square.ax, keys, loc="upper left", **place, **heading, **columns)
        top += 36
