"""YAML as users' data, read into the dicts and lists of `nodes`.

PyYAML parses the text into a graph, in which an anchor's node is shared by its uses. That is
measured first, since a few lines can stand for gigabytes, and then copied into a tree, with `<<`
expanded. No objects are constructed.

GitHub reads YAML 1.2. PyYAML knows 1.1, in which `on` and `no` are Booleans and 1:30 is 90, so
`Loader` replaces its types. Its scanner also refuses a tab between tokens, and
`[http://host?a=1, ::1]`. That scanner decides by `peek`, but takes a value's text from the buffer.
So it is shown a copy of the text with plainer characters in those places.

The parsers of YAML 1.2 are no way out. ruamel.yaml 0.19 refuses the same tabs, and libfyaml,
rapidyaml and those written in Rust refuse a tab that starts a line between brackets.
"""

import re
from functools import cache
from pathlib import Path
from typing import Any

import yaml

from dtasat.errors import InputError, TooLargeError
from dtasat.formats.documents.nodes import MappingWithLines, Unquoted

_PLAIN_TYPES = {
    "null": r"~|null|Null|NULL|",
    "bool": r"true|True|TRUE|false|False|FALSE",
    "float": r"[-+]?(\.[0-9]+|[0-9]+(\.[0-9]*)?)([eE][-+]?[0-9]+)?|0x[0-9a-fA-F]+|0o[0-7]+",
    "merge": r"<<",
}
# After a backslash, a character may be an escape, which the scanner must see as it is.
_SPACE_AFTER_TEXT = re.compile(r"(?<=[^\s\\])[ \t]+")
_QUESTION_MARK_IN_A_WORD = re.compile(r"(?<=[^\s,\[{\\])\?")
_COLON_THAT_STARTS_A_WORD = re.compile(r"(?<=[\[,])(\s*):(?=[^\s,\[\]{}\0])")
_REST_IS_BLANK = re.compile(r"[ \t]*[#\r\n\0]")

MAX_VALUES = 1_000_000
MAX_REPEATED_CHARACTERS = 10_000_000

_TAG = "tag:yaml.org,2002:"
_KNOWN_TAGS = {_TAG + x for x in ("null", "bool", "int", "float", "str", "seq", "map", "merge")}


class Loader(yaml.SafeLoader):
    yaml_implicit_resolvers = {  # noqa: RUF012
        None: [
            (f"tag:yaml.org,2002:{name}", re.compile(rf"(?:{pattern})\Z"))
            for name, pattern in _PLAIN_TYPES.items()
        ]
    }

    def __init__(self, text: str) -> None:
        super().__init__(text)
        shown = _SPACE_AFTER_TEXT.sub(lambda space: " " * len(space[0]), self.buffer)
        shown = _QUESTION_MARK_IN_A_WORD.sub("_", shown)
        self._shown = _COLON_THAT_STARTS_A_WORD.sub(r"\1_", shown)

    def peek(self, index: int = 0) -> str:
        return self._shown[self.pointer + index]

    def scan_to_next_token(self) -> None:
        """The tabs that are left start a line. They may, unless they would indent a block."""
        super().scan_to_next_token()
        while self.peek() == "\t":
            if not self.flow_level and not _REST_IS_BLANK.match(self._shown, self.pointer):
                problem = "a tab cannot indent a line; use spaces"
                raise yaml.MarkedYAMLError(problem=problem, problem_mark=self.get_mark())
            while self.peek() in " \t":
                self.forward()
            super().scan_to_next_token()

    def compose_node(self, parent: Any, index: Any) -> Any:
        """An anchor may be defined again, which PyYAML would refuse."""
        event = self.peek_event()  # type: ignore[no-untyped-call]
        if not isinstance(event, yaml.AliasEvent):
            self.anchors.pop(event.anchor, None)
        return super().compose_node(parent, index)


def parse_yaml(text: str, path: Path) -> Any:
    try:
        root = yaml.compose(text, Loader)
        if root is None:
            return None
        _require_small(root, len(text), path)
        return _Expansion(path).value(root)
    except yaml.MarkedYAMLError as error:
        mark = error.problem_mark
        place = f"{path}, line {mark.line + 1}, column {mark.column + 1}" if mark else path
        problem = ", ".join(filter(None, (error.context, error.problem)))
        raise InputError(f"{place}: this is not valid YAML: {problem}") from None
    except yaml.YAMLError as error:
        raise InputError(f"{path} is not valid YAML: {' '.join(str(error).split())}") from None
    except RecursionError:
        raise InputError(f"{path} is nested too deeply, or an anchor holds itself") from None


def _require_small(root: Any, written: int, path: Path) -> None:
    """Each node is measured once, however often it is used. `written` is the text's length."""

    @cache
    def size(node: Any) -> tuple[int, int]:
        """The values that this node expands to, and the characters in them and in their keys."""
        if node.id == "scalar":
            return 1, len(node.value)
        values, characters = 1, 0
        for item in node.value:
            if node.id == "mapping":
                key, item = item
                characters += size(key)[1]
            its_values, its_characters = size(item)
            values += its_values
            characters += its_characters
        return values, characters

    values, characters = size(root)
    if values > MAX_VALUES:
        raise TooLargeError(
            f"{path} holds more than the limit of {MAX_VALUES:,} values, counting each use of an "
            "anchor"
        )
    if characters - written > MAX_REPEATED_CHARACTERS:
        raise TooLargeError(
            f"{path}: its anchors repeat more than the limit of {MAX_REPEATED_CHARACTERS:,} "
            "characters"
        )


class _Expansion:
    """Copies PyYAML's graph of nodes into a tree."""

    def __init__(self, path: Path) -> None:
        self._path = path

    def value(self, node: Any) -> Any:
        if node.tag not in _KNOWN_TAGS:
            tag = node.tag.replace(_TAG, "!!")
            raise self._error(node, f"the tag {tag} is not read; if it is text, put it in quotes")
        if node.id == "mapping":
            return self._mapping(node)
        if node.id == "sequence":
            return [self.value(item) for item in node.value]
        kind = node.tag.removeprefix(_TAG)
        if kind == "null":
            return None
        return Unquoted(node.value) if kind in ("bool", "int", "float") else node.value

    def _mapping(self, node: Any) -> MappingWithLines:
        mapping, own_keys = MappingWithLines(), set()
        mapping.lines = {}
        for key, value in node.value:
            if key.id != "scalar":
                raise self._error(key, "a key must be plain text")
            if key.tag == _TAG + "merge":
                self._merge(value, mapping)
                continue
            if key.value in own_keys:
                raise self._error(key, f"the key {key.value!r} is there twice")
            own_keys.add(key.value)
            mapping[key.value] = self.value(value)
            mapping.lines[key.value] = key.start_mark.line + 1
        return mapping

    def _merge(self, node: Any, mapping: MappingWithLines) -> None:
        """`<<` adds the keys of other mappings, but replaces none."""
        merged = self.value(node)
        for other in merged if isinstance(merged, list) else [merged]:
            if not isinstance(other, MappingWithLines):
                raise self._error(node, "<< takes a mapping, or a list of mappings")
            for key, value in other.items():
                mapping.setdefault(key, value)
                mapping.lines.setdefault(key, other.lines[key])

    def _error(self, node: Any, message: str) -> InputError:
        return InputError(f"{self._path}, line {node.start_mark.line + 1}: {message}")
