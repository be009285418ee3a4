"""How well follow-up tests name planted faults, and JHipster's real ones. See also `programs`.

python scripts/benchmark.py causes planted [--flipped 0.02]
python scripts/benchmark.py causes noise [--rate 0.1]
python scripts/benchmark.py causes jhipster jhipster.csv.gz
"""

import csv
import gzip
from collections import Counter
from collections.abc import Sequence
from itertools import product
from pathlib import Path
from random import Random
from statistics import median

import click
from common import INSTANCES
from pysat.solvers import Minisat22

import dtasat
from benchmarks import programs, tabulating
from dtasat.model import Interaction

Levels = dict[str, list[str]]


class System:
    """A random model with forbidden pairs and triples, judged by a solver of its own."""

    def __init__(self, random: Random, constrained: bool) -> None:
        k = random.choice((5, 8, 12, 20, 30, 50))
        self.levels: Levels = {
            f"F{j}": [f"v{s}" for s in range(random.choice((2, 2, 3, 3, 4, 5)))] for j in range(k)
        }
        pairs = [(name, level) for name, levels in self.levels.items() for level in levels]
        self._variable = {pair: number for number, pair in enumerate(pairs, 1)}
        self.forbidden: list[Interaction] = []
        while constrained and len(self.forbidden) < 1 + k // 4:
            new = self._draw(random, random.choice((2, 2, 3)))
            if all(self.can_hold(dict([pair]), [new]) for pair in pairs):
                self.forbidden.append(new)
        self.faults: list[Interaction] = []
        count = random.randint(1, 3)
        while len(self.faults) < count:
            faults = [*self.faults, self._draw(random, random.randint(1, 3))]
            # Each must be able to show on its own, and some test must pass.
            alone = (self.can_hold(f, [g for g in faults if g is not f]) for f in faults)
            if all(alone) and self.can_hold({}, faults):
                self.faults = faults
            elif random.random() < 0.02:
                self.faults = []

    def can_hold(self, wanted: Interaction, avoided: Sequence[Interaction]) -> bool:
        number = self._variable
        with Minisat22() as solver:
            for name, levels in self.levels.items():
                solver.add_clause([number[name, level] for level in levels])
                for first, second in product(levels, repeat=2):
                    if first < second:
                        solver.add_clause([-number[name, first], -number[name, second]])
            for each in (*self.forbidden, *avoided):
                solver.add_clause([-number[pair] for pair in each.items()])
            return bool(solver.solve([number[pair] for pair in wanted.items()]))

    def is_real(self, cause: Interaction) -> bool:
        """Every valid test that holds it fails, and it has no level to spare."""
        shorter = ({n: v for n, v in cause.items() if n != name} for name in cause)
        return not self.can_hold(cause, self.faults) and all(
            self.can_hold(each, self.faults) for each in shorter
        )

    def constraints(self) -> list[str]:
        terms = ([f'[{n}] = "{v}"' for n, v in each.items()] for each in self.forbidden)
        return [f"NOT ({' AND '.join(each)});" for each in terms]

    def _draw(self, random: Random, strength: int) -> Interaction:
        return {
            n: random.choice(self.levels[n]) for n in random.sample(list(self.levels), strength)
        }


def holds(test: Interaction, interaction: Interaction) -> bool:
    return interaction.items() <= test.items()


def trial(seed: int, flipped: float) -> tuple[Counter[str], float, int]:
    """The counts, the follow-up tests a fault, and the rounds."""
    system = System(random := Random(seed), constrained=bool(seed % 2))

    def test(levels: Interaction) -> bool:
        return any(holds(levels, fault) for fault in system.faults) == (random.random() < flipped)

    found = dtasat.diagnose(
        system.levels, test, constraints=system.constraints(), seed=seed, work_limit=0.3
    )
    assert found.suite is not None and found.tests_run and found.rounds
    tests = zip(found.suite.tests, found.suite.entries, strict=True)
    first = [levels for levels, entry in tests if "Round" not in entry.notes]
    shown = [fault for fault in system.faults if any(holds(each, fault) for each in first)]
    real = [cause for cause in found.causes if system.is_real(cause.interaction)]
    named = [cause.interaction for cause in real]
    counts = Counter(
        shown=len(shown),
        exactly=sum(fault in named for fault in shown),
        named=sum(not system.can_hold(fault, named) for fault in shown),
        confirmed=sum(cause.confirmed for cause in found.causes),
        real=sum(cause.confirmed for cause in real),
        tests=found.tests_run,
    )
    return counts, (found.tests_run - len(first)) / max(1, len(shown)), found.rounds


