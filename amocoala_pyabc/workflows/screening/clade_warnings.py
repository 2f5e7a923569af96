"""What a reader of a screen must be told about its clades."""

import math
import re
from collections import defaultdict
from collections.abc import Iterator, Sequence

import numpy as np

from ...core.phrases import counted, shown
from ...data.tanglegram import Tanglegram, uncertainty_of
from ...io.clades import Clade
from ...methods.reconciliation.timing import OFFSET
from ...methods.signal.estimate import SIGNIFICANT
from ...methods.signal.p_values import q_values
from ...results.screen import TESTS, Screen
from .rows import Row

_MOST_KINDS = 6
#: With more hosts than this, a perfect match is rare enough for any screen.
_FEW_HOSTS = 12


def clade_warnings(screen: Screen, clades: Sequence[Clade], rows: Sequence[Row]) -> Iterator[str]:
    table, is_usable = screen.clades, screen.clades["problem"] == ""
    problems = table.loc[~is_usable, ["clade", "problem"]].to_numpy().tolist()
    yield from _by_kind("problem", f"{counted(len(problems), 'clade')} could not be used", problems)
    # What casts doubt on the numbers comes before what reading changed.
    pairs = zip(clades, rows, strict=True)
    texts = [(clade.name, text) for clade, row in pairs for text in row.get("notes", ())]
    texts += [(clade.name, text) for clade in clades for text in clade.changes]
    noted = counted(int((table["notes"] != "").sum()), "clade")
    yield from _by_kind("notes", f"{noted} came with notes", texts)
    if "timing" in table and len(offset := table["clade"][table["timing"] == OFFSET]):
        yield (
            f"In {counted(len(offset), 'clade')}, such as {shown(offset.iloc[0])}, the splits keep "
            "step with the hosts' but at other ages. The units or calibrations may differ, or the "
            "symbionts came later. Do not quote those splits as cospeciations until you know why."
        )
    if "timing" in table and (untested := int((table["timing"][is_usable] == "").sum())):
        yield (
            f"The release that analysed {counted(untested, 'clade')} of this screen had no timing "
            "test, and ignored the dating intervals of tree files. Start a new screen for those."
        )
    if screen.settings.get("within"):  # a clade whose groups allow too little has a note
        return
    analysed = [screen.data[name] for name in table["clade"][is_usable]]
    for test, title in TESTS.items():
        if test != "paco" or screen.settings["null"] == "hosts":
            p_values = table[f"{test}_p_value"][is_usable].to_numpy()
            yield from _too_few_hosts(title, analysed, p_values, uses_lengths=test == "paco")


def _by_kind(column: str, opening: str, texts: Sequence[tuple[str, str]]) -> Iterator[str]:
    """One warning for each kind of text in a `column`, given as pairs of a clade and a text."""
    kinds = defaultdict(list)
    for name, text in texts:
        kinds[re.sub(r"'.*?'|\d[\d.,]*|s\b", "", text)[:40]].append((name, text))
    for number, same in enumerate(list(kinds.values())[:_MOST_KINDS]):
        (name, text), others = same[0], len(same) - 1
        if number:
            more = f" and {counted(others, 'other clade')}" if others else ""
            yield f"Also in `{column}`, for {shown(name)}{more}: {text}"
        else:
            yield f"{opening}; see the column `{column}`. The first is {shown(name)}: {text}"


def _too_few_hosts(
    title: str, clades: Sequence[Tanglegram], p_values: np.ndarray, *, uses_lengths: bool
) -> Iterator[str]:
    """Warn of the clades in which a test that permutes the hosts could not have found anything."""
    hopeless = []
    for at in np.flatnonzero(q_values(p_values) > SIGNIFICANT).tolist():
        if clades[at].n_hosts <= _FEW_HOSTS:
            at_best = p_values.copy()
            at_best[at] = _least_p_value(clades[at], uses_lengths)
            if q_values(at_best)[at] > SIGNIFICANT:
                hopeless.append(clades[at].n_hosts)
    if hopeless:
        which = f"{len(hopeless):,} of the {len(clades):,} clades"
        start = "No clade could" if len(hopeless) == len(clades) else f"{which} could not"
        yield (
            f"{start} have been found by {title}: with {max(hopeless)} hosts or fewer, even a "
            f"perfect match would have a q-value above {SIGNIFICANT}. That is no evidence against "
            "a match. Sample more hosts, or leave such clades out with --min-hosts."
        )


def _least_p_value(data: Tanglegram, uses_lengths: bool) -> float:
    """The share of the orders of the hosts that are symmetries of their tree, and so tie."""
    tree, uncertainty = data.host, uncertainty_of(data).host
    symmetries, shapes = 1, dict[int, str]()
    if not (uncertainty.has_polytomies or uncertainty.sample):
        for node in reversed(range(tree.n_nodes)):
            below = [] if tree.is_tip[node] else [shapes[tree.left[node]], shapes[tree.right[node]]]
            length = tree.lengths[node] if uses_lengths and tree.lengths is not None else 1
            shapes[node] = f"({','.join(sorted(below))}):{length:.9g}"
            symmetries *= 2 if below and below[0] == below[1] else 1
    return symmetries / math.factorial(tree.n_tips)
