"""Numbers that never underflow: a mantissa, divided by 2^256 for each unit of a level.

A cost is such a number too, with a level so high that a sum keeps only its cheapest terms, and the
mantissa counts them. So one recursion and one backtracking serve both chances and costs.
"""

import math
import operator
from typing import Any

import numpy as np
from llvmlite import ir

from ....core.compiling import intrinsic, step
from ....core.lanes import define, lane, load, repeated, with_lane
from ....simulation.generator import uniform
from ....simulation.layout import NONE

SCALED_FLOAT = np.dtype([("scaled", np.float64, 2)])
LEVEL, MANTISSA = 0, 1
#: Counts of histories move a level by less than half of this.
LEVELS_A_COST = 1024
_BITS = 256
_UNIT, _LARGEST = 2.0**_BITS, 2.0 ** (_BITS // 2)
LOG_OF_A_LEVEL = math.log(_UNIT)


def from_chances(chances: np.ndarray) -> np.ndarray:
    with np.errstate(divide="ignore"):
        levels = np.round(-np.log2(chances) / _BITS)
    shifts = np.where(chances > 0, levels * _BITS, 0).astype(int)
    return _table(levels, np.where(chances > 0, np.ldexp(chances, shifts), 1))


def from_costs(whole_costs: np.ndarray) -> np.ndarray:
    return _table(whole_costs * LEVELS_A_COST, np.ones_like(whole_costs))


def _table(levels: np.ndarray, mantissas: np.ndarray) -> np.ndarray:
    return np.stack([levels, mantissas], axis=-1).view(SCALED_FLOAT)[..., 0]


def logarithm(table: np.ndarray) -> np.ndarray:
    return np.log(table["scaled"][..., MANTISSA]) - table["scaled"][..., LEVEL] * LOG_OF_A_LEVEL


def cost_and_count(number: np.void) -> tuple[int, float]:
    """The least whole cost, and the decimal logarithm of the number of ways to reach it."""
    level, mantissa = number["scaled"].tolist()
    cost = round(level / LEVELS_A_COST)
    return cost, math.log10(mantissa) - (level - cost * LEVELS_A_COST) * math.log10(_UNIT)


@intrinsic
def _rarely(_typing_context: Any, condition: Any) -> Any:
    """The condition, with a hint to LLVM that it is seldom true."""

    def generate(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        bit = arguments[0].type
        expect = builder.module.declare_intrinsic(
            "llvm.expect", [bit], ir.FunctionType(bit, [bit, bit])
        )
        return builder.call(expect, [arguments[0], bit(False)])

    return condition(condition), generate


@step
def _times(one: Any, other: Any) -> Any:
    level = lane(one, LEVEL) + lane(other, LEVEL)
    mantissa = lane(one, MANTISSA) * lane(other, MANTISSA)
    if _rarely((mantissa < 1 / _LARGEST) | (mantissa > _LARGEST)):
        if mantissa < 1:
            level, mantissa = level + 1, mantissa * _UNIT
        else:
            level, mantissa = level - 1, mantissa / _UNIT
    return with_lane(with_lane(one, LEVEL, level), MANTISSA, mantissa)


@step
def _plus(one: Any, other: Any) -> Any:
    if lane(other, LEVEL) < lane(one, LEVEL):
        one, other = other, one
    return with_lane(one, MANTISSA, lane(one, MANTISSA) + _at_level(other, lane(one, LEVEL)))


@step
def _at_level(number: Any, level: float) -> float:
    """Its mantissa at a level no higher than its own. Zero, of infinite level, gives 0."""
    gap = lane(number, LEVEL) - level
    return lane(number, MANTISSA) * ((gap == 0) + (gap == 1) / _UNIT)


define(operator.mul, SCALED_FLOAT, _times)
define(operator.add, SCALED_FLOAT, _plus)


@step
def of_float(table: np.ndarray, value: float, level: float) -> Any:
    """A number for `table`: a finite `value`, divided by 2^256 for each unit of `level`."""
    if value <= 0:
        value, level = 1.0, np.inf
    while value < 1 / _LARGEST:
        value, level = value * _UNIT, level + 1
    while value > _LARGEST:
        value, level = value / _UNIT, level - 1
    return with_lane(repeated(table, level), MANTISSA, value)


@step
def pick(options: np.ndarray, count: int, random: np.ndarray, sharpness: int) -> int:
    """One of the first options, by its weight squared `sharpness` times. NONE if all are zero."""
    level, total = np.inf, 0.0
    for option in range(count):
        number = load(options, option)
        if lane(number, LEVEL) < level:
            total = total / _UNIT if lane(number, LEVEL) + 1 == level else 0.0
            level = lane(number, LEVEL)
        total += _at_level(number, level)
    if level == np.inf:
        return NONE
    scale, remaining = 1 / total, 0.0 if sharpness else 1.0
    for option in range(count if sharpness else 0):
        remaining += _sharpened(_at_level(load(options, option), level) * scale, sharpness)
    remaining *= uniform(random)
    chosen = NONE
    for option in range(count):
        share = _sharpened(_at_level(load(options, option), level) * scale, sharpness)
        if share > 0:
            chosen, remaining = option, remaining - share
            if remaining < 0:
                break
    return chosen


@step
def _sharpened(share: float, sharpness: int) -> float:
    for _ in range(sharpness):
        share *= share
    return share
