"""The command compile."""

import click

import dtasat
from dtasat.cli import options
from dtasat.cli.output import Exit, show


@click.command("compile")
@options.jobs
@click.option("--lean", is_flag=True, help="Build the verified checker instead. It needs Lean.")
@options.as_json
def compile_kernels(jobs: int | None, lean: bool, as_json: bool) -> Exit:
    """Compile now, so that no later command waits.

    The machine code is kept for all installations. NUMBA_CACHE_DIR chooses where.
    """
    if lean:
        built = dtasat.compile_lean()
        record = {
            "program": str(built.program),
            "source": str(built.source),
            "axioms": built.axioms,
        }
        lines = [*built.axioms, f"The checker is {built.program}", f"Its source is {built.source}"]
        show(record, lines, as_json)
        return Exit.ANSWERED
    folder = dtasat.compile_kernels(jobs=jobs)
    show({"cache": str(folder)}, [f"Everything is compiled. The cache is {folder}"], as_json)
    return Exit.ANSWERED


COMMANDS = (compile_kernels,)
