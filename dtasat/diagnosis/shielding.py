"""Finds the tests in which a cause must stand beside other causes.

`pandas.merge` refuses `left_on` without `right_on`, and `right_on` without `left_on`. Each then
looks like a cause, and no test that avoids the other causes can show that the two pass together.
They *shield* each other.

Two kinds of test are asked for. As a rule of thumb, two causes get their plainest test together if
one has a level that the other's own tests cannot have. Then a solver finds whatever the promise in
docs/causes.md still needs.
"""

from collections.abc import Iterator, Sequence
from functools import cached_property, reduce
from itertools import combinations
from operator import or_

from dtasat.constraints.validity import is_satisfiable, new_solver
from dtasat.diagnosis.evidence import Evidence, holds
from dtasat.diagnosis.findings import families
from dtasat.diagnosis.likeliest import Likeliest
from dtasat.diagnosis.mimics import missing_faults
from dtasat.masks import members


class Shielding:
    def __init__(self, evidence: Evidence, causes: Sequence[int], skipped: Sequence[int]) -> None:
        """The `skipped` tests could not run, and count as tried."""
        self._evidence, self._causes = evidence, sorted(causes)
        self._tried = [*(evidence.masks[n] for n in members(evidence.failed)), *skipped]

    def untried(self, cause: int) -> list[int]:
        """The tests that must fail too, for a cause that has withstood its own."""
        if len(self._causes) == 1:
            return []
        plain = [test for test in self._plainest_untried if holds(test, cause)]
        return plain or list(self._for_the_promise(cause))

    @cached_property
    def _plainest_untried(self) -> list[int]:
        """Of two findings, the first two causes stand for all, unless they are single levels."""
        evidence, causes = self._evidence, self._causes
        kinds = [cause if cause.bit_count() == 1 else None for cause in causes]
        findings = (x for each in families(map(evidence.valid.pairs, causes), kinds) for x in each)
        finding_of = {causes[place]: finding for finding in findings for place in finding.causes}
        # For each cause, the pairs that its own tests can have.
        beside = {a: evidence.avoiding(b for b in causes if b != a).companions(a) for a in causes}
        tests: dict[object, int] = {}
        for a, b in combinations(causes, 2):
            key, both = frozenset((finding_of[a], finding_of[b])), a | b
            may_shield = a & ~beside[b] or b & ~beside[a]
            if key in tests or not may_shield or not evidence.valid.possible(both):
                continue
            rest = [each for each in causes if not holds(both, each)]
            if (space := evidence.avoiding(rest)).possible(both):
                tests[key] = Likeliest(evidence, space, both, rest).plainest()
        return [test for test in tests.values() if test not in self._tried]

    def _for_the_promise(self, cause: int) -> Iterator[int]:
        """Tests with the cause, until none is left that could pass if the earlier ones fail.

        Suppose that a test passes. Each fault that is not listed has a pair which that test lacks,
        and those pairs are a mimic. A failed test without any of them failed for a listed cause, so
        the passing test cannot hold all the causes that it holds. Variable p + 1 says that the
        passing test has pair p.
        """
        evidence, valid = self._evidence, self._evidence.valid
        formula = valid.formula(range(len(valid.levels)))
        in_mimic = [formula.new_variable() for _ in range(valid.offsets[-1])]
        for pair, literal in enumerate(in_mimic):
            formula.add([-literal, -(pair + 1)])
        formula.at_least(len(in_mimic) - missing_faults(valid.levels), [-x for x in in_mimic])
        others = [each for each in self._causes if each != cause]
        avoids = [formula.disjunction([-(p + 1) for p in members(each)]) for each in others]

        def clause_for(failed: int) -> list[int]:
            listed = reduce(or_, (each for each in self._causes if holds(failed, each)))
            return [*(in_mimic[p] for p in members(failed)), *(-(p + 1) for p in members(listed))]

        for test in self._tried:
            if any(holds(test, each) for each in self._causes):
                formula.add(clause_for(test))
        holding = [pair + 1 for pair in members(cause)]
        with new_solver(formula) as solver:
            while is_satisfiable(solver, holding):
                true = set(solver.get_model())
                mimic = sum(1 << pair for pair, literal in enumerate(in_mimic) if literal in true)
                assumed = holding + [in_mimic[pair] for pair in members(mimic)]
                # The fewer causes the test holds, the more its failure rules out.
                together, avoided = cause, []
                for other, literal in zip(others, avoids, strict=True):
                    if is_satisfiable(solver, [*assumed, literal]):
                        assumed.append(literal)
                        avoided.append(other)
                    else:
                        together |= other
                likeliest = Likeliest(evidence, evidence.avoiding(avoided), together, avoided)
                test = likeliest.plainest(avoiding=mimic)
                solver.add_clause(clause_for(test))
                yield test
