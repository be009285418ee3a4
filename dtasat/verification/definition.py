"""The definition of a detecting array, checked; and the verdict on any array.

An interaction T is safe when, whichever d pairs (factor, level) outside T are taken, enough of T's
rows hold none of them: those rows *escape*. With constraints that is only asked where some valid
test holds T and none of the pairs. An array is detecting when its rows are valid, every interaction
is safe, and it covers what its sub-models and ~ values ask for.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import assert_never

from dtasat.expression import rows_breaking
from dtasat.problem import Array, Pair, Pairs, Problem, Verified
from dtasat.properties import Detecting, Locating
from dtasat.verification.coverage import first_missing_extra
from dtasat.verification.effort import HidingBudget, verification_work
from dtasat.verification.effort import require_verifiable as require_verifiable
from dtasat.verification.locating import confusion
from dtasat.verification.regularity import generator_not_kept, rows_too_alike, uneven_factor
from dtasat.verification.solver import solver_for
from dtasat.verification.walk import Occurrence, Walk
from dtasat.work import record


@dataclass(frozen=True)
class Hidden:
    """A `Witness` by indices."""

    interaction: Pairs
    hidden_by: tuple[Pairs, ...]
    rows: tuple[int, ...]
    escaping_rows: tuple[int, ...]


@dataclass(frozen=True)
class Inspection:
    index: int
    separation: int
    super_simple: bool
    hidden: Hidden | None


def is_answer(problem: Problem, array: Array, limited: bool = True) -> bool:
    """Is this an answer to the problem, its fixed rows included?

    If `limited`, an array on which that would take too long is refused with a TooLargeError.
    """
    problem.require_rows(array)
    record(verification_work(problem, len(array)))
    if not problem.starts(array) or any(rows_breaking(problem.rules, array)):
        return False
    core, array = problem.core.relaxed, problem.to_core(array)
    if problem.has_regularity and not _is_regular(problem.core, array):
        return False
    match core.property:
        case Detecting():
            if first_missing_extra(core, array) is not None:
                return False
            walk = Walk(core, array, core.separation, HidingBudget(core, limited))
            return all(walk.hiding_set(each) is None for each in walk.occurrences())
        case Locating():
            return confusion(core, array, limited) is None
        case unknown:
            assert_never(unknown)


def _is_regular(core: Problem, array: Array) -> bool:
    regularity = core.regularity
    if regularity.super_simple and rows_too_alike(core, array):
        return False
    if regularity.balanced and uneven_factor(core, array):
        return False
    if generator_not_kept(core, array):
        return False
    covering = replace(core.necessary, d=0, separation=regularity.index)
    return regularity.index == 1 or is_answer(covering, array)


def verified(problem: Problem, array: Array) -> Verified:
    """Whatever makes an array returns it through this. Later it is only reordered or padded."""
    # A search has a time limit of its own.
    if not is_answer(problem, array, limited=False):
        raise RuntimeError(f"a fault in dtasat: it made an array that is no {problem}")
    return Verified(array)


def inspect(
    problem: Problem, array: Array, progress: Callable[[float], None] = lambda share: None
) -> Inspection:
    """The index and separation of valid rows, and a witness if the latter is too low."""
    core, core_array = problem.core, problem.to_core(array)
    # The walk asks for more rows than there are, and then for no more than it has met so far.
    walk = Walk(core, core_array, len(array) + 1, HidingBudget(core, True), measuring=True)
    index, super_simple = len(array), True
    weakest = 0, 0
    for occurrence in walk.occurrences(progress):
        index = min(index, len(occurrence.rows))
        super_simple = super_simple and _rows_share_no_pair(occurrence)
        while walk.least and (hiding := walk.hiding_set(occurrence)) is not None:
            walk.least = sum(not row & hiding for row in occurrence.rows)
            weakest = occurrence.interaction, hiding
        if not index and not super_simple:
            break
    if walk.screen:
        index = min(index, walk.screen.index)
        super_simple = super_simple and walk.screen.super_simple
    hidden = None
    if walk.least < core.separation:
        interaction, hiders = (solver_for(core).pairs(mask) for mask in weakest)
        hidden = _witness(problem, array, interaction, hiders)
    elif (missing := first_missing_extra(core, core_array)) is not None:
        hidden = Hidden(tuple(sorted(_from_core(problem, missing))), (), (), ())
    return Inspection(index, walk.least, super_simple, hidden)


def _rows_share_no_pair(occurrence: Occurrence) -> bool:
    seen = 0
    for row in occurrence.rows:
        if row & seen:
            return False
        seen |= row & occurrence.outside
    return True


def _witness(problem: Problem, array: Array, core_pairs: Pairs, hiding_pairs: Pairs) -> Hidden:
    """Turn the hiding pairs back into interactions, as the definition has them."""
    interaction = _from_core(problem, core_pairs)
    hiders = [[*interaction[1:], pair] for pair in _from_core(problem, hiding_pairs)]

    def rows_of(each: Sequence[Pair]) -> set[int]:
        counted = (r for r, row in enumerate(array) if problem.is_ordinary(row))
        return {r for r in counted if all(array[r][j] == s for j, s in each)}

    rows = rows_of(interaction)
    return Hidden(
        interaction=tuple(sorted(interaction)),
        hidden_by=tuple(tuple(sorted(hider)) for hider in hiders),
        rows=tuple(sorted(rows)),
        escaping_rows=tuple(sorted(rows.difference(*map(rows_of, hiders)))),
    )


def _from_core(problem: Problem, pairs: Pairs) -> list[Pair]:
    return [(problem.core_factors[factor], level) for factor, level in pairs]
