"""CIT-BACH models: parameters, groups, and constraints in prefix notation.

A group asks for every combination of its factors. `==` and `<>` compare two values as text, or two
conditions; the other comparisons read their operands as numbers.
"""

import re
from dataclasses import replace
from pathlib import Path

from dtasat.expression import Expression, all_of, any_of, either, implies, negation, same
from dtasat.formats.models import terms
from dtasat.formats.models.builder import ModelBuilder
from dtasat.formats.models.grammar import Node, Text
from dtasat.formats.models.terms import Term
from dtasat.model import Model

_GRAMMAR = r"""
start: parameter+ group* form*
parameter: A_WORD "(" A_WORD+ ")"
group: "{" (A_WORD | factor)+ "}"
form: "(" A_WORD (form | factor | A_WORD)+ ")"
factor: "[" A_WORD "]"
A_WORD: /[^\s()\[\]{}#]+/
%ignore /\s+/
%ignore /#[^\n]*/
"""


def is_citbach(text: str) -> bool:
    plain = re.sub(r"#[^\n]*", "", text[:100_000])
    heading, _, below = plain.strip().partition("\n")
    if "\t" in heading and below and not re.search(r"[({]", below.lstrip().partition("\n")[0]):
        return False  # A table with units in its heading, such as `Width (cm)`.
    return bool(
        re.match(r"\s*[^\s():,;\[\]{}]+\s*\([^():]*\)[ \t]*($|[\r\n]|[^\s():,;]+\s*\()", plain)
    )


def parse_citbach(content: str, path: Path) -> Model:
    text, builder = Text(content, str(path)), ModelBuilder()
    nodes = text.parse(_GRAMMAR).children
    for name, *levels in (node.children for node in nodes if node.data == "parameter"):
        builder.add_plain(str(name), text.place(name), map(str, levels))
    model = builder.model(path)
    reader = _CitBachReader(text, model)
    forms = (node for node in nodes if node.data == "form")
    groups = ({*map(reader.factor, node.children)} for node in nodes if node.data == "group")
    return replace(
        model,
        constraints=tuple(text.constraint(node, reader.truth) for node in forms),
        coverage=tuple((tuple(sorted(group)), len(group)) for group in groups),
    )


class _CitBachReader:
    def __init__(self, text: Text, model: Model) -> None:
        self._text, self._factors = text, model.factors
        self._numbers = {factor.name: j for j, factor in enumerate(model.factors)}

    def factor(self, node: Node) -> int:
        name = node.children[0] if hasattr(node, "data") else node
        if name not in self._numbers:
            raise self._text.error(name, f"there is no factor {str(name)!r}")
        return self._numbers[name]

    def truth(self, node: Node) -> Expression:
        if getattr(node, "data", None) != "form":
            raise self._text.error(node, "expected a condition in brackets")
        op, *operands = node.children
        values = [operand for operand in operands if getattr(operand, "data", None) != "form"]
        if op in terms.RELATIONS and len(values) == len(operands) == 2:
            return self._comparison(node)
        parts = list(map(self.truth, operands))
        match str(op), parts:
            case "and" | "or", _:
                return all_of(parts) if op == "and" else any_of(parts)
            case "not", [part]:
                return negation(part)
            case "if", [condition, then]:
                return implies(condition, then)
            case "ite", [condition, then, otherwise]:
                return either(condition, then, otherwise)
            case "==" | "<>", [first, second]:
                return same(first, second if op == "==" else negation(second))
        raise self._text.error(op, f"there is no operator {str(op)!r} with {len(parts)} operands")

    def _comparison(self, node: Node) -> Expression:
        op, *operands = node.children
        left, right = (self._term(operand, numeric=op not in ("==", "<>")) for operand in operands)
        return self._text.noted(node, *terms.compared(left, terms.RELATIONS[op], right))

    def _term(self, node: Node, numeric: bool) -> Term:
        factor = self.factor(node) if hasattr(node, "data") else None
        values: list[terms.Value] = []
        for text in (str(node),) if factor is None else self._factors[factor].levels:
            if (value := terms.as_number(text) if numeric else text) is None:
                raise self._text.error(node, f"{text!r} is not a number")
            values.append(value)
        return terms.constant(values[0]) if factor is None else terms.factor_term(factor, values)
