"""Every way in which dtasat refutes a size, each callable alone.

A way takes a core problem and a number of rows. It answers True if it refutes that size, False if
it has an array, and None if its hypotheses fail or it has nothing to say.
"""

import math
from functools import partial

from benchmarks.controls import crossed

from dtasat import bounds
from dtasat.bounds import Bounds, slice_factors
from dtasat.classification.demands import Goal, interleaved
from dtasat.classification.listing import ClassListing, work_on
from dtasat.constraints.parts import factors_to_slice, plain_parts
from dtasat.constraints.regions import rows_in
from dtasat.crossing.plans import crossing_is_sound, plans
from dtasat.crossing.slices import as_slices
from dtasat.encodings.cover import as_cover
from dtasat.encodings.openings import slice_of
from dtasat.encodings.pair_counts import PairCounts
from dtasat.encodings.question import Cube, Question, has_class_cases
from dtasat.encodings.versions import CURRENT, ENCODING_1
from dtasat.methods.exact import by_columns, premises
from dtasat.methods.greedy import first_array
from dtasat.methods.regions.tasks import exclusive_round, refute_sizes
from dtasat.properties import DETECTING, LOCATING
from dtasat.solvers.backends import attempt
from dtasat.solvers.cover import refute_cover, smallest_cover
from dtasat.solvers.pair_counting import countable_part, refute
from dtasat.work import Allowance, metered

WORK_OF_A_CASE, WORK_OF_A_SEARCH = 0.02, 0.3
"""Past these a way has nothing to say. Some small questions are hard for it, and not for others."""


def as_a_task(function, *arguments):
    return metered(partial(function, *arguments), Allowance()).result


def elementary():
    return Bounds(lemmas=False)


def by_theorem(theorem, problem, rows):
    return any(each.rows > rows for each in theorem(problem)) or None


def by_counting(property, problem, rows):
    return by_theorem(bounds._counting, problem, rows) if problem.property == property else None


def by_all_theorems_with_slices(problem, rows):
    return Bounds().strongest(problem).rows > rows or None


def by_counting_under_constraints(problem, rows):
    if not problem.is_constrained:
        return None
    arguments = bounds.counting_under_constraints(problem.necessary, True)
    return any(each.rows > rows for each in arguments) or None


def by_plain_parts(problem, rows):
    if not problem.is_constrained:
        return None
    for sliced in (None, *factors_to_slice(problem)):
        parts = plain_parts(problem, [sliced])
        if sum(Bounds().strongest(part.problem).rows for part in parts) > rows:
            return True
    return None


def array_to_bound_from(problem):
    """None unless it is constrained, and has a row without a ~ value."""
    if not problem.is_constrained:
        return None
    array = first_array(problem.sufficient, 0)[0]
    return array if any(map(problem.is_ordinary, array)) else None


def by_an_exclusive_set(search, problem, rows):
    if (array := array_to_bound_from(problem)) is None:
        return None
    work = 0.0125 if search == "linear" else 0.002
    found = as_a_task(exclusive_round, problem.necessary, array, (), search, 2, work, 0)
    return rows_in(found.exclusive) > rows or None


def by_regions(is_divided, problem, rows):
    """Those of the first factor, or else the whole with an exclusive set pinned."""
    if (array := array_to_bound_from(problem)) is None:
        return None
    regions, pins, needed = [(2 * pair,) for pair in range(problem.levels[0])], (), 0
    if not is_divided:
        regions = [()]
        found = as_a_task(exclusive_round, problem.necessary, array, (), "tabu", 2, 0.002, 0)
        pins = found.exclusive
    for inside in regions:
        found = as_a_task(
            refute_sizes, problem, array, inside, pins, range(99), WORK_OF_A_CASE, False, 0
        )
        needed += found.refuted.rows if found.refuted else rows_in(found.exclusive)
    return needed > rows or None


def least_rows(problem):
    return {widths: x.rows for widths, x in Bounds().rows_of_interactions(problem).items()}


def by_pair_counting(problem, rows):
    part = countable_part(problem, rows)
    if part is None or rows < elementary().strongest(part).rows:
        return None
    return bool(refute(PairCounts(part, rows, least_rows(part)).system)[0]) or None


def class_question(problem, rows, last):
    factor = slice_factors(problem)[-1 if last else 0]
    least = elementary().strongest(slice_of(problem, factor)).rows
    return Question(problem, rows, sliced=(factor, least))


def solved(question, backend):
    for number, case in enumerate(question.listing().cases):
        result = attempt(Cube(question, number, case), backend, WORK_OF_A_CASE)
        if not result.refuted:
            return False if result.array else None
    return True


