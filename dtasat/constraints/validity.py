"""Can a valid test hold these pairs and avoid those? The search asks; MiniSat answers.

The constraints become the clauses of one row, and a question becomes assumptions. Every test that
the solver finds is remembered, and answers later questions without it. `companions` settles all the
pairs beside a few at once: by the remembered tests, by the groups that no constraint joins, and by
propagation. Only what is left goes to the solver, whose tests are steered to settle many more.

A pair (factor, level) has the number `offsets[factor] + level`, and sets of pairs are bit masks.
"""

import threading
import weakref
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import cached_property, lru_cache
from itertools import accumulate, islice
from operator import add
from random import Random
from typing import Any

from dtasat.constraints.clauses import RowEncoder
from dtasat.errors import TooLargeError
from dtasat.expression import ALWAYS, NEVER, Expression, factors_of, leaves, rewritten, satisfying
from dtasat.gates import Formula
from dtasat.masks import mask_of, members
from dtasat.problem import MAX_CONFLICTS, Problem, Row
from dtasat.work import charge

_MOST_REMEMBERED = 20_000
_MOST_LEVELS_PAIRWISE = 30
# For so few open levels of a factor, the solver is quicker than a pass over all the constraints.
_FEW_LEVELS = 4
# After so many pairs, few remembered tests are left, and it is quicker to look at each.
_PAIRS_BEFORE_LOOKING = 24

_WORK_OF_A_QUESTION, _WORK_OF_A_PAIR_IN_A_MASK = 6e-6, 1e-9
_WORK_OF_A_LITERAL, _WORK_OF_A_NODE = 1e-7, 3e-6
_WORK_OF_THE_SOLVER = {"restarts": 8e-6, "conflicts": 1e-5, "propagations": 8e-8}


