"""Statistics of a tanglegram alone: the same code measures the data and every simulation."""

import math
from collections.abc import Iterable
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from ...core.compiling import kernel, step
from ...data.tanglegram import Tanglegram
from ...simulation.layout import NONE, TIPS, Forest
from ...simulation.simulator import require_tanglegram
from .expansion import Expanded, Observed, empty_tree, expand, observed_arrays
from .likelihood import Tables, log_likelihoods, make_tables
from .names import COUNTS, STATISTICS

(
    _SYMBIONTS,
    _SHARED,
    _EXTRA_LINKS,
    _HOSTS_WITH_NONE,
    _HOSTS_WITH_ONE,
    _HOSTS_WITH_TWO,
    _MOST_ON_A_HOST,
    _EMPTY_CLADES,
    _CHERRIES,
    _CHERRIES_ON_ONE_HOST,
    _CHERRIES_ON_SISTERS,
    _TOTAL_DEPTH,
    _ON_ONE_ORIGIN,
    _NESTED,
    _WITH_THE_HOSTS,
    _AT_THE_ROOT,
    _ARCS_SKIPPED,
    _ORIGIN_SIZES,
    _LIKELIHOODS,
) = range(len(COUNTS) + 1)


def statistics(data: Tanglegram | Iterable[Tanglegram]) -> pd.Series | pd.DataFrame:
    """The statistics by which the calibrated method compares tanglegrams.

    Parameters:
        data: A `Tanglegram`, or several.

    Returns:
        A Series by name, or a DataFrame with a row for each of several tanglegrams.

    Example:
        >>> data = amo.load("demo")
        >>> int(amo.statistics(data)["symbionts"]) == data.n_symbionts
        True
    """
    if isinstance(data, Iterable) and not isinstance(data, str):
        return pd.DataFrame([statistics(one) for one in data], columns=STATISTICS)
    require_tanglegram(data)
    assert isinstance(data, Tanglegram)
    return pd.Series(Statistics(data).of_data(), STATISTICS, name=data.name or None)


class Statistics:
    """Measures tanglegrams that were simulated for `data`, one row of STATISTICS each."""

    def __init__(self, data: Tanglegram) -> None:
        self._data = data

    @cached_property
    def _observed(self) -> Observed:
        return observed_arrays(self._data)

    def of_forest(self, forest: Forest) -> np.ndarray:
        return self._measure(
            forest.nodes, forest.starts, int(forest.counts[:, TIPS].max(initial=1))
        )

    def of_data(self) -> np.ndarray:
        ghost_of_the_root = np.array([-1], np.int32)
        return self._measure(ghost_of_the_root, np.array([0, 1]), self._data.n_symbionts)[0]

    def _measure(self, codes: np.ndarray, starts: np.ndarray, max_tips: int) -> np.ndarray:
        observed, rows = self._observed, np.zeros((len(starts) - 1, len(STATISTICS)))
        tree, tables = empty_tree(observed, max_tips), make_tables(len(observed.hosts), max_tips)
        _fill_rows(observed, codes, starts, tree, tables, np.empty(len(observed.hosts), int), rows)
        return rows

    def __getstate__(self) -> dict[str, Any]:
        return {"_data": self._data}


@kernel
def _fill_rows(
    observed: Observed,
    codes: np.ndarray,
    starts: np.ndarray,
    tree: Expanded,
    tables: Tables,
    symbionts_on: np.ndarray,
    rows: np.ndarray,
) -> None:
    """A row for each tree. "The statistics" in `docs/calibrated.md` defines each column."""
    for number in range(len(rows)):
        root = expand(observed, codes[starts[number] : starts[number + 1]], tree)
        row = rows[number]
        _count_on_hosts(observed.hosts, tree, symbionts_on, row)
        for node in range(root + 1):
            if tree.nodes[node].left == NONE:
                _count_tip(observed.hosts, tree, node, row)
            else:
                _count_split(observed.hosts, tree, node, row)
        log_likelihoods(observed.hosts, tree, root, tables, row[_LIKELIHOODS:])


@step
def _count_on_hosts(
    hosts: np.ndarray, tree: Expanded, symbionts_on: np.ndarray, row: np.ndarray
) -> None:
    for h in range(len(hosts)):
        symbionts_on[h] = 0
    for link in range(tree.used[1]):
        symbionts_on[tree.links[link]] += 1
    for h in range(len(hosts) - 1, -1, -1):
        if hosts[h].left == NONE:
            row[_HOSTS_WITH_NONE] += symbionts_on[h] == 0
            row[_HOSTS_WITH_ONE] += symbionts_on[h] == 1
            row[_HOSTS_WITH_TWO] += symbionts_on[h] == 2
            row[_MOST_ON_A_HOST] = max(row[_MOST_ON_A_HOST], symbionts_on[h])
        else:
            symbionts_on[h] = symbionts_on[hosts[h].left] + symbionts_on[hosts[h].right]
            row[_EMPTY_CLADES] += symbionts_on[h] == 0


@step
def _count_tip(hosts: np.ndarray, tree: Expanded, node: int, row: np.ndarray) -> None:
    tip = tree.nodes[node]
    tip.origin = _common_ancestor(hosts, tree.links[tip.first_link], tree.links[tip.end_link - 1])
    row[_SYMBIONTS] += 1
    row[_SHARED] += tip.end_link - tip.first_link > 1
    row[_EXTRA_LINKS] += tip.end_link - tip.first_link - 1


@step
def _count_split(hosts: np.ndarray, tree: Expanded, node: int, row: np.ndarray) -> None:
    mother = tree.nodes[node]
    one, other = tree.nodes[mother.left].origin, tree.nodes[mother.right].origin
    origin = mother.origin = _common_ancestor(hosts, min(one, other), max(one, other))
    arcs_down = hosts[one].depth + hosts[other].depth - 2 * hosts[origin].depth
    is_nested = (one == origin) != (other == origin)
    follows_the_hosts = (arcs_down == 2) & (not is_nested)
    is_cherry = mother.tips == 2
    row[_CHERRIES] += is_cherry
    row[_CHERRIES_ON_ONE_HOST] += is_cherry & (arcs_down == 0)
    row[_CHERRIES_ON_SISTERS] += is_cherry & follows_the_hosts
    row[_TOTAL_DEPTH] += mother.tips
    row[_ON_ONE_ORIGIN] += arcs_down == 0
    row[_NESTED] += is_nested
    row[_WITH_THE_HOSTS] += follows_the_hosts
    row[_AT_THE_ROOT] += origin == 0
    row[_ARCS_SKIPPED] += math.sqrt(arcs_down)
    row[_ORIGIN_SIZES] += hosts[origin].log_tips


@step
def _common_ancestor(hosts: np.ndarray, earlier: int, later: int) -> int:
    while hosts[earlier].end <= later:
        earlier = hosts[earlier].parent
    return earlier
