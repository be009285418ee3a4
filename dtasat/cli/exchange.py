"""export, decode and check."""

from dataclasses import asdict
from pathlib import Path
from typing import Any

import click

import dtasat
from dtasat.choices import INSTANCE_FORMATS, SYMMETRIES
from dtasat.cli import inputs, options
from dtasat.cli.output import Exit, counted, progress_line, show, show_answer, verdict


@click.command()
@click.argument("model")
@options.rows
@click.option(
    "-o",
    "--output",
    type=options.PATH,
    required=True,
    help="A file, which may end in .gz, .bz2 or .xz; for cubes or icnf, a folder.",
)
@options.question
@options.group
@options.extend
@options.reading
@click.option("--format", type=click.Choice(INSTANCE_FORMATS), default="dimacs", show_default=True)
@click.option("--symmetry", type=click.Choice(SYMMETRIES), default="full", show_default=True)
@click.option("--split", default=0, metavar="N", help="Make up to 16 times the cubes, N times.")
@click.option("--cubes", type=int, metavar="N", help="Or halve the hardest until there are N.")
@options.jobs
@options.as_json
def export(model: str, extend: Path | None, output: Path, as_json: bool, **rest: Any) -> Exit:
    """Write the instance for another solver."""
    options.require_not_input(output, model, extend or model)
    read, start = inputs.model_and_seeds(model, extend, rest)
    with progress_line() as progress:
        dtasat.export(read, path=output, extend=start, progress=progress, **rest)
    record = {"path": str(output), "format": rest["format"], "rows": rest["rows"]}
    line = f"Wrote {output}."
    if output.is_dir():
        from dtasat.methods.exact.outside.index import read_index

        index = read_index(output)
        record |= {"cubes": len(index.jobs), "trivial_cubes": len(index.trivial)}
        line = f"Wrote {counted(len(index.jobs), 'cube')} to {output}."
        if index.trivial:
            line += f" `decode` will refute {counted(len(index.trivial), 'trivial cube')} itself."
    show(record | {"notes": read.notes(rest["t"])}, [line], as_json)
    return Exit.ANSWERED


@click.command()
@click.argument("cnf", type=options.PATH)
@click.argument("solver_output", metavar="OUTPUT", type=options.PATH)
@click.option("--proof", type=options.PATH, metavar="DIR", help="For cubes: write a certificate.")
@click.option(
    "--array",
    type=options.PATH,
    metavar="FILE",
    help="For cubes: one of more rows, to certify too.",
)
@click.option("--split", default=0, metavar="N", help="Divide each open cube by up to 16, N times.")
@options.jobs
@click.option("--locating", is_flag=True, help="Refuse an instance that is for a detecting array.")
@options.output
@options.as_json
def decode(cnf: Path, solver_output: Path, as_json: bool, **rest: Any) -> Exit:
    """Turn an outside solver's answer into a verified array.

    For a CP-SAT model, OUTPUT is a CpSolverResponse. For cubes, CNF is their folder, and OUTPUT
    has NAME.out and NAME.lrat or NAME.lrat.gz for each cube. Those without a proof are listed.
    """
    output, overwrite, proof = rest.pop("output"), rest.pop("overwrite"), rest["proof"]
    options.require_output(output, overwrite, *filter(None, (cnf, solver_output, rest["array"])))
    with progress_line() as progress:
        answer = dtasat.decode(cnf, solver_output, progress=progress, **rest)
    lines = [verdict(answer), *(f"Open: {name}" for name in answer.open_cubes)]
    extra: dict[str, Any] = {"open_cubes": answer.open_cubes}
    if isinstance(answer, dtasat.Minimum):
        keys = "lower_bound", "lower_bound_reason", "optimal", "method"
        extra |= {key: getattr(answer, key) for key in keys}
    if proof and answer.basis:
        lines.append(f"Certificate written to {proof} and checked.")
    return show_answer(answer, lines, extra, output, overwrite, as_json)


@click.command()
@click.argument("folder", metavar="DIR", type=options.PATH)
@options.jobs
@click.option(
    "--lean/--no-lean", default=None, help="Require the verified checker, or go without it."
)
@click.option("--for-lean", type=options.PATH, metavar="FILE", help="Write that checker's input.")
@options.as_json
def check(folder: Path, as_json: bool, **rest: Any) -> Exit:
    """Does this certificate hold?

    Once `dtasat compile --lean` has built the verified checker, that is used too.
    """
    with progress_line() as progress:
        result = dtasat.check(folder, progress=progress, **rest)
    line = f"Valid: {result.reason}. Proofs checked: {result.proofs}"
    line += f", by {result.checker}." if result.checker else "."
    lines = [line, "Trusted:", *(f"  {each}" for each in result.trusted)]
    show(asdict(result), lines if result.valid else [f"Not valid: {result.reason}."], as_json)
    return Exit.ANSWERED if result.valid else Exit.NO


COMMANDS = (export, decode, check)
