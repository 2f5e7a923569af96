"""The interactive history of the report: the data that it draws, and its script."""

import base64
import hashlib
from functools import cache
from importlib.resources import files
from typing import Any, NamedTuple

import numpy as np
from markupsafe import Markup

from ..data.history import History, Names
from ..data.tree import Tree
from ..figures import history_legend as legend
from ..figures import style
from ..figures.history_ages import AgeAxis
from ..figures.history_layout import AT_A_SPLIT, Layout
from ..figures.history_order import EventOrder
from ..figures.history_view import host_categories, placement_support
from ..methods.reconciliation.estimate import findings_of
from ..methods.reconciliation.findings import Findings
from ..results.arguments import require_reconciliation
from ..results.result import Result

# One module, in this order.
_SCRIPTS = ("trees", "layout", "drawing", "panel", "controls")
_PLACES = 5


class Script(NamedTuple):
    text: Markup
    #: By which the page's content security policy lets this script run, and no other.
    digest: str


@cache
def script() -> Script:
    folder = files(__package__) / "explorer_scripts"
    text = "\n".join((folder / f"{name}.js").read_text("utf-8") for name in _SCRIPTS)
    return Script(Markup(text), base64.b64encode(hashlib.sha256(text.encode()).digest()).decode())


def explorer_data(result: Result) -> dict[str, Any]:
    """The still figure's lanes and x positions with nothing collapsed, and all about each node."""
    findings = findings_of(require_reconciliation(result))
    history, layout = findings.history, Layout(findings.history)
    axis = AgeAxis(layout) if history.ages else EventOrder(layout)
    step_x, host_x = axis.shares()
    of_step, of_branch = placement_support(history)
    steps = {
        **{
            field: [getattr(step, field) for step in history.steps]
            for field in ("mother", "event", "node", "host", "recipient")
        },
        "x": _short(step_x, 6),
        "lane": _short(layout.lane, 6),
        "support": _short(of_step),
        "branchSupport": _short(of_branch),
    }
    return {
        "host": _hosts(history) | {"sides": layout.sides.tolist(), "x": _short(host_x, 6)},
        "symbiont": _symbionts(history),
        "steps": steps,
        "sampled": _sampled(findings),
        "traits": list(host_categories(result).items()),
        "withoutArrow": sorted(layout.without_arrow),
        "atASplit": AT_A_SPLIT,
        "columns": float(axis.columns),
        "ageScale": axis.scale if isinstance(axis, AgeAxis) else None,
        "kinds": list(findings.possible_counts.index),
        "looks": {kind: look._asdict() for kind, look in style.LOOKS.items()},
        "levels": {"sure": legend.SURE, "likely": legend.LIKELY},
        "strengths": list(legend.STRENGTHS.items()),
        "colours": {
            "ink": style.INK,
            "grey": style.GREY,
            "band": legend.BAND,
            "resolved": legend.RESOLVED_BAND,
            "collapsed": legend.COLLAPSED,
        },
    }


def _sampled(findings: Findings) -> dict[str, Any] | None:
    """By node, from all histories: each count's mean and interval, and a split's likely places."""
    if (stored := findings.stored_histories) is None:
        return None
    places: list[list[Any]] = [[] for _ in range(findings.data.symbiont.n_nodes)]
    for node, *place, support in zip(
        *(one.tolist() for one in stored.places(_PLACES)), strict=True
    ):
        places[node].append([*place, round(support, 3)])
    kinds = [findings.model.kinds.index(kind) for kind in findings.possible_counts.index]
    return {
        "host": _counts(stored.host_clade_counts(findings.data.host)),
        "symbiont": _counts(stored.clade_counts[:, kinds]),
        "places": places,
    }


def _counts(by_node: np.ndarray) -> list[Any]:
    return [
        None
        if np.isnan(rows).any()
        else [[round(m, 1), int(a), int(b)] for m, a, b in rows.tolist()]
        for rows in by_node
    ]


def _hosts(history: History) -> dict[str, Any]:
    nodes = _nodes(history.data.host, history.host_names, history.host_is_resolved)
    return nodes | {"age": _short(history.ages.host) if history.ages else None}


def _symbionts(history: History) -> dict[str, Any]:
    nodes = _nodes(history.data.symbiont, history.symbiont_names, history.symbiont_is_resolved)
    ages = history.ages
    return nodes | {
        "support": [_short(row[:3]) for row in history.support],
        "frequency": _short(history.frequency),
        "ages": ages and {name: _short(getattr(ages, name)) for name in ages._fields[1:]},
    }


def _nodes(tree: Tree, names: Names, is_resolved: np.ndarray) -> dict[str, Any]:
    return {
        "parent": tree.parent.tolist(),
        "tips": tree.tip_count.tolist(),
        "name": names.node,
        "given": tree.annotations.names,
        "tipA": names.tip_a,
        "tipB": names.tip_b,
        "isResolved": is_resolved.astype(int).tolist(),
    }


def _short(values: np.ndarray, digits: int = 4) -> list[float | None]:
    """Rounded, to keep the page small. JSON has no NaN."""
    return [None if np.isnan(value) else float(f"{value:.{digits}g}") for value in values.tolist()]
