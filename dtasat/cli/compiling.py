"""The command compile."""

import click

import dtasat
from dtasat.cli import options
from dtasat.cli.output import Exit, show


@click.command("compile")
@options.jobs
@options.as_json
def compile_kernels(jobs: int | None, as_json: bool) -> Exit:
    """Compile now, so that no later command waits.

    The machine code is kept for all installations. NUMBA_CACHE_DIR chooses where.
    """
    folder = dtasat.compile_kernels(jobs=jobs)
    show({"cache": str(folder)}, [f"Everything is compiled. The cache is {folder}"], as_json)
    return Exit.ANSWERED


COMMANDS = (compile_kernels,)
