"""The report's tables of tests.

A finding shows a few tests that failed with it, and for each of its factors a passed test that
lacks only that. The rest are folded away. Only the finding's own factors are sure of a column: in
a wide model the others share one cell, so that a table never runs off the page.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from html import escape

from dtasat.formats.reports.findings import Family, Levels
from dtasat.formats.reports.markup import cell, folded, paragraph
from dtasat.model import Suite

_TESTS_SHOWN, _MOST_TESTS_FOLDED = 3, 200
_MOST_COLUMNS = 8


@dataclass(frozen=True)
class Tables:
    suite: Suite
    passed: Sequence[bool | None]
    messages: Sequence[str]

    def of_family(self, family: Family) -> Iterator[str]:
        holding = [
            number
            for number, outcome in enumerate(self.passed)
            if outcome is not None and any(not self._lacks(number, x) for x in family.levels)
        ]
        holding.sort(key=lambda number: self.suite.entries[number].label != family.shown.example)
        rest = holding[_TESTS_SHOWN:]
        yield from self._table([*holding[:_TESTS_SHOWN], *self._witnesses(family)], family, False)
        if rest:
            table = list(self._table(rest[:_MOST_TESTS_FOLDED], family, True))
            if len(rest) > _MOST_TESTS_FOLDED:
                table.append(paragraph(f"These are the first {_MOST_TESTS_FOLDED}.", "quiet"))
            yield from folded(f"More tests with it: {len(rest)}", table)

    def _witnesses(self, family: Family) -> list[int]:
        lacking: dict[int, int] = {}
        for number in (number for number, outcome in enumerate(self.passed) if outcome):
            if len(factors := self._lacks(number, family.levels[0])) == 1:
                lacking.setdefault(factors[0], number)
        return list(lacking.values())

    def _lacks(self, number: int, levels: Levels) -> list[int]:
        """The factors in which the test has none of these levels."""
        return [j for j, some in levels.items() if self.suite.array[number][j] not in some]

    def _table(self, numbers: Sequence[int], family: Family, with_messages: bool) -> Iterator[str]:
        factors = self.suite.model.factors
        marked = {(j, s) for levels in family.levels for j, some in levels.items() for s in some}
        columns = sorted({j for j, _ in marked})
        others = [j for j in range(len(factors)) if j not in columns]
        if len(factors) <= _MOST_COLUMNS:
            columns, others = columns + others, []
        with_messages = with_messages and any(self.messages[number] for number in numbers)
        names = ["Test", "Outcome", *(factors[j].name for j in columns)]
        if others:
            names.append("Other levels")
        if with_messages:
            names.append("Message")
        headings = "".join(f"<th>{escape(name)}</th>" for name in names)
        yield f'<div class="wide"><table><tr>{headings}</tr>'
        for number in numbers:
            row, outcome = self.suite.array[number], "passed" if self.passed[number] else "failed"
            cells = [cell(self.suite.entries[number].label), cell(outcome, outcome)]
            for j in columns:
                cells.append(
                    cell(factors[j].levels[row[j]], "hit" if (j, row[j]) in marked else "")
                )
            if others:
                text = ", ".join(f"{factors[j].name} = {factors[j].levels[row[j]]}" for j in others)
                cells.append(f"<td>{''.join(folded(f'{len(others)} more', [escape(text)]))}</td>")
            if with_messages:
                cells.append(cell(self.messages[number]))
            yield f"<tr>{''.join(cells)}</tr>"
        yield "</table></div>"
