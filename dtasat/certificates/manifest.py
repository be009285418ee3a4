"""What certificate.json holds, and the one place where it is read and written.

`parse_manifest` checks the type and range of every field and refuses unknown ones. All that
follows, the stand-alone checker's part in `dtasat check` included, works on its result.
`dump_manifest` writes one line for each entry and for each refutation. docs/certificates.md
describes the entries.
"""

import json
import re
from dataclasses import asdict, dataclass
from math import inf
from platform import python_version
from typing import Any, Literal

from dtasat.certificates.searches import SEARCHES, ByCrossing, ByRegions, File, Search
from dtasat.certificates.statement import conditions_in_words, summary_in_words
from dtasat.classification.canonical import Layers
from dtasat.encodings.layout import Layout, Ordering
from dtasat.encodings.question import Literals, Question
from dtasat.encodings.regions import region_cases
from dtasat.encodings.versions import (
    CURRENT,
    ENCODING_OF_VERSION,
    Encoding,
    Listing,
    is_known_version,
)
from dtasat.formats.records import (
    distinct,
    least_version,
    list_from,
    number_from,
    numbers_from,
    parse_record,
    problem_from,
    problem_record,
    require_entries,
    require_field,
    row_from,
    text_from,
)
from dtasat.problem import BLANK, MAX_ROWS, Array, Problem
from dtasat.version import VERSION

MANIFEST = "certificate.json"
FORMAT = "dtasat-certificate"
_LEAF_STEM = r"n[0-9]+-[0-9a-f]+-case[0-9]+(-[01]+)?(\.[0-9a-f]{8})?"
LEAF_FILE = re.compile(rf"{_LEAF_STEM}\.(cnf|[dl]rat)(\.gz)?")
_METHODS = {"none": "none|cover", "lex": "lex", "full": "lex|tables|classes|cycles"}
"""For each kind of symmetry breaking, the methods of refutation that it can lead to."""
_MAX_TREE_DEPTH = 500
"""A set cover's tree is checked by recursion, which Python ends at a depth of 1,000."""
_VERSION_OF_SEARCHES = 4
_LIBRARIES = "python-sat", "igraph", "ortools"


class UnknownVersionError(Exception):
    """Written by a later release."""


@dataclass(frozen=True)
class Claim:
    """What `solve` showed for `rows` rows, or what `find` showed about the minimum."""

    kind: Literal["none", "exists", "minimum", "range", "impossible"]
    rows: int | None = None
    lower_bound: int | None = None

    @property
    def asked_rows(self) -> int | None:
        return self.rows if self.kind in ("none", "exists") else None


@dataclass(frozen=True)
class Leaf:
    """A refuted cube, and the names and digests of its two files."""

    case: int
    cube: Literals
    formula: str
    proof: str
    formula_sha256: str
    proof_sha256: str
    checker: str | None = None


@dataclass(frozen=True)
class Refutation:
    question: Question
    leaves: tuple[Leaf, ...] = ()
    listing: Listing | None = None
    """Version 1 stores none; it is made again."""
    cover: dict[str, Any] | None = None
    """A proof by branching, in place of cases and leaves."""
    own: Search | None = None
    """What a method of `searches` adds."""

    @property
    def files(self) -> list[File]:
        of_leaves = [
            File(*each)
            for leaf in self.leaves
            for each in ((leaf.formula, leaf.formula_sha256), (leaf.proof, leaf.proof_sha256))
        ]
        return [*of_leaves, *(self.own.files if self.own else ())]


@dataclass(frozen=True)
class Certificate:
    problem: Problem
    claim: Claim
    array: Array | None
    refutations: tuple[Refutation, ...]
    """Each may use the lower bounds that the earlier ones give."""

    @property
    def encoding(self) -> Encoding:
        used = (each.question.encoding for each in self.refutations)
        return min(used, key=lambda encoding: encoding.number, default=CURRENT)

    @property
    def files(self) -> list[File]:
        return [file for each in self.refutations for file in each.files]

    @property
    def version(self) -> int:
        if any(each.own for each in self.refutations):
            return _VERSION_OF_SEARCHES
        return max(self.encoding.number, least_version(self.problem))

    @property
    def summary(self) -> str:
        """The start of the statement. Earlier releases stored no more than this."""
        claim = self.claim
        return summary_in_words(self.problem, claim.kind, claim.rows, claim.lower_bound)

    @property
    def statement(self) -> str:
        """The claim in words, with the whole problem."""
        return self.summary + conditions_in_words(self.problem)


