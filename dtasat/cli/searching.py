"""The commands solve, find, bound, classify and catalogue.

Each reads the model, calls the library function of its name, and prints the answer. The clock of
`--time-limit` starts before the model is read.
"""

import contextlib
from collections import Counter
from collections.abc import Iterator
from dataclasses import asdict
from itertools import chain
from pathlib import Path
from typing import Any

import click

import dtasat
from dtasat.choices import METHODS
from dtasat.cli import inputs, options
from dtasat.cli.output import (
    Exit,
    counted,
    progress_line,
    show,
    show_answer,
    show_matrix,
    table,
    verdict,
)
from dtasat.deadline import counting_from_now
from dtasat.errors import quietly, rounded


@click.command()
@click.argument("model")
@options.rows
@options.question
@options.group
@options.extend
@options.reading
@options.search
@click.option("--estimate", is_flag=True, help="Only sample the search, and say what it will cost.")
@options.output
@options.as_json
@counting_from_now()
def solve(
    model: str,
    extend: Path | None,
    output: Path | None,
    overwrite: bool,
    as_json: bool,
    **rest: Any,
) -> Exit:
    """Is there an array with N rows?

    With --backend, --symmetry or --proof exact search alone answers; otherwise theorems,
    constructions and annealing have their turn too.

    There is no time limit unless you give one. The exception is a question too large for exact
    search: the other methods could never answer no, so they stop after 30 seconds.
    """
    read, start = inputs.model_and_seeds(model, extend, rest)
    options.require_output(output, overwrite, model)
    with progress_line(is_wanted=not rest["verbose"]) as progress:
        answer = dtasat.solve(read, extend=start, progress=progress, **rest)
    summary, keys = [verdict(answer, " with this group" if rest["group"] else "")], _methods(answer)
    if rest["estimate"]:
        keys |= {key: getattr(answer, key) for key in ("estimated_seconds", "estimated_range")}
    elif rest["proof"] and answer.status != dtasat.Status.UNKNOWN:
        summary.append(f"Certificate written to {rest['proof']} and checked.")
    status = show_answer(answer, summary, keys, output, overwrite, as_json)
    return status if answer.estimated_seconds is None else Exit.ANSWERED


@click.command()
@click.argument("model")
@options.question
@options.reading
@click.option("--method", type=click.Choice(METHODS), default="auto", show_default=True)
@options.extend
@options.search
@options.output
@click.option("--matrix", is_flag=True, help='Print only {"include": [...]}, for a CI service.')
@options.as_json
@counting_from_now()
def find(
    model: str,
    extend: Path | None,
    output: Path | None,
    overwrite: bool,
    matrix: bool,
    as_json: bool,
    **rest: Any,
) -> Exit:
    """What is the smallest array?

    Stops when the array meets the lower bound, at Ctrl-C, or after 30 seconds;
    --time-limit inf runs until it is optimal.
    """
    if matrix and as_json:
        raise dtasat.InputError("--matrix and --json each print their own JSON; give only one")
    read, start = inputs.model_and_seeds(model, extend, rest)
    options.require_output(output, overwrite, model)
    with progress_line(is_wanted=not rest["verbose"]) as progress:
        minimum = dtasat.find(read, extend=start, progress=progress, **rest)
    summary = list(_minimum_lines(minimum, len(start.array) if start else 0))
    if rest["proof"]:
        summary.append(f"Certificate written to {rest['proof']} and checked.")
    kept = _smaller_suite_in(output, minimum, start, rest) if output and not overwrite else None
    if kept is not None:
        rows = len(kept.array)
        summary.append(f"Kept {output}: its {rows} rows do as well. --overwrite replaces it.")
        output = None
    if matrix:
        return show_matrix(minimum, kept or minimum.suite, summary, output, overwrite)
    keys = _minimum_keys(minimum) | _methods(minimum)
    return show_answer(minimum, summary, keys, output, overwrite, as_json)


def _smaller_suite_in(
    path: Path, minimum: dtasat.Minimum, start: dtasat.Suite | None, options: dict[str, Any]
) -> dtasat.Suite | None:
    """The file's suite, if it answers the same question with fewer rows.

    A short search must not replace what a long one has found.
    """
    if minimum.suite is None or start is not None or minimum.optimal or not path.exists():
        return None
    keys = "d", "t", "separation", "allow_masking", "locating", "index", "super_simple", "balanced"
    question = {key: options[key] for key in keys}
    with contextlib.suppress(dtasat.InputError), quietly():
        old = dtasat.read_suite(path, minimum.suite.model)
        if len(old.array) < len(minimum.suite.array) and dtasat.verify(old, **question).holds:
            return old
    return None


