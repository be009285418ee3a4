"""FeatureIDE's XML: a tree of features in <struct>, and propositional rules in <constraints>.

A feature's tag says what group its children form. What only describes or draws it is passed over.
"""

from xml.etree.ElementTree import Element

from dtasat.errors import InputError, TooLargeError
from dtasat.expression import (
    MAX_DEPTH,
    Expression,
    all_of,
    any_of,
    group_of,
    implies,
    negation,
    same,
)
from dtasat.formats.documents.xml_text import XmlDocument
from dtasat.formats.models.builder import size_limits
from dtasat.formats.models.feature_tree import FeatureTree
from dtasat.model import Model

ROOT_TAGS = ("featureModel", "extendedFeatureModel")
_FEATURE_TAGS = ("feature", "and", "or", "alt")
_DESCRIPTIVE_TAGS = ("description", "graphics", "attribute", "property", "tags")
_SIGNS = {"conj": " & ", "disj": " | ", "imp": " => ", "eq": " <=> ", "atmost1": ", ", "not": ""}
_OPERANDS = {"imp": 2, "eq": 2, "not": 1}


def model_from_featureide(document: XmlDocument) -> Model:
    tree = FeatureTree()
    roots = [each for struct in document.root.findall("struct") for each in _contents(struct)]
    if len(roots) != 1:
        raise InputError(f"{document.path}: <struct> must hold one root feature, not {len(roots)}")
    parents: list[Element] = []
    waiting: list[tuple[Element, str | None]] = [(roots[0], None)]
    while waiting:
        feature, parent = waiting.pop()
        if feature.tag not in _FEATURE_TAGS:
            raise InputError(f"{document.place(feature)}: <{feature.tag}> is not a feature")
        is_abstract = feature.get("abstract") == "true"
        tree.add_feature(_name(feature), parent, is_abstract, document.place(feature))
        if children := _contents(feature):
            parents.append(feature)
            waiting += ((child, _name(feature)) for child in reversed(children))
    for each in parents:
        _add_group(tree, each, document)
    for rule in document.root.findall("constraints/rule"):
        place, formulas = document.place(rule), _contents(rule)
        if len(formulas) != 1:
            raise InputError(f"{place}: a <rule> must hold one formula, not {len(formulas)}")
        with size_limits(place):
            tree.add_rule(*_formula(tree, formulas[0], document, depth=1), place)
    return tree.model(document.path)


def _add_group(tree: FeatureTree, parent: Element, document: XmlDocument) -> None:
    children = _contents(parent)
    if parent.tag in ("or", "alt"):
        most = 1 if parent.tag == "alt" else len(children)
        tree.add_group(_name(parent), list(map(_name, children)), 1, most, document.place(parent))
        return
    for child in children:
        if child.get("mandatory") == "true":
            tree.add_mandatory(_name(parent), _name(child), document.place(child))


def _formula(
    tree: FeatureTree, element: Element, document: XmlDocument, depth: int
) -> tuple[Expression, str]:
    """Its meaning, and its text for messages."""
    tag, place = element.tag, document.place(element)
    if tag == "var":
        name = (element.text or "").strip()
        return tree.selected(name, place), name
    if tag not in _SIGNS:
        raise InputError(f"{place}: <{tag}> is not read in a rule")
    if depth > MAX_DEPTH:
        raise TooLargeError(f"nested more deeply than the limit of {MAX_DEPTH} levels")
    operands = _operands(element)
    if not operands or len(operands) != _OPERANDS.get(tag, len(operands)):
        raise InputError(f"{place}: <{tag}> cannot have {len(operands)} parts")
    parts, texts = zip(*(_formula(tree, x, document, depth + 1) for x in operands), strict=True)
    text = _SIGNS[tag].join(texts)
    if tag == "not":
        return negation(*parts), f"!{text}"
    if tag == "atmost1":
        return group_of(len(parts) - 1, list(map(negation, parts))), f"atmost1({text})"
    if depth > 1:
        text = f"({text})"
    if tag in ("imp", "eq"):
        return (implies if tag == "imp" else same)(*parts), text
    return (all_of if tag == "conj" else any_of)(parts), text


def _operands(element: Element) -> list[Element]:
    """FeatureIDE writes a long conjunction or disjunction as a chain of nested ones."""
    operands, waiting = [], _contents(element)[::-1]
    while waiting:
        each = waiting.pop()
        if each.tag == element.tag and each.tag in ("conj", "disj"):
            waiting += _contents(each)[::-1]
        else:
            operands.append(each)
    return operands


def _contents(element: Element) -> list[Element]:
    return [each for each in element if each.tag not in _DESCRIPTIVE_TAGS]


def _name(feature: Element) -> str:
    return feature.get("name", "").strip()
