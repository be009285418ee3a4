"""Orthogonal arrays from linear codes: q^n rows, in which t columns show each tuple q^(n-t) times.

The rows are the vectors of GF(q)^n, and each column is a linear form. Any t of the forms must be
independent. As points of a projective space, they are the columns of the parity-check matrix of a
code with distance t + 1.
"""

from functools import cache

import numpy as np

from dtasat.kernels.tables import Table
from dtasat.methods.constructions.compose import all_tuples
from dtasat.methods.constructions.fields import field
from dtasat.methods.constructions.plan import Plan
from dtasat.methods.constructions.projective import evaluated
from dtasat.methods.primes import is_prime_power
from dtasat.work import charge

# A larger array is past the use of the greedy choice, and is far above what a search gives.
_MOST_ROWS = 5_000
_WORK_OF_A_VECTOR = 2e-8


def linear_array(t: int, k: int, q: int, index: int) -> Plan | None:
    """The smallest that is known here with this index, or with the next power of q."""
    if t < 2 or index < 2 or not is_prime_power(q):
        return None
    n = t
    while q**n < index * q**t:
        n += 1
    if q**n > _MOST_ROWS:
        return None
    forms, source = _independent_forms(t, n, q)
    if len(forms) < k:
        return None
    method = f"the linear OA({q**n},{len(forms)},{q},{t}) from {source}"
    return Plan(q**n, method, lambda: evaluated(q, all_tuples([q] * n), forms[:k]))


@cache
def _independent_forms(t: int, n: int, q: int) -> tuple[Table, str]:
    vectors = all_tuples([q] * n)
    leading = vectors[np.arange(len(vectors)), (vectors != 0).argmax(axis=1)]
    points = vectors[leading == 1]
    if t == 2:
        return points, "a Hamming code"
    if (t, n) == (3, 4) and q > 2:
        return _ovoid(points, q), "an ovoid"
    return _lexicode(t, vectors, q), "a lexicographic code"


def _ovoid(points: Table, q: int) -> Table:
    """The q^2 + 1 points with wx = y^2 + yz + cz^2, for a c that makes the right irreducible."""
    gf, (w, x, y, z) = field(q), points.T
    has_a_root = gf.negative[gf.add[gf.multiply.diagonal(), gf.elements]]
    c = np.setdiff1d(gf.elements, has_a_root)[0]
    right = gf.add[gf.multiply[y, gf.add[y, z]], gf.multiply[c, gf.multiply[z, z]]]
    return np.asarray(points[gf.multiply[w, x] == right])


def _lexicode(t: int, vectors: Table, q: int) -> Table:
    """Each vector in turn, unless t - 1 of those taken give it. That gives the Golay codes."""
    gf, places = field(q), q ** np.arange(vectors.shape[1])[::-1]
    terms = np.full(len(vectors), t)  # How many of those taken it is a sum of, up to t.
    terms[0], taken = 0, []
    while (terms == t).any():
        taken.append(vectors[terms.argmax()])
        within_reach = np.flatnonzero(terms < t - 1)
        charge(_WORK_OF_A_VECTOR * (len(vectors) + 8 * q * len(within_reach)))
        one_more = terms[within_reach] + 1
        for multiple in gf.multiply[1:, taken[-1]]:
            sums = gf.add[vectors[within_reach], multiple] @ places
            terms[sums] = np.minimum(terms[sums], one_more)
    return np.array(taken)
