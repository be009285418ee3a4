"""verify and describe."""

from collections.abc import Iterator
from dataclasses import asdict
from pathlib import Path
from typing import Any

import click

import dtasat
from dtasat.cli import inputs, options
from dtasat.cli.output import Exit, counted, progress_line, show
from dtasat.formats.reports.words import MOST_LISTED, interaction_text, listed
from dtasat.model import Interaction
from dtasat.problem import type_name
from dtasat.properties import chosen
from dtasat.regularity import faults_meant


@click.command()
@click.argument("file", type=options.PATH)
@options.model_of_file
@options.question
@options.reading
@click.option("--missing", is_flag=True, help="List the valid interactions that no row covers.")
@options.as_json
def verify(file: Path, as_json: bool, **rest: Any) -> Exit:
    """Is this array detecting, or locating? If not, why?"""
    suite = inputs.suite_of(file, rest)
    with progress_line() as progress:
        report = dtasat.verify(suite, progress=progress, **rest)
    kind = _kind(bool(suite.model.constraints), rest)
    record = asdict(report)
    if report.missing is None:
        del record["missing"]
    if report.locating is None:
        del record["locating"], record["confused"]
    show(record, _verification_lines(report, kind, suite.model), as_json)
    return Exit.ANSWERED if report.holds else Exit.NO


@click.command()
@click.argument("model")
@options.factors_at_once
@options.reading
@options.as_json
def describe(model: str, as_json: bool, **rest: Any) -> Exit:
    """What does dtasat read in this model?"""
    read = inputs.model_of(model, rest)
    found = dtasat.describe(read, **rest)
    lines = [f"Factors: {len(found.factors)}, of type {type_name(read.widths)}."]
    lines += (f"  {factor.name}: {', '.join(factor.levels)}" for factor in read.factors)
    if found.auxiliary:
        lines += [f"Not covered: {', '.join(found.auxiliary)}."]
    lines += [f"Constraints: {found.constraints}."]
    lines += (f"  {constraint}" for constraint in read.constraints if constraint.place)
    lines += (
        f"No valid test has {name} = {' or '.join(map(str, levels))}."
        for name, levels in found.dead_levels.items()
    )
    lines += [
        f"Interactions of {rest['t']} factors: {found.valid_interactions:,} valid, "
        f"{found.invalid_interactions:,} invalid."
    ]
    show(asdict(found), lines, as_json)
    return Exit.ANSWERED


def _kind(constrained: bool, given: dict[str, Any]) -> str:
    d, t = faults_meant(given["d"], given["index"], given["locating"]), given["t"]
    kind = f"({d},{t})-{chosen(d, given['locating']).name}" if d else f"covering at strength {t}"
    if given["separation"] > 1:
        kind += f" with separation {given['separation']}"
    if given["index"]:
        kind += f" with index {given['index']}"
    if given["super_simple"]:
        kind += " and super-simple"
    if given["balanced"]:
        kind += " and balanced"
    if constrained:
        kind += " under its constraints"
    elif given["allow_masking"]:
        kind += " up to masking"
    return kind


def _verification_lines(
    report: dtasat.Verification, kind: str, model: dtasat.Model
) -> Iterator[str]:
    answer = f"Yes, {kind}" if report.holds else f"No, not {kind}"
    yield f"{answer}: {counted(report.rows, 'row')} of type {report.type}."
    for row, broken in zip(
        report.invalid_rows[:MOST_LISTED], report.broken_constraints, strict=False
    ):
        yield f"  Row {row} breaks {broken}."
    if more := report.invalid_rows[MOST_LISTED:]:
        yield f"  {len(more)} more rows break a constraint; --json lists them."
    if report.confused:
        first, second = (_faults_text(each, model) for each in report.confused)
        yield f"  It cannot tell {first} from {second}."
    elif report.locating and not report.detecting:
        yield "It is not detecting."
    elif report.locating is None and (witness := report.witness):
        where = f"only in {listed('row', witness.rows)}" if witness.rows else "in no row"
        yield f"  {interaction_text(witness.interaction, model)} occurs {where}."
        for hider in witness.hidden_by:
            yield f"  It can be hidden by a fault in {interaction_text(hider, model)}."
        if witness.hidden_by and witness.escaping_rows:
            yield f"  That leaves only {listed('row', witness.escaping_rows)}."
    yield from (f"  {each[0].upper()}{each[1:]}." for each in report.irregularities)
    if report.valid_interactions is None:
        yield f"It covers {report.covered:,} interactions; the valid ones are too many to count."
    else:
        yield f"It covers {report.covered:,} of {report.valid_interactions:,} valid interactions."
    for interaction in report.missing or ():
        yield f"  Missing: {interaction_text(interaction, model)}"
    simple = "super-simple" if report.super_simple else "not super-simple"
    balanced = ", balanced" if report.balanced else ""
    separation = f"separation {report.separation}, " if report.locating is None else ""
    yield f"Covering index {report.index}, {separation}{simple}{balanced}."
    if report.lower_bound is None:
        yield f"No array of this type is {kind}; `dtasat bound` says why."
    elif report.meets_bound:
        yield f"It meets the lower bound of {report.lower_bound} rows, so it is optimal."
    else:
        yield f"The lower bound by theorem is {report.lower_bound} rows."
    if report.levels_from == "file":
        yield inputs.INFERRED


def _faults_text(faults: tuple[Interaction, ...], model: dtasat.Model) -> str:
    texts = [f"({interaction_text(each, model)})" for each in faults]
    if len(texts) > 1:
        return f"faults in {' and '.join(texts)}"
    return f"a fault in {texts[0]}" if texts else "no fault"


COMMANDS = (verify, describe)