@click.command()
@click.argument("model")
@options.question
@options.reading
@options.watching
@options.as_json
@counting_from_now()
def bound(model: str, as_json: bool, **rest: Any) -> Exit:
    """How many rows at least, and why?"""
    result = dtasat.bound(inputs.model_of(model, rest), **rest)
    lines = [f"None exists: {result.reason}."]
    if result.lower_bound is not None:
        lines = [f"At least {counted(result.lower_bound, 'row')}."]
        lines += (f"  {rounded(each.rows)}: {each.reason}." for each in result.arguments)
    show(asdict(result), lines, as_json)
    return Exit.ANSWERED


@click.command()
@click.argument("model")
@options.rows
@options.kind_of_array
@options.reading
@options.time_limit
@options.jobs
@click.option(
    "-o",
    "--output",
    type=options.PATH,
    help="Write the classes: to one .csv, .tsv, .json or .xlsx, or to a folder, a file each.",
)
@click.option("--overwrite", is_flag=True, help="Even if that file holds work of yours.")
@options.as_json
@counting_from_now()
def classify(model: str, output: Path | None, overwrite: bool, as_json: bool, **rest: Any) -> Exit:
    """How many different arrays have N rows?"""
    from dtasat.formats.suites.classes import require_place_for_classes, write_classes

    read = inputs.model_of(model, rest)
    if output is not None:
        options.require_not_input(output, model)
        require_place_for_classes(output, overwrite)
    with progress_line() as progress:
        found = dtasat.classify(read, progress=progress, **rest)
    headline = "Unknown" if found.classes is None else f"Classes: {found.classes:,}"
    summary = [*_orders_line(found), f"{headline}; {found.reason}."]
    lines = chain(_classes_lines(found, read), summary)
    try:
        if output is not None and found.arrays:
            write_classes(found, read, output, overwrite)
            lines = chain(summary, [f"Wrote {output}."])
    finally:
        show(vars(found), () if as_json else lines, as_json)
    return Exit.UNDECIDED if found.classes is None else Exit.ANSWERED


def _classes_lines(found: dtasat.Classification, model: dtasat.Model) -> Iterator[str]:
    for number, (array, order) in enumerate(zip(found.arrays, found.automorphisms, strict=True), 1):
        yield f"Class {number}"
        yield from table(dtasat.Suite.empty(model).extended_to(array))
        yield from (f"Automorphisms: {order:,}", "")


def _orders_line(found: dtasat.Classification) -> Iterator[str]:
    if classes := sorted(Counter(found.automorphisms).items()):
        counts = (
            str(order) if count == 1 else f"{order} ({count:,} times)" for order, count in classes
        )
        yield f"Orders of the automorphism groups: {', '.join(counts)}."


@click.command()
@click.argument("model")
@options.strength
@options.locating
@options.reading
@options.proof
@options.output
@options.as_json
def catalogue(model: str, output: Path | None, overwrite: bool, as_json: bool, **rest: Any) -> Exit:
    """What is known of this type already?

    Gives the stored lower bound and array. The array is verified again, and with --proof the
    bound is proved again.
    """
    read = inputs.model_of(model, rest)
    options.require_output(output, overwrite, model)
    with progress_line() as progress:
        entry = dtasat.catalogue(read, progress=progress, **rest)
    summary = list(_minimum_lines(entry, given=0))
    if rest["proof"] and entry.status != dtasat.Status.UNKNOWN:
        summary.append(f"Certificate written to {rest['proof']} and checked.")
    return show_answer(entry, summary, _minimum_keys(entry), output, overwrite, as_json)


def _methods(answer: dtasat.Answer) -> dict[str, Any]:
    return {"methods": list(map(asdict, answer.methods))}


def _minimum_keys(minimum: dtasat.Minimum) -> dict[str, Any]:
    keys = ("lower_bound", "optimal", "lower_bound_reason", "method")
    return {key: getattr(minimum, key) for key in keys}


def _minimum_lines(minimum: dtasat.Minimum, given: int) -> Iterator[str]:
    if minimum.rows is None:
        yield verdict(minimum)
    else:
        size = counted(minimum.rows, "row")
        if given:
            size += f" ({given} given, {minimum.rows - given} added)"
        quality = "optimal" if minimum.optimal else f"not proved minimal: {minimum.reason}"
        yield f"{size}, {quality}."
        yield f"Array: from {minimum.method}; verified."
    if minimum.lower_bound is not None:
        yield f"Lower bound {minimum.lower_bound}: {minimum.lower_bound_reason}."


COMMANDS = (solve, find, bound, classify, catalogue)
