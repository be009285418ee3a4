"""Models and suites: the user's names and values for what the search knows only by number.

A `Model` lists factors, their values and any constraints, and turns into a `Problem`, in which
factors and levels are indices. A `Suite` is an array of such indices with its model, and with what
the user wrote beside each test. Every reader in `formats/` produces one of the two.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

from dtasat.expression import ALWAYS, Expression, rows_breaking
from dtasat.level_texts import level_texts, plain_text, same_value
from dtasat.problem import (
    Array,
    Coverage,
    Pair,
    Pairs,
    Problem,
    one_negative_rule,
    set_aside_in_words,
)
from dtasat.properties import chosen

Interaction = dict[str, Any]
"""Factor names and the level of each: text, unless the model was a dict of other values."""

ONE_NEGATIVE = "the rule that a test has at most one ~ value"

_LONGEST_QUOTATION = 120


@dataclass(frozen=True, eq=False)
class Factor:
    name: str
    values: tuple[Any, ...]
    """What a test gets. Any Python value will do."""
    aliases: Mapping[str, int] = field(default_factory=dict)
    """Other spellings, and the level that each stands for."""
    negative: tuple[int, ...] = ()
    """The levels that are PICT's ~ values."""
    texts: tuple[str, ...] | None = field(default=None, repr=False)
    """The `levels`, where a file has settled how they are spelt."""
    typed: tuple[Any, ...] | None = field(default=None, repr=False)
    """The values in the types that a JSON or YAML model gave them: 18 where `values` has "18"."""

    @cached_property
    def levels(self) -> tuple[str, ...]:
        """A distinct text for each value, for tables and messages."""
        return level_texts(self.values) if self.texts is None else self.texts

    @cached_property
    def arguments(self) -> tuple[str, ...]:
        """Each value as a command should get it: a string as it is, without the level's quotes."""
        pairs = zip(self.values, self.levels, strict=True)
        return tuple(str(value) if isinstance(value, str) else text for value, text in pairs)

    def level_of(self, value: Any) -> int | None:
        """The level that has this very value. Unlike `values.index`, it tells 1 from True."""
        alike = self._levels_by_plain_text.get(plain_text(value), ())
        return next((level for level in alike if same_value(self.values[level], value)), None)

    @cached_property
    def _levels_by_plain_text(self) -> dict[str, list[int]]:
        levels: dict[str, list[int]] = {}
        for level, value in enumerate(self.values):
            levels.setdefault(plain_text(value), []).append(level)
        return levels

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Factor):
            return NotImplemented
        if (self.name, self.negative) != (other.name, other.negative):
            return False
        if len(self.values) != len(other.values):
            return False
        return all(map(same_value, self.values, other.values))

    def __hash__(self) -> int:
        return hash((self.name, len(self.values), self.negative))


@dataclass(frozen=True)
class Constraint:
    expression: Expression
    text: str = field(compare=False)
    place: str = field(default="", compare=False)
    """Empty for a rule that the user did not write."""

    def __str__(self) -> str:
        text = " ".join(self.text.split())
        if len(text) > _LONGEST_QUOTATION:
            text = f"{text[: _LONGEST_QUOTATION - 3]}..."
        return f"`{text}` ({self.place})" if self.place else text


@dataclass(frozen=True)
class Expectation:
    """A PICT result parameter: no input, but a column that the constraints fill in."""

    name: str
    values: tuple[str, ...]
    conditions: tuple[Expression, ...]
    """For each value, the tests that may have it."""

    def column(self, rows: Array) -> list[str]:
        """Each row's result, or `?` where the constraints allow it more than one."""
        ruled_out = list(zip(self.values, rows_breaking(self.conditions, rows), strict=True))
        cells = []
        for number in range(len(rows)):
            allowed = [value for value, mask in ruled_out if not mask >> number & 1]
            cells.append(allowed[0] if len(allowed) == 1 else "?")
        return cells


