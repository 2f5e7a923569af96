"""MCMC chains as other programs save them, and what the labels of inner nodes mean."""

import pytest
from input_samples import read_quietly, saved

from amocoala_pyabc import InputError
from amocoala_pyabc.data.tanglegram import uncertainty_of

EARLY, LATE, RARE = "((a:1,d:1):1,(c:1,b:1):2);", "((a:1,b:1):1,(c:1,d:1):2);", "(a,(b,(c,d)));"
CHAIN = [EARLY, EARLY, LATE, LATE, RARE, LATE, LATE, LATE]
LATE_TOPOLOGY = "((a,b),(c,d));"


@pytest.fixture
def read(tmp_path):
    def read_symbionts(text, links=None, **options):
        links = links or dict.fromkeys("abcd", "x")
        return read_quietly("(x,y);", saved(tmp_path, text), links, **options)

    return read_symbionts


def sample_size(data):
    return len(uncertainty_of(data).symbiont.sample)


def rows(pattern, trees=CHAIN):
    return "".join(pattern.format(step=500 * at, tree=tree) + "\n" for at, tree in enumerate(trees))


@pytest.mark.parametrize(
    "name", ["gen.{step}", "STATE_{step}", "'STATE {step}'", "run1.gen.{step}"]
)
@pytest.mark.parametrize("n_runs", [1, 2])
def test_a_chain_in_which_ape_starred_every_tree_loses_its_burn_in(read, name, n_runs):
    trees = rows(f"\tTREE * {name} = [&R] {{tree}}") * n_runs
    assert sample_size(read(f"#NEXUS\nBEGIN TREES;\n{trees}END;\n")) == 6 * n_runs


@pytest.mark.parametrize("name", ["UNTITLED", "rep_{step}", "tree{step}", "pathogen.{step}"])
def test_starred_trees_with_other_names_are_all_kept(read, name):
    trees = rows(f"TREE * {name} = {{tree}}")
    assert sample_size(read(f"#NEXUS\nBEGIN TREES;\n{trees}END;\n")) == 8


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("Iteration\tPosterior\tpsi", "{step}\t-3.5\t{tree}"),
        ("Iteration\tpsi\tage\trates", "{step}\t[&R]{tree}\t5\t[ 1, 2 ]"),
        ("Iteration\trates\tpsi", "{step}\t[ 1, 2 ]\t{tree}"),
        ("# RevBayes\nIteration Posterior psi age", "{step} -3.5 {tree} 5"),
        ('"Iteration"\t"psi"\t"age"', '{step}\t"{tree}"\t5'),
        ("psi\tIteration", "{tree}\t{step}.0"),
        ("Chain of lice\n\nIteration\tpsi\n\tnewick", "{step}\t{tree}"),
        ('"","Iteration","psi","age"', '"7",{step},"{tree}",5'),
        ("Iteration;psi;age", '{step};"{tree}";5'),
        ('"Iteration" "psi"', '"7" {step} "{tree}"'),
        ("name\ttree\tage", "STATE_{step}\t{tree}\t5"),
    ],
)
@pytest.mark.parametrize("n_runs", [1, 2])
def test_a_table_of_trees_is_a_chain(read, header, row, n_runs):
    data = read(f"{header}\n{rows(row)}" * n_runs)
    assert sample_size(data) == 6 * n_runs and data.symbiont.newick(str) == LATE_TOPOLOGY


def test_each_replicate_of_a_combined_trace_has_its_burn_in(read):
    lines = [f"{at}\t{at // 8}\t{tree}" for at, tree in enumerate(CHAIN * 2)]
    sample = uncertainty_of(
        read("\n".join(["Iteration\tReplicate_ID\tpsi", *lines]))
    ).symbiont.sample
    assert [tree.newick(str, lengths=True) for tree, _ in sample] == CHAIN[2:] * 2


def test_a_table_that_counts_no_steps_has_no_burn_in(read):
    assert sample_size(read("tree\tscore\n" + rows("{tree}\t{step}"))) == 8


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("one\tother\n" + rows("{tree}\t{tree}"), "line 2.*more than one column of trees"),
        (rows("{step}\t{tree}\t{tree}"), "line 1.*more than one column of trees"),
        ("Iteration\tpsi\n0\tNA\n" + rows("{step}\t{tree}"), "line 2.*no tree"),
        ("Iteration\ta\tn\tb\n" + rows("{step}\t{tree}\t1\t{tree}"), "more than one column"),
        ("Iteration\tpsi\n" + rows("{step}\t{tree}") + "4000\t", "line 10.*no tree"),
    ],
)
def test_tables_that_are_no_sample_are_refused(read, text, cause):
    with pytest.raises(InputError, match=cause):
        read(text)


@pytest.mark.parametrize(
    "label",
    [" #1 [&age=2]:1", "#1\t[&age=2]:1", "\n#1 [&age=2]:1", "\n#1:1", " # 1:1", " #old clade: 1",
     "[&x=1] #6.0 [&y={1, 2}]:1", "95 # 1:1", "\n#1"],
)  # fmt: skip
def test_a_node_label_with_a_hash_hides_no_tip(read, label):
    assert read(f"(((a,b){label},c\n),d);").symbiont.newick(str) == "(((a,b),c),d);"


@pytest.mark.parametrize("comment", [" # mice, rats: 2 genera", "\n#(e,f),", "\n# see [3]"])
def test_a_comment_inside_a_tree_is_still_passed_over(read, comment):
    assert read(f"((a,b){comment}\n,(c,d));").symbiont.newick(str) == LATE_TOPOLOGY


@pytest.mark.parametrize(
    ("labels", "n_collapsed"),
    [
        (("'14'", "'29'", "'8'", ""), 0),
        (("8", "7", "9", "6"), 0),
        (("3", "2", "4", ""), 0),
        (("14", "29", "8", ""), 3),
        (("'60'", "'60'", "'100'", ""), 2),
        (("69", "70", "71", ""), 1),
    ],
)
def test_node_numbers_are_no_support(read, labels, n_collapsed):
    tree = "(((a,b){},c){},(d,e){}){};".format(*labels)
    data = read(tree, dict.fromkeys("abcde", "x"), collapse_support=70)
    assert uncertainty_of(data).symbiont.soft.sum() == n_collapsed
    assert ("node numbers" in " ".join(data.changes)) == (n_collapsed == 0)


@pytest.mark.parametrize(
    ("tree", "cause"),
    [("((a,b)Big_clade,c);", "names an inner node"), ("(((a)Big_clade,b),c);", "sampled ancestor")],
)
def test_a_link_to_an_inner_node_is_explained_with_and_without_repair(read, tree, cause):
    links = dict.fromkeys(["a", "b", "c", "Big clade"], "x")
    with pytest.raises(InputError, match=cause):
        read(tree, links)
    assert cause in " ".join(read(tree, links, repair=True).changes)
