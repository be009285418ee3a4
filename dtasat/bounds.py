"""Lower bounds: what counting proves, and what follows from sizes that were refuted.

docs/bounds.md has the proofs. Everything here takes the `core` of a problem that has an array.
"""

from collections import Counter
from collections.abc import Iterator
from fractions import Fraction
from itertools import combinations, count, islice
from math import comb, prod

from dtasat.problem import Problem, type_name
from dtasat.result import Argument

_MAX_SLICES = 8
_MAX_CELLS_COUNTED = 2_000_000


class Bounds:
    """Combines the elementary rules, the known `refutations` and, with `lemmas`, the literature.

    A certificate is checked without the lemmas, so that it does not rest on them.
    """

    def __init__(self, lemmas: bool = True) -> None:
        self.lemmas = lemmas
        self._refutations: dict[Problem, Argument] = {}
        self._strongest: dict[Problem, Argument] = {}

    def learn(self, problem: Problem, argument: Argument) -> None:
        known = self._refutations.get(problem)
        if known is None or known.rows < argument.rows:
            self._refutations[problem] = argument
            self._strongest.clear()

    def strongest(self, problem: Problem) -> Argument:
        if problem not in self._strongest:
            self._strongest[problem] = self.arguments(problem)[0]
        return self._strongest[problem]

    def arguments(self, problem: Problem) -> list[Argument]:
        """Strongest first, and among equals the one that asks for the least trust."""
        found = [_counting(problem), *_missing_rows(problem)]
        if self.lemmas and problem.t < problem.k:
            found += [*_uniform_lemma(problem), *_mixed_lemma(problem), *_antichains(problem)]
        found += self._slices(problem)
        found += (each for part, each in self._refutations.items() if _is_part(part, problem))
        return sorted(found, key=lambda each: (-each.rows, each.basis != "theorem"))

    def _slices(self, problem: Problem) -> list[Argument]:
        found = []
        for factor in slice_factors(problem):
            width, rest = problem.levels[factor], problem.slice(factor)
            inner = self.strongest(rest)
            reason = (
                f"the rows with each of the {width} levels of one factor form a {rest}, which "
                f"takes {inner.rows} rows (slice bound): {inner.reason}"
            )
            found.append(Argument(width * inner.rows, reason, inner.basis))
        return [max(found, key=lambda each: each.rows)] if found else []


def slice_factors(problem: Problem) -> list[int]:
    """One factor of each width worth slicing on. At high strengths they would multiply."""
    if not 1 < problem.t < problem.k:
        return []
    firsts = [problem.levels.index(width) for width in dict.fromkeys(problem.levels)]
    return firsts[: _MAX_SLICES if problem.t <= 3 else 1]


def why_impossible(problem: Problem, factor_name: str) -> str:
    """The reason and the remedy, for a problem with a `blocking_factor` of this name."""
    assert problem.blocking_factor is not None
    width = problem.levels[problem.blocking_factor]
    return (
        f"factor {factor_name} has only {width} levels, so {problem.d} faults can hide any "
        "interaction of the other factors, in an array of any size. Lower d to "
        f"{min(problem.core.levels) - 1}, or give every factor at least {problem.d + 1} levels, "
        "or hold such a factor at one level and make a suite for each of its levels"
    )


def _counting(problem: Problem) -> Argument:
    tuples = prod(problem.levels[: problem.t])
    widest = f"the {problem.t} widest factors" if problem.t > 1 else "the widest factor"
    reason = (
        f"each of the {tuples} interactions of {widest} needs {problem.index} "
        f"row{'s' * (problem.index > 1)} (counting bound)"
    )
    return Argument(problem.counting_bound, reason)


def _missing_rows(problem: Problem) -> Iterator[Argument]:
    """A new row holds only one interaction of any t factors, so their shortfalls add up."""
    if not problem.fixed:
        return
    needed = problem.separation + (problem.d if problem.t < problem.k else 0)
    columns = list(zip(*problem.fixed, strict=True))

    def shortfall(factors: tuple[int, ...]) -> int:
        present = Counter(zip(*(columns[j] for j in factors), strict=True))
        tuples = prod(problem.levels[j] for j in factors)
        return needed * tuples - sum(min(needed, rows) for rows in present.values())

    factor_sets = combinations(range(problem.k), problem.t)
    missing = max(map(shortfall, islice(factor_sets, _MAX_CELLS_COUNTED // len(problem.fixed))))
    reason = (
        f"the {len(problem.fixed)} given rows stay, and the interactions of some {problem.t} "
        f"factors lack {missing} more"
    )
    yield Argument(len(problem.fixed) + missing, reason)


def _uniform_lemma(problem: Problem) -> Iterator[Argument]:
    q = problem.levels[0]
    if (problem.d, problem.t) == (1, 2) and problem.levels.count(q) > 2 * q:
        reason = (
            f"{2 * q * q} rows hold at most {2 * q} factors of {q} levels "
            "(Shi, Tang and Yin's condition for one level count)"
        )
        yield Argument(2 * q * q + 1, reason)


def _mixed_lemma(problem: Problem) -> Iterator[Argument]:
    widest, *others = problem.levels
    if (problem.d, problem.t) != (1, 2) or widest < 3 or others[0] > 3:
        return
    twos, threes = others.count(2), others.count(3)
    most_twos = {0: 3, 1: 4, 2: 1, 3: 1, 4: 0, 5: 0}
    if twos > most_twos.get(threes, -1):
        rows = 2 * widest * others[0]
        reason = (
            f"type {type_name(problem.levels)} cannot have {rows} rows "
            "(Shi, Tang and Yin's condition for types 2^u 3^k w^1)"
        )
        yield Argument(rows + 1, reason)


def _antichains(problem: Problem) -> Iterator[Argument]:
    """At strength 1, no level's set of rows may contain another's."""
    if problem.t != 1:
        return
    widths = Counter(problem.levels)

    def lubell_sum(rows: int) -> Fraction:
        # The sum is least when each factor's levels share the rows evenly.
        total = Fraction(0)
        for width, factors in widths.items():
            size, larger = divmod(rows, width)
            total += Fraction(factors * (width - larger), comb(rows, size))
            total += Fraction(factors * larger, comb(rows, size + 1))
        return total

    rows = next(n for n in count(2 * problem.levels[0]) if lubell_sum(n) <= 1)
    yield Argument(
        rows, f"its levels' row sets form an antichain on {rows} rows at the least (LYM)"
    )
    if widths[2] > 1:
        rows = rows_for_independent_columns(widths[2])
        reason = f"{widths[2]} two-level factors take {rows} rows (Katona; Kleitman and Spencer)"
        yield Argument(rows, reason)


def rows_for_independent_columns(k: int) -> int:
    """The least size of a binary covering array of strength 2 with k >= 2 columns."""
    return next(n for n in count(4) if comb(n - 1, (n + 1) // 2) >= k)


def _is_part(part: Problem, whole: Problem) -> bool:
    """Does deleting factors, and forgetting which rows were fixed, turn `whole` into `part`?"""
    if part.fixed:
        return part == whole
    same_kind = (part.d, part.t, part.separation) == (whole.d, whole.t, whole.separation)
    return same_kind and Counter(part.levels) <= Counter(whole.levels)
