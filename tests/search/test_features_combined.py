"""Constraints, ~ values, sub-models, separation and given rows at once, against brute force."""

import warnings
from dataclasses import replace
from random import Random

import oracle
import pytest
from deciding import decide

import dtasat
from dtasat.bounds import Bounds
from dtasat.constraints.interactions import rows_needed, valid_interactions
from dtasat.constraints.validity import ValidTests
from dtasat.expression import all_of, among, any_of, negation, same
from dtasat.formats.models.reading import read_model
from dtasat.methods.greedy import first_array
from dtasat.problem import Problem
from dtasat.solvers.cover import smallest_cover
from dtasat.verification.solver import ConstraintSolver


class Case:
    """A random PICT model. The oracle works from the choices made here, and not from its text."""

    def __init__(self, seed, folder):
        random = Random(seed)
        self.d, self.t = random.randrange(3), random.choice((1, 2, 2))
        self.separation = random.choice((1, 1, 2))
        self.tests = ()
        while not 1 < len(self.tests) <= (14 if self.separation == 1 else 9):
            self.draw(random)
        self.given = random.choices(self.tests, k=random.choice((0, 0, 1, 3)))
        (path := folder / f"{seed}.txt").write_text(self.text())
        with warnings.catch_warnings(action="ignore"):
            self.model = read_model(path)
        self.options = {"d": self.d, "t": self.t, "separation": self.separation}
        self.problem = self.model.problem(**self.options, fixed=tuple(self.given))

    def draw(self, random):
        self.levels = levels = [random.choice((2, 2, 3)) for _ in range(random.randint(3, 4))]
        k = len(levels)
        self.negative = [(j, 0) for j in range(k) if random.random() < 0.3]
        self.groups = []
        if random.random() < 0.4:
            self.groups.append((sorted(random.sample(range(k), self.t + 1)), self.t + 1))
        self.clauses = [
            [(j, random.randrange(levels[j]), random.random() < 0.5) for j in some]
            for some in (random.sample(range(k), 2) for _ in range(random.randint(1, 3)))
        ]
        if self.negative[1:] and random.random() < 0.3:  # Then every valid test has a ~ value.
            self.clauses.append([(j, s, True) for j, s in self.negative])
        self.tests = oracle.valid_tests(levels, self.is_valid)

    def is_valid(self, test):
        kept = all(any((test[j] == s) == is_ for j, s, is_ in each) for each in self.clauses)
        return kept and sum(test[j] == s for j, s in self.negative) <= 1

    def text(self):
        lines = []
        for j, width in enumerate(self.levels):
            names = (f"~{s}" if (j, s) in self.negative else f"{s}" for s in range(width))
            lines.append(f"F{j}: {', '.join(names)}")
        for factors, strength in self.groups:
            lines.append(f"{{{', '.join(f'F{j}' for j in factors)}}} @ {strength}")
        for each in self.clauses:
            terms = (f"[F{j}] {'=' if is_ else '<>'} {s}" for j, s, is_ in each)
            lines.append(" OR ".join(terms) + ";")
        return "\n".join(lines) + "\n"

    def needs(self):
        ordinary = [x for x in self.tests if all(x[j] != s for j, s in self.negative)]
        escaping = oracle.demands(self.levels, self.d, self.t, ordinary)
        extra = oracle.extra_demands(self.levels, self.t, self.tests, self.negative, self.groups)
        return {(some, self.separation) for some in escaping} | {(some, 1) for some in extra}

    def detects(self, array):
        enough = (sum(row in some for row in array) >= n for some, n in self.needs())
        return set(array) <= set(self.tests) and all(enough)


@pytest.mark.slow
@pytest.mark.parametrize("first", range(0, 120, 30))
def test_bounds_arrays_and_minima(first, tmp_path):
    for seed in range(first, first + 30):
        case = Case(seed, tmp_path)
        problem, core = case.problem, case.problem.core
        minimum = oracle.fewest_rows(case.needs(), case.given)
        assert Bounds().strongest(core).rows <= minimum, seed
        cover = smallest_cover(core, 0, 10, 0)
        assert (len(cover.array), cover.refuted_rows) == (minimum, minimum - 1), seed
        for array in map(problem.from_core, (cover.array, first_array(core, seed)[0])):
            assert case.detects(array) and list(array[: len(case.given)]) == case.given, seed
        assert decide(problem, minimum, check=case.detects), seed
        if max(1, len(case.given)) < minimum <= 10:
            assert not decide(problem, minimum - 1), seed


def test_verdicts_and_coverage(tmp_path):
    verdicts = []
    for seed in range(200):
        case, random = Case(seed, tmp_path), Random(seed)
        share = random.choice((0.5, 0.9, 1))
        array = [row for row in case.tests * case.separation if random.random() < share]
        array += oracle.random_array(random, case.levels, not array or seed % 5 == 0)
        report = dtasat.verify(array, case.model, missing=True, **case.options)
        assert report.detecting == case.detects(array), seed
        verdicts.append(report.detecting)

        valid = oracle.covered(case.t, case.tests, case.negative)
        covered = oracle.covered(case.t, filter(case.is_valid, array), case.negative)
        assert (report.covered, report.valid_interactions) == (len(covered), len(valid)), seed
        assert dtasat.describe(case.model, t=case.t).valid_interactions == len(valid), seed
        missing = map(case.model.name, valid - covered)
        assert sorted(map(repr, report.missing)) == sorted(map(repr, missing)), seed
    assert 50 < sum(verdicts) < 150


