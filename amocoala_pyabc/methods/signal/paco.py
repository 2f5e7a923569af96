"""PACo, the Procrustean approach to cophylogeny (Balbuena et al. 2013), in its symmetric form."""

from functools import cached_property

import numpy as np

from .coordinates import fewest_axes
from .links import Draws, HostOrders, Links
from .paco_bound import NuclearNormBound
from .permuted_sums import MANY_HOSTS

#: A sum of squares or a singular value counts as zero below this share of what it could be.
_ZERO = 1e-10
#: The same for a squared singular value, which is known only to the precision of the largest.
_ZERO_SQUARE = 1e-14


class Paco:
    """Each link takes its host's row of the coordinates X and its symbiont's row of Y.

    Centred over the links, these have the sums of squares SX and SY, and the cross product
    C = U diag(s) V'. Then R^2 = sum(s)^2 / (SX SY), and PACo's sum of squares is 1 - R^2.
    """

    def __init__(self, hosts: np.ndarray, symbionts: np.ndarray, links: Links) -> None:
        self._hosts, self._symbionts = (x / np.linalg.norm(x) for x in (hosts, symbionts))
        self._links, matrix = links, links.matrix()
        self._links_of_host, links_of_symbiont = matrix.sum(axis=1), matrix.sum(axis=0)
        self._symbiont_squares = _sums_of_squares(self._symbionts, links_of_symbiont)
        self._centred = self._symbionts - np.average(self._symbionts, 0, links_of_symbiont)
        self._by_host = matrix @ self._centred
        self._few_by_host = fewest_axes(self._by_host)
        [self.r2] = self.r2_of(HostOrders(np.arange(links.n_hosts)[None]))

    def r2_of(self, draws: Draws) -> np.ndarray:
        return _squared_nuclear_norms(self._scaled_cross_products(draws))

    def reaches(self, draws: Draws, r2: float) -> np.ndarray:
        """Whether each draw has an R^2 of at least `r2`. It is quick where few of them do."""
        if isinstance(draws, HostOrders) and self._links.n_hosts >= MANY_HOSTS:
            found = self.upper_bounds(draws) >= r2
            if found.any():
                found[found] = self.r2_of(HostOrders(draws.orders[found])) >= r2
            return found
        products = self._scaled_cross_products(draws)
        # The singular values sum to no more than the lengths of the columns do.
        found = np.sqrt(np.einsum("dij,dij->dj", products, products)).sum(axis=1) ** 2 >= r2
        found[found] = _squared_nuclear_norms(products[found]) >= r2
        return found

    def upper_bounds(self, draws: HostOrders) -> np.ndarray:
        """For each draw, a value that its R^2 cannot exceed."""
        (bound, leads_with_hosts), sources = self._bound, draws.sources()
        sums = np.array([bound.of(one) for one in (draws.orders if leads_with_hosts else sources)])
        host_squares = _sums_of_squares(self._hosts, self._links_of_host[sources])
        return sums**2 / (self._symbiont_squares * host_squares)

    @cached_property
    def _bound(self) -> tuple[NuclearNormBound, bool]:
        """The tighter of the two, and whether it starts from the axes of the hosts."""
        sides = self._hosts, self._few_by_host
        both = (NuclearNormBound(*sides), True), (NuclearNormBound(*sides[::-1]), False)
        return min(both, key=lambda one: one[0].expected)

    def residuals(self) -> np.ndarray:
        """For each link, | x / sqrt(SX) - R y V U' / sqrt(SY) |, where x and y are its two rows.

        Along an axis whose singular value is 0, any rotation fits as well. The squared residual is
        the mean over those rotations, and so does not hang on how rounding picks one.
        """
        links = self._links
        hosts = self._hosts - np.average(self._hosts, 0, self._links_of_host)
        hosts /= np.sqrt(_sums_of_squares(self._hosts, self._links_of_host))
        scale = 1 / np.sqrt(self._symbiont_squares)
        u, values, v = np.linalg.svd(hosts.T @ self._by_host * scale, full_matrices=False)
        symbionts, is_used = self._centred * scale * values.sum(), values > _ZERO
        inner = (hosts @ u[:, is_used]) @ (v[is_used] @ symbionts.T)
        squares = (hosts**2).sum(axis=1)[:, None] + (symbionts**2).sum(axis=1) - 2 * inner
        return np.sqrt(squares[links.hosts, links.symbionts].clip(0))

    def _scaled_cross_products(self, draws: Draws) -> np.ndarray:
        """C / sqrt(SX SY) of each draw, up to a rotation."""
        if isinstance(draws, HostOrders):
            sources = draws.sources()
            links_of_host, squares = self._links_of_host[sources], self._symbiont_squares
            by_host = self._few_by_host[sources]
        else:
            matrices = draws.matrix()
            links_of_host, links_of_symbiont = matrices.sum(axis=2), matrices.sum(axis=1)
            squares = _sums_of_squares(self._symbionts, links_of_symbiont)
            means = links_of_symbiont @ self._symbionts / len(self._links.hosts)
            by_host = matrices @ self._symbionts - links_of_host[:, :, None] * means[:, None]
        products = self._hosts.T @ by_host
        products /= np.sqrt(squares * _sums_of_squares(self._hosts, links_of_host))[:, None, None]
        return products


def _sums_of_squares(points: np.ndarray, counts: np.ndarray) -> np.ndarray:
    """About their mean, taking each point so many times. Points that coincide give infinity, and
    so an R^2 of 0."""
    total = counts @ (points**2).sum(axis=1)
    centred = total - ((counts @ points) ** 2).sum(axis=-1) / counts.sum(axis=-1)
    return np.where(centred > _ZERO * total, centred, np.inf)


def _squared_nuclear_norms(matrices: np.ndarray) -> np.ndarray:
    """sum(s)^2 of each matrix, from the eigenvalues of C'C, which take a third of an SVD's time."""
    if matrices.shape[1] < matrices.shape[2]:
        matrices = matrices.mT
    squares = np.linalg.eigvalsh(matrices.mT @ matrices)
    squares[squares < _ZERO_SQUARE * squares[:, -1:]] = 0
    return np.minimum(np.sqrt(squares).sum(axis=1) ** 2, 1)
