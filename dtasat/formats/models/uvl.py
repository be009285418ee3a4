"""The Universal Variability Language, at its Boolean level, with group cardinalities.

Indentation makes the lines a tree, in which features and groups take turns. Each line is then
parsed by itself. Imports, typed features, feature cardinalities and arithmetic are refused by name.

The language's own parser for Python is not used: it installs modules called `main` and `__init__`
at the top level, and pins ANTLR's runtime to one release.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import reduce
from pathlib import Path

from dtasat.errors import InputError
from dtasat.expression import Expression, all_of, any_of, implies, negation, same
from dtasat.formats.models.builder import size_limits
from dtasat.formats.models.feature_tree import FeatureTree
from dtasat.formats.models.grammar import Node, Text
from dtasat.model import Model

_GRAMMAR = r"""
feature: A_NAME [attributes]
attributes: "{" (_attribute ("," _attribute)*)? "}"
attribute: A_NAME _value?
_attribute: attribute | "constraint" constraint | "constraints" "[" _constraints? "]"
_value: A_VALUE | A_NAME | attributes | "[" (_value ("," _value)*)? "]"
_constraints: constraint ("," constraint)*
constraint: equivalence
?equivalence: implication ("<=>" implication)*
?implication: any ("=>" any)*
?any: all ("|" all)*
?all: unary ("&" unary)*
?unary: "!" unary -> negated
      | "(" equivalence ")"
      | A_NAME -> selected
A_NAME: /"[^"\n]+"|[^\W\d][\w#§%?\\';]*/
A_VALUE: /-?\d*\.?\d+|'[^'\n]*'/
%ignore /\s+/
"""
# A name may have an apostrophe in it, which starts no string.
_QUOTED = r""""[^"\n]*"|(?<![\w'])'[^'\n]*'"""
_QUOTED_OR_COMMENT = re.compile(rf"{_QUOTED}|(//[^\n]*|/\*.*?\*/)", re.DOTALL)
_START = re.compile(r"\s*(namespace[ \t]+\S[^\n]*|features|include|imports)[ \t]*\n")
_CARDINALITY = re.compile(r"\[\s*(\d{1,9})\s*(?:\.\.\s*(\d{1,9}|\*)\s*)?\]")
_BEYOND_BOOLEAN = {
    r"^\s*(Integer|Real|String)\s+[\w\"]": "a feature that is a number or a string",
    r"^[^{]*\scardinality\s*\[": "a feature cardinality",
    r"==|!=|<(?!=>)|(?<!=)>": "a comparison of numbers or strings",
}


@dataclass
class _OutlineLine:
    """One line, or several while a bracket is open, and those that are indented below it."""

    text: Text
    place: str
    indent: int
    below: list["_OutlineLine"] = field(default_factory=list)

    @property
    def words(self) -> str:
        return self.text.content.strip()

    def parse(self, start: str) -> Node:
        unquoted = re.sub(_QUOTED, '""', self.text.content)
        for pattern, what in _BEYOND_BOOLEAN.items():
            if re.search(pattern, unquoted):
                raise InputError(f"{self.place}: {what} is past UVL's Boolean level, and not read")
        return self.text.parse(_GRAMMAR, start)


def is_uvl(text: str) -> bool:
    if "features" not in text:
        return False
    plain = _without_comments(text[:100_000].replace("\r", "\n"))
    return bool(_START.match(plain) and re.search(r"^features[ \t]*\n+[ \t]", plain, re.MULTILINE))


def parse_uvl(content: str, path: Path) -> Model:
    tree = FeatureTree()
    rules: list[tuple[Text, Node]] = []
    has_root = False
    for section in _outline(_without_comments(content), path):
        if section.words == "features":
            if has_root or len(section.below) != 1:
                raise InputError(f"{section.place}: a model must have exactly one root feature")
            rules += _add_features(tree, section.below[0])
            has_root = True
        elif section.words == "constraints":
            for line in section.below:
                if line.below:
                    raise InputError(f"{line.below[0].place}: this line is indented too far")
                rules.append((line.text, line.parse("constraint")))
        elif section.words == "imports":
            raise InputError(f"{section.place}: imports are not read; put the model in one file")
        elif section.words != "include" and (
            section.below or not _START.match(f"{section.words}\n")
        ):
            raise InputError(f"{section.place}: expected `features` or `constraints`, or an indent")
    for text, node in rules:
        with size_limits(text.place(node)):
            tree.add_rule(_truth(tree, text, node), text.of(node), text.place(node))
    return tree.model(path)


