"""All clades of a screen at a glance."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from ..core.errors import InputError
from ..methods.signal.estimate import SIGNIFICANT
from ..results.screen import Screen, ranked
from . import style
from .canvas import Canvas

_HEIGHT, _LEFT, _TOP, _BOTTOM, _GUTTER, _MARGIN = 290.0, 40.0, 24.0, 32.0, 48.0, 8.0
_SCATTER_SHARE, _BINS = 0.64, 20
_TITLES = {"paco": "PACo", "congruence": "Congruence"}
#: By whether PACo and the congruence test are significant, in the order of drawing.
_LOOKS = {
    (False, False): style.Look("Neither", "#B0B0B0", "o"),
    (True, False): style.Look("Signal only", style.COLOURS["pd"], "^"),
    (False, True): style.Look("Congruence only", style.COLOURS["vertical_spreads"], "s"),
    (True, True): style.Look("Both", style.COLOURS["pc"], "o"),
}


def screen(screen: Screen, ax: Axes | None = None) -> Axes:
    """Draw each clade's PACo R-squared against its share of cospeciations, and return the axis.

    Marks show which tests are significant at a q-value of 0.05. Histograms of the two tests'
    p-values stand beside them; they are flat if no clade has a signal.
    """
    if not isinstance(screen, Screen):
        raise InputError(f"A Screen is needed, not {type(screen).__name__}. Get one from screen.")
    canvas, table = Canvas(ax, _HEIGHT), ranked(screen)
    width, height = _SCATTER_SHARE * canvas.width - _LEFT, canvas.height - _TOP - _BOTTOM
    _draw_clades(canvas, table, width, height)
    left, tall = _LEFT + width + _GUTTER, (height - _BOTTOM - _MARGIN) / 2
    for top, (test, title) in zip((_TOP, _TOP + height - tall), _TITLES.items(), strict=True):
        if len(p_values := table[f"{test}_p_value"].dropna()):
            panel = canvas.panel(left, top, canvas.width - left - _MARGIN, tall)
            panel.stairs(*np.histogram(p_values, _BINS, (0, 1)), fill=True, color=style.GREY)
            panel.axhline(len(p_values) / _BINS, color=style.INK, lw=0.7, ls="--")
            panel.set(xlim=(0, 1), xticks=[0, 0.5, 1])
            panel.locator_params(axis="y", integer=True, nbins=4)
            _label(panel, f"{title} p-value", "Clades")
    return canvas.ax


def _draw_clades(canvas: Canvas, table: pd.DataFrame, width: float, height: float) -> None:
    ax, (low, high) = canvas.panel(_LEFT, _TOP, width, height), (-0.02, 1.02)
    x = table["paco_r2"].to_numpy()
    y = table["cospeciation"].to_numpy() / (table["symbionts"].to_numpy(float) - 1)
    significant = table[[f"{test}_q_value" for test in _TITLES]].to_numpy() <= SIGNIFICANT
    size, keys = float(np.clip(60 / np.sqrt(len(table)), 3, 6)), []
    for outcome, look in _LOOKS.items():
        if (chosen := (significant == outcome).all(axis=1)).any():
            how = {"color": look.colour, "ms": size, "mec": "white", "mew": 0.3}
            ax.plot(x[chosen], y[chosen], look.marker, gid=look.title, **how)  # type: ignore[arg-type]
            keys.append(style.key(f"{look.title} ({chosen.sum():,})", look.colour, look.marker))
    ax.set(xlim=(low, high), ylim=(low, high))
    _label(ax, "PACo R\u00b2", "Share of splits that are cospeciations")
    style.legend(canvas.ax, keys[::-1], loc="upper left", ncols=len(keys))
    # The strongest come last, so that their hints lie on top.
    for name, across, up in list(zip(table["clade"], x, y, strict=True))[::-1]:
        place = (
            _LEFT + width * (across - low) / (high - low),
            _TOP + height * (high - up) / (high - low),
        )
        canvas.hint(*place, size / 2 + 1, name)


def _label(ax: Axes, x: str, y: str) -> None:
    style.plain_frame(ax, "left", "bottom")
    ax.set_xlabel(x, size=style.FONT_SIZE, labelpad=2)
    ax.set_ylabel(y, size=style.FONT_SIZE, labelpad=2)
