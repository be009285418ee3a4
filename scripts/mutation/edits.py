"""Random edits of a certificate's record, for mutate_certificates.py.

A blind edit would mostly fail on the statement or a digest. So most mutants are then mended as a
forger would: the statement is written anew, and a SAT solver refutes the changed formulas where it
can. What is left to reject them is the checkers' reasoning.
"""

import copy
import json
from collections import defaultdict
from collections.abc import Iterator
from functools import cache
from hashlib import sha256
from pathlib import Path
from random import Random
from typing import Any

import check_certificate as stand_alone

from dtasat.certificates.manifest import Leaf, Refutation, refutation_record
from dtasat.certificates.proofs.trimming import trimmed_proof
from dtasat.encodings.question import Question
from dtasat.formats.dimacs import dimacs_lines
from dtasat.formats.records import RecordError, problem_from
from dtasat.gates import Formula
from dtasat.problem import Problem
from dtasat.properties import LOCATING
from dtasat.solvers.sat import SatSolver

Json = Any
Place = tuple[Json, Any]
"""A list or an object, and an index or a name in it."""

_OF_OTHER_TYPES: list[Json] = [
    None,
    True,
    False,
    1.0,
    "1",
    "",
    [],
    [[]],
    [0],
    {},
    10**30,
    -(10**30),
]
_TWICE = "written twice: "
"""Marks a name that is to stand twice in its object, which a dict cannot hold."""
_MOST_CELL_VARIABLES = 150
"""Larger formulas are not refuted anew, to keep a mutation to milliseconds."""
_MOST_FAULT_SETS = 120
_WORK_FOR_A_PROOF = 0.02


def places(node: Json, name: str = "") -> Iterator[tuple[str, Place]]:
    """Every value, with the name of its field. The items of one list share a name."""
    if isinstance(node, dict | list):
        for key in list(node) if isinstance(node, dict) else range(len(node)):
            inner = f"{name}.{key}" if isinstance(node, dict) else f"{name}[]"
            inner = inner.replace(".fewer", "").replace(".more", "")
            yield inner, (node, key)
            yield from places(node[key], inner)


