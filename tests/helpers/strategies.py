"""Random trees, tanglegrams and vectors for property tests."""

import random

from hypothesis import strategies as st

import amocoala_pyabc as amo


def random_shape(rng, tips):
    """Nested pairs over `tips`, made by joining random subtrees."""
    subtrees = list(tips)
    while len(subtrees) > 1:
        subtrees.append(tuple(subtrees.pop(rng.randrange(len(subtrees))) for _ in range(2)))
    return subtrees[0]


def random_newick(rng, names):
    return str(random_shape(rng, names)).replace("'", "").replace(" ", "") + ";"


def random_tanglegram(seed, n_hosts, n_symbionts, most_hosts=1):
    rng = random.Random(seed)
    hosts, symbionts = [f"h{i}" for i in range(n_hosts)], [f"s{i}" for i in range(n_symbionts)]
    links = {s: rng.sample(hosts, rng.randint(1, min(most_hosts, n_hosts))) for s in symbionts}
    return amo.Tanglegram(random_newick(rng, hosts), random_newick(rng, symbionts), links)


seeds = st.integers(0, 2**32)
tanglegrams = st.builds(
    random_tanglegram, seeds, st.integers(2, 12), st.integers(2, 14), st.integers(1, 3)
)
thetas = (
    st.tuples(*[st.integers(0, 10)] * 4).filter(any).map(lambda w: tuple(x / sum(w) for x in w))
)
rule_sets = st.sampled_from(["program", "article"])
