"""What comes back. Arrays hold level indices from 0; everything else goes by the model's names."""

from dataclasses import dataclass, field
from enum import StrEnum
from pathlib import Path
from typing import Any, Literal, NoReturn

from dtasat.model import Interaction, Suite
from dtasat.problem import Array

Basis = Literal["theorem", "solver", "proof"]
"""What a lower bound or a "none" rests on: a theorem, a solver's word, or a checked proof."""


class Status(StrEnum):
    FOUND = "found"
    NONE = "none"
    UNKNOWN = "unknown"

    def __bool__(self) -> NoReturn:
        raise TypeError("a status has three values; compare it with 'found', 'none' or 'unknown'")


@dataclass(frozen=True)
class Argument:
    """One reason why an array needs at least `rows` rows."""

    rows: int
    reason: str
    basis: Basis = "theorem"


@dataclass(frozen=True)
class MethodWork:
    """What one method of a search has had, in the units of the work limit."""

    name: str
    work: float


@dataclass(frozen=True)
class Bound:
    lower_bound: int | None
    """None when no array exists at any size."""
    reason: str
    basis: Basis
    arguments: tuple[Argument, ...]
    """Every bound that applies, strongest first."""
    notes: tuple[str, ...] = field(default=(), kw_only=True)
    methods: tuple[MethodWork, ...] = field(default=(), kw_only=True, compare=False)


@dataclass(frozen=True)
class Estimate:
    """How long a refutation takes on one core, in seconds."""

    seconds: float | None
    """None, like `most`, if the search is too large to sample."""
    least: float
    most: float | None
    reason: str


@dataclass(frozen=True)
class Answer:
    """Is there an array? A `suite` has always passed the verifier."""

    status: Status
    rows: int | None
    reason: str
    basis: Basis | None = None
    suite: Suite | None = None
    interrupted: bool = False
    """Ctrl-C ended the search."""
    notes: tuple[str, ...] = field(default=(), kw_only=True)
    """How the question was taken, such as which factors were set aside."""
    methods: tuple[MethodWork, ...] = field(default=(), kw_only=True, compare=False)
    """Those that had any work."""
    open_cubes: tuple[str, ...] = field(default=(), kw_only=True)
    """From `decode`: the names of the exported cubes that still need a proof."""
    estimated_seconds: float | None = field(default=None, kw_only=True, compare=False)
    """From `solve` with `estimate`: for the whole search, on one core. None if it cannot tell."""
    estimated_range: tuple[float, float | None] | None = field(
        default=None, kw_only=True, compare=False
    )

    @property
    def array(self) -> Array | None:
        return None if self.suite is None else self.suite.array

    @property
    def tests(self) -> list[Interaction]:
        """The rows by name. Raises without an array, so that no test run is empty by accident."""
        if self.suite is None:
            raise LookupError(f"there is no array: {self.reason}")
        return self.suite.tests


@dataclass(frozen=True)
class Minimum(Answer):
    """The smallest array found; `basis` is that of the lower bound."""

    lower_bound: int | None = None
    lower_bound_reason: str = ""
    method: str | None = None

    @property
    def optimal(self) -> bool:
        return self.suite is not None and self.rows == self.lower_bound


@dataclass(frozen=True)
class Witness:
    """Faults in `hidden_by` fail all of the interaction's `rows` but the `escaping_rows`."""

    interaction: Interaction
    hidden_by: tuple[Interaction, ...]
    rows: tuple[int, ...]
    """Counted from 1, like `escaping_rows`."""
    escaping_rows: tuple[int, ...]


