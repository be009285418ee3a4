"""YAML as users' data, read into the dicts and lists of `nodes`.

`yaml_loader` parses the text into a graph, in which an anchor's node is shared by its uses. That is
measured first, since a few lines can stand for gigabytes, and then copied into a tree, with `<<`
expanded. No objects are constructed.
"""

import re
from functools import cache
from pathlib import Path
from typing import Any

from dtasat.errors import InputError, TooLargeError
from dtasat.formats.documents.nodes import MappingWithLines, Unquoted
from dtasat.formats.text import split_lines

YAML_ENDINGS = (".yml", ".yaml")
MAX_VALUES = 1_000_000
MAX_REPEATED_CHARACTERS = 10_000_000

_TAG = "tag:yaml.org,2002:"
_KNOWN_TAGS = {_TAG + x for x in ("null", "bool", "int", "float", "str", "seq", "map", "merge")}
_KEY = r"[^\s#:,;][^:,;\t]*:"
_COMMENT = r"\s*(#.*)?"


def looks_like_yaml(text: str, path: Path) -> bool:
    """A PICT model is valid YAML too, so this looks for lists and nesting, which PICT lacks."""
    lines = [line for line in split_lines(text[:100_000]) if not re.fullmatch(_COMMENT, line)]
    ending = path.suffix.lower()
    if ending in YAML_ENDINGS:
        # Only a file of nothing but `Name: a, b` lines and constraints is left to PICT's reader.
        return any(re.search(r"^\s*(- |\{.*:)|^[^:]*:\s*($|[\[{&#])", line) for line in lines)
    if ending in (".csv", ".tsv", ".json") or not lines:
        return False
    if all(re.fullmatch(rf"\s*{_KEY}\s+\[[^\[\]]*\]{_COMMENT}|---\s*", line) for line in lines):
        return True
    opens_block = rf"^ *{_KEY}[ \t]*(&\S+[ \t]*)?(#.*)?\n( *-[ \t]| +{_KEY}(\s|$))"
    return bool(re.search(opens_block, "\n".join(lines), re.MULTILINE))


def parse_yaml(text: str, path: Path) -> Any:
    import yaml

    from dtasat.formats.documents.yaml_loader import Loader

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
