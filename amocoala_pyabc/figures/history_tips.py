"""The columns of labels at the right of a history."""

from typing import Any

import numpy as np

from ..core.phrases import counted
from ..data.history import LINK, History
from . import style
from .canvas import Canvas
from .history_layout import Layout
from .history_view import View
from .plain_labels import Lettering

#: Of the figure's width, for each column.
LABELS_SHARE, _TRAIT_SHARE = 0.2, 0.12
_GAP, _LARGEST_FONT = 4.0, 7.0


def draw_tip_labels(
    canvas: Canvas, view: View, layout: Layout, top: float, lane: float, right: float
) -> float:
    """Symbionts beside their lanes and hosts beyond those. Return where the lanes must end."""
    hosts, symbionts = _host_labels(view.history, layout), _symbiont_labels(view.history, layout)
    # Hosts with many symbionts have room for a label even where their neighbours have none.
    gaps = lane * np.diff([y for y, _ in hosts])
    host_size = style.printable_font_size(gaps.min()) or style.tip_font_size(np.median(gaps) / 2)
    symbiont_size = max(style.tip_font_size(1.15 * lane), style.printable_font_size(lane))
    write: Any = {"va": "center", "size": style.FONT_SIZE, "weight": "bold"} | style.AS_TEXT
    columns = [
        ("Host", hosts, host_size, style.GREY, LABELS_SHARE),
        ("Symbiont", symbionts, symbiont_size, style.INK, LABELS_SHARE),
    ]
    if view.trait:
        name, categories = view.trait
        [heading] = style.fitted_labels([name], style.FONT_SIZE, _TRAIT_SHARE * canvas.width)
        rows = _category_labels(categories, layout)
        columns.insert(0, (heading.text, rows, host_size, style.INK, _TRAIT_SHARE))
    for title, rows, size, colour, share in columns:
        names, size = [name for _, name in rows], min(size, _LARGEST_FONT) * bool(rows)
        labels, size = style.roomy_labels(names, size, share * canvas.width)
        if labels:
            right -= max(5.7 * len(title), *(label.width for label in labels))
            canvas.ax.text(right, top / 2, title, color=colour, **write)
            last = -np.inf
            for (y, _), label in zip(rows, labels, strict=True):
                if (row := top + lane * y) - last >= size:
                    canvas.label(right, last := row, label.text, Lettering(size, colour))
            right -= _GAP
    return right


def _host_labels(history: History, layout: Layout) -> list[tuple[float, str]]:
    host, names = layout.host, history.host_names
    labels = [(layout.band_y[0], "Other hosts")] * layout.has_outside
    for node in layout.rows:
        label, tips = names.tip_a[node], host.tip_count[node]
        if tips > 1:
            given = host.annotations.names[node]
            label = f"{given}, {tips:,} hosts" if given else f"{label} +{tips - 1:,}"
            label += f" ({names.node[node]})"
        labels.append((layout.band_y[node], label))
    return sorted(labels)


def _category_labels(categories: list[tuple[str, ...]], layout: Layout) -> list[tuple[float, str]]:
    labels, host = [], layout.host
    for node in layout.rows:
        tips = categories[host.first_tip[node] :][: host.tip_count[node]]
        if own := sorted(set().union(*tips)):
            labels.append((layout.band_y[node], "; ".join(own) if len(own) < 3 else "several"))
    return sorted(labels)


def _symbiont_labels(history: History, layout: Layout) -> list[tuple[float, str]]:
    names, labels = history.symbiont_names.node, []
    hidden: dict[int, set[int]] = {node: set() for node in layout.collapsed}
    for number, step in enumerate(history.steps):
        if step.event == LINK and layout.is_shown[number]:
            labels.append((layout.y[number], names[step.node]))
        elif step.event == LINK and layout.band[step.host] in hidden:
            hidden[layout.band[step.host]].add(step.node)
    for node, tips in hidden.items():
        if tips:
            label = counted(len(tips), "symbiont") if len(tips) > 1 else names[min(tips)]
            labels.append((layout.band_y[node], label))
    return sorted(labels)
