"""Feature models in DIMACS form: each variable is a factor, and each clause a constraint.

A factor's levels are false and true. Its name comes from a comment such as `c 3 Gui` or `c 3->Gui`,
which may stand before the clauses or after them.

A variable is a *helper* if its comment has a dollar sign, as in `c 3$ _X1`, or if it has no name
although others have. Lines `c ind 1 2 0` or `c p show 1 2 0` overrule that: they list all others.
"""

import re
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from dtasat.errors import InputError, warn
from dtasat.expression import among, any_of
from dtasat.formats.models.builder import ModelBuilder
from dtasat.formats.text import split_lines
from dtasat.model import Constraint, Model
from dtasat.problem import MAX_FACTORS, require_count

_HEADER = re.compile(r"^[ \t]*p[ \t]+cnf[ \t]+(\d+)[ \t]+(\d+)\s*$", re.MULTILINE)
_NAME = re.compile(r"c\s+(\d{1,9})(\$?)(?:\s*->\s*|\s+)(\S.*)")
_SHOWN = re.compile(r"c\s+(?:ind|p\s+show)((?:\s+\d{1,9})+)", re.ASCII)


def is_dimacs(text: str) -> bool:
    return bool(_HEADER.search(text))


def parse_dimacs(content: str, path: Path) -> Model:
    header = _HEADER.search(content)
    assert header is not None
    variables, stated_clauses = int(header[1]), int(header[2])
    require_count(f"{path}: the number of factors", variables, MAX_FACTORS)
    lines = split_lines(content)
    constraints = tuple(_clauses(lines, variables, path))
    if len(constraints) != stated_clauses:
        warn(f"{path} has {len(constraints)} clauses, though its header says {stated_clauses}")
    return replace(_features(lines, variables, path), constraints=constraints)


def _features(lines: list[str], variables: int, path: Path) -> Model:
    names: dict[int, str] = {}
    features: set[int] = set()
    shown: set[int] = set()
    for line in lines:
        if named := _NAME.fullmatch(line.strip()):
            names.setdefault(int(named[1]), named[3])
            if not named[2]:
                features.add(int(named[1]))
        elif listed := _SHOWN.fullmatch(line.strip()):
            shown.update(map(int, listed[1].split()))
    builder = ModelBuilder()
    for variable in range(1, variables + 1):
        name = names.get(variable, f"F{variable}")
        if builder.has(name):
            name += f" ({variable})"
        builder.add_plain(name, str(path), ("false", "true"))
    helpers = []
    if concrete := shown or features:
        helpers = [factor for factor in range(variables) if factor + 1 not in concrete]
    return replace(builder.model(path), abstract=tuple(helpers))


def _clauses(lines: list[str], variables: int, path: Path) -> Iterator[Constraint]:
    clause: list[int] = []
    for number, line in enumerate(lines, 1):
        if line.lstrip().startswith(("c", "p")):
            continue
        place = f"{path}, line {number}"
        for literal in _literals(line, variables, place):
            if literal:
                clause.append(literal)
                continue
            options = (among(abs(each) - 1, [int(each > 0)]) for each in clause)
            yield Constraint(any_of(options), " ".join(map(str, clause)), place)
            clause = []
    if clause:
        raise InputError(f"{path}: the last clause does not end with 0; is the file cut short?")


def _literals(line: str, variables: int, place: str) -> Iterator[int]:
    for token in re.finditer(r"\S+", line):
        if not re.fullmatch(r"-?\d{1,9}", token[0], re.ASCII) or abs(int(token[0])) > variables:
            raise InputError(
                f"{place}, column {token.start() + 1}: expected a literal of the "
                f"{variables} variables, but found {token[0]:.20}"
            )
        yield int(token[0])
