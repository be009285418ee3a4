"""formula: one size of one problem as clauses or as a CP-SAT model, for the user to add to.

Its cells are numbered as in an exported file. A factor of one level has no variable there, so here
it gets one that is always true.
"""

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any, Literal, overload

from dtasat.api.inputs import SuiteLike, as_start
from dtasat.api.questions import asked_problem, require_room
from dtasat.choices import BACKENDS, SYMMETRIES, Backend, Symmetry
from dtasat.encodings.cnf import cell_variable, encode
from dtasat.encodings.conditions import require_encodable
from dtasat.encodings.layout import Layout, single_layout
from dtasat.errors import InputError, require_choice
from dtasat.formats.groups import GroupLike
from dtasat.formats.models.added import ConstraintsLike
from dtasat.formats.models.covering import CoverLike
from dtasat.formats.models.reading import ModelLike, read_model
from dtasat.methods.exact.outside.decoding import array_in
from dtasat.model import Suite
from dtasat.problem import MAX_ROWS, Pair, Problem, require_count

if TYPE_CHECKING:
    from ortools.sat.python.cp_model import CpModel, CpSolver, IntVar


class _Cells:
    def __init__(self, start: Suite, problem: Problem, rows: int) -> None:
        self._start, self._problem, self.rows = start, problem, rows
        self._columns = {factor: column for column, factor in enumerate(problem.core_factors)}
        self._by_name = {each.name: number for number, each in enumerate(start.model.factors)}

    def _variable(self, row: int, factor: int | str, level: Any) -> int | None:
        """None for a factor that is set aside."""
        require_count("the row", row, least=0)
        if row >= self.rows:
            raise InputError(f"there is no row {row}: the {self.rows} rows count from 0")
        number, place = self._pair(factor, level)
        if number not in self._columns:
            return None
        return cell_variable(self._problem.core, row, self._columns[number], place)

    def _pair(self, factor: int | str, level: Any) -> Pair:
        factors = self._start.model.factors
        if not isinstance(factor, str):
            if factor not in range(len(factors)):
                raise InputError(f"there is no factor {factor!r}: the {len(factors)} count from 0")
            if level not in range(len(factors[factor].levels)):
                raise InputError(
                    f"factor {factor} has no level {level!r}. With a factor's number, give the "
                    "level's number from 0, and with its name the level's value"
                )
            return int(factor), int(level)
        if factor not in self._by_name:
            raise InputError(f"there is no factor {factor!r}")
        named = factors[self._by_name[factor]]
        place = named.level_of(level)
        if place is None and str(level) in named.values:  # A file's and a type's levels are text.
            place = named.level_of(str(level))
        if place is None:
            raise InputError(f"{factor} has no level {level!r}")
        return self._by_name[factor], place

    def _suite(self, true_variables: Iterable[int]) -> Suite:
        otherwise = "this is no solution of the formula"
        array = array_in(self._problem, self.rows, true_variables, otherwise)
        return self._start.extended_to(array)


class CnfFormula(_Cells):
    """`clauses` are lists of DIMACS literals, on so many `variables`. Add your own to either."""

    def __init__(self, start: Suite, problem: Problem, layout: Layout) -> None:
        super().__init__(start, problem, layout.rows)
        encoded = encode(layout)
        self.clauses: list[list[int]] = encoded.clauses
        self.variables: int = encoded.variables
        self._true = self.new_variable()
        self.clauses.append([self._true])

    def new_variable(self) -> int:
        self.variables += 1
        return self.variables

    def cell(self, row: int, factor: int | str, level: Any) -> int:
        """The variable that says that the row has this level.

        Give the numbers of the factor and of the level, from 0, or a name and a value.
        """
        return self._variable(row, factor, level) or self._true

    def decode(self, assignment: Iterable[int]) -> Suite:
        """The verified array in a solver's list of literals."""
        if assignment is None:
            raise InputError("there is no assignment; the solver has found no solution")
        return self._suite(assignment)


class CpSatFormula(_Cells):
    """`model` is OR-Tools' `CpModel`. Add your own constraints to it, or an objective."""

    def __init__(self, start: Suite, problem: Problem, layout: Layout) -> None:
        from dtasat.encodings.cpsat import CpSatEncoder

        super().__init__(start, problem, layout.rows)
        encoder = CpSatEncoder(layout)
        self.model: CpModel = encoder.encode()
        self._holds = [each for row in encoder.holds for cell in row for each in cell]
        self._true = self.model.new_bool_var("")
        self.model.add(self._true == 1)

    def cell(self, row: int, factor: int | str, level: Any) -> "IntVar":
        """The Boolean that says that the row has this level. The arguments are as for clauses."""
        variable = self._variable(row, factor, level)
        return self._true if variable is None else self._holds[variable - 1]

    def decode(self, assignment: "CpSolver | Iterable[int]") -> Suite:
        """The verified array in a solver that has solved the model, or in a list of its values."""
        values = (
            assignment if isinstance(assignment, Iterable) else assignment.response_proto.solution
        )
        return self._suite(number for number, value in enumerate(values, 1) if value == 1)


@overload
def formula(
    model: ModelLike, rows: int, *, backend: Literal["sat"] = "sat", **options: Any
) -> CnfFormula: ...
@overload
def formula(
    model: ModelLike, rows: int, *, backend: Literal["cpsat"], **options: Any
) -> CpSatFormula: ...
def formula(  # type: ignore[misc]
    model: ModelLike,
    rows: int,
    *,
    d: int | None = None,
    t: int = 2,
    separation: int = 1,
    constraints: ConstraintsLike = None,
    cover: CoverLike = None,
    allow_masking: bool = False,
    locating: bool = False,
    index: int | None = None,
    super_simple: bool = False,
    balanced: bool = False,
    group: GroupLike = None,
    extend: SuiteLike | None = None,
    backend: Backend = "sat",
    symmetry: Symmetry = "none",
) -> CnfFormula | CpSatFormula:
    """A formula whose solutions are the arrays with this many rows: all of them, in every order.

    With another `symmetry` it keeps only some of each class. What you add must then hold for all
    arrays of a class or for none, or else "unsatisfiable" means nothing.
    """
    require_choice("backend", backend, BACKENDS)
    require_choice("symmetry", symmetry, SYMMETRIES)
    require_count("the number of rows", rows, MAX_ROWS)
    start = as_start(read_model(model, constraints=constraints, cover=cover), extend)
    problem = asked_problem(
        start,
        d=d,
        t=t,
        separation=separation,
        allow_masking=allow_masking,
        locating=locating,
        index=index,
        super_simple=super_simple,
        balanced=balanced,
        group=group,
    )
    require_room(problem, rows)
    require_encodable(problem.core, rows)
    layout = single_layout(problem.core, rows, symmetry)
    return (CnfFormula if backend == "sat" else CpSatFormula)(start, problem, layout)
