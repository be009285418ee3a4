"""CASA models: level counts in one file, and clauses in a `.constraints` file beside it.

The clauses number all levels of all factors in one sequence from 0. `+ n` says that level n is
chosen, and `- n` that it is not.
"""

import re
from bisect import bisect_right
from collections.abc import Iterator
from dataclasses import replace
from itertools import accumulate
from pathlib import Path

from dtasat.errors import InputError, warn
from dtasat.expression import among, any_of, negation
from dtasat.formats.files import read_bytes
from dtasat.formats.grids.decoding import decode_text
from dtasat.formats.text import split_lines
from dtasat.model import Constraint, Model
from dtasat.problem import MAX_FACTORS, MAX_LEVELS, require_count

_USUAL_STRENGTH = 2


def is_casa(text: str) -> bool:
    """The strength, the number of factors and their level counts, on three lines or more."""
    return bool(re.fullmatch(r"\s*\d+[ \t]*[\r\n]\s*\d+[ \t]*[\r\n][\d\s]*\d\s*", text, re.ASCII))


def parse_casa(content: str, path: Path) -> Model:
    tokens = _Tokens(content, path)
    strength, k = tokens.number("the strength"), tokens.number("the number of factors")
    require_count(f"{tokens.place}: the number of factors", k, MAX_FACTORS)
    widths = []
    for _ in range(k):
        widths.append(tokens.number(f"{k} level counts"))
        require_count(f"{tokens.place}: the number of levels", widths[-1], MAX_LEVELS)
    tokens.require_end(f"the {k} level counts")
    if strength != _USUAL_STRENGTH:
        warn(f"{path} states strength {strength}, which only counts if you give -t {strength}")
    model, beside = replace(Model.of_type(widths), named=True), path.with_suffix(".constraints")
    if not beside.exists():
        warn(f"{path} was read as a CASA model without constraints: there is no {beside.name}")
        return model
    text = decode_text(read_bytes(beside), beside)
    return replace(model, constraints=tuple(_clauses(_Tokens(text, beside), widths)))


def _clauses(tokens: "_Tokens", widths: list[int]) -> Iterator[Constraint]:
    *starts, total = accumulate(widths, initial=0)
    count = tokens.number("the number of clauses")
    for _ in range(count):
        options, words = [], []
        for _ in range(tokens.number("the length of a clause")):
            sign, index = tokens.take("[-+]", "+ or -"), tokens.number("a value's number")
            if index >= total:
                raise InputError(f"{tokens.place}: there are only {total} values, from 0")
            factor = bisect_right(starts, index) - 1
            chosen = among(factor, [index - starts[factor]])
            options.append(chosen if sign == "+" else negation(chosen))
            words.append(f"{sign} {index}")
        yield Constraint(any_of(options), " ".join(words), tokens.place.rpartition(",")[0])
    tokens.require_end(f"the {count} clauses")


class _Tokens:
    def __init__(self, text: str, path: Path) -> None:
        self.place = f"{path}, line 1, column 1"
        self._rest = (
            (found[0], f"{path}, line {number}, column {found.start() + 1}")
            for number, line in enumerate(split_lines(text), 1)
            for found in re.finditer(r"[-+]|[^-+\s]+", line)
        )

    def take(self, pattern: str, what: str) -> str:
        token, self.place = next(self._rest, ("", self.place))
        if not re.fullmatch(pattern, token, re.ASCII):
            raise InputError(f"{self.place}: expected {what}, but found {token or 'the end'}")
        return token

    def number(self, what: str) -> int:
        return int(self.take(r"\d{1,9}", what))

    def require_end(self, what: str) -> None:
        self.take("", f"nothing after {what}")
