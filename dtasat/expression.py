"""The one language of constraints: a tree whose leaves say that a factor has one of some levels.

Every reader produces it. Comparisons, arithmetic and functions are worked out as they are read.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import reduce
from operator import and_, itemgetter, or_
from typing import Any, Literal, NamedTuple

from dtasat.errors import TooLargeError
from dtasat.masks import mask_of

MAX_SIZE = 1_000_000
MAX_DEPTH = 100


class Expression(NamedTuple):
    op: Literal["in", "not", "all", "any", "same"]
    parts: tuple["Expression", ...] = ()
    factor: int = -1
    levels: tuple[int, ...] = ()
    size: int = 1
    depth: int = 1


ALWAYS = Expression("all")
NEVER = Expression("any")


def among(factor: int, levels: Iterable[int]) -> Expression:
    chosen = tuple(sorted(set(levels)))
    return Expression("in", (), factor, chosen) if chosen else NEVER


def negation(part: Expression) -> Expression:
    if part in (ALWAYS, NEVER):
        return NEVER if part == ALWAYS else ALWAYS
    return part.parts[0] if part.op == "not" else _node("not", [part])


def all_of(parts: Iterable[Expression]) -> Expression:
    return _joined(parts, ALWAYS, NEVER, set.intersection)


def any_of(parts: Iterable[Expression]) -> Expression:
    return _joined(parts, NEVER, ALWAYS, set.union)


def implies(condition: Expression, consequence: Expression) -> Expression:
    return any_of([negation(condition), consequence])


def either(condition: Expression, then: Expression, otherwise: Expression) -> Expression:
    return all_of([implies(condition, then), any_of([condition, otherwise])])


def same(first: Expression, second: Expression) -> Expression:
    for constant, other in ((first, second), (second, first)):
        if constant in (ALWAYS, NEVER):
            return other if constant == ALWAYS else negation(other)
    return _node("same", [first, second])


def leaves(expression: Expression) -> Iterator[Expression]:
    if expression.op == "in":
        yield expression
    for part in expression.parts:
        yield from leaves(part)


def factors_of(expressions: Iterable[Expression]) -> set[int]:
    return {leaf.factor for each in expressions for leaf in leaves(each)}


def rewritten(expression: Expression, leaf: Callable[[Expression], Expression]) -> Expression:
    if expression.op == "in":
        return leaf(expression)
    return _combined(expression.op, [rewritten(part, leaf) for part in expression.parts])


def tidied(expression: Expression, widths: Sequence[int]) -> Expression:
    """Without the leaves that name all levels of their factor, and with no leaf negated."""
    if expression.op != "in":
        expression = _combined(expression.op, [tidied(part, widths) for part in expression.parts])
    if expression.op == "not" and (leaf := expression.parts[0]).op == "in":
        return among(leaf.factor, set(range(widths[leaf.factor])) - set(leaf.levels))
    if expression.op == "in" and len(expression.levels) == widths[expression.factor]:
        return ALWAYS
    return expression


def rows_breaking(expressions: Sequence[Expression], rows: Sequence[Sequence[int]]) -> list[int]:
    """For each expression, the rows in which it is false, as a bit mask."""
    everywhere = (1 << len(rows)) - 1
    holding: dict[tuple[int, int], int] = {}
    for factor in factors_of(expressions):
        numbers = defaultdict(list)
        for number, level in enumerate(map(itemgetter(factor), rows)):
            numbers[level].append(number)
        holding |= {(factor, level): mask_of(some, len(rows)) for level, some in numbers.items()}

    def where(node: Expression) -> int:
        if node.op == "in":
            return sum(holding.get((node.factor, level), 0) for level in node.levels)
        parts = [where(part) for part in node.parts]
        if node.op in ("not", "same"):
            return reduce(int.__xor__, parts, everywhere)
        return reduce(and_, parts, everywhere) if node.op == "all" else reduce(or_, parts, 0)

    return [everywhere ^ where(expression) for expression in expressions]


def expression_record(expression: Expression) -> list[Any]:
    """As JSON: ["in", factor, levels], or an operator and its parts."""
    if expression.op == "in":
        return ["in", expression.factor, list(expression.levels)]
    return [expression.op, *map(expression_record, expression.parts)]


def expression_from(record: Any, widths: Sequence[int]) -> Expression:
    """Raises TypeError or ValueError for a damaged record."""
    op, *rest = record
    if op == "in":
        factor, levels = int(rest[0]), list(map(int, rest[-1]))
        known = len(rest) == 2 and 0 <= factor < len(widths)
        if known and all(0 <= level < widths[factor] for level in levels):
            return among(factor, levels)
    elif len(rest) == {"not": 1, "same": 2, "all": len(rest), "any": len(rest)}.get(op):
        return _combined(op, [expression_from(part, widths) for part in rest])
    raise ValueError(f"{record!r:.60} is not a constraint on these factors")


def _combined(op: str, parts: list[Expression]) -> Expression:
    if op in ("all", "any"):
        return all_of(parts) if op == "all" else any_of(parts)
    return negation(*parts) if op == "not" else same(*parts)


def _joined(
    parts: Iterable[Expression],
    neutral: Expression,
    decisive: Expression,
    merge: Callable[[set[int], set[int]], set[int]],
) -> Expression:
    """Flattened, with one leaf for each factor, and without constants."""
    levels: dict[int, set[int]] = {}
    others = []
    for part in parts:
        for each in part.parts if part.op == neutral.op else (part,):
            if each.op != "in":
                others.append(each)
            elif each.factor in levels:
                levels[each.factor] = merge(levels[each.factor], set(each.levels))
            else:
                levels[each.factor] = set(each.levels)
    flat = [*(among(factor, chosen) for factor, chosen in levels.items()), *others]
    if decisive in flat:
        return decisive
    return flat[0] if len(flat) == 1 else _node(neutral.op, flat)


def _node(op: Any, parts: list[Expression]) -> Expression:
    size = 1 + sum(part.size for part in parts)
    depth = 1 + max((part.depth for part in parts), default=0)
    if size > MAX_SIZE or depth > MAX_DEPTH:
        raise TooLargeError(
            f"a constraint is past the limits of {MAX_DEPTH} levels of nesting and "
            f"{MAX_SIZE:,} terms; split it"
        )
    return Expression(op, tuple(parts), size=size, depth=depth)
