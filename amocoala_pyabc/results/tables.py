"""A result as plain text for a terminal."""

from collections.abc import Mapping
from typing import Any

from ..core.events import EVENT_NAMES, EVENTS, KIND_NAMES
from ..data.tanglegram import Tanglegram
from ..methods.reconciliation.estimate import ReconciliationEstimate, findings_of
from ..methods.registry import CHOICES, METHODS
from .dates import dates_hint, timing_answer


def answer_text(
    data: Tanglegram, settings: Mapping[str, Any], answers: Mapping[str, Any], signal: str
) -> str:
    """The counts of events, the methods' probabilities side by side, then the clusters."""
    preset = f"Preset {settings['preset']}, seed" if "preset" in settings else "Seed"
    blocks = [
        f"{data.name or 'Data'}: {data.n_hosts} hosts, {data.n_symbionts} symbionts, "
        f"{data.n_links} links. {preset} {settings['seed']}."
    ]
    if "reconciliation" in answers:
        blocks.append(_count_text(answers["reconciliation"]))
    names = [f"{name} ({event})" for event, name in zip(EVENTS, EVENT_NAMES, strict=True)]
    if settings.get("simulator") and "calibrated" in answers:
        names = list(answers["calibrated"].mean.index)
    for methods in (["reconciliation"], CHOICES["both"]):  # one table for each model
        if columns := [column for m in methods if m in answers for column in answers[m]._columns()]:
            blocks.append(aligned([["", *names], *columns]))
    if answers:
        notes = [f"{METHODS[m].title}: {one._note()}" for m, one in answers.items()]
        blocks.append("\n".join([*notes, f"Signal: {signal}"]))
    if (found := answers.get("reconciliation")) and found.dates:
        verdict, evidence = timing_answer(found)
        blocks.append(f"Did hosts and symbionts split at the same time? {verdict}.\n{evidence}")
    elif found and (hint := dates_hint(data)):
        blocks.append(f"Dates were not used. {hint}")
    if found and (steering := findings_of(found).steering):
        lines = [f"What steers host switches? {steering.answer}", *steering.sentences]
        blocks.append("\n".join([*lines, " ".join(steering.caveats)]).rstrip())
    if "published" in answers and len(clusters := answers["published"].clusters):
        whole = [[name, *map(str, clusters[name])] for name in ("cluster", "size")]
        vectors = [[event, *(f"{p:.3f}" for p in clusters[event])] for event in EVENTS]
        blocks.append(f"Clusters of the published scheme:\n{aligned(whole + vectors)}")
    return "\n\n".join(blocks)


def _count_text(found: ReconciliationEstimate) -> str:
    kinds, tables = findings_of(found).possible_counts.index, {"mean": found.counts}
    if found.undated_counts is not None:
        tables = {"mean with dates": found.counts, "mean without": found.undated_counts}
    columns = [["Events in your trees", *(KIND_NAMES[kind] for kind in kinds)]]
    for title, table in tables.items():
        rows = table.to_dict("index")
        for heading, cell in ((title, "{mean:,.1f}"), ("90% interval", "{low:,} to {high:,}")):
            columns.append(
                [heading, *(cell.format_map(rows[k]) if k in rows else "-" for k in kinds)]
            )
    return aligned(columns)


def aligned(columns: list[list[str]]) -> str:
    """A table with its first column to the left and the others to the right."""
    widths = [max(map(len, column)) for column in columns]
    return "\n".join(
        "   ".join([first.ljust(widths[0]), *map(str.rjust, others, widths[1:])])
        for first, *others in zip(*columns, strict=True)
    )
