"""JSON as users' data: every number and constant stays the text that was typed."""

import json
import re
from collections import Counter
from pathlib import Path
from typing import Any

from dtasat.errors import InputError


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
            parse_int=str,
            parse_float=str,
            parse_constant=str,
            object_pairs_hook=without_repeats,
        )
        return _constants_as_text(record)
    except json.JSONDecodeError as error:
        raise InputError(
            f"{path}, line {error.lineno}, column {error.colno}: {error.msg}"
        ) from None
    except RecursionError:
        raise InputError(f"{path} is nested too deeply") from None


def _constants_as_text(value: Any) -> Any:
    if isinstance(value, dict):
        return {name: _constants_as_text(each) for name, each in value.items()}
    if isinstance(value, list):
        return list(map(_constants_as_text, value))
    return json.dumps(value) if isinstance(value, bool) else "" if value is None else value
