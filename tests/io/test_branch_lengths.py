"""Branch lengths, from a file to the stored run. DendroPy is the judge of path lengths."""

import json
import random

import dendropy
import ete3
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from input_samples import read_quietly

from amocoala_pyabc.data import ages
from amocoala_pyabc.data.tanglegram import (
    from_record,
    same_lengths,
    to_record,
    uncertainty_of,
)
from amocoala_pyabc.io.description import describe_lengths, description, summary
from amocoala_pyabc.io.writing import empress_texts, matrix_texts, nexus_text
from amocoala_pyabc.parts.fingerprints import fingerprint

TIPS = "abcdefg"
DATED = "(((a:1,b:1):2,c:3):2,(d:4,e:4):1);"
PHYLOGRAM = "(((a:1,b:2):2,c:3):2,(d:4,e:0.5):1);"
BARE = "(((a,b),c),(d,e));"
seeds = st.integers(0, 10**6)


def read(symbiont, host="(x,y);", linked=TIPS, on="x", **options):
    return read_quietly(host, symbiont, dict.fromkeys(linked, on), **options | {"repair": True})


def random_tree(rng, dated):
    """Newick with polytomies and support values."""
    parts, age = [(tip, 0) for tip in TIPS], 0
    while len(parts) > 1:
        rng.shuffle(parts)
        age += rng.uniform(0.1, 1)
        joined = [parts.pop() for _ in range(2 + (len(parts) > 3 and rng.random() < 0.3))]
        inside = ",".join(f"{t}:{age - at if dated else rng.uniform(0.1, 2)}" for t, at in joined)
        parts.append((f"({inside}){rng.randrange(101)}", age))
    return parts[0][0] + ";"


def dendropy_paths(newick, names):
    tree = dendropy.Tree.get(data=newick, schema="newick")
    distance, taxon = tree.phylogenetic_distance_matrix(), tree.taxon_namespace.get_taxon
    return np.array([[distance(taxon(a), taxon(b)) for a in names] for b in names])


ROOTINGS = [{}, {"midpoint": "symbiont"}, {"symbiont_outgroup": "a"}, {"symbiont_root": "unknown"}]


@given(seeds, st.sampled_from(ROOTINGS), st.sets(st.sampled_from(TIPS), min_size=2))
def test_rooting_pruning_and_resolving_keep_path_lengths(seed, rooting, linked):
    rng = random.Random(seed)
    newicks = [random_tree(rng, dated=False) for _ in range(3)]
    trees = [read(newick, linked=linked, **rooting).symbiont for newick in newicks]
    uncertainty = uncertainty_of(read("\n".join(newicks), linked=linked, **rooting))
    sampled = [tree for tree, _ in uncertainty.symbiont.sample or ()]
    for newick, tree in [*zip(newicks, trees, strict=True), *zip(newicks, sampled, strict=False)]:
        assert ages.path_lengths(tree) == pytest.approx(dendropy_paths(newick, tree.tip_names))


@given(seeds, st.sampled_from([{"collapse_length": 0.6}, {"collapse_support": 60}]), st.booleans())
def test_a_dated_tree_stays_dated(seed, collapsing, midpoint):
    newick = random_tree(random.Random(seed), dated=True)
    whole = read(newick).symbiont
    data = read(newick, midpoint="symbiont" if midpoint else None, **collapsing)
    assert ages.tip_depths(data.symbiont) == pytest.approx(ages.root_age(whole))
    assert not data.symbiont.lengths[uncertainty_of(data).symbiont.soft].any()


@pytest.mark.parametrize("rooting", [{"symbiont_outgroup": ["d", "e"]}, {"midpoint": "symbiont"}])
def test_rooting_finds_the_root_of_a_dated_tree_that_was_saved_unrooted(rooting):
    tree = read("(a:1,b:1,(c:3,(d:4,e:4):3):2);", **rooting).symbiont
    assert sorted(ages.node_ages(tree)[~tree.is_tip]) == pytest.approx([1, 3, 4, 5])


