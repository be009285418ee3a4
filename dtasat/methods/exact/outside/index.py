"""The folder of exported cubes: their formulas, and the index that lists them.

The index says which cubes there are, and is written after their formulas. So a folder that is cut
off while it is written is, to `decode`, either not there or as it was before. encodings/cnf.md
describes the entries.
"""

import json
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from dtasat.certificates.manifest import Refutation, refutation_from, refutation_record
from dtasat.encodings.question import Cube
from dtasat.errors import InputError
from dtasat.formats import dimacs
from dtasat.formats.files import read_bytes, reporting, write_bytes
from dtasat.formats.records import (
    RecordError,
    least_version,
    list_from,
    number_from,
    numbers_from,
    parse_record,
    require_entries,
    require_field,
)

INDEX = "cubes.json"
_FORMAT = "dtasat-cubes"
_LATEST_VERSION = 3
_MAX_INDEX_BYTES = 2_000_000_000

# The clauses are those of `Formula.with_one_unit`, in its order, so that the proof's numbers fit.
_CUBE_SCRIPT = """\
# Prints the DIMACS formula of one cube: awk -f FOLDER/cube.awk FOLDER NAME
# NAME ends with its case and the signs of its literals. The cube may since have been split.
BEGIN {
    split(ARGV[2], part, "-")
    file = ARGV[1] "/" part[1] "-" part[2] "-" part[3] ".icnf"
    depth = length(part[4])
    while (!found && (getline < file) > 0) {
        if ($1 == "a") {
            signs = ""
            for (i = 2; i < NF && i < depth + 2; i++) signs = signs ($i > 0 ? "1" : "0")
            found = (signs == part[4] "")
        } else if ($1 != "c" && $1 != "p") {
            clause[++clauses] = $0
        }
    }
    if (!found) {
        print "there is no cube " ARGV[2] " in " file | "cat >&2"
        exit 2
    }
    # The last clause asserts the last variable, which implies each literal of the cube.
    last = clause[clauses] + 0
    print "p cnf", last, clauses + depth
    for (i = 1; i < clauses; i++) print clause[i]
    for (i = 2; i < depth + 2; i++) print -last, $i, 0
    print clause[clauses]
}
"""


@dataclass(frozen=True)
class Index:
    instance: dimacs.Instance
    cases: Refutation
    """It has no leaves yet."""
    jobs: Sequence[Cube]
    """The cubes for the outside solver."""
    trivial: Sequence[Cube]
    """The other cubes, which `decode` refutes itself."""
    is_icnf: bool
    """Is there one iCNF file for each case, in place of one DIMACS file for each job?"""

    @property
    def version(self) -> int:
        if self.trivial or self.is_icnf:
            return _LATEST_VERSION
        # The version before that of the certificate that its cubes lead to.
        return max(1, least_version(self.instance.problem) - 1)

    def file_of(self, cube: Cube) -> str:
        if self.is_icnf:
            return f"{replace(cube, literals=()).name}.icnf"
        return f"{cube.name}.cnf"


def in_order(cubes: Iterable[Cube]) -> list[Cube]:
    """Case by case, so that the formula of each is built once."""
    return sorted(cubes, key=lambda cube: (cube.case_number, cube.name))


def with_ancestors(cube: Cube) -> list[Cube]:
    """From its whole case down to the cube itself."""
    return [replace(cube, literals=cube.literals[:n]) for n in range(len(cube.literals) + 1)]


def write_folder(folder: Path, index: Index, earlier: Sequence[Cube] = ()) -> None:
    """`earlier` has the jobs that the folder holds already."""
    jobs_of_file = defaultdict(list)
    for cube in index.jobs:
        jobs_of_file[index.file_of(cube)].append(cube)
    written = set(earlier)
    for name, cubes in jobs_of_file.items():
        if not written.issuperset(cubes):
            write_bytes(folder / name, "".join(_lines(cubes, index.is_icnf)).encode())
    if index.is_icnf:
        write_bytes(folder / "cube.awk", _CUBE_SCRIPT.encode())
    write_bytes(folder / INDEX, json.dumps(_record(index)).encode() + b"\n")
    for name in set(map(index.file_of, earlier)) - jobs_of_file.keys():
        with reporting("delete", folder / name):
            (folder / name).unlink(missing_ok=True)


def _lines(cubes: Sequence[Cube], is_icnf: bool) -> Iterable[str]:
    comments = [f"dtasat: one {'case' if is_icnf else 'cube'} of {INDEX}"]
    if cubes[0].question.symmetry != "none":
        comments += dimacs.NO_CLAUSES_MAY_BE_ADDED
    if not is_icnf:
        return dimacs.dimacs_lines(cubes[0].formula(), comments)
    formula = replace(cubes[0], literals=()).formula()
    return dimacs.icnf_lines(formula, [x.literals for x in cubes], comments)


def _record(index: Index) -> dict[str, Any]:
    record = {
        "format": _FORMAT,
        "version": index.version,
        "instance": dimacs.instance_record(index.instance),
        "cubes": [
            {"file": index.file_of(cube), "case": cube.case_number, "cube": cube.literals}
            for cube in index.jobs
        ],
        "cases": refutation_record(index.cases),
    }
    if index.trivial:
        record["trivial"] = [{"case": x.case_number, "cube": x.literals} for x in index.trivial]
    if index.is_icnf:
        record["icnf"] = True
    return record


def read_index(folder: Path) -> Index:
    path = folder / INDEX
    data = read_bytes(path, _MAX_INDEX_BYTES)
    try:
        record = parse_record(data)
        require_field(type(record) is dict and record.get("format") == _FORMAT, "it lists no cubes")
        version = number_from(record.get("version"), "the version", 1)
        require_field(version <= _LATEST_VERSION, f"it has version {version}; upgrade dtasat")
        optional = "trivial icnf" if version >= 3 else ""
        require_entries(record, "the index", "format version instance cubes cases", optional)
        require_field(record.get("icnf", True) is True, "icnf is not true")
        cases = refutation_from(record["cases"], version + 1)
        jobs = _cubes_from(record["cubes"], "file case cube", cases)
        trivial = _cubes_from(record.get("trivial", []), "case cube", cases)
    except RecordError as error:
        raise InputError(f"cannot read {path}: {error}") from None
    instance = dimacs.instance_from(json.dumps(record["instance"]), f"the instance in {path}")
    return Index(instance, cases, jobs, trivial, "icnf" in record)


def _cubes_from(records: Any, entries: str, cases: Refutation) -> list[Cube]:
    question, layouts = cases.question, cases.listing.cases if cases.listing else ()
    cell_variables = question.rows * question.problem.offsets[-1]
    cubes = []
    for record in list_from(records, "the cubes"):
        require_entries(record, "a cube", entries)
        number = number_from(record["case"], "a cube's case", 0, len(layouts) - 1)
        literals = numbers_from(record["cube"], "a cube", -cell_variables, cell_variables)
        require_field(0 not in literals, "a cube has the literal 0")
        cubes.append(Cube(question, number, layouts[number], literals))
    return cubes
