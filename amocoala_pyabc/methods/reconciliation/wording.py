"""What a reader must be told of a reconciliation: its warnings, and the answer about time."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from ...core.events import KIND_NAMES
from ...core.phrases import counted, in_words, listed, rounded
from ...data.nodes import full_name
from ...data.tanglegram import Tanglegram
from ..estimate import MANY_ASSOCIATIONS
from .findings import Findings
from .inference.posterior import ENOUGH
from .timing import CANNOT_TELL, MOST, NO_EVIDENCE, OFFSET, SOME

VERDICTS = {
    MOST: "Most did",
    SOME: "Some did",
    NO_EVIDENCE: "No evidence",
    OFFSET: "In step, but at other ages",
    CANNOT_TELL: "These dates cannot tell",
    None: "Not tested",
}
_SIGMAS_OF_AN_OUTLIER = 4


def timing_answer(findings: Findings) -> tuple[str, str]:
    """Did hosts and symbionts split at the same time? A verdict, and what it rests on."""
    fits = {
        "from the shapes alone": findings.undated_counts,
        "from shapes and ages": findings.counts,
        "from the ages alone": findings.ages_alone_counts,
    }
    intervals = [f"{_cospeciations(one)} {how}" for how, one in fits.items() if one is not None]
    sentences = [
        f"Of {counted(findings.data.n_symbionts - 1, 'split')}, the 90% interval of the "
        f"cospeciations is {in_words(intervals)}."
    ]
    if (free := findings.free_error_counts) is not None:
        sentences.append(
            f"That is with the files' own dating error of {rounded(findings.age_error or 0, 2)}; "
            f"with an error that is estimated, shapes and ages give {_cospeciations(free)}."
        )
    if (timing := findings.timing) == CANNOT_TELL:
        sentences.append(
            f"With --dates {findings.dates}, many switches to near relatives can pass for "
            "cospeciations. It takes two trees that are dated in one unit to tell them apart well."
        )
    elif timing == OFFSET:
        sentences.append(_offset(findings))
    elif timing == NO_EVIDENCE:
        if findings.ages_alone_counts is not None:
            sentences.append(
                "The ages alone allow none, so the full count rests on the shapes of the trees and "
                "on which hosts were sampled."
            )
        sentences.append(
            "That does not show that nothing cospeciated, least of all with poor dates."
        )
    elif timing is None:
        sentences.append("The release that made this run had no timing test. Run it again.")
    return VERDICTS[timing], " ".join(sentences)


def _cospeciations(counts: pd.DataFrame) -> str:
    low, high = (counts[end]["cospeciation"] for end in ("low", "high"))
    return f"{low:,} to {high:,}" if low < high else f"just {low:,}"


def _offset(findings: Findings) -> str:
    assert findings.record.dating
    ratio = findings.record.dating.age_ratio
    later = ", or the symbionts came later" * (ratio < 1)
    return (
        "The splits of the two trees keep step, but the symbionts' are about "
        f"{rounded(max(ratio, 1 / ratio), 2)} times as {'young' if ratio < 1 else 'old'}. The "
        f"units or the calibrations of the trees may differ{later}. Do not quote these splits as "
        "cospeciations until you know why."
    )


def warnings_of(findings: Findings, data: Tanglegram) -> Iterator[str]:
    if data.multiple_associations > MANY_ASSOCIATIONS * data.n_symbionts:
        risk = (
            "the dated model leans heavily on its rules for gaining and keeping hosts"
            if findings.dates
            else "the reconciliation tends to read splits among symbionts that share their "
            "hosts as duplications"
        )
        yield (
            f"With this many multiple associations, {risk}. On simulated data of this kind it "
            "took some cospeciations for switches."
        )
    if (posterior := findings.posterior) and posterior.unsettled:
        yield (
            "The sampling of polytomies did not converge: independent chains disagree on "
            f"{in_words(posterior.unsettled)}. Counts and support are rough, and probably "
            "understate cospeciation. Resolve the largest polytomies, or analyse a part of "
            "the trees."
        )
    if posterior and posterior.is_too_coarse:
        yield (
            "Events follow each other faster than the dated model's slices of time can "
            "resolve, and thinner ones would take too long. Its counts and rates are rough."
        )
    if findings.record.search and not findings.record.search.agrees:
        yield (
            "Independent searches for the cheapest resolutions of the polytomies ended at "
            "different costs, so a cheaper one may exist, and support may be too high. Resolve "
            "the largest polytomies, or see whether another seed agrees."
        )
    if posterior and posterior.effective_sample_size < ENOUGH:
        yield (
            f"The reconciliation's posterior rests on {posterior.effective_sample_size:.0f} "
            f"effective draws, under the {ENOUGH} that it aims for. Its intervals are rough; "
            "see whether another seed agrees."
        )
    yield from _about_histories(findings)
    yield from _about_dates(findings)
    if findings.fit and findings.fit.warning:
        yield findings.fit.warning


def _about_histories(findings: Findings) -> Iterator[str]:
    least_cost = findings.record.least_cost
    if few := findings.few_possible_in_time:
        yield (
            f"{few} A history is impossible if its switches need hosts that cannot have lived "
            "at the same time. Treat the counts and the support of switches as rough."
        )
    if not findings.record.passes_time_test:
        yield (
            "No history was found whose switches are all possible in time, so the one shown "
            "is not. Give every event a concentration above 0."
        )
    elif not findings.posterior and findings.drawn_cost > least_cost * (1 + 1e-6):
        yield (
            f"No history of the least cost, {least_cost:g}, was found whose switches are "
            f"all possible in time. The one shown is possible, and costs {findings.drawn_cost:g}."
        )
    elif findings.record.is_typical is False:
        timely = "" if findings.dates else "is possible in time and "
        outside = [
            f"{drawn:,} for {KIND_NAMES[kind]} (90%: {low:,} to {high:,})"
            for kind, _, low, high, drawn in findings.counts.itertuples()
            if not low <= drawn <= high
        ]
        yield (
            f"No history was found that {timely}has all its counts inside "
            f"their intervals. The one shown has {in_words(outside)}. Quote the counts, and "
            "not the figure."
        )


def _about_dates(findings: Findings) -> Iterator[str]:
    if (dating := findings.record.dating) is None:
        return
    if dating.timing == OFFSET:
        yield (
            "The two trees disagree on ages by a common factor, which the model has absorbed. "
            "Check their units and calibrations before you quote any cospeciation."
        )
    if (free := findings.free_error_counts) is not None:
        one, other = (counts.loc["cospeciation"] for counts in (findings.counts, free))
        widest = max(one["high"] - one["low"], other["high"] - other["low"])
        are_apart = abs(one["mean"] - other["mean"]) > max(widest / 4, 1)
        if are_apart or (one["low"] > 0) != (other["low"] > 0):
            yield (
                f"The cospeciations depend on the dating error: {_cospeciations(findings.counts)} "
                f"with the one that the files state, and {_cospeciations(free)} with one that is "
                "estimated (--age-error free). Quote both."
            )
    history = findings.history
    if findings.dates == "host" or history.ages is None:
        return
    ages, splits = history.ages, np.flatnonzero(~history.data.symbiont.is_tip)
    # An interval can reach from the given age to a far one, so its ends would hide an outlier.
    shown = {step.node: step.age or 0 for step in history.steps}  # a node's last step is its split
    typical = np.clip(
        [shown[node] for node in splits.tolist()], ages.low[splits], ages.high[splits]
    )
    placed = np.array([ages.mean[splits], typical])
    gaps = abs(np.log(placed * dating.age_ratio / ages.given[splits])).max(axis=0)
    sigmas = dating.age_noise * np.array(dating.noise_scale)[splits]

    def described(node: int) -> str:
        name = full_name(history.data.symbiont, history.symbiont_names, node)
        low, high, given = (rounded(of[node], 2) for of in (ages.low, ages.high, ages.given))
        drawn = rounded(shown[node], 2)
        return f"{name} is given as {given} and shown at {drawn} (90%: {low} to {high})"

    if outliers := splits[gaps > _SIGMAS_OF_AN_OUTLIER * sigmas].tolist():
        yield (
            f"Some histories put {counted(len(outliers), 'symbiont split')} over "
            f"{_SIGMAS_OF_AN_OUTLIER} standard errors from the given age, and so take that age for "
            f"wrong: {listed(outliers, described)}. Check the dates and the links there."
        )