def test_node_ages_are_means_raised_to_the_older_daughter_and_above_zero():
    tree = read("(((a:0,b:0):9,c:1):0.5,(d:1,e:2):0);").symbiont
    assert ages.node_ages(tree) == pytest.approx([5, 5, 5e-4, 0, 0, 0, 1.5, 0, 0])
    assert ages.depth_range(tree) == ("a", 9.5, "d", 1)


@pytest.mark.parametrize(
    ("newick", "kind"),
    [
        (BARE, "none"),
        ("((a,b,c),d):0.5;", "none"),
        ("((a:0,b:0):0,c:0);", "none"),
        ("((a:1,b:NaN):1,c:2);", "partial"),
        ("((a:1,b:1e999):1,c:2);", "partial"),
        ("(((a:1,z:1),b:1):1,c:2);", "partial"),
        (PHYLOGRAM, "phylogram"),
        ("((a:1,b:1):1,(c:1,d:1):1);", "phylogram"),
        ("(((a:0.25,b:0.25):0.25,c:0.5):0.5,(d:0.25,e:0.25):0.75);", "phylogram"),
        ("((a:50,b:50):50,c:97.9);", "phylogram"),
        ("((a:50,b:50):50,c:98.1);", "dated"),
        ("(a:3,b:3);", "dated"),
    ],
)
def test_kinds(newick, kind):
    assert ages.length_kind(read(newick).symbiont) == kind


def with_ages(shape, age_of):
    """Newick for nested tuples. `age_of` takes a node's number of tips, height and depth."""

    def written(node, depth):
        if isinstance(node, str):
            return node, 0, 1, 0
        parts = [written(child, depth + 1) for child in node]
        size, height = sum(part[2] for part in parts), 1 + max(part[3] for part in parts)
        age = age_of(size, height, depth)
        return f"({','.join(f'{p[0]}:{age - p[1]:.6g}' for p in parts)})", age, size, height

    return written(shape, 0)[0] + ";"


BINARY = (((("a", "b"), "c"), ("d", "e")), ("f", "g"))
WITH_POLYTOMY = ((((("a", "b"), "c"), "h"), ("d", "e", "i")), (("f", "g"), "j"))


@pytest.mark.parametrize("shape", [BINARY, WITH_POLYTOMY])
@pytest.mark.parametrize(
    "age_of",
    [
        lambda size, height, depth: height,
        lambda size, height, depth: 0.37 * height,
        lambda size, height, depth: 100 * (size - 1),
        lambda size, height, depth: 7 * (size - 1) ** 0.4,
        lambda size, height, depth: (size - 1) ** 2 / 36,
        lambda size, height, depth: np.log10(size),
        lambda size, height, depth: 9 - depth,
    ],
    ids=["Pagel", "scaled", "Grafen", "Grafen 0.4", "Grafen 2", "Nee", "tips drawn out"],
)
def test_ages_that_follow_from_the_shape_are_no_dates(shape, age_of):
    tree = read(with_ages(shape, age_of), linked="abcdefghij").symbiont
    assert ages.has_placeholder_lengths(tree) and ages.length_kind(tree) == "phylogram"


def test_a_cladogram_may_have_a_few_longer_steps():
    newick = with_ages((BINARY, (("h", "i"), "j")), lambda size, height, _: height + (size == 10))
    assert ages.has_placeholder_lengths(read(newick, linked="abcdefghij").symbiont)


@pytest.mark.parametrize(
    "newick",
    [
        "(((a:2,b:2):3,c:5):5,((d:1,e:1):6,f:7):3);",
        "(((a:1,b:1):1,c:2):7,((d:1,e:1):1,f:2):7);",
        "((a:1,b:1):2,((c:1,d:1):1,e:2):1);",
        "((a:1,b:1):1,c:2);",
    ],
)
def test_small_trees_with_whole_ages_are_dated(newick):
    assert ages.length_kind(read(newick).symbiont) == "dated"


def test_a_negative_length_is_zero_with_a_warning():
    data = read("((a:2,b:2):-0.5,c:1.5);", linked="abc")
    assert data.symbiont.lengths.tolist() == [0, 0, 2, 2, 1.5]
    assert data.changes == ("Branch lengths: took 1 negative length in the symbiont tree as 0.",)


