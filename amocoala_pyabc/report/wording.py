"""A result in words: its headline, and a methods paragraph with references."""

from collections.abc import Mapping
from typing import Any

from ..core.events import EVENT_NAMES, EVENTS
from ..core.phrases import counted, in_words
from ..data.nodes import full_name
from ..figures.history_legend import LIKELY
from ..methods.reconciliation.estimate import findings_of
from ..parts.descriptions import USERS_OWN
from ..results.arguments import answers
from ..results.result import Result
from .reconciliation_wording import (
    DATED_DTL,
    costs_phrase,
    counts_in_words,
    dropped_sentence,
    reconciliation_paragraph,
)
from .signal_wording import signal_paragraph, signal_references

_NAMES = dict(zip(EVENTS, EVENT_NAMES, strict=True))
_AMOCOALA = (
    "Sinaimeri B, Urbini L, Sagot M-F, Matias C (2022). Cophylogeny reconstruction allowing for "
    "multiple associations through approximate Bayesian computation. arXiv:2205.11084.",
    "https://arxiv.org/abs/2205.11084",
)
_COALA = (
    "Baudet C, Donati B, Sinaimeri B, Crescenzi P, Gautier C, Matias C, Sagot M-F (2015). "
    "Cophylogeny reconstruction via an approximate Bayesian computation. Systematic Biology "
    "64(3):416\u2013431.",
    "https://doi.org/10.1093/sysbio/syu129",
)
_PYABC = (
    "Sch\u00e4lte Y, Klinger E, Alamoudi E, Hasenauer J (2022). pyABC: efficient and robust "
    "easy-to-use approximate Bayesian computation. Journal of Open Source Software 7(74):4304.",
    "https://doi.org/10.21105/joss.04304",
)
_TREE_CUT = (
    "Langfelder P, Zhang B, Horvath S (2008). Defining clusters from a hierarchical cluster tree: "
    "the Dynamic Tree Cut package for R. Bioinformatics 24(5):719\u2013720.",
    "https://doi.org/10.1093/bioinformatics/btm563",
)
_RULES = {
    "program": "the rules of the AmoCoala program",
    "article": "the rules printed in the article",
}
_AGREEMENT = "the maximum agreement subtree distance"
_DISTANCES: dict[Any, str] = {
    "standard": "{0:g} times the mean gap in rounded event counts plus {1:g} times " + _AGREEMENT,
    "literal": "{0:g} times the mean gap in event counts plus {1:g} times " + _AGREEMENT,
    1: _AGREEMENT,
    2: "the program's metric 2 (shared tips and agreement subtree, weighted {0:g} and {1:g})",
    3: "the program's metric 3 (event counts and agreement subtree, weighted {0:g} and {1:g})",
    4: "{0:g} times the mean gap in the counts of events and of multiple associations",
}


def headline(result: Result) -> str:
    """The answer in a sentence or two: the counts of events, or else the probabilities."""
    if result.reconciliation:
        return counts_in_words(result.reconciliation)
    if (own := result.calibrated) and result.settings.get("simulator"):
        values = [
            f"{name} {own.mean[name]:.3g} ({low:.3g} to {high:.3g})"
            for name, (low, high) in own.interval(0.9).iterrows()
        ]
        return (
            f"Under your simulator, the posterior means{'' if own.finished else ' so far'} and 90% "
            f"intervals are: {in_words(values)}."
        )
    if not (found := answers(result)):
        return "This run has not finished a round, so there is no answer yet."
    method, answer = next(iter(found.items()))
    first, *others = answer.mean.sort_values(ascending=False, kind="stable").index
    rest = in_words([f"{_NAMES[event]} ({answer.mean[event]:.2f})" for event in others])
    lead = f"{_NAMES[first]} the highest probability, {answer.mean[first]:.2f}"
    so_far = "" if answer.finished else " so far"
    if method == "published":
        return f"On average, the published scheme{so_far} gives {lead}, followed by {rest}."
    interval = answer.interval(0.9)
    low, high = interval.loc[first]
    text = (
        f"The calibrated posterior{so_far} gives {lead} (90% interval {low:.2f} to {high:.2f}), "
        f"followed by {rest}."
    )
    if close := [_NAMES[event] for event in others if interval["high"][event] >= low]:
        whose = "that" if len(close) == 1 else "those"
        text += f" Its interval overlaps {whose} of {in_words(close)}, so the order is not certain."
    return text