def parse_manifest(data: bytes) -> Certificate:
    """Raises RecordError for anything that is not a manifest."""
    record = parse_record(data)
    version = _version_from(record)
    needed = "format version encoding problem claim array refutations"
    if version > 1:
        needed += " statement"
    require_entries(record, "the certificate", needed, "statement made_by made_with checker")
    _require_credits(record)
    problem, claim = _problem_from(record["problem"], version), _claim_from(record["claim"])
    array = None
    if claim.rows is None or claim.kind == "none":
        require_field(record["array"] is None, "the claim takes no array")
    else:
        rows = list_from(record["array"], "the array", claim.rows)
        array = tuple(row_from(row, "a row of the array", problem.levels, 0) for row in rows)
    listed = list_from(record["refutations"], "the refutations")
    refutations = tuple(refutation_from(each, version) for each in listed)
    is_own = (x.question.problem in (x.question.problem.relaxed, problem.core) for x in refutations)
    require_field(all(is_own), "a refutation has the regularity of another problem")
    certificate = Certificate(problem, claim, array, refutations)
    require_field(version <= max(2, certificate.version), "the version does not fit the problem")
    if "statement" in record:
        wordings = certificate.statement, certificate.summary
        require_field(record["statement"] in wordings, "the statement is not the claim")
    return certificate


def _version_from(record: Any) -> int:
    require_field(type(record) is dict, "the certificate is not an object")
    require_field(record.get("format") == FORMAT, f"its format is not {FORMAT}")
    version = number_from(record.get("version"), "the version", 1)
    encoding = number_from(record.get("encoding"), "the encoding", 1)
    if not is_known_version(version, encoding):
        raise UnknownVersionError(
            f"it has format version {version} and encoding {encoding}, "
            f"which dtasat {VERSION} does not know; upgrade dtasat"
        )
    return version


def _require_credits(record: dict[str, Any]) -> None:
    """Who made and checked it. Nothing rests on these entries, and they are never printed."""
    text_from(record.get("made_by", ""), "made_by")
    require_field(type(record.get("made_with", {})) is dict, "made_with is not an object")
    for version in record.get("made_with", {}).values():
        text_from(version, "a version in made_with")
    if record.get("checker") is not None:
        text_from(record["checker"], "the checker")


def _problem_from(record: Any, version: int) -> Problem:
    problem = problem_from(record)
    require_field(version >= least_version(problem), f"version {version} cannot state this problem")
    return problem


def _claim_from(record: Any) -> Claim:
    require_entries(record, "the claim", "kind rows lower_bound")
    text_from(record["kind"], "the kind of claim", "none|exists|minimum|range|impossible")
    kind, rows, least = record["kind"], record["rows"], record["lower_bound"]
    if rows is not None:
        number_from(rows, "the claim's rows", 1, MAX_ROWS)
    if least is not None:
        number_from(least, "the lower bound", 1)
    if kind == "impossible":
        numbers_fit = rows is None and least is None
    elif kind == "minimum":
        numbers_fit = rows is not None and least == rows
    elif kind == "range":
        numbers_fit = least is not None and (rows is None or least < rows)
    else:
        numbers_fit = rows is not None and least is None
    require_field(numbers_fit, "the claim's numbers do not fit its kind")
    return Claim(kind, rows, least)


