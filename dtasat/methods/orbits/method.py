"""The method, and what it tries: each group of the type, with each kind of short orbits."""

from dataclasses import dataclass

from dtasat.methods.orbits.groups import Group, ShortOrbits, groups_for
from dtasat.methods.trials import Trial, Trials
from dtasat.problem import Problem
from dtasat.search import tuning


@dataclass(frozen=True)
class GroupStructure:
    group: Group
    short_orbits: ShortOrbits

    def __str__(self) -> str:
        return f"a search under {self.group}"

    def attempt(self, least_rows: int, most_rows: int, work: float, seed: int) -> Trial:
        from dtasat.methods.orbits.search import search_under

        return search_under(self.group, self.short_orbits, least_rows, most_rows, work, seed)


class Groups(Trials):
    name = "groups"

    def structures(self, problem: Problem, most_rows: int) -> list[GroupStructure]:
        return group_structures(problem, most_rows)

    def share(self) -> tuning.TrialShare:
        is_uniform = len(set(self.run.problem.levels)) == 1
        return tuning.GROUPS if is_uniform else tuning.GROUPS_OF_A_MIXED_TYPE


def group_structures(problem: Problem, rows: int) -> list[GroupStructure]:
    return [GroupStructure(x, short) for x in groups_for(problem, rows) for short in ShortOrbits]
