"""The call, and the order in which it takes the entries.

Fewer factors come first, since their bounds hold for the rest. A first pass gives each entry a
tenth of its limit, so that an array for more factors can spare a smaller type its long search.
"""

from collections.abc import Callable, Iterator
from dataclasses import replace
from pathlib import Path

from dtasat.api import answers
from dtasat.api.questions import asked_problem
from dtasat.api.searching import limits_of, settings_of
from dtasat.api.tables.entries import Entries
from dtasat.choices import TABLE_FORMATS, TableFormat
from dtasat.errors import InputError, require_choice
from dtasat.formats.families import (
    FamiliesLike,
    Family,
    Values,
    ValuesLike,
    read_families,
    read_values,
)
from dtasat.formats.files import PathLike
from dtasat.formats.models.reading import read_model
from dtasat.formats.tables import table_text
from dtasat.model import Suite
from dtasat.problem import MAX_FACTORS, Problem
from dtasat.result import MostFactors, Progress, Status, Table, TableEntry

Asking = Callable[[Family], Problem | None]
"""The problem for a type, unless that has fewer than t factors."""

_SHARES_OF_THE_LIMIT = 0.1, 1.0
# Without a range, the exponent grows by this part of itself, and is then bisected.
_STEPS_TO_DOUBLE = 8


def table(
    families: FamiliesLike,
    *,
    for_: ValuesLike = None,
    rows: int | None = None,
    d: int | None = None,
    t: int = 2,
    separation: int = 1,
    locating: bool = False,
    index: int | None = None,
    super_simple: bool = False,
    balanced: bool = False,
    catalogue: bool = False,
    format: TableFormat = "markdown",
    proof: PathLike | None = None,
    time_limit: float | None = None,
    work_limit: float | None = None,
    jobs: int | None = None,
    seed: int = 0,
    checkpoint: PathLike | None = None,
    progress: Callable[[Progress], None] | None = None,
    verbose: bool = False,
) -> Table:
    """The smallest array for each type of a family, as in `table("2^a 3^3", for_="a=1..7")`.

    With `rows`, the largest exponent that has an array of that size. The limits are for each entry.
    With `catalogue`, the entries start from what that has. `proof` gets a folder for each entry.
    """
    require_choice("format", format, TABLE_FORMATS)
    listed, values = read_families(families, rows), read_values(for_)
    if unused := [x for x in values if all(x not in family.letters for family in listed)]:
        raise InputError(f"--for gives values to {unused[0]}, which is in no family")

    def ask(member: Family) -> Problem | None:
        if len(widths := member.widths()) < t:
            return None
        return asked_problem(
            Suite.empty(read_model(sorted(widths))),
            d=d,
            t=t,
            separation=separation,
            locating=locating,
            index=index,
            super_simple=super_simple,
            balanced=balanced,
        )

    entries = Entries(
        settings_of(None, None, None, seed, (), verbose=False),
        limits_of(time_limit, answers.DEFAULT_SECONDS, work_limit, jobs, None),
        proofs=None if proof is None else Path(proof),
        checkpoints=None if checkpoint is None else Path(checkpoint),
        uses_catalogue=catalogue,
        progress=progress,
        verbose=verbose,
    )
    maxima: list[MostFactors] = []
    if listed[0].rows is None:
        found = _minima(listed, values, ask, entries)
    else:
        found = []
        for member, letter, numbers in list(_growing_families(listed, values)):
            own = _decided(member, letter, numbers, ask, entries)
            found += own
            maxima.append(_most_factors(member, letter, own))
    if not found:
        raise InputError(f"no type of the table has as many as t = {t} factors")
    return Table(
        tuple(found), tuple(maxima), table_text(found, maxima, format), entries.interrupted
    )


def _minima(
    families: list[Family], values: Values, ask: Asking, entries: Entries
) -> list[TableEntry]:
    members = []
    for family in families:
        if lacking := [letter for letter in family.letters if letter not in values]:
            raise InputError(f"give {lacking[0]} values, as in --for {lacking[0]}=3..7, or give -n")
        for chosen, member in family.members(values):
            if problem := ask(member):
                members.append((chosen, problem))
    problems = sorted({problem for _, problem in members}, key=lambda x: (x.k, x.core.levels))
    for problem in problems:
        entries.add(problem)
    for share in _SHARES_OF_THE_LIMIT:
        for number, problem in enumerate(problems, 1):
            entries.find(problem, share, place=f"{number} of {len(problems)}")
    return [replace(entries.minimum(x), values=chosen) for chosen, x in members]


def _growing_families(
    families: list[Family], values: Values
) -> Iterator[tuple[Family, str, list[int] | None]]:
    """Each has one letter left, an exponent: the one without values, or else the last."""
    for family in families:
        free = [letter for letter in family.letters if letter not in values]
        growing = free or [letter for letter in values if letter in family.exponents][-1:]
        if len(growing) != 1 or growing[0] not in family.exponents:
            raise InputError(
                f"with -n, one exponent of {family} must be a letter that grows, and --for must "
                "give values to any other letter"
            )
        others = {letter: values[letter] for letter in values if letter not in growing}
        for _, member in family.members(others):
            yield member, growing[0], values.get(growing[0])


def _decided(
    family: Family, letter: str, numbers: list[int] | None, ask: Asking, entries: Entries
) -> list[TableEntry]:
    """For these values of the letter, or for as many as it takes to find the largest."""
    assert family.rows is not None
    rows, decided = family.rows, dict[int, TableEntry]()

    def has_array(number: int) -> bool:
        if (problem := ask(family.given({letter: number}))) is None:
            return True
        # Where fewer factors stay open, more would hardly get an array.
        is_hopeless = any(x.status == Status.UNKNOWN for n, x in decided.items() if n < number)
        decided[number] = entries.solve(problem, rows, may_search=not is_hopeless)
        return decided[number].status == Status.FOUND

    for number in numbers or ():
        has_array(number)
    if numbers is None:
        fits, too_many = 0, 1
        while has_array(too_many):
            fits, too_many = too_many, too_many + max(1, too_many // _STEPS_TO_DOUBLE)
            if len(family.given({letter: fits}).widths()) > MAX_FACTORS // 2:
                break
        while too_many in decided and too_many - fits > 1:
            middle = (fits + too_many) // 2
            fits, too_many = (middle, too_many) if has_array(middle) else (fits, middle)
    return [replace(decided[number], values={letter: number}) for number in sorted(decided)]


def _most_factors(family: Family, letter: str, decided: list[TableEntry]) -> MostFactors:
    """It is exact if the next value is refuted. Where none has an array, the next is the first."""
    assert family.rows is not None
    by_value = {entry.values[letter]: entry for entry in decided}
    largest = max((n for n, x in by_value.items() if x.status == Status.FOUND), default=None)
    following = by_value.get(min(by_value, default=0) if largest is None else largest + 1)
    if following is None or following.status != Status.NONE:
        return MostFactors(str(family), family.rows, letter, largest, exact=False, basis=None)
    return MostFactors(str(family), family.rows, letter, largest, exact=True, basis=following.basis)
