"""Set covers: the smallest one on CP-SAT's word, and lower bounds with a proof.

A proof is branch and bound on the linear relaxation, which GLOP solves. A branch says that at most
n rows are among some tests, or at least n + 1. At a leaf the dual solution, rounded to whole
numbers, is the proof. Before the whole cover, the tests with each level are bounded by themselves,
and those lemmas go at the top of the tree.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from math import ceil, floor, sqrt
from typing import Any

from dtasat.encodings.cover import Cover, as_cover
from dtasat.masks import members
from dtasat.problem import Problem, Verified
from dtasat.verification.definition import verified
from dtasat.work import affordable, charge, record

Tree = dict[str, Any]
"""A proof by branching, as encodings/constraints.md specifies it."""

_WORK_OF_A_TERM = 2e-6
# CP-SAT's bound is a whole number held in a float.
_ROUNDING = 1e-3
# With its linear programs, a deterministic second of CP-SAT takes longer than a real one.
_WORK_OF_SOLVER_TIME = 1.5
# The dual is multiplied by this before it is rounded.
_SCALE = 100_000
# What breaking a branch's limit costs. With that allowed, every node has a solution and a dual.
_PENALTY = 1_000.0
_TOLERANCE = 1e-3
# So many sets are tried on both sides before one is branched on.
_CANDIDATES = 2
# What branching on a set is taken to gain until it has been tried.
_FIRST_GAIN_OF_A_LEVEL = 1.0
_FIRST_GAIN_OF_OTHERS = 0.02
_LEMMAS_PART_OF_WORK = 0.7
_ENTRIES_PER_UNIT = 2_000_000


@dataclass(frozen=True)
class CoverResult:
    array: Verified | None = None
    refuted_rows: int = 0
    """No array has this many."""
    proof: Tree | None = None
    applies: bool = True
    """False if the problem has too many valid tests."""


def smallest_cover(problem: Problem, least: int, budget: float, seed: int) -> CoverResult:
    """`least` is a proven lower bound, which lets the solver stop as soon as it is met."""
    if (cover := as_cover(problem)) is None:
        return CoverResult(applies=False)
    from ortools.sat.python import cp_model

    from dtasat.solvers.cpsat import new_solver

    charge(_WORK_OF_A_TERM * sum(mask.bit_count() for mask, _ in cover.demands))
    model = cp_model.CpModel()
    most = [max(problem.separation, problem.fixed.count(test)) for test in cover.tests]
    times = [model.new_int_var(0, each, "") for each in most]
    for mask, needed in cover.demands:
        model.add(cp_model.LinearExpr.sum([times[n] for n in members(mask)]) >= needed)
    model.add(sum(times) >= min(least, sum(most)))
    model.minimize(sum(times))
    solver = new_solver(seed, affordable(budget) / _WORK_OF_SOLVER_TIME)
    solver.parameters.linearization_level = 2
    status = solver.solve(model)
    record(solver.response_proto.deterministic_time * _WORK_OF_SOLVER_TIME)
    if status not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        return CoverResult()
    array = array_of(problem, cover, map(solver.value, times))
    return CoverResult(array, ceil(solver.best_objective_bound - _ROUNDING) - 1)


def array_of(problem: Problem, cover: Cover, times: Iterable[int]) -> Verified:
    """The given rows, and then each test until it is there so many times."""
    added = (
        test
        for test, count in zip(cover.tests, times, strict=True)
        for _ in range(count - problem.fixed.count(test))
    )
    return verified(problem, (*problem.fixed, *added))


def refute_cover(problem: Problem, rows: int, budget: float) -> CoverResult:
    """A proof for `rows` rows, or for more if the relaxation alone gives that."""
    if (cover := as_cover(problem)) is None:
        return CoverResult(applies=False)
    budget = affordable(budget)
    strengthened, lemmas, work = _with_lemmas(cover, budget)
    search = _Branching(strengthened, budget * (1 - _LEMMAS_PART_OF_WORK))
    rows = max(rows, search.relaxed_refutes())
    tree = search.refuted(rows)
    record(work + search.work)
    if search.solution is not None:
        return CoverResult(array_of(problem, cover, search.solution))
    if tree is None:
        return CoverResult()
    for lemma in reversed(lemmas):
        tree = lemma | {"more": tree}
    demands = [[f"{mask:x}", n] for mask, n in cover.demands]
    return CoverResult(None, rows, {"demands": demands, "tree": tree})


def _with_lemmas(cover: Cover, budget: float) -> tuple[Cover, list[Tree], float]:
    """The cover with a demand for each lemma, their branches without `more`, and the work."""
    lemmas: list[Tree] = []
    work = 0.0
    for tests in _by_level(cover):
        part = _Part(cover, tests)
        search = _Branching(part.cover, min(budget / 2, budget * _LEMMAS_PART_OF_WORK - work))
        most = search.relaxed_refutes() - 1
        strongest = None
        while found := search.refuted(most + 1):
            most, strongest = most + 1, found
        if strongest:
            lemmas.append({"tests": f"{tests:x}", "at_most": most, "fewer": part.lifted(strongest)})
            cover = Cover(cover.tests, (*cover.demands, (tests, most + 1)))
        work += search.work
    return cover, lemmas, work


def _by_level(cover: Cover) -> list[int]:
    """For each level, the tests that have it; the smallest sets first."""
    levels = {pair for test in cover.tests for pair in enumerate(test)}
    masks = {sum(1 << n for n, x in enumerate(cover.tests) if x[j] == s) for j, s in levels}
    return sorted(masks - {(1 << len(cover.tests)) - 1}, key=lambda x: (x.bit_count(), x))


class _Part:
    """The demands that only some tests can meet, as a far smaller cover. Its bound is a lemma,
    which branching on the whole would prove again below every branch of the other parts."""

    def __init__(self, whole: Cover, tests: int) -> None:
        self._facts = [n for n, (mask, _) in enumerate(whole.demands) if not mask & ~tests]
        self._hypothesis = len(whole.demands)
        demands = [whole.demands[n] for n in self._facts]
        meets = {
            test: sum(1 << n for n, (mask, _) in enumerate(demands) if mask >> test & 1)
            for test in members(tests)
        }
        # A test stands for those that meet no demand that it does not.
        stands_for: dict[int, int] = {}
        for test in sorted(meets, key=lambda x: -meets[x].bit_count()):
            better = next((x for x in stands_for if not meets[test] & ~meets[x]), test)
            stands_for[better] = stands_for.get(better, 0) | 1 << test
        self._stands_for = list(stands_for.values())
        self.cover = Cover(
            tuple(whole.tests[test] for test in stands_for),
            tuple(
                (sum(1 << n for n, test in enumerate(stands_for) if mask >> test & 1), least)
                for mask, least in demands
            ),
        )

    def lifted(self, tree: Tree) -> Tree:
        """The same proof for the whole, below the branch that limits the part's rows."""
        if "weights" not in tree:
            tests = sum(self._stands_for[n] for n in members(int(tree["tests"], 16)))
            below = {side: self.lifted(tree[side]) for side in ("fewer", "more")}
            return {"tests": f"{tests:x}", "at_most": tree["at_most"], **below}
        shift = self._hypothesis + 1 - len(self._facts)
        weights = [
            [self._facts[n] if n < len(self._facts) else n + shift, weight]
            for n, weight in tree["weights"]
        ]
        return {"weights": [*weights, [self._hypothesis, tree["load"]]]}


