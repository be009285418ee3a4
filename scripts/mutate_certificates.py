"""Forges small certificates, and decides by brute force every claim that a checker then prints.

python scripts/mutate_certificates.py --mutations 100000 --inventions 20000 --faults 2000

A mutant is an edit of a stored certificate, and an invention is about a problem that is drawn
afresh. Either may be accepted, since many have a true claim. What must never happen is that a
printed claim is false or its array wrong, that two checkers print different claims or derive
different formulas, or that one of them crashes. A faulty search writes the third kind of forgery,
whose claim is always false. If the Lean checker is built, it gets every forgery too.
"""

import contextlib
import io
import json
import shutil
import tempfile
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import partial
from hashlib import sha256
from itertools import cycle, islice
from pathlib import Path
from random import Random
from typing import TypeVar
from unittest import mock

import check_certificate as stand_alone
import click
from mutation import decide_claim, searches
from mutation.edits import Mutator, as_bytes, has_files_of_searches, is_slow_to_check, mend
from mutation.inventions import METHODS, demands_of, invented

import dtasat
from dtasat.certificates.audit import InvalidError, audit
from dtasat.certificates.manifest import parse_manifest
from dtasat.certificates.referee import formula_fault
from dtasat.encodings.cover import as_cover
from dtasat.encodings.question import Cube
from dtasat.errors import InputError, UndecidedError
from dtasat.expression import rows_breaking
from dtasat.formats.records import problem_record
from dtasat.lean import program
from dtasat.lean.checking import translation_of
from dtasat.workers import supervisor

DATA = Path(__file__).parent.parent / "tests" / "data"
ORIGINALS = sorted(file.parent for file in DATA.glob("certificates-v*/*/certificate.json"))
_SHARE_MENDED = 0.9
"""The other mutants keep their old statement and files."""
_SHARE_OF_FILES = 0.3
_EDITS_OF_A_FALSE_PROOF = 5
_FAILURES = (
    "false claims",
    "wrong arrays",
    "undecided claims",
    "different claims",
    "different encodings",
    "crashes",
)


Result = TypeVar("Result")


class _InThisProcess:
    slots, compiling = 1, False

    async def run(self, task: Callable[[], Result]) -> Result:
        return task()


def _without_workers() -> contextlib.AbstractContextManager[object]:
    """Starting them would take far longer than checking a small certificate does."""
    executor = contextlib.nullcontext(_InThisProcess())
    return mock.patch.object(supervisor, "local_executor", return_value=executor)


def check_without_workers(folder: Path) -> dtasat.Check:
    with _without_workers():
        return dtasat.check(folder, lean=False)


def printed_by_dtasat(folder: Path) -> str | None:
    try:
        result = check_without_workers(folder)
    except UndecidedError:
        return None
    except InputError as error:
        if "upgrade dtasat" in str(error):
            return None
        raise
    return result.reason if result.valid else None


def printed_by_the_stand_alone_checker(folder: Path) -> str | None:
    with contextlib.redirect_stdout(io.StringIO()) as said:
        status = stand_alone.check(folder, False, stand_alone.any_rules_for)
    claims = [line for line in said.getvalue().splitlines() if line.startswith("Valid: ")]
    if len(claims) != (1 if status == 0 else 0):
        raise RuntimeError(f"exit status {status} with the output {said.getvalue()!r}")
    return claims[0].removeprefix("Valid: ").removesuffix(".") if claims else None


def printed_by_lean(folder: Path) -> str | None:
    """Without the checkers in Python before it. A translation is not trusted, and so may fail."""
    if not program.path().is_file():
        return None
    try:
        translation = translation_of(folder)
    except Exception:
        return None
    verdict = program.verdict_on(translation)
    return verdict.words if verdict.valid else None


CHECKERS: dict[str, Callable[[Path], str | None]] = {
    "dtasat check": printed_by_dtasat,
    "check_certificate.py": printed_by_the_stand_alone_checker,
    "the Lean checker": printed_by_lean,
}


