"""An array between two passes, as it goes to a worker and comes back."""

from dataclasses import dataclass

from dtasat.problem import Array

Literals = tuple[int, ...]
"""2p says that a row holds pair p, and 2p + 1 that it avoids it."""


@dataclass(frozen=True)
class Draft:
    array: Array
    method: str
    nogoods: tuple[Literals, ...] = ()
    """No valid test has all of one of these. The solver showed it, where propagation did not."""
    passes: int = 0
    passes_left: int = 1
    """As far as can be told."""
    is_verified: bool = False

    @property
    def share_done(self) -> float:
        return self.passes / (self.passes + self.passes_left)
