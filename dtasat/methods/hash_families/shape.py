"""What the layers of a family look like, and how many rows they give."""

from dataclasses import dataclass

from dtasat.problem import Problem


@dataclass(frozen=True)
class Shape:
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
