"""Finds the CI matrix in a JSON or YAML document.

The document may be the matrix itself, or a GitHub workflow, or any part of one that holds the
matrix: the jobs, one job, or its `strategy`. It may also be a GitLab pipeline, one of its jobs, or
a job's `parallel`. A path such as `ci.yml#test` names a job.
"""

import os
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from dtasat.errors import InputError, TooLargeError
from dtasat.formats.columns import listed
from dtasat.formats.documents.nodes import identity, looks_like_json, parse_json, place_of
from dtasat.formats.text import split_lines

_STRATEGY_KEYS = ("matrix", "fail-fast", "max-parallel")
MAX_NESTING = 250
_YAML_ENDINGS = (".yml", ".yaml")
_KEY = r"[^\s#:,;][^:,;\t\n]*:"
_COMMENT = r"\s*(#.*)?"


@dataclass(frozen=True)
class Blocks:
    """GitLab's matrix. Each block gives variables their values, and stands for all combinations."""

    blocks: list[dict[str, Any]]


def split_job(path: Path) -> tuple[Path, str | None]:
    """The file, and the job that is named after a #. A file's own name may hold a # too."""
    file, _, job = str(path).rpartition("#")
    if file and job and not os.path.lexists(path) and os.path.lexists(file):
        return Path(file), job
    return path, None


def document_in(text: str, path: Path, job: str | None) -> Any:
    """What a JSON or YAML text holds; of a workflow, only the matrix. None for any other text."""
    if looks_like_json(text, path) and path.suffix.lower() not in _YAML_ENDINGS:
        document = parse_json(text, path)
    elif _looks_like_yaml(text, path):
        from dtasat.formats.documents.yaml_text import parse_yaml

        document = parse_yaml(text, path)
    else:
        require_no_job(path, job)
        return None
    if document is None:
        raise InputError(f"{path} is empty")
    _require_shallow(document, path)
    return _matrix_in(document, path, job)


def _looks_like_yaml(text: str, path: Path) -> bool:
    """A PICT model is valid YAML too, so this looks for lists and nesting, which PICT lacks."""
    lines = [line for line in split_lines(text[:100_000]) if not re.fullmatch(_COMMENT, line)]
    ending = path.suffix.lower()
    if ending in _YAML_ENDINGS:
        # Only a file of nothing but `Name: a, b` lines and constraints is left to PICT's reader.
        return any(re.search(r"^\s*(- |\{.*:)|^[^:]*:\s*($|[\[{&#])", line) for line in lines)
    if ending in (".csv", ".tsv", ".json") or not lines:
        return False
    if all(re.fullmatch(rf"\s*{_KEY}\s+\[[^\[\]]*\]{_COMMENT}|---\s*", line) for line in lines):
        return True
    opens_block = rf"^ *{_KEY}[ \t]*(&\S+[ \t]*)?(#.*)?\n( *-[ \t]| +{_KEY}(\s|$))"
    return bool(re.search(opens_block, "\n".join(lines), re.MULTILINE))


def require_no_job(path: Path, job: str | None) -> None:
    if job is not None:
        raise InputError(f"{path} is not a workflow, so it has no job {job!r}")


def _require_shallow(document: Any, path: Path) -> None:
    """The readers recurse, and must stay within Python's stack."""
    nodes = [document]
    for _ in range(MAX_NESTING + 1):
        items = [item for node in nodes if isinstance(node, list) for item in node]
        values = [value for node in nodes if isinstance(node, dict) for value in node.values()]
        nodes = items + values
    if nodes:
        raise TooLargeError(f"{path} is nested more deeply than the limit of {MAX_NESTING} levels")


