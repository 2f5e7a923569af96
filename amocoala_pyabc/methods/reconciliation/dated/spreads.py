"""Sampling how a symbiont reached its hosts after its lineage had stopped splitting."""

import math
from typing import NamedTuple

import numpy as np

from ....core.compiling import kernel, step
from ....simulation.generator import uniform
from ....simulation.layout import HORIZONTAL_SPREAD, LOSS, NONE, VERTICAL_SPREAD
from ..generalists import CLASSES, N_CLASSES
from ..histories import ABSENT, GAINED, HOST, INHERITED, INHERITED_FROM_A_GAIN
from .backtracking import Trace, pick
from .slices import HostTimes, TimeSlices
from .tip_likelihood import LARGEST_RATIO, LEAST_ABSENCE


class Spreads(NamedTuple):
    """Of one tip, by host node. `presence` and `gain_ages` are of the last history."""

    presence: np.ndarray
    gain_ages: np.ndarray
    gained: np.ndarray  # in how many histories the branch has the symbiont by a horizontal spread
    bottom_ratio: np.ndarray  # by class: B / A at the young end of an inner branch, and B of a tip
    top_ratio: np.ndarray


@kernel
def sample_spreads(
    slices: TimeSlices,
    times: HostTimes,
    tip: int,
    occupied: np.ndarray,
    keep: float,
    gain_rate: float,
    terms: np.ndarray,
    trace: Trace,
    spreads: Spreads,
) -> None:
    """For each history: a class, then gains and inheritance down the `occupied` host branches.

    A and B are those of `tip_likelihood`. `top_ratio` must be 0 on the other branches.
    """
    presence, daughters = spreads.presence, times.daughters
    for kind in range(N_CLASSES):
        bottom, top = spreads.bottom_ratio[kind], spreads.top_ratio[kind]
        for h in occupied:
            bottom[h] = 1.0
            if daughters[h, 0] != NONE:
                one, other = top[daughters[h, 0]], top[daughters[h, 1]]
                bottom[h] = min(keep * one * other + (1 - keep) * (one + other) / 2, LARGEST_RATIO)
            exposure = gain_rate * CLASSES[kind] * _length(slices, h, np.inf)
            top[h] = bottom[h] / _absent(daughters[h, 0] != NONE, bottom[h], exposure)
    for history in range(len(trace.states)):
        random, counts = trace.states[history:], trace.counts[history, tip]
        end, i = trace.nodes[history, tip, HOST], trace.slices[history, tip]
        stop, largest = (slices.bounds[i] + slices.bounds[i + 1]) / 2, -np.inf
        for kind in range(N_CLASSES):
            gain, bottom = gain_rate * CLASSES[kind], spreads.bottom_ratio[kind]
            terms[kind] = math.log(bottom[end]) - gain * slices.length_below[i]
            for h in occupied:
                if slices.first_slice[h] <= i:
                    exposure = gain * _length(slices, h, stop)
                    absent = (
                        1.0 if h == end else _absent(daughters[h, 0] != NONE, bottom[h], exposure)
                    )
                    terms[kind] += math.log(absent) + exposure
            largest = max(largest, terms[kind])
        for kind in range(N_CLASSES):
            terms[kind] = math.exp(terms[kind] - largest)
        kind = pick(terms, N_CLASSES, random)
        bottom, top = spreads.bottom_ratio[kind], spreads.top_ratio[kind]
        for h in occupied:
            presence[h] = INHERITED if h == end else ABSENT
        for place in range(len(occupied) - 1, -1, -1):
            h = occupied[place]
            left, right = daughters[h, 0], daughters[h, 1]
            if presence[h] == ABSENT and slices.first_slice[h] <= i:
                exposure = gain_rate * CLASSES[kind] * _length(slices, h, stop)
                missed = math.exp(-exposure) if left != NONE else 0.0
                if uniform(random) * _absent(left != NONE, bottom[h], exposure) >= missed:
                    presence[h] = GAINED
                    counts[HORIZONTAL_SPREAD] += 1
                    wait = -math.log1p(uniform(random) * math.expm1(-exposure)) / (
                        exposure + 1e-300
                    )
                    oldest = min(trace.ages[history, tip], times.top_age[h])
                    spreads.gain_ages[h] = oldest - wait * (oldest - times.age[h])
            spreads.gained[h] += presence[h] >= GAINED
            if presence[h] == ABSENT or left == NONE:
                continue
            terms[0] = keep * top[left] * top[right]
            terms[1], terms[2] = (1 - keep) / 2 * top[left], (1 - keep) / 2 * top[right]
            heirs = pick(terms, 3, random)
            counts[VERTICAL_SPREAD if heirs == 0 else LOSS] += 1
            passed_on = INHERITED if presence[h] == INHERITED else INHERITED_FROM_A_GAIN
            if heirs != 2:
                presence[left] = passed_on
            if heirs != 1:
                presence[right] = passed_on


@step
def _length(slices: TimeSlices, h: int, oldest: float) -> float:
    """Of the part of a host branch that is younger than `oldest`."""
    return min(slices.bounds[slices.end_slice[h]], oldest) - slices.bounds[slices.first_slice[h]]


@step
def _absent(is_inner: bool, present: float, exposure: float) -> float:
    """A at the old end of a branch, over A at its young end; `exposure` is gain rate x length."""
    missed = math.exp(-exposure)
    return missed * is_inner + (1 - missed + LEAST_ABSENCE) * present + 1e-300
