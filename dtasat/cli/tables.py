"""table."""

from dataclasses import asdict
from pathlib import Path
from typing import Any

import click

import dtasat
from dtasat.choices import TABLE_FORMATS
from dtasat.cli import options
from dtasat.cli.output import Exit, note, progress_line, show


@click.command()
@click.argument("families", metavar="FAMILY...", nargs=-1, required=True)
@click.option(
    "--for", "for_", multiple=True, metavar="a=1..7", help="A letter's values. Repeatable."
)
@click.option("-n", "--rows", type=int, metavar="N", help="Ask for the most factors in N rows.")
@options.kind_of_array
@click.option("--catalogue", is_flag=True, help="Start from the catalogue's arrays and bounds.")
@click.option("--format", type=click.Choice(TABLE_FORMATS), help="[default: markdown]")
@click.option("--proof", type=options.PATH, metavar="DIR", help="Write a certificate for each.")
@options.time_limit
@options.work_limit
@options.jobs
@options.seed
@options.checkpoint
@click.option("--verbose", is_flag=True, help="Log each entry to standard error.")
@click.option("-o", "--output", type=options.PATH, help="Write the table: .md, .csv or .tex.")
@click.option("--overwrite", is_flag=True, help="Even if that file is there.")
@options.as_json
def table(
    families: tuple[str, ...], output: Path | None, overwrite: bool, as_json: bool, **rest: Any
) -> Exit:
    """What are the minima of a family of types?

    A FAMILY is a type with letters, such as "2^a 3^3", or a file with a column of them. With -n,
    the question is the largest exponent that N rows hold.

    The limits are for each entry, and the time limit is 30 seconds unless you give one.
    """
    from dtasat.formats.files import write_bytes
    from dtasat.formats.tables import format_for

    if output is not None:
        options.require_not_input(output, *families)
    rest["format"] = format_for(output, rest["format"], overwrite)
    with progress_line(is_wanted=not rest["verbose"]) as progress:
        found = dtasat.table(families, progress=progress, **rest)
    record = {
        "entries": [asdict(each) | {"optimal": each.optimal} for each in found.entries],
        "maxima": list(map(asdict, found.maxima)),
        "largest": found.largest,
        "interrupted": found.interrupted,
    }
    if found.interrupted:
        note("the table was interrupted, and has what was known by then")
    lines = found.text.splitlines()
    try:
        if output is not None:
            write_bytes(output, found.text.encode())
            lines = [f"Wrote {output}."]
    finally:
        show(record, lines, as_json)
    is_open = any(each.status == dtasat.Status.UNKNOWN for each in found.entries)
    return Exit.UNDECIDED if is_open or found.interrupted else Exit.ANSWERED


COMMANDS = (table,)
