"""Tanglegrams as the text that other programs read."""

import re
from collections.abc import Callable

import numpy as np

from ..core.errors import InputError
from ..core.phrases import counted, listed, shown
from ..data.tanglegram import Tanglegram
from ..data.tree import Tree
from .labels import as_spreadsheet_text
from .single_trees import in_quotes, quote

# Jane's grammar has no quotes, and takes spaces and apostrophes as they are.
_PLAIN_IN_JANE = re.compile(
    r"""(?!['"\u2018\u201c]|end(block)?$|begin\s|(range|ntax|dimensions|title|link)(\s|$))"""
    r"[^()\[\],:;#]+",
    re.IGNORECASE,
)
_PLAIN_IN_MAPPING = re.compile(r"""[^:'"][^:]*""")
_PLAIN_IN_CSV = re.compile(r"""[^,;:|'"]+""")


def nexus_text(data: Tanglegram) -> str:
    """Jane NEXUS with bare topologies, as Jane, Coala, Capybara and AmoCoala read it."""
    hosts = [_jane_label(name) for name in data.host.tip_names]
    symbionts = [_jane_label(name) for name in data.symbiont.tip_names]
    links = ",\n".join(f"\t\t{symbionts[s]}: {hosts[h]}" for s, h in data.link_indices.tolist())
    return (
        "#NEXUS\n"
        f"BEGIN HOST;\n\tTREE * Host = {data.host.newick(_jane_label)}\nENDBLOCK;\n\n"
        f"BEGIN PARASITE;\n\tTREE * Parasite = {data.symbiont.newick(_jane_label)}\nENDBLOCK;\n\n"
        f"BEGIN DISTRIBUTION;\n\tRANGE\n{links}\n\t;\nEND;\n"
    )


def empress_texts(data: Tanglegram) -> dict[str, str]:
    """eMPRess's three files, by name. It splits at white space, so spaces become underscores."""
    if data.multiple_associations:
        widespread = [name for name, hosts in data.links.items() if len(hosts) > 1]
        raise InputError(
            f"eMPRess takes one host a symbiont, but these have more: {listed(widespread, shown)}. "
            "Add --single-host to keep one host of each at random."
        )
    host, symbiont = _without_spaces(data.host), _without_spaces(data.symbiont)
    mapping = "".join(
        f"{_mapping_label(symbiont.tip_names[s])}:{_mapping_label(host.tip_names[h])}\n"
        for s, h in data.link_indices.tolist()
    )
    return {**_tree_texts(host, symbiont), "links.mapping": mapping}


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
    return {**_tree_texts(data.host, data.symbiont), "links.csv": matrix}


def label_warnings(data: Tanglegram, target: str) -> list[str]:
    """What another program will find odd about the labels, once they are written as `target`."""
    labels = list(dict.fromkeys(data.host.tip_names + data.symbiont.tip_names))
    written_as = {
        "nexus": {"in quotes, which Jane and Capybara cannot read": _jane_label},
        "empress": {
            "with underscores for spaces, as eMPRess needs": _underscored,
            "in quotes, which eMPRess cannot read in a mapping": _mapping_label,
        },
        "matrix": {"after an apostrophe, so that spreadsheets run no formula": as_spreadsheet_text},
    }[target]
    return [
        f"Wrote {counted(len(changed), 'label')} {how}: {listed(changed, shown, 5)}."
        for how, write in written_as.items()
        if (changed := [label for label in labels if write(label) != label])
    ]


def _tree_texts(host: Tree, symbiont: Tree) -> dict[str, str]:
    return {"host.nwk": host.newick(quote) + "\n", "symbiont.nwk": symbiont.newick(quote) + "\n"}


def _without_spaces(tree: Tree) -> Tree:
    names = _rewritten(tree, _underscored, "eMPRess takes no spaces in labels")
    return Tree(tree.is_tip.tolist(), names)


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


def _underscored(label: str) -> str:
    return re.sub(r"\s", "_", label)


def _jane_label(label: str) -> str:
    return label if _PLAIN_IN_JANE.fullmatch(label) else in_quotes(label)


def _mapping_label(label: str) -> str:
    return label if _PLAIN_IN_MAPPING.fullmatch(label) else in_quotes(label)