def refutation_from(record: Any, version: int) -> Refutation:
    require_field(type(record) is dict, "a refutation is not an object")
    for kind in SEARCHES:
        if version >= _VERSION_OF_SEARCHES and record.get("method") == kind.method:
            return _search_from(record, kind)
    needed = "problem rows symmetry slice_rows leaves"
    if version > 1:
        is_cover = record.get("method") == "cover"
        needed += " method demands tree" if is_cover else " method sliced cases listings"
    require_entries(record, "a refutation", needed)
    question = _question_from(record, version)
    leaves = _leaves_from(record, question)
    if version == 1:
        return Refutation(question, leaves)
    if record["method"] == "cover":
        require_field(not leaves and not question.slice_rows, "a set cover has leaves or slices")
        return Refutation(question, cover=_cover_from(record))
    count = 1 if record["method"] in ("none", "lex") else None
    listed = list_from(record["cases"], "the cases", count)
    is_by_cycles = record["method"] == "cycles"
    require_field(question.has_cycle_cases or not is_by_cycles, "only a group has cycles")
    cases = tuple(_case_from(each, question, "cycles" if is_by_cycles else "") for each in listed)
    listing = Listing(record["method"], cases, _listings_from(record, question))
    return Refutation(question, leaves, listing)


def _search_from(record: Any, kind: type[Search]) -> Refutation:
    require_entries(record, "a refutation", f"problem rows method {kind.entries}")
    problem = _core_from(record["problem"], _VERSION_OF_SEARCHES)
    rows = number_from(record["rows"], "a refutation's rows", 1, kind.max_rows)
    question, own = Question(problem, rows), kind.read(record, problem, rows)
    if isinstance(own, ByRegions):
        listing, leaves = region_cases(problem, own.regions), _leaves_from(record, question)
        is_one_each = len(leaves) == len(listing.cases) and not any(x.cube for x in leaves)
        require_field(is_one_each, "the refuted regions do not have one leaf each")
        return Refutation(question, leaves, listing, own=own)
    if kind is not ByCrossing:
        return Refutation(question, own=own)
    listed = list_from(record["cases"], "the cases")
    cases = Listing(kind.method, tuple(_case_from(each, question, "closed") for each in listed))
    return Refutation(question, _leaves_from(record, question), cases, own=own)


def _core_from(record: Any, version: int) -> Problem:
    problem = _problem_from(record, version)
    is_core = problem.core is problem
    require_field(is_core, "a refutation's factors do not all vary, or are not sorted widest first")
    return problem


def _leaves_from(record: Any, question: Question) -> tuple[Leaf, ...]:
    leaves = tuple(map(leaf_from, list_from(record["leaves"], "the leaves")))
    cell_variables, ending = (
        question.rows * question.problem.offsets[-1],
        question.encoding.proof_format,
    )
    for leaf in leaves:
        on_cells = all(0 < abs(literal) <= cell_variables for literal in leaf.cube)
        require_field(on_cells, f"the cube of {leaf.proof} is not on the cell variables")
        require_field(f".{ending}" in leaf.proof, f"{leaf.proof} is not a proof of this version")
    return leaves


def _question_from(record: Any, version: int) -> Question:
    problem = _core_from(record["problem"], version)
    rows = number_from(record["rows"], "a refutation's rows", max(1, len(problem.fixed)), MAX_ROWS)
    symmetry: Any = text_from(record["symmetry"], "the symmetry", "|".join(_METHODS))
    if version > 1:
        text_from(record["method"], "the method", _METHODS[symmetry])
    slice_rows = numbers_from(record["slice_rows"], "slice_rows", 0, MAX_ROWS)
    fits = 1 < len(slice_rows) == problem.t < problem.k
    require_field(fits or not slice_rows, "slice_rows does not fit the factors")
    sliced = None
    if record.get("method") == "classes":
        factor, least = list_from(record["sliced"], "sliced", 2)
        number_from(factor, "the sliced factor", 0, problem.k - 1)
        sliced = factor, number_from(least, "the slice's rows", 1, MAX_ROWS)
    else:
        require_field(record.get("sliced") is None, "only classes have a sliced factor")
    return Question(problem, rows, symmetry, slice_rows, sliced, ENCODING_OF_VERSION[version])


def leaf_from(record: Any) -> Leaf:
    """Its file names fit a pattern that cannot lead out of the folder."""
    needed = "case cube formula proof formula_sha256 proof_sha256"
    require_entries(record, "a leaf", needed, "checker")
    _require_credits(record)
    return Leaf(
        number_from(record["case"], "a leaf's case", 0),
        numbers_from(record["cube"], "a cube", -inf),
        text_from(record["formula"], "the name of a formula", rf"{_LEAF_STEM}\.cnf(\.gz)?"),
        text_from(record["proof"], "the name of a proof", rf"{_LEAF_STEM}\.[dl]rat(\.gz)?"),
        text_from(record["formula_sha256"], "a SHA-256", "[0-9a-f]{64}"),
        text_from(record["proof_sha256"], "a SHA-256", "[0-9a-f]{64}"),
        record.get("checker"),
    )


