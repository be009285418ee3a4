"""Forges a bound by regions: the highest that a greedy search can get past either checker.

Regions are drawn at random, most of them wrong, and each is kept if some checker accepts it beside
the earlier ones. Its rows are raised as far as that checker allows. So a hypothesis that is not
checked soon gives a bound above the minimum.
"""

from collections.abc import Callable
from itertools import accumulate, pairwise
from random import Random

import check_certificate as stand_alone

from dtasat.bounds import Bounds
from dtasat.certificates.regions import regions_fault
from dtasat.certificates.searches import ByRegions
from dtasat.formats.records import RecordError, problem_from
from mutation.edits import Json, refuted

_TRIES = 40
_KINDS = "counting", "whole test", "plain", "formula"
_MOST_ROWS_OF_A_REGION = 12
_LEAF = {
    "cube": [],
    "formula": "n0-0-case0.cnf",
    "proof": "n0-0-case0.lrat",
    "formula_sha256": "0" * 64,
    "proof_sha256": "0" * 64,
}


def forged_regions(random: Random, core: Json) -> Json | None:
    """The refutation, which lacks only its files."""
    accepts = random.choice(JUDGES)
    # Large regions crowd out small ones, so most forgeries keep to one kind.
    kinds = random.sample(_KINDS, random.choice((1, 1, len(_KINDS))))
    nogoods: list[Json] = []
    regions: list[Json] = []
    for _ in range(_TRIES):
        nogood = _literals(random, core, random.randint(1, 2))
        if regions and accepts(_refutation(core, [*nogoods, nogood], regions)):
            nogoods.append(nogood)
        region, best = _region(random, core, random.choice(kinds)), None
        for rows in range(region["rows"], _MOST_ROWS_OF_A_REGION):
            larger = region | {"rows": rows}
            record = _refutation(core, nogoods, [*regions, larger])
            if not (accepts(record) and _has_a_proof(record)):
                break
            best = larger
        if best is not None:
            regions.append(best)
    return _refutation(core, nogoods, regions) if sum(x["rows"] for x in regions) > 1 else None


def _refutation(core: Json, nogoods: list[Json], regions: list[Json]) -> Json:
    cases = sum("pins" in each for each in regions)
    return {
        "problem": core,
        "rows": sum(each["rows"] for each in regions) - 1,
        "method": "regions",
        "nogoods": nogoods,
        "regions": regions,
        "leaves": [_LEAF | {"case": case} for case in range(cases)],
    }


def _literals(random: Random, core: Json, count: int) -> list[int]:
    return [
        random.randint(1, sum(core["levels"])) * random.choice((1, 1, -1)) for _ in range(count)
    ]


def _region(random: Random, core: Json, kind: str) -> Json:
    length, k = core["t"] + core["d"], len(core["levels"])
    if kind == "whole test":
        starts = accumulate(core["levels"], initial=1)
        return {"inside": [random.randrange(*ends) for ends in pairwise(starts)], "rows": 1}
    if kind == "counting":
        return {"inside": _literals(random, core, length + random.choice((-1, 0, 0, 1))), "rows": 1}
    inside = _literals(random, core, random.choice((0, 1, 1, 1)))
    if kind == "plain":
        return {
            "inside": inside,
            "rows": 1,
            "factors": random.sample(range(k), random.randint(1, k)),
        }

    def conditions(count: int) -> list[Json]:
        starts = (inside if random.random() < 0.8 else [] for _ in range(count))
        return [x + _literals(random, core, max(0, length - len(x))) for x in starts]

    pins = conditions(random.randint(0, 2))
    pins += pins[: random.choice((0, 0, 1))]
    others = conditions(random.randint(1, 4))
    return {"inside": inside, "rows": max(2, len(pins) + 1), "pins": pins, "conditions": others}


def _has_a_proof(record: Json) -> bool:
    if "pins" not in record["regions"][-1]:
        return True
    read = stand_alone.read_regions(record)
    clauses = stand_alone.any_clauses(read.problem, read.cases[-1], ())
    return bool(refuted(tuple(map(tuple, clauses)))[1])


def by_the_stand_alone_checker(record: Json) -> bool:
    try:
        read = stand_alone.read_regions(record | {"rows": 1})
        stand_alone.require_regions(read._replace(rows=record["rows"]), [])
    except stand_alone.InvalidError:
        return False
    return True


def by_the_audit(record: Json) -> bool:
    problem = problem_from(record["problem"])
    try:
        bound = ByRegions.read(record, problem, record["rows"])
    except RecordError:
        return False
    return regions_fault(problem, record["rows"], bound, Bounds(lemmas=False)) is None


JUDGES: list[Callable[[Json], bool]] = [by_the_stand_alone_checker, by_the_audit]
