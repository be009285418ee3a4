"""The clauses for an index, for super-simple and balanced arrays, and for a group.

Claim: they can be satisfied exactly when the cells have the problem's regularity, with its first
generator moving the rows in the layout's cycles if it has any. encodings/regularity.md has more.
"""

from itertools import chain, combinations, product

from dtasat.encodings.layout import Layout
from dtasat.gates import TRUE, Formula, OneHot
from dtasat.problem import Problem
from dtasat.regularity import Permutation

Cells = list[list[list[int]]]
"""[row][factor][level]"""


def encode_regularity(formula: Formula, layout: Layout, cells: Cells) -> None:
    problem, regularity = layout.problem, layout.problem.regularity
    if regularity.index > 1:
        every_interaction_has_its_index(formula, problem, cells)
    if regularity.super_simple and problem.t < problem.k:
        no_two_rows_agree_in_over_t_factors(formula, problem, cells)
    if regularity.balanced:
        levels_share_the_rows_evenly(formula, cells)
    holds = [list(chain.from_iterable(row)) for row in cells]
    for number, generator in enumerate(regularity.group):
        if number == 0 and layout.cycles:
            for row, image in enumerate(layout.row_images):
                _row_goes_to(formula, generator, holds[row], holds[image], provided=TRUE)
        else:
            generator_permutes_the_rows(formula, generator, holds)


def every_interaction_has_its_index(formula: Formula, problem: Problem, cells: Cells) -> None:
    for interaction in problem.interactions(problem.t):
        holding = [formula.conjunction(tuple(row[j][s] for j, s in interaction)) for row in cells]
        formula.at_least(problem.regularity.index, holding)


def no_two_rows_agree_in_over_t_factors(formula: Formula, problem: Problem, cells: Cells) -> None:
    for one, other in combinations(cells, 2):
        differing = [_differ(formula, *both) for both in zip(one, other, strict=True)]
        formula.at_least(problem.k - problem.t, differing)


def levels_share_the_rows_evenly(formula: Formula, cells: Cells) -> None:
    for column in zip(*cells, strict=True):
        rows, width = len(column), len(column[0])
        fewest, most = rows // width, -(-rows // width)
        for holding in zip(*column, strict=True):
            formula.at_least(fewest, holding)
            formula.at_least(rows - most, [-literal for literal in holding])


def generator_permutes_the_rows(
    formula: Formula, generator: Permutation, holds: list[list[int]]
) -> None:
    """Each row has an image, and no two have the same."""
    goes_to = [[formula.new_variable() for _ in holds] for _ in holds]
    for images in goes_to:
        formula.add(images)
    for sources in zip(*goes_to, strict=True):
        formula.at_most_one(sources)
    for row, image in product(range(len(holds)), repeat=2):
        _row_goes_to(formula, generator, holds[row], holds[image], provided=goes_to[row][image])


def _row_goes_to(
    formula: Formula, generator: Permutation, row: list[int], image: list[int], provided: int
) -> None:
    for pair, literal in enumerate(row):
        if literal != image[generator[pair]]:
            formula.add([-provided, -literal, image[generator[pair]]])


def _differ(formula: Formula, one: OneHot, other: OneHot) -> int:
    """A literal that implies that the two cells have different levels."""
    for pinned, rest in ((one, other), (other, one)):
        if TRUE in pinned:
            return -rest[pinned.index(TRUE)]
    gate = formula.new_variable()
    for first, second in zip(one, other, strict=True):
        formula.add([-gate, -first, -second])
    return gate
