"""Covering perfect hash families: arrays made of a few linear layers, for q a prime power.

In a layer, each column is a point of a projective space over GF(q), the rows are the linear forms,
and a cell is the form's value at the point. Columns whose points are independent show every tuple
there. So a covering array of strength t needs each t columns to be independent in *some* layer, and
a search for the points is far smaller than one for the cells (Sherwood, Martirosyan and Colbourn).

For one fault, the points have t + 1 coordinates, and a layer keeps only the forms whose last
coefficient is one of separation + 1 values. If t columns are independent in the first t
coordinates, each of their interactions has that many rows there, which lie on a line. A further
column that is independent of them is not constant on that line, and so cannot hide the interaction.

| File | Job |
| --- | --- |
| `method` | The kinds of family that suit a type. Start here |
| `search` | One trial of one kind, by a compiled local search |
"""

from dataclasses import dataclass

from dtasat.problem import Problem


@dataclass(frozen=True)
class Shape:
    """What the layers of a family look like, and how many rows they give."""

    problem: Problem
    q: int
    shares_constant_rows: bool = False
    """Every point begins with a 1, so all layers have the q constant rows in common."""

    @property
    def dimension(self) -> int:
        return self.problem.t + self.problem.d

    @property
    def last_coefficients(self) -> int:
        return self.problem.separation + 1 if self.problem.d else self.q

    @property
    def shared_rows(self) -> int:
        """With a separation, a repeated row may be needed."""
        if self.problem.separation > 1:
            return 0
        return self.q if self.shares_constant_rows else 1

    def rows(self, layers: int) -> int:
        each: int = self.q ** (self.dimension - 1) * self.last_coefficients
        return self.shared_rows + layers * (each - self.shared_rows)
