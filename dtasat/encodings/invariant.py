"""The CNF for arrays that a given map sends to themselves. Unsatisfiable proves nothing."""

from collections.abc import Iterable, Iterator, Sequence

from dtasat.encodings.cnf import CnfEncoder, cell_variable
from dtasat.encodings.layout import plain_layout
from dtasat.problem import Problem


class InvariantEncoder(CnfEncoder):
    """One variable for each orbit of (row, pair), and clauses for one factor set of each orbit."""

    def __init__(
        self, problem: Problem, row_image: Sequence[int], pair_image: Sequence[int]
    ) -> None:
        self._row_image, self._pair_image = row_image, pair_image
        self._stand_in: dict[int, int] = {}
        factor_of = [j for j, width in enumerate(problem.levels) for _ in range(width)]
        self._column_image = [factor_of[pair_image[first]] for first in problem.offsets[:-1]]
        super().__init__(plain_layout(problem, len(row_image)))

    def factor_sets(self, size: int) -> Iterator[tuple[int, ...]]:
        seen: set[tuple[int, ...]] = set()
        for factors in super().factor_sets(size):
            if factors not in seen:
                yield factors
            while factors not in seen:
                seen.add(factors)
                factors = tuple(sorted(self._column_image[j] for j in factors))

    def cell_variables(self, row: int, factor: int) -> list[int]:
        return list(map(self._first_of_orbit, super().cell_variables(row, factor)))

    def every_cell(self, assignment: Iterable[int]) -> list[int]:
        """The true cell variables, those that others stood in for included."""
        true = set(assignment)
        return [variable for variable, stand_in in self._stand_in.items() if stand_in in true]

    def _first_of_orbit(self, variable: int) -> int:
        image = variable
        while image not in self._stand_in:
            self._stand_in[image] = variable
            row, pair = divmod(image - 1, self.problem.offsets[-1])
            image = cell_variable(self.problem, self._row_image[row], 0, 0) + self._pair_image[pair]
        return self._stand_in[variable]
