"""Polytomies, weak branches, unknown roots and samples of trees."""

import json
import math
import random
from collections import Counter

import ete3
import numpy as np
import pytest
from input_samples import clades, read_quietly, saved

from amocoala_pyabc import InputError
from amocoala_pyabc.data.tanglegram import (
    from_record,
    same_uncertainty,
    to_record,
    uncertainty_of,
)
from amocoala_pyabc.io.description import description, summary
from amocoala_pyabc.io.repairs import single_host

TIPS = "abcdef"
ONE, OTHER = "((a,b),((c,d),(e,f)));", "((a,c),((b,d),(e,f)));"


def as_symbionts(tree, linked=TIPS, **options):
    return read_quietly("(x,y);", tree, dict.fromkeys(linked, "x"), **options)


def inner_clades(tree, soft):
    """The splits that the input had."""
    hard = ~tree.is_tip & ~soft
    return {"".join(sorted(tree.clade(node))) for node in np.flatnonzero(hard)[1:]}


def hard_clades(data):
    soft = uncertainty_of(data).symbiont.soft
    return inner_clades(data.symbiont, soft | np.zeros(data.symbiont.n_nodes, bool))


def bipartitions(names, tips=TIPS):
    """Each as the part without the first tip."""
    parts = ({*tips} - {*name} if tips[0] in name else {*name} for name in names)
    return {"".join(sorted(part)) for part in parts if 1 < len(part) < len(tips) - 1}


def random_newick(rng, tips=TIPS, base=3):
    parts = [f"{tip}:{rng.random():.6f}" for tip in tips]
    while len(parts) > base:
        rng.shuffle(parts)
        parts.append(f"({parts.pop()},{parts.pop()}){rng.randrange(101)}:{rng.random():.6f}")
    return f"({','.join(parts)});"


def nexus(trees, name="gen.{}", star=None):
    def coded(tree):
        return tree.translate({ord(tip): str(code) for code, tip in enumerate(TIPS, start=1)})

    codes = ",\n".join(f"{code} {tip}" for code, tip in enumerate(TIPS, start=1))
    lines = [
        f"tree {'* ' * (at == star)}{name.format(100 * at)} = {coded(tree)}\n"
        for at, tree in enumerate(trees)
    ]
    return f"#NEXUS\nbegin trees;\ntranslate\n{codes};\n{''.join(lines)}"


def test_certain_data_carry_nothing_more():
    data = as_symbionts(ONE)
    assert uncertainty_of(data).is_certain and "uncertainty" not in to_record(data)


def test_a_polytomy_is_resolved_as_with_repair_and_its_new_splits_are_soft():
    data = as_symbionts("((a,b,c,d),(e,f));", seed=3)
    assert data == as_symbionts("((a,b,c,d),(e,f));", seed=3, repair=True)
    assert hard_clades(data) == {"abcd", "ef"} and uncertainty_of(data).symbiont.soft.sum() == 2
    assert "weighs all resolutions" in data.changes[0]


def test_a_polytomy_that_dropping_tips_removes_leaves_no_uncertainty():
    assert uncertainty_of(as_symbionts("((a,b,z),((c,d),(e,f)));")).is_certain


def test_zero_branches_are_warned_of_and_can_be_collapsed():
    tree = "((a:1,b:0):0,((c:1,d:1):0.01,(e:1,f:1):2):1):0;"
    assert "1 inner branch of length 0" in as_symbionts(tree).changes[0]
    assert hard_clades(as_symbionts(tree, collapse_length=0)) == {"cd", "ef", "cdef"}
    assert hard_clades(as_symbionts(tree, collapse_length=0.01)) == {"ef", "cdef"}


@pytest.mark.parametrize("limit", [70, 0.7])
@pytest.mark.parametrize(
    "form",
    ["{percent}:1", "{share}", "12.5/{percent}:1", ":1[{percent}]", "[&h=1,posterior={share}]:1"],
)
def test_support_is_found_in_any_form_and_on_either_scale(form, limit):
    ab, cd, ef = (form.format(percent=value, share=value / 100) for value in (70, 69, 100))
    tree = f"((a,b){ab},((c,d){cd},(e,f){ef}));"
    assert hard_clades(as_symbionts(tree, collapse_support=limit)) == {"ab", "ef", "cdef"}


def test_a_limit_that_finds_no_values_says_so():
    changes = as_symbionts(ONE, collapse_support=70).changes
    assert any("--collapse-support did nothing" in change for change in changes)


