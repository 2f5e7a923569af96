"""A result as plain text for a terminal."""

from typing import TYPE_CHECKING

from ..core.events import EVENT_NAMES, EVENTS

if TYPE_CHECKING:
    from .result import Result


def answer_text(result: "Result") -> str:
    """The two methods side by side, then the clusters."""
    data, published, calibrated = result.data, result.published, result.calibrated
    columns = [
        ["", *(f"{name} ({event})" for event, name in zip(EVENTS, EVENT_NAMES, strict=True))]
    ]
    notes = []
    if published:
        columns.append(["published mean", *(f"{p:.3f}" for p in published.mean)])
        epsilons = ", ".join(f"{epsilon:.4f}" for epsilon in published.epsilons)
        notes.append(
            f"Published scheme: kept {len(published.accepted)} of {published.evaluations:,} "
            f"vectors; epsilons {epsilons}."
        )
        if result.settings["weighted"]:
            notes[-1] += f" Effective sample size {published.effective_sample_size:.0f}."
    if calibrated:
        columns.append(["calibrated mean", *(f"{p:.3f}" for p in calibrated.mean)])
        ends = calibrated.interval(0.9).to_numpy()
        columns.append(["90% interval", *(f"{low:.3f} to {high:.3f}" for low, high in ends)])
        effective = calibrated.effective_sample_size
        notes.append(f"Calibrated posterior: effective sample size {effective:.0f}.")
        if calibrated.fit_p_value is not None:
            notes[-1] += f" Fit p-value {calibrated.fit_p_value:.2g}."
    heading = (
        f"{data.name or 'Data'}: {data.n_hosts} hosts, {data.n_symbionts} symbionts, "
        f"{data.n_links} links. Preset {result.preset}, seed {result.seed}."
    )
    blocks = [heading, aligned(columns), "\n".join(notes)] if notes else [heading]
    if published and len(clusters := published.clusters):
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
