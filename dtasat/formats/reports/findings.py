"""A finding in words, such as "memLevel ≥ 10" or "mode is -n or -g, with any of -d, -i".

A range or an "anything but" speaks only of the levels in the model.
"""

import re
from collections.abc import Iterator, Sequence
from itertools import groupby, pairwise

from dtasat.model import Factor, Model
from dtasat.result import Cause, Diagnosis, Finding

Levels = dict[int, tuple[int, ...]]
"""Some factors' columns, each with some of its levels. Unlike values, these tell 1 from True."""

ANY_TEST = "any test, whatever its levels"
_INTEGER, _DECIMAL = re.compile(r"[-+]?[0-9]{1,30}"), re.compile(r"[-+]?[0-9]{1,30}(\.[0-9]+)?")
_OPTION = re.compile(r"--?[A-Za-z]")


class FindingFamily:
    """The findings that are stated together, with their causes."""

    def __init__(self, findings: Sequence[Finding], diagnosis: Diagnosis, model: Model) -> None:
        self._model = model
        self.shown = min(findings, key=lambda finding: finding.command is None)
        """The one whose message and command stand for all."""
        self.causes: list[Cause] = [diagnosis.causes[n] for f in findings for n in f.causes]
        self.levels = [_levels_of(finding, model) for finding in findings]

    @property
    def text(self) -> str:
        first, *rest = self.levels
        shared = {j: some for j, some in first.items() if all(x.get(j) == some for x in rest)}
        factors = self._model.factors
        parts = [levels_text(factors[j], some) for j, some in shared.items()]
        has_lists = any(len(some) > 1 for some in shared.values())
        text = (", and " if has_lists else " with ").join(parts)
        if rest:
            varying = [(factors[j], x[j]) for x in self.levels for j in x if j not in shared]
            text += f", with {self._any_of(varying)}"
        return text or ANY_TEST

    def _any_of(self, choices: Sequence[tuple[Factor, tuple[int, ...]]]) -> str:
        texts = [factor.levels[level] for factor, some in choices for level in some]
        every = [text for factor in self._model.factors for text in factor.levels]
        # An option such as -d needs no name, unless another factor has it too.
        if all(_OPTION.match(text) and every.count(text) == 1 for text in texts):
            return f"any of {', '.join(texts)}"
        return f"any of ({'; '.join(levels_text(*choice) for choice in choices)})"


def families_of(diagnosis: Diagnosis, model: Model) -> Iterator[FindingFamily]:
    for _, findings in groupby(diagnosis.findings, lambda finding: finding.family):
        yield FindingFamily(list(findings), diagnosis, model)


def levels_text(factor: Factor, levels: Sequence[int]) -> str:
    name, chosen = factor.name, [factor.levels[level] for level in levels]
    others = [text for text in factor.levels if text not in chosen]
    if len(chosen) == 1:
        return f"{name} = {chosen[0]}"
    if others and (rising := _in_rising_order(factor.levels)):
        places = sorted(map(rising.index, chosen))
        low, high = rising[places[0]], rising[places[-1]]
        if places[-1] - places[0] + 1 == len(places):
            if high == rising[-1]:
                return f"{name} ≥ {low}"
            if low == rising[0]:
                return f"{name} ≤ {high}"
            if len(places) > 2:
                return f"{low} ≤ {name} ≤ {high}"
    if len(others) == 1 or 0 < 2 * len(others) < len(chosen):
        return f"{name} is anything but {_one_of(others)}"
    return f"{name} is {_one_of(chosen)}"


def _in_rising_order(texts: Sequence[str]) -> list[str]:
    """Empty unless the levels are distinct numbers.

    Levels with a point may be versions, where 3.10 comes after 3.9. So they count as numbers only
    if the model lists them in rising order.
    """
    if all(map(_INTEGER.fullmatch, texts)):
        texts = sorted(texts, key=int)
    elif not all(map(_DECIMAL.fullmatch, texts)):
        return []
    return list(texts) if all(a < b for a, b in pairwise(map(float, texts))) else []


def _one_of(texts: Sequence[str]) -> str:
    return f"{', '.join(texts[:-1])} or {texts[-1]}" if len(texts) > 1 else texts[0]


def _levels_of(finding: Finding, model: Model) -> Levels:
    levels = {}
    for column, factor in enumerate(model.factors):
        found = map(factor.level_of, finding.levels.get(factor.name, ()))
        if some := tuple(level for level in found if level is not None):
            levels[column] = some
    return levels
