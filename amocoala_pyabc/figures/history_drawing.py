"""Drawing a history, reconciled or simulated, inside the host tree."""

from collections.abc import Callable
from functools import partial
from itertools import groupby
from math import inf
from typing import Any, NamedTuple, Protocol

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PathCollection, PolyCollection
from matplotlib.colors import to_rgba

from ..core.events import DATED_KINDS, KINDS
from ..data.history import PASSAGE, History
from . import history_legend as legend
from . import style
from .age_labels import Ruler, age_labels
from .canvas import PAGE_HEIGHT, PAGE_WIDTH, Canvas, one_path
from .history_ages import AgeAxis
from .history_layout import Layout
from .history_order import EventOrder
from .history_tips import LABELS_SHARE, draw_tip_labels
from .history_view import View, placement_support
from .node_labels import NodeLabels, names_of, node_hint

_HEADER, _LEGEND, _MARGIN = 16.0, 42.0, 6.0
_RULER, _NOTE, _NOTE_FONT = 28.0, 9.0, 6.5
#: A history that is taller than this has its ages at the top as well.
_TALL = 500.0
_WIDEST_LANE, _NARROWEST_LANE = 11.0, 6.5
_WANTED_COLUMN = 3.5
_SHORTEST_TRIANGLE = 9.0
_GRID = "#EFEFEF"
_ARROW_DASHES = {"switch": "solid", "shift": (0, (1, 1.2)), "horizontal_spread": (0, (3, 1.5))}


class _Places(NamedTuple):
    """In points. `lane` and `column` are the room that one lineage takes."""

    x: np.ndarray
    y: np.ndarray
    split_x: np.ndarray
    band_y: np.ndarray
    lane: float
    column: float
    right: float


class TimeAxis(Protocol):
    """Chooses the x positions of a history."""

    #: How many lineages side by side the width should hold, for no events to run together.
    columns: float
    #: None if x is no time scale.
    ruler: Ruler | None

    def shares(self) -> tuple[np.ndarray, np.ndarray]:
        """Where each step lies, and each host node: from 0 at the left to 1 at the tips."""


class HistoryFigure:
    """A `view` of a history, and the `width` and `height` in points that show every label.

    Clades are collapsed until it is at most `tallest` points high. A dated history lies on an axis
    of ages, and any other in an order of its events. A simulated one names the probabilities that
    it was `simulated_with`, and shows neither support nor the names of inner nodes.
    """

    def __init__(
        self,
        view: View,
        tallest: float = inf,
        time_axis: Callable[[Layout], TimeAxis] | None = None,
        *,
        simulated_with: str = "",
    ) -> None:
        self._view, self._simulated_with = view, simulated_with
        history = view.history
        footer = _LEGEND + _RULER * bool(history.ages)
        room = tallest - _HEADER - footer - _NOTE * view.most_notes
        self.layout = layout = Layout(history, view.root, room / style.PRINT_ROW, view.is_one_clade)
        self._time_axis = (time_axis or (AgeAxis if history.ages else EventOrder))(layout)
        self.notes = view.notes(layout)
        self._footer = footer + _NOTE * len(self.notes)
        # At most a page, until lanes get too narrow. A taller figure may also get wider.
        room = PAGE_HEIGHT - _HEADER - self._footer
        lane = np.clip(room / layout.height, _NARROWEST_LANE, _WIDEST_LANE)
        self.height = float(min(_HEADER + max(layout.height * lane, 60) + self._footer, tallest))
        wanted = _WANTED_COLUMN * self._time_axis.columns / (1 - LABELS_SHARE)
        widest = PAGE_WIDTH if self.height <= PAGE_HEIGHT else 4 * PAGE_WIDTH
        self.width = float(np.clip(wanted, PAGE_WIDTH, widest))

    def draw(self, ax: Axes | None) -> Axes:
        view, history, layout = self._view, self._view.history, self.layout
        canvas = Canvas(ax, self.height, self.width)
        bottom = canvas.height - self._footer
        lane = (bottom - _HEADER) / layout.height
        canvas.require_room(lane)
        y, band_y = _HEADER + lane * layout.y, _HEADER + lane * layout.band_y
        right = draw_tip_labels(canvas, view, layout, _HEADER, lane, canvas.width - _MARGIN)
        column = min((right - _MARGIN) / self._time_axis.columns, 0.7 * lane, 7)
        x, split_x = (_MARGIN + (right - _MARGIN) * share for share in self._time_axis.shares())
        x = x + column * layout.offset
        if ruler := self._time_axis.ruler:
            _draw_ruler(canvas.ax, ruler, right, bottom, view.time_unit)
            x = _running_forward(x.clip(max=right), history)
        for node in layout.collapsed:  # where its triangle starts
            latest = min(split_x[node], right - _SHORTEST_TRIANGLE)
            split_x[node] = max(latest, split_x[layout.host.parent[node]])
        places = _Places(x, y, split_x, band_y, lane, column, right)
        dot = float(np.clip(0.7 * lane, 2.2, 6.5))
        labels = NodeLabels(canvas, lane, right, self._footer)
        _draw_hosts(canvas.ax, history, layout, places)
        marks = _draw_lineages(canvas.ax, view, layout, places, dot, labels)
        _draw_marks(canvas.ax, history, layout, marks, dot)
        if self._simulated_with:
            legend.draw_counts(canvas.ax, history, f"Simulated with {self._simulated_with}")
        else:
            _name_nodes(canvas, history, layout, places, marks, dot, labels)
            legend.draw_legend(canvas.ax, history)
        notes = style.fitted_labels(self.notes, _NOTE_FONT, 0.92 * canvas.width)
        for row, note in enumerate(reversed(notes)):
            at = canvas.height - _LEGEND - _NOTE * (row + 0.2)
            canvas.ax.text(_MARGIN, at, note.text, size=_NOTE_FONT, va="center", **style.AS_TEXT)
        return canvas.ax