def _add_features(tree: FeatureTree, root: _OutlineLine) -> list[tuple[Text, Node]]:
    """Returns the constraints among their attributes, which may name features that come later."""
    rules: list[tuple[Text, Node]] = []
    names: dict[str, str] = {}  # by place
    groups: list[tuple[str, _OutlineLine]] = []
    waiting: list[tuple[_OutlineLine, str | None]] = [(root, None)]
    while waiting:
        line, parent = waiting.pop()
        untyped = re.sub(r"^(\s*)Boolean(?=\s+[\w\"])", r"\1       ", line.text.content)
        line.text = Text(untyped, line.text.origin, line.text.first_line)
        feature = line.parse("feature")
        names[line.place] = name = _name(feature.children[0])
        tree.add_feature(name, parent, _is_abstract(feature), line.place)
        rules += ((line.text, node) for node in feature.find_data("constraint"))
        groups += ((name, group) for group in line.below)
        waiting += reversed([(child, name) for group in line.below for child in _members(group)])
    for parent, group in groups:
        children = [names[child.place] for child in group.below]
        if group.words == "mandatory":
            for child in group.below:
                tree.add_mandatory(parent, names[child.place], child.place)
        else:
            tree.add_group(parent, children, *_bounds(group), group.place)
    return rules


def _is_abstract(feature: Node) -> bool:
    """`{abstract}` or `{abstract true}`, among its own attributes."""
    attributes = feature.children[1]
    if attributes is None:
        return False
    for each in attributes.children:
        if each.data == "attribute" and each.children[0] == "abstract":
            return each.children[1:] in ([], ["true"])
    return False


def _members(group: _OutlineLine) -> list[_OutlineLine]:
    is_keyword = group.words in ("mandatory", "optional", "or", "alternative")
    if not is_keyword and not _CARDINALITY.fullmatch(group.words):
        raise InputError(
            f"{group.place}: expected `mandatory`, `optional`, `or`, `alternative` or a range "
            f"like [1..2], but found {group.words!r:.40}"
        )
    if not group.below:
        raise InputError(f"{group.place}: no feature is indented below this group")
    return group.below


def _bounds(group: _OutlineLine) -> tuple[int, int]:
    size = len(group.below)
    if found := _CARDINALITY.fullmatch(group.words):
        return int(found[1]), size if found[2] == "*" else int(found[2] or found[1])
    return {"optional": (0, size), "or": (1, size), "alternative": (1, 1)}[group.words]


def _truth(tree: FeatureTree, text: Text, node: Node) -> Expression:
    if node.data == "selected":
        return tree.selected(_name(node.children[0]), text.place(node, with_column=True))
    parts = [_truth(tree, text, child) for child in node.children]
    if node.data in ("all", "any"):
        return (all_of if node.data == "all" else any_of)(parts)
    if node.data == "negated":
        return negation(*parts)
    # The language's grammar reads a chain of arrows from the left.
    return reduce(implies if node.data == "implication" else same, parts)


def _name(token: Node) -> str:
    return str(token).strip('"').strip()


def _without_comments(content: str) -> str:
    """They become spaces, so that lines and columns stay."""
    return _QUOTED_OR_COMMENT.sub(
        lambda found: re.sub(r"[^\n]", " ", found[0]) if found[1] else found[0], content
    )


def _outline(content: str, path: Path) -> list[_OutlineLine]:
    top = _OutlineLine(Text("", str(path)), str(path), indent=-1)
    open_lines = [top]
    for line in _lines(content, path):
        while line.indent <= open_lines[-1].indent:
            open_lines.pop()
        siblings = open_lines[-1].below
        if siblings and siblings[0].indent != line.indent:
            raise InputError(f"{line.place}: this indent matches none of the lines above")
        siblings.append(line)
        open_lines.append(line)
    return top.below


def _lines(content: str, path: Path) -> Iterator[_OutlineLine]:
    numbered = enumerate(content.split("\n"), 1)
    for number, first in numbered:
        if not first.strip():
            continue
        parts, brackets = [first], _brackets_opened(first)
        while brackets > 0:
            if (following := next(numbered, None)) is None:
                raise InputError(f"{path}, line {number}: a bracket is never closed")
            parts.append(following[1])
            brackets += _brackets_opened(following[1])
        indent = len(first.expandtabs()) - len(first.expandtabs().lstrip())
        yield _OutlineLine(
            Text("\n".join(parts), str(path), number), f"{path}, line {number}", indent
        )


def _brackets_opened(line: str) -> int:
    unquoted = re.sub(_QUOTED, "", line)
    return sum(map(unquoted.count, "([{")) - sum(map(unquoted.count, ")]}"))
