"""What is refused, what is changed on request, and how each change is reported."""

import random
from collections import Counter

import ete3
import pandas as pd
import pytest
from input_samples import (
    HOST,
    HOSTS,
    LINKS,
    PAIRS,
    SAMPLE,
    SYMBIONT,
    assert_is_sample,
    clades,
    read_quietly,
)

import amocoala_pyabc as amo
from amocoala_pyabc.data.tanglegram import from_record, to_record
from amocoala_pyabc.io.description import description
from amocoala_pyabc.io.options import DECLARED, Options
from amocoala_pyabc.io.repairs import single_host

XY = "(x,y);"
XY_LINKS = {"x": "a", "y": "b"}
MATRIX = pd.DataFrame({s: [host in LINKS[s] for host in HOSTS] for s in LINKS}, index=HOSTS)
LINK_OBJECTS = {
    "mapping": LINKS,
    "mapping of hosts": {h: [s for s in LINKS if h in LINKS[s]] for h in HOSTS},
    "pairs": PAIRS,
    "array of pairs": pd.DataFrame(PAIRS).to_numpy(),
    "series": pd.Series({s: sorted(hosts) for s, hosts in LINKS.items()}),
    "frame of pairs": pd.DataFrame(PAIRS),
    "named frame": pd.DataFrame(PAIRS, columns=["louse", "host"])[["host", "louse"]],
    "shuffled frame": pd.DataFrame(PAIRS).sample(frac=1, random_state=1),
    "indexed frame": pd.DataFrame(PAIRS).set_index(0),
    "grouped counts": pd.DataFrame(PAIRS).groupby([0, 1]).size(),
    "stacked matrix": MATRIX.stack(),
    "matrix": MATRIX,
    "matrix of counts": MATRIX.T * 2.5,
    "matrix with gaps": MATRIX.astype(float).where(MATRIX),
    "matrix with a label column": MATRIX.astype(int).reset_index(),
}


def sides_of_root(tree):
    return {frozenset(tree.clade(child)) for child in (tree.left[0], tree.right[0])}


@pytest.mark.parametrize("name", LINK_OBJECTS)
def test_links_from_python(name):
    assert_is_sample(read_quietly(ete3.Tree(HOST), SYMBIONT, LINK_OBJECTS[name]))


@pytest.mark.parametrize(
    ("sources", "options", "message"),
    [
        ((5, XY, XY_LINKS), {}, "Expected a Newick string or an ete3 tree as the first argument"),
        (("(a,b);", XY, None), {}, "Expected links"),
        (("(a,b);", XY, [("x", "a", "b")]), {}, "Expected links"),
        (("(a,b);", XY, {"x": {"a": 0}}), {}, "nested mappings"),
        (("(a,b);", XY, {}), {}, "holds no links"),
        (("(a,b);", XY, pd.DataFrame()), {}, "holds no links"),
        (("(a,b);", XY, {"x": "a"}), {}, "only one linked tip"),
        (("(a,b);", XY, XY_LINKS), {"seed": -1}, "seed must be"),
        (("(a,b);", XY, XY_LINKS), {"midpoint": True}, "midpoint must be one of"),
        (("(a,b);", XY, XY_LINKS), {"midpoint": "both", "host_outgroup": "a"}, "not both"),
        (("(a,b);", XY, XY_LINKS), {"midpoint": "host"}, "lacks the branch lengths"),
        (("(a,b);", XY, XY_LINKS), {"host_outgroup": "z"}, "'z' is not a tip"),
        (("((a,b),(c,d));", XY, XY_LINKS), {"host_outgroup": ["a", "c"]}, "no branch"),
        (("(a,b);", XY, {"p": "a", "q": "b"}), {"repair": True}, "no link joins"),
        (("(a,(b,b));", XY, XY_LINKS), {"repair": True}, "more than one tip: 'b'"),
        (("(Ab,aB);", XY, {"x": "ab", "y": "Ab"}), {"repair": True}, "could be 'Ab', 'aB'"),
    ],
)
def test_refusals(sources, options, message):
    with pytest.raises(amo.InputError, match=message):
        read_quietly(*sources, **options)


def test_all_problems_come_in_one_message():
    links = {"x": "Mus musclus", "y": "b", "z": "c"}
    with pytest.raises(amo.InputError) as error:
        amo.read("((Mus musculus,b,c),(d,d));", "(x,y,z);", links)
    for part in (
        "3 problems",
        "more than one tip: 'd'",
        "symbiont tree has 3 children",
        "--symbiont-outgroup",
        "'Mus musclus' (did you mean 'Mus musculus'?)",
        "--repair",
    ):
        assert part in str(error.value)


