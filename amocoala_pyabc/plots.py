"""Plots of a `Result`. Each takes an optional matplotlib axis, and returns the axis it drew on."""

from types import MappingProxyType

from .figures import style as _style
from .figures.ages import ages
from .figures.clusters import clusters
from .figures.counts import counts
from .figures.effects import effects
from .figures.estimates import estimates
from .figures.fit import fit
from .figures.history import history, reconciliation
from .figures.residuals import residuals
from .figures.rounds import rounds
from .figures.screen import screen
from .figures.support import support
from .figures.tanglegram import tanglegram

#: The colour of each event in every plot, by its column name.
COLOURS = MappingProxyType(_style.COLOURS)

__all__ = [
    "COLOURS",
    "ages",
    "clusters",
    "counts",
    "effects",
    "estimates",
    "fit",
    "history",
    "reconciliation",
    "residuals",
    "rounds",
    "screen",
    "support",
    "tanglegram",
]
