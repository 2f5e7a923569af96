"""The names of inner nodes, set where they cover nothing, and what pointing at a node shows."""

from collections.abc import Iterable, Sequence
from functools import partial
from itertools import pairwise, product
from typing import Any

import numpy as np

from ..core.events import KINDS
from ..core.phrases import rounded
from ..data.history import History, Names, Step
from ..data.nodes import full_name
from ..data.tree import NO_NODE, Tree
from . import style
from .canvas import Canvas
from .plain_labels import Lettering

_LETTER_WIDTH, _LETTER_HEIGHT = 0.68, 0.8
_LARGEST_FONT = 5.5


class NodeLabels:
    """Maps what is taken on the canvas up to `right`. A label with no free place is left out."""

    def __init__(self, canvas: Canvas, row: float, right: float, footer: float = 0) -> None:
        size = min(max(0.62 * row, style.PRINT_FONT), _LARGEST_FONT)
        self._canvas, self._size = canvas, size if row >= style.PRINT_FONT else 0
        shape = (int(right), int(canvas.height - footer)) if self._size else (0, 0)
        self._taken = np.zeros(shape, bool)

    def avoid_lines(self, lines: Iterable[Sequence[Any]]) -> None:
        for line in lines if self._size else ():
            for (x0, y0), (x1, y1) in pairwise(line):
                if x0 == x1 or y0 == y1:
                    self._taken[_box(min(x0, x1), min(y0, y1), max(x0, x1), max(y0, y1))] = True
                else:
                    self.avoid_points(np.linspace((x0, y0), (x1, y1), int(abs(y1 - y0)) + 2), 0)

    def avoid_points(self, points: np.ndarray, radius: float) -> None:
        for x, y in points if self._size else ():
            self._taken[_box(x - radius, y - radius, x + radius, y + radius)] = True

    def add(
        self, texts: list[str], place: Any, reach: Any, colour: str, on_the_left: bool = False
    ) -> None:
        """Set the first of `texts` that finds room."""
        for text in texts if self._size else ():
            if self._set(text, place, reach, colour, on_the_left):
                return

    def _set(self, text: str, place: Any, reach: Any, colour: str, on_the_left: bool) -> bool:
        """Try the corners and sides of the box that extends `reach` from `place`."""
        (x, y), (reach_x, reach_y) = map(float, place), map(float, reach)
        wide, tall = self._size * (_LETTER_WIDTH * len(text)) / 2, self._size * _LETTER_HEIGHT / 2
        right, bottom = self._taken.shape
        gaps = [(1.1 + reach_x, 1.6 + reach_y), (1.1, 1.6)][: 2 - on_the_left]
        sides = product((-1,) if on_the_left else (-1, 1, 0), (-1, 1, 0))
        for (across, down), (gap_x, gap_y) in product(sides, gaps):
            centre_x = x + (wide + (reach_x + 1.1 if down else gap_x)) * across
            centre_y = y + (tall + gap_y) * down
            box = _box(centre_x - wide, centre_y - tall, centre_x + wide, centre_y + tall)
            is_inside = wide < centre_x < right - wide and tall < centre_y < bottom - tall
            if is_inside and not self._taken[box].any():
                self._taken[box] = True
                lettering = Lettering(self._size, colour, "center", "center_baseline")
                self._canvas.label(centre_x, centre_y, text, lettering)
                return True
        return False


def names_of(tree: Tree, names: Names, node: int) -> list[str]:
    """The name that the user's tree gives a node, if any, and then ours, which is shorter."""
    given = tree.annotations.names[node]
    return [given] * (given != "" and given.isprintable()) + [names.node[node]]


def _box(left: float, top: float, right: float, bottom: float) -> tuple[slice, slice]:
    across = slice(max(int(left), 0), max(int(right) + 1, 0))
    return across, slice(max(int(top), 0), max(int(bottom) + 1, 0))


def node_hint(history: History, step: Step) -> str:
    names, node = history.symbiont_names, step.node
    host_name = partial(full_name, history.data.host, history.host_names)
    support = zip(KINDS, history.support[node], strict=False)
    onward = "" if step.recipient == NO_NODE else f" to {host_name(step.recipient)}"
    lines = [
        f"{full_name(history.data.symbiont, names, node)}, where {names.tip_a[node]} parts from "
        f"{names.tip_b[node]}",
        *(f"{style.LOOKS[kind].title}: {share:.0%}" for kind, share in support),
        f"As drawn, on {host_name(step.host)}{onward}: {history.joint_support[node]:.0%}",
    ]
    if ages := history.ages:
        mean, low, high, given = (
            rounded(of[node]) for of in (ages.mean, ages.low, ages.high, ages.given)
        )
        as_given = "" if np.isnan(ages.given[node]) else f"; given as {given}"
        lines.append(f"Age {mean} (90%: {low} to {high}){as_given}")
    if history.frequency[node] < 1:
        lines.append(f"Its clade is in {history.frequency[node]:.0%} of the trees")
    return "\n".join(lines)
