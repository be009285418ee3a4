"""The one language of constraints: a tree whose leaves say that a factor has one of some levels.

Every reader produces it. Comparisons, arithmetic and functions are worked out as they are read.
Besides the connectives there is one node that counts, for the wide groups of feature models.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cache, reduce
from itertools import combinations
from math import comb
from operator import and_, itemgetter, or_, xor
from typing import Any, Literal, NamedTuple

from dtasat.errors import TooLargeError
from dtasat.masks import mask_of

MAX_SIZE = 1_000_000
MAX_DEPTH = 100
MAX_COUNTED = 2_000
"""Each member of an alternative group needs its own test, and more are too many to verify."""
MOST_WRITTEN_OUT = 30
"""Up to so many parts, a count is put in connectives: few pairs propagate best as plain clauses."""


class Expression(NamedTuple):
    op: Literal["in", "not", "all", "any", "same", "least"]
    parts: tuple["Expression", ...] = ()
    factor: int = -1
    levels: tuple[int, ...] = ()
    size: int = 1
    depth: int = 1
    least: int = 0
    """How many parts of a "least" must be true."""

    def __repr__(self) -> str:
        """Stored files are known by digests of this text, so it must stay as it was released."""
        least = f", least={self.least}" if self.least else ""
        return (
            f"Expression(op='{self.op}', parts={self.parts}, factor={self.factor}, "
            f"levels={self.levels}, size={self.size}, depth={self.depth}{least})"
        )


ALWAYS = Expression("all")
NEVER = Expression("any")


def among(factor: int, levels: Iterable[int]) -> Expression:
    chosen = tuple(sorted(set(levels)))
    return Expression("in", (), factor, chosen) if chosen else NEVER


def negation(part: Expression) -> Expression:
    if part in (ALWAYS, NEVER):
        return NEVER if part == ALWAYS else ALWAYS
    return part.parts[0] if part.op == "not" else node_of("not", [part])


def all_of(parts: Iterable[Expression]) -> Expression:
    return _joined(parts, ALWAYS, NEVER, set.intersection_update)


def any_of(parts: Iterable[Expression]) -> Expression:
    return _joined(parts, NEVER, ALWAYS, set.update)


def implies(condition: Expression, consequence: Expression) -> Expression:
    return any_of([negation(condition), consequence])


def either(condition: Expression, then: Expression, otherwise: Expression) -> Expression:
    return all_of([implies(condition, then), any_of([condition, otherwise])])


def same(first: Expression, second: Expression) -> Expression:
    for constant, other in ((first, second), (second, first)):
        if constant in (ALWAYS, NEVER):
            return other if constant == ALWAYS else negation(other)
    return node_of("same", [first, second])


def at_least(count: int, parts: Iterable[Expression]) -> Expression:
    parts = list(parts)
    count -= parts.count(ALWAYS)
    parts = [part for part in parts if part not in (ALWAYS, NEVER)]
    if count <= 0 or count > len(parts):
        return ALWAYS if count <= 0 else NEVER
    if count in (1, len(parts)):
        return any_of(parts) if count == 1 else all_of(parts)
    if len(parts) > MAX_COUNTED:
        raise TooLargeError(
            f"a group of {len(parts):,} features, or of factors with ~ values, is past the limit "
            f"of {MAX_COUNTED:,}; make alternatives the levels of one factor"
        )
    return node_of("least", parts, count)


def group_of(count: int, parts: Sequence[Expression]) -> Expression:
    """`at_least`, as a reader should state it."""
    if len(parts) > MOST_WRITTEN_OUT:
        return at_least(count, parts)
    return _in_connectives(count, parts)


def has_count(expression: Expression) -> bool:
    return expression.op == "least" or any(map(has_count, expression.parts))


def written_out(expression: Expression) -> Expression:
    """With every count in connectives, as all groups were before there was a node for them."""
    if not has_count(expression):
        return expression
    parts = list(map(written_out, expression.parts))
    if expression.op == "least":
        return _in_connectives(expression.least, parts)
    return _combined(expression.op, parts)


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
    parts = [rewritten(part, leaf) for part in expression.parts]
    return _combined(expression.op, parts, expression.least)


def tidied(expression: Expression, widths: Sequence[int]) -> Expression:
    """Without the leaves that name all levels of their factor, and with no leaf negated."""
    if expression.op != "in":
        parts = [tidied(part, widths) for part in expression.parts]
        expression = _combined(expression.op, parts, expression.least)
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

    def where(leaf: Expression) -> int:
        return sum(holding.get((leaf.factor, level), 0) for level in leaf.levels)

    return [everywhere ^ satisfying(each, where, everywhere) for each in expressions]


def satisfying(node: Expression, where: Callable[[Expression], int], tests: int) -> int:
    """Those of some `tests`, a bit mask, in which the node is true. `where` gives a leaf's."""
    if node.op == "in":
        return where(node)
    parts = [satisfying(part, where, tests) for part in node.parts]
    if node.op == "least":
        return _in_at_least(node.least, parts, tests)
    if node.op in ("not", "same"):  # Both are true when an even number of their parts are.
        return reduce(xor, parts, tests)
    return reduce(and_, parts, tests) if node.op == "all" else reduce(or_, parts, 0)


