"""Tanglegrams as the text that other programs read."""

import re
from collections.abc import Callable

import numpy as np

from ..core.errors import InputError
from ..core.phrases import counted, listed, shown
from ..data.tanglegram import Tanglegram, from_indices
from ..data.tree import Tree
from .labels import as_spreadsheet_text, in_quotes, quote

# Jane's grammar has no quotes, and takes spaces and apostrophes as they are.
_PLAIN_IN_JANE = re.compile(
    r"""(?!['"\u2018\u201c]|end(block)?$|begin\s|(range|ntax|dimensions|title|link)(\s|$))"""
    r"[^()\[\],:;#]+",
    re.IGNORECASE,
)
# Capybara has no quotes, and takes a line that starts with # or [ for a comment.
_NOT_IN_CAPYBARA = re.compile(r"[\s(),:;=\[\]#]")
# eMPRess splits its mapping at spaces and colons, and its trees cannot escape a quote.
_NOT_IN_EMPRESS = re.compile(r"""^"|[\s:'\\]""")
_SHARED_SUFFIX = "_symbiont"
_PLAIN_IN_CSV = re.compile(r"""[^,;:|'"]+""")


def nexus_text(data: Tanglegram, *, lengths: bool = False) -> str:
    """NEXUS for Jane, Coala and AmoCoala, which use no branch `lengths`."""
    host, symbiont = (t.newick(_jane_label, lengths=lengths) for t in (data.host, data.symbiont))
    hosts = [_jane_label(name) for name in data.host.tip_names]
    symbionts = [_jane_label(name) for name in data.symbiont.tip_names]
    links = ",\n".join(f"\t\t{symbionts[s]}: {hosts[h]}" for s, h in data.link_indices.tolist())
    return (
        "#NEXUS\n"
        f"BEGIN HOST;\n\tTREE * Host = {host}\nENDBLOCK;\n\n"
        f"BEGIN PARASITE;\n\tTREE * Parasite = {symbiont}\nENDBLOCK;\n\n"
        f"BEGIN DISTRIBUTION;\n\tRANGE\n{links}\n\t;\nEND;\n"
    )


def capybara_text(data: Tanglegram) -> str:
    """Jane NEXUS with one host a symbiont, and underscores for what Capybara cannot read."""
    _check_single_hosts(data, "Capybara")
    host, symbiont = (
        _renamed(tree, _capybara_label, "Capybara takes no spaces or punctuation in labels")
        for tree in (data.host, data.symbiont)
    )
    return nexus_text(from_indices(host, symbiont, data.link_indices))


def empress_texts(data: Tanglegram) -> dict[str, str]:
    """eMPRess's three files, by name."""
    _check_single_hosts(data, "eMPRess")
    reason = "eMPRess takes no spaces, colons or quotes in labels"
    host, symbiont = (_renamed(tree, _empress_label, reason) for tree in (data.host, data.symbiont))
    apart = _apart_from_hosts(data)
    symbiont = _renamed(symbiont, lambda name: apart.get(name, name), reason)
    mapping = "".join(
        f"{symbiont.tip_names[s]}:{host.tip_names[h]}\n" for s, h in data.link_indices.tolist()
    )
    return {**_tree_texts(host, symbiont, lengths=False), "links.mapping": mapping}


def matrix_texts(data: Tanglegram) -> dict[str, str]:
    """Two trees and a 0/1 matrix with hosts in rows, as PACo and ParaFit want it, by file name."""
    cells = np.full((data.n_hosts, data.n_symbionts), "0")
    cells[data.link_indices[:, 1], data.link_indices[:, 0]] = "1"
    # The corner says which way round the matrix is, for trees that share their labels.
    lines = [["host", *_csv_labels(data.symbiont)]]
    lines += [
        [name, ",".join(row.tolist())]
        for name, row in zip(_csv_labels(data.host), cells, strict=True)
    ]
    matrix = "".join(",".join(line) + "\n" for line in lines)
    return {**_tree_texts(data.host, data.symbiont, lengths=True), "links.csv": matrix}


def label_warnings(data: Tanglegram, target: str) -> list[str]:
    """What another program will find odd about the labels, once they are written as `target`."""
    labels = list(dict.fromkeys(data.host.tip_names + data.symbiont.tip_names))
    how, write = {
        "nexus": ("in quotes, which Jane and Capybara cannot read", _jane_label),
        "capybara": ("with underscores for what Capybara cannot read", _capybara_label),
        "empress": ("with underscores for what eMPRess cannot read", _empress_label),
        "matrix": ("after an apostrophe, so that spreadsheets run no formula", as_spreadsheet_text),
    }[target]
    warnings = []
    if changed := [label for label in labels if write(label) != label]:
        warnings.append(
            f"Wrote {counted(len(changed), 'label')} {how}: {listed(changed, shown, 5)}."
        )
    if target == "empress" and (apart := _apart_from_hosts(data)):
        renamed = listed(list(apart), lambda name: f"{shown(name)} as {shown(apart[name])}", 5)
        warnings.append(
            f"Renamed {counted(len(apart), 'symbiont')}, as eMPRess cannot draw two trees that "
            f"share a label: {renamed}."
        )
    return warnings


def _check_single_hosts(data: Tanglegram, tool: str) -> None:
    if data.multiple_associations:
        widespread = [name for name, hosts in data.links.items() if len(hosts) > 1]
        raise InputError(
            f"{tool} takes one host a symbiont, but these have more: {listed(widespread, shown)}. "
            "Add --single-host to keep one host of each at random."
        )


def _apart_from_hosts(data: Tanglegram) -> dict[str, str]:
    """A new label for each symbiont that eMPRess would know by a host's label."""
    hosts, symbionts = (list(map(_empress_label, t.tip_names)) for t in (data.host, data.symbiont))
    shared, taken, suffix = set(hosts).intersection(symbionts), {*hosts, *symbionts}, _SHARED_SUFFIX
    while any(name + suffix in taken for name in shared):
        suffix += "_"
    return {name: name + suffix for name in symbionts if name in shared}


def _tree_texts(host: Tree, symbiont: Tree, lengths: bool) -> dict[str, str]:
    trees = {"host.nwk": host, "symbiont.nwk": symbiont}
    return {name: tree.newick(quote, lengths=lengths) + "\n" for name, tree in trees.items()}


def _renamed(tree: Tree, rewrite: Callable[[str], str], reason: str) -> Tree:
    return Tree(tree.is_tip.tolist(), _rewritten(tree, rewrite, reason))


def _csv_labels(tree: Tree) -> list[str]:
    names = _rewritten(tree, as_spreadsheet_text, "An apostrophe must guard against formulas")
    return [name if _PLAIN_IN_CSV.fullmatch(name) else in_quotes(name, '"') for name in names]


def _rewritten(tree: Tree, rewrite: Callable[[str], str], reason: str) -> list[str]:
    originals: dict[str, str] = {}
    for name in tree.tip_names:
        if (other := originals.setdefault(rewrite(name), name)) != name:
            raise InputError(
                f"{reason}, so {shown(other)} and {shown(name)} would be written alike. "
                "Rename one of them."
            )
    return list(originals)


def _capybara_label(label: str) -> str:
    return _NOT_IN_CAPYBARA.sub("_", label)


def _empress_label(label: str) -> str:
    return _NOT_IN_EMPRESS.sub("_", label)


def _jane_label(label: str) -> str:
    return label if _PLAIN_IN_JANE.fullmatch(label) else in_quotes(label)
