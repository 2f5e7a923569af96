"""Random dated tanglegrams, and a check of dated histories."""

import numpy as np

from amocoala_pyabc.data.ages import node_ages
from amocoala_pyabc.data.history import LINK
from amocoala_pyabc.data.tanglegram import from_indices
from amocoala_pyabc.data.tree import Tree


def dated_tree(rng, size, letter, root_age):
    """Some of its branches have no length."""
    clades, age = [([True], [0.0]) for _ in range(size)], 0.0
    while len(clades) > 1:
        age += rng.exponential() + 0.05 if not age or rng.random() < 0.85 else 0
        first = rng.integers(len(clades) - 1)
        left, right = clades[first : first + 2]
        clades[first : first + 2] = [([False, *left[0], *right[0]], [age, *left[1], *right[1]])]
    is_tip, ages = clades[0][0], np.array(clades[0][1]) * root_age / age
    names = [f"{letter}{number}" for number in range(size)]
    return Tree(is_tip, names, ages[Tree(is_tip, names).parent.clip(0)] - ages)


def dated_data(seed, most):
    rng = np.random.default_rng(seed)
    host = dated_tree(rng, rng.integers(2, most + 1), "h", 10)
    symbiont = dated_tree(rng, rng.integers(2, most + 1), "s", rng.uniform(4, 20))
    linked = rng.random((symbiont.n_tips, host.n_tips)) < rng.choice([0, 0.3])
    linked[np.arange(len(linked)), rng.integers(host.n_tips, size=len(linked))] = True
    return from_indices(host, symbiont, np.argwhere(linked)), rng


def assert_possible_in_time(host, steps):
    ages = node_ages(host)
    tops, slack = np.append(ages, np.inf)[host.parent], 1e-8 * ages[0]
    for step in steps:
        assert step.mother < 0 or step.age <= steps[step.mother].age + slack
        for branch in {step.host, step.recipient} - {-1}:
            assert ages[branch] - slack <= step.age <= tops[branch] + slack
        if step.event in ("cospeciation", "loss", "vertical_spread", LINK):
            assert abs(step.age - ages[step.host]) <= slack