@dataclass(frozen=True)
class Inclusion:
    """An entry of a CI matrix's `include`."""

    condition: Expression
    """The tests that it speaks of: none, for a job that lacks some factor."""
    variables: Mapping[str, Any]
    """What it gives their jobs besides the factors, or the whole job if it adds one."""
    own_job: bool
    """It adds a job, where otherwise it adds to jobs that the matrix has."""
    place: str


@dataclass(frozen=True)
class Model:
    factors: tuple[Factor, ...]
    named: bool = True
    """False for a bare type, whose names are made up."""
    reading: str = field(default="", compare=False)
    """What was taken for what, if the model came from a table."""
    constraints: tuple[Constraint, ...] = ()
    coverage: tuple[Coverage, ...] = ()
    expectations: tuple[Expectation, ...] = ()
    inclusions: tuple[Inclusion, ...] = field(default=(), compare=False)
    auxiliary: tuple[int, ...] = ()
    """The factors that `cover` has left out. They constrain a test, and are in no interaction."""
    abstract: tuple[int, ...] = field(default=(), compare=False)
    """The factors that the file marks as abstract features, or as generated variables."""
    parents: tuple[int, ...] | None = field(default=None, compare=False)
    """In a feature tree, the factors that are no leaves."""

    def __post_init__(self) -> None:
        # Added here and by no reader, so that it holds however the model was made.
        rule = Constraint(one_negative_rule(self.negative), ONE_NEGATIVE)
        if rule.expression != ALWAYS and rule not in self.constraints:
            object.__setattr__(self, "constraints", (*self.constraints, rule))

    @classmethod
    def of_type(cls, widths: Sequence[int]) -> "Model":
        """Factors called F1, F2, ... whose levels are their own indices."""
        indices = {width: tuple(map(str, range(width))) for width in set(widths)}
        factors = (
            Factor(f"F{number}", indices[width], texts=indices[width])
            for number, width in enumerate(widths, 1)
        )
        return cls(tuple(factors), named=False)

    @property
    def widths(self) -> tuple[int, ...]:
        return tuple(len(factor.values) for factor in self.factors)

    @property
    def covered_factors(self) -> tuple[Factor, ...]:
        auxiliary = set(self.auxiliary)
        return tuple(each for number, each in enumerate(self.factors) if number not in auxiliary)

    @property
    def negative(self) -> Pairs:
        return tuple((j, s) for j, factor in enumerate(self.factors) for s in factor.negative)

    @property
    def words(self) -> list[str]:
        """The user's names and values as text. `run` names its files by a hash of these."""
        if not self.named:
            return []
        return [word for f in self.factors for word in (f.name, *map(plain_text, f.values))]

    def problem(
        self,
        d: int,
        t: int,
        separation: int = 1,
        masking: bool = False,
        fixed: Array = (),
        locating: bool = False,
    ) -> Problem:
        bare = Problem(self.widths, d, t, separation, fixed, property=chosen(d, locating))
        coverage = tuple(group for group in self.coverage if group[1] > t)
        constraints = tuple(constraint.expression for constraint in self.constraints)
        # Without a factor of too few levels, there is nothing to mask.
        masking = masking or bool(self.auxiliary)
        masking = masking and not constraints and self._is_blocked(bare)
        negative = self.negative
        if not (constraints or masking or negative) and self._is_blocked(bare):
            return bare  # No array exists, with sub-models or without.
        return replace(
            bare,
            constraints=constraints,
            masking=masking,
            negative=negative,
            coverage=coverage,
            auxiliary=self.auxiliary,
        )

    def _is_blocked(self, bare: Problem) -> bool:
        covered = replace(bare, auxiliary=self.auxiliary).covered
        return bare.restricted(covered).blocking_factor is not None

    def notes(self, t: int) -> tuple[str, ...]:
        """What an answer must say about how the model was taken."""
        notes = self.set_aside(t)
        if self.auxiliary:
            notes += (
                f"{len(self.covered_factors):,} of the {len(self.factors):,} factors are covered, "
                "and the others only constrain",
            )
        if self.coverage:
            strongest = max(strength for _, strength in self.coverage)
            notes += (
                "sub-models and relations forbid nothing; every valid interaction among their "
                f"factors is covered, at their strength (up to {strongest}) or at t if higher",
            )
        if self.negative:
            notes += (
                "a test has at most one ~ value, and then counts only for that value, whose "
                "interactions are covered but not told apart",
            )
        return notes

    def set_aside(self, t: int) -> tuple[str, ...]:
        """What an answer must say about the factors that do not vary."""
        constant = [factor.name for factor in self.factors if len(factor.values) == 1]
        if not constant:
            return ()
        if len(constant) == len(self.factors):
            return ("every factor has one level, so there is only one test",)
        varying = sum(len(factor.values) > 1 for factor in self.covered_factors)
        return (set_aside_in_words(constant, varying, t),)

    def name(self, pairs: Iterable[Pair]) -> Interaction:
        """(factor, level) indices as names and values."""
        return {self.factors[j].name: self.factors[j].values[s] for j, s in sorted(pairs)}

    def shown(self, interaction: Interaction) -> dict[str, str]:
        """What `name` gave, with each value as its level's text, for printing."""
        factors = {factor.name: factor for factor in self.factors}
        texts = {}
        for name, value in interaction.items():
            level = factors[name].level_of(value)
            texts[name] = plain_text(value) if level is None else factors[name].levels[level]
        return texts


