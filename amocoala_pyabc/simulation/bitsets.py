"""Tables of bit sets, one set a row, that compiled code combines a cache line at a time.

numba's own vectorised loops take longer to start than a row this short takes to finish.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import models, register_model

from ..core.compiling import intrinsic, step

WORD = 64
#: The words of one block.
BLOCK = 8
_LINE_BYTES = 64
_VECTOR = ir.VectorType(ir.IntType(WORD), BLOCK)


def aligned(table: np.ndarray) -> np.ndarray:
    """A copy that starts on a cache line."""
    padded = np.empty(table.nbytes + _LINE_BYTES, np.uint8)
    copy = np.ndarray(table.shape, table.dtype, padded, -padded.ctypes.data % _LINE_BYTES)
    copy[...] = table
    return copy


def packed(is_member: np.ndarray) -> np.ndarray:
    """The sets whose members a matrix of booleans marks."""
    whole_words = np.ascontiguousarray(np.pad(is_member, ((0, 0), (0, -is_member.shape[1] % WORD))))
    return np.packbits(whole_words, axis=1, bitorder="little").view("<u8").astype(np.uint64)


@step
def word_of(member: int) -> np.uint64:
    return np.uint64(member) // np.uint64(WORD)


@step
def bit_in_word(member: int) -> np.uint64:
    return np.uint64(1) << np.uint64(member) % np.uint64(WORD)


@step
def contains(table: np.ndarray, row: int, member: int) -> bool:
    return bool(table[row, word_of(member)] & bit_in_word(member))


@step
def n_blocks(table: np.ndarray) -> int:
    return table.shape[1] // BLOCK


class _BlockType(types.Type):
    pass


_block = _BlockType("block")


@register_model(_BlockType)
class _BlockModel(models.PrimitiveModel):
    def __init__(self, manager: Any, front_end_type: Any) -> None:
        super().__init__(manager, front_end_type, _VECTOR)


def _address(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    table = context.make_array(signature.args[0])(context, builder, arguments[0])
    row = builder.gep(
        table.data, [builder.mul(arguments[1], builder.extract_value(table.shape, 1))]
    )
    return builder.gep(builder.bitcast(row, _VECTOR.as_pointer()), [arguments[2]])


@intrinsic
def load(_typing_context: Any, table: Any, row: Any, block: Any) -> Any:
    """One block of a row."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.load(_address(context, builder, signature, arguments), align=8, typ=_VECTOR)

    return _block(table, types.int64, types.int64), generate


@intrinsic
def store(_typing_context: Any, table: Any, row: Any, block: Any, value: Any) -> Any:
    """The inverse of `load`."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        builder.store(arguments[3], _address(context, builder, signature, arguments), align=8)
        return context.get_dummy_value()

    return types.none(table, types.int64, types.int64, _block), generate


@intrinsic
def occupied_words(_typing_context: Any, value: Any) -> Any:
    """One bit for each word of a block, set if the word has a member."""

    def generate(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        is_occupied = builder.icmp_unsigned("!=", arguments[0], _VECTOR(None))
        return builder.zext(builder.bitcast(is_occupied, ir.IntType(BLOCK)), ir.IntType(WORD))

    return types.int64(_block), generate


@intrinsic
def mask_of(_typing_context: Any, value: Any) -> Any:
    """The block with all bits set in each word that has a member."""

    def generate(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        return builder.sext(builder.icmp_unsigned("!=", arguments[0], _VECTOR(None)), _VECTOR)

    return _block(_block), generate


@intrinsic
def repeated(_typing_context: Any, word: Any) -> Any:
    """The block in which every word is this one."""

    def generate(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        index = ir.IntType(32)
        first = builder.insert_element(_VECTOR(None), arguments[0], index(0))
        return builder.shuffle_vector(first, first, ir.VectorType(index, BLOCK)(None))

    return _block(types.uint64), generate


def _on_two_blocks(operation: Callable[[Any, Any, Any], Any]) -> Callable[..., Any]:
    @intrinsic
    def apply(_typing_context: Any, left: Any, right: Any) -> Any:
        def generate(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
            return operation(builder, *arguments)

        return _block(_block, _block), generate

    return apply


either = _on_two_blocks(lambda builder, left, right: builder.or_(left, right))
both = _on_two_blocks(lambda builder, left, right: builder.and_(left, right))
without = _on_two_blocks(lambda builder, left, right: builder.and_(left, builder.not_(right)))
