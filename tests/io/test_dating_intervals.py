"""Dating intervals and clade names, from a file to the stored run."""

import json
import math
import random

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from input_samples import read_quietly

from amocoala_pyabc.data.ages import has_placeholder_lengths, length_kind, node_ages
from amocoala_pyabc.data.dating_errors import dating_errors
from amocoala_pyabc.data.tanglegram import from_record, same_intervals, to_record
from amocoala_pyabc.data.tree import clade_names
from amocoala_pyabc.io.clades import read_clades
from amocoala_pyabc.io.description import description, summary
from amocoala_pyabc.io.reading import as_tree, reading_options
from amocoala_pyabc.parts.fingerprints import fingerprint

TREE = "(((a:2,b:2){ab}:3,c:5){abc}:5,((d:1,e:1){de}:6,f:7){def}:3){abcdef};"
AGES = {"abcdef": 10, "abc": 5, "ab": 2, "def": 7, "de": 1}
INTERVALS = {"abcdef": (8, 12), "abc": (4, 7), "ab": (1, 3), "def": (6, 8), "de": (0.5, 2)}
HOSTS = "(x:10,y:10);"


def beast(low, high, age=None):
    return f"[&length_95%_HPD={{0.1,99}},height_95%_HPD={{{low},{high}}},posterior=1.0]"


def written(spell=beast, **others):
    endings = {clade: spell(*INTERVALS[clade], age) for clade, age in AGES.items()}
    return TREE.format(**endings | others)


BARE = written(lambda *_: "")


def read(symbiont, host=HOSTS, linked="abcdef", **options):
    return read_quietly(host, symbiont, dict.fromkeys(linked, "x"), **options)


def by_clade(tree, values):
    return {"".join(sorted(tree.clade(n))): values[n] for n in np.flatnonzero(~tree.is_tip)}


def intervals(tree):
    ends = list(zip(tree.annotations.low, tree.annotations.high, strict=True))
    return {clade: pair for clade, pair in by_clade(tree, ends).items() if not np.isnan(pair[0])}


def names(tree):
    return {clade: name for clade, name in by_clade(tree, tree.annotations.names).items() if name}


SPELLINGS = {
    "BEAST": beast,
    "BEAST 2": lambda a, b, _: f"[&CAheight_95%_HPD={{{a / 2},{b}}},height_95%_HPD={{{a},{b}}}]",
    "RevBayes": lambda a, b, _: f"[&index=7,posterior=1.0,age_95%_HPD={{{a},{b}}}]",
    "MrBayes": lambda a, b, _: (
        f'[&prob=1.0e+00,prob(percent)="100",height_95%HPD={{{a:.8e},{b:.8e}}},'
        f"age_95%HPD={{{a * 50},{b * 50}}}]"
    ),
    "MrBayes in time": lambda a, b, _: (
        f"[&height_95%CredInt={{{a / 50},{b / 50}}},age_95%CredInt={{{a},{b}}}]"
    ),
    "MCMCTree": lambda a, b, _: f" [&95%HPD={{{a}, {b}}}]",
    "old MCMCTree": lambda a, b, _: f" [&95%={{{a}, {b}}}]",
    "LSD2": lambda a, b, age: f'[&date="{-age}",CI_height={{{a},{b}}},CI_date="{{{-b},{-a}}}"]',
    "LSD2 in years": lambda a, b, age: f'[&date="{2020 - age}",CI_date={{{2020 - b},{2020 - a}}}]',
    "LSD2 in days": lambda a, b, _: (
        f'[&date="2001-05-03",CI_height={{{a},{b}}},CI_date="{{2000-01-01,2002-01-01}}"]'
    ),
    "treeio": lambda a, b, _: f"[&height_0.95_HPD={{{a},{b}}}]",
}


@pytest.mark.parametrize("spell", SPELLINGS.values(), ids=SPELLINGS)
def test_each_program_gives_the_same_intervals(spell):
    data = read(f"#NEXUS\nbegin trees;\ntree one = [&R] {written(spell)}\nend;")
    assert intervals(data.symbiont) == INTERVALS and not data.changes
    errors = {clade: math.log(high / low) / 3.92 for clade, (low, high) in INTERVALS.items()}
    assert by_clade(data.symbiont, data.symbiont.annotations.error) == pytest.approx(errors)


def test_an_interval_of_another_level_gives_its_own_error():
    tree = read(written(ab="[&age_50%_HPD={1.5,2.5}]").replace("height_95", "x")).symbiont
    assert tree.annotations.median_error == pytest.approx(math.log(2.5 / 1.5) / 1.349, rel=1e-3)


