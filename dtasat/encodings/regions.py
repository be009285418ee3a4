"""The cases of a bound by regions: one for each region that a solver has refuted.

encodings/constraints.md specifies the formula, and `cnf` makes it.
"""

from dtasat.constraints.regions import Region, Regions
from dtasat.encodings.layout import Layout
from dtasat.encodings.versions import Listing
from dtasat.problem import Problem


def region_cases(problem: Problem, regions: Regions) -> Listing:
    """Each has one row fewer than its region needs."""
    refuted = (each for each in regions if each.conditions)
    return Listing(
        "regions", tuple(Layout(problem, ((),) * (x.rows - 1), region=x) for x in refuted)
    )


def clauses_for(problem: Problem, region: Region) -> int:
    """Roughly."""
    cells = sum(width * width // 2 for width in problem.levels)
    constraints = sum(constraint.size for constraint in problem.constraints) // 2
    conditions = sum(len(each) + 2 * problem.separation - 2 for each in region.conditions)
    return region.rows * (cells + constraints + conditions)
