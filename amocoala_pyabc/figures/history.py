"""One simulated history, drawn inside the host tree."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.patches import FancyArrowPatch

from ..core.errors import InputError
from ..core.events import EVENTS
from ..results.arguments import require_answers
from ..results.result import Result
from ..simulation.histories import Simulation, simulate
from . import style
from .canvas import PAGE_HEIGHT, Canvas
from .history_layout import SPREADS, HistoryLayout

_HEADER, _FOOTER, _MARGIN = 20.0, 30.0, 8.0
_WIDEST_LANE, _NARROWEST_LANE = 6.0, 2.5
_LABELS_SHARE = 0.3
_BAND = "#D6D6D6"
# A tree of a few tips would show nothing of the process.
_FEWEST_SYMBIONTS = 8


def example_history(result: Result, seed: int | None = None) -> Simulation:
    """A history simulated as the run did, at the calibrated mean or else the published one."""
    found = require_answers(result)
    method = next(name for name in ("calibrated", "published", *found) if name in found)
    # The calibrated method always simulates under the default rules.
    own_rules = ("rules", "size_factor") if method == "published" else ()
    return simulate(
        result.data,
        found[method].mean,
        seed=result.seed if seed is None else seed,
        spreads=result.spreads,
        min_symbionts=min(_FEWEST_SYMBIONTS, (result.data.n_symbionts + 1) // 2),
        **{
            name: value
            for name, value in result.settings.items()
            if name in ("root_probability", *own_rules)
        },
    )


def history_height(layout: HistoryLayout) -> float:
    """The height in points that shows every label: at most a page, until lanes get too narrow."""
    lane = np.clip((PAGE_HEIGHT - _HEADER - _FOOTER) / layout.height, _NARROWEST_LANE, _WIDEST_LANE)
    return float(_HEADER + layout.height * lane + _FOOTER)


def history(
    source: Result | Simulation, ax: Axes | None = None, *, seed: int | None = None
) -> Axes:
    """Draw one simulated history on the host tree, and return the axis.

    For a `Result`, the history is simulated at the calibrated mean, or else the published one,
    with `seed` or else the run's. It illustrates the model and does not reconcile the data.
    """
    if isinstance(source, Simulation) and seed is not None:
        raise InputError("A Simulation is drawn as it is. Give the seed to simulate instead.")
    simulation = source if isinstance(source, Simulation) else example_history(source, seed)
    host = simulation.tanglegram.host
    layout = HistoryLayout(host, simulation.reconciliation)
    canvas = Canvas(ax, history_height(layout))
    ax, lane = canvas.ax, (canvas.height - _HEADER - _FOOTER) / layout.height
    tip_y = layout.y[host.tip_nodes] * lane + _HEADER
    font_size = style.tip_font_size(np.diff(tip_y).min(initial=np.inf))
    labels = style.fitted_labels(host.tip_names, font_size, _LABELS_SHARE * canvas.width)
    width = canvas.width - 3 * _MARGIN - max((label.width for label in labels), default=0)

    def on_canvas(points: Any) -> np.ndarray:
        return np.reshape(points, (-1, 2)) * (width, lane) + (_MARGIN, _HEADER)

    bands = [on_canvas(layout.band(arc)) for arc in range(host.n_nodes)]
    look: dict[str, Any] = {
        "color": _BAND,
        "linewidths": max(1.5 * lane, 0.8),
        "joinstyle": "round",
    }
    ax.add_collection(PolyCollection(bands, **look))
    for label, y in zip(labels, tip_y, strict=False):
        ax.text(2 * _MARGIN + width, y, label.text, size=font_size, va="center", **style.AS_TEXT)

    line_width, dot = np.clip(lane / 4, 0.55, 1), np.clip(1.3 * lane, 3.5, 6.5)
    ax.add_collection(
        LineCollection(
            [on_canvas(layout.route(start, end)) for _, start, end in layout.stretches],
            colors=[
                style.LOOKS[k][1] if k in SPREADS else style.INK for k, _, _ in layout.stretches
            ],
            linewidths=line_width,
            capstyle="round",
        )
    )
    for event, start, end in layout.jumps:
        tail, head = on_canvas([layout.place(start), layout.place(end)])
        look = {"color": style.LOOKS[event][1], "linewidth": 0.8 * line_width, "zorder": 2.5}
        ax.add_artist(
            FancyArrowPatch(
                tail, head, arrowstyle="-|>", mutation_scale=1.4 * dot, shrinkB=0, **look
            )
        )
    keys = []
    for event, (title, colour, marker) in style.LOOKS.items():
        places = on_canvas([layout.place(point) for kind, point in layout.events if kind == event])
        look = {"color": colour, "marker": marker, "edgecolors": "white", "linewidths": dot / 15}
        area = dot**2 * (0.7 if marker in "sD" else 1)
        ax.scatter(places[:, 0], places[:, 1], area, zorder=3, gid=event, **look)
        keys.append(style.key(f"{title} ({len(places):,})", colour, marker, markeredgewidth=0))
    keys += [
        style.key("Symbiont", style.INK, linewidth=1),
        style.key("Host", _BAND, linewidth=6, solid_capstyle="butt"),
    ]
    style.legend(ax, keys, loc="lower center", ncols=4)
    theta = ", ".join(
        f"{event} = {p:.2f}" for event, p in zip(EVENTS, simulation.theta, strict=True)
    )
    ax.text(_MARGIN, _HEADER / 2, f"Simulated with {theta}", size=style.FONT_SIZE, va="center")
    return ax
