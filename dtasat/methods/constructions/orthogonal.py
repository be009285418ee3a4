"""Orthogonal arrays OA(t, k, v): v^t rows in which any t columns show every tuple once."""

import json
from dataclasses import replace
from functools import cache, partial
from importlib.resources import files
from math import prod
from typing import Any

import numpy as np

from dtasat.kernels.tables import Table
from dtasat.methods.constructions.compose import all_tuples, kronecker, sum_formula
from dtasat.methods.constructions.fields import field
from dtasat.methods.constructions.plan import Plan
from dtasat.methods.primes import is_prime_power


@cache
def orthogonal_array(t: int, k: int, v: int) -> Plan | None:
    plan: Plan | None
    if t == 1 or v == 1:
        plan = Plan(v, "", lambda: np.repeat(np.arange(v)[:, None], k, axis=1))
    elif k <= t + 1:
        plan = sum_formula([v] * (t + 1), 1).first_columns(k)
    elif is_prime_power(v):
        plan = _bush(t, k, v)
    else:
        plan = _stored(t, k, v) or _product(t, k, v) or _wilson(t, k, v)
    return plan and replace(plan, method=f"OA({t},{k},{v})")


def super_simple_array(t: int, k: int, v: int, index: int) -> Plan | None:
    """index * v^t rows in which any t columns show every tuple, and no two rows agree in t + 1."""
    if index == 1:
        return orthogonal_array(t, k, v)
    if (t, index) == (2, 2) and is_prime_power(v) and k <= 2 * v:
        return _developed_difference_matrix(v).first_columns(k)
    stronger = orthogonal_array(t + 1, k + 1, v)
    if stronger is None or index > v:
        return None

    def build() -> Table:
        table = stronger.build()
        return table[table[:, -1] < index, :-1]

    return Plan(index * v**t, f"{index} of the {v} layers of {stronger.method}", build)