def _case_from(record: Any, question: Question, optional: str = "") -> Layout:
    require_entries(record, "a case", "pinned least_rows order orderings", optional)
    problem, rows = question.problem, question.rows
    # Blanks at the end of a pinned row may be left out.
    pinned = tuple(
        row_from(row, "a pinned row", problem.levels[: len(list_from(row, "a pinned row"))], BLANK)
        for row in list_from(record["pinned"], "pinned", rows)
    )
    least_rows = dict(_mapping_from(record["least_rows"], "least_rows", problem.k, 1, rows))
    order = numbers_from(record["order"], "the order", 0, problem.k - 1)
    require_field(sorted(order) == list(range(problem.k)), "the order is no permutation")
    orderings = []
    for each in list_from(record["orderings"], "the orderings"):
        require_entries(each, "an ordering", "rows pairs")
        on_pairs = _permutation_from(each["pairs"], problem.offsets[-1])
        orderings.append(Ordering(_permutation_from(each["rows"], rows), on_pairs))
    closed = numbers_from(record.get("closed", []), "closed", 0, problem.offsets[-1] - 1)
    cycles = numbers_from(record.get("cycles", []), "the cycles", 1, rows)
    require_field(optional != "cycles" or sum(cycles) == rows, "the cycles do not fill the rows")
    return Layout(
        problem,
        pinned,
        least_rows=least_rows,
        orderings=tuple(orderings),
        order=order,
        closed=closed,
        cycles=cycles,
    )


def _mapping_from(
    record: Any, what: str, keys: int, least: int, most: int
) -> tuple[tuple[int, int], ...]:
    listed = [list_from(each, f"an item of {what}", 2) for each in list_from(record, what)]
    distinct([number_from(key, f"a key of {what}", 0, keys - 1) for key, _ in listed], what)
    return tuple((key, number_from(n, f"a value of {what}", least, most)) for key, n in listed)


def _permutation_from(record: Any, size: int) -> tuple[tuple[int, int], ...]:
    moves = _mapping_from(record, "an ordering", size, 0, size - 1)
    require_field({a for a, _ in moves} == {b for _, b in moves}, "an ordering is no permutation")
    return moves


