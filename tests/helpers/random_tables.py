"""Random tanglegrams, written in the layouts in which people keep links."""

import random
from typing import NamedTuple

HOST_HEADINGS = ["host", "Host", "Host species", "host_id", "HOSTS"]
SYMBIONT_HEADINGS = ["parasite", "Symbiont", "parasite_name", "Parasite species"]
FREE_HEADINGS = [("bird", "louse"), ("Rodents", "Fleas"), ("Wirt", "Gast"), ("V1", "V2")]
WORDS = [
    "alder",
    "birch",
    "cedar",
    "hazel",
    "larch",
    "maple",
    "rowan",
    "sallow",
    "teak",
    "walnut",
    "yew",
    "oak",
]
LABELS = {
    "numbers": lambda at, side: str(at + 1),
    "letters": lambda at, side: "FNMXABTYCDEG"[at],
    "words": lambda at, side: WORDS[at],
    "codes": lambda at, side: f"{side[0].upper()}{at + 1}",
    "named": lambda at, side: f"{side}_{at + 1}",
    "binomials": lambda at, side: f"{'Sorex' if side == 'host' else 'Pulex'} {WORDS[at]}",
    "bars": lambda at, side: f"{side[0]}{at}|{WORDS[at]}",
}
#: Each gives a cell that says nothing on whether the pair is a link.
EXTRAS = {
    "id": lambda rng, row: row + 1,
    "site": lambda rng, row: rng.randint(1, 4),
    "count": lambda rng, row: rng.randint(1, 6),
    "year": lambda rng, row: rng.choice(["NA", 2011, 2019]),
    "sex": lambda rng, row: rng.choice("FM"),
    "notes": lambda rng, row: rng.choice(["NA", "NA", "", "museum", "none"]),
    "Ort": lambda rng, row: rng.choice(["Lyon", "Graz"]),
    "Zahl": lambda rng, row: rng.randint(1, 5),
}


class Case(NamedTuple):
    host: str
    symbiont: str
    text: str
    links: dict[str, set[str]]
    #: The options that name the columns of labels.
    columns: dict[str, int]
    #: Whether no label is a number or a letter, and the trees share none.
    is_plain: bool


def random_case(seed, with_unknown=False):
    """`with_unknown` adds a link between two taxa that are in neither tree."""
    rng = random.Random(seed)
    styles = {side: rng.choice(list(LABELS)) for side in ("host", "symbiont")}
    if rng.random() < 0.25:
        styles["symbiont"] = styles["host"]
    hosts, symbionts = (
        [LABELS[style](at, side) for at in range(rng.randint(3, 8))]
        for side, style in styles.items()
    )
    links = {s: set(rng.sample(hosts, rng.choice([1, 1, 2, 3]))) for s in symbionts}
    written, all_hosts = dict(links), list(hosts)
    if with_unknown:
        all_hosts.append(LABELS[styles["host"]](10, "host"))
        written[LABELS[styles["symbiont"]](11, "symbiont")] = {all_hosts[-1]}
    rows, columns = rng.choice([_pairs, _pairs, _long_form, _lists, _matrix, _matrix])(
        rng, written, all_hosts
    )
    separator = rng.choice([",", ";", "\t", " "])
    title = rng.choice(["", "", "Table S1. Who lives on whom\n\n", "# from the field books\n"])
    text = title + "".join(_line(row, separator) for row in rows)
    is_plain = not {"numbers", "letters"} & {*styles.values()} and not {*hosts} & {*symbionts}
    return Case(_newick(rng, hosts), _newick(rng, symbionts), text, links, columns, is_plain)


def _newick(rng, names):
    parts = list(names)
    while len(parts) > 1:
        rng.shuffle(parts)
        parts.append(f"({parts.pop()},{parts.pop()})")
    return parts[0] + ";"


def _line(cells, separator):
    def quoted(cell):
        must = separator in cell or (separator == " " and not cell)
        return f'"{cell}"' if must else cell

    return separator.join(quoted(str(cell)) for cell in cells) + "\n"


def _headings(rng):
    if rng.random() < 0.6:
        return rng.choice(HOST_HEADINGS), rng.choice(SYMBIONT_HEADINGS)
    return rng.choice(FREE_HEADINGS)


def _table(rng, records, more_headings=(), extras=tuple(EXTRAS)):
    """Records of a host, a symbiont and more, with further columns and in any order."""
    rng.shuffle(records)
    extras = rng.sample(extras, rng.choice([0, 0, 1, 1, 2]))
    header = [*_headings(rng), *more_headings, *extras]
    rows = [
        [*record, *(EXTRAS[name](rng, at) for name in extras)] for at, record in enumerate(records)
    ]
    if rng.random() < 0.75:
        is_sorted_in = header[0] in HOST_HEADINGS and rng.random() < 0.1
        rows.insert(rng.randrange(len(rows)) if is_sorted_in else 0, header)
    order = rng.sample(range(len(header)), len(header))
    columns = {"host_column": order.index(0) + 1, "symbiont_column": order.index(1) + 1}
    return [[row[at] for at in order] for row in rows], columns


def _pairs(rng, links, hosts):
    return _table(rng, [(h, s) for s in links for h in sorted(links[s])])


def _long_form(rng, links, hosts):
    yes, no = rng.choice([(1, 0), (12, 0), ("yes", "no"), ("TRUE", "FALSE")])
    records = [(h, s, yes if h in links[s] else no) for s in links for h in hosts]
    return _table(rng, records, [rng.choice(["present", "Freq", "z"])], ["id", "sex"])


def _lists(rng, links, hosts):
    between = rng.choice([", ", ";", "/", " and "])
    return _table(rng, [(between.join(sorted(links[s])), s) for s in links])


def _matrix(rng, links, hosts):
    mark, no = rng.choice([(1, 0), (None, 0), ("x", ""), ("TRUE", "FALSE")])
    hosts, symbionts = rng.sample(hosts, len(hosts)), rng.sample(list(links), len(links))
    rows = [["", *symbionts]]
    rows += [
        [h, *((mark or rng.randint(1, 6)) if h in links[s] else no for s in symbionts)]
        for h in hosts
    ]
    in_rows = rng.randrange(2)
    if in_rows:
        rows = [list(column) for column in zip(*rows, strict=True)]
    rows[0][0] = rng.choice(["", _headings(rng)[in_rows]])
    if rng.random() < 0.2:
        sizes = ["examined", *(rng.randint(2, 9) for _ in rows[0][1:])]
        rows.insert(rng.choice([0, 1, len(rows)]), sizes)
    elif rng.random() < 0.3:
        name = rng.choice(["id", "site", "sex", "n_examined"])
        cell = EXTRAS.get(name, EXTRAS["count"])
        place = rng.choice([0, 1, len(rows[0])])
        for at, row in enumerate(rows):
            row.insert(place, cell(rng, at - 1) if at else name)
        return rows, {("host_column", "symbiont_column")[in_rows]: 1 + (place == 0)}
    if rng.random() < 0.15:
        rows = [[*row[1:], row[0]] for row in rows]
        return rows, {("host_column", "symbiont_column")[in_rows]: len(rows[0])}
    return rows, {("host_column", "symbiont_column")[in_rows]: 1}