def shown_history(result: Result) -> str:
    """How far the places of the splits in the figure can be trusted."""
    if not result.reconciliation:
        return ""
    support = result.reconciliation.events["support"]
    weak = int((support < LIKELY).sum())
    text = (
        f"The support for event and place together is under {LIKELY} for {weak or 'none'} of its "
        f"{counted(len(support), 'split')}, and its median is {support.median():.2f}."
    )
    return text + " Other histories place most splits elsewhere." * (weak > len(support) / 2)


def host_names(result: Result) -> dict[str, str]:
    """Our name of each host node, with that of the user's tree before it."""
    if not result.reconciliation:
        return {}
    history = findings_of(result.reconciliation).history
    host, names = history.data.host, history.host_names
    return {name: full_name(host, names, node) for node, name in enumerate(names.node)}


def costs_in_words(result: Result) -> str:
    return costs_phrase(result.reconciliation) if result.reconciliation else ""


def methods(result: Result) -> list[str]:
    """A paragraph for the reconciliation, one for the methods that use ABC, and one for signal."""
    paragraphs = [reconciliation_paragraph(result)] if result.reconciliation else []
    if result.published or result.calibrated or (not paragraphs and "preset" in result.settings):
        paragraphs.append(_abc_paragraph(result))
    if result.signal:
        paragraphs.append(signal_paragraph(result.signal))
    return paragraphs


def _abc_paragraph(result: Result) -> str:
    data, settings, versions = result.data, result.settings, result.versions
    what = "the probabilities of cospeciation, duplication, host switch and loss"
    model = "the AmoCoala model (Sinaimeri et al. 2022), which extends Coala (Baudet et al. 2015)"
    if is_own := settings.get("simulator"):
        what = in_words(list(result.calibrated.mean.index) if result.calibrated else ["parameters"])
        model = "a simulator of our own"
    sentences = [
        f"We estimated {what} for {counted(data.n_hosts, 'host')}, "
        f"{counted(data.n_symbionts, 'symbiont')} and {counted(data.n_links, 'link')} by "
        f"approximate Bayesian computation (ABC) under {model}.",
        *dropped_sentence(data),
        f"We used amocoala-pyabc {versions['amocoala-pyabc']} on pyABC {versions['pyabc']} "
        f"(Sch\u00e4lte et al. 2022), with the seed {result.seed} and "
        f"{_part('prior', settings['prior'])}.",
        *([] if is_own else [_spread_sentence(result)]),
    ]
    if settings["root_probability"] != 1:
        sentences.append(
            "The first symbiont lineage started at the host's root with probability "
            f"{settings['root_probability']:g}."
        )
    if result.published:
        sentences += _published_sentences(result.published, settings)
    if result.calibrated:
        sentences += _calibrated_sentences(
            result.calibrated, settings, data.multiple_associations > 0 and not is_own
        )
    return " ".join(sentences)


def references(result: Result) -> list[tuple[str, str]]:
    """The works that `methods` cites, each with its address."""
    works = [_AMOCOALA, *(signal_references(result.signal) if result.signal else [])]
    if result.settings.get("simulator"):
        return sorted([_PYABC, *works[1:]])
    if result.published or result.calibrated:
        works += [_COALA, _PYABC, *([_TREE_CUT] if result.published else [])]
    if result.reconciliation and result.reconciliation.dates:
        works.append(DATED_DTL)
    return sorted(works)


