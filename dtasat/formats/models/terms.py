"""Comparisons and arithmetic in constraints, worked out while they are read.

A term, such as `Cores` or `Cores * 2 + Disks`, maps each value that it can take to the expression
that holds in just the tests where it does. Arithmetic combines two terms value by value, and a
comparison turns two terms into one expression. So no later part of dtasat needs to know numbers.

Checkpoints and certificates rest on the exact shape of these expressions, so it must not change.
"""

import operator
import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from fractions import Fraction
from math import trunc
from typing import Any

from dtasat.errors import TooLargeError, warn
from dtasat.expression import ALWAYS, Expression, all_of, among, any_of

Value = Fraction | float | str
"""The only floats are the infinities."""
Term = dict[Value, Expression]
Relation = Callable[[Any, Any], bool]

MAX_VALUE_PAIRS = 1_000_000

RELATIONS: dict[str, Relation] = {
    **dict.fromkeys(("=", "==", "==="), operator.eq),
    **dict.fromkeys(("<>", "!=", "!=="), operator.ne),
    **{"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge},
}

# None stands for no value, which makes every comparison false.
_OPERATIONS: dict[str, Callable[[Any, Any], Value | None]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": lambda a, b: Fraction(trunc(a / b)) if b else None,
    "%": lambda a, b: a - b * trunc(a / b) if b else None,
}
_NUMBER = re.compile(r"[-+]?(\d{1,99}(\.\d{0,99})?|\.\d{1,99})([eE][-+]?\d{1,3})?", re.ASCII)
_HEXADECIMAL = re.compile(r"[-+]?0x[0-9a-f]{1,99}", re.IGNORECASE)
_INFINITY = re.compile(r"[-+]?inf(inity)?", re.IGNORECASE | re.ASCII)


def as_number(text: str) -> Fraction | None:
    return Fraction(text) if _NUMBER.fullmatch(text) else None


def as_c_number(text: str) -> Fraction | float | None:
    """As C reads it, and so PICT: it may also be hexadecimal or infinite."""
    if _HEXADECIMAL.fullmatch(text):
        return Fraction(int(text, 16))
    if _INFINITY.fullmatch(text):
        return float(text)
    return as_number(text)


def constant(value: Value) -> Term:
    return {value: ALWAYS}


def factor_term(factor: int, values: Iterable[Value]) -> Term:
    """`values` has one for each level."""
    return _grouped((value, among(factor, [level])) for level, value in enumerate(values))


def is_numeric(term: Term) -> bool:
    return not any(isinstance(value, str) for value in term)


def chained(operands: Iterator[Term], signs: Sequence[str], place: str) -> Term:
    """Arithmetic from left to right, with a sign between each two operands."""
    if "/" in signs or "%" in signs:
        warn(f"{place}: / and % were taken to round towards zero, as in Java")
    result = next(operands)
    for sign, operand in zip(signs, operands, strict=True):
        result = _computed(result, sign, operand)
    return result


def _computed(left: Term, sign: str, right: Term) -> Term:
    """The sum, difference, product, quotient or remainder of two terms."""
    require_few_pairs(left, right)
    results = (
        (_OPERATIONS[sign](a, b), all_of([where, also]))
        for a, where in left.items()
        for b, also in right.items()
    )
    return _grouped((value, where) for value, where in results if value is not None)


def negated(term: Term) -> Term:
    return _computed(constant(Fraction(0)), "-", term)


def compared(left: Term, relation: Relation, right: Term) -> tuple[Expression, bool | None]:
    """The tests in which the relation holds, and its result if that is the same for all values."""
    require_few_pairs(left, right)
    # Fractions are slow to compare, so each value is replaced by its place in their order.
    ordered = sorted({*left, *right}, key=lambda value: (isinstance(value, str), value))
    rank = {value: number for number, value in enumerate(ordered)}
    right_ranks = [(rank[value], where) for value, where in right.items()]
    cases, holding = [], 0
    for value, where in left.items():
        own_rank = rank[value]
        partners = [also for other, also in right_ranks if relation(own_rank, other)]
        holding += len(partners)
        cases.append(all_of([where, any_of(partners)]))
    return any_of(cases), _foregone(holding, len(left) * len(right))


def selected(term: Term, wanted: Callable[[Any], bool]) -> tuple[Expression, bool | None]:
    """Like `compared`, for a question about the values of one term."""
    cases = [where for value, where in term.items() if wanted(value)]
    return any_of(cases), _foregone(len(cases), len(term))


def require_few_pairs(left: Term, right: Term) -> None:
    if len(left) * len(right) > MAX_VALUE_PAIRS:
        raise TooLargeError(
            f"this sets {len(left):,} values against {len(right):,}; the limit for one comparison "
            f"or sum is {MAX_VALUE_PAIRS:,} pairs of values"
        )


def _foregone(holding: int, cases: int) -> bool | None:
    if cases and holding in (0, cases):
        return holding > 0
    return None


def _grouped(cases: Iterable[tuple[Value, Expression]]) -> Term:
    places = defaultdict(list)
    for value, where in cases:
        places[value].append(where)
    return {value: any_of(wheres) for value, wheres in places.items()}