@dataclass(frozen=True)
class Verification:
    detecting: bool
    rows: int
    witness: Witness | None
    type: str
    levels_from: Literal["model", "file"]
    index: int
    separation: int
    super_simple: bool
    lower_bound: int | None
    meets_bound: bool
    invalid_rows: tuple[int, ...] = ()
    """Those that break a constraint, counted from 1. They count for nothing else."""
    broken_constraints: tuple[str, ...] = ()
    """One for each invalid row."""
    covered: int = field(default=0, kw_only=True)
    """How many of the `valid_interactions` of t factors some valid row covers."""
    valid_interactions: int | None = field(default=None, kw_only=True)
    """None if some are missing, and there are too many to count under the constraints."""
    missing: tuple[Interaction, ...] | None = field(default=None, kw_only=True)
    """The others, if they were asked for."""
    locating: bool | None = field(default=None, kw_only=True)
    """None unless it was asked for. Then `lower_bound` and `meets_bound` are about that too."""
    confused: tuple[tuple[Interaction, ...], ...] | None = field(default=None, kw_only=True)
    """Why it is not locating: two sets of faults that too few rows tell apart. One may be empty."""
    balanced: bool = field(default=False, kw_only=True)
    irregularities: tuple[str, ...] = field(default=(), kw_only=True)
    """Why it lacks the index, or is not super-simple or balanced, where that was asked for."""
    holds: bool = field(default=False, kw_only=True)
    """It is all that was asked for."""
    notes: tuple[str, ...] = field(default=(), kw_only=True)


@dataclass(frozen=True)
class Cause:
    """A condition under which tests fail. docs/causes.md says what `confirmed` promises."""

    interaction: Interaction
    """Empty if tests fail whatever their levels."""
    failed: int
    passed: int
    confirmed: bool
    masked: tuple[Interaction, ...]
    """No valid test can clear these, since it would hold a cause too."""
    rivals: tuple[Interaction, ...]
    """Some others, no longer than this, that explain its failures as well."""
    failed_tests: tuple[str, ...]
    passed_tests: tuple[str, ...]
    message: str | None = field(default=None, kw_only=True)
    """What one of its failed tests said: the one labelled `example`."""
    command: str | None = field(default=None, kw_only=True)
    """What runs that test, if that is known."""
    example: str | None = field(default=None, kw_only=True)

    @property
    def rate(self) -> float:
        return self.failed / (self.failed + self.passed)


@dataclass(frozen=True)
class Finding:
    """Causes that read as one. Every choice of one level from each of its lists is a cause."""

    levels: dict[str, list[Any]]
    confirmed: bool
    message: str | None
    """Like `command` and `example`, that of one of its causes."""
    command: str | None
    example: str | None
    causes: tuple[int, ...]
    """Their places in `Diagnosis.causes`, from 0."""
    family: int
    """Findings with the same number differ in one factor each, and are printed together."""


@dataclass(frozen=True)
class KnownCause:
    """How a cause from a file of known ones did in the tests that hold it."""

    interaction: Interaction
    failed_tests: tuple[str, ...]
    passed_tests: tuple[str, ...]
    place: str
    """Its file and line."""

    @property
    def is_fixed(self) -> bool:
        return bool(self.passed_tests) and not self.failed_tests


@dataclass(frozen=True)
class Failed:
    """The outcome of a test that failed, with what it said."""

    message: str

    def __bool__(self) -> bool:
        return False


@dataclass(frozen=True)
class Diagnosis:
    """What the outcomes say. Tests go by their labels."""

    status: Literal["no-faults", "located", "unexplained"]
    reason: str
    guaranteed: bool
    """With at most d faults, each of strength t, the answer is certain."""
    faults: tuple[Interaction, ...]
    suspects: tuple[Interaction, ...]
    """Every interaction that occurs in a failed test and in no passed one."""
    evidence: tuple[tuple[str, ...], ...]
    """The failed tests that hold each suspect."""
    unexplained_tests: tuple[str, ...]
    """Failed tests that hold no suspect."""
    single_levels: tuple[Interaction, ...]
    """Levels that occur in every failed test and in no passed one."""
    not_run: tuple[str, ...]
    causes: tuple[Cause, ...] = ()
    """The best explanation, of any strength; best first."""
    irregular: tuple[Cause, ...] = ()
    """Conditions that hold the failures that no cause explains, but mostly pass."""
    flaky: tuple[tuple[str, ...], ...] = ()
    """Each group is one test, which both passed and failed."""
    strays: tuple[str, ...] = ()
    """Failed tests that show no pattern."""
    tests_run: int | None = None
    """Like `rounds` and `suite`, only from `diagnose`."""
    rounds: int | None = None
    suite: Suite | None = field(default=None, compare=False, repr=False)
    findings: tuple[Finding, ...] = field(default=(), kw_only=True)
    """The causes, merged for reading."""
    uncleared: tuple[Interaction, ...] = field(default=(), kw_only=True)
    """Valid interactions of strength t that no passed test holds and no cause accounts for."""
    exact: bool = field(default=False, kw_only=True)
    """Every valid test was run, and just those failed that hold a cause."""
    missing_faults: int = field(default=0, kw_only=True)
    """Every valid test with a confirmed cause fails, unless more faults than this are unlisted."""
    known: tuple[KnownCause, ...] = field(default=(), kw_only=True)
    """All else in the diagnosis speaks only of the tests that hold none of these."""
    notes: tuple[str, ...] = field(default=(), kw_only=True)