@click.group()
def main() -> None:
    pass


main.add_command(programs.main, "programs")
main.add_command(tabulating.main, "tabulate")


@main.command()
@click.option("--trials", default=200)
@click.option("--flipped", default=0.0, help="The share of outcomes that are wrong.")
def planted(trials: int, flipped: float) -> None:
    results = [trial(seed, flipped) for seed in range(trials)]
    for seed, (counts, tests, rounds) in enumerate(results):
        if counts["named"] < counts["shown"] or counts["real"] < counts["confirmed"]:
            click.echo(f"seed {seed}: {dict(counts)}, {tests:.0f} tests a fault, {rounds} rounds")
    total = sum((counts for counts, _, _ in results), Counter())
    failing = [result for result in results if result[0]["shown"]]
    click.echo(
        f"{total['shown']} faults showed: {total['exactly']} named exactly, {total['named']} "
        f"exactly or by what masks them; {total['real']} of {total['confirmed']} confirmed causes "
        f"are real; {total['tests']} tests in all; "
        f"medians: {median(r[1] for r in failing):.1f} follow-up tests a fault, "
        f"{median(r[2] for r in failing)} rounds"
    )


def noise_is_confirmed(seed: int, rate: float) -> bool:
    """There is no fault, and each run fails by chance."""
    random = Random(seed)
    found = dtasat.diagnose([3, 3, 3, 2], lambda _: random.random() >= rate, work_limit=0.1)
    return any(cause.confirmed for cause in found.causes)


@main.command()
@click.option("--trials", default=200)
@click.option("--rate", default=0.1, help="The share of runs that fail.")
def noise(trials: int, rate: float) -> None:
    count = sum(noise_is_confirmed(seed, rate) for seed in range(trials))
    click.echo(f"{count} of {trials} diagnoses confirm a cause")


@main.command()
@click.argument("table", type=Path)
@click.option("--seeds", default=10)
def jhipster(table: Path, seeds: int) -> None:
    with gzip.open(table, "rt") as file:
        rows = list(csv.DictReader(file))
    passes = [row.pop("Test") == "OK" for row in rows]
    outcome = {tuple(row.values()): passed for row, passed in zip(rows, passes, strict=True)}
    model = dtasat.read_model(INSTANCES / "examples" / "jhipster.txt")
    results = []
    for seed in range(seeds):
        found = dtasat.diagnose(
            model,
            lambda test: outcome[tuple(test.values())],
            max_tests=250,
            seed=seed,
            work_limit=2,
        )
        matches = [
            {n for n, row in enumerate(rows) if holds(row, c.interaction)} for c in found.causes
        ]
        predicted = set().union(*matches)
        broken = sum(passes[n] for n in predicted)
        missed = passes.count(False) - (len(predicted) - broken)
        rates = [sum(not passes[n] for n in each) / len(each) for each in matches]
        worst = min((r for r, c in zip(rates, found.causes, strict=True) if c.confirmed), default=1)
        confirmed = sum(cause.confirmed for cause in found.causes)
        results.append((broken, missed, len(found.causes), confirmed, worst, found.rounds or 0))
        click.echo(_line(f"seed {seed}", *results[-1]))
    click.echo(_line("median", *map(median, zip(*results, strict=True))))


def _line(name: str, *figures: float) -> str:
    broken, missed, causes, confirmed, worst, rounds = figures
    return (
        f"{name}: {broken} working ones called broken and {missed} failing ones missed, by "
        f"{causes} causes; the least sure of {confirmed} confirmed fails {worst:.1%} of the time; "
        f"{rounds} rounds"
    )