class ValidTests:
    """Only the `bound` pairs, those of factors that a constraint names, ever reach the solver."""

    def __init__(
        self, levels: Sequence[int], constraints: Sequence[Expression], hidden: Sequence[int] = ()
    ) -> None:
        """The constraints may name further factors, of the `hidden` widths. No test shows them."""
        self.levels, self.offsets = levels, (offsets := tuple(accumulate(levels, initial=0)))
        self.pairs_of = [(1 << offsets[j + 1]) - (1 << offsets[j]) for j in range(len(levels))]
        self.factor_of = [j for j, width in enumerate(levels) for _ in range(width)]
        self._named, self._hidden = sorted(factors_of(constraints)), hidden
        self.bound_factors = [factor for factor in self._named if factor < len(levels)]
        self.bound = sum(self.pairs_of[j] for j in self.bound_factors)
        self._constraints = constraints
        self._last_pairs = mask_of((end - 1 for end in offsets[1:]), offsets[-1])
        self._earlier_pairs = (1 << offsets[-1]) - 1 ^ self._last_pairs
        self._seen: list[int] = []
        self._seen_with = [0] * offsets[-1]
        self._impossible: set[tuple[int, int]] = set()
        self._implied: dict[int, tuple[int, int]] = {}
        self._dead: int | None = None
        self._random = Random(0)
        self._work_of_a_question = _WORK_OF_A_QUESTION + offsets[-1] * _WORK_OF_A_PAIR_IN_A_MASK

    def mask(self, pairs: Iterable[tuple[int, int]]) -> int:
        """Blank cells are left out."""
        return sum(1 << (self.offsets[factor] + level) for factor, level in pairs if level >= 0)

    def pairs(self, mask: int) -> tuple[tuple[int, int], ...]:
        return tuple((j := self.factor_of[p], p - self.offsets[j]) for p in members(mask))

    def row(self, test: int) -> Row:
        return tuple(level for _, level in self.pairs(test))

    def possible(self, holding: int, avoiding: int = 0) -> bool:
        charge(self._work_of_a_question)
        if not self._has_room(holding, avoiding):
            return False
        question = holding & self.bound, avoiding & self.bound
        if self._seen_for(*question):
            return True
        if question not in self._impossible and self._solve(*question) is None:
            self._impossible.add(question)
        return question not in self._impossible

    def test(self, holding: int, avoiding: int, preferred: Sequence[int]) -> Row | None:
        """A valid test that has the `preferred` levels wherever the solver is free to choose."""
        if not self._has_room(holding, avoiding):
            return None
        row = list(preferred)
        for factor, _ in self.pairs(avoiding):
            while avoiding >> (self.offsets[factor] + row[factor]) & 1:
                row[factor] = (row[factor] + 1) % self.levels[factor]
        for factor, level in self.pairs(holding):
            row[factor] = level
        if self._leaves_no_choice(holding):
            return tuple(row) if self.possible(holding, avoiding) else None
        found = self._solve(holding & self.bound, avoiding & self.bound, row)
        if found is None:
            return None
        for factor, level in self.pairs(found):
            row[factor] = level
        return tuple(row)

    def example(self, holding: int) -> int:
        """The bound pairs of some valid test that holds these bound pairs, which one must."""
        seen = self._seen_for(holding, 0)
        test = self._seen[seen.bit_length() - 1] if seen else self._solve(holding, 0)
        assert test is not None
        return test

    def assignment(self, assumed: list[int]) -> list[int] | None:
        """Straight from the solver, and not remembered. Variable p + 1 stands for pair p."""
        if not is_satisfiable(self._solver, assumed):
            return None
        assignment: list[int] = self._solver.get_model()
        charge(len(assignment) * _WORK_OF_A_LITERAL)
        return assignment

    def sample(self, count: int) -> None:
        """Find and remember so many random tests."""
        for _ in range(count):
            self._solve(0, 0, [self._random.randrange(width) for width in self.levels])

    def split_by(self, factor: int) -> frozenset[int]:
        """The remembered tests, in one set for each level of this bound factor."""
        return frozenset(self._seen_with[self.offsets[factor] : self.offsets[factor + 1]]) - {0}

    def companions(self, holding: int) -> int:
        """Every pair that some valid test holds along with these."""
        return max(self.companions_so_far(holding), default=0)

    def companions_so_far(self, holding: int) -> Iterator[int]:
        """Ever more of the `companions`, and last all of them: a caller may have enough sooner."""
        if not self.possible(holding):
            return
        taken = sum(self.pairs_of[self.factor_of[pair]] for pair in members(holding))
        found = ((1 << self.offsets[-1]) - 1) & ~self.bound & ~taken | holding
        holding &= self.bound
        example = None
        seen = self._seen_for(holding, 0)
        charge(seen.bit_count() * self._work_of_a_question / 10)
        for number in members(seen):
            example = self._seen[number]
            found |= example
        yield found
        undecided = self.bound & ~found & ~taken
        if holding:
            undecided &= ~self.dead & ~self._propagated(holding)[1]
        if holding and undecided:
            joined = sum(group for group in self._groups if group & holding)
            found, undecided = found | undecided & ~joined, undecided & joined
            yield found
        while undecided:
            pair = next(members(undecided))
            open_levels = (undecided & self.pairs_of[self.factor_of[pair]]).bit_count()
            if example is not None and open_levels > _FEW_LEVELS and not self._hidden:
                charge(self._size * _WORK_OF_A_NODE / 4)
                valid, ruled_out = self.neighbours(example, holding)
                found, example = found | (valid & undecided), None
            else:
                example = self._test_with_many(holding | 1 << pair, undecided)
                found, ruled_out = found | (example or 0), 1 << pair
            undecided &= ~found & ~ruled_out
            yield found

    def neighbours(self, test: int, holding: int) -> tuple[int, int]:
        """The pairs that give a valid neighbour, and some that no valid test has with `holding`.

        Neighbour p is the test with pair p in place of its factor's level. One pass over the
        constraints judges them all, where the solver would be asked about each. `holding` is a part
        of the test. Where it leaves one factor of a constraint open, a level that breaks the
        constraint here breaks it in every test.
        """
        every_pair = (1 << self.offsets[-1]) - 1

        def where(leaf: Expression) -> int:
            pairs = self._pairs_of_leaf[id(leaf)]
            # A change in another factor leaves the leaf as it is in the test.
            return pairs | every_pair ^ self.pairs_of[leaf.factor] if test & pairs else pairs

        valid, ruled_out = every_pair, 0
        for constraint, factors in zip(self._constraints, self._factors_named, strict=True):
            allowed = satisfying(constraint, where, every_pair)
            valid &= allowed
            open_factors = [j for j in factors if not self.pairs_of[j] & holding]
            if len(open_factors) == 1:
                ruled_out |= self.pairs_of[open_factors[0]] & ~allowed
        return valid, ruled_out

    def _test_with_many(self, holding: int, wished: int) -> int | None:
        """A valid test with the `holding` pairs, steered towards many of the `wished` ones."""
        # Steering costs more than a refusal, so ask first.
        if not is_satisfiable(self._solver, [pair + 1 for pair in members(holding)]):
            return None
        preferred = [self._random.randrange(width) for width in self.levels]
        for factor, level in self.pairs(self.compatible(holding, wished)):
            preferred[factor] = level
        return self._solve(holding, 0, preferred)

    def compatible(self, holding: int, wished: int) -> int:
        """`holding`, as many wished pairs as do not obviously clash, and what all those force."""
        if self._dead is None:  # Working out the dead pairs comes here, and `implied` needs them.
            return wished
        chosen = banned = 0
        for some in (holding, wished):
            while some := some & ~chosen & ~banned:
                pair = some.bit_length() - 1
                forced, excluded = self.implied(pair)
                if not forced & banned and not excluded & chosen:
                    chosen |= forced | 1 << pair
                    banned |= excluded | self.pairs_of[self.factor_of[pair]] ^ 1 << pair
                some ^= 1 << pair
        return chosen

    def implied(self, pair: int) -> tuple[int, int]:
        """Some of the pairs that this one forces, and some that it rules out: the obvious ones."""
        if pair not in self._implied:
            forced, excluded = self._propagated(1 << pair & self.bound)
            self._implied[pair] = forced | self._always, excluded | self.dead
        return self._implied[pair]

    def implied_by(self, holding: int) -> tuple[int, int]:
        forced, excluded = self._propagated(holding & self.bound)
        return forced | self._always, excluded | self.dead

    @property
    def dead(self) -> int:
        """The pairs that no valid test holds."""
        if self._dead is None:
            self._dead = self.bound & ~self.companions(0)
        return self._dead

    def every_test(self, most: int) -> list[Row] | None:
        """In dictionary order, unless there are more than `most`."""

        def extended(tests: list[int], factor: int) -> Iterator[int]:
            for test in tests:
                longer = (test | 1 << pair for pair in members(self.pairs_of[factor]))
                yield from filter(self.possible, longer)

        tests = [0]
        for factor in range(len(self.levels)):
            if len(tests := list(extended(tests, factor))) > most:
                return None
        return list(map(self.row, tests))

    def formula(self, factors: Iterable[int] = ()) -> Formula:
        """That of one valid test. Only the bound factors and these need to have a level in it."""
        widths = (*self.levels, *self._hidden)
        formula, encoder = one_test(widths, sorted({*self._named, *factors}))
        for constraint in self._constraints:
            encoder.require(constraint)
        return formula

    @cached_property
    def _always(self) -> int:
        alive = (self.pairs_of[factor] & ~self.dead for factor in self.bound_factors)
        return sum(pairs for pairs in alive if pairs.bit_count() == 1)

    @cached_property
    def _groups(self) -> list[int]:
        groups = _factor_groups(self._constraints, dict(self.pairs(self._always)))
        shown = set(self.bound_factors)
        return [sum(self.pairs_of[factor] for factor in group & shown) for group in groups]

    def _leaves_no_choice(self, holding: int) -> bool:
        """Do these pairs give a level to every factor that a constraint names?"""
        return (holding & self.bound).bit_count() == len(self.bound_factors)

    def _has_room(self, holding: int, avoiding: int) -> bool:
        """As far as the factors go, one at a time."""
        return (
            not holding & avoiding
            and self._factors_with(holding).bit_count() == holding.bit_count()
            and self._factors_with(~avoiding) == self._last_pairs
        )

    def _factors_with(self, pairs: int) -> int:
        """The last pair of each factor that has one of these: an earlier one carries into it."""
        return ((pairs & self._earlier_pairs) + self._earlier_pairs | pairs) & self._last_pairs

    def _seen_for(self, holding: int, avoiding: int) -> int:
        tests, named = (1 << len(self._seen)) - 1, holding | avoiding
        for pair in islice(members(named), _PAIRS_BEFORE_LOOKING):
            tests &= self._seen_with[pair] if holding >> pair & 1 else ~self._seen_with[pair]
        if named.bit_count() <= _PAIRS_BEFORE_LOOKING:
            return tests
        return sum(1 << n for n in members(tests) if self._seen[n] & named == holding)

    def _propagated(self, holding: int) -> tuple[int, int]:
        if not holding:
            return 0, 0
        if self._leaves_no_choice(holding):
            return holding, self.bound ^ holding
        consistent, literals = propagate(self._solver, [pair + 1 for pair in members(holding)])
        charge(self._work_of_a_question + 2 * len(literals) * _WORK_OF_A_LITERAL)
        if not consistent:
            return 0, (1 << self.offsets[-1]) - 1
        pairs = self.offsets[-1]
        forced = mask_of([x - 1 for x in literals if 0 < x <= pairs], pairs)
        return forced, mask_of([-x - 1 for x in literals if -pairs <= x < 0], pairs)

    def _solve(self, holding: int, avoiding: int, preferred: Sequence[int] = ()) -> int | None:
        """The bound pairs of a valid test."""
        if not self._constraints:
            return 0
        if preferred:
            charge(self.offsets[-1] * 4 * _WORK_OF_A_LITERAL)
            phases = list(range(-1, -self.offsets[-1] - 1, -1))
            for pair in map(add, self.offsets, preferred):
                phases[pair] = pair + 1
            self._solver.set_phases(phases)
        assumed = [p + 1 for p in members(holding)] + [-p - 1 for p in members(avoiding)]
        if (assignment := self.assignment(assumed)) is None:
            return None
        held = [x - 1 for x in assignment[: self.offsets[-1]] if x > 0]
        test = mask_of(held, self.offsets[-1]) & self.bound
        if len(self._seen) < _MOST_REMEMBERED:
            bit, seen_with = 1 << len(self._seen), self._seen_with
            for pair in held:
                seen_with[pair] |= bit
            self._seen.append(test)
        return test

    @cached_property
    def _size(self) -> int:
        return sum(constraint.size for constraint in self._constraints)

    @cached_property
    def _factors_named(self) -> list[set[int]]:
        return [factors_of([constraint]) for constraint in self._constraints]

    @cached_property
    def _pairs_of_leaf(self) -> dict[int, int]:
        """By its id, since hashing a leaf goes through all its levels."""
        every = (leaf for constraint in self._constraints for leaf in leaves(constraint))
        return {id(x): self.mask((x.factor, level) for level in x.levels) for x in every}

    @cached_property
    def _solver(self) -> Any:
        solver = new_solver(self.formula())
        weakref.finalize(self, solver.delete)  # At exit, its own __del__ would come too late.
        return solver