def _listings_from(record: Any, question: Question) -> tuple[Layers, ...]:
    """A layer of tables has one more row than the last, and a layer of classes one more column."""
    problem = question.problem
    if question.sliced is None:
        count = 1 if record["method"] == "tables" else 0
        tables = [
            list_from(x, "a listing") for x in list_from(record["listings"], "listings", count)
        ]
        return tuple(
            _layers_from([(layer, problem.t, rows) for rows, layer in enumerate(listing, 1)])
            for listing in tables
        )
    factor, least = question.sliced
    sizes = range(least, question.rows // problem.levels[factor] + 1)
    listings = []
    for rows, listing in enumerate(list_from(record["listings"], "listings", len(sizes)), least):
        layers = enumerate(list_from(listing, "a listing", problem.k - 1), 1)
        listings.append(_layers_from([(layer, columns, rows) for columns, layer in layers]))
    return tuple(listings)


def _layers_from(layers: list[tuple[Any, int, int]]) -> Layers:
    """Each record comes with the numbers of columns and rows that its arrays must have."""
    all_classes, all_maps = [], []
    for record, columns, rows in layers:
        require_entries(record, "a layer", "classes maps")
        listed = [list_from(x, "a class", columns) for x in list_from(record["classes"], "classes")]
        all_classes.append([tuple(_digits_from(column, rows) for column in x) for x in listed])
        maps = [_digits_from(each, rows) for each in list_from(record["maps"], "maps")]
        require_field(all(sorted(x) == list(range(rows)) for x in maps), "a map is no permutation")
        all_maps.append(maps)
    return Layers(all_classes, all_maps)


def _digits_from(record: Any, rows: int) -> tuple[int, ...]:
    return tuple(bytes.fromhex(text_from(record, "a column or map", f"[0-9a-f]{{{2 * rows}}}")))


def _cover_from(record: Any) -> dict[str, Any]:
    demands = list_from(record["demands"], "the demands")
    for each in demands:
        tests, least = list_from(each, "a demand", 2)
        text_from(tests, "a set of tests", "[0-9a-f]+")
        number_from(least, "a demand", 1)
    _require_tree(record["tree"], len(demands), 1)
    return {"demands": demands, "tree": record["tree"]}


def _require_tree(node: Any, facts: int, depth: int) -> None:
    require_field(depth <= _MAX_TREE_DEPTH, "the tree of a set cover is too deep")
    if type(node) is dict and "weights" in node:
        require_entries(node, "a leaf of the tree", "weights", "load")
        number_from(node.get("load", 0), "a load", 0)
        for each in list_from(node["weights"], "the weights"):
            fact, weight = list_from(each, "a weight", 2)
            number_from(fact, "a fact", 0, facts - 1)
            number_from(weight, "a weight", 0)
        return
    require_entries(node, "a branching", "tests at_most fewer more")
    text_from(node["tests"], "a set of tests", "[0-9a-f]+")
    number_from(node["at_most"], "at_most", -1)
    _require_tree(node["fewer"], facts + 1, depth + 1)
    _require_tree(node["more"], facts + 1, depth + 1)


def dump_manifest(certificate: Certificate, with_credits: bool = True) -> bytes:
    """The credits say what made and checked the certificate. Nothing rests on them."""
    record = {
        "format": FORMAT,
        "version": certificate.version,
        "encoding": certificate.encoding.number,
        "statement": certificate.statement,
        **(_credits(certificate) if with_credits else {}),
        "problem": problem_record(certificate.problem),
        "claim": asdict(certificate.claim),
        "array": certificate.array,
    }
    lines = [f" {json.dumps(key)}: {json.dumps(value)}," for key, value in record.items()]
    refutations = ",\n".join(
        f"  {json.dumps(refutation_record(each))}" for each in certificate.refutations
    )
    return "\n".join(["{", *lines, ' "refutations": [', refutations, " ]", "}\n"]).encode()


def _credits(certificate: Certificate) -> dict[str, Any]:
    from importlib.metadata import version  # A tenth of a small refutation's time.

    leaves = [leaf for each in certificate.refutations for leaf in each.leaves]
    return {
        "made_by": f"dtasat {VERSION}",
        "made_with": {"python": python_version(), **{name: version(name) for name in _LIBRARIES}},
        "checker": " and ".join(sorted({leaf.checker for leaf in leaves if leaf.checker})) or None,
    }


def refutation_record(refutation: Refutation) -> dict[str, Any]:
    question, listing = refutation.question, refutation.listing
    record: dict[str, Any] = {"problem": problem_record(question.problem), "rows": question.rows}
    leaves = list(map(asdict, refutation.leaves))
    if own := refutation.own:
        record |= {"method": own.method, **own.record()}
        if listing is not None and isinstance(own, ByCrossing):
            record["cases"] = list(map(case_record, listing.cases))
        if listing is not None:
            record["leaves"] = leaves
        return record
    record |= {"symmetry": question.symmetry, "slice_rows": question.slice_rows, "leaves": leaves}
    if refutation.cover is not None:
        return record | {"method": "cover", **refutation.cover}
    if listing is None or not question.encoding.records_cases:
        return record
    return record | {
        "method": listing.method,
        "sliced": question.sliced,
        "cases": list(map(case_record, listing.cases)),
        "listings": [
            [
                {
                    "classes": [[bytes(column).hex() for column in each] for each in classes],
                    "maps": [bytes(order).hex() for order in maps],
                }
                for classes, maps in zip(layers.classes, layers.maps, strict=True)
            ]
            for layers in listing.layers
        ],
    }


def case_record(layout: Layout) -> dict[str, Any]:
    record = {
        "pinned": layout.pinned,
        "least_rows": sorted(layout.least_rows.items()),
        "order": layout.significance,
        "orderings": [ordering._asdict() for ordering in layout.orderings],
    }
    rare = {"closed": layout.closed, "cycles": layout.cycles}
    return record | {key: value for key, value in rare.items() if value}
