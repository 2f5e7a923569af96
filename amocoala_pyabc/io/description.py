"""What `amocoala check` says about a tanglegram."""

from typing import Any

from ..core.phrases import counted
from ..data.tanglegram import Tanglegram, counts


def summary(data: Tanglegram) -> dict[str, Any]:
    return {**counts(data), "changes": list(data.changes)}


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
    lines = [f"{title:<22}{number:>6}  {remark}".rstrip() for title, number, remark in rows]
    return "\n".join([data.name, *lines])