def _running_forward(x: np.ndarray, history: History) -> np.ndarray:
    """Lineages pass a host split beside its age, so an event close to it may have to give way."""
    for number, step in enumerate(history.steps[1:], start=1):
        x[number] = max(x[number], x[step.mother])
    return x


def _draw_ruler(ax: Axes, ruler: Ruler, right: float, bottom: float, unit: str | None) -> None:
    ticks, breaks = (_MARGIN + (right - _MARGIN) * np.array(at) for at in ruler[1:])
    y, (labels, unit) = bottom + 2, age_labels(ruler.ages, unit)
    _draw_lines(ax, [[(x, _HEADER), (x, y)] for x in ticks], color=_GRID, lw=0.5, zorder=0)
    ends = np.concatenate([[_MARGIN], *([x - 1.5, x + 1.5] for x in breaks), [right]])
    lines = [[(start, y), (end, y)] for start, end in ends.reshape(-1, 2)]
    lines += [[(x - 1.5, y + 3), (x + 1.5, y - 3)] for x in ends[1:-1]]
    _draw_lines(ax, lines + [[(x, y), (x, y + 3)] for x in ticks], color=style.INK, lw=0.6)
    _draw_lines(ax, [[(x, _HEADER), (x, y - 4)] for x in breaks], color=style.GREY, lw=0.5, ls="--")
    write: Any = partial(ax.text, ha="center", va="center", size=style.FONT_SIZE - 1)
    free_to = np.inf
    for x, label in zip(ticks, labels, strict=True):
        half = 2.3 * len(label)
        if half < x < free_to - half:
            write(x, y + 9, label)
            if bottom > _TALL and x + half < right:
                write(x, _HEADER / 2 + 2, label, color=style.GREY)
            free_to = x - half - 2
    write((_MARGIN + right) / 2, y + 20, f"Age, in {unit}", size=style.FONT_SIZE, **style.AS_TEXT)


