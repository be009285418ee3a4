"""Works out where a suite's heading is, and what each of its columns holds.

With a named model, the heading is the line that shows the most of its names, and those columns are
the factors. Without one, the heading is the first line that is about as full as the tests. The
other columns are then taken in turn: the outcomes, the tests' labels, notes, and last the factors.
"""

import re
from collections import Counter
from dataclasses import dataclass
from functools import cached_property
from itertools import product

from dtasat.errors import InputError, warn
from dtasat.formats import columns
from dtasat.formats.columns import heading_key
from dtasat.formats.grids.grid import Grid, Line, is_number
from dtasat.formats.suites import outcomes
from dtasat.formats.text import folded
from dtasat.model import Model

_MOST_LINES_ABOVE_TESTS = 50

_DATE_OR_TIME = re.compile(r"\d{1,4}([-/.])\d\d?\1\d{2,4}\b.*|\d\d?:\d\d.*")


@dataclass(frozen=True)
class SuiteLayout:
    header: Line | None
    body: list[Line]
    factors: list[int]
    """The column of each factor; in the model's order, if there is a named one."""
    label: int | None
    outcome: int | None
    notes: list[int]

    def heading(self, column: int | None) -> str:
        return "" if column is None or self.header is None else self.header[column]

    def holds_indices(self, model: Model) -> bool:
        """Without a heading, the cells are level indices unless the first test names its levels."""
        pairs = zip(model.factors, self.factors, strict=True)
        return self.header is None and any(self.body[0][j] not in f.levels for f, j in pairs)

    def summary(self) -> str:
        def named(some: list[int]) -> str:
            return columns.listed([self.heading(j) or f"column {j + 1}" for j in some if j >= 0])

        parts = [f"factors: {named(self.factors)}"]
        if self.outcome is None:
            parts.append("no outcomes")
        else:
            parts.append(f"outcomes: {named([self.outcome])}")
        if self.notes:
            parts.append(f"notes: {named(self.notes)}")
        return f"read {len(self.body)} tests; {'; '.join(parts)}"


def find_layout(
    grid: Grid,
    model: Model | None,
    outcome_column: str | None = None,
    message_column: str | None = None,
    partial: bool = False,
) -> SuiteLayout:
    """With `partial`, some of the model's factors may have no column: theirs is -1."""
    header, body = _split_at_header(grid, model)
    if not body:
        raise InputError(f"{grid.path} has a heading but no tests")
    return _Columns(grid, header, body).layout(model, outcome_column, message_column, partial)


def names_in_top_lines(lines: list[Line], model: Model) -> list[int]:
    """For each line that could be the heading, how many of the factors it names."""
    names = {heading_key(factor.name) for factor in model.factors}
    top = lines[:_MOST_LINES_ABOVE_TESTS]
    return [len(names.intersection(map(heading_key, line.cells))) for line in top]


def _split_at_header(grid: Grid, model: Model | None) -> tuple[Line | None, list[Line]]:
    if grid.headed:
        return grid.lines[0], grid.lines[1:]
    lines = [line for line in grid.lines if not line.is_comment] or grid.lines
    if model is not None:
        shared = names_in_top_lines(lines, model)
        if max(shared) and (model.named or max(shared) == len(model.factors)):
            start = shared.index(max(shared))
            return lines[start], lines[start + 1 :]
    start = _first_after_title(lines)
    first, *rest = lines[start:]
    if _only_levels(first) or (model is not None and _fits(first, model)):
        return None, lines[start:]
    if len(rest) > 3 and all(
        any(line[j] == cell for line in rest) for j, cell in enumerate(first.cells) if cell
    ):
        raise InputError(
            f"{grid.place(first)} reads like a test, not like a heading; "
            "add a first line with the factors' names"
        )
    return first, rest


