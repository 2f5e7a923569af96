"""Bit sets that compiled code combines as single numbers.

numba's own vectorised loops take longer to start than sets this short take to finish. So the
width of a table's rows is part of its type, and the code is compiled once for each width.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import models, register_model

from ..core.compiling import intrinsic, step

WORD = 64
_LINE_BYTES = 64


def packed(is_member: np.ndarray) -> np.ndarray:
    """The sets whose members a matrix of booleans marks, as a matrix of words."""
    octets = np.packbits(padded(is_member, WORD), axis=1, bitorder="little")
    return octets.view("<u8").astype(np.uint64)


def padded(matrix: np.ndarray, multiple: int) -> np.ndarray:
    """`matrix` with columns of zeros added, until it has a multiple of this many."""
    return np.ascontiguousarray(np.pad(matrix, ((0, 0), (0, -matrix.shape[1] % multiple))))


def as_table(words: np.ndarray) -> np.ndarray:
    """A matrix of words as a table for `load` and `store`."""
    return words.view([("words", np.uint64, (words.shape[1],))])[:, 0]


def aligned(table: np.ndarray) -> np.ndarray:
    """A copy that starts on a cache line."""
    room = np.empty(table.nbytes + _LINE_BYTES, np.uint8)
    copy = np.ndarray(table.shape, table.dtype, room, -room.ctypes.data % _LINE_BYTES)
    copy[...] = table
    return copy


@step
def word_of(member: int) -> np.uint64:
    return np.uint64(member) // np.uint64(WORD)


@step
def bit_in_word(member: int) -> np.uint64:
    return np.uint64(1) << np.uint64(member) % np.uint64(WORD)


@step
def contains(table: np.ndarray, row: int, member: int) -> bool:
    return bool(table[row].words[word_of(member)] & bit_in_word(member))


class _BitsType(types.Type):
    def __init__(self, n_words: int) -> None:
        super().__init__(f"bits({n_words})")
        self.n_words = n_words


@register_model(_BitsType)
class _BitsModel(models.PrimitiveModel):
    def __init__(self, manager: Any, bits: _BitsType) -> None:
        super().__init__(manager, bits, ir.VectorType(ir.IntType(WORD), bits.n_words))


def _row_type(table: Any) -> _BitsType:
    return _BitsType(table.dtype.size * 8 // WORD)


def _address(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    table = signature.args[0]
    row = builder.gep(
        context.make_array(table)(context, builder, arguments[0]).data, [arguments[1]]
    )
    return builder.bitcast(row, context.get_value_type(_row_type(table)).as_pointer())


@intrinsic
def load(_typing_context: Any, table: Any, row: Any) -> Any:
    """One row of a table."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        vector = context.get_value_type(signature.return_type)
        return builder.load(_address(context, builder, signature, arguments), align=8, typ=vector)

    return _row_type(table)(table, types.int64), generate


@intrinsic
def store(_typing_context: Any, table: Any, row: Any, bits: Any) -> Any:
    """The inverse of `load`."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        builder.store(arguments[2], _address(context, builder, signature, arguments), align=8)
        return context.get_dummy_value()

    return types.none(table, types.int64, _row_type(table)), generate


@intrinsic
def repeated(_typing_context: Any, table: Any, word: Any) -> Any:
    """A row for `table` in which every word is this one."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        vector, index = context.get_value_type(signature.return_type), ir.IntType(32)
        first = builder.insert_element(vector(None), arguments[1], index(0))
        return builder.shuffle_vector(first, first, ir.VectorType(index, vector.count)(None))

    return _row_type(table)(table, types.uint64), generate


@intrinsic
def mask_of(_typing_context: Any, bits: Any) -> Any:
    """All bits set in each word that has a member."""

    def generate(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        vector = arguments[0].type
        return builder.sext(builder.icmp_unsigned("!=", arguments[0], vector(None)), vector)

    return bits(bits), generate


@intrinsic
def is_empty(_typing_context: Any, bits: Any) -> Any:
    def generate(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        flags = _occupied(builder, arguments[0])
        return builder.icmp_unsigned("==", flags, flags.type(0))

    return types.boolean(bits), generate


@intrinsic
def occupied_words(_typing_context: Any, bits: Any, first: Any) -> Any:
    """One bit for each of the 64 words from `first` on, set if that word has a member."""

    def generate(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        flags, wide = _occupied(builder, arguments[0]), ir.IntType(max(bits.n_words, WORD))
        shifted = builder.lshr(builder.zext(flags, wide), builder.zext(arguments[1], wide))
        return builder.trunc(shifted, ir.IntType(WORD))

    return types.int64(bits, types.int64), generate


def _occupied(builder: Any, vector: Any) -> Any:
    is_occupied = builder.icmp_unsigned("!=", vector, vector.type(None))
    return builder.bitcast(is_occupied, ir.IntType(vector.type.count))


def _on_two_sets(operation: Callable[[Any, Any, Any], Any]) -> Callable[..., Any]:
    @intrinsic
    def apply(_typing_context: Any, left: Any, right: Any) -> Any:
        def generate(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
            return operation(builder, *arguments)

        return left(left, left), generate

    return apply


either = _on_two_sets(lambda builder, left, right: builder.or_(left, right))
both = _on_two_sets(lambda builder, left, right: builder.and_(left, right))
without = _on_two_sets(lambda builder, left, right: builder.and_(left, builder.not_(right)))
