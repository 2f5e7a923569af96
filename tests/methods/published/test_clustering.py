import json
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from amocoala_pyabc import InputError
from amocoala_pyabc.methods.published.clustering import (
    MAX_VECTORS,
    chi_square_distances,
    cluster_labels,
    representatives,
)

R_CLUSTERS = Path(__file__).parents[2] / "fixtures" / "reference" / "clusters.jsonl"
R_CASES = [json.loads(line) for line in R_CLUSTERS.read_text().splitlines()]


@pytest.mark.parametrize("case", R_CASES)
def test_labels_equal_those_of_r(case):
    assert cluster_labels(case["vectors"]).tolist() == case["labels"]


def test_distance_skips_coordinates_that_are_both_zero():
    distances = chi_square_distances(np.array([[0.5, 0.5, 0, 0], [1, 0, 0, 0]]))
    assert distances[0, 1] == pytest.approx(0.25 / 0.75 + 0.25 / 0.25)


@pytest.mark.parametrize("n", [0, 1, 2, 50])
def test_identical_vectors_are_one_cluster(n):
    assert cluster_labels(np.tile([0.7, 0.1, 0.1, 0.1], (n, 1))).tolist() == [1] * n


def test_two_different_vectors_form_no_cluster():
    vectors = np.eye(4)[:2]
    labels = cluster_labels(vectors)
    assert labels.tolist() == [0, 0]
    table = representatives(vectors, labels)
    assert table.empty
    assert list(table) == ["cluster", "size", "weight", "pc", "pd", "ps", "pl"]


def test_thousands_of_vectors_fall_into_their_groups():
    rng = np.random.default_rng(1)
    groups = [rng.dirichlet(20 + 600 * np.eye(4)[i], n) for i, n in enumerate((1500, 1000))]
    labels = cluster_labels(np.vstack(groups))
    assert labels.tolist() == [1] * 1500 + [2] * 1000


def test_too_many_vectors_are_refused():
    with pytest.raises(InputError, match="random sample"):
        cluster_labels(np.full((MAX_VECTORS + 1, 4), 0.25))


@given(st.lists(st.tuples(*[st.integers(0, 4)] * 4).filter(any), min_size=2, max_size=40))
def test_clusters_are_numbered_by_falling_size_even_with_ties_and_zeros(counts):
    vectors = np.array(counts) / np.sum(counts, axis=1, keepdims=True)
    table = representatives(vectors, cluster_labels(vectors))
    assert table["cluster"].tolist() == list(range(1, len(table) + 1))
    assert table["size"].is_monotonic_decreasing
    assert (table["size"] >= 2).all()
    assert np.allclose(table[["pc", "pd", "ps", "pl"]].sum(axis=1), 1)


def test_representatives_are_weighted_means():
    table = representatives(np.eye(4), [2, 1, 1, 0], weights=[2, 1, 3, 4])
    assert table.to_numpy().tolist() == [[1, 2, 0.4, 0, 0.25, 0.75, 0], [2, 1, 0.2, 1, 0, 0, 0]]