@dataclass(frozen=True)
class Entry:
    """What a suite holds about one test besides its levels, as it was typed."""

    label: str
    outcome: str = ""
    notes: Mapping[str, str] = field(default_factory=dict)
    place: str = field(default="", compare=False)
    """Where the outcome stands, for messages."""


@dataclass(frozen=True)
class Source:
    """Where a suite came from, and what had to be decided in reading it."""

    name: str = "the suite"
    reading: str = ""
    """What was taken for factors, outcomes and notes, if that was not obvious."""
    outcome_heading: str = ""
    outcomes_named: bool = False
    """The user chose the column."""
    sheet: str | None = None
    rival_sheets: tuple[str, ...] = ()
    """Other sheets that hold outcomes."""
    starred: tuple[tuple[int, int], ...] = ()
    """(row, factor) of each cell that said `*`, any value. The array holds one that will do."""
    message_heading: str | None = None
    """The column of messages, if the user chose one."""


@dataclass(frozen=True)
class Suite:
    model: Model
    array: Array
    entries: tuple[Entry, ...]
    levels_inferred: bool = False
    """No model was given, so the levels are those that occur."""
    source: Source = field(default=Source(), compare=False)

    @classmethod
    def empty(cls, model: Model) -> "Suite":
        return cls(model, (), ())

    @property
    def tests(self) -> list[Interaction]:
        return [self.model.name(enumerate(row)) for row in self.array]

    @property
    def next_number(self) -> int:
        numbers = [int(entry.label) for entry in self.entries if entry.label.isdecimal()]
        return max([len(self.entries), *numbers]) + 1

    def only(self, places: Sequence[int]) -> "Suite":
        array = tuple(self.array[place] for place in places)
        return replace(self, array=array, entries=tuple(self.entries[place] for place in places))

    def extended_to(self, array: Array) -> "Suite":
        """The suite for an array that starts with these rows. New tests take the next numbers."""
        first = self.next_number
        added = (Entry(str(first + n)) for n in range(len(array) - len(self.array)))
        entries = [*self.entries, *added]
        for expectation in self.model.expectations:
            entries = [
                replace(entry, notes={expectation.name: value, **entry.notes})
                for entry, value in zip(entries, expectation.column(array), strict=True)
            ]
        return replace(self, array=array, entries=tuple(entries))
