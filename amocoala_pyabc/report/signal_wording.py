"""PACo and ParaFit in words."""

from ..core.phrases import counted, shown
from ..methods.signal.estimate import SIGNIFICANT, Signal, supported_links
from ..methods.signal.settings import NULLS

PACO = (
    "Balbuena JA, M\u00edguez-Lozano R, Blasco-Costa I (2013). PACo: a novel Procrustes "
    "application to cophylogenetic analysis. PLoS ONE 8(4):e61048.",
    "https://doi.org/10.1371/journal.pone.0061048",
)
FALSE_DISCOVERY_RATE = (
    "Benjamini Y, Hochberg Y (1995). Controlling the false discovery rate: a practical and "
    "powerful approach to multiple testing. Journal of the Royal Statistical Society B "
    "57(1):289\u2013300.",
    "https://doi.org/10.1111/j.2517-6161.1995.tb02031.x",
)
_PARAFIT = (
    "Legendre P, Desdevises Y, Bazin E (2002). A statistical test for host\u2013parasite "
    "coevolution. Systematic Biology 51(2):217\u2013234.",
    "https://doi.org/10.1080/10635150252899734",
)
_QUASISWAP = (
    "Mikl\u00f3s I, Podani J (2004). Randomization of presence\u2013absence matrices: comments and "
    "new algorithms. Ecology 85(1):86\u201392.",
    "https://doi.org/10.1890/03-0101",
)
_DISTANCES = {
    "cailliez": "patristic distances, with the Cailliez correction for any negative eigenvalues",
    "lingoes": "patristic distances, with the Lingoes correction for any negative eigenvalues",
    "sqrt": "square roots of the patristic distances",
}


def verdict(*p_values: float) -> str:
    """The answer to a question that these tests of it give."""
    significant = [p <= SIGNIFICANT for p in p_values]
    if all(significant):
        return "Better than chance"
    return "The tests disagree" if any(significant) else "No evidence"


def coordinates_phrase(correction: str) -> str:
    return f"principal coordinates of the {_DISTANCES[correction]}"


def null_phrase(null: str, within: str | None = None) -> str:
    if within is not None:
        return f"each of which {NULLS[null]} within the categories of {shown(within)}"
    source = "; Mikl\u00f3s and Podani 2004" * (null == "quasiswap")
    return f"each of which {NULLS[null]}" + f" (null model {null}{source})" * (null != "hosts")


def null_references(null: str) -> list[tuple[str, str]]:
    return [_QUASISWAP] * (null == "quasiswap")


def signal_paragraph(found: Signal) -> str:
    return " ".join(
        [
            "We tested for cophylogenetic signal with symmetric PACo (Balbuena et al. 2013) and "
            f"ParaFit (Legendre et al. 2002), as implemented in amocoala-pyabc {found._version} "
            f"(seed {found.seed}), on {coordinates_phrase(found.correction)}.",
            *found.notes,
            f"Against {counted(found.permutations, 'randomisation')}, "
            f"{null_phrase(found.null, found.within)}, "
            f"PACo gave a sum of squares of {found.paco_ss:.3f} (R\u00b2 = {found.paco_r2:.3f}, "
            f"p = {found.paco_p_value:.3g}) and ParaFit a global statistic of {found.parafit:.4g} "
            f"(p = {found.parafit_p_value:.3g}).",
            *_without_groups(found),
            f"ParaFit's test of single links supported {supported_links(found):,} of "
            f"{counted(found.data.n_links, 'link')} at a false discovery rate of {SIGNIFICANT} "
            "(Benjamini and Hochberg 1995).",
        ]
    )


def _without_groups(found: Signal) -> list[str]:
    if found.within is None:
        return []
    return [
        f"With all hosts permuted freely, PACo gave p = {found.paco_p_value_unrestricted:.3g} and "
        f"ParaFit p = {found.parafit_p_value_unrestricted:.3g}."
    ]


def signal_references(found: Signal) -> list[tuple[str, str]]:
    return sorted([PACO, _PARAFIT, FALSE_DISCOVERY_RATE, *null_references(found.null)])
