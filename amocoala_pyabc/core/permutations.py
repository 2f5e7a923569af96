"""Permuting hosts within groups, as the nulls of PACo, ParaFit and the congruence test may."""

import math

import numpy as np

from .phrases import counted

_FEW_PERMUTATIONS = 200


def permutations_within(groups: np.ndarray, size: int, rng: np.random.Generator) -> np.ndarray:
    """`size` rows, each a random order of the indices of `groups`. None leaves its group."""
    orders = np.empty((size, len(groups)), int)
    for group in np.unique(groups):
        members = np.flatnonzero(groups == group)
        orders[:, members] = rng.permuted(np.tile(members, (size, 1)), axis=1)
    return orders


def count_permutations(groups: np.ndarray) -> int:
    return math.prod(map(math.factorial, np.bincount(groups).tolist()))


def too_few_permutations(groups: np.ndarray | None) -> list[str]:
    """A warning, if the groups rule out a small p-value."""
    if groups is None or (count := count_permutations(groups)) >= _FEW_PERMUTATIONS:
        return []
    return [
        f"The groups of --within allow only {counted(count, 'permutation')} of the hosts, so even "
        f"a perfect match would have a p-value of about {1 / count:.2g} or more. Use wider groups."
    ]
