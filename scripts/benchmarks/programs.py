"""How well `diagnose` names the causes of real programs, replayed from tables of all outcomes.

python scripts/benchmark.py causes programs [TABLE...] [--anonymous]

A cause is true if every configuration that holds it fails. A working configuration is called broken
if it holds a cause, and a failing one is missed if it holds none.
"""

import csv
import gzip
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from random import Random
from statistics import median

import click
from common import markdown_header, markdown_row

import dtasat

TABLES = Path(__file__).parent / "outcomes"
UNTUNED = TABLES / "untuned"
"""Programs that played no part in setting the rules."""
_DISGUISE = "level "
_HEADINGS = ["Program", "Messages", "False among confirmed", "Confirmed among true"]
_HEADINGS += ["Called broken, worst", "Missed, worst", "Tests", "Rounds"]


@dataclass(frozen=True)
class Score:
    confirmed: int
    falsely_confirmed: int
    true: int
    called_broken: int
    missed: int
    tests: int
    rounds: int


class Table:
    """The last two columns are the outcome and the message."""

    def __init__(self, path: Path) -> None:
        with gzip.open(path, "rt", encoding="utf-8", newline="") as file:
            header, *rows = csv.reader(file)
        self.levels = {
            name: list(dict.fromkeys(row[j] for row in rows)) for j, name in enumerate(header[:-2])
        }
        self._messages = {tuple(row[:-2]): row[-1] for row in rows if row[-2] == "fail"}
        self._tests = [tuple(row[:-2]) for row in rows]
        self.failing = len(self._messages)
        self.working = len(rows) - self.failing

    def diagnose(self, seed: int, messages: bool, anonymous: bool = False) -> dtasat.Diagnosis:
        """If `anonymous`, neither a level's text nor its place tells which is the default."""
        model: dict[str, list[str]] = self.levels
        if anonymous:
            shuffled = Random(seed).sample
            model = {
                name: [_DISGUISE + level for level in shuffled(levels, len(levels))]
                for name, levels in model.items()
            }

        def test(levels: dict[str, str]) -> bool | dtasat.Failed:
            message = self._messages.get(tuple(map(_undisguised, levels.values())))
            if message is None:
                return True
            return dtasat.Failed(message) if messages else False

        return dtasat.diagnose(model, test, seed=seed, work_limit=0.3)

    def score(self, found: dtasat.Diagnosis) -> Score:
        assert found.tests_run and found.rounds
        failing, predicted = self._messages.keys(), set()
        confirmed = falsely = true = 0
        for cause in found.causes:
            wanted = [
                (list(self.levels).index(n), _undisguised(x)) for n, x in cause.interaction.items()
            ]
            holding = {test for test in self._tests if all(test[j] == x for j, x in wanted)}
            predicted |= holding
            is_true = holding <= failing
            confirmed += cause.confirmed
            falsely += cause.confirmed and not is_true
            true += is_true
        broken, missed = len(predicted - failing), len(failing - predicted)
        return Score(confirmed, falsely, true, broken, missed, found.tests_run, found.rounds)


def _undisguised(level: str) -> str:
    return level.removeprefix(_DISGUISE)


def summary(table: Table, scores: Sequence[Score]) -> list[str]:
    confirmed, falsely, true = (
        sum(getattr(each, name) for each in scores)
        for name in ("confirmed", "falsely_confirmed", "true")
    )
    return [
        f"{falsely} of {confirmed}",
        f"{confirmed - falsely} of {true}",
        f"{max(each.called_broken for each in scores)} of {table.working:,}",
        f"{max(each.missed for each in scores)} of {table.failing:,}",
        f"{median(each.tests for each in scores):g}",
        f"{median(each.rounds for each in scores):g}",
    ]


@click.command()
@click.argument("tables", nargs=-1, type=Path)
@click.option("--seeds", default=10)
@click.option("--anonymous", is_flag=True, help="Hide which levels are the defaults.")
def main(tables: Sequence[Path], seeds: int, anonymous: bool) -> None:
    click.echo(markdown_header(_HEADINGS))
    for path in tables or [*sorted(TABLES.glob("*.csv.gz")), *sorted(UNTUNED.glob("*.csv.gz"))]:
        table, name = Table(path), path.name.partition(".")[0]
        for messages in (False, True):
            runs = (table.diagnose(seed, messages, anonymous) for seed in range(seeds))
            scores = list(map(table.score, runs))
            click.echo(markdown_row(name, "Yes" if messages else "No", *summary(table, scores)))
