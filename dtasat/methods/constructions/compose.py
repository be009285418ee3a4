"""Shi, Tang and Yin's constructions for any levels: the sum formula, products, added levels."""

from collections.abc import Sequence
from math import prod

import numpy as np

from dtasat.kernels.tables import Table
from dtasat.methods.constructions.plan import Plan


def all_tuples(levels: Sequence[int]) -> Table:
    return np.column_stack(np.unravel_index(np.arange(prod(levels)), levels))


def sum_formula(levels: Sequence[int], index: int) -> Plan:
    """k = t + 1, narrowest factor last: every tuple x of the others, with sum(x) + i, i < index.

    Index 1 gives the optimum covering array, and index d + 1 the optimum detecting array. It is
    super-simple while the index is at most the last factor's number of levels.
    """

    def build() -> Table:
        table = all_tuples([*levels[:-1], index])
        table[:, -1] = table.sum(axis=1) % levels[-1]
        return table

    return Plan(index * prod(levels[:-1]), "the sum formula for k = t + 1", build)


def kronecker(outer: Plan, inner: Plan, inner_levels: Sequence[int]) -> Plan:
    """Every row of one with every row of the other; level counts and indices multiply.

    Two super-simple arrays give a super-simple one. A detecting `outer` and a covering `inner`
    give a detecting one.
    """

    def build() -> Table:
        combined = outer.build()[:, None, :] * np.array(inner_levels) + inner.build()[None, :, :]
        return np.reshape(combined, (-1, len(inner_levels)))

    method = f"the Kronecker product of ({outer.method}) and ({inner.method})"
    return Plan(outer.rows * inner.rows, method, build, outer.needs + inner.needs)


def column_product(first: Plan, second: Plan) -> Plan:
    """A covering array of strength 2 with a column for each pair of their columns.

    Both are relabelled to start with a row of zeros, which they then share.
    """

    def build() -> Table:
        upper, lower = ((t - t[0]) % (t.max() + 1) for t in (first.build(), second.build()))
        return np.vstack(
            [np.tile(upper, lower.shape[1]), np.repeat(lower[1:], upper.shape[1], axis=1)]
        )

    method = f"the column product of ({first.method}) and ({second.method})"
    return Plan(first.rows + second.rows - 1, method, build)


def add_levels(narrower: Plan, weaker: Plan, new_levels: range) -> Plan:
    """Widen the first factor: each new level goes with an array of strength t - 1 on the rest.

    The paper states this for covering arrays. It holds for detecting arrays as well.
    """

    def build() -> Table:
        rest = weaker.build()
        blocks = (np.insert(rest, 0, level, axis=1) for level in new_levels)
        return np.vstack([narrower.build(), *blocks])

    rows = narrower.rows + len(new_levels) * weaker.rows
    method = f"adding levels to ({narrower.method}) with ({weaker.method})"
    return Plan(rows, method, build, narrower.needs + weaker.needs)
