"""One small tanglegram, and the means to save it in many ways."""

import warnings

import amocoala_pyabc as amo

HOST = "((Mus_musculus,Rattus_rattus),(Apodemus_agrarius,(Microtus_agrestis,Sorex_araneus)));"
SYMBIONT = "((Polyplax_serrata,Polyplax_spinulosa),(Hoplopleura_affinis,Hoplopleura_acanthopus));"
HOSTS = ["Mus_musculus", "Rattus_rattus", "Apodemus_agrarius", "Microtus_agrestis", "Sorex_araneus"]
LINKS = {
    "Polyplax_serrata": {"Mus_musculus", "Apodemus_agrarius"},
    "Polyplax_spinulosa": {"Rattus_rattus"},
    "Hoplopleura_affinis": {"Apodemus_agrarius"},
    "Hoplopleura_acanthopus": {"Microtus_agrestis", "Mus_musculus"},
}
PAIRS = [(symbiont, host) for symbiont in LINKS for host in sorted(LINKS[symbiont])]
RANGE = ",\n".join(f"{symbiont}: {host}" for symbiont, host in PAIRS)
NEXUS = (
    f"#NEXUS\nBEGIN HOST;\nTREE * Host1 = {HOST}\nENDBLOCK;\n"
    f"BEGIN PARASITE;\nTREE * Para1 = {SYMBIONT}\nENDBLOCK;\n"
    f"BEGIN DISTRIBUTION;\nRANGE\n{RANGE}\n;\nEND;\n"
)


def read_quietly(*sources, **options):
    """Read without the warnings, which the result's `changes` repeats."""
    with warnings.catch_warnings(action="ignore", category=amo.AmoCoalaWarning):
        return amo.read(*sources, **options)


def saved(folder, content, name="input.txt"):
    path = folder / name
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return path


def joined(rows, separator=","):
    return "".join(separator.join(map(str, row)) + "\n" for row in rows)


def matrix_rows(links=LINKS, hosts=HOSTS, corner="", yes="1", no="0"):
    """Hosts in rows."""
    body = [[host, *(yes if host in links[s] else no for s in links)] for host in hosts]
    return [[corner, *links], *body]


def transposed(rows):
    return [list(column) for column in zip(*rows, strict=True)]


def assert_is_sample(data):
    assert data.host.newick(str) == HOST
    assert data.symbiont.newick(str) == SYMBIONT
    assert data.links == LINKS


def clades(tree):
    """The tree without the order of its children."""
    return {frozenset(tree.clade(node)) for node in range(tree.n_nodes)}


def _numbered(tree, first):
    """The number of each node, and the lines that give its children and its name."""
    ids = [first + 3 * node for node in range(tree.n_nodes)]
    names = dict(zip(tree.tip_nodes.tolist(), tree.tip_names, strict=True))
    rows = [
        [ids[node], "null", "null"]
        if node in names
        else [ids[node], ids[tree.left[node]], ids[tree.right[node]]]
        for node in reversed(range(tree.n_nodes))
    ]
    labels = [[ids[n], _quoted(names[n]) if n in names else ids[n]] for n in range(tree.n_nodes)]
    return [ids[node] for node in names], joined(rows, "\t"), joined(labels, "\t")


def _quoted(label):
    return label if label.replace("_", "").isalnum() else "'" + label.replace("'", "''") + "'"


def jane_tree_text(data):
    hosts, host_rows, host_names = _numbered(data.host, 1)
    symbionts, symbiont_rows, symbiont_names = _numbered(data.symbiont, 4)
    phi = joined([(hosts[h], symbionts[s]) for s, h in data.link_indices.tolist()], "\t")
    return (
        f"HOSTTREE\n{host_rows}\nHOSTNAMES\n{host_names}\nPARASITETREE\n{symbiont_rows}\n"
        f"PARASITENAMES\n{symbiont_names}\nPHI\n{phi}"
    )


def corepa_text(data):
    hosts = {name: f"H{at}" for at, name in enumerate(data.host.tip_names)}
    symbionts = {name: f"P{at}" for at, name in enumerate(data.symbiont.tip_names)}
    codes = [f"{code}\t{_quoted(name)}" for name, code in [*hosts.items(), *symbionts.items()]]
    phi = [
        f"{_quoted(s)}\t{_quoted(h)}" for s, linked in data.links.items() for h in sorted(linked)
    ]
    translate, phi = ",\n".join(codes), ",\n".join(phi)
    return (
        f"#NEXUS\nBEGIN TAXA;\nDIMENSIONS NTAX = {len(codes)};\nENDBLOCK;\n"
        f"BEGIN TREES;\n[the nodes' names]\nTRANSLATE\n{translate}\n;\n"
        f"TREE HOST = {data.host.newick(hosts.get)}\n"
        f"TREE PARASITE = {data.symbiont.newick(symbionts.get)}\nENDBLOCK;\n"
        f"BEGIN COPHYLOGENY;\nRANKS\nH0 0 0,\nP0 0 0\n;\n[a parasite's host]\nPHI\n{phi}\n;\n"
        "COSTS\nCOSPECIATION 0,\nSORTING 1\n;\nENDBLOCK;\n"
    )


SAMPLE = amo.Tanglegram(HOST, SYMBIONT, LINKS)
