"""DIMACS and iCNF formulas out, and outside solvers' answers in."""

import io
import json
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path

from dtasat.errors import InputError
from dtasat.formats import instance_files
from dtasat.formats.files import MAX_FILE_BYTES, read_bytes
from dtasat.formats.grids.decoding import decode_text
from dtasat.formats.models.json_model import model_from_json, model_record
from dtasat.formats.records import (
    least_version,
    number_from,
    parse_record,
    problem_from,
    problem_record,
    require_entries,
)
from dtasat.formats.text import split_lines
from dtasat.gates import Formula
from dtasat.model import Factor, Model
from dtasat.problem import MAX_ROWS, Problem, require_count
from dtasat.properties import LOCATING
from dtasat.result import Status
from dtasat.version import VERSION

FORMAT_VERSIONS = 1, 2, 3, 4
_CLAUSES_AT_ONCE = 50_000
MAX_OUTPUT_BYTES = 500_000_000
_MARK = "c dtasat-instance "
NO_CLAUSES_MAY_BE_ADDED = (
    "Warning: do not add clauses or constraints. The symmetry breaking leaves out arrays that",
    "yours may need, so `unsatisfiable` would be false. Export with --symmetry none for that.",
)
_VERDICTS = {
    "s SATISFIABLE": Status.FOUND,
    "SAT": Status.FOUND,
    "s UNSATISFIABLE": Status.NONE,
    "UNSAT": Status.NONE,
    "s UNKNOWN": Status.UNKNOWN,
    "s INDETERMINATE": Status.UNKNOWN,
    "INDET": Status.UNKNOWN,
}


@dataclass(frozen=True)
class Instance:
    model: Model
    problem: Problem
    rows: int

    def require_locating(self, place: object) -> None:
        """For d = 0 the two properties are one."""
        if self.problem.d and self.problem.property != LOCATING:
            raise InputError(
                f"{place} was exported for a {self.problem}; leave out --locating, or export it "
                "again with that option"
            )


def dimacs_lines(formula: Formula, comments: Iterable[str] = ()) -> Iterator[str]:
    yield from (f"c {comment}\n" for comment in comments)
    yield f"p cnf {formula.variables} {len(formula.clauses)}\n"
    yield from _clause_lines(formula)


def icnf_lines(
    formula: Formula, cubes: Iterable[Iterable[int]], comments: Iterable[str] = ()
) -> Iterator[str]:
    """The formula, to be solved under each cube in turn. CaDiCaL allows no comment among those."""
    yield from (f"c {comment}\n" for comment in comments)
    yield "p inccnf\n"
    yield from _clause_lines(formula)
    yield from (" ".join(["a", *map(str, cube), "0\n"]) for cube in cubes)


def _clause_lines(formula: Formula) -> Iterator[str]:
    for start in range(0, len(formula.clauses), _CLAUSES_AT_ONCE):
        # Several times as fast as joining each clause.
        text = json.dumps(formula.clauses[start : start + _CLAUSES_AT_ONCE], separators=(" ", ""))
        yield text[2:-2].replace("] [", " 0\n") + " 0\n"


def instance_comments(instance: Instance, symmetry: str) -> Iterator[str]:
    problem, core = instance.problem, instance.problem.core
    yield f"Satisfiable exactly when there is a {problem} with {instance.rows} rows."
    yield f"Made by dtasat {VERSION}, encoding 1, symmetry breaking: {symmetry}."
    if symmetry != "none":
        yield from NO_CLAUSES_MAY_BE_ADDED
    yield f"Variable 1 + {core.offsets[-1]} * row + offset + level is true when the row gives the"
    yield "factor that level, with rows and levels counted from 0. All later ones are auxiliary."
    for offset, factor in zip(core.offsets, problem.core_factors, strict=False):
        yield f"  factor {factor + 1}: {problem.levels[factor]} levels, offset {offset}"
    yield instance_line(instance)


