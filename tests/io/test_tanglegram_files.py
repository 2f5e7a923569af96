"""Files that hold both trees and the links, and the bytes that any file may be saved as."""

import gzip
import re

import pytest
from input_samples import (
    HOST,
    NEXUS,
    PAIRS,
    RANGE,
    SAMPLE,
    SYMBIONT,
    assert_is_sample,
    corepa_text,
    jane_tree_text,
    joined,
    matrix_rows,
    read_quietly,
    saved,
)

from amocoala_pyabc import InputError

JANE_TREE, COREPA = jane_tree_text(SAMPLE), corepa_text(SAMPLE)
FOX = (
    f"#NEXUS\nBEGIN HOST;\nTREE * Host1 = {HOST}\nALIGNMENT * Host1 = '\nMus ACGT\n'\nENDBLOCK;\n"
    f"BEGIN PARASITE;\nTREE * Para1 = {SYMBIONT}\nALIGNMENT * Para1 = 'x AC'\nENDBLOCK;\n"
    f"BEGIN DISTRIBUTION;\n{joined(PAIRS, ': ')}END;\n"
)
FILES = {
    "jane": NEXUS,
    "small keywords": re.sub(r"\b[A-Z]{3,}\b", lambda word: word[0].lower(), NEXUS),
    "one line": NEXUS.replace("\n", " "),
    "symbiont block": NEXUS.replace("PARASITE", "SYMBIONT"),
    "no header": NEXUS.removeprefix("#NEXUS\n"),
    "title": "Lice of rodents\n\n" + NEXUS,
    "last comma": NEXUS.replace("\n;", ",\n;"),
    "repeated pairs": NEXUS.replace(RANGE, RANGE + ",\n" + RANGE),
    "comments": NEXUS.replace(",\n", ", [Smith's; 1990] # sure\n"),
    "time zones": NEXUS.replace(")", ":[3]):[1,2]"),
    "quoted": re.sub(r"\w+_\w+", r"'\g<0>'", NEXUS),
    "coala trailer": NEXUS + "#Probabilities : [0,500, 0,100]\n#Events (all): 3\n",
    "fox": FOX,
    "corepa": COREPA,
    "corepa with spaces": COREPA.replace("\t", "  "),
    "jane table": JANE_TREE,
    "jane table with spaces": JANE_TREE.replace("\t", " ").replace("null", "NULL"),
    "jane table with ranks": JANE_TREE + "\nHOSTRANKS\n1\t1,2\n\nREGIONCOSTS\n1 2 inf\n",
}
SAVED_AS = {
    "utf-8 with a mark": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "utf-16 with no mark": lambda text: text.encode("utf-16-be"),
    "utf-32": lambda text: text.encode("utf-32"),
    "windows": lambda text: text.replace("\n", "\r\n").encode("cp1252") + b"\x1a",
    "old mac": lambda text: text.replace("\n", "\r").encode(),
    "double spaced": lambda text: text.replace("\n", " \n\n").encode(),
    "no last line end": lambda text: text.rstrip().encode(),
}


@pytest.mark.parametrize("name", FILES)
def test_dialect_reads_the_same_under_any_extension(tmp_path, name):
    data = read_quietly(saved(tmp_path, FILES[name], "data.csv"))
    assert_is_sample(data)
    assert (data.name, data.changes) == ("data.csv", ())


@pytest.mark.parametrize("way", SAVED_AS)
def test_encodings_and_line_ends(tmp_path, way):
    def save(text, name):
        return saved(tmp_path, SAVED_AS[way](text.replace("Mus_", "Müs_")), name)

    inputs = [[save(FILES[name], name)] for name in ("jane", "corepa", "jane table")]
    for name, links in (("pairs", PAIRS), ("matrix", matrix_rows())):
        inputs.append([save(HOST, "host"), save(SYMBIONT, "symbiont"), save(joined(links), name)])
    for paths in inputs:
        data = read_quietly(*paths)
        assert data.host.newick(str) == HOST.replace("Mus_", "Müs_")
        assert data.link_indices.tolist() == SAMPLE.link_indices.tolist()


@pytest.mark.parametrize(
    ("label", "page"), [("Müller", "mac_roman"), ("Łódź", "cp1250"), ("мышь", "cp1251")]
)
def test_a_code_page_is_told_from_the_trees_and_reported(tmp_path, label, page):
    links = saved(tmp_path, f"x,{label}\ny,b\n".encode(page))
    for host in (f"({label},b);", saved(tmp_path, f"({label},b);", "host.nwk")):
        data = read_quietly(host, "(x,y);", links)
        assert data.links == {"x": {label}, "y": {"b"}}
        assert f"was read as {page}" in data.changes[0]


def test_a_refusal_names_the_code_page_that_was_guessed(tmp_path):
    links = saved(tmp_path, "x,a\ny,b\ny,мышь\n".encode("cp1251"))
    with pytest.raises(InputError, match=r"(?s)tree lacks.*read as cp1252.*--encoding"):
        read_quietly("(a,b);", "(x,y);", links)


def test_a_code_page_can_be_named(tmp_path):
    path = saved(tmp_path, NEXUS.replace("Mus_", "Łódź_").encode("cp1250"))
    assert read_quietly(path, encoding="cp1250").host.tip_names[0] == "Łódź_musculus"
    with pytest.raises(InputError, match="no encoding 'polish'"):
        read_quietly(path, encoding="polish")


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (" \n", "is empty"),
        (gzip.compress(NEXUS.encode(), mtime=0), "is compressed"),
        (b"{\\rtf1 " + NEXUS.encode(), "is rich text"),
        (b"\n<!DOCTYPE html>", "is a web page"),
        (bytes(range(256)), "not a text file"),
        ("ä,ö\nx".encode() + b"\xfc", "line 2, column 2: this letter is not UTF-8"),
        (HOST, "give three files"),
        (NEXUS[: NEXUS.index("BEGIN DIST")], "has no links"),
        (NEXUS[: NEXUS.rindex(",")], "saved or copied in full"),
        (NEXUS.replace("serrata: Mus", "serrata Mus"), "line 11.*a symbiont and a colon"),
        (JANE_TREE.replace("PHI", "HOSTRANKS"), "has no PHI"),
        (JANE_TREE.replace("1\t4\t13", "1\t4\t4"), "line 10: node 4 has two parents"),
        (JANE_TREE.replace("1\t4\t13", "1\t4\t99"), "node 99 has no line"),
        (JANE_TREE.replace("1\t4\t13", "1\t4\t13\t1"), "has a cycle"),
        (JANE_TREE.replace("7\tMus_musculus\n", ""), "no name for the tips 7"),
        (JANE_TREE + "1\t10\n", "'node 1'"),
    ],
    ids=lambda value: value[:20] if isinstance(value, str) else "bytes",
)
def test_an_unusable_file_is_refused_with_its_cause(tmp_path, content, message):
    with pytest.raises(InputError, match=f"input.txt.*{message}"):
        read_quietly(saved(tmp_path, content))


def test_wrong_paths_and_orders_are_explained(tmp_path):
    tree, links = saved(tmp_path, HOST, "tree"), saved(tmp_path, joined(PAIRS), "links")
    for sources, message in [
        ([tmp_path / "absent.nex"], "Cannot read .*absent.nex"),
        ([tmp_path], "is a folder"),
        ([tree, links], "not 2 inputs"),
        ([links, tree, tree], "links holds no tree"),
        ([tree, tree, tree], "a tree where the links should be"),
    ]:
        with pytest.raises(InputError, match=message):
            read_quietly(*sources)
