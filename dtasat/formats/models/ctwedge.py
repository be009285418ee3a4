"""CTWedge models: Boolean, enumerated and integer parameters, and constraints between # signs.

A range of integers is listed out in full. The constraints are in the language of `infix`.
"""

import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from dtasat.formats.models import infix
from dtasat.formats.models.builder import MAX_TOTAL_LEVELS, ModelBuilder
from dtasat.formats.models.grammar import Node, Text
from dtasat.model import Model
from dtasat.problem import MAX_LEVELS, require_count

_GRAMMAR = (
    r"""
start: "Model" A_NAME "Parameters" ":" parameters [constraints]
parameters: parameter+
parameter: A_NAME ":" (boolean | choice | span) ";"?
boolean: "Boolean"
choice: "{" (_level ","?)+ "}"
_level: A_LEVEL | A_STRING
span: "[" AN_INTEGER ".." AN_INTEGER "]" ("step" AN_INTEGER)?
constraints: "Constraints" ":" ("#" constraint "#")*
A_LEVEL: /-?[\w$]+(\.\w+)*/
AN_INTEGER: /-?\d{1,18}/
"""
    + infix.GRAMMAR
)


def is_ctwedge(text: str) -> bool:
    plain = re.sub(r"//[^\n]*|/\*.*?\*/", "", text[:100_000], flags=re.DOTALL)
    return bool(re.match(r"\s*Model\s+\w+\s+Parameters\s*:", plain))


def parse_ctwedge(content: str, path: Path) -> Model:
    text, builder = Text(content, str(path)), ModelBuilder()
    _, parameters, constraints = text.parse(_GRAMMAR).children
    declared = [parameter.children for parameter in parameters.children]
    levels = [_levels(domain, text.place(name)) for name, domain in declared]
    require_count(f"{path}: the total number of levels", sum(map(len, levels)), MAX_TOTAL_LEVELS)
    for (name, _), values in zip(declared, levels, strict=True):
        builder.add_plain(str(name), text.place(name), map(str, values))
    model = builder.model(path)
    reader = infix.InfixReader(model.factors, arrows_chain=True)
    nodes = constraints.children if constraints else ()
    return replace(model, constraints=tuple(reader.constraint(text, node) for node in nodes))


def _levels(domain: Node, place: str) -> Sequence[str | int]:
    if domain.data == "boolean":
        return "true", "false"
    if domain.data == "choice":
        return [x[1:-1] if x.type == "A_STRING" else str(x) for x in domain.children]
    low, high, *stated = map(int, domain.children)
    step = stated[0] if stated else 1
    require_count(f"{place}: the step", step)
    require_count(f"{place}: the number of levels", (high - low) // step + 1, MAX_LEVELS)
    return range(low, high + 1, step)
