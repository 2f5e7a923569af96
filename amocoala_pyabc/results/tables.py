"""A result as plain text for a terminal."""

from collections.abc import Mapping
from typing import Any

from ..core.events import EVENT_NAMES, EVENTS
from ..data.tanglegram import Tanglegram
from ..methods.registry import METHODS


def answer_text(data: Tanglegram, settings: Mapping[str, Any], answers: Mapping[str, Any]) -> str:
    """The methods side by side, then the clusters."""
    blocks = [
        f"{data.name or 'Data'}: {data.n_hosts} hosts, {data.n_symbionts} symbionts, "
        f"{data.n_links} links. Preset {settings['preset']}, seed {settings['seed']}."
    ]
    if answers:
        names = ["", *(f"{name} ({e})" for e, name in zip(EVENTS, EVENT_NAMES, strict=True))]
        blocks.append(aligned([names, *(c for one in answers.values() for c in one._columns())]))
        blocks.append("\n".join(f"{METHODS[m].title}: {one._note()}" for m, one in answers.items()))
    if "published" in answers and len(clusters := answers["published"].clusters):
        whole = [[name, *map(str, clusters[name])] for name in ("cluster", "size")]
        means = [[event, *(f"{p:.3f}" for p in clusters[event])] for event in EVENTS]
        blocks.append(f"Clusters of the published scheme:\n{aligned(whole + means)}")
    return "\n\n".join(blocks)


def aligned(columns: list[list[str]]) -> str:
    """A table with its first column to the left and the others to the right."""
    widths = [max(map(len, column)) for column in columns]
    return "\n".join(
        "   ".join([first.ljust(widths[0]), *map(str.rjust, others, widths[1:])])
        for first, *others in zip(*columns, strict=True)
    )
