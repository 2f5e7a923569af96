"""What `amocoala check` says about a tanglegram."""

from collections.abc import Iterator
from typing import Any

from ..core.phrases import counted
from ..data.tanglegram import HOW_READ, Tanglegram, counts
from .draft import SIDES, Side


def summary(data: Tanglegram) -> dict[str, Any]:
    found: dict[str, Any] = {**counts(data), "changes": list(data.changes)}
    if (uncertainty := data._uncertainty) is not None:
        found["uncertainty"] = {
            side: {
                "trees": len(doubt.sample) if doubt.sample else 1,
                "unresolved_splits": _count_soft(data, side),
            }
            for side, doubt in zip(SIDES, uncertainty[:2], strict=True)
        } | {"symbiont_root_unknown": uncertainty.symbiont_root_unknown}
    return found


def description(data: Tanglegram) -> str:
    n_hosts_of = [len(hosts) for hosts in data.links.values()]
    n_empty = data.n_hosts - len(set(data.link_indices[:, 1].tolist()))
    n_widespread = sum(n > 1 for n in n_hosts_of)
    spread = f"{counted(n_widespread, 'symbiont')} on 2 or more hosts, at most {max(n_hosts_of)}"
    rows = [
        ("Hosts", data.n_hosts, f"{n_empty} with no symbiont" if n_empty else ""),
        ("Symbionts", data.n_symbionts, ""),
        ("Links", data.n_links, ""),
        ("Multiple associations", data.multiple_associations, spread if n_widespread else ""),
    ]
    rows += _uncertainty_rows(data)
    how_read = [change for change in data.changes if change.startswith(HOW_READ)]
    lines = [f"{title:<22}{number:>6}  {remark}".rstrip() for title, number, remark in rows]
    return "\n".join([data.name, *lines, *how_read])


def _uncertainty_rows(data: Tanglegram) -> Iterator[tuple[str, int, str]]:
    if (uncertainty := data._uncertainty) is None:
        return
    for side, doubt in zip(SIDES, uncertainty[:2], strict=True):
        if doubt.sample and doubt.frequency is not None:
            least = f"the main tree's rarest clade is in {doubt.frequency.min():.0%}"
            yield f"{side.capitalize()} trees", len(doubt.sample), f"a sample; {least}"
        if n_soft := _count_soft(data, side):
            yield f"Open {side} splits", n_soft, "in polytomies of the main tree"
    if uncertainty.symbiont_root_unknown:
        yield "Symbiont rootings", 2 * data.n_symbionts - 3, "the root is unknown"


def _count_soft(data: Tanglegram, side: Side) -> int:
    uncertainty = data._uncertainty
    assert uncertainty is not None
    soft = getattr(uncertainty, side).soft
    is_counted_twice = side == "symbiont" and uncertainty.symbiont_root_unknown and soft[1]
    return int(soft.sum() - is_counted_twice)
