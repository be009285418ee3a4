"""What the problems of a table know through each other, and how a search starts from that.

An array gives arrays for fewer factors, for its slices and for weaker properties. A lower bound
goes the other way, and `Bounds` knows how. All problems here have their factors in one order,
such as widest first.
"""

from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

from dtasat.bounds import Bounds
from dtasat.certificates.manifest import Refutation
from dtasat.problem import Array, Problem
from dtasat.properties import LOCATING
from dtasat.result import Argument


class Found(NamedTuple):
    array: Array
    method: str


@dataclass(frozen=True)
class Known:
    """Before a search for a core problem begins."""

    found: Found | None = None
    bounds: tuple[tuple[Problem, Argument], ...] = ()
    """For it, its parts and its slices."""
    refutations: tuple[Refutation, ...] = ()
    """Their files are in the search's folder already."""


class Neighbours:
    def __init__(self, problems: Iterable[Problem] = ()) -> None:
        self.found: dict[Problem, Found | None] = dict.fromkeys(problems)
        self._bounds, self._learnt = Bounds(), dict[Problem, Argument]()

    def add(self, problem: Problem) -> None:
        """A problem that was not there from the start."""
        self.found.setdefault(problem, None)
        for other, found in list(self.found.items()):
            if found is not None and is_part_of(problem, other):
                self.offer(problem, _without_factors(problem, other, found.array))

    def offer(self, problem: Problem, found: Found) -> None:
        """Keep the array if it is the smallest for a problem of the table, and pass it on."""
        if problem not in self.found:
            return
        if (known := self.found[problem]) and len(known.array) <= len(found.array):
            return
        self.found[problem] = found
        for other, its_own in self._implied(problem, found.array):
            self.offer(other, its_own)

    def learn(self, problem: Problem, bound: Argument) -> None:
        if problem not in self._learnt or self._learnt[problem].rows < bound.rows:
            self._learnt[problem] = bound
            if not problem.has_regularity:
                self._bounds.learn(problem, bound)

    def bound(self, problem: Problem) -> Argument:
        """With regularity, a bound for some of the factors still rules out every smaller size."""
        found = [self._bounds.strongest(problem)]
        if problem.has_regularity:
            found += (each for part, each in self._learnt.items() if is_part_of(part, problem))
        return max(found, key=lambda each: each.rows)

    def known(self, problem: Problem) -> Known:
        smaller = (x for x in self._learnt.items() if x[0].k < problem.k and x[0].has_parts)
        return Known(self.found[problem], (*smaller, (problem, self.bound(problem))))

    def _implied(self, problem: Problem, array: Array) -> Iterator[tuple[Problem, Found]]:
        """The largest parts come first, and pass their arrays on to the others."""
        parts = [each for each in self.found if each.k < problem.k and is_part_of(each, problem)]
        for part in sorted(parts, key=lambda each: -each.k):
            yield part, _without_factors(part, problem, array)
        if problem.has_regularity:
            return
        source = f"the {problem}"
        if problem.has_slices:
            for j in map(problem.levels.index, set(problem.levels)):
                rarest, _ = Counter(row[j] for row in array).most_common()[-1]
                rows = tuple(row[:j] + row[j + 1 :] for row in array if row[j] == rarest)
                yield problem.slice(j), Found(rows, f"a slice of {source}")
        if problem.is_characterised:
            weaker = [replace(problem, t=max(1, problem.t - 1)), problem.with_fewest_conditions]
            if problem.d:
                weaker += replace(problem, d=problem.d - 1), replace(problem, property=LOCATING)
            yield from ((other, Found(array, source)) for other in weaker)


def is_part_of(part: Problem, whole: Problem) -> bool:
    """Is it the same problem on some of the factors? None here has a group or given rows."""
    if (part.kind, part.separation) != (whole.kind, whole.separation):
        return False
    return part.regularity == whole.regularity and Counter(part.levels) <= Counter(whole.levels)


def _without_factors(part: Problem, whole: Problem, array: Array) -> Found:
    remaining = iter(enumerate(whole.levels))
    columns = [next(j for j, width in remaining if width == wanted) for wanted in part.levels]
    rows = tuple(tuple(row[j] for j in columns) for row in array)
    return Found(rows, f"deleting factors from the {whole}")
