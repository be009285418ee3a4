"""Checks the DRAT proofs of version 1 certificates, by reverse unit propagation (RUP) alone.

A clause of the proof is accepted if supposing it false, and propagating unit clauses, leads to a
conflict. It then joins the formula. Propagation watches two literals of each clause.

Every accepted clause follows from the formula, so a deletion can make the check fail but never
make it unsound. CaDiCaL 1.9.5, which wrote these proofs, takes no RAT steps.
"""

from array import array
from collections import defaultdict
from collections.abc import Iterator, Sequence

from dtasat.certificates.proofs.numbers import COMPILE_FROM, DELETE, Numbers, parse, zeros
from dtasat.kernels.on_demand import compiled_if

_Line = tuple[bool, frozenset[int]]
"""Whether it deletes its clause, and the clause."""
_UNFINISHED = "the proof does not end with the empty clause"


def rup_fault(variables: int, clauses: Sequence[Sequence[int]], proof: bytes) -> str | None:
    """Why the proof does not refute the clauses, if it does not."""
    tables = _FlatProof()
    for given in clauses:
        tables.add(frozenset(given))
    try:
        for deleting, clause in _lines(parse(proof), variables):
            if deleting:
                tables.delete(clause)
            else:
                tables.add(clause)
    except ValueError as error:
        return str(error)
    # Propagation takes far longer for each byte than following hints does.
    check = compiled_if(len(proof) >= COMPILE_FROM // 20, _first_unjustified)
    literals, count = 2 * variables + 2, len(tables.starts)
    state = zeros(literals), zeros(literals), zeros(literals), zeros(2 * count), zeros(count)
    failed = check(tables.literals, tables.starts, tables.steps, len(clauses), *state)
    if failed < 0:
        return None
    return f"clause {failed - len(clauses) + 1} of the proof does not follow"


def _lines(numbers: Numbers, variables: int) -> Iterator[_Line]:
    """Raises ValueError for an unknown variable, or if the last line is not the empty clause."""
    if not numbers or numbers[-1]:
        raise ValueError(_UNFINISHED)
    at = 0
    while at < len(numbers):
        deleting, end = numbers[at] == DELETE, numbers.index(0, at)
        clause = frozenset(numbers[at + 1 if deleting else at : end])
        if max(map(abs, clause), default=0) > variables:
            raise ValueError("the proof uses a variable that the formula lacks")
        yield deleting, clause
        at = end + 1
    if deleting or clause:
        raise ValueError(_UNFINISHED)


class _FlatProof:
    """The formula and the proof as flat lists of numbers, which numba can take.

    Clause c has the `literals` from `starts[c]` to `starts[c + 1]`. Variable x is the literal 2x,
    and its negation 2x + 1. Each of the `steps` adds clause c, or as ~c deletes it.
    """

    def __init__(self) -> None:
        self.literals, self.starts, self.steps = array("i"), array("i", [0]), array("i")
        self._copies: defaultdict[frozenset[int], list[int]] = defaultdict(list)

    def add(self, clause: frozenset[int]) -> None:
        number = len(self.starts) - 1
        self._copies[clause].append(number)
        self.steps.append(number)
        self.literals.extend(2 * x if x > 0 else -2 * x + 1 for x in clause)
        self.starts.append(len(self.literals))

    def delete(self, clause: frozenset[int]) -> None:
        if self._copies.get(clause):
            self.steps.append(~self._copies[clause].pop())


def _first_unjustified(
    literals: Numbers,
    starts: Numbers,
    steps: Numbers,
    given: int,
    true: Numbers,
    trail: Numbers,
    first_watch: Numbers,
    next_watch: Numbers,
    deleted: Numbers,
) -> int:
    """The first clause that does not follow, or -1 if the steps reach a contradiction.

    The `trail` lists the literals that are `true`; the steps below pass its length along, and
    return whether they met a conflict. Watch 2c + 2 + i is on literal i of clause c, and the
    watches of one literal form a linked list. The steps are inner functions because
    `compiled_if` compiles one function, with what is inside it.
    """

    def assign(literal: int, assigned: int) -> int:
        true[literal], trail[assigned] = 1, literal
        return assigned + 1

    def link(watch: int, literal: int) -> None:
        next_watch[watch] = first_watch[literal]
        first_watch[literal] = watch

    def suppose_false(clause: int, assigned: int) -> tuple[int, bool]:
        for at in range(starts[clause], starts[clause + 1]):
            if true[literals[at]]:
                return assigned, True
            if not true[literals[at] ^ 1]:
                assigned = assign(literals[at] ^ 1, assigned)
        return assigned, False

    def take_as_true(clause: int, assigned: int) -> tuple[int, bool]:
        """Moves the literals that are not false to the front, and watches the first two."""
        start, not_false = starts[clause], 0
        for at in range(start, starts[clause + 1]):
            if not true[literals[at] ^ 1]:
                front = start + not_false
                literals[front], literals[at] = literals[at], literals[front]
                not_false += 1
        if not_false > 1:
            link(2 * clause + 2, literals[start])
            link(2 * clause + 3, literals[start + 1])
        elif not_false == 1 and not true[literals[start]]:
            assigned = assign(literals[start], assigned)
        return assigned, not_false == 0

    def swap_in_another(clause: int, watched_at: int) -> bool:
        """Replaces a watched literal by one that is not false, if the clause has one."""
        for at in range(starts[clause] + 2, starts[clause + 1]):
            if not true[literals[at] ^ 1]:
                literals[watched_at], literals[at] = literals[at], literals[watched_at]
                return True
        return False

    def visit_watches(false: int, assigned: int) -> tuple[int, bool]:
        """After a conflict the rest are only linked again. Those of deleted clauses are dropped."""
        watch, conflict = first_watch[false], False
        first_watch[false] = 0
        while watch:
            clause, following = watch // 2 - 1, next_watch[watch]
            if not deleted[clause]:
                watched_at = starts[clause] + watch % 2
                other = literals[starts[clause] + 1 - watch % 2]
                if not conflict and not true[other] and not swap_in_another(clause, watched_at):
                    if true[other ^ 1]:
                        conflict = True
                    else:
                        assigned = assign(other, assigned)
                link(watch, literals[watched_at])
            watch = following
        return assigned, conflict

    def propagate(done: int, assigned: int, conflict: bool) -> tuple[int, bool]:
        """The first `done` literals of the trail have been propagated."""
        while done < assigned and not conflict:
            assigned, conflict = visit_watches(trail[done] ^ 1, assigned)
            done += 1
        return assigned, conflict

    settled = 0  # so many literals follow from the clauses so far
    for step in steps:
        if step < 0:
            deleted[~step] = 1
            continue
        if step >= given:
            length, contradicted = suppose_false(step, settled)
            length, contradicted = propagate(settled, length, contradicted)
            if not contradicted:
                return step
            for place in range(settled, length):
                true[trail[place]] = 0
        length, contradicted = take_as_true(step, settled)
        settled, contradicted = propagate(settled, length, contradicted)
        if contradicted:
            return -1
    return len(starts)
