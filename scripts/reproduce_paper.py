"""Checks the computational claims of Shi, Tang and Yin (2014), and prints each beside its result.

python scripts/reproduce_paper.py
"""

import sys
import tempfile
from collections.abc import Iterator

from common import INSTANCES, all_of_table_2, markdown_header, markdown_row, read_table, table_2

import dtasat

Comparison = tuple[str, str, str]
"""Subject, claim, result."""


def printed_arrays() -> Iterator[Comparison]:
    def described(report: dtasat.Verification) -> str:
        return f"{'optimum' if report.meets_bound else 'no optimum'} detecting array"

    starmail = INSTANCES / "paper" / "table1-starmail.csv"
    yield "Table 1", "optimum detecting array", described(dtasat.verify(starmail))
    faults = [", ".join(fault.values()) for fault in dtasat.locate(starmail).faults]
    yield "Table 1, the fault", "Current, MSNET", "; ".join(faults)
    example = dtasat.verify(INSTANCES / "paper" / "example-48-rows.csv", d=2)
    yield "48 rows, d = 2", "optimum detecting array", described(example)
    yield "48 rows, super-simple", "no", "yes" if example.super_simple else "no"


def table_of_optima() -> Iterator[Comparison]:
    for name, rows in all_of_table_2():
        answer = dtasat.solve(name, rows, backend="sat")
        yield f"Table 2: {name} in {rows} rows", "found", answer.status
    for name, rows in table_2(beyond=1):
        yield f"Past Table 2: {name} in {rows} rows", "none, proof checked", certified(name, rows)


def nonexistence() -> Iterator[Comparison]:
    for entry in read_table("paper/nonexistence.tsv"):
        name, rows = entry["type"], int(entry["rows"])
        yield f"{name} in {rows} rows, SAT", "none, proof checked", certified(name, rows)
        answer = dtasat.solve(name, rows, backend="cpsat")
        yield f"{name} in {rows} rows, CP-SAT", "none", answer.status


def certified(name: str, rows: int) -> str:
    with tempfile.TemporaryDirectory() as folder:
        answer = dtasat.solve(name, rows, proof=folder)
        if answer.status != "none":
            return answer.status
        return f"none, proof {'checked' if dtasat.check(folder).valid else 'rejected'}"


def main() -> int:
    print(markdown_header(["Subject", "Claim", "Result", "Agrees"]))
    disagreements = 0
    for part in (printed_arrays, table_of_optima, nonexistence):
        for subject, claim, result in part():
            print(
                markdown_row(subject, claim, result, "yes" if claim == result else "NO"), flush=True
            )
            disagreements += claim != result
    print(f"\n{disagreements} disagreements")
    return int(disagreements > 0)


if __name__ == "__main__":
    sys.exit(main())
