"""A case's formula, with what each variable stands for and why each clause is true.

The clauses must come in the order in which the solver had them, since its proof cites them by
number. So this follows sections 5 and 6 of the stand-alone checker, step by step. `Formulas.lean`
says what the statements and the reasons mean.
"""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from itertools import combinations, product
from typing import Any

from dtasat.certificates.referee import script
from dtasat.gates import FALSE, TRUE, Formula
from dtasat.lean.terms import Condition, Term, held_by, pairs_of, relabelling
from dtasat.problem import BLANK, Pair, Pairs

_ROW, _COUNT, _EQUAL = range(3)
_BY_ROW, _BY_COUNTER, _BY_DEMAND, _BY_ORDERING = range(4)
_REFUTED, _SPLIT = range(2)


def case_proof(p: Any, case: Any, leaves: Sequence[Any], read: Callable[[Any], bytes]) -> Term:
    """The problem, case and leaves are in the stand-alone checker's reading."""
    pairs, rows = pairs_of(p.levels), range(len(case.pinned))
    closed = [pairs[number] for number in case.closed]
    pins = [(held_by(row), [x for x in closed if row[x[0]] == BLANK]) for row in case.pinned]
    least_rows = [(pair, case.least_rows[pair[0]]) for pair in pairs if pair[0] in case.least_rows]
    orderings = [
        ([each.rows.get(r, r) for r in rows], relabelling(p.levels, each.pairs))
        for each in case.orderings
    ]
    explained = _ExplainedFormula(p, case)
    last = len(explained.meanings) - 1
    cubes = _cubes([(leaf.cube, leaf) for leaf in leaves], read)
    formula = explained.meanings, explained.clauses(), last
    return pins, least_rows, list(case.order), orderings, formula, cubes


def _cubes(leaves: Sequence[tuple[Sequence[int], Any]], read: Callable[[Any], bytes]) -> Term:
    """A gap gets an empty proof, which the checker rejects."""
    if not leaves:
        return _REFUTED, b""
    cube, leaf = leaves[0]
    if not cube:
        return _REFUTED, read(leaf.proof)
    variable = abs(cube[0])
    sides = (
        _cubes([(cube[1:], leaf) for cube, leaf in leaves if cube and cube[0] == literal], read)
        for literal in (variable, -variable)
    )
    return _SPLIT, variable - 1, *sides


