"""Every binary tree on a few tips, as nested tuples, and the clades of a `Tree`."""

from amocoala_pyabc.data.tree import Tree


def grafts(tree, tip):
    yield tree, tip
    if isinstance(tree, tuple):
        yield from ((left, tree[1]) for left in grafts(tree[0], tip))
        yield from ((tree[0], right) for right in grafts(tree[1], tip))


def binary_trees(tips):
    if len(tips) == 1:
        return [tips[0]]
    return [tree for rest in binary_trees(tips[1:]) for tree in grafts(rest, tips[0])]


def newick(tree):
    return str(tree).replace("'", "") + ";"


def clades(tree):
    return {frozenset(tree.clade(node)) for node in range(tree.n_nodes) if not tree.is_tip[node]}


def splits(tree):
    tips = frozenset(tree.tip_names)
    return {frozenset([c, tips - c]) for c in clades(tree) if 1 < len(c) < len(tips) - 1}


def random_tree(rng, names, widest=2):
    """Newick, with two children at the root and up to `widest` at other nodes."""
    trees = list(names)
    while len(trees) > 2:
        size = rng.integers(2, min(widest, len(trees) - 1) + 1)
        trees.append(tuple(trees.pop(rng.integers(len(trees))) for _ in range(size)))
    return newick(tuple(trees))


def random_binary_tree(rng, size, letter):
    shapes = [[True]] * size
    while len(shapes) > 1:
        first = rng.integers(len(shapes) - 1)
        shapes[first : first + 2] = [[False, *shapes[first], *shapes[first + 1]]]
    return Tree(shapes[0], [f"{letter}{number}" for number in range(size)])
