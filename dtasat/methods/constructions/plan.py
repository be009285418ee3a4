"""A construction that applies, not yet carried out."""

from collections.abc import Callable
from dataclasses import dataclass, replace

from dtasat.kernels.tables import Table
from dtasat.problem import Problem

Ingredient = Problem
"""A small array at its counting bound, which exact search may or may not find."""


@dataclass(frozen=True)
class Plan:
    rows: int
    method: str
    build: Callable[[], Table]
    needs: tuple[Ingredient, ...] = ()

    def columns(self, chosen: list[int]) -> "Plan":
        """The same rows with these columns only, in this order."""
        return replace(self, build=lambda: self.build()[:, chosen])

    def first_columns(self, k: int) -> "Plan":
        return self.columns(list(range(k)))