def test_an_exact_label_beats_a_loose_one():
    data = amo.read("((a_b,a b),A_B);", "((x,y),z);", {"x": "a b", "y": "a_b", "z": "A_B"})
    assert data.links == {"x": {"a b"}, "y": {"a_b"}, "z": {"A_B"}}


def test_changes_are_warned_of_and_survive_storage():
    links = {"x": "A", "y": ["b", "q"]}
    with pytest.warns(amo.AmoCoalaWarning) as caught:
        data = amo.read("((a,c),b);", "((x,z),y);", links, repair=True, prune_hosts=True)
    assert data == amo.Tanglegram("(a,b);", XY, XY_LINKS)
    assert data.changes == (
        "Matched 1 host label despite case, spacing or underscores, such as 'A' to 'a'.",
        "Ignored the links of 1 host that the host tree lacks: 'q'.",
        "Dropped 1 symbiont with no host: 'z'.",
        "Dropped 1 host with no symbiont: 'c'.",
    )
    assert tuple(str(warning.message) for warning in caught) == data.changes
    assert from_record(to_record(data)).changes == data.changes


def test_swapped_trees_are_pointed_out():
    assert "not swapped" in read_quietly(XY, "(a,b);", XY_LINKS).changes[0]


def test_polytomies_are_resolved_from_the_seed_and_keep_their_clades():
    def resolved(seed):
        return read_quietly("((a,b,c),(d,e));", XY, XY_LINKS, seed=seed)

    cherries = Counter()
    for seed in range(60):
        found = clades(resolved(seed).host)
        assert {frozenset("abc"), frozenset("de")} < found
        cherries.update(clade for clade in found if len(clade) == 2 and clade < set("abc"))
    assert len(cherries) == 3 and min(cherries.values()) >= 10
    assert resolved(7) == resolved(7)
    assert (
        resolved(7)
        .changes[0]
        .startswith("Resolved 1 polytomy of the host tree at random (seed 7).")
    )


def random_tree(seed):
    """An unrooted ete3 tree with branch lengths."""
    rng = random.Random(seed)
    parts = [f"{name}:{rng.random()}" for name in "abcdefgh"]
    while len(parts) > 3:
        rng.shuffle(parts)
        parts.append(f"({parts.pop()},{parts.pop()}):{rng.random()}")
    return ete3.Tree(f"({','.join(parts)});")


def ete_clades(tree):
    return {frozenset(node.get_leaf_names()) for node in tree.traverse()}


@pytest.mark.parametrize("seed", range(15))
def test_rooting_agrees_with_ete3(seed):
    tree = random_tree(seed)
    node = random.Random(seed).choice(tree.get_descendants())
    by_outgroup = read_quietly(tree, XY, XY_LINKS, host_outgroup=node.get_leaf_names())
    by_midpoint = read_quietly(tree, XY, XY_LINKS, midpoint="host")
    tree.set_outgroup(node)
    assert clades(by_outgroup.host) == ete_clades(tree)
    tree.set_outgroup(tree.get_midpoint_outgroup())
    assert clades(by_midpoint.host) == ete_clades(tree)


def test_an_outgroup_with_no_link_roots_the_tree_before_it_is_dropped():
    links = dict.fromkeys("wxyz", "a")
    data = read_quietly("(a,b);", "(w,x,(y,(z,out)));", links, symbiont_outgroup="out")
    assert sides_of_root(data.symbiont) == {frozenset("z"), frozenset("wxy")}


def test_single_host_keeps_one_of_each_symbionts_own_hosts():
    seen = set()
    for seed in range(20):
        kept = single_host(SAMPLE, seed)
        assert kept.multiple_associations == 0 and kept == single_host(SAMPLE, seed)
        seen |= {(s, host) for s, hosts in kept.links.items() for host in hosts}
    assert seen == set(PAIRS)
    assert "(seed 19), which removed 2 links" in kept.changes[-1]


def test_check_says_that_pruning_hosts_can_raise_the_count():
    assert "too high" in description(read_quietly("((a,b),c);", XY, XY_LINKS, prune_hosts=True))
    assert "too high" not in description(read_quietly("(a,b);", XY, XY_LINKS, prune_hosts=True))


def test_the_keywords_of_read_are_the_declared_options():
    keywords = amo.read.__kwdefaults__
    assert keywords.keys() == DECLARED.keys() and Options(**keywords) == Options()
    assert all(f"{name}: " in amo.read.__doc__ for name in DECLARED)
