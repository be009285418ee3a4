"""Merges causes into findings, which say the same in fewer words.

A finding gives some levels to each of its factors, and stands for every choice of one from each.
Two are merged if they differ in the levels of just one factor, so a finding never claims more than
its causes. Findings that agree but for one factor of each are a family: -n with -d, and -n
with -i. Only causes of one kind are put together, such as confirmed ones with the same message.
"""

import math
from collections import defaultdict
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass

from dtasat.problem import Pair

_FactorLevels = tuple[int, frozenset[int]]
"""A factor, and some of its levels."""


@dataclass(frozen=True)
class Merged:
    levels: frozenset[_FactorLevels]
    kind: Hashable
    causes: tuple[int, ...]
    """The places of its causes."""


def families(causes: Iterable[Iterable[Pair]], kinds: Sequence[Hashable]) -> list[list[Merged]]:
    """The findings by family, in the order of their first causes."""
    left = [
        Merged(frozenset((factor, frozenset([level])) for factor, level in cause), kind, (place,))
        for place, (cause, kind) in enumerate(zip(causes, kinds, strict=True))
    ]
    while len(alike := _most_alike(left, in_one_factor=True)) > 1:
        left = [each for each in left if each not in alike] + [_union(alike)]
    found = []
    while len(alike := _most_alike(left, in_one_factor=False)) > 1:
        left = [each for each in left if each not in alike]
        found.append(sorted(alike, key=lambda each: sorted(factor for factor, _ in each.levels)))
    found += [[each] for each in left]
    return sorted(found, key=lambda family: min(each.causes for each in family))


def words_in(command: str | None) -> float:
    """Of several commands, the shortest is shown. Any is better than none."""
    return len(command.split()) if command else math.inf


def _most_alike(findings: Sequence[Merged], in_one_factor: bool) -> list[Merged]:
    """The largest set of findings that agree on all but one of their factors."""
    sets: defaultdict[Hashable, list[Merged]] = defaultdict(list)
    for finding in findings:
        for part in sorted(finding.levels):
            rest = finding.levels - {part}
            if in_one_factor:
                sets[finding.kind, rest, part[0]].append(finding)
            elif rest:
                sets[finding.kind, rest].append(finding)
    return max(sets.values(), key=len, default=[])


def _union(findings: Sequence[Merged]) -> Merged:
    levels: defaultdict[int, frozenset[int]] = defaultdict(frozenset)
    for finding in findings:
        for factor, some in finding.levels:
            levels[factor] |= some
    causes = sorted(place for finding in findings for place in finding.causes)
    return Merged(frozenset(levels.items()), findings[0].kind, tuple(causes))
