"""Checks a dtasat certificate of version 2, 3 or 4, with nothing but Python's standard library.

    python check_certificate.py FOLDER [--cake-lpr]

It prints the claim, and exits with 0 only if the claim follows; 1 means that it does not, and 2
that there is no verdict. It imports nothing from dtasat and believes nothing in the folder.

PART I decides *plain* problems, which have a type, d, t and a separation delta and nothing else.
It ends at the line "END OF PART I", and Python runs nothing below that line unless it is needed.
Its sections: 1 reading, 2 arrays, 3 lower bounds, 4 cases, 5 orderings, 6 formulas, 7 proofs,
8 the claim. PART II adds given rows, constraints, masking, ~ values, sub-models and auxiliary
factors. PART III adds locating arrays. PARTS IV and V add three methods for plain problems:
searches by columns, crossing slices, and counting pairs of rows. PART VI adds bounds by regions.
PART VII adds an index, super-simple and balanced arrays, and arrays with a group.

An *array* has at least one row, and each row gives every factor a level. A *pair* is (factor,
level), and an *interaction* is t pairs of different factors. An array is (d,t)-detecting with
separation delta if, for every interaction T and at most d pairs of other factors, at least delta
rows hold T and none of those pairs. Factors of one level are set aside, and if fewer than t are
left, t is lowered to their number. docs/lemmas.md proves the lemmas that are cited by number.
"""

import gzip
import hashlib
import io
import json
import re
import runpy
import subprocess
import sys
import tempfile
import traceback
import zlib
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from fractions import Fraction
from functools import cache, lru_cache, partial, reduce
from itertools import accumulate, chain, combinations, islice, pairwise, product
from math import comb, inf, lcm, prod
from operator import and_, or_
from pathlib import Path
from typing import Any, NamedTuple

# PART I. PLAIN PROBLEMS

PLAIN_LEMMAS = (
    "Lemma 1: Shi, Tang and Yin's characterisation, which is the definition in this file",
    "Lemma 2: adding a row or deleting a factor keeps an array detecting",
    "Lemma 3: so does permuting the rows, the levels of a factor, or equally wide factors",
    "Lemma 4: counting; an interaction's rows outlast the commonest levels of any other factor",
    "Lemma 5: the rows with one level of a factor have strength t - 1 on the other factors",
    "Lemma 6: if that factor has d + 1 levels, they cover every interaction of the other factors",
    "Lemma 7: among equally wide factors, those with the rarest levels may be put first",
    "Lemma 8: growing one array of each class, by a row or a column, reaches every class",
    "Lemma 9: the least array of a case is no greater than its images under the case's symmetries",
    "Lemma 10: for d = delta = 1, the definition says that no other factor is constant on T's rows",
    "Lemma 11: on an interaction with just d + delta rows, no other factor repeats a level",
    "Lemma 12: an array satisfies its formula, and a formula with an LRAT refutation has no model",
)

Json = Any
Row = tuple[int, ...]
Pair = tuple[int, int]
Pairs = tuple[Pair, ...]
Columns = tuple[tuple[int, ...], ...]
LeastRows = tuple[tuple[Row, int], ...]  # an interaction with factors of these widths has n rows
File = tuple[str, str]  # its name and SHA-256
BLANK = -1  # in place of a level that is left open


class InvalidError(Exception):
    """The claim does not follow. Nothing else is a rejection."""


class NoVerdictError(Exception):
    """The certificate may or may not hold."""


class LaterPartError(Exception):
    """The certificate needs more than Part I."""


def require(condition: object, otherwise: str) -> None:
    if not condition:
        raise InvalidError(otherwise)


# 1. Reading. The type and range of every field are checked here, and no later section sees JSON.


class Regularity(NamedTuple):
    """Part VII says what these mean."""

    least_index: int
    super_simple: bool
    balanced: bool
    group: tuple[tuple[int, ...], ...]


class Problem(NamedTuple):
    levels: tuple[int, ...]  # how many each factor has
    d: int
    t: int
    delta: int
    # A plain problem has none of the following. Parts II, III and VII say what they mean.
    fixed: tuple[Row, ...] = ()
    constraints: tuple[Any, ...] = ()
    masking: bool = False
    negative: Pairs = ()
    coverage: tuple[tuple[tuple[int, ...], int], ...] = ()
    locating: bool = False
    auxiliary: tuple[int, ...] = ()
    regularity: Regularity | None = None

    @property
    def k(self) -> int:
        return len(self.levels)

    @property
    def plain(self) -> bool:
        return self == Problem(self.levels, self.d, self.t, self.delta)


class Ordering(NamedTuple):
    """Permutations of the rows and of the numbered pairs, which list only what they move."""

    rows: dict[int, int]
    pairs: dict[int, int]


class Case(NamedTuple):
    """The arrays that agree with the pinned cells and meet `least_rows`, and in which no other cell
    has a `closed` pair."""

    pinned: tuple[Row, ...]
    least_rows: dict[int, int]  # for some factors, the rows that each of their levels has at least
    order: tuple[int, ...]  # of the factors, for comparing two rows
    orderings: tuple[Ordering, ...]
    closed: tuple[int, ...] = ()  # Only Part IV has any.
    region: Any = None  # Only Part VI has one.
    cycles: tuple[int, ...] = ()  # Only Part VII has any.


class Layer(NamedTuple):
    """One step of a listing: an array of each class, and a row order for each array grown."""

    classes: tuple[Columns, ...]
    maps: tuple[Sequence[int], ...]


class Leaf(NamedTuple):
    """A case with some cell variables decided, and the files that refute it."""

    case: int
    cube: tuple[int, ...]
    formula: File
    proof: File


class Refutation(NamedTuple):
    """Why the problem has no array with this many rows."""

    problem: Problem
    rows: int
    method: str
    slice_rows: tuple[int, ...] = ()
    sliced: tuple[int, ...] = ()
    listings: tuple[tuple[Layer, ...], ...] = ()
    cases: tuple[Case, ...] = ()
    leaves: tuple[Leaf, ...] = ()
    demands: tuple[tuple[int, int], ...] = ()  # These two are for the set covers of Part II.
    tree: Any = None
    own: Any = None  # for a method of Part IV, V or VI


class Certificate(NamedTuple):
    problem: Problem
    kind: str
    rows: int  # 0 if the claim has no such number
    lower_bound: int  # likewise
    array: tuple[Row, ...]
    statement: str
    refutations: tuple[Refutation, ...]


MAX_ROWS = 250_000
METHODS = {  # for each `symmetry`
    "none": ("none", "cover"),
    "lex": ("lex",),
    "full": ("lex", "tables", "classes", "cycles"),
}


class Method(NamedTuple):
    """One that Part IV, V or VI adds."""

    lemmas: tuple[str, ...]
    read: Callable[[Json], Refutation]
    require_premises: Callable[[Refutation, Any], None]  # given the earlier refutations
    require_search: Callable[[Refutation, Callable[[File], bytes]], None]  # given its files


LATER_METHODS: dict[str, Method] = {}


def entries(value: Json, what: str, needed: str, optional: str = "") -> None:
    require(type(value) is dict, f"{what} is not an object")
    for key in needed.split():
        require(key in value, f"{what} lacks the entry {key!r}")
    for key in value:
        require(key in f"{needed} {optional}".split(), f"{what} has the unknown entry {key!a:.40}")


def whole(value: Json, what: str, least: float, most: float) -> int:
    in_range = type(value) is int and least <= value <= most  # The type of `true` is not int.
    require(in_range, f"{what} is not a whole number from {least} to {most}")
    return int(value)


def items(value: Json, what: str, length: int | None = None) -> list[Json]:
    require(type(value) is list, f"{what} is not a list")
    require(length in (None, len(value)), f"{what} does not have {length} items")
    return list(value)


def wholes(value: Json, what: str, least: int, most: int) -> tuple[int, ...]:
    return tuple(whole(x, f"an item of {what}", least, most) for x in items(value, what))


def distinct(values: Sequence[Any], what: str) -> tuple[Any, ...]:
    require(len(set(values)) == len(values), f"{what} has an item twice")
    return tuple(values)


def text(value: Json, what: str, pattern: str = "(?s).*") -> str:
    require(type(value) is str and re.fullmatch(pattern, value), f"{what} is malformed")
    return str(value)


def read_row(value: Json, what: str, levels: Sequence[int], least: int) -> Row:
    cells = zip(items(value, what, len(levels)), levels, strict=True)
    return tuple(whole(s, f"a level in {what}", least, v - 1) for s, v in cells)


def read_mapping(value: Json, what: str, keys: int, least: int, most: int) -> dict[int, int]:
    listed = [items(each, f"an item of {what}", 2) for each in items(value, what)]
    distinct([whole(key, f"a key of {what}", 0, keys - 1) for key, _ in listed], what)
    return {key: whole(n, f"a value of {what}", least, most) for key, n in listed}


def read_certificate(data: bytes) -> Certificate:
    def without_repeats(members: list[tuple[str, Json]]) -> Json:
        distinct([key for key, _ in members], "an object")
        return dict(members)

    try:
        record = json.loads(data.decode("utf-8-sig"), object_pairs_hook=without_repeats)
    except (ValueError, RecursionError):
        raise InvalidError("certificate.json is not JSON") from None
    require(type(record) is dict, "the certificate is not an object")
    text(record.get("format"), "the format", "dtasat-certificate")
    version, encoding = (whole(record.get(x), f"the {x}", 1, inf) for x in ("version", "encoding"))
    if version not in (2, 3, 4) or encoding != 2:
        raise NoVerdictError("this file checks versions 2 to 4 only; try `dtasat check`")
    needed = "format version encoding statement problem claim array refutations"
    entries(record, "the certificate", needed, "made_by made_with checker")
    read_credits(record)
    p = read_problem(record["problem"])
    kind, rows, lower_bound = read_claim(record["claim"])
    array: tuple[Row, ...] = ()
    if rows and kind != "none":
        listed = items(record["array"], "the array", rows)
        array = tuple(read_row(row, "a row of the array", p.levels, 0) for row in listed)
    else:
        require(record["array"] is None, "the claim takes no array")
    statement = text(record["statement"], "the statement")
    refutations = tuple(map(read_refutation, items(record["refutations"], "the refutations")))
    is_later = any(r.method in LATER_METHODS for r in refutations)
    require(version == (4 if is_later else version_for(p)), "the version does not fit the problem")
    require(p.locating or not any(r.problem.locating for r in refutations), "a part is locating")
    require(p.regularity or not any(r.problem.regularity for r in refutations), "a part is regular")
    return Certificate(p, kind, rows, lower_bound, array, statement, refutations)


def version_for(p: Problem) -> int:
    def counts(node: Any) -> bool:
        return type(node) is tuple and (node[0] == "least" or any(map(counts, node)))

    is_later = p.auxiliary or p.regularity or any(map(counts, p.constraints))
    return 4 if is_later else 3 if p.locating else 2


def read_credits(record: Json) -> None:
    """Who made and checked it. Nothing rests on these entries, and they are never printed."""
    text(record.get("made_by", ""), "made_by")
    require(type(record.get("made_with", {})) is dict, "made_with is not an object")
    for version in record.get("made_with", {}).values():
        text(version, "a version in made_with")
    if record.get("checker") is not None:
        text(record["checker"], "the checker")


def read_claim(record: Json) -> tuple[str, int, int]:
    entries(record, "the claim", "kind rows lower_bound")
    kind = text(record["kind"], "the kind of claim", "none|exists|minimum|range|impossible")
    rows = least = 0
    if record["rows"] is not None:
        rows = whole(record["rows"], "the claim's rows", 1, MAX_ROWS)
    if record["lower_bound"] is not None:
        least = whole(record["lower_bound"], "the lower bound", 1, inf)
    numbers_fit = {
        "none": rows and not least,
        "exists": rows and not least,
        "minimum": rows and least == rows,
        "range": least and (least < rows or not rows),
        "impossible": not rows and not least,
    }
    require(numbers_fit[kind], "the claim's numbers do not fit its kind")
    return kind, rows, least


def read_problem(record: Json) -> Problem:
    extras = "constraints masking negative coverage locating auxiliary regularity"
    entries(record, "a problem", "levels d t separation fixed", extras)
    levels = wholes(record["levels"], "the levels", 1, 5_000)
    k = whole(len(levels), "the number of factors", 1, 20_000)
    auxiliary = wholes(record.get("auxiliary", []), "auxiliary", 0, k - 1)
    d = whole(record["d"], "d", 0, 5_000)
    t = whole(record["t"], "t", 1, min(k - len(auxiliary), 32))
    delta = whole(record["separation"], "the separation", 1, 1_000)
    fixed = [read_row(x, "a given row", levels, BLANK) for x in items(record["fixed"], "fixed")]
    listed = items(record.get("constraints", []), "the constraints")
    constraints = tuple(read_constraint(each, levels, 1) for each in listed)
    masking = record.get("masking", False)
    require(type(masking) is bool, "masking is not true or false")
    negative, coverage = [], []
    for each in items(record.get("negative", []), "negative"):
        j, s = items(each, "a ~ value", 2)
        require(levels[whole(j, "the factor of a ~ value", 0, k - 1)] > 1, "a ~ value is constant")
        negative.append((j, whole(s, "the level of a ~ value", 0, levels[j] - 1)))
    for each in items(record.get("coverage", []), "coverage"):
        some, strength = items(each, "a sub-model", 2)
        factors = distinct(wholes(some, "a sub-model", 0, k - 1), "a sub-model")
        coverage.append((factors, whole(strength, "a sub-model's strength", 0, len(factors))))
    rest = tuple(fixed), constraints, masking, distinct(negative, "negative"), tuple(coverage)
    locating = "locating" in record
    require(not locating or (record["locating"] is True and d > 0), "locating is malformed")
    named = {j for j, _ in negative} | {j for some, _ in coverage for j in some}
    allowed = sorted(j for j in set(auxiliary) - named if levels[j] > 1)
    require(list(auxiliary) == allowed, "the auxiliary factors are malformed")
    if "regularity" not in record:
        return Problem(levels, d, t, delta, *rest, locating, auxiliary)
    require(not any((*rest[1:], auxiliary)), "a constrained problem has regularity")
    regularity = read_regularity(record["regularity"], levels)
    return Problem(levels, d, t, delta, tuple(fixed), locating=locating, regularity=regularity)


def read_regularity(record: Json, levels: Sequence[int]) -> Regularity:
    entries(record, "the regularity", "index super_simple balanced group")
    flags = record["super_simple"], record["balanced"]
    require({*map(type, flags)} == {bool}, "super_simple or balanced is not true or false")
    factor_of = [j for j, _ in pairs_outside(levels, ())]
    group = [
        wholes(x, "a generator", 0, len(factor_of)) for x in items(record["group"], "the group")
    ]
    for each in group:
        require(sorted(each) == list(range(len(factor_of))), "a generator is no permutation")
        moves = {(j, factor_of[image]) for j, image in zip(factor_of, each, strict=True)}
        require(len(moves) == len(levels), "a generator splits a factor")
    regularity = Regularity(whole(record["index"], "the index", 1, 1_000), *flags, tuple(group))
    require(regularity != (1, False, False, ()), "the regularity asks for nothing")
    return regularity


def read_constraint(value: Json, levels: Sequence[int], depth: int) -> tuple[Any, ...]:
    require(items(value, "a constraint") and depth <= 100, "a constraint is empty or too deep")
    operator = text(value[0], "a constraint's operator", "in|not|all|any|same|least")
    items(value, f"a constraint {operator!r}", {"in": 3, "not": 2, "same": 3}.get(operator))
    if operator == "least":
        parts = [read_constraint(part, levels, depth + 1) for part in value[2:]]
        return operator, whole(value[1] if parts else 0, "a count", 1, len(parts)), *parts
    if operator != "in":
        return operator, *(read_constraint(part, levels, depth + 1) for part in value[1:])
    j = whole(value[1], "a constraint's factor", 0, len(levels) - 1)
    chosen = wholes(value[2], "a constraint's levels", 0, levels[j] - 1)
    require(chosen and list(chosen) == sorted(set(chosen)), "a constraint's levels do not rise")
    return operator, j, chosen


def read_core(record: Json) -> Problem:
    p = read_problem(record)
    is_core = core_factors(p) == list(range(p.k))
    require(is_core, "a refutation's factors do not all vary, or are not sorted widest first")
    return p


