"""Reads a model: a type, a dict, or a file in any of the forms in docs/formats.md.

A file's form is told by its content, and by its ending only where two forms look alike. First come
the forms that are known by how they open, then JSON and YAML, which may quote any other form, and
last PICT's, since nearly any text can be read as that. Every model with constraints is then checked
for leaving some valid test.
"""

import os
import re
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

from dtasat.errors import InputError, TooLargeError, warn
from dtasat.formats.documents.workflows import Blocks, document_in, require_no_job, split_job
from dtasat.formats.documents.xml_text import is_xml, parse_xml
from dtasat.formats.files import PathLike
from dtasat.formats.grids.content import read_content, sheet_names, tables_among
from dtasat.formats.grids.delimited import delimited_grid
from dtasat.formats.grids.grid import Grid
from dtasat.formats.models import acts, casa, citbach, ctwedge, feature_clauses, featureide, uvl
from dtasat.formats.models.added import ConstraintsLike, with_constraints
from dtasat.formats.models.consistency import require_consistent
from dtasat.formats.models.covering import CoverLike, with_cover
from dtasat.formats.models.json_model import JSON_FORMAT, model_from_json
from dtasat.formats.models.mappings import model_from_blocks, model_from_dict, model_from_document
from dtasat.formats.models.pict import parse_pict, statements
from dtasat.formats.models.table import model_from_table
from dtasat.formats.text import split_lines
from dtasat.model import Model
from dtasat.problem import MAX_FACTORS, MAX_LEVELS, require_count

ModelLike = Model | PathLike | Mapping[str, Iterable[Any]] | Sequence[int]

_TYPE_CHARACTERS = re.compile(r"[\d\s,^]+", re.ASCII)
_TERM = re.compile(r"(\d+)(?:\^(\d+))?", re.ASCII)
_TABLE_ENDINGS = (".csv", ".tsv")


def _model_from_xml(content: str, path: Path) -> Model:
    document = parse_xml(content, path)
    if document.root.tag in featureide.ROOT_TAGS:
        return featureide.model_from_featureide(document)
    if document.root.tag == "System":
        return acts.model_from_acts_xml(document)
    raise InputError(
        f"{path} is XML, but neither ACTS's nor FeatureIDE's: it has no <System> or "
        "<featureModel> at the top"
    )


_BY_OPENING = (
    (acts.is_acts_text, acts.parse_acts_text),
    (is_xml, _model_from_xml),
    (ctwedge.is_ctwedge, ctwedge.parse_ctwedge),
    (uvl.is_uvl, uvl.parse_uvl),
    (casa.is_casa, casa.parse_casa),
    (citbach.is_citbach, citbach.parse_citbach),
)


def read_model(
    model: ModelLike,
    *,
    encoding: str | None = None,
    sheet: str | None = None,
    constraints: ConstraintsLike = None,
    cover: CoverLike = None,
) -> Model:
    """A model from a type such as "2^1 3^4", a list of level counts, a dict or a file's path.

    `ci.yml#test` is the matrix of one job in a workflow.
    `constraints` adds strings in PICT's syntax, or functions with factors as their parameters.
    `cover` is "all", "concrete", "leaves" or the names of the factors whose interactions count.
    """
    read = with_constraints(_read(model, encoding, sheet), constraints)
    source = model if isinstance(model, str | os.PathLike) else "the model"
    return with_cover(read if read is model else require_consistent(read, source), cover)


def _read(model: ModelLike, encoding: str | None, sheet: str | None) -> Model:
    if isinstance(model, Model):
        return model
    if isinstance(model, Mapping):
        return model_from_dict(model, "the model")
    if isinstance(model, str) and _is_type(model):
        return _model_of_type(parse_type(model))
    if isinstance(model, str | os.PathLike):
        return _read_file(Path(model), encoding, sheet)
    if not isinstance(model, Iterable):
        raise InputError(f"a model is a type, a list of level counts, a dict or a path: {model!r}")
    return _model_of_type([int(v) if hasattr(v, "__index__") else v for v in model])


