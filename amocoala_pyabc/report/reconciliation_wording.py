"""The reconciliation in words."""

import re
from collections.abc import Mapping

from ..core.events import KIND_NAMES, KINDS
from ..core.phrases import counted, in_words, rounded
from ..data.tanglegram import Tanglegram, uncertainty_of
from ..methods.reconciliation.estimate import ReconciliationEstimate, findings_of
from ..methods.reconciliation.record import Posterior
from ..results.arguments import require_reconciliation
from ..results.result import Result

DATED_DTL = (
    "Sz\u00f6ll\u0151si GJ, Boussau B, Abby SS, Tannier E, Daubin V (2012). Phylogenetic modeling "
    "of lateral gene transfer reconstructs the pattern and relative timing of speciations. "
    "Proceedings of the National Academy of Sciences 109(43):17513\u201317518.",
    "https://doi.org/10.1073/pnas.1202997109",
)
_DROPPED = re.compile(r"Dropped ([\d,]+ (?:host|symbiont)s? with no (?:host|symbiont))")
_IGNORED = re.compile(r"Ignored the links of ([^:]+):")
_PLURALS = {kind: name + ("es" if name[-1] in "sh" else "s") for kind, name in KIND_NAMES.items()}


def counts_in_words(found: ReconciliationEstimate) -> str:
    counts, data, findings = found.counts, found.data, findings_of(found)

    def about(kind: str, verb: bool = False) -> str:
        mean, low, high = round(counts["mean"][kind]), counts["low"][kind], counts["high"][kind]
        number, interval = f"about {mean:,}", f" (90%: {low:,} to {high:,})"
        if low == high or found.dates:  # a dated mean hides that there may be no cospeciation
            number, interval = f"{low:,}" + f" to {high:,}" * bool(low < high), ""
        is_one = number.removeprefix("about ") == "1"
        name = KIND_NAMES[kind] if is_one else _PLURALS[kind]
        if verb:
            name = f"was a {name}" if is_one else f"were {name}"
        return f"{number} {name}{interval}"

    splits = counts["mean"][list(KINDS[:3])].sort_values(ascending=False, kind="stable").index
    others = findings.possible_counts.index[3:]
    lead = "" if findings.posterior else "In the histories of least cost: "
    note = "These are 90% intervals." * bool(found.dates)
    return (
        f"{lead}Of {counted(data.n_symbionts - 1, 'split')} in the symbiont tree, "
        f"{in_words([about(kind, verb=True) for kind in splits])}. The history also has "
        f"{in_words([about(kind) for kind in others])}. {note}"
    ).rstrip()


def costs_phrase(found: ReconciliationEstimate) -> str:
    costs = found.costs.head(6 if found.data.multiple_associations else 4)
    return in_words([f"{cost:g} for a {KIND_NAMES[str(kind)]}" for kind, cost in costs.items()])


def reconciliation_paragraph(result: Result) -> str:
    found, data, settings = require_reconciliation(result), result.data, result.settings
    findings = findings_of(found)
    histories = counted(len(findings.record.counts), "history", "histories")
    sentences = [
        f"We reconciled the trees of {counted(data.n_hosts, 'host')} and "
        f"{counted(data.n_symbionts, 'symbiont')} ({counted(data.n_links, 'link')}) with "
        f"amocoala-pyabc {result.versions['amocoala-pyabc']} (seed {result.seed}).",
        *dropped_sentence(data),
        findings.model.description(data, settings),
    ]
    if found.dates and findings.posterior:
        sentences += _dated_sentences(result, findings.posterior, histories)
    elif findings.posterior:
        prior = findings.posterior.event_prior or settings["prior"]
        prior = f"the prior {prior}" if prior.startswith("Dirichlet(") else "a prior of our own"
        sentences += [
            "The likelihood was summed exactly over all histories, and the posterior of its "
            f"parameters sampled under {prior} for the four events (effective sample size "
            f"{found.effective_sample_size:,.0f}).",
            *_own_priors(findings.posterior.own_priors),
            *_about_uncertainty(result, found),
            f"Counts and support come from {histories} sampled from the posterior.",
        ]
    else:
        sentences += [
            f"Counts and support come from {histories} sampled evenly among those of least cost, "
            f"with costs of {costs_phrase(found)}.",
            *_about_uncertainty(result, found),
        ]
    if not found.dates:
        sentences.append(
            f"The switches of {found.time_feasible_share:.0%} of them could be ordered in time."
        )
    if findings.steering:
        sentences.append(findings.steering.methods)
    if found.congruence_p_value is not None:
        costs = f" (with costs of {costs_phrase(found)})" * bool(findings.posterior)
        sentences.append(
            f"Congruence was tested by comparing the least cost{costs} with that of "
            f"{counted(settings['shuffles'], 'shuffle')} of the host tips (p = "
            f"{found.congruence_p_value:.3g})."
        )
        if (unrestricted := found.congruence_p_value_unrestricted) is not None:
            sentences.append(
                f"Hosts were shuffled within the groups of {settings['within']}; shuffling all of "
                f"them gave p = {unrestricted:.3g}."
            )
        sentences += congruence_statistic(result)
    if found.ages_alone_counts is not None:
        sentences.append(
            "To test whether splits happened at the same time, we sampled the posterior again "
            "under the likelihood of the ages alone (the dated likelihood divided by the same "
            "without the symbionts' ages), and counted cospeciations in histories drawn at those "
            "parameters."
        )
    if found.free_error_counts is not None:
        sentences.append("We repeated the dated fit with the error of the ages estimated.")
    if found.fit_p_value is not None and found.replicates is not None:
        sentences.append(
            f"A posterior predictive check of the {findings.model.name} model on "
            f"{counted(len(found.replicates), 'simulated data set')} gave p = "
            f"{found.fit_p_value:.2g}."
        )
    return " ".join(sentences)


