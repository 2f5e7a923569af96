"""A process of one parameter, whose posterior is known."""

import numpy as np
import pyabc
from scipy.stats import binom

import amocoala_pyabc as amo
from amocoala_pyabc.data.tanglegram import from_indices

HOSTS = amo.load("demo").host
TIPS = np.arange(HOSTS.n_tips)
PRIOR = pyabc.Distribution(strays=pyabc.RV("uniform", 0, 1))


def straying(parameters, rng):
    """Symbionts mirror the hosts, but each is found on a random host with the chance `strays`."""
    assert 0 <= parameters["strays"] <= 1
    moves = rng.random(len(TIPS)) < parameters["strays"]
    hosts = np.where(moves, rng.choice(TIPS, len(TIPS)), TIPS)
    return from_indices(HOSTS, HOSTS, np.column_stack([TIPS, hosts]))


def strayed(data):
    """The sufficient statistic."""
    return np.sum(data.link_indices[:, 0] != data.link_indices[:, 1])


def exact_mean_and_deviation(data):
    grid = np.linspace(0, 1, 1001)
    weights = binom.pmf(strayed(data), len(TIPS), grid * (1 - 1 / len(TIPS)))
    mean = np.average(grid, weights=weights)
    return mean, np.sqrt(np.average((grid - mean) ** 2, weights=weights))
