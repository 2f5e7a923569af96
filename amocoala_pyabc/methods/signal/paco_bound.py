"""An upper bound on PACo's fit, which shows in n^2 steps that most permutations fall short."""

import numpy as np

from .permuted_sums import permuted_dots

_MOST_LEADING_AXES = 32


class NuclearNormBound:
    """For the sum of the singular values of C = P[order]' Q, whose exact value takes n^3 steps.

    That sum is at most the lengths of some rows of C, plus the lengths of the columns of the rest.
    The rows taken are those of the longest axes of P, of which a tree has few. If R holds the other
    axes and q the lengths of the axes of Q, then by Cauchy and Schwarz the columns sum to at most

        sqrt(sum(q) * sum((RR')[order][:, order] * (Q diag(1/q) Q'))).

    `expected` is about the mean of the bound over all orders.
    """

    def __init__(self, p: np.ndarray, q: np.ndarray) -> None:
        """The axes of `p` run from the shortest to the longest."""
        of_p, of_q = np.linalg.norm(p, axis=0)[::-1], np.linalg.norm(q, axis=0)
        # A random order spreads each axis evenly over all directions.
        leading = np.append(0, np.cumsum(of_p)) * np.linalg.norm(of_q)
        rest = np.sqrt(np.append(np.cumsum(of_p[::-1] ** 2)[::-1], 0)) * of_q.sum()
        means = (leading + rest)[: _MOST_LEADING_AXES + 1] / np.sqrt(len(p))
        self.expected: float = means.min()
        others, self._leading = np.hsplit(p, [p.shape[1] - means.argmin()])
        self._gram, self._root_of_gram = others @ others.T, (q / of_q) @ q.T
        self._q, self._total = q, of_q.sum()

    def of(self, order: np.ndarray) -> float:
        every = np.arange(len(order))
        rows = np.linalg.norm(self._leading[order].T @ self._q, axis=1).sum()
        trace = permuted_dots(self._gram, order, every, self._root_of_gram, every).sum()
        return float(rows + np.sqrt(self._total * max(trace, 0)))