def _first_after_title(lines: list[Line]) -> int:
    """A title fills fewer cells than the tests do. A row of numbers is no title, however short."""
    top = lines[:_MOST_LINES_ABOVE_TESTS]
    usual = Counter(line.filled for line in lines[len(top) // 2 :]).most_common(1)[0][0]
    for number, line in enumerate(top):
        if line.filled >= usual or line.filled > max(2, usual // 2) or _only_levels(line):
            return number
    return 0


def _only_levels(line: Line) -> bool:
    """Does the line hold only level indices, gaps and outcomes? One mistyped cell is allowed."""
    cells = [cell for cell in line.cells if cell not in ("", "*")]
    if not cells:
        return True
    words = [cell for cell in cells if not is_number(cell) and folded(cell) not in outcomes.WORDS]
    numbers = sum(map(is_number, cells))
    return numbers > 0 and (not words or (len(words) == 1 and numbers > 1))


def _fits(line: Line, model: Model) -> bool:
    return all(line[j] in factor.levels for j, factor in enumerate(model.factors))


class _Columns:
    def __init__(self, grid: Grid, header: Line | None, body: list[Line]) -> None:
        self.grid, self.header, self.body = grid, header, body

    @cached_property
    def cells(self) -> dict[int, list[str]]:
        """The columns that hold anything."""
        width = max(len(line.cells) for line in (self.header or self.body[0], *self.body))
        every = {j: [line[j] for line in self.body] for j in range(width)}
        return {j: cells for j, cells in every.items() if any(cells) or self.heading(j)}

    def heading(self, column: int) -> str:
        return self.header[column] if self.header else ""

    def layout(
        self,
        model: Model | None,
        outcome_column: str | None,
        message_column: str | None,
        partial: bool,
    ) -> SuiteLayout:
        named = self._named_columns(model, partial)
        others = [j for j in self.cells if j not in (named or ())]
        messages = []
        if message_column is not None:
            messages = [self._column_called(message_column, others, "messages")]
            others.remove(messages[0])
        if outcome_column is None:
            outcome = self._outcome_column(others, sure_of_factors=named is not None)
        else:
            outcome = self._column_called(outcome_column, others, "outcomes")
        others = [j for j in others if j != outcome]
        label = next((j for j in others if self._is_label(j, named is not None)), None)
        others = [j for j in others if j != label]
        notes = [
            j
            for j in others
            if named is not None
            or self._is_notes(j, label, outcome)
            or (outcome_column is not None and self._reads_like(j, outcomes.CLEAR))
        ]
        factors = named or [j for j in others if j not in notes]
        self._require_even_rows(factors, [j for j in others if not self.heading(j)])
        if model is None:
            self._require_repeats(factors)
        elif len(factors) != len(model.factors):
            raise InputError(
                f"{self.grid.place(self.header or self.body[0])}: {len(factors)} columns of "
                f"levels, but the model has {len(model.factors)} factors"
            )
        if not factors:
            raise InputError(f"{self.grid.path} has no columns of levels")
        notes = sorted(notes + messages)
        return SuiteLayout(self.header, self.body, factors, label, outcome, notes)

    def _named_columns(self, model: Model | None, partial: bool) -> list[int] | None:
        """The factors' columns, where the model settles them. None: go by what they hold."""
        if self.header is None:
            return self._first_columns(len(model.factors)) if model and partial else None
        seen: dict[str, int] = {}
        for j in self.cells:
            if self.heading(j) and seen.setdefault(folded(self.heading(j)), j) != j:
                place = self.grid.place(self.header, j)
                raise InputError(f"{place}: the heading {self.heading(j)!r} is there twice")
        if model is None:
            return None
        loosely = {heading_key(self.heading(j)): j for j in self.cells}
        found = [seen.get(folded(f.name), loosely.get(heading_key(f.name))) for f in model.factors]
        for factor, column in zip(model.factors, found, strict=True):
            if column is None and partial and set(found) != {None}:
                continue
            if column is None or found.count(column) > 1:
                if not model.named:
                    return None
                place = self.grid.place(self.header)
                raise InputError(f"{place}: no column has the heading {factor.name!r}")
        return [-1 if column is None else column for column in found]

    def _first_columns(self, k: int) -> list[int] | None:
        """Without a heading, an empty column keeps its place, and missing ones are the last."""
        end = self._outcome_column(list(self.cells), sure_of_factors=False)
        if end is None:
            end = max(len(line.cells) for line in self.body)
        return [*range(end), *[-1] * (k - end)] if end <= k else None

    def _column_called(self, name: str, candidates: list[int], holding: str) -> int:
        for same in (folded, heading_key):
            for j in candidates:
                if same(self.heading(j)) == same(name):
                    return j
        known = columns.listed([repr(self.heading(j)) for j in candidates if self.heading(j)], 20)
        message = f"no column of {holding} has the heading {name!r}"
        if known:
            message += f"; there are {known}"
        raise InputError(f"{self.grid.place(self.header or self.body[0])}: {message}")

    def _reads_like(self, column: int, known: frozenset[str]) -> bool:
        words = [outcomes.word_of(cell) for cell in self.cells[column] if cell]
        return 2 * sum(word in known for word in words) > len(words)

    def _outcome_column(self, candidates: list[int], sure_of_factors: bool) -> int | None:
        """The column most likely to hold outcomes. `require_one_source` checks the others."""
        candidates = [j for j in candidates if not columns.is_expectation(self.heading(j))]
        # We write the second heading when a factor has the first; and one may be called Status.
        plain, fallback, *_ = columns.OUTCOME
        ours = [
            j
            for heading, j in product((fallback, plain), candidates)
            if columns.is_one_of(self.heading(j), [heading])
        ]
        headed = [j for j in candidates if columns.is_about_outcomes(self.heading(j))]
        worded = [j for j in headed if self._reads_like(j, outcomes.WORDS | outcomes.AMBIGUOUS)]
        if ours and not sure_of_factors:
            worded = [j for j in worded if j > ours[0]]
        likeliest = [*ours[:1], *worded]
        if sure_of_factors and not ours:
            likeliest += headed
        for j in likeliest:
            if any(self.cells[j]):
                return j
        by_content = [j for j in candidates if self._reads_like(j, outcomes.CLEAR)]
        if not sure_of_factors:
            by_content = [j for j in by_content if j == candidates[-1]]
        if len(by_content) != 1:
            return next(iter(ours + [j for j in headed if not any(self.cells[j])]), None)
        if self.header:
            self._warn(by_content[0], "was taken for the outcomes")
        return by_content[0]

    def _is_label(self, column: int, sure_of_factors: bool) -> bool:
        cells = self.cells[column]
        filled = [cell for cell in cells if cell]
        distinct = len(set(filled)) == len(filled)
        if self.header is None:
            return False
        if columns.is_one_of(self.heading(column), columns.LABEL):
            return distinct or sure_of_factors or 2 * len(set(filled)) > len(cells) > 4
        if sure_of_factors and column == 0 and self.heading(0) == "Configuration":  # FeatureIDE's
            return distinct
        counts_rows = set(cells) == set(map(str, range(1, len(cells) + 1))) and len(cells) > 3
        return distinct and (counts_rows or (column == 0 and not self.heading(0)))

    def _is_notes(self, column: int, label: int | None, outcome: int | None) -> bool:
        heading, cells = self.heading(column), self.cells[column]
        if not heading:
            return False
        if label == 0 and outcome is not None and column < outcome and cells.count("") > 1:
            # Where we write the factors, a column whose few values recur has an empty level.
            counts = Counter(cells)
            if len(counts) > 1 and 2 * min(counts.values()) >= max(counts.values()):
                return False
        if 2 * cells.count("") > len(cells) or heading.startswith("$"):
            return True
        after_outcomes = outcome is not None and 1 < outcome < column
        about_results = columns.is_about_outcomes(heading) or columns.is_expectation(heading)
        notes = (
            columns.is_one_of(heading, columns.NOTES)
            or self._names_the_tests(column, label, outcome)
            or (columns.is_one_of(heading, columns.MESSAGES) and "" in cells)
            or (about_results and (after_outcomes or self._reads_like(column, outcomes.CLEAR)))
            or (after_outcomes and columns.is_about_running(heading))
            or (after_outcomes and all(_DATE_OR_TIME.fullmatch(cell) for cell in cells if cell))
        )
        if notes:
            self._warn(column, "was taken for notes; if it is a factor, give --model")
        return notes

    def _names_the_tests(self, column: int, label: int | None, outcome: int | None) -> bool:
        if not columns.is_one_of(self.heading(column), columns.NAMES):
            return False
        if label == 0 and outcome is not None and column < outcome:
            return False  # We write the factors here, and at strength 1 the widest never repeats.
        names = [cell for cell in self.cells[column] if cell]
        others = (cells for j, cells in self.cells.items() if j not in (column, label, outcome))
        others_vary = any(len(set(cells)) > 1 for cells in others)
        return others_vary and len(set(names)) == len(names) > 1

    def _require_even_rows(self, factors: list[int], unheaded: list[int]) -> None:
        """A cell outside the table usually means that a stray delimiter has shifted its row."""
        for j in unheaded:
            filled = [line for line in self.body if line[j]]
            if j in factors and (self.header is not None or 2 * len(filled) <= len(self.body)):
                raise InputError(
                    f"{self.grid.place(filled[0], j)}: this row has more cells than "
                    + ("the heading" if self.header else "the others")
                )

    def _require_repeats(self, factors: list[int]) -> None:
        if self.header is None or len(factors) < 3 or len(self.body) < 8:
            return
        for j in factors:
            cells = self.cells[j]
            if len(set(cells)) == len(cells) and not all(map(str.isdecimal, cells)):
                raise InputError(
                    f"{self.grid.place(self.header, j)}: {self.heading(j)!r} never repeats, "
                    "so it is hardly a factor; call it Notes, or give --model"
                )

    def _warn(self, column: int, what: str) -> None:
        assert self.header is not None
        warn(f"{self.grid.place(self.header, column)}: {self.heading(column)!r} {what}")
