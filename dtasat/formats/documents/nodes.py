"""What JSON and YAML are parsed into: dicts, lists, strings, None, and `Unquoted` text.

A parser would turn the version 3.10 into the number 3.1. So numbers and Booleans stay the text that
was typed, marked as `Unquoted`, and `typed` gives them their types back where nothing is lost.
`parse_json` reads JSON in this way, and `yaml_text` does the same for YAML.
"""

import json
import re
from collections import Counter
from pathlib import Path
from typing import Any

from dtasat.errors import InputError
from dtasat.level_texts import plain_text

_JSON_NUMBER = re.compile(r"-?(0|[1-9][0-9]{0,99})(\.[0-9]{1,99})?([eE][-+]?[0-9]{1,2})?")


class Unquoted(str):
    """A number or a Boolean, as it was typed."""


class MappingWithLines(dict[str, Any]):
    """A YAML mapping, which knows the line of each key."""

    lines: dict[str, int]


def place_of(source: object, mapping: Any, key: str | None = None) -> str:
    """The file, and if it is known the line of this key or else of the mapping's first."""
    if not isinstance(mapping, MappingWithLines) or not mapping:
        return str(source)
    return f"{source}, line {mapping.lines[key] if key else min(mapping.lines.values())}"


def typed(node: Any) -> Any:
    """With numbers and Booleans as such. A number that would be spelt otherwise stays text."""
    if isinstance(node, dict):
        return {key: typed(value) for key, value in node.items()}
    if isinstance(node, list):
        return list(map(typed, node))
    if not isinstance(node, Unquoted):
        return node
    if node.lower() in ("true", "false"):
        return node.lower() == "true"
    if _JSON_NUMBER.fullmatch(node) and json.dumps(number := json.loads(node)) == node:
        return number
    return node


def untyped(node: Any) -> Any:
    """With numbers and Booleans as plain strings."""
    if isinstance(node, dict):
        return {key: untyped(value) for key, value in node.items()}
    if isinstance(node, list):
        return list(map(untyped, node))
    return None if node is None else str(node)


def text_of(node: Any) -> str:
    """A string as it is, and anything else as JSON."""
    if isinstance(node, str):
        return str(node)
    return json.dumps(typed(node), ensure_ascii=False, default=plain_text, skipkeys=True)


def identity(value: Any) -> str | None:
    """The same for equal JSON values, whatever the order of their keys. None for other objects."""
    try:
        return json.dumps(value, sort_keys=True)
    except (TypeError, ValueError):
        return None


def looks_like_json(text: str, path: Path) -> bool:
    return path.suffix.lower() == ".json" or bool(re.match(r'\s*(\{\s*"|\[\s*[\[{])', text))


def parse_json(text: str, path: Path) -> Any:
    def without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        record = dict(pairs)
        if len(record) < len(pairs):
            name = Counter(name for name, _ in pairs).most_common(1)[0][0]
            raise InputError(f"{path}: the name {name!r} is there twice in one object")
        return record

    try:
        record = json.loads(
            text,
            parse_int=Unquoted,
            parse_float=Unquoted,
            parse_constant=Unquoted,
            object_pairs_hook=without_repeats,
        )
        return _booleans_as_text(record)
    except json.JSONDecodeError as error:
        raise InputError(
            f"{path}, line {error.lineno}, column {error.colno}: {error.msg}"
        ) from None
    except RecursionError:
        raise InputError(f"{path} is nested too deeply") from None


def _booleans_as_text(value: Any) -> Any:
    if isinstance(value, dict):
        return {name: _booleans_as_text(each) for name, each in value.items()}
    if isinstance(value, list):
        return list(map(_booleans_as_text, value))
    return Unquoted(json.dumps(value)) if isinstance(value, bool) else value
