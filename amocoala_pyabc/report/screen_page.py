"""The `report.html` of a screen."""

from .._version import __version__
from ..core.events import KINDS
from ..core.phrases import counted, in_words
from ..figures.screen import screen as overview
from ..methods.reconciliation.dated.model import DatedModel
from ..methods.reconciliation.wording import VERDICTS
from ..methods.signal.estimate import SIGNIFICANT
from ..methods.signal.p_values import ENOUGH_EXTREME
from ..results.screen import Screen, ranked
from . import signal_wording as wording
from .page import one_figure
from .reconciliation_wording import DATED_DTL
from .templates import render
from .wording import shown_settings

_BESAG_AND_CLIFFORD = (
    "Besag J, Clifford P (1991). Sequential Monte Carlo p-values. Biometrika 78(2):301\u2013304.",
    "https://doi.org/10.1093/biomet/78.2.301",
)


def screen_html(screen: Screen) -> str:
    cited = [wording.PACO, wording.FALSE_DISCOVERY_RATE]
    cited += [_BESAG_AND_CLIFFORD] * _may_draw_more(screen)
    cited += [DATED_DTL] * bool(screen.settings.get("dates"))
    return render(
        "screen.html.j2",
        screen=screen,
        summary=screen.summary(),
        ranked=list(ranked(screen).itertuples()),
        unusable=list(screen.clades[screen.clades["problem"] != ""].itertuples()),
        figures={"clades": one_figure(overview, screen)},
        VERDICTS=VERDICTS,
        SPLITS=KINDS[:3],
        SIGNIFICANT=SIGNIFICANT,
        methods=[_methods(screen)],
        references=sorted(cited + wording.null_references(screen.settings["null"])),
        settings=shown_settings(screen.summary()["settings"]),
    )


def _may_draw_more(screen: Screen) -> bool:
    first = (screen.settings["permutations"], screen.settings["shuffles"])
    return any(0 < draws < screen.settings["most_draws"] for draws in first)


def _methods(screen: Screen) -> str:
    settings, counts = screen.settings, screen.summary()["clades"]
    within = settings.get("within")
    which = counted(counts["analysed"], "clade") + " of symbionts"
    if sizes := settings["clades"]:
        which += f" (those of one tree with {sizes[0]:,} to {sizes[1]:,} tips, which may be nested)"
    source = "evenly among those of least cost" if settings["costs"] else "from the posterior"
    model = f" under the dated model (--dates {settings['dates']})" if settings["dates"] else ""
    sentences = [
        f"We screened {which} with at least {settings['min_hosts']} hosts each against one host "
        f"tree, pruned to each clade's hosts, with amocoala-pyabc {__version__} (seed "
        f"{screen.seed}).",
        "Cophylogenetic signal was tested with symmetric PACo (Balbuena et al. 2013) on "
        f"{wording.coordinates_phrase(settings['correction'])}, against "
        f"{counted(settings['permutations'], 'randomisation')}, "
        f"{wording.null_phrase(settings['null'], within)}.",
        f"Each clade was reconciled with its hosts{model}, and its events were counted in "
        f"{counted(settings['histories'], 'history', 'histories')} sampled {source}.",
    ]
    if settings.get("dates"):
        with_most_spreads = max(screen.data.values(), key=lambda data: data.multiple_associations)
        sentences.append(DatedModel.description(with_most_spreads, settings))
    if settings["dates"] == "shared" and screen.clades["timing"].any():
        sentences.append(
            "A clade's splits counted as at the same time as its hosts' only if the 90% interval "
            "of its cospeciations left out zero, both in full and by the ages alone. This was not "
            "adjusted for the number of clades."
        )
    if fixed := [f"{name} at {value:g}" for name, value in (settings.get("fix") or {}).items()]:
        sentences.append(f"We fixed {in_words(fixed)}.")
    if settings["shuffles"]:
        sentences.append(
            "Congruence was tested by comparing the least cost of a reconciliation with that of "
            f"{counted(settings['shuffles'], 'shuffle')} of the host tips"
            f"{' within the same categories' if within else ''}."
        )
    if _may_draw_more(screen):
        sentences.append(
            f"Where fewer than {ENOUGH_EXTREME} draws were as extreme as the data, drawing went on "
            f"until {ENOUGH_EXTREME} were, up to {settings['most_draws']:,} draws (Besag and "
            "Clifford 1991)."
        )
    sentences.append(
        "The p-values of each test were adjusted over all clades (Benjamini and Hochberg 1995)."
    )
    return " ".join(sentences)
