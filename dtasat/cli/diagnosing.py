"""The commands `locate` and `next`: each reads a suite, calls the API and prints its answer."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import click

import dtasat
from dtasat.cli import inputs, options
from dtasat.cli.output import Exit, diagnosis_record, show, table
from dtasat.formats.reports.words import MOST_LISTED, cause_lines, interaction_text, listed


@click.command()
@click.argument("file", type=options.PATH)
@options.model_of_file
@options.parameters
@options.reading
@options.outcomes
@click.option(
    "--junit",
    type=options.PATH,
    multiple=True,
    metavar="XML",
    help="Outcomes from here. Repeatable.",
)
@options.report
@options.as_json
def locate(file: Path, as_json: bool, **rest: Any) -> Exit:
    """Which interactions caused these failures?"""
    suite = inputs.suite_of(file, rest)
    diagnosis = dtasat.locate(suite, **rest)
    lines = list(cause_lines(diagnosis, suite))
    lines += _verdict_lines(diagnosis, suite.model, rest["d"], rest["t"])
    is_settled = all(cause.confirmed for cause in diagnosis.causes) and not diagnosis.uncleared
    if diagnosis.status != "no-faults" and not is_settled:
        lines.append("`dtasat next` adds the tests that tell more.")
    if suite.levels_inferred:
        lines.append(inputs.INFERRED)
    if rest["report"]:
        lines.append(f"Wrote {rest['report']}.")
    show(diagnosis_record(diagnosis), lines, as_json)
    return Exit.NO if diagnosis.status == "unexplained" else Exit.ANSWERED


@click.command("next")
@click.argument("file", type=options.PATH)
@options.model_of_file
@options.parameters
@options.reading
@options.outcomes
@options.seed
@click.option("-o", "--output", type=options.PATH, help="FILE with the new tests; may be FILE.")
@click.option("--overwrite", is_flag=True, help="Even if another file holds work of yours.")
@options.as_json
def next_tests(
    file: Path, output: Path | None, overwrite: bool, as_json: bool, **rest: Any
) -> Exit:
    """Which tests should I run next?"""
    from dtasat.formats.suites.appending import append_tests

    if output and rest["model"]:
        options.require_not_input(output, rest["model"])
    encoding, suite = rest["encoding"], inputs.suite_of(file, rest)
    step, given = dtasat.next_tests(suite, **rest), len(suite.array)
    lines = list(cause_lines(step.diagnosis, suite))
    if step.tests:
        added = replace(
            step.suite, array=step.suite.array[given:], entries=step.suite.entries[given:]
        )
        lines += ["", *table(added), "", f"Run these tests: {step.reason}."]
    else:
        lines.append(f"No tests to add: {step.reason}.")
    if step.tests and suite.levels_inferred:
        lines.append("No model was given, so these keep to no constraints; --model gives one.")
    record = diagnosis_record(step.diagnosis)
    kept = {key: record[key] for key in ("causes", "findings", "uncleared", "notes")}
    try:
        if output and (step.tests or output.resolve() != file.resolve()):
            append_tests(suite, step.suite, output, encoding, overwrite)
            lines.append(f"Wrote {output}.")
    finally:  # The new tests are printed even if the file could not be written.
        show({"tests": step.tests, "reason": step.reason, **kept}, lines, as_json)
    return Exit.ANSWERED


def _verdict_lines(
    diagnosis: dtasat.Diagnosis, model: dtasat.Model, d: int, t: int
) -> Iterator[str]:
    """What holds if there are at most d faults of strength t."""
    headline = {"no-faults": "No faults", "located": "Located", "unexplained": "Unexplained"}
    if diagnosis.causes:  # They do explain the outcomes, though not as d faults of strength t.
        headline["unexplained"] = "Beyond what the suite guarantees"
    yield f"{headline[diagnosis.status]}: {diagnosis.reason}."
    suspects = [
        (interaction_text(suspect, model), listed("test", tests))
        for suspect, tests in zip(diagnosis.suspects, diagnosis.evidence, strict=True)
    ]
    if diagnosis.faults:
        faults = {interaction_text(fault, model) for fault in diagnosis.faults}
        for suspect, tests in suspects:
            if suspect in faults:
                yield f"  Fault: {suspect} (failed {tests})"
    elif not diagnosis.causes:
        for suspect, tests in suspects[:MOST_LISTED]:
            yield f"  Suspect: {suspect} (failed {tests})"
        if len(suspects) > MOST_LISTED:
            yield f"  and {len(suspects) - MOST_LISTED} more, which --json lists"
    if diagnosis.not_run:
        yield f"Not run: {listed('test', diagnosis.not_run)}."
    if diagnosis.guaranteed:
        yield f"Guaranteed for up to {d} {'faults' if d > 1 else 'fault'} of strength {t}."
        yield "More faults, or one that involves more factors, can look the same."


COMMANDS = (locate, next_tests)
