"""The constraints as few clauses: none that unit propagation derives from the shorter ones.

A converter often multiplies a model out without care. In the feature models of FreeBSD and Linux,
nine tenths of all literals are in clauses that add nothing.
"""

from dataclasses import replace

from dtasat.constraints.clauses import PairClause, pair_clauses
from dtasat.constraints.validity import new_solver, one_test, propagate
from dtasat.expression import Expression, among, at_least, factors_of
from dtasat.problem import Problem
from dtasat.work import charge

# Smaller constraints take little time however they are worded.
_LEAST_SIZE = 10_000
_WORK_OF_A_CLAUSE, _WORK_OF_A_LITERAL = 1e-5, 1e-7


def fewest_clauses(problem: Problem) -> tuple[list[PairClause], list[Expression]]:
    """Like `pair_clauses`."""
    clauses, too_large = pair_clauses(problem)
    kept = [each for each in clauses if each.least > 1]
    shortest_first = sorted({x.pairs for x in clauses if x.least == 1}, key=lambda x: (len(x), x))
    formula, _ = one_test(problem.levels, factors_of(problem.constraints))
    with new_solver(formula) as solver:
        for pairs in shortest_first:
            is_news, derived = propagate(solver, [-pair - 1 for pair in pairs])
            charge(_WORK_OF_A_CLAUSE + len(derived) * _WORK_OF_A_LITERAL)
            if is_news:
                solver.add_clause([pair + 1 for pair in pairs])
                kept.append(PairClause(pairs))
    return kept, too_large


def reworded(problem: Problem) -> Problem:
    """With the same valid tests. Its constraints become those clauses, if that makes them less."""
    size = sum(constraint.size for constraint in problem.constraints)
    if size < _LEAST_SIZE or problem.negative:
        return problem
    clauses, too_large = fewest_clauses(problem)
    pairs = [
        (factor, level) for factor, width in enumerate(problem.levels) for level in range(width)
    ]

    def as_expression(clause: PairClause) -> Expression:
        levels: dict[int, list[int]] = {}
        for factor, level in map(pairs.__getitem__, clause.pairs):
            levels.setdefault(factor, []).append(level)
        return at_least(clause.least, (among(factor, some) for factor, some in levels.items()))

    constraints = (*map(as_expression, clauses), *too_large)
    if constraints and sum(constraint.size for constraint in constraints) < size:
        return replace(problem, constraints=constraints)
    return problem
