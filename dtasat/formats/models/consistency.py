"""Checks a model's constraints against the model itself, and against given rows.

Constraints that leave no test are an error, which names a smallest set of them that conflict. A
level that no valid test has gets a note. `ValidTests` answers both questions.
"""

from collections.abc import Iterator

from dtasat.constraints.conflicts import smallest_conflict
from dtasat.constraints.validity import ValidTests, valid_tests_of
from dtasat.errors import InputError, warn
from dtasat.expression import rows_breaking
from dtasat.formats.columns import listed
from dtasat.formats.models.builder import MAX_TOTAL_LEVELS
from dtasat.masks import members
from dtasat.model import Constraint, Model, Suite
from dtasat.problem import BLANK, Pairs, require_count


def require_consistent(model: Model, source: object) -> Model:
    if model.constraints:
        require_count(f"{source}: the total number of levels", sum(model.widths), MAX_TOTAL_LEVELS)
        tests = _tests_of(model)
        if not tests.possible(0):
            raise InputError(f"{source}: no test is valid, because of {_conflict(model, ())}")
        if dead := dead_levels(model, tests):
            texts = [f"{name} = {level}" for name in dead for level in dead[name]]
            warn(f"{source}: no valid test has {listed(texts, 5)}")
    return model


def dead_levels(model: Model, tests: ValidTests) -> dict[str, list[object]]:
    dead: dict[str, list[object]] = {}
    for j, level in tests.pairs(tests.dead):
        dead.setdefault(model.factors[j].name, []).append(model.factors[j].values[level])
    return dead


def invalid_rows(suite: Suite) -> Iterator[tuple[int, str]]:
    """Each row that is not valid, or cannot be filled in to be, and what it breaks."""
    model, array = suite.model, suite.array
    if not model.constraints:
        return
    masks = rows_breaking([constraint.expression for constraint in model.constraints], array)
    broken: dict[int, Constraint] = {}  # the first that each row breaks
    for constraint, breaking in zip(model.constraints, masks, strict=True):
        for number in members(breaking):
            broken.setdefault(number, constraint)
    tests = _tests_of(model)
    for number, row in enumerate(array):
        if BLANK not in row and number in broken:
            yield number, str(broken[number])
        elif BLANK in row and not tests.possible(mask := tests.mask(enumerate(row))):
            yield number, _conflict(model, tests.pairs(mask))


def require_valid_rows(suite: Suite) -> None:
    for number, broken in invalid_rows(suite):
        entry = suite.entries[number]
        place = entry.place.partition(", column")[0] or suite.source.name
        raise InputError(f"{place}: test {entry.label} breaks {broken}")


def _tests_of(model: Model) -> ValidTests:
    return valid_tests_of(model.widths, tuple(each.expression for each in model.constraints))


def _conflict(model: Model, holding: Pairs) -> str:
    expressions = [constraint.expression for constraint in model.constraints]
    conflict = smallest_conflict(model.widths, expressions, holding)
    return " together with ".join(str(model.constraints[number]) for number in conflict)
