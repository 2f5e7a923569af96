"""Random 0/1 matrices with given row and column sums, by quasiswaps (Miklos and Podani 2004)."""

import numpy as np

from ...core.compiling import kernel
from ...core.errors import InputError
from ...simulation.generator import STATE, below, reseed, simulation_seeds, uniform
from .links import Links

#: All draws together may try this many swaps, which takes a minute or two. A large matrix may
#: try more, up to so many for each link of each draw.
_MOST_SWAPS, _MOST_SWAPS_A_LINK = 10**10, 2000
_TRIAL_DRAWS = 3


def refuse_if_slow(links: Links, permutations: int) -> None:
    """Nearly nested links leave so few matrices that random swaps hardly ever find one."""
    rng = np.random.default_rng(0)  # so that no seed is refused where another is not
    limit = max(_MOST_SWAPS // max(permutations, 99), _MOST_SWAPS_A_LINK * len(links.hosts))
    hosts = rng.permuted(np.tile(links.hosts, (_TRIAL_DRAWS, 1)), axis=1)
    if not _part_each(links, np.array(hosts, np.int64), rng, _TRIAL_DRAWS * limit):
        raise InputError(
            "The null quasiswap would take too long on these links: they are nearly nested, so "
            "few matrices have their row and column sums, and one draw tries over "
            f"{limit:,} swaps. Use another null, such as hosts."
        )


def quasiswap(links: Links, shuffled_hosts: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """The host of each link in each draw. `shuffled_hosts` may still repeat a link."""
    _part_each(links, hosts := np.array(shuffled_hosts, np.int64), rng, np.iinfo(np.int64).max)
    return hosts


def _part_each(links: Links, hosts: np.ndarray, rng: np.random.Generator, swaps: int) -> bool:
    """Change each row of `hosts` in place. False if that needs more tries than `swaps`."""
    symbionts = np.array(links.symbionts, np.int64)
    table, state = np.empty((links.n_hosts, links.n_symbionts), np.int16), np.zeros(1, STATE)
    for row, seed in zip(hosts, simulation_seeds(rng, len(hosts)), strict=True):
        table.fill(0)
        swaps = _part_repeated_links(row, symbionts, table, state, seed, swaps)
    return swaps > 0


@kernel
def _part_repeated_links(
    hosts: np.ndarray,
    symbionts: np.ndarray,
    table: np.ndarray,
    state: np.ndarray,
    seed: np.uint64,
    swaps: int,
) -> int:
    """Take two occupied cells at random, and have a link of each exchange hosts unless that raises
    the table's sum of squares. Repeat until that sum is the number of links, and return
    how many of the `swaps` were not tried."""
    reseed(state, seed)
    excess = 0
    for link in range(len(hosts)):
        excess += 2 * table[hosts[link], symbionts[link]]
        table[hosts[link], symbionts[link]] += 1
    while excess and swaps:
        swaps -= 1
        one, other = below(state, len(hosts)), below(state, len(hosts))
        i, j, k, m = hosts[one], symbionts[one], hosts[other], symbionts[other]
        fall = table[i, j] + table[k, m] - table[i, m] - table[k, j] - 2
        # A cell with several links comes up more often, and the last test makes up for that.
        if fall >= 0 and i != k and j != m and uniform(state) * table[i, j] * table[k, m] < 1:
            table[i, j] -= 1
            table[k, m] -= 1
            table[i, m] += 1
            table[k, j] += 1
            hosts[one], hosts[other] = k, i
            excess -= 2 * fall
    return swaps
