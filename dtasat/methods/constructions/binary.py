"""Binary covering arrays. One of strength t + 1 is a (1,t)-detecting array, and conversely."""

from collections.abc import Iterator
from functools import cache
from itertools import combinations, count, islice, product

import numpy as np

from dtasat.bounds import rows_for_independent_columns
from dtasat.kernels.tables import Table
from dtasat.methods.constructions.compose import sum_formula
from dtasat.methods.constructions.fields import field
from dtasat.methods.constructions.plan import Plan
from dtasat.methods.primes import is_prime_power

# Every first row of a circulant is tried. Past this, doubling does as well.
_MAX_CIRCULANT = 16
# Past this, a Hadamard matrix has far more rows than annealing needs.
_MAX_PALEY = 60


@cache
def binary_covering_array(strength: int, k: int) -> Plan | None:
    if k <= strength + 1:
        return sum_formula([2] * (strength + 1), 1).first_columns(k)
    if strength == 2:
        return _kleitman_spencer(k)
    plans = [*_paley(strength, k)]
    if strength == 3:
        plans += [*_circulants(k), *_roux(k)]
    best = min(plans, key=lambda plan: plan.rows, default=None)
    return best and best.first_columns(k)


def _kleitman_spencer(k: int) -> Plan:
    """Columns with a 0 on top and 1s in half of the rows; no array is smaller."""
    rows = rows_for_independent_columns(k)

    def build() -> Table:
        ones = islice(combinations(range(1, rows), (rows + 1) // 2), k)
        return np.column_stack([np.isin(range(rows), each) for each in ones]).astype(np.int64)

    return Plan(rows, "Kleitman and Spencer's subsets", build)


def _paley(strength: int, k: int) -> Iterator[Plan]:
    """A Hadamard matrix of order 4 mod 8 has strength 3, and with its complement strength 4."""
    if strength not in (3, 4):
        return
    least_order = k + 1 if strength == 3 else k  # At strength 3 the constant column is of no use.
    order = next(n for n in count(12, 8) if n >= least_order and is_prime_power(n - 1))

    def build() -> Table:
        gf = field(order - 1)
        core = gf.is_square[gf.add[:, gf.negative]].astype(np.int64)
        matrix = np.pad(core, ((0, 1), (0, 1)))
        return matrix if strength == 3 else np.vstack([matrix, 1 - matrix])

    method = f"Paley's Hadamard matrix of order {order}"
    if order <= _MAX_PALEY and strength == 3:
        yield Plan(order, method, build)
    elif order <= _MAX_PALEY:
        yield Plan(2 * order, f"{method}, folded over", build)


def _roux(k: int) -> Iterator[Plan]:
    """Strength 3 on twice the columns: A beside A, above B beside its complement."""
    half = (k + 1) // 2
    triples, pairs = binary_covering_array(3, half), _kleitman_spencer(half)
    assert triples is not None

    def build() -> Table:
        upper, lower = triples.build(), pairs.build()
        return np.block([[upper, upper], [lower, 1 - lower]])

    yield Plan(triples.rows + pairs.rows, f"Roux's doubling of ({triples.method})", build)


def _circulants(k: int) -> Iterator[Plan]:
    for width in range(k, _MAX_CIRCULANT + 1):
        if (first_row := _circulant_row(width)) is not None:
            cells = (first_row >> (np.arange(width)[:, None] + np.arange(width)) % width) & 1
            table = np.pad(cells, ((0, 1), (0, 0)))
            yield Plan(width + 1, f"a circulant of order {width}", table.copy)


@cache
def _circulant_row(width: int) -> int | None:
    """A row, as bits, whose rotations and a row of zeros have strength 3."""
    rows, everywhere = np.arange(1, 1 << width, 2), (1 << width) - 1
    for shifts, wanted in product(combinations(range(1, width), 2), range(1, 8)):
        places = np.full_like(rows, everywhere)
        for position, shift in enumerate((0, *shifts)):
            rotated = rows >> shift | rows << (width - shift)
            places &= rotated if wanted >> position & 1 else ~rotated
        rows = rows[places != 0]
        if not len(rows):
            return None
    return int(rows[0])