@pytest.mark.parametrize("seed", range(10))
@pytest.mark.parametrize(
    "rooting", [{"symbiont_outgroup": "c"}, {"midpoint": "symbiont"}, {"symbiont_root": "unknown"}]
)
def test_support_and_length_stay_with_their_branch_when_the_root_moves(seed, rooting):
    text = random_newick(random.Random(seed))
    inner = [node for node in ete3.Tree(text).get_descendants() if node.children]
    strong = [node.get_leaf_names() for node in inner if node.support >= 40 and node.dist > 0.3]
    data = as_symbionts(text, collapse_support=40, collapse_length=0.3, **rooting)
    assert bipartitions(hard_clades(data)) == bipartitions(strong)


def test_an_unrooted_symbiont_tree_is_offered_an_unknown_root_and_a_host_tree_is_not():
    unrooted = "(a,b,((c,d),(e,f)));"
    with pytest.raises(InputError, match=r"clade of 4 tips with 'c'.*--symbiont-root unknown"):
        as_symbionts(unrooted)
    with pytest.raises(InputError, match="root of the host tree") as error:
        read_quietly(unrooted, "(x,y);", {"x": "a", "y": "b"}, symbiont_root="unknown")
    assert "--symbiont-root" not in str(error.value)
    data = as_symbionts(unrooted, symbiont_root="unknown")
    assert (
        uncertainty_of(data).symbiont_root_unknown and not uncertainty_of(data).symbiont.soft.any()
    )
    assert bipartitions(hard_clades(data)) == {"cdef", "cd", "ef"}


def test_an_unknown_root_is_put_at_the_midpoint():
    text = random_newick(random.Random(1))
    assert as_symbionts(text, symbiont_root="unknown") == as_symbionts(text, midpoint="symbiont")


def test_the_children_of_an_unknown_root_are_soft_together():
    seen = set()
    for seed in range(20):
        data = as_symbionts("(a,b,(c,d),e,f);", symbiont_root="unknown", seed=seed)
        tree, soft = data.symbiont, uncertainty_of(data).symbiont.soft
        assert soft[tree.left[0]] == soft[tree.right[0]]
        assert bipartitions(hard_clades(data)) == {"cd"}
        assert summary(data)["uncertainty"]["symbiont"]["unresolved_splits"] == 2
        seen.add(bool(soft[1]))
    assert seen == {True, False}


@pytest.mark.parametrize(
    "rooting", [{"symbiont_outgroup": "f"}, {"midpoint": "symbiont"}, {"symbiont_root": "unknown"}]
)
def test_a_sample_is_its_trees_read_one_by_one(rooting):
    rng = random.Random(5)
    texts = [random_newick(rng) for _ in range(40)]
    options = {"linked": "abcde", **rooting}

    def splits(names):
        return bipartitions(names, "abcde") if "symbiont_root" in rooting else names

    data = as_symbionts(nexus(texts), **options)
    alone = [splits(hard_clades(as_symbionts(text, **options))) for text in texts[10:]]
    uncertainty = uncertainty_of(data).symbiont
    assert [splits(inner_clades(*tree)) for tree in uncertainty.sample] == alone
    counts = Counter(clade for tree in alone for clade in tree)
    best = max(alone, key=lambda tree: math.prod(counts[clade] for clade in tree))
    assert splits(hard_clades(data)) == best
    for node, frequency in enumerate(uncertainty.frequency):
        clade = splits({"".join(sorted(data.symbiont.clade(node)))}) & best
        assert frequency == (counts[clade.pop()] / 30 if clade else 1)


def test_a_soft_split_does_not_count_as_a_clade_of_its_tree():
    data = as_symbionts(ONE + "((a,b),(c,d,e,f));" * 3 + ONE)
    sample = uncertainty_of(data).symbiont.sample
    assert [int(tree.soft.sum()) for tree in sample] == [0, 2, 2, 2, 0]
    assert set(uncertainty_of(data).symbiont.frequency) <= {0, 0.4, 1}


@pytest.mark.parametrize(
    ("name", "burn_in", "n_kept"),
    [
        ("gen.{}", None, 15),
        ("rep.{}", None, 15),
        ("STATE_{}", None, 15),
        ("boot{}", None, 20),
        ("gen.{}", 0, 20),
        ("boot{}", "10%", 18),
        ("gen.{}", 0.35, 13),
        ("gen.{}", "3", 17),
    ],
)
def test_burn_in(name, burn_in, n_kept):
    data = as_symbionts(nexus([ONE, OTHER] * 10, name), burn_in=burn_in)
    assert len(uncertainty_of(data).symbiont.sample) == n_kept
    assert (f"first {20 - n_kept} of 20" in data.changes[0]) == (n_kept < 20)


