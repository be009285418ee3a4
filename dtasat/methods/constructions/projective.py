"""Projective spaces over GF(q), and the covering array that a plane gives."""

from functools import cache
from itertools import product

import numpy as np

from dtasat.kernels.tables import Table
from dtasat.methods.constructions.compose import all_tuples
from dtasat.methods.constructions.fields import field
from dtasat.methods.constructions.plan import Plan
from dtasat.methods.primes import is_prime_power


@cache
def projective_points(q: int, dimension: int) -> Table:
    """The vectors whose first entry that is not 0 is a 1, by the place of that."""
    blocks = []
    for place in range(dimension):
        vectors = all_tuples([1] * (place + 1) + [q] * (dimension - place - 1))
        vectors[:, place] = 1
        blocks.append(vectors)
    return np.vstack(blocks)


def evaluated(q: int, forms: Table, points: Table) -> Table:
    """[form, point] -> the value of the linear form with these coefficients."""
    gf, values = field(q), np.zeros((len(forms), len(points)), np.int64)
    for coefficients, coordinates in zip(forms.T, points.T, strict=True):
        values = gf.add[values, gf.multiply[coefficients[:, None], coordinates]]
    return values


def plane_and_its_reverse(k: int, q: int) -> Plan | None:
    """Strength 3 on up to q^2 + q + 1 columns, in 2q^3 - 1 rows (Raaphorst, Moura and Stevens).

    In one layer the columns are the points of the plane in the order of a Singer cycle, and in the
    other in reverse. Reversing takes a line to a conic, so no three are collinear in both.
    """
    if not is_prime_power(q) or k > q * q + q + 1:
        return None

    def build() -> Table:
        points, forms = _singer_cycle(q), all_tuples([q] * 3)
        return np.vstack([evaluated(q, forms, points), evaluated(q, forms[1:], points[::-1])])

    return Plan(2 * q**3 - 1, f"the plane over GF({q}) and its reverse", build).first_columns(k)


def _singer_cycle(q: int) -> Table:
    """The states of the first linear shift register of length 3 that passes through every point."""
    gf, size = field(q), q * q + q + 1
    for taps in product(range(1, q), range(q), range(q)):
        states = [(0, 0, 1)]
        while len(states) == 1 or any(states[-1][:2]):
            a, b, c = gf.multiply[taps, states[-1]]
            states.append((*states[-1][1:], int(gf.add[gf.add[a, b], c])))
        if len(states) == size + 1:  # The last is the first point again.
            return np.array(states[:size])
    raise AssertionError("every finite field has a primitive cubic")
