"""What an annealer may not do to an array: break a constraint, or change a cell that must stay."""

from collections import Counter
from functools import lru_cache
from itertools import accumulate, chain
from typing import NamedTuple

import numpy as np

from dtasat.constraints.interactions import required_interactions
from dtasat.constraints.irredundant import fewest_clauses
from dtasat.expression import factors_of
from dtasat.kernels.tables import Table
from dtasat.masks import members
from dtasat.problem import BLANK, Problem


class ClauseTables(NamedTuple):
    # A clause is a set of pairs, of which a valid row holds some. Only its non-zero words are kept.
    clause_words: Table  # [n] -> the place of a word and its bits, one clause after another
    first_word: Table  # clause -> where it starts in `clause_words`
    least_held: Table  # clause -> how many: one, unless it stands for a wide group
    clauses_of: Table  # the clauses that have each pair, one pair after another
    first_clause: Table  # pair -> where its clauses start in `clauses_of`
    frozen_pairs: list[int]
    """They stay put, because their constraint has too many clauses."""


def pinned_cells(problem: Problem, array: Table) -> Table:
    """[row, factor]: the given cells, and one place for each interaction of a sub-model.

    The kernels know nothing of sub-models, so they must not be able to undo them.
    """
    pinned = np.zeros(array.shape, bool)
    pinned[: len(problem.fixed)] = np.reshape(problem.fixed, (-1, problem.k)) != BLANK
    if problem.coverage:
        factor_of = np.repeat(np.arange(problem.k), problem.levels)
        cells = array + np.array(problem.offsets[:-1])
        ordinary = are_ordinary(problem, cells)
        for interaction in required_interactions(problem):
            pairs = list(members(interaction))
            if (rows := ordinary & (cells[:, factor_of[pairs]] == pairs).all(axis=1)).any():
                pinned[rows.argmax(), factor_of[pairs]] = True
    return pinned


@lru_cache(maxsize=1)
def clause_tables(problem: Problem) -> ClauseTables:
    clauses, too_large = fewest_clauses(problem.ordinary)
    offsets, first_word = problem.offsets, [0]
    words: list[tuple[int, int]] = []
    having: list[list[int]] = [[] for _ in range(offsets[-1])]
    for clause, (pairs, _) in enumerate(clauses):
        bits: Counter[int] = Counter()
        for pair in pairs:
            having[pair].append(clause)
            bits[pair // 64] |= 1 << pair % 64
        words += bits.items()
        first_word.append(len(words))
    return ClauseTables(
        clause_words=np.array(words, np.uint64).view(np.int64).reshape(-1, 2),
        first_word=np.array(first_word, np.int64),
        least_held=np.array([each.least for each in clauses], np.int64),
        clauses_of=np.fromiter(chain.from_iterable(having), np.int64),
        first_clause=np.fromiter(accumulate(map(len, having), initial=0), np.int64),
        frozen_pairs=[p for j in factors_of(too_large) for p in range(offsets[j], offsets[j + 1])],
    )


def are_ordinary(problem: Problem, cells: Table) -> Table:
    """Row -> has it no ~ value? `cells` gives each row's pairs."""
    ordinary = np.ones(len(cells), bool)
    for factor, level in problem.negative:
        ordinary &= cells[:, factor] != problem.offsets[factor] + level
    return ordinary
