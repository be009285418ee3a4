"""With a real error planted in it, dtasat proves what is false. The stand-alone checker objects.

Each error replaces one named function or attribute. The sizes asked for do have an array, so an
error that has no effect fails its test.
"""

from dataclasses import replace
from itertools import pairwise

import pytest
from deciding import by_the_stand_alone_checker

import dtasat
from dtasat.encodings import question, versions
from dtasat.encodings.layout import Layout
from dtasat.gates import Formula
from dtasat.lean import program
from dtasat.lean.checking import translation_of
from dtasat.problem import Problem
from dtasat.properties import DETECTING

pytestmark = pytest.mark.usefixtures("without_workers")


def rows_of_different_blocks_are_ordered(right):
    return lambda layout: right(replace(layout, ordered_rows=list(pairwise(range(layout.rows)))))


def levels_are_taken_to_be_more_even_than_they_need_be(right):
    def wrong(problem, case):
        layout = right(problem, case)
        return replace(layout, least_rows={problem.k - 1: layout.rows // 2 + 1})

    return wrong


def only_the_least_even_table_is_tried(right):
    def wrong(*arguments):
        listing = right(*arguments)
        return replace(listing, cases=listing.cases[:1])

    return wrong


def an_implied_constraint_takes_in_a_row_of_another_block(right):
    return property(lambda layout: [list({*block, 0}) for block in right.__get__(layout)])


def the_later_fault_set_must_have_a_row_of_its_own(right):
    return lambda formula, earlier, later: formula.conjunction((earlier, -later))


def the_tuples_are_counted_as_for_a_detecting_array(right):
    return property(lambda problem: right.__get__(replace(problem, property=DETECTING)))


# Each makes the wrong thing from the right one. With it: where it goes, and the objection.
ERRORS = {
    rows_of_different_blocks_are_ordered: (versions, "with_orderings", "symmetry of its case"),
    levels_are_taken_to_be_more_even_than_they_need_be: (
        versions,
        "case_layout",
        "case is missing",
    ),
    only_the_least_even_table_is_tried: (type(versions.CURRENT), "table_cases", "case is missing"),
    an_implied_constraint_takes_in_a_row_of_another_block: (
        Layout,
        "tight_blocks",
        "not the formula of its cube",
    ),
}
LOCATING_ERRORS = {
    the_later_fault_set_must_have_a_row_of_its_own: (
        Formula,
        "difference",
        "not the formula of its cube",
    ),
    the_tuples_are_counted_as_for_a_detecting_array: (
        Problem,
        "index",
        "pinned row need not be in the array",
    ),
}


@pytest.mark.parametrize("error", ERRORS)
def test_a_false_theorem_is_rejected(tmp_path, error):
    assert_rejected(tmp_path, error, *ERRORS[error], "2^1 3^4", 23)


@pytest.mark.slow
@pytest.mark.parametrize("error", ERRORS)
def test_the_lean_checker_alone_rejects_it_too(tmp_path, error, with_lean):
    assert_rejected(tmp_path, error, *ERRORS[error], "2^1 3^4", 23)
    verdict = program.verdict_on(translation_of(tmp_path))
    assert not verdict.valid and "rows are not refuted" in verdict.words


@pytest.mark.parametrize("error", LOCATING_ERRORS)
def test_a_false_theorem_on_locating_is_rejected(tmp_path, error):
    assert_rejected(tmp_path, error, *LOCATING_ERRORS[error], "2^3", 6, locating=True)


@pytest.mark.parametrize(("model", "rows", "locating"), [("2^1 3^4", 23, False), ("2^3", 6, True)])
def test_without_an_error_there_is_an_array(tmp_path, model, rows, locating):
    assert dtasat.solve(model, rows, locating=locating, proof=tmp_path).status == "found"


def assert_rejected(folder, error, owner, name, objection, model, rows, **options):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(owner, name, error(getattr(owner, name)))
        patch.setattr(question, "_last_encoded", [])  # No wrong formula may outlive the error.
        answer = dtasat.solve(model, rows, proof=folder, **options)
    assert answer.status == "none", "so many rows do suffice"
    status, said = by_the_stand_alone_checker(folder)
    assert status == 1 and objection in said
    assert not dtasat.check(folder).valid