def _matrix_in(document: Any, path: Path, job: str | None) -> Any:
    """The matrix of a workflow or of a part of one. Any other document is returned as it is."""
    jobs = _jobs(document)
    if jobs is not None:
        return _matrix_of_job(_chosen(jobs, path, job), path)
    require_no_job(path, job)
    if _has_block(document, "strategy") or _has_gitlab_matrix(document):
        return _matrix_of_job(document, path)
    if _has_block(document, "matrix"):
        return _matrix_of_strategy(document, path)
    # Beside other keys, a list called `matrix` is a factor whose levels are objects.
    if _lists_blocks(document) and len(document) == 1:
        return Blocks(document["matrix"])
    return document


def holds_expression(node: Any) -> bool:
    if isinstance(node, dict):
        return any(map(holds_expression, node.values()))
    if isinstance(node, list):
        return any(map(holds_expression, node))
    return isinstance(node, str) and "${{" in node


def expression_error(place: str, what: str, node: Any) -> InputError:
    written = " ".join(str(node).split())
    return InputError(
        f"{place}: {what} is the expression {written:.80}, which only GitHub can work out; "
        "write its values instead"
    )


def _has_block(node: Any, key: str) -> bool:
    """A factor of the same name would have a list."""
    value = node.get(key) if isinstance(node, dict) else None
    return isinstance(value, dict) or (isinstance(value, str) and holds_expression(value))


def _has_gitlab_matrix(job: Any) -> bool:
    return isinstance(job, dict) and _lists_blocks(job.get("parallel"))


def _lists_blocks(node: Any) -> bool:
    blocks = node.get("matrix") if isinstance(node, dict) else None
    return isinstance(blocks, list) and bool(blocks) and all(isinstance(x, dict) for x in blocks)


def _jobs(document: Any) -> dict[str, Any] | None:
    if not isinstance(document, dict):
        return None
    if isinstance(document.get("jobs"), dict):
        return dict(document["jobs"])
    if any(_has_block(job, "strategy") or _has_gitlab_matrix(job) for job in document.values()):
        return document
    return None


def _chosen(jobs: dict[str, Any], path: Path, name: str | None) -> dict[str, Any]:
    candidates: dict[str, dict[str, Any]] = {
        key: job for key, job in jobs.items() if _written_matrix(job) is not None
    }
    if not candidates:
        raise InputError(f"{path}: no job has a `strategy` with a `matrix`")
    names = listed(list(candidates), 20)
    if name is not None:
        if name not in candidates:
            raise InputError(f"{path} has no job {name!r} with a matrix, only {names}")
        return candidates[name]
    matrices = {identity(_written_matrix(job)) for job in candidates.values()}
    first = next(iter(candidates))
    if len(matrices) > 1:
        raise InputError(
            f"{path}: the jobs {names} have different matrices; name one, as in {path}#{first}"
        )
    return candidates[first]


def _written_matrix(job: Any) -> Any:
    """The job's matrix, or the expression that stands for it. None if it has neither."""
    if _has_gitlab_matrix(job):
        return job["parallel"]["matrix"]
    if not _has_block(job, "strategy"):
        return None
    strategy = job["strategy"]
    return strategy if isinstance(strategy, str) else strategy.get("matrix")


def _matrix_of_job(job: dict[str, Any], path: Path) -> dict[str, Any] | Blocks:
    if _has_gitlab_matrix(job):
        return Blocks(job["parallel"]["matrix"])
    if isinstance(job["strategy"], str):
        raise expression_error(place_of(path, job, "strategy"), "`strategy`", job["strategy"])
    return _matrix_of_strategy(job["strategy"], path)


def _matrix_of_strategy(strategy: dict[str, Any], path: Path) -> dict[str, Any]:
    for key in strategy:
        if key not in _STRATEGY_KEYS:
            place = place_of(path, strategy, key)
            raise InputError(f"{place}: {key!r} has no meaning outside `matrix`; move it inside")
    matrix = strategy.get("matrix")
    if isinstance(matrix, dict):
        return matrix
    if holds_expression(matrix):
        raise expression_error(place_of(path, strategy, "matrix"), "`matrix`", matrix)
    raise InputError(f"{place_of(path, strategy)}: `matrix` must give each variable its list")
