"""How the design of a study makes cospeciations appear, in histories that have none.

Hosts split at random. A symbiont follows one daughter of each split, dies out now and then, and
switches to near relatives of its host, so every split of its tree is a switch.
"""

import warnings
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import partial
from itertools import count
from pathlib import Path

import numpy as np
import pandas as pd

import amocoala_pyabc as amo

from .known_histories import cospeciation_share
from .measuring import Row, kept

#: Whether only hosts with a symbiont are kept, and whether a switch ousts the resident.
DESIGNS = {
    "all hosts are kept, and symbionts coexist": (False, False),
    "only hosts with a symbiont are kept": (True, False),
    "all are kept, and a switch ousts the resident": (False, True),
    "both": (True, True),
}
_SETS, _HOSTS, _SYMBIONTS, _FEWEST_OCCUPIED = 10, 30, (15, 45), 10
#: Rates are per lineage, in the time that a host takes to split.
_SWITCH_RATE, _EXTINCTION_RATE = 1.5, 0.2
#: A host's pull on a switch falls by a factor of e in this time since it split from the donor.
_PREFERENCE = 0.35
_ERROR_OF_A_BRANCH, _ERROR_OF_A_TREE = 0.3, 0.1


@dataclass(eq=False)
class _Lineage:
    """Of hosts or of symbionts. Time runs forwards."""

    start: float
    end: float = np.inf
    daughters: list["_Lineage"] = field(default_factory=list)

    def split(self, time: float) -> list["_Lineage"]:
        self.end, self.daughters = time, [_Lineage(time), _Lineage(time)]
        return self.daughters


def _evolve(
    rng: np.random.Generator, ousts: bool
) -> tuple[_Lineage, _Lineage, list[_Lineage], dict[_Lineage, int], float]:
    """The two roots, the living hosts, the host of each living symbiont, and the present."""
    host_root, root, time = _Lineage(0), _Lineage(0), 0.0
    hosts, on = host_root.split(0)[:], {root: 0}
    split_times = np.zeros((_HOSTS, _HOSTS))
    while 0 < len(on) <= 2 * _SYMBIONTS[1]:
        rates = np.array([len(hosts), _SWITCH_RATE * len(on), _EXTINCTION_RATE * len(on)])
        time += rng.exponential(1 / rates.sum())
        event, symbiont = rng.choice(3, p=rates / rates.sum()), list(on)[rng.integers(len(on))]
        if event == 0:
            if (new := len(hosts)) == _HOSTS:
                break
            old = int(rng.integers(new))
            hosts[old], sister = hosts[old].split(time)
            hosts.append(sister)
            split_times[new] = split_times[:, new] = split_times[old].copy()
            split_times[old, new] = split_times[new, old] = time
            on |= {one: new for one, host in on.items() if host == old and rng.random() < 0.5}
        elif event == 1:
            donor = on.pop(symbiont)
            pulls = np.exp(split_times[donor, : len(hosts)] / _PREFERENCE)
            pulls[donor] = 0
            target = int(rng.choice(len(hosts), p=pulls / pulls.sum()))
            on = {one: host for one, host in on.items() if not (ousts and host == target)}
            on |= dict(zip(symbiont.split(time), (donor, target), strict=True))
        else:
            del on[symbiont]
    return host_root, root, hosts, on, time


def _dated_newick(
    root: _Lineage, names: dict[_Lineage, str], now: float, rng: np.random.Generator
) -> str:
    """The tree of the named tips. Its branches get errors, and its tips are then levelled."""
    scale = rng.lognormal(0, _ERROR_OF_A_TREE)

    def clade(lineage: _Lineage) -> tuple[str, float, float] | None:
        """Its text, its true age and its given age."""
        if not lineage.daughters:
            return (names[lineage], 0, 0) if lineage in names else None
        sides = [side for side in map(clade, lineage.daughters) if side]
        if len(sides) < 2:
            return sides[0] if sides else None
        age = now - lineage.end
        errors = scale * rng.lognormal(0, _ERROR_OF_A_BRANCH, 2)
        paths = [
            given + (age - true) * e for (_, true, given), e in zip(sides, errors, strict=True)
        ]
        given = max(np.mean(paths), *(1.001 * side[2] for side in sides))
        return f"({','.join(f'{text}:{given - own:.9f}' for text, _, own in sides)})", age, given

    return f"{clade(root)[0]};"


def tanglegram(number: int, only_occupied: bool, ousts: bool) -> amo.Tanglegram:
    """Sets of one `number` and process share their history, whichever hosts are kept."""
    for attempt in count():
        rng = np.random.default_rng([number, attempt])
        host_root, root, hosts, on, now = _evolve(rng, ousts)
        is_usable = _SYMBIONTS[0] <= len(on) <= _SYMBIONTS[1] and len(hosts) == _HOSTS
        if is_usable and len(set(on.values())) >= _FEWEST_OCCUPIED:
            break
    names = {symbiont: f"s{n}" for n, symbiont in enumerate(on)}
    sampled = set(on.values()) if only_occupied else range(_HOSTS)
    symbionts = _dated_newick(root, names, now, rng)
    host_tree = _dated_newick(host_root, {hosts[n]: f"h{n}" for n in sampled}, now, rng)
    return amo.Tanglegram(host_tree, symbionts, {names[one]: f"h{on[one]}" for one in on})


def reconciled(data: amo.Tanglegram, dates: str | None) -> amo.ReconciliationEstimate:
    with warnings.catch_warnings(action="ignore", category=amo.AmoCoalaWarning):
        return amo.reconcile(data, dates=dates, seed=1, shuffles=0, threads=1).reconciliation


def _on_one_set(number: int, design: tuple[bool, bool]) -> Row:
    data = tanglegram(number, *design)
    undated, dated = reconciled(data, None), reconciled(data, "shared")
    return {
        "false share without dates": cospeciation_share(undated)[0],
        "with shared dates": cospeciation_share(dated)[0],
        "dated interval above 0": bool(cospeciation_share(dated)[1] > 0),
        "timing is some or most": dated.timing in ("some", "most"),
        "fit fails without dates": bool((undated.fit_p_value or 1) < 0.05),
        "with dates": bool((dated.fit_p_value or 1) < 0.05),
    }


def by_design(work: Path) -> Iterator[Row]:
    for row, (name, design) in enumerate(DESIGNS.items()):
        sets = pd.DataFrame(
            kept(work / f"design/{row}-{number}.json", partial(_on_one_set, number, design))
            for number in range(_SETS)
        )
        yield {"the data": name, "sets": len(sets)} | sets.mean().to_dict()
