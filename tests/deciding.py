"""Exact answers in this process, without the search and its workers."""

import contextlib
import io

import check_certificate
import oracle

from dtasat.encodings.question import Cube, Question
from dtasat.solvers.backends import attempt


def decide(problem, rows, backend="sat", symmetry="full", check=None):
    question = Question(problem.core, rows, symmetry)
    for number, case in enumerate(question.listing().cases):
        result = attempt(Cube(question, number, case), backend, budget=100)
        if result.array:
            array = problem.from_core(result.array)
            assert len(array) == rows and array[: len(problem.fixed)] == problem.fixed
            plain = problem.levels, problem.d, problem.t, array, problem.separation
            assert check(array) if check else not problem.is_plain or oracle.detects(*plain)
            return True
        assert result.refuted
    return False


def by_the_stand_alone_checker(folder):
    with contextlib.redirect_stdout(io.StringIO()) as said:
        return check_certificate.check(
            folder, False, check_certificate.any_rules_for
        ), said.getvalue()
