"""A control for crossing: given only an array's own light slices, it must find an array again."""

from collections import Counter
from random import Random

from catalogue.data import load
from common import INSTANCES

from dtasat.crossing.plans import Plan, crossing_is_sound
from dtasat.crossing.sharing import CrossingSearch, work_on
from dtasat.crossing.slices import Slices, as_slices
from dtasat.encodings.conditions import estimated_clauses
from dtasat.encodings.openings import crossed_layout
from dtasat.encodings.question import Cube, Question
from dtasat.problem import Array, Problem
from dtasat.solvers.backends import Attempt, attempt

_WORK, _MOST_CLAUSES = 0.5, 300_000


def own_slices(problem: Problem, array: Array, random: Random) -> Slices:
    """Of the commonest width, each with its rows, columns and levels in a random order."""
    width = max(problem.levels, key=problem.levels.count)
    plan = Plan(problem, len(array), problem.levels.index(width), covering=False, least_rows=())
    widths, members = problem.slice(plan.factor).levels, []
    for j in (j for j in range(problem.k) if problem.levels[j] == width):
        for level in range(width):
            rows = [row[:j] + row[j + 1 :] for row in array if row[j] == level]
            order = sorted(range(len(widths)), key=lambda i: (-widths[i], random.random()))
            names = [random.sample(range(v), v) for v in widths]
            random.shuffle(rows)
            if len(rows) <= plan.most_rows:
                members.append(tuple(tuple(names[i][row[i]] for i in order) for row in rows))
    return as_slices(plan, sorted(members, key=len))


def crossed(slices: Slices, work: float, work_of_a_case: float) -> bool | None:
    """True if it refutes the size, False if it finds an array, and None if the work ends."""
    plan, search = slices.plan, CrossingSearch(slices, with_proof=False)
    question, solving = Question(plan.problem, plan.rows), 0.0
    while search.work <= work and (batch := search.next_batch()):
        search.accept(batch, results := work_on(batch))
        for node in (node for done in results for node in done.nodes):
            case = crossed_layout(plan.problem, plan.rows, plan.factor, *node)
            result: Attempt[None] = attempt(Cube(question, 0, case), "sat", work_of_a_case)
            solving += result.work + 0.01
            if not result.refuted or solving > work:
                return False if result.array else None
    return search.is_finished or None


def controls() -> None:
    """On every array of the catalogue that crossing takes."""
    random = Random(0)
    outcomes: Counter[bool | None] = Counter()
    for problem, entry in load(INSTANCES / "catalogue").entries.items():
        core, rows = problem.core, entry.rows or 0
        if crossing_is_sound(core, rows) and estimated_clauses(core, rows) <= _MOST_CLAUSES:
            slices = own_slices(core, problem.to_core(entry.cells), random)
            outcomes[crossed(slices, _WORK, _WORK)] += 1
    print(
        f"Found again: {outcomes[False]}. Out of reach: {outcomes[None]}. Lost: {outcomes[True]}."
    )
