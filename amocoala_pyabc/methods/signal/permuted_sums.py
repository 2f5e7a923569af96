"""The one compiled loop that PACo and ParaFit need to score a permutation of many hosts."""

import numpy as np

from ...core.compiling import kernel

#: With fewer hosts than this, a product of matrices is as quick, and needs no compiling.
MANY_HOSTS = 100


def permuted_dots(
    square: np.ndarray, order: np.ndarray, rows: np.ndarray, other: np.ndarray, of_other: np.ndarray
) -> np.ndarray:
    """The dot product of each of the `rows` of square[order][:, order] with a row of `other`."""
    _permuted_dots(
        square, order.astype(np.uint32), rows, other, of_other, found := np.empty(len(rows))
    )
    return found


@kernel
def _permuted_dots(
    square: np.ndarray,
    order: np.ndarray,
    rows: np.ndarray,
    other: np.ndarray,
    of_other: np.ndarray,
    found: np.ndarray,
) -> None:
    for at in range(len(rows)):
        row, other_row, total = order[rows[at]], of_other[at], 0.0
        for column in range(len(order)):
            total += square[row, order[column]] * other[other_row, column]
        found[at] = total