def _dated_sentences(result: Result, posterior: Posterior, histories: str) -> list[str]:
    priors = "the default priors"
    if own := list(posterior.own_priors):
        priors = f"our own {'priors' if own[1:] else 'prior'} for {in_words(own)}"
        priors += " and the default priors for any others"
    sentences = [
        *_about_age_errors(result, posterior),
        "The likelihood was summed over all histories by numerical integration through time, and "
        f"the posterior of its parameters sampled under {priors} (effective sample size "
        f"{posterior.effective_sample_size:,.0f}).",
        *_own_priors(posterior.own_priors),
    ]
    uncertainty = uncertainty_of(result.data)
    if uncertainty.host.has_polytomies or uncertainty.symbiont.has_polytomies:
        sentences.append(
            "Polytomies were resolved by sampling under the undated model, and the new nodes "
            "were given the age of their polytomy."
        )
    if posterior.pairs > 1:
        sentences.append(
            f"We pooled {posterior.pairs} pairs of binary trees, each with its own ages."
        )
    return [
        *sentences,
        f"Counts, support and ages come from {histories} sampled from the posterior.",
        "For comparison we also reconciled the trees without dates, under the package's own "
        "undated model, which resembles that of Sinaimeri et al. (2022).",
        *_own_priors(posterior.first_priors),
    ]


def dropped_sentence(data: Tanglegram) -> list[str]:
    """What of the input was left out of the analysis, if anything."""
    dropped = [found[1] for change in data.changes if (found := _DROPPED.match(change))]
    dropped += [f"the links of {m[1]}" for change in data.changes if (m := _IGNORED.match(change))]
    return [f"Beforehand we dropped {in_words(dropped)}."] if dropped else []


def _own_priors(words: Mapping[str, str]) -> list[str]:
    each = "; ".join(f"{name} was {prior}" for name, prior in words.items())
    return [f"Among its parameters, {each}."] if words else []


def _about_age_errors(result: Result, posterior: Posterior) -> list[str]:
    if result.settings["dates"] == "host":
        return []
    findings = findings_of(require_reconciliation(result))
    size, dating = "a size that was estimated", findings.record.dating
    if "age_noise" in posterior.own_priors:
        size = "the size age_noise"
    elif (error := findings.age_error) and dating and dating.age_error_is_stated:
        size = (
            "sizes that followed the dating intervals in the tree files, split by split, and were "
            f"at most {rounded(100 * error, 2)}% for a typical split"
        )
    elif error:
        size = f"at most {rounded(100 * error)}%"
    return [
        f"Ages had lognormal errors of {size}. A small term for outliers (0.001 for each unit of "
        "log age) let a history put a split far from its given age."
    ]


def congruence_statistic(result: Result) -> list[str]:
    """How the congruence test allowed for uncertain trees, if it did."""
    if not (
        result.reconciliation and (test := findings_of(result.reconciliation).record.congruence)
    ):
        return []
    how = ["taken over all rootings"] * uncertainty_of(result.data).symbiont_root_unknown
    if test.pairs > 1:
        how.append(
            f"averaged over {test.pairs:,} pairs of binary trees that were chosen without "
            f"regard to the links, which gives {test.mean_least_cost:,.4g} for the data"
        )
    return (
        [f"For the data and each shuffle alike, the least cost was {in_words(how)}."] if how else []
    )


def _about_uncertainty(result: Result, found: ReconciliationEstimate) -> list[str]:
    findings, uncertainty, sentences = findings_of(found), uncertainty_of(result.data), []
    if not (method := findings.posterior or findings.record.search):
        return []
    has_polytomies = uncertainty.host.has_polytomies or uncertainty.symbiont.has_polytomies
    if are_resolved_first := has_polytomies and findings.record.effects is not None:
        sentences.append(
            "Polytomies were resolved by sampling under the model without predictors, and we "
            f"pooled {counted(method.pairs, 'pair')} of binary trees."
        )
    elif has_polytomies:
        sentences.append(
            "The resolutions of polytomies were sampled with the parameters."
            if findings.posterior
            else "The cheapest resolutions of polytomies were sought by simulated annealing."
        )
    if uncertainty.symbiont_root_unknown:
        verb = "weighed" if findings.posterior else "tried"
        sentences.append(f"All rootings of the symbiont tree were {verb}.")
    if method.pairs > 1 and not are_resolved_first:
        sentences.append(f"We pooled {method.pairs} pairs of trees from the samples evenly.")
    return sentences
