"""The compiled local search for the points of a hash family.

A *basis* is a set of as many columns as the space has dimensions. A *requirement* is two bases that
must be independent in one and the same layer. For a covering array the two are equal. For one
fault, they are an interaction's columns with a further column, and with an extra column that
always has the point (0, ..., 0, 1).

A step takes an unmet requirement and one of its columns. For each layer it prices every point for
that cell at once: a requirement that no other layer meets rules out the hyperplanes through the
other points of its bases. It takes the best point unless that goes uphill, and if none goes
downhill the requirement gains weight. The field appears only as a table of incidences.
"""

from typing import NamedTuple

from numba import int64

from dtasat.kernels.bits import lowest, population
from dtasat.kernels.jit import entry_point, helper, inlined
from dtasat.kernels.random import below
from dtasat.kernels.references import reference
from dtasat.kernels.tables import Table

# Places in `State.counters`. WORK counts the requirements and the words that were looked at.
UNMET, FEWEST_UNMET, WORK, RAISES = range(4)

_RAISES_BETWEEN_DECAYS = 200
_POINTS_PER_WORD = 8
_NO_PRICE = 1 << 60


class State(NamedTuple):
    columns: int  # without the extra one
    usable_points: int  # They come first.
    hyperplanes_through: Table  # point -> set of hyperplanes
    on_hyperplane: Table  # [hyperplane, point]; one more has all points, for a dependent set
    bases: Table  # [basis, position] -> column
    bases_with: Table  # column -> its bases
    requirements: Table  # [requirement, 0 or 1] -> basis
    requirements_with: Table  # column -> its requirements

    points: Table  # [layer, column] -> point
    independent_in: Table  # basis -> set of layers
    weight: Table  # by requirement
    unmet: Table  # the requirements, in no order
    place: Table  # requirement -> its place in `unmet`, or -1
    prices: Table  # point -> the weight that is unmet with it in the cell in hand
    counters: Table
    random: Table


@entry_point
def search(state: State, until_work: int) -> None:
    """Count what the points meet. Then take steps until that is all, or the work is done."""
    s = reference(state)
    for column in range(s.columns):
        for layer in range(len(s.points)):
            _set_point(s, layer, column, int64(s.points[layer, column]))
    s.counters[FEWEST_UNMET] = s.counters[UNMET]
    until_work += s.counters[WORK]
    while s.counters[UNMET] and s.counters[WORK] < until_work:
        requirement = s.unmet[below(s.random, s.counters[UNMET])]
        column = int64(s.bases[s.requirements[requirement, 0], below(s.random, s.bases.shape[1])])
        price, layer, point = _best_change(s, column)
        if price <= 0:
            _set_point(s, layer, column, point)
            s.counters[FEWEST_UNMET] = min(s.counters[FEWEST_UNMET], s.counters[UNMET])
        if price >= 0:
            _raise_weight(s, requirement)


@inlined
def _best_change(s: State, column: int) -> tuple[int, int, int]:
    """Its price, layer and point. Ties go by lot."""
    best, best_layer, best_point, ties = _NO_PRICE, 0, 0, 0
    for layer in range(len(s.points)):
        _price_points(s, layer, column)
        now = s.points[layer, column]
        for point in range(s.usable_points):
            price = s.prices[point] - s.prices[now]
            if price > best or point == now:
                continue
            ties = ties + 1 if price == best else 1
            if below(s.random, ties) == 0:
                best, best_layer, best_point = price, layer, point
    return best, best_layer, best_point


@helper
def _price_points(s: State, layer: int, column: int) -> None:
    prices, independent_in, requirements = s.prices, s.independent_in, s.requirements
    for point in range(len(prices)):
        prices[point] = 0
    other_layers = ~(1 << layer)
    for requirement in s.requirements_with[column]:
        first, second = requirements[requirement, 0], requirements[requirement, 1]
        if independent_in[first] & independent_in[second] & other_layers:
            continue
        one = other = _hyperplane(s, layer, int64(first), column)
        if second != first and _has(s, second, column):
            other = _hyperplane(s, layer, int64(second), column)
        elif second != first and not independent_in[second] >> layer & 1:
            continue  # No point can meet it in this layer.
        weight = s.weight[requirement]
        on_one, on_other = s.on_hyperplane[one], s.on_hyperplane[other]
        for point in range(len(prices)):
            prices[point] += weight * (on_one[point] | on_other[point])
        s.counters[WORK] += len(prices) // _POINTS_PER_WORD
    s.counters[WORK] += s.requirements_with.shape[1] + 2 * len(prices)


@helper
def _set_point(s: State, layer: int, column: int, point: int) -> None:
    s.points[layer, column] = point
    for basis in s.bases_with[column]:
        s.independent_in[basis] &= ~(1 << layer)
        if not s.on_hyperplane[_hyperplane(s, layer, int64(basis), column), point]:
            s.independent_in[basis] |= 1 << layer
    for requirement in s.requirements_with[column]:
        first, second = s.requirements[requirement, 0], s.requirements[requirement, 1]
        is_met = s.independent_in[first] & s.independent_in[second] != 0
        if is_met and s.place[requirement] >= 0:
            s.counters[UNMET] -= 1
            last = s.unmet[s.counters[UNMET]]
            s.unmet[s.place[requirement]], s.place[last] = last, s.place[requirement]
            s.place[requirement] = -1
        elif not is_met and s.place[requirement] < 0:
            s.unmet[s.counters[UNMET]], s.place[requirement] = requirement, s.counters[UNMET]
            s.counters[UNMET] += 1
    s.counters[WORK] += 2 * s.requirements_with.shape[1]


@helper
def _hyperplane(s: State, layer: int, basis: int, column: int) -> int:
    """Through the points of the basis's other columns. Several pass through dependent points."""
    found, count = 0, 0
    through, points, columns = s.hyperplanes_through, s.points[layer], s.bases[basis]
    for w in range(through.shape[1]):
        common = -1
        for other in columns:
            if other != column:
                common &= through[points[other], w]
        if common:
            found, count = 64 * w + lowest(common), count + population(common)
    s.counters[WORK] += 4 + through.shape[1] * len(columns)
    return found if count == 1 else len(s.on_hyperplane) - 1


@inlined
def _has(s: State, basis: int, column: int) -> bool:
    found = False
    for other in s.bases[basis]:
        found |= other == column
    return found


@inlined
def _raise_weight(s: State, requirement: int) -> None:
    if s.place[requirement] >= 0:
        s.weight[requirement] += 1
    s.counters[RAISES] += 1
    if s.counters[RAISES] % _RAISES_BETWEEN_DECAYS == 0:
        for each in range(len(s.weight)):
            s.weight[each] = max(1, s.weight[each] - 1)
