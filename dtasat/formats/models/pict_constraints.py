"""PICT's constraint language, which JSON, YAML, tables and Python use as well.

lark parses the text, and `_PictReader` turns each statement into an expression. As in PICT, letter
case does not count, and a factor holds numbers only if all its levels are numbers. Arithmetic,
which PICT lacks, is read as in CTWedge.

PICT reads numbers as C does, and orders text by its capital letters. Neither order is that of
version numbers, so a comparison that would come out otherwise for versions gets a note.
"""

import re
from collections.abc import Sequence
from fnmatch import fnmatchcase
from itertools import product
from math import inf
from typing import Any

from dtasat.errors import warn
from dtasat.expression import Expression, all_of, among, any_of, either, implies, negation
from dtasat.formats.models import terms
from dtasat.formats.models.grammar import Node, Text
from dtasat.formats.models.terms import Term, as_c_number
from dtasat.formats.text import folded
from dtasat.model import Constraint, Factor

_GRAMMAR = r"""
start: statement*
statement: (rule | any) ";"
rule: "IF"i any "THEN"i any ("ELSE"i any)?
?any: all ("OR"i all)*
?all: unary ("AND"i unary)*
?unary: "NOT"i unary -> negated
      | sum A_COMPARISON sum -> comparison
      | sum [NOT] "IN"i "{" value ("," value)* "}" -> membership
      | sum [NOT] "LIKE"i string -> pattern
      | A_FUNCTION -> function
      | sum
?sum: product ((PLUS | MINUS) product)*
?product: operand (A_PRODUCT operand)*
?operand: MINUS operand -> minus
        | "(" any ")"
        | (A_FACTOR | A_STRING | A_NUMBER) -> atom
value: (A_STRING | A_NUMBER) -> atom
string: A_STRING -> atom
NOT: "NOT"i
PLUS: "+"
MINUS: "-"
A_PRODUCT: /[*%\/]/
A_FACTOR: /\[(\\.|[^\]\\\n])*\]/
A_STRING: /"(\\.|[^"\\])*"/
A_NUMBER: /[-+]?(0[xX][0-9a-fA-F]+|(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?)/
A_COMPARISON: /<=|>=|<>|[=<>]/
A_FUNCTION: /Is(Negative|Positive)\s*\([^)\n]*\)/i
%ignore /\s+/
%ignore /#[^\n]*/
"""
_START = re.compile(
    r"(IF\b|NOT\b|[\s(])*(\[[^\]]*\]\s*($|[=<>!]|(NOT\s+)?(IN|LIKE)\b)|Is(Negative|Positive)\s*\()"
    r"|IF[\s(]*(\[|$)|(NOT\b|[\s(])+$",
    re.IGNORECASE,
)
# Factors, numbers and signs, up to the end of the line or to what may follow them in a constraint.
_ARITHMETIC_START = re.compile(
    r"(?:IF\b|NOT\b|[\s(])*+((?:\[[^\]]*\]|0x[\da-f]+|[-+*/%().\d\s<>=])++)"
    r"($|[;#\"]|(?:AND|OR|THEN|NOT|IN)\b)",
    re.IGNORECASE,
)
_ARITHMETIC_NODES = ("sum", "product", "minus")
_EQUALITIES = ("=", "<>")


class _UnknownFactorError(Exception):
    pass


def starts_constraint(line: str) -> bool:
    """Is this the first line of a constraint, and not a factor or a level?"""
    line = line.strip()
    if not line:
        return False
    if _START.match(line):
        return True
    found = _ARITHMETIC_START.match(line)
    if found is None or "[" not in found[1]:
        return False
    return found[2].isalpha() or bool(re.search(r"[<>=]|\s[-+*/%](\s|$)", found[1]))


def read_constraints(text: Text, factors: Sequence[Factor]) -> list[Constraint]:
    reader, constraints = _PictReader(text, factors), []
    for statement in text.parse(_GRAMMAR).children:
        try:
            constraints.append(text.constraint(statement, reader.expression))
        except _UnknownFactorError as error:
            place = text.place(statement)
            warn(f"{place}: there is no factor {error}, so the constraint is dropped, as PICT does")
    return constraints