@pytest.mark.parametrize("seed", range(4))
def test_find_and_solve(seed, tmp_path):
    case = next(each for n in range(99) if (each := Case(100 * seed + n, tmp_path)).negative)
    minimum = oracle.fewest_rows(case.needs(), case.given)
    found = dtasat.find(case.model, extend=case.given or None, work_limit=20, **case.options)
    assert (found.rows, found.optimal) == (minimum, True) and case.detects(found.array)


def test_every_valid_test_has_a_negative_value(tmp_path):
    (model := tmp_path / "m.txt").write_text("A: ~1, 2\nB: ~1, 2\n[A] = 1 OR [B] = 1;\n")
    assert dtasat.bound(model).lower_bound == 2
    assert dtasat.solve(model, 2).status == "found"
    assert dtasat.solve(model, 1).status == "none"
    found = dtasat.find(model)
    assert (found.rows, found.optimal) == (2, True)


def test_a_model_of_single_levels_has_one_test():
    found = dtasat.find({"a": ["x"], "b": ["y"]})
    assert (found.tests, found.optimal) == ([{"a": "x", "b": "y"}], True)
    assert dtasat.verify(found.suite).covered == 1


def random_tree(random, levels, depth):
    """An expression, and the same as a function of a test."""
    if not depth or random.random() < 0.2:
        j = random.randrange(len(levels))
        some = random.sample(range(levels[j]), random.randint(1, levels[j]))
        return among(j, some), lambda test: test[j] in some
    (a, f), (b, g) = (random_tree(random, levels, depth - 1) for _ in range(2))
    return random.choice(
        [
            (negation(a), lambda test: not f(test)),
            (all_of([a, b]), lambda test: f(test) and g(test)),
            (any_of([a, b]), lambda test: f(test) or g(test)),
            (same(a, b), lambda test: f(test) == g(test)),
        ]
    )


def test_both_solvers_know_the_valid_tests_of_wide_factors():
    answers = []
    for seed in range(60):
        random = Random(seed)
        levels = (*random.choices((2, 7, 9, 33), k=2), 6, 2)
        trees, meanings = zip(*(random_tree(random, levels, 3) for _ in range(2)), strict=True)
        search, verifier = ValidTests(levels, trees), ConstraintSolver(levels, trees)
        valid = oracle.valid_tests(levels, lambda test, m=meanings: all(f(test) for f in m))
        masks = [verifier.mask(enumerate(test)) for test in valid]
        for _ in range(12):
            factors = random.sample(range(4), 4)
            held, avoided = factors[: random.randrange(3)], random.choices(factors[2:], k=2)
            holding, avoiding = (
                verifier.mask({(j, random.randrange(levels[j])) for j in some})
                for some in (held, avoided)
            )
            beside = [test for test in masks if test & holding == holding]
            answers.append(any(not test & avoiding for test in beside))
            assert search.possible(holding, avoiding) == answers[-1], seed
            assert verifier.possible(holding, avoiding) == answers[-1], seed
            companions = {pair for test in beside for pair in verifier.pairs(test)}
            assert set(search.pairs(search.companions(holding))) == companions, seed
            forced, excluded = verifier.consequences(holding)
            assert all(test & forced == forced and not test & excluded for test in beside), seed
    assert 150 < sum(answers) < 600


def test_a_rule_between_wide_factors_takes_few_questions(monkeypatch):
    asked = []
    ask = dtasat.constraints.validity.is_satisfiable
    monkeypatch.setattr(
        "dtasat.constraints.validity.is_satisfiable", lambda *given: asked.append(1) or ask(*given)
    )
    rule = any_of(all_of([among(0, [a]), among(1, range(a, 100))]) for a in range(100))
    problem = Problem((100, 100, 3), constraints=(rule,))
    tests = ValidTests(problem.levels, problem.constraints)
    valid = list(valid_interactions(tests, [0, 1], 2))
    assert sum(rows_needed(problem, tests, each) for each in valid) == 2 * 5050
    assert len(asked) < 1_000


def test_the_verifier_catches_a_search_that_forbids_too_much(monkeypatch):
    """The fault is planted in what the search takes for the valid tests."""
    problem = Problem((2, 2, 2), constraints=(any_of([among(0, [1]), among(1, [1])]),))
    stricter = replace(problem, constraints=(among(0, [1]),))
    monkeypatch.setattr(
        "dtasat.methods.greedy.valid_tests",
        lambda _: ValidTests(stricter.levels, stricter.constraints),
    )
    with pytest.raises(RuntimeError, match="a fault in dtasat"):
        first_array(problem, 0)
