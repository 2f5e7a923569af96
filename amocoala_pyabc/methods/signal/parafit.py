"""ParaFit (Legendre, Desdevises and Bazin 2002)."""

import numpy as np

from .links import Draws, HostOrders, Links
from .permuted_sums import MANY_HOSTS, permuted_dots

#: A product of matrices finds this many cells of M in the time of one that is found on its own.
_CELLS_A_DOT = 15


class ParaFit:
    """With coordinates X of the hosts and Y of the symbionts, let M = XX' A YY'.

    The statistic is the sum of M over the links. Without the link (i, j) it would be less by
    F1 = 2 M[i, j] - |X_i|^2 |Y_j|^2.
    """

    def __init__(self, hosts: np.ndarray, symbionts: np.ndarray, links: Links) -> None:
        self._host_gram, self._symbiont_gram = hosts @ hosts.T, symbionts @ symbionts.T
        self._links, self._by_host = links, links.matrix() @ self._symbiont_gram
        self._by_symbiont = np.ascontiguousarray(self._by_host.T)
        #: The largest |X_i|^2 |Y_j|^2.
        self.largest_term = self._host_gram.diagonal().max() * self._symbiont_gram.diagonal().max()
        [self.statistic], [self.f1] = self.of(links.as_batch())

    def of(self, draws: Draws) -> tuple[np.ndarray, np.ndarray]:
        """For each draw, the statistic and the F1 of the cell to which each link has moved."""
        if isinstance(draws, HostOrders):
            hosts, symbionts = draws.orders[:, self._links.hosts], self._links.symbionts
            shares = self._shares_after(draws)
        else:
            hosts, symbionts = draws.hosts, draws.symbionts
            shares = self._shares(draws.matrix() @ self._symbiont_gram, hosts, symbionts)
        own = self._host_gram.diagonal()[hosts] * self._symbiont_gram.diagonal()[symbionts]
        return shares.sum(axis=1), 2 * shares - own

    def _shares_after(self, draws: HostOrders) -> np.ndarray:
        """M at the links alone, if they are few among its cells."""
        hosts, symbionts, n_hosts, n_symbionts = self._links
        if n_hosts < MANY_HOSTS or _CELLS_A_DOT * len(hosts) > n_hosts * n_symbionts:
            return self._shares(self._by_host[draws.sources()], draws.orders[:, hosts], symbionts)
        gram, by_symbiont = self._host_gram, self._by_symbiont
        return np.array(
            [permuted_dots(gram, order, hosts, by_symbiont, symbionts) for order in draws.orders]
        )

    def _shares(self, by_host: np.ndarray, hosts: np.ndarray, symbionts: np.ndarray) -> np.ndarray:
        """M at the links of each draw, given its A YY'."""
        return (self._host_gram @ by_host)[np.arange(len(hosts))[:, None], hosts, symbionts]
