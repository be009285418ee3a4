"""False refutations by crossing and by columns, for mutate_certificates.py.

A search is given a random fault, and is asked for a size that does have an array. If it then
refutes that size, its certificate is well formed and false. The files of one may be edited further.
"""

import gzip
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager
from dataclasses import replace
from hashlib import sha256
from pathlib import Path
from random import Random
from typing import Any
from unittest import mock

import numpy as np

import dtasat
from dtasat.certificates.searches import content
from dtasat.classification import completing
from dtasat.classification.listing import ClassListing
from dtasat.crossing import roots, slices
from dtasat.methods.exact import deciding, premises, recording
from dtasat.methods.exact.by_columns import Extension
from dtasat.methods.exact.by_crossing import Crossing
from dtasat.methods.exact.by_formulas import CountTables
from dtasat.methods.exact.ways import Size, Way
from dtasat.problem import Problem
from dtasat.search import certifying

Json = Any
Fault = Callable[[Random], AbstractContextManager[object]]

# Each has few arrays of this size, so that a fault can lose them all.
WITH_AN_ARRAY: dict[type[Way], list[tuple[Problem, int]]] = {
    Crossing: [
        (Problem((2,) * 5), 10),
        (Problem((2,) * 7), 12),
        (Problem((3, 2, 2, 2, 2)), 15),
        (Problem((3,) * 5), 18),
        (Problem((3, 3, 2, 2, 2, 2)), 18),
        (Problem((3,) * 4, d=2), 27),
        (Problem((2,) * 6, d=0, t=4), 21),
        (Problem((2,) * 5, separation=2), 16),
    ],
    Extension: [
        (Problem((2,) * 10, d=0), 6),
        (Problem((3,) * 5, d=0), 11),
        (Problem((3,) * 5, t=1), 6),
        (Problem((3, 3, 2, 2, 2), t=1), 8),
    ],
}


@contextmanager
def only(way: type[Way], problem: Problem) -> Iterator[None]:
    """It alone decides this problem. The slices are left to the solver."""

    class Alone(CountTables):
        @classmethod
        def for_size(cls, size: Size) -> list[Way]:
            chosen = way if size.question.problem == problem else CountTables
            return list(chosen.for_size(size))

    with mock.patch.object(deciding, "WAYS", (Alone,)):
        yield


def _changing(owner: object, name: str, change: Callable[..., Any]) -> AbstractContextManager[Any]:
    """What that function returns goes through `change`."""
    right = getattr(owner, name)
    return mock.patch.object(owner, name, lambda *x, **options: change(right(*x, **options)))


def lose_a_class(random: Random) -> AbstractContextManager[object]:
    right, layer = ClassListing.add_layer, random.randint(1, 4)

    def wrong(listing: ClassListing, classes: list[bytes], maps: bytes) -> None:
        if listing.columns == layer:
            classes = [each for each in classes if random.random() < 0.5]
        right(listing, classes, maps)

    return mock.patch.object(ClassListing, "add_layer", wrong)


def overstate_the_rows_of_an_interaction(random: Random) -> AbstractContextManager[object]:
    def change(least: Any) -> Any:
        wrong = random.randrange(len(least))
        return tuple((widths, rows + (n == wrong)) for n, (widths, rows) in enumerate(least))

    return _changing(premises, "least_rows", change)


def overlook_completions(_random: Random) -> AbstractContextManager[object]:
    def wrong(batch: Any) -> Any:
        return replace(right(batch), classes=set(), parents=len(batch.parents))

    right, patches = completing.complete, ExitStack()
    patches.enter_context(mock.patch.object(completing, "complete", wrong))
    patches.enter_context(_changing(completing, "probe", lambda x: replace(x, advice="complete")))
    return patches


def skip_labellings(random: Random) -> AbstractContextManager[object]:
    skipped = random.getrandbits(20) & random.getrandbits(20)

    def change(tree: Any) -> Any:
        return tree._replace(classes=tree.classes._replace(lowered=tree.classes.lowered | skipped))

    return _changing(roots, "_at_root", change)


def count_too_much(random: Random) -> AbstractContextManager[object]:
    field, step = random.choice([("needed", 1), ("rows", -1), ("can_hide", 0)])

    def change(tree: Any) -> Any:
        value = getattr(tree.room, field) + step if step else True
        return tree._replace(room=tree.room._replace(**{field: value}))

    return _changing(roots, "_at_root", change)


def misjudge_what_is_heavy(random: Random) -> AbstractContextManager[object]:
    pair = random.randrange(2, 8)

    def change(tree: Any) -> Any:
        least_rows = tree.least_rows + (np.arange(len(tree.least_rows)) == pair)
        return tree._replace(least_rows=least_rows)

    return _changing(roots, "_at_root", change)


def invent_an_automorphism(random: Random) -> AbstractContextManager[object]:
    def change(generators: list[tuple[int, ...]]) -> list[tuple[int, ...]]:
        if not generators:
            return generators
        images, pair = list(generators[0]), random.randrange(len(generators[0]) - 1)
        images[pair], images[pair + 1] = images[pair + 1], images[pair]
        return [*generators, tuple(images)]

    return _changing(slices, "pair_generators", change)


def lose_the_cases(_random: Random) -> AbstractContextManager[object]:
    return _changing(roots, "_search_part", lambda done: replace(done, nodes=()))


def ask_too_much_of_a_case(_random: Random) -> AbstractContextManager[object]:
    return _changing(roots, "_node", lambda node: node._replace(least_rows=node.least_rows + 1))


FAULTS: dict[type[Way], list[Fault]] = {
    Crossing: [
        lose_a_class,
        overstate_the_rows_of_an_interaction,
        skip_labellings,
        count_too_much,
        misjudge_what_is_heavy,
        invent_an_automorphism,
        lose_the_cases,
        ask_too_much_of_a_case,
    ],
    Extension: [lose_a_class, overstate_the_rows_of_an_interaction, overlook_completions],
}


def refutes_falsely(way: type[Way], fault: Fault, random: Random, folder: Path) -> bool:
    """If so, the folder has the certificate. dtasat's checks of its own proofs are switched off."""
    problem, rows = random.choice(WITH_AN_ARRAY[way])
    options: dict[str, Any] = {"d": problem.d, "t": problem.t, "separation": problem.separation}
    with (
        only(way, problem),
        fault(random),
        mock.patch.object(recording, "steps", return_value=iter(())),
        mock.patch.object(certifying, "audit"),
    ):
        answer = dtasat.solve(problem.levels, rows, proof=folder, work_limit=3, **options)
    return answer.status == "none"


def edit_a_file(record: Json, folder: Path, random: Random) -> None:
    """A listing, or a part of a proof by crossing. The record gets its new name and digest."""
    files = []
    for each in record["refutations"]:
        if each.get("method") == "columns":
            files.append(each["listing"])
        elif each.get("method") == "crossing":
            files += (*each["listings"], *(x for root in each["roots"] for x in root["proof"]))
    if not files:
        return
    file = random.choice(files)
    data = bytearray(content((folder / file[0]).read_bytes()))
    start, length = random.randrange(len(data) + 1), random.choice((1, 1, 2, 3, 20))
    other = random.randrange(len(data) + 1)
    replacements = b"", data[other : other + length], bytes([random.choice(b"\0\1\2\3PSHCF")])
    data[start : start + length] = random.choice(replacements)
    packed = gzip.compress(data, mtime=0)
    digest, ending = sha256(packed).hexdigest(), file[0].split(".")[2]
    file[:] = f"n0-0.{digest[:8]}.{ending}.gz", digest
    (folder / file[0]).write_bytes(packed)
