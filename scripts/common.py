"""What the scripts share: the project's tables, and Markdown output."""

import csv
from collections.abc import Iterable, Iterator
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
INSTANCES = ROOT / "instances"


def read_table(name: str) -> list[dict[str, str]]:
    with (INSTANCES / name).open() as file:
        return list(csv.DictReader(file, delimiter="\t"))


def table_2(beyond: int = 0) -> Iterator[tuple[str, int]]:
    """Type and size of each entry of the paper's Table 2, at its largest exponent plus `beyond`."""
    for entry in read_table("paper/table2.tsv"):
        yield entry["type"].replace("a", str(int(entry["largest_a"]) + beyond)), int(entry["rows"])


def all_of_table_2() -> Iterator[tuple[str, int]]:
    """The entries at every exponent that leaves at least three factors."""
    for entry in read_table("paper/table2.tsv"):
        for exponent in range(1, int(entry["largest_a"]) + 1):
            name = entry["type"].replace("a", str(exponent))
            if sum(int(term.split("^")[1]) for term in name.split()) >= 3:
                yield name, int(entry["rows"])


def markdown_row(*cells: object) -> str:
    return f"| {' | '.join(map(str, cells))} |"


def markdown_header(headings: Iterable[object]) -> str:
    cells = list(headings)
    return f"{markdown_row(*cells)}\n{markdown_row(*['---'] * len(cells))}"