@dataclass(frozen=True)
class FollowUp:
    tests: list[Interaction]
    """The tests to run next; none if there is nothing left to learn."""
    reason: str
    suite: Suite
    """The given tests, and then these."""
    diagnosis: Diagnosis
    """From the outcomes so far."""


@dataclass(frozen=True)
class Update:
    """What became of a kept suite. Tests go by their labels."""

    suite: Suite
    added: tuple[str, ...]
    dropped: tuple[str, ...]
    filled_in: tuple[str, ...]
    """These got a level of a new factor, or one in place of a level that is gone."""
    copy: Path | None = None
    """Of the old file, if it held more than dtasat can write."""


@dataclass(frozen=True)
class Description:
    """A model as it was read."""

    factors: dict[str, list[Any]]
    constraints: int
    dead_levels: dict[str, list[Any]]
    """The levels that no valid test has."""
    valid_interactions: int
    invalid_interactions: int
    auxiliary: list[str] = field(default_factory=list, kw_only=True)
    """The factors that `cover` leaves out."""
    notes: tuple[str, ...] = field(default=(), kw_only=True)


@dataclass(frozen=True)
class Classification:
    status: Status
    classes: int | None
    """None if it was cut short."""
    arrays: tuple[Array, ...]
    """One from each class."""
    reason: str
    automorphisms: tuple[int, ...] = field(default=(), kw_only=True)
    """For each, how many permutations of levels and factors map its rows onto themselves."""
    notes: tuple[str, ...] = field(default=(), kw_only=True)


@dataclass(frozen=True)
class TableEntry:
    """One type. In a table for one size, the status is about that size."""

    type: str
    status: Status
    lower_bound: int | None
    """None when no array exists at any size."""
    rows: int | None
    """Of the smallest array found, which is verified."""
    reason: str
    """Like `basis`, for the lower bound or the "none"."""
    basis: Basis | None = None
    values: dict[str, int] = field(default_factory=dict, kw_only=True)
    """Of the family's letters."""
    method: str | None = field(default=None, kw_only=True)
    array: Array | None = field(default=None, kw_only=True)
    """With its columns in the order of `type`."""
    certificate: str | None = field(default=None, kw_only=True)
    """Its folder."""

    @property
    def optimal(self) -> bool:
        return self.rows is not None and self.rows == self.lower_bound


@dataclass(frozen=True)
class MostFactors:
    """The largest value of a family's exponent for which an array with these rows was found."""

    family: str
    rows: int
    letter: str
    largest: int | None
    exact: bool
    """The next value has no array, on this `basis`."""
    basis: Basis | None


@dataclass(frozen=True)
class Table:
    entries: tuple[TableEntry, ...]
    maxima: tuple[MostFactors, ...]
    """One for each family, if the rows were given."""
    text: str
    """In the format that was asked for."""
    interrupted: bool = False

    @property
    def largest(self) -> int | None:
        """Of the one family, if there is just one."""
        return self.maxima[0].largest if len(self.maxima) == 1 else None


@dataclass(frozen=True)
class Check:
    valid: bool
    reason: str
    """The claim that holds, or the first fault."""
    proofs: int = 0
    checker: str | None = None
    """What looked at the proofs."""
    trusted: tuple[str, ...] = ()
    """What a valid verdict still rests on."""
    notes: tuple[str, ...] = field(default=(), kw_only=True)


@dataclass(frozen=True)
class LeanChecker:
    program: Path
    source: Path
    axioms: tuple[str, ...]
    """For each of its main theorems, a sentence that names the axioms which it uses."""


@dataclass(frozen=True)
class Progress:
    activity: str
    share: float | None = None
    """How much of the activity is done, from 0 to 1, where that can be told."""
    rows: int | None = None
    lower_bound: int | None = None