def test_joined_runs_each_lose_their_burn_in():
    run = nexus([OTHER, ONE, ONE, ONE])
    data = as_symbionts(run + run[run.index("tree gen") :])
    assert uncertainty_of(data).is_certain and "2 chains" in data.changes[0]


def test_the_starred_tree_is_the_main_tree():
    data = as_symbionts(nexus([ONE, ONE, OTHER, ONE], "t{}", star=2))
    assert data == as_symbionts(OTHER)
    assert uncertainty_of(data).symbiont.frequency.min() == 0.25


def test_a_sample_of_one_topology_is_that_tree():
    data = as_symbionts(f"{ONE}\n(((f,e),(d,c)),(b,a));\n" * 15)
    assert data == as_symbionts(ONE) and uncertainty_of(data).is_certain and not data.changes
    unrooted = as_symbionts(f"{ONE}\n(a,b,((c,d),(e,f)));\n" * 2, symbiont_root="unknown")
    assert uncertainty_of(unrooted).symbiont.sample is None


@pytest.mark.parametrize(
    "later",
    [
        "(('a':1,c:1e-3)0.9:1, ((b,d),(e,f)));",
        "((a[&r={1,2}]:[&s=1]1,c),((b,d),(e,f)));",
        "((a[one; two],c) 'x (y',((b,d),\n(e,f)));",
        "(((a),c),((b,d),(e,f)))",
        "((a:0,1,c:0,1):0,1,((b:0,1,d:0,1):0,1,(e:0,1,f:0,1):0,1):0,1);",
    ],
)
def test_later_trees_may_be_written_as_freely_as_the_first(later):
    sample = uncertainty_of(as_symbionts(f"{ONE}\n{ONE}\n{later}\n{ONE}")).symbiont.sample
    assert len(sample) == 4 and clades(sample[2].tree) == clades(as_symbionts(OTHER).symbiont)


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        (f"{ONE}\n{ONE}\n{ONE.replace('f', 'z')}", {}, "tree 3: .*lacks 'f' and also has 'z'"),
        (nexus([ONE, ONE, ONE.replace("f", "e")]), {}, r"tree 3 \('gen.200'\).*repeats 'e'"),
        (f"{ONE}\n{OTHER}\n(a,b,((c,d),(e,f)));", {}, "tree 3: the root .* 3 children"),
        (f"{ONE}\n{OTHER}", {"symbiont_outgroup": ["a", "b"]}, "tree 2: no branch"),
        (f"{ONE}\n{ONE}\n{OTHER[:-5]}", {}, "line 3.*the text ends"),
        (f"{ONE}\n{ONE}\n((a,b),c)((d,e),f);", {}, "line 3.*expected a semicolon"),
        (nexus([f"[&W 0.9] {ONE}", f"[&W 0.1] {OTHER}"]), {}, "different weights"),
        (ONE + OTHER, {"burn_in": 2}, "leaves none"),
        (ONE, {"burn_in": "100%"}, "burn_in must be"),
        (ONE, {"burn_in": 1.5}, "burn_in must be"),
        (ONE, {"collapse_length": -1}, "collapse_length must be"),
        (ONE.replace(")", ")750"), {"collapse_support": 70}, "labelled 750"),
        (ONE, {"symbiont_root": "a"}, "symbiont_root must be"),
        (ONE, {"symbiont_root": "unknown", "midpoint": "both"}, "either chosen or unknown"),
    ],
)
def test_refusals(tmp_path, text, options, message):
    with pytest.raises(InputError, match=message):
        as_symbionts(saved(tmp_path, text), **options)


def test_uncertainty_is_stored_compared_and_described():
    def read(symbionts):
        links = dict.fromkeys(TIPS, ("x", "y"))
        return read_quietly("((x,y,z),w);", symbionts, links, symbiont_root="unknown")

    data = read(OTHER + ONE + ONE)
    again = from_record(json.loads(json.dumps(to_record(data))))
    assert again == data and same_uncertainty(again, data)
    assert (
        uncertainty_of(again).symbiont.frequency == uncertainty_of(data).symbiont.frequency
    ).all()
    assert same_uncertainty(single_host(data), data)
    for other in (read(ONE + OTHER + ONE), read(ONE)):
        assert other == data and not same_uncertainty(other, data)
    words = " ".join(description(data).split())
    for row in ("Open host splits 1", "Symbiont trees 3", "in 67%", "Symbiont rootings 9"):
        assert row in words


def test_a_damaged_stored_sample_is_a_value_error():
    record = to_record(as_symbionts(ONE + OTHER))
    record["uncertainty"]["symbiont"]["sample"]["tips"] = "AAAA"
    with pytest.raises(ValueError):
        from_record(record)