def parse_type(text: str) -> list[int]:
    widths: list[int] = []
    for term in re.split(r"\s*,\s*|\s+", re.sub(r"\s*\^\s*", "^", text.strip())):
        found = _TERM.fullmatch(term)
        if found is None:
            raise InputError(
                f"cannot read {term!r} in the type {text!r:.80}; write a type like "
                '"2^1 3^4" or 2,3,3,3,3, or name a model file'
            )
        if len(term) > 40:
            raise TooLargeError(f"the type's term {term:.20}... is far past the limits")
        width, count = int(found[1]), int(found[2] or 1)
        require_count(f"the number of factors in {term}", count)
        require_count("the number of factors", len(widths) + count, MAX_FACTORS)
        widths += [width] * count
    return widths


def _is_type(text: str) -> bool:
    """Is the text meant as a type? A mistyped one counts, so that its error speaks of types."""
    if _TYPE_CHARACTERS.fullmatch(text) or not text:
        return True
    is_file = os.path.lexists(split_job(Path(text))[0])
    return not is_file and bool(re.fullmatch(r"[^/\\]*\^.*|[-\d][^./\\]*", text))


def _model_of_type(widths: Sequence[int]) -> Model:
    require_count("the number of factors", len(widths), MAX_FACTORS)
    for number, width in enumerate(widths, 1):
        require_count(f"the number of levels of factor {number}", width, MAX_LEVELS)
    return Model.of_type(widths)


def _read_file(path: Path, encoding: str | None, sheet: str | None) -> Model:
    path, job = split_job(path)
    if not os.path.lexists(path):
        raise InputError(f'there is no file {path}; give a model file, or a type like "2^1 3^4"')
    content = read_content(path, encoding, sheet)
    if isinstance(content, str):
        return _model_from_text(content, path, job)
    require_no_job(path, job)
    return model_from_table(_first_table(content, path))


def _first_table(sheets: list[Grid], path: Path) -> Grid:
    first, *others = tables_among(sheets)
    if others:
        warn(
            f"{path} has tables on the sheets {sheet_names([first, *others])}; the first was "
            "read, and --sheet chooses another"
        )
    return first


def _model_from_text(content: str, path: Path, job: str | None) -> Model:
    for recognises, parse in _BY_OPENING:
        if recognises(content):
            require_no_job(path, job)
            return parse("\n".join(split_lines(content)), path)
    if path.suffix == ".constraints":
        raise InputError(f"{path} holds a CASA model's constraints; name the model file beside it")
    document = document_in(content, path, job)
    if document is None:
        return _model_from_lines(content, path)
    if isinstance(document, Blocks):
        return model_from_blocks(document, str(path))
    if isinstance(document, dict) and document.get("format") == JSON_FORMAT:
        return model_from_json(document, path)
    return model_from_document(document, str(path))


def _model_from_lines(content: str, path: Path) -> Model:
    """DIMACS, or else level counts, a table or a PICT model, by the look of the first two lines."""
    if feature_clauses.is_dimacs(content):
        return feature_clauses.parse_dimacs("\n".join(split_lines(content)), path)
    lines = statements(content)
    if 0 < len(lines) <= 2 and all(_TYPE_CHARACTERS.fullmatch(line) for _, line in lines):
        return _model_from_counts(lines, path)
    all_named = all(re.match(r"[^,;\t\"]+:\s.*,", line) for _, line in lines[:2])
    tabbed = all(re.match(r"[^:,]*\S\t+[^\s:,]", line) for _, line in lines[:2])
    if lines and not all_named and (tabbed or path.suffix.lower() in _TABLE_ENDINGS):
        return model_from_table(delimited_grid(content, path))
    return parse_pict(content, path)


def _model_from_counts(lines: list[tuple[int, str]], path: Path) -> Model:
    """A type, which in Array-Generator's form follows a line with the number of factors."""
    *first, (number, counts) = lines
    try:
        widths = parse_type(counts)
        stated = first[0][1].strip(" \t,") if first else None
        if stated is not None and parse_type(stated) != [len(widths)]:
            raise InputError(f"{len(widths)} level counts, but the line before says {stated}")
        return _model_of_type(widths)
    except InputError as error:
        raise type(error)(f"{path}, line {number}: {error}") from None