class _PictReader:
    def __init__(self, text: Text, factors: Sequence[Factor]) -> None:
        self._text, self._factors = text, factors
        self._numbers = {folded(factor.name): j for j, factor in enumerate(factors)}
        self._factor_terms: dict[int, tuple[Term | None, Term | None]] = {}

    def expression(self, node: Node) -> Expression:
        if node.data == "statement":
            return self.expression(node.children[0])
        if node.data == "comparison":
            return self._comparison(node)
        if node.data == "membership":
            return self._membership(node)
        if node.data == "pattern":
            return self._pattern(node)
        if node.data == "function":
            return self._function(node.children[0])
        if node.data in ("atom", *_ARITHMETIC_NODES):
            raise self._text.error(node, f"expected a comparison after {self._text.of(node)}")
        parts = [self.expression(part) for part in node.children if hasattr(part, "data")]
        if node.data == "rule":
            return implies(*parts) if len(parts) == 2 else either(*parts)
        if node.data == "negated":
            return negation(*parts)
        return all_of(parts) if node.data == "all" else any_of(parts)

    def _comparison(self, node: Node) -> Expression:
        first, sign, second = node.children
        left, right = self._alike_terms(first, [second])
        if left is right:
            raise self._text.error(node, f"{self._text.of(first)} is compared with itself")
        terms.require_few_pairs(left, right)
        self._note_versions(node, terms.is_numeric(left))
        if sign not in _EQUALITIES and not terms.is_numeric(left):
            left, right = _in_text_order(left), _in_text_order(right)
        return self._text.noted(node, *terms.compared(left, terms.RELATIONS[sign], right))

    def _membership(self, node: Node) -> Expression:
        subject, not_sign, *members = node.children
        left, *constants = self._alike_terms(subject, members)
        values = {value for each in constants for value in each}
        wanted = not_sign is None
        return self._text.noted(node, *terms.selected(left, lambda x: (x in values) == wanted))

    def _pattern(self, node: Node) -> Expression:
        subject, not_sign, written = node.children
        left, (text,) = self._alike_terms(subject, [written])
        pattern = str(text).replace("[", "[[]")  # Only * and ? are special in PICT.
        wanted = not_sign is None
        found = terms.selected(left, lambda value: fnmatchcase(value, pattern) == wanted)
        return self._text.noted(node, *found)

    def _function(self, token: Node) -> Expression:
        """IsNegative or IsPositive, of one factor or of any."""
        name = token[token.index("(") + 1 : -1].strip()
        chosen = [self._factor(name.strip("[]"))] if name else range(len(self._factors))
        negative = any_of(among(j, self._factors[j].negative) for j in chosen)
        return negative if token.lower().startswith("isnegative") else negation(negative)

    def _alike_terms(self, subject: Node, others: list[Node]) -> list[Term]:
        """The operands as numbers if all of them can be, and otherwise as text."""
        numbers, texts = zip(*map(self._readings, (subject, *others)), strict=True)
        for readings in (numbers, texts):
            if None not in readings:
                return list(readings)
        if numbers[0] is not None:
            misfit = others[numbers.index(None) - 1]
            holds = "numbers, so it takes no quotes and no LIKE"
        else:
            misfit = others[texts.index(None) - 1]
            holds = "text, so its values need quotes"
        names = f"{self._text.of(subject)} cannot be compared with {self._text.of(misfit)}"
        raise self._text.error(misfit, f"{names}: it holds {holds}")

    def _readings(self, node: Node) -> tuple[Term | None, Term | None]:
        """An operand as numbers and as text, each None where it cannot be read so."""
        if node.data in _ARITHMETIC_NODES:
            return self._arithmetic(node), None
        if node.data != "atom":
            raise self._text.error(node, f"{self._text.of(node)} is a condition, not a value")
        (token,) = node.children
        if token.type == "A_STRING":
            return None, terms.constant(folded(self._unescaped(token)))
        if token.type == "A_FACTOR":
            return self._readings_of_factor(self._factor(self._unescaped(token)))
        if (number := as_c_number(token)) is None:
            raise self._text.error(token, "this number is too long")
        return terms.constant(number), None

    def _readings_of_factor(self, j: int) -> tuple[Term | None, Term | None]:
        """Levels such as 0x10 are numbers, but a constraint may also quote them as text."""
        if j not in self._factor_terms:
            names = self._level_names(j)
            numbers = [number for name in names if (number := as_c_number(name)) is not None]
            as_numbers = terms.factor_term(j, numbers) if len(numbers) == len(names) else None
            is_decimal = all(terms.as_number(name) is not None for name in names)
            as_text = None if is_decimal else terms.factor_term(j, map(folded, names))
            self._factor_terms[j] = as_numbers, as_text
        return self._factor_terms[j]

    def _arithmetic(self, node: Node) -> Term:
        if node.data == "minus":
            return terms.negated(self._finite_numbers(node.children[-1]))
        operands, signs = node.children[::2], node.children[1::2]
        return terms.chained(map(self._finite_numbers, operands), signs, self._text.place(node))

    def _finite_numbers(self, node: Node) -> Term:
        numbers, _ = self._readings(node)
        if numbers is None or inf in numbers or -inf in numbers:
            raise self._text.error(node, f"{self._text.of(node)} is not a number")
        return numbers

    def _note_versions(self, node: Node, as_numbers: bool) -> None:
        first, sign, second = node.children
        if first.data != "atom" or second.data != "atom":
            return
        left, right = (self._spellings(operand.children[0]) for operand in (first, second))
        if surprise := _misread_versions(left, sign, right, as_numbers):
            warn(f"{self._text.place(node, with_column=True)}: {surprise}")

    def _spellings(self, token: Node) -> list[str]:
        if token.type == "A_FACTOR":
            return self._level_names(self._factor(self._unescaped(token)))
        return [self._unescaped(token) if token.type == "A_STRING" else str(token)]

    def _level_names(self, j: int) -> list[str]:
        """What a constraint calls the levels: it leaves out the ~ of a negative value."""
        names = list(self._factors[j].arguments)
        for level in self._factors[j].negative:
            names[level] = names[level].removeprefix("~")
        return names

    def _unescaped(self, token: Node) -> str:
        """What stands between the quotes or brackets."""
        if "\\" in re.sub(r'\\[\\"\]]', "", token):
            raise self._text.error(token, 'a backslash may only stand before \\, " or ]')
        return re.sub(r"\\(.)", r"\1", token[1:-1])

    def _factor(self, name: str) -> int:
        if folded(name) not in self._numbers:
            raise _UnknownFactorError(repr(name))
        return self._numbers[folded(name)]


