"""Makes a large array by adding rows for the conditions that it violates, in bounded memory.

The first stage of a plain problem is random, with as many rows as are expected to leave a chosen
number of conditions violated. Under constraints it is only the rows that are given or must occur.
The second stage takes a few *passes*. Each lists the violated conditions, or a sample if they are
too many, and packs them into new rows, one row at a time.

This is the last word for a plain problem that is past the annealer's tables, and it gives the first
array for a large constrained one.

| File | Job |
| --- | --- |
| `method` | When it runs. Start here |
| `passes` | The first stage, and one pass |
| `packing` | Fills one valid row with as many of them as fit |

`constraints.violations` lists the conditions. Listing and packing both keep a partial row under
unit propagation: see `constraints.propagation`.
"""

from dataclasses import dataclass

from dtasat.problem import Array


@dataclass(frozen=True)
class Draft:
    """An array between two passes, as it goes to a worker and comes back."""

    array: Array
    method: str
    nogoods: tuple[tuple[int, ...], ...] = ()
    """No valid test has all the literals of one of these, as the solver has shown."""
    passes: int = 0
    passes_left: int = 1
    """As far as can be told."""
    is_verified: bool = False

    @property
    def share_done(self) -> float:
        return self.passes / (self.passes + self.passes_left)