def shown_settings(settings: Mapping[str, Any]) -> dict[str, str]:
    def shown(name: str, value: Any) -> str:
        if name in ("spreads", "host_traits"):
            return "the user's own table"
        if name == "prior" and str(value).startswith(USERS_OWN):
            return str(value).split("(")[0]
        return ", ".join(map(str, value)) if isinstance(value, list) else str(value)

    titles = {}
    if settings.get("dates") and "Dirichlet(" in settings.get("prior", ""):
        titles["prior"] = "prior without dates"
    return {titles.get(n, n): shown(n, value) for n, value in settings.items() if value is not None}


def _spread_sentence(result: Result) -> str:
    if result.settings["spreads"]:
        return "Spread probabilities were fixed at values that we supplied."
    if not result.data.multiple_associations:
        return "Each symbiont has one host, so no spreads were modelled."
    return (
        "Vertical and horizontal spread probabilities were estimated beforehand from the links, "
        f"which hold {counted(result.data.multiple_associations, 'multiple association')}."
    )


def _published_sentences(published: Any, settings: Mapping[str, Any]) -> list[str]:
    distance = "a distance of our own"
    if settings["distance"] is None and settings["metric"] in _DISTANCES:
        distance = _DISTANCES[settings["metric"]].format(*settings["metric_weights"])
    by_round = published.scored.groupby("round")["kept"]
    n_rounds = len(published.epsilons)
    planned = "" if published.finished else f" of the {len(settings['tolerances'])} planned"
    weights = "importance weights" if settings["weighted"] else "equal weights"
    kernel = (
        f" We used {_part('perturbation kernel', settings['transition'])}." if n_rounds > 1 else ""
    )
    return [
        f"In the published scheme (preset {settings['preset']}), each vector of probabilities was "
        f"scored on {counted(settings['trees'], 'tree')} simulated under "
        f"{_RULES[settings['rules']]}, by the mean of {distance}.",
        f"From {counted(by_round.size().iloc[0], 'prior draw')}, {counted(n_rounds, 'round')}"
        f"{planned} kept {in_words([f'{n:,}' for n in by_round.sum()])} vectors with {weights}, "
        f"the last at distances of at most {published.epsilons[-1]:.3f}.{kernel}",
        "Complete linkage on the chi-square distance and the Dynamic Hybrid cut (Langfelder et "
        f"al. 2008) grouped the last round's vectors into "
        f"{counted(len(published.clusters), 'cluster')}.",
    ]


def _calibrated_sentences(
    calibrated: Any, settings: Mapping[str, Any], has_spreads: bool
) -> list[str]:
    learner = (settings.get("learner") or "neural network").removeprefix(USERS_OWN).split("(")[0]
    state = "" if calibrated.finished else ", stopped before its end"
    rules = "" if settings.get("simulator") else f" under {_RULES['program']}"
    sentences = [
        "The calibrated posterior was obtained by importance-weighted ABC-SMC "
        f"({counted(len(calibrated.epsilons), 'round')}{state}), with one data set simulated for "
        f"each vector{rules}, and compared with the data by a summary that a "
        f"{learner} had learned from simulations.",
        f"We report the means and central 90% intervals of {len(calibrated.accepted):,} weighted "
        f"draws (effective sample size {calibrated.effective_sample_size:,.0f}).",
    ]
    own = {
        "statistics": settings.get("statistics") or settings.get("builtin_statistics"),
        "kernel": settings.get("calibrated_transition"),
        "distance": settings.get("calibrated_distance"),
    }
    if chosen := [part for part, setting in own.items() if setting]:
        sentences.insert(1, f"We chose its {in_words(chosen)} ourselves.")
    if has_spreads:
        sentences.insert(1, "Its spreads copied one observed symbiont for each set of hosts.")
    if calibrated.fit_p_value is not None:
        sentences.append(f"A posterior predictive check gave p = {calibrated.fit_p_value:.2g}.")
    return sentences


def _part(name: str, description: str) -> str:
    """The stored description of a user's own part is an outline of code, and no prose."""
    return (
        f"a {name} of our own" if description.startswith(USERS_OWN) else f"the {name} {description}"
    )