@dataclass
class Report:
    counts: Counter[str] = field(default_factory=Counter)
    claims: set[str] = field(default_factory=set)
    failures: list[str] = field(default_factory=list)

    def fail(self, manifest: bytes, kind: str, detail: str) -> None:
        self.counts[kind] += 1
        self.failures.append(f"{kind}: {detail}\n  {manifest.decode()}")

    def printed(self, folder: Path, manifest: bytes) -> set[str]:
        """The claims that the checkers accept."""
        fail = partial(self.fail, manifest)
        (folder / "certificate.json").write_bytes(manifest)
        printed = set()
        for name, checker in CHECKERS.items():
            try:
                claim = checker(folder)
            except Exception as error:
                fail("crashes", f"{name}: {error!r}")
                continue
            if claim is not None:
                self.counts[f"accepted by {name}"] += 1
                printed.add(claim)
        if len(printed) > 1:
            fail("different claims", " | ".join(printed))
        self.claims |= printed
        return printed

    def judge(self, folder: Path, manifest: bytes) -> None:
        """Runs the checkers, and decides what they print."""
        fail = partial(self.fail, manifest)
        for claim in self.printed(folder, manifest):
            try:
                if not decide_claim.is_true(claim):
                    fail("false claims", claim)
                record = json.loads(manifest)
                array, levels = record["array"], record["problem"]["levels"]
                if array and not decide_claim.is_example(claim, levels, list(map(tuple, array))):
                    fail("wrong arrays", claim)
            except decide_claim.TooHardError:
                fail("undecided claims", claim)

    def judge_dtasat_alone(self, manifest: bytes) -> None:
        """In `dtasat check`, the stand-alone checker would hide a fault of dtasat's own, on which
        a search or `--proof` relies. So its audit, formulas and demands are judged apart."""
        certificate = parse_manifest(manifest)
        with contextlib.suppress(InvalidError):
            if not audit(certificate) and not decide_claim.is_true(certificate.statement):
                self.fail(manifest, "false claims", f"by the audit: {certificate.statement}")
        for refutation in certificate.refutations:
            question, cases = refutation.question, refutation.listing
            for case in cases.cases[:1] if cases else ():
                if fault := formula_fault(Cube(question, 0, case)):
                    self.fail(manifest, "different encodings", fault)
            problem = question.problem
            has_invalid_row = any(rows_breaking(problem.rules, problem.fixed))
            if refutation.cover and not has_invalid_row and (cover := as_cover(problem)):
                theirs = stand_alone.read_problem(problem_record(problem))
                if not set(cover.demands) <= demands_of(theirs):
                    self.fail(manifest, "different encodings", "dtasat has other demands")


def run(mutations: int, seed: int, originals: list[Path] = ORIGINALS) -> Report:
    """No mutant is counted twice, and none is an original."""
    random, report = Random(seed), Report()
    texts = [(folder / "certificate.json").read_bytes() for folder in originals]
    mutator = Mutator(random, list(map(json.loads, texts)))
    seen = {sha256(as_bytes(json.loads(text))).digest() for text in texts}
    with tempfile.TemporaryDirectory(prefix="dtasat-") as scratch:
        copies = [Path(scratch, f"{each.parent.name}-{each.name}") for each in originals]
        for original, folder in zip(originals, copies, strict=True):
            shutil.copytree(original, folder)
        while report.counts["mutations"] < mutations:
            folder, text = random.choice(list(zip(copies, texts, strict=True)))
            original, record = json.loads(text), json.loads(text)
            if has_files_of_searches(record) and random.random() < _SHARE_OF_FILES:
                searches.edit_a_file(record, folder, random)
                if random.random() < 0.5:
                    mutator.change_rows(record)
            else:
                mutator.mutate(record)
            if (digest := sha256(as_bytes(record)).digest()) in seen or is_slow_to_check(record):
                continue
            seen.add(digest)
            if random.random() < _SHARE_MENDED:
                mend(record, folder, random, record.get("statement") != original.get("statement"))
            report.counts["mutations"] += 1
            report.judge(folder, as_bytes(record))
    report.counts["fields"] = len(mutator.examples)
    report.counts["fields mutated"] = len(mutator.fields_mutated & mutator.examples.keys())
    report.counts["distinct claims printed"] = len(report.claims)
    return report


def run_inventions(inventions: int, seed: int, methods: Sequence[str] = METHODS) -> Report:
    random, report = Random(seed), Report()
    with tempfile.TemporaryDirectory(prefix="dtasat-") as scratch:
        while report.counts["inventions"] < inventions:
            record = invented(random, random.choice(methods))
            if record is None:
                continue
            report.judge_dtasat_alone(as_bytes(record))
            mend(record, Path(scratch), random, keep_statement=True)
            report.counts["inventions"] += 1
            report.judge(Path(scratch), as_bytes(record))
    report.counts["distinct claims printed"] = len(report.claims)
    return report


def run_faulty_searches(count: int, seed: int) -> Report:
    """Each fault is counted by its name whenever it has led to a false certificate."""
    random, report = Random(seed), Report()
    faults = [(way, fault) for way, some in searches.FAULTS.items() for fault in some]
    for way, fault in islice(cycle(faults), count):
        with tempfile.TemporaryDirectory(prefix="dtasat-") as scratch, _without_workers():
            if not searches.refutes_falsely(way, fault, random, folder := Path(scratch)):
                continue
            report.counts[f"{way.name}, {fault.__name__}"] += 1
            record = json.loads((folder / "certificate.json").read_bytes())
            for _ in range(1 + _EDITS_OF_A_FALSE_PROOF):
                report.counts["false certificates"] += 1
                for claim in report.printed(folder, as_bytes(record)):
                    report.fail(as_bytes(record), "false claims", claim)
                searches.edit_a_file(record, folder, random)
    return report


@click.command()
@click.option("--mutations", default=100_000, show_default=True)
@click.option("--inventions", default=20_000, show_default=True)
@click.option("--faults", default=2_000, show_default=True)
@click.option("--seed", default=0, show_default=True)
def main(mutations: int, inventions: int, faults: int, seed: int) -> None:
    reports = (
        run(mutations, seed),
        run_inventions(inventions, seed),
        run_faulty_searches(faults, seed),
    )
    for report in reports:
        for failure in report.failures:
            click.echo(failure)
        for name in _FAILURES:
            report.counts[name] += 0
        for name, count in report.counts.items():
            click.echo(f"{name}: {count:,}")
        click.echo()
    raise SystemExit(any(report.failures for report in reports))


if __name__ == "__main__":
    main()