def valid_tests(problem: Problem) -> ValidTests:
    return valid_tests_of(problem.levels, problem.rules)


def valid_tests_of(levels: tuple[int, ...], constraints: tuple[Expression, ...]) -> ValidTests:
    """Kept between calls, since it learns. Each thread has its own."""
    return _kept(levels, constraints, threading.get_ident())


@lru_cache(maxsize=8)
def _kept(levels: Sequence[int], constraints: Sequence[Expression], _thread: int) -> ValidTests:
    return ValidTests(levels, constraints)


def one_test(levels: Sequence[int], factors: Iterable[int]) -> tuple[Formula, RowEncoder]:
    """Variable p + 1 says that the test holds pair p. Each of `factors` has exactly one level."""
    offsets = tuple(accumulate(levels, initial=0))
    formula = Formula(offsets[-1])
    cells = [range(offsets[j] + 1, offsets[j + 1] + 1) for j in range(len(levels))]
    for cell in (list(cells[factor]) for factor in factors):
        formula.add(cell)
        while len(cell) > _MOST_LEVELS_PAIRWISE:  # One new variable stands for the last four.
            any_of_them = formula.new_variable()
            formula.at_most_one([*cell[-4:], -any_of_them])
            cell = [any_of_them, *cell[:-4]]
        formula.at_most_one(cell)
    return formula, RowEncoder(formula, cells)


