import math
import random
from collections import Counter
from itertools import combinations

import ete3
import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st
from strategies import random_shape, random_tanglegram, seeds, tanglegrams, thetas
from twin import nested, tips_of

import amocoala_pyabc as amo
from amocoala_pyabc.distance.metrics import Metric
from amocoala_pyabc.simulation.ghosts import labelled_tree
from amocoala_pyabc.simulation.simulator import Simulator

labels = st.frozensets(st.sampled_from("wxyz"), min_size=1, max_size=3)
small_trees = st.builds(
    lambda seed, tips: random_shape(random.Random(seed), tips),
    seeds,
    st.lists(labels, min_size=1, max_size=5),
)


def weight(tree):
    return sum(map(len, tips_of(tree)))


def restricted(tree, keep):
    """The tree on the tips whose numbers are in `keep`."""
    numbers = iter(range(len(tips_of(tree))))

    def visit(node):
        if isinstance(node, frozenset):
            return node if next(numbers) in keep else None
        left, right = visit(node[0]), visit(node[1])
        return (left, right) if left and right else left or right

    return visit(tree)


def overlap(a, b):
    """The most labels shared by laying one tree exactly on the other."""
    if isinstance(a, frozenset) or isinstance(b, frozenset):
        return len(a & b) if type(a) is type(b) else -math.inf
    return max(overlap(a[0], x) + overlap(a[1], y) for x, y in (b, b[::-1]))


def brute_force_masst(a, b):
    n_a, n_b = len(tips_of(a)), len(tips_of(b))
    return max(
        overlap(restricted(a, keep_a), restricted(b, keep_b))
        for size in range(1, min(n_a, n_b) + 1)
        for keep_a in combinations(range(n_a), size)
        for keep_b in combinations(range(n_b), size)
    )


def distance(a, b):
    return max(weight(a), weight(b)) - amo.masst(a, b)


def unordered(tree):
    return tree if isinstance(tree, frozenset) else frozenset(Counter(map(unordered, tree)).items())


@given(small_trees, small_trees)
def test_masst_equals_brute_force(a, b):
    assert amo.masst(a, b) == brute_force_masst(a, b)


@given(small_trees, small_trees, small_trees)
def test_its_distance_is_a_metric(a, b, c):
    assert distance(a, a) == 0
    assert (distance(a, b) == 0) == (unordered(a) == unordered(b))
    assert distance(a, b) == distance(b, a)
    assert distance(a, c) <= distance(a, b) + distance(b, c)


def test_masst_takes_newick_ete3_and_tanglegrams(small):
    assert amo.masst("((a,b),(c,d));", ete3.Tree("((a,c),(b,d));")) == 2
    assert amo.masst(small, small) == small.n_links
    with pytest.raises(amo.InputError, match="binary"):
        amo.masst(({"a"}, {"b"}, {"c"}), {"a"})


def gap(expected, simulated):
    return abs(expected - simulated) / max(expected, simulated) if expected or simulated else 0


def plain_distance(data, theta, tree, counts, metric):
    """One tree's distance, formula by formula."""
    n, observed = data.n_symbionts, list(data.links.values())
    rounded = [math.floor((n - 1) * (p / sum(theta[:3])) + 0.5) for p in theta]
    expected = [(n - 1) * p for p in theta] if metric == "literal" else rounded
    gaps = [gap(e, o) for e, o in zip(expected, counts[:4].tolist(), strict=True)]
    agreed = amo.masst(nested(tree, tree.labels), nested(data.symbiont, observed))
    d1, d2 = np.mean(gaps), 1 - agreed / max(tree.weight, data.n_links)
    shared = (Counter(tree.labels) & Counter(observed)).total()
    if metric in (2, 3):
        first = d1 if metric == 3 else 1 - 2 * shared / (n + tree.n_tips)
        return 0.7 * first + 0.3 * (1 - agreed / shared) if shared else 1
    if metric == 4:
        return 0.7 * np.mean([*gaps, gap(data.multiple_associations, tree.weight - tree.n_tips)])
    return d2 if metric == 1 else 0.7 * d1 + 0.3 * d2


def assert_follows_the_formulas(data, theta, metric, seed):
    batch = Simulator(data, size_factor=4).batch(np.array(theta), seed, 4, 200)
    assume(not batch.failed)
    trees = [
        labelled_tree(data, n) for n in np.split(batch.forest.nodes, batch.forest.starts[1:-1])
    ]
    each = zip(trees, batch.forest.counts, strict=True)
    expected = np.mean([plain_distance(data, theta, tree, counts, metric) for tree, counts in each])
    measure = Metric(data, metric, (0.7, 0.3))
    assert measure.weigh(measure.summarise(batch)) == pytest.approx(expected)


@given(tanglegrams, thetas, st.sampled_from(["standard", "literal", 4]), seeds)
def test_distances_with_ghosts_follow_their_formulas(data, theta, metric, seed):
    assume(sum(theta[:3]) > 0)
    assert_follows_the_formulas(data, theta, metric, seed)


@given(seeds, thetas, st.sampled_from([1, 2, 3]))
def test_single_host_metrics_follow_their_formulas(seed, theta, metric):
    assert_follows_the_formulas(random_tanglegram(seed, 8, 5), theta, metric, seed)


def test_masst_on_trees_beyond_one_machine_word():
    def recurrence(u, v, known):
        if (key := (id(u), id(v))) not in known:
            us, vs = (() if isinstance(node, frozenset) else node for node in (u, v))
            options = [recurrence(c, v, known) for c in us] + [recurrence(u, c, known) for c in vs]
            if us and vs:
                for x, y in (vs, vs[::-1]):
                    options.append(recurrence(us[0], x, known) + recurrence(us[1], y, known))
            known[key] = max(options) if options else len(u & v)
        return known[key]

    one, other = (random_tanglegram(seed, 20, 150, most_hosts=3) for seed in (1, 2))
    a, b = (nested(data.symbiont, list(data.links.values())) for data in (one, other))
    assert amo.masst(one, other) == recurrence(a, b, {})


def test_single_host_metrics_refuse_multiple_associations(small):
    with pytest.raises(amo.InputError, match="--single-host"):
        amo.score(small, [(1, 0, 0, 0)], metric=3)