def _draw_hosts(ax: Axes, history: History, layout: Layout, places: _Places) -> None:
    host, lanes = history.data.host, np.maximum(layout.lanes, 0.6)
    thickness = lanes - max(0.35 - layout.between_bands, 0) * (lanes >= 1)
    tall = np.maximum(places.lane * thickness, 0.5) / 2
    wide = np.maximum(places.column * lanes, 0.5) / 2 + min(0.1 * places.lane, 1)
    wide *= layout.is_open & ~host.is_tip
    x, y, boxes, colours = places.split_x, places.band_y, [], []

    def colour(node: int) -> str:
        return legend.RESOLVED_BAND if history.host_is_resolved[node] else legend.BAND

    for node in sorted([*layout.splits, *layout.rows]):
        parent = host.parent[node]
        start = _MARGIN if node == layout.root else x[parent] - wide[parent]
        end = x[node] + wide[node] if layout.is_open[node] else places.right
        boxes.append((start, y[node] - tall[node], end, y[node] + tall[node]))
        colours.append(colour(node))
    for node in layout.splits:
        upper, lower = layout.sides[node]
        ends = min(y[upper] - tall[upper], y[node] - tall[node]), y[lower] + tall[lower]
        boxes.append((x[node] - wide[node], ends[0], x[node] + wide[node], ends[1]))
        colours.append(colour(node))
    if layout.has_outside:
        boxes.append((_MARGIN, y[0] - tall[0], places.right, y[0] + tall[0]))
        colours.append(legend.COLLAPSED)
    ordered = np.sort(np.reshape(boxes, (-1, 2, 2)), axis=1).reshape(-1, 4)
    corners = ordered[:, [[0, 1], [2, 1], [2, 3], [0, 3]]]
    runs = [list(run) for _, run in groupby(range(len(boxes)), colours.__getitem__)]
    paths, fills = [one_path(list(corners[run])) for run in runs], [colours[run[0]] for run in runs]
    ax.add_collection(PathCollection(paths, facecolors=fills, linewidths=0, gid="hosts"))
    half = 0.47 * places.lane
    triangles = [
        [(x[node], y[node]), (places.right, y[node] - half), (places.right, y[node] + half)]
        for node in layout.collapsed
    ]
    if triangles:
        ax.add_collection(
            PolyCollection(triangles, facecolors=legend.COLLAPSED, lw=0, gid="collapsed")
        )


def _draw_lineages(
    ax: Axes, view: View, layout: Layout, places: _Places, dot: float, labels: NodeLabels
) -> np.ndarray:
    """Draw the lines and arrows, and return where each step's mark goes."""
    history = view.history
    steps, (x, y, split_x, *_), host = history.steps, places, history.data.host
    marks, width = np.column_stack([x, y]), min(dot / 5.5, 0.45 * places.lane, 1.1)
    of_step, of_branch = placement_support(history)
    first = steps[0].host
    origin = _MARGIN if first == layout.root else (split_x[host.parent[first]] + x[0]) / 2
    if history.ages:  # the model does not date the stem
        origin = min(max(origin, x[0] - 2 * dot), x[0])
    lines = {0: [(origin, y[0]), (x[0], y[0])]} if layout.is_shown[0] else {}
    is_spread, arrows = [False] * len(steps), []
    for number, step in enumerate(steps[1:], start=1):
        mother, start = steps[step.mother], (x[step.mother], y[step.mother])
        is_spread[number] = is_spread[step.mother] or mother.event in ("vertical_spread", PASSAGE)
        corner, end = (start[0], y[number]), (x[number], y[number])
        if mother.recipient != step.host:
            if layout.is_shown[step.mother]:
                inside = end if layout.is_shown[number] else (split_x[step.host], y[number])
                lines[number] = [start, corner, max(inside, corner)]
            elif layout.is_shown[number]:  # it comes down from an ancestor of the root
                lines[number] = [(_MARGIN, y[number]), end]
            continue
        top, has_arrow = split_x[host.parent[step.host]], layout.has_arrow(step.mother)
        is_timed = history.ages or (has_arrow and top < start[0] < end[0])
        if layout.is_shown[number]:
            if not is_timed:
                corner = max((top + end[0]) / 2, end[0] - 3 * dot), y[number]
            lines[number] = [corner, end]
        if mother.event == "horizontal_spread":
            marks[step.mother], is_spread[number] = corner, False
        if has_arrow and not view.is_too_weak(mother, of_step[step.mother]):
            arrows.append((start, corner, mother.event, of_step[step.mother]))
    by_look: dict[tuple[bool, bool, float], list[Any]] = {}
    for number, line in lines.items():
        is_resolved = history.symbiont_is_resolved[steps[number].node]
        look = is_spread[number], is_resolved, legend.strength_of(of_branch[number])
        by_look.setdefault(look, []).append(line)
    for (spreads, is_resolved, strength), alike in by_look.items():
        colour = style.LOOKS["vertical_spread"].colour if spreads else style.INK
        # Paler still, a line would be lost on the grey of its host.
        pale = legend.paled(colour, max(strength, 0.7 if spreads else 0.4))
        _draw_lines(ax, alike, color=pale, lw=width, ls=":" if is_resolved else "-")
    stubs: dict[float, list[Any]] = {}
    for number, step in enumerate(steps):
        if step.event == "loss" and layout.is_shown[number]:
            kept = steps[layout.daughters[number][0]].host
            side = 1 if kept == layout.sides[step.host, 0] else -1
            marks[number, 1] += side * 0.5 * places.lane
            stub = [(x[number], y[number]), marks[number]]
            stubs.setdefault(legend.strength_of(of_step[number]), []).append(stub)
    for strength, alike in stubs.items():
        _draw_lines(ax, alike, color=legend.paled(style.LOOKS["loss"].colour, strength), lw=width)
    _draw_arrows(ax, arrows, dot, width)
    labels.avoid_lines([*lines.values(), *(arrow[:2] for arrow in arrows)])
    return marks


