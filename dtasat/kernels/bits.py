"""Bit sets for kernels: a word, a table of words, and a block that lives in vector registers.

numba lacks these operations, so each is given as its signature and the LLVM code to emit. LLVM maps
a block to whatever the processor has.
"""

import operator
from collections.abc import Callable
from typing import Annotated, Any, cast

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.imputils import RefType, iternext_impl
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

from dtasat.kernels.tables import BLOCK_WORDS as BLOCK_WORDS

_WORD = ir.IntType(64)
_VECTOR = ir.VectorType(_WORD, BLOCK_WORDS)


class BlockType(types.Type):  # type: ignore[misc]
    def __init__(self) -> None:
        super().__init__(name="Block")


BLOCK = BlockType()
Block = Annotated[Any, BLOCK]
register_model(BlockType)(lambda manager, kind: models.PrimitiveModel(manager, kind, _VECTOR))


class MembersType(types.SimpleIteratorType):  # type: ignore[misc]
    """It points to the bits that are left of a word, and the number of its bit 0."""


_MEMBERS, _WORDS = MembersType("Members", types.int64), types.int64[::1]
_TWO_WORDS = ir.ArrayType(_WORD, 2).as_pointer()
register_model(MembersType)(lambda manager, kind: models.PrimitiveModel(manager, kind, _TWO_WORDS))


def _operation(definition: Callable[..., Any]) -> Callable[..., Any]:
    return cast(Callable[..., Any], intrinsic(definition))


def _address(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    table = context.make_array(signature.args[0])(context, builder, arguments[0])
    row_start = builder.mul(arguments[1], builder.extract_value(table.shape, 1))
    word = builder.gep(table.data, [builder.add(row_start, arguments[2])])
    return builder.bitcast(word, _VECTOR.as_pointer())


@_operation
def load(_: Any, table: Any, row: Any, word: Any) -> Any:
    """The block that starts at table[row, word]."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.load(_address(context, builder, signature, arguments), align=8, typ=_VECTOR)

    return BLOCK(table, types.int64, types.int64), emit


@_operation
def store(_: Any, table: Any, row: Any, word: Any, block: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        builder.store(arguments[3], _address(context, builder, signature, arguments), align=8)

    return types.void(table, types.int64, types.int64, BLOCK), emit


@_operation
def filled(_: Any, word: Any) -> Any:
    """A block with this word in every place."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        block = ir.Constant(_VECTOR, None)
        for place in range(BLOCK_WORDS):
            block = builder.insert_element(block, arguments[0], _WORD(place))
        return block

    return BLOCK(types.int64), emit


@_operation
def occupied(_: Any, block: Any) -> Any:
    """One bit for each word of the block that is not zero."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        nonzero = builder.icmp_unsigned("!=", arguments[0], ir.Constant(_VECTOR, None))
        return builder.zext(builder.bitcast(nonzero, ir.IntType(BLOCK_WORDS)), _WORD)

    return types.int64(BLOCK), emit


@_operation
def word_of(_: Any, block: Any, place: Any) -> Any:
    return types.int64(BLOCK, types.int64), lambda c, builder, s, a: builder.extract_element(*a)


@_operation
def lowest(_: Any, word: Any) -> Any:
    """The position of the lowest set bit."""
    return types.int64(types.int64), lambda c, builder, s, a: builder.cttz(a[0], ir.IntType(1)(0))


@_operation
def population(_: Any, word: Any) -> Any:
    return types.int64(types.int64), lambda c, builder, s, a: builder.ctpop(a[0])


def _choice(comparison: str) -> Any:
    """Of two whole numbers."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.select(builder.icmp_signed(comparison, *arguments), *arguments)

    def typed(_: Any, one: Any, other: Any) -> Any:
        if isinstance(one, types.Integer) and isinstance(other, types.Integer):
            return types.int64(types.int64, types.int64), emit

    return intrinsic(typed)


lesser, greater = _choice("<"), _choice(">")


def _word_and_bit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    words = context.make_array(signature.args[0])(context, builder, arguments[0])
    address = builder.gep(words.data, [builder.lshr(arguments[1], _WORD(6))])
    return address, builder.shl(_WORD(1), builder.and_(arguments[1], _WORD(63)))


@_operation
def contains(_: Any, words: Any, member: Any) -> Any:
    def emit(context: Any, builder: Any, *call: Any) -> Any:
        address, bit = _word_and_bit(context, builder, *call)
        return builder.icmp_unsigned("!=", builder.and_(builder.load(address), bit), _WORD(0))

    return types.boolean(_WORDS, types.int64), emit


@_operation
def flip(_: Any, words: Any, member: Any) -> Any:
    """Put it into the set, or take it out if it is there."""

    def emit(context: Any, builder: Any, *call: Any) -> None:
        address, bit = _word_and_bit(context, builder, *call)
        builder.store(builder.xor(builder.load(address), bit), address)

    return types.void(_WORDS, types.int64), emit


@_operation
def members(_: Any, word: Any, place: Any) -> Any:
    """Iterates over the members in the word that has this place in its set, from the lowest."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        first = builder.shl(arguments[1], _WORD(6))
        return cgutils.alloca_once_value(
            builder, cgutils.pack_array(builder, [arguments[0], first])
        )

    return _MEMBERS(types.int64, types.int64), emit


def _next_member(context: Any, builder: Any, signature: Any, arguments: Any, result: Any) -> None:
    rest, first = (cgutils.gep_inbounds(builder, arguments[0], 0, n) for n in range(2))
    word = builder.load(rest)
    result.set_valid(builder.icmp_unsigned("!=", word, _WORD(0)))
    result.yield_(builder.add(builder.load(first), builder.cttz(word, ir.IntType(1)(0))))
    builder.store(builder.and_(word, builder.sub(word, _WORD(1))), rest)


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
lower_builtin("iternext", _MEMBERS)(iternext_impl(RefType.UNTRACKED)(_next_member))
