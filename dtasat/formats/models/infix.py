"""The constraints of ACTS and CTWedge, whose operators are much like Java's.

A node of the parse tree is read either as a truth, which gives an expression, or as a term (see
`terms`). A Boolean factor can be either. Levels need no quotes, so a bare word is looked up first
among the factors and then among the levels.
"""

from collections.abc import Sequence

from dtasat.errors import warn
from dtasat.expression import NEVER, Expression, all_of, any_of, implies, negation, same
from dtasat.formats.models import terms
from dtasat.formats.models.grammar import Node, Text
from dtasat.formats.models.terms import Term, Value
from dtasat.model import Constraint, Factor

GRAMMAR = r"""
constraint: chain
?chain: any (AN_ARROW any)*
?any: all (_OR all)*
?all: equality (_AND equality)*
?equality: order (AN_EQUALITY order)*
?order: sum (A_COMPARISON sum)?
?sum: product ((PLUS | MINUS) product)*
?product: unary (A_PRODUCT unary)*
?unary: _NOT unary -> negated
      | MINUS unary -> minus
      | "(" chain ")"
      | (A_NAME | A_STRING) -> atom
AN_ARROW.3: /<=>|<->|=>|->/
_OR.2: /\|\|?|(or|OR)\b/
_AND.2: /&&?|(and|AND)\b/
AN_EQUALITY.2: /==?|!=/
_NOT.1: /!|(not|NOT)\b/
A_COMPARISON: /<=|>=|[<>]/
A_PRODUCT: /[*%]|\/(?![\/*])/
PLUS: "+"
MINUS: "-"
A_NAME: /[\w$]+(\.\w+)*/
A_STRING: /"[^"\n]*"|'[^'\n]*'/
%ignore /\s+/
%ignore /\/\/[^\n]*/
%ignore /\/\*(.|\n)*?\*\//
"""
_TRUTHS = {"true", "false"}


class InfixReader:
    def __init__(self, factors: Sequence[Factor], arrows_chain: bool) -> None:
        """CTWedge reads `a => b => c` from the left; for ACTS that is not settled."""
        self._factors = {
            factor.name: terms.factor_term(j, map(_value, factor.levels))
            for j, factor in enumerate(factors)
        }
        self._levels = {value for term in self._factors.values() for value in term}
        self._arrows_chain = arrows_chain

    def constraint(self, text: Text, node: Node) -> Constraint:
        self._text = text
        return text.constraint(node, lambda whole: self._truth(whole.children[0]))

    def _truth(self, node: Node) -> Expression:
        if node.data in ("any", "all"):
            return (any_of if node.data == "any" else all_of)(map(self._truth, node.children))
        if node.data == "negated":
            return negation(self._truth(node.children[0]))
        if node.data == "chain":
            return self._chain(node)
        if node.data in ("equality", "order"):
            return self._comparison(node)
        term = self._term(node)
        if not term.keys() <= _TRUTHS:
            raise self._text.error(node, f"{self._text.of(node)} is not true or false")
        return term.get("true", NEVER)

    def _chain(self, node: Node) -> Expression:
        first, *rest = node.children
        if len(rest) > 2 and not self._arrows_chain:
            message = "this may mean (a => b) => c or a => (b => c); add brackets"
            raise self._text.error(rest[2], message)
        result = self._truth(first)
        for arrow, operand in zip(rest[::2], rest[1::2], strict=True):
            result = (same if arrow.startswith("<") else implies)(result, self._truth(operand))
        return result

    def _comparison(self, node: Node) -> Expression:
        first, sign, second, *rest = node.children
        left = self._term(first)
        right = self._term(second, beside=left)
        relation = terms.RELATIONS[sign]
        if node.data == "order" and not (terms.is_numeric(left) and terms.is_numeric(right)):
            raise self._text.error(sign, f"only numbers can be compared with {sign}")
        result = self._text.noted(node, *terms.compared(left, relation, right))
        for sign, operand in zip(rest[::2], rest[1::2], strict=True):
            result = same(negation(result) if sign == "!=" else result, self._truth(operand))
        return result

    def _term(self, node: Node, beside: Term | None = None) -> Term:
        if node.data == "atom":
            return self._atom(node.children[0], beside or {})
        if node.data == "minus":
            return terms.negated(self._number(node.children[-1]))
        if node.data not in ("sum", "product"):
            truth = self._truth(node)
            return {"true": truth, "false": negation(truth)}
        operands, signs = node.children[::2], node.children[1::2]
        return terms.chained(map(self._number, operands), signs, self._text.place(node))

    def _number(self, node: Node) -> Term:
        if not terms.is_numeric(term := self._term(node)):
            raise self._text.error(node, f"{self._text.of(node)} is not a number")
        return term

    def _atom(self, token: Node, beside: Term) -> Term:
        """`beside` is the other side of the comparison, whose levels go before factors' names."""
        if token.type == "A_STRING":
            return terms.constant(_value(token[1:-1]))
        value = _value(token)
        if token in self._factors and value in beside:
            place = self._text.place(token, with_column=True)
            warn(f"{place}: {token} was taken for the level, not the factor")
        elif token in self._factors:
            return self._factors[token]
        elif isinstance(value, str) and value not in self._levels | _TRUTHS:
            raise self._text.error(token, f"{token} is neither a factor nor a level")
        return terms.constant(value)


def _value(text: str) -> Value:
    if (number := terms.as_number(text)) is not None:
        return number
    return text.lower() if text.lower() in _TRUTHS else str(text)
