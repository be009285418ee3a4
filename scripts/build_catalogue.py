"""Builds instances/catalogue/ and docs/catalogue.md, going on from what is there.

python scripts/build_catalogue.py --minutes 60
python scripts/build_catalogue.py --from-neighbours

The catalogue is a table, as `dtasat table` makes them: its entries are searched by the same code,
and pass their arrays and bounds on in the same way. catalogue/builder.py says what it adds to that,
which is to choose the cheapest proofs. The second anneals from the arrays of
neighbouring types instead.
"""

import time
from pathlib import Path

import click
from catalogue.builder import Builder
from catalogue.data import load, save
from catalogue.neighbours import NeighbourSearch
from catalogue.page import rewrite_page
from catalogue.spread import forget_unused_proofs, spread_arrays, spread_bounds
from common import INSTANCES, ROOT

_SECONDS_BETWEEN_SAVES = 60


@click.command()
@click.option("--minutes", default=60.0, show_default=True, help="Begin nothing after this long.")
@click.option("--only", multiple=True, metavar="TYPE", help="Spend the time on these types.")
@click.option("--effort", default=1.0, show_default=True, help="Multiplies every time limit.")
@click.option("--from-neighbours", is_flag=True, help="Only anneal from similar types' arrays.")
@click.option("--folder", type=Path, default=INSTANCES / "catalogue")
@click.option("--page", type=Path, default=ROOT / "docs" / "catalogue.md")
def main(
    minutes: float,
    only: tuple[str, ...],
    effort: float,
    from_neighbours: bool,
    folder: Path,
    page: Path,
) -> None:
    deadline = time.monotonic() + 60 * minutes
    folder.mkdir(exist_ok=True)
    catalogue = load(folder)
    spread_arrays(catalogue)
    types = [p for p, e in catalogue.entries.items() if not only or e.type in only]
    search = NeighbourSearch if from_neighbours else Builder
    builder = search(catalogue, types, effort)
    spread_bounds(catalogue)
    is_going_on = True
    while is_going_on:
        next_save = time.monotonic() + _SECONDS_BETWEEN_SAVES
        try:
            while is_going_on and time.monotonic() < next_save:
                is_going_on = builder.take_a_step(deadline)
        finally:
            spread_bounds(catalogue)
            if not is_going_on:
                forget_unused_proofs(catalogue)
            save(catalogue, folder)
            rewrite_page(catalogue.entries, page)


if __name__ == "__main__":
    main()