class Mutator:
    """Edits a record in place: one field of it, or several that must change together."""

    def __init__(self, random: Random, originals: list[Json]) -> None:
        self.random = random
        self.fields_mutated: set[str] = set()
        self.examples: defaultdict[str, list[Json]] = defaultdict(list)
        for name, (node, key) in (each for record in originals for each in places(record)):
            self.examples[name].append(node[key])

    def mutate(self, record: Json) -> None:
        """The edits that keep the record's shape come first, because they rely on it."""
        together = [self.change_problem, self.change_rows, self.change_case, self.change_kind]
        if self.random.random() < 0.1:
            self.change_property(record)
        count = self.random.choice((0, 0, 0, 1, 1, 2))
        for edit in self.random.sample(together, count):
            edit(record)
        if count == 0 or self.random.random() < 0.3:
            self.change_field(record)

    def change_field(self, record: Json) -> None:
        """Each field is as likely as any other, however many values it has."""
        by_name = defaultdict(list)
        for name, place in places(record):
            by_name[name].append(place)
        name = self.random.choice(list(by_name))
        node, key = self.random.choice(by_name[name])
        self.fields_mutated.add(name)
        how = self.random.random()
        if how < 0.15:
            node[key] = copy.deepcopy(self.random.choice(_OF_OTHER_TYPES))
        elif how < 0.22:
            del node[key]
        elif how < 0.26 and isinstance(node, dict):
            node[self.random.choice((_TWICE + key, f"{key}s"))] = self.nearby(node[key])
        elif how < 0.45 and self.examples.get(name):
            node[key] = copy.deepcopy(self.random.choice(self.examples[name]))
        else:
            node[key] = self.nearby(node[key])

    def nearby(self, value: Json) -> Json:
        """Mostly a value of the same type."""
        random = self.random
        if isinstance(value, bool) or value is None:
            return random.choice((not value, random.randint(1, 9)))
        if isinstance(value, int):
            return random.choice((value - 1, value + 1, -value, -1, random.randint(0, 6)))
        if isinstance(value, str):
            at = random.randrange(len(value) + 1)
            edited = value[:at] + random.choice("0123f") + value[at + 1 :]
            return random.choice((edited, edited, f"../{value}", f"{value}; and more\nValid: all"))
        if isinstance(value, list) and value:
            items, at = copy.deepcopy(value), random.randrange(len(value))
            shuffled = random.sample(items, len(items))
            return random.choice((items[:at], items[at + 1 :], [*items, value[at]], shuffled))
        return random.choice(([[0, 1]], [random.randint(0, 4)], {"unknown": 0}))

    def change_problem(self, record: Json) -> None:
        """In the claim and in the refutations of that same problem alike."""
        random, problem, before = self.random, record["problem"], core_record(record["problem"])
        levels = problem["levels"]
        j = random.randrange(len(levels))
        factors = sorted(random.sample(range(len(levels)), random.randint(1, len(levels))))
        additions = {
            "constraints": random_constraint(random, levels, 2),
            "negative": [j, random.randrange(levels[j])],
            "coverage": [factors, random.randint(1, len(factors))],
            "fixed": [random.randrange(-1, width) for width in levels],
            "auxiliary": j,
        }
        name = random.choice([*additions, *additions, "d", "t", "separation", "masking", "levels"])
        if name in additions and problem.get(name) and random.random() < 0.5:
            problem[name].pop(random.randrange(len(problem[name])))
        elif name in additions:
            problem.setdefault(name, []).append(additions[name])
        elif name == "masking":
            problem[name] = not problem.get(name)
        elif name == "levels":
            levels[j] = max(1, levels[j] + random.choice((-1, 1)))
        else:
            problem[name] += random.choice((-1, 1))
        if record.get("version", 1) > 1 and core_record(problem) and not has_searches(record):
            record["version"] = stand_alone.version_for(stand_alone.read_problem(problem))
        for refutation in record["refutations"]:
            if before and core_record(refutation["problem"]) == before and random.random() < 0.8:
                refutation["problem"] = core_record(problem) or copy.deepcopy(problem)

    def change_property(self, record: Json) -> None:
        """Detecting becomes locating, or the reverse: in the claim, and in most refutations."""
        was_locating = "locating" in record["problem"]
        if record["version"] > 1:
            record["version"] = {2: 3, 3: 2}.get(record["version"], 4)
        parts = [each for each in record["refutations"] if self.random.random() < 0.8]
        for each in (record, *parts):
            if was_locating:
                each["problem"].pop("locating", None)
            else:
                each["problem"]["locating"] = True

    def change_rows(self, record: Json) -> None:
        """Claims one more row to be too few, or one row fewer to be enough."""
        claim, array = record["claim"], record["array"]
        step = -1 if array and self.random.random() < 0.4 else 1
        for name in ("rows", "lower_bound"):
            if claim[name] is not None:
                claim[name] += step
        if array and step < 0:
            array.pop(self.random.randrange(len(array)))
        elif array:
            array.append(list(array[0]))
        if record["refutations"] and step > 0:
            refutation = record["refutations"][-1]
            refutation["rows"] += 1
            if refutation.get("regions"):
                self.random.choice(refutation["regions"])["rows"] += 1
            if refutation.get("method") in ("tables", "classes") and self.random.random() < 0.8:
                self.list_cases_again(refutation)
                return
            for case in refutation.get("cases", ()):
                case["pinned"].append(list(self.random.choice([[], [], *case["pinned"][-2:]])))

    def list_cases_again(self, refutation: Json) -> None:
        """As dtasat would, but perhaps on slice bounds that are too high."""
        excess = self.random.choice((0, 0, 1, 2))
        slice_rows = tuple(least + excess for least in refutation["slice_rows"])
        sliced = None
        if refutation["sliced"]:
            sliced = refutation["sliced"][0], refutation["sliced"][1] + excess
        try:
            problem = problem_from(refutation["problem"])
        except RecordError:
            return
        question = Question(problem, refutation["rows"], "full", slice_rows, sliced)
        has_slice = problem.t < problem.k and (problem.t > 1 or problem.levels[0] == problem.d + 1)
        if problem.locating and sliced:
            return  # Its slices are never classified.
        if question.has_cases and (has_slice or not (slice_rows or sliced)):
            refutation.update(json.loads(with_cases(question)))

    def change_case(self, record: Json) -> None:
        """Assumes more of an array: a pin, a count or an ordering. Most such lose arrays."""
        random = self.random
        candidates = [each for each in record["refutations"] if each.get("cases")]
        if not candidates:
            return
        refutation = random.choice(candidates)
        case, levels = random.choice(refutation["cases"]), refutation["problem"]["levels"]
        rows, what = len(case["pinned"]), random.choice(("pin", "least_rows", "rows", "pairs"))
        if what == "least_rows":
            case[what].append([random.randrange(len(levels)), random.randint(1, rows)])
            return
        for _ in range(random.randint(1, 3)):
            if what == "pin":
                start = levels[: random.randint(1, len(levels))]
                case["pinned"][random.randrange(rows)] = list(map(random.randrange, start))
            else:
                a, b = random.sample(range(rows if what == "rows" else sum(levels)), 2)
                case["orderings"].append({"rows": [], "pairs": [], what: [[a, b], [b, a]]})

    def change_kind(self, record: Json) -> None:
        rows = record["claim"]["rows"] or self.random.randint(1, 12)
        kind, size, least = self.random.choice(
            [
                ("none", rows - 1, None),
                ("none", rows, None),
                ("exists", rows, None),
                ("minimum", rows, rows),
                ("range", None, rows + 1),
                ("range", None, rows),
                ("range", rows, rows - 1),
                ("impossible", None, None),
            ]
        )
        record["claim"] = {"kind": kind, "rows": size, "lower_bound": least}
        if kind == "none" or size is None:
            record["array"] = None