def new_solver(formula: Formula) -> Any:
    """MiniSat, which starts sooner than CaDiCaL on each of many easy questions."""
    from pysat.solvers import Minisat22

    return Minisat22(bootstrap_with=formula.clauses)


def propagate(solver: Any, assumptions: list[int]) -> tuple[bool, list[int]]:
    """Not the solver's method, which would take over Ctrl-C and be left unusable by it."""
    from pysolvers import minisat22_propagate

    consistent, literals = minisat22_propagate(solver.minisat, assumptions, 0, 0)
    return bool(consistent), literals or []


def is_satisfiable(solver: Any, assumptions: list[int]) -> bool:
    before = solver.accum_stats()
    solver.conf_budget(MAX_CONFLICTS)
    # With `expect_interrupt`, python-sat leaves Ctrl-C to Python.
    answer: bool | None = solver.solve_limited(assumptions, expect_interrupt=True)
    after = solver.accum_stats()
    charge(sum((after[step] - before[step]) * work for step, work in _WORK_OF_THE_SOLVER.items()))
    if answer is None:
        raise TooLargeError(
            f"the constraints are too hard: whether a valid test exists is still open after "
            f"{MAX_CONFLICTS:,} conflicts"
        )
    return answer


def _factor_groups(constraints: Iterable[Expression], fixed: Mapping[int, int]) -> list[set[int]]:
    """The groups that no constraint joins. Valid parts from different groups fit together.

    In a feature model every feature hangs from the root, so this reads the constraints with the
    `fixed` factors at their levels. Factors that nothing binds are in no group.
    """

    def settled(leaf: Expression) -> Expression:
        if leaf.factor not in fixed:
            return leaf
        return ALWAYS if fixed[leaf.factor] in leaf.levels else NEVER

    group_of: dict[int, set[int]] = {}
    for constraint in constraints:
        factors = factors_of([constraint])
        if not factors.isdisjoint(fixed):
            factors = factors_of([rewritten(constraint, settled)])
        groups = [group_of.setdefault(factor, {factor}) for factor in factors]
        largest = max(groups, key=len, default=set())
        for group in groups:
            if group is not largest:
                largest |= group
                group_of |= dict.fromkeys(group, largest)
    return list({id(group): group for group in group_of.values()}.values())