def by_formula(backend, symmetry, encoding, problem, rows):
    if rows < len(problem.fixed):
        return None
    return solved(Question(problem, rows, symmetry, encoding=encoding), backend)


def by_classes(backend, last, problem, rows):
    if not has_class_cases(problem, rows):
        return None
    return solved(class_question(problem, rows, last), backend)


def by_classifying(problem, rows):
    if not problem.is_plain or problem.fixed:
        return None
    listing = ClassListing(Goal(problem, rows, interleaved(problem)), "classes")
    listing.go_on_here(WORK_OF_A_SEARCH)
    return not listing.parents if listing.is_finished else None


def by_extension(known_columns, problem, rows):
    """With so many columns classified, and all others chosen among candidates."""
    if not by_columns.extension_is_sound(problem, rows):
        return None
    listing = by_columns.extension(problem, rows, premises.least_rows(problem, elementary()), False)
    while not listing.is_finished:
        if listing._pass.action == "probe":
            listing._pass.action = "complete" if listing.columns >= known_columns else "grow"
        if (batch := listing.next_batch(WORK_OF_A_SEARCH)) is None:
            return None
        listing.accept(batch, work_on(batch))
    return not listing.parents


def listed_slices(plan, work=WORK_OF_A_SEARCH):
    listings = plan.listings(with_maps=False)
    for listing in listings:
        listing.go_on_here(work)
        if not listing.is_finished or len(listing.parents) > 500:
            return None
    return as_slices(plan, [array for each in listings for array in each.arrays()])


def crossing_plans(problem, rows):
    return plans(problem, rows, premises.least_rows(problem, elementary()), elementary())


def by_crossing(which, problem, rows):
    if not crossing_is_sound(problem, rows):
        return None
    slices = listed_slices(crossing_plans(problem, rows)[which])
    return slices and crossed(slices, WORK_OF_A_SEARCH, WORK_OF_A_CASE)


def by_smallest_cover(problem, rows):
    if as_cover(problem) is None:
        return None
    return smallest_cover(problem, 0, math.inf, seed=0).refuted_rows >= rows


def by_branching_on_tests(problem, rows):
    if as_cover(problem) is None:
        return None
    return refute_cover(problem, rows, math.inf).refuted_rows >= rows


BOUNDS = {
    **{
        theorem.__name__.strip("_"): partial(by_theorem, theorem)
        for theorem in bounds.ELEMENTARY_THEOREMS + bounds.LEMMAS
    },
    # Each property counts in its own way.
    "counting": partial(by_counting, DETECTING),
    "different_row_sets": partial(by_counting, LOCATING),
    "slices": by_all_theorems_with_slices,
    "counting_under_constraints": by_counting_under_constraints,
    "plain_parts": by_plain_parts,
    "exclusive_interactions": partial(by_an_exclusive_set, "interactions"),
    "exclusive_set_by_tabu_search": partial(by_an_exclusive_set, "tabu"),
    "exclusive_set_by_linear_program": partial(by_an_exclusive_set, "linear"),
    "pinning": partial(by_regions, False),
    "regions": partial(by_regions, True),
    "pair_counting": by_pair_counting,
}
"""These may have nothing to say of a size that has no array."""

SEARCHES = {
    "sat_none": partial(by_formula, "sat", "none", CURRENT),
    "sat_lex": partial(by_formula, "sat", "lex", CURRENT),
    "sat_tables": partial(by_formula, "sat", "full", CURRENT),
    "sat_lex_of_encoding_1": partial(by_formula, "sat", "lex", ENCODING_1),
    "sat_tables_of_encoding_1": partial(by_formula, "sat", "full", ENCODING_1),
    "cpsat_tables": partial(by_formula, "cpsat", "full", ENCODING_1),
    "sat_classes_of_the_widest": partial(by_classes, "sat", False),
    "sat_classes_of_the_narrowest": partial(by_classes, "sat", True),
    "cpsat_classes": partial(by_classes, "cpsat", False),
    "classifying": by_classifying,
    "extension_of_one_column": partial(by_extension, 1),
    "extension_of_two_columns": partial(by_extension, 2),
    "extension_by_growing": partial(by_extension, math.inf),
    "crossing_by_the_first_plan": partial(by_crossing, 0),
    "crossing_by_the_last_plan": partial(by_crossing, -1),
    "smallest_cover": by_smallest_cover,
    "branching_on_tests": by_branching_on_tests,
}
"""Given the work, these decide every size that they take on."""