def random_constraint(random: Random, levels: list[int], depth: int) -> Json:
    operators = ("in", "not", "all", "any", "any", "same", "least")
    operator = random.choice(operators) if depth else "in"
    if operator == "in":
        j = random.randrange(len(levels))
        chosen = random.sample(range(levels[j]), random.randint(1, levels[j]))
        return ["in", j, sorted(chosen)]
    count = {"not": 1, "same": 2, "least": 3}.get(operator, random.choice((0, 1, 2, 2, 2, 3)))
    parts = [random_constraint(random, levels, depth - 1) for _ in range(count)]
    if operator == "least":
        return [operator, random.choice((1, 2, 2, 3)), *parts]
    return [operator, *parts]


@cache
def with_cases(question: Question) -> str:
    """The refutation as JSON, with a leaf for each case. `mend` gives the leaves their files."""
    listing, digest = question.listing(), "0" * 64
    names = "n0-0-case0.cnf", "n0-0-case0.lrat"
    leaves = tuple(Leaf(case, (), *names, digest, digest) for case in range(len(listing.cases)))
    return json.dumps(refutation_record(Refutation(question, leaves, listing)))


def core_record(record: Json) -> Json:
    """The problem as a refutation states it, or None if it is malformed."""
    try:
        core = stand_alone.general_core(stand_alone.read_problem(record))
    except stand_alone.InvalidError:
        return None
    fields = json.loads(json.dumps(core._asdict()))
    fields["separation"] = fields.pop("delta")
    return {name: x for name, x in fields.items() if x or name in ("d", "fixed")}