@pytest.mark.parametrize(
    ("ends", "fault"),
    [
        ((3, 1), "3 to 1 is reversed"),
        ((-1, 3), "-1 to 3 is not above 0"),
        ((0, 3), "0 to 3 is not above 0"),
        ((1, "1e999"), "1 to inf is not finite"),
        ((100, 300), "100 to 300 is far from its age, 2"),
        ((0.01, 0.03), "0.01 to 0.03 is far from its age, 2"),
    ],
)
def test_a_bad_interval_is_passed_over_with_a_warning(ends, fault):
    data = read(written(ab=beast(*ends)))
    assert intervals(data.symbiont).keys() == INTERVALS.keys() - {"ab"}
    assert data.changes == (
        "Branch lengths: passed over 1 dating interval of the symbiont tree: the split of 'a' from "
        f"'b' ({fault}).",
    )
    assert fingerprint(data) == fingerprint(read(BARE))


def test_a_fixed_age_states_no_error():
    data = read(written(ab=beast(2, 2)))
    assert "ab" not in intervals(data.symbiont) and not data.changes


@given(
    st.sets(st.sampled_from("abcdef"), min_size=2),
    st.sampled_from([{}, {"midpoint": "symbiont"}, {"symbiont_outgroup": list("def")}]),
)
def test_intervals_and_names_follow_their_nodes_through_pruning_and_rooting(linked, rooting):
    newick = written(lambda low, high, age: f"n{age}{beast(low, high)}")
    tree = read(newick, linked=linked, **rooting).symbiont
    of_age = {AGES[clade]: ends for clade, ends in INTERVALS.items()}
    ages = by_clade(tree, node_ages(tree))
    assert intervals(tree) == {clade: of_age[age] for clade, age in ages.items()}
    assert names(tree) == {clade: f"n{age:g}" for clade, age in ages.items()}


def test_another_root_takes_the_names_from_the_clades_that_it_breaks():
    tree = read(written(lambda low, high, age: f"n{age}"), symbiont_outgroup="a").symbiont
    assert names(tree) == {"def": "n7", "de": "n1"}


def test_the_nodes_that_resolve_a_polytomy_have_its_interval_and_no_name():
    newick = written(lambda low, high, age: f"n{age}{beast(low, high)}", ab="0.1" + beast(1, 3))
    tree = read(newick, collapse_support=0.5).symbiont
    assert sorted(intervals(tree).values()).count((4, 7)) == 2 and len(intervals(tree)) == 5
    assert sorted(names(tree).values()) == ["n1", "n10", "n5", "n7"]


def test_the_errors_of_the_two_trees_add_up():
    hosts = f"((x:4,y:4){beast(3, 5)}:6,z:10){beast(5, 20)};"
    data = read(written(de=""), hosts)
    found, of_hosts = dating_errors(data), (math.log(5 / 3) + math.log(4)) / 2 / 3.92
    own = {c: math.log(high / low) / 3.92 for c, (low, high) in INTERVALS.items() if c != "de"}
    own["de"] = np.median(list(own.values()))
    expected = {clade: math.hypot(error, of_hosts) for clade, error in own.items()}
    assert by_clade(data.symbiont, found.by_node) == pytest.approx(expected)
    assert found.median == pytest.approx(np.median(list(expected.values())))
    assert found.notes[0].startswith("1 symbiont split with no dating interval")
    assert np.isnan(by_clade(data.symbiont, found.symbiont_low)["de"])

    other = as_tree("((f,(e,d)),((c,a),b));")
    moved = by_clade(other, found.on(other).by_node)
    assert moved.pop("ac") == moved["abc"] and moved.items() <= expected.items()


def test_a_tree_without_intervals_takes_the_median_of_the_other():
    assert dating_errors(read(BARE)) is None
    found = dating_errors(read(BARE, f"(x:10,y:10){beast(5, 20)};"))
    assert found.by_node == pytest.approx(math.sqrt(2) * math.log(4) / 3.92)
    assert found.notes[0].startswith("The symbiont tree has no dating intervals")
    assert dating_errors(read(written())).notes[0].startswith("The host tree has no")
    assert dating_errors(read(BARE, f"(x:10,y:10){beast(9.9, 10.1)};")).median == 0.05


