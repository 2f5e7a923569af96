"""What the words of a heading say about the cells below it."""

import re
from enum import IntEnum
from functools import lru_cache

from ..parsed import Side


def _words_of(text: str) -> frozenset[str]:
    return frozenset(text.split())


_HOST = _words_of("host")
_SYMBIONT = _words_of(
    "symbiont endosymbiont parasite ectoparasite parasitoid pathogen guest associate"
)
_LABEL = _words_of("species taxon taxa name tip label leaf otu asv lineage strain accession")
_ORGANISM = _words_of(
    "animal ant aphid bacteria bacterium bat bee beetle bird butterfly coral fig fish flea fly "
    "flies fungi fungus gopher insect lice louse mammal mite moth nematode phage plant pollinator "
    "primate rodent tick tree virus viruses wasp worm"
)
_NUMBERING = _words_of("id code no nr num number index row record sample specimen individual")
#: Words for what was observed. A 0 under one of these says that there is no link.
_OBSERVATION = _words_of(
    "abundance abund association associated burden count detected freq frequency found hit "
    "incidence infected infection infested intensity interaction link linked load obs observation "
    "observed occurrence parasitised parasitized percent pos positive presence present prev "
    "prevalence proportion read strength value visit anzahl nombre cantidad abundancia"
)
#: Without a word that says otherwise, these count what was found.
_AMOUNT = _words_of("n no nr num number total sum records specimens individuals samples cases")
_EFFORT = _words_of(
    "analysed analyzed checked dissected effort examined inspected neg negative sampled screened "
    "size surveyed tested uninfected"
)
_ATTRIBUTE = _words_of(
    "adult age altitude area author body captive citation collector comment country date day "
    "depth diet distance elev elevation family female gender genus habitat island juvenile lat "
    "latitude length locality location lon long longitude male mass method month note order plot "
    "population ref reference region remark rep replicate richness season sex site source stage "
    "station temp temperature time tissue transect trap type voucher year yr"
)
_ORDINAL = _words_of(
    "first second third fourth st nd rd th main primary secondary other further additional extra "
    "alt alternative"
)
_KNOWN = (
    _HOST
    | _SYMBIONT
    | _LABEL
    | _ORGANISM
    | _NUMBERING
    | _OBSERVATION
    | _AMOUNT
    | _EFFORT
    | _ATTRIBUTE
)
_WORD = re.compile(r"[A-Z]?[^\W\d_A-Z]+|[A-Z]+s?(?![a-z])")
# A capital N may be a genus.
_STARTS_AS_AMOUNT = re.compile(r"(n|[Nn]o|[Nn]um|[Nn]umber|[Tt]otal)[ ._]")
_MOST_WORDS = 6


class Evidence(IntEnum):
    """How much a heading suggests that its column holds the tips of one tree."""

    SOMETHING_ELSE = -3
    ROW_NUMBERS = -2
    OTHER_SIDE = -1
    NONE = 0
    LABELS = 1
    MENTIONS_SIDE = 2
    NAMES_SIDE = 3


def words(heading: str) -> list[str]:
    """In lower case, and split at capitals too, as in numOtus."""
    return [word.casefold() for word in _WORD.findall(heading[:200])]


@lru_cache(maxsize=1_000)
def _singulars(heading: str) -> frozenset[str]:
    """The words of a heading, in the singular. Empty for a long one, which is a title."""
    found = words(heading)
    if len(found) > _MOST_WORDS:
        return frozenset()
    return frozenset(
        word[:-1] if word[-1] == "s" and word[:-1] in _KNOWN else word for word in found
    )


def side_named(heading: str) -> Side | None:
    """The side that a heading such as "Host species" or "host/parasite" names first."""
    for word in words(heading) if _singulars(heading) else ():
        if word.removesuffix("s") in _HOST | _SYMBIONT:
            return "host" if word.removesuffix("s") in _HOST else "symbiont"
    return None


