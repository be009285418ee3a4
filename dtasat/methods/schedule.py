"""Starts the methods of the table, each when its phase begins, and ends when the run is answered.

All methods that have begun run side by side. From then on, it is the pool that decides whose task
goes next, by their weights.
"""

from dtasat.methods.orbits.method import GivenGroup
from dtasat.methods.regularising import reduction_for
from dtasat.methods.table import chosen
from dtasat.methods.thinning import Thinning, has_no_annealer
from dtasat.search.method import Method
from dtasat.search.reduction import ReducedRun, Reduction
from dtasat.search.run import Run
from dtasat.search.tuning import Phase
from dtasat.workers.concurrency import race, run_all


async def run_methods(run: Run, searched: Run) -> None:
    """`searched` is the run itself, or the one on its simplified problem."""
    if run.problem.has_regularity and (reduction := reduction_for(run.problem, run.rows)):
        searched = ReducedRun(run, reduction)
    methods = _methods_for(run, searched)
    phases = {method: method.phase() for method in methods}

    async def begin_phases() -> None:
        for phase in Phase:
            run.phases[phase].set()
            for method in methods:
                if phases[method] == phase and not method.proves:
                    await method.under_way.wait()

    async def take_part(method: Method) -> None:
        await run.phases[phases[method]].wait()
        for other in methods:
            if other.run is method.run and other.name in method.follows():
                await other.under_way.wait()
        if not method.run.answered.is_set() and _is_wanted(method) and method.applies():
            run.say(f"{method.name} begins")
            await race(method.search(), method.run.answered.wait())
            run.say(f"{method.name} ends")
        method.under_way.set()

    parts = [begin_phases(), *map(take_part, methods)]
    if isinstance(searched, ReducedRun):
        parts.append(searched.restore_arrays())
    await race(run.answered.wait(), run_all(*parts))


def _is_wanted(method: Method) -> bool:
    run = method.run
    if method.proves or not run.settings.wants_only_examples:
        return True
    return run.given.problem.is_constrained


def _methods_for(run: Run, searched: Run) -> list[Method]:
    if run.problem.has_regularity:
        return _methods_with_regularity(run, searched)
    for_arrays = _run_for_arrays(searched)
    methods = []
    for each in chosen(run.settings):
        # A certificate is about the problem as given.
        proves_as_given = each.proves and run.settings.proof and searched is not run
        if not (proves_as_given and each.lifts_its_proofs):
            methods.append(each(searched if each.proves or each is Thinning else for_arrays))
        if proves_as_given:
            methods.append(each(run))
    return methods


def _methods_with_regularity(run: Run, stand_in: Run) -> list[Method]:
    """The usual heuristics know nothing of it, so they only search for any stand-in."""
    own = [each for each in chosen(run.settings) if each.proves or each is GivenGroup]
    methods = [each(run) for each in own]
    if stand_in is not run:
        for_arrays = _run_for_arrays(stand_in)
        others = (each for each in chosen(run.settings) if each not in own)
        methods += (each(stand_in if each is Thinning else for_arrays) for each in others)
    return methods


def _run_for_arrays(searched: Run) -> Run:
    if has_no_annealer(searched.problem):
        return ReducedRun(searched, Reduction(searched.problem.sufficient))
    return searched
