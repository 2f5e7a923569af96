"""Whether Markov chains agree, and how many independent draws they are worth."""

import numpy as np
from scipy.special import ndtri

LARGEST_R_HAT = 1.05
_RAREST_CLADE, _MOST_CLADES = 0.05, 200


def rhat_ess(chains: np.ndarray) -> tuple[float, np.ndarray]:
    """The least bulk effective size, and whether the chains disagree on each quantity.

    `chains` is by chain, step and quantity. The two halves of a chain count as two, so that a
    drift shows too.
    """
    steps = chains.shape[1] // 2
    halves = np.concatenate([chains[:, :steps], chains[:, -steps:]])
    sizes, disagree = [float(halves[..., 0].size)], np.zeros(chains.shape[2], bool)
    for quantity, values in enumerate(np.moveaxis(halves, 2, 0)):
        if np.ptp(values) > 1e-9 * abs(values).max():
            disagree[quantity] = rank_rhat(values) > LARGEST_R_HAT
            sizes.append(_effective_size(_normal_scores(values)))
    return min(sizes), disagree


def rank_rhat(chains: np.ndarray) -> float:
    """The rank-normalised R-hat of Vehtari et al. (2021), for values by chain and step.

    It is the larger of two: that of the values, which sees chains in different places, and that
    of their distances from the median, which sees chains of different widths.
    """
    steps, squares = chains.shape[1], [1.0]
    for values in chains, abs(chains - np.median(chains)):
        if np.ptp(scores := _normal_scores(values)):
            within = max(scores.var(axis=1, ddof=1).mean(), 1e-300)
            squares.append((steps - 1) / steps + scores.mean(axis=1).var(ddof=1) / within)
    return max(squares) ** 0.5


def _normal_scores(values: np.ndarray) -> np.ndarray:
    """Equal values share their mean rank."""
    ordered = np.sort(values, axis=None)
    ranks = (np.searchsorted(ordered, values) + np.searchsorted(ordered, values, "right") + 1) / 2
    return ndtri((ranks - 3 / 8) / (values.size + 1 / 4))


def _effective_size(chains: np.ndarray) -> float:
    """From the autocorrelations, by Geyer's initial monotone sequence."""
    steps, means = chains.shape[1], chains.mean(axis=1, keepdims=True)
    power = abs(np.fft.rfft(chains - means, 2 * steps)) ** 2
    covariances = np.fft.irfft(power)[:, :steps].mean(axis=0) / steps
    correlations = 1 - (covariances[0] - covariances) / (covariances[0] + means.var(ddof=1))
    pairs = correlations[: steps - steps % 2].reshape(-1, 2).sum(axis=1)
    return float(chains.size / max(2 * np.minimum.accumulate(pairs).clip(0).sum() - 1, 1))


def clade_rhat_ess(clades: np.ndarray) -> tuple[float, bool]:
    """`rhat_ess` of whether a tree has a clade, for the clades that are neither rare nor sure.

    `clades` is by chain and step, with a number for each clade of that step's trees. A size is
    that of an independent sample which gives any frequency as precisely as the chains give this
    one: the effective size, divided by 4 p (1 - p).
    """
    ordered = np.sort(clades, axis=2)
    is_first = np.diff(ordered, axis=2, prepend=ordered[..., :1] - 1) > 0
    numbers, times = np.unique(ordered[is_first], return_counts=True)
    shares = times / (clades.shape[0] * clades.shape[1])
    least, disagree = np.inf, False
    for clade in np.argsort(abs(shares - 0.5), kind="stable")[:_MOST_CLADES]:
        if _RAREST_CLADE <= (share := shares[clade]) <= 1 - _RAREST_CLADE:
            size, differs = rhat_ess(1.0 * (clades == numbers[clade]).any(axis=2, keepdims=True))
            least, disagree = min(least, size / (4 * share * (1 - share))), disagree or differs[0]
    return least, bool(disagree)
