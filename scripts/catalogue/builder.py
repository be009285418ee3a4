"""Chooses what to do next for the catalogue, and keeps every core at it.

A type without an array gets a search. An open type gets an estimate of what it would cost to refute
its lower bound, and the cheapest of those is proved first. The types that are nearest to being
settled get their estimates first.
"""

import math
import time
from collections.abc import Callable, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, ProcessPoolExecutor, wait
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import click

from catalogue import tasks
from catalogue.data import Catalogue, Planned
from catalogue.spread import learn, offer_array, proven_bounds
from dtasat.problem import Problem
from dtasat.search.neighbours import Known
from dtasat.workers.processes import usable_cores

# In seconds of search for an array: for each open type, and for one that is nearly settled.
_SEARCH, _SEARCH_WHEN_CLOSE, _CLOSE_GAP = 30.0, 180.0, 2
# A proof of so many seconds does not wait for the estimates of the other types.
_CHEAP_PROOF = 180.0
_LONGEST_PROOF = 1_500.0
# A proof that leaves its type open counts as so many times as long.
_PENALTY_UNLESS_IT_SETTLES = 3.0
# A proof gets so many times its estimate. If that fails, the new estimate is twice what it had.
_PATIENCE, _LEAST_WORK = 6.0, 40.0


class Step(NamedTuple):
    problem: Problem
    """A core."""
    task: Callable[[], tasks.Outcome]
    accept: Callable[[tasks.Outcome], str]
    """It returns what to say."""


class Builder:
    def __init__(self, catalogue: Catalogue, types: list[Problem], effort: float) -> None:
        self._catalogue, self._effort = catalogue, effort
        self._types = {problem.core: problem for problem in types}
        self._is_whole = len(types) == len(catalogue.entries)
        self._bounds = proven_bounds(catalogue)
        self._processes = ProcessPoolExecutor(usable_cores())
        self._running: dict[Future[tasks.Outcome], Step] = {}
        for problem, each in catalogue.refuted.items():
            if each.seconds is None:
                catalogue.planned.setdefault(problem, Planned(each.rows, 0.0))

    def take_a_step(self, deadline: float) -> bool:
        """False once nothing runs, and nothing more is to be begun."""
        while len(self._running) < usable_cores() and time.monotonic() < deadline:
            busy = {step.problem for step in self._running.values()}
            if not (step := next((x for x in self._steps() if x.problem not in busy), None)):
                break
            self._running[self._processes.submit(step.task)] = step
        if not self._running:
            return False
        for future in wait(self._running, return_when=FIRST_COMPLETED).done:
            step, outcome = self._running.pop(future), future.result()
            if outcome.array and (listed := self._types.get(step.problem)):
                offer_array(
                    self._catalogue, listed, listed.from_core(outcome.array), outcome.method
                )
            click.echo(f"{step.problem}: {step.accept(outcome)}")
            for problem, rows in outcome.refuted_too.items():
                if self._bound(problem) <= rows:
                    self._catalogue.planned[problem] = Planned(rows, 0.0)
        return True

    def _steps(self) -> Iterator[Step]:
        """The most urgent first."""
        planned = self._catalogue.planned
        for problem in [each for each in planned if not self._is_news(each)]:
            del planned[problem]
        costs = {problem: self._cost(problem) for problem in planned}
        proofs = sorted(costs, key=lambda problem: (costs[problem], problem.k))
        open_types = sorted(filter(self._gap, self._types), key=self._gap)
        yield from self._searches(open_types, _SEARCH)
        yield from (self._proof(x) for x in proofs if costs[x] <= _CHEAP_PROOF)
        yield from (self._estimate(x) for x in open_types if x not in planned and self._rows(x))
        close = [problem for problem in open_types if self._gap(problem) <= _CLOSE_GAP]
        yield from self._searches(close, _SEARCH_WHEN_CLOSE)
        yield from (self._proof(x) for x in proofs if costs[x] < math.inf)

    def _bound(self, problem: Problem) -> int:
        return self._bounds.strongest(problem).rows

    def _rows(self, problem: Problem) -> int | None:
        listed = self._types.get(problem)
        return None if listed is None else self._catalogue.entries[listed].rows

    def _gap(self, problem: Problem) -> float:
        return (self._rows(problem) or math.inf) - self._bound(problem)

    def _is_news(self, problem: Problem) -> bool:
        """Would the planned proof raise a bound, or tell the cost of an earlier release's?"""
        rows, known = self._catalogue.planned[problem].rows, self._catalogue.refuted.get(problem)
        if known is not None and known.seconds is None and known.rows == rows:
            return True
        return self._bound(problem) <= rows < (self._rows(problem) or math.inf)

    def _cost(self, problem: Problem) -> float:
        rows, seconds = (planned := self._catalogue.planned[problem]).rows, planned.seconds
        is_wanted = self._is_whole or problem in self._types
        if seconds is None or seconds > self._effort * _LONGEST_PROOF or not is_wanted:
            return math.inf
        return seconds if rows + 1 == self._rows(problem) else _PENALTY_UNLESS_IT_SETTLES * seconds

    def _estimate(self, problem: Problem) -> Step:
        rows = self._bound(problem)

        def accept(outcome: tasks.Outcome) -> str:
            seconds = outcome.seconds and float(f"{outcome.seconds:.2g}")
            self._catalogue.planned[problem] = Planned(rows, seconds)
            return f"{rows} rows " + ("found" if outcome.array else f"may take {seconds} s")

        return Step(problem, partial(tasks.estimate, problem, rows), accept)

    def _proof(self, problem: Problem) -> Step:
        rows, seconds = (planned := self._catalogue.planned[problem]).rows, planned.seconds
        work = max(_LEAST_WORK, _PATIENCE * (seconds or 0))

        def accept(outcome: tasks.Outcome) -> str:
            if outcome.proof is None:
                self._catalogue.planned[problem] = Planned(rows, 2 * work)
                return f"{rows} rows " + (
                    "found" if outcome.array else f"open after {work:.0f} work"
                )
            self._catalogue.refuted[problem] = outcome.proof
            learn(self._bounds, problem, rows)
            return f"{rows} rows refuted in {outcome.proof.seconds} s, for {seconds} s estimated"

        return Step(problem, partial(tasks.prove, problem, rows, work), accept)

    def _searches(self, problems: list[Problem], seconds: float) -> Iterator[Step]:
        """For those that have had less."""
        for problem in problems:
            entry = self._catalogue.entries[self._types[problem]]
            if (owed := self._effort * seconds - entry.effort) > 0:
                refuted = (*self._catalogue.refuted, problem)
                bounds = tuple((x, self._bounds.strongest(x)) for x in refuted if x.k <= problem.k)
                known = Known(self._catalogue.neighbours.found[problem], bounds)
                task = partial(tasks.search, problem, known, owed, int(entry.effort))
                yield Step(problem, task, partial(self._searched, problem, owed))

    def _searched(self, problem: Problem, seconds: float, _outcome: tasks.Outcome) -> str:
        entries, listed = self._catalogue.entries, self._types[problem]
        entries[listed] = replace(entries[listed], effort=entries[listed].effort + seconds)
        return f"{self._bound(problem)} to {entries[listed].rows}"
