"""The method, and what it tries: each group of the type, with each kind of short orbits."""

from dataclasses import dataclass

from dtasat.methods.estimates import can_anneal
from dtasat.methods.orbits.groups import (
    AnyGroup,
    ShortOrbits,
    UsersGroup,
    fits_in_memory,
    groups_for,
)
from dtasat.methods.regularising import stand_in_for
from dtasat.methods.trials import Trial, Trials
from dtasat.problem import Problem
from dtasat.regularity import elements_of
from dtasat.search import tuning

# Each row's stabiliser is cyclic here, so a much larger group has no orbits that would fit.
_MOST_ELEMENTS = 1_000


@dataclass(frozen=True)
class GroupStructure:
    group: AnyGroup
    short_orbits: ShortOrbits

    def __str__(self) -> str:
        return f"a search under {self.group}"

    def attempt(self, least_rows: int, most_rows: int, work: float, seed: int) -> Trial:
        from dtasat.methods.orbits.search import search_under

        return search_under(self.group, self.short_orbits, least_rows, most_rows, work, seed)


class Groups(Trials):
    name = "groups"

    @property
    def searched(self) -> Problem:
        return self.run.problem

    def applies(self) -> bool:
        return self.run.problem.is_symmetric and self.is_in_reach()

    def structures(self, problem: Problem, most_rows: int) -> list[GroupStructure]:
        return group_structures(problem, most_rows)

    def share(self) -> tuning.TrialShare:
        problem = self.run.problem
        if len(set(problem.levels)) > 1:
            return tuning.GROUPS_OF_A_MIXED_TYPE
        return tuning.GROUPS if problem.is_plain else tuning.GROUPS_OF_A_LOCATING_ARRAY


class GivenGroup(Groups):
    """The same search under the group of `--group`, which reaches far beyond exact search."""

    name = "given-group"

    def applies(self) -> bool:
        problem = self.run.problem
        if not problem.regularity.group or problem.fixed:
            return False
        stand_in = stand_in_for(problem)
        return stand_in is not None and can_anneal(stand_in)

    def structures(self, problem: Problem, most_rows: int) -> list[GroupStructure]:
        stand_in = stand_in_for(problem)
        elements = elements_of(problem.regularity.group, _MOST_ELEMENTS)
        if stand_in is None or elements is None:
            return []
        group = UsersGroup(problem, stand_in.with_fewest_conditions, len(elements))
        return [GroupStructure(group, short) for short in ShortOrbits if fits_in_memory(group)]

    def share(self) -> tuning.TrialShare:
        return tuning.GROUPS


def group_structures(problem: Problem, rows: int) -> list[GroupStructure]:
    return [GroupStructure(x, short) for x in groups_for(problem, rows) for short in ShortOrbits]