def narrow_beside_polynomials(t: int, k: int, q: int, narrow: int, index: int) -> Plan | None:
    """Super-simple, for k <= q factors of q levels and one narrower one.

    The rows are the polynomials a x^t + b x^(t-1) + ... with `index` choices of a, and the wide
    columns are their values. Each narrow level is at least `index` pairs (a, b) with the same a.
    """
    if not (is_prime_power(q) and t <= k <= q and index <= narrow <= index * (q // index)):
        return None

    def build() -> Table:
        coefficients = all_tuples([index, *[q] * t])
        a, b = coefficients[:, 0], coefficients[:, 1]
        shares = (narrow - a + index - 1) // index
        return np.column_stack([_values(coefficients, k, q), a + index * (b % shares)])

    return Plan(index * q**t, f"polynomials over GF({q}), grouped by two coefficients", build)


def _values(coefficients: Table, points: int, q: int) -> Table:
    gf, values = field(q), np.zeros((len(coefficients), points), np.int64)
    for coefficient in coefficients.T:
        values = gf.add[gf.multiply[values, np.arange(points)], coefficient[:, None]]
    return values


def _bush(t: int, k: int, q: int) -> Plan | None:
    """Polynomials of degree below t: a coefficient or two, and their values."""
    coefficient_columns = 2 if t == 3 and q % 2 == 0 else 1
    if t > q or k > q + coefficient_columns:
        return None

    def build() -> Table:
        coefficients = all_tuples([q] * t)
        values = _values(coefficients, k - coefficient_columns, q)
        return np.hstack([coefficients[:, :coefficient_columns], values])

    return Plan(q**t, "", build)


def _product(t: int, k: int, v: int) -> Plan | None:
    for m in range(2, v):
        if v % m == 0:
            outer, inner = orthogonal_array(t, k, m), orthogonal_array(t, k, v // m)
            if outer and inner:
                return kronecker(outer, inner, [v // m] * k)
    return None


def _wilson(t: int, k: int, v: int) -> Plan | None:
    """v = m * n + u, from an OA(2, k + 1, n) whose last column keeps u levels (Wilson, 1974)."""
    if t != 2:
        return None
    for n in range(k, v // 2 + 1):
        m, u = divmod(v, n)
        if not u or not is_prime_power(n):
            continue
        orders = ((k + 1, n), (k, m), (k, m + 1), (k, u))
        parts = [plan for size in orders if (plan := orthogonal_array(2, *size))]
        if len(parts) == len(orders):
            return Plan(v * v, "", partial(_wilson_table, m, n, parts))
    return None


def _wilson_table(m: int, n: int, parts: list[Plan]) -> Table:
    master, small, large, hole = (part.build() for part in parts)
    # Relabel `large` so that its first row is all m. Level m stands for a new point.
    large = ((large - large[0] - 1) % (m + 1))[1:]
    blocks = [m * n + hole]
    for *points, last in master:
        base = m * np.array(points)
        kept = last <= hole.max()
        blocks.append(np.where(large == m, m * n + last, base + large) if kept else base + small)
    return np.vstack(blocks)


def _stored(t: int, k: int, v: int) -> Plan | None:
    """From the matrices that scripts/find_ingredients.py found."""
    if t == 2 and k <= 4 and (entry := _ingredients()["quasi_difference"].get(str(v))):
        return Plan(v**2, "", lambda: _from_quasi_difference(v, **entry)).first_columns(k)
    if t == 3 and k <= 5 and (entry := _ingredients()["difference"].get(str(v))):
        return Plan(v**3, "", lambda: _from_difference(**entry)).first_columns(k)
    return None


@cache
def _ingredients() -> Any:
    return json.loads(files(__package__).joinpath("ingredients.json").read_text())


def _from_quasi_difference(v: int, modulus: int, rows: list[list[int | None]]) -> Table:
    """Develop the rows over the integers mod `modulus`; each blank of a column is a new level."""
    blank = np.array([[cell is None for cell in row] for row in rows])
    matrix = np.array([[cell or 0 for cell in row] for row in rows])
    new_levels = modulus + blank.cumsum(axis=0) - 1
    shifted = [np.where(blank, new_levels, (matrix + g) % modulus) for g in range(modulus)]
    hole = orthogonal_array(2, 4, v - modulus)
    assert hole is not None
    return np.vstack([*shifted, modulus + hole.build()])


def _from_difference(group: list[int], rows: list[list[int]]) -> Table:
    """A row (a, b, c, e) gives (a + u, b + u, c + u + w, e + u + w, w) for all u and w."""
    elements = all_tuples(group)
    add = np.ravel_multi_index(tuple((elements[:, None] + elements).T), group, mode="wrap")
    row, u, w = all_tuples([prod(group)] * 3).T
    a, b, c, e = add[np.array(rows)[row].T, u]
    return np.column_stack([a, b, add[c, w], add[e, w], w])


def _developed_difference_matrix(q: int) -> Plan:
    """Any two rows or columns of D(2q, 2q, q) differ by each element twice. Add every element."""

    def build() -> Table:
        matrix = _even_difference_matrix(q) if q % 2 == 0 else _odd_difference_matrix(q)
        return np.reshape(field(q).add[:, matrix], (-1, 2 * q))

    return Plan(2 * q * q, f"the difference matrix D({2 * q},{2 * q},{q}), developed", build)


def _even_difference_matrix(q: int) -> Table:
    """The multiplication table of GF(2q) without its top coefficient."""
    return np.asarray(field(2 * q).multiply % q)


def _odd_difference_matrix(q: int) -> Table:
    """Between the halves, a difference is c + x^2 in the top rows and c + n x^2 in the bottom
    ones, for one c and a non-square n. Together those take every value twice."""
    gf = field(q)
    add, times = gf.add, gf.multiply
    n, quarter = int(gf.is_square.argmin()), gf.inverse[4 % gf.prime]
    minus_one = gf.negative[1]
    left_weight = times[quarter, add[1, gf.negative[gf.inverse[n]]]]  # (1 - 1/n) / 4
    right_weight = times[quarter, add[n, minus_one]]  # (n - 1) / 4
    xy, yy = times, times.diagonal()[None, :]
    upper_right = add[yy.T, xy]
    lower_left = add[xy, times[left_weight, yy]]
    lower_right = add[times[n, upper_right], times[right_weight, yy]]
    return np.block([[xy, upper_right], [lower_left, lower_right]])
