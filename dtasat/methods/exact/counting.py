"""The bound that counts pairs of rows, as exact search uses it."""

from functools import partial

from dtasat.bounds import bound_by_refutation, weakest_basis
from dtasat.certificates.manifest import Refutation
from dtasat.certificates.searches import ByPairs
from dtasat.encodings.question import Question
from dtasat.problem import Problem
from dtasat.result import Argument
from dtasat.search.run import Run
from dtasat.solvers.pair_counting import MOST_COUNTED_ROWS, countable_part, most_rows_refuted
from dtasat.workers.pool import Account

PAIR_COUNTING = "pair-counting"


class PairCounting:
    def __init__(self, run: Run, account: Account) -> None:
        self._run, self._account = run, account
        self._standing: set[object] = set()
        """The programs that have a solution."""

    async def raise_bound(self, problem: Problem, only_rows: int | None = None) -> None:
        """As far as the program goes, or by trying only one size."""
        run = self._run
        rows = only_rows or run.bounds.strongest(problem).rows
        if not self._is_wanted or (part := countable_part(problem, rows)) is None:
            return
        premises = run.bounds.rows_of_interactions(part)
        least_rows = {widths: each.rows for widths, each in premises.items()}
        if (part, rows, *least_rows.values()) in self._standing:
            return
        task = partial(most_rows_refuted, part, rows, only_rows, least_rows)
        refuted, dual = await run.pool.run(self._account, task) or (rows - 1, None)
        self._standing.add((part, refuted + 1, *least_rows.values()))
        if dual is None:
            return
        if run.settings.proof:
            refutation = Refutation(
                Question(part, refuted), own=ByPairs((*least_rows.items(),), dual)
            )
            run.refuted(refutation, "counting pairs of rows", "proof")
        else:
            run.proved(part, pair_counting_argument(part, refuted, premises))

    @property
    def _is_wanted(self) -> bool:
        """Not where the user has asked for the answer of one back end."""
        run = self._run
        if run.settings.proof:
            can_prove = run.settings.any_method and run.checkpoint.encoding.records_cases
            return can_prove and run.uses(PAIR_COUNTING)
        return run.settings.lemmas and run.uses(PAIR_COUNTING)


def may_be_counted(problem: Problem, rows: int) -> bool:
    """Might slices or pairs of rows rule out this size, which the counting bound does not?"""
    return problem.is_characterised and problem.counting_bound <= rows <= MOST_COUNTED_ROWS


def pair_counting_argument(
    problem: Problem, rows: int, premises: dict[tuple[int, ...], Argument]
) -> Argument:
    reason = f"counting pairs of rows shows that no {problem} has {rows} rows (an exact dual)"
    basis = weakest_basis(premises.values())
    if basis != "theorem":
        widths, premise = next(each for each in premises.items() if each[1].basis == basis)
        what = "a level" if len(widths) == 1 else "an interaction"
        reason += f", given that {what} has {premise.rows} rows: {premise.reason}"
    return bound_by_refutation(problem, rows, reason, basis)
