"""Sixteen floats that compiled code adds, multiplies and divides as one number.

numba vectorises only long, simple loops, and the likelihood recurrence is neither.
"""

import operator
from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import models, overload, register_model

from .compiling import intrinsic

LANES = 16
_VECTOR = ir.VectorType(ir.FloatType(), LANES)


class _LanesType(types.Type):
    pass


_lanes = _LanesType("lanes")


@register_model(_LanesType)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, front_end_type: Any) -> None:
        super().__init__(manager, front_end_type, _VECTOR)


def _address(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    data = context.make_array(signature.args[0])(context, builder, arguments[0]).data
    return builder.gep(builder.bitcast(data, _VECTOR.as_pointer()), [arguments[1]])


def _is_table(table: Any) -> bool:
    return bool(table.dtype == types.float32 and table.ndim == 2 and table.layout == "C")


@intrinsic
def load(_typing_context: Any, table: Any, row: Any) -> Any:
    """One row of a float32 table that is LANES wide."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.load(_address(context, builder, signature, arguments), align=4, typ=_VECTOR)

    return (_lanes(table, types.int64), generate) if _is_table(table) else None


@intrinsic
def store(_typing_context: Any, table: Any, row: Any, value: Any) -> Any:
    """The inverse of `load`."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        builder.store(arguments[2], _address(context, builder, signature, arguments), align=4)
        return context.get_dummy_value()

    return (types.none(table, types.int64, _lanes), generate) if _is_table(table) else None


@intrinsic
def every_lane(_typing_context: Any, number: Any) -> Any:
    """The same number in each lane."""

    def generate(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        index = ir.IntType(32)
        first = builder.insert_element(_VECTOR(None), arguments[0], index(0))
        return builder.shuffle_vector(first, first, ir.VectorType(index, LANES)(None))

    return _lanes(types.float32), generate


def _define(operation: Any, instruction: str) -> None:
    @intrinsic
    def apply(_typing_context: Any, left: Any, right: Any) -> Any:
        def generate(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
            return getattr(builder, instruction)(*arguments)

        return _lanes(_lanes, _lanes), generate

    @overload(operation, jit_options={"forceinline": True})
    def on_lanes(left, right):  # type: ignore[no-untyped-def]  # numba compares the annotations
        if left == right == _lanes:
            return lambda left, right: apply(left, right)
        return None


_define(operator.add, "fadd")
_define(operator.mul, "fmul")
_define(operator.truediv, "fdiv")
