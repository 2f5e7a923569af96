"""Writing then reading changes nothing, and damaged text gives our own error."""

import contextlib

import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from input_samples import (
    HOST,
    NEXUS,
    PAIRS,
    SAMPLE,
    SYMBIONT,
    corepa_text,
    jane_tree_text,
    joined,
    matrix_rows,
    read_quietly,
    saved,
    transposed,
)

from amocoala_pyabc import InputError
from amocoala_pyabc.data.tanglegram import from_indices
from amocoala_pyabc.data.tree import Tree
from amocoala_pyabc.io.repairs import single_host
from amocoala_pyabc.io.writing import empress_texts, matrix_texts, nexus_text

KEYWORDS = (
    "END;",
    "end",
    "RANGE",
    "BEGIN HOST;",
    "HOSTTREE",
    "#NEXUS",
    "host",
    "NA",
    "Total",
    "null",
)
AWKWARD = st.one_of(
    st.text("abB10 _'\"(),:;[]#=*|.-+@&\\é鼠\u2018\u2019", min_size=1, max_size=5),
    st.sampled_from([*KEYWORDS, "0", "1", "x", "TRUE", "1e3", "=A1", "'=B22"]),
).filter(lambda label: label == label.strip())


def species(*genera):
    epithets = ["alba", "spp.", "sp. 1", "sp. 12", "cf. alba", "l'hoesti", "alba minor", "M-7", "é"]
    return st.sampled_from([f"{genus} {epithet}" for genus in genera for epithet in epithets])


@st.composite
def trees(draw, labels):
    names = draw(st.lists(labels, min_size=2, max_size=6, unique=True))
    is_tip, sizes = [], [len(names)]
    while sizes:
        is_tip.append((size := sizes.pop()) == 1)
        if size > 1:
            left = draw(st.integers(1, size - 1))
            sizes += [size - left, left]
    return Tree(is_tip, names)


@st.composite
def tanglegrams(draw, hosts=AWKWARD, symbionts=AWKWARD):
    host, symbiont = draw(trees(hosts)), draw(trees(symbionts))
    some_hosts = st.sets(st.integers(0, host.n_tips - 1), min_size=1, max_size=3)
    links = [(tip, linked) for tip in range(symbiont.n_tips) for linked in draw(some_hosts)]
    return from_indices(host, symbiont, links)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("properties")


def read_texts(folder, texts):
    return read_quietly(*(saved(folder, text, name) for name, text in texts.items()))


@pytest.mark.parametrize("write", [nexus_text, corepa_text, jane_tree_text])
@settings(max_examples=60)
@given(data=tanglegrams())
def test_one_file_round_trip(folder, write, data):
    assert read_quietly(saved(folder, write(data))) == data


@settings(max_examples=60)
@given(data=tanglegrams())
def test_matrix_round_trip(folder, data):
    for names in (data.host.tip_names, data.symbiont.tip_names):
        assume(not any(f"'{name}" in names for name in names))
    assert read_texts(folder, matrix_texts(data)) == data


FOR_EMPRESS = AWKWARD.filter(lambda label: not {*label} & {*" :'\"\\"})


@settings(max_examples=60)
@given(data=tanglegrams(FOR_EMPRESS, FOR_EMPRESS).map(single_host))
def test_empress_round_trip(folder, data):
    again = read_texts(folder, empress_texts(data))
    assert again.host == data.host and (again.link_indices == data.link_indices).all()
    for name, written in zip(data.symbiont.tip_names, again.symbiont.tip_names, strict=True):
        assert written == (f"{name}_symbiont" if name in data.host.tip_names else name)


@settings(max_examples=60)
@given(data=tanglegrams())
def test_python_objects_round_trip(data):
    assert read_quietly(data.host.to_ete(), data.symbiont.to_ete(), data.links) == data


@given(
    data=tanglegrams(species("Mus", "Sorex"), species("Polyplax", "Ixodes")),
    separator=st.sampled_from([",", ";", "\t", " ", ":"]),
    layout=st.sampled_from(["pairs", "header", "matrix", "short header"]),
    turned=st.booleans(),
    spelling=st.sampled_from([str, str.upper, lambda s: s.replace(" ", "_"), '"{}"'.format]),
)
def test_tables_of_species_are_read_right(folder, data, separator, layout, turned, spelling):
    if layout in ("pairs", "header"):
        rows = [["Lice", "Rodents"]] * (layout == "header")
        rows += [[s, h] for s, hosts in data.links.items() for h in sorted(hosts)]
        rows = [row[::-1] for row in rows] if turned else rows
    else:
        rows = matrix_rows(data.links, data.host.tip_names)
        rows = transposed(rows) if turned else rows
        rows[0] = rows[0][layout == "short header" :]
    text = joined([map(spelling, row) for row in rows], separator)
    assert read_quietly(data.host, data.symbiont, saved(folder, text)) == data


WHOLE_FILES = {"jane": NEXUS, "corepa": corepa_text(SAMPLE), "table": jane_tree_text(SAMPLE)}
PARTS = {"tree": HOST, "pairs": joined(PAIRS, ":"), "matrix": joined(matrix_rows())}


def read_in_place_of(folder, name, content, **options):
    path = saved(folder, content)
    if name in WHOLE_FILES:
        return read_quietly(path, **options)
    sources = (path, SYMBIONT, PAIRS) if name == "tree" else (HOST, SYMBIONT, path)
    return read_quietly(*sources, **options)


@pytest.mark.parametrize("name", ["jane", "corepa", "tree"])
def test_a_file_cut_short_is_refused_unless_nothing_was_lost(folder, name):
    text = (WHOLE_FILES | PARTS)[name]
    for length in range(len(text)):
        with contextlib.suppress(InputError):
            assert read_in_place_of(folder, name, text[:length]) == SAMPLE


EDITS = st.tuples(
    st.integers(0, 1000),
    st.sampled_from([0, 1, 2, 10, 50, 1000]),
    st.one_of(
        st.text("(),:;[]'\"#=*\t\n 01a-|\u00b2", max_size=4).map(str.encode),
        st.sampled_from(KEYWORDS).map(str.encode),
        st.binary(max_size=3),
    ),
)


@pytest.mark.parametrize("name", WHOLE_FILES | PARTS)
@settings(max_examples=80)
@given(edits=st.lists(EDITS, min_size=1, max_size=4), repair=st.booleans())
def test_mangled_text_gives_our_error_or_a_whole_tanglegram(folder, name, edits, repair):
    content = (WHOLE_FILES | PARTS)[name].encode()
    for place, n_removed, inserted in edits:
        place %= len(content) + 1
        content = content[:place] + inserted + content[place + n_removed :]
    with contextlib.suppress(InputError):
        assert all(read_in_place_of(folder, name, content, repair=repair).links.values())