def evidence_of(heading: str, side: Side) -> Evidence:
    found, named = _singulars(heading), side_named(heading)
    if (
        is_observation(heading)
        or found & (_EFFORT | _ATTRIBUTE)
        or (found & _NUMBERING and not named)
    ):
        return Evidence.LABELS if _names_numbered_labels(found) else Evidence.SOMETHING_ELSE
    if named not in (None, side):
        return Evidence.OTHER_SIDE
    if named:
        is_plain = len(found - _LABEL - _ORDINAL) == 1
        return Evidence.NAMES_SIDE if is_plain else Evidence.MENTIONS_SIDE
    return Evidence.LABELS if found & (_LABEL | _ORGANISM) else Evidence.NONE


def _names_numbered_labels(found: frozenset[str]) -> bool:
    """Whether the heading is of numbers that serve as labels, as "bird id" is."""
    return bool(found & {"id", "code"} and found & (_LABEL | _ORGANISM))


def is_just_a_side(heading: str) -> bool:
    named = side_named(heading)
    return bool(
        named and evidence_of(heading, named) == Evidence.NAMES_SIDE and not _has_digit(heading)
    )


def reads_as_heading(cell: str) -> bool:
    """Whether the cell has a word for labels, or only words that headings use."""
    found = _singulars(cell)
    if not found or _has_digit(cell):
        return False
    return bool(found & (_HOST | _SYMBIONT | _LABEL)) or found <= _KNOWN


def has_word_of_headings(cell: str) -> bool:
    return bool(_singulars(cell) & _KNOWN)


def counts_organisms(heading: str) -> bool:
    """Whether numbers under this heading, such as "lice", are counts."""
    return bool(found := _singulars(heading)) and found <= _SYMBIONT | _ORGANISM


def is_observation(heading: str) -> bool:
    """Whether the heading, such as "count" or "infected", says if a pair was observed."""
    found = _singulars(heading)
    if found & (_EFFORT | _ATTRIBUTE) or found & {"id", "code"}:
        return False
    if found & _OBSERVATION or heading.strip() == "%":
        return True
    listed = words(heading)
    # "Number of lice" counts, but "host number" and a bare "No." identify.
    is_serial = listed[-1:] in (["no"], ["nr"]) or (len(listed) > 1 and listed[-1] in _NUMBERING)
    return bool(found and _AMOUNT.intersection(listed)) and not is_serial


def is_plain_observation(heading: str) -> bool:
    """Whether it has no other word, which could make it a trait such as "wings present"."""
    return is_observation(heading) and _singulars(heading) - {"is", "of"} <= _KNOWN


def is_sampling_effort(heading: str) -> bool:
    """Whether the heading, such as "examined", is of a sample size."""
    found = _singulars(heading)
    return bool(found & _EFFORT) or (bool(found & _AMOUNT) and not found & _OBSERVATION)


def is_about_something_else(heading: str) -> bool:
    """Whether the heading is of a site, a year, a sample size or the like."""
    found = _singulars(heading)
    return bool(found & (_EFFORT | _ATTRIBUTE | _NUMBERING)) and not is_observation(heading)


def is_margin(label: str) -> bool:
    """Whether a row or column of a matrix with this label holds totals, sample sizes or notes."""
    found = _singulars(label)
    telling = found & (_EFFORT | _AMOUNT | _ATTRIBUTE | _OBSERVATION | _NUMBERING | {"label"})
    is_plain = bool(found & _EFFORT) or found - {"of", "grand", "per", "in"} <= _KNOWN
    is_plain = is_plain or bool(_STARTS_AS_AMOUNT.match(label))
    return label.casefold() == "all" or (bool(telling) and is_plain and not _has_digit(label))


def stem(heading: str) -> frozenset[str]:
    """What "host 1", "host_b" and "second host" have in common."""
    return frozenset(word for word in _singulars(heading) - _ORDINAL if len(word) > 1)


def _has_digit(text: str) -> bool:
    return any(map(str.isdigit, text))
