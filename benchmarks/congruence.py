"""How often the congruence test calls unrelated trees congruent, when the trees are uncertain."""

import random
import warnings
from collections.abc import Iterator

import numpy as np

import amocoala_pyabc as amo
from amocoala_pyabc.methods.reconciliation.context import RunContext
from amocoala_pyabc.methods.reconciliation.parsimony.congruence import CongruenceTest
from amocoala_pyabc.methods.reconciliation.problem import problem_of
from amocoala_pyabc.methods.reconciliation.settings import ReconciliationSettings

from .measuring import Row
from .studies import Shape, newick, random_shape

#: The chance that an inner branch is collapsed, and the options of reading.
_KINDS = {"polytomies": (1 / 3, {}), "unknown root": (0, {"symbiont_root": "unknown"})}
_SHUFFLES = 999


def false_positives(n_pairs: int = 200) -> Iterator[Row]:
    """Two independent random trees of 8 to 20 tips, with one symbiont on each host."""
    for kind, (chance, reading) in _KINDS.items():
        rng, p_values = random.Random(1), []
        for seed in range(n_pairs):
            links = {f"s{number}": f"h{number}" for number in range(rng.randint(8, 20))}
            trees = [_random_tree(rng, list(tips), chance) for tips in (links.values(), links)]
            with warnings.catch_warnings(action="ignore", category=amo.AmoCoalaWarning):
                data = amo.read(*trees, links, seed=seed, **reading)
            context = RunContext(seed)
            test = CongruenceTest(
                problem_of(data, ReconciliationSettings(tree_samples=400)),
                context.generator("resolutions"),
            )
            p_values.append(test.p_value(_SHUFFLES, context))
        significant = 100 * np.mean(np.array(p_values) <= 0.05)
        yield {"trees": kind, "pairs": n_pairs, "% with p at most 0.05": significant}


def _random_tree(rng: random.Random, tips: list[str], chance: float) -> str:
    """The root keeps its two children. With a `chance` above 0 there is always a polytomy."""

    def collapsed(node: Shape) -> Shape:
        if isinstance(node, str):
            return node
        children: list[Shape] = []
        for child in map(collapsed, node):
            children += child if isinstance(child, tuple) and rng.random() < chance else [child]
        return tuple(children)

    while True:
        binary = random_shape(rng, tips)
        shape = tuple(map(collapsed, binary))
        if shape != binary or not chance:
            return newick(rng, shape) + ";"
