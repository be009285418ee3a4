"""Makes a folder of cubes from a question, and splits those of its cubes that have stayed open."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from dtasat.bounds import Bounds, slice_factors
from dtasat.certificates.manifest import Refutation
from dtasat.choices import Symmetry
from dtasat.encodings.openings import slice_of
from dtasat.encodings.question import Cube, Question, SliceChoice, has_class_cases, slicings
from dtasat.encodings.versions import Listing
from dtasat.errors import InputError
from dtasat.formats.dimacs import Instance
from dtasat.formats.files import reporting
from dtasat.methods.exact.outside.index import Index, in_order, write_folder
from dtasat.methods.exact.outside.splitting import CUBES_PER_SPLIT, Division, divide
from dtasat.methods.exact.outside.tasks import Workers

_LISTING_WORK = 30.0


def export_cubes(
    instance: Instance,
    folder: Path,
    symmetry: Symmetry,
    workers: Workers,
    *,
    is_icnf: bool,
    splits: int,
    wanted: int | None,
) -> None:
    """Aims at `wanted` jobs, or else at 16 for each case and split. With neither, each case is a
    job, and none is probed."""
    with reporting("make the folder", folder):
        folder.mkdir(parents=True, exist_ok=True)
        if any(folder.iterdir()):
            raise InputError(f"{folder} is not empty; name a new folder for the cubes")
    question, listing = _cases(Question(instance.problem.core, instance.rows, symmetry))
    cubes = [Cube(question, number, layout) for number, layout in enumerate(listing.cases)]
    if splits:
        wanted = len(cubes) * CUBES_PER_SPLIT**splits
    division = divide([(cubes, wanted)], workers) if cubes and wanted else Division(cubes)
    jobs, trivial = in_order(division.jobs), in_order(division.trivial)
    write_folder(folder, Index(instance, Refutation(question, (), listing), jobs, trivial, is_icnf))


def split_again(
    folder: Path, index: Index, cubes: Sequence[Cube], splits: int, workers: Workers
) -> list[Cube]:
    """Puts smaller cubes in the place of these, and returns the jobs among them.

    The other cubes keep their names, and so their answers. Each of these has proved hard whatever
    its probe says, so each gets its own number of jobs.
    """
    division = divide(
        [([cube], CUBES_PER_SPLIT**splits) for cube in cubes], workers, must_halve=True
    )
    jobs = set(index.jobs).difference(cubes).union(division.jobs)
    trivial = set(index.trivial).difference(cubes).union(division.trivial)
    write_folder(folder, replace(index, jobs=in_order(jobs), trivial=in_order(trivial)), index.jobs)
    return in_order(division.jobs)


def _cases(question: Question) -> tuple[Question, Listing]:
    """Cases whose slice bounds need no search, so that the proofs of the cubes are enough."""
    problem, bounds = question.problem, Bounds(lemmas=False)
    if not has_class_cases(problem, question.rows):
        return question, question.listing()
    least = [(j, bounds.strongest(slice_of(problem, j)).rows) for j in slice_factors(problem)]
    choice = SliceChoice(slicings(question, least), with_maps=True)
    for listing, until_work in choice.turn(_LISTING_WORK):
        listing.go_on_here(until_work)
    if choice.best is None:
        return question, question.listing()
    return choice.best, choice.best.class_cases(choice.listings[choice.best])