def _in_at_least(count: int, masks: Sequence[int], everything: int) -> int:
    """The members of `everything` that at least so many of the masks have."""
    misses = len(masks) - count + 1
    if misses < count:  # It is quicker to find those that too many of the masks lack.
        return everything ^ _in_at_least(misses, [everything ^ mask for mask in masks], everything)
    reached = [everything] + [0] * count
    for mask in masks:
        for n in range(count, 0, -1):
            reached[n] |= reached[n - 1] & mask
    return reached[count]


def expression_record(expression: Expression) -> list[Any]:
    """As JSON: ["in", factor, levels], ["least", n, parts...], or an operator and its parts."""
    if expression.op == "in":
        return ["in", expression.factor, list(expression.levels)]
    count = [expression.least] if expression.op == "least" else []
    return [expression.op, *count, *map(expression_record, expression.parts)]


def expression_from(record: Any, widths: Sequence[int]) -> Expression:
    """Raises TypeError or ValueError for a damaged record."""
    op, *rest = record
    if op == "in":
        factor, levels = int(rest[0]), list(map(int, rest[-1]))
        known = len(rest) == 2 and 0 <= factor < len(widths)
        if known and all(0 <= level < widths[factor] for level in levels):
            return among(factor, levels)
    elif op == "least":
        return at_least(int(rest[0]), [expression_from(part, widths) for part in rest[1:]])
    elif len(rest) == {"not": 1, "same": 2, "all": len(rest), "any": len(rest)}.get(op):
        return _combined(op, [expression_from(part, widths) for part in rest])
    raise ValueError(f"{record!r:.60} is not a constraint on these factors")


def _in_connectives(count: int, parts: Sequence[Expression]) -> Expression:
    if count == len(parts) - 1:
        _require_within_limits(3 * comb(len(parts), 2), 1)
        return all_of(map(any_of, combinations(parts, 2)))

    @cache
    def in_range(count: int, start: int, end: int) -> Expression:
        """By the ways to share the count between the two halves."""
        if not 1 < count < end - start:
            return at_least(count, parts[start:end])
        middle = (start + end) // 2
        shares = range(max(0, count - (end - middle)), min(count, middle - start) + 1)
        return any_of(
            all_of([in_range(n, start, middle), in_range(count - n, middle, end)]) for n in shares
        )

    return in_range(count, 0, len(parts))


def _combined(op: str, parts: list[Expression], least: int = 0) -> Expression:
    if op == "least":
        return at_least(least, parts)
    if op in ("all", "any"):
        return all_of(parts) if op == "all" else any_of(parts)
    return negation(*parts) if op == "not" else same(*parts)


def _joined(
    parts: Iterable[Expression],
    neutral: Expression,
    decisive: Expression,
    merge: Callable[[set[int], Iterable[int]], None],
) -> Expression:
    """Flattened, with one leaf for each factor, and without constants."""
    leaf_of: dict[int, Expression] = {}
    merged: dict[int, set[int]] = {}
    others = []
    for part in parts:
        for each in part.parts if part.op == neutral.op else (part,):
            if each.op != "in":
                others.append(each)
            elif each.factor in leaf_of:
                merge(merged.setdefault(each.factor, set(leaf_of[each.factor].levels)), each.levels)
            else:
                leaf_of[each.factor] = each
    leaf_of |= {factor: among(factor, levels) for factor, levels in merged.items()}
    flat = [*leaf_of.values(), *others]
    if decisive in flat:
        return decisive
    return flat[0] if len(flat) == 1 else node_of(neutral.op, flat)


def node_of(op: Any, parts: Sequence[Expression], least: int = 0) -> Expression:
    """Just as it is given. The size of a count includes the gates of its counter."""
    size = 1 + sum(part.size for part in parts) + least * (len(parts) - least + 1)
    depth = 1 + max((part.depth for part in parts), default=0)
    _require_within_limits(size, depth)
    return Expression(op, tuple(parts), size=size, depth=depth, least=least)


def _require_within_limits(size: int, depth: int) -> None:
    if size > MAX_SIZE or depth > MAX_DEPTH:
        raise TooLargeError(
            f"a constraint is past the limits of {MAX_DEPTH} levels of nesting and "
            f"{MAX_SIZE:,} terms; split it"
        )
