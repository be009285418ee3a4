"""ACTS models, as text and as XML.

Both forms list parameters, relations (which ask for coverage at a higher strength) and constraints
in the language of `infix`. What else a file holds, such as a test set, is left out with a note.
"""

import re
from collections.abc import Iterable, Sequence
from dataclasses import replace
from pathlib import Path

from dtasat.errors import InputError, warn
from dtasat.formats.documents.xml_text import XmlDocument
from dtasat.formats.models import infix, terms
from dtasat.formats.models.builder import ModelBuilder, note_brackets, note_trailing_comment
from dtasat.formats.models.grammar import Text
from dtasat.formats.text import split_lines, trimmed
from dtasat.model import Model
from dtasat.problem import Coverage

_SECTION = re.compile(r"\[\s*(system|parameter|relation|constraint|test set|misc)s?\s*\]", re.I)
_PARAMETER = re.compile(r"([^:(]*?)\s*(?:\(\s*(\w+)\s*\))?\s*:(.*)")
_RELATION = re.compile(r"[^:]*:\s*\((.*),\s*(\d{1,9})\s*\)")
_NUMERIC_TYPES = ("int", "integer", "number", "range")
_XML_INTEGER_TYPE = "0"
_UNREAD_XML = {
    "Testset": "the test set is not read; to keep it, give it to --extend as a table",
    "OutputParameters": "the output parameters are not read",
    "Parameters/Parameter/invalidValues": "the invalid values are not read",
}

_StatedCoverage = tuple[Sequence[str], str, str]
"""A relation's factors, its strength and its place."""


def is_acts_text(text: str) -> bool:
    lines = map(trimmed, split_lines(text[:10_000]))
    return bool(_SECTION.fullmatch(next((x for x in lines if x and not x.startswith("--")), "")))


def parse_acts_text(content: str, path: Path) -> Model:
    builder, section = ModelBuilder(), ""
    constraints, relations = [], []
    for number, raw in enumerate(split_lines(content), 1):
        line, place = trimmed(raw), f"{path}, line {number}"
        if not line or line.startswith("--"):
            continue
        if heading := _SECTION.fullmatch(line):
            if (section := heading[1].lower()) == "test set":
                warn(f"{place}: {_UNREAD_XML['Testset']}")
        elif section == "parameter":
            _add_parameter(builder, line, place)
        elif section == "relation":
            if not (found := _RELATION.fullmatch(line)):
                raise InputError(f"{place}, column 1: expected `R1 : (factor, factor, strength)`")
            relations.append((list(map(trimmed, found[1].split(","))), found[2], place))
        elif section == "constraint":
            # A constraint may have a name, as in `C1: a => b`.
            unnamed = re.sub(r"^\s*\w+\s*:", lambda name: " " * len(name[0]), raw)
            constraints.append(Text(unnamed, str(path), number))
        elif section != "test set" and not re.match(r"name\s*:", line, re.IGNORECASE):
            warn(f"{place}: this line is in no section of parameters or rules, so it is not read")
    return _completed(builder.model(path), constraints, relations)


def _add_parameter(builder: ModelBuilder, line: str, place: str) -> None:
    found = _PARAMETER.fullmatch(line)
    if found is None:
        raise InputError(f"{place}, column 1: expected `name (type) : level, level`")
    name, kind, written = found.groups("")
    levels = list(map(trimmed, written.split(",")))
    if kind.lower() in _NUMERIC_TYPES:
        _require_numbers(name, levels, place)
    note_brackets(written, levels, place)
    note_trailing_comment(written, levels, place)
    if ";" in written:
        warn(f"{place}: only a comma separates levels, not a semicolon, so they are {levels}")
    builder.add_plain(name, place, levels)


def _require_numbers(name: str, levels: list[str], place: str) -> None:
    for level in levels:
        if level and terms.as_number(level) is None:
            raise InputError(
                f"{place}: {name!r} holds numbers, but {level!r} is not one; ranges and sets "
                "are not read, so list the values to test"
            )


def model_from_acts_xml(document: XmlDocument) -> Model:
    path, root = document.path, document.root
    builder = ModelBuilder()
    for each in root.findall("Parameters/Parameter"):
        name, place = each.get("name", ""), document.place(each)
        levels = [trimmed(value.text or "") for value in each.findall("values/value")]
        if each.get("type") == _XML_INTEGER_TYPE:
            _require_numbers(name, levels, place)
        builder.add_plain(name, place, levels)
    for tag, note in _UNREAD_XML.items():
        for unread in filter(len, root.findall(tag)):
            warn(f"{document.place(unread)}: {note}")
    constraints = [
        Text(each.get("text", ""), str(path), document.lines[each])
        for each in root.findall("Constraints/Constraint")
    ]
    relations = []
    for each in root.findall("Relations/Relation"):
        names = [parameter.get("name", "") for parameter in each.findall("Parameter")]
        relations.append((names, each.get("Strength", ""), document.place(each)))
    return _completed(builder.model(path), constraints, relations)


def _completed(
    model: Model, constraints: Iterable[Text], relations: Iterable[_StatedCoverage]
) -> Model:
    reader = infix.InfixReader(model.factors, arrows_chain=False)
    read = (reader.constraint(t, t.parse(infix.GRAMMAR, "constraint")) for t in constraints)
    coverage = (_coverage(model, *relation) for relation in relations)
    return replace(model, constraints=tuple(read), coverage=tuple(coverage))


def _coverage(model: Model, names: Sequence[str], strength: str, place: str) -> Coverage:
    numbers = {factor.name: j for j, factor in enumerate(model.factors)}
    if unknown := [name for name in names if name not in numbers]:
        raise InputError(f"{place}: there is no factor {unknown[0]!r}")
    if not re.fullmatch(r"[1-9]\d{0,8}", strength) or int(strength) > len(set(names)):
        raise InputError(
            f"{place}: a relation of {len(names)} factors cannot have strength {strength!r}"
        )
    return tuple(sorted({numbers[name] for name in names})), int(strength)
