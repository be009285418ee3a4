"""Reads and writes the file of known causes, which docs/ci.md describes.

Each line is a finding as a TOML inline table, or a comment. Writing keeps every line that still
holds, so what a person has added to it stays.
"""

import json
import re
import tomllib
from collections.abc import Iterator, Mapping
from itertools import product
from math import prod
from pathlib import Path
from typing import Any

from dtasat.diagnosis.findings import families
from dtasat.diagnosis.known import Known
from dtasat.errors import InputError
from dtasat.formats.columns import listed
from dtasat.formats.files import read_bytes, require_writable, write_bytes
from dtasat.formats.grids.decoding import decode_text
from dtasat.formats.reports.words import verdict_on
from dtasat.formats.text import printable, split_lines
from dtasat.model import Factor, Interaction, Model
from dtasat.problem import Pairs, require_count
from dtasat.result import Diagnosis

VERSION = 1
MAX_CAUSES_ON_A_LINE = 10_000

_HEADING = f"# Known causes for dtasat, version {VERSION}. Delete a line once its cause is fixed."
_EXAMPLE = '{ Browser = "Safari", Payment = ["Card", "Voucher"] }'


def read_known(path: Path | None, model: Model) -> Known:
    places: dict[Pairs, str] = {}
    for number, (_, causes) in enumerate(_lines(path, model) if path else (), 1):
        for cause in causes:
            places.setdefault(cause, f"{path}, line {number}")
    return Known(model, places)


def require_known_path(path: Path, model: Model) -> None:
    """Refuses a path that cannot be written, or holds anything but known causes."""
    require_writable(path)
    if path.exists():
        read_known(path, model)


def write_known(path: Path, model: Model, diagnosis: Diagnosis, only_add: bool = False) -> None:
    """The causes of the diagnosis, and its known ones unless they no longer fail."""
    comments = {
        _pairs(each.interaction, model): "" for each in diagnosis.known if not each.is_fixed
    }
    for cause in diagnosis.causes:
        if cause.interaction:  # If every test fails, nothing is known.
            doubt = "" if cause.confirmed else f"({verdict_on(cause)}) "
            comments[_pairs(cause.interaction, model)] = doubt + (cause.message or "")
    old = list(_lines(path, model)) if path.exists() else []
    kept = [(text, causes) for text, causes in old if only_add or comments.keys() >= set(causes)]
    written = {cause for _, causes in kept for cause in causes}
    new = [cause for cause in comments if cause not in written]
    lines = [text for text, _ in kept] or [_HEADING]
    kinds = [comments[cause].startswith("(") for cause in new]
    for finding in (each for family in families(new, kinds) for each in family):
        cells = (_cell(model.factors[j], sorted(some)) for j, some in sorted(finding.levels))
        comment = printable(comments[new[finding.causes[0]]].strip())
        lines.append(f"{{ {', '.join(cells)} }}" + (f"  # {comment}" if comment else ""))
    write_bytes(path, "".join(f"{line}\n" for line in lines).encode(errors="backslashreplace"))


def _lines(path: Path, model: Model) -> Iterator[tuple[str, list[Pairs]]]:
    text = decode_text(read_bytes(path), path, names=model.words)
    stated = re.match(r"# Known causes for dtasat, version (\d+)", text)
    if stated and stated[1] != str(VERSION):
        raise InputError(f"{path} has version {stated[1]}, which needs a later dtasat")
    for number, line in enumerate(split_lines(text.rstrip()) if text.strip() else (), 1):
        if not line.strip() or line.lstrip().startswith("#"):
            yield line, []
        else:
            yield line, _causes_on(line, model, f"{path}, line {number}")


def _causes_on(line: str, model: Model, place: str) -> list[Pairs]:
    try:
        # A number keeps its spelling, as 3.10 must.
        finding = tomllib.loads(f"finding = {line}", parse_float=str)["finding"]
    except tomllib.TOMLDecodeError:
        finding = None
    if not isinstance(finding, Mapping) or not finding:
        raise InputError(f"{place}: expected a known cause, such as {_EXAMPLE}")
    columns = {factor.name: column for column, factor in enumerate(model.factors)}
    choices = []
    for name, given in finding.items():
        if name not in columns:
            raise InputError(f"{place}: the model has no factor {name!r}")
        factor, levels = model.factors[columns[name]], []
        for value in given if isinstance(given, list) and given else [given]:
            if (level := _level_called(value, factor)) is None:
                known = listed(list(map(repr, factor.levels)))
                raise InputError(f"{place}: {value!r} is no level of {name!r}, which has {known}")
            levels.append((columns[name], level))
        choices.append(levels)
    require_count(f"{place}: the number of causes", prod(map(len, choices)), MAX_CAUSES_ON_A_LINE)
    return [tuple(sorted(cause)) for cause in product(*choices)]


def _level_called(value: Any, factor: Factor) -> int | None:
    spellings = [str(value)]
    if isinstance(value, bool):
        spellings.append(str(value).lower())
    for texts, spelling in product((factor.levels, factor.arguments), spellings):
        if spelling in texts:
            return texts.index(spelling)
    return None


def _cell(factor: Factor, levels: list[int]) -> str:
    """A level is written as a command would get it, unless that is another level's text."""
    texts = []
    for level in levels:
        is_clear = _level_called(factor.arguments[level], factor) == level
        texts.append(_string(factor.arguments[level] if is_clear else factor.levels[level]))
    name = factor.name if re.fullmatch(r"[\w-]+", factor.name, re.ASCII) else _string(factor.name)
    return f"{name} = {texts[0]}" if len(texts) == 1 else f"{name} = [{', '.join(texts)}]"


def _string(text: str) -> str:
    """In TOML, whose escapes are those of JSON but for one that takes any character."""
    quoted = json.dumps(text, ensure_ascii=False)
    return "".join(x if x.isprintable() else rf"\U{ord(x):08x}" for x in quoted)


def _pairs(interaction: Interaction, model: Model) -> Pairs:
    levels = (
        (column, factor.level_of(interaction[factor.name]))
        for column, factor in enumerate(model.factors)
        if factor.name in interaction
    )
    return tuple((column, level) for column, level in levels if level is not None)