def _draw_lines(ax: Axes, lines: list[Any], **look: Any) -> None:
    """As one broken line, which takes a tenth of the room in a file."""
    points = [point for line in lines for point in (*line, (np.nan, np.nan))]
    look.setdefault("zorder", 2)
    ax.plot(*np.reshape(points, (-1, 2)).T, **look)


def _draw_arrows(ax: Axes, arrows: list[Any], dot: float, width: float) -> None:
    for kind, dashes in _ARROW_DASHES.items():
        if not (chosen := [arrow for arrow in arrows if arrow[2] == kind]):
            continue
        tails, tips, _, support = map(np.array, zip(*chosen, strict=True))
        along = (tips - tails) / np.maximum(np.hypot(*(tips - tails).T), 1e-9)[:, None]
        bases, across = tips - along * dot, along[:, ::-1] * (0.36 * dot, -0.36 * dot)
        colour = style.LOOKS[kind].colour
        colours = [to_rgba(colour, legend.strength_of(one)) for one in support]
        shafts, heads = (
            np.stack([tails, bases], 1),
            np.stack([tips, bases + across, bases - across], 1),
        )
        ax.add_collection(
            LineCollection(
                list(shafts),
                colors=colours,
                lw=0.9 * width,
                ls=dashes,
                zorder=2.5,
                gid=f"{kind}-arrows",
            )
        )
        ax.add_collection(PolyCollection(list(heads), facecolors=colours, lw=0, zorder=2.6))


def _draw_marks(ax: Axes, history: History, layout: Layout, marks: np.ndarray, dot: float) -> None:
    groups: dict[tuple[str, str, float], list[int]] = {}
    of_step, _ = placement_support(history)
    for number, step in enumerate(history.steps):
        marked_on = step.recipient if step.event == "horizontal_spread" else step.host
        if step.event in DATED_KINDS and layout.is_open[marked_on]:
            is_split = step.event in KINDS[:3]
            support = history.support[step.node, KINDS.index(step.event)] if is_split else 1
            look = step.event, legend.fill_of(support), legend.strength_of(of_step[number])
            groups.setdefault(look, []).append(number)
    for (kind, fill, strength), numbers in sorted(
        groups.items(), key=lambda item: -DATED_KINDS.index(item[0][0])
    ):
        size = dot * (1 if kind in KINDS[:3] else 0.75)
        symbol = legend.mark(kind, fill, size, legend.paled(style.LOOKS[kind].colour, strength))
        ax.plot(*marks[numbers].T, ls="", zorder=3, gid=kind, **symbol)


def _name_nodes(
    canvas: Canvas,
    history: History,
    layout: Layout,
    places: _Places,
    marks: np.ndarray,
    dot: float,
    labels: NodeLabels,
) -> None:
    labels.avoid_points(marks[layout.is_shown], dot / 2)
    for step, mark, is_shown in zip(history.steps, marks, layout.is_shown, strict=True):
        if is_shown and step.event in KINDS[:3]:
            names = names_of(history.data.symbiont, history.symbiont_names, step.node)
            labels.add(names, mark, (dot / 2, dot / 2), style.INK)
            canvas.hint(mark[0], mark[1], 0.7 * dot, node_hint(history, step))
    for node in layout.splits:
        half = max(layout.lanes[node], 1) / 2
        corner = places.split_x[node] - places.column * half, places.band_y[node]
        names = names_of(layout.host, history.host_names, node)
        labels.add(names, corner, (1, places.lane * half), style.GREY, on_the_left=True)
