"""The time that the verified checker takes, which `dtasat compile --lean` must have built.

python scripts/benchmark.py lean stored
python scripts/benchmark.py lean catalogue [--seconds 1]
"""

import json
import tempfile
import time
from collections import Counter
from pathlib import Path

import click
from common import INSTANCES, markdown_header, markdown_row

import dtasat
from dtasat.lean import program
from dtasat.lean.checking import translation_of
from dtasat.lean.terms import NoProofError


def timed(folder: Path) -> tuple[float, float, program.Verdict]:
    """The seconds for translating, and for checking."""
    started = time.perf_counter()
    translation = translation_of(folder)
    translated = time.perf_counter()
    verdict = program.verdict_on(translation)
    return translated - started, time.perf_counter() - translated, verdict


@click.group()
def main() -> None:
    pass


@main.command()
def stored() -> None:
    click.echo(markdown_header(["Certificate", "Translating", "Checking"]))
    for folder in sorted((INSTANCES / "certificates").glob("*/")):
        translating, checking, verdict = timed(folder)
        assert verdict.valid
        click.echo(markdown_row(f"`{folder.name}`", f"{translating:.1f} s", f"{checking:.1f} s"))


@main.command()
@click.option("--seconds", default=1.0, help="Take the refutations that cost no more.")
def catalogue(seconds: float) -> None:
    """Makes the catalogue's refutations of plain problems again, and gives each to the checker."""
    outcomes: Counter[str] = Counter()
    longest = 0.0
    for each in json.loads((INSTANCES / "catalogue" / "refutations.json").read_bytes()):
        if each["seconds"] > seconds or each.get("locating"):
            continue
        with tempfile.TemporaryDirectory() as folder:
            dtasat.solve(each["type"], each["rows"], d=each["d"], t=each["t"], proof=folder)
            try:
                translating, checking, verdict = timed(Path(folder))
            except NoProofError as error:
                outcomes[str(error)] += 1
                click.echo(f"{each}: {error}")
                continue
        outcomes["accepted" if verdict.valid else "rejected"] += 1
        longest = max(longest, translating + checking)
        if not verdict.valid or translating + checking > 10:
            click.echo(f"{each}: {translating:.0f} s and {checking:.0f} s; {verdict.words}")
    click.echo(f"{dict(outcomes)}; the longest took {longest:.0f} s")