def read_refutation(record: Json) -> Refutation:
    require(type(record) is dict, "a refutation is not an object")
    if record.get("method") in ("columns", "crossing", "pairs", "regions", "antichain"):
        if not LATER_METHODS:
            raise LaterPartError
        return LATER_METHODS[record["method"]].read(record)
    is_cover = record.get("method") == "cover"
    own = "demands tree" if is_cover else "sliced cases listings"
    entries(record, "a refutation", f"problem rows symmetry method slice_rows leaves {own}")
    p = read_core(record["problem"])
    rows = whole(record["rows"], "a refutation's rows", max(1, len(p.fixed)), MAX_ROWS)
    symmetry = text(record["symmetry"], "the symmetry", "|".join(METHODS))
    method = text(record["method"], "the method", "|".join(METHODS[symmetry]))
    slice_rows = wholes(record["slice_rows"], "slice_rows", 0, MAX_ROWS)
    require(not slice_rows or 1 < len(slice_rows) == p.t < p.k, "slice_rows does not fit")
    if is_cover:
        require(record["leaves"] == [] and not slice_rows, "a set cover has leaves or slices")
        listed = [items(each, "a demand", 2) for each in items(record["demands"], "the demands")]
        demands = tuple((read_tests(some), whole(n, "a demand", 1, inf)) for some, n in listed)
        tree = read_tree(record["tree"], len(demands), 1)
        return Refutation(p, rows, method, demands=demands, tree=tree)
    sliced: tuple[int, ...] = ()
    if method == "classes":
        j, least = items(record["sliced"], "sliced", 2)
        sliced = whole(j, "the sliced factor", 0, p.k - 1), whole(least, "sliced", 1, MAX_ROWS)
        sizes = range(least, rows // p.levels[j] + 1)
        both = zip(items(record["listings"], "the listings", len(sizes)), sizes, strict=True)
        listings = tuple(read_classes(listing, p.k - 1, size) for listing, size in both)
    else:
        require(record["sliced"] is None, "only classes have a sliced factor")
        listed = items(record["listings"], "the listings", 1 if method == "tables" else 0)
        listings = tuple(read_tables(listing, p.t) for listing in listed)
    listed = items(record["cases"], "the cases", 1 if method in ("none", "lex") else None)
    require(method != "cycles" or (p.regularity and p.regularity.group), "only a group has cycles")
    cases = tuple(read_case(x, p, rows, "cycles" if method == "cycles" else "") for x in listed)
    listed = items(record["leaves"], "the leaves")
    leaves = tuple(read_leaf(each, len(cases), rows * sum(p.levels)) for each in listed)
    return Refutation(p, rows, method, slice_rows, sliced, listings, cases, leaves)


def read_tables(value: Json, columns: int) -> tuple[Layer, ...]:
    return tuple(read_layer(x, columns, n) for n, x in enumerate(items(value, "a listing"), 1))


def read_classes(value: Json, columns: int, rows: int) -> tuple[Layer, ...]:
    layers = items(value, "a listing", columns)
    return tuple(read_layer(layer, n, rows) for n, layer in enumerate(layers, 1))


def read_layer(record: Json, columns: int, rows: int) -> Layer:
    def byte_for_each_row(value: Json) -> tuple[int, ...]:
        return tuple(bytes.fromhex(text(value, "a column or map", f"[0-9a-f]{{{2 * rows}}}")))

    entries(record, "a layer", "classes maps")
    listed = [items(each, "a class", columns) for each in items(record["classes"], "the classes")]
    maps = tuple(map(byte_for_each_row, items(record["maps"], "the maps")))
    require(all(sorted(each) == list(range(rows)) for each in maps), "a map is no permutation")
    return Layer(tuple(tuple(map(byte_for_each_row, each)) for each in listed), maps)


def read_case(record: Json, p: Problem, rows: int, optional: str = "") -> Case:
    def permutation(value: Json, size: int) -> dict[int, int]:
        moves = read_mapping(value, "an ordering", size, 0, size - 1)
        require(set(moves) == set(moves.values()), "an ordering is no permutation")
        return moves

    entries(record, "a case", "pinned least_rows order orderings", optional)
    pinned, orderings = [], []
    for row in items(record["pinned"], "pinned", rows):
        cells = items(row, "a pinned row")  # Blanks at its end may be left out.
        pinned.append(read_row(cells + [BLANK] * (p.k - len(cells)), "pinned", p.levels, BLANK))
    least_rows = read_mapping(record["least_rows"], "least_rows", p.k, 1, rows)
    order = wholes(record["order"], "the order", 0, p.k - 1)
    require(sorted(order) == list(range(p.k)), "the order is no permutation of the factors")
    for each in items(record["orderings"], "the orderings"):
        entries(each, "an ordering", "rows pairs")
        on_pairs = permutation(each["pairs"], sum(p.levels))
        orderings.append(Ordering(permutation(each["rows"], rows), on_pairs))
    closed = wholes(record.get("closed", []), "closed", 0, sum(p.levels) - 1)
    cycles = wholes(record.get("cycles", []), "the cycles", 1, rows)
    return Case(tuple(pinned), least_rows, order, tuple(orderings), closed, cycles=cycles)


def read_leaf(record: Json, cases: int, cell_variables: int) -> Leaf:
    def file(key: str, ending: str) -> File:
        pattern = rf"n[0-9]+-[0-9a-f]+-case[0-9]+(-[01]+)?(\.[0-9a-f]{{8}})?\.{ending}(\.gz)?"
        name = text(record[key], f"the name of a {key}", pattern)
        return name, text(record[f"{key}_sha256"], "a SHA-256", "[0-9a-f]{64}")

    entries(record, "a leaf", "case cube formula proof formula_sha256 proof_sha256", "checker")
    read_credits(record)
    case = whole(record["case"], "a leaf's case", 0, cases - 1)
    cube = wholes(record["cube"], "a cube", -cell_variables, cell_variables)
    require(0 not in cube, "a cube has the literal 0")
    return Leaf(case, cube, file("formula", "cnf"), file("proof", "lrat"))


def read_tests(value: Json) -> int:
    return int(text(value, "a set of tests", "[0-9a-f]+"), 16)


def read_tree(record: Json, facts: int, depth: int) -> Any:
    """A leaf is a list of (fact, weight), and a branching is (tests, at most, fewer, more)."""
    require(depth <= 500, "the tree of a set cover is too deep")
    if type(record) is dict and "weights" in record:
        entries(record, "a leaf of the tree", "weights", "load")
        whole(record.get("load", 0), "a load", 0, inf)
        listed = [items(each, "a weight", 2) for each in items(record["weights"], "the weights")]
        return [(whole(n, "a fact", 0, facts - 1), whole(w, "a weight", 0, inf)) for n, w in listed]
    entries(record, "a branching", "tests at_most fewer more")
    fewer = read_tree(record["fewer"], facts + 1, depth + 1)
    more = read_tree(record["more"], facts + 1, depth + 1)
    return read_tests(record["tests"]), whole(record["at_most"], "at_most", -1, inf), fewer, more


# 2. Arrays. From here on a problem is a *core*: its factors all vary, and the widest come first.


def core_factors(p: Problem) -> list[int]:
    """If no factor varies, the first stands for the one possible row. Auxiliary ones go last."""
    others = sorted(set(range(p.k)) - set(p.auxiliary))
    varying = sorted((j for j in others if p.levels[j] > 1), key=lambda j: -p.levels[j])
    return (varying or others[:1]) + sorted(p.auxiliary, key=lambda j: -p.levels[j])


def plain_core(p: Problem) -> Problem:
    levels = tuple(p.levels[j] for j in core_factors(p))
    return Problem(levels, p.d, min(p.t, len(levels) - len(p.auxiliary)), p.delta)


def interactions(levels: Sequence[int], factors: Iterable[int], size: int) -> Iterator[Pairs]:
    for some in combinations(factors, size):
        yield from product(*([(j, s) for s in range(levels[j])] for j in some))


def pairs_outside(levels: Sequence[int], inside: Pairs) -> list[Pair]:
    """The pairs of all other factors. With nothing inside, this list numbers the pairs."""
    taken = {j for j, _ in inside}
    return [(j, s) for j, v in enumerate(levels) if j not in taken for s in range(v)]


def row_finder(rows: Sequence[Row]) -> Callable[[Pairs], frozenset[int]]:
    """A function from some pairs to the numbers of the rows that hold them all."""

    @cache
    def having(j: int, s: int) -> frozenset[int]:
        return frozenset(r for r, row in enumerate(rows) if row[j] == s)

    every = frozenset(range(len(rows)))
    return lambda pairs: every.intersection(*(having(j, s) for j, s in pairs))


def hiding_sets(
    p: Problem, rows: Sequence[Row], inside: Pairs, left: Sequence[int], avoided: Pairs = ()
) -> Iterator[Pairs]:
    """Sets of at most d outside pairs that fewer than delta of the rows `left` avoid.

    Every such set contains one that is listed: it has a pair from among any delta of the rows.
    """
    if len(left) < p.delta:
        yield avoided
    elif len(avoided) < p.d:
        for j, s in {pair for r in left[: p.delta] for pair in enumerate(rows[r])} - set(inside):
            fewer = [r for r in left if rows[r][j] != s]
            yield from hiding_sets(p, rows, inside, fewer, (*avoided, (j, s)))


def require_plain_array(p: Problem, rows: Sequence[Row]) -> None:
    rows_with = row_finder(rows)
    for each in interactions(p.levels, range(p.k), p.t):
        hiding = next(hiding_sets(p, rows, each, sorted(rows_with(each))), None)
        require(hiding is None, "the array can hide an interaction")


# 3. Lower bounds

Refuted = Sequence[tuple[Problem, int]]  # problems that have no array with so many rows


def rows_for(p: Problem, factors: Sequence[int]) -> int:
    """The fewest rows that hold any one interaction of these t factors (Lemma 4)."""
    others = [v for j, v in enumerate(p.levels) if j not in factors]
    if not others:
        return p.delta
    return p.delta + p.d * rounded_up(p.delta, max(1, min(others) - p.d))


def rounded_up(numerator: int, denominator: int) -> int:
    return (numerator + denominator - 1) // denominator


def slice_of(p: Problem, j: int, covering: bool) -> Problem:
    """What the rows with one level of factor j must be: Lemma 5, or with `covering` Lemma 6."""
    require(p.t < p.k and (p.levels[j] == p.d + 1 if covering else p.t > 1), "no such slice")
    d, t = (0, p.t) if covering else (p.d, p.t - 1)
    return Problem(p.levels[:j] + p.levels[j + 1 :], d, t, p.delta)


def plain_needs(p: Problem, rows: int, refuted: Refuted) -> bool:
    """Does every array have at least this many rows?"""
    if rows <= rows_for(p, range(p.t)) * prod(p.levels[: p.t]):
        return True
    for q, too_few in refuted:  # Lemma 2
        same_kind = q.plain and (q.d, q.t, q.delta) == (p.d, p.t, p.delta)
        if same_kind and too_few >= rows - 1 and Counter(q.levels) <= Counter(p.levels):
            return True
    if p.t == p.k:
        return False
    firsts = [p.levels.index(v) for v in dict.fromkeys(p.levels)]
    slices = [(j, True) for j in firsts if p.levels[j] == p.d + 1]
    if p.t > 1:  # At high strengths only the widest factor is tried, to keep this search short.
        slices += [(j, False) for j in (firsts if p.t <= 3 else firsts[:1])]
    return any(
        plain_needs(slice_of(p, j, covering), rounded_up(rows, p.levels[j]), refuted)
        for j, covering in slices
    )


# 4. Cases. If there is an array, some case must hold an image of it (Lemma 3).

NeededCase = tuple[list[Row], dict[int, int]]  # pinned rows, and least_rows


def require_plain_cases(r: Refutation, refuted: Refuted) -> None:
    p = r.problem
    require(r.method != "cover", "a plain problem is not refuted by a set cover")
    for j, least in enumerate(r.slice_rows):
        require(plain_needs(slice_of(p, j, False), least, refuted), "a slice bound is not proven")
    if r.method in ("none", "lex"):
        least = rows_for(p, range(p.t))
        require_pins(p, r.cases[0].pinned, r.cases[0].least_rows, lambda _: least)
    else:
        require_listed(r, table_cases(r) if r.method == "tables" else class_cases(r, refuted))


def require_listed(r: Refutation, cases: Iterable[NeededCase]) -> None:
    def unordered(pinned: Iterable[Row], least_rows: dict[int, int]) -> tuple[Any, ...]:
        padded = (row + (BLANK,) * (r.problem.k - len(row)) for row in pinned)
        return tuple(sorted(padded)), tuple(sorted(least_rows.items()))

    listed = {unordered(case.pinned, case.least_rows) for case in r.cases}
    for needed in cases:
        require(unordered(*needed) in listed, "a case is missing")


def require_pins(
    p: Problem, pinned: Sequence[Row], least_rows: dict[int, int], owed: Callable[[Row], int]
) -> None:
    """A lone case may pin a tuple of the first t factors as often as every array has it."""
    require(not least_rows, "a lone case bounds the rows of a level")
    for row, n in Counter(pinned).items():
        if set(row) != {BLANK}:
            is_tuple = BLANK not in row[: p.t] and set(row[p.t :]) <= {BLANK}
            require(is_tuple and n <= owed(row[: p.t]), "a pinned row need not be in the array")


def last_layer(
    layers: Sequence[Layer],
    widths: Sequence[int],
    first: Columns,
    grow: Callable[[Columns], Iterable[Columns]],
) -> Sequence[Columns]:
    """Whatever grows from a listed array must be isomorphic to one of the next layer (Lemma 8)."""

    def shape(columns: Columns, order: Sequence[int]) -> tuple[Any, ...]:
        """Equal for arrays that differ only in the names of levels and the order of columns."""
        ordered = [[column[r] for r in order] for column in columns]
        renamed = [tuple(map(column.index, column)) for column in ordered]
        return tuple(sorted(zip(widths, renamed, strict=False)))

    arrays: Sequence[Columns] = [first]
    for layer in layers:
        for each in layer.classes:
            in_range = all(max(column) < v for column, v in zip(each, widths, strict=False))
            require(in_range, "a listed array has a level that its factor lacks")
        shapes = {shape(each, range(len(each[0]))) for each in layer.classes}
        grown = [larger for array in arrays for larger in grow(array)]
        require(len(grown) == len(layer.maps), "a layer lacks a map for each array that grows")
        for larger, order in zip(grown, layer.maps, strict=True):
            require(shape(larger, order) in shapes, "a class is missing")
        arrays = layer.classes
    return arrays


def table_cases(r: Refutation) -> Iterator[NeededCase]:
    """Every tuple of the first t factors has the rows of Lemma 4. A table holds the other rows."""
    p, layers = r.problem, r.listings[0]
    widths, repeats = p.levels[: p.t], rows_for(p, range(p.t))
    require(len(layers) == r.rows - repeats * prod(widths), "the tables have the wrong size")
    basic = list(product(*map(range, widths))) * repeats
    for j, least in enumerate(r.slice_rows):
        # Tables that differ by a swap of columns must be kept or dropped alike.
        require(least == r.slice_rows[widths.index(widths[j])], "the slice bounds are uneven")

    def can_meet_slice_bounds(table: Columns) -> bool:
        for column, v, least in zip(table, widths, r.slice_rows, strict=False):
            lacking = sum(max(0, least - len(basic) // v - column.count(s)) for s in range(v))
            if lacking > len(layers) - len(column):
                return False
        return True

    def grow(table: Columns) -> Iterator[Columns]:
        # The levels that a column has not used are alike, so the first of them stands for all.
        require(all(set(c) == set(range(len(set(c)))) for c in table), "a table skips a level")
        choices = (range(min(v, len(set(c)) + 1)) for c, v in zip(table, widths, strict=True))
        for row in product(*choices):
            larger = tuple((*column, s) for column, s in zip(table, row, strict=True))
            if can_meet_slice_bounds(larger):
                yield larger

    alike = [j for j in range(p.k) if p.levels[j] == widths[-1]]
    for table in last_layer(layers, widths, ((),) * p.t, grow):
        pinned = basic + list(zip(*table, strict=True))
        rarest = max(min(Counter(row[j] for row in pinned).values()) for j in alike if j < p.t)
        yield pinned, {j: rarest for j in alike if j >= p.t}  # Lemma 7


def class_cases(r: Refutation, refuted: Refuted) -> Iterator[NeededCase]:
    """Level 0 of factor j is the rarest among factors of its width (Lemma 7). Its rows, which
    come first, are a listed array for the slice. The other levels of j follow by rising count."""
    p, (j, least) = r.problem, r.sliced
    q = slice_of(p, j, covering=p.levels[j] == p.d + 1)
    require(plain_needs(q, least, refuted), "a slice bound is not proven")
    turns = in_turns(q)
    widths = tuple(q.levels[i] for i in turns)
    alike = [i for i in range(p.k) if i != j and p.levels[i] == p.levels[j]]
    for size, layers in enumerate(r.listings, least):
        for member in last_layer(layers, widths, (), partial(with_next_column, q, widths, size)):
            columns = [member[turns.index(i)] for i in range(q.k)]
            top = list(zip(*columns[:j], (0,) * size, *columns[j:], strict=True))
            for counts in rising_shares(r.rows - size, p.levels[j] - 1, size):
                rest = [(BLANK,) * j + (s,) for s, n in enumerate(counts, 1) for _ in range(n)]
                yield top + rest, dict.fromkeys(alike, size)


def in_turns(q: Problem) -> list[int]:
    """Columns are added one of each width, the widest first, then a second of each, and so on."""
    return sorted(range(q.k), key=lambda i: q.levels[:i].count(q.levels[i]))


def rising_shares(total: int, parts: int, least: int) -> Iterator[list[int]]:
    """The ways to write the total as a sum of so many parts that do not fall, from `least` up."""
    if parts == 1:
        if total >= least:
            yield [total]
        return
    for n in range(least, total // parts + 1):
        for rest in rising_shares(total - n, parts - 1, n):
            yield [n, *rest]


class Demand(NamedTuple):
    """So many rows at least hold some pairs, avoid others, and have one of a column's `levels`."""

    held: Pairs
    avoided: Pairs
    column: int
    levels: frozenset[int]
    rows: int

    def allows(self, j: int, s: int) -> bool:
        """Can a row with this pair be one of them?"""
        if j == self.column:
            return s in self.levels
        return dict(self.held).get(j, s) == s and (j, s) not in self.avoided


@cache
def column_demands(q: Problem, least_rows: LeastRows, widths: Row) -> list[Demand]:
    """What an array for q asks of the last of some columns, which have these widths."""
    *known, width = widths
    new, levels = len(known), frozenset(range(width))
    demands = []

    def avoidable(inside: Pairs, picks: int) -> Iterator[Pairs]:
        outside = pairs_outside(known, inside)
        return combinations(outside, min(picks, len(outside)))

    # Lemma 4, for all the interactions that extend some known pairs and a new one.
    each_needs = q.delta + q.d if q.t < q.k else q.delta
    for size in range(q.t):
        for inside in interactions(known, range(new), size):
            own = tuple(sorted([width, *(known[j] for j, _ in inside)], reverse=True))
            others = sorted((Counter(q.levels) - Counter(own)).elements(), reverse=True)
            n = max(each_needs * prod(others[: q.t - 1 - size]), dict(least_rows).get(own, 0))
            for s in levels:
                demands.append(Demand(inside, (), new, frozenset([s]), n))
                demands.append(Demand(inside, (), new, levels - {s}, n * (width - 1)))
    # The definition, where the new column is in the interaction.
    for inside in interactions(known, range(new), q.t - 1):
        for avoided, s in product(avoidable(inside, q.d), levels):
            demands.append(Demand(inside, avoided, new, frozenset([s]), q.delta))
    # The definition, where some of the d pairs are in the new column.
    for picks in range(1, min(q.d, width) + 1):
        for inside in interactions(known, range(new), q.t):
            for avoided, some in product(
                avoidable(inside, q.d - picks), combinations(levels, picks)
            ):
                demands.append(Demand(inside, avoided, new, levels - set(some), q.delta))
    return list(dict.fromkeys(demands))


def with_next_column(q: Problem, widths: Row, rows: int, array: Columns) -> list[Columns]:
    """The array with each next column that meets the demands, in dictionary order. The column's
    levels first appear in order, and do not fall along rows that are alike so far (Lemma 8)."""
    width = widths[len(array)]
    cells: list[Row] = [tuple(column[r] for column in array) for r in range(rows)]
    rows_with = row_finder(cells)
    demands: dict[tuple[frozenset[int], frozenset[int]], int] = {}
    for held, avoided, _, levels, n in column_demands(q, (), widths[: len(array) + 1]):
        some = rows_with(held).difference(*(rows_with((pair,)) for pair in avoided))
        demands[some, levels] = max(n, demands.get((some, levels), 0))
    spare = [len(some) - n for (some, _), n in demands.items()]  # rows that may go to other levels
    if min(spare) < 0:
        return []
    columns: list[tuple[Row, list[int]]] = [((), spare)]
    for r in range(rows):
        here = [(i, wanted) for i, (some, wanted) in enumerate(demands) if r in some]
        missed = [[i for i, wanted in here if s not in wanted] for s in range(width)]
        alike = [earlier for earlier in range(r) if cells[earlier] == cells[r]]
        longer = []
        for column, spare in columns:
            lowest = column[alike[-1]] if alike else 0
            for s in range(lowest, min(width, max(column, default=-1) + 2)):
                if all(map(spare.__getitem__, missed[s])):  # Each of them has a row to spare.
                    left = spare.copy()
                    for i in missed[s]:
                        left[i] -= 1
                    longer.append(((*column, s), left))
        columns = longer
    return [(*array, column) for column, _ in columns]


# 5. Orderings (Lemma 9). Arrays are compared row by row, and within a row in the case's order.


def require_symmetries(p: Problem, case: Case) -> None:
    """Each ordering's permutations must map the arrays of the case onto themselves."""
    pairs = pairs_outside(p.levels, ())
    pins = {
        (r, n) for r, row in enumerate(case.pinned) for n, (j, s) in enumerate(pairs) if row[j] == s
    }
    kinds = [(v, case.least_rows.get(j)) for j, v in enumerate(p.levels)]
    for on_rows, on_pairs in case.orderings:
        moves = {(j, pairs[on_pairs.get(n, n)][0]) for n, (j, _) in enumerate(pairs)}
        keeps_factors = len(moves) == p.k and all(kinds[i] == kinds[j] for i, j in moves)
        keeps_pins = {(on_rows.get(r, r), on_pairs.get(n, n)) for r, n in pins} == pins
        keeps_closed = {on_pairs.get(n, n) for n in case.closed} == set(case.closed)
        is_symmetry = keeps_factors and keeps_pins and keeps_closed
        require(is_symmetry, "an ordering is not a symmetry of its case")


def comparisons(p: Problem, case: Case, ordering: Ordering) -> list[tuple[Pair, Pair]]:
    """The first 64 places (row, number of a pair) at which an array can first differ from its
    image, each with the place that the image copies. A cell's last level follows from the rest."""
    pairs = pairs_outside(p.levels, ())
    ranked = [(j, pairs.index((j, s))) for j in case.order for s in range(p.levels[j] - 1)]
    found: list[tuple[Pair, Pair]] = []
    for r, (j, n) in product(range(len(case.pinned)), ranked):
        image = ordering.rows.get(r, r), ordering.pairs.get(n, n)
        is_moved = r in ordering.rows or n in ordering.pairs
        if is_moved and case.pinned[r][j] == BLANK and (image, (r, n)) not in found:
            found.append(((r, n), image))
    return found[:64]


# 6. Formulas. The least array of a case satisfies every clause, when each gate is given the truth
# of what it stands for (Lemma 12). That is all that a refutation needs of them.

TRUE = 10**18  # a literal that is no variable
FALSE = -TRUE
Clauses = list[list[int]]


class Formula:
    """Clauses on the cells of a case. `cells[r][j][s]` says that row r gives factor j level s."""

    def __init__(self, p: Problem, case: Case) -> None:
        self.variables = 0
        self.clauses: Clauses = []
        self.conjunctions: dict[tuple[int, ...], int] = {}
        self.cells = [list(map(self.new_cell, p.levels, pins)) for pins in case.pinned]

    def new_variable(self) -> int:
        self.variables += 1
        return self.variables

    def new_cell(self, width: int, pin: int) -> list[int]:
        cell = [self.new_variable() for _ in range(width)]
        if pin != BLANK:
            self.clauses += [[x if s == pin else -x] for s, x in enumerate(cell)]
            return [TRUE if s == pin else FALSE for s in range(width)]
        self.add(cell)
        self.at_most_one(cell)
        return [-cell[1], cell[1]] if width == 2 else cell

    def add(self, literals: Iterable[int]) -> None:
        clause = [x for x in dict.fromkeys(literals) if x != FALSE]
        if not clause:
            self.clauses += [[1], [-1]]
        elif TRUE not in clause:
            self.clauses.append(clause)

    def all_of(self, literals: Iterable[int]) -> int:
        """A gate that stands for their conjunction."""
        left = tuple(x for x in literals if x != TRUE)
        if FALSE in left:
            return FALSE
        if len(left) < 2:
            return left[0] if left else TRUE
        if left not in self.conjunctions:
            self.conjunctions[left] = gate = self.new_variable()
            self.clauses += [[-gate, x] for x in left]
        return self.conjunctions[left]

    def any_of(self, literals: Iterable[int]) -> int:
        """A gate that stands for their disjunction."""
        left = [x for x in dict.fromkeys(literals) if x != FALSE]
        if TRUE in left:
            return TRUE
        if len(left) < 2:
            return left[0] if left else FALSE
        gate = self.new_variable()
        self.clauses.append([-gate, *left])
        return gate

    def at_most_one(self, literals: Iterable[int]) -> None:
        for x, y in combinations(literals, 2):
            self.add([-x, -y])

    def at_least(self, count: int, literals: Iterable[int]) -> None:
        self.add(literals if count == 1 else [self.counter(count, literals)])

    def counter(self, count: int, literals: Iterable[int]) -> int:
        """`reached[n]` is a gate that stands for: at least n of the literals so far are true."""
        left = [x for x in literals if x != FALSE]
        reached = [TRUE] + [FALSE] * count
        for seen, x in enumerate(left, 1):
            lowest_useful = max(1, count - (len(left) - seen))
            for n in range(min(seen, count), lowest_useful - 1, -1):
                gate = self.new_variable()
                self.add([-gate, reached[n], x])
                self.add([-gate, reached[n - 1]])
                reached[n] = gate
        return reached[count]

    def holding(self, inside: Pairs, avoided: Sequence[Pair] = ()) -> list[int]:
        """For each row, a gate: it holds all the pairs inside, and none of those avoided."""
        return [
            self.all_of([row[j][s] for j, s in inside] + [-row[j][s] for j, s in avoided])
            for row in self.cells
        ]

    def enough_avoid(self, delta: int, holding: list[int], avoided: Pairs) -> None:
        """At least delta of the rows whose gate is true have none of the pairs."""
        rows = zip(holding, self.cells, strict=True)
        gates = [self.all_of([x, *(-row[j][s] for j, s in avoided)]) for x, row in rows]
        self.at_least(delta, gates)


def plain_clauses(p: Problem, case: Case, cube: Sequence[int]) -> Clauses:
    f = Formula(p, case)
    plain_conditions(f, p, case)
    return finished(f, p, case, cube)


def plain_conditions(f: Formula, p: Problem, case: Case) -> None:
    if p.d == p.delta == 1 and p.t < p.k:
        no_other_factor_is_constant(f, p)
    else:
        every_interaction_escapes_d_pairs(f, p)
    tight_blocks_repeat_no_level(f, p, case)


def every_interaction_escapes_d_pairs(f: Formula, p: Problem) -> None:
    for each in interactions(p.levels, range(p.k), p.t):
        holding, outside = f.holding(each), pairs_outside(p.levels, each)
        for avoided in combinations(outside, min(p.d, len(outside))):
            f.enough_avoid(p.delta, holding, avoided)


def no_other_factor_is_constant(f: Formula, p: Problem) -> None:
    """Lemma 10. Any t + 1 pairs occur with one of them changed, whichever it is."""
    for some in combinations(range(p.k), p.t + 1):
        holding = {each: f.holding(each) for each in interactions(p.levels, some, p.t + 1)}
        if p.levels[some[-1]] == 2:  # Then they all occur.
            for rows in holding.values():
                f.add(rows)
            continue
        occurs = {each: f.any_of(rows) for each, rows in holding.items()}
        for each in occurs:
            for at, (j, s) in enumerate(each):
                changed = [(j, other) for other in range(p.levels[j]) if other != s]
                f.add(occurs[(*each[:at], pair, *each[at + 1 :])] for pair in changed)


def tight_blocks_repeat_no_level(f: Formula, p: Problem, case: Case) -> None:
    """Lemma 11. Only if all rows are pinned in the first t factors are a tuple's rows known."""
    starts = [row[: p.t] for row in case.pinned]
    if p.d == 0 or any(BLANK in start for start in starts):
        return
    for start, n in Counter(starts).items():
        if n == p.d + p.delta:
            block = [row for row, x in zip(f.cells, starts, strict=True) if x == start]
            for j, s in pairs_outside(p.levels, tuple(enumerate(start))):
                f.at_most_one(row[j][s] for row in block)


def no_greater_than_its_images(f: Formula, p: Problem, case: Case) -> None:
    """Lemma 9. Where they first differ, the array has the pair and its image does not."""
    holds = [[x for cell in row for x in cell] for row in f.cells]
    for ordering in case.orderings:
        equal_so_far = TRUE
        for (r, n), (image_r, image_n) in comparisons(p, case, ordering):
            ours, theirs, still_equal = holds[r][n], holds[image_r][image_n], f.new_variable()
            for clause in ([ours, -theirs], [ours, still_equal], [-theirs, still_equal]):
                f.add([-equal_so_far, *clause])
            equal_so_far = still_equal


def finished(f: Formula, p: Problem, case: Case, cube: Sequence[int]) -> Clauses:
    """With the case's orderings, least_rows and closed pairs, and the cube."""
    no_greater_than_its_images(f, p, case)
    for j, least in case.least_rows.items():
        for s in range(p.levels[j]):
            f.at_least(least, [row[j][s] for row in f.cells])
    pairs = pairs_outside(p.levels, ())
    for j, s in map(pairs.__getitem__, case.closed):
        for pins, row in zip(case.pinned, f.cells, strict=True):
            if pins[j] == BLANK:
                f.add([-row[j][s]])
    last = f.new_variable()  # It is true, and implies what would be the other unit clauses.
    clauses = f.clauses + [[x] for x in cube]
    return [clause if len(clause) > 1 else [-last, *clause] for clause in clauses] + [[last]]


# 7. Proofs

LRAT_LINE = re.compile(rb"([0-9]{1,9})((?: -?[1-9][0-9]{0,8})*) 0((?: [1-9][0-9]{0,8})*) 0")


def require_tree(cubes: list[tuple[int, ...]]) -> None:
    """The cubes must be the leaves of a tree that branches on both values of a variable."""
    if cubes != [()]:
        require(cubes and all(cubes), "the cubes of a case leave a gap")
        x = abs(cubes[0][0])
        require(all(abs(cube[0]) == x for cube in cubes), "the cubes of a case are no tree")
        for literal in (x, -x):
            require_tree([cube[1:] for cube in cubes if cube[0] == literal])


def require_lrat(clauses: Clauses, proof: bytes) -> None:
    """A line is `number clause 0 hints 0`. With the clause false, each hint must name an earlier
    clause with one literal left, which is then true, until one has none."""
    known = dict(enumerate(clauses, 1))
    for number, line in enumerate(proof.splitlines(), len(clauses) + 1):
        parts = LRAT_LINE.fullmatch(line)
        if parts is None or int(parts[1]) != number:
            raise InvalidError(f"clause {number} of a proof is malformed")
        clause = list(map(int, parts[2].split()))
        false, conflict = set(clause), False
        for hint in map(int, parts[3].split()):
            require(hint < number, "a hint in a proof names no earlier clause")
            left = set(known[hint]) - false
            if conflict := not left:
                break
            require(len(left) == 1, "a hint in a proof leaves several literals")
            false.add(-left.pop())
        require(conflict, f"clause {number} of a proof does not follow")
        known[number] = clause
    require(not known[len(known)], "a proof does not end with the empty clause")


def require_cake_lpr(dimacs: bytes, proof: bytes) -> None:
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "cnf").write_bytes(dimacs)
        Path(folder, "lrat").write_bytes(proof)
        command = ["cake_lpr", "cnf", "lrat"]
        said = subprocess.run(command, cwd=folder, capture_output=True, check=False)
    rejects = b"c Checking failed" in said.stderr or b"c empty clause" in said.stderr
    require(not rejects, "cake_lpr rejects a proof")
    if b"s VERIFIED UNSAT" not in said.stdout.splitlines():
        raise NoVerdictError("cake_lpr gave no verdict")


def file_content(folder: Path, name: str, sha256: str) -> bytes:
    require(len(name) < 256 and (folder / name).is_file(), f"{name} is missing")
    data = (folder / name).read_bytes()
    require(hashlib.sha256(data).hexdigest() == sha256, f"{name} was cut or edited")
    try:
        return gzip.decompress(data) if data.startswith(b"\x1f\x8b") else data
    except (OSError, EOFError, zlib.error):
        raise InvalidError(f"{name} cannot be unpacked") from None


def require_files(folder: Path, cake_lpr: bool, clauses: Clauses, leaf: Leaf) -> None:
    lines = [f"p cnf {clauses[-1][0]} {len(clauses)}\n"]
    lines += [" ".join(map(str, clause)) + " 0\n" for clause in clauses]
    dimacs = "".join(lines).encode()
    stored = re.sub(rb"\A(c .*\n)*", b"", file_content(folder, *leaf.formula))
    require(stored == dimacs, f"{leaf.formula[0]} is not the formula of its cube")
    if cake_lpr:
        require_cake_lpr(dimacs, file_content(folder, *leaf.proof))
    else:
        require_lrat(clauses, file_content(folder, *leaf.proof))


# 8. The claim


class Rules(NamedTuple):
    """The steps that depend on the kind of problem. Parts II, III and VII have their own."""

    lemmas: tuple[str, ...]
    core: Callable[[Problem], Problem]
    require_array: Callable[[Problem, Sequence[Row]], None]
    needs: Callable[[Problem, int, Refuted], bool]
    require_cases: Callable[[Refutation, Refuted], None]
    clauses: Callable[[Problem, Case, Sequence[int]], Clauses]
    is_impossible: Callable[[Problem], bool]
    qualifiers: Callable[[Problem], str]  # words for what a plain problem lacks
    conditions: Callable[[Problem], str]  # the same in full
    # For where rows may not be added: is each size from the one number to the other ruled out?
    lacks_sizes: Callable[[Problem, int, float, Refuted], bool] = lambda *_: False


def plain_is_impossible(p: Problem) -> bool:
    """Then d pairs take every level of the last factor, and leave no row (Lemma 4)."""
    return p.t < p.k and p.levels[-1] <= p.d


PLAIN_RULES = Rules(
    PLAIN_LEMMAS,
    plain_core,
    require_plain_array,
    plain_needs,
    require_plain_cases,
    plain_clauses,
    plain_is_impossible,
    qualifiers=lambda _: "",
    conditions=lambda _: "",
)


def plain_rules_for(c: Certificate) -> Rules:
    if not (c.problem.plain and all(r.problem.plain for r in c.refutations)):
        raise LaterPartError
    return PLAIN_RULES


def summary(c: Certificate, qualifiers: str) -> str:
    p = c.problem
    kind = "locating" if p.locating else "detecting"
    what = f"({p.d},{p.t})-{kind}" if p.d else f"strength-{p.t} covering"
    what += " array of type " + " ".join(f"{v}^{n}" for v, n in sorted(Counter(p.levels).items()))
    if p.delta > 1:
        what += f" with separation {p.delta}"
    if p.regularity and p.regularity.balanced:
        what = f"balanced {what}"
    if p.regularity and p.regularity.super_simple:
        what = f"super-simple {what}"
    what += qualifiers
    or_fewer = "" if p.regularity else " or fewer"
    at_most = f" and at most {c.rows}" if c.rows else ""
    return {
        "none": f"no {what} has {c.rows} rows{or_fewer}",
        "exists": f"a {what} with {c.rows} rows exists",
        "minimum": f"the smallest {what} has {c.rows} rows",
        "range": f"the smallest {what} has at least {c.lower_bound} rows{at_most}",
        "impossible": f"no {what} exists at any size",
    }[c.kind] + set_aside(p)


def set_aside(p: Problem) -> str:
    names = [f"F{j}" for j, v in enumerate(p.levels, 1) if v == 1]
    if not names:
        return ""
    note = "; " + ", ".join(names if len(names) <= 10 else [*names[:10], "..."])
    note += " has one level and is" if len(names) == 1 else " have one level and are"
    varying = p.k - len(names) - len(p.auxiliary)
    lowered = f", so t is lowered from {p.t} to {varying}" if varying < p.t else ""
    return f"{note} set aside{lowered}"


def confirm(c: Certificate, rules: Rules, require_proofs: Callable[[Refutation], None]) -> str:
    """The claim in words. Raises InvalidError unless it follows."""
    short = summary(c, rules.qualifiers(c.problem))
    claim = short + rules.conditions(c.problem)
    require(c.statement in (short, claim), "the statement is not the claim")

    core, kept = rules.core(c.problem), core_factors(c.problem)
    if c.array:  # Reading has seen to it that there is one of the claimed size, if one is claimed.
        rules.require_array(core, [tuple(row[j] for j in kept) for row in c.array])

    refuted: list[tuple[Problem, int]] = []
    for r in c.refutations:
        if r.method in LATER_METHODS:
            require(not r.problem.regularity, "the method knows nothing of regularity")
            LATER_METHODS[r.method].require_premises(r, refuted)
        else:
            rules.require_cases(r, refuted)
        for number, case in enumerate(r.cases):
            require_symmetries(r.problem, case)
            require_tree([leaf.cube for leaf in r.leaves if leaf.case == number])
        require_proofs(r)
        refuted.append((r.problem, r.rows))

    if c.kind == "impossible":
        has_none = rules.is_impossible(core) or rules.lacks_sizes(core, 1, inf, refuted)
        require(has_none, "no factor rules out every size")
    if c.kind == "none":
        too_few = rules.needs(core, c.rows + 1, refuted)
        has_none = too_few or rules.lacks_sizes(core, c.rows, c.rows, refuted)
        require(has_none, "that many rows are not ruled out")
    if c.kind in ("minimum", "range"):
        require(rules.needs(core, c.lower_bound, refuted), "the lower bound is not proven")
    return claim


def check(folder: Path, cake_lpr: bool, choose_rules: Callable[[Certificate], Rules]) -> int:
    """Prints the verdict, and returns the exit status."""

    def require_proofs(r: Refutation) -> None:
        if r.method in LATER_METHODS:
            LATER_METHODS[r.method].require_search(r, lambda file: file_content(folder, *file))
        for leaf in r.leaves:
            clauses = rules.clauses(r.problem, r.cases[leaf.case], leaf.cube)
            require_files(folder, cake_lpr, clauses, leaf)

    try:
        certificate = read_certificate((folder / "certificate.json").read_bytes())
        rules = choose_rules(certificate)
        claim = confirm(certificate, rules, require_proofs)
    except InvalidError as error:
        print(f"Not valid: {error}.")
        return 1
    except (NoVerdictError, OSError, MemoryError, RecursionError) as error:
        print(f"No verdict: {str(error) or 'the memory ran out'}.")
        return 2
    trusted = "this file, Python, cake_lpr" if cake_lpr else "this file, Python"
    lemmas = *rules.lemmas, *later_lemmas(r.method for r in certificate.refutations)
    print(f"Valid: {claim}.\nThis rests on {trusted} and:", *lemmas, sep="\n  ")
    return 0


def later_lemmas(methods: Iterable[str]) -> list[str]:
    used = [LATER_METHODS[name] for name in methods if name in LATER_METHODS]
    return sorted({lemma for each in used for lemma in each.lemmas})


def main(choose_rules: Callable[[Certificate], Rules]) -> int:
    folders = [argument for argument in sys.argv[1:] if argument != "--cake-lpr"]
    if len(folders) != 1:
        print("Usage: python check_certificate.py FOLDER [--cake-lpr]", file=sys.stderr)
        return 2
    sys.setrecursionlimit(20_000)
    try:
        return check(Path(folders[0]), "--cake-lpr" in sys.argv, choose_rules)
    except LaterPartError:
        runpy.run_path(__file__, run_name="part_two")  # The last line of the file exits.
        print("No verdict: the certificate needs a later part, which this copy of the file lacks.")
    except Exception:  # Python would exit with 1, and a fault in this file is no rejection.
        traceback.print_exc()
    return 2


if __name__ == "__main__":
    sys.exit(main(plain_rules_for))

# END OF PART I

# PART II. GIVEN ROWS, CONSTRAINTS, MASKING, ~ VALUES, SUB-MODELS AND AUXILIARY FACTORS
#
# An array starts with the `fixed` rows, whose blanks it may fill. A *test* is a possible row, and
# is *valid* if it meets the `constraints` and has at most one `negative` pair (~ value); every row
# must be. A test *counts* for some pairs if it holds them and no other ~ value.
#
# A problem with constraints, `masking`, ~ values, `coverage` or `auxiliary` factors is
# *constrained*. Its other factors are *covered*, and interactions are of those alone. It asks, for
# every interaction T without a ~ value and at most d pairs of other covered factors: if some valid
# test counts for T and has none of those pairs, then delta rows do. Also, a row must count for each
# interaction with a ~ value, and for each interaction of a sub-model's factors and strength, if a
# valid test does.

GENERAL_LEMMAS = (
    *PLAIN_LEMMAS,
    "Lemma 13: what the interactions of any t factors lack in the given rows adds up",
    "Lemma 14: under constraints, T has delta + min(d, e) rows if a factor has e + 1 levels with T",
    "Lemma 15: under constraints, rows may be repeated, and rows and unnamed factors permuted",
    "Lemma 16: a weighted sum of demands that N rows cannot meet refutes its branch of a set cover",
)
MAX_TESTS = 1_500  # in a set cover

# 9. Valid tests. A constraint is ("in", factor, levels), or an operator followed by constraints.
# After "least" there is first a number: so many of the constraints must be true.

Constraint = tuple[Any, ...]


def is_constrained(p: Problem) -> bool:
    return not p._replace(fixed=(), locating=False, regularity=None).plain


def covered(p: Problem) -> tuple[int, ...]:
    """The widths of the covered factors of a core, which are its first."""
    return p.levels[: p.k - len(p.auxiliary)]


def parts_of(node: Constraint) -> Constraint:
    return node[2:] if node[0] == "least" else node[1:]


def ones(number: int) -> Iterator[int]:
    """From here on, a set of rows or of numbered pairs may be an integer, with a bit for each."""
    while number:
        lowest = number & -number
        yield lowest.bit_length() - 1
        number ^= lowest


def satisfying(node: Constraint, rows_with: Callable[[Pair], int], every_row: int) -> int:
    """The rows in which the constraint is true."""
    if node[0] == "in":
        return sum(rows_with((node[1], s)) for s in node[2])
    parts = [satisfying(part, rows_with, every_row) for part in parts_of(node)]
    if node[0] == "not":
        return every_row & ~parts[0]
    if node[0] == "same":
        return every_row & ~(parts[0] ^ parts[1])
    if node[0] == "all":
        return reduce(and_, parts, every_row)
    if node[0] == "any":
        return reduce(or_, parts, 0)
    false_parts = Counter(r for part in parts for r in ones(every_row & ~part))
    return every_row - sum(1 << r for r, n in false_parts.items() if len(parts) - n < node[1])


class Solver:
    """Unit propagation with two watched literals. A conflict teaches it a clause: that the choices
    which led there cannot all be made. It then begins again."""

    def __init__(self, variables: int, clauses: Clauses) -> None:
        self.variables, self.is_refuted = variables, False
        self.reason: dict[int, list[int]] = {}  # for each true literal, in order; [] for a choice
        self.watching: dict[int, Clauses] = {x: [] for x in range(-variables, variables + 1)}
        self.always = 0  # So many of the true literals follow from the clauses alone.
        for clause in clauses:
            self.add(clause)

    def undo_choices(self) -> None:
        while len(self.reason) > self.always:
            self.reason.popitem()

    def add(self, clause: Iterable[int]) -> None:
        self.undo_choices()
        left = [x for x in dict.fromkeys(clause) if -x not in self.reason]
        if len(left) > 1:
            self.watching[left[0]].append(left)
            self.watching[left[1]].append(left)
        elif not left or self.conflict_after(left[0], left):
            self.is_refuted = True
        self.always = len(self.reason)

    def conflict_after(self, literal: int, reason: list[int]) -> list[int]:
        """Make it true, with all that follows. Returns a clause that is then false, or []."""
        true, news = self.reason, [literal]
        true.setdefault(literal, reason)
        for x in news:
            clauses, self.watching[-x] = self.watching[-x], []
            for number, clause in enumerate(clauses):
                if clause[0] == -x:
                    clause[0], clause[1] = clause[1], -x
                if clause[0] not in true:
                    for at in range(2, len(clause)):
                        if -clause[at] not in true:
                            clause[1], clause[at] = clause[at], -x
                            break
                self.watching[clause[1]].append(clause)
                if clause[1] == -x and clause[0] not in true:  # Its first literal alone is left.
                    if -clause[0] in true:
                        self.watching[-x] += clauses[number + 1 :]
                        return clause
                    true[clause[0]] = clause
                    news.append(clause[0])
        return []

    def learn(self, conflict: list[int]) -> None:
        false, waiting = set(conflict), list(conflict)
        for x in waiting:
            for y in self.reason[-x]:
                if y != -x and y not in false:
                    false.add(y)
                    waiting.append(y)
        self.add([x for x in waiting if not self.reason[-x]])

    def assume(self, assumed: Sequence[int], choices: Sequence[int] = ()) -> bool:
        """Make those literals true, and then each choice that is still open. False if the clauses
        contradict the first."""
        while not self.is_refuted:
            self.undo_choices()
            for number, x in enumerate(chain(assumed, choices)):
                if -x in self.reason and number < len(assumed):
                    return False
                is_open = x not in self.reason and -x not in self.reason
                if is_open and (conflict := self.conflict_after(x, [])):
                    self.learn(conflict)
                    break
            else:
                return True
        return False


class Tests:
    """The valid tests of a problem. Those that are known answer most questions."""

    def __init__(self, levels: Row, constraints: Sequence[Constraint], negative: Pairs) -> None:
        p = Problem(levels, 0, 1, 1, constraints=tuple(constraints))
        f = Formula(p, blank_case(p, 1))
        [self.cells] = f.cells
        row_is_valid(f, p, self.cells)
        if len(negative) > 1:
            f.at_least(len(negative) - 1, [-self.cells[j][s] for j, s in negative])
        self.solver = Solver(f.variables, f.clauses)
        self.pairs = pairs_outside(levels, ())
        self.bit = {pair: 1 << n for n, pair in enumerate(self.pairs)}
        self.rules_out = {-self.cells[j][s]: bit for (j, s), bit in self.bit.items()}
        self.known, self.known_with = 0, dict.fromkeys(self.pairs, 0)

    def remember(self, test: Iterable[Pair]) -> None:
        for pair in test:
            self.known_with[pair] |= 1 << self.known
        self.known += 1

    def literals(self, held: Pairs, avoided: Sequence[Pair]) -> list[int]:
        return [self.cells[j][s] for j, s in held] + [-self.cells[j][s] for j, s in avoided]

    def exist(self, held: Pairs, avoided: Sequence[Pair] = ()) -> bool:
        """Has some valid test the first pairs, and none of the second?"""
        some = reduce(and_, (self.known_with[pair] for pair in held), (1 << self.known) - 1)
        if reduce(and_, (~self.known_with[pair] for pair in avoided), some):
            return True
        if not self.solver.assume(
            self.literals(held, avoided), range(1, self.solver.variables + 1)
        ):
            return False
        self.remember((j, s) for j, s in self.pairs if self.cells[j][s] in self.solver.reason)
        return True

    def ruled_out(self, held: Pairs, avoided: Sequence[Pair] = ()) -> int:
        """Some pairs that no such test has: those that propagation shows."""
        if not self.solver.assume(self.literals(held, avoided)):
            return (1 << len(self.pairs)) - 1
        return sum(filter(None, map(self.rules_out.get, self.solver.reason)))


kept_tests = lru_cache(maxsize=4)(Tests)


def tests_of(p: Problem) -> Tests:
    return kept_tests(p.levels, p.constraints, p.negative)


def blank_case(p: Problem, rows: int) -> Case:
    return Case(((BLANK,) * p.k,) * rows, {}, tuple(range(p.k)), ())


def other_negatives(p: Problem, inside: Pairs) -> list[Pair]:
    return [pair for pair in p.negative if pair not in inside]


def is_ordinary(p: Problem, inside: Pairs) -> bool:
    return set(inside).isdisjoint(p.negative)


def possible(p: Problem, inside: Pairs, avoided: Pairs = ()) -> bool:
    """Does a valid test count for the pairs inside, and have none of those avoided?"""
    return tests_of(p).exist(inside, (*avoided, *other_negatives(p, inside)))


def covered_interactions(p: Problem) -> Iterator[Pairs]:
    return interactions(p.levels, range(len(covered(p))), p.t)


def required(p: Problem) -> list[Pairs]:
    """What need only occur: a sub-model's interactions, and those with a ~ value."""
    found = {each for some, n in p.coverage for each in interactions(p.levels, sorted(some), n)}
    if p.negative:
        found |= {x for x in covered_interactions(p) if not is_ordinary(p, x)}
    return sorted(each for each in found if possible(p, each))


def leaves_of(node: Constraint) -> list[Constraint]:
    return [node] if node[0] == "in" else [x for part in parts_of(node) for x in leaves_of(part)]


def general_core(p: Problem) -> Problem:
    kept = core_factors(p)
    place = {j: at for at, j in enumerate(kept)}

    def moved(node: Constraint) -> Constraint:
        if node[0] == "least":
            return *node[:2], *map(moved, node[2:])
        if node[0] != "in":
            return node[0], *map(moved, node[1:])
        # A leaf names at least one level, so on a factor of one level it is true.
        return ("in", place[node[1]], node[2]) if node[1] in place else ("all",)

    groups = [(sorted(place[j] for j in some if j in place), n) for some, n in p.coverage]
    return plain_core(p)._replace(
        fixed=tuple(tuple(row[j] for j in kept) for row in p.fixed),
        constraints=tuple(map(moved, p.constraints)),
        masking=p.masking,
        negative=tuple((place[j], s) for j, s in p.negative),
        coverage=tuple((tuple(some), min(n, len(some))) for some, n in groups),
        locating=p.locating,
        auxiliary=tuple(sorted(place[j] for j in p.auxiliary)),
    )


def is_same(p: Problem, q: Problem) -> bool:
    """Are the problems equal, but for how each constraint is worded?"""
    if p._replace(constraints=()) != q._replace(constraints=()):
        return False
    return len(p.constraints) == len(q.constraints) and all(
        a == b or not Tests(p.levels, [("not", ("same", a, b))], ()).exist(())
        for a, b in zip(p.constraints, q.constraints, strict=True)
    )


# 10. Arrays and lower bounds


def counting_finder(p: Problem, rows: Sequence[Row]) -> Callable[[Pairs], frozenset[int]]:
    """A function from some pairs to the numbers of the rows that count for them."""
    rows_with = row_finder(rows)
    with_negative = {pair: rows_with((pair,)) for pair in p.negative}
    return lambda x: rows_with(x).difference(*map(with_negative.__getitem__, other_negatives(p, x)))


def fits(given: Row, row: Row) -> bool:
    return all(a in (BLANK, b) for a, b in zip(given, row, strict=True))


def require_general_array(p: Problem, rows: Sequence[Row]) -> None:
    starts = len(rows) >= len(p.fixed) and all(map(fits, p.fixed, rows))
    require(starts, "the array does not start with the given rows")
    if not is_constrained(p):
        require_plain_array(p, rows)
        return
    require_valid_rows(p, rows)
    require_nothing_hidden(p, [row for row in rows if is_ordinary(p, tuple(enumerate(row)))])
    counting = counting_finder(p, rows)
    require(all(map(counting, required(p))), "the array lacks an interaction that must occur")


def require_valid_rows(p: Problem, rows: Sequence[Row]) -> None:
    @cache
    def rows_with(pair: Pair) -> int:
        return sum(1 << r for r, row in enumerate(rows) if row[pair[0]] == pair[1])

    every_row, tests = (1 << len(rows)) - 1, tests_of(p)
    for each in p.constraints:
        require(satisfying(each, rows_with, every_row) == every_row, "a row is not a valid test")
    for row in rows:
        require(sum(row[j] == s for j, s in p.negative) <= 1, "a row is not a valid test")
        tests.remember(enumerate(row))


def require_nothing_hidden(p: Problem, ordinary_rows: Sequence[Row]) -> None:
    """It builds each interaction pair by pair, and keeps the rows that hold it as sets of pairs."""
    tests = tests_of(p)
    pairs, every_covered = tests.pairs, (1 << sum(covered(p))) - 1
    of_factor = [sum(tests.bit[j, s] for s in range(v)) for j, v in enumerate(p.levels)]

    def is_possible(inside: Pairs, avoided: Pairs = ()) -> bool:
        return tests.exist(inside, (*avoided, *p.negative))

    def unforced(inside: Pairs) -> int:
        """The covered pairs that a test with those inside might avoid."""
        left = ~tests.ruled_out(inside, p.negative)
        return every_covered & sum(own for own in of_factor if (own & left).bit_count() > 1)

    def require_escapes(inside: Pairs, avoided: Pairs, rows: list[int], outside: int) -> None:
        """Any further pairs that leave too few of the rows include one of the first delta rows."""
        if len(rows) < p.delta:
            require(not is_possible(inside, avoided), "the array can hide an interaction")
        elif len(avoided) < p.d:
            some = outside & reduce(or_, rows[: p.delta])
            if p.delta == 1 and len(avoided) == p.d - 1:  # The last pair must be in every row.
                some = reduce(and_, rows, some)
            if some and not avoided:
                some &= unforced(inside)
            for n in ones(some):
                fewer = [row for row in rows if not row >> n & 1]
                require_escapes(inside, (*avoided, pairs[n]), fewer, outside)

    def extend(inside: Pairs, rows: list[int], later: int, outside: int) -> None:
        if len(inside) == p.t:
            require_escapes(inside, (), rows, outside)
            return
        choices = later & ~tests.ruled_out(inside, p.negative)
        if (len(inside), p.d, p.delta) == (p.t - 1, 0, 1):  # One row is all that it takes.
            choices &= ~reduce(or_, rows, 0)
        for n in ones(choices):
            longer, own = (*inside, pairs[n]), of_factor[pairs[n][0]]
            after = later >> own.bit_length() << own.bit_length()
            extend(longer, [row for row in rows if row >> n & 1], after, outside & unforced_by(n))

    unforced_by = cache(lambda n: unforced((pairs[n],)) if p.d else 0)
    rows = [sum(map(tests.bit.__getitem__, enumerate(row))) for row in ordinary_rows]
    extend((), rows, every_covered, every_covered)


def general_rows_for(p: Problem, inside: Pairs) -> int:
    """The fewest rows that count for an interaction (Lemmas 4 and 14)."""
    if not is_constrained(p):
        return rows_for(p, [j for j, _ in inside])
    if not is_ordinary(p, inside) or not possible(p, inside):
        return 0
    e = 0
    for j in range(len(covered(p))):
        if j not in dict(inside) and e < p.d:
            pairs = [(j, s) for s in range(p.levels[j]) if (j, s) not in p.negative]
            e = max(e, sum(possible(p, (*inside, pair)) for pair in pairs) - 1)
    return p.delta + min(p.d, e)


def general_needs(p: Problem, rows: int, refuted: Refuted) -> bool:
    if rows <= max(1, len(p.fixed)):
        return True
    if not is_constrained(p) and plain_needs(p._replace(fixed=()), rows, refuted):
        return True
    for q, too_few in refuted:  # Given rows only ask for more.
        if too_few >= rows - 1 and (is_same(p, q) or is_same(p._replace(fixed=()), q)):
            return True
    # A further row holds one interaction of any t factors, so what those lack adds up (Lemma 13).
    complete = [row for row in p.fixed if BLANK not in row]
    counting = counting_finder(p, complete)
    for some in combinations(range(len(covered(p))), p.t):
        most = len(complete) + (p.delta + p.d) * prod(p.levels[j] for j in some)
        if is_constrained(p) and most < rows:
            continue
        every = interactions(p.levels, some, p.t)
        lacking = sum(max(0, general_rows_for(p, x) - len(counting(x))) for x in every)
        if len(complete) + lacking >= rows:
            return True
    return False


def general_is_impossible(p: Problem) -> bool:
    return not is_constrained(p) and plain_is_impossible(p)


# 11. Cases and formulas


def require_general_cases(r: Refutation, refuted: Refuted) -> None:
    """Unless the problem is plain there is a set cover, or one case: the given rows, and then rows
    for the tuples of the first t factors that they leave short."""
    p = r.problem
    if p.plain:
        require_plain_cases(r, refuted)
        return
    if r.method == "cover":
        require_cover(r, true_demands)
        return
    require(r.method in ("none", "lex"), "the problem lacks the symmetry that its cases assume")
    case = r.cases[0]

    def owed(start: Row) -> int:
        given = sum(fits(row[: p.t], start) for row in p.fixed)
        return general_rows_for(p, tuple(enumerate(start))) - given

    require(case.pinned[: len(p.fixed)] == p.fixed, "the case does not start with the given rows")
    require_pins(p, case.pinned[len(p.fixed) :], case.least_rows, owed)
    # `require_symmetries` sees to the rest of Lemma 15.
    named = {j for j, _ in p.negative} | {j for some, _ in p.coverage for j in some}
    named |= {leaf[1] for each in p.constraints for leaf in leaves_of(each)} | set(p.auxiliary)
    pairs = pairs_outside(p.levels, ())
    moved = {pairs[n][0] for ordering in case.orderings for n in ordering.pairs}
    require(moved.isdisjoint(named), "an ordering is not a symmetry of its case")


def general_clauses(p: Problem, case: Case, cube: Sequence[int]) -> Clauses:
    if case.region:
        return region_clauses(p, case)
    if not is_constrained(p):
        return plain_clauses(p, case, cube)  # The given rows are among the pins.
    f = Formula(p, case)
    what_a_valid_test_can_escape_is_escaped(f, p)
    return with_valid_rows(f, p, case, cube)


def with_valid_rows(f: Formula, p: Problem, case: Case, cube: Sequence[int]) -> Clauses:
    """And with what must occur, and then `finished`."""
    for row in f.cells:
        row_is_valid(f, p, row)
    for each in required(p):
        f.add(f.holding(each, other_negatives(p, each)))
    return finished(f, p, case, cube)


def what_a_valid_test_can_escape_is_escaped(f: Formula, p: Problem) -> None:
    tests = tests_of(p)
    for each in covered_interactions(p):
        counting = f.holding(each, other_negatives(p, each))
        outside = pairs_outside(covered(p), each)
        for size in range(min(p.d, len(covered(p)) - p.t), min(p.d, len(outside)) + 1):
            for avoided in combinations(outside, size):
                if is_ordinary(p, each) and tests.exist(each, (*avoided, *p.negative)):
                    f.enough_avoid(p.delta, counting, avoided)


def row_is_valid(f: Formula, p: Problem, row: list[list[int]]) -> None:
    def ways(node: Constraint, wanted: bool) -> list[int]:
        """Literals of which one is true exactly when the node has the wanted value."""
        if node[0] == "in":
            good = [x for s, x in enumerate(row[node[1]]) if (s in node[2]) == wanted]
            bad = [x for s, x in enumerate(row[node[1]]) if (s in node[2]) != wanted]
            return [-bad[0]] if len(bad) == 1 else good
        if node[0] == "not":
            return ways(node[1], not wanted)
        if node[0] == "same":
            sides = [(gate(node[1], v), gate(node[2], v == wanted)) for v in (True, False)]
            return [f.all_of(side) for side in sides]
        if node[0] == "least":  # It is false when so many parts are false that too few are left.
            gates = [gate(part, wanted) for part in node[2:]]
            return [f.counter(node[1] if wanted else len(gates) - node[1] + 1, gates)]
        if (node[0] == "any") == wanted:
            return [x for part in node[1:] for x in ways(part, wanted)]
        return [f.all_of([gate(part, wanted) for part in node[1:]])]

    @cache
    def gate(node: Constraint, wanted: bool) -> int:
        return f.any_of(ways(node, wanted))

    for each in p.constraints:
        for part in each[1:] if each[0] == "all" else [each]:
            f.add(ways(part, True))


# 12. Set covers (Lemma 16). A set of valid tests is an integer, with bit n for the n-th of them in
# dictionary order. A *fact* (tests, sign, n) says that sign * (the rows among the tests) >= n.

TestDemand = tuple[int, int]  # (some tests, n): every array has at least n rows among them


def valid_tests(p: Problem) -> list[Row]:
    tests = tests_of(p)
    starts: list[Row] = [()]
    for v in p.levels:
        longer = ((*start, s) for start in starts for s in range(v))
        starts = [start for start in longer if tests.exist(tuple(enumerate(start)))]
        require(len(starts) <= MAX_TESTS, "there are too many valid tests for a set cover")
    return starts


def true_demands(p: Problem, tests: list[Row]) -> set[TestDemand]:
    finder = counting_finder(p, tests)

    @cache
    def counting(pairs: Pairs) -> int:
        return sum(1 << n for n in finder(pairs))

    found = {(counting(each), 1) for each in required(p)}
    found |= {(1 << n, p.fixed.count(test)) for n, test in enumerate(tests)}
    for each in covered_interactions(p):
        if is_ordinary(p, each):
            found.add((counting(each), general_rows_for(p, each)))
            outside = [counting((pair,)) for pair in pairs_outside(covered(p), each)]
            escaping = {counting(each)}
            for _ in range(p.d):
                escaping |= {some & ~taken for some in escaping for taken in outside}
            found |= {(some, p.delta) for some in escaping if some}
    return found


def require_cover(
    r: Refutation, demands_of: Callable[[Problem, list[Row]], set[TestDemand]]
) -> None:
    """A proof by branching on how many rows are among certain valid tests."""
    require(is_constrained(r.problem), "only a constrained problem is refuted by a set cover")
    tests = valid_tests(r.problem)
    follow = set(r.demands) <= demands_of(r.problem, tests)
    require(follow, "a demand of the set cover does not follow from the problem")

    def require_refuted(node: Any, facts: list[tuple[int, int, int]]) -> None:
        if isinstance(node, tuple):
            some, most, fewer, more = node
            require(some < 1 << len(tests), "a branching names a test that is not there")
            require_refuted(fewer, [*facts, (some, -1, -most)])
            require_refuted(more, [*facts, (some, 1, most + 1)])
            return
        terms = [(weight, *facts[number]) for number, weight in node]
        loads = [
            sum(weight * sign for weight, some, sign, _ in terms if some >> x & 1)
            for x in range(len(tests))
        ]
        total = sum(weight * n for weight, _, _, n in terms)
        require(total > r.rows * max([0, *loads]), "a branch of the set cover is not refuted")

    require_refuted(r.tree, [(some, 1, n) for some, n in r.demands])


# 13. The claim. Factors are called F1, F2 and so on, and a factor's levels 0, 1 and so on.


def qualifiers(p: Problem) -> str:
    words = ""
    if p.constraints:
        words += " under its constraints"
    elif p.negative:
        words += " with its ~ values"
    elif p.masking or ((p.coverage or p.auxiliary) and needs_masking(p)):
        words += " up to masking"
    if p.auxiliary:
        words += f" for {p.k - len(p.auxiliary)} of its factors"
    if p.coverage:
        words += " that covers its sub-models"
    if p.fixed:
        words += f" that extends {len(p.fixed)} given rows"
    return words


def needs_masking(p: Problem) -> bool:
    core = general_core(p)
    return plain_is_impossible(Problem(covered(core), core.d, core.t, core.delta))


def in_words(node: Constraint) -> str:
    if node[0] == "in":
        return f"F{node[1] + 1} in {{{', '.join(map(str, node[2]))}}}"
    parts = [in_words(part) for part in parts_of(node)]
    if node[0] == "least":
        return f"(at least {node[1]} of {', '.join(parts)})"
    if node[0] == "not":
        return f"not {parts[0]}" if parts[0].startswith("(") else f"not ({parts[0]})"
    if not parts:
        return "true" if node[0] == "all" else "false"
    return "(" + {"all": " and ", "any": " or ", "same": " iff "}[node[0]].join(parts) + ")"


def conditions(p: Problem) -> str:
    if not is_constrained(p) and not p.fixed and not p.regularity:
        return ""
    parts = [f"the factors from F1 on have {', '.join(map(str, p.levels))} levels, counted from 0"]
    if is_constrained(p):
        parts.append("only what some valid test can give is asked for")
    if p.auxiliary:
        names = ", ".join(f"F{j + 1}" for j in p.auxiliary)
        parts.append(f"no interaction has one of the factors {names}")
    parts += [f"constraint: {in_words(each)}" for each in p.constraints]
    parts += [f"~ value: F{j + 1} = {s}" for j, s in p.negative]
    for some, strength in p.coverage:
        parts.append(
            f"sub-model: strength {strength} on {{{', '.join(f'F{j + 1}' for j in some)}}}"
        )
    for row in p.fixed:
        parts.append("given row: " + " ".join("*" if s == BLANK else str(s) for s in row))
    return "".join(f"; {part}" for part in parts)


GENERAL_RULES = Rules(
    GENERAL_LEMMAS,
    general_core,
    require_general_array,
    general_needs,
    require_general_cases,
    general_clauses,
    general_is_impossible,
    qualifiers,
    conditions,
)


# PART III. LOCATING ARRAYS
#
# A *fault set* is at most d interactions, and a row *fails* under it if it holds one of them. An
# array is (d,t)-locating with separation delta if, for any two fault sets, at least delta rows fail
# under just one. In a constrained problem, a fault set has no ~ value, a row fails if it counts for
# one of its interactions, and two fault sets need only differ if some valid test fails under just
# one. The rest is as in Part II.

LOCATING_LEMMAS = (
    *GENERAL_LEMMAS,
    "Lemma 17: a (d,t)-locating array is (d - 1,t)-detecting",
    "Lemma 18: Lemmas 2, 3, 5, 9, 12, 15 and 16 hold for locating arrays too",
    "Lemma 19: different interactions have different sets of rows, whose sizes add up",
    "Lemma 20: no array is locating if a factor has under d levels, or two have at most d",
)

FaultSet = tuple[Pairs, ...]

# 14. Arrays and lower bounds


def weaker(p: Problem) -> Problem:
    """The detecting problem that every array for the locating one solves (Lemma 17)."""
    return p._replace(d=p.d - 1, locating=False)


def fault_sets(p: Problem) -> list[FaultSet]:
    """An interaction that no valid test counts for changes nothing in a set, and is left out."""
    valid = [each for each in covered_interactions(p) if is_ordinary(p, each) and possible(p, each)]
    return [some for size in range(min(p.d, len(valid)) + 1) for some in combinations(valid, size)]


def must_differ(p: Problem, a: FaultSet, b: FaultSet) -> bool:
    """For two different fault sets. A test lacks an interaction if it lacks one of its pairs."""
    return not is_constrained(p) or any(
        possible(p, held, avoided)
        for some, others in ((a, b), (b, a))
        for held in some
        for avoided in product(*others)
    )


def require_locating_array(p: Problem, rows: Sequence[Row]) -> None:
    require_general_array(weaker(p), rows)  # This sees to valid rows, and to what must occur.
    counting = cache(counting_finder(p, rows))
    failing: dict[frozenset[int], list[FaultSet]] = {}
    for faults in fault_sets(p):
        failing.setdefault(frozenset().union(*map(counting, faults)), []).append(faults)
    close = [both for sets in failing.values() for both in pairwise(sets)]  # Equals form classes.
    if p.delta > 1:  # Sets that fail different rows are told apart by a valid test.
        far = all(len(a ^ b) >= p.delta for a, b in combinations(failing, 2))
        require(far, "the array confuses two fault sets")
    require(not any(must_differ(p, *both) for both in close), "the array confuses two fault sets")


def row_sets_fit(p: Problem, factors: int, rows: int) -> bool:
    """Lemma 19, for the first so many factors: the interactions take the smallest sets."""
    left = sum(map(prod, combinations(p.levels[:factors], p.t)))
    total = 0
    for size in range(p.delta, rows + 1):
        taken = min(left, comb(rows, size))
        left, total = left - taken, total + taken * size
        if not left:
            break
    return not left and total <= rows * comb(factors, p.t)


def locating_slice(p: Problem, j: int) -> Problem:
    return slice_of(p, j, covering=False)._replace(locating=True)


def locating_needs(p: Problem, rows: int, refuted: Refuted) -> bool:
    if general_needs(weaker(p), rows, refuted):
        return True
    own = [q for q, too_few in refuted if q.locating and too_few >= rows - 1]
    if any(is_same(p, q) or is_same(p._replace(fixed=()), q) for q in own):
        return True
    if is_constrained(p):
        return False
    for q in own:  # Lemma 2
        same_kind = q == Problem(q.levels, p.d, p.t, p.delta, locating=True)
        if same_kind and Counter(q.levels) <= Counter(p.levels):
            return True
    if not all(row_sets_fit(p, factors, rows - 1) for factors in range(p.t, p.k + 1)):
        return True
    firsts = [p.levels.index(v) for v in dict.fromkeys(p.levels)]
    return 1 < p.t < p.k and any(
        locating_needs(locating_slice(p, j), rounded_up(rows, p.levels[j]), refuted)
        for j in (firsts if p.t <= 3 else firsts[:1])
    )


def locating_is_impossible(p: Problem) -> bool:
    """Lemma 20."""
    return not is_constrained(p) and p.t < p.k and (p.levels[-1] < p.d or p.levels[-2] <= p.d)


# 15. Cases and formulas. A refutation may also be of a detecting problem, for Lemma 17.


def require_any_cases(r: Refutation, refuted: Refuted) -> None:
    """Cases that hold an image of every array for the weaker problem do so for this one."""
    p = r.problem
    if not p.locating:
        require_general_cases(r, refuted)
    elif r.method == "cover":
        require_cover(r, locating_demands)
    elif r.method == "tables":
        require(weaker(p).plain, "the problem lacks the symmetry that its cases assume")
        for j, least in enumerate(r.slice_rows):
            is_proven = locating_needs(locating_slice(p, j), least, refuted)
            require(is_proven, "a slice bound is not proven")
        require_listed(r, table_cases(r._replace(problem=weaker(p))))
    else:
        require(r.method != "classes", "the slices of a locating array are not classified")
        # A lone case makes no use of slice bounds.
        require_general_cases(r._replace(problem=weaker(p), slice_rows=()), refuted)


def locating_demands(p: Problem, tests: list[Row]) -> set[TestDemand]:
    counting = counting_finder(p, tests)
    failing = {frozenset().union(*map(counting, faults)) for faults in fault_sets(p)}
    telling = {sum(1 << n for n in a ^ b) for a, b in combinations(failing, 2)}
    return true_demands(weaker(p), tests) | {(some, p.delta) for some in telling}


def exactly_all_of(f: Formula, literals: Iterable[int]) -> int:
    """A gate that stands for their conjunction, and that they force."""
    left = [x for x in literals if x != TRUE]
    gate = f.all_of(left)
    if FALSE not in left and len(left) > 1:
        f.add([gate, *(-x for x in left)])
    return gate


def just_one_of(f: Formula, x: int, y: int) -> int:
    """A gate that stands for their exclusive or."""
    if x in (y, -y):
        return FALSE if x == y else TRUE
    if x in (TRUE, FALSE):
        return y if x == FALSE else -y
    if y in (TRUE, FALSE):
        return x if y == FALSE else -x
    gate = f.new_variable()
    f.clauses += [[-gate, x, y], [-gate, -x, -y]]
    return gate


def fault_sets_fail_different_rows(f: Formula, p: Problem) -> None:
    counts: dict[Pairs, list[int]] = {}  # for each row, a gate: it counts for the interaction
    passes: dict[FaultSet, list[int]] = {}
    for faults in fault_sets(p):
        if len(faults) == 1:
            counts[faults[0]] = [
                exactly_all_of(
                    f, [row[j][s] for j, s in faults[0]] + [-row[j][s] for j, s in p.negative]
                )
                for row in f.cells
            ]
        rows = range(len(f.cells))
        passes[faults] = [exactly_all_of(f, [-counts[x][r] for x in faults]) for r in rows]

    def contradict(x: Pairs, y: Pairs) -> bool:
        return len({*x, *y}) > len(dict(x + y))

    for a, b in combinations(passes, 2):
        # Leaving a condition out is always sound. These follow from the ones with an empty set.
        is_implied = a and any(all(contradict(x, y) for x in a) for y in b)
        if not is_implied and must_differ(p, a, b):
            f.at_least(p.delta, list(map(partial(just_one_of, f), passes[a], passes[b])))


def any_clauses(p: Problem, case: Case, cube: Sequence[int]) -> Clauses:
    if p.regularity:
        return regular_clauses(p, case, cube)
    if not p.locating:
        return general_clauses(p, case, cube)
    f = Formula(p, case)
    fault_sets_fail_different_rows(f, p)
    return with_valid_rows(f, p, case, cube)


LOCATING_RULES = GENERAL_RULES._replace(
    lemmas=LOCATING_LEMMAS,
    require_array=require_locating_array,
    needs=locating_needs,
    require_cases=require_any_cases,
    clauses=any_clauses,
    is_impossible=locating_is_impossible,
)


def any_rules_for(c: Certificate) -> Rules:
    try:
        return plain_rules_for(c)
    except LaterPartError:
        if c.problem.regularity:
            return REGULAR_RULES
        return LOCATING_RULES if c.problem.locating else GENERAL_RULES


# PART IV. SEARCHES BY COLUMNS, AND CROSSING SLICES
#
# Two methods for plain problems, which need nothing of Parts II and III. The checker repeats every
# enumeration, and takes from the certificate only the choices: isomorphisms, and which pair to
# cross. For speed, a set of rows or of numbered pairs is an integer, with a bit for each member.

SEARCH_LEMMAS = (
    "Lemma 21: the rows of an interaction of any size are a slice of a slice, and so on",
    "Lemma 22: if t + d >= 2, the columns that complete an array differ, and may be sorted",
    "Lemma 23: a light pair's slice is a labelled class that agrees with the rows known so far",
    "Lemma 24: what the interactions of some factors lack in the known rows adds up",
    "Lemma 25: once no array has a class as a slice, it may be left out of the list",
)
MAX_AUTOMORPHISMS = 100_000  # Fewer than all of them only leave more to be done.

# 16. Reading, and the bounds that a search assumes


class Root(NamedTuple):
    """For one class: generators of automorphisms, and the files whose bytes are its proof."""

    generators: tuple[bytes, ...]
    proof: tuple[File, ...]


class Search(NamedTuple):
    least_rows: LeastRows
    listings: tuple[File, ...]
    factor: int = 0  # The rest is for crossing.
    covering: bool = False
    roots: tuple[Root, ...] = ()


def read_least_rows(value: Json, p: Problem) -> LeastRows:
    require(p.plain and p.t < p.k, "the method needs a plain problem, and t < k")
    found = []
    for each in items(value, "least_rows"):
        some, n = items(each, "an item of least_rows", 2)
        widths = wholes(some, "the widths in least_rows", 2, p.levels[0])
        is_kind = 0 < len(widths) <= p.t and Counter(widths) <= Counter(p.levels)
        require(is_kind and list(widths) == sorted(widths, reverse=True), "no such interaction")
        found.append((widths, whole(n, "a value of least_rows", 1, MAX_ROWS)))
    distinct([widths for widths, _ in found], "least_rows")
    return tuple(found)


def read_file(value: Json, ending: str) -> File:
    name, sha256 = items(value, "a file", 2)
    pattern = rf"n[0-9]+-[0-9a-f]+\.[0-9a-f]{{8}}\.{ending}(\.gz)?"
    return text(name, "the name of a file", pattern), text(sha256, "a SHA-256", "[0-9a-f]{64}")


def read_columns(record: Json) -> Refutation:
    entries(record, "a refutation", "problem rows method least_rows listing")
    p, rows = read_core(record["problem"]), whole(record["rows"], "a refutation's rows", 1, 255)
    listing = read_file(record["listing"], "classes")
    search = Search(read_least_rows(record["least_rows"], p), (listing,))
    return Refutation(p, rows, "columns", own=search)


def read_crossing(record: Json) -> Refutation:
    own = "factor covering listings roots cases leaves"
    entries(record, "a refutation", f"problem rows method least_rows {own}")
    p, rows = read_core(record["problem"]), whole(record["rows"], "a refutation's rows", 1, 2_000)
    whole(sum(p.levels), "the number of pairs", 1, 255)
    least_rows = read_least_rows(record["least_rows"], p)
    j = whole(record["factor"], "the sliced factor", 0, p.k - 1)
    require(type(record["covering"]) is bool, "covering is not true or false")
    sizes = light_sizes(p, rows, j, least_rows)
    listings = [read_file(x, "classes") for x in items(record["listings"], "listings", len(sizes))]
    roots = []
    for each in items(record["roots"], "the roots"):
        entries(each, "a root", "automorphisms proof")
        pattern = f"[0-9a-f]{{{2 * sum(p.levels)}}}"
        listed = [text(x, "an automorphism", pattern) for x in items(each["automorphisms"], "some")]
        proof = [read_file(x, "crossing") for x in items(each["proof"], "a root's proof")]
        roots.append(Root(tuple(map(bytes.fromhex, listed)), tuple(proof)))
    cases = tuple(read_case(x, p, rows, "closed") for x in items(record["cases"], "the cases"))
    listed = items(record["leaves"], "the leaves")
    leaves = tuple(read_leaf(each, len(cases), rows * sum(p.levels)) for each in listed)
    search = Search(least_rows, tuple(listings), j, record["covering"], tuple(roots))
    return Refutation(p, rows, "crossing", cases=cases, leaves=leaves, own=search)


def light_sizes(p: Problem, rows: int, j: int, least_rows: LeastRows) -> range:
    """A pair as wide as factor j is *light* if it has at most this many rows, and else *heavy*."""
    most = whole(rows // p.levels[j], "the size of a slice", 0, 255)
    return range(dict(least_rows).get((p.levels[j],), 1), most + 1)


def require_least_rows(p: Problem, least_rows: LeastRows, refuted: Refuted) -> None:
    """Lemma 21."""
    for widths, n in least_rows:
        others, t = tuple((Counter(p.levels) - Counter(widths)).elements()), p.t - len(widths)
        if t:
            is_proven = plain_needs(Problem(others, p.d, t, p.delta), n, refuted)
        else:
            is_proven = n <= rows_for(p._replace(levels=others), ())
        if p.d + 1 in widths and not is_proven:
            is_proven = plain_needs(Problem(others, 0, t + 1, p.delta), n, refuted)
        require(is_proven, "a slice bound is not proven")


def require_search_premises(r: Refutation, refuted: Refuted) -> None:
    require_least_rows(r.problem, r.own.least_rows, refuted)
    if r.method == "columns":
        require(r.problem.t + r.problem.d >= 2, "columns may repeat")  # Lemma 22
    else:
        slice_of(r.problem, r.own.factor, r.own.covering)


# 17. Listings. A file holds layer after layer: the numbers of its classes and of its maps, in four
# bytes each with the lowest first; the classes, column by column; and the maps.


class Listing(NamedTuple):
    """The arrays for q that have so many rows, and meet `least_rows`."""

    q: Problem
    rows: int
    widths: Row  # of the columns, in the order in which they are added
    least_rows: LeastRows


def listings_of(r: Refutation) -> list[Listing]:
    p, s = r.problem, r.own
    if r.method == "columns":
        is_covering = p.d == 1 and p.levels[0] == 2  # Lemma 6, for every factor
        q = p._replace(d=0, t=p.t + 1) if is_covering else p
        return [Listing(q, r.rows, p.levels, s.least_rows)]
    q, width = slice_of(p, s.factor, s.covering), p.levels[s.factor]
    inside = [(list(widths), n) for widths, n in s.least_rows if width in widths]
    for widths, _ in inside:
        widths.remove(width)
    least_rows = tuple((tuple(widths), n) for widths, n in inside)
    widths = [q.levels[i] for i in in_turns(q)]
    sizes = light_sizes(p, r.rows, s.factor, s.least_rows)
    return [Listing(q, size, tuple(widths), least_rows) for size in sizes]


def read_layers(data: bytes, listing: Listing) -> list[Layer]:
    layers: list[Layer] = []
    stream, rows = io.BytesIO(data), listing.rows

    def take(size: int) -> bytes:
        require(len(some := stream.read(size)) == size, "a listing is cut short")
        return some

    while stream.tell() < len(data):
        columns = whole(len(layers) + 1, "the number of layers", 1, len(listing.widths))
        count, maps = (int.from_bytes(take(4), "little") for _ in range(2))
        classes = tuple(tuple(tuple(take(rows)) for _ in range(columns)) for _ in range(count))
        layers.append(Layer(classes, tuple(take(rows) for _ in range(maps))))
        require(all(sorted(x) == list(range(rows)) for x in layers[-1].maps), "a map is malformed")
    return layers


@cache
def demand_vectors(listing: Listing, widths: Row) -> tuple[list[list[int]], int, int]:
    """The demands on the last of these columns, as vectors with 16 bits for each. For each pair, 1
    if a row with it can count; 1 throughout; and the rows that are needed."""

    def vector(values: Iterable[int]) -> int:
        return int.from_bytes(b"".join(n.to_bytes(2, "little") for n in values), "little")

    demands = column_demands(listing.q, listing.least_rows, widths)
    allows = [
        [vector(int(each.allows(j, s)) for each in demands) for s in range(v)]
        for j, v in enumerate(widths)
    ]
    return allows, vector(1 for _ in demands), vector(min(x.rows, 256) for x in demands)


def next_columns(listing: Listing, width: int, array: Columns, sorts_rows: bool) -> list[Row]:
    """What `with_next_column` adds, but quicker. Rows count as alike only if it `sorts_rows`.
    Each demand has 2^15 plus the rows that it can spare, and so fails when it loses that bit."""
    allows, ones, needed = demand_vectors(listing, (*listing.widths[: len(array)], width))
    cells = [tuple(column[r] for column in array) for r in range(listing.rows)]
    inside = [reduce(and_, map(list.__getitem__, allows, row), ones) for row in cells]
    top = ones << 15
    spare = top + sum(inside) - needed
    columns: list[tuple[Row, int]] = [((), spare)] if spare & top == top else []
    for r, row in enumerate(cells):
        missed = [inside[r] & ~each for each in allows[-1]]
        alike = [earlier for earlier in range(r) if sorts_rows and cells[earlier] == row]
        columns = [
            ((*column, s), left)
            for column, spare in columns
            for s in range(column[alike[-1]] if alike else 0, min(width, len(set(column)) + 1))
            if (left := spare - missed[s]) & top == top
        ]
    return [column for column, _ in columns]


def listed_arrays(listing: Listing, layers: Sequence[Layer]) -> Sequence[Columns]:
    """Those of the last layer (Lemma 8). A listing may stop once a layer is empty."""

    def grow(array: Columns) -> list[Columns]:
        width = listing.widths[len(array)]
        return [(*array, column) for column in next_columns(listing, width, array, True)]

    return last_layer(layers, listing.widths, (), grow)


# 18. Searches by columns (Lemma 22)

Candidate = dict[frozenset[int], int]  # a column: for some sets of levels, the rows that have one


def require_no_completion(r: Refutation, read: Callable[[File], bytes]) -> None:
    """No array of the last layer takes all the other columns."""
    [listing] = listings_of(r)
    widths, every_row = listing.widths, (1 << r.rows) - 1

    @cache
    def newest_demands(known: int, width: int) -> list[Demand]:
        """Those that involve the last known column. The others have been met."""
        demands = column_demands(listing.q, listing.least_rows, (*widths[:known], width))
        some = [each for each in demands if known - 1 in dict(each.held + each.avoided)]
        return sorted(some, key=lambda each: len(each.levels))

    @cache
    def level_sets(width: int) -> set[frozenset[int]]:
        demands = (x for known in range(len(widths)) for x in newest_demands(known, width))
        return {frozenset([s]) for s in range(width)} | {each.levels for each in demands}

    def rows_by_level(column: Sequence[int], width: int) -> list[int]:
        return [sum(1 << r for r, x in enumerate(column) if x == s) for s in range(width)]

    def as_candidate(column: Row, width: int) -> Candidate:
        rows = rows_by_level(column, width)
        return {levels: sum(rows[s] for s in levels) for levels in level_sets(width)}

    def fitting(array: list[list[int]], width: int, some: list[Candidate]) -> list[Candidate]:
        for held, avoided, _, levels, n in newest_demands(len(array), width):
            rows = every_row
            for j, s in held:
                rows &= array[j][s]
            for j, s in avoided:
                rows &= ~array[j][s]
            some = [each for each in some if (each[levels] & rows).bit_count() >= n]
            if len(some) < widths[len(array) :].count(width):
                break
        return some

    def refute(array: list[list[int]], candidates: dict[int, list[Candidate]]) -> None:
        require(len(array) < len(widths), "a listed array can be completed")
        width, to_come = widths[len(array)], Counter(widths[len(array) + 1 :])
        for n, chosen in enumerate(candidates[width]):
            longer = [*array, [chosen[frozenset([s])] for s in range(width)]]
            later = candidates | {width: candidates[width][n + 1 :]}
            for v, count in to_come.items():
                later[v] = fitting(longer, v, later[v])
                if len(later[v]) < count:
                    break
            else:
                refute(longer, later)

    for array in listed_arrays(listing, read_layers(read(r.own.listings[0]), listing)):
        candidates = {
            v: [as_candidate(column, v) for column in next_columns(listing, v, array, False)]
            for v in set(widths[len(array) :])
        }
        refute(list(map(rows_by_level, array, widths)), candidates)


# 19. Crossing. A row is the set of its pairs. At a *node* of a proof, some pairs are *closed*, and
# the *known* rows are all the rows of the array that hold a closed pair.

PAIR, SLICE, HEAVY, COUNT, FORMULA = b"PSHCF"


class Entry(NamedTuple):
    """A class, with images for some pairs, and those of its automorphisms that fix the images."""

    member: int
    images: Row
    group: list[bytes]


class Crossing:
    """Each class in turn is refuted as the slice of level 0 of the sliced factor (Lemma 25)."""

    def __init__(self, r: Refutation, read: Callable[[File], bytes]) -> None:
        p, j = r.problem, r.own.factor
        self.p, self.rows, self.most = p, r.rows, r.rows // p.levels[j]
        self.pairs = pairs_outside(p.levels, ())
        self.pairs_of = [[n for n, x in enumerate(self.pairs) if x[0] == i] for i in range(p.k)]
        self.crossed = [n for n, (i, _) in enumerate(self.pairs) if p.levels[i] == p.levels[j]]
        self.sliced = self.pairs_of[j][0]
        self.cases = {(*sorted(x.pinned), x.closed, *sorted(x.least_rows.items())) for x in r.cases}
        self.members: list[list[int]] = []
        for listing, file in zip(listings_of(r), r.own.listings, strict=True):
            for array in listed_arrays(listing, read_layers(read(file), listing)):
                require(len(array) == listing.q.k, "a listing of slices lacks a layer")
                columns = [array[in_turns(listing.q).index(i)] for i in range(listing.q.k)]
                columns.insert(j, (0,) * listing.rows)
                self.members.append(list(map(self.row, zip(*columns, strict=True))))
        require(len(self.members) == len(r.own.roots), "the classes do not have a proof each")
        self.holding = list(map(self.rows_by_pair, self.members))
        groups = [self.group(x, root) for x, root in zip(self.members, r.own.roots, strict=True)]
        self.index: dict[Row, list[Entry]] = {(): [Entry(n, (), g) for n, g in enumerate(groups)]}
        self.divided: set[Row] = set()
        for self.root, root in enumerate(r.own.roots):
            self.proof = iter(b"".join(map(read, root.proof)))
            member = self.members[self.root]
            least = [dict(r.own.least_rows).get((p.levels[i],), 0) for i, _ in self.pairs]
            for n in self.crossed:  # The smaller classes have been refuted.
                least[n] = len(member)
            self.refute(member, (self.sliced,), least, groups[self.root])
            require(next(self.proof, None) is None, "a proof by crossing goes on past its end")

    def row(self, levels: Iterable[int]) -> int:
        return sum(1 << own[s] for own, s in zip(self.pairs_of, levels, strict=True))

    def rows_by_pair(self, rows: Sequence[int]) -> list[int]:
        numbered = list(enumerate(rows))
        return [sum(1 << r for r, row in numbered if row >> n & 1) for n in range(len(self.pairs))]

    def moved(self, rows: Iterable[int], images: bytes) -> Row:
        return tuple(sorted(sum(1 << images[n] for n in bits(row)) for row in rows))

    def group(self, member: list[int], root: Root) -> list[bytes]:
        """Products of the generators, which must be automorphisms that keep the sliced pair."""
        identity = bytes(range(len(self.pairs)))
        for each in root.generators:
            factors = sorted(sorted(each[n] for n in own) for own in self.pairs_of)
            keeps_factors = factors == self.pairs_of and each[self.sliced] == self.sliced
            keeps_rows = keeps_factors and self.moved(member, each) == tuple(sorted(member))
            require(keeps_rows, "a permutation is not an automorphism of its class")
        found, seen = [identity], {identity}
        for known in found:
            if len(found) > MAX_AUTOMORPHISMS:
                break
            for each in root.generators:
                if (both := known.translate(each.ljust(256))) not in seen:
                    seen.add(both)
                    found.append(both)
        return found

    def byte(self, below: int = 256) -> int:
        value = next(self.proof, below)
        require(value < below, "a proof by crossing is malformed")
        return value

    def refute(self, known: list[int], closed: Row, least: list[int], group: list[bytes]) -> None:
        """Reads the proof that no array has this node. `least` says what rows each pair has in any
        such array, and the group maps those arrays to one another."""
        while (step := self.byte()) == PAIR:
            own = self.pairs_of[self.byte(self.p.k)]
            pair, refuted = own[self.byte(len(own))], set()
            require(pair in self.crossed and pair not in closed, "a pair cannot be crossed")
            fixing = [each for each in group if each[pair] == pair]
            while (step := self.byte()) == SLICE:
                new = [self.row(map(self.byte, self.p.levels)) for _ in range(self.byte())]
                self.refute(known + new, (*closed, pair), least.copy(), group[:1])
                refuted |= {self.moved(new, each) for each in fixing}
            require(step == HEAVY, "a proof by crossing is malformed")
            for new in self.slices(known, closed, pair):
                require(tuple(sorted(new)) in refuted, "a slice is missing")
            for each in group:
                least[each[pair]] = self.most + 1
        if step == COUNT:
            factors = distinct([self.byte(self.p.k) for _ in range(self.byte())], "a count")
            require(len(factors) in (1, self.p.t), "a count has neither one factor nor t")
            require(self.rows_needed(known, least, factors) > self.rows, "a count falls short")
        else:
            require(step == FORMULA, "a proof by crossing is malformed")
            pinned = [tuple(self.pairs[n][1] for n in bits(row)) for row in known]
            pinned += [(BLANK,) * self.p.k] * (self.rows - len(known))
            size = len(self.members[self.root])
            least_rows = sorted({(self.pairs[n][0], size) for n in self.crossed})
            case = *sorted(pinned), tuple(sorted(closed)), *least_rows
            require(case in self.cases, "a case is missing")

    def rows_needed(self, known: list[int], least: list[int], factors: Row) -> int:
        """Lemma 24: the sum over the levels of the first factor."""
        p, total = self.p, 0
        for first in self.pairs_of[factors[0]]:
            rows = [row for row in known if row >> first & 1]
            needed = len(rows)
            if len(factors) > 1:
                for rest in product(*(self.pairs_of[j] for j in factors[1:])):
                    inside = sum(1 << n for n in (first, *rest))
                    block = [row ^ inside for row in rows if row & inside == inside]
                    shared = Counter(n for row in block for n in bits(row)) if p.d else Counter()
                    most = max(shared.values(), default=1)
                    needed += max(0, p.d + p.delta - len(block) + most - 1)
            total += max(needed, least[first])
        return total

    def slices(self, known: list[int], closed: Row, pair: int) -> Iterator[list[int]]:
        """Lemma 23: the new rows of each slice that this pair can have, if it is light."""
        own = self.pairs_of[self.pairs[pair][0]]
        rows, crossing = [x for x in known if x >> pair & 1], [n for n in closed if n not in own]
        slots = crossing + [n for n in range(len(self.pairs)) if n not in own + crossing]
        holding = self.rows_by_pair(rows)

        def labellings(entry: Entry, at: int, cells: list[Pair]) -> Iterator[Row]:
            """A *cell* has the known rows and the member's that are alike in the slots so far."""
            if at == len(crossing):  # The member's other rows are the new ones.
                cells = [(ours, theirs) for ours, theirs in cells if ours]
            if at == len(slots):
                yield entry.images
                return
            options = self.images_for(slots[: at + 1], entry.images[:at])
            if at < len(entry.images):
                longer: Iterable[Entry] = [entry] if entry.images[at] in options else []
            else:
                longer = with_one_more(entry, options)
            for each in longer:
                x, y = holding[slots[at]], self.holding[entry.member][each.images[at]]
                if all((a & x).bit_count() == (b & y).bit_count() for a, b in cells):
                    parts = [(a & x, b & y) for a, b in cells] + [
                        (a & ~x, b & ~y) for a, b in cells
                    ]
                    yield from labellings(each, at + 1, list(filter(any, parts)))

        for entry in self.entries(rows, crossing):
            member = self.members[entry.member]
            if entry.member >= self.root and len(known) + len(member) - len(rows) <= self.rows:
                new = [bits(row) for row in member if not any(row >> n & 1 for n in entry.images)]
                everything = (1 << len(rows)) - 1, (1 << len(member)) - 1
                for images in labellings(entry, 0, [everything]):
                    bit = {image: 1 << n for n, image in zip(slots, images, strict=True)}
                    bit[self.sliced] = 1 << pair
                    yield [sum(map(bit.__getitem__, row)) for row in new]

    def images_for(self, slots: list[int], images: Row) -> list[int]:
        """For the last slot. An isomorphism takes a factor's pairs to those of one as wide."""
        j = self.pairs[slots[-1]][0]
        for slot, image in zip(slots, images, strict=False):
            if self.pairs[slot][0] == j:
                return [n for n in self.pairs_of[self.pairs[image][0]] if n not in images]
        taken = {self.pairs[n][0] for n in (*images, self.sliced)}
        free = [i for i, v in enumerate(self.p.levels) if v == self.p.levels[j] and i not in taken]
        return [n for i in free for n in self.pairs_of[i]]

    def entries(self, rows: list[int], closed: list[int]) -> list[Entry]:
        """The classes, with images for the closed pairs, that have the profiles of these rows."""
        key: Row = ()
        own = self.pairs_of[self.pairs[self.sliced][0]]
        for count in range(1, len(closed) + 1):
            if key not in self.divided:
                self.divided.add(key)
                for entry in self.index.get(key, ()):
                    options = [n for n in self.crossed if n not in (*own, *entry.images)]
                    for longer in with_one_more(entry, options):
                        its = self.profile(self.members[entry.member], longer.images)
                        self.index.setdefault((*key, its), []).append(longer)
            key = *key, self.profile(rows, closed[:count])
        return self.index.get(key, [])

    def profile(self, rows: list[int], closed: Sequence[int]) -> int:
        """How the rows that hold a closed pair agree. No isomorphism changes it."""
        crossed = sum(1 << n for n in self.crossed)
        flagged = [(row, tuple(row >> n & 1 for n in closed)) for row in rows]
        some = [(row, flags) for row, flags in flagged if any(flags)]
        colours = [
            hash(
                (*sorted((f, (a & b).bit_count(), (a & b & crossed).bit_count()) for b, f in some),)
            )
            for a, _ in some
        ]
        return hash(tuple(sorted(colours)))


def bits(some: int) -> list[int]:
    return [n for n in range(some.bit_length()) if some >> n & 1]


def with_one_more(entry: Entry, options: Iterable[int]) -> Iterator[Entry]:
    """An image is left out if an automorphism that fixes the others lowers it (Lemma 23)."""
    for image in options:
        if all(each[image] >= image for each in entry.group):
            fixing = [each for each in entry.group if each[image] == image]
            yield Entry(entry.member, (*entry.images, image), fixing)


def require_crossed(r: Refutation, read: Callable[[File], bytes]) -> None:
    """Then no slice is light, and yet some level of the sliced factor is (Lemma 25)."""
    Crossing(r, read)


LATER_METHODS["columns"] = Method(
    SEARCH_LEMMAS[:2], read_columns, require_search_premises, require_no_completion
)
LATER_METHODS["crossing"] = Method(
    (SEARCH_LEMMAS[0], *SEARCH_LEMMAS[2:]), read_crossing, require_search_premises, require_crossed
)

# PART V. COUNTING PAIRS OF ROWS
#
# One more method for plain problems, which needs only `least_rows` of Part IV. Every array gives a
# solution of some linear constraints, and the certificate has multipliers that show there is none.
# The *vector* of two rows says in how many factors of each width they agree, and the *kind* of an
# interaction of any size says how many of its factors have each width. Its *block* is its rows.

PAIR_LEMMAS = (
    SEARCH_LEMMAS[0],
    "Lemma 26: the counts of an array's blocks and pairs of rows meet the linear constraints",
)
MAX_PARTITIONS = 300  # A block with more has no constraints on them.

# 20. The constraints, numbered as in the theorem that Lemma 26 cites. An unknown is one of
#   ("B", kind, n)           the blocks of that kind with n rows
#   ("P", kind, n, vector)   the pairs of rows in those blocks
#   ("S", kind, n, i, m)     the parts of m rows into which further factors of width i split those
#   ("Q", kind, n, i, sizes) the times that such a factor splits one into parts of these sizes

Unknown = tuple[Any, ...]
Terms = list[tuple[Unknown, int]]


class PairCounts(NamedTuple):
    least_rows: LeastRows
    multipliers: dict[str, int]  # by the name of the constraint


def read_pair_counts(record: Json) -> Refutation:
    entries(record, "a refutation", "problem rows method least_rows multipliers")
    p, rows = read_core(record["problem"]), whole(record["rows"], "a refutation's rows", 1, 2_000)
    require(type(record["multipliers"]) is dict, "the multipliers are not an object")
    multipliers = {x: whole(n, "a multiplier", -inf, inf) for x, n in record["multipliers"].items()}
    own = PairCounts(read_least_rows(record["least_rows"], p), multipliers)
    return Refutation(p, rows, "pairs", own=own)


class PairProgram:
    """A constraint says that the sum of its terms is 0 or, if its name ends in >, at least 0."""

    def __init__(self, p: Problem, rows: int, least_rows: LeastRows) -> None:
        self.p, self.rows = p, rows
        self.widths, self.counts = zip(*Counter(p.levels).items(), strict=True)
        self.vectors = list(product(*(range(count + 1) for count in self.counts)))
        self.kinds = sorted((kind for kind in self.vectors if sum(kind) <= p.t), key=sum)
        self.empty = self.kinds[0]
        self.whole_array: Unknown = "B", self.empty, rows  # It is 1.
        stated = {tuple(map(widths.count, self.widths)): n for widths, n in least_rows}
        require(len(stated) == len(self.kinds) - 1, "least_rows lacks a kind of interaction")
        self.sizes = {self.empty: range(rows, rows + 1)}
        for kind in self.kinds[1:]:  # A block has at most what the other levels leave.
            most = min(
                self.sizes[self.changed(kind, i, -1)].stop - 1 - (v - 1) * stated[kind]
                for i, v in enumerate(self.widths)
                if kind[i]
            )
            self.sizes[kind] = range(stated[kind], most + 1)

    def changed(self, kind: Row, i: int, by: int) -> Row:
        return (*kind[:i], kind[i] + by, *kind[i + 1 :])

    def most(self, unknown: Unknown) -> int:
        """Each lies between 0 and this: the number of all the things of which it counts some."""
        letter, kind = unknown[:2]
        blocks: int = prod(map(comb, self.counts, kind)) * prod(map(pow, self.widths, kind))
        if letter == "P":
            return prod(map(comb, unknown[3], kind)) * comb(self.rows, 2)
        if letter == "B":
            return blocks
        i = unknown[3]
        return int(blocks * (self.counts[i] - kind[i]) * self.widths[i])

    def constraints(self) -> Iterator[tuple[tuple[Any, ...], Terms]]:
        for kind in self.kinds:
            yield from self.pairs_lie_in_blocks(kind)
            for i in range(len(kind)):
                if kind[i] < self.counts[i] and sum(kind) < self.p.t:
                    yield from self.factors_split_blocks(kind, i)
                elif kind[i] < self.counts[i]:
                    yield from self.factors_agree_on_few_pairs(kind, i)
        for kind in self.vectors:
            if self.p.t < sum(kind) <= self.p.t + 2:
                terms = [(self.whole_array, self.rows * self.krawtchouk(kind, self.counts))]
                for a in self.vectors:
                    terms.append((("P", self.empty, self.rows, a), 2 * self.krawtchouk(kind, a)))
                yield ("5", kind, ">"), terms

    def within(self, kind: Row) -> list[Row]:
        """The vectors that two rows of such a block can have."""
        return [a for a in self.vectors if all(x >= y for x, y in zip(a, kind, strict=True))]

    def agreements(self, kind: Row, n: int, i: int) -> Terms:
        return [(("P", kind, n, a), a[i] - kind[i]) for a in self.within(kind)]

    def pairs_lie_in_blocks(self, kind: Row) -> Iterator[tuple[tuple[Any, ...], Terms]]:
        for n in self.sizes[kind]:
            pairs: Terms = [(("P", kind, n, a), 1) for a in self.within(kind)]
            yield ("1a", kind, n), [*pairs, (("B", kind, n), -comb(n, 2))]
        for a in self.within(kind):
            pairs = [(("P", kind, n, a), 1) for n in self.sizes[kind]]
            in_all = ("P", self.empty, self.rows, a), -prod(map(comb, a, kind))
            yield ("1b", kind, a), [*pairs, in_all]

    def factors_split_blocks(self, kind: Row, i: int) -> Iterator[tuple[tuple[Any, ...], Terms]]:
        p, v, further = self.p, self.widths[i], self.counts[i] - kind[i]
        longer = self.changed(kind, i, 1)
        least, tight = self.sizes[longer].start, p.d + p.delta
        arising: dict[int, Terms] = {m: [] for m in self.sizes[longer]}
        for n in self.sizes[kind]:
            blocks = "B", kind, n
            parts = {m: ("S", kind, n, i, m) for m in arising if m <= n - (v - 1) * least}
            yield ("2a", kind, n, i), [*((x, 1) for x in parts.values()), (blocks, -further * v)]
            yield ("2b", kind, n, i), [*((x, m) for m, x in parts.items()), (blocks, -further * n)]
            in_parts: Terms = [(x, -comb(m, 2)) for m, x in parts.items()]
            yield ("2c", kind, n, i), self.agreements(kind, n, i) + in_parts
            splits = list(islice(rising_shares(n, v, least), MAX_PARTITIONS))
            for m, x in parts.items():
                arising[m].append((x, 1))
                if len(splits) < MAX_PARTITIONS:
                    terms: Terms = [(("Q", kind, n, i, tuple(s)), s.count(m)) for s in splits]
                    yield ("2e", kind, n, i, m), [*terms, (x, -1)]
            if p.d and sum(longer) == p.t and tight in parts:
                terms = [(("P", kind, n, longer), 1), (parts[tight], -comb(tight, 2))]
                yield ("4", kind, n, i, ">"), terms
        for m, terms in arising.items():
            yield ("2d", kind, i, m), [*terms, (("B", longer, m), -longer[i])]

    def factors_agree_on_few_pairs(
        self, kind: Row, i: int
    ) -> Iterator[tuple[tuple[Any, ...], Terms]]:
        p, v, further = self.p, self.widths[i], self.counts[i] - kind[i]
        for n in self.sizes[kind]:
            blocks, agreements = ("B", kind, n), self.agreements(kind, n, i)
            fewest = sum(comb((n + s) // v, 2) for s in range(v))
            yield ("3a", kind, n, i, ">"), [*agreements, (blocks, -further * fewest)]
            if p.d and n >= p.d + p.delta:
                most = comb(n - p.delta - p.d + 1, 2) + comb(p.delta, 2)
                negated = [(x, -coefficient) for x, coefficient in agreements]
                yield ("3b", kind, n, i, ">"), [*negated, (blocks, further * most)]

    def krawtchouk(self, kind: Row, vector: Row) -> int:
        return prod(
            sum(
                (-1) ** x * (v - 1) ** (degree - x) * comb(count - a, x) * comb(a, degree - x)
                for x in range(degree + 1)
            )
            for v, count, degree, a in zip(self.widths, self.counts, kind, vector, strict=True)
        )


def require_dual(r: Refutation, refuted: Refuted) -> None:
    """The combination of the constraints is at least 0 for any array, and yet below 0."""
    require_least_rows(r.problem, r.own.least_rows, refuted)
    if prod(count + 1 for count in Counter(r.problem.levels).values()) > 1_000_000:
        raise NoVerdictError("the linear program is too large")
    program, unused = PairProgram(r.problem, r.rows, r.own.least_rows), dict(r.own.multipliers)
    total: Counter[Unknown] = Counter()
    for parts, terms in program.constraints():
        name = " ".join(",".join(map(str, x)) if type(x) is tuple else str(x) for x in parts)
        multiplier = unused.pop(name, 0)
        require(multiplier >= 0 or parts[-1] != ">", "an inequality has a negative multiplier")
        for unknown, coefficient in terms:
            total[unknown] += multiplier * coefficient
    require(not unused, "a multiplier belongs to no constraint")
    constant = total.pop(program.whole_array, 0)
    greatest = constant + sum(n * program.most(x) for x, n in total.items() if n > 0)
    require(greatest < 0, "the multipliers do not refute the counts")


LATER_METHODS["pairs"] = Method(PAIR_LEMMAS, read_pair_counts, require_dual, lambda r, read: None)


# PART VI. BOUNDS BY REGIONS
#
# For a constrained detecting problem. Only its tests without a ~ value matter here. A *condition*
# is some pairs to hold and some to avoid, and a test that does so *serves* it. A *region* is the
# tests that serve one condition. No test lies in two regions, so the rows that they need add up.

REGION_LEMMAS = (
    "Lemma 27: a condition that a valid test serves has delta rows, and disjoint regions add up",
    "Lemma 28: where no constraint joins some factors in a region, its rows are a plain array",
    "Lemma 29: the rows of a region may be padded, and exclusive conditions pinned to the first",
)
ANTICHAIN_LEMMAS = (
    "Lemma 30: for t = 1 and d >= 1, the rows of the levels are an antichain (Lubell's inequality)",
    "Lemma 31: for t + d = 2, N rows hold at most C(N - 1, ceil(N / 2)) factors of two levels",
)

# 21. Reading


class Condition(NamedTuple):
    held: Pairs
    avoided: Pairs

    def plus(self, other: "Condition") -> "Condition":
        return Condition(self.held + other.held, self.avoided + other.avoided)


class Region(NamedTuple):
    """It needs so many rows by counting, or as a plain array on some factors, or by a formula."""

    inside: Condition
    rows: int
    factors: tuple[int, ...]
    pins: tuple[Condition, ...]
    conditions: tuple[Condition, ...]


def read_condition(value: Json, pairs: Sequence[Pair]) -> Condition:
    """The number n + 1 holds pair n, and its negative avoids it."""
    literals = wholes(value, "a condition", -len(pairs), len(pairs))
    require(0 not in literals, "a condition has the literal 0")
    held, avoided = (
        tuple(pairs[x * sign - 1] for x in literals if x * sign > 0) for sign in (1, -1)
    )
    return Condition(held, avoided)


def read_region(record: Json, pairs: Sequence[Pair]) -> Region:
    require(type(record) is dict, "a region is not an object")
    own = "factors" if "factors" in record else "pins conditions" if "pins" in record else ""
    entries(record, "a region", f"inside rows {own}")
    factors = distinct(wholes(record.get("factors", []), "factors", 0, pairs[-1][0]), "factors")
    pins, conditions = (
        tuple(read_condition(each, pairs) for each in items(record.get(key, []), key))
        for key in ("pins", "conditions")
    )
    require(not own or factors or conditions, "a region has no factors or conditions")
    rows = whole(record["rows"], "a region's rows", 1 + max(len(pins), bool(conditions)), MAX_ROWS)
    return Region(read_condition(record["inside"], pairs), rows, factors, pins, conditions)


def region_case(p: Problem, region: Region) -> Case:
    return blank_case(p, region.rows - 1)._replace(region=region)


def read_regions(record: Json) -> Refutation:
    entries(record, "a refutation", "problem rows method nogoods regions leaves")
    p, rows = read_core(record["problem"]), whole(record["rows"], "the rows", 1, MAX_ROWS)
    require(is_constrained(p) and not p.locating, "regions need a constrained detecting problem")
    pairs = pairs_outside(p.levels, ())
    nogoods = [read_condition(each, pairs) for each in items(record["nogoods"], "the nogoods")]
    regions = [read_region(each, pairs) for each in items(record["regions"], "the regions")]
    cases = tuple(region_case(p, each) for each in regions if each.conditions)
    listed = items(record["leaves"], "the leaves", len(cases))
    leaves = tuple(read_leaf(each, len(cases), 0) for each in listed)
    return Refutation(p, rows, "regions", cases=cases, leaves=leaves, own=(nogoods, regions))


def read_antichain(record: Json) -> Refutation:
    entries(record, "a refutation", "problem rows method")
    p, rows = read_core(record["problem"]), whole(record["rows"], "the rows", 1, 20_000)
    require(p.plain and p.t < p.k, "the method needs a plain problem, and t < k")
    return Refutation(p, rows, "antichain")


# 22. Regions


class Regions:
    def __init__(self, p: Problem) -> None:
        self.p, self.tests = p, tests_of(p)

    def is_served(self, c: Condition) -> bool:
        return self.tests.exist(c.held, c.avoided + self.p.negative)

    def learn(self, nogood: Condition) -> None:
        """The certificate lists these only so that propagation sees more."""
        require(not self.is_served(nogood), "a valid test serves a nogood")
        literals = self.tests.literals(nogood.held, nogood.avoided + self.p.negative)
        self.tests.solver.add(-x for x in literals)

    def require_exclusive(self, conditions: Sequence[Condition]) -> None:
        """Most pairs of them rule out all the levels of some factor between them."""
        tests, levels = self.tests, self.p.levels
        ruled_out = [tests.ruled_out(c.held, c.avoided + self.p.negative) for c in conditions]
        flags = [f"{each:0{len(tests.pairs)}b}"[::-1] for each in ruled_out]
        columns = ("".join(column)[::-1] for column in zip(*flags, strict=True))
        ruling_out = [int(column, 2) for column in columns]  # for each pair, a set of conditions
        ends = list(pairwise(accumulate(levels, initial=0)))
        for number, (condition, own) in enumerate(zip(conditions, flags, strict=True)):
            undecided = (1 << number) - 1
            for first, end in ends:
                left = (ruling_out[n] for n in range(first, end) if own[n] == "0")
                undecided &= ~reduce(and_, left, -1)
            for other in ones(undecided):
                both = condition.plus(conditions[other])
                require(not self.is_served(both), "a valid test lies in two regions or pins")

    def require_rows(self, c: Condition, rows: int) -> None:
        """Every array has so many rows that serve the condition (Lemmas 14 and 27)."""
        p = self.p
        is_covered = all(j < len(covered(p)) for j, _ in c.held + c.avoided)
        is_short = len(c.held) <= p.t and len(c.avoided) <= p.d
        require(is_covered and is_short and self.is_served(c), "a condition is not asked for")
        if rows > p.delta:
            is_interaction = len(dict(c.held)) == p.t and not c.avoided
            require(is_interaction and rows <= general_rows_for(p, c.held), "too many rows")

    def require_inside(self, c: Condition, inside: Condition) -> None:
        outside = [Condition((), (x,)) for x in inside.held]
        outside += [Condition((x,), ()) for x in inside.avoided]
        leaves = any(self.is_served(c.plus(each)) for each in outside)
        require(not leaves, "a test outside its region serves a condition")

    def require_plain(self, region: Region, refuted: Refuted) -> None:
        """Lemma 28."""
        p, inside = self.p, region.inside
        self.require_rows(inside, 1)
        t, others = p.t - len(inside.held), set(range(len(covered(p)))) - set(dict(inside.held))
        fits = 0 < t < len(region.factors) and others.issuperset(region.factors)
        require(fits and not inside.avoided, "the factors do not fit their region")

        def can_hold(pairs: Pairs) -> bool:
            return self.is_served(inside.plus(Condition(pairs, ())))

        levels = {
            j: [(j, s) for s in range(p.levels[j]) if can_hold(((j, s),))] for j in region.factors
        }
        widths = sorted(map(len, levels.values()), reverse=True)
        require(widths[-1] > max(1, p.d), "a factor has too few levels in its region")
        # A factor that no constraint names can take its levels whatever the others have.
        named = {leaf[1] for each in p.constraints for leaf in leaves_of(each)}
        joined = [pairs for j, pairs in levels.items() if j in named]
        for some in combinations(joined, min(len(joined), t + p.d)):
            require(all(map(can_hold, product(*some))), "a constraint joins the factors")
        plain = Problem(tuple(widths), p.d, t, p.delta)
        require(plain_needs(plain, region.rows, refuted), "the bound of a region is not proven")

    def require_premises_of_formula(self, region: Region) -> None:
        """Lemma 29."""
        pins = Counter(region.pins)
        self.require_exclusive(list(pins))
        for condition, rows in (*pins.items(), *((each, 1) for each in region.conditions)):
            self.require_rows(condition, rows)
            self.require_inside(condition, region.inside)


def require_regions(r: Refutation, refuted: Refuted) -> None:
    (nogoods, regions), check = r.own, Regions(r.problem)
    require(r.rows < sum(each.rows for each in regions), "the regions need too few rows")
    for nogood in nogoods:
        check.learn(nogood)
    check.require_exclusive([each.inside for each in regions])
    for region in regions:
        if region.conditions:
            check.require_premises_of_formula(region)
        elif region.factors:
            check.require_plain(region, refuted)
        else:
            check.require_rows(region.inside, region.rows)


def region_clauses(p: Problem, case: Case) -> Clauses:
    """Valid rows in the region, of which the first serve the pins, and delta each condition."""
    f, region = Formula(p, case), case.region

    def serves(row: list[list[int]], c: Condition) -> list[int]:
        return [row[j][s] for j, s in c.held] + [-row[j][s] for j, s in c.avoided]

    for number, row in enumerate(f.cells):
        row_is_valid(f, p, row)
        for c in (Condition((), p.negative), region.inside, *region.pins[number : number + 1]):
            for literal in serves(row, c):
                f.add([literal])
    for c in region.conditions:
        f.at_least(p.delta, f.holding(c.held, c.avoided))
    return finished(f, p, case, ())


# 23. Antichains, which bound the plain arrays in regions


def require_antichain(r: Refutation, refuted: Refuted) -> None:
    p, rows = r.problem, r.rows
    if p.t + p.d == 2 and p.levels.count(2) > max(1, comb(rows - 1, rounded_up(rows, 2))):
        return  # Lemma 31
    # Lemma 30. The sum is least when the levels of each factor share the rows evenly.
    total = Fraction(0)
    for v, factors in Counter(p.levels).items():
        size, larger = divmod(rows, v)
        total += Fraction(factors * (v - larger), comb(rows, size))
        total += Fraction(factors * larger, comb(rows, size + 1))
    require(p.t == 1 and p.d > 0 and total > 1, "so many rows have room for the antichain")


LATER_METHODS["regions"] = Method(
    REGION_LEMMAS, read_regions, require_regions, lambda r, read: None
)
LATER_METHODS["antichain"] = Method(
    ANTICHAIN_LEMMAS, read_antichain, require_antichain, lambda r, read: None
)

# PART VII. AN INDEX, SUPER-SIMPLE AND BALANCED ARRAYS, AND ARRAYS WITH A GROUP
#
# A problem without constraints may also ask that every interaction has `least_index` rows; that no
# two rows agree in more than t factors (*super-simple*); that no level has two rows more than
# another of its factor (*balanced*); and that each generator of a `group`, a permutation of the
# numbered pairs, maps the rows onto themselves. Adding a row can destroy these, so a refutation is
# about its one size. The *relaxed* problem asks for none of them.

REGULAR_LEMMAS = (
    *LOCATING_LEMMAS,
    "Lemma 32: Lemmas 3, 7, 9 and 12 hold for such arrays too, but with a group only rows may move",
    "Lemma 33: the rows of a super-simple array are few, and agree in few factors on average",
    "Lemma 34: a generator moves the rows in cycles, and its power by a cycle's length fixes a row",
)

# 24. Arrays and sizes


def relaxed(p: Problem) -> Problem:
    return p._replace(regularity=None)


def relaxed_rules(p: Problem) -> Rules:
    return LOCATING_RULES if p.locating else GENERAL_RULES


def regularity_of(p: Problem) -> Regularity:
    assert p.regularity is not None
    return p.regularity


def regular_core(p: Problem) -> Problem:
    pairs, kept = pairs_outside(p.levels, ()), core_factors(p)
    old = [pairs.index((j, s)) for j in kept for s in range(p.levels[j])]
    # A factor that varies goes to one that varies. If there is none, the one pair stays.
    group = tuple(
        tuple(old.index(each[n]) for n in old) if len(old) > 1 else (0,)
        for each in regularity_of(p).group
    )
    return general_core(p)._replace(regularity=regularity_of(p)._replace(group=group))


def as_covering(p: Problem) -> Problem:
    """A problem whose tuples of the first t factors need just as many rows (Lemmas 4 and 17)."""
    least = rows_for(weaker(p) if p.locating else p, range(p.t))
    return Problem(p.levels, 0, p.t, max(least, regularity_of(p).least_index), p.fixed)


def require_regular_array(p: Problem, rows: Sequence[Row]) -> None:
    index, super_simple, balanced, group = regularity_of(p)
    relaxed_rules(p).require_array(relaxed(p), rows)
    require_plain_array(Problem(p.levels, 0, p.t, index), rows)
    pairs = pairs_outside(p.levels, ())
    held = [frozenset(map(pairs.index, enumerate(row))) for row in rows]
    if super_simple:
        require(all(len(a & b) <= p.t for a, b in combinations(held, 2)), "two rows are too alike")
    if balanced:
        for j, v in enumerate(p.levels):
            counts = [sum(row[j] == s for row in rows) for s in range(v)]
            require(max(counts) - min(counts) <= 1, "the array is not balanced")
    for each in group:
        images = [frozenset(each[n] for n in row) for row in held]
        require(Counter(images) == Counter(held), "a generator does not keep the array")


def is_too_crowded(p: Problem, rows: int) -> bool:
    """Lemma 33. Two rows agree least often when the levels share the rows evenly."""
    agreements = sum(comb((rows + s) // v, 2) for v in p.levels for s in range(v))
    return regularity_of(p).super_simple and agreements > p.t * comb(rows, 2)


def regular_lacks_sizes(p: Problem, first: int, last: float, refuted: Refuted) -> bool:
    if regularity_of(p).super_simple and p.t < p.k:
        last = min(last, prod(p.levels[-p.t - 1 :]))  # Lemma 33
    if last == inf:
        return False
    for rows in range(int(last), first - 1, -1):
        if (p, rows) not in refuted and not is_too_crowded(p, rows):
            # A lower bound for the relaxed problem, or by the index, rules out all that are left.
            if rows < as_covering(p).delta * prod(p.levels[: p.t]):
                return True
            return relaxed_rules(p).needs(relaxed(p), rows + 1, refuted)
    return True


# 25. Cases and formulas. A refutation may also be of a relaxed problem, or of its slices.


def require_regular_cases(r: Refutation, refuted: Refuted) -> None:
    p = r.problem
    if not p.regularity:
        require_any_cases(r, refuted)
        return
    require(not r.slice_rows and r.method != "cover", "the method knows nothing of regularity")
    if p.regularity.group:
        moves_pairs = any(each.pairs for case in r.cases for each in case.orderings)
        require(not moves_pairs, "an ordering is not a symmetry of its case")
    if r.method == "cycles":
        require_cycle_cases(r)
    else:
        methods = ("none", "lex") if p.regularity.group else ("none", "lex", "tables")
        require(r.method in methods, "the problem lacks the symmetry that its cases assume")
        require_general_cases(r._replace(problem=as_covering(p)), ())


def row_images(case: Case) -> list[int]:
    """Under the first generator. The rows of a cycle follow one another."""
    firsts = zip(accumulate(case.cycles, initial=0), case.cycles, strict=False)
    return [first + (n + 1) % length for first, length in firsts for n in range(length)]


def require_cycle_cases(r: Refutation) -> None:
    """Lemma 34. There must be a case for each way to share the rows among possible cycles."""
    p, generator = r.problem, regularity_of(r.problem).group[0]
    require(not p.fixed, "the problem lacks the symmetry that its cases assume")
    for case in r.cases:
        is_free = set(chain(*case.pinned)) == {BLANK} and not case.least_rows
        require(is_free and sum(case.cycles) == r.rows, "a case assumes more than its cycles")
        images = row_images(case)
        for moved, _ in case.orderings:
            commutes = all(moved.get(b, b) == images[moved.get(a, a)] for a, b in enumerate(images))
            require(commutes, "an ordering is not a symmetry of its case")
    pairs = pairs_outside(p.levels, ())

    def orbit(n: int, power: Sequence[int]) -> list[int]:
        found = [n]
        while power[found[-1]] != n:
            found.append(power[found[-1]])
        return found

    order = lcm(*(len(orbit(n, generator)) for n in range(len(pairs))))
    lengths, power = [], generator
    for length in range(1, r.rows + 1):
        orbits = ([pairs[m][0] for m in orbit(n, power)] for n in range(len(pairs)))
        with_a_level = {factors[0] for factors in orbits if len(set(factors)) == len(factors)}
        if order % length == 0 and len(with_a_level) == p.k:
            lengths.append(length)
        power = tuple(generator[n] for n in power)
    ways = [1] + [0] * r.rows
    for length in lengths:
        for rows in range(length, r.rows + 1):
            ways[rows] += ways[rows - length]
    listed = {tuple(sorted(x.cycles)) for x in r.cases if set(x.cycles) <= set(lengths)}
    require(len(listed) == ways[r.rows], "a case is missing")


def regular_clauses(p: Problem, case: Case, cube: Sequence[int]) -> Clauses:
    f, (index, super_simple, balanced, group) = Formula(p, case), regularity_of(p)
    if p.locating:
        fault_sets_fail_different_rows(f, relaxed(p))
    else:
        plain_conditions(f, p, case)
    if index > 1:
        for each in interactions(p.levels, range(p.k), p.t):
            f.at_least(index, f.holding(each))
    if super_simple and p.t < p.k:
        for a, b in combinations(f.cells, 2):
            f.at_least(p.k - p.t, [cells_differ(f, *both) for both in zip(a, b, strict=True)])
    if balanced:
        rows = len(f.cells)
        for j, s in pairs_outside(p.levels, ()):
            f.at_least(rows // p.levels[j], [row[j][s] for row in f.cells])
            f.at_least(rows - rounded_up(rows, p.levels[j]), [-row[j][s] for row in f.cells])
    for number, generator in enumerate(group):
        generator_permutes_the_rows(f, generator, row_images(case) if number == 0 else [])
    return finished(f, p, case, cube)


def cells_differ(f: Formula, a: list[int], b: list[int]) -> int:
    """A gate that stands for that."""
    if TRUE in a or TRUE in b:
        return -b[a.index(TRUE)] if TRUE in a else -a[b.index(TRUE)]
    gate = f.new_variable()
    for x, y in zip(a, b, strict=True):
        f.add([-gate, -x, -y])
    return gate


def generator_permutes_the_rows(f: Formula, generator: Sequence[int], images: list[int]) -> None:
    """Without `images`, a variable for any two rows says that the first goes to the second."""
    holds = [[x for cell in row for x in cell] for row in f.cells]
    goes_to = dict.fromkeys(enumerate(images), TRUE)
    if not images:
        rows = range(len(holds))
        goes_to = {both: f.new_variable() for both in product(rows, rows)}
        for a in rows:
            f.add(goes_to[a, b] for b in rows)
        for b in rows:
            f.at_most_one(goes_to[a, b] for a in rows)
    for (a, b), gate in goes_to.items():
        for n, x in enumerate(holds[a]):
            if x != holds[b][generator[n]]:
                f.add([-gate, -x, holds[b][generator[n]]])


# 26. The claim


def regular_qualifiers(p: Problem) -> str:
    index, _, _, group = regularity_of(p)
    words = ""
    if index > 1:
        words += f" of index {index}"
    if group:
        words += " with this group"
    return words + qualifiers(p)


def regular_conditions(p: Problem) -> str:
    index, super_simple, balanced, group = regularity_of(p)
    parts, t = [], plain_core(p).t
    if index > 1:
        parts.append(f"index: every interaction has at least {index} rows")
    if super_simple:
        parts.append(f"super-simple: no two rows agree in more than {t} factors that vary")
    if balanced:
        parts.append("balanced: no level has two rows more than another of its factor")
    names = [f"F{j + 1}={s}" for j, s in pairs_outside(p.levels, ())]
    for each in group:
        moves = (f"{names[n]} to {names[image]}" for n, image in enumerate(each) if n != image)
        parts.append(f"the rows are mapped onto themselves by: {', '.join(moves)}")
    return conditions(p) + "".join(f"; {part}" for part in parts)


REGULAR_RULES = Rules(
    REGULAR_LEMMAS,
    regular_core,
    require_regular_array,
    lambda p, rows, refuted: regular_lacks_sizes(p, 1, rows - 1, refuted),
    require_regular_cases,
    any_clauses,
    lambda p: relaxed_rules(p).is_impossible(relaxed(p)),
    regular_qualifiers,
    regular_conditions,
    regular_lacks_sizes,
)

if __name__ == "part_two":
    sys.exit(main(any_rules_for))
