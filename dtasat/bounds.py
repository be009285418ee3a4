"""Lower bounds: what counting proves, and what follows from sizes that were refuted.

docs/bounds.md has the proofs. Everything here takes the `core` of a problem that has an array. Each
theorem is a function that opens with its hypotheses, and yields nothing where they fail.
"""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from fractions import Fraction
from functools import lru_cache
from itertools import combinations, combinations_with_replacement, count, islice
from math import comb, prod
from typing import assert_never

from dtasat.constraints.interactions import required_interactions, rows_needed, valid_interactions
from dtasat.constraints.validity import valid_tests
from dtasat.model import Model
from dtasat.problem import BLANK, MAX_ROWS, Problem, type_name
from dtasat.properties import DETECTING, Detecting, Locating
from dtasat.result import Argument, Basis

Theorem = Callable[[Problem], Iterator[Argument]]

# Each of these only keeps a bound quick to work out: looking at less can weaken it, and no more.
_MAX_SLICES = 8
_SPARE_FACTORS = 12
_MAX_INTERACTIONS_COUNTED = 3_000
_MAX_CELLS_COUNTED = 2_000_000


class Bounds:
    """Combines the elementary rules, the known `refutations` and, with `lemmas`, the literature.

    A certificate is checked without the lemmas, so that it does not rest on them.
    """

    def __init__(self, lemmas: bool = True, asks_validity: bool = True) -> None:
        """Without `asks_validity`, the caller has `counting_under_constraints` worked out where a
        time limit can stop it, and hands the result to `learn`."""
        self.lemmas, self._asks_validity = lemmas, asks_validity
        self._learnt: dict[Problem, list[Argument]] = {}
        self._restated: dict[tuple[str, Problem], list[Argument]] = {}
        self._refuted_sizes: dict[tuple[Problem, int], Argument] = {}
        self._strongest: dict[Problem, Argument] = {}

    def learn(self, problem: Problem, argument: Argument) -> None:
        known = self._learnt.setdefault(problem, [])
        if all(each.rows < argument.rows for each in known):
            # Sizes are refuted one after another, and only the last of those is worth listing.
            known[:] = [*(each for each in known if each.basis == "theorem"), argument]
            self._strongest.clear()

    def learn_refutation(self, problem: Problem, rows: int, reason: str, basis: Basis) -> Argument:
        """No array has exactly so many rows. That is a bound only where rows may be added."""
        if problem.rows_may_be_added:
            self.learn(problem, argument := bound_by_refutation(problem, rows, reason, basis))
        else:
            argument = self._refuted_sizes[problem, rows] = Argument(rows + 1, reason, basis)
            self._strongest.clear()
        return argument

    def against_size(self, problem: Problem, rows: int) -> Argument | None:
        """Why no array has exactly so many rows, apart from the lower bound."""
        return self._refuted_sizes.get((problem, rows)) or _too_many_to_be_simple(problem, rows)

    def rules_out(self, problem: Problem, rows: int) -> bool:
        return self.strongest(problem).rows > rows or self.against_size(problem, rows) is not None

    def rules_out_every_size(self, problem: Problem) -> bool:
        return self.strongest(problem).rows > problem.most_rows

    def restate(self, source: str, problem: Problem, arguments: list[Argument]) -> None:
        """All that this source now shows, in place of what it showed before."""
        self._restated[source, problem] = arguments
        self._strongest.clear()

    def rows_of_interactions(self, problem: Problem) -> dict[tuple[int, ...], Argument]:
        """For the widths of up to t factors of a problem that `is_characterised`, widest first."""
        found = {}
        for size in range(1, problem.t + 1):
            for widths in combinations_with_replacement(dict.fromkeys(problem.levels), size):
                if Counter(widths) <= Counter(problem.levels):
                    found[widths] = _strongest_of(self._on_rows_of(problem, widths))
        return found

    def _on_rows_of(self, problem: Problem, widths: tuple[int, ...]) -> Iterator[Argument]:
        """They are a slice of a slice, and so on, of which one may be a covering slice."""
        others = tuple((Counter(problem.levels) - Counter(widths)).elements())
        t = problem.t - len(widths)
        if t:
            yield self.strongest(replace(problem, levels=others, t=t, fixed=()))
        else:
            spare_levels = max(1, others[-1] - problem.d)
            rows = problem.separation + problem.d * -(-problem.separation // spare_levels)
            yield Argument(rows, "counting")
        if problem.d + 1 in widths:
            yield self.strongest(replace(problem, levels=others, d=0, t=t + 1, fixed=()))

    def strongest(self, problem: Problem) -> Argument:
        if problem not in self._strongest:
            self._strongest[problem] = self.arguments(problem)[0]
        return self._strongest[problem]

    def arguments(self, problem: Problem) -> list[Argument]:
        """Strongest first, and among equals the one that asks for the least trust."""
        if problem.has_regularity:
            return self._with_regularity(problem)
        theorems = ELEMENTARY_THEOREMS + (LEMMAS if self.lemmas else ())
        found = [each for theorem in theorems for each in theorem(problem)]
        match problem.property:
            case Detecting():
                if problem.is_constrained and self._asks_validity:
                    found += counting_under_constraints(problem, self.lemmas)
            case Locating():
                inner = self.strongest(problem.necessary)
                reason = f"it is also a {problem.necessary}: {inner.reason}"
                found.insert(0, replace(inner, reason=reason))
            case unknown:
                assert_never(unknown)
        found += self._slices(problem)
        for (_, subject), arguments in self._restated.items():
            if subject == problem:
                found += arguments
        for part, learnt in self._learnt.items():
            if part.t == problem.t and is_part(part, problem):
                found += learnt
        found.sort(key=strongest_first)
        return found or [Argument(1, "an array has at least one row")]

    def _with_regularity(self, problem: Problem) -> list[Argument]:
        """The relaxed problem's bound, and then size after size for as long as each is refuted."""
        found = self.arguments(problem.relaxed) + self._learnt.get(problem, [])
        if problem.regularity.index > 1:
            found.append(Argument(*DETECTING.counting_argument(problem, problem.index)))
        found.sort(key=strongest_first)
        first = rows = found[0].rows
        steps = [found[0]]
        while rows <= min(problem.most_rows, MAX_ROWS) and (x := self.against_size(problem, rows)):
            rows += 1
            steps.append(x)
        reason = found[0].reason
        if rows == first + 1:
            reason = f"{steps[-1].reason}; fewer are too few, since {reason}"
        elif rows > first:
            reason = (
                f"each size from {first} to {rows - 1} is ruled out by itself, the last since "
                f"{steps[-1].reason}; fewer are too few, since {reason}"
            )
        if rows > problem.most_rows:
            reason = f"{_at_most(problem)}, and it needs at least {rows}: {reason}"
        if reason != found[0].reason:
            found.insert(0, Argument(rows, reason, weakest_basis(steps)))
        return found

    def _slices(self, problem: Problem) -> list[Argument]:
        found = []
        for width, rest in slices_of(problem):
            inner = self.strongest(rest)
            reason = (
                f"the rows with each of the {width} levels of one factor form a {rest}, which "
                f"takes {inner.rows} rows (slice bound): {inner.reason}"
            )
            found.append(Argument(width * inner.rows, reason, inner.basis))
        return [_strongest_of(found)] if found else []


def bound_by_refutation(problem: Problem, rows: int, reason: str, basis: Basis) -> Argument:
    """No array has exactly so many rows. A smaller one could be padded, so none has fewer."""
    if not problem.rows_may_be_added:
        raise RuntimeError(f"a fault in dtasat: one size of a {problem} says nothing of others")
    return Argument(rows + 1, reason, basis)


def _too_many_to_be_simple(problem: Problem, rows: int) -> Argument | None:
    """Rows agree least when the levels share them evenly. This is Plotkin's bound for codes."""
    if rows > problem.most_rows:
        return Argument(rows + 1, _at_most(problem))
    if not problem.regularity.super_simple:
        return None
    agreements = 0
    for width, factors in Counter(problem.levels).items():
        size, larger = divmod(rows, width)
        agreements += factors * (width * comb(size, 2) + larger * size)
    if agreements <= problem.t * comb(rows, 2):
        return None
    return Argument(
        rows + 1, f"of {rows} rows, some two agree in over {problem.t} factors (Plotkin)"
    )


def _at_most(problem: Problem) -> str:
    return (
        f"the {problem.t + 1} narrowest factors leave a super-simple array at most "
        f"{problem.most_rows} rows"
    )


def strongest_first(argument: Argument) -> tuple[int, bool]:
    """A key to sort by. Among equal bounds, a theorem asks for the least trust."""
    return -argument.rows, argument.basis != "theorem"


def _strongest_of(arguments: Iterable[Argument]) -> Argument:
    return min(arguments, key=strongest_first)


def weakest_basis(arguments: Iterable[Argument]) -> Basis:
    """What a bound rests on that uses them all."""
    trust: list[Basis] = ["theorem", "proof", "solver"]
    return max((each.basis for each in arguments), key=trust.index, default="theorem")


def slices_of(problem: Problem) -> list[tuple[int, Problem]]:
    """A factor's number of levels, and what the rows with any one of them must be."""
    found = [(problem.levels[factor], problem.slice(factor)) for factor in slice_factors(problem)]
    if problem.has_covering_slice(problem.k - 1):
        found.append((problem.d + 1, problem.covering_slice(problem.k - 1)))
    return found


def slice_factors(problem: Problem) -> list[int]:
    """One factor of each width worth slicing on. At high strengths they would multiply."""
    if not problem.has_slices:
        return []
    firsts = [problem.levels.index(width) for width in dict.fromkeys(problem.levels)]
    return firsts[: _MAX_SLICES if problem.t <= 3 else 1]


def why_impossible(problem: Problem, model: Model) -> str | None:
    """The reason and the remedy, if the problem has a `blocking_factor`."""
    if (factor := problem.blocking_factor) is None:
        return None
    width, most_faults = problem.levels[factor], problem.core.levels[-1] - 1
    harm = problem.property.harm(problem.d, width)
    if replace(problem, d=most_faults + 1).blocking_factor is None:
        most_faults += 1
    return (
        f"factor {model.factors[factor].name} has only {width} levels, so {harm}, in an array of "
        f"any size. Lower d to {most_faults}, or give every factor at least {problem.d + 1} "
        "levels, or hold such a factor at one level and make a suite for each of its levels. Or "
        "give --allow-masking, for a suite that tells apart all that any suite can"
    )


def _counting(problem: Problem) -> Iterator[Argument]:
    if problem.is_constrained:
        return
    if found := problem.property.counting_argument(problem, problem.index):
        yield Argument(*found)


@lru_cache(maxsize=4)
def counting_under_constraints(problem: Problem, with_extras: bool) -> tuple[Argument, ...]:
    """A row holds one interaction of any t factors, so what the valid ones need adds up.

    `with_extras` also counts what the ~ values and the sub-models ask for.
    """
    found = []
    rows, interactions = _most_rows_for_t_factors(problem)
    if rows:
        what = f"the {interactions} valid interactions of some {problem.t} factors need"
        if interactions == 1:
            what = "a valid interaction needs"
        found.append(Argument(rows, f"{what} {_rows(rows)} (counting bound)"))
    if with_extras and (problem.negative or problem.coverage):
        with_them = _rows_with_extras(problem, rows)
        if with_them > rows:
            reason = "the interactions that the ~ values and sub-models ask for need so many rows"
            found.append(Argument(with_them, reason))
    return tuple(found)


def _most_rows_for_t_factors(problem: Problem) -> tuple[int, int]:
    """The rows without a ~ value that some t factors need, and their valid interactions."""
    tests = valid_tests(problem.ordinary)
    alive = [(pairs & ~tests.dead).bit_count() for pairs in tests.pairs_of]
    widest = sorted(problem.covered, key=lambda j: -alive[j])[: problem.t + _SPARE_FACTORS]
    choices = islice(combinations(widest, problem.t), _MAX_INTERACTIONS_COUNTED)
    best, counted = (0, 0), 0
    for factors in sorted(choices, key=lambda some: -prod(alive[j] for j in some)):
        size = prod(alive[j] for j in factors)
        cannot_gain = (problem.separation + problem.d) * size <= best[0]
        # The widest factors are counted however many interactions they have.
        if cannot_gain or (counted and counted + size > _MAX_INTERACTIONS_COUNTED):
            break
        counted += size
        valid = list(valid_interactions(tests, sorted(factors), problem.t))
        best = max(best, (sum(rows_needed(problem, tests, each) for each in valid), len(valid)))
    return best


def _rows_with_extras(problem: Problem, ordinary_rows: int) -> int:
    """No row serves two ~ values, or one and the ordinary interactions, so their needs add up."""
    tests = valid_tests(problem)
    every_negative = tests.mask(problem.negative)
    on_the_same_factors = Counter(
        (each & every_negative, frozenset(j for j, _ in tests.pairs(each)))
        for each in required_interactions(problem)
    )
    needs = {0: ordinary_rows}
    for (negative, _), interactions in on_the_same_factors.items():
        needs[negative] = max(needs.get(negative, 0), interactions)
    return sum(needs.values())


def _rows(count: int) -> str:
    return "1 row" if count == 1 else f"{count} rows"


def _missing_rows(problem: Problem) -> Iterator[Argument]:
    """A new row holds only one interaction of any t factors, so their shortfalls add up."""
    if not problem.fixed or problem.property != DETECTING:
        return
    if problem.is_constrained or any(BLANK in row for row in problem.fixed):
        yield Argument(len(problem.fixed), f"the {len(problem.fixed)} given rows stay")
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
    if not problem.is_characterised or (problem.d, problem.t) != (1, 2):
        return
    q = problem.levels[0]
    if problem.levels.count(q) > 2 * q:
        reason = (
            f"{2 * q * q} rows hold at most {2 * q} factors of {q} levels "
            "(Shi, Tang and Yin's condition for one level count)"
        )
        yield Argument(2 * q * q + 1, reason)


def _mixed_lemma(problem: Problem) -> Iterator[Argument]:
    if not problem.is_characterised or (problem.d, problem.t) != (1, 2):
        return
    widest, *others = problem.levels
    if widest < 3 or others[0] > 3:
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
    if not problem.is_characterised or problem.t != 1 or problem.d == 0:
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


def _binary_columns(problem: Problem) -> Iterator[Argument]:
    if not problem.is_characterised or problem.t + problem.d != 2:
        return
    binary = problem.levels.count(2)
    if binary > 1:
        rows = rows_for_independent_columns(binary)
        reason = f"{binary} two-level factors take {rows} rows (Katona; Kleitman and Spencer)"
        yield Argument(rows, reason)


def antichain_bounds(problem: Problem) -> list[Argument]:
    """The two lemmas that a certificate may use for the plain parts of a constrained problem."""
    return [*_antichains(problem), *_binary_columns(problem)]


def _one_triple(problem: Problem) -> Iterator[Argument]:
    """In 2v + 1 rows, a factor of v levels takes v - 1 pairs of rows and a triple. No pair recurs
    or lies in a triple, so the triples must fit among the pairs that are left."""
    if not problem.is_characterised or (problem.d, problem.t) != (1, 1):
        return
    v = problem.levels[0]
    k, rows = problem.levels.count(v), 2 * v + 1
    left = comb(rows, 2) - k * (v - 1)
    if left < 0 or _most_triangles(left) < k:
        reason = (
            f"in {rows} rows, {k} factors of {v} levels leave too few pairs of rows for their "
            f"{k} triples (Kruskal and Katona)"
        )
        yield Argument(rows + 1, reason)


ELEMENTARY_THEOREMS: tuple[Theorem, ...] = _counting, _missing_rows
"""Both checkers know these."""
LEMMAS: tuple[Theorem, ...] = (
    _uniform_lemma,
    _mixed_lemma,
    _antichains,
    _binary_columns,
    _one_triple,
)


def _most_triangles(edges: int) -> int:
    points = next(n for n in count() if comb(n + 1, 2) > edges)
    return comb(points, 3) + comb(edges - comb(points, 2), 2)


def rows_for_independent_columns(k: int) -> int:
    """The least size of a binary covering array of strength 2 with k >= 2 columns."""
    return next(n for n in count(4) if comb(n - 1, (n + 1) // 2) >= k)


def is_part(part: Problem, whole: Problem) -> bool:
    """Does deleting factors, and forgetting which rows were fixed, turn `whole` into `part`?"""
    if not (part.has_parts and whole.has_parts):
        return part in (whole, replace(whole, fixed=()))
    if part.fixed:
        return part == whole
    same_kind = (part.kind, part.separation) == (whole.kind, whole.separation)
    remaining = iter(whole.levels)  # Both are sorted.
    return same_kind and all(width in remaining for width in part.levels)