def test_a_sample_of_one_topology_gives_the_spread_of_its_log_ages():
    rng = random.Random(1)
    ages = np.array([[rng.lognormvariate(0, 0.2), rng.lognormvariate(2, 0.1)] for _ in range(50)])
    trees = [f"((a:{young},b:{young}):{old - young},c:{old});" for young, old in ages]
    tree = read("\n".join(trees), linked="abc").symbiont
    expected = dict(zip(("ab", "abc"), np.log(ages).std(axis=0, ddof=1), strict=True))
    assert by_clade(tree, tree.annotations.error) == pytest.approx(expected, rel=1e-4)
    assert intervals(tree)["ab"] == pytest.approx(np.quantile(ages[:, 0], [0.025, 0.975]))
    assert dating_errors(read("\n".join(trees[:1] * 9), linked="abc")) is None


def test_the_tree_marked_with_a_star_keeps_its_own_intervals():
    other = BARE.replace("a", "_").replace("c", "a").replace("_", "c")
    main = written(SPELLINGS["MCMCTree"]).replace(" ", "")
    data = read(f"#NEXUS\nbegin trees; tree a = {BARE} tree b = {other} tree * c = {main} end;")
    assert intervals(data.symbiont) == INTERVALS


@pytest.mark.parametrize(
    ("label", "name"),
    [
        ("Aves", "Aves"),
        ("'Old World monkeys'", "Old World monkeys"),
        ("'31.0:g__Name'", "g__Name"),
        ('[&node_name="Aves, crown",height=2]', "Aves, crown"),
        ('95[&!name="Aves"]', "Aves"),
        *[(label, "") for label in ("95", "1e-3", "96.1/72", "100/NA", "'pp1=0.9'", "c", "Twice")],
        ('[&node_name="unknown"]', ""),
    ],
)
def test_what_names_a_clade(label, name):
    tree = read(written(ab=label, de="Twice", abc="Twice"), linked="abc").symbiont
    assert names(tree) == ({"ab": name} if name else {})


def test_another_resolution_has_the_names_of_the_clades_that_it_shares():
    tree, other = read(written(ab="Ab", abc="Abc")).symbiont, as_tree("((f,(e,d)),((c,a),b));")
    assert [name for name in clade_names(other, tree) if name] == ["Abc"]
    assert by_clade(other, clade_names(other, tree))["abc"] == "Abc"


def test_they_are_stored_but_change_no_digest_of_an_earlier_release():
    data, bare = read(written(ab="Ab" + beast(1, 3))), read(BARE)
    stored = from_record(json.loads(json.dumps(to_record(data), allow_nan=False)))
    for again in (stored, read(data.symbiont)):
        assert same_intervals(again, data) and names(again.symbiont) == {"ab": "Ab"}
    assert not same_intervals(bare, data)
    assert to_record(data, annotations=False) == to_record(bare)
    assert "annotations" not in json.dumps(to_record(bare))
    assert fingerprint([data, data.symbiont]) == fingerprint([bare, bare.symbiont])


def test_the_clades_of_a_screen_keep_them():
    hosts = f"((x:4,y:4)Xy{beast(3, 5)}:6,z:10){beast(5, 20)};"
    links = dict(zip("abcdef", "xyxxyz", strict=True))
    found = read_clades(hosts, written(), links, reading_options({}), (3, 3), min_hosts=2)
    first, second = (clade.data for clade in found.clades)
    assert intervals(first.symbiont) == {"abc": (4, 7), "ab": (1, 3)}
    assert intervals(first.host) == {"xy": (3, 5)} and names(second.host) == {"xy": "Xy"}


def test_check_shows_them():
    data = read(written(ab="Ab"))
    found = summary(data)
    assert found["dating_errors"]["symbiont"]["intervals"] == 4
    assert found["dating_errors"]["age_error"] == dating_errors(data).median
    assert found["clade_names"] == {"host": 0, "symbiont": 1}
    assert "symbiont tree has dating intervals on 4 of its 5 splits" in description(data)


@pytest.mark.parametrize(
    "newick",
    [
        "((((a:1,b:1):1,c:2):2,(d:1,e:1):3):2,(f:1,g:1):5);",
        "((((a:1,b:1):1,c:2):1,(d:1,e:1):2):1,(f:1,g:1):3);",
        "((((a:1,b:1):1,c:1):1,(d:1,e:1):1):1,(f:1,g:1):1);",
    ],
)
def test_pruning_does_not_turn_placeholder_lengths_into_dates(newick):
    data = read(newick, linked="acdf")
    for tree in (data.symbiont, from_record(to_record(data)).symbiont):
        assert has_placeholder_lengths(tree) and length_kind(tree) == "phylogram"
