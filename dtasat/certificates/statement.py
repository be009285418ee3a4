"""A certificate's claim in words: a summary, and then every condition of the problem in full.

Certificates store these words and the stand-alone checker derives the same, so they are part of
the format. Factors go by position (F1, F2, ...) and levels by number, so no text of a model can
get into a claim.
"""

from collections.abc import Iterable, Iterator

from dtasat.expression import Expression
from dtasat.problem import BLANK, Problem, set_aside_in_words

_CONNECTIVES = {"all": " and ", "any": " or ", "same": " iff "}


def summary_in_words(problem: Problem, kind: str, rows: int | None, lower_bound: int | None) -> str:
    what = _kind_of_array(problem)
    at_most = f" and at most {rows}" if rows else ""
    or_fewer = " or fewer" if problem.rows_may_be_added else ""
    claim = {
        "none": f"no {what} has {rows} rows{or_fewer}",
        "exists": f"a {what} with {rows} rows exists",
        "minimum": f"the smallest {what} has {rows} rows",
        "range": f"the smallest {what} has at least {lower_bound} rows{at_most}",
        "impossible": f"no {what} exists at any size",
    }[kind]
    constant = [f"F{number}" for number, width in enumerate(problem.levels, 1) if width == 1]
    if constant:
        varying = sum(width > 1 for width in problem.covered_levels)
        claim += "; " + set_aside_in_words(constant, varying, problem.t)
    return claim


def conditions_in_words(problem: Problem) -> str:
    """Empty if the kind, the type and the separation are the whole problem."""
    if not problem.is_constrained and not problem.fixed and not problem.has_regularity:
        return ""
    parts = [f"the factors from F1 on have {_listed(problem.levels)} levels, counted from 0"]
    if problem.is_constrained:
        parts.append("only what some valid test can give is asked for")
    if problem.auxiliary:
        names = _listed(f"F{factor + 1}" for factor in problem.auxiliary)
        parts.append(f"no interaction has one of the factors {names}")
    parts += [f"constraint: {_constraint(each)}" for each in problem.constraints]
    parts += [f"~ value: F{factor + 1} = {level}" for factor, level in problem.negative]
    for factors, strength in problem.coverage:
        names = _listed(f"F{factor + 1}" for factor in factors)
        parts.append(f"sub-model: strength {strength} on {{{names}}}")
    for row in problem.fixed:
        parts.append("given row: " + " ".join("*" if cell == BLANK else str(cell) for cell in row))
    return "".join(f"; {part}" for part in (*parts, *_regularity(problem)))


def _regularity(problem: Problem) -> Iterator[str]:
    regularity = problem.regularity
    if regularity.index > 1:
        yield f"index: every interaction has at least {regularity.index} rows"
    if regularity.super_simple:
        yield f"super-simple: no two rows agree in more than {problem.core.t} factors that vary"
    if regularity.balanced:
        yield "balanced: no level has two rows more than another of its factor"
    pairs = [f"F{j}={s}" for j, width in enumerate(problem.levels, 1) for s in range(width)]
    for generator in regularity.group:
        moves = (f"{pairs[p]} to {pairs[image]}" for p, image in enumerate(generator) if p != image)
        yield f"the rows are mapped onto themselves by: {_listed(moves)}"


def _kind_of_array(problem: Problem) -> str:
    bare = Problem(problem.covered_levels, problem.d, problem.t)
    needs_masking = bare.blocking_factor is not None
    if problem.negative and not problem.constraints:
        return problem.in_words("with its ~ values")
    if (problem.coverage or problem.auxiliary) and needs_masking and not problem.constraints:
        return problem.in_words("up to masking")
    return str(problem)


def _constraint(node: Expression) -> str:
    """Every connective has its own brackets, so no reader needs rules of precedence."""
    if node.op == "in":
        return f"F{node.factor + 1} in {{{_listed(node.levels)}}}"
    parts = [_constraint(part) for part in node.parts]
    if node.op == "not":
        return f"not {parts[0]}" if parts[0].startswith("(") else f"not ({parts[0]})"
    if node.op == "least":
        return f"(at least {node.least} of {_listed(parts)})"
    if not parts:
        return "true" if node.op == "all" else "false"
    return f"({_CONNECTIVES[node.op].join(parts)})"


def _listed(items: Iterable[object]) -> str:
    return ", ".join(map(str, items))
