"""The two methods that build an array from algebra, and their tasks.

A construction is quick and often optimal, so it comes first. `planner` chooses among them. Hashing
needs a search for a small array, and so it comes second.
"""

from functools import partial
from random import Random

from dtasat.encodings.cnf import decode_cells, encode
from dtasat.encodings.layout import lex_layout
from dtasat.methods.annealing.method import descent_round
from dtasat.methods.estimates import can_anneal, can_verify, rows_for_violations
from dtasat.problem import Array, Problem, as_array
from dtasat.search.method import Made, Method
from dtasat.search.tuning import Phase
from dtasat.verification.definition import verified

# With fewer factors, annealing the whole array beats layers of a smaller one.
_LEAST_FACTORS_TO_HASH = 40
# Annealing ends near the size at which a random array violates this many conditions a factor.
_VIOLATIONS_REPAIRED = 300
# Annealing a large array takes long, so hashing is worth it even for this many times the rows.
_WORTH_A_TRY = 1.6
_INGREDIENT_ROUNDS = 2
# The ingredients are small: one that takes the solver longer than this most likely does not exist.
_INGREDIENT_WORK = 0.5


class Constructions(Method):
    name = "constructions"

    def phase(self) -> Phase:
        return Phase.CONSTRUCTION

    def applies(self) -> bool:
        return self.run.problem.sufficient.is_characterised

    def weight(self) -> float:
        return self.run.weight_for_a_first_array()

    async def search(self) -> None:
        # Where ingredients would help, annealing is as good and quicker.
        search_for_ingredients = self.run.settings.method == "construct"
        task = partial(constructed, self.run.problem.sufficient, search_for_ingredients)
        await self.make(task, "constructing")


class Hashing(Constructions):
    """Layers of an array on a few factors, arranged by a hash family."""

    name = "hashing"

    def phase(self) -> Phase:
        return Phase.FIRST_ROUND if self.run.anneals_at_once else Phase.CONSTRUCTION

    def follows(self) -> tuple[str, ...]:
        return (Constructions.name,)

    def applies(self) -> bool:
        problem = self.run.problem
        return super().applies() and problem.is_symmetric and problem.k >= _LEAST_FACTORS_TO_HASH

    async def search(self) -> None:
        run = self.run
        if run.anneals_at_once:
            self.under_way.set()
        task = partial(by_hashing, run.problem.sufficient, run.best_rows, run.settings.seed)
        await self.make(task, "constructing")


# The tasks.


def constructed(problem: Problem, search_for_ingredients: bool) -> Made:
    from dtasat.methods.constructions.plan import Ingredient
    from dtasat.methods.constructions.planner import construct
    from dtasat.solvers.sat import SatSolver

    def search(ingredient: Ingredient) -> Array | None:
        rows = ingredient.counting_bound
        with SatSolver(encode(lex_layout(ingredient, rows))) as solver:
            found = solver.solve(_INGREDIENT_WORK)
            return decode_cells(ingredient, rows, solver.assignment()) if found else None

    return construct(problem, search if search_for_ingredients else None)


def by_hashing(problem: Problem, known: int | None, seed: int) -> Made:
    """From the likeliest hash family, if it promises to come near what annealing would give."""
    import numpy as np

    from dtasat.methods.constructions.hashing import hash_families
    from dtasat.methods.constructions.planner import Planner

    def likely_rows(part: Problem) -> int:
        plan = Planner(None).detecting(part)
        annealed = rows_for_violations(part, _VIOLATIONS_REPAIRED * part.k)
        return min(max(annealed, 3 * part.counting_bound // 2), plan.rows - 1 if plan else 2**62)

    sizes = {each: each.layers * likely_rows(each.ingredient) for each in hash_families(problem)}
    family = min(sizes, key=sizes.__getitem__, default=None)
    rival = rows_for_violations(problem, _VIOLATIONS_REPAIRED * problem.k) * _WORTH_A_TRY
    if (
        family is None
        or sizes[family] > min(rival, known or rival)
        or not can_verify(problem, sizes[family])
    ):
        return None
    part = family.ingredient
    small = _small_array(part, Random(seed))
    if small is None:
        return None
    array = verified(problem, as_array(family.compose(np.array(small)).tolist()))
    return array, f"{family.layers} layers of an array on {part.k} factors, by a hash family"


def _small_array(problem: Problem, random: Random) -> Array | None:
    """By a construction, and unless that meets the bound, by a short descent."""
    from dtasat.methods.constructions.planner import construct

    made = construct(problem, None)
    best, current = made[0] if made else None, None
    if can_anneal(problem) and (best is None or len(best) > problem.counting_bound):
        for _ in range(_INGREDIENT_ROUNDS):
            known_rows = None if best is None else len(best)
            result = descent_round(problem, current, known_rows, 1, random.getrandbits(32))
            best, current = result.found or best, result.current
    return best
