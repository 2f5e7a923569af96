"""A whole model in one file: the classical LCA reconciliation, with one parameter.

Each symbiont split sits at the last common ancestor of its hosts, and is a cospeciation with
chance `p`. So the posterior of `p` is a beta distribution.
"""

from typing import ClassVar

import numpy as np
from scipy.special import ndtr

from amocoala_pyabc.methods.reconciliation.histories import EVENT, HOST, START, Histories
from amocoala_pyabc.methods.reconciliation.model import Backtracker, Model
from amocoala_pyabc.methods.reconciliation.priors import PriorTransform
from amocoala_pyabc.methods.reconciliation.topology import PARENT, clades, preorder
from amocoala_pyabc.simulation.layout import COSPECIATION, DUPLICATION, LOSS, NONE


class Uniform(PriorTransform):
    axes: ClassVar = ["p"]

    def vectors(self, points):
        return ndtr(points)


class LcaBacktracker(Backtracker):
    def __init__(self, trees):
        self.trees, under = trees, clades(trees.host)
        self.nodes = nodes = np.full((len(trees.symbiont) - 1, 4), NONE, np.int16)
        self.counts = np.zeros((len(nodes), 6), int)

        def above(tips):
            return min(
                (h for h in range(len(under)) if under[h] & tips == tips), key=under.__getitem__
            )

        for node in reversed(preorder(trees.symbiont)):
            daughters = trees.symbiont[node, :PARENT]
            if daughters[0] == NONE:
                nodes[node, [START, HOST]] = trees.links[node]
                continue
            ends = nodes[daughters, HOST]
            nodes[node, [START, HOST]] = host = above(under[ends[0]] | under[ends[1]])
            nodes[node, EVENT] = event = DUPLICATION if host in ends else COSPECIATION
            self.counts[node, event] += 1
            for daughter, start in zip(daughters, ends, strict=True):
                while host != (start if event == DUPLICATION else trees.host[start, PARENT]):
                    start = trees.host[start, PARENT]
                    self.counts[daughter, LOSS] += 1
                nodes[daughter, START] = start

    def sample(self, seeds):
        nodes, counts = (np.array([one] * len(seeds)) for one in (self.nodes, self.counts))
        return Histories(nodes, counts, np.ones(len(seeds), bool), np.zeros(len(self.trees.links)))


class ToyModel(Model):
    name = "toy"
    parameters: ClassVar = {"p": "the chance that a split is a cospeciation"}
    prior = Uniform()

    @classmethod
    def is_chosen_by(cls, settings):
        return True

    @classmethod
    def description(cls, data, settings):
        return "Each split was put at the last common ancestor of its hosts."

    def log_likelihoods(self, vectors, context):
        counts, p = LcaBacktracker(self.trees).counts.sum(axis=0), vectors[:, 0]
        return counts[COSPECIATION] * np.log(p) + counts[DUPLICATION] * np.log1p(-p)

    def backtracker(self, vector):
        return LcaBacktracker(self.trees)

    def simulate(self, vector, rng, tips):
        return None