class _Branching:
    """Branches on how many rows are among some tests: a level's, a demand's, or a single one."""

    def __init__(self, cover: Cover, budget: float) -> None:
        from ortools.linear_solver import pywraplp

        self._budget, self.work = budget, 0.0
        self.solution: list[int] | None = None
        self._solver = solver = pywraplp.Solver.CreateSolver("GLOP")
        solver.SetSolverSpecificParametersAsString(
            "use_preprocessing: false use_dual_simplex: true"
        )
        self._times = [solver.NumVar(0, solver.infinity(), "") for _ in cover.tests]
        self._excess = solver.NumVar(0, solver.infinity(), "")
        solver.Minimize(sum(self._times) + _PENALTY * self._excess)
        self._spare: list[Any] = []
        self._path: list[tuple[int, int, int, Any]] = []
        """(tests, sign, n, its constraint): sign times the rows among the tests is at least n."""
        for mask, needed in cover.demands:
            self._push(mask, 1, needed)
        self._entries = sum(mask.bit_count() for mask, _ in cover.demands) + 2_000
        by_level = _by_level(cover)
        pairs = {a & b for a in by_level for b in by_level}
        singles = {1 << n for n in range(len(cover.tests))}
        self._sets = sorted(pairs | singles | {mask for mask, _ in cover.demands})
        self._gains = dict.fromkeys(self._sets, _FIRST_GAIN_OF_OTHERS)
        self._gains |= dict.fromkeys(by_level, _FIRST_GAIN_OF_A_LEVEL)
        self._afresh = pywraplp.MPSolverParameters()
        self._afresh.SetIntegerParam(self._afresh.INCREMENTALITY, self._afresh.INCREMENTALITY_OFF)

    def relaxed_refutes(self) -> int:
        """The most rows that the relaxation rules out, with room for rounding."""
        return ceil(self.relaxed()[0] - 2 * _TOLERANCE * sqrt(len(self._times))) - 1

    def relaxed(self) -> tuple[float, list[float]]:
        self.work += self._entries / _ENTRIES_PER_UNIT
        solver = self._solver
        # Now and then GLOP loses its precision when it starts from the last basis.
        if solver.Solve() != solver.OPTIMAL and solver.Solve(self._afresh) != solver.OPTIMAL:
            return 0.0, []
        return self._solver.Objective().Value(), [x.solution_value() for x in self._times]

    def refuted(self, rows: int) -> Tree | None:
        """None if the work ran out, or if there is a cover of this size, which is in `solution`."""
        value, times = self.relaxed()
        if value > rows + _TOLERANCE and (leaf := self._leaf(rows)):
            return leaf
        choice = self._choose(rows, value, times) if self.work < self._budget else None
        if choice is None:
            whole = times and all(abs(x - round(x)) < 1e-6 for x in times)
            if whole and value <= rows + _TOLERANCE:
                self.solution = list(map(round, times))
            return None
        mask, count = choice
        below = []
        for sign, limit in ((-1, -count), (1, count + 1)):
            self._push(mask, sign, limit)
            below.append(self.refuted(rows))
            self._pop()
            if below[-1] is None:
                return None
        return {"tests": f"{mask:x}", "at_most": count, "fewer": below[0], "more": below[1]}

    def _choose(self, rows: int, value: float, times: list[float]) -> tuple[int, int] | None:
        """Among the sets that have paid before, or are large, the one that raises both most."""
        used = [(1 << n, x) for n, x in enumerate(times) if x > 1e-9]
        totals = ((mask, sum([x for bit, x in used if mask & bit])) for mask in self._sets)
        self.work += len(self._sets) * len(used) / 20_000_000
        ranked = sorted(
            (-min(x % 1, -x % 1) * self._gains[mask], -mask.bit_count(), mask, floor(x))
            for mask, x in totals
            if _TOLERANCE < x % 1 < 1 - _TOLERANCE
        )
        best, best_score = None, -1.0
        for *_, mask, count in ranked[:_CANDIDATES]:
            gains = []
            for sign, limit in ((-1, -count), (1, count + 1)):
                self._push(mask, sign, limit)
                gains.append(max(0.01, min(self.relaxed()[0], rows + 0.5) - value))
                self._pop()
            self._gains[mask] = score = (gains[0] * gains[1]) ** 0.5
            if score > best_score:
                best, best_score = (mask, count), score
        return best

    def _leaf(self, rows: int) -> Tree | None:
        """The dual in whole numbers, unless rounding has cost it the bound."""
        weights = [round(max(0.0, each[-1].dual_value()) * _SCALE) for each in self._path]
        loads, total = [0] * len(self._times), 0
        for (mask, sign, limit, _), weight in zip(self._path, weights, strict=True):
            if weight:
                total += weight * limit
                for n in members(mask):
                    loads[n] += sign * weight
        if total <= rows * (load := max(0, *loads)):
            return None
        return {"weights": [[n, w] for n, w in enumerate(weights) if w], "load": load}

    def _push(self, mask: int, sign: int, limit: int) -> None:
        constraint = self._spare.pop() if self._spare else self._solver.Constraint()
        constraint.SetBounds(limit, self._solver.infinity())
        constraint.SetCoefficient(self._excess, float(sign < 0))
        for n in members(mask):
            constraint.SetCoefficient(self._times[n], sign)
        self._path.append((mask, sign, limit, constraint))

    def _pop(self) -> None:
        constraint = self._path.pop()[-1]
        constraint.Clear()
        constraint.SetBounds(-self._solver.infinity(), self._solver.infinity())
        self._spare.append(constraint)