class _ExplainedFormula:
    def __init__(self, p: Any, case: Any) -> None:
        self._p, self._case, self._pairs = p, case, pairs_of(p.levels)
        self._rows = range(len(case.pinned))
        self._conditions = {
            1 + len(self._pairs) * r + number: Condition([pair], [])
            for r, (number, pair) in product(self._rows, enumerate(self._pairs))
        }
        """Of the variables that speak of one row."""
        self.meanings: list[Term] = [
            (_ROW, r, Condition([pair], [])) for r, pair in product(self._rows, self._pairs)
        ]
        self._formula = Formula(len(self.meanings))
        self._reasons: list[Term] = []
        self._cells = [self._row_of_cells(r) for r in self._rows]
        if p.d == p.delta == 1 and p.t < p.k:
            self._no_other_factor_is_constant()
        else:
            self._every_interaction_escapes()
        self._tight_blocks()
        self._orderings()
        self._least_rows_and_closed_pairs()
        self.meanings.append((_ROW, 0, Condition([], [])))  # The last variable is simply true.

    def clauses(self) -> list[Term]:
        """Lean numbers the variables from 0. It adds the last clause itself."""
        clauses = self._formula.with_one_unit().clauses[:-1]
        return [
            ([(abs(literal) - 1, literal > 0) for literal in clause], reason)
            for clause, reason in zip(clauses, self._reasons, strict=True)
        ]

    @contextmanager
    def _because(self, *reason: Term) -> Iterator[None]:
        yield
        self._reasons += [reason] * (len(self._formula.clauses) - len(self._reasons))

    def _add(self, clause: Iterable[int], *reason: Term) -> None:
        with self._because(*reason):
            self._formula.add(list(clause))

    def _gate(self, *meaning: Term) -> int:
        self.meanings.append(meaning)
        return self._formula.new_variable()

    def _row_of_cells(self, r: int) -> dict[Pair, int]:
        literals: list[int] = []
        for width, pin in zip(self._p.levels, self._case.pinned[r], strict=True):
            first = 1 + len(self._pairs) * r + len(literals)
            cell = list(range(first, first + width))
            with self._because(_BY_ROW, r):
                if pin != BLANK:
                    self._formula.clauses += [[x if s == pin else -x] for s, x in enumerate(cell)]
                    literals += (TRUE if s == pin else FALSE for s in range(width))
                else:
                    self._formula.add(cell)
                    self._formula.at_most_one(cell)
                    literals += [-cell[1], cell[1]] if width == 2 else cell
        return dict(zip(self._pairs, literals, strict=True))

    def _all_of(self, r: int, literals: Sequence[int]) -> int:
        with self._because(_BY_ROW, r):
            gate = self._formula.conjunction(tuple(literals))
        if self._formula.variables > len(self.meanings):
            both = Condition([], [])
            for literal in (each for each in literals if each != TRUE):
                held, avoided = self._conditions[abs(literal)]
                both.held.extend(held if literal > 0 else ())
                both.avoided.extend(avoided if literal > 0 else held)  # Only cells are negated.
            self._conditions[gate] = both
            self.meanings.append((_ROW, r, both))
        return gate

    def _holding(self, pairs: Pairs) -> list[int]:
        return [self._all_of(r, [self._cells[r][pair] for pair in pairs]) for r in self._rows]

    def _any_of(self, gates: Sequence[int], condition: Condition) -> int:
        with self._because(_BY_COUNTER, condition):
            gate = self._formula.disjunction(gates)
        if self._formula.variables > len(self.meanings):
            self.meanings.append((_COUNT, 1, condition, len(gates)))
        return gate

    def _at_least(self, count: int, gates: Sequence[int], condition: Condition) -> None:
        """There is a gate for each row."""
        if count == 1:
            return self._add(gates, _BY_DEMAND, condition)
        possible = [r for r in self._rows if gates[r] != FALSE]
        reached = [TRUE] + [FALSE] * count
        for seen, r in enumerate(possible, 1):
            still_useful = max(1, count - (len(possible) - seen))
            for n in range(min(seen, count), still_useful - 1, -1):
                gate = self._gate(_COUNT, n, condition, r + 1)
                self._add([-gate, reached[n], gates[r]], _BY_COUNTER, condition)
                self._add([-gate, reached[n - 1]], _BY_COUNTER, condition)
                reached[n] = gate
        self._add([reached[count]], _BY_DEMAND, condition)

    def _every_interaction_escapes(self) -> None:
        p = self._p
        for inside in script().interactions(p.levels, range(p.k), p.t):
            holding, outside = self._holding(inside), script().pairs_outside(p.levels, inside)
            for avoided in combinations(outside, min(p.d, len(outside))):
                gates = [
                    self._all_of(r, [holding[r], *(-self._cells[r][pair] for pair in avoided)])
                    for r in self._rows
                ]
                self._at_least(p.delta, gates, Condition(list(inside), list(avoided)))

    def _no_other_factor_is_constant(self) -> None:
        p = self._p
        for factors in combinations(range(p.k), p.t + 1):
            holding = {
                x: self._holding(x) for x in script().interactions(p.levels, factors, p.t + 1)
            }
            if p.levels[factors[-1]] == 2:
                for pairs, gates in holding.items():
                    self._add(gates, _BY_DEMAND, Condition(list(pairs), []))
                continue
            occurs = {
                x: self._any_of(gates, Condition(list(x), [])) for x, gates in holding.items()
            }
            for pairs in occurs:
                for at, (j, s) in enumerate(pairs):
                    before, after = pairs[:at], pairs[at + 1 :]
                    changed = ((*before, (j, x), *after) for x in range(p.levels[j]) if x != s)
                    condition = Condition([*before, *after], [(j, s)])
                    self._add(map(occurs.__getitem__, changed), _BY_DEMAND, condition)

    def _tight_blocks(self) -> None:
        p = self._p
        starts = [row[: p.t] for row in self._case.pinned]
        if p.d == 0 or any(BLANK in start for start in starts):
            return
        for start in (each for each, rows in Counter(starts).items() if rows == p.d + p.delta):
            block = [self._cells[r] for r in self._rows if starts[r] == start]
            for pair in script().pairs_outside(p.levels, held_by(start)):
                for first, second in combinations(block, 2):
                    condition = Condition(held_by(start), [pair])
                    self._add([-first[pair], -second[pair]], _BY_DEMAND, condition)

    def _orderings(self) -> None:
        for number, ordering in enumerate(self._case.orderings):
            equal_so_far = TRUE
            for at, places in enumerate(script().comparisons(self._p, self._case, ordering)):
                ours, theirs = (self._cells[r][self._pairs[pair]] for r, pair in places)
                still_equal = self._gate(_EQUAL, number, at + 1)
                for clause in ([ours, -theirs], [ours, still_equal], [-theirs, still_equal]):
                    self._add([-equal_so_far, *clause], _BY_ORDERING, number, at)
                equal_so_far = still_equal

    def _least_rows_and_closed_pairs(self) -> None:
        for j, least in self._case.least_rows.items():
            for pair in ((j, s) for s in range(self._p.levels[j])):
                self._at_least(least, [row[pair] for row in self._cells], Condition([pair], []))
        for pair in map(self._pairs.__getitem__, self._case.closed):
            for r in self._rows:
                if self._case.pinned[r][pair[0]] == BLANK:
                    self._add([-self._cells[r][pair]], _BY_ROW, r)
