"""`dtasat.formula`, and the warning in an exported file."""

from itertools import product

import oracle
import pytest
from ortools.sat.python.cp_model import OPTIMAL, CpSolver
from pysat.solvers import Glucose4

import dtasat


def solution(formula, clauses=()):
    with Glucose4(bootstrap_with=[*formula.clauses, *clauses]) as solver:
        return formula.decode(solver.get_model()) if solver.solve() else None


def test_it_breaks_no_symmetry_unless_asked():
    levels, rows = (2, 1, 3), 4
    tests = list(product(*map(range, levels)))
    every = [x for x in product(tests, repeat=rows) if oracle.detects(levels, 0, 1, x)]

    def admitted(**options):
        formula = dtasat.formula(levels, rows, d=0, t=1, **options)
        with Glucose4(bootstrap_with=formula.clauses) as solver:
            return [
                array
                for array in product(tests, repeat=rows)
                if solver.solve(
                    [formula.cell(r, j, s) for r in range(rows) for j, s in enumerate(array[r])]
                )
            ]

    assert admitted() == every
    assert 0 < len(admitted(symmetry="full")) < len(every) / 20


def test_a_cycle_on_the_levels_by_ones_own_clauses():
    """Under the symmetry breaking of `export`, the same clauses leave no array."""

    def with_a_cycle(formula):
        return [
            [-formula.cell(row, j, s), formula.cell(row - row % 3 + (row + 1) % 3, j, (s + 1) % 3)]
            for row, j, s in product(range(18), range(6), range(3))
        ]

    formula = dtasat.formula("3^6", 18)
    assert oracle.detects([3] * 6, 1, 2, solution(formula, with_a_cycle(formula)).array)
    formula = dtasat.formula("3^6", 18, symmetry="full")
    assert solution(formula, with_a_cycle(formula)) is None


def test_cells_go_by_numbers_or_by_names_and_values():
    model = {"size": [2, 1], "colour": ["red", "green", "blue"], "os": ["linux"]}
    formula = dtasat.formula(model, 6, d=0)
    assert formula.cell(5, "size", 1) == formula.cell(5, 0, 1) != formula.cell(5, "size", 2)
    wanted = [[formula.cell(0, "colour", "blue")], [formula.cell(0, "os", "linux")]]
    new = formula.new_variable()
    suite = solution(formula, [*wanted, [new], [-new, formula.cell(0, "size", 1)]])
    assert suite.tests[0] == {"size": 1, "colour": "blue", "os": "linux"}
    assert dtasat.formula("2^2", 4).cell(0, "F2", 1) == 4
    for cell in ((6, 0, 0), (0, 3, 0), (0, 0, 2), (0, "size", 0), (0, "age", 0), (0, 1, "red")):
        with pytest.raises(dtasat.InputError):
            formula.cell(*cell)


def test_an_assignment_that_is_no_array_is_refused():
    formula = dtasat.formula("2^3", 8)
    with pytest.raises(dtasat.InputError, match=r"its array is no \(1,2\)-detecting"):
        formula.decode(formula.cell(row, j, 0) for row, j in product(range(8), range(3)))
    with pytest.raises(dtasat.InputError, match="no solution"):
        formula.decode(None)


def test_an_objective_in_cp_sat():
    formula = dtasat.formula("2^3", 6, d=0, backend="cpsat")
    formula.model.minimize(sum(formula.cell(row, j, 1) for row in range(6) for j in range(3)))
    solver = CpSolver()
    solver.parameters.num_workers = 1
    assert solver.solve(formula.model) == OPTIMAL
    arrays = product(product(range(2), repeat=3), repeat=4)
    fewest = min(sum(map(sum, x)) for x in arrays if oracle.detects((2, 2, 2), 0, 2, x))
    assert sum(map(sum, formula.decode(solver).array)) == solver.objective_value <= fewest


@pytest.mark.parametrize(
    ("format", "name"), [("dimacs", "x.cnf"), ("cpsat", "x.txt"), ("cubes", "x"), ("icnf", "x")]
)
def test_a_file_with_symmetry_breaking_warns_against_adding_clauses(format, name, tmp_path):
    for symmetry in ("full", "lex", "none"):
        (folder := tmp_path / symmetry).mkdir()
        dtasat.export("2^3", 8, folder / name, format=format, symmetry=symmetry)
        file = next(folder.rglob("*.txt" if format == "cpsat" else "*cnf"))
        assert ("do not add clauses" in file.read_text()[:700]) == (symmetry != "none")