@pytest.mark.parametrize("newick", [DATED, BARE, "((a:1,b):0.25,c:2);"])
def test_lengths_pass_through_ete3_trees_and_records(newick):
    data = read(newick)
    stored = from_record(json.loads(json.dumps(to_record(data), allow_nan=False)))
    for again in (read(data.symbiont.to_ete()), read(data.symbiont), stored):
        assert again.symbiont.newick(str, lengths=True) == newick
        assert same_lengths(again, data)


def test_lengths_are_no_part_of_equality_or_of_a_stored_digest():
    bare = read(BARE)
    for data in map(read, (DATED, ete3.Tree(DATED), DATED.replace("a:1", "a:-1"))):
        assert data == bare and hash(data) == hash(bare) and not same_lengths(data, bare)
        assert fingerprint([data, data.symbiont]) == fingerprint([bare, bare.symbiont])


def test_a_sample_keeps_the_lengths_of_each_tree():
    other = "(((a:1,c:1):2,b:3):4,(d:4,e:4):3);"
    data = read("\n".join([DATED, other, BARE]))
    stored = from_record(json.loads(json.dumps(to_record(data))))
    sample = uncertainty_of(stored).symbiont.sample
    assert [tree.newick(str, lengths=True) for tree, _ in sample] == [DATED, other, BARE]
    assert same_lengths(stored, data)
    assert not same_lengths(read("\n".join([DATED, other.replace("4", "5"), BARE])), data)


@pytest.mark.parametrize(
    ("trees", "expected"),
    [
        (2 * f"tree t = {DATED} tree t = ((d:2,e:2):5,(c:5,(b:2,a:2):3):2);", [6, 4, 1.5, 3]),
        (
            f"tree * t = {BARE} tree t = {DATED} tree t = (((a:1,c:1):2,b:3):4,(d:4,e:4):3);",
            [6, 3, 2, 4],
        ),
    ],
    ids=["one topology", "a summary without lengths"],
)
def test_a_dated_sample_gives_a_dated_main_tree(trees, expected):
    data = read(f"#NEXUS\nbegin trees; {trees} end;")
    assert ages.node_ages(data.symbiont)[~data.symbiont.is_tip].tolist() == expected
    assert "mean node ages" in " ".join(data.changes)


@pytest.mark.parametrize(
    ("host", "symbiont", "dates"),
    [
        (DATED, "(a:90,b:90);", "shared"),
        (DATED, "(a:0.2,b:0.2);", "relative"),
        (DATED, PHYLOGRAM, "relative"),
        (PHYLOGRAM, DATED, "relative"),
        (DATED, BARE, "host"),
        (DATED, "((a:1,b:1):1,c:1);", "host"),
        (PHYLOGRAM, BARE, None),
        (BARE, DATED, None),
    ],
)
def test_which_dates_fit(host, symbiont, dates):
    found = describe_lengths(
        read(symbiont, host.replace("a", "x"), linked="ab" + "cde" * ("c" in symbiont))
    )
    assert found.dates == dates and found.advice.startswith(f"--dates {dates or 'needs'}")


def test_check_describes_the_lengths():
    data = read(PHYLOGRAM, DATED.upper(), on="A")
    assert summary(data)["branch_lengths"] == {
        "host": {"kind": "dated", "root_age": 5},
        "symbiont": {"kind": "phylogram", "root_age": None},
        "dates": "relative",
    }
    assert "host tree is dated, and its root has the age 5." in description(data)
    assert "phylogram: its tips lie 1.5 ('e') to 6 ('b') from the root." in description(data)
    assert (
        describe_lengths(read(DATED, DATED.upper(), on="A", symbiont_root="unknown")).dates is None
    )


def test_lengths_are_written_only_for_the_tools_that_use_them():
    data = read(PHYLOGRAM)
    assert matrix_texts(data)["symbiont.nwk"] == PHYLOGRAM + "\n"
    assert empress_texts(data)["symbiont.nwk"] == BARE + "\n" and BARE in nexus_text(data)
