"""Shows what each method is for: runs a command on which it is missed, with it and without.

python scripts/benchmark.py without FOLDER [NAME ...]

The commands are in instances/method-uses.tsv, and the models that they name are anywhere below
FOLDER. Each runs on one worker under a work limit, so the figures repeat exactly.
"""

import json
import shlex
from functools import cache
from pathlib import Path

import click
from common import markdown_header, markdown_row, read_table

from benchmarks.exact import command


@cache
def outcome(*arguments: str) -> str:
    _, output = command(*arguments, "--json", *(() if arguments[0] == "bound" else ("--jobs", 1)))
    answer = json.loads(output)
    work = sum(each["work"] for each in answer["methods"])
    if arguments[0] == "bound":
        return f"at least {answer['lower_bound']}"
    if arguments[0] == "solve":
        return f"{answer['status']} after {work:.1f}"
    if answer["rows"] is None:
        return "no array"
    if answer["optimal"]:
        return f"**{answer['rows']}** after {work:.1f}"
    return f"{answer['lower_bound']} to {answer['rows']}"


@click.command()
@click.argument("folder", type=click.Path(exists=True, file_okay=False, path_type=Path))
@click.argument("names", nargs=-1)
@click.option("--commands", default="method-uses.tsv", show_default=True, help="In instances/.")
def main(folder: Path, names: tuple[str, ...], commands: str) -> None:
    models = {path.name: str(path.resolve()) for path in sorted(folder.rglob("*.*"))}
    print(markdown_header(["`--without`", "Command", "With it", "Without it"]))
    for each in read_table(commands):
        name = each["method"]
        if not names or name in names:
            arguments = [models.get(word, word) for word in shlex.split(each["command"])]
            cells = outcome(*arguments), outcome(*arguments, "--without", name)
            print(markdown_row(f"`{name}`", f"`{each['command']}`", *cells), flush=True)