def _in_text_order(term: Term) -> Term:
    """The term in capitals, among which `_` and `[` come after the letters."""
    capitals: Term = {}
    for value, where in term.items():
        text = str(value).upper()
        capitals[text] = any_of([capitals[text], where]) if text in capitals else where
    return capitals


def _misread_versions(
    left: Sequence[str], sign: str, right: Sequence[str], as_numbers: bool
) -> str | None:
    """A note, if these levels look like versions and the comparison treats two of them wrongly."""
    if as_numbers and not (_are_decimal_versions(left) or _are_decimal_versions(right)):
        return None
    if not as_numbers and sign in ("=", "<>"):
        return None
    relation = terms.RELATIONS[sign]
    pairs = product(_orders(left, as_numbers), _orders(right, as_numbers))
    for (a, a_in_pict, a_as_version), (b, b_in_pict, b_as_version) in pairs:
        holds = relation(a_in_pict, b_in_pict)
        if holds != relation(a_as_version, b_as_version):
            return (
                f"{a} {sign} {b} is {str(holds).lower()}, since they are compared as "
                f"{'numbers' if as_numbers else 'text'}, as in PICT; if they are versions, list "
                "the ones that you mean with IN"
            )
    return None


def _orders(texts: Sequence[str], as_numbers: bool) -> list[tuple[str, Any, Any]]:
    """Each text that holds a digit, with its sort keys in PICT and as a version."""
    return [
        (text, as_c_number(text) if as_numbers else text.upper(), _version_key(text))
        for text in texts
        if re.search("[0-9]", text)
    ]


def _are_decimal_versions(texts: Sequence[str]) -> bool:
    """As 3.9 and 3.10 are, but not 0.25 and 0.5: by their spelling, or by the order of the list."""
    if not all(re.fullmatch(r"[0-9]+(\.(0|[1-9][0-9]*))?", text) for text in texts):
        return False
    decimals = [text.partition(".")[2] for text in texts]
    if any(len(each) == 1 for each in decimals) and any(
        each[1:].endswith("0") for each in decimals
    ):
        return True
    as_versions, as_numbers = sorted(texts, key=_version_key), sorted(texts, key=float)
    return as_versions != as_numbers and list(texts) in (as_versions, as_versions[::-1])


def _version_key(text: str) -> list[Any]:
    """Runs of digits count as whole numbers, and 3 is the same as 3.0."""
    parts = re.split("([0-9]{1,99})", re.sub(r"(?<=[0-9])(\.0)+$", "", text.upper()))
    return [int(part) if position % 2 else part for position, part in enumerate(parts)]