def instance_line(instance: Instance) -> str:
    """The comment that holds the instance, for `read_instance`."""
    return _MARK.removeprefix("c ") + json.dumps(instance_record(instance))


def instance_record(instance: Instance) -> dict[str, object]:
    names = {factor.name: factor.levels for factor in instance.model.factors}
    model = model_record(instance.model) if instance.model.named else {}
    version = max(least_version(instance.problem), 1 if model.keys() <= {"factors"} else 2)
    return {
        "version": version,
        "problem": problem_record(instance.problem),
        "rows": instance.rows,
        "names": names if instance.model.named else None,
        **({} if version == 1 or not model else {"model": model}),
    }


def read_instance(path: Path) -> Instance:
    """What an exported formula asks, from its header."""
    with instance_files.reading(path) as data:
        file = io.TextIOWrapper(data, "utf-8-sig", errors="replace")
        lines = iter(lambda: file.readline(MAX_FILE_BYTES), "")
        for number, line in enumerate(lines, 1):
            if line.startswith(_MARK):
                return instance_from(line.removeprefix(_MARK), f"{path}, line {number}")
            if line.startswith("p inccnf"):
                raise InputError(f"{path} is one case; give its folder, and a folder of answers")
            if line.startswith("p cnf"):
                break
    raise InputError(f"{path} has no dtasat header; give the file that `export` wrote")


def read_solver_output(path: Path, unfinished: bool = False) -> tuple[Status, list[int]]:
    """What a solver says, in the competition's format or in MiniSat's, and its assignment.

    With `unfinished`, output that has no verdict yet is unknown and not an error.
    """
    status, bare = None, False
    assignment: list[int] = []
    text = decode_text(read_bytes(path, MAX_OUTPUT_BYTES), path)
    for number, line in enumerate(map(str.strip, split_lines(text)), 1):
        if line in _VERDICTS:
            status, bare = _VERDICTS[line], line == "SAT"
        elif line == "c UNKNOWN":  # CaDiCaL, at its time limit
            status = Status.UNKNOWN if status is None else status
        elif re.match(r"v\s", line) or (bare and line):
            try:
                assignment += map(int, line.removeprefix("v").split())
            except ValueError:
                raise InputError(f"{path}, line {number}: expected literals") from None
    if status is None and unfinished:
        status = Status.UNKNOWN
    if status is None:
        raise InputError(
            f"{path} has no line `s SATISFIABLE`, `s UNSATISFIABLE` or `s UNKNOWN`; give the "
            "solver's standard output, or MiniSat's result file"
        )
    if status == Status.FOUND and not assignment:
        raise InputError(
            f"{path} says satisfiable but holds no assignment; let the solver print it"
        )
    return status, assignment


def instance_from(text: str, place: str) -> Instance:
    try:
        record = parse_record(text)
        if number_from(record["version"], "the version", 1) not in FORMAT_VERSIONS:
            raise ValueError(f"it has version {record['version']}; upgrade dtasat")
        require_entries(record, "the instance", "version problem rows names", "model")
        problem, names = problem_from(record["problem"]), record["names"]
        # Only up to version 2 may the model need a later version than its problem does.
        latest = max(record["version"], least_version(problem))
        if latest > 2 and record["version"] != least_version(problem):
            raise ValueError("its version does not fit its problem")
        require_count("the number of rows", record["rows"], MAX_ROWS)
        model = Model.of_type(problem.levels)
        if names is not None:
            model = Model(tuple(Factor(name, tuple(levels)) for name, levels in names.items()))
        if "model" in record:
            model = model_from_json(record["model"] | {"version": 2}, place)
        if model.widths != problem.levels:
            raise ValueError("its names do not fit its levels")
    except (AttributeError, KeyError, TypeError, ValueError) as error:
        raise InputError(f"{place}: cannot read the header: {error}") from None
    return Instance(model, problem, record["rows"])
