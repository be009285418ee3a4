"""XML as a tree whose elements know their lines, which ElementTree's own parser forgets."""

import re
from dataclasses import dataclass
from pathlib import Path
from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

from dtasat.errors import InputError


@dataclass(frozen=True)
class XmlDocument:
    path: Path
    root: Element
    lines: dict[Element, int]

    def place(self, element: Element) -> str:
        return f"{self.path}, line {self.lines[element]}"


def is_xml(text: str) -> bool:
    return bool(
        re.match(r"\s*<(\?xml|!--|!DOCTYPE|System\b|(extendedF|f)eature_?[Mm]odel\b)", text)
    )


def parse_xml(content: str, path: Path) -> XmlDocument:
    tree, parser = TreeBuilder(), expat.ParserCreate()
    lines = {}
    # expat refuses a declaration after white space, so that is cut off, and its lines are added.
    text = content.lstrip()
    lines_cut = content.count("\n", 0, len(content) - len(text))

    def start(tag: str, attributes: dict[str, str]) -> None:
        lines[tree.start(tag, attributes)] = lines_cut + parser.CurrentLineNumber

    def refuse(what: str) -> None:
        line = lines_cut + parser.CurrentLineNumber
        raise InputError(f"{path}, line {line}: {what} are not supported")

    def refuse_defaults(_tag: str, _name: str, _type: str, default: str | None, _: int) -> None:
        """Each element would get its own copy, so a small file could fill the memory."""
        if default is not None:
            refuse("default attributes")

    parser.AttlistDeclHandler = refuse_defaults
    parser.StartElementHandler, parser.EndElementHandler = start, tree.end
    parser.CharacterDataHandler = tree.data
    parser.EntityDeclHandler = lambda *_: refuse("entities")
    try:
        parser.Parse(text, True)
    except expat.ExpatError as error:
        place = f"{path}, line {lines_cut + error.lineno}, column {error.offset + 1}"
        raise InputError(f"{place}: {expat.ErrorString(error.code)}") from None
    return XmlDocument(path, tree.close(), lines)
