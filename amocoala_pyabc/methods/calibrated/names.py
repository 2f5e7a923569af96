"""The built-in statistics of a tanglegram: their names, and what each means in plain words."""

from collections.abc import Sequence
from itertools import combinations
from typing import NamedTuple

from ...core.events import EVENT_NAMES
from ...core.phrases import in_words


class Count(NamedTuple):
    """What is counted: the noun for one and for many, and the words that follow either."""

    one: str
    many: str
    which: str = ""


# A symbiont node's *origin* is the lowest host node above all its hosts.
COUNTS: dict[str, Count | str] = {
    "symbionts": Count("symbiont", "symbionts"),
    "shared_symbionts": Count("symbiont", "symbionts", " with several hosts"),
    "extra_links": Count("multiple association", "multiple associations"),
    "hosts_with_none": Count("host", "hosts", " without a symbiont"),
    "hosts_with_one": Count("host", "hosts", " with exactly one symbiont"),
    "hosts_with_two": Count("host", "hosts", " with two symbionts"),
    "most_on_a_host": Count("symbiont", "symbionts", " on the most crowded host"),
    "empty_host_clades": Count("host clade", "host clades", " without a symbiont"),
    "cherries": Count("pair", "pairs", " of sister symbionts"),
    "cherries_on_one_host": Count("pair", "pairs", " of sister symbionts on the same host"),
    "cherries_on_sister_hosts": Count("pair", "pairs", " of sister symbionts on sister hosts"),
    "total_depth": "the summed depth of the symbiont tips",
    "splits_on_one_origin": Count("split", "splits", " with both sides on one host clade"),
    "splits_nested": Count("split", "splits", " with one side inside the other's host clade"),
    "splits_with_the_hosts": Count("split", "splits", " mirroring a split of the hosts"),
    "splits_at_the_root": Count("symbiont clade", "symbiont clades", " spanning the host root"),
    "arcs_skipped": "the distance between the hosts of sister clades",
    "origin_sizes": "the breadth of the host clades that symbiont clades span",
}

#: The events that are common at each vector of the likelihoods, but for the first vector.
COMMON_EVENTS = [events for size in range(1, 5) for events in combinations(range(4), size)]
_MODELS = [
    "mostly cospeciation",
    *(in_words([EVENT_NAMES[event] for event in events]) for events in COMMON_EVENTS[:-1]),
    "all four events",
]
LIKELIHOODS = {
    f"log_likelihood_{number}": f"the log-likelihood under a simple model of {model}"
    for number, model in enumerate(_MODELS)
}
STATISTICS = (*COUNTS, *LIKELIHOODS)


def predicted_names(parameters: Sequence[str]) -> tuple[str, ...]:
    return tuple(f"predicted_{name}" for name in parameters)


def meaning_of(name: str) -> str:
    meaning = (COUNTS | LIKELIHOODS).get(name, f"your statistic {name}")
    return meaning.many + meaning.which if isinstance(meaning, Count) else meaning
