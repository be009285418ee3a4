"""Bit operations that numba lacks, above all a 512-bit set that lives in vector registers.

LLVM maps it to whatever the processor has.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

BLOCK_WORDS = 8
_WORD = ir.IntType(64)
_VECTOR = ir.VectorType(_WORD, BLOCK_WORDS)


class BlockType(types.Type):  # type: ignore[misc]
    def __init__(self) -> None:
        super().__init__(name="Block")


BLOCK = BlockType()
register_model(BlockType)(lambda manager, kind: models.PrimitiveModel(manager, kind, _VECTOR))


def _address(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    table = context.make_array(signature.args[0])(context, builder, arguments[0])
    row_start = builder.mul(arguments[1], builder.extract_value(table.shape, 1))
    word = builder.gep(table.data, [builder.add(row_start, arguments[2])])
    return builder.bitcast(word, _VECTOR.as_pointer())


def _load(_: Any, table: Any, row: Any, word: Any) -> Any:
    """The block that starts at table[row, word]."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.load(_address(context, builder, signature, arguments), align=8, typ=_VECTOR)

    return BLOCK(table, types.int64, types.int64), emit


def _store(_: Any, table: Any, row: Any, word: Any, block: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        builder.store(arguments[3], _address(context, builder, signature, arguments), align=8)

    return types.void(table, types.int64, types.int64, BLOCK), emit


def _filled(_: Any, word: Any) -> Any:
    """A block with this word in every place."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        block = ir.Constant(_VECTOR, None)
        for place in range(BLOCK_WORDS):
            block = builder.insert_element(block, arguments[0], _WORD(place))
        return block

    return BLOCK(types.int64), emit


def _occupied(_: Any, block: Any) -> Any:
    """One bit for each word of the block that is not zero."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        nonzero = builder.icmp_unsigned("!=", arguments[0], ir.Constant(_VECTOR, None))
        return builder.zext(builder.bitcast(nonzero, ir.IntType(BLOCK_WORDS)), _WORD)

    return types.int64(BLOCK), emit


def _word_of(_: Any, block: Any, place: Any) -> Any:
    return types.int64(BLOCK, types.int64), lambda c, builder, s, a: builder.extract_element(*a)


def _lowest(_: Any, word: Any) -> Any:
    """The position of the lowest set bit."""
    return types.int64(types.int64), lambda c, builder, s, a: builder.cttz(a[0], ir.IntType(1)(0))


def _population(_: Any, word: Any) -> Any:
    return types.int64(types.int64), lambda c, builder, s, a: builder.ctpop(a[0])


def _complement(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    return builder.xor(arguments[0], ir.Constant(_VECTOR, [-1] * BLOCK_WORDS))


def _define_operator(python: Callable[..., Any], instruction: str) -> None:
    def result_type(_: Any) -> Any:
        return lambda left, right: BLOCK if left == right == BLOCK else None

    type_callable(python)(result_type)
    lower_builtin(python, BLOCK, BLOCK)(lambda c, builder, s, a: getattr(builder, instruction)(*a))


_define_operator(operator.and_, "and_")
_define_operator(operator.or_, "or_")
_define_operator(operator.xor, "xor")
_define_operator(operator.sub, "sub")
type_callable(operator.invert)(lambda _: lambda block: BLOCK if block == BLOCK else None)
lower_builtin(operator.invert, BLOCK)(_complement)

load = intrinsic(_load)
store = intrinsic(_store)
filled = intrinsic(_filled)
occupied = intrinsic(_occupied)
word_of = intrinsic(_word_of)
lowest = intrinsic(_lowest)
population = intrinsic(_population)
