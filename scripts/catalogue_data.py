"""Which types the catalogue has, and its files in instances/catalogue/."""

import json
from collections.abc import Iterator
from dataclasses import asdict, dataclass, replace
from itertools import combinations_with_replacement
from pathlib import Path

from dtasat.formats.files import write_bytes
from dtasat.problem import Problem, type_name

FORMAT_VERSION = 1
FACTORS = range(4, 13)
MOST_COUNTING_BOUND = 36


@dataclass(frozen=True)
class Entry:
    type: str
    counting_bound: int
    lower_bound: int
    basis: str
    reason: str
    command: str
    """Proves the lower bound again."""
    rows: int | None = None
    method: str = ""
    array: tuple[str, ...] = ()
    """A digit for each cell, with the columns in the order of `type`."""
    effort: float = 0.0
    """The longest time limit that it has been given."""

    @property
    def settled(self) -> bool:
        return self.rows == self.lower_bound


Catalogue = dict[Problem, Entry]


def main_types() -> Iterator[Problem]:
    for k in FACTORS:
        for second in range(2, 5):
            for widest in range(second, MOST_COUNTING_BOUND // (2 * second) + 1):
                for rest in combinations_with_replacement(range(2, second + 1), k - 2):
                    yield Problem((*rest, second, widest))


def side_types() -> Iterator[Problem]:
    yield from (Problem((v,) * k, 1, 1) for v in (2, 3, 4, 5) for k in FACTORS)
    yield from (Problem((v,) * k, 2, 1) for v in (3, 4) for k in FACTORS)
    yield from (Problem((3,) * (k - 1) + (v,), 2, 2) for v in (3, 4) for k in range(4, 8))
    yield from (Problem((2,) * (k - 1) + (v,), 1, 3) for v in (2, 3) for k in range(4, 9))


def all_types() -> list[Problem]:
    """Few factors first."""
    return sorted([*main_types(), *side_types()], key=lambda problem: problem.k)


def load(folder: Path) -> Catalogue:
    by_name = {(type_name(p.levels), p.d, p.t): p for p in all_types()}
    catalogue = {}
    for path in folder.glob("*.jsonl"):
        header, *records = map(json.loads, path.read_text().splitlines())
        if header["version"] != FORMAT_VERSION:
            raise SystemExit(f"{path} has a later format version")
        for record in records:
            entry = Entry(**record)
            problem = by_name[entry.type, header["d"], header["t"]]
            catalogue[problem] = replace(entry, array=tuple(entry.array))
    return catalogue


def save(catalogue: Catalogue, folder: Path) -> None:
    problems = [problem for problem in all_types() if problem in catalogue]
    for d, t in {(problem.d, problem.t) for problem in problems}:
        header = {"format": "dtasat-catalogue", "version": FORMAT_VERSION, "d": d, "t": t}
        records = [header, *(asdict(catalogue[p]) for p in problems if (p.d, p.t) == (d, t))]
        text = "".join(f"{json.dumps(record)}\n" for record in records)
        write_bytes(folder / f"d{d}-t{t}.jsonl", text.encode())