def has_searches(record: Json) -> bool:
    return any(each.get("method") in stand_alone.LATER_METHODS for each in record["refutations"])


def has_files_of_searches(record: Json) -> bool:
    return any(each.get("method") in ("columns", "crossing") for each in record["refutations"])


def is_slow_to_check(record: Json) -> bool:
    """The formula of a locating array grows with the square of the number of its fault sets."""
    try:
        problems = [problem_from(each["problem"]) for each in record["refutations"]]
    except (RecordError, KeyError, TypeError):
        return False  # Reading refuses it.
    return any(map(has_many_fault_sets, problems))


def has_many_fault_sets(problem: Problem) -> bool:
    return problem.locating and LOCATING.count_fault_sets(problem) > _MOST_FAULT_SETS


def mend(record: Json, folder: Path, random: Random, keep_statement: bool) -> None:
    """Gives a well-formed mutant the statement of its claim, and proofs of its own formulas."""
    as_version_2 = record
    if record.get("version") == 1:
        as_version_2 = record | {"version": 2, "encoding": 2, "statement": "", "refutations": []}
    try:
        certificate = stand_alone.read_certificate(as_bytes(as_version_2))
    except (stand_alone.InvalidError, stand_alone.NoVerdictError):
        return
    if "statement" in record and not keep_statement:
        problem = certificate.problem
        record["statement"] = stand_alone.summary(certificate, stand_alone.qualifiers(problem))
        if random.random() < 0.5:
            record["statement"] += stand_alone.conditions(problem)
    for read, stored in zip(certificate.refutations, as_version_2["refutations"], strict=True):
        if read.rows * sum(read.problem.levels) > _MOST_CELL_VARIABLES:
            continue
        open_cases = set()
        for leaf, entry in zip(read.leaves, stored.get("leaves", ()), strict=True):
            clauses = stand_alone.any_clauses(read.problem, read.cases[leaf.case], leaf.cube)
            formula, proof = refuted(tuple(map(tuple, clauses)))
            store(folder, entry, "formula", formula)
            if proof:
                store(folder, entry, "proof", proof)
            else:  # The old proof stays, and is now a false one.
                open_cases.add(leaf.case)
        if open_cases and random.random() < 0.5:
            leave_out(stored, open_cases, also_the_cases=random.random() < 0.7)


def leave_out(refutation: Json, open_cases: set[int], also_the_cases: bool) -> None:
    """Drops the leaves of the cases that the solver could not refute."""
    refutation["leaves"] = [x for x in refutation["leaves"] if x["case"] not in open_cases]
    if also_the_cases and "cases" in refutation:
        for leaf in refutation["leaves"]:
            leaf["case"] -= sum(number < leaf["case"] for number in open_cases)
        for number in sorted(open_cases, reverse=True):
            del refutation["cases"][number]


@cache
def refuted(clauses: tuple[tuple[int, ...], ...]) -> tuple[bytes, bytes]:
    """The DIMACS text, and an LRAT proof, which is empty if there is none."""
    formula = Formula(clauses[-1][0])
    formula.clauses = list(map(list, clauses))
    proof = b""
    with SatSolver(formula, True, 0, True) as solver:
        if solver.solve(_WORK_FOR_A_PROOF) is False:
            proof = trimmed_proof(b"".join(solver.proof()), len(clauses))
    return "".join(dimacs_lines(formula)).encode(), proof


def store(folder: Path, leaf: Json, kind: str, data: bytes) -> None:
    digest = sha256(data).hexdigest()
    leaf[kind] = f"n0-{digest[:16]}-case0.{'cnf' if kind == 'formula' else 'lrat'}"
    leaf[f"{kind}_sha256"] = digest
    if not (folder / leaf[kind]).exists():
        (folder / leaf[kind]).write_bytes(data)


def as_bytes(record: Json) -> bytes:
    return json.dumps(record).replace(_TWICE, "").encode()
