"""What the readers with a grammar share: parsing with lark, and errors that name the place."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from typing import Any

from dtasat.errors import InputError, TooLargeError, warn
from dtasat.expression import MAX_DEPTH, Expression
from dtasat.formats.models.builder import size_limits
from dtasat.model import Constraint

Node = Any
"""A lark tree or token. lark is imported only when a model has constraints."""


@dataclass(frozen=True)
class Text:
    """Part of a file, or a string from elsewhere, which has no `first_line`."""

    content: str
    origin: str
    first_line: int | None = 1

    def place(self, node: Node, with_column: bool = False) -> str:
        at: Node = getattr(node, "meta", node)
        place = self.origin
        if self.first_line is not None:
            place += f", line {at.line + self.first_line - 1}"
        elif "\n" in self.content.strip():
            place += f", line {at.line}"
        if with_column:
            place += f", column {at.column}"
        return place

    def of(self, node: Node) -> str:
        return self.content[node.meta.start_pos : node.meta.end_pos]

    def error(self, node: Node, message: str) -> InputError:
        return InputError(f"{self.place(node, with_column=True)}: {message}")

    def constraint(self, node: Node, meaning: Callable[[Node], Expression]) -> Constraint:
        with size_limits(self.place(node)):
            return Constraint(meaning(node), self.of(node), self.place(node))

    def noted(self, node: Node, expression: Expression, always: bool | None) -> Expression:
        """The expression of a comparison, after a note if the levels make no difference to it."""
        if always is not None:
            written = " ".join(self.of(node).split())
            warn(f"{self.place(node, with_column=True)}: {written} is always {str(always).lower()}")
        return expression

    def parse(self, grammar: str, start: str = "start") -> Node:
        from lark import UnexpectedCharacters, UnexpectedToken

        parser = _parser(grammar, start)
        try:
            tree = parser.parse(self.content)
        except UnexpectedCharacters as error:
            raise self.error(error, f"cannot read {self._word_at(error.pos_in_stream)!r}") from None
        except UnexpectedToken as error:
            wanted = sorted({_described(parser, name) for name in error.accepts or error.expected})
            found = "the end" if error.token.type == "$END" else repr(str(error.token))
            if error.token.type == "$END" and error.token.end_line:
                error.line, error.column = error.token.end_line, error.token.end_column
            raise self.error(error, f"expected {' or '.join(wanted)}, but found {found}") from None
        self._require_shallow(tree)
        return tree

    def _word_at(self, position: int | None) -> str:
        return (self.content[position:][:20].split() or [""])[0]

    def _require_shallow(self, tree: Node) -> None:
        layer = [tree]
        for _ in range(MAX_DEPTH):
            layer = [child for node in layer for child in node.children if hasattr(child, "data")]
        if layer:
            raise TooLargeError(
                f"{self.place(layer[0])}: nested more deeply than the limit of {MAX_DEPTH} levels"
            )


@cache
def _parser(grammar: str, start: str) -> Any:
    from lark import Lark

    return Lark(grammar, start=start, parser="lalr", propagate_positions=True)


def _described(parser: Any, terminal: str) -> str:
    """A keyword as it is spelt, and any other terminal by its name: A_NUMBER is "a number"."""
    if terminal == "$END":
        return "the end"
    pattern = parser.get_terminal(terminal).pattern
    if pattern.type == "str":
        return f"`{pattern.value}`"
    return terminal.strip("_").lower().replace("_", " ")
